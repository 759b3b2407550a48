"""Drawings of procedures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from reprolib.plots.style import BLACK, BLUE, BOX, ORANGE, SKY, VERMILION
from reprolib.risk.schedule import Window

_LANE_HEIGHTS = (0.70, 0.46, 0.12)  # the first, the second and, after a gap, the last
_GAP_HEIGHT = 0.29
_BOX_HEIGHT = 0.19
_BOX_WIDTH = 0.68  # of a stage's width; the rest is left for the arrows
_STEP_HEIGHT = 0.91  # where the words above the arrows stand
_ARROW_CLEARANCE = 0.02  # between an arrow and a box
_FAN = 0.2  # arrows that share a box meet it this much as far apart as their other ends
_BAR_HEIGHT = 0.76  # of a row of a timeline
_HALF_BAR_HEIGHT = 0.36  # of each of two bars that share a row
_MOST_NUMBERED_ROWS = 15
_CENTRED: dict[str, Any] = {"ha": "center", "va": "center"}

# Sizes of a figure, in inches.
_WIDTH = 10
_TITLE_MARGIN = 0.1
_TITLE_HEIGHT = 0.45
_TIMELINE_FRAME_HEIGHT = 1.2
_TIMELINE_ROW_HEIGHT = 0.4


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
    """Draws a procedure in parallel lanes, which may merge into one box or fan out of one.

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
            ax.text(position, _GAP_HEIGHT, "⋮", **_CENTRED, fontsize=12)
    for position, (before, after) in enumerate(pairwise(stages)):
        _arrows(ax, position, before.heights, after.heights)
        ax.text(position + 0.5, _STEP_HEIGHT, after.step, **_CENTRED, color=BLUE)
    ax.set(xlim=(-0.4, len(stages) - 0.6), ylim=(0, 1))
    ax.axis("off")
    return figure


