"""A quasi-Newton minimiser inside box bounds.

It takes SLSQP's steps, with damped BFGS curvature. On a likelihood that costs 60 microseconds,
scipy's wrapping of each call costs three times the likelihood itself (see benchmarks/), so small
problems are stepped here.

References
----------
Nocedal, J. and Wright, S. J. (2006). Numerical Optimization, 2nd edition. Springer.
Chapter 3 has the line search, and chapter 18 the damped update.
"""

__lazy_modules__ = ["scipy"]

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable
from scipy import optimize

from reprolib.errors import FitError, RiskWarning, warn
from reprolib.numerics.compiled import compiled

# Gives the cost at a vector of parameters, and its gradient.
Objective = Callable[[np.ndarray], tuple[float, np.ndarray]]
# A vector, with the cost and the gradient there.
Place = tuple[np.ndarray, float, np.ndarray]

IMPOSSIBLE = 1e6  # the cost of parameters that cannot have produced the data
MOST_STEPS = 400
NOT_CONVERGED = (
    "The optimiser ran out of steps before it converged, so the estimate may not be the best one. "
    "Try a simpler model or a longer window."
)

_DENSE_LIMIT = 60  # a dense step costs the cube of the number of parameters
_SCIPY_OUT_OF_STEPS = 1  # the status that L-BFGS-B then reports
# L-BFGS-B creeps toward a peak, and where it stops on the way depends on rounding. So it has to go
# on for longer than the dense search, until that no longer shows in the sixth digit.
_SLOWER_APPROACH = 1e-4
_LEVEL_GRADIENT = 1e-8

# The line search. A step must gain this much of what its slope promises (Armijo's condition).
_SUFFICIENT_GAIN = 1e-4
# One that fails is cut by a factor between these two, so that it neither vanishes nor lingers.
_DEEPEST_CUT = 0.1
_MILDEST_CUT = 0.5
_MOST_CUTS = 12

# Powell's damping lets the curvature along a step fall to this part of what it was, and no lower.
_LEAST_CURVATURE = 0.2

# The rows of a box.
_LOWER = 0
_UPPER = 1


class Point(NamedTuple):
    """Where a descent ended.

    Starting the next window's descent from it reuses what was learnt of the curvature.
    """

    vector: np.ndarray
    cost: float = math.nan
    curvature: np.ndarray | None = None
    converged: bool = True


@dataclass
class Convergence:
    """Whether every minimisation so far has converged."""

    reached: bool = True


_watcher: ContextVar[Convergence | None] = ContextVar("watcher", default=None)


@contextmanager
def watch_convergence() -> Iterator[Convergence]:
    """Collects, in place of warnings, the outcome of all minimisations of a fit, however nested."""
    convergence = Convergence()
    token = _watcher.set(convergence)
    try:
        yield convergence
    finally:
        _watcher.reset(token)


def report_no_convergence() -> None:
    """Tells whoever is watching, or else the user."""
    convergence = _watcher.get()
    if convergence is None:
        warn(NOT_CONVERGED, RiskWarning)
    else:
        convergence.reached = False


def minimise(
    objective: Objective,
    starts: Sequence[np.ndarray | Point],
    bounds: np.ndarray,
    tolerance: float = 1e-11,
) -> Point:
    """The lowest point reached from any start. If that descent did not converge, it is reported.

    Parameters
    ----------
    objective : callable
        Gives the cost of a vector, and its gradient.
    starts : sequence of ndarray or Point
        A start outside the bounds is moved onto them.
    bounds : ndarray
        One row for each coordinate: its lowest and its highest value. Equal ends fix it.
    tolerance : float
        A descent ends when a step gains less than this.
    """
    search = _descend_dense if len(bounds) <= _DENSE_LIMIT else _descend_limited_memory
    box = np.ascontiguousarray(bounds.T, dtype=float)
    ends = []
    for start in starts:
        point = start if isinstance(start, Point) else Point(start)
        inside = point._replace(vector=point.vector.clip(box[_LOWER], box[_UPPER]))
        end = search(objective, inside, box, tolerance)
        if end.cost < IMPOSSIBLE:
            ends.append(end)
    if not ends:
        raise FitError("the likelihood is not finite at any starting point")

    best = min(ends, key=lambda end: end.cost)
    if not best.converged:
        report_no_convergence()
    return best


