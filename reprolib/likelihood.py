"""Maximum likelihood inside box bounds, and its standard errors."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reprolib.errors import ReprolibError
from reprolib.optimiser import Objective, Point, minimise


def rescaled(x: np.ndarray, unit: float, centre: float = 0.0) -> np.ndarray:
    """Data in its own unit, rounded so that fractions and percent reach the optimiser as the same numbers."""
    return np.round((x - centre) / unit, 7)


def with_gradient(
    cost: Callable[[np.ndarray], float], bounds: np.ndarray | None = None
) -> Objective:
    """Adds a numerical gradient to a cost that has none: central differences, or given ``bounds``, the cheaper
    one-sided ones that stay inside them.
    """

    def objective(vector: np.ndarray) -> tuple[float, np.ndarray]:
        value = cost(vector)
        if bounds is None:
            return value, jacobian(cost, vector)
        steps = np.where(vector + 1e-7 <= bounds[:, 1], 1e-7, -1e-7)
        moved = [
            cost(vector + move) if low < high else value
            for move, (low, high) in zip(np.diag(steps), bounds, strict=True)
        ]
        return value, (np.array(moved) - value) / steps

    return objective


def jacobian(
    function: Callable[[np.ndarray], float | np.ndarray], at: np.ndarray, step: float = 1e-6
) -> np.ndarray:
    """Central differences, one row per coordinate of ``at``."""
    return np.array(
        [
            (function(at + move) - function(at - move)) / (2 * step)
            for move in step * np.eye(len(at))
        ]
    )


@dataclass(frozen=True)
class Likelihood:
    """A mean negative log-likelihood on rescaled data, in coordinates that suit the optimiser."""

    objective: Objective
    starts: Sequence[np.ndarray]
    bounds: np.ndarray
    natural: Callable[
        [np.ndarray], dict[str, float]
    ]  # the reported parameters, in the units of the data
    observations: int
    unit: float
    tolerance: float = 1e-11
    by_day: Callable[[np.ndarray], np.ndarray] | None = None  # each day's log-likelihood

    def maximise(self, starts: Sequence[np.ndarray | Point] | None = None) -> tuple[Point, float]:
        """The estimate and its log-likelihood in the units of the data."""
        point = minimise(self.objective, starts or self.starts, self.bounds, self.tolerance)
        return point, -self.observations * (point.cost + float(np.log(self.unit)))

    def covariance(self, vector: np.ndarray, robust: bool = False) -> pd.DataFrame:
        """The inverse observed information, carried to the reported parameters by the delta method.

        A parameter on its bound has no normal approximation: it is held fixed and its entries are NaN.
        ``robust`` gives the sandwich of Bollerslev and Wooldridge, which needs ``by_day``.
        """
        names = list(self.natural(vector))
        free = np.minimum(vector - self.bounds[:, 0], self.bounds[:, 1] - vector) > 2e-5

        def placed(part: np.ndarray) -> np.ndarray:
            whole = vector.copy()
            whole[free] = part
            return whole

        hessian = jacobian(lambda part: self.objective(placed(part))[1][free], vector[free], 1e-5)
        slopes = jacobian(
            lambda part: np.array(list(self.natural(placed(part)).values())), vector[free]
        )
        inverse = np.linalg.pinv(self.observations * (hessian + hessian.T) / 2)
        if robust:
            by_day = self.by_day
            if by_day is None:
                raise ReprolibError("This model has no robust standard errors. Use std_errors.")
            scores = jacobian(lambda part: by_day(placed(part)), vector[free])
            inverse = inverse @ (scores @ scores.T) @ inverse
        covariance = slopes.T @ inverse @ slopes
        undefined = np.diag(covariance) <= 0
        covariance[undefined, :] = covariance[:, undefined] = np.nan
        return pd.DataFrame(covariance, names, names)
