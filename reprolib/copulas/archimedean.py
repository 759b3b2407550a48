"""Exchangeable Archimedean copulas: Clayton, Gumbel, Frank, Joe and Ali-Mikhail-Haq."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import optimize

from reprolib.copulas import generators
from reprolib.copulas.base import CopulaLaw, ParametricCopula, inside
from reprolib.copulas.dependence import mean_off_diagonal
from reprolib.copulas.logmath import log_row_sums
from reprolib.distributions.law import Seed
from reprolib.errors import ReprolibError, require_count


@dataclass(frozen=True)
class ArchimedeanLaw(CopulaLaw):
    generator: generators.Generator
    dim: int
    mirrored: bool = (
        False  # the second column is flipped, which is Frank's copula with a negative theta
    )

    def _mirror(self, u: np.ndarray) -> np.ndarray:
        return inside(np.column_stack([u[:, 0], 1 - u[:, 1]])) if self.mirrored else u

    def _logpdf(self, u: np.ndarray) -> np.ndarray:
        u = self._mirror(u)
        log_t = log_row_sums(self.generator.log_inverse(u))
        return self.generator.log_derivative(log_t, self.dim) + self.generator.log_inverse_slope(
            u
        ).sum(axis=1)

    def _cdf(self, u: np.ndarray) -> np.ndarray:
        value = self.generator.psi(log_row_sums(self.generator.log_inverse(self._mirror(u))))
        return u[:, 0] - value if self.mirrored else value

    def _sample(self, size: int, rng: np.random.Generator) -> np.ndarray:
        """Marshall and Olkin's method: independent exponentials over one shared frailty."""
        log_frailty = self.generator.log_frailty(size, rng)
        if log_frailty is None:
            return self.sample_by_inversion(size, rng)
        return self._mirror(
            self.generator.given_frailty(rng.standard_exponential((self.dim, size)), log_frailty).T
        )

    def sample_by_inversion(self, size: int, seed: Seed = None) -> np.ndarray:
        """Draws each column from its conditional cdf given the earlier ones, inverted by bisection."""
        u = inside(np.random.default_rng(seed).random((size, self.dim)))
        log_sum = self.generator.log_inverse(u[:, 0])
        ends = self.generator.log_inverse(inside(np.array([1.0, 0.0])))
        for column in range(1, self.dim):
            target = np.log(u[:, column]) + self.generator.log_derivative(log_sum, column)
            log_t, width = np.full(size, ends.mean()), np.ptp(ends) / 2
            while (width := width / 2) > 1e-9:
                too_small = (
                    self.generator.log_derivative(np.logaddexp(log_sum, log_t), column) > target
                )
                log_t += np.where(too_small, width, -width)
            u[:, column], log_sum = self.generator.psi(log_t), np.logaddexp(log_sum, log_t)
        return self._mirror(u)

    def tau(self, i: int = 0, j: int = 1) -> float:
        return -self.generator.tau() if self.mirrored else self.generator.tau()

    def tail_dependence(self, i: int = 0, j: int = 1) -> tuple[float, float]:
        return self.generator.tail_dependence()

    def params(self, names: Sequence[str]) -> dict[str, float]:
        return {"theta": -self.generator.theta if self.mirrored else self.generator.theta}


class Archimedean(ParametricCopula):
    generator: ClassVar[type[generators.Generator]]

    def theta_range(self, dim: int) -> tuple[float, float]:
        return self.generator.theta_range

    def law(self, theta: float, dim: int = 2) -> ArchimedeanLaw:
        require_count("dim", dim, 2)
        low, high = self.theta_range(dim)
        if not low <= theta <= high:
            raise ReprolibError(
                f"{self} in {dim} dimensions takes theta from {low:g} to {high:g}, not {theta}."
            )
        return ArchimedeanLaw(self.generator(theta), dim)

    def theta_from_tau(self, tau: float, dim: int = 2) -> float:
        low, high = self.theta_range(dim)

        def miss(theta: float) -> float:
            return self.law(theta, dim).tau() - tau

        if miss(low) >= 0 or miss(high) <= 0:
            return low if miss(low) >= 0 else high
        return float(optimize.brentq(miss, low, high))

    def bounds(self, dim: int) -> np.ndarray:
        return np.arcsinh([self.theta_range(dim)])

    def build(self, vector: np.ndarray, dim: int) -> ArchimedeanLaw:
        low, high = self.theta_range(dim)
        return self.law(min(max(math.sinh(vector[0]), low), high), dim)

    def invert_tau(self, tau: np.ndarray) -> np.ndarray:
        return np.arcsinh([self.theta_from_tau(mean_off_diagonal(tau), len(tau))])

    def boundary(self, vector: np.ndarray, dim: int) -> str:
        low, high = self.bounds(dim)[0]
        if low + 1e-9 < vector[0] < high - 1e-9:
            return ""
        tau = self.build(vector, dim).tau()
        reach = "negative dependence" if abs(tau) < 1e-4 else f"a Kendall's tau beyond {tau:.2f}"
        return f"{self} cannot hold {reach}, so the fit is on its boundary. A Gaussian or t copula can."


@dataclass(frozen=True)
class Clayton(Archimedean):
    """``psi(t) = (1 + t)^(-1/theta)``: lower tail dependence ``2^(-1/theta)``."""

    generator = generators.ClaytonGenerator


@dataclass(frozen=True)
class Gumbel(Archimedean):
    """``psi(t) = exp(-t^(1/theta))``: upper tail dependence ``2 - 2^(1/theta)``."""

    generator = generators.GumbelGenerator


@dataclass(frozen=True)
class Joe(Archimedean):
    """``psi(t) = 1 - (1 - exp(-t))^(1/theta)``: upper tail dependence ``2 - 2^(1/theta)``."""

    generator = generators.JoeGenerator


@dataclass(frozen=True)
class Frank(Archimedean):
    """``psi(t) = -log(1 - (1 - exp(-theta)) exp(-t)) / theta``: no tail dependence. Negative theta needs two series."""

    generator = generators.FrankGenerator

    def theta_range(self, dim: int) -> tuple[float, float]:
        low, high = self.generator.theta_range
        return (-high if dim == 2 else low), high

    def law(self, theta: float, dim: int = 2) -> ArchimedeanLaw:
        if dim != 2:
            return super().law(theta, dim)
        size = max(abs(theta), self.generator.theta_range[0])
        return ArchimedeanLaw(super().law(size).generator, dim, mirrored=theta < 0)


@dataclass(frozen=True)
class AliMikhailHaq(Archimedean):
    """``psi(t) = (1 - theta) / (exp(t) - theta)`` for two series; Kendall's tau stays between -0.18 and 1/3."""

    generator = generators.AmhGenerator

    def theta_range(self, dim: int) -> tuple[float, float]:
        if dim != 2:
            raise ReprolibError(
                f"The Ali-Mikhail-Haq copula joins two series, not {dim}. Use rl.Frank()."
            )
        return super().theta_range(dim)