def _descend_limited_memory(
    objective: Objective, start: Point, box: np.ndarray, tolerance: float
) -> Point:
    """One descent by scipy, for problems too large for a full matrix of curvature."""
    options = {"ftol": _SLOWER_APPROACH * tolerance, "gtol": _LEVEL_GRADIENT}
    end = optimize.minimize(
        objective, start.vector, jac=True, method="L-BFGS-B", bounds=box.T, options=options
    )
    return Point(end.x, float(end.fun), converged=end.status != _SCIPY_OUT_OF_STEPS)


def _descend_dense(objective: Objective, start: Point, box: np.ndarray, tolerance: float) -> Point:
    """One descent with a full matrix of curvature."""
    knows_curvature = start.curvature is not None
    curvature = np.eye(len(start.vector)) if start.curvature is None else start.curvature.copy()
    cost, gradient = objective(start.vector)
    place = (start.vector, cost, gradient)
    (vector, cost, _), converged = descend(
        objective, (), place, curvature, knows_curvature, box, tolerance, MOST_STEPS
    )
    return Point(vector, float(cost), curvature, converged)


@register_jitable(error_model="numpy")
def descend(
    objective: Callable[..., tuple[float, np.ndarray]],
    arguments: tuple[Any, ...],
    place: Place,
    curvature: np.ndarray,
    knows_curvature: bool,
    box: np.ndarray,
    tolerance: float,
    most_steps: int,
) -> tuple[Place, bool]:
    """One descent. When the learnt curvature leads nowhere, it is forgotten and learnt anew.

    Compiled code can call this too, with an objective that is itself ``register_jitable``.

    Parameters
    ----------
    objective : callable
        Gives the cost and its gradient, from a vector and then the ``arguments``.
    arguments : tuple
        The data of the objective. Compiled code cannot keep them in a closure.
    place : tuple
        The vector to start from, with its cost and its gradient.
    curvature : ndarray
        A guess at the second derivatives there. It is overwritten with what is learnt.
    knows_curvature : bool
        False if that guess is only the identity matrix.
    box : ndarray
        The lowest value of each coordinate in one row, and the highest in a second.
    tolerance : float
        The descent ends when a step gains less than this.
    most_steps : int
        It gives up after so many.

    Returns
    -------
    place : tuple
        Where it ended.
    converged : bool
        False if it gave up.
    """
    for _ in range(most_steps):
        point, cost, gradient = place
        target, slope = _quadratic_step(point, gradient, curvature, box)
        has_moved = False
        if slope < -tolerance / 10:
            place, has_moved = _line_search(objective, arguments, place, target, slope)
        elif math.isfinite(slope):
            return place, True  # level ground

        if not has_moved:
            if not knows_curvature:
                return place, True
            _forget(curvature)
            knows_curvature = False
            continue

        new_point, new_cost, new_gradient = place
        _update_curvature(curvature, new_point - point, new_gradient - gradient)
        knows_curvature = True
        if cost - new_cost < tolerance:
            return place, True
    return place, False


@register_jitable(error_model="numpy")
def _line_search(
    objective: Callable[..., tuple[float, np.ndarray]],
    arguments: tuple[Any, ...],
    place: Place,
    target: np.ndarray,
    slope: float,
) -> tuple[Place, bool]:
    """Backs off from ``target`` toward ``place`` until the cost has fallen by enough.

    It gives the new place and True, or the old place and False if it finds none.
    """
    point, cost, _ = place
    trial = target
    length = 1.0
    for _cut in range(_MOST_CUTS):
        trial_cost, trial_gradient = objective(trial, *arguments)
        gains_enough = trial_cost <= cost + _SUFFICIENT_GAIN * length * slope
        if gains_enough and _has_finite_length(trial_gradient):
            return (trial, trial_cost, trial_gradient), True
        # The cut that leads to the lowest point of the parabola with both costs and this slope.
        cut = -slope * length / (2 * (trial_cost - cost - slope * length))
        length *= min(cut, _MILDEST_CUT) if cut > _DEEPEST_CUT else _DEEPEST_CUT
        trial = point + length * (target - point)
    return place, False


@compiled()
def _has_finite_length(vector: np.ndarray) -> bool:
    squares = 0.0
    for entry in vector:
        squares += entry * entry
    return math.isfinite(squares)


