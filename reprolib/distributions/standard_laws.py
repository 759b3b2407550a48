"""The normal, Student t and generalized error laws, and their Fernández-Steel skewed versions."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from reprolib.distributions.law import Law, Scaled


@dataclass(frozen=True)
class NormalLaw(Law):
    def _logpdf(self, x: np.ndarray) -> np.ndarray:
        return -0.5 * (x**2 + math.log(2 * math.pi))

    def _cdf(self, x: np.ndarray) -> np.ndarray:
        return special.ndtr(x)

    def _ppf(self, p: np.ndarray) -> np.ndarray:
        return special.ndtri(p)

    def _partial_mean(self, p: np.ndarray) -> np.ndarray:
        return -np.exp(self._logpdf(self._ppf(p)))


@dataclass(frozen=True)
class StudentLaw(Law):
    """The textbook t, whose variance is ``nu / (nu - 2)``."""

    nu: float

    @property
    def has_mean(self) -> bool:
        return self.nu > 1

    def _logpdf(self, x: np.ndarray) -> np.ndarray:
        constant = -special.betaln(self.nu / 2, 0.5) - 0.5 * math.log(self.nu)
        return constant - (self.nu + 1) / 2 * np.log1p(x**2 / self.nu)

    def _cdf(self, x: np.ndarray) -> np.ndarray:
        return special.stdtr(self.nu, x)

    def _ppf(self, p: np.ndarray) -> np.ndarray:
        return special.stdtrit(self.nu, p)

    def _partial_mean(self, p: np.ndarray) -> np.ndarray:
        if not self.has_mean:
            return np.full(len(p), -np.inf)
        x = self._ppf(p)
        return -(self.nu + x**2) / (self.nu - 1) * np.exp(self._logpdf(x))

    def with_unit_variance(self) -> Law:
        return Scaled(self, 0.0, math.sqrt((self.nu - 2) / self.nu))


@dataclass(frozen=True)
class GedLaw(Law):
    """Density proportional to ``exp(-|x / width|^nu)``, with unit variance."""

    nu: float

    @property
    def _width(self) -> float:
        return math.exp((math.lgamma(1 / self.nu) - math.lgamma(3 / self.nu)) / 2)

    def _logpdf(self, x: np.ndarray) -> np.ndarray:
        return (
            math.log(self.nu / (2 * self._width))
            - math.lgamma(1 / self.nu)
            - np.abs(x / self._width) ** self.nu
        )

    def _cdf(self, x: np.ndarray) -> np.ndarray:
        tail = special.gammaincc(1 / self.nu, np.abs(x / self._width) ** self.nu) / 2
        return np.where(x < 0, tail, 1 - tail)

    def _power(self, p: np.ndarray) -> np.ndarray:
        return special.gammainccinv(1 / self.nu, 2 * np.minimum(p, 1 - p))

    def _ppf(self, p: np.ndarray) -> np.ndarray:
        return np.sign(p - 0.5) * self._width * self._power(p) ** (1 / self.nu)

    def _partial_mean(self, p: np.ndarray) -> np.ndarray:
        half_mean = self._width / 2 * math.exp(math.lgamma(2 / self.nu) - math.lgamma(1 / self.nu))
        return -half_mean * special.gammaincc(2 / self.nu, self._power(p))


@dataclass(frozen=True)
class SkewedLaw(Law):
    """A symmetric unit-variance law with its right half stretched by ``skew`` and its left half shrunk by it."""

    symmetric: Law
    skew: float

    @property
    def _left_mass(self) -> float:
        return 1 / (1 + self.skew**2)

    @cached_property
    def _mean_size(self) -> float:
        return -float(self.symmetric.tail_mean(0.5))

    @property
    def _mean(self) -> float:
        return self._mean_size * (self.skew - 1 / self.skew)

    def standardised(self) -> Law:
        deviation = math.sqrt(self.skew**2 + self.skew**-2 - 1 - self._mean**2)
        return Scaled(self, -self._mean / deviation, 1 / deviation)

    def _unstretched(self, x: np.ndarray) -> np.ndarray:
        return np.where(x < 0, x * self.skew, -x / self.skew)

    def _tail_share(self, p: np.ndarray) -> np.ndarray:
        return (
            np.where(p < self._left_mass, p / self._left_mass, (1 - p) / (1 - self._left_mass)) / 2
        )

    def _logpdf(self, x: np.ndarray) -> np.ndarray:
        return self.symmetric._logpdf(self._unstretched(x)) + math.log(
            2 / (self.skew + 1 / self.skew)
        )

    def _cdf(self, x: np.ndarray) -> np.ndarray:
        tail = 2 * self.symmetric._cdf(self._unstretched(x))
        return np.where(x < 0, tail * self._left_mass, 1 - tail * (1 - self._left_mass))

    def _ppf(self, p: np.ndarray) -> np.ndarray:
        x = self.symmetric._ppf(self._tail_share(p))
        return np.where(p < self._left_mass, x / self.skew, -x * self.skew)

    def _partial_mean(self, p: np.ndarray) -> np.ndarray:
        part = 2 * self.symmetric._partial_mean(self._tail_share(p))
        right = self._mean + part * (1 - self._left_mass) * self.skew
        return np.where(p < self._left_mass, part * self._left_mass / self.skew, right)
