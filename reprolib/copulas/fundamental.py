"""Independence and the two Fréchet-Hoeffding bounds, which have nothing to estimate."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from reprolib.copulas.base import Copula, CopulaEstimate
from reprolib.copulas.law import CopulaLaw
from reprolib.errors import ReprolibError

# The directions of dependence. Each is its copula's Kendall's tau.
TOGETHER = 1
INDEPENDENT = 0
OPPOSED = -1
_NAMES = {TOGETHER: "Comonotone", INDEPENDENT: "Independence", OPPOSED: "Countermonotone"}
_ON_THE_DIAGONAL = 1e-12  # a point this near to it is on it but for rounding


@dataclass(frozen=True, repr=False)
class FundamentalLaw(CopulaLaw):
    """Independence or a Fréchet-Hoeffding bound.

    Attributes
    ----------
    dim : int
        The number of series.
    direction : int
        Kendall's tau: 1 for the upper bound, 0 for independence and -1 for the lower bound.
    """

    dim: int
    direction: int

    def _logpdf(self, u: np.ndarray) -> np.ndarray:
        if self.direction == INDEPENDENT:
            return np.zeros(len(u))
        # A bound has no density: all its mass lies on one diagonal.
        distance = np.ptp(u, axis=1) if self.direction == TOGETHER else np.abs(u.sum(axis=1) - 1)
        return np.where(distance < _ON_THE_DIAGONAL, np.inf, -np.inf)

    def _cdf(self, u: np.ndarray) -> np.ndarray:
        if self.direction == INDEPENDENT:
            return u.prod(axis=1)
        if self.direction == TOGETHER:
            return u.min(axis=1)
        return np.maximum(u.sum(axis=1) - 1, 0)

    def _sample(self, size: int, rng: np.random.Generator) -> np.ndarray:
        if self.direction == INDEPENDENT:
            return rng.random((size, self.dim))
        u = rng.random((size, 1))
        if self.direction == TOGETHER:
            return np.repeat(u, self.dim, axis=1)
        return np.hstack([u, 1 - u])

    def tau(self, i: int = 0, j: int = 1) -> float:
        return float(self.direction)

    def tail_dependence(self, i: int = 0, j: int = 1) -> tuple[float, float]:
        if self.direction == TOGETHER:
            return 1.0, 1.0
        return 0.0, 0.0

    @property
    def _name(self) -> str:
        return f"{_NAMES[self.direction]} copula"

    def _remarks(self) -> list[str]:
        if self.direction == INDEPENDENT:
            return []
        return ["A Fréchet bound has no density, and so no likelihood."]

    def _of_pair(self, i: int, j: int) -> CopulaLaw:
        return replace(self, dim=2)


class _Fundamental(Copula):
    """A family with one member in each dimension."""

    direction: ClassVar[int]

    def law(self, dim: int = 2) -> CopulaLaw:
        """The copula's distribution, which has no parameters.

        Parameters
        ----------
        dim : int
            The number of series.

        Returns
        -------
        CopulaLaw
            The distribution, with ``sample``, ``cdf``, ``tau`` and ``plot``.

        Examples
        --------
        >>> rl.Independence().law(dim=3)
        Independence copula of 3 series
        """
        if self.direction == OPPOSED and dim != 2:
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
    """The copula of series that say nothing about each other: ``C(u, v) = u v``.

    Its density is 1 everywhere, so its log-likelihood is 0: the baseline for any other copula.

    Examples
    --------
    The chance that two series both have one of their worst 10% of days:

    >>> print(rl.Independence().law().cdf([0.1, 0.1]).round(4))
    0.01
    """

    direction = INDEPENDENT


@dataclass(frozen=True)
class Comonotone(_Fundamental):
    """The copula of series that move exactly in step: ``C(u, v) = min(u, v)``.

    No copula is larger, so it is called the upper Fréchet-Hoeffding bound. Under it nothing is
    gained by diversifying: a portfolio's VaR is the sum of its holdings' VaRs. It has no density.

    References
    ----------
    Nelsen, R. B. (2006). An Introduction to Copulas, second edition, chapter 2. Springer.

    Examples
    --------
    Whenever one series has one of its worst 10% of days, so has the other.

    >>> print(rl.Comonotone().law().cdf([0.1, 0.1]))
    0.1
    """

    direction = TOGETHER


@dataclass(frozen=True)
class Countermonotone(_Fundamental):
    """The copula of two series that move exactly against each other: ``max(u + v - 1, 0)``.

    No copula is smaller, so it is called the lower Fréchet-Hoeffding bound. It has no density,
    and three series cannot all oppose each other.

    References
    ----------
    Nelsen, R. B. (2006). An Introduction to Copulas, second edition, chapter 2. Springer.

    Examples
    --------
    The two never have a bad day together.

    >>> print(rl.Countermonotone().law().cdf([0.1, 0.1]))
    0.0
    """

    direction = OPPOSED
