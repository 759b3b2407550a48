"""A sample against the distributions fitted to it.

A distribution here is one of ours or a frozen one of scipy's. ``scale`` multiplies the values
for the axis: 100 draws fractions in percent. A painter gives the entries of its legend.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from reprolib.distributions.law import Law
from reprolib.errors import ReprolibError
from reprolib.plots import losses
from reprolib.plots.curves import Entry, shortened
from reprolib.plots.style import BLACK, GREY, colour, dash, log_scale
from reprolib.plots.units import FRACTIONS, AxisUnit

_MARKERS = "osD^v<>"
# The middle of a long sample is one solid line in a QQ plot, so it is thinned.
_POINTS_AT_EACH_END = 100
_POINTS_IN_BETWEEN = 200

# A histogram spans these quantiles, since a few outliers would squeeze the rest into one bar.
_LINEAR_SPAN = [0.004, 0.996]
_LOG_SPAN = [0.001, 0.999]
_FEWEST_BINS = 10
_MOST_BINS = 60
_VALUES_PER_BIN = 8
_CURVE_POINTS = 300


def plotting_positions(size: int) -> np.ndarray:
    """The expected cdf at each of ``size`` sorted draws: ``rank / (size + 1)``."""
    return np.arange(1, size + 1) / (size + 1)


def diagonal(ax: Axes) -> None:
    """Draws the line on which both coordinates are equal."""
    middle = sum(ax.get_xlim()) / 2  # a point outside the limits would widen them
    ax.axline((middle, middle), slope=1, color=BLACK, linewidth=0.7, zorder=1)


def quantile_quantile(
    ax: Axes,
    sample: Any,
    laws: Mapping[str, Any],
    title: str,
    scale: float = 100,
    unit: str = " (%)",
) -> list[Entry]:
    """The sample's quantiles against each distribution's. A good fit lies on the diagonal."""
    ordered = np.sort(np.asarray(sample).ravel())
    ranks = _ranks_drawn(len(ordered))
    probabilities = plotting_positions(len(ordered))[ranks]

    entries: list[Entry] = []
    for position, (name, law) in enumerate(laws.items()):
        (points,) = ax.plot(
            scale * law.ppf(probabilities),
            scale * ordered[ranks],
            _MARKERS[position % len(_MARKERS)],
            markersize=2.5,
            color=colour(position),
            label=name,
        )
        entries.append((points, name))
    diagonal(ax)
    ax.set_title(title)
    ax.set(xlabel=f"model quantile{unit}", ylabel=f"sample quantile{unit}")
    if len(laws) > 1:
        named_legend(ax, entries, markerscale=2)
    return entries


def _ranks_drawn(size: int) -> np.ndarray:
    ranks = np.arange(size)
    is_near_end = (ranks < _POINTS_AT_EACH_END) | (ranks >= size - _POINTS_AT_EACH_END)
    stride = 1 + size // _POINTS_IN_BETWEEN
    return ranks[is_near_end | (ranks % stride == 0)]


def densities(
    ax: Axes,
    sample: Any,
    laws: Mapping[str, Any],
    title: str,
    scale: float = 100,
    label: str = "return (%)",
    log: bool = False,
    *,
    whole_range: bool = False,
) -> list[Entry]:
    """A histogram under each distribution's density. On a ``log`` axis the tails can be seen.

    The most extreme values are off the axis, unless ``whole_range`` is asked for.
    """
    values = scale * np.asarray(sample).ravel()
    if whole_range:
        low, high = np.quantile(values, [0, 1])
    else:
        low, high = np.quantile(values, _LOG_SPAN if log else _LINEAR_SPAN)
    bins = np.clip(len(values) // _VALUES_PER_BIN, _FEWEST_BINS, _MOST_BINS)
    counts, edges = np.histogram(values, bins, range=(low, high))
    heights = counts / (len(values) * np.diff(edges))
    histogram = ax.stairs(heights, edges, fill=True, color=GREY, alpha=0.6, label="sample")

    entries: list[Entry] = [(histogram, "sample")]
    for position, (name, law) in enumerate(laws.items()):
        x, density = _density_curve(law, edges / scale)
        (curve,) = ax.plot(
            scale * x, density / scale, color=colour(position), linestyle=dash(position), label=name
        )
        entries.append((curve, name))
    ax.set_title(title)
    ax.set(xlabel=label, ylabel="density")
    if log:
        # A light tail falls without end, and would leave no room for the histogram.
        ax.set_ylim(heights[heights > 0].min() / 5, 3 * heights.max())
        log_scale(ax)
    named_legend(ax, entries)
    return entries


def _density_curve(law: Any, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Points on the density across some bins. If there is no density, each bin's mean one."""
    x = np.linspace(edges[0], edges[-1], _CURVE_POINTS)
    try:
        return x, law.pdf(x)
    except ReprolibError:
        middles = (edges[:-1] + edges[1:]) / 2
        return middles, np.diff(law.cdf(edges)) / np.diff(edges)


def named_legend(ax: Axes, entries: list[Entry], **options: Any) -> None:
    """A legend of these entries. matplotlib's own would skip a name that starts with "_"."""
    artists = [artist for artist, _ in entries]
    ax.legend(artists, [shortened(name) for _, name in entries], **options)


def risk_measures(
    ax: Axes, law: Law, level: float, title: str, *, unit: AxisUnit = FRACTIONS
) -> None:
    """The distribution of the loss, with its mean, VaR and ES, and its tail magnified."""
    losses.distribution_of_loss(ax, law, level, unit)
    ax.set_title(title)
