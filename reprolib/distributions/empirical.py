"""The law of a sample: historical simulation, and the estimator behind every Monte Carlo VaR and ES."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reprolib.distributions.law import Law
from reprolib.distributions.margin import Constant, Estimate, Margin


def quantile_rank(p: np.ndarray, size: int) -> np.ndarray:
    """Zero-based rank of the p-quantile, so that VaR is the smallest loss exceeded on at most a share p of days."""
    return np.minimum((p * size + 1e-9).astype(int), size - 1)


def lower_partial_mean(lowest: np.ndarray, p: np.ndarray, size: int) -> np.ndarray:
    """The integral of a sample's quantile function up to p, from its ``lowest`` values in rising order."""
    rank = quantile_rank(p, size)
    return (
        np.cumsum(lowest, axis=-1)[..., rank] + (p * size - rank - 1) * lowest[..., rank]
    ) / size


@dataclass(frozen=True)
class EmpiricalLaw(Law):
    ordered: np.ndarray

    @property
    def finest_tail(self) -> float:
        return 1 / len(self.ordered)

    def _cdf(self, x: np.ndarray) -> np.ndarray:
        # Mid-ranks over n + 1 stay inside (0, 1), as a copula needs.
        below, up_to = (
            np.searchsorted(self.ordered, x),
            np.searchsorted(self.ordered, x, side="right"),
        )
        return (below + up_to + 1) / (2 * (len(self.ordered) + 1))

    def _ppf(self, p: np.ndarray) -> np.ndarray:
        return self.ordered[quantile_rank(p, len(self.ordered))]

    def _partial_mean(self, p: np.ndarray) -> np.ndarray:
        return lower_partial_mean(self.ordered, p, len(self.ordered))

    def sampler(self) -> Callable[[np.ndarray], np.ndarray]:
        return self._ppf


@dataclass(frozen=True)
class Empirical(Margin):
    """Historical simulation. With 500 days, the 99% VaR is the sixth worst loss and ES the mean of the five worst."""

    order_matters = False

    def estimate(self, x: np.ndarray, previous: Estimate | None = None) -> Estimate:
        scale = (
            float(x.std()) or 1e-12
        )  # a halted stock still gets a law: all its mass on one point
        return Estimate({}, np.nan, EmpiricalLaw(np.sort(x) / scale), Constant(0.0, scale))
