"""Compiled parts of the generalized hyperbolic family: its likelihood and its quantiles.

A name such as ``by_chi`` is a derivative with respect to ``chi``.
"""

import math

import numpy as np

from reprolib.compiled import compiled

# The rows that log_bessel_k gives.
_VALUE = 0
_BY_Z = 1
_BY_ORDER = 2

_WIDEST_STEP = 0.35  # of the trapezoid rule; a sharper integrand gets a finer one
_MOST_NODES = 5000
_NEGLIGIBLE_TERM = 1e-12  # beside the sum so far

_MOST_NEWTON_STEPS = 200
_QUANTILE_TOLERANCE = 1e-6  # of the log probability, before one last step squares the error
_FARTHEST_DEVIATIONS = 12  # a normal has a chance of 2e-33 beyond this
_TINY = 1e-300  # keeps the logarithm of 0 finite


@compiled()
def log_bessel_k(order: float, z: np.ndarray) -> np.ndarray:
    """Rows of ``log K(z)`` and its derivatives in z and in the order, which scipy does not offer.

    All three come from the integral of ``exp(-z cosh t) cosh(order t)`` over positive t, on which
    the trapezoid rule converges geometrically.
    """
    # The step follows the width of the integrand's peak, and the nodes go on until it has
    # fallen by exp(-40) with room for the growth of cosh(order t).
    step = min(_WIDEST_STEP, 0.8 / (z.max() ** 2 + order**2) ** 0.25)
    reach = math.acosh(1 + (40 + 6 * abs(order)) / z.min())
    t = step * np.arange(min(int(reach / step) + 2, _MOST_NODES))
    rise = np.cosh(t) - 1  # exp(-z) is taken out of the integral, so that nothing underflows
    growth = np.cosh(order * t)
    growth_by_order = t * np.sinh(order * t)

    result = np.empty((3, len(z)))
    for i in range(len(z)):
        total = 0.5  # the node at t = 0 counts half
        weighted_rise = 0.0
        by_order = 0.0
        for k in range(1, len(t)):
            decay = math.exp(-z[i] * rise[k])
            term = decay * growth[k]
            total += term
            weighted_rise += term * rise[k]
            by_order += decay * growth_by_order[k]
            if term < _NEGLIGIBLE_TERM * total:
                break
        result[_VALUE, i] = math.log(step * total) - z[i]
        result[_BY_Z, i] = -1 - weighted_rise / total
        result[_BY_ORDER, i] = by_order / total
    return result


@compiled()
def loglik(
    y: np.ndarray, lam: float, alpha_bar: float, mu: float, sigma: float, gamma: float
) -> np.ndarray:
    """The mean log density of ``y``, and then its gradient in the five parameters.

    With K(order, z) the Bessel function, the log density is::

        log K(order, z) + order log(z / steep) + tilt r
            + lam log(ratio) - log K(lam, alpha_bar) - log(sqrt(2 pi) sigma)

        r = (y - mu) / sigma        tilt = gamma / sigma      order = lam - 1/2
        chi = alpha_bar / ratio     psi = alpha_bar ratio     steep = psi + tilt^2
        z = sqrt((chi + r^2) steep)
        ratio = K(lam + 1, alpha_bar) / K(lam, alpha_bar)
    """
    n = len(y)
    order = lam - 0.5
    tilt = gamma / sigma
    at_lam = log_bessel_k(lam, np.array([alpha_bar]))[:, 0]
    above_lam = log_bessel_k(lam + 1, np.array([alpha_bar]))[:, 0]
    log_ratio = above_lam[_VALUE] - at_lam[_VALUE]
    chi = alpha_bar * math.exp(-log_ratio)
    psi = alpha_bar * math.exp(log_ratio)
    steep = psi + tilt**2
    r = (y - mu) / sigma
    z = np.sqrt((chi + r * r) * steep)
    bessel = log_bessel_k(order, z)

    # Means over the days, of the terms that depend on the day.
    total = by_order = by_chi = by_steep = by_r = by_log_r = mean_r = 0.0
    for i in range(n):
        log_z = math.log(z[i])
        by_log_z = bessel[_BY_Z, i] * z[i] + order
        pull = by_log_z / (chi + r[i] ** 2)
        total += (bessel[_VALUE, i] + order * log_z + r[i] * tilt) / n
        by_order += (bessel[_BY_ORDER, i] + log_z) / n
        by_chi += pull / (2 * n)
        by_steep += (by_log_z / 2 - order) / (steep * n)
        by_r += (pull * r[i] + tilt) / n
        by_log_r += (pull * r[i] + tilt) * r[i] / n
        mean_r += r[i] / n

    log_steep = math.log(steep)
    log_width = math.log(math.sqrt(2 * math.pi) * sigma)
    value = total + lam * log_ratio - at_lam[_VALUE] - order * log_steep - log_width

    # lam and alpha_bar act directly, and also through the ratio.
    by_log_ratio = lam + psi * by_steep - chi * by_chi
    by_lam = by_order + log_ratio - at_lam[_BY_ORDER] - log_steep
    by_lam += by_log_ratio * (above_lam[_BY_ORDER] - at_lam[_BY_ORDER])
    by_alpha_bar = (psi * by_steep + chi * by_chi) / alpha_bar - at_lam[_BY_Z]
    by_alpha_bar += by_log_ratio * (above_lam[_BY_Z] - at_lam[_BY_Z])

    by_tilt = mean_r + 2 * tilt * by_steep
    by_mu = -by_r / sigma
    by_sigma = -(1 + by_log_r + by_tilt * tilt) / sigma
    by_gamma = by_tilt / sigma
    return np.array([value, by_lam, by_alpha_bar, by_mu, by_sigma, by_gamma])


@compiled()
def _mixture_cdf_and_pdf(
    x: float, weights: np.ndarray, means: np.ndarray, deviations: np.ndarray
) -> tuple[float, float]:
    cdf = pdf = _TINY
    for k in range(len(weights)):
        z = (x - means[k]) / deviations[k]
        if z > -_FARTHEST_DEVIATIONS:
            cdf += weights[k] * math.erfc(-z / math.sqrt(2)) / 2
            pdf += weights[k] * math.exp(-z * z / 2) / (deviations[k] * math.sqrt(2 * math.pi))
    return cdf, pdf


@compiled()
def mixture_quantiles(
    p: np.ndarray, weights: np.ndarray, means: np.ndarray, deviations: np.ndarray
) -> np.ndarray:
    """Quantiles of a mixture of normals, by Newton's method on the log cdf, kept in a bracket.

    ``p`` is at most 0.5 and in falling order, so that each search starts where the last ended.
    """
    result = np.empty(len(p))
    x = (weights * means).sum()
    for i in range(len(p)):
        low = -np.inf
        high = np.inf
        for _ in range(_MOST_NEWTON_STEPS):
            cdf, pdf = _mixture_cdf_and_pdf(x, weights, means, deviations)
            miss = math.log(cdf / p[i])
            if miss > 0:
                high = x
            else:
                low = x
            longest_step = 2 + abs(x)  # where the density is nearly 0, Newton would leap too far
            x -= max(-longest_step, min(longest_step, miss * cdf / pdf))
            if abs(miss) < _QUANTILE_TOLERANCE:
                break
            if not low < x < high:
                x = (low + high) / 2
        result[i] = x
    return result
