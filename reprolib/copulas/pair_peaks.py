"""The highest log-likelihood that each two-parameter pair family can reach, found quickly.

pyvinecopulib spends over nine tenths of a vine's fit on these families, which win about one pair in seven. Their
peaks tell which ones are worth its time. No estimate found here ends up in a vine.
"""

import math

import numpy as np

from reprolib.compiled import compiled
from reprolib.copulas.dependence import kendall_matrix
from reprolib.copulas.elliptical import TCopula
from reprolib.likelihood import with_gradient
from reprolib.optimiser import IMPOSSIBLE, minimise

_BB1, _BB6, _BB7, _BB8 = range(4)
# Each family's kernel, the ranges of its coordinates, and starts. BB8 peaks near both Joe's copula and Frank's.
_ARCHIMEDEAN = {
    "bb1": (_BB1, [(1e-4, 7), (1, 7)], [(0.2, 1.1)]),
    "bb6": (_BB6, [(1, 6), (1, 8)], [(1.1, 1.1)]),
    "bb7": (_BB7, [(1, 6), (0.01, 25)], [(1.1, 0.2)]),
    "bb8": (_BB8, [(0, math.log(8)), (-0.8, 1.1)], [(0.1, 0.55), (1.4, -0.2)]),
}
FAMILIES = ("student", *_ARCHIMEDEAN)
_STRONGEST_TAU = 0.55  # beyond it the search can stall far below a peak


@compiled(inline="always", error_model="numpy")
def _inverse_generator(family: int, theta: float, delta: float, u: float) -> tuple[float, float]:
    """``t = psi^-1(u)``, and the log of minus its slope less the factors that do not depend on u."""
    if family == _BB1:
        log_u = math.log(u)
        log_x = math.log(math.expm1(-theta * log_u))
        return math.exp(delta * log_x), (delta - 1) * log_x - (theta + 1) * log_u
    log_rest = math.log(1 - delta * u if family == _BB8 else 1 - u)
    log_x = math.log1p(-math.exp(theta * log_rest))
    log_slope = (theta - 1) * log_rest - log_x
    if family == _BB6:
        log_size = math.log(-log_x)
        return math.exp(delta * log_size), log_slope + (delta - 1) * log_size
    if family == _BB7:
        return math.expm1(-delta * log_x), log_slope - delta * log_x
    return -log_x, log_slope


@compiled(inline="always", error_model="numpy")
def _joe_derivatives(theta: float, log_x: float) -> tuple[float, float]:
    """For ``g(x) = 1 - (1 - x)^(1/theta)``: the log of ``theta x g'``, and ``x g'' / g'``."""
    rest = -math.expm1(log_x)
    return log_x + (1 / theta - 1) * math.log(rest), (1 - 1 / theta) * (1 - rest) / rest


@compiled(error_model="numpy")
def _cost(family: int, theta: float, delta: float, u: np.ndarray) -> float:
    """Minus the mean log density, ``log(psi''(t1 + t2) t1' t2')``."""
    total, log_eta = 0.0, math.log1p(-((1 - delta) ** theta)) if family == _BB8 else 0.0
    for i in range(len(u)):
        first, first_slope = _inverse_generator(family, theta, delta, u[i, 0])
        second, second_slope = _inverse_generator(family, theta, delta, u[i, 1])
        t = first + second
        if family == _BB1:
            log_t = math.log(t)
            root = math.exp(log_t / delta)
            outer = (1 / delta - 2) * log_t - (1 / theta + 2) * math.log1p(root)
            bend = theta * (delta - 1) + (theta * delta + 1) * root
        elif family == _BB6:
            log_t = math.log(t)
            root = math.exp(log_t / delta)
            outer, ratio = _joe_derivatives(theta, -root)
            outer, bend = outer + (1 / delta - 2) * log_t, theta * ((1 + ratio) * root + delta - 1)
        elif family == _BB7:
            log_t = math.log1p(t)
            outer, ratio = _joe_derivatives(theta, -log_t / delta)
            outer, bend = outer - 2 * log_t, theta * (1 + ratio + delta)
        else:
            outer, ratio = _joe_derivatives(theta, -t - log_eta)
            bend = theta * delta * (1 + ratio)
        total += first_slope + second_slope + outer + math.log(bend)
    return -total / len(u) if math.isfinite(total) else IMPOSSIBLE


def _archimedean_peak(name: str, u: np.ndarray) -> float:
    family, ranges, starts = _ARCHIMEDEAN[name]

    def cost(vector: np.ndarray) -> float:
        theta, delta = vector.tolist()
        if family == _BB8:  # its peaks narrow without end as delta nears 1
            theta, delta = math.exp(theta), -math.expm1(-math.exp(3 * delta))
        return _cost(family, theta, delta, u)

    bounds = np.array(ranges, dtype=float)
    return (
        -len(u) * minimise(with_gradient(cost, bounds), list(np.array(starts)), bounds, 1e-7).cost
    )


def peaks(names: list[str], u: np.ndarray) -> dict[str, float]:
    """Over the two rotations that suit the sign of Kendall's tau, as pyvinecopulib tries them. Infinite if in doubt."""
    tau = kendall_matrix(u)[0, 1]
    # A point in the very corner drowns the numerical gradient in rounding.
    if abs(tau) > _STRONGEST_TAU or min(u.min(), 1 - u.max()) < 1e-7:
        return dict.fromkeys(names, math.inf)
    turned = np.column_stack([u[:, 0] if tau > 0 else 1 - u[:, 0], u[:, 1]])

    def peak(name: str) -> float:
        if name != "student":
            return max(_archimedean_peak(name, each) for each in (turned, 1 - turned))
        point = TCopula().estimate(u).point
        return -len(u) * point.cost if point else math.inf

    return {name: peak(name) for name in names}
