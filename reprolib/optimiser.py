"""A quasi-Newton minimiser inside box bounds.

It takes SLSQP's steps, with damped BFGS curvature. On a likelihood that costs 60 microseconds, scipy's wrapping
of each call costs three times the likelihood itself (see benchmarks/), so small problems are stepped here.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize

from reprolib.compiled import compiled
from reprolib.errors import FitError, RiskWarning, warn

Objective = Callable[[np.ndarray], tuple[float, np.ndarray]]
IMPOSSIBLE = 1e6  # the cost of parameters that cannot have produced the data
_DENSE_LIMIT = 60  # a dense step costs the cube of the number of parameters
MOST_STEPS = 400
NOT_CONVERGED = (
    "The optimiser ran out of steps before it converged, so the estimate may not be the best one. "
    "Try a simpler model or a longer window."
)


class Point(NamedTuple):
    """Where a descent ended. Starting the next window's descent from it reuses what was learnt of the curvature."""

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
    if convergence := _watcher.get():
        convergence.reached = False
    else:
        warn(NOT_CONVERGED, RiskWarning)


def minimise(
    objective: Objective,
    starts: Sequence[np.ndarray | Point],
    bounds: np.ndarray,
    tolerance: float = 1e-11,
) -> Point:
    """The lowest point reached from any start. If that descent did not converge, it is reported."""
    descend = _descend if len(bounds) <= _DENSE_LIMIT else _descend_limited_memory
    box = np.ascontiguousarray(bounds.T, dtype=float)
    points = [start if isinstance(start, Point) else Point(start) for start in starts]
    ends = [
        descend(objective, point._replace(vector=point.vector.clip(*box)), box, tolerance)
        for point in points
    ]
    ends = [end for end in ends if end.cost < IMPOSSIBLE]
    if not ends:
        raise FitError("the likelihood is not finite at any starting point")
    best = min(ends, key=lambda end: end.cost)
    if not best.converged:
        report_no_convergence()
    return best


def _descend_limited_memory(
    objective: Objective, start: Point, box: np.ndarray, tolerance: float
) -> Point:
    options = {"ftol": tolerance}
    end = optimize.minimize(
        objective, start.vector, jac=True, method="L-BFGS-B", bounds=box.T, options=options
    )
    return Point(end.x, float(end.fun), converged=end.status != 1)  # 1 is scipy's "out of steps"


def _descend(objective: Objective, start: Point, box: np.ndarray, tolerance: float) -> Point:
    point, fresh = start.vector, start.curvature is None
    curvature = np.eye(len(point)) if start.curvature is None else start.curvature.copy()
    cost, gradient = objective(point)
    for _ in range(MOST_STEPS):
        target, slope = _quadratic_step(point, gradient, curvature, box)
        if not slope < -tolerance / 10:
            if fresh or math.isfinite(slope):
                break
            curvature, fresh = np.eye(len(point)), True
            continue
        trial, length = target, 1.0
        for _ in range(12):
            trial_cost, trial_gradient = objective(trial)
            if trial_cost <= cost + 1e-4 * length * slope and math.isfinite(
                trial_gradient @ trial_gradient
            ):
                break
            parabola = -slope * length / (2 * (trial_cost - cost - slope * length))
            length *= min(parabola, 0.5) if parabola > 0.1 else 0.1
            trial = point + length * (target - point)
        else:
            if fresh:
                break
            curvature, fresh = np.eye(len(point)), True
            continue
        _update_curvature(curvature, trial - point, trial_gradient - gradient)
        gain = cost - trial_cost
        point, cost, gradient, fresh = trial, trial_cost, trial_gradient, False
        if gain < tolerance:
            break
    else:
        return Point(point, float(cost), curvature, converged=False)
    return Point(point, float(cost), curvature)


@compiled(error_model="numpy")
def _update_curvature(curvature: np.ndarray, step: np.ndarray, change: np.ndarray) -> None:
    size = len(step)
    expected, along, observed = np.zeros(size), 0.0, 0.0
    for i in range(size):
        for j in range(size):
            expected[i] += curvature[i, j] * step[j]
        along += step[i] * expected[i]
        observed += step[i] * change[i]
    # Powell's damping keeps the matrix positive definite where the cost is not convex.
    trust = 1.0 if observed >= 0.2 * along else 0.8 * along / (along - observed)
    observed = trust * observed + (1 - trust) * along
    for i in range(size):
        change[i] = trust * change[i] + (1 - trust) * expected[i]
    if along > 0:
        for i in range(size):
            for j in range(size):
                curvature[i, j] += (
                    change[i] * change[j] / observed - expected[i] * expected[j] / along
                )


@compiled(error_model="numpy")
def _newton_direction(curvature: np.ndarray, gradient: np.ndarray, held: np.ndarray) -> np.ndarray:
    size = len(gradient)
    system, direction = curvature.copy(), np.zeros(size)
    for i in range(size):
        direction[i] = 0.0 if held[i] else -gradient[i]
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
def _quadratic_step(
    point: np.ndarray, gradient: np.ndarray, curvature: np.ndarray, box: np.ndarray
) -> tuple[np.ndarray, float]:
    """Descends the quadratic model, holding each coordinate that meets its bound; also gives the slope of the move."""
    size = len(point)
    target, pull, held = point.copy(), gradient.copy(), np.zeros(size, np.bool_)
    for i in range(size):
        held[i] = point[i] <= box[0, i] if gradient[i] > 0 else point[i] >= box[1, i]
    for _ in range(size):
        direction = _newton_direction(curvature, pull, held)
        length, blocked = 1.0, -1
        for i in range(size):
            if direction[i] != 0:
                room = (box[int(direction[i] > 0), i] - target[i]) / direction[i]
                if room < length:
                    length, blocked = room, i
        for i in range(size):
            target[i] = min(max(target[i] + length * direction[i], box[0, i]), box[1, i])
            for j in range(size):
                pull[i] += length * curvature[i, j] * direction[j]
        if blocked < 0:
            break
        target[blocked], held[blocked] = box[int(direction[blocked] > 0), blocked], True
    slope = 0.0
    for i in range(size):
        slope += gradient[i] * (target[i] - point[i])
    return target, slope
