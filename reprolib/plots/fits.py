"""A sample against the laws fitted to it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from reprolib.distributions.law import Law
from reprolib.plots.style import BLACK, BLUE, COLOURS, DASHES, GREY, VERMILION, log_scale

_MARKERS = "osD^v<>"


def plotting_positions(size: int) -> np.ndarray:
    return np.arange(1, size + 1) / (size + 1)


def diagonal(ax: Axes) -> None:
    ax.axline((sum(ax.get_xlim()) / 2,) * 2, slope=1, color=BLACK, linewidth=0.7, zorder=1)


def quantile_quantile(
    ax: Axes,
    sample: Any,
    laws: Mapping[str, Any],
    title: str,
    scale: float = 100,
    unit: str = " (%)",
) -> None:
    """The sample's quantiles against each law's. Points on the diagonal mean a good fit."""
    ordered = np.sort(np.asarray(sample).ravel())
    size = len(ordered)
    # The middle of a long sample is one solid line, so it is thinned.
    ranks = np.unique(
        np.r_[0 : min(size, 100), 0 : size : 1 + size // 200, max(size - 100, 0) : size]
    )
    for k, (name, law) in enumerate(laws.items()):
        model = scale * law.ppf(plotting_positions(size)[ranks])
        ax.plot(
            model, scale * ordered[ranks], _MARKERS[k], markersize=2.5, color=COLOURS[k], label=name
        )
    diagonal(ax)
    ax.set(title=title, xlabel=f"model quantile{unit}", ylabel=f"sample quantile{unit}")
    if len(laws) > 1:
        ax.legend(markerscale=2)


def densities(
    ax: Axes,
    sample: Any,
    laws: Mapping[str, Any],
    title: str,
    scale: float = 100,
    label: str = "return (%)",
    log: bool = False,
) -> None:
    """A histogram under each law's density. On a ``log`` axis the tails can be seen."""
    values = scale * np.asarray(sample).ravel()
    low, high = np.quantile(values, [0.001, 0.999] if log else [0.004, 0.996])
    counts, edges = np.histogram(values, min(60, max(10, len(values) // 8)), (low, high))
    heights = counts / (len(values) * np.diff(edges))
    ax.stairs(heights, edges, fill=True, color=GREY, alpha=0.6, label="sample")
    grid = np.linspace(low, high, 300)
    for k, (name, law) in enumerate(laws.items()):
        ax.plot(
            grid, law.pdf(grid / scale) / scale, color=COLOURS[k], linestyle=DASHES[k], label=name
        )
    ax.set(title=title, xlabel=label, ylabel="density")
    if log:
        ax.set_ylim(heights[heights > 0].min() / 5, 3 * heights.max())
        log_scale(ax)
    ax.legend()


def risk_measures(ax: Axes, law: Law, level: float, title: str) -> None:
    """The density of the loss, with its mean, VaR and ES."""
    var, es = 100 * law.var(level), 100 * law.es(level)
    loss = np.linspace(-100 * law.ppf(0.998), max(-100 * law.ppf(0.001), 1.3 * es), 400)
    density = law.pdf(-loss / 100) / 100
    ax.plot(loss, density, color=BLUE)
    ax.fill_between(
        loss,
        density,
        where=loss >= var,
        color=VERMILION,
        alpha=0.35,
        label=f"worst {1 - level:.1%} of days",
    )
    mean = -100 * law.tail_mean(1 - 1e-9)
    for value, name, dash in ((mean, "mean loss", ":"), (var, "VaR", "--"), (es, "ES", "-")):
        ax.axvline(value, color=BLACK, linestyle=dash, linewidth=1, label=f"{name} {value:.2f}%")
    ax.set(title=title, xlabel="loss (%)", ylabel="density", ylim=(0, None))
    ax.legend(loc="upper left")
