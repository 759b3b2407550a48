"""Diagnostics of block maxima and of peaks over a threshold."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import stats

from reprolib.distributions.block_maxima import BlockMaximaFit
from reprolib.distributions.threshold import ThresholdFit
from reprolib.plots.fits import diagonal, plotting_positions
from reprolib.plots.style import BLACK, BLUE, SKY, VERMILION, log_scale


def probabilities(ax: Axes, fit: BlockMaximaFit) -> None:
    ax.plot(plotting_positions(fit.nobs), fit.law.cdf(np.sort(fit.maxima)), "o", markersize=2.5)
    diagonal(ax)
    ax.set(title="Probabilities", xlabel="sample", ylabel="model")


def return_levels(ax: Axes, fit: BlockMaximaFit) -> None:
    periods = fit.block / (1 - plotting_positions(fit.nobs))
    days = np.geomspace(periods[0], 3 * periods[-1], 60)
    level, error = (
        100 * np.array([f(day) for day in days]) for f in (fit.return_level, fit.return_level_se)
    )
    ax.fill_between(
        days / 252,
        level - 1.96 * error,
        level + 1.96 * error,
        color=SKY,
        alpha=0.3,
        label="95% band",
    )
    ax.plot(days / 252, level, label="GEV")
    ax.plot(
        periods / 252,
        100 * np.sort(fit.maxima),
        "o",
        color=VERMILION,
        markersize=2.5,
        label="block maxima",
    )
    log_scale(ax, "x")
    ax.set(title="Return levels", xlabel="return period (years)", ylabel="loss (%)")
    ax.legend()


def profile(ax: Axes, fit: BlockMaximaFit, days: int | None = None) -> None:
    """The profile log-likelihood of the shape or, given ``days``, of that return level."""
    estimate, scale = (fit.params["shape"], 1) if days is None else (fit.return_level(days), 100)
    low, high = fit.profile_interval(days)
    ends = np.clip([low, high], estimate - 5 * abs(estimate) - 1, estimate + 5 * abs(estimate) + 1)
    values = estimate + 1.25 * (np.linspace(ends[0], ends[1], 30) - estimate)
    ax.plot(scale * values, [fit.profile(value, days) - fit.loglik for value in values])
    ax.axhline(
        -stats.chi2.ppf(0.95, 1) / 2,
        color=VERMILION,
        linestyle="--",
        label=f"95%: {scale * low:.2f} to {scale * high:.2f}",
    )
    ax.axvline(
        scale * estimate, color=BLACK, linewidth=0.8, label=f"estimate {scale * estimate:.2f}"
    )
    ax.set(
        title="Shape" if days is None else f"{days}-day return level",
        ylabel="log-likelihood below its peak",
    )
    ax.set_xlabel("shape ξ" if days is None else "loss (%)")
    ax.legend(loc="upper right")


def by_threshold(
    ax: Axes, diagnostics: pd.DataFrame, column: str, chosen: float, title: str
) -> None:
    """One column of ``threshold_diagnostics`` with its 95% band."""
    scale, unit = (1, "") if column == "shape" else (100, " (%)")
    x, y, error = (
        100 * diagnostics.index,
        scale * diagnostics[column],
        1.96 * scale * diagnostics[f"{column} se"],
    )
    ax.fill_between(x, y - error, y + error, color=SKY, alpha=0.3, label="95% band")
    ax.plot(x, y, color=BLUE)
    ax.axvline(100 * chosen, color=BLACK, linestyle="--", linewidth=0.8, label="chosen threshold")
    ax.set(title=title, xlabel="threshold (% loss)", ylabel=column + unit)


def tail(ax: Axes, fit: ThresholdFit) -> None:
    """The chance of each loss beyond the threshold, on logarithmic axes."""
    excesses, rate = np.sort(fit.excesses), len(fit.excesses) / fit.nobs
    grid = np.linspace(0, 1.1 * excesses[-1], 200)
    ax.plot(
        100 * (fit.threshold + excesses),
        rate * plotting_positions(len(excesses))[::-1],
        "o",
        color=VERMILION,
        markersize=2.5,
        label="losses",
    )
    ax.plot(100 * (fit.threshold + grid), rate * fit.excess_law.sf(grid), color=BLUE, label="GPD")
    ax.set_ylim(rate / len(excesses) / 10, 2 * rate)
    log_scale(ax, "x")
    log_scale(ax, "y")
    ax.set(title="Tail of the losses", xlabel="loss (%)", ylabel="chance of a larger loss")
    ax.legend()
