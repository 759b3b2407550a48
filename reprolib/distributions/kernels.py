"""Compiled log densities with gradients, shared by the plain fits and the GARCH likelihood."""

import math

import numpy as np

from reprolib.compiled import compiled

GAUSS, STUDENT, UNIT_STUDENT, POWER = range(4)


@compiled()
def _constants(family: int, tail: float, log_skew: float) -> np.ndarray:
    """Shift and stretch that undo the standardisation, and the log of the normalising constant."""
    nu, skew = 1 / tail, math.exp(log_skew)
    if family == GAUSS:
        constant, deviation, mean_size = -0.5 * math.log(2 * math.pi), 1.0, math.sqrt(2 / math.pi)
    elif family == POWER:
        constant = math.log(nu / 2) - math.lgamma(tail)
        deviation, mean_size = math.exp((math.lgamma(3 * tail) - math.lgamma(tail)) / 2), 0.0
    else:
        constant = math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - 0.5 * math.log(nu * math.pi)
        deviation, mean_size = 1.0, 0.0
        if family == UNIT_STUDENT:
            deviation, mean_size = math.sqrt(nu / (nu - 2)), 2 * nu / (nu - 1) * math.exp(constant)
    shift = mean_size * (skew - 1 / skew)
    stretch = math.sqrt(deviation**2 * (skew**2 + skew**-2 - 1) - shift**2)
    return np.array([shift, stretch, constant + math.log(2 * stretch / (skew + 1 / skew))])


@compiled()
def innovation_loglik(
    family: int, shape: np.ndarray, z: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray]:
    """The summed log density of ``z``, its gradient in each ``z`` and its gradient in ``shape``.

    ``shape`` is ``(1 / nu, log skew)``; in these coordinates the likelihood is close to quadratic.
    """
    tail, log_skew = shape[0], shape[1]
    nu, skew = 1 / tail, math.exp(log_skew)
    shift, stretch, constant = _constants(family, tail, log_skew)
    total, by_nu, by_skew, by_shift, by_stretch = len(z) * constant, 0.0, 0.0, 0.0, 0.0
    by_z = np.empty(len(z))
    for i in range(len(z)):
        y = shift + stretch * z[i]
        side = skew if y < 0 else 1 / skew
        w = y * side
        if family == GAUSS:
            total -= w * w / 2
            slope = -w
        elif family == POWER:
            log_size = math.log(abs(w) + 1e-300)
            power = math.exp(nu * log_size)
            total -= power
            slope = -nu * power / w if w != 0 else 0.0
            by_nu -= power * log_size
        else:
            log_term = math.log(1 + w * w * tail)
            total -= (nu + 1) / 2 * log_term
            slope = -(nu + 1) * w / (nu + w * w)
            by_nu -= (log_term + slope * w * tail) / 2
        by_skew -= slope * abs(w)
        by_shift += slope * side
        by_stretch += slope * side * z[i]
        by_z[i] = slope * side * stretch
    by_shape = np.array([-by_nu * nu * nu, by_skew])
    for k in range(2):
        tail_step, skew_step = 1e-5 * (1 - k), 1e-5 * k
        up = _constants(family, tail + tail_step, log_skew + skew_step)
        down = _constants(family, tail - tail_step, log_skew - skew_step)
        by_shape[k] += (
            by_shift * (up[0] - down[0])
            + by_stretch * (up[1] - down[1])
            + len(z) * (up[2] - down[2])
        ) / 2e-5
    return total, by_z, by_shape
