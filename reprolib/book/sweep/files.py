"""What a sweep leaves in its folder: tables, figures, and a page that shows them."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from urllib.parse import quote

import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from reprolib import __version__
from reprolib.book.runner.kernels import Outcome
from reprolib.book.scoreboard.markup import escaped, markdown_table
from reprolib.book.sweep import figures
from reprolib.book.sweep.grid import Grid
from reprolib.book.sweep.results import (
    KEYS,
    PRINTED,
    Entry,
    decisions,
    flips,
    numbers,
    side_by_side,
)
from reprolib.errors import ReprolibError, counted
from reprolib.files import csv_text, write_files
from reprolib.manuscript.exhibits import table_files, vector_files
from reprolib.plots.style import HOUSE_STYLE, png

RECORD = "sweep.json"
FORMAT = 1
PAGE = "README.md"
_MOST_LINES_TO_TYPESET = 500  # of a table; nobody prints more

Files = dict[str, str | bytes]


class SweepFiles:
    """The files of one sweep, made from the ``entries`` and ``outcomes`` of its cells, by label.

    Attributes
    ----------
    flipping : DataFrame
        The decisions that are not the same in all cells.
    decision_count : int
        How many decisions there are in all.
    without_effect : list of str
        A warning for each parameter that changes no result at all.
    """

    def __init__(
        self,
        grid: Grid,
        entries: dict[str, list[Entry]],
        outcomes: Mapping[str, Outcome],
        formats: Sequence[str],
        stand_ins: bool,
    ) -> None:
        self._grid = grid
        self._entries = entries
        self._outcomes = outcomes
        self._formats = formats
        self._stand_ins = stand_ins
        done = [cell for cell in grid.cells if cell.label in entries]
        labels = [cell.label for cell in grid.cells]
        self.reference = (grid.usual if grid.usual in done else done[0]).label
        self._results = side_by_side(done, entries).reindex(columns=labels)
        decided = decisions(self._results)
        self._flipped = flips(decided, self.reference)
        self.decision_count = len(decided)
        self.without_effect = _parameters_without_effect(grid, entries)
        self.flipping = decided[self._flipped.any(axis=1)]

    def write(self, folder: Path) -> None:
        """Writes all the files or none, and then removes what is left of an earlier sweep."""
        files: Files = {"sweep.csv": self._every_value(), "cells.csv": self._cells()}
        page = self._top_of_page()
        with matplotlib.rc_context(HOUSE_STYLE):
            page += self._add_decisions(files)
            for table in self._results.index.unique("table"):
                page += self._add_table(files, table)
        files[PAGE] = "\n\n".join(page) + "\n"
        record = {
            "format": FORMAT,
            "reprolib": __version__,
            "chapter": self._grid.name,
            "axes": self._grid.axes,
            "fixed": self._grid.fixed,
            "files": list(files),
        }
        earlier = earlier_files(folder)
        write_files(folder, files | {RECORD: json.dumps(record, indent=1) + "\n"})
        for address in set(earlier) - set(files):
            if (folder / address).resolve().is_relative_to(folder.resolve()):
                (folder / address).unlink(missing_ok=True)

    def _every_value(self) -> str:
        lines = []
        for cell in self._grid.cells:
            lines += [[*cell.values.values(), *each] for each in self._entries.get(cell.label, ())]
        table = pd.DataFrame(lines, columns=[*self._grid.axes, *KEYS, "value"])
        return csv_text(table, index=False)

    def _cells(self) -> str:
        lines = []
        for number, cell in enumerate(self._grid.cells, start=1):
            outcome = self._outcomes[cell.label]
            said = " ".join([*outcome.problems, outcome.why_skipped, *outcome.warnings]).strip()
            lines.append([number, *cell.values.values(), outcome.status, said])
        table = pd.DataFrame(lines, columns=["cell", *self._grid.axes, "status", "messages"])
        return csv_text(table, index=False)

    def _top_of_page(self) -> list[str]:
        grid = self._grid
        settings = [[name, ", ".join(texts)] for name, texts in grid.axes.items()]
        settings += [[name, text] for name, text in grid.fixed.items()]
        page = [
            f"# A sweep of {escaped(grid.name)}",
            markdown_table(["parameter", "values"], settings),
            "[sweep.csv](sweep.csv) has every value of every cell, just as a single run gives it. "
            "[cells.csv](cells.csv) says how each cell went, with its warnings.",
        ]
        page += [f"**Warning.** {escaped(warning)}" for warning in self.without_effect]
        if self._stand_ins:
            page.append("**Some results are of stand-in data**, and say nothing about the study.")
        for label, outcome in self._outcomes.items():
            for problem in filter(None, [*outcome.problems, outcome.why_skipped]):
                page.append(f"**{escaped(label)} has no results.** {escaped(problem)}")
        return page

    def _add_decisions(self, files: Files) -> list[str]:
        """Adds their files, and returns their part of the page."""
        page = [
            "## Decisions",
            f"Of {counted(self.decision_count, 'decision')}, {len(self.flipping)} flip. A decision "
            "is a verdict, a claim, a p-value set against 5%, or the model with the lowest loss.",
        ]
        if self.flipping.empty:
            return page
        caption = "Decisions that depend on the settings"
        files |= table_files("decisions", self.flipping, self._formats_for(self.flipping), caption)
        figure = figures.draw_decisions(self._grid, self.flipping, self._flipped, self.reference)
        files |= self._figure_files("decisions", figure, caption)
        page.append("[decisions.csv](decisions.csv) lists those that do.")
        if len(self.flipping) > figures.MOST_DECISIONS:
            page[-1] += f" The figure has the first {figures.MOST_DECISIONS}."
        return [*page, "![The decisions that flip](decisions.png)"]

    def _add_table(self, files: Files, table: str) -> list[str]:
        """Adds one table of the chapter for all cells, with its figure. Returns its paragraphs."""
        caption = f"{table} by {' and '.join(self._grid.axes)}".replace("_", " ").capitalize()
        stacked = self._stacked(table)
        found = table_files(table, stacked, self._formats_for(stacked), caption)
        name = "Values beside the study's" if table == PRINTED else table
        address = quote(f"results/{table}")
        page = [f"## {escaped(name)}", f"[The table for every cell]({address}.csv)."]

        numeric = numbers(self._results.loc[table])
        moving = figures.moving(numeric)
        if moving.empty:
            page[-1] += " None of its numbers moves."
        else:
            flipped = self._flipped[self._flipped.index.isin([table], level="table")]
            figure = figures.draw_results(self._grid, table, numeric, flipped.droplevel("table"))
            found |= self._figure_files(table, figure, caption)
            rows, columns = (len(moving.index.unique(level)) for level in ("row", "column"))
            if rows > figures.MOST_ROWS or columns > figures.MOST_COLUMNS:
                page[-1] += " The figure has the rows and columns that flip or move most."
            page.append(f"![{escaped(caption)}]({address}.png)")
        files |= {f"results/{file}": content for file, content in found.items()}
        return page

    def _stacked(self, table: str) -> pd.DataFrame:
        """The table of each cell under the last, with the cell's values as the first labels."""
        rows: dict[tuple[str, ...], dict[str, str | None]] = {}
        for cell in self._grid.cells:
            for (row, column), value in self._results.loc[table, cell.label].dropna().items():
                rows.setdefault((*cell.values.values(), row), {})[column] = value
        index = pd.MultiIndex.from_tuples(list(rows), names=[*self._grid.axes, None])
        return pd.DataFrame(list(rows.values()), index).apply(_as_numbers_if_it_can)

    def _formats_for(self, table: pd.DataFrame) -> Sequence[str]:
        return self._formats if len(table) <= _MOST_LINES_TO_TYPESET else ()

    def _figure_files(self, name: str, figure: Figure, caption: str) -> Files:
        if self._stand_ins:
            figure.text(0.005, 0.005, "Stand-in data", fontsize=8, color="#555555")
        return {f"{name}.png": png(figure)} | vector_files(name, figure, self._formats, caption)


