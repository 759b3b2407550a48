"""How returns add up across assets and over days."""

import numpy as np
import pandas as pd

from reprolib.errors import ReprolibError, require_choice

KINDS = ("simple", "log", "log-to-simple", "log-linear")
_RUIN = -1 + 1e-12


def resolve_kind(kind: str | None, returns: pd.DataFrame, weights: np.ndarray, horizon: int) -> str:
    """The kind asked for, else the one ``to_returns`` recorded. Refuses percent wherever returns must compound."""
    kind = kind or returns.attrs.get("kind", "simple")
    require_choice("kind of return", kind, KINDS)
    if kind == "log" and returns.shape[1] == 1 and (weights == 1).all():
        kind = "log-linear"  # the same numbers for a single asset, in any unit
    compounds = kind in ("log", "log-to-simple") or (kind == "simple" and horizon > 1)
    if compounds and returns.abs().quantile(0.75).max() > 0.2:
        raise ReprolibError(
            "These returns look like percent, and compounding them needs fractions. Divide them by 100, "
            "or pass kind='log-linear' to add them up as they are."
        )
    return kind


def over_days(daily: np.ndarray, kind: str, axis: int) -> np.ndarray:
    if kind != "simple" or daily.shape[axis] == 1:
        return daily.sum(axis=axis)
    return np.maximum(1 + daily, 0).prod(axis=axis) - 1


def position_returns(returns: np.ndarray, kind: str) -> np.ndarray:
    """What one unit invested in each asset gains, which is what weights multiply."""
    return np.exp(np.minimum(returns, 50)) - 1 if kind in ("log", "log-to-simple") else returns


def in_output_units(gain: np.ndarray, kind: str) -> np.ndarray:
    return np.log1p(np.maximum(gain, _RUIN)) if kind == "log" else gain


def portfolio_returns(returns: np.ndarray, weights: np.ndarray, kind: str) -> np.ndarray:
    """Assets run along the last axis."""
    return in_output_units((position_returns(returns, kind) * weights).sum(axis=-1), kind)
