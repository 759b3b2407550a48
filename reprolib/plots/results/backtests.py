"""The figures of a table of backtests: p-values for one model, and a grid for several."""

import textwrap
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch, Rectangle

from reprolib.plots.backtests import in_percent, legend_above
from reprolib.plots.canvas import draw_one
from reprolib.plots.curves import shortened
from reprolib.plots.style import GREY, ORANGE, SKY, VERMILION, colour

_SMALLEST_P = 0.001  # a simulated p-value goes no lower, and below it every test has decided
_MARKERS = "osD^v"
_ROW_SPREAD = 0.5  # the part of a row over which the markers of its levels are spread
_PASSED = (SKY, 0.3)
_REJECTED = (VERMILION, 0.55)
_UNDEFINED = (GREY, 0.3)
_FILLS = {
    "pass": _PASSED,
    "green": _PASSED,
    "yellow": (ORANGE, 0.35),
    "reject": _REJECTED,
    "red": _REJECTED,
    "undefined": _UNDEFINED,
    "score": "white",
}
_MOST_UPRIGHT_TESTS = 4  # the names of more must slant to fit under the grid
_UPRIGHT_LETTERS = 14  # to a line of a test's name
# In inches.
_WIDTH = 7.5
_FRAME_HEIGHT = 1.4
_ROW_HEIGHT = 0.27
_GRID_FRAME_WIDTH = 1.0
_LETTER_WIDTH = 0.06
_GRID_COLUMN_WIDTH = 0.58
_GRID_ROW_HEIGHT = 0.33
_SLANTED_NAMES_HEIGHT = 0.9


def draw_backtest(report: pd.DataFrame, significance: float, ax: Any) -> Axes:
    """The figure of the table that ``rl.backtest`` returns."""
    tests = len(report.index.unique("test"))
    if "model" not in report.index.names:
        size = (_WIDTH, _FRAME_HEIGHT + _ROW_HEIGHT * tests)
        return draw_one(partial(_p_values, report=report, significance=significance), ax, size)

    rows = len(report.index.droplevel("test").unique())
    letters = max(len(shortened(model)) for model in report.index.unique("model"))
    width = max(_WIDTH, _GRID_FRAME_WIDTH + _LETTER_WIDTH * letters + _GRID_COLUMN_WIDTH * tests)
    height = _FRAME_HEIGHT + _GRID_ROW_HEIGHT * rows
    if tests > _MOST_UPRIGHT_TESTS:
        height += _SLANTED_NAMES_HEIGHT
    return draw_one(partial(_grid, report=report, significance=significance), ax, (width, height))


def _p_values(ax: Axes, report: pd.DataFrame, significance: float) -> None:
    """A row for each test, with a marker at each level's p-value, or words if it has none."""
    tests = list(report.index.unique("test"))
    levels = list(report.index.unique("level"))
    floor = min(_SMALLEST_P, significance / 10)
    left = floor / 1.5  # leaves room for a marker at the floor
    entries: list[Any] = []
    is_judged = report["verdict"].isin(["pass", "reject"])
    for position, level in enumerate(levels):
        judged = report[is_judged & (report.index.get_level_values("level") == level)]
        shift = _ROW_SPREAD * ((position + 0.5) / len(levels) - 0.5)
        entries += ax.plot(
            judged["p_value"].clip(lower=floor).to_numpy(),
            [tests.index(test) + shift for test in judged.index.get_level_values("test")],
            linestyle="none",
            marker=_MARKERS[position % len(_MARKERS)],
            markersize=5,
            color=colour(position),
            label=f"{in_percent(level)} level",
        )
    for test, rows in report[~is_judged].groupby("test", sort=False):
        words = _in_place_of_a_marker(rows, name_levels=len(levels) > 1)
        ax.text(0.01, tests.index(test), words, transform=ax.get_yaxis_transform(), va="center")

    # Only the rows that have a p-value are shaded, so that a zone or a score cannot seem rejected.
    shade = (VERMILION, 0.12)
    for test in report.index[is_judged].unique("test"):
        corner = (left, tests.index(test) - 0.5)
        ax.add_artist(Rectangle(corner, significance - left, 1, facecolor=shade, zorder=0))
    entries.append(Patch(facecolor=shade, label=f"rejected at {in_percent(significance)}"))
    ax.set(xscale="log", xlim=(left, 1.3), ylim=(len(tests) - 0.5, -0.5))
    ticks = {tick: f"{tick:g}" for tick in (0.01, 0.1, 1) if tick > floor}
    ticks[floor] = f"≤ {floor:g}"
    ax.set_xticks(list(ticks), list(ticks.values()))
    ax.minorticks_off()
    ax.set_yticks(range(len(tests)), tests)
    ax.set(title="Backtests: a small p-value rejects the model", xlabel="p-value", ylabel="test")
    legend_above(ax, entries)


def _in_place_of_a_marker(rows: pd.DataFrame, name_levels: bool) -> str:
    """What one test found at the levels where it has no p-value."""
    parts = []
    for (level, _), row in rows.iterrows():
        words = "undefined" if row["verdict"] == "undefined" else _cell_text(row)
        parts.append(f"{words} at {in_percent(level)}" if name_levels else words)
    return ", ".join(parts)


def _grid(ax: Axes, report: pd.DataFrame, significance: float) -> None:
    """A row for each model and level and a column for each test, coloured by the verdict."""
    tests = list(report.index.unique("test"))
    runs = list(report.index.droplevel("test").unique())
    for (model, level, test), row in report.iterrows():
        x = tests.index(test)
        y = runs.index((model, level))
        cell = Rectangle((x - 0.5, y - 0.5), 1, 1)
        cell.set(facecolor=_FILLS[row["verdict"]], edgecolor="white", linewidth=1.5)
        ax.add_artist(cell)
        weight = "bold" if row["verdict"] in ("reject", "red") else "normal"
        ax.text(x, y, _cell_text(row), ha="center", va="center", fontsize=7.5, weight=weight)

    columns = range(len(tests))
    if len(tests) > _MOST_UPRIGHT_TESTS:
        ax.set_xticks(columns, tests, rotation=40, ha="right", rotation_mode="anchor")
    else:
        ax.set_xticks(columns, [textwrap.fill(test, _UPRIGHT_LETTERS) for test in tests])
    names = [f"{shortened(model)}, {in_percent(level)}" for model, level in runs]
    ax.set_yticks(range(len(runs)), names, parse_math=False)
    ax.set(xlim=(-0.5, len(tests) - 0.5), ylim=(len(runs) - 0.5, -0.5))
    ax.set(title="Backtests: p-values and verdicts", xlabel="test", ylabel="model and level")
    ax.grid(False)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    entries = [
        Patch(facecolor=_PASSED, label="passed"),
        Patch(facecolor=_REJECTED, label=f"rejected at {in_percent(significance)}"),
    ]
    if (report["verdict"] == "undefined").any():
        entries.append(Patch(facecolor=_UNDEFINED, label="undefined"))
    legend_above(ax, entries)


def _cell_text(row: pd.Series) -> str:
    """A test's p-value, the traffic light's zone, or a score."""
    if row["verdict"] == "undefined":
        return "–"
    if row["verdict"] == "score":
        return f"{row['statistic']:.3g}"
    if row["verdict"] not in ("pass", "reject"):
        return row["verdict"]
    if row["p_value"] < _SMALLEST_P:
        return f"<{_SMALLEST_P}"
    return f"{row['p_value']:.3f}"
