"""Survival copulas: the distribution of ``1 - U``, which swaps the tails."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import special

from reprolib.copulas.archimedean import ArchimedeanLaw
from reprolib.copulas.base import ParametricCopula
from reprolib.copulas.elliptical_law import EllipticalLaw
from reprolib.copulas.generators import Generator
from reprolib.copulas.law import DRAWS_FOR_A_FORMULA, CopulaLaw, inside
from reprolib.errors import ReprolibError

_MOST_SERIES_FOR_EXACT_CDF = 12  # beyond, its 2^dim terms cancel each other in rounding
_LARGEST_LOG_RATE = 50  # a larger one changes nothing, and could overflow


@dataclass(frozen=True, repr=False)
class SurvivalLaw(CopulaLaw):
    """The distribution of ``1 - U``, where U has a known copula.

    Attributes
    ----------
    dim : int
        The number of series.
    base : CopulaLaw
        The copula of U.
    """

    dim: int
    base: CopulaLaw

    def _logpdf(self, u: np.ndarray) -> np.ndarray:
        return self.base._logpdf(1 - u)

    def _cdf(self, u: np.ndarray) -> np.ndarray:
        if isinstance(self.base, EllipticalLaw):  # it is its own survival copula
            return self.base._cdf(u)
        if self.dim <= _MOST_SERIES_FOR_EXACT_CDF:
            return self._cdf_by_inclusion_and_exclusion(u)
        if isinstance(self.base, ArchimedeanLaw):
            return _cdf_by_simulated_frailty(self.base.generator, u)
        draws = self.sample(DRAWS_FOR_A_FORMULA, seed=0)
        return np.array([(draws <= point).all(axis=1).mean() for point in u])

    def _cdf_by_inclusion_and_exclusion(self, u: np.ndarray) -> np.ndarray:
        subsets = np.array(list(product([False, True], repeat=self.dim)))
        signs = (-1.0) ** subsets.sum(axis=1)
        if len(u) > len(subsets):
            values = signs @ [self.base.cdf(np.where(subset, 1 - u, 1.0)) for subset in subsets]
        else:
            values = [signs @ self.base.cdf(np.where(subsets, 1 - point, 1.0)) for point in u]
        return np.clip(values, 0, 1)

    def _sample(self, size: int, rng: np.random.Generator) -> np.ndarray:
        return 1 - self.base._sample(size, rng)

    def tau(self, i: int = 0, j: int = 1) -> float:
        return self.base.tau(i, j)

    def tail_dependence(self, i: int = 0, j: int = 1) -> tuple[float, float]:
        lower, upper = self.base.tail_dependence(i, j)
        return upper, lower

    def params(self, names: Sequence[str]) -> dict[str, float]:
        return self.base.params(names)

    @property
    def _name(self) -> str:
        return f"Survival {self.base._name}"

    def _details(self) -> str:
        return self.base._details()

    def _remarks(self) -> list[str]:
        return self.base._remarks()

    def _of_pair(self, i: int, j: int) -> CopulaLaw | None:
        base = self.base._of_pair(i, j)
        return None if base is None else SurvivalLaw(dim=2, base=base)


def _cdf_by_simulated_frailty(generator: Generator, u: np.ndarray) -> np.ndarray:
    """Given the frailty the series are independent, so nothing else needs to be simulated."""
    rng = np.random.default_rng(0)
    log_frailty = np.asarray(generator.log_frailty(DRAWS_FOR_A_FORMULA, rng))[:, None]
    values = []
    for point in u:
        log_rates = log_frailty + generator.log_inverse(inside(1 - point))
        rates = np.exp(np.minimum(log_rates, _LARGEST_LOG_RATE))
        each_below = -special.expm1(-rates)
        values.append(each_below.prod(axis=1).mean())
    return np.array(values)


@dataclass(frozen=True)
class Survival(ParametricCopula):
    """A copula turned by 180 degrees, so that its lower and upper tails change places.

    If U has the copula C, this is the copula of ``1 - U``. Kendall's tau stays as it was::

        C_survival(u, v) = u + v - 1 + C(1 - u, 1 - v)

    Parameters
    ----------
    copula : Copula
        An Archimedean family, such as ``rl.Gumbel()``. A Gaussian or t copula is taken too, but
        it is symmetric, so turning it changes nothing.

    References
    ----------
    Nelsen, R. B. (2006). An Introduction to Copulas, second edition, chapter 2. Springer.

    Examples
    --------
    Gumbel's copula has joint booms, and its survival copula joint crashes.

    >>> np.round(rl.Survival(rl.Gumbel()).with_tau(0.5).tail_dependence(), 2)
    array([0.59, 0.  ])
    """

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
