"""The pictures of a sweep: how each result moves, and which decisions flip."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from reprolib.book.sweep.grid import Grid
from reprolib.book.sweep.results import SIGNIFICANCE
from reprolib.manuscript.digits import LABELS, is_p_value
from reprolib.plots.curves import shortened
from reprolib.plots.style import COLOURS, GREY, ORANGE, colour, dash, panels, panels_for

MOST_ROWS = len(COLOURS)
MOST_COLUMNS = 12
MOST_DECISIONS = 30
_MOST_NAMED_CELLS = 12  # with more, an axis gives their numbers
_MARKERS = "osD^vP*"
_RING = {"marker": "o", "markersize": 13, "markerfacecolor": "none", "color": "black"}
_ROUNDING = 1e-6  # of the seven digits in a CSV file


def moving(numeric: pd.DataFrame) -> pd.Series:
    """For each result that moves, its range over the cells as a fraction of its largest size."""
    finite = numeric.where(np.isfinite(numeric))
    relative = (finite.max(axis=1) - finite.min(axis=1)) / finite.abs().max(axis=1)
    return relative[relative > _ROUNDING]


def draw_results(grid: Grid, table: str, numeric: pd.DataFrame, flipped: pd.DataFrame) -> Figure:
    """A panel for each column of one table, with a line for each row.

    Of a large table it takes the rows and columns whose decisions flip, and then those that move
    most. ``numeric`` and ``flipped`` have the results of that table alone, by row and column.
    """
    interest = moving(numeric)
    interest += 10 * flipped.any(axis=1).reindex(interest.index, fill_value=False)
    rows = _most_interesting(interest, "row", MOST_ROWS)
    of_those_rows = interest[interest.index.isin(rows, level="row")]
    columns = _most_interesting(of_those_rows, "column", MOST_COLUMNS)

    per_row = 2 if len(grid.cells) > 5 or len(columns) == 4 else 3
    title = f"{grid.name}, {table}: the results by {' and '.join(grid.axes)}"
    figure, axes = panels_for(title, len(columns), per_row, row_height=2.3)
    has_rings = False
    for ax, column in zip(axes, columns, strict=True):
        for position, row in enumerate(rows):
            if (row, column) not in numeric.index:
                continue
            values = numeric.loc[row, column].to_numpy()
            _draw_line(ax, grid, values, position)
            if (row, column) in flipped.index and flipped.loc[row, column].any():
                places = np.flatnonzero(flipped.loc[row, column])
                ax.plot(places, values[places], linestyle="none", **_RING)
                has_rings = True
        if is_p_value(column):
            ax.axhline(SIGNIFICANCE, color=GREY, linestyle=":")
        ax.set_title(shortened(LABELS.get(column, column), 40))
        ax.ticklabel_format(axis="y", useOffset=False)
        _label_cells(ax, grid)

    entries = [(_line_style(position), shortened(row, 40)) for position, row in enumerate(rows)]
    if has_rings:
        entries.append(({"linestyle": "none", **_RING}, "the decision at 5% flips"))
    handles = [Line2D([], [], **style) for style, _ in entries]
    labels = [label for _, label in entries]
    figure.legend(handles, labels, loc="outside lower center", ncols=min(len(entries), 4))
    return figure


def _most_interesting(interest: pd.Series, level: str, most: int) -> list[str]:
    """The labels of one level, in the order of the table."""
    by_label = interest.groupby(level=level, sort=False).max()
    return list(by_label.index[by_label.index.isin(by_label.nlargest(most).index)])


def _line_style(position: int) -> dict:
    return {
        "color": colour(position),
        "linestyle": dash(position),
        "marker": _MARKERS[position],
        "markersize": 4,
    }


def _draw_line(ax: Axes, grid: Grid, values: np.ndarray, position: int) -> None:
    """Cells are joined only along the first axis, on which all else stays the same."""
    length = len(next(iter(grid.axes.values())))
    for places in np.arange(len(values)).reshape(-1, length):
        ax.plot(places, values[places], **_line_style(position))


def _label_cells(ax: Axes, grid: Grid) -> None:
    count = len(grid.cells)
    ax.set_xlim(-0.5, count - 0.5)
    if count > _MOST_NAMED_CELLS:
        places = range(0, count, -(-count // _MOST_NAMED_CELLS))
        ax.set_xticks(places, [str(place + 1) for place in places])
        ax.set_xlabel("cell, as cells.csv numbers them")
        return
    labels = [
        "\n".join(shortened(text, 12) for text in cell.values.values()) for cell in grid.cells
    ]
    is_crowded = count * max(len(line) for label in labels for line in label.split("\n")) > 45
    ax.set_xticks(range(count), labels, rotation=90 if is_crowded else 0)
    ax.set_xlabel(", ".join(grid.axes))


def draw_decisions(
    grid: Grid, decided: pd.DataFrame, flipped: pd.DataFrame, reference: str
) -> Figure:
    """A row for each decision that flips, with what every cell decides. Flips are marked."""
    decided = decided.head(MOST_DECISIONS)
    title = f"{grid.name}: decisions that differ from those at {reference}, in orange and bold"
    figure, ax = panels(title, height=1.6 + 0.36 * len(decided))
    letters = max(70 // len(grid.cells), 1)
    for row, (key, words) in enumerate(decided.iterrows()):
        for place, word in enumerate(words):
            is_flipped = flipped.loc[key].iloc[place]
            shade = ORANGE if is_flipped else "#F0F0F0"
            ax.add_patch(Rectangle((place - 0.48, row - 0.45), 0.96, 0.9, color=shade))
            if len(grid.cells) <= _MOST_NAMED_CELLS:
                text = "–" if pd.isna(word) else shortened(word, letters + 3)
                weight = "bold" if is_flipped else "normal"
                ax.text(place, row, text, ha="center", va="center", fontsize=8, weight=weight)
    names = [textwrap.fill(shortened(", ".join(key), 96), 50) for key in decided.index]
    ax.set_yticks(range(len(decided)), names)
    ax.set_ylim(len(decided) - 0.5, -0.5)
    ax.grid(False)
    _label_cells(ax, grid)
    return figure
