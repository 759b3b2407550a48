"""Fitting Gaussian and t copulas."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy import special

from reprolib.copulas.base import CopulaEstimate, ParametricCopula
from reprolib.copulas.correlation import STRUCTURES
from reprolib.copulas.elliptical_law import EllipticalLaw, log_density
from reprolib.distributions.standard_laws import StudentLaw
from reprolib.errors import FitError, ReprolibError, require_choice
from reprolib.optimiser import IMPOSSIBLE, Objective, minimise

_TAILS = (1 / 200, 1 / 2)  # the range of 1 / nu
_DEGREES = np.arange(12)
_ANGLES = math.pi * (_DEGREES + 0.5) / len(_DEGREES)


@cache
def _node_quantiles() -> list[Callable[[np.ndarray], np.ndarray]]:
    return [StudentLaw(1 / tail).sampler() for tail in np.interp(np.cos(_ANGLES), (-1, 1), _TAILS)]


def _student_scores(u: np.ndarray) -> Callable[[float], np.ndarray]:
    """The t quantiles of ``u`` as a Chebyshev series in ``1 / nu``: exact ones would be most of a fit's cost."""
    at_nodes = np.arcsinh([quantile(u.ravel()) for quantile in _node_quantiles()])
    series = np.linalg.inv(np.cos(np.outer(_ANGLES, _DEGREES))) @ at_nodes

    def scores(tail: float) -> np.ndarray:
        angle = math.acos(np.interp(tail, _TAILS, (-1, 1)))
        return np.sinh(np.cos(_DEGREES * angle) @ series).reshape(u.shape)

    return scores


@dataclass(frozen=True)
class GaussianCopula(ParametricCopula):
    """``structure`` is ``"unstructured"``, ``"exchangeable"``, ``"ar1"`` or ``"toeplitz"``."""

    structure: str = "unstructured"

    def __post_init__(self) -> None:
        require_choice("correlation structure", self.structure, STRUCTURES)

    @property
    def _fixed_nu(self) -> float | None:
        return math.inf

    def law(self, correlation: Any, dim: int = 2) -> EllipticalLaw:
        """The member with this correlation matrix, or with one correlation for all pairs of ``dim`` series."""
        if self._fixed_nu is None:
            raise ReprolibError("Give the degrees of freedom too, as in rl.TCopula(nu=4).law(0.5).")
        matrix = np.asarray(correlation, dtype=float)
        if matrix.ndim == 0:
            matrix = matrix + (1 - matrix) * np.eye(dim)
        square = (
            matrix.ndim == 2 and matrix.shape == matrix.T.shape and np.allclose(matrix, matrix.T)
        )
        if not (square and np.allclose(np.diag(matrix), 1) and np.linalg.eigvalsh(matrix)[0] > 0):
            raise ReprolibError(
                "A correlation matrix must be symmetric and positive definite, with a unit diagonal."
            )
        return EllipticalLaw(len(matrix), matrix, self._fixed_nu)

    def _split(self, vector: np.ndarray) -> tuple[np.ndarray, float]:
        return (
            (vector[:-1], float(1 / vector[-1]))
            if self._fixed_nu is None
            else (vector, self._fixed_nu)
        )

    def bounds(self, dim: int) -> np.ndarray:
        bounds = STRUCTURES[self.structure].bounds(dim)
        return np.vstack([bounds, _TAILS]) if self._fixed_nu is None else bounds

    def build(self, vector: np.ndarray, dim: int) -> EllipticalLaw:
        coordinates, nu = self._split(vector)
        matrix = STRUCTURES[self.structure].matrix(coordinates, dim)
        return EllipticalLaw(dim, matrix, nu, self.structure, self._fixed_nu is None)

    def invert_tau(self, tau: np.ndarray) -> np.ndarray:
        coordinates = STRUCTURES[self.structure].nearest(np.sin(math.pi / 2 * tau))
        return np.append(coordinates, 1 / 8) if self._fixed_nu is None else coordinates

    def objective(self, u: np.ndarray) -> Objective:
        return self._objective(u, move_correlation=True)

    def _objective(self, u: np.ndarray, move_correlation: bool) -> Objective:
        (days, dim), structure, fixed = u.shape, STRUCTURES[self.structure], self._fixed_nu
        if fixed is None:
            scores_at = _student_scores(u)
        else:
            fixed_scores = special.ndtri(u) if math.isinf(fixed) else StudentLaw(fixed).ppf(u)

        def objective(vector: np.ndarray) -> tuple[float, np.ndarray]:
            coordinates, nu = self._split(vector)
            matrix = structure.matrix(coordinates, dim)
            try:
                log_determinant = 2 * float(np.log(np.diag(np.linalg.cholesky(matrix))).sum())
            except np.linalg.LinAlgError:
                return IMPOSSIBLE, np.zeros(len(vector))
            precision = np.linalg.inv(matrix)

            def cost_at(nu: float) -> tuple[float, np.ndarray, np.ndarray]:
                scores = scores_at(1 / nu) if fixed is None else fixed_scores
                pulled = scores @ precision
                distances = np.einsum("ij,ij->i", pulled, scores)
                return (
                    -float(log_density(scores, distances, log_determinant, nu).mean()),
                    pulled,
                    distances,
                )

            cost, pulled, distances = cost_at(nu)
            gradient = np.zeros(len(vector))
            if move_correlation:
                weights = np.ones(days) if math.isinf(nu) else (nu + dim) / (nu + distances)
                by_matrix = (precision - (pulled.T * weights) @ pulled / days) / 2
                gradient[: len(coordinates)] = structure.pull_back(coordinates, by_matrix)
            if fixed is None:
                step = 1e-6 if nu > 4 else -1e-6
                gradient[-1] = (cost_at(1 / (1 / nu + step))[0] - cost) / step
            return cost, gradient

        return objective

    def estimate(
        self, u: np.ndarray, by_tau: bool = False, previous: CopulaEstimate | None = None
    ) -> CopulaEstimate:
        days, dim = u.shape
        if not by_tau and self.structure == "unstructured" and days <= dim:
            raise FitError(
                f"An unstructured correlation of {dim} series needs more than {days} days. "
                "Use method='tau' or structure='exchangeable'."
            )
        estimate = super().estimate(u, by_tau, previous)
        if not by_tau or self._fixed_nu is not None or estimate.point is None:
            return estimate
        # Kendall's tau says nothing about nu, which is found by maximum likelihood with the correlations held.
        held = estimate.point.vector[:-1]
        whole = self._objective(u, move_correlation=False)

        def of_tail(tail: np.ndarray) -> tuple[float, np.ndarray]:
            cost, gradient = whole(np.append(held, tail))
            return cost, gradient[-1:]

        start = previous.point if previous and previous.point else estimate.point.vector[-1:]
        tail = minimise(of_tail, [start], np.array([_TAILS]), 1e-8)
        return CopulaEstimate(self.build(np.append(held, tail.vector), dim), tail)


@dataclass(frozen=True)
class TCopula(GaussianCopula):
    """The t copula, with the structures of ``GaussianCopula``. ``nu`` is estimated, from 2 to 200, unless given."""

    nu: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.nu is not None and not 0 < self.nu <= 300:
            raise ReprolibError(
                f"nu must lie between 0 and 300, not {self.nu}. Beyond that use rl.GaussianCopula()."
            )

    @property
    def _fixed_nu(self) -> float | None:
        return self.nu
