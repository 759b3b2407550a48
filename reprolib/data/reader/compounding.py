"""Tells returns from prices, and turns declared returns into a price index."""

import numpy as np
import pandas as pd

from reprolib.data.calendar import LONG_WEEKEND_DAYS, is_weekend
from reprolib.data.reader.options import Options, option
from reprolib.data.reader.report import Report, listed

_BASE = 100.0  # where an index starts
_MOST_NAMES_IN_ADVICE = 3

# Returns change sign on about every other day, and about half are negative. These bounds are far
# below that, and far above what a price does.
_FEWEST_TO_COUNT_SIGNS = 10
_MOST_SIGN_CHANGES_OF_PRICES = 0.2
_MOST_NEGATIVE_PRICES = 0.15

# Returns that never fall below +50% in more than 20 rows are no returns.
_MOST_ROWS_OF_LUCK = 20
_HUGE_GAIN = 0.5
# No asset usually moves 8% a day, and nearly every one moves 0.08%.
_LARGEST_USUAL_FRACTION = 0.08


def refuse_returns(
    table: pd.DataFrame, in_percent: set[str], files: dict[str, str], report: Report
) -> None:
    """Refuses a table in which a series looks like returns.

    ``in_percent`` are the series that had percent signs, and ``files`` has the file of each.
    """
    suspects = [name for name in table if name in in_percent or _look_like_returns(table[name])]
    if not suspects:
        return
    suspect = suspects[0]
    evidence = "has percent signs" if suspect in in_percent else "keeps changing sign"
    fixes = f"Pass {option('values', 'simple-returns')} or {option('values', 'log-returns')}"
    others = [name for name in table if name not in suspects]
    if others:
        keep_others = option("columns", others[:_MOST_NAMES_IN_ADVICE])
        fixes += f", or keep only the prices with {keep_others}"
    raise report.about(files[suspect]).error(
        f"The column {suspect} {evidence}, so it looks like returns and not prices. "
        f"{fixes}; {option('values', 'prices')} reads it as it is."
    )


def _look_like_returns(series: pd.Series) -> bool:
    """A price that goes below zero does so seldom, or stays there a while."""
    values = series.dropna().to_numpy()
    is_negative = values[values != 0] < 0
    if len(is_negative) < _FEWEST_TO_COUNT_SIGNS:
        return bool(is_negative.any() and np.abs(values).max() < 1)
    changes_sign = is_negative[1:] != is_negative[:-1]
    return bool(
        changes_sign.mean() > _MOST_SIGN_CHANGES_OF_PRICES
        and is_negative.mean() > _MOST_NEGATIVE_PRICES
    )


def price_index(
    returns: pd.DataFrame, in_percent: set[str], options: Options, report: Report
) -> pd.DataFrame:
    """An index that stands at 100 on the day before each series' first return, so none is lost.

    ``in_percent`` are the series that had percent signs.
    """
    calendar = returns.index.insert(0, _day_before(returns.index))
    levels = {}
    for name, series in returns.reindex(calendar).items():
        growth = _growth(series, name in in_percent, options, report)
        levels[name] = _compounded(growth, report)

    unit = "percent" if options.unit == "percent" or in_percent else "fractions"
    kind = str(options.values).replace("-", " ")
    report.note(
        f"Compounded {kind} ({unit}) into an index that starts at {_BASE:g} "
        "on the day before the first."
    )
    has_gaps = returns.ffill(limit_area="inside").count() > returns.count()
    if has_gaps.any():
        names = listed(returns.columns[has_gaps])
        report.note(f"A blank return was taken as a day without trading, in {names}.")
    return pd.DataFrame(levels)


def _day_before(days: pd.DatetimeIndex) -> pd.Timestamp:
    """The day that would come before the first: one weekday earlier, or one usual step."""
    usual_step = np.median(np.diff(days)) if len(days) > 1 else pd.Timedelta(days=1)
    if is_weekend(days).any() or usual_step > pd.Timedelta(days=LONG_WEEKEND_DAYS):
        return (days[0] - usual_step).normalize()
    return days[0] - pd.offsets.BDay()


def _growth(
    series: pd.Series, has_percent_signs: bool, options: Options, report: Report
) -> pd.Series:
    """The ratio of each price to the one before, ``P[t] / P[t-1]``."""
    _refuse_doubtful_returns(series, has_percent_signs, options, report)
    is_percent = has_percent_signs or options.unit == "percent"
    returns = series / 100 if is_percent else series
    if options.values == "log-returns":
        with np.errstate(over="ignore"):  # refused once it is compounded
            return np.exp(returns)

    loses_everything = returns <= -1
    if loses_everything.any():
        day = loses_everything.idxmax()
        written = f"{series[day]:g}"
        raise report.error(
            f"{series.name} has the return {written} on {day:%Y-%m-%d}, a loss of everything or "
            f"more. Check {option('unit', 'percent')}, "
            f"or read it as a blank with {option('missing', [written])}."
        )
    return 1 + returns


def _refuse_doubtful_returns(
    series: pd.Series, has_percent_signs: bool, options: Options, report: Report
) -> None:
    """Refuses values that contradict what was declared, or that leave their unit in doubt."""
    if has_percent_signs and options.unit == "fraction":
        raise report.error(f"{series.name} has percent signs. Pass {option('unit', 'percent')}.")
    if series.count() > _MOST_ROWS_OF_LUCK and series.min() > _HUGE_GAIN:
        raise report.error(
            f"{series.name} never falls below {series.min():g}, so it holds prices or gross "
            f"returns. Leave out {option('values', str(options.values))}, "
            f"or choose the returns with {option('columns', ['A', 'B'])}."
        )
    if has_percent_signs or options.unit is not None:
        return
    usual_move = series[series != 0].abs().median()
    if usual_move > _LARGEST_USUAL_FRACTION:
        raise report.error(
            f"The returns of {series.name} are typically {usual_move:.2g}, which is large for a "
            f"fraction. Pass {option('unit', 'percent')} or {option('unit', 'fraction')}."
        )


def _compounded(growth: pd.Series, report: Report) -> pd.Series:
    """The index of one series, whose first row is blank and so has room for the start."""
    growth = growth.copy()
    first_return = int(growth.notna().argmax())
    growth.iloc[first_return - 1] = 1.0
    with np.errstate(over="ignore"):
        levels = _BASE * growth.cumprod()
    if np.isinf(levels).any() or (levels == 0).any():
        raise report.error(
            f"The returns of {growth.name} compound beyond any price. "
            f"Try {option('unit', 'percent')}."
        )
    return levels
