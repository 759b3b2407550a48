"""Peaks over threshold: generalized Pareto tails on an empirical body."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from reprolib.distributions.extreme_laws import ParetoTail, SplicedLaw
from reprolib.distributions.law import tail_probability
from reprolib.distributions.margin import Constant, Estimate, Margin, MarginFit
from reprolib.distributions.plausible import at_most_everything
from reprolib.distributions.remarks import written_loss
from reprolib.errors import FitError, ReprolibError
from reprolib.inputs.returns import checked_sample, only_series
from reprolib.numerics.compiled import compiled
from reprolib.numerics.likelihood import Likelihood, jacobian, rescaled
from reprolib.numerics.optimiser import IMPOSSIBLE, Point

_FEWEST_EXCESSES = 10
_LOG_SCALE_BOUNDS = (-10, 3)  # a very heavy tail has a scale far below its mean excess
_SHAPE_BOUNDS = (-0.5, 4)  # below -0.5 maximum likelihood loses its usual properties
_STARTING_SHAPE = 0.1
_NEARLY_EXPONENTIAL = 1e-5  # below it, a series is more exact than dividing by the shape


@compiled(error_model="numpy")
def _pareto_cost(y: np.ndarray, vector: np.ndarray) -> tuple[float, np.ndarray]:
    """Minus the mean log density of the excesses at ``(log scale, shape)``, and its gradient."""
    log_scale = vector[0]
    shape = vector[1]
    scale = math.exp(log_scale)
    reduced = 0.0  # the mean of log(1 + shape z) / shape
    reduced_by_shape = 0.0
    pull = 0.0  # the mean of z / (1 + shape z)
    gradient = np.zeros(2)
    for excess in y:
        z = excess / scale
        t = shape * z
        if t <= -1:
            return IMPOSSIBLE, gradient
        pull += z / (1 + t) / len(y)
        if abs(t) < _NEARLY_EXPONENTIAL:
            reduced += z * (1 - t / 2 + t * t / 3) / len(y)
            reduced_by_shape += z * z * (-1 / 2 + 2 * t / 3) / len(y)
        else:
            logarithm = math.log1p(t)
            reduced += logarithm / shape / len(y)
            reduced_by_shape += (t / (1 + t) - logarithm) / shape**2 / len(y)
    gradient[0] = 1 - (1 + shape) * pull
    gradient[1] = reduced + (1 + shape) * reduced_by_shape
    return log_scale + (1 + shape) * reduced, gradient


def _threshold_of(values: np.ndarray, quantile: float) -> float:
    """The linearly interpolated quantile. ``np.quantile`` takes as long as fitting the tail."""
    place = quantile * (len(values) - 1)
    below = math.floor(place)
    lower, upper = np.sort(values)[below : below + 2].tolist()
    return lower + (place - below) * (upper - lower)


def excess_likelihood(values: np.ndarray, threshold: float) -> Likelihood:
    """The generalized Pareto likelihood of the excesses of ``values`` over a threshold.

    The optimiser moves ``(log scale, shape)``, on excesses that are divided by their mean.
    """
    excesses = values[values > threshold] - threshold
    if len(excesses) < _FEWEST_EXCESSES:
        raise FitError(
            f"only {len(excesses)} values pass the threshold for losses, and {_FEWEST_EXCESSES} "
            "are needed; lower the threshold or use more days"
        )
    unit = float(excesses.mean())
    y = rescaled(excesses, unit)

    def natural(vector: np.ndarray) -> dict[str, float]:
        log_scale, shape = vector
        return {"scale": unit * float(np.exp(log_scale)), "shape": float(shape)}

    def by_day(vector: np.ndarray) -> np.ndarray:
        log_scale, shape = vector
        return stats.genpareto.logpdf(y, shape, scale=np.exp(log_scale))

    return Likelihood(
        objective=partial(_pareto_cost, y),
        starts=[np.array([0.0, _STARTING_SHAPE])],
        bounds=np.array([_LOG_SCALE_BOUNDS, _SHAPE_BOUNDS]),
        natural=natural,
        observations=len(y),
        unit=unit,
        by_day=by_day,
    )


@dataclass(frozen=True)
class PeaksOverThreshold(Margin):
    """Extreme value theory for the tails: a generalized Pareto distribution beyond a threshold.

    For nearly any distribution of losses, the amount y by which a loss passes a high threshold u
    is close to generalized Pareto (GPD)::

        P(excess > y) = (1 + shape * y / scale)^(-1 / shape)

    A positive ``shape`` is a heavy tail. With ``rate`` the chance of passing the threshold::

        VaR = u + scale / shape * ((rate / (1 - level))^shape - 1)
        ES  = (VaR + scale - shape * u) / (1 - shape)

    So it reaches beyond the worst day of the sample, which historical simulation cannot.

    The gains get a tail of their own, but a fit's ``params`` and ``loglik`` describe the losses.
    Between the thresholds the distribution is the sample's own. So it is for the gains if too
    few of them pass their threshold, as in data that holds losses only.

    Parameters
    ----------
    quantile : float
        The threshold is this quantile of the losses, linearly interpolated: 0.9 leaves the worst
        10% in the tail. A higher one suits the theory better and leaves less data. At least
        10 losses must pass it. ``rl.plots.threshold_choice`` helps to choose.

    References
    ----------
    Pickands, J. (1975). Statistical inference using extreme order statistics. Annals of
    Statistics 3, 119-131.

    McNeil, A. J. and Frey, R. (2000). Estimation of tail-related risk measures for
    heteroscedastic financial time series: an extreme value approach. Journal of Empirical
    Finance 7, 271-300.

    Examples
    --------
    >>> returns = rl.to_returns(rl.load_dataset("snapshot")["SP500"].dropna())
    >>> fit = rl.PeaksOverThreshold(0.95).fit(returns.loc["2000":"2019"])
    >>> print(f"threshold {fit.threshold:.1%}, 99.9% VaR {fit.var(0.999):.1%}")
    threshold 1.9%, 99.9% VaR 6.4%
    """

    quantile: float = 0.9

    order_matters = False

    def __post_init__(self) -> None:
        if tail_probability(self.quantile) == 0.5:
            raise ReprolibError("The threshold's quantile must be above 0.5.")

    def likelihood(self, x: np.ndarray) -> Likelihood:
        return excess_likelihood(-x, _threshold_of(-x, self.quantile))

    def _upper_tail(self, values: np.ndarray) -> tuple[ParetoTail, Point, float]:
        """The tail of the largest values, where its search ended, and its log-likelihood."""
        threshold = _threshold_of(values, self.quantile)
        likelihood = excess_likelihood(values, threshold)
        point, loglik = likelihood.maximise()
        rate = likelihood.observations / len(values)
        return ParetoTail(threshold, rate, **likelihood.natural(point.vector)), point, loglik

    def _spliced(self, z: np.ndarray, losses: ParetoTail) -> SplicedLaw:
        """Completes the tail of the losses of ``z`` with a body and a tail of gains."""
        try:
            gains, _, _ = self._upper_tail(z)
            inside = z[(z > -losses.threshold) & (z < gains.threshold)]
        except FitError:  # too few gains, so their tail is left empty
            gains = ParetoTail(threshold=float(z.max()), rate=0.0, scale=1.0, shape=0.0)
            inside = z[z >= -losses.threshold]
        body = np.concatenate([[-losses.threshold], np.sort(inside), [gains.threshold]])
        return SplicedLaw(losses, gains, body)

    def estimate(self, x: np.ndarray, previous: Estimate | None = None) -> Estimate:
        unit = float(x.std())
        z = rescaled(x, unit)
        losses, point, loglik_of_z = self._upper_tail(-z)
        return Estimate(
            params={"scale": unit * losses.scale, "shape": losses.shape},
            loglik=loglik_of_z - losses.rate * len(x) * np.log(unit),
            law=self._spliced(z, losses),
            dynamics=Constant(0, unit),
            point=point,
        )

    def _fit_class(self) -> type[MarginFit]:
        return ThresholdFit


class ThresholdFit(MarginFit):
    """Generalized Pareto tails that have been fitted to one series.

    It has all that a ``MarginFit`` has. ``params`` holds the ``scale`` and the ``shape`` of the
    tail of the losses, and ``loglik`` is that of the ``excesses``.
    """

    model: PeaksOverThreshold

    @property
    def threshold(self) -> float:
        """The loss at which the tail begins, in the unit of the returns."""
        return _threshold_of(-self._x, self.model.quantile)

    @property
    def excesses(self) -> pd.Series:
        """How far each loss beyond the threshold went past it."""
        losses = -self.returns
        threshold = self.threshold
        return losses[losses > threshold] - threshold

    @property
    def excess_law(self) -> Any:
        """The fitted distribution of the excesses, as a frozen scipy ``genpareto``."""
        return stats.genpareto(self.params["shape"], scale=self.params["scale"])

    def return_level(self, days: float) -> float:
        """The loss that is exceeded once in ``days`` days on average.

        It is the VaR at the level ``1 - 1 / days``.

        Parameters
        ----------
        days : float
            The return period, in rows of the data: ten years are 2520 trading days, or 520
            weeks. It is at least the mean time between losses beyond the threshold.

        Returns
        -------
        float
            A positive loss, in the unit of the returns.

        Examples
        --------
        >>> returns = rl.to_returns(rl.load_dataset("snapshot")["SP500"].dropna())
        >>> fit = rl.PeaksOverThreshold(0.95).fit(returns.loc["2000":"2019"])
        >>> print(f"{fit.return_level(2520):.1%}")
        7.9%
        """
        tail = self._tail_reaching(days)
        loss = float(tail.level(np.array(1 / days)))
        return at_most_everything(loss, self.returns, self._kind, self._unit)

    def return_level_se(self, days: float) -> float:
        """The standard error of ``return_level``, by the delta method.

        It counts the errors of the scale, of the shape and of the chance of passing the
        threshold. The level plus and minus 1.96 of these is a rough 95% interval. That interval
        takes the days to be independent, and far beyond the sample its upper end is too low.

        Parameters
        ----------
        days : float
            The return period, as for ``return_level``.

        Returns
        -------
        float
            In the unit of the returns. NaN if an estimate is on its bound.

        References
        ----------
        Coles, S. (2001). An Introduction to Statistical Modeling of Extreme Values. Springer.
        Section 4.3.3.

        Examples
        --------
        >>> returns = rl.to_returns(rl.load_dataset("snapshot")["SP500"].dropna())
        >>> fit = rl.PeaksOverThreshold(0.95).fit(returns.loc["2000":"2019"])
        >>> print(f"{fit.return_level_se(2520):.1%}")
        0.9%
        """
        tail = self._tail_reaching(days)

        def excess_at(shape: np.ndarray) -> np.ndarray:
            return ParetoTail(0.0, tail.rate, tail.scale, shape[0]).level(np.array(1 / days))

        shape = np.array([tail.shape])
        by_scale = excess_at(shape) / tail.scale
        (by_shape,) = jacobian(excess_at, shape)
        slopes = np.array([by_scale, by_shape])
        from_parameters = slopes @ self.covariance.to_numpy() @ slopes

        # The number of excesses is binomial, and independent of their sizes.
        by_rate = tail.scale * (tail.rate * days) ** tail.shape / tail.rate
        from_rate = by_rate**2 * tail.rate * (1 - tail.rate) / self.nobs
        return float(np.sqrt(from_parameters + from_rate))

    def _tail_reaching(self, days: float) -> ParetoTail:
        """The tail of the losses in their own unit, once it is known to hold this return period."""
        threshold = self.threshold
        count = int(np.sum(-self._x > threshold))
        if not days >= self.nobs / count:
            raise ReprolibError(
                f"A loss passes the threshold once in {self.nobs / count:.4g} days, so a return "
                f"period must be at least that long, not {days}. For smaller losses use var(level)."
            )
        return ParetoTail(threshold, rate=count / self.nobs, **self.estimate.params)

    def _remarks(self) -> list[str]:
        threshold = written_loss(self.threshold, self.returns, self._kind, self._unit)
        tail = f"The tail is fitted to the {len(self.excesses):,} losses beyond {threshold}."
        return [tail, *super()._remarks()]

    def plot(self, which: str | None = None, *, ax: Any = None) -> Any:
        """Draws the fitted tail, and what tells whether its threshold is well chosen.

        Parameters
        ----------
        which : {"tail", "return levels", "mean excess", "shape"}, optional
            One panel, in place of all four.

            - ``"tail"``: the chance of a larger loss, in the sample and in the model.
            - ``"return levels"``: the loss that comes once in so many years, with a 95% band.
            - ``"mean excess"``: by threshold. Above a good threshold it is a straight line.
            - ``"shape"``: as estimated at each threshold. Above a good one it is level.
        ax : Axes or sequence of Axes, optional
            Where to draw: one Axes for each panel, or one alone for ``which`` or the tail.

        Returns
        -------
        Axes or ndarray of Axes
            The one panel, or all four.

        Examples
        --------
        >>> returns = rl.to_returns(rl.load_dataset("snapshot")["SP500"].dropna())
        >>> rl.PeaksOverThreshold().fit(returns).plot("return levels").get_xlabel()
        'return period (years)'
        """
        from reprolib.plots.extremes import plot_threshold_fit

        return plot_threshold_fit(self, which, ax)


def threshold_diagnostics(returns: Any, thresholds: Sequence[float]) -> pd.DataFrame:
    """What the tail of the losses looks like from each of several thresholds.

    Above a good threshold the mean excess is linear, and the shape and the modified scale
    (``scale - shape * threshold``) are flat.

    Parameters
    ----------
    returns : Series or array_like
        One series, with a loss negative.
    thresholds : sequence of float
        Positive losses, in the unit of the returns.

    Returns
    -------
    DataFrame
        By threshold: the number of ``excesses``, and the ``mean excess``, ``shape`` and
        ``modified scale``, each with its standard error in a column such as ``shape se``.
    """
    sample = checked_sample(returns, _FEWEST_EXCESSES, order_matters=False)
    losses = -only_series(sample).to_numpy()
    rows = {threshold: _diagnostics_at(threshold, losses) for threshold in thresholds}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("threshold")


def _diagnostics_at(threshold: float, losses: np.ndarray) -> dict[str, float]:
    excesses = losses[losses > threshold] - threshold
    likelihood = excess_likelihood(losses, threshold)
    point, _ = likelihood.maximise()
    params = likelihood.natural(point.vector)
    covariance = likelihood.covariance(point.vector)
    modified_scale_slopes = np.array([1, -threshold])
    modified_scale_variance = modified_scale_slopes @ covariance.to_numpy() @ modified_scale_slopes
    return {
        "excesses": len(excesses),
        "mean excess": excesses.mean(),
        "mean excess se": stats.sem(excesses),
        "shape": params["shape"],
        "shape se": np.sqrt(covariance.loc["shape", "shape"]),
        "modified scale": params["scale"] - params["shape"] * threshold,
        "modified scale se": np.sqrt(modified_scale_variance),
    }
