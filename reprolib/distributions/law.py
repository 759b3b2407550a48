"""A law is a distribution with known parameters."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from reprolib.distributions.interpolation import hermite
from reprolib.errors import ReprolibError

_LOGIT_STEP = 0.125
_LOGITS = np.arange(-14, 14 + _LOGIT_STEP, _LOGIT_STEP)

Seed = int | np.random.Generator | None


def tail_probability(level: float) -> float:
    if not isinstance(level, Real) or not 0.5 <= float(level) < 1:
        raise ReprolibError(
            f"A level is a confidence from 0.5 up to 1, such as 0.99 for the worst 1%, not {level!r}."
        )
    return round(1 - float(level), 15)


def elementwise(function: Callable[[np.ndarray], np.ndarray], values: ArrayLike) -> Any:
    """Applies a function of a flat array to any shape; a number gives a number."""
    array = np.asarray(values, dtype=float)
    return function(array.ravel()).reshape(array.shape)[()]


class Law(ABC):
    @property
    def has_mean(self) -> bool:
        return True

    @property
    def finest_tail(self) -> float:
        """The smallest tail probability that the law can tell: 1 / n for a sample of n, else 0."""
        return 0.0

    def _logpdf(self, x: np.ndarray) -> np.ndarray:
        raise ReprolibError(
            "This law is built from the sample's own values, so it has no density. Use cdf or ppf."
        )

    @abstractmethod
    def _cdf(self, x: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _ppf(self, p: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _partial_mean(self, p: np.ndarray) -> np.ndarray:
        """The integral of the quantile function from 0 to p."""

    def logpdf(self, x: ArrayLike) -> Any:
        return elementwise(self._logpdf, x)

    def pdf(self, x: ArrayLike) -> Any:
        return np.exp(self.logpdf(x))

    def cdf(self, x: ArrayLike) -> Any:
        return elementwise(self._cdf, x)

    def ppf(self, p: ArrayLike) -> Any:
        return elementwise(self._ppf, p)

    def tail_mean(self, p: ArrayLike) -> Any:
        """The mean of the lowest share ``p`` of outcomes."""
        return elementwise(lambda share: self._partial_mean(share) / share, p)

    def var(self, level: float) -> float:
        """Value-at-Risk, a positive loss: minus the ``1 - level`` quantile of the return."""
        return -float(self.ppf(tail_probability(level)))

    def es(self, level: float) -> float:
        """Expected Shortfall: the mean of VaR over the levels above ``level``; infinite if the tail has no mean."""
        return -float(self.tail_mean(tail_probability(level)))

    def sample(self, size: int, seed: Seed = None) -> np.ndarray:
        return self.sampler()(np.random.default_rng(seed).random(size))

    def sampler(self) -> Callable[[np.ndarray], np.ndarray]:
        """A fast ``ppf`` for many flat draws: cubic on a logit grid, exact beyond 1e-6 from either end."""
        p = expit(_LOGITS)
        quantiles = self._ppf(p)
        slopes = p * (1 - p) * np.exp(-self._logpdf(quantiles))

        def quantile(u: np.ndarray) -> np.ndarray:
            x = hermite(np.log(u / (1 - u)), _LOGITS[0], _LOGIT_STEP, quantiles, slopes)
            beyond = np.isnan(x)
            if beyond.any():
                x[beyond] = self._ppf(u[beyond])
            return x

        return quantile


@dataclass(frozen=True)
class Scaled(Law):
    """The law of ``location + scale * Z``."""

    standard: Law
    location: float
    scale: float

    @property
    def has_mean(self) -> bool:
        return self.standard.has_mean

    @property
    def finest_tail(self) -> float:
        return self.standard.finest_tail

    def _logpdf(self, x: np.ndarray) -> np.ndarray:
        return self.standard._logpdf((x - self.location) / self.scale) - np.log(self.scale)

    def _cdf(self, x: np.ndarray) -> np.ndarray:
        return self.standard._cdf((x - self.location) / self.scale)

    def _ppf(self, p: np.ndarray) -> np.ndarray:
        return self.location + self.scale * self.standard._ppf(p)

    def _partial_mean(self, p: np.ndarray) -> np.ndarray:
        return self.location * p + self.scale * self.standard._partial_mean(p)

    def sampler(self) -> Callable[[np.ndarray], np.ndarray]:
        standard = self.standard.sampler()
        return lambda u: self.location + self.scale * standard(u)
