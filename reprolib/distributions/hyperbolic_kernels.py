"""Compiled parts of the generalized hyperbolic family: its likelihood with gradient, and its quantiles."""

import math

import numpy as np

from reprolib.compiled import compiled


@compiled()
def log_bessel_k(order: float, z: np.ndarray) -> np.ndarray:
    """Rows of ``log K(z)`` and its derivatives in z and in the order, which scipy does not offer.

    All three come from the integral of ``exp(-z cosh t) cosh(order t)``, on which the trapezoid rule
    converges geometrically.
    """
    step = min(0.35, 0.8 / (z.max() ** 2 + order**2) ** 0.25)
    reach = math.acosh(1 + (40 + 6 * abs(order)) / z.min())
    t = step * np.arange(min(int(reach / step) + 2, 5000))
    rise, even, odd = np.cosh(t) - 1, np.cosh(order * t), t * np.sinh(order * t)
    result = np.empty((3, len(z)))
    for i in range(len(z)):
        total, by_z, by_order = 0.5, 0.0, 0.0
        for k in range(1, len(t)):
            decay = math.exp(-z[i] * rise[k])
            term = decay * even[k]
            total += term
            by_z += term * rise[k]
            by_order += decay * odd[k]
            if term < 1e-12 * total:
                break
        result[0, i] = math.log(step * total) - z[i]
        result[1, i] = -1 - by_z / total
        result[2, i] = by_order / total
    return result


@compiled()
def loglik(
    y: np.ndarray, lam: float, alpha_bar: float, mu: float, sigma: float, gamma: float
) -> np.ndarray:
    """The mean log density, then its gradient in the five parameters."""
    n, order, tilt = len(y), lam - 0.5, gamma / sigma
    this, above = (
        log_bessel_k(lam, np.array([alpha_bar]))[:, 0],
        log_bessel_k(lam + 1, np.array([alpha_bar]))[:, 0],
    )
    log_ratio = above[0] - this[0]
    chi, psi = alpha_bar * math.exp(-log_ratio), alpha_bar * math.exp(log_ratio)
    steep = psi + tilt**2
    r = (y - mu) / sigma
    z = np.sqrt((chi + r * r) * steep)
    bessel = log_bessel_k(order, z)
    total = by_lam = by_chi = by_steep = by_r = by_r_scaled = mean_r = 0.0
    for i in range(n):
        log_z = math.log(z[i])
        by_log_z = bessel[1, i] * z[i] + order
        pull = by_log_z / (chi + r[i] ** 2)
        total += (bessel[0, i] + order * log_z + r[i] * tilt) / n
        by_lam += (bessel[2, i] + log_z) / n
        by_chi += pull / (2 * n)
        by_steep += (by_log_z / 2 - order) / (steep * n)
        by_r += (pull * r[i] + tilt) / n
        by_r_scaled += (pull * r[i] + tilt) * r[i] / n
        mean_r += r[i] / n
    by_tilt = mean_r + 2 * tilt * by_steep
    by_log_ratio = lam + psi * by_steep - chi * by_chi
    return np.array(
        [
            total
            + lam * log_ratio
            - this[0]
            - order * math.log(steep)
            - math.log(math.sqrt(2 * math.pi) * sigma),
            by_lam + log_ratio - this[2] - math.log(steep) + by_log_ratio * (above[2] - this[2]),
            (psi * by_steep + chi * by_chi) / alpha_bar
            - this[1]
            + by_log_ratio * (above[1] - this[1]),
            -by_r / sigma,
            -(1 + by_r_scaled + by_tilt * tilt) / sigma,
            by_tilt / sigma,
        ]
    )


@compiled()
def mixture_quantiles(
    p: np.ndarray, weights: np.ndarray, means: np.ndarray, deviations: np.ndarray
) -> np.ndarray:
    """Quantiles of a normal mixture for ``p <= 0.5`` in falling order: Newton on the log cdf, kept in a bracket."""
    result = np.empty(len(p))
    x = (weights * means).sum()
    for i in range(len(p)):
        low, high = -np.inf, np.inf
        for _ in range(200):
            cdf = pdf = 1e-300
            for k in range(len(weights)):
                d = (x - means[k]) / deviations[k]
                if d > -12:
                    cdf += weights[k] * math.erfc(-d / math.sqrt(2)) / 2
                    pdf += (
                        weights[k] * math.exp(-d * d / 2) / (deviations[k] * math.sqrt(2 * math.pi))
                    )
            miss = math.log(cdf / p[i])
            low, high = (low, x) if miss > 0 else (x, high)
            limit = 2 + abs(x)
            x -= max(-limit, min(limit, miss * cdf / pdf))
            if abs(miss) < 1e-6:
                break
            if not low < x < high:
                x = (low + high) / 2
        result[i] = x
    return result
