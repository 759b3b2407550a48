"""The compiled ARMA-GARCH recursion: filtering, simulation and the gradient of the likelihood.

With y the return, e its shock, h the variance of the shock and ``z = e / sqrt(h)``::

    ARMA:                  e[t] = y[t] - mu - sum(ar[i] (y[t-i] - mu)) - sum(ma[i] e[t-i])
    GARCH and GJR:       h[t+1] = omega + (up if e[t] > 0 else down) e[t]^2 + beta h[t]
    EGARCH:          log h[t+1] = omega + (up if z[t] > 0 else down) |z[t]| + beta log h[t]

The functions share these arguments:

mean
    The coefficients ``(mu, ar..., ma...)``, of which ``ar_order`` are autoregressive.
variance
    The coefficients ``(omega, up, down, beta)``.
exponential
    True for EGARCH. The *state* that the recursion carries is then log h, and otherwise h.
limits
    The lowest and the highest state.

A day's *scale* is ``sqrt(h)``, and ``by_x`` is the derivative of the log-likelihood in x.
The functions call each other, so they share a file: numba notices a change only in the file of
the function that it compiled.
"""

import math

import numpy as np

from reprolib.distributions.kernels import innovation_loglik
from reprolib.numerics import portable
from reprolib.numerics.compiled import compiled
from reprolib.numerics.optimiser import IMPOSSIBLE

# The places of the coefficients in ``variance``.
OMEGA = 0
UP = 1
DOWN = 2
BETA = 3
_VARIANCE_SIZE = 4

SHAPE_SIZE = 2  # the innovations' tail weight and skew, which end the optimiser's vector
_EXPLODED_VARIANCE = 1e16  # the returns have variance 1, so only a diverging ARMA gets this far


@compiled()
def arma_residuals(y: np.ndarray, mean: np.ndarray, ar_order: int) -> np.ndarray:
    """The shock of each day, followed by minus the mean of the day after.

    Days before the sample count as ``mu`` with no shock.
    """
    days = len(y)
    ma_order = len(mean) - 1 - ar_order
    mu = mean[0]
    e = np.empty(days + 1)
    for t in range(days + 1):
        expected = mu
        for lag in range(1, min(ar_order, t) + 1):
            expected += mean[lag] * (y[t - lag] - mu)
        for lag in range(1, min(ma_order, t) + 1):
            expected += mean[ar_order + lag] * e[t - lag]
        observed = y[t] if t < days else 0.0
        e[t] = observed - expected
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
    """Tomorrow's scale and state, from today's shock, scale and state."""
    size = abs(e) / scale if exponential else e * e
    response = variance[UP] if e > 0 else variance[DOWN]
    unlimited = variance[OMEGA] + response * size + variance[BETA] * state
    next_state = min(max(unlimited, limits[0]), limits[1])
    next_scale = portable.exp(next_state / 2) if exponential else math.sqrt(next_state)
    return next_scale, next_state


