"""From one file to the quotes of each series in it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from reprolib.data.reader import layout, long, source
from reprolib.data.reader.date_column import dated_grids
from reprolib.data.reader.delimited import text_grid
from reprolib.data.reader.encoding import decode
from reprolib.data.reader.numbers import Numbers, parse_numbers
from reprolib.data.reader.options import Options, option
from reprolib.data.reader.report import Report, counted, listed, quoted
from reprolib.data.reader.table import Table, cut_table
from reprolib.data.reader.vocabulary import key, plain, ticker_rank
from reprolib.data.reader.workbook import workbook_grid


@dataclass(frozen=True)
class Quotes:
    """One series as one file has it: in the file's order, and perhaps with a day twice."""

    name: str
    file: str
    days: np.ndarray
    seconds: np.ndarray
    rows: np.ndarray
    values: np.ndarray
    percent: bool


def read_file(path: Path, options: Options, report: Report) -> tuple[list[Quotes], list[str]]:
    """The series that were asked for, and the names of all that the file has."""
    content = source.read_content(path, report)
    if source.is_zip(content):
        grid = workbook_grid(content, options, report)
    else:
        grid = text_grid(decode(content, options.encoding, report), options, report)
    if options.skip_rows:
        report.note(f"Skipped rows as asked: {listed(options.skip_rows)}.")
    quotes: list[Quotes] = []
    seen: dict[str, int] = {}
    for part, date_at in dated_grids(grid, options, report):
        table = cut_table(part, date_at, options, report)
        parsed: dict[int, Numbers] = {}
        for name, column, rows in _series(table, plain(source.stem(path)), options, report):
            seen[name] = seen.get(name, 0) + 1
            if options.columns and name.casefold() not in (
                wanted.casefold() for wanted in options.columns
            ):
                continue
            if seen[name] > 1:
                raise report.error(
                    f"Two columns are named {quoted(name)}. Give each series its own heading, or choose others with "
                    f"{option('columns', ['A', 'B'])}."
                )
            if column not in parsed:
                parsed[column] = _numbers(table, column, options, report)
            values, percent = parsed[column]
            numbers = table.grid.numbers[table.rows[rows]]
            quotes.append(
                Quotes(
                    name,
                    report.source,
                    table.days[rows],
                    table.seconds[rows],
                    numbers,
                    values[rows],
                    percent,
                )
            )
    return quotes, list(seen)


def _series(
    table: Table, stem: str, options: Options, report: Report
) -> list[tuple[str, int, np.ndarray | slice]]:
    tickers = long.ticker_column(table, options, report)
    if tickers is None:
        return [
            (name, at, slice(None))
            for name, at in layout.price_columns(table, stem, options, report)
        ]
    others = [at for at in table.columns if at != tickers and ticker_rank(table.label(at)) is None]
    fields = {at: table.label(at) for at in layout.value_columns(table, others, report)}
    column = layout.choose_field(fields, options, report)
    report.note(f"Took the series' names from the column {table.label(tickers)}.")
    layout.note_choice(
        [fields[column]], [words for at, words in fields.items() if at != column], report
    )
    return [
        (name, column, rows) for name, rows in long.rows_by_series(table, tickers, report).items()
    ]


def _numbers(table: Table, column: int, options: Options, report: Report) -> Numbers:
    cells = table.cells(column)
    values, percent = parse_numbers(
        cells, table.decimal_mark, options, lambda at: table.place(at, column), report
    )
    if marks := {cells[at] for at in np.flatnonzero(np.isnan(values))} - {""}:
        report.note(f"Read as blanks: {listed(map(quoted, sorted(marks)))}.")
    if (
        key(table.label(column)) in ("prc", "dlyprc")
        and not options.returns
        and (values <= 0).any()
    ):
        report.note(
            f"{table.label(column)} follows CRSP in {counted(int((values <= 0).sum()), 'row')}: a negative price is "
            "a bid/ask midpoint and lost its sign, and a zero is a blank."
        )
        values = np.where(values == 0, np.nan, np.abs(values))
    return Numbers(values, percent)
