"""From one file to the quotes of each series in it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from reprolib.data.reader import layout, long, source
from reprolib.data.reader.currencies import stated_currencies
from reprolib.data.reader.date_column import dated_grids
from reprolib.data.reader.delimited import text_grid
from reprolib.data.reader.encoding import decode
from reprolib.data.reader.fields import unadjusted_column
from reprolib.data.reader.grid import Grid
from reprolib.data.reader.numbers import Numbers, currency_signs, parse_numbers, readable_numbers
from reprolib.data.reader.options import Options, option
from reprolib.data.reader.report import Report, counted, listed, quoted
from reprolib.data.reader.table import Location, Table, cut_table
from reprolib.data.reader.vocabulary import key, plain
from reprolib.data.reader.workbook import workbook_grid

_CRSP_PRICE_KEYS = ("prc", "dlyprc")


@dataclass(frozen=True)
class Quotes:
    """One series as one file has it: in the file's order, and perhaps with a day twice.

    The arrays have an entry for each of its rows. ``seconds`` is the time of day, and ``closes``
    are the unadjusted prices, or NaN.
    """

    name: str
    file: str
    days: np.ndarray
    seconds: np.ndarray
    row_numbers: np.ndarray
    values: np.ndarray
    closes: np.ndarray
    has_percent_signs: bool
    currencies: list[str]

    @property
    def quoted_days(self) -> np.ndarray:
        """The days that have a value."""
        return self.days[~np.isnan(self.values)]

    def only(self, is_kept: np.ndarray) -> "Quotes":
        """Some of the rows."""
        return replace(
            self,
            days=self.days[is_kept],
            seconds=self.seconds[is_kept],
            row_numbers=self.row_numbers[is_kept],
            values=self.values[is_kept],
            closes=self.closes[is_kept],
        )


def by_name(quotes: list[Quotes]) -> dict[str, list[Quotes]]:
    """The pieces of each series, which may come from several files."""
    pieces = defaultdict(list)
    for piece in quotes:
        pieces[piece.name].append(piece)
    return dict(pieces)


class Contents(NamedTuple):
    """The quotes of the series that were asked for, and the names of all that a file has."""

    quotes: list[Quotes]
    names: list[str]


def read_file(path: Path, options: Options, report: Report) -> Contents:
    """Reads one file. Series that were not asked for are not parsed, so they may be damaged."""
    file_stem = plain(source.stem(path))
    quotes = []
    names: dict[str, None] = {}  # a set that keeps its order
    for table in _tables(path, options, report):
        # The series of a long table share one column, which is parsed once.
        parsed: dict[int, Numbers] = {}
        for series in _locate_series(table, file_stem, options, report):
            is_repeated = series.name in names
            names[series.name] = None
            if not options.keeps(series.name):
                continue
            if is_repeated:
                raise report.error(
                    f"Two columns are named {quoted(series.name)}. Give each series its own "
                    f"heading, or choose others with {option('columns', ['A', 'B'])}."
                )
            if series.column not in parsed:
                parsed[series.column] = _numbers(table, series.column, options, report)
            quotes.append(_quotes(table, series, parsed[series.column], options, report.source))
    return Contents(quotes, list(names))


def _tables(path: Path, options: Options, report: Report) -> Iterator[Table]:
    grid = _grid(path, options, report)
    if options.skip_rows:
        report.note(f"Skipped rows as asked: {listed(options.skip_rows)}.")
    for part in dated_grids(grid, options, report):
        yield cut_table(part.grid, part.date_column, options, report)


def _grid(path: Path, options: Options, report: Report) -> Grid:
    content = source.read_content(path, report)
    if source.is_zip(content):
        return workbook_grid(content, options, report)
    return text_grid(decode(content, options.encoding, report), options, report)


def _locate_series(
    table: Table, file_stem: str, options: Options, report: Report
) -> list[Location]:
    ticker_column = long.find_ticker_column(table, options, report)
    if ticker_column is None:
        return layout.series_in_columns(table, file_stem, options, report)
    return long.series_in_rows(table, ticker_column, options, report)


def _quotes(
    table: Table, series: Location, numbers: Numbers, options: Options, file: str
) -> Quotes:
    own = series.own_rows
    cells = table.grid.cells[table.rows[own], series.column]
    signs = currency_signs(cells) if numbers.has_currency_signs else []
    return Quotes(
        name=series.name,
        file=file,
        days=table.days[own],
        seconds=table.seconds[own],
        row_numbers=table.grid.numbers[table.rows[own]],
        values=numbers.values[own],
        closes=_closes(table, series, numbers.values[own], options),
        has_percent_signs=numbers.has_percent_signs,
        currencies=stated_currencies(table, series, signs),
    )


def _closes(table: Table, series: Location, values: np.ndarray, options: Options) -> np.ndarray:
    fields = series.fields or {series.column: table.label(series.column)}
    column = unadjusted_column(series.column, fields, options)
    if column is None:
        return np.full(len(values), np.nan)
    if column == series.column:
        return values
    cells = table.grid.cells[table.rows[series.own_rows], column].tolist()
    closes = readable_numbers(cells, options.decimal, table.decimal_mark)
    return np.abs(closes) if key(fields[column]) in _CRSP_PRICE_KEYS else closes


def _numbers(table: Table, column: int, options: Options, report: Report) -> Numbers:
    """A column as floats, with a note of the marks that were read as blanks."""
    cells = table.cells(column)
    place = partial(table.place, column=column)
    numbers = parse_numbers(cells, table.decimal_mark, options, place, report)

    blank_marks = {cells[position] for position in np.flatnonzero(np.isnan(numbers.values))} - {""}
    if blank_marks:
        report.note(f"Read as blanks: {listed(map(quoted, sorted(blank_marks)))}.")
    label = table.label(column)
    if key(label) in _CRSP_PRICE_KEYS and not options.declares_returns:
        return numbers._replace(values=_without_crsp_codes(numbers.values, label, report))
    return numbers


def _without_crsp_codes(prices: np.ndarray, label: str, report: Report) -> np.ndarray:
    """CRSP marks a day without trades by a minus sign, and one without any quote by a zero."""
    coded = int((prices <= 0).sum())
    if not coded:
        return prices
    report.note(
        f"{label} follows CRSP in {counted(coded, 'row')}: a negative price is a bid/ask "
        "midpoint and lost its sign, and a zero is a blank."
    )
    return np.where(prices == 0, np.nan, np.abs(prices))
