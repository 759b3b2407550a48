"""The compiled ARMA-GARCH recursion: filtering, simulation and the gradient of the likelihood.

``mean`` is ``(mu, ar..., ma...)`` and ``variance`` is ``(omega, up, down, beta)``. With h the variance,

    GARCH and GJR:   h[t+1] = omega + (up if e[t] > 0 else down) e[t]^2 + beta h[t]
    EGARCH:      log h[t+1] = omega + (up if z[t] > 0 else down) |z[t]| + beta log h[t]
"""

import math
from dataclasses import dataclass

import numpy as np

from reprolib.compiled import compiled
from reprolib.distributions.kernels import innovation_loglik
from reprolib.optimiser import IMPOSSIBLE


@compiled()
def arma_residuals(y: np.ndarray, mean: np.ndarray, ar_order: int) -> np.ndarray:
    """Residuals, followed by minus the next day's mean. Days before the sample count as ``mu`` with no shock."""
    e = np.empty(len(y) + 1)
    for t in range(len(y) + 1):
        expected = mean[0]
        for lag in range(1, min(ar_order, t) + 1):
            expected += mean[lag] * (y[t - lag] - mean[0])
        for lag in range(1, min(len(mean) - 1 - ar_order, t) + 1):
            expected += mean[ar_order + lag] * e[t - lag]
        e[t] = (y[t] if t < len(y) else 0.0) - expected
    return e


@compiled(inline="always")
def _next_scale(
    e: float,
    scale: float,
    state: float,
    variance: np.ndarray,
    exponential: bool,
    limits: np.ndarray,
) -> tuple[float, float]:
    """The next scale and state, which is the variance or its log. The state is held inside ``limits``."""
    shock = abs(e) / scale if exponential else e * e
    state = variance[0] + (variance[1] if e > 0 else variance[2]) * shock + variance[3] * state
    state = min(max(state, limits[0]), limits[1])
    return (math.exp(state / 2) if exponential else math.sqrt(state)), state


