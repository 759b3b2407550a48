"""A table: the dated rows of a grid, with their header."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reprolib.data.reader.dates import parse_dates
from reprolib.data.reader.grid import Grid
from reprolib.data.reader.header import Header, read_header
from reprolib.data.reader.numbers import evident_mark, is_missing, is_number
from reprolib.data.reader.options import Options, option
from reprolib.data.reader.report import Report
from reprolib.data.reader.rows import check_other_rows, check_widths, find_data_rows
from reprolib.data.reader.vocabulary import is_literal

_ROWS_FOR_MARK = 100  # spread over the table, to find its decimal mark
_MOST_CELLS_OF_A_TITLE = 2  # as in "Currency:, USD"


@dataclass(frozen=True)
class Table:
    """The data of a grid. A *position* counts its rows of data, from 0.

    Attributes
    ----------
    grid : Grid
    rows : ndarray of int
        The grid's row at each position.
    header : Header
    columns : list of int
        Those with a heading or a value, the dates aside.
    days, seconds : ndarray
        The day and the time of day at each position.
    """

    grid: Grid
    rows: np.ndarray
    header: Header
    columns: list[int]
    days: np.ndarray
    seconds: np.ndarray

    def cells(self, column: int) -> list[str]:
        """The data in a column."""
        return self.grid.cells[self.rows, column].tolist()

    def label(self, column: int) -> str:
        """A column's heading, or one such as ``column 3`` if it has none."""
        return self.header.labels[column] or f"column {column + 1}"

    def name(self, column: int) -> str:
        """A column's label as the name of a series, without the apostrophe of a literal one."""
        label = self.label(column)
        return label[1:] if is_literal(label) else label

    def place(self, position: int, column: int) -> str:
        """Where the user finds a cell, as in ``row 7, column KO``."""
        name = self.name(column).removeprefix("column ")
        column_word = "row" if self.grid.is_transposed else "column"
        return f"{self.grid.place(self.rows[position])}, {column_word} {name}"

    def cells_above(self, column: int) -> list[str]:
        """What stands above the data in a column: its heading, its unit and the like."""
        return [cell for cell in self.grid.cells[: self.rows[0], column] if cell]

    @cached_property
    def lines_above(self) -> list[str]:
        """The titles and details above the data, each as one text. The header is not among them."""
        rows = [row for row in range(self.rows[0]) if row not in self.header.rows]
        texts = [[cell for cell in self.grid.cells[row] if cell] for row in rows]
        return [" ".join(cells) for cells in texts if len(cells) <= _MOST_CELLS_OF_A_TITLE]

    @cached_property
    def text_columns(self) -> list[int]:
        """The columns that start with a word."""
        first_cells = self.grid.cells[self.rows[0]]
        return [
            column
            for column in self.columns
            if not is_missing(first_cells[column]) and not is_number(first_cells[column])
        ]

    @cached_property
    def decimal_mark(self) -> str | None:
        """The decimal mark of the table as a whole, if it shows one."""
        stride = len(self.rows) // _ROWS_FOR_MARK + 1
        sample = self.grid.cells[self.rows[::stride]][:, self.columns]
        mark = evident_mark(sample.flat)
        if mark or self.grid.separator != ",":
            return mark
        # Between commas, 1.234 is a little more than one, unless other numbers have commas in them.
        if any("," in cell and is_number(cell) for cell in sample.flat):
            return None
        return "."


class Location(NamedTuple):
    """Where a series is in a table.

    Attributes
    ----------
    name : str
    column : int
        Where its prices are.
    fields : dict, or None
        All of its columns, each with the words that name its field, if it has several.
    positions : ndarray of int, or None
        Its rows in a long table.
    names_column : int or None
        The column of a long table that holds its name.
    """

    name: str
    column: int
    fields: dict[int, str] | None = None
    positions: np.ndarray | None = None
    names_column: int | None = None

    @property
    def own_rows(self) -> np.ndarray | slice:
        """An index that picks its entries out of those of the whole table."""
        return slice(None) if self.positions is None else self.positions


def cut_table(grid: Grid, date_column: int, options: Options, report: Report) -> Table:
    """Cuts the dated rows out of a grid, and accounts for every other row."""
    rows = find_data_rows(grid, date_column)
    other_columns = [column for column in range(grid.width) if column != date_column]
    filled = [column for column in other_columns if any(grid.cells[rows, column])]
    if not filled:
        raise report.error(
            "There are dates but no prices beside them. If the cells hold formulas, save their "
            f"values; if they were not split, pass {option('separator', ';')}."
        )
    header = read_header(grid.cells[: rows[0]], date_column, filled)
    check_other_rows(grid, rows, date_column, header, report)
    check_widths(grid, rows, date_column, header, last_filled=filled[-1], report=report)
    dates = parse_dates(grid, rows, date_column, options.date_order, report)

    headed = [column for column in other_columns if header.labels[column]]
    return Table(
        grid=grid,
        rows=rows,
        header=header,
        columns=sorted({*filled, *headed}),
        days=dates.days,
        seconds=dates.seconds,
    )
