"""Drawings of procedures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from reprolib.plots.style import BLACK, BLUE, BOX, ORANGE, SKY, VERMILION
from reprolib.risk.schedule import Window

_LANE_HEIGHTS = (0.70, 0.46, 0.12)  # the first, the second and, after a gap, the last
_GAP_HEIGHT = 0.29
_BOX_HEIGHT = 0.19
_BOX_SHARE = 0.68  # of a stage's width; the rest is left for the arrows


@dataclass(frozen=True)
class Stage:
    """One column of a workflow.

    Parameters
    ----------
    text
        What the boxes say. If it holds ``{}`` there is a box for each lane, with the lane's name
        in that place. Otherwise one box serves all lanes.
    step
        What is done to get here, written above the arrows that arrive.
    """

    text: str
    step: str = ""

    @property
    def heights(self) -> tuple[float, ...]:
        """The height of each of its boxes, on a scale from 0 to 1."""
        if "{}" in self.text:
            return _LANE_HEIGHTS
        return ((_LANE_HEIGHTS[0] + _LANE_HEIGHTS[-1]) / 2,)


@dataclass(frozen=True)
class Span:
    """A run of days on a timeline.

    Parameters
    ----------
    start, stop
        Row numbers from 0, without ``stop``. Row 0 is drawn as day 1.
    text
        What the days are used for, written on the bar so that its colour is only an aid.
    colour
        The colour of the bar.
    """

    start: int
    stop: int
    text: str
    colour: str


def workflow(title: str, stages: Sequence[Stage], lanes: Sequence[str] = ("1", "2", "d")) -> Figure:
    """Draw a procedure that runs in parallel lanes, which may merge into one box or fan out of one.

    Parameters
    ----------
    title
        The figure's title.
    stages
        The columns, from left to right.
    lanes
        The names of the first, the second and the last lane. Dots stand for those between.

    Returns
    -------
    Figure
        A page-wide figure.
    """
    figure, ax = _canvas(title, height=3.0, left=0.01, bottom=0.05)
    for position, stage in enumerate(stages):
        for lane, height in zip(lanes, stage.heights, strict=False):
            _box(ax, position, height, stage.text.replace("{}", lane))
        if len(stage.heights) > 1:
            ax.text(position, _GAP_HEIGHT, "⋮", ha="center", va="center", fontsize=12)
    for position, (before, after) in enumerate(pairwise(stages)):
        _arrows(ax, position, before.heights, after.heights)
        ax.text(position + 0.5, 0.91, after.step, ha="center", va="center", color=BLUE)
    ax.set(xlim=(-0.4, len(stages) - 0.6), ylim=(0, 1))
    ax.axis("off")
    return figure


def timeline(title: str, rows: Mapping[str, Sequence[Span]], days: int) -> Figure:
    """Draw which days each step of a procedure uses.

    Parameters
    ----------
    title
        The figure's title.
    rows
        The label of each row, from the top, and its bars. A row may have none.
    days
        The length of the time axis. Every day is numbered, so keep it to a few dozen.

    Returns
    -------
    Figure
        A page-wide figure.
    """
    height = 1.2 + 0.4 * len(rows)
    figure, ax = _canvas(title, height, left=0.14, bottom=0.55)
    for row, (label, spans) in enumerate(rows.items()):
        ax.text(0.2, row, label, ha="right", va="center")
        for span in spans:
            length = span.stop - span.start
            bar = Rectangle((span.start + 0.5, row - 0.38), length, 0.76)
            bar.set(facecolor=(span.colour, 0.55), edgecolor=BLACK, linewidth=0.6)
            ax.add_artist(bar)
            ax.text(span.start + 0.5 + length / 2, row, span.text, ha="center", va="center")
    # Plain text and one set of lines draw several times faster than a tick for every day.
    floor = len(rows) - 0.4
    ax.vlines([day + 0.5 for day in range(days + 1)], -0.6, floor, color="#E0E0E0", zorder=0)
    for day in range(1, days + 1):
        ax.text(day, floor + 0.25, str(day), ha="center", va="center", fontsize=8)
    ax.text(0.2, floor + 0.25, "day", ha="right", va="center")
    ax.set(xlim=(0.4, days + 0.6), ylim=(floor, -0.6))
    ax.axis("off")
    return figure


def _canvas(title: str, height: float, left: float, bottom: float) -> tuple[Figure, Axes]:
    """Axes at a fixed place, since a layout engine would draw everything twice.

    ``left`` is a share of the width; ``height`` and ``bottom`` are in inches.
    """
    figure = Figure(figsize=(10, height))
    figure.suptitle(title, y=1 - 0.1 / height)
    ax = figure.add_axes((left, bottom / height, 0.99 - left, (height - bottom - 0.45) / height))
    return figure, ax


def _box(ax: Axes, x: float, y: float, text: str) -> None:
    corner = (x - _BOX_SHARE / 2, y - _BOX_HEIGHT / 2)
    box = Rectangle(corner, _BOX_SHARE, _BOX_HEIGHT)
    box.set(**BOX)
    ax.add_artist(box)
    ax.text(x, y, text, ha="center", va="center", linespacing=1.3)


def _arrows(ax: Axes, x: float, starts: Sequence[float], ends: Sequence[float]) -> None:
    """From the stage at ``x`` to the next. Arrows that share a box meet it a little apart."""
    if len(starts) < len(ends):
        starts = [starts[0] + 0.2 * (end - starts[0]) for end in ends]
    if len(ends) < len(starts):
        ends = [ends[0] + 0.2 * (start - ends[0]) for start in starts]
    arrow = {"arrowstyle": "->", "color": BLUE, "shrinkA": 0, "shrinkB": 0, "patchA": None}
    for start, end in zip(starts, ends, strict=True):
        tail = (x + _BOX_SHARE / 2 + 0.02, start)
        head = (x + 1 - _BOX_SHARE / 2 - 0.02, end)
        ax.annotate("", head, tail, arrowprops=arrow)


def flow(ax: Axes, steps: Sequence[tuple[str, str]]) -> None:
    """Boxes from left to right, each a heading and a few lines."""
    box = {"boxstyle": "round,pad=0.5", **BOX}
    previous = None
    for position, (heading, text) in enumerate(steps):
        ax.text(
            position, 0.9, f"{position + 1}. {heading}", ha="center", va="center", weight="bold"
        )
        placed = ax.text(
            position, 0.42, text, ha="center", va="center", bbox=box, fontsize=8.5, linespacing=1.4
        )
        if previous:
            link = {"arrowstyle": "->", "color": BLUE, "shrinkA": 7, "shrinkB": 7}
            ax.annotate(
                "", (0, 0.5), (1, 0.5), xycoords=placed, textcoords=previous, arrowprops=link
            )
        previous = placed
    ax.set(xlim=(-0.5, len(steps) - 0.5), ylim=(0, 1))
    ax.axis("off")


def rolling_scheme(ax: Axes, windows: Sequence[Window], title: str = "") -> None:
    """One row for each copula window: the days that fit the margins, that fit the copula, and that are forecast."""
    for row, window in enumerate(windows, 1):
        bars = [
            (window.start, window.end, -0.2, 0.36, SKY, "margins fitted (Γ days)"),
            (window.copula_start, window.first, 0.2, 0.36, ORANGE, "copula fitted (Ψ residuals)"),
            (window.first, window.stop, 0, 0.76, VERMILION, "forecast (κ days)"),
        ]
        for start, end, shift, height, colour, label in bars:
            ax.barh(
                row + shift,
                end - start,
                height,
                start,
                color=colour,
                label=label if row == 1 else None,
            )
    ax.set(
        title=title, xlabel="trading day", ylabel="copula window", ylim=(len(windows) + 0.6, -0.9)
    )
    ax.set_yticks(range(1, len(windows) + 1, 1 + len(windows) // 15))
    ax.legend(loc="upper center", ncols=3)
