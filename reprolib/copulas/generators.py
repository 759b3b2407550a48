"""Archimedean generators ``psi``, with ``C(u) = psi(sum of psi^-1(u_j))``. Arguments t are carried as ``log t``."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numba.extending import register_jitable
from scipy import integrate, special

from reprolib.copulas.logmath import log1mexp, log_polynomial, log_triangle, softplus


@dataclass(frozen=True)
class Generator(ABC):
    theta: float
    theta_range: ClassVar[tuple[float, float]]

    @abstractmethod
    def psi(self, log_t: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def log_inverse(self, u: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def log_inverse_slope(self, u: np.ndarray) -> np.ndarray:
        """The log of minus the derivative of ``psi^-1``."""

    @abstractmethod
    def log_derivative(self, log_t: np.ndarray, order: int) -> np.ndarray:
        """The log of the size of a derivative of ``psi``."""

    def log_frailty(self, size: int, rng: np.random.Generator) -> np.ndarray | None:
        """Draws of the variable whose Laplace transform is ``psi``, if there is one."""
        return None

    def given_frailty(self, exponentials: np.ndarray, log_frailty: np.ndarray) -> np.ndarray:
        return self.psi(np.log(exponentials) - log_frailty)

    @abstractmethod
    def tau(self) -> float: ...

    def tail_dependence(self) -> tuple[float, float]:
        return 0.0, 0.0


@register_jitable
def kanter(alpha: float, uniform: Any, exponential: Any) -> Any:
    """Kanter's formula: the log of a positive stable variable with Laplace transform ``exp(-t^alpha)``."""
    angle = math.pi * (1 - uniform)
    whole = np.sin(angle)
    return np.log(np.sin(alpha * angle) / whole) + (1 / alpha - 1) * np.log(
        np.sin((1 - alpha) * angle) / (exponential * whole)
    )


def log_stable(alpha: float, size: int, rng: np.random.Generator) -> np.ndarray:
    return (
        kanter(alpha, rng.random(size), rng.standard_exponential(size))
        if alpha < 1
        else np.zeros(size)
    )


def log_stable_coefficients(alpha: float, order: int) -> np.ndarray:
    """The logs of ``a[k]`` in ``|d^order exp(-v t^alpha)| = exp(-v t^alpha) sum a[k] v^k t^(alpha k - order)``."""
    return log_triangle(order, alpha, 1.0, -alpha, alpha, 0.0)


