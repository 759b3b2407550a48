"""Brings series with different trading days onto one calendar without blanks."""

import pandas as pd

from reprolib.data.reader.options import option
from reprolib.data.reader.report import Report, counted, listed

_MUCH = 0.2  # losing more than this share of the days is a warning and not a note


def align_calendars(prices: pd.DataFrame, rule: str, report: Report) -> pd.DataFrame:
    """``common`` keeps the days on which every series has a quote. ``fill`` also keeps the weekdays on which more
    than half have one, and carries the last price of the others forward."""
    if rule == "none":
        return prices
    quoted = prices.notna()
    if not (used := quoted.any(axis=1)).all():
        report.note(
            f"Dropped {counted(int((~used).sum()), 'day')} without any price: {_days(prices.index[~used])}."
        )
    prices = prices[used]
    inside = _common_period(prices, report)
    share = quoted.loc[inside].mean(axis=1)
    keep = (share == 1) | ((share > 0.5) & (inside.day_of_week < 5) & (rule == "fill"))
    if keep.sum() < min(2, len(prices)):
        starts, ends = (
            prices.apply(pd.Series.first_valid_index),
            prices.apply(pd.Series.last_valid_index),
        )
        raise report.error(
            f"The series have fewer than two days in common: {starts.idxmax()} starts on {starts.max():%Y-%m-%d} and "
            f"{ends.idxmin()} ends on {ends.min():%Y-%m-%d}. Choose some with {option('columns', ['A', 'B'])}, or "
            f"keep the blanks with {option('align', 'none')}."
        )
    days = inside[keep]
    if not keep.all():
        # Weekends are two days in seven, and losing them is no cause for alarm.
        tell = report.warn if (~keep).mean() > 2 * _MUCH else report.note
        dropped = inside[~keep]
        absent = prices.columns[~quoted.loc[dropped].all()]
        tell(
            f"Dropped {counted(len(dropped), 'day')} without a price for {listed(absent)}: {_days(dropped)}."
        )
    filled = (~quoted.loc[days]).sum().sort_values(ascending=False, kind="stable")
    if filled.any():
        tell = report.warn if filled.max() > _MUCH * len(days) else report.note
        each = (f"{name} ({counted(count, 'day')})" for name, count in filled.items() if count)
        tell(f"Carried the last price forward for {listed(each)}.")
    return prices.ffill().loc[days]


def _common_period(prices: pd.DataFrame, report: Report) -> pd.DatetimeIndex:
    quoted = prices.notna()
    starts, ends = quoted.idxmax(), quoted[::-1].idxmax()
    for lost, why in [
        (
            prices.index < starts.max(),
            f"before {starts.idxmax()} starts on {starts.max():%Y-%m-%d}",
        ),
        (prices.index > ends.min(), f"after {ends.idxmin()} ends on {ends.min():%Y-%m-%d}"),
    ]:
        if lost.mean() > _MUCH:
            report.warn(
                f"Dropped {lost.sum():,} of {len(lost):,} days {why}. To keep them, leave that series out with "
                f"{option('columns', ['A', 'B'])}."
            )
        elif lost.any():
            report.note(f"Dropped {counted(int(lost.sum()), 'day')} {why}.")
    return prices.loc[starts.max() : ends.min()].index


def _days(days: pd.DatetimeIndex) -> str:
    return listed(days.strftime("%Y-%m-%d"), 3)
