"""How returns and a position combine into a profit. It is settled once, where they enter."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reprolib.data.description import describe
from reprolib.errors import DataWarning, ReprolibError, require_choice, warn
from reprolib.risk.aggregation import KINDS

# Weights whose sizes add up to more than this are amounts of money, and not leverage.
HIGHEST_LEVERAGE = 10
_SURELY_MONEY = 50


@dataclass(frozen=True)
class Terms:
    """The rules of one calculation.

    Attributes
    ----------
    kind : str
        One of ``aggregation.KINDS``.
    per_one : float
        Returns are divided by this to become fractions.
    reported_per_one : float
        Results are multiplied by this, to be in the user's unit again.
    bounded : bool
        Whether a long position is known to lose at most its weight.
    """

    kind: str
    per_one: float = 1.0
    reported_per_one: float = 1.0
    bounded: bool = False


def settle_terms(
    returns: pd.DataFrame, weights: np.ndarray, horizon: int, kind: str | None, unit: str | None
) -> Terms:
    """The terms for checked ``returns`` and rows of ``weights``, given what the user declared."""
    if kind is not None:
        require_choice("kind of return", kind, KINDS)
    if unit == "money":
        if kind not in (None, "log-linear"):
            raise ReprolibError(
                f"Profits in money are added up, so unit='money' cannot have kind={kind!r}."
            )
        return Terms("log-linear")

    declared_kind = kind if kind in (None, "simple") else "log"
    description = describe(returns, declared_kind, unit)
    kind = kind or _labelled_kind(returns, description.kind)
    in_money = is_money(weights)
    is_the_asset_itself = returns.shape[1] == 1 and bool((weights == 1).all())

    if description.doubt and (horizon > 1 or not is_the_asset_itself):
        warn(description.doubt, DataWarning)
    if kind == "log" or description.unit == "percent":
        _warn_if_money_is_doubtful(weights)
    if kind == "log" and in_money:
        kind = "log-to-simple"  # an amount of money has no log return
    elif kind == "log" and is_the_asset_itself:
        kind = "log-linear"  # the same numbers, in any unit

    if kind in ("log", "log-to-simple") or (kind == "simple" and horizon > 1):
        description.require_known_scale()
    elif in_money and not description.has_known_scale:
        warn(
            f"The weights look like money and the returns of {description.subject} like percent, "
            "which makes every result 100 times the amount at risk. Pass unit='percent' for "
            "results in money. Or confirm them with unit='fraction', or with unit='money' if they "
            "are price changes and the weights are numbers of shares.",
            DataWarning,
        )
    return Terms(
        kind,
        per_one=description.per_one,
        reported_per_one=1.0 if in_money else description.per_one,
        bounded=description.has_known_scale and kind in ("simple", "log-to-simple"),
    )


def is_money(weights: np.ndarray) -> bool:
    """Whether rows of weights are amounts of money and not shares of a capital."""
    return bool(np.median(_sizes(weights)) > HIGHEST_LEVERAGE)


def _sizes(weights: np.ndarray) -> np.ndarray:
    """The total size on each day that has a position."""
    sizes = np.abs(weights).sum(axis=-1)
    return sizes[sizes > 0] if sizes.any() else sizes


def _warn_if_money_is_doubtful(weights: np.ndarray) -> None:
    """For log returns and percent, money and leverage give results in different units."""
    usual = np.median(_sizes(weights))
    if HIGHEST_LEVERAGE < usual < _SURELY_MONEY:
        warn(
            f"The weights add up to {usual:g}, so they are taken as money, and the results are in "
            "money too. If they are leverage, read each result as a fraction of the capital.",
            DataWarning,
        )


def _labelled_kind(returns: pd.DataFrame, described: str) -> str:
    """A user's own label may also say how log returns aggregate, as ``kind`` does."""
    label = returns.attrs.get("kind", described)
    require_choice("kind of return", label, KINDS)
    return label if described == "log" and label != "simple" else described
