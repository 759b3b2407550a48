"""Block maxima: the generalized extreme value law of the worst loss in each block of days."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, stats

from reprolib.data.returns import checked_series, is_constant
from reprolib.distributions.extreme_laws import extreme_cost, reduced_return_level
from reprolib.distributions.law import tail_probability
from reprolib.distributions.plausible import at_most_everything
from reprolib.errors import DataWarning, FitError, ReprolibError, require_count, warn
from reprolib.likelihood import Likelihood, jacobian, rescaled, with_gradient
from reprolib.results import FitResult

_FEWEST_BLOCKS = 10
_SHAPES = (-0.9, 4.0)


@dataclass(frozen=True)
class BlockMaxima:
    """The worst loss in consecutive blocks of ``block`` days, from the first return on.

    Days at the end that do not fill a block are left out: the worst of a few days is much smaller
    than the worst of a block, and one such value can change the sign of the shape.
    ``keep_short_block`` counts them as a block all the same, as Vermeir (2016) does.
    """

    block: int = 50
    keep_short_block: bool = False

    def __post_init__(self) -> None:
        require_count("block", self.block)

    def fit(
        self, returns: Any, *, kind: str | None = None, unit: str | None = None
    ) -> "BlockMaximaFit":
        """Fits the generalized extreme value law to one series of returns, oldest first.

        ``kind`` and ``unit`` say what the returns are, as for any other model's ``fit``.
        """
        series = checked_series(returns, self.block * _FEWEST_BLOCKS, unit)
        losses = -series.to_numpy()
        used = len(losses) if self.keep_short_block else len(losses) - len(losses) % self.block
        starts = range(0, used, self.block)
        worst = [start + int(losses[start : start + self.block].argmax()) for start in starts]
        if is_constant(losses[worst]):
            raise FitError(
                f"Every block of {series.name} has the same worst loss. Use other blocks or another series."
            )
        if losses.argmax() >= used:
            warn(
                f"The worst loss of {series.name} is in its last {len(losses) - used} days, which fill no "
                f"block and are left out. To include it, drop the first {len(losses) - used} returns.",
                DataWarning,
            )
        plausible = partial(at_most_everything, returns=series, kind=kind, unit=unit)
        return BlockMaximaFit(self.block, -series.iloc[worst], plausible)


class BlockMaximaFit(FitResult):
    """``G(x) = exp(-(1 + shape (x - location) / scale)^(-1/shape))`` fitted to the losses ``maxima``."""

    def __init__(
        self, block: int, maxima: pd.Series, plausible: Callable[[float], float] = float
    ) -> None:
        self._plausible = plausible
        self.block, self.maxima, self.nobs = block, maxima, len(maxima)
        self.title = f"GEV on the {block}-day maximum losses of {maxima.name}"
        self._unit = unit = float(stats.iqr(maxima) or maxima.std())
        self._y = rescaled(maxima.to_numpy(), unit)
        likelihood = Likelihood(
            with_gradient(lambda v: self._cost(v[0], v[1], v[2])),
            [np.array([np.quantile(self._y, 0.37), -0.5, shape]) for shape in (0.0, 0.3)],
            np.array([(self._y.min() - 1, self._y.max()), (-8, 5), _SHAPES]),
            lambda v: {"location": unit * v[0], "scale": unit * np.exp(v[1]), "shape": v[2]},
            self.nobs,
            unit,
        )
        point, self.loglik = likelihood.maximise()
        self._vector = point.vector
        self.params = pd.Series(likelihood.natural(self._vector))
        self.covariance = likelihood.covariance(self._vector)
        self.std_errors = pd.Series(np.sqrt(np.diag(self.covariance)), self.params.index)
        self.law = stats.genextreme(
            -self.params["shape"], self.params["location"], self.params["scale"]
        )

    def summary(self) -> pd.DataFrame:
        return super().summary().assign(**{"standard error": self.std_errors})

    def var(self, level: float = 0.99) -> float:
        """The daily VaR implied if days are independent: the ``level ** block`` quantile of the maximum."""
        quiet_day = 1 - tail_probability(level)
        return self._plausible(float(self.law.ppf(quiet_day**self.block)))

    def return_level(self, days: float) -> float:
        """The loss that one block's maximum exceeds every ``days`` days on average."""
        return self._plausible(self._return_level(days))

    def _return_level(self, days: float) -> float:
        location, scale, shape = self.params
        return float(location + scale * reduced_return_level(self._blocks(days), shape))

    def return_level_se(self, days: float) -> float:
        """By the delta method."""
        _, scale, shape = self.params
        blocks = self._blocks(days)
        by_shape = jacobian(
            lambda v: scale * reduced_return_level(blocks, v[0]), np.array([shape])
        )[0]
        slopes = np.array([1, reduced_return_level(blocks, shape), by_shape])
        return float(np.sqrt(slopes @ self.covariance.to_numpy() @ slopes))

    def return_period(self, loss: float) -> float:
        """Days between blocks whose maximum exceeds ``loss``."""
        return float(self.block / self.law.sf(loss))

    def profile(self, value: float, days: float | None = None) -> float:
        """The profile log-likelihood at a value of the shape or, given ``days``, of that return level."""
        if days is None:
            start = np.array([self._vector[0], self._vector[1]])
            return self._best(lambda v: self._cost(v[0], v[1], value), start, widen=1)
        blocks, level = self._blocks(days), value / self._unit

        def cost(v: np.ndarray) -> float:
            return self._cost(
                level - np.exp(v[0]) * float(reduced_return_level(blocks, v[1])), v[0], v[1]
            )

        return self._best(cost, self._vector[1:].copy(), widen=0)

    def profile_interval(
        self, days: float | None = None, confidence: float = 0.95
    ) -> tuple[float, float]:
        """The values that a likelihood ratio test does not reject: of the shape or, given ``days``, a return level."""
        estimate = self.params["shape"] if days is None else self._return_level(days)
        step = 0.05 if days is None else self.params["scale"] / 8
        cutoff = self.loglik - stats.chi2.ppf(confidence, 1) / 2
        ends = []
        for direction in (-1, 1):
            inside, end = estimate, direction * np.inf
            for doubling in range(12):
                outside = estimate + direction * step * 2**doubling
                if self.profile(outside, days) < cutoff:
                    end = optimize.brentq(
                        lambda v: self.profile(v, days) - cutoff, inside, outside, xtol=step * 1e-5
                    )
                    break
                inside = outside
            ends.append(float(end))
        return ends[0], ends[1]

    def _blocks(self, days: float) -> float:
        if days <= self.block:
            raise ReprolibError(
                f"A return period must be longer than one block of {self.block} days, not {days}."
            )
        return days / self.block

    def _cost(self, location: float, log_scale: float, shape: float) -> float:
        return extreme_cost(self._y, location, np.exp(log_scale), shape, maxima=True)

    def _best(self, cost: Callable[[np.ndarray], float], start: np.ndarray, widen: int) -> float:
        # A wider scale brings every maximum back inside the support, which the fixed value may have moved.
        start = min(
            (start + np.eye(2)[widen] * extra for extra in np.arange(-1, 5, 0.25)), key=cost
        )
        options = {"xatol": 1e-5, "fatol": 1e-9, "initial_simplex": start + 0.1 * np.eye(3, 2)}
        best = optimize.minimize(cost, start, method="Nelder-Mead", options=options)
        return float(-self.nobs * (best.fun + np.log(self._unit)))
