"""Gaussian and t copulas with known parameters. The Gaussian is the t with infinite ``nu``."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special, stats

from reprolib.copulas.correlation import STRUCTURES
from reprolib.copulas.law import EDGE, CopulaLaw
from reprolib.distributions.law import Law
from reprolib.distributions.standard_laws import NormalLaw, StudentLaw
from reprolib.distributions.tables import hermite_at, log_odds_of
from reprolib.numerics.compiled import compiled

# From normal or t scores to the log odds of their probabilities, by a table.
#
# The exact distribution functions would be most of the cost of drawing from a copula. The table is
# even in ``|x| / (|x| + 4)``, which needs no logarithm and is densest where most draws fall. It
# moves a probability by less than one part in 100,000 of its distance from 0 or 1.

_HALFWAY = 4.0  # the score in the middle of the table's scale
_STEP = 1 / 128
_KNOTS = 113  # the last is a score of 28, which few draws pass
_SQUEEZED = _STEP * np.arange(_KNOTS)
_SCORES = _HALFWAY * _SQUEEZED / (1 - _SQUEEZED)
_SCORE_SLOPES = _HALFWAY / (1 - _SQUEEZED) ** 2
_LARGEST_LOG_ODDS = math.log((1 - EDGE) / EDGE)


def score_law(nu: float) -> Law:
    """The distribution of a score: the t, which is the normal if ``nu`` is infinite."""
    return NormalLaw() if math.isinf(nu) else StudentLaw(nu)


def log_odds_of_scores(scores: np.ndarray, nu: float) -> np.ndarray:
    """The log odds of each score's probability, kept off 0 and 1 as by ``inside``."""
    flat = scores.ravel()
    log_odds = _interpolated(flat, *_table(nu))
    beyond_table = np.isnan(log_odds)
    if beyond_table.any():
        far = flat[beyond_table]
        tails = np.maximum(score_law(nu).cdf(-np.abs(far)), EDGE)
        log_odds[beyond_table] = np.copysign(log_odds_of(tails), far)
    return log_odds.reshape(scores.shape)


@lru_cache(maxsize=8)
def _table(nu: float) -> tuple[np.ndarray, np.ndarray]:
    """The log odds at the knots, and their slopes. One simulation asks for the same many times."""
    law = score_law(nu)
    tails = law.cdf(-_SCORES)
    slopes = law.pdf(_SCORES) / (tails * (1 - tails)) * _SCORE_SLOPES
    return -log_odds_of(tails), slopes


@compiled(error_model="numpy")
def _interpolated(scores: np.ndarray, values: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """Reads the table, which has the positive half. A score beyond it gives NaN."""
    log_odds = np.empty(len(scores))
    for k in range(len(scores)):
        size = abs(scores[k])
        of_size = hermite_at(size / (size + _HALFWAY) / _STEP, _STEP, values, slopes)
        if of_size > _LARGEST_LOG_ODDS:
            of_size = _LARGEST_LOG_ODDS
        log_odds[k] = math.copysign(of_size, scores[k])
    return log_odds


_INTEGRATION_POINTS_PER_SERIES = 10_000  # gives the joint cdf to about 1e-4


# Gauss and Legendre's rule on [0, 1], cubed so that its nodes crowd toward 0.
_ROOTS, _ROOT_WEIGHTS = np.polynomial.legendre.leggauss(48)
_NODES = ((_ROOTS + 1) / 2) ** 3
_NODE_WEIGHTS = _ROOT_WEIGHTS * 1.5 * ((_ROOTS + 1) / 2) ** 2
_LARGEST_SCORE = 1e100  # its square is still a number


def _cdf_of_a_pair(u: np.ndarray, scores: np.ndarray, rho: float, nu: float) -> np.ndarray:
    """The cdf of two series, from its known value at a correlation of 1 or -1.

    Its derivative in the correlation has a formula, which is integrated from there to ``rho``. The
    variable is the angle whose cosine is the correlation (Genz, 2004, Statistics and Computing 14).
    """
    first, second = np.clip(scores, -_LARGEST_SCORE, _LARGEST_SCORE).T[:, :, None]
    if rho < 0:
        second = -second
    whole_angle = math.acos(abs(rho))
    angles = whole_angle * _NODES
    distances = (first - second) ** 2 / np.sin(angles) ** 2
    distances += first * second / np.cos(angles / 2) ** 2
    if math.isinf(nu):
        slopes = np.exp(-distances / 2)
    else:
        slopes = np.exp(-nu / 2 * np.log1p(distances / nu))
    change = whole_angle * (slopes @ _NODE_WEIGHTS) / (2 * math.pi)
    lowest = np.maximum(u.sum(axis=1) - 1, 0)
    highest = u.min(axis=1)
    return np.clip(lowest + change if rho < 0 else highest - change, lowest, highest)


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
        """Of more than two series, by scipy's seeded quasi-Monte Carlo integration."""
        scores = self._scores(u)
        if self.dim == 2:
            return _cdf_of_a_pair(u, scores, self.correlation[0, 1], self.nu)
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
