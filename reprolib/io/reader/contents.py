"""From one file to the quotes of each series in it."""

import re
from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from reprolib.errors import counted
from reprolib.io.reader.currencies import stated_currencies
from reprolib.io.reader.fields import unadjusted_column
from reprolib.io.reader.numbers import Numbers, currency_signs, evident_mark, parse_numbers
from reprolib.io.reader.options import Options, option_to_keep
from reprolib.io.reader.quotes import Quotes
from reprolib.io.reader.search import Found, find_series
from reprolib.io.reader.spellings import SECONDS_A_DAY
from reprolib.io.reader.table import Table
from reprolib.io.reader.vocabulary import field_of, key
from reprolib.io.tables.report import Report, listed, option, quoted

# Numbers that stand for a missing value, such as -99.99 or a price of 0, known by their values.

_CRSP_PRICE_KEYS = ("prc", "dlyprc")

# -99, -99.99, -999 or 99999
_NINES = re.compile(r"- 99+ (\.9+)? | 999+ (\.9+)?", re.VERBOSE)
_REASONS_IN_CODE = (-44, -55, -66, -77, -88)  # each says why a return is missing
_SMALLEST_CODE = 44  # in size
# A real -99.9 has neighbours, and so has a real 999.99.
_NEAREST_TO_A_NEGATIVE_CODE = 0.8  # as a fraction of the code
_NEAREST_TO_A_POSITIVE_CODE = 3  # as a factor, either way
_MARKS_AMONG_PRICES = (0, -1)
# A rate or a spread drifts to zero. A price that is missing gets there by a leap of many moves.
_FEWEST_MOVES_FROM_ZERO = 10
_FEWEST_TO_KNOW_THE_MOVES = 10


def is_crsp_price(label: str) -> bool:
    """Whether a column is headed as CRSP heads its prices."""
    return key(label) in _CRSP_PRICE_KEYS


def without_crsp_signs(prices: np.ndarray, label: str, report: Report) -> np.ndarray:
    """CRSP marks a day without trades by a minus sign, and one without any quote by a zero."""
    coded = int((prices <= 0).sum())
    if not coded:
        return prices
    report.note(
        f"{label} follows CRSP in {counted(coded, 'row')}: a negative price is a bid/ask "
        "midpoint and lost its sign, and a zero is a blank."
    )
    return np.where(prices == 0, np.nan, np.abs(prices))


def without_codes(
    values: np.ndarray, days: np.ndarray, name: str, options: Options, report: Report
) -> np.ndarray:
    """The values of one series with NaN for each code, and a warning that names the days."""
    is_code = np.isin(values, _far_codes(values))
    if not options.declares_returns:
        is_code |= _marks_among_prices(np.where(is_code, np.nan, values), days)
    if not is_code.any():
        return values

    written = [f"{code:.12g}" for code in np.unique(values[is_code])]
    coded_days = np.unique(days[is_code])
    report.warn(
        f"Guessed that {' and '.join(written)} in {name} means a missing value, and left "
        f"{counted(len(coded_days), 'day')} blank: {listed(coded_days, most=3)}. "
        f"Confirm it with {' and '.join(option('missing', [code]) for code in written)}."
    )
    return np.where(is_code, np.nan, values)


