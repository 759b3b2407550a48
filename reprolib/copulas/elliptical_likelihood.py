"""The likelihood of Gaussian and t copulas, with its gradient."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from reprolib.copulas.correlation import Structure
from reprolib.copulas.elliptical_law import log_density
from reprolib.distributions.standard_laws import StudentLaw
from reprolib.optimiser import IMPOSSIBLE

# The search is in 1 / nu, in which the likelihood is far nearer to a parabola than in nu.
# At 200 degrees of freedom the copula is all but Gaussian.
INVERSE_NU_BOUNDS = (1 / 200, 1 / 2)
_INVERSE_NU_STEP = 1e-6  # of a finite difference
_MIDDLE_NU = 4  # the step goes toward it, and so stays within the bounds
_CHEBYSHEV_DEGREES = np.arange(12)
_NODE_ANGLES = math.pi * (_CHEBYSHEV_DEGREES + 0.5) / len(_CHEBYSHEV_DEGREES)


def split_coordinates(vector: np.ndarray, fixed_nu: float | None) -> tuple[np.ndarray, float]:
    """The coordinates of the correlations, and nu. If nu is free, 1 / nu is the last entry."""
    if fixed_nu is None:
        return vector[:-1], float(1 / vector[-1])
    return vector, fixed_nu


@cache
def _node_quantiles() -> list[Callable[[np.ndarray], np.ndarray]]:
    """The t quantile function at each Chebyshev node of 1 / nu."""
    nodes = np.interp(np.cos(_NODE_ANGLES), (-1, 1), INVERSE_NU_BOUNDS)
    return [StudentLaw(1 / inverse_nu).sampler() for inverse_nu in nodes]


def _scores_by_nu(u: np.ndarray, fixed_nu: float | None) -> Callable[[float], np.ndarray]:
    """The function that gives the t quantiles of ``u`` at any nu that a search may try.

    If nu is free they are a Chebyshev series in 1 / nu: exact ones would be most of a fit's cost.
    """
    if fixed_nu is not None:
        scores = special.ndtri(u) if math.isinf(fixed_nu) else StudentLaw(fixed_nu).ppf(u)
        return lambda nu: scores

    at_nodes = np.arcsinh([quantile(u.ravel()) for quantile in _node_quantiles()])
    series = np.linalg.inv(np.cos(np.outer(_NODE_ANGLES, _CHEBYSHEV_DEGREES))) @ at_nodes

    def interpolated(nu: float) -> np.ndarray:
        angle = math.acos(np.interp(1 / nu, INVERSE_NU_BOUNDS, (-1, 1)))
        return np.sinh(np.cos(_CHEBYSHEV_DEGREES * angle) @ series).reshape(u.shape)

    return interpolated


class _Evaluation(NamedTuple):
    """The cost at one point, and the parts of it that the gradient needs again."""

    cost: float
    pulled: np.ndarray  # the scores times the inverse of the correlation matrix
    distances: np.ndarray  # each day's squared Mahalanobis distance


class EllipticalObjective:
    """Minus the mean log density of ``u``, and its gradient, as a function of the coordinates.

    ``fixed_nu`` is infinite for the Gaussian copula, and None if nu is estimated. Without
    ``move_correlation``, the gradient in the correlations is left at 0.
    """

    def __init__(
        self,
        u: np.ndarray,
        structure: Structure,
        fixed_nu: float | None,
        move_correlation: bool = True,
    ) -> None:
        self._days, self._dim = u.shape
        self._structure = structure
        self._fixed_nu = fixed_nu
        self._move_correlation = move_correlation
        self._scores_at = _scores_by_nu(u, fixed_nu)

    def __call__(self, vector: np.ndarray) -> tuple[float, np.ndarray]:
        coordinates, nu = split_coordinates(vector, self._fixed_nu)
        matrix = self._structure.matrix(coordinates, self._dim)
        gradient = np.zeros(len(vector))
        try:
            factor = np.linalg.cholesky(matrix)
        except np.linalg.LinAlgError:
            return IMPOSSIBLE, gradient
        log_determinant = 2 * float(np.log(np.diag(factor)).sum())
        precision = np.linalg.inv(matrix)

        here = self._evaluate(precision, log_determinant, nu)
        if self._move_correlation:
            by_matrix = self._gradient_in_matrix(here, precision, nu)
            gradient[: len(coordinates)] = self._structure.pull_back(coordinates, by_matrix)
        if self._fixed_nu is None:
            step = _INVERSE_NU_STEP if nu > _MIDDLE_NU else -_INVERSE_NU_STEP
            nearby = self._evaluate(precision, log_determinant, 1 / (1 / nu + step))
            gradient[-1] = (nearby.cost - here.cost) / step
        return here.cost, gradient

    def _evaluate(self, precision: np.ndarray, log_determinant: float, nu: float) -> _Evaluation:
        scores = self._scores_at(nu)
        pulled = scores @ precision
        distances = np.einsum("ij,ij->i", pulled, scores)
        cost = -float(log_density(scores, distances, log_determinant, nu).mean())
        return _Evaluation(cost, pulled, distances)

    def _gradient_in_matrix(
        self, here: _Evaluation, precision: np.ndarray, nu: float
    ) -> np.ndarray:
        if math.isinf(nu):
            influence = np.ones(self._days)
        else:
            # The t copula expects some days far out, and lets them count for less.
            influence = (nu + self._dim) / (nu + here.distances)
        return (precision - (here.pulled.T * influence) @ here.pulled / self._days) / 2
