"""Cuts the dated rows out of a grid, and accounts for every other row."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reprolib.data.reader.dates import parse_dates, spelling
from reprolib.data.reader.grid import Grid
from reprolib.data.reader.header import Header, read_header
from reprolib.data.reader.numbers import evident_mark, is_missing, is_number
from reprolib.data.reader.options import Options, option
from reprolib.data.reader.report import Report, counted, listed, quoted
from reprolib.data.reader.vocabulary import is_date_label, is_literal, ticker_rank


@dataclass(frozen=True)
class Table:
    grid: Grid
    rows: np.ndarray  # the grid's rows that are data
    header: Header
    columns: list[int]  # those with a heading or a value, the dates aside
    days: np.ndarray
    seconds: np.ndarray

    def cells(self, column: int) -> list[str]:
        return self.grid.cells[self.rows, column].tolist()

    def label(self, column: int) -> str:
        return self.header.labels[column] or f"column {column + 1}"

    def name(self, column: int) -> str:
        label = self.label(column)
        return label[1:] if is_literal(label) else label

    def place(self, at: int, column: int) -> str:
        number, name = self.grid.numbers[self.rows[at]], self.name(column).removeprefix("column ")
        return (
            f"row {number}, column {name}"
            if self.grid.row_word == "row"
            else f"column {number}, row {name}"
        )

    @cached_property
    def decimal_mark(self) -> str | None:
        sample = self.grid.cells[self.rows[:: len(self.rows) // 100 + 1]][:, self.columns]
        # Where commas separate the cells, 1.234 is a little more than one unless other cells say otherwise.
        points_only = self.grid.separator == "," and not any(
            "," in cell and is_number(cell) for cell in sample.flat
        )
        return evident_mark(sample.flat) or ("." if points_only else None)


def cut_table(grid: Grid, date_at: int, options: Options, report: Report) -> Table:
    dated = np.array([spelling(cell) is not None for cell in grid.cells[:, date_at]])
    first = _first_data_row(grid, date_at, dated)
    rows = first + np.flatnonzero(dated[first:])
    filled = [
        at for at in range(grid.cells.shape[1]) if at != date_at and any(grid.cells[rows, at])
    ]
    if not filled:
        raise report.error(
            f"There are dates but no prices beside them. If the cells hold formulas, save their values; if they "
            f"were not split, pass {option('separator', ';')}."
        )
    header = read_header(grid.cells[:first], date_at, filled)
    _check_other_rows(grid, date_at, rows, header, report)
    _check_widths(grid, rows, header, date_at, filled, report)
    days, seconds = parse_dates(
        grid.cells[rows, date_at].tolist(),
        options.date_order,
        lambda at: f"{grid.row_word} {grid.numbers[rows[at]]}",
        lambda at: _skip(grid, rows[at]),
        report,
    )
    columns = sorted(
        {*filled, *(at for at, label in enumerate(header.labels) if label and at != date_at)}
    )
    return Table(grid, rows, header, columns, days, seconds)


def _skip(grid: Grid, row: int) -> str:
    return option("skip_rows", [int(grid.numbers[row])])


def _has_numbers(row: np.ndarray, date_at: int) -> bool:
    return any(is_number(cell) for at, cell in enumerate(row) if at != date_at)


def _first_data_row(grid: Grid, date_at: int, dated: np.ndarray) -> int:
    """A date in a title is not data: the data starts with the run of dates that holds the first number."""
    candidates = np.flatnonzero(dated)
    first = next((at for at in candidates if _has_numbers(grid.cells[at], date_at)), candidates[0])
    labelled = [at for at in range(first) if is_date_label(grid.cells[at, date_at])]
    if labelled:
        return int(candidates[candidates > labelled[-1]][0])
    while first and dated[first - 1]:
        first -= 1
    return int(first)


def _check_other_rows(
    grid: Grid, date_at: int, rows: np.ndarray, header: Header, report: Report
) -> None:
    """Titles, repeated headers and footers are left out. A row that may be damaged data stops the reading."""
    headings = {tuple(grid.cells[at]) for at in range(rows[0])}
    header_end = max(header.rows, default=-1)
    left_out = []
    for at in np.setdiff1d(np.arange(len(grid.cells)), rows):
        row, cell = grid.cells[at], grid.cells[at, date_at]
        numbers = _has_numbers(row, date_at)
        digits = sum(letter.isdigit() for letter in cell)
        garbled = digits >= 4 and 2 * digits >= len(cell)
        if at < rows[0]:
            coded = ticker_rank(cell) is not None or is_date_label(cell)
            damaged = numbers and (garbled or (at > header_end and not coded)) and at >= header_end
        elif at < rows[-1]:
            remark = not numbers and not garbled and sum(not is_missing(each) for each in row) < 2
            damaged = not remark and tuple(row) not in headings
        else:
            damaged = garbled or (numbers and not cell and at < len(grid.cells) - 1)
        if damaged:
            found = f"{quoted(cell)} in place of a date" if cell else "no date"
            raise report.error(
                f"{grid.row_word.capitalize()} {grid.numbers[at]} has {found}. Correct it, or pass {_skip(grid, at)}."
            )
        if at > rows[-1] and numbers and not cell.strip("-"):
            report.warn(
                f"Left out {grid.row_word} {grid.numbers[at]}, which has numbers but no date."
            )
        elif at not in header.rows:
            left_out.append(f"{grid.numbers[at]} ({quoted(next(filter(None, row)))})")
    if left_out:
        report.note(
            f"Left out {counted(len(left_out), grid.row_word)} of text: {listed(left_out, 4)}."
        )


def _check_widths(
    grid: Grid, rows: np.ndarray, header: Header, date_at: int, filled: list[int], report: Report
) -> None:
    """A separator too many or too few moves a row's prices into the wrong series."""
    if grid.lengths is None:
        return
    lengths = grid.lengths[rows]
    headed = [at for at, label in enumerate(header.labels) if label]
    width = max([date_at, *headed]) + 1 if headed else int(np.median(lengths))
    if filled[-1] >= width:
        at = rows[(grid.cells[rows, width:] != "").any(axis=1).argmax()]
        raise report.error(
            f"Row {grid.numbers[at]} has more cells than the {width} of the header, as when a number holds an "
            f"unquoted {grid.separator!r}. Correct the row or the header, or pass {_skip(grid, at)}."
        )
    short = rows[(lengths <= filled[-1]) & (lengths > date_at + 1)]
    if 0 < len(short) < 3:
        raise report.error(
            f"Row {grid.numbers[short[0]]} has {grid.lengths[short[0]]} cells and the header has {width}: it may be "
            f"cut short. Correct it, or pass {_skip(grid, short[0])}."
        )
    if len(short):  # so many are a writer's habit of leaving off blanks
        report.warn(
            f"Rows {listed(grid.numbers[short], 4)} are short. Their last cells were taken to be blank."
        )
