"""Survival copulas: the law of ``1 - U``, which swaps the tails."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import special

from reprolib.copulas.archimedean import ArchimedeanLaw
from reprolib.copulas.base import CopulaLaw, ParametricCopula, inside
from reprolib.copulas.elliptical_law import EllipticalLaw
from reprolib.errors import ReprolibError

_EXACT_UP_TO = 12


@dataclass(frozen=True)
class SurvivalLaw(CopulaLaw):
    dim: int
    base: CopulaLaw

    def _logpdf(self, u: np.ndarray) -> np.ndarray:
        return self.base._logpdf(1 - u)

    def _cdf(self, u: np.ndarray) -> np.ndarray:
        """By inclusion and exclusion; past 12 dimensions, where its 2^dim terms cancel, from 200,000 seeded draws."""
        if isinstance(self.base, EllipticalLaw):
            return self.base._cdf(u)
        if self.dim > _EXACT_UP_TO:
            return self._simulated_cdf(u)
        corners = np.array(list(product([False, True], repeat=self.dim)))
        signs = (-1.0) ** corners.sum(axis=1)
        return np.clip(
            [signs @ self.base.cdf(np.where(corners, 1 - point, 1.0)) for point in u], 0, 1
        )

    def _simulated_cdf(self, u: np.ndarray) -> np.ndarray:
        if isinstance(self.base, ArchimedeanLaw):
            # Given the frailty the columns are independent, so only the frailty is simulated.
            generator = self.base.generator
            log_frailty = np.asarray(generator.log_frailty(200_000, np.random.default_rng(0)))[
                :, None
            ]
            rates = (
                np.exp(np.minimum(log_frailty + generator.log_inverse(inside(1 - point)), 50))
                for point in u
            )
            return np.array([(-special.expm1(-rate)).prod(axis=1).mean() for rate in rates])
        draws = self.sample(200_000, seed=0)
        return np.array([(draws <= point).all(axis=1).mean() for point in u])

    def _sample(self, size: int, rng: np.random.Generator) -> np.ndarray:
        return 1 - self.base._sample(size, rng)

    def tau(self, i: int = 0, j: int = 1) -> float:
        return self.base.tau(i, j)

    def tail_dependence(self, i: int = 0, j: int = 1) -> tuple[float, float]:
        lower, upper = self.base.tail_dependence(i, j)
        return upper, lower

    def params(self, names: Sequence[str]) -> dict[str, float]:
        return self.base.params(names)


@dataclass(frozen=True)
class Survival(ParametricCopula):
    """``copula`` turned by 180 degrees: ``rl.Survival(rl.Gumbel())`` has lower tail dependence."""

    copula: ParametricCopula

    def __post_init__(self) -> None:
        if not isinstance(self.copula, ParametricCopula):
            raise ReprolibError(
                f"Survival takes an Archimedean or elliptical copula, not {self.copula!r}."
            )

    def bounds(self, dim: int) -> np.ndarray:
        return self.copula.bounds(dim)

    def build(self, vector: np.ndarray, dim: int) -> CopulaLaw:
        return SurvivalLaw(dim, self.copula.build(vector, dim))

    def invert_tau(self, tau: np.ndarray) -> np.ndarray:
        return self.copula.invert_tau(tau)

    def boundary(self, vector: np.ndarray, dim: int) -> str:
        return self.copula.boundary(vector, dim)
