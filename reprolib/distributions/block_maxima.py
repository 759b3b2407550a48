"""Block maxima: the generalized extreme value distribution of each block's worst loss."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, stats

from reprolib.distributions.extreme_laws import extreme_cost, reduced_return_level
from reprolib.distributions.law import tail_probability
from reprolib.distributions.plausible import at_most_everything
from reprolib.distributions.remarks import written_loss
from reprolib.errors import DataWarning, FitError, ReprolibError, require_count, warn
from reprolib.inputs.calendar import period_name
from reprolib.inputs.returns import checked_series, is_constant
from reprolib.numerics.likelihood import (
    Likelihood,
    jacobian,
    rescaled,
    standard_errors,
    with_gradient,
)
from reprolib.results import FitResult

# The generalized extreme value likelihood of some maxima, and its profiles.
#
# The optimiser moves ``(location, log scale, shape)``, on maxima that are divided by their spread.
# A profile is the highest log-likelihood that can be reached while one quantity is held fixed.

_LOG_SCALE_BOUNDS = (-8, 5)
_SHAPE_BOUNDS = (-0.9, 4.0)  # below -1 the likelihood is unbounded
_CHANCE_BELOW_LOCATION = 0.37  # it is 1 / e, whatever the shape
_STARTING_LOG_SCALE = -0.5  # a Gumbel's scale is about this part of its interquartile range
_STARTING_SHAPES = (0.0, 0.3)  # a light tail, and one that is usual for stocks

# A fixed value may move a maximum out of the support. A wider scale brings it back, so a profile
# starts from the best of these changes to the log scale.
_WIDENINGS = np.arange(-1, 5, 0.25)
_FIRST_SIMPLEX = 0.1 * np.eye(3, 2)
_MOST_DOUBLINGS = 12  # an interval that is still open after these is taken to have no end


class GevLikelihood:
    """The likelihood of ``maxima``. What goes in and comes out is in their unit."""

    def __init__(self, maxima: pd.Series) -> None:
        self._spread = float(stats.iqr(maxima) or maxima.std())
        self._y = rescaled(maxima.to_numpy(), self._spread)

    def full(self) -> Likelihood:
        """The likelihood in all three parameters."""
        location = np.quantile(self._y, _CHANCE_BELOW_LOCATION)
        location_bounds = (self._y.min() - 1, self._y.max())
        return Likelihood(
            objective=with_gradient(lambda vector: self._cost(*vector)),
            starts=[np.array([location, _STARTING_LOG_SCALE, shape]) for shape in _STARTING_SHAPES],
            bounds=np.array([location_bounds, _LOG_SCALE_BOUNDS, _SHAPE_BOUNDS]),
            natural=self._natural,
            observations=len(self._y),
            unit=self._spread,
        )

    def profile_of_shape(self, shape: float, estimate: np.ndarray) -> float:
        """The profile at a shape. The search starts near the optimiser's vector ``estimate``."""

        def cost(free: np.ndarray) -> float:
            location, log_scale = free
            return self._cost(location, log_scale, shape)

        location, log_scale, _ = estimate
        starts = [np.array([location, log_scale + widening]) for widening in _WIDENINGS]
        return self._highest_loglik(cost, starts)

    def profile_of_return_level(self, loss: float, blocks: float, estimate: np.ndarray) -> float:
        """The profile at ``loss`` as the level that is exceeded once in ``blocks`` blocks."""
        level = loss / self._spread

        def cost(free: np.ndarray) -> float:
            log_scale, shape = free
            location = level - np.exp(log_scale) * float(reduced_return_level(blocks, shape))
            return self._cost(location, log_scale, shape)

        _, log_scale, shape = estimate
        starts = [np.array([log_scale + widening, shape]) for widening in _WIDENINGS]
        return self._highest_loglik(cost, starts)

    def _cost(self, location: float, log_scale: float, shape: float) -> float:
        return extreme_cost(self._y, location, np.exp(log_scale), shape)

    def _natural(self, vector: np.ndarray) -> dict[str, float]:
        location, log_scale, shape = vector
        return {
            "location": self._spread * location,
            "scale": self._spread * np.exp(log_scale),
            "shape": shape,
        }

    def _highest_loglik(
        self, cost: Callable[[np.ndarray], float], starts: list[np.ndarray]
    ) -> float:
        start = min(starts, key=cost)
        options = {"xatol": 1e-5, "fatol": 1e-9, "initial_simplex": start + _FIRST_SIMPLEX}
        best = optimize.minimize(cost, start, method="Nelder-Mead", options=options)
        return float(-len(self._y) * (best.fun + np.log(self._spread)))


