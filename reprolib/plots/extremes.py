"""Diagnostics of block maxima and of peaks over a threshold."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import stats

from reprolib.distributions.block_maxima import BlockMaximaFit
from reprolib.distributions.threshold import ThresholdFit, threshold_diagnostics
from reprolib.errors import ReprolibError
from reprolib.inputs.calendar import TRADING_DAYS, periods_per_year
from reprolib.inputs.returns import checked_returns
from reprolib.plots.canvas import Painter, draw_panels
from reprolib.plots.curves import Entry, legend, legend_on_top
from reprolib.plots.distributions import diagonal, plotting_positions
from reprolib.plots.samples import SamplePanels
from reprolib.plots.style import BLACK, BLUE, SKY, VERMILION, log_scale
from reprolib.plots.units import FRACTIONS, AxisUnit, axis_unit

_CONFIDENCE = 0.95
_ERRORS_IN_BAND = 1.96  # on each side, for that confidence
_EXTRAPOLATION = 3  # return levels are drawn to this many times the length of the sample


def probabilities(ax: Axes, fit: BlockMaximaFit) -> None:
    """The fitted cdf at each maximum against its rank. A good fit lies on the diagonal."""
    ax.plot(plotting_positions(fit.nobs), fit.law.cdf(np.sort(fit.maxima)), "o", markersize=2.5)
    diagonal(ax)
    ax.set(title="Probabilities", xlabel="sample", ylabel="model")


def return_levels(
    ax: Axes,
    fit: BlockMaximaFit | ThresholdFit,
    *,
    unit: AxisUnit = FRACTIONS,
    periods_per_year: float | None = TRADING_DAYS,
) -> list[Entry]:
    """The loss that comes once in each period of time, with its band and the observed losses.

    Time is in years, or in observations if ``periods_per_year`` is None.
    """
    if isinstance(fit, BlockMaximaFit):
        observed = np.sort(fit.maxima)
        days_between = float(fit.block)
        model_name = "GEV"
        observed_name = "block maxima"
    else:
        observed = fit.threshold + np.sort(fit.excesses)
        days_between = fit.nobs / len(observed)
        model_name = "GPD"
        observed_name = "losses"
    observed_days = days_between / (1 - plotting_positions(len(observed)))
    days = np.geomspace(observed_days[0], _EXTRAPOLATION * observed_days[-1], 60)
    levels = unit.scale * np.array([fit.return_level(each) for each in days])
    errors = unit.scale * np.array([fit.return_level_se(each) for each in days])

    days_per_tick = periods_per_year or 1
    band = _band(ax, days / days_per_tick, levels, errors)
    (curve,) = ax.plot(days / days_per_tick, levels, color=BLUE, label=model_name)
    points = _observations(ax, observed_days / days_per_tick, unit.scale * observed, observed_name)
    log_scale(ax, "x")
    time_unit = "years" if periods_per_year else "observations"
    ax.set(title="Return levels", xlabel=f"return period ({time_unit})", ylabel=unit.label("loss"))
    ax.legend()
    return [points, (curve, model_name), *band]


def profile(ax: Axes, fit: BlockMaximaFit, days: int | None = None) -> None:
    """The profile log-likelihood of the shape or, given ``days``, of that return level."""
    if days is None:
        estimate = fit.params["shape"]
        scale = 1.0
        ax.set(title="Shape", xlabel="shape ξ")
    else:
        estimate = fit.return_level(days)
        scale = FRACTIONS.scale
        ax.set(title=f"{days}-day return level", xlabel=FRACTIONS.label("loss"))

    low, high = fit.profile_interval(days, _CONFIDENCE)
    # An end may be infinite. The curve goes a quarter beyond each, to show it cross the cutoff.
    reach = 5 * abs(estimate) + 1
    first, last = np.clip([low, high], estimate - reach, estimate + reach)
    values = estimate + 1.25 * (np.linspace(first, last, 30) - estimate)
    ax.plot(scale * values, [fit.profile(value, days) - fit.loglik for value in values])

    cutoff = -stats.chi2.ppf(_CONFIDENCE, df=1) / 2
    interval = f"{_CONFIDENCE:.0%}: {scale * low:.2f} to {scale * high:.2f}"
    ax.axhline(cutoff, color=VERMILION, linestyle="--", label=interval)
    peak = scale * estimate
    ax.axvline(peak, color=BLACK, linewidth=0.8, label=f"estimate {peak:.2f}")
    ax.set_ylabel("log-likelihood below its peak")
    ax.legend(loc="upper right")


def by_threshold(
    ax: Axes,
    diagnostics: pd.DataFrame,
    column: str,
    chosen: float | None,
    title: str,
    *,
    unit: AxisUnit = FRACTIONS,
) -> list[Entry]:
    """One column of ``threshold_diagnostics`` with its band, and the ``chosen`` threshold."""
    if column == "shape":
        scale = 1.0
        label = column
    else:
        scale = unit.scale
        label = unit.label(column)
    thresholds = unit.scale * diagnostics.index.to_numpy()
    estimates = scale * diagnostics[column].to_numpy()
    errors = scale * diagnostics[f"{column} se"].to_numpy()

    band = _band(ax, thresholds, estimates, errors)
    (curve,) = ax.plot(thresholds, estimates, color=BLUE)
    entries: list[Entry] = [(curve, "estimate"), *band]
    if chosen is not None:
        name = "chosen threshold"
        line = ax.axvline(
            unit.scale * chosen, color=BLACK, linestyle="--", linewidth=0.8, label=name
        )
        entries.append((line, name))
    ax.set(title=title, xlabel=unit.label("threshold loss"), ylabel=label)
    return entries


def tail(ax: Axes, fit: ThresholdFit, *, unit: AxisUnit = FRACTIONS) -> list[Entry]:
    """The chance of a larger loss, for each loss beyond the threshold, on logarithmic axes."""
    excesses = np.sort(fit.excesses)
    rate = len(excesses) / fit.nobs
    observed_chances = rate * plotting_positions(len(excesses))[::-1]
    points = _observations(ax, unit.scale * (fit.threshold + excesses), observed_chances, "losses")

    grid = np.linspace(0, 1.1 * excesses[-1], 200)
    chances = rate * fit.excess_law.sf(grid)
    (curve,) = ax.plot(unit.scale * (fit.threshold + grid), chances, color=BLUE, label="GPD")

    ax.set_ylim(rate / len(excesses) / 10, 2 * rate)
    if fit.threshold > 0:
        log_scale(ax, "x")
    log_scale(ax, "y")
    ax.set(
        title="Tail of the losses", xlabel=unit.label("loss"), ylabel="probability of a larger loss"
    )
    ax.legend()
    return [points, (curve, "GPD")]


def _observations(ax: Axes, x: np.ndarray, y: np.ndarray, name: str) -> Entry:
    (points,) = ax.plot(x, y, "o", color=VERMILION, markersize=2.5, label=name)
    return points, name


def _band(ax: Axes, x: np.ndarray, estimates: np.ndarray, errors: np.ndarray) -> list[Entry]:
    """A confidence band. There is none if every estimate is on its bound and has no error."""
    if np.isnan(errors).all():
        return []
    name = f"{_CONFIDENCE:.0%} band"
    low = estimates - _ERRORS_IN_BAND * errors
    high = estimates + _ERRORS_IN_BAND * errors
    return [(ax.fill_between(x, low, high, color=SKY, alpha=0.3, label=name), name)]


# The figures of fitted extremes.


def plot_block_maxima(fit: BlockMaximaFit, which: str | None, ax: Any) -> Any:
    """The return levels, beside the quantiles and the density of the maxima."""
    unit = axis_unit(fit.returns, fit._unit)
    maxima = SamplePanels(fit.maxima, {"GEV": fit.law}, unit=unit, quantity="maximum loss")
    painters: dict[str, Painter] = {
        "return levels": partial(_return_levels, fit, unit),
        "qq": maxima.qq,
        "density": partial(maxima.density, whole_range=True),
    }
    return draw_panels(fit._heading(), painters, which, ax, columns=3)


def plot_threshold_fit(fit: ThresholdFit, which: str | None, ax: Any) -> Any:
    """The tail and the return levels, over the diagnostics of the threshold."""
    unit = axis_unit(fit.returns, fit._unit)
    thresholds = ThresholdPanels(fit.returns, unit, chosen=fit.threshold)
    painters: dict[str, Painter] = {
        "tail": partial(_tail, fit, unit),
        "return levels": partial(_return_levels, fit, unit),
        "mean excess": thresholds.mean_excess,
        "shape": thresholds.shape,
    }
    return draw_panels(fit._heading(), painters, which, ax)


def _return_levels(fit: BlockMaximaFit | ThresholdFit, unit: AxisUnit, ax: Axes) -> None:
    rows_a_year = periods_per_year(fit.returns.index)
    entries = return_levels(ax, fit, unit=unit, periods_per_year=rows_a_year)
    legend(ax, entries, loc="upper left")  # the levels rise, so that corner is free


def _tail(fit: ThresholdFit, unit: AxisUnit, ax: Axes) -> None:
    entries = tail(ax, fit, unit=unit)
    legend(ax, entries, loc="lower left")  # the chances fall, so that corner is free


# The choice of a threshold.

_THRESHOLDS = 30
_LOWEST_QUANTILE = 0.8  # of the losses; a tail hardly begins any lower
_FEWEST_EXCESSES = 15  # at the highest threshold, where the band is already very wide
_FEWEST_RETURNS = 100  # with fewer, hardly a loss in the tail is left to choose among


@dataclass(frozen=True)
class ThresholdPanels:
    """The diagnostics for choosing a threshold for the losses of some returns."""

    returns: pd.Series
    unit: AxisUnit
    chosen: float | None = None

    def mean_excess(self, ax: Axes) -> None:
        """The mean excess over each threshold."""
        self._paint(ax, "mean excess", "Mean excess: straight above a good threshold")

    def shape(self, ax: Axes) -> None:
        """The shape of the tail that is fitted beyond each threshold."""
        self._paint(ax, "shape", "Shape: level above a good threshold")

    def _paint(self, ax: Axes, column: str, title: str) -> None:
        entries = by_threshold(ax, self._diagnostics, column, self.chosen, title, unit=self.unit)
        legend_on_top(ax, entries)

    @cached_property
    def _diagnostics(self) -> pd.DataFrame:
        losses = np.sort(-self.returns.to_numpy())
        # Losses may be tied, so the highest threshold is the next one below the last excess.
        below_excesses = losses[losses < losses[-_FEWEST_EXCESSES]]
        highest = below_excesses[-1] if len(below_excesses) else losses[0]
        # In a short sample the usual lowest threshold leaves no range to look at.
        with_twice_as_many = losses[max(len(losses) - 2 * _FEWEST_EXCESSES - 1, 0)]
        ends = [highest, min(np.quantile(losses, _LOWEST_QUANTILE), with_twice_as_many)]
        if self.chosen is not None:
            ends.append(self.chosen)
        thresholds = np.linspace(min(ends), max(ends), _THRESHOLDS)
        return threshold_diagnostics(self.returns, thresholds.tolist())


def threshold_choice(returns: Any, *, ax: Any = None) -> Any:
    """Draws two diagnostics that tell where the tail of the losses begins.

    ``PeaksOverThreshold`` needs a threshold. If it is too low the generalized Pareto
    distribution does not hold yet, and if it is too high few losses are left. Wherever that
    distribution holds, two things follow for every higher threshold u:

    - The mean excess, the mean of ``loss - u`` over the losses beyond u, is a straight line in u.
      Its slope is ``shape / (1 - shape)``, so it rises for a heavy tail.
    - The estimated shape stays the same.

    Choose the lowest threshold above which both are true within the 95% bands. The thresholds
    drawn run from the 80% quantile of the losses up to where 15 are left.

    Parameters
    ----------
    returns : Series or array_like
        One series of at least 100 returns, with a loss negative.
    ax : Axes or sequence of two Axes, optional
        Where to draw. One Axes gets the mean excess alone.

    Returns
    -------
    ndarray of Axes, or Axes
        The mean excess and the shape, or the one Axes that was given.

    References
    ----------
    Davison, A. C. and Smith, R. L. (1990). Models for exceedances over high thresholds. Journal
    of the Royal Statistical Society B 52, 393-442.

    Examples
    --------
    >>> returns = rl.to_returns(rl.load_dataset("snapshot")["SP500"].dropna())
    >>> [ax.get_ylabel() for ax in rl.plots.threshold_choice(returns)]
    ['mean excess (%)', 'shape']
    """
    table = checked_returns(returns, _FEWEST_RETURNS, order_matters=False)
    if table.shape[1] > 1:
        raise ReprolibError(
            f"A threshold is chosen for one series, and {table.shape[1]} were given. Pick a column."
        )
    series = table.iloc[:, 0]
    panels = ThresholdPanels(series, axis_unit(series))
    painters: dict[str, Painter] = {"mean excess": panels.mean_excess, "shape": panels.shape}
    return draw_panels(f"Choosing a threshold for the losses of {series.name}", painters, None, ax)
