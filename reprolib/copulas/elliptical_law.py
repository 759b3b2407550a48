"""The Gaussian and t copulas with known parameters. The Gaussian is the t with infinite ``nu``."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from reprolib.copulas.base import CopulaLaw
from reprolib.copulas.correlation import STRUCTURES
from reprolib.distributions.interpolation import hermite
from reprolib.distributions.standard_laws import NormalLaw, StudentLaw

_STEP = 0.04
_GRID = np.arange(-4, 4 + _STEP, _STEP)  # in arcsinh(x)


def log_density(
    scores: np.ndarray, distances: np.ndarray, log_determinant: float, nu: float
) -> np.ndarray:
    """The copula's log density from the margins' quantiles and their squared Mahalanobis distances."""
    dim = scores.shape[1]
    if math.isinf(nu):
        return (np.einsum("ij,ij->i", scores, scores) - distances - log_determinant) / 2
    constant = (
        math.lgamma((nu + dim) / 2)
        + (dim - 1) * math.lgamma(nu / 2)
        - dim * math.lgamma((nu + 1) / 2)
    )
    margins = np.log1p(scores**2 / nu) @ np.full(dim, nu + 1.0)
    return constant + (margins - (nu + dim) * np.log1p(distances / nu) - log_determinant) / 2


def _tabulated_student_cdf(x: np.ndarray, nu: float) -> np.ndarray:
    law, nodes = StudentLaw(nu), np.sinh(_GRID)
    log_below, log_above = np.log(law.cdf(nodes)), np.log(law.cdf(-nodes))
    slopes = np.exp(law.logpdf(nodes) - log_below - log_above) * np.cosh(_GRID)
    flat = x.ravel()
    p = 1 / (1 + np.exp(-hermite(np.arcsinh(flat), _GRID[0], _STEP, log_below - log_above, slopes)))
    beyond = np.isnan(p)
    p[beyond] = law.cdf(flat[beyond])
    return p.reshape(x.shape)


@dataclass(frozen=True)
class EllipticalLaw(CopulaLaw):
    dim: int
    correlation: np.ndarray
    nu: float
    structure: str = "unstructured"
    nu_estimated: bool = True

    @property
    def _gaussian(self) -> bool:
        return math.isinf(self.nu)

    def _scores(self, u: np.ndarray) -> np.ndarray:
        return (NormalLaw() if self._gaussian else StudentLaw(self.nu)).ppf(u)

    def _uniforms(self, scores: np.ndarray) -> np.ndarray:
        return special.ndtr(scores) if self._gaussian else _tabulated_student_cdf(scores, self.nu)

    def _logpdf(self, u: np.ndarray) -> np.ndarray:
        scores = self._scores(u)
        distances = np.einsum("ij,ij->i", scores @ np.linalg.inv(self.correlation), scores)
        return log_density(scores, distances, np.linalg.slogdet(self.correlation)[1], self.nu)

    def _cdf(self, u: np.ndarray) -> np.ndarray:
        """By scipy's seeded quasi-Monte Carlo integration, good to about 1e-4."""
        if self._gaussian:
            return np.atleast_1d(
                stats.multivariate_normal(cov=self.correlation, seed=0).cdf(self._scores(u))
            )
        joint = stats.multivariate_t(shape=self.correlation, df=self.nu)
        return np.atleast_1d(joint.cdf(self._scores(u), maxpts=10_000 * self.dim, random_state=0))

    def _sample(self, size: int, rng: np.random.Generator) -> np.ndarray:
        scores = np.linalg.cholesky(self.correlation) @ rng.standard_normal((self.dim, size))
        if not self._gaussian:
            scores *= np.sqrt(self.nu / rng.chisquare(self.nu, size))
        return self._uniforms(scores).T

    def _sample_given(
        self, columns: list[int], given: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        known = self._scores(given).T
        among_known = self.correlation[np.ix_(columns, columns)]
        loadings = np.linalg.solve(among_known, self.correlation[columns]).T
        normal = np.linalg.cholesky(self.correlation) @ rng.standard_normal((self.dim, len(given)))
        rest = normal - loadings @ normal[columns]
        if not self._gaussian:
            # Extreme known values show that the common scale is large, so the rest spreads wider.
            distances = (known * np.linalg.solve(among_known, known)).sum(axis=0)
            rest *= np.sqrt(
                (self.nu + distances) / rng.chisquare(self.nu + len(columns), len(given))
            )
        return self._uniforms(loadings @ known + rest).T

    def tau(self, i: int = 0, j: int = 1) -> float:
        return 2 / math.pi * math.asin(self.correlation[i, j])

    def tail_dependence(self, i: int = 0, j: int = 1) -> tuple[float, float]:
        if self._gaussian:
            return 0.0, 0.0
        rho = self.correlation[i, j]
        both = 2 * float(
            StudentLaw(self.nu + 1).cdf(-math.sqrt((self.nu + 1) * (1 - rho) / (1 + rho)))
        )
        return both, both

    def params(self, names: Sequence[str]) -> dict[str, float]:
        nu = {"nu": self.nu} if self.nu_estimated and not self._gaussian else {}
        return STRUCTURES[self.structure].params(self.correlation, names) | nu
