"""How returns add up across assets and over days."""

import numpy as np

from reprolib.errors import ReprolibError

KINDS = ("simple", "log", "log-to-simple", "log-linear")
_RUIN = -1 + 1e-12
RUINED = np.log1p(_RUIN) + 1e-3  # a log return at or below this stands for minus infinity
RUIN_ADVICE = "Such a loss has no log return. Pass kind='log-to-simple' to get the loss itself."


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
    """What a portfolio really earned. Assets run along the last axis."""
    earned = in_output_units((position_returns(returns, kind) * weights).sum(axis=-1), kind)
    if kind == "log" and (earned <= RUINED).any():
        raise ReprolibError(f"On some day this position lost all its capital. {RUIN_ADVICE}")
    return earned