def _parameters_without_effect(grid: Grid, entries: dict[str, list[Entry]]) -> list[str]:
    """Such a sweep would look like a perfectly robust result."""
    warnings = []
    for name in grid.axes:
        by_the_others: dict[tuple[str, ...], list[list[Entry]]] = {}
        for cell in grid.cells:
            if cell.label in entries:
                others = tuple(text for each, text in cell.values.items() if each != name)
                by_the_others.setdefault(others, []).append(entries[cell.label])
        compared = [(group[0], each) for group in by_the_others.values() for each in group[1:]]
        if compared and all(first == other for first, other in compared):
            warnings.append(
                f"The parameter {name} changes no result. See whether the notebook uses it, and "
                "whether a later cell sets it again."
            )
    return warnings


def _as_numbers_if_it_can(column: pd.Series) -> pd.Series:
    try:
        return pd.to_numeric(column)
    except ValueError:
        return column


def earlier_files(folder: Path) -> list[str]:
    """What an earlier sweep wrote into ``folder``. A folder with anything else is refused."""
    try:
        return list(json.loads((folder / RECORD).read_bytes())["files"])
    except (OSError, ValueError, KeyError, TypeError):
        if folder.is_file() or any(folder.glob("[!.]*")):
            raise ReprolibError(
                f"{folder} holds files that no sweep wrote. Choose a new folder with --out."
            ) from None
        return []
