"""Maarouf's pictures of the VaR and of the pinball loss: Figures 6, 7, 30 and 31."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

from reprolib.evaluation.scores import pinball_loss
from reprolib.plots import style
from reprolib.risk.forecasts import Forecasts


def var_and_pinball(level: float = 0.95) -> Figure:
    """Draw Figures 6 and 7 for a normal return with a volatility of 1%.

    Parameters
    ----------
    level
        The confidence level of the VaR. The thesis's α is one minus this.

    Returns
    -------
    Figure
        The VaR as a quantile of the return, and the pinball loss of two returns that lie equally
        far from it, one on each side.
    """
    figure, axes = style.panels(f"The {level:.0%} VaR, and the score that it minimises", 1, 2, 3.4)
    _quantile(axes[0], level)
    _equal_distances(axes[1], level)
    return figure


def pinball_of_two(title: str, models: Mapping[str, Forecasts]) -> Figure:
    """Draw the pinball losses of rival forecasts, added up day by day, as Figures 30 and 31.

    Parameters
    ----------
    title
        The figure's title.
    models
        Forecasts of the same days and levels, by name.

    Returns
    -------
    Figure
        A panel for each level. The legend gives each model's mean daily loss.
    """
    levels = next(iter(models.values())).levels
    figure, axes = style.panels_for(title, len(levels), len(levels), row_height=2.2)
    for ax, level in zip(axes, levels, strict=True):
        totals = {}
        for name, forecasts in models.items():
            daily = 100 * pinball_loss(forecasts, level)
            totals[f"{name}: {daily.mean():.4f} a day"] = daily.cumsum()
        style.lines(ax, totals, title=f"{level:.0%} VaR (lower is better)")
        ax.set_ylabel("loss so far (percentage points)")
        style.few_dates(ax, 7)
    return figure


def _quantile(ax: Axes, level: float) -> None:
    quantile = stats.norm.ppf(1 - level)
    returns = np.linspace(-4, 4, 201)
    tail = np.linspace(-4, quantile, 60)
    ax.plot(returns, stats.norm.pdf(returns))
    label = f"the worst {1 - level:.0%} of days"
    ax.fill_between(tail, stats.norm.pdf(tail), color=style.VERMILION, alpha=0.4, label=label)
    label = f"−VaR = {quantile:.2f}%".replace("-", "−")
    ax.axvline(quantile, color=style.BLACK, linestyle="--", linewidth=1, label=label)
    ax.set(title="The distribution of a day's return", xlabel="return (%)", ylabel="density")
    ax.set_ylim(0, 0.48)
    ax.legend(loc="upper right")


def _equal_distances(ax: Axes, level: float) -> None:
    quantile = stats.norm.ppf(1 - level)
    distance = 1.0
    returns = quantile + distance * np.array([-1.5, -1, 0, 1, 1.5])
    forecasts = Forecasts(returns, {level: np.full(len(returns), -quantile)})
    losses = pinball_loss(forecasts, level).to_numpy()
    ax.plot(returns, losses)
    ax.axvline(quantile, color=style.BLACK, linestyle="--", linewidth=1, label="−VaR")
    cases = [(1, "an exceedance", "X", style.VERMILION), (3, "no exceedance", "o", style.GREEN)]
    for point, name, marker, colour in cases:
        label = f"{name} costs {losses[point] / distance:.2f} d"
        ax.plot(returns[point], losses[point], marker, color=colour, markersize=8, label=label)
        ax.vlines(returns[point], -0.2, losses[point], color=colour, linestyle=":")
        arrow = {"arrowstyle": "<->", "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", (returns[point], -0.2), (quantile, -0.2), arrowprops=arrow)
        ax.text((returns[point] + quantile) / 2, -0.17, "d", ha="center", va="bottom")
    ax.set(title="Two returns at the same distance d from the forecast", xlabel="return (%)")
    ax.set(ylabel="pinball loss (percentage points)", ylim=(-0.3, 1.5))
    ax.legend(loc="upper right")