def end_of_interval(
    profile: Callable[[float], float], cutoff: float, estimate: float, step: float
) -> float:
    """Where ``profile`` falls to ``cutoff``, on the side of ``estimate`` that ``step`` is on."""
    inside = estimate
    for doubling in range(_MOST_DOUBLINGS):
        outside = estimate + step * 2**doubling
        if profile(outside) < cutoff:
            end = optimize.brentq(
                lambda value: profile(value) - cutoff, inside, outside, xtol=abs(step) * 1e-5
            )
            return float(end)
        inside = outside
    return float(np.copysign(np.inf, step))


_FEWEST_BLOCKS = 10
_BLOCKS_IN_REMARK = 10  # a return period that even the shortest sample covers
# The first steps away from an estimate, in search of the ends of its interval.
_SHAPE_STEP = 0.05
_STEPS_PER_SCALE = 8


@dataclass(frozen=True)
class BlockMaxima:
    """Extreme value theory for the worst loss in each block of days.

    For nearly any distribution of daily losses, the largest of many is close to generalized
    extreme value (GEV)::

        P(maximum <= x) = exp(-(1 + shape * (x - location) / scale)^(-1 / shape))

    A positive ``shape`` is a heavy tail. The fit tells how large a loss comes once in ten years,
    say. It is no margin, and cannot be rolled.

    Parameters
    ----------
    block : int
        The days in a block, counted from the first return. Longer blocks suit the theory better
        and leave fewer maxima. At least 10 blocks are needed.
    keep_short_block : bool
        Days at the end that do not fill a block are left out: the worst of a few days is much
        smaller than the worst of a block, and one such value can change the sign of the shape.
        True counts them as a block all the same, as Vermeir (2016) does.

    References
    ----------
    Fisher, R. A. and Tippett, L. H. C. (1928). Limiting forms of the frequency distribution of
    the largest or smallest member of a sample. Proceedings of the Cambridge Philosophical
    Society 24, 180-190.

    Coles, S. (2001). An Introduction to Statistical Modeling of Extreme Values. Springer.
    Chapter 3.

    Examples
    --------
    The loss that comes once in ten years:

    >>> returns = rl.to_returns(rl.load_dataset("snapshot")["SP500"].dropna())
    >>> fit = rl.BlockMaxima(50).fit(returns.loc["2000":"2019"])
    >>> print(f"{fit.return_level(2520):.1%}")
    6.6%
    """

    block: int = 50
    keep_short_block: bool = False

    def __post_init__(self) -> None:
        require_count("block", self.block)

    def fit(
        self, returns: Any, *, kind: str | None = None, unit: str | None = None
    ) -> "BlockMaximaFit":
        """Fits the distribution to the worst loss of each block, by maximum likelihood.

        Parameters
        ----------
        returns : Series or array_like
            One series, oldest first, with a loss negative. Results are in its unit.
        kind : {"simple", "log"}, optional
            The kind of return. Needed only if an error or a warning asks for it.
        unit : {"fraction", "percent", "money"}, optional
            Whether 1% is written as 0.01 or as 1, or the values are profits in money. Needed
            only if an error or a warning asks for it, or to label a plot.

        Returns
        -------
        BlockMaximaFit
            With ``params``, ``return_level``, ``profile_interval``, ``summary()`` and ``plot()``.

        Examples
        --------
        >>> returns = rl.StudentT().law(sigma=0.01, nu=4).sample(5000, seed=0)
        >>> rl.BlockMaxima(50).fit(returns).nobs
        100
        """
        series = checked_series(returns, self.block * _FEWEST_BLOCKS, unit)
        losses = -series.to_numpy()
        days_left_out = 0 if self.keep_short_block else len(losses) % self.block
        days_used = len(losses) - days_left_out

        worst_days = []
        for start in range(0, days_used, self.block):
            worst_days.append(start + int(losses[start : start + self.block].argmax()))
        if is_constant(losses[worst_days]):
            raise FitError(
                f"Every block of {series.name} has the same worst loss. "
                "Use other blocks or another series."
            )
        if losses.argmax() >= days_used:
            warn(
                f"The worst loss of {series.name} is in its last {days_left_out} days, which fill "
                f"no block and are left out. To include it, drop the first {days_left_out} "
                "returns.",
                DataWarning,
            )
        maxima = -series.iloc[worst_days]
        return BlockMaximaFit(self.block, maxima, returns=series, kind=kind, unit=unit)