@compiled()
def scales(
    e: np.ndarray,
    variance: np.ndarray,
    exponential: bool,
    first_variance: float,
    limits: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The scale and the state on each day of ``e`` and on the day after."""
    scale = np.empty(len(e) + 1)
    state = np.empty(len(e) + 1)
    scale[0] = math.sqrt(first_variance)
    state[0] = portable.log(first_variance) if exponential else first_variance
    for t in range(len(e)):
        scale[t + 1], state[t + 1] = _next_scale(
            e[t], scale[t], state[t], variance, exponential, limits
        )
    return scale, state


@compiled()
def simulate_shocks(
    z: np.ndarray,
    scale: float,
    state: float,
    variance: np.ndarray,
    exponential: bool,
    limits: np.ndarray,
) -> np.ndarray:
    """The shocks for innovations ``z`` shaped (days, draws), from a first scale and state."""
    days, draws = z.shape
    e = np.empty(z.shape)
    for draw in range(draws):
        path_scale = scale
        path_state = state
        for day in range(days):
            e[day, draw] = path_scale * z[day, draw]
            path_scale, path_state = _next_scale(
                e[day, draw], path_scale, path_state, variance, exponential, limits
            )
    return e


@compiled()
def _back_through_variance(
    e: np.ndarray,
    scale: np.ndarray,
    state: np.ndarray,
    by_z: np.ndarray,
    stale: np.ndarray,
    variance: np.ndarray,
    exponential: bool,
    limits: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, float]:
    """The chain rule through the variance equation, from the last day to the first.

    It gives the derivatives in ``variance``, in each shock, and in the first day's variance.
    """
    by_variance = np.zeros(_VARIANCE_SIZE)
    by_e = np.empty(len(e))
    by_state = 0.0
    for t in range(len(e) - 1, -1, -1):
        # A state that is held at a limit does not depend on the day before.
        is_free = limits[0] < state[t + 1] < limits[1]
        by_next_state = by_state if is_free else 0.0
        z = e[t] / scale[t]
        side = UP if e[t] > 0 else DOWN
        size = abs(z) if exponential else e[t] ** 2
        by_variance[OMEGA] += by_next_state
        by_variance[side] += by_next_state * size
        by_variance[BETA] += by_next_state * state[t]

        # Each day adds -log(scale) to the log-likelihood, unless it is stale.
        log_scale_weight = 0.0 if stale[t] else 1.0
        through_beta = by_next_state * variance[BETA]
        if exponential:
            sign = 1.0 if side == UP else -1.0
            whole_by_z = by_z[t] + by_next_state * variance[side] * sign
            by_e[t] = whole_by_z / scale[t]
            by_state = through_beta - (log_scale_weight + whole_by_z * z) / 2
        else:
            by_e[t] = by_z[t] / scale[t] + 2 * by_next_state * variance[side] * e[t]
            by_state = through_beta - (log_scale_weight + by_z[t] * z) / (2 * state[t])
    by_first_variance = by_state / scale[0] ** 2 if exponential else by_state
    return by_variance, by_e, by_first_variance


@compiled()
def _back_through_mean(
    y: np.ndarray,
    e: np.ndarray,
    by_e: np.ndarray,
    by_first_variance: float,
    mean: np.ndarray,
    ar_order: int,
) -> np.ndarray:
    """The chain rule through the ARMA: the derivatives in ``mean``. It overwrites ``by_e``."""
    days = len(y)
    ma_order = len(mean) - 1 - ar_order
    by_mean = np.zeros(len(mean))
    for t in range(days - 1, -1, -1):
        by_e[t] += by_first_variance * 2 * e[t] / days  # the first variance is the mean of e^2
        by_mean[0] -= by_e[t]
        for lag in range(1, min(ar_order, t) + 1):
            by_mean[0] += by_e[t] * mean[lag]
            by_mean[lag] -= by_e[t] * (y[t - lag] - mean[0])
        for lag in range(1, min(ma_order, t) + 1):
            by_mean[ar_order + lag] -= by_e[t] * e[t - lag]
            by_e[t - lag] -= by_e[t] * mean[ar_order + lag]
    return by_mean


@compiled()
def cost(
    y: np.ndarray,
    vector: np.ndarray,
    ar_order: int,
    variance: np.ndarray,
    slopes: np.ndarray,
    exponential: bool,
    limits: np.ndarray,
    kernel: int,
    stale: np.ndarray,
) -> tuple[float, np.ndarray]:
    """The mean negative log-likelihood, and its gradient in ``vector``.

    ``vector`` holds the mean's coefficients, the variance equation's coordinates, and the shape of
    the innovations, whose family is ``kernel``. ``slopes`` has the derivatives of ``variance``, one
    row for each of those coordinates. The days marked ``stale`` pass through the recursion, and
    add nothing to the likelihood.
    """
    days = len(y)
    mean_size = len(vector) - len(slopes) - SHAPE_SIZE
    mean = vector[:mean_size]
    shape = vector[-SHAPE_SIZE:]
    gradient = np.zeros(len(vector))

    e = arma_residuals(y, mean, ar_order)[:days]
    first_variance = 0.0
    for t in range(days):
        first_variance += e[t] ** 2 / days
    if not first_variance < _EXPLODED_VARIANCE:  # written so as to catch NaN too
        return IMPOSSIBLE, gradient
    scale, state = scales(e, variance, exponential, first_variance, limits)

    # Loops stand in for indexing by a mask, which takes numba seconds to compile.
    moving_z = np.empty(days)
    moving_scale = np.empty(days)
    moving_days = 0
    for t in range(days):
        moving_scale[t] = 1.0 if stale[t] else scale[t]
        if not stale[t]:
            moving_z[moving_days] = e[t] / scale[t]
            moving_days += 1
    log_scales = portable.sum_of_logs(moving_scale)

    log_densities, by_moving_z, by_shape = innovation_loglik(kernel, shape, moving_z[:moving_days])
    by_z = np.zeros(days)
    position = 0
    for t in range(days):
        if not stale[t]:
            by_z[t] = by_moving_z[position]
            position += 1

    by_variance, by_e, by_first_variance = _back_through_variance(
        e, scale, state, by_z, stale, variance, exponential, limits
    )
    by_mean = _back_through_mean(y, e, by_e, by_first_variance, mean, ar_order)
    for i in range(mean_size):
        gradient[i] = -by_mean[i] / days
    for i in range(len(slopes)):
        for j in range(_VARIANCE_SIZE):
            gradient[mean_size + i] -= slopes[i, j] * by_variance[j] / days
    gradient[-2] = -by_shape[0] / days
    gradient[-1] = -by_shape[1] / days
    return (log_scales - log_densities) / days, gradient
