"""The highest log-likelihood that each two-parameter pair family can reach, found quickly.

pyvinecopulib spends over nine tenths of a vine's fit on these families, which win about one pair
in seven. Their peaks tell which ones are worth its time. No estimate found here ends up in a vine.

The BB families are Archimedean, with parameters theta and delta. With Joe's
``g(x) = 1 - (1 - x)^(1/theta)``, their generators are::

    BB1   psi(t) = (1 + t^(1/delta))^(-1/theta)
    BB6   psi(t) = g(exp(-t^(1/delta)))
    BB7   psi(t) = g((1 + t)^(-1/delta))
    BB8   psi(t) = g(eta exp(-t)) / delta,  with eta = 1 - (1 - delta)^theta
"""

import math
from typing import NamedTuple

import numpy as np

from reprolib.compiled import compiled
from reprolib.copulas.dependence import kendall_matrix
from reprolib.copulas.elliptical import TCopula
from reprolib.likelihood import with_gradient
from reprolib.optimiser import IMPOSSIBLE, minimise

# The codes by which the compiled functions know the families.
_BB1, _BB6, _BB7, _BB8 = range(4)


class _Search(NamedTuple):
    """Where one family's peak is looked for. The bounds follow pyvinecopulib's."""

    family: int
    bounds: list[tuple[float, float]]
    starts: list[tuple[float, float]]


_SEARCHES = {
    "bb1": _Search(_BB1, bounds=[(1e-4, 7), (1, 7)], starts=[(0.2, 1.1)]),
    "bb6": _Search(_BB6, bounds=[(1, 6), (1, 8)], starts=[(1.1, 1.1)]),
    "bb7": _Search(_BB7, bounds=[(1, 6), (0.01, 25)], starts=[(1.1, 0.2)]),
    # BB8 has coordinates of its own, and peaks near both Joe's copula and Frank's.
    "bb8": _Search(_BB8, bounds=[(0, math.log(8)), (-0.8, 1.1)], starts=[(0.1, 0.55), (1.4, -0.2)]),
}
FAMILIES = ("student", *_SEARCHES)
_STRONGEST_TAU = 0.55  # beyond it the search can stall far below a peak
_NEAREST_TO_EDGE = 1e-7  # a point nearer to it drowns the numerical gradient in rounding
_TOLERANCE = 1e-7  # of the mean log-likelihood


@compiled(inline="always", error_model="numpy")
def _inverse_generator(family: int, theta: float, delta: float, u: float) -> tuple[float, float]:
    """``t = psi^-1(u)``, and the log of minus its slope less the factors that are free of u.

    For BB8, t is less ``log eta``.
    """
    if family == _BB1:
        log_u = math.log(u)
        log_x = math.log(math.expm1(-theta * log_u))
        return math.exp(delta * log_x), (delta - 1) * log_x - (theta + 1) * log_u
    log_rest = math.log(1 - delta * u if family == _BB8 else 1 - u)
    log_x = math.log1p(-math.exp(theta * log_rest))
    log_slope = (theta - 1) * log_rest - log_x
    if family == _BB6:
        log_log_x = math.log(-log_x)
        return math.exp(delta * log_log_x), log_slope + (delta - 1) * log_log_x
    if family == _BB7:
        return math.expm1(-delta * log_x), log_slope - delta * log_x
    return -log_x, log_slope


@compiled(inline="always", error_model="numpy")
def _joe_derivatives(theta: float, log_x: float) -> tuple[float, float]:
    """For Joe's g: the log of ``theta x g'``, and ``x g'' / g'``."""
    rest = -math.expm1(log_x)
    log_slope = log_x + (1 / theta - 1) * math.log(rest)
    ratio = (1 - 1 / theta) * (1 - rest) / rest
    return log_slope, ratio


@compiled(inline="always", error_model="numpy")
def _second_derivative(
    family: int, theta: float, delta: float, t: float, log_eta: float
) -> tuple[float, float]:
    """``psi''(t)``, times the factors that the slopes left out, as ``exp(log_part) * factor``."""
    if family == _BB1:
        log_t = math.log(t)
        root = math.exp(log_t / delta)
        log_part = (1 / delta - 2) * log_t - (1 / theta + 2) * math.log1p(root)
        factor = theta * (delta - 1) + (theta * delta + 1) * root
    elif family == _BB6:
        log_t = math.log(t)
        root = math.exp(log_t / delta)
        log_slope, ratio = _joe_derivatives(theta, -root)
        log_part = log_slope + (1 / delta - 2) * log_t
        factor = theta * ((1 + ratio) * root + delta - 1)
    elif family == _BB7:
        log_base = math.log1p(t)
        log_slope, ratio = _joe_derivatives(theta, -log_base / delta)
        log_part = log_slope - 2 * log_base
        factor = theta * (1 + ratio + delta)
    else:
        log_part, ratio = _joe_derivatives(theta, -t - log_eta)
        factor = theta * delta * (1 + ratio)
    return log_part, factor


@compiled(error_model="numpy")
def _cost(family: int, theta: float, delta: float, u: np.ndarray) -> float:
    """Minus the mean of the log density, ``log(psi''(t1 + t2) t1' t2')``."""
    log_eta = math.log1p(-((1 - delta) ** theta)) if family == _BB8 else 0.0
    total = 0.0
    for day in range(len(u)):
        first_t, first_log_slope = _inverse_generator(family, theta, delta, u[day, 0])
        second_t, second_log_slope = _inverse_generator(family, theta, delta, u[day, 1])
        log_part, factor = _second_derivative(family, theta, delta, first_t + second_t, log_eta)
        total += first_log_slope + second_log_slope + log_part + math.log(factor)
    return -total / len(u) if math.isfinite(total) else IMPOSSIBLE


def _archimedean_peak(search: _Search, u: np.ndarray) -> float:
    """The highest log-likelihood of one BB family, unrotated."""

    def cost(vector: np.ndarray) -> float:
        theta, delta = vector.tolist()
        if search.family == _BB8:
            # Its peaks narrow without end as delta nears 1, so that end is stretched.
            theta = math.exp(theta)
            delta = -math.expm1(-math.exp(3 * delta))
        return _cost(search.family, theta, delta, u)

    bounds = np.array(search.bounds, dtype=float)
    starts = [np.array(start) for start in search.starts]
    best = minimise(with_gradient(cost, bounds), starts, bounds, _TOLERANCE)
    return -len(u) * best.cost


def _student_peak(u: np.ndarray) -> float:
    best = TCopula().estimate(u).point
    return math.inf if best is None else -len(u) * best.cost


def peaks(names: list[str], u: np.ndarray) -> dict[str, float]:
    """Each named family's highest log-likelihood on a pair. It is infinite where in doubt.

    As in pyvinecopulib, a family is tried in the two rotations that suit the sign of Kendall's tau.
    """
    tau = kendall_matrix(u)[0, 1]
    if abs(tau) > _STRONGEST_TAU or min(u.min(), 1 - u.max()) < _NEAREST_TO_EDGE:
        return dict.fromkeys(names, math.inf)
    first = u[:, 0] if tau > 0 else 1 - u[:, 0]
    positive = np.column_stack([first, u[:, 1]])
    rotations = [positive, 1 - positive]

    found = {}
    for name in names:
        if name == "student":
            found[name] = _student_peak(u)
        else:
            found[name] = max(_archimedean_peak(_SEARCHES[name], each) for each in rotations)
    return found
