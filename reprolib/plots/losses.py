"""The distribution of a loss, with its VaR, its ES and the tail that they describe."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from reprolib.distributions.law import Law, tail_probability
from reprolib.errors import ReprolibError
from reprolib.plots.curves import Entry, legend_on_top
from reprolib.plots.style import BLACK, BLUE, SKY, VERMILION
from reprolib.plots.units import AxisUnit

_GAINS_LEFT_OUT = 0.004  # the axis begins at this tail probability of the gains
_REACH_BEYOND_ES = 1.7  # and ends this many times as far from the median as the ES
_CURVE_POINTS = 400
_QUANTILES = 500_000  # stand in for a distribution that has no density
_FEWEST_BINS = 15
_MOST_BINS = 70
_VALUES_PER_BIN = 8

# The tail is far too low to see, so a copy of it is drawn up to this part of the peak's height.
_MAGNIFIED_HEIGHT = 0.6
_MAGNIFICATIONS = [step * 10**power for power in range(7) for step in (1, 2, 5)]
_ALMOST_ALL = 1 - 1e-9  # the tail mean over this much of a distribution is its mean
_ROUNDING_NOISE = 1e-5  # of the axis: a mean of 0 is not to be written as -0.00 or 1e-09


class _Outline(NamedTuple):
    """The upper edge of an area: losses that do not fall, and the density at each."""

    loss: np.ndarray
    density: np.ndarray


def distribution_of_loss(ax: Axes, law: Law, level: float, unit: AxisUnit) -> None:
    """The density of minus a return from ``law``, or its histogram if it has no density."""
    var = law.var(level)
    es = law.es(level)
    low, high = _span(law, level)
    try:
        body = _curve(law, low, var)
        tail = _curve(law, var, high)
        mean_return = law.tail_mean(_ALMOST_ALL)
    except ReprolibError:  # it is made of a sample's values
        returns = _even_quantiles(law)
        body, tail = _histograms(returns, low, var, high)
        mean_return = returns.mean()

    entries = _areas(ax, body, tail, tail_probability(level), unit)
    if law.has_mean:
        entries.append(_mark(ax, "mean loss", -mean_return, ":", unit))
    percent = f"{100 * level:g}%"
    entries.append(_mark(ax, f"{percent} VaR", var, "--", unit))
    entries.append(_mark(ax, f"{percent} ES", es, "-", unit))

    label = unit.label("loss")
    worst = -float(law.ppf(0.0)) if law.finest_tail else -math.inf
    if worst > tail.loss[-1]:
        label = f"{label}; the worst, {unit.written(worst)}, is off the axis"
    ax.set(xlabel=label, ylabel="density", ylim=(0, None))
    legend_on_top(ax, entries)


def _span(law: Law, level: float) -> tuple[float, float]:
    """The smallest and the largest loss on the axis."""
    median = -float(law.ppf(0.5))
    farthest = law.es(level)
    low = -float(law.ppf(1 - _GAINS_LEFT_OUT))
    if math.isinf(farthest):
        farthest = law.var(level)
        low = -float(law.ppf(max(level, 0.9)))  # such a tail would dwarf the VaR
    return low, median + _REACH_BEYOND_ES * (farthest - median)


def _even_quantiles(law: Law) -> np.ndarray:
    """Equally likely returns. For the distribution of a sample they are exactly its values."""
    size = round(1 / law.finest_tail) if law.finest_tail else _QUANTILES
    return law.ppf((np.arange(size) + 0.5) / size)


def _curve(law: Law, low: float, high: float) -> _Outline:
    loss = np.linspace(low, high, _CURVE_POINTS)
    return _Outline(loss, law.pdf(-loss))


def _histograms(
    returns: np.ndarray, low: float, var: float, high: float
) -> tuple[_Outline, _Outline]:
    """The bars up to the VaR, and those beyond it. No bar straddles it."""
    size = len(returns)
    bins = np.clip(size // _VALUES_PER_BIN, _FEWEST_BINS, _MOST_BINS)
    span = high - low or np.ptp(returns)  # it is 0 if nearly all values are equal
    width = span / bins
    bins_below = math.floor((var - low) / width) + 1
    bins_beyond = max(math.ceil((high - var) / width), 1)
    edges = var + width * np.arange(-bins_below, bins_beyond + 1)

    # A bin holds its upper edge, since a loss that equals the VaR does not exceed it.
    up_to_edges = np.searchsorted(np.sort(-returns), edges, side="right")
    heights = np.diff(up_to_edges) / (size * width)
    body = _steps(edges[: bins_below + 1], heights[:bins_below])
    tail = _steps(edges[bins_below:], heights[bins_below:])
    return body, tail


def _steps(edges: np.ndarray, heights: np.ndarray) -> _Outline:
    return _Outline(loss=np.repeat(edges, 2)[1:-1], density=np.repeat(heights, 2))


def _areas(ax: Axes, body: _Outline, tail: _Outline, chance: float, unit: AxisUnit) -> list[Entry]:
    """Fills the body and the tail, whose area is ``chance``, and behind it a magnified copy."""
    body_loss = unit.scale * body.loss
    body_density = body.density / unit.scale
    ax.fill_between(body_loss, body_density, color=SKY, alpha=0.35, linewidth=0)
    ax.plot(body_loss, body_density, color=BLUE, linewidth=1)

    tail_loss = unit.scale * tail.loss
    tail_density = tail.density / unit.scale
    area = ax.fill_between(tail_loss, tail_density, color=VERMILION, linewidth=1, zorder=2)
    entries: list[Entry] = [(area, f"worst {100 * chance:g}%")]

    factor = _magnification(tail_density, body_density)
    if factor > 1:
        copy = ax.fill_between(
            tail_loss,
            factor * tail_density,
            facecolor=(VERMILION, 0.12),
            edgecolor=(VERMILION, 0.6),
            hatch="////",
            linewidth=0.6,
        )
        entries.append((copy, f"magnified {factor:,} times"))
    return entries


def _magnification(tail_density: np.ndarray, body_density: np.ndarray) -> int:
    """The largest round factor that leaves the tail well below the peak."""
    if not tail_density.any():
        return 1
    largest = _MAGNIFIED_HEIGHT * body_density.max() / tail_density.max()
    return max((factor for factor in _MAGNIFICATIONS if factor <= largest), default=1)


def _mark(ax: Axes, name: str, loss: float, line_style: str, unit: AxisUnit) -> Entry:
    """A vertical line at a loss. It is as high as the peak, and so ends under the legend."""
    if math.isinf(loss):
        (nothing,) = ax.plot([], [], linestyle="none")
        return nothing, f"{name} is infinite"
    x = unit.scale * loss
    (line,) = ax.plot([x, x], [0, ax.dataLim.y1], color=BLACK, linestyle=line_style, linewidth=1)
    shown = 0.0 if abs(x) < _ROUNDING_NOISE * ax.dataLim.width else loss
    return line, f"{name} {unit.written(shown)}"