def timeline(title: str, rows: Mapping[str, Sequence[Span]], days: int) -> Figure:
    """Draws which days each step of a procedure uses.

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
    height = _TIMELINE_FRAME_HEIGHT + _TIMELINE_ROW_HEIGHT * len(rows)
    figure, ax = _canvas(title, height, left=0.14, bottom=0.55)
    for row, (label, spans) in enumerate(rows.items()):
        ax.text(0.2, row, label, ha="right", va="center")
        for span in spans:
            _span(ax, row, span)
    # Plain text and one set of lines draw several times faster than a tick for every day.
    floor = len(rows) - 0.4
    ax.vlines([day + 0.5 for day in range(days + 1)], -0.6, floor, color="#E0E0E0", zorder=0)
    for day in range(1, days + 1):
        ax.text(day, floor + 0.25, str(day), **_CENTRED, fontsize=8)
    ax.text(0.2, floor + 0.25, "day", ha="right", va="center")
    ax.set(xlim=(0.4, days + 0.6), ylim=(floor, -0.6))
    ax.axis("off")
    return figure


def _span(ax: Axes, row: int, span: Span) -> None:
    left = span.start + 0.5  # a day is drawn around its number
    length = span.stop - span.start
    bar = Rectangle((left, row - _BAR_HEIGHT / 2), length, _BAR_HEIGHT)
    bar.set(facecolor=(span.colour, 0.55), edgecolor=BLACK, linewidth=0.6)
    ax.add_artist(bar)
    ax.text(left + length / 2, row, span.text, **_CENTRED)


def _canvas(title: str, height: float, left: float, bottom: float) -> tuple[Figure, Axes]:
    """Axes at a fixed place, since a layout engine would draw everything twice.

    ``left`` is a fraction of the width; ``height`` and ``bottom`` are in inches.
    """
    figure = Figure(figsize=(_WIDTH, height))
    figure.set_layout_engine("none")
    figure.suptitle(title, y=1 - _TITLE_MARGIN / height)
    inner_height = height - bottom - _TITLE_HEIGHT
    ax = figure.add_axes((left, bottom / height, 0.99 - left, inner_height / height))
    return figure, ax


def _box(ax: Axes, x: float, y: float, text: str) -> None:
    corner = (x - _BOX_WIDTH / 2, y - _BOX_HEIGHT / 2)
    box = Rectangle(corner, _BOX_WIDTH, _BOX_HEIGHT)
    box.set(**BOX)
    ax.add_artist(box)
    ax.text(x, y, text, **_CENTRED, linespacing=1.3)


def _arrows(ax: Axes, x: float, starts: Sequence[float], ends: Sequence[float]) -> None:
    """From the stage at ``x`` to the next. Arrows that share a box meet it a little apart."""
    if len(starts) < len(ends):
        starts = [starts[0] + _FAN * (end - starts[0]) for end in ends]
    if len(ends) < len(starts):
        ends = [ends[0] + _FAN * (start - ends[0]) for start in starts]
    arrow = {"arrowstyle": "->", "color": BLUE, "shrinkA": 0, "shrinkB": 0, "patchA": None}
    for start, end in zip(starts, ends, strict=True):
        tail = (x + _BOX_WIDTH / 2 + _ARROW_CLEARANCE, start)
        head = (x + 1 - _BOX_WIDTH / 2 - _ARROW_CLEARANCE, end)
        ax.annotate("", xy=head, xytext=tail, arrowprops=arrow)


def flow(ax: Axes, steps: Sequence[tuple[str, str]]) -> None:
    """Boxes from left to right. Each step is a heading and a few lines of text."""
    frame = {"boxstyle": "round,pad=0.5", **BOX}
    boxes = []
    for position, (heading, text) in enumerate(steps):
        ax.text(position, 0.9, f"{position + 1}. {heading}", weight="bold", **_CENTRED)
        box = ax.text(position, 0.42, text, bbox=frame, fontsize=8.5, linespacing=1.4, **_CENTRED)
        boxes.append(box)
    arrow = {"arrowstyle": "->", "color": BLUE, "shrinkA": 7, "shrinkB": 7}
    for before, after in pairwise(boxes):
        # From the middle of one box's right edge to the middle of the next one's left edge.
        ax.annotate(
            "", xy=(0, 0.5), xycoords=after, xytext=(1, 0.5), textcoords=before, arrowprops=arrow
        )
    ax.set(xlim=(-0.5, len(steps) - 0.5), ylim=(0, 1))
    ax.axis("off")


class _Bar(NamedTuple):
    """The look of one use of the days in ``rolling_scheme``. ``shift`` is down from its row."""

    label: str
    colour: str
    shift: float
    height: float


_MARGINS = _Bar("margins fitted (Γ days)", SKY, shift=-0.2, height=_HALF_BAR_HEIGHT)
_COPULA = _Bar("copula fitted (Ψ residuals)", ORANGE, shift=0.2, height=_HALF_BAR_HEIGHT)
_FORECAST = _Bar("forecast (κ days)", VERMILION, shift=0, height=_BAR_HEIGHT)


def rolling_scheme(ax: Axes, windows: Sequence[Window], title: str = "") -> None:
    """A row for each copula window: the days that fit the margins, fit the copula, are forecast."""
    for row, window in enumerate(windows, start=1):
        _bar(ax, row, _MARGINS, window.start, window.end)
        _bar(ax, row, _COPULA, window.copula_start, window.first)
        _bar(ax, row, _FORECAST, window.first, window.stop)
    ax.set(title=title, xlabel="trading day", ylabel="copula window")
    ax.set_ylim(len(windows) + 0.6, -0.9)  # the first window on top, under the legend
    step = 1 + len(windows) // _MOST_NUMBERED_ROWS
    ax.set_yticks(range(1, len(windows) + 1, step))
    ax.legend(loc="upper center", ncols=3)


def _bar(ax: Axes, row: int, bar: _Bar, start: int, stop: int) -> None:
    label = bar.label if row == 1 else None  # once is enough for the legend
    ax.barh(row + bar.shift, stop - start, bar.height, left=start, color=bar.colour, label=label)