@compiled()
def _forget(curvature: np.ndarray) -> None:
    """Overwrites the curvature with the identity matrix."""
    for i in range(len(curvature)):
        for j in range(len(curvature)):
            curvature[i, j] = 1.0 if i == j else 0.0


@compiled(error_model="numpy")
def _update_curvature(curvature: np.ndarray, step: np.ndarray, change: np.ndarray) -> None:
    """The BFGS update, in place, from a ``step`` and the ``change`` that it made in the gradient.

    ``change`` is overwritten.
    """
    size = len(step)
    expected_change = np.zeros(size)
    expected = 0.0  # the curvature along the step, by the matrix
    observed = 0.0  # and by the gradients
    for i in range(size):
        for j in range(size):
            expected_change[i] += curvature[i, j] * step[j]
        expected += step[i] * expected_change[i]
        observed += step[i] * change[i]

    # Powell's damping keeps the matrix positive definite where the cost is not convex.
    if observed >= _LEAST_CURVATURE * expected:
        trust = 1.0
    else:
        trust = (1 - _LEAST_CURVATURE) * expected / (expected - observed)
    observed = trust * observed + (1 - trust) * expected
    for i in range(size):
        change[i] = trust * change[i] + (1 - trust) * expected_change[i]

    if expected > 0:
        for i in range(size):
            for j in range(size):
                learnt = change[i] * change[j] / observed
                forgotten = expected_change[i] * expected_change[j] / expected
                curvature[i, j] += learnt - forgotten


@compiled(error_model="numpy")
def _newton_direction(curvature: np.ndarray, gradient: np.ndarray, held: np.ndarray) -> np.ndarray:
    """Solves ``curvature @ direction = -gradient`` for the coordinates that are not ``held``."""
    size = len(gradient)
    system = curvature.copy()
    direction = np.zeros(size)
    for i in range(size):
        if not held[i]:
            direction[i] = -gradient[i]

    # Gaussian elimination. A positive definite matrix needs no pivoting.
    for i in range(size):
        for row in range(i + 1, size):
            if not (held[i] or held[row]):
                factor = system[row, i] / system[i, i]
                direction[row] -= factor * direction[i]
                for j in range(i, size):
                    system[row, j] -= factor * system[i, j]

    for i in range(size - 1, -1, -1):
        if not held[i]:
            for j in range(i + 1, size):
                direction[i] -= system[i, j] * direction[j]
            direction[i] /= system[i, i]
    return direction


@compiled(error_model="numpy")
def _bound_ahead(box: np.ndarray, coordinate: int, direction: float) -> float:
    return box[_UPPER, coordinate] if direction > 0 else box[_LOWER, coordinate]


@compiled(error_model="numpy")
def _quadratic_step(
    point: np.ndarray, gradient: np.ndarray, curvature: np.ndarray, box: np.ndarray
) -> tuple[np.ndarray, float]:
    """Descends the quadratic model of the cost, holding each coordinate that meets its bound.

    It gives where that ends, and the slope of the cost along the whole move.
    """
    size = len(point)
    target = point.copy()
    model_gradient = gradient.copy()
    held = np.zeros(size, np.bool_)
    for i in range(size):
        if gradient[i] > 0:
            held[i] = point[i] <= box[_LOWER, i]
        else:
            held[i] = point[i] >= box[_UPPER, i]

    for _ in range(size):
        direction = _newton_direction(curvature, model_gradient, held)
        length = 1.0
        blocked = -1  # the coordinate that meets its bound first, if any does
        for i in range(size):
            if direction[i] != 0:
                room = (_bound_ahead(box, i, direction[i]) - target[i]) / direction[i]
                if room < length:
                    length = room
                    blocked = i
        for i in range(size):
            moved = target[i] + length * direction[i]
            target[i] = min(max(moved, box[_LOWER, i]), box[_UPPER, i])
            for j in range(size):
                model_gradient[i] += length * curvature[i, j] * direction[j]
        if blocked < 0:
            break
        target[blocked] = _bound_ahead(box, blocked, direction[blocked])
        held[blocked] = True

    slope = 0.0
    for i in range(size):
        slope += gradient[i] * (target[i] - point[i])
    return target, slope
