"""Tells returns from prices, and turns declared returns into a price index."""

import numpy as np
import pandas as pd

from reprolib.data.reader.options import Options, option
from reprolib.data.reader.report import Report, listed

_BASE = 100.0


def refuse_returns(
    table: pd.DataFrame, in_percent: set[str], files: dict[str, str], report: Report
) -> None:
    suspects = [
        name
        for name in table
        if name in in_percent or _look_like_returns(table[name].dropna().to_numpy())
    ]
    if not suspects:
        return
    why = "has percent signs" if suspects[0] in in_percent else "keeps changing sign"
    others = [name for name in table if name not in suspects]
    leave_out = f", or keep only the prices with {option('columns', others[:3])}" if others else ""
    raise report.about(files[suspects[0]]).error(
        f"The column {suspects[0]} {why}, so it looks like returns and not prices. Pass "
        f"{option('values', 'simple-returns')} or {option('values', 'log-returns')}{leave_out}; "
        f"{option('values', 'prices')} reads it as it is."
    )


def _look_like_returns(values: np.ndarray) -> bool:
    """A price that goes below zero does so seldom, or stays there a while."""
    signs = np.sign(values[values != 0])
    if len(signs) < 10:
        return bool((signs < 0).any() and np.abs(values).max() < 1)
    return bool(np.mean(signs[1:] != signs[:-1]) > 0.2 and np.mean(signs < 0) > 0.15)


def price_index(
    returns: pd.DataFrame, in_percent: set[str], options: Options, report: Report
) -> pd.DataFrame:
    """An index that stands at 100 on the day before each series' first return, so that none is lost."""
    weekends = (returns.index.day_of_week >= 5).any()
    step = np.median(np.diff(returns.index)) if len(returns) > 1 else pd.Timedelta(days=1)
    eve = returns.index[0] - (
        step if weekends or step > pd.Timedelta(days=4) else pd.offsets.BDay()
    )
    calendar = returns.index.insert(0, eve.normalize())
    index = {}
    for name, column in returns.reindex(calendar).items():
        growth = _growth(column, name in in_percent, options, report)
        growth.iloc[int(growth.notna().argmax()) - 1] = 1.0
        with np.errstate(over="ignore"):
            index[name] = _BASE * growth.cumprod()
        if np.isinf(index[name]).any() or (index[name] == 0).any():
            raise report.error(
                f"The returns of {name} compound beyond any price. Try {option('unit', 'percent')}."
            )
    unit = "percent" if options.unit == "percent" or in_percent else "fractions"
    kind = str(options.values).replace("-", " ")
    report.note(
        f"Compounded {kind} ({unit}) into an index that starts at {_BASE:g} on the day before the first."
    )
    gaps = returns.columns[returns.ffill(limit_area="inside").count() > returns.count()]
    if len(gaps):
        report.note(f"A blank return was taken as a day without trading, in {listed(gaps)}.")
    return pd.DataFrame(index)


def _growth(column: pd.Series, percent_signs: bool, options: Options, report: Report) -> pd.Series:
    if percent_signs and options.unit == "fraction":
        raise report.error(f"{column.name} has percent signs. Pass {option('unit', 'percent')}.")
    if column.count() > 20 and column.min() > 0.5:
        raise report.error(
            f"{column.name} never falls below {column.min():g}, so it holds prices or gross returns. Leave out "
            f"{option('values', str(options.values))}, or choose the returns with {option('columns', ['A', 'B'])}."
        )
    typical = column[column != 0].abs().median()
    if not percent_signs and options.unit is None and typical > 0.08:
        raise report.error(
            f"The returns of {column.name} are typically {typical:.2g}, which is large for a fraction. Pass "
            f"{option('unit', 'percent')} or {option('unit', 'fraction')}."
        )
    returns = column / 100 if percent_signs or options.unit == "percent" else column
    if options.values == "log-returns":
        with np.errstate(over="ignore"):
            return np.exp(returns)
    if (returns <= -1).any():
        day = (returns <= -1).idxmax()
        raise report.error(
            f"{column.name} has the return {column[day]:g} on {day:%Y-%m-%d}, a loss of everything or more. Check "
            f"{option('unit', 'percent')}, or read it as a blank with {option('missing', [f'{column[day]:g}'])}."
        )
    return 1 + returns
