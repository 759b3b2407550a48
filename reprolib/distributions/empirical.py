"""The distribution of a sample: historical simulation, and every Monte Carlo VaR and ES."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reprolib.distributions.law import Law
from reprolib.distributions.margin import Constant, Estimate, Margin, MarginFit

_ROUNDING = 1e-9  # a product such as 0.29 * 100 falls just short of its whole number
_SCALE_OF_A_CONSTANT = 1e-12  # a halted stock still gets a distribution, all on one point


def quantile_rank(p: np.ndarray, size: int) -> np.ndarray:
    """The rank, from 0, of the ``p`` quantile in a sample of this size.

    It makes VaR the smallest loss that is exceeded on at most ``p * size`` days.
    """
    return np.minimum((p * size + _ROUNDING).astype(int), size - 1)


def lower_partial_mean(lowest: np.ndarray, p: np.ndarray, size: int) -> np.ndarray:
    """The integral of a sample's quantile function up to ``p``.

    ``lowest`` holds the lowest of its ``size`` values, rising along the last axis.
    """
    rank = quantile_rank(p, size)
    sum_through_rank = np.cumsum(lowest, axis=-1)[..., rank]
    # The value at the rank is only partly in the tail, so the rest of it is taken off again.
    correction = (p * size - rank - 1) * lowest[..., rank]
    return (sum_through_rank + correction) / size


@dataclass(frozen=True, repr=False)
class EmpiricalLaw(Law):
    """The distribution that gives each of the rising values ``ordered`` the same chance."""

    ordered: np.ndarray

    @property
    def finest_tail(self) -> float:
        return 1 / len(self.ordered)

    def _name(self) -> str:
        return "empirical"

    def _describe(self, location: float, scale: float) -> str:
        lowest, highest = location + scale * self.ordered[[0, -1]]
        return f"empirical, {len(self.ordered):,} values from {lowest:.4g} to {highest:.4g}"

    def _cdf(self, x: np.ndarray) -> np.ndarray:
        # Mid-ranks over n + 1 stay inside (0, 1), as a copula needs.
        below = np.searchsorted(self.ordered, x, side="left")
        up_to = np.searchsorted(self.ordered, x, side="right")
        return (below + up_to + 1) / (2 * (len(self.ordered) + 1))

    def _ppf(self, p: np.ndarray) -> np.ndarray:
        return self.ordered[quantile_rank(p, len(self.ordered))]

    def _partial_mean(self, p: np.ndarray) -> np.ndarray:
        return lower_partial_mean(self.ordered, p, len(self.ordered))

    def sampler(self) -> Callable[[np.ndarray], np.ndarray]:
        return self._ppf


@dataclass(frozen=True)
class Empirical(Margin):
    """Historical simulation: tomorrow is one of the past days, each with the same chance.

    Nothing is estimated. VaR and ES are read off the sorted losses: with 500 days, the 99% VaR is
    the sixth worst loss, and the 99% ES is the mean of the five worst. The method assumes no
    shape, but it cannot foresee a loss beyond the worst of the sample, and it gives a day from
    years ago as much say as yesterday.

    As the ``innovations`` of ``Garch`` or ``Ewma`` it gives filtered historical simulation.

    References
    ----------
    McNeil, A. J., Frey, R. and Embrechts, P. (2015). Quantitative Risk Management, revised
    edition. Princeton University Press. Chapter 9.

    Examples
    --------
    Losses of 1, 2, ..., 500:

    >>> fit = rl.Empirical().fit(-np.arange(1, 501), unit="money")
    >>> print(f"{fit.var(0.99):.0f} {fit.es(0.99):.0f}")
    495 498
    """

    order_matters = False

    def estimate(self, x: np.ndarray, previous: Estimate | None = None) -> Estimate:
        scale = float(x.std()) or _SCALE_OF_A_CONSTANT
        law = EmpiricalLaw(np.sort(x) / scale)
        return Estimate(params={}, loglik=np.nan, law=law, dynamics=Constant(0.0, scale))

    def _fit_class(self) -> type[MarginFit]:
        return EmpiricalFit


class EmpiricalFit(MarginFit):
    """Historical simulation on one series. It has all that a ``MarginFit`` has."""

    def summary(self) -> pd.DataFrame:
        """The sample in four numbers, since historical simulation has no parameters.

        Returns
        -------
        DataFrame
            The mean, the standard deviation, and the worst and the best return.

        Examples
        --------
        >>> rl.Empirical().fit(np.arange(-50, 51), unit="money").summary().round(1)
                            estimate
        mean                     0.0
        standard deviation      29.3
        worst                  -50.0
        best                    50.0
        """
        statistics = {
            "mean": self.returns.mean(),
            "standard deviation": self.returns.std(),
            "worst": self.returns.min(),
            "best": self.returns.max(),
        }
        return pd.Series(statistics).to_frame("estimate")
