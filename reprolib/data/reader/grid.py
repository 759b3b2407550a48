"""A file's cells as text, before anything is known about their meaning."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from reprolib.data.reader import limits
from reprolib.data.reader.report import Report


@dataclass(frozen=True)
class Grid:
    cells: np.ndarray  # of str, without blank rows, padded to one width
    numbers: np.ndarray  # each row's number as an editor or a spreadsheet shows it
    lengths: (
        np.ndarray | None
    )  # each row's cells before padding; unknown in a workbook, which stores no blanks
    separator: str | None = None
    row_word: str = "row"

    def sample(self) -> np.ndarray:
        """The top of the file, and rows spread over the rest."""
        rest = self.cells[60:]
        return np.concatenate([self.cells[:60], rest[:: len(rest) // 60 + 1]])

    def columns(self, start: int, stop: int | None) -> "Grid":
        cells = self.cells[:, start:stop]
        used = (cells != "").any(axis=1)
        return replace(self, cells=cells[used], numbers=self.numbers[used], lengths=None)

    def transposed(self) -> "Grid":
        turned = Grid(
            self.cells.T, np.arange(1, self.cells.shape[1] + 1), None, self.separator, "column"
        )
        return turned.columns(0, None)


def make_grid(
    rows: Iterable[tuple[int, list[str]]], skip: list[int], separator: str | None, report: Report
) -> Grid:
    kept, numbers, width, unwanted = [], [], 0, set(skip)
    for number, row in rows:
        if any(row) and number not in unwanted:
            kept.append(row)
            numbers.append(number)
        if len(row) > width or number % 1000 == 0:
            width = max(width, len(row))
            limits.check_size(report, rows=number, columns=width)
    cells = np.full((len(kept), width), "", dtype=object)
    for at, row in enumerate(kept):
        cells[at, : len(row)] = row
    lengths = np.array([len(row) for row in kept]) if separator else None
    return Grid(cells, np.array(numbers), lengths, separator)
