"""Correlation structures, each a map from a box of coordinates onto valid correlation matrices."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy import linalg

from reprolib.copulas.dependence import mean_off_diagonal
from reprolib.likelihood import jacobian
from reprolib.volatility.joint import to_correlation

_LARGEST = 0.9999


def repaired(matrix: np.ndarray, floor: float = 1e-4) -> np.ndarray:
    """A valid correlation matrix near ``matrix``: small and negative eigenvalues are lifted, then it is rescaled."""
    values, vectors = np.linalg.eigh(matrix)
    return (
        matrix
        if values[0] >= floor
        else to_correlation((vectors * np.maximum(values, floor)) @ vectors.T)
    )


class Structure(ABC):
    @abstractmethod
    def bounds(self, dim: int) -> np.ndarray: ...

    @abstractmethod
    def matrix(self, vector: np.ndarray, dim: int) -> np.ndarray: ...

    @abstractmethod
    def nearest(self, matrix: np.ndarray) -> np.ndarray:
        """The coordinates of a member close to ``matrix``."""

    def pull_back(self, vector: np.ndarray, by_matrix: np.ndarray) -> np.ndarray:
        """Turns a gradient in the matrix into a gradient in the coordinates."""
        return jacobian(
            lambda moved: float(np.vdot(self.matrix(moved, len(by_matrix)), by_matrix)), vector
        )

    def params(self, matrix: np.ndarray, names: Sequence[str]) -> dict[str, float]:
        return {"rho": float(matrix[0, 1])}


class Unstructured(Structure):
    """Coordinates: the entries below the unit diagonal of a Cholesky factor, before its rows are normalised."""

    def bounds(self, dim: int) -> np.ndarray:
        return np.tile([-200.0, 200.0], (dim * (dim - 1) // 2, 1))

    def _factor(self, vector: np.ndarray, dim: int) -> tuple[np.ndarray, np.ndarray]:
        factor = np.eye(dim)
        factor[np.tri(dim, k=-1, dtype=bool)] = vector
        lengths = np.sqrt((factor**2).sum(axis=1, keepdims=True))
        return factor / lengths, lengths

    def matrix(self, vector: np.ndarray, dim: int) -> np.ndarray:
        factor, _ = self._factor(vector, dim)
        return factor @ factor.T

    def nearest(self, matrix: np.ndarray) -> np.ndarray:
        factor = np.linalg.cholesky(repaired(matrix))
        return (factor / np.diag(factor)[:, None])[np.tril_indices(len(matrix), -1)]

    def pull_back(self, vector: np.ndarray, by_matrix: np.ndarray) -> np.ndarray:
        factor, lengths = self._factor(vector, len(by_matrix))
        by_factor = 2 * by_matrix @ factor
        along = (by_factor * factor).sum(axis=1, keepdims=True)
        return ((by_factor - along * factor) / lengths)[np.tri(len(factor), k=-1, dtype=bool)]

    def params(self, matrix: np.ndarray, names: Sequence[str]) -> dict[str, float]:
        return {
            f"rho[{names[i]},{names[j]}]": float(matrix[i, j])
            for i, j in combinations(range(len(names)), 2)
        }


class Exchangeable(Structure):
    def bounds(self, dim: int) -> np.ndarray:
        return np.arctanh([[-_LARGEST / (dim - 1), _LARGEST]])

    def matrix(self, vector: np.ndarray, dim: int) -> np.ndarray:
        rho = np.tanh(vector[0])
        return rho + (1 - rho) * np.eye(dim)

    def nearest(self, matrix: np.ndarray) -> np.ndarray:
        return np.arctanh(
            [np.clip(mean_off_diagonal(matrix), *np.tanh(self.bounds(len(matrix))[0]))]
        )


class Autoregressive(Structure):
    def bounds(self, dim: int) -> np.ndarray:
        return np.arctanh([[-_LARGEST, _LARGEST]])

    def matrix(self, vector: np.ndarray, dim: int) -> np.ndarray:
        return linalg.toeplitz(np.tanh(vector[0]) ** np.arange(dim))

    def nearest(self, matrix: np.ndarray) -> np.ndarray:
        return np.arctanh([np.clip(np.diag(matrix, 1).mean(), -_LARGEST, _LARGEST)])


class Toeplitz(Structure):
    """Coordinates: partial autocorrelations, any of which between -1 and 1 give a valid matrix."""

    def bounds(self, dim: int) -> np.ndarray:
        return np.tile(np.arctanh([-_LARGEST, _LARGEST]), (dim - 1, 1))

    def _levinson(self, values: np.ndarray, partial: bool) -> tuple[np.ndarray, np.ndarray]:
        """Correlations by lag and partial correlations, given either."""
        rho, partials, weights, unexplained = (
            np.ones(len(values) + 1),
            np.empty(len(values)),
            np.empty(0),
            1.0,
        )
        for k, value in enumerate(values):
            explained = weights @ rho[k:0:-1]
            partials[k] = (
                value if partial else np.clip((value - explained) / unexplained, -0.999, 0.999)
            )
            rho[k + 1] = explained + partials[k] * unexplained
            weights = np.append(weights - partials[k] * weights[::-1], partials[k])
            unexplained *= 1 - partials[k] ** 2
        return rho, partials

    def matrix(self, vector: np.ndarray, dim: int) -> np.ndarray:
        return linalg.toeplitz(self._levinson(np.tanh(vector), partial=True)[0])

    def nearest(self, matrix: np.ndarray) -> np.ndarray:
        by_lag = np.array([np.diag(matrix, lag).mean() for lag in range(1, len(matrix))])
        return np.arctanh(self._levinson(by_lag, partial=False)[1])

    def params(self, matrix: np.ndarray, names: Sequence[str]) -> dict[str, float]:
        return {f"rho[lag {lag}]": float(matrix[0, lag]) for lag in range(1, len(matrix))}


STRUCTURES = {
    "unstructured": Unstructured(),
    "exchangeable": Exchangeable(),
    "ar1": Autoregressive(),
    "toeplitz": Toeplitz(),
}
