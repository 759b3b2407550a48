"""Drawings of procedures."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from reprolib.plots.style import BLUE, BOX, ORANGE, SKY, VERMILION
from reprolib.risk.schedule import Window


def flow(ax: Axes, steps: Sequence[tuple[str, str]]) -> None:
    """Boxes from left to right, each a heading and a few lines."""
    box = {"boxstyle": "round,pad=0.5", **BOX}
    previous = None
    for position, (heading, text) in enumerate(steps):
        ax.text(position, 0.9, f"{position + 1}. {heading}", ha="center", va="center", weight="bold")
        placed = ax.text(position, 0.42, text, ha="center", va="center", bbox=box, fontsize=8.5, linespacing=1.4)
        if previous:
            link = {"arrowstyle": "->", "color": BLUE, "shrinkA": 7, "shrinkB": 7}
            ax.annotate("", (0, 0.5), (1, 0.5), xycoords=placed, textcoords=previous, arrowprops=link)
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
            ax.barh(row + shift, end - start, height, start, color=colour, label=label if row == 1 else None)
    ax.set(title=title, xlabel="trading day", ylabel="copula window", ylim=(len(windows) + 0.6, -0.9))
    ax.set_yticks(range(1, len(windows) + 1, 1 + len(windows) // 15))
    ax.legend(loc="upper center", ncols=3)