def _log_geometric(log_failure: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return np.log1p(
        np.floor(rng.standard_exponential(len(log_failure)) / np.maximum(-log_failure, 1e-300))
    )


class ClaytonGenerator(Generator):
    theta_range = (1e-6, 60.0)

    def psi(self, log_t: np.ndarray) -> np.ndarray:
        return np.exp(softplus(log_t) / -self.theta)

    def log_inverse(self, u: np.ndarray) -> np.ndarray:
        power = -self.theta * np.log(u)
        return power + np.log(-np.expm1(-power))

    def log_inverse_slope(self, u: np.ndarray) -> np.ndarray:
        return math.log(self.theta) - (self.theta + 1) * np.log(u)

    def log_derivative(self, log_t: np.ndarray, order: int) -> np.ndarray:
        return np.log(1 / self.theta + np.arange(order)).sum() - (
            1 / self.theta + order
        ) * softplus(log_t)

    def log_frailty(self, size: int, rng: np.random.Generator) -> np.ndarray:
        # A gamma of small shape underflows, so it is drawn as a larger one times a power of a uniform.
        return np.log(
            rng.standard_gamma(1 / self.theta + 1, size)
        ) - self.theta * rng.standard_exponential(size)

    def given_frailty(self, exponentials: np.ndarray, log_frailty: np.ndarray) -> np.ndarray:
        if log_frailty.min(initial=0) < -600:
            return super().given_frailty(exponentials, log_frailty)
        return np.exp(
            np.log1p(exponentials * np.exp(-log_frailty)) / -self.theta
        )  # half the cost of going through logs

    def tau(self) -> float:
        return self.theta / (self.theta + 2)

    def tail_dependence(self) -> tuple[float, float]:
        return 2 ** (-1 / self.theta), 0.0


class GumbelGenerator(Generator):
    theta_range = (1.0, 40.0)

    def psi(self, log_t: np.ndarray) -> np.ndarray:
        return np.exp(-np.exp(log_t / self.theta))

    def log_inverse(self, u: np.ndarray) -> np.ndarray:
        return self.theta * np.log(-np.log(u))

    def log_inverse_slope(self, u: np.ndarray) -> np.ndarray:
        size = -np.log(u)
        return math.log(self.theta) + (self.theta - 1) * np.log(size) + size

    def log_derivative(self, log_t: np.ndarray, order: int) -> np.ndarray:
        polynomial = log_polynomial(
            log_stable_coefficients(1 / self.theta, order), log_t / self.theta
        )
        return polynomial - order * log_t - np.exp(log_t / self.theta)

    def log_frailty(self, size: int, rng: np.random.Generator) -> np.ndarray:
        return log_stable(1 / self.theta, size, rng)

    def tau(self) -> float:
        return 1 - 1 / self.theta

    def tail_dependence(self) -> tuple[float, float]:
        return 0.0, 2 - 2 ** (1 / self.theta)


class FrankGenerator(Generator):
    theta_range = (1e-6, 150.0)

    def _minus_log_z(self, log_t: np.ndarray) -> np.ndarray:
        return np.exp(log_t) - log1mexp(self.theta)

    def psi(self, log_t: np.ndarray) -> np.ndarray:
        return -log1mexp(self._minus_log_z(log_t)) / self.theta

    def log_inverse(self, u: np.ndarray) -> np.ndarray:
        return np.log(
            softplus(log1mexp(self.theta * (1 - u)) - self.theta * u - log1mexp(self.theta * u))
        )

    def log_inverse_slope(self, u: np.ndarray) -> np.ndarray:
        return math.log(self.theta) - np.log(np.expm1(self.theta * u))

    def log_derivative(self, log_t: np.ndarray, order: int) -> np.ndarray:
        size = self._minus_log_z(log_t)
        return log_polynomial(
            log_triangle(order, 1 / self.theta, 0.0, 1.0, -1.0, 1.0), -size - log1mexp(size)
        )

    def log_frailty(self, size: int, rng: np.random.Generator) -> np.ndarray:
        # The logarithmic law is a mixture of geometric ones.
        return _log_geometric(log1mexp(self.theta * (1 - rng.random(size))), rng)

    def tau(self) -> float:
        if self.theta < 1e-3:
            return self.theta / 9
        debye = integrate.quad(lambda t: 1 / special.exprel(t), 0, self.theta)[0] / self.theta
        return 1 - 4 * (1 - debye) / self.theta


class JoeGenerator(Generator):
    theta_range = (1.0, 60.0)

    @staticmethod
    def _log_q(log_t: np.ndarray) -> np.ndarray:
        """``log(1 - exp(-t))``, which is ``log t`` where t underflows."""
        return np.where(log_t < -40, log_t, log1mexp(np.exp(log_t)))

    def psi(self, log_t: np.ndarray) -> np.ndarray:
        return -np.expm1(self._log_q(log_t) / self.theta)

    def log_inverse(self, u: np.ndarray) -> np.ndarray:
        power = -self.theta * np.log1p(-u)
        return np.where(power > 40, -power, np.log(-log1mexp(np.minimum(power, 40))))

    def log_inverse_slope(self, u: np.ndarray) -> np.ndarray:
        log_rest = np.log1p(-u)
        return math.log(self.theta) + (self.theta - 1) * log_rest - log1mexp(-self.theta * log_rest)

    def log_derivative(self, log_t: np.ndarray, order: int) -> np.ndarray:
        alpha, log_q = 1 / self.theta, self._log_q(log_t)
        coefficients = log_triangle(order, alpha, 0.0, 1.0, -1 - alpha, 1.0)
        return alpha * log_q + log_polynomial(coefficients, -np.exp(log_t) - log_q)

    def log_frailty(self, size: int, rng: np.random.Generator) -> np.ndarray:
        # Sibuya's law is geometric with a beta-distributed chance of success.
        success = rng.beta(1 / self.theta, max(1 - 1 / self.theta, 1e-12), size)
        return _log_geometric(np.log1p(-np.minimum(success, 1 - 1e-16)), rng)

    def tau(self) -> float:
        if abs(self.theta - 2) < 1e-6:
            return 2 - math.pi**2 / 6
        return 1 + 2 / (2 - self.theta) * float(
            special.digamma(2) - special.digamma(2 / self.theta + 1)
        )

    def tail_dependence(self) -> tuple[float, float]:
        return 0.0, 2 - 2 ** (1 / self.theta)


class AmhGenerator(Generator):
    theta_range = (-1.0, 1 - 1e-6)

    def psi(self, log_t: np.ndarray) -> np.ndarray:
        decay = np.exp(-np.exp(log_t))
        return (1 - self.theta) * decay / (1 - self.theta * decay)

    def log_inverse(self, u: np.ndarray) -> np.ndarray:
        return np.log(np.log1p((1 - self.theta) * (1 - u) / u))

    def log_inverse_slope(self, u: np.ndarray) -> np.ndarray:
        return math.log1p(-self.theta) - np.log(u) - np.log1p(-self.theta * (1 - u))

    def log_derivative(self, log_t: np.ndarray, order: int) -> np.ndarray:
        t = np.exp(log_t)
        z = self.theta * np.exp(-t)
        return math.log1p(-self.theta) - t + (order - 1) * np.log1p(z) - (order + 1) * np.log1p(-z)

    def tau(self) -> float:
        theta = self.theta
        if abs(theta) < 1e-4:
            return 2 * theta / 9
        return 1 - 2 * (theta + (1 - theta) ** 2 * math.log1p(-theta)) / (3 * theta**2)