def _far_codes(values: np.ndarray) -> list[float]:
    """The values that are written like a code, and lie far from all that are not."""
    large = np.unique(values[np.abs(values) >= _SMALLEST_CODE])
    # Testing the text of every price would be slow, and a code has a 9 before its point.
    nines = [
        code for code in large[np.abs(large) // 1 % 10 == 9] if _NINES.fullmatch(f"{code:.12g}")
    ]
    suspects = [*nines, *large[np.isin(large, _REASONS_IN_CODE)]]
    others = values[~np.isnan(values) & ~np.isin(values, suspects)]
    return [code for code in suspects if _is_far(code, others)]


def _is_far(code: float, others: np.ndarray) -> bool:
    if len(others) == 0:
        return code < 0
    if code in _REASONS_IN_CODE:
        return bool(others.min() >= -1 and others.max() < -code / 2)  # they are fractions
    if code < 0:
        return bool(others.min() > _NEAREST_TO_A_NEGATIVE_CODE * code)
    factor = _NEAREST_TO_A_POSITIVE_CODE
    return not ((others > code / factor) & (others < code * factor)).any()


def _marks_among_prices(values: np.ndarray, days: np.ndarray) -> np.ndarray:
    """Where a price leaps to 0 or -1 and comes back. One that stays at 0 may be a total loss."""
    is_mark = np.isin(values, _MARKS_AMONG_PRICES)
    is_price = values > 0
    nowhere = np.zeros(len(values), dtype=bool)
    goes_below_zero = ((values < 0) & ~is_mark).any()
    if not is_mark.any() or goes_below_zero or is_price.sum() < _FEWEST_TO_KNOW_THE_MOVES:
        return nowhere

    order = np.argsort(days[is_price], kind="stable")
    price_days = days[is_price][order]
    prices = values[is_price][order]
    is_mark &= days < price_days[-1]
    next_prices = prices[np.searchsorted(price_days, days[is_mark])]
    usual_move = np.median(np.abs(np.diff(np.log(prices))))
    smallest_move = np.diff(np.unique(prices)).min(initial=np.inf)
    leaps = next_prices > _FEWEST_MOVES_FROM_ZERO * smallest_move
    return is_mark if leaps.all() and usual_move < 1 / _FEWEST_MOVES_FROM_ZERO else nowhere


# Adjusts prices for their splits, where a column of returns beside them shows each.

_ROUNDING = 0.002  # by which a return may miss the move of its price
_LEAST_IN_AGREEMENT = 0.8  # of the days, if the returns are those of these prices
_SMALLEST_SPLIT = 0.09  # as a log of the ratio, just under 11:10; a dividend is less


def adjusted_by_returns(found: Found, prices: np.ndarray, options: Options) -> np.ndarray:
    """The prices, scaled before each split so that the move over it is that day's return."""
    series, table, report = found
    fields = series.fields or {}
    columns = [column for column, label in fields.items() if field_of(label) == "return"]
    is_plain_price = field_of(fields.get(series.column, "")) in ("close", "last", "price")
    if len(columns) != 1 or not is_plain_price or options.price:
        return prices

    days = table.days[series.own_rows]
    order = np.argsort(days, kind="stable")
    order = order[prices[order] > 0]
    returns = table.readable(columns[0], series.own_rows)[order][1:]
    gaps = _gaps(np.diff(np.log(prices[order])), returns)
    is_split = np.abs(gaps) > _SMALLEST_SPLIT
    label = table.label(columns[0])
    if not is_split.any():
        if (np.abs(gaps) > _ROUNDING).any():
            report.note(
                f"The column {label} seems to include dividends, which the prices leave out. "
                f"To use it, pass {option('values', 'simple-returns')}."
            )
        return prices

    later_gaps = np.cumsum(np.where(is_split, gaps, 0)[::-1])[::-1]
    adjusted = prices.copy()
    adjusted[order[:-1]] *= np.exp(later_gaps)
    report.warn(
        f"Guessed that {series.name} had a split on {listed(days[order][1:][is_split], most=3)}, "
        f"where its price jumps and {label} does not, and scaled the earlier prices to match. "
        f"For the prices as written, pass {option('price', fields[series.column])}."
    )
    return adjusted


def _gaps(moves: np.ndarray, returns: np.ndarray) -> np.ndarray:
    """By how much each log move of the price exceeds the return. Zero if the two are unrelated."""
    for scale in (1, 100):  # fractions or percent
        with np.errstate(invalid="ignore", divide="ignore"):
            gaps = moves - np.log1p(returns / scale)
        is_known = np.isfinite(gaps)
        if is_known.any() and np.mean(np.abs(gaps[is_known]) < _ROUNDING) >= _LEAST_IN_AGREEMENT:
            # Log returns differ from simple ones on a large move, and that is no split.
            is_log_return = np.abs(moves - returns / scale) < _ROUNDING
            return np.where(is_known & ~is_log_return, gaps, 0)
    return np.zeros(len(moves))


# Prices that may belong to another day than their date says, and the option that moves them.

_FEWEST_DAYS = 15  # to show which days of the week a market is open
_NEARLY_ALL = 0.9  # the last row may be of the moment of the download
_MONDAY_TO_FRIDAY = {0, 1, 2, 3, 4}
_SUNDAY_TO_THURSDAY = {6, 0, 1, 2, 3}
_DAYS_A_WEEK = 7
_WEEKDAY_OF_THE_EPOCH = 3  # 1 January 1970 was a Thursday


def doubt_the_days(found: list[Found], options: Options) -> None:
    """Warns of each table whose times suggest that its dates are off."""
    shifted = {name.casefold() for name in options.shift}
    by_table: dict[int, list[Found]] = {}
    for each in found:
        if each.series.name.casefold() not in shifted:
            by_table.setdefault(id(each.table), []).append(each)
    for of_one_table in by_table.values():
        _doubt_a_table(of_one_table)


def _doubt_a_table(found: list[Found]) -> None:
    series, table, report = found[0]
    days = np.unique(table.days)
    if len(days) < _FEWEST_DAYS or not (table.dates.are_utc or table.dates.are_serial):
        return
    names = [each.series.name for each in found]
    subject = f"{listed(names)}, from {days[0]} to {days[-1]},"
    weekdays = _weekdays(days)
    if table.dates.are_serial:
        if len(weekdays) == len(_MONDAY_TO_FRIDAY) and weekdays != _MONDAY_TO_FRIDAY:
            report.warn(
                f"The day numbers of {subject} fall on weekends when counted as a spreadsheet "
                "does. If they count from another year, write the dates like 2020-01-31."
            )
        return

    # A close at midnight heads its bar. A mere price of a market that never closes is a snapshot.
    label = (series.fields or {}).get(series.column, table.label(series.column))
    is_snapshot = field_of(label) in (None, "price", "value") and len(weekdays) == _DAYS_A_WEEK
    if is_snapshot and np.mean(table.dates.seconds == 0) >= _NEARLY_ALL:
        report.warn(
            f"The prices of {subject} are stamped at midnight UTC. If they were taken at that "
            "moment, each is the close of the day before, and beside other series it comes a day "
            f"late. Move them back with {option('shift', dict.fromkeys(names, -1))}."
        )
    elif weekdays == _SUNDAY_TO_THURSDAY and (table.dates.seconds >= SECONDS_A_DAY / 2).all():
        report.warn(
            f"The days of {subject} run from Sunday to Thursday in UTC. If the times are midnight "
            "in a market further east, move them on with "
            f"{option('shift', dict.fromkeys(names, 1))}."
        )


def _weekdays(days: np.ndarray) -> set[int]:
    """The days of the week that occur, from 0 for Monday."""
    return set(np.unique((days.astype(int) + _WEEKDAY_OF_THE_EPOCH) % _DAYS_A_WEEK).tolist())


def shifted(quotes: list[Quotes], options: Options, report: Report) -> list[Quotes]:
    """The quotes with their dates moved as asked. A series of weekdays stays on weekdays."""
    names = {piece.name.casefold(): piece.name for piece in quotes}
    for name in options.shift:
        if name.casefold() not in names:
            raise report.error(
                f"There is no series {quoted(name)} to shift among {listed(names.values(), 20)}. "
                "Correct its name."
            )
    steps = {name.casefold(): days for name, days in options.shift.items()}
    return [_moved(piece, steps.get(piece.name.casefold(), 0), report) for piece in quotes]


def _moved(piece: Quotes, step: int, report: Report) -> Quotes:
    if step == 0:
        return piece
    direction = "later" if step > 0 else "earlier"
    report.note(f"Dated {piece.name} {counted(abs(step), 'day')} {direction}, as asked.")
    if _weekdays(piece.days) <= _MONDAY_TO_FRIDAY:
        return replace(piece, days=np.busday_offset(piece.days, step))
    return replace(piece, days=piece.days + np.timedelta64(step, "D"))


class Contents(NamedTuple):
    """The quotes of the series that were asked for, and the names of all that a file has."""

    quotes: list[Quotes]
    names: list[str]


def read_file(path: Path, options: Options, report: Report) -> Contents:
    """Reads one file. Series that were not asked for are not parsed, so they may be damaged."""
    found = find_series(path, options, report)
    wanted = [each for each in found if options.keeps(each.series.name)]
    _refuse_namesakes(wanted, report)
    # The series of a long table share one column, which is parsed once.
    parsed: dict[tuple[int, int], Numbers] = {}
    quotes = []
    for each in wanted:
        place = (id(each.table), each.series.column)
        if place not in parsed:
            parsed[place] = column_of_numbers(each.table, each.series.column, options, each.report)
        quotes.append(_quotes(each, parsed[place], options))
    doubt_the_days(wanted, options)
    return Contents(quotes, list(dict.fromkeys(each.series.name for each in found)))


def _refuse_namesakes(found: list[Found], report: Report) -> None:
    """Refuses a table in which two series have one name."""
    uses = Counter((id(each.table), each.series.name) for each in found)
    repeated = [name for (_, name), count in uses.items() if count > 1]
    if not repeated:
        return
    fix = "Give each series its own heading"
    others = list(dict.fromkeys(name for _, name in uses if name not in repeated))
    if others:
        fix += f", or keep only the others with {option_to_keep(others)}"
    word = found[0].table.grid.column_word
    raise report.error(f"Two {word}s are named {quoted(repeated[0])}. {fix}.")


def column_of_numbers(table: Table, column: int, options: Options, report: Report) -> Numbers:
    """A column as floats, with a note of the marks that were read as blanks."""
    cells = table.cells(column)
    place = partial(table.place, column=column)
    mark = table.decimal_mark
    if mark is None and options.decimal is None and table.likely_mark and not evident_mark(cells):
        mark = table.likely_mark
        report.warn(
            f"Guessed that {mark!r} is the decimal mark, since the long whole numbers beside the "
            f"prices are not grouped. Confirm it with {option('decimal', mark)}."
        )
    numbers = parse_numbers(cells, mark, options, place, report)

    blank_marks = {cells[position] for position in np.flatnonzero(np.isnan(numbers.values))} - {""}
    if blank_marks:
        report.note(f"Read as blanks: {listed(map(quoted, sorted(blank_marks)))}.")
    label = table.label(column)
    if is_crsp_price(label) and not options.declares_returns:
        return numbers._replace(values=without_crsp_signs(numbers.values, label, report))
    return numbers


def _quotes(found: Found, numbers: Numbers, options: Options) -> Quotes:
    series, table, report = found
    own = series.own_rows
    days = table.days[own]
    values = numbers.values[own]
    if options.values != "prices":
        values = without_codes(values, days, series.name, options, report)
    cells = table.grid.cells[table.rows[own], series.column]
    signs = currency_signs(cells) if numbers.has_currency_signs else []
    return Quotes(
        name=series.name,
        file=report.source,
        headings=[table.label(series.column), *table.cells_above(series.column)],
        row_word=table.grid.row_word,
        days=days,
        seconds=table.dates.seconds[own],
        row_numbers=table.grid.numbers[table.rows[own]],
        values=adjusted_by_returns(found, values, options),
        closes=_closes(found, values, options),
        has_percent_signs=numbers.has_percent_signs,
        currencies=stated_currencies(table, series, signs),
    )


def _closes(found: Found, values: np.ndarray, options: Options) -> np.ndarray:
    """The unadjusted closes beside the ``values`` in use, which may be those very values."""
    series, table, _ = found
    fields = series.fields or {series.column: table.label(series.column)}
    column = unadjusted_column(series.column, fields, options)
    if column is None:
        return np.full(len(values), np.nan)
    if column == series.column:
        return values
    closes = table.readable(column, series.own_rows)
    return np.abs(closes) if is_crsp_price(fields[column]) else closes