class BlockMaximaFit(FitResult):
    """A generalized extreme value distribution that has been fitted to the worst loss of blocks.

    Losses are positive, in the unit of the returns. Days are rows of the data: ten years are
    2520 trading days, or 520 weeks.

    Attributes
    ----------
    block : int
        The days in a block.
    returns : Series
        What it was fitted to.
    maxima : Series
        The worst loss of each block, at the date on which it happened.
    nobs : int
        The number of blocks.
    params, std_errors : Series
        ``location``, ``scale`` and ``shape``, and their standard errors.
    covariance : DataFrame
        That of the estimates.
    loglik : float
        The log-likelihood of the maxima.
    law : frozen scipy distribution
        That of a block's worst loss. It is a ``genextreme``, whose shape has the opposite sign,
        and whose ``var`` is the variance.
    """

    def __init__(
        self, block: int, maxima: pd.Series, returns: pd.Series, kind: str | None, unit: str | None
    ) -> None:
        self.block = block
        self.maxima = maxima
        self.returns = returns
        self.nobs = len(maxima)
        self.title = f"GEV on the {block}-day maximum losses of {maxima.name}"
        self._kind = kind
        self._unit = unit

        self._likelihood = GevLikelihood(maxima)
        likelihood = self._likelihood.full()
        point, self.loglik = likelihood.maximise()
        self._vector = point.vector
        self.params = pd.Series(likelihood.natural(self._vector))
        self.covariance = likelihood.covariance(self._vector)
        self.std_errors = standard_errors(self.covariance)
        location, scale, shape = self.params.to_numpy()
        self.law = stats.genextreme(-shape, location, scale)

    def summary(self) -> pd.DataFrame:
        """The estimates as a table, with their standard errors.

        Returns
        -------
        DataFrame
            One row each for the location, the scale and the shape.

        Examples
        --------
        >>> returns = rl.StudentT().law(sigma=0.01, nu=4).sample(5000, seed=0)
        >>> rl.BlockMaxima(50).fit(returns).summary().round(3)
                  estimate  standard error
        location     0.032           0.001
        scale        0.011           0.001
        shape        0.196           0.067
        """
        table = super().summary()
        table["standard error"] = self.std_errors
        return table

    def _errors_at_hand(self) -> pd.Series:
        return self.std_errors

    @property
    def p_values(self) -> pd.Series:
        """For each estimate, the chance of one as far from 0 if the parameter were truly 0.

        Only the shape has one. A shape of 0 is the light tail of the Gumbel distribution.
        """
        return self._p_values(self.std_errors)

    def var(self, level: float = 0.99) -> float:
        """The Value-at-Risk of one day that the fit implies, if days are independent.

        A block stays below a loss only if each of its days does. So this is the quantile of the
        block's maximum at ``level ** block``.

        Parameters
        ----------
        level : float
            The confidence, from 0.5 up to 1. At 0.99, one day in a hundred is worse.

        Returns
        -------
        float
            A positive loss, in the unit of the returns.

        Examples
        --------
        >>> returns = rl.StudentT().law(sigma=0.01, nu=4).sample(5000, seed=0)
        >>> print(f"{rl.BlockMaxima(50).fit(returns).var(0.99):.1%}")
        4.0%
        """
        chance_of_quiet_day = 1 - tail_probability(level)
        return self._plausible(float(self.law.ppf(chance_of_quiet_day**self.block)))

    def return_level(self, days: float) -> float:
        """The loss that one block's maximum exceeds every ``days`` days on average.

        It is the quantile of the block's maximum at ``1 - block / days``.

        Parameters
        ----------
        days : float
            The return period, which is longer than a block. Ten years are 2520 trading days.

        Returns
        -------
        float
            A positive loss, in the unit of the returns.

        Examples
        --------
        >>> returns = rl.StudentT().law(sigma=0.01, nu=4).sample(5000, seed=0)
        >>> print(f"{rl.BlockMaxima(50).fit(returns).return_level(2520):.1%}")
        9.7%
        """
        return self._plausible(self._return_level(days))

    def return_level_se(self, days: float) -> float:
        """The standard error of ``return_level``, by the delta method.

        The level plus and minus 1.96 of these is a rough 95% interval. For long periods
        ``profile_interval`` is more accurate, since the doubt is mostly on the high side.

        Parameters
        ----------
        days : float
            The return period, as for ``return_level``.

        Returns
        -------
        float
            In the unit of the returns. NaN if an estimate is on its bound.

        Examples
        --------
        >>> returns = rl.StudentT().law(sigma=0.01, nu=4).sample(5000, seed=0)
        >>> print(f"{rl.BlockMaxima(50).fit(returns).return_level_se(2520):.1%}")
        1.2%
        """
        _, scale, shape = self.params
        blocks = self._blocks(days)

        def above_location(shapes: np.ndarray) -> np.ndarray:
            return scale * reduced_return_level(blocks, shapes[0])

        by_location = 1
        by_scale = reduced_return_level(blocks, shape)
        (by_shape,) = jacobian(above_location, np.array([shape]))
        slopes = np.array([by_location, by_scale, by_shape])
        return float(np.sqrt(slopes @ self.covariance.to_numpy() @ slopes))

    def return_period(self, loss: float) -> float:
        """The mean number of days between blocks whose maximum exceeds ``loss``.

        Parameters
        ----------
        loss : float
            A positive loss, in the unit of the returns.

        Returns
        -------
        float
            In days. It is the inverse of ``return_level``.

        Examples
        --------
        >>> returns = rl.StudentT().law(sigma=0.01, nu=4).sample(5000, seed=0)
        >>> fit = rl.BlockMaxima(50).fit(returns)
        >>> round(fit.return_period(fit.return_level(2520)))
        2520
        """
        return float(self.block / self.law.sf(loss))

    def profile(self, value: float, days: float | None = None) -> float:
        """The profile log-likelihood: the highest that can be reached with one quantity fixed.

        Parameters
        ----------
        value : float
            Where the shape is fixed or, given ``days``, that return level.
        days : float, optional
            The return period, as for ``return_level``.

        Returns
        -------
        float
            It equals ``loglik`` at the estimate, and falls away on both sides.

        Examples
        --------
        A light tail, of shape 0, explains these maxima much less well.

        >>> returns = rl.StudentT().law(sigma=0.01, nu=4).sample(5000, seed=0)
        >>> fit = rl.BlockMaxima(50).fit(returns)
        >>> round(fit.loglik - fit.profile(0.0))
        5
        """
        if days is None:
            return self._likelihood.profile_of_shape(value, self._vector)
        return self._likelihood.profile_of_return_level(value, self._blocks(days), self._vector)

    def profile_interval(
        self, days: float | None = None, confidence: float = 0.95
    ) -> tuple[float, float]:
        """A confidence interval for the shape or, given ``days``, for that return level.

        It holds the values that a likelihood ratio test does not reject: at 95%, those whose
        ``profile`` is within 1.92 of ``loglik``. It need not be symmetric.

        Parameters
        ----------
        days : float, optional
            The return period, as for ``return_level``.
        confidence : float
            How often such an interval holds the truth.

        Returns
        -------
        tuple of float
            The lower and the upper end. An end is infinite if the data sets no limit.

        Examples
        --------
        >>> returns = rl.StudentT().law(sigma=0.01, nu=4).sample(5000, seed=0)
        >>> low, high = rl.BlockMaxima(50).fit(returns).profile_interval(2520)
        >>> print(f"{low:.1%} to {high:.1%}")
        8.0% to 13.1%
        """
        if days is None:
            estimate = self.params["shape"]
            step = _SHAPE_STEP
        else:
            estimate = self._return_level(days)
            step = self.params["scale"] / _STEPS_PER_SCALE
        profile = partial(self.profile, days=days)
        cutoff = self.loglik - stats.chi2.ppf(confidence, df=1) / 2
        low = end_of_interval(profile, cutoff, estimate, -step)
        high = end_of_interval(profile, cutoff, estimate, step)
        return low, high

    def plot(self, which: str | None = None, *, ax: Any = None) -> Any:
        """Draws the return levels, and the maxima against the fitted distribution.

        Parameters
        ----------
        which : {"return levels", "qq", "density"}, optional
            One panel, in place of all three.

            - ``"return levels"``: the loss that comes once in so many years, with a 95% band
              from ``return_level_se``.
            - ``"qq"``: each sorted maximum against the model's quantile of the same rank.
            - ``"density"``: the histogram of the maxima under the fitted density.
        ax : Axes or sequence of Axes, optional
            Where to draw: one Axes for each panel, or one alone for ``which`` or the return levels.

        Returns
        -------
        Axes or ndarray of Axes
            The one panel, or all three.

        Examples
        --------
        >>> returns = rl.to_returns(rl.load_dataset("snapshot")["SP500"].dropna())
        >>> rl.BlockMaxima(50).fit(returns).plot("return levels").get_xlabel()
        'return period (years)'
        """
        from reprolib.plots.extremes import plot_block_maxima

        return plot_block_maxima(self, which, ax)

    def _heading(self) -> str:
        period = period_name(self.returns.index)
        return f"GEV on the {self.block}-{period} maximum losses of {self.maxima.name}"

    def _remarks(self) -> list[str]:
        days = _BLOCKS_IN_REMARK * self.block
        loss = written_loss(self._return_level(days), self.returns, self._kind, self._unit)
        period = period_name(self.returns.index)
        return [
            *super()._remarks(),
            f"Once in {days:,} {period}s: a loss beyond {loss}, in the unit of the returns.",
        ]

    def _plausible(self, loss: float) -> float:
        return at_most_everything(loss, self.returns, self._kind, self._unit)

    def _return_level(self, days: float) -> float:
        location, scale, shape = self.params
        return float(location + scale * reduced_return_level(self._blocks(days), shape))

    def _blocks(self, days: float) -> float:
        if days <= self.block:
            raise ReprolibError(
                f"A return period must be longer than one block of {self.block} days, not {days}."
            )
        return days / self.block
