"""Gaussian and t copulas with known parameters. The Gaussian is the t with infinite ``nu``."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from reprolib.copulas.correlation import STRUCTURES
from reprolib.copulas.law import CopulaLaw
from reprolib.copulas.scores import log_odds_of_scores, score_law
from reprolib.distributions.standard_laws import StudentLaw

_INTEGRATION_POINTS_PER_SERIES = 10_000  # gives the joint cdf to about 1e-4


def student_constant(nu: float, dim: int) -> float:
    """The term of the t copula's log density that depends on neither the point nor the matrix."""
    return (
        math.lgamma((nu + dim) / 2)
        + (dim - 1) * math.lgamma(nu / 2)
        - dim * math.lgamma((nu + 1) / 2)
    )


def log_density(
    scores: np.ndarray, distances: np.ndarray, log_determinant: float, nu: float
) -> np.ndarray:
    """The copula's log density: the joint log density less those of the margins.

    ``scores`` are the margins' quantiles, and ``distances`` their squared Mahalanobis distances.
    """
    dim = scores.shape[1]
    if math.isinf(nu):
        return (np.einsum("ij,ij->i", scores, scores) - distances - log_determinant) / 2
    margins = np.log1p(scores**2 / nu) @ np.full(dim, nu + 1.0)
    joint = (nu + dim) * np.log1p(distances / nu)
    return student_constant(nu, dim) + (margins - joint - log_determinant) / 2


@dataclass(frozen=True, repr=False)
class EllipticalLaw(CopulaLaw):
    """A Gaussian or t copula with known parameters.

    Attributes
    ----------
    dim : int
        The number of series.
    correlation : ndarray
        The correlation matrix of the normal or t scores, which is not that of the returns.
    nu : float
        The degrees of freedom. They are infinite in a Gaussian copula.
    structure : str
        Which of the correlations are parameters.
    nu_estimated : bool
        Whether ``nu`` counts as a parameter.
    """

    dim: int
    correlation: np.ndarray
    nu: float
    structure: str = "unstructured"
    nu_estimated: bool = True

    @property
    def _gaussian(self) -> bool:
        return math.isinf(self.nu)

    def _scores(self, u: np.ndarray) -> np.ndarray:
        return score_law(self.nu).ppf(u)

    def _uniforms(self, scores: np.ndarray) -> np.ndarray:
        if self._gaussian:
            return special.ndtr(scores)
        return special.expit(log_odds_of_scores(scores, self.nu))

    def _logpdf(self, u: np.ndarray) -> np.ndarray:
        scores = self._scores(u)
        distances = np.einsum("ij,ij->i", scores @ np.linalg.inv(self.correlation), scores)
        _, log_determinant = np.linalg.slogdet(self.correlation)
        return log_density(scores, distances, log_determinant, self.nu)

    def _cdf(self, u: np.ndarray) -> np.ndarray:
        """By scipy's seeded quasi-Monte Carlo integration."""
        scores = self._scores(u)
        if self._gaussian:
            normal = stats.multivariate_normal(cov=self.correlation, seed=0)
            return np.atleast_1d(normal.cdf(scores))
        student = stats.multivariate_t(shape=self.correlation, df=self.nu)
        points = _INTEGRATION_POINTS_PER_SERIES * self.dim
        return np.atleast_1d(student.cdf(scores, maxpts=points, random_state=0))

    def _correlated_normals(self, size: int, rng: np.random.Generator) -> np.ndarray:
        """A row for each series and a column for each draw."""
        return np.linalg.cholesky(self.correlation) @ rng.standard_normal((self.dim, size))

    def _sample_scores(self, size: int, rng: np.random.Generator) -> np.ndarray:
        """Multivariate normal or t draws, one to a column."""
        scores = self._correlated_normals(size, rng)
        if not self._gaussian:
            scores *= np.sqrt(self.nu / rng.chisquare(self.nu, size))
        return scores

    def _sample(self, size: int, rng: np.random.Generator) -> np.ndarray:
        return self._uniforms(self._sample_scores(size, rng)).T

    def _sample_log_odds(self, size: int, rng: np.random.Generator) -> np.ndarray:
        return log_odds_of_scores(self._sample_scores(size, rng), self.nu)

    def _sample_given(
        self, columns: list[int], given: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """Each score is its regression on the known ones, plus a residual that is drawn."""
        known = self._scores(given).T
        among_known = self.correlation[np.ix_(columns, columns)]
        loadings = np.linalg.solve(among_known, self.correlation[columns]).T
        normals = self._correlated_normals(len(given), rng)
        residuals = normals - loadings @ normals[columns]
        if not self._gaussian:
            # Extreme known values show that the common scale is large, so the rest spreads wider.
            distances = (known * np.linalg.solve(among_known, known)).sum(axis=0)
            chi_square = rng.chisquare(self.nu + len(columns), len(given))
            residuals *= np.sqrt((self.nu + distances) / chi_square)
        return self._uniforms(loadings @ known + residuals).T

    def tau(self, i: int = 0, j: int = 1) -> float:
        return 2 / math.pi * math.asin(self.correlation[i, j])

    def tail_dependence(self, i: int = 0, j: int = 1) -> tuple[float, float]:
        if self._gaussian:
            return 0.0, 0.0
        rho = self.correlation[i, j]
        distance = math.sqrt((self.nu + 1) * (1 - rho) / (1 + rho))
        in_each_tail = 2 * float(StudentLaw(self.nu + 1).cdf(-distance))
        return in_each_tail, in_each_tail

    def params(self, names: Sequence[str]) -> dict[str, float]:
        params = STRUCTURES[self.structure].params(self.correlation, names)
        if self.nu_estimated and not self._gaussian:
            params["nu"] = self.nu
        return params

    @property
    def _name(self) -> str:
        return "Gaussian copula" if self._gaussian else "t copula"

    @property
    def _nu_was_given(self) -> bool:
        return not self._gaussian and not self.nu_estimated

    def _details(self) -> str:
        if self._nu_was_given:
            return f"{super()._details()}, nu = {self.nu:.4g}"
        return super()._details()

    def _remarks(self) -> list[str]:
        remarks = []
        if self.structure != "unstructured":
            remarks.append(f"The correlations have the structure {self.structure!r}.")
        if self._nu_was_given:
            remarks.append(f"The degrees of freedom were fixed at nu = {self.nu:.4g}.")
        return remarks

    def _of_pair(self, i: int, j: int) -> CopulaLaw:
        correlation = self.correlation[np.ix_([i, j], [i, j])]
        return EllipticalLaw(dim=2, correlation=correlation, nu=self.nu)
