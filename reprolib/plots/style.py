"""The house style: Okabe and Ito's colour-blind safe colours, and text that is never read as mathematics."""

import textwrap
from typing import Any

import numpy as np
from cycler import cycler
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK = COLOURS = [
    *("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000")
]
GREY = "#A6A6A6"
BOX = {"facecolor": "#E8F3FA", "edgecolor": BLUE}
DASHES: list[Any] = ["-", "--", "-.", ":", (0, (5, 1)), (0, (3, 1, 1, 1, 1, 1)), (0, (1, 2))]

HOUSE_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "axes.labelsize": 9,
    "grid.color": "#EBEBEB",
    "figure.titlesize": 12,
    "figure.titleweight": "bold",
    "figure.facecolor": "white",
    "font.size": 9,
    "legend.fontsize": 8,
    "legend.framealpha": 0.9,
    "legend.edgecolor": "none",
    "lines.linewidth": 1.3,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "date.converter": "concise",
    "text.parse_math": False,  # a ticker may hold a dollar sign
}


def panels(
    title: str, rows: int = 1, columns: int = 1, height: float | None = None, **options: Any
) -> tuple[Figure, Any]:
    """A page-wide figure and its Axes: one alone, or a flat array."""
    figure = Figure(figsize=(10, height or 1.1 + 2.6 * rows), layout="constrained")
    figure.suptitle(textwrap.fill(title, 100))
    axes = figure.subplots(rows, columns, **options)
    return figure, axes.ravel() if isinstance(axes, np.ndarray) else axes


def panels_for(
    title: str, count: int, columns: int, row_height: float = 1.9, **options: Any
) -> tuple[Figure, Any]:
    """Exactly ``count`` Axes, at most ``columns`` to a row."""
    columns = min(columns, count)
    rows = -(-count // columns)
    figure, axes = panels(title, rows, columns, 1.1 + row_height * rows, squeeze=False, **options)
    for unused in axes[count:]:
        unused.remove()
    return figure, axes[:count]


def add_footnote(figure: Figure, text: str) -> None:
    strip = 0.2 / figure.get_figheight()
    figure.set_layout_engine("constrained", rect=(0, strip, 1, 1 - strip))
    figure.text(0.005, strip / 4, textwrap.shorten(text, 170), fontsize=8, color="#555555")


def log_scale(ax: Axes, which: str = "y") -> None:
    """A logarithmic axis labelled in plain numbers."""
    getattr(ax, f"set_{which}scale")("log")
    axis = getattr(ax, f"{which}axis")
    low, high = axis.get_view_interval()
    span = high / low
    steps = (1,) if span > 300 else (1, 2, 5) if span > 10 else (1, 1.5, 2, 3, 5, 7)
    axis.set_major_locator(
        ticker.LogLocator(subs=steps) if span > 4 else ticker.MaxNLocator(6, steps=[1, 2, 5, 10])
    )
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_locator(ticker.NullLocator())


def few_dates(ax: Axes, most: int = 5) -> None:
    locator = dates.AutoDateLocator(minticks=2, maxticks=most)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, show_offset=False))


def lines(ax: Axes, table: Any, **labels: Any) -> None:
    """One line per column, told apart by dash as well as colour. ``labels`` go to ``ax.set``."""
    for k, (name, column) in enumerate(table.items()):
        dash = (
            "-" if len(column) > 600 else DASHES[k % len(DASHES)]
        )  # dashes are lost on a jagged line
        ax.plot(
            column,
            color=COLOURS[k % len(COLOURS)],
            linestyle=dash,
            label=str(name),
            linewidth=1.0 if dash == "-" else 1.3,
        )
    ax.set(**labels)
    ax.legend()
