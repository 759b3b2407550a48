"""The distributions of extremes: GEV, generalized Pareto, and Pareto tails on an empirical body."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import integrate, special

from reprolib.distributions.law import Law
from reprolib.numerics.optimiser import IMPOSSIBLE

# The generalized extreme value (GEV) and generalized Pareto (GPD) distributions.
#
# A positive shape is a heavy tail. scipy's ``genextreme`` has the opposite sign.

_LARGEST_EXPONENT = 50  # far beyond an impossible cost, and far from an overflow


def extreme_cost(y: np.ndarray, location: float, scale: float, shape: float) -> float:
    """The mean negative log density of the GEV, smooth through shape 0."""
    z = (y - location) / scale
    if scale <= 0 or (shape * z).min() <= -1:
        return IMPOSSIBLE
    reduced = z if shape == 0 else np.log1p(shape * z) / shape
    cost = np.log(scale) + (1 + shape) * reduced.mean()
    cost += np.exp(np.minimum(-reduced, _LARGEST_EXPONENT)).mean()
    return min(float(cost), IMPOSSIBLE)


def reduced_return_level(blocks: np.ndarray | float, shape: float) -> np.ndarray:
    """The level that a GEV with location 0 and scale 1 exceeds once in ``blocks`` blocks."""
    # boxcox(a, shape) is (a^shape - 1) / shape, and log(a) at shape 0.
    return special.boxcox(-1 / np.log1p(-1 / blocks), shape)


@dataclass(frozen=True)
class ParetoTail:
    """The values above a threshold, whose excesses over it are generalized Pareto.

    Attributes
    ----------
    threshold : float
        Where the tail begins.
    rate : float
        The chance of a value above the threshold.
    scale, shape : float
        Those of the excesses.
    """

    threshold: float
    rate: float
    scale: float
    shape: float

    def survival(self, x: np.ndarray) -> np.ndarray:
        """The chance of a value above ``x``, which is in the tail."""
        z = np.maximum(x - self.threshold, 0) / self.scale
        # scipy's genpareto.sf gives the same, but its checks cost more than a whole fit.
        is_beyond_the_end = self.shape * z <= -1
        return self.rate * np.where(is_beyond_the_end, 0, special.inv_boxcox(-z, -self.shape))

    def level(self, p: np.ndarray) -> np.ndarray:
        """The value that is exceeded with probability ``p``, which is at most ``rate``."""
        return self.threshold + self.scale * special.boxcox(self.rate / p, self.shape)

    def mean_beyond(self, p: np.ndarray) -> np.ndarray:
        """The mean of the values above ``level(p)``."""
        if self.shape >= 1:
            return np.full(np.shape(p), np.inf)
        return (self.level(p) + self.scale - self.shape * self.threshold) / (1 - self.shape)


# A distribution in three pieces: two generalized Pareto tails on an empirical body.


@dataclass(frozen=True, repr=False)
class SplicedLaw(Law):
    """Pareto tails beyond two thresholds, and the sample's own values, interpolated, in between.

    Attributes
    ----------
    losses : ParetoTail
        The tail of minus the return.
    gains : ParetoTail
        The tail of the return.
    body : ndarray
        The rising values from one threshold to the other, both included.
    """

    losses: ParetoTail
    gains: ParetoTail
    body: np.ndarray

    @property
    def has_mean(self) -> bool:
        return max(self.losses.shape, self.gains.shape) < 1

    @cached_property
    def _body_probabilities(self) -> np.ndarray:
        """The cdf at each value of the body."""
        return np.linspace(self.losses.rate, 1 - self.gains.rate, len(self.body))

    def _name(self) -> str:
        return "Pareto tails"

    def _describe(self, location: float, scale: float) -> str:
        lowest, highest = location + scale * self.body[[0, -1]]
        return f"empirical from {lowest:.4g} to {highest:.4g}, generalized Pareto beyond"

    def _cdf(self, x: np.ndarray) -> np.ndarray:
        p = np.interp(x, self.body, self._body_probabilities)
        in_losses = x < self.body[0]
        in_gains = x > self.body[-1]
        if in_losses.any():
            p[in_losses] = self.losses.survival(-x[in_losses])
        if in_gains.any():
            p[in_gains] = 1 - self.gains.survival(x[in_gains])
        return p

    def _ppf(self, p: np.ndarray) -> np.ndarray:
        x = np.interp(p, self._body_probabilities, self.body)
        in_losses = p < self.losses.rate
        in_gains = 1 - p < self.gains.rate
        x[in_losses] = -self.losses.level(p[in_losses])
        if in_gains.any():
            x[in_gains] = self.gains.level(1 - p[in_gains])
        return x

    def _partial_mean(self, p: np.ndarray) -> np.ndarray:
        in_losses = np.minimum(p, self.losses.rate)
        of_losses = -in_losses * self.losses.mean_beyond(in_losses)
        if (p <= self.losses.rate).all():  # as for any usual level of ES
            return of_losses
        of_body = self._partial_mean_of_body(np.minimum(p, 1 - self.gains.rate))
        return of_body + of_losses + self._partial_mean_of_gains(p)

    def _partial_mean_of_gains(self, p: np.ndarray) -> np.ndarray:
        """The integral of the quantile function from where the body ends up to ``p``."""
        tail = self.gains
        if tail.rate == 0:
            return np.zeros_like(p)
        beyond = np.minimum(1 - p, tail.rate)
        # The mean of the tail may be infinite, so this is not a difference of two such means.
        log_ratio = np.log(tail.rate / beyond)
        growth = tail.rate * log_ratio * special.exprel((tail.shape - 1) * log_ratio)
        excess = tail.scale * (growth - beyond * special.boxcox(tail.rate / beyond, tail.shape))
        return (tail.rate - beyond) * tail.threshold + excess

    def _partial_mean_of_body(self, p: np.ndarray) -> np.ndarray:
        """The integral of the quantile function from where the body begins up to ``p``."""
        knots = self._body_probabilities
        up_to_knots = integrate.cumulative_trapezoid(self.body, knots, initial=0)
        last_knot = np.maximum(np.searchsorted(knots, p) - 1, 0)
        width = np.maximum(p - knots[last_knot], 0)
        last_trapezoid = width * (self.body[last_knot] + np.interp(p, knots, self.body)) / 2
        return up_to_knots[last_knot] + last_trapezoid

    def sampler(self) -> Callable[[np.ndarray], np.ndarray]:
        return self._ppf
