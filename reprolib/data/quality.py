"""Finds what corrupts a risk number in a table of prices. Nothing here changes the prices.

The checks of the table as a whole are here, and those of one series are in ``defects``.
"""

from collections.abc import Callable, Iterable
from typing import TypeVar

import numpy as np
import pandas as pd

from reprolib.data import defects
from reprolib.data.calendar import LONG_WEEKEND_DAYS, NEARLY_A_DAY
from reprolib.data.defects import Finding, and_others, describe_day

_MOST_SERIES_DESCRIBED = 5  # for each kind of defect; the rest share one line
_MOST_SERIES_NAMED = 12  # in that line

_LONGEST_CLOSURE = 14  # days; a longer time without prices is no holiday

# One price often stands still for a day. Several at once, again and again, were carried forward.
_FEWEST_FROZEN_SERIES = 3
_FEWEST_FROZEN_DAYS = 3
_MOST_FROZEN_BY_CHANCE = 0.01  # of the days

# The open, high, low and close of one asset, perhaps beside a few other fields.
_FEWEST_FIELDS = 4
_MOST_FIELDS = 8
_FEWEST_DAYS_OF_FIELDS = 20
_NEARLY_ALWAYS = 0.98  # of the days, since vendors' highs and lows have errors
_USUAL_HIGH_TO_LOW = 1.05  # on most days the ratio is below this

_Subject = TypeVar("_Subject", pd.Series, defects.Moves)


def price_warnings(prices: pd.DataFrame) -> list[str]:
    """Looks for what may corrupt a risk number, such as splits, spikes and stale prices.

    A real crash can look like a split, so these are reasons to look, and not verdicts.

    Parameters
    ----------
    prices : DataFrame
        One column for each series, oldest row first. Blanks are passed over.

    Returns
    -------
    list of str
        One line for each doubt: those about the calendar, then each kind of defect, with the
        worst series first.

    Examples
    --------
    >>> from reprolib.data.quality import price_warnings
    >>> prices = rl.load_dataset("snapshot").loc["2019", ["KO"]]
    >>> price_warnings(prices)
    []
    >>> prices.loc["2019-07-01":] /= 2
    >>> price_warnings(prices)
    ['KO goes from ... on 2019-07-01, which looks like an unadjusted 2:1 split. ...']
    """
    quotes = [_finite_quotes(series) for _, series in prices.items()]
    positive = [series[series > 0] for series in quotes]
    moves = [defects.moves_of(series) for series in positive if len(series) > 2]
    return [
        *_calendar_doubts(prices.dropna(how="all")),
        *_fields_of_one_asset(prices),
        *_worst_first("Prices that are not positive", defects.not_positive, quotes),
        *_worst_first("Possible splits", defects.split, moves),
        *_worst_first("One-day spikes", defects.spike, moves),
        *_worst_first("Extreme jumps", defects.jump, moves),
        *_worst_first("Recurring prices", defects.recurring_price, moves),
        *_worst_first("Stale prices", defects.stale_prices, quotes),
        *_worst_first("Possible gross returns", defects.gross_returns, quotes),
    ]


def _finite_quotes(series: pd.Series) -> pd.Series:
    return series.astype(float).replace([np.inf, -np.inf], np.nan).dropna()


def _on_one_line(name: object) -> str:
    return " ".join(str(name).split())


def _worst_first(
    kind: str, check: Callable[[_Subject], Finding | None], subjects: Iterable[_Subject]
) -> list[str]:
    """A line for each of the series in which ``check`` finds most, and one line for the rest."""
    findings = [finding for finding in map(check, subjects) if finding]
    findings.sort(key=lambda finding: finding.severity, reverse=True)
    described = findings[:_MOST_SERIES_DESCRIBED]
    lines = [f"{_on_one_line(finding.series)} {finding.text}" for finding in described]

    rest = [_on_one_line(finding.series) for finding in findings[_MOST_SERIES_DESCRIBED:]]
    if rest:
        names = ", ".join(rest[:_MOST_SERIES_NAMED])
        ending = ", ..." if len(rest) > _MOST_SERIES_NAMED else "."
        lines.append(f"{kind} in {len(rest)} more series: {names}{ending}")
    return lines


def _calendar_doubts(prices: pd.DataFrame) -> list[str]:
    if not isinstance(prices.index, pd.DatetimeIndex) or len(prices) < 3:
        return []
    return [*_wrong_spacing(prices.index), *_frozen_days(prices)]


def _wrong_spacing(days: pd.DatetimeIndex) -> list[str]:
    """A line if the rows are not daily, or else if they have a long gap."""
    steps = np.abs(np.diff(days.tz_localize(None)) / np.timedelta64(1, "D"))
    usual_step = np.median(steps)
    if not NEARLY_A_DAY < usual_step < LONG_WEEKEND_DAYS:
        apart = f"{usual_step:.0f} days" if usual_step > 1 else "less than a day"
        return [
            f"The data is not daily: rows are typically {apart} apart, "
            "so a one-day VaR would span that time."
        ]
    is_gap = steps > _LONGEST_CLOSURE
    if not is_gap.any():
        return []
    longest = int(steps.argmax())
    between = f"{describe_day(days[longest])} and {describe_day(days[longest + 1])}"
    return [
        f"There are no prices between {between}{and_others(is_gap)}: "
        "the move over that gap will count as one day's."
    ]


def _frozen_days(prices: pd.DataFrame) -> list[str]:
    """A line if there are many days on which no price moves."""
    changes = prices.diff()
    nothing_moves = (changes.fillna(0) == 0).all(axis=1)
    is_frozen = nothing_moves & (changes.count(axis=1) >= _FEWEST_FROZEN_SERIES)
    if is_frozen.sum() < _FEWEST_FROZEN_DAYS or is_frozen.mean() <= _MOST_FROZEN_BY_CHANCE:
        return []
    return [
        f"No price moves on {is_frozen.sum()} days, the first {describe_day(is_frozen.idxmax())}: "
        "holidays or weekends carried forward add returns of zero, which lower the risk."
    ]


def _fields_of_one_asset(prices: pd.DataFrame) -> list[str]:
    """Under headings that no reader knows, open, high, low and close would pass for four assets."""
    table = prices.dropna().to_numpy(dtype=float)
    days, columns = table.shape
    if not _FEWEST_FIELDS <= columns <= _MOST_FIELDS or days < _FEWEST_DAYS_OF_FIELDS:
        return []
    # Entry i, j says whether column i is nearly always at or above column j.
    stays_above = (table[:, :, None] >= table[:, None, :]).mean(axis=0) > _NEARLY_ALWAYS
    for high, low in np.argwhere(stays_above):
        is_between = stays_above[high] & stays_above[:, low]
        if is_between.sum() < _FEWEST_FIELDS:
            continue
        is_narrow = table[:, high] < _USUAL_HIGH_TO_LOW * table[:, low]
        if is_narrow.mean() > 0.5:
            names = ", ".join(map(_on_one_line, prices.columns[is_between]))
            return [
                f"{names} look like the open, high, low and close of one asset. "
                "If so, keep only the close."
            ]
    return []
