"""Independence and the two Fréchet-Hoeffding bounds, which have nothing to estimate."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from reprolib.copulas.base import Copula, CopulaEstimate, CopulaLaw
from reprolib.errors import ReprolibError


@dataclass(frozen=True)
class FundamentalLaw(CopulaLaw):
    dim: int
    direction: int  # Kendall's tau: 1, 0 or -1

    def _logpdf(self, u: np.ndarray) -> np.ndarray:
        if self.direction == 0:
            return np.zeros(len(u))
        # A bound has no density: all its mass lies on one diagonal.
        distance = np.ptp(u, axis=1) if self.direction > 0 else np.abs(u.sum(axis=1) - 1)
        return np.where(distance < 1e-12, np.inf, -np.inf)

    def _cdf(self, u: np.ndarray) -> np.ndarray:
        if self.direction == 0:
            return u.prod(axis=1)
        return u.min(axis=1) if self.direction > 0 else np.maximum(u.sum(axis=1) - 1, 0)

    def _sample(self, size: int, rng: np.random.Generator) -> np.ndarray:
        if self.direction == 0:
            return rng.random((size, self.dim))
        u = rng.random((size, 1))
        return np.repeat(u, self.dim, axis=1) if self.direction > 0 else np.hstack([u, 1 - u])

    def tau(self, i: int = 0, j: int = 1) -> float:
        return float(self.direction)

    def tail_dependence(self, i: int = 0, j: int = 1) -> tuple[float, float]:
        return float(self.direction > 0), float(self.direction > 0)


class _Fundamental(Copula):
    direction: ClassVar[int]

    def law(self, dim: int = 2) -> CopulaLaw:
        if self.direction < 0 and dim != 2:
            raise ReprolibError(
                f"The lower Fréchet bound is a copula in two dimensions only, not {dim}."
            )
        return FundamentalLaw(dim, self.direction)

    def estimate(
        self, u: np.ndarray, by_tau: bool = False, previous: CopulaEstimate | None = None
    ) -> CopulaEstimate:
        return CopulaEstimate(self.law(u.shape[1]))


@dataclass(frozen=True)
class Independence(_Fundamental):
    """The product of the margins."""

    direction = 0


@dataclass(frozen=True)
class Comonotone(_Fundamental):
    """The upper Fréchet bound, ``min(u)``: every series moves in step."""

    direction = 1


@dataclass(frozen=True)
class Countermonotone(_Fundamental):
    """The lower Fréchet bound, ``max(u + v - 1, 0)``: two series move exactly against each other."""

    direction = -1
