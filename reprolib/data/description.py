"""What a table of numbers is: prices or returns, simple or log, fractions or percent.

An argument settles it first, then the values themselves, and only then the label in ``attrs``.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reprolib.data.calendar import TRADING_DAYS, periods_per_year
from reprolib.data.recognition import recognise
from reprolib.errors import DataWarning, ReprolibError, require_choice, warn

UNITS = ("fraction", "percent", "money")
# Read as fractions, returns imply a volatility a year. Bitcoin's wildest years had about 100%.
_DOUBTFUL_VOLATILITY = 1.0
_IMPOSSIBLE_VOLATILITY = 2.0
_USUAL_TO_DEVIATION = 1 / 1.15  # a normal variable is within 1.15 deviations on 3 days of 4
_LARGE_MOVE = 0.2
_FEWEST_TO_JUDGE = 20
_MOST_MONTHS = 600  # an undated series with more rows is taken to be daily
_HIGHEST_INTEREST = 0.05  # a period; below it, a series that only gains may be the return on cash


@dataclass(frozen=True)
class Description:
    """What is known of some returns.

    Attributes
    ----------
    kind : {"simple", "log"}
    unit : str
        One of ``UNITS`` if it was declared or the values are plainly fractions. Otherwise
        "doubtful" (large for fractions) or "not fraction".
    subject : str
        The series with the largest moves, for messages.
    doubt : str
        Why the user should confirm the kind, if there is a reason.
    """

    kind: str
    unit: str
    subject: str
    doubt: str = ""

    @property
    def per_one(self) -> float:
        """How a return of 100% is written."""
        return 100.0 if self.unit == "percent" else 1.0

    @property
    def has_known_scale(self) -> bool:
        """Whether it is known which number stands for the loss of everything."""
        return self.unit in ("fraction", "percent")

    def require_known_scale(self) -> None:
        """Refuses, or warns of, returns that are to be compounded and may not be fractions."""
        purpose = "compounding them depends on their unit"
        if self.unit == "not fraction":
            raise ReprolibError(
                f"The values of {self.subject!r} look like percent, and {purpose}. Pass "
                "unit='percent' if they are, unit='fraction' if 0.2 really means 20%, or "
                "unit='money' if they are profits and losses, which add up."
            )
        if self.unit == "doubtful":
            warn(
                f"The values of {self.subject!r} are taken as fractions, in which 0.1 is 10%, though "
                f"they are large for that, and {purpose}. Pass unit='fraction' to confirm it, or "
                "unit='percent'.",
                DataWarning,
            )


def describe(
    returns: pd.DataFrame, kind: str | None = None, unit: str | None = None
) -> Description:
    """Describes checked returns. ``kind`` and ``unit`` are what the user declared, if anything."""
    if kind is not None:
        require_choice("kind of return", kind, ["simple", "log"])
    if unit is not None:
        require_choice("unit", unit, UNITS)
    recognised = {name: recognise(series.to_numpy()) for name, series in returns.items()}
    known = {name: found for name, found in recognised.items() if found}
    _refuse_a_mixture(
        {name: found.unit for name, found in known.items()}, "Convert them to one unit."
    )

    doubt = ""
    if kind is None:
        kinds = {name: found.kind for name, found in known.items()}
        _refuse_a_mixture(kinds, "Make them all with one kind= in rl.to_returns.")
        labelled = "simple" if returns.attrs.get("kind", "simple") == "simple" else "log"
        kind = next(iter(kinds.values()), labelled)
        if kind != labelled:
            doubt = (
                f"These are {kind} returns, going by their values, though pandas no longer labels "
                f"them so. They are treated as such. Pass kind={kind!r} to confirm it."
            )
        elif kind == "log" and not known:
            doubt = (
                "These returns are labelled as log returns and are treated as such. But their values "
                "have been changed, or were made elsewhere, and pandas keeps a label through "
                "np.expm1. Pass kind='log' or kind='simple'."
            )

    usual_moves = pd.Series(np.quantile(np.abs(returns.to_numpy()), 0.75, axis=0), returns.columns)
    if unit in ("fraction", "percent") and kind == "simple":
        everything = 100 if unit == "percent" else 1
        if _often_below(returns, -everything):
            raise ReprolibError(
                f"With unit={unit!r}, {str(usual_moves.idxmax())!r} often loses more than 100%, which a "
                "simple return cannot. Choose another unit; for profits and losses it is 'money'."
            )
    if unit is None and any(found.unit == "percent" for found in known.values()):
        unit = "not fraction"
    if unit is None:
        unit = _unit_by_size(returns.drop(columns=list(known)), usual_moves.drop(list(known)), kind)
    return Description(kind, unit, str(usual_moves.idxmax()), doubt)


def _refuse_a_mixture(found: dict[object, str], fix: str) -> None:
    examples = {what: name for name, what in found.items()}
    if len(examples) > 1:
        listed = " and ".join(f"{what} ({name})" for what, name in examples.items())
        raise ReprolibError(f"The table mixes two sorts of return: {listed}. {fix}")


def _unit_by_size(returns: pd.DataFrame, usual_moves: pd.Series, kind: str) -> str:
    if returns.empty:
        return "fraction"
    if kind == "simple" and _often_below(returns, -1):
        return "not fraction"

    usual_move = usual_moves.max()
    periods = periods_per_year(returns.index)
    if periods is None and len(returns) <= _MOST_MONTHS:
        # These may be days or months, so only the largest moves rule fractions out.
        is_impossible = usual_move > _LARGE_MOVE
        periods = TRADING_DAYS
    else:
        periods = min(periods or TRADING_DAYS, TRADING_DAYS)
        is_impossible = _volatility(usual_move, periods) > _IMPOSSIBLE_VOLATILITY
    if len(returns) < _FEWEST_TO_JUDGE and usual_move < 1:
        return "fraction"  # a few large moves are an example worked by hand
    if is_impossible:
        return "not fraction"
    if usual_move > _LARGE_MOVE or _volatility(usual_move, periods) > _DOUBTFUL_VOLATILITY:
        return "doubtful"
    return "fraction"


def _often_below(returns: pd.DataFrame, total_loss: float) -> bool:
    """No asset loses more than everything, again and again."""
    return bool(((returns.to_numpy() < total_loss).mean(axis=0) > 0.01).any())


def _volatility(usual_move: float, periods: float) -> float:
    return usual_move * _USUAL_TO_DEVIATION * math.sqrt(periods)


def refuse_prices(table: pd.DataFrame) -> None:
    """Refuses prices, and gross returns, that were passed as returns."""
    signed = table.loc[:, (table < 0).any()]
    # Interest, too, is positive and drifts. It is no larger than the returns beside it.
    largest_interest = 2 * signed.std().max() if signed.shape[1] else 0.0
    for name, series in table.items():
        values = series.to_numpy()
        if np.median(values) < largest_interest:
            continue
        if len(values) < _FEWEST_TO_JUDGE or values.min() <= 0 or recognise(values):
            continue
        declare = f"If they are returns, say so with unit= ({', '.join(map(repr, UNITS))})."
        if looks_like_prices(values):
            message = (
                f"The values of {name!r} look like prices, not returns: they are all positive "
            )
            message += f"and drift slowly. Use rl.to_returns(prices). {declare}"
            if np.median(values) > _HIGHEST_INTEREST:
                raise ReprolibError(message)
            warn(message, DataWarning)
        elif abs(np.median(values) - 1) < 0.05 and values.std() < 0.25:
            raise ReprolibError(
                f"The values of {name!r} scatter around 1, like gross returns (1 + r). Subtract 1. {declare}"
            )


def looks_like_prices(values: np.ndarray) -> bool:
    """A price is positive, and stays near yesterday's. A return forgets yesterday's."""
    # The steps of independent values have twice their variance, and a price's a small part of it.
    return bool(values.min() > 0 and np.ptp(values) > 0 and np.diff(values).var() < values.var())