@compiled()
def scales(
    e: np.ndarray, variance: np.ndarray, exponential: bool, first: float, limits: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Scale and state on each day of ``e`` and the day after, from the variance ``first``."""
    scale, state = np.empty(len(e) + 1), np.empty(len(e) + 1)
    scale[0], state[0] = math.sqrt(first), math.log(first) if exponential else first
    for t in range(len(e)):
        scale[t + 1], state[t + 1] = _next_scale(
            e[t], scale[t], state[t], variance, exponential, limits
        )
    return scale, state


@compiled()
def _gradient(
    y: np.ndarray,
    e: np.ndarray,
    scale: np.ndarray,
    state: np.ndarray,
    by_z: np.ndarray,
    stale: np.ndarray,
    mean: np.ndarray,
    ar_order: int,
    variance: np.ndarray,
    exponential: bool,
    limits: np.ndarray,
) -> np.ndarray:
    """The log-likelihood's gradient in ``mean`` then ``variance``, by one backward pass through the recursion."""
    n, k = len(y), len(mean)
    result, by_e = np.zeros(k + 4), np.empty(n)
    by_state = 0.0
    for t in range(n - 1, -1, -1):
        carried = by_state if limits[0] < state[t + 1] < limits[1] else 0.0
        z, side = e[t] / scale[t], 1 if e[t] > 0 else 2
        shock = abs(z) if exponential else e[t] ** 2
        result[k] += carried
        result[k + side] += carried * shock
        result[k + 3] += carried * state[t]
        counted = 0.0 if stale[t] else 1.0
        if exponential:
            pull = by_z[t] + carried * variance[side] * (3 - 2 * side)
            by_e[t] = pull / scale[t]
            by_state = carried * variance[3] - (counted + pull * z) / 2
        else:
            by_e[t] = by_z[t] / scale[t] + 2 * carried * variance[side] * e[t]
            by_state = carried * variance[3] - (counted + by_z[t] * z) / (2 * state[t])
    by_first = (
        by_state / scale[0] ** 2 if exponential else by_state
    )  # the first variance is the mean of e^2
    for t in range(n - 1, -1, -1):
        by_e[t] += by_first * 2 * e[t] / n
        result[0] -= by_e[t]
        for lag in range(1, min(ar_order, t) + 1):
            result[0] += by_e[t] * mean[lag]
            result[lag] -= by_e[t] * (y[t - lag] - mean[0])
        for lag in range(1, min(k - 1 - ar_order, t) + 1):
            result[ar_order + lag] -= by_e[t] * e[t - lag]
            by_e[t - lag] -= by_e[t] * mean[ar_order + lag]
    return result


@compiled()
def cost(
    y: np.ndarray,
    vector: np.ndarray,
    ar_order: int,
    variance: np.ndarray,
    slopes: np.ndarray,
    exponential: bool,
    limits: np.ndarray,
    family: int,
    stale: np.ndarray,
) -> tuple[float, np.ndarray]:
    """The mean negative log-likelihood and its gradient in ``vector``: mean, variance coordinates, innovation shape.

    The days marked ``stale`` pass through the recursion, and add nothing to the likelihood.
    """
    n, k = len(y), len(vector) - len(slopes) - 2
    result, first = np.zeros(len(vector)), 0.0
    e = arma_residuals(y, vector[:k], ar_order)[:n]
    for t in range(n):
        first += e[t] ** 2 / n
    if not first < 1e16:
        return IMPOSSIBLE, result
    scale, state = scales(e, variance, exponential, first, limits)
    z, log_scales = np.empty(n), 0.0
    for t in range(n):
        z[t] = e[t] / scale[t]
        if not stale[t]:
            log_scales += state[t] / 2 if exponential else math.log(scale[t])
    if stale.any():
        total, by_counted_z, by_shape = innovation_loglik(family, vector[-2:], z[~stale])
        by_z = np.zeros(n)
        by_z[~stale] = by_counted_z
    else:
        total, by_z, by_shape = innovation_loglik(family, vector[-2:], z)
    by = _gradient(
        y, e, scale, state, by_z, stale, vector[:k], ar_order, variance, exponential, limits
    )
    for i in range(k):
        result[i] = -by[i] / n
    for i in range(len(slopes)):
        for j in range(4):
            result[k + i] -= slopes[i, j] * by[k + j] / n
    result[-2], result[-1] = -by_shape[0] / n, -by_shape[1] / n
    return (log_scales - total) / n, result


@compiled()
def _simulate_shocks(
    z: np.ndarray,
    scale: float,
    state: float,
    variance: np.ndarray,
    exponential: bool,
    limits: np.ndarray,
) -> np.ndarray:
    e = np.empty(z.shape)
    for draw in range(z.shape[1]):
        path_scale, path_state = scale, state
        for day in range(z.shape[0]):
            e[day, draw] = path_scale * z[day, draw]
            path_scale, path_state = _next_scale(
                e[day, draw], path_scale, path_state, variance, exponential, limits
            )
    return e


def ewma_coefficients(decay: float) -> np.ndarray:
    return np.array([0, 1 - decay, 1 - decay, decay])


@dataclass(frozen=True)
class Recursion:
    """Fitted dynamics. The coefficients apply to returns divided by ``unit``."""

    unit: float
    mean: np.ndarray
    ar_order: int
    variance: np.ndarray
    exponential: bool
    first: float
    limits: np.ndarray
    guarded_from: int | None = (
        None  # the first day whose scale is a forecast, and is kept near the EWMA volatility
    )

    def _run(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        y = x / self.unit
        e = arma_residuals(y, self.mean, self.ar_order)
        scale, state = scales(e[:-1], self.variance, self.exponential, self.first, self.limits)
        if self.guarded_from is not None:
            # An exponential response can turn one jump into a volatility of any size, or of none.
            later = slice(self.guarded_from, None)
            recent = scales(
                e[:-1], ewma_coefficients(0.94), False, self.first, np.array([0, np.inf])
            )[0][later]
            scale[later] = np.clip(
                scale[later], 0.4 * np.minimum(recent, 1), 2 * np.maximum(recent, 1)
            )
            state[later] = 2 * np.log(scale[later])
        return y, e, scale, state

    def filter(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        y, e, scale, _ = self._run(x)
        return self.unit * self._expected(np.append(y, 0.0), e), self.unit * scale

    def _expected(self, y: np.ndarray, e: np.ndarray) -> np.ndarray:
        # Summed from the lags, since y - e would let a day's own return into its forecast through rounding.
        expected = np.full(y.shape, self.mean[0])
        for lag, weight in enumerate(self.mean[1 : 1 + self.ar_order], 1):
            expected[lag:] += weight * (y[:-lag] - self.mean[0])
        for lag, weight in enumerate(self.mean[1 + self.ar_order :], 1):
            expected[lag:] += weight * e[:-lag]
        return expected

    def paths(self, x: np.ndarray, innovations: np.ndarray) -> np.ndarray:
        y, e, scale, state = self._run(x)
        z = np.ascontiguousarray(innovations)
        shocks = _simulate_shocks(
            z, scale[-1], state[-1], self.variance, self.exponential, self.limits
        )
        lags, draws = len(self.mean), shocks.shape[1]
        e_path = np.vstack([np.repeat(e[-1 - lags : -1, None], draws, axis=1), shocks])
        y_path = np.vstack([np.repeat(y[-lags:, None], draws, axis=1), shocks])
        for day in range(lags, len(y_path)):
            recent = slice(day - lags + 1, day + 1)
            y_path[day] += self._expected(y_path[recent], e_path[recent])[-1]
        return self.unit * y_path[lags:]
