"""The time from one row of a series to the next, in words."""

import math

import pandas as pd

from reprolib.data.calendar import TRADING_DAYS, periods_per_year

_BY_ROWS_A_YEAR: dict[float | None, str] = {
    365: "day",
    TRADING_DAYS: "day",
    52: "week",
    26: "fortnight",
    12: "month",
    4: "quarter",
    1: "year",
}
ANY_PERIOD = "period"


def period_name(index: pd.Index) -> str:
    """Such as "day" or "month". It is "period" if there are no dates, or their step has no name."""
    return _BY_ROWS_A_YEAR.get(periods_per_year(index), ANY_PERIOD)


def half_life(persistence: float) -> float:
    """The periods in which something halves, if each period multiplies it by ``persistence``."""
    if abs(persistence) >= 1:
        return math.inf
    if persistence == 0:
        return 0.0
    return math.log(0.5) / math.log(abs(persistence))


def written_half_life(persistence: float, period: str) -> str:
    """The half-life as a sentence has it, such as "11.2 days"."""
    return f"{half_life(persistence):,.1f} {period}s"
