"""Exchangeable Archimedean copulas with a known parameter: density, cdf and two samplers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from reprolib.copulas.generators import Generator
from reprolib.copulas.law import CopulaLaw, inside
from reprolib.copulas.logmath import log_row_sums
from reprolib.distributions.law import Seed

_BISECTION_TOLERANCE = 1e-9  # in log t, so it is a relative error in t


@dataclass(frozen=True, repr=False)
class ArchimedeanLaw(CopulaLaw):
    """An Archimedean copula with a known theta: ``C(u) = psi(psi^-1(u_1) + ... + psi^-1(u_d))``.

    Attributes
    ----------
    generator : Generator
        The function psi, with its ``theta``.
    dim : int
        The number of series.
    mirrored : bool
        Whether the second series is flipped, which gives Frank's copula with a negative theta.
    """

    generator: Generator
    dim: int
    mirrored: bool = False

    def _mirror(self, u: np.ndarray) -> np.ndarray:
        if not self.mirrored:
            return u
        return inside(np.column_stack([u[:, 0], 1 - u[:, 1]]))

    def _logpdf(self, u: np.ndarray) -> np.ndarray:
        return self.generator.log_density(self._mirror(u))

    def _cdf(self, u: np.ndarray) -> np.ndarray:
        log_t = log_row_sums(self.generator.log_inverse(self._mirror(u)))
        value = self.generator.psi(log_t)
        return u[:, 0] - value if self.mirrored else value

    def _sample(self, size: int, rng: np.random.Generator) -> np.ndarray:
        """Marshall and Olkin's method: independent exponentials over one shared frailty."""
        log_frailty = self.generator.log_frailty(size, rng)
        if log_frailty is None:
            return self.sample_by_inversion(size, rng)
        exponentials = rng.standard_exponential((self.dim, size))
        return self._mirror(self.generator.given_frailty(exponentials, log_frailty).T)

    def sample_by_inversion(self, size: int, seed: Seed = None) -> np.ndarray:
        """Random points, drawn one series at a time from its distribution given the earlier ones.

        The points have the same distribution as those of ``sample``, which is faster.

        Parameters
        ----------
        size : int
            The number of points.
        seed : int or Generator, optional
            The same seed gives the same points.

        Returns
        -------
        ndarray
            ``size`` rows of ``dim`` probabilities.

        Examples
        --------
        >>> u = rl.Clayton().with_tau(0.5).sample_by_inversion(2000, seed=0)
        >>> round(rl.Clayton().fit(u).law.tau(), 1)
        0.5
        """
        u = inside(np.random.default_rng(seed).random((size, self.dim)))
        log_sum = self.generator.log_inverse(u[:, 0])
        for column in range(1, self.dim):
            log_t = self._conditional_quantile(u[:, column], log_sum, earlier=column)
            u[:, column] = self.generator.psi(log_t)
            log_sum = np.logaddexp(log_sum, log_t)
        return self._mirror(u)

    def _conditional_quantile(self, p: np.ndarray, log_sum: np.ndarray, earlier: int) -> np.ndarray:
        """``log t`` of the next series at its conditional probability ``p``, by bisection.

        Given k earlier series whose t add up to s, its cdf is ``psi^(k)(s + t) / psi^(k)(s)``.
        """
        target = np.log(p) + self.generator.log_derivative(log_sum, earlier)
        ends = self.generator.log_inverse(inside(np.array([1.0, 0.0])))
        log_t = np.full(len(p), ends.mean())
        step = np.ptp(ends) / 4
        while step > _BISECTION_TOLERANCE:
            reached = self.generator.log_derivative(np.logaddexp(log_sum, log_t), earlier)
            log_t += np.where(reached > target, step, -step)
            step /= 2
        return log_t

    def tau(self, i: int = 0, j: int = 1) -> float:
        return -self.generator.tau() if self.mirrored else self.generator.tau()

    def tail_dependence(self, i: int = 0, j: int = 1) -> tuple[float, float]:
        return self.generator.tail_dependence()

    def params(self, names: Sequence[str]) -> dict[str, float]:
        return {"theta": -self.generator.theta if self.mirrored else self.generator.theta}

    @property
    def _name(self) -> str:
        return f"{self.generator.name} copula"

    def _of_pair(self, i: int, j: int) -> CopulaLaw:
        return replace(self, dim=2)
