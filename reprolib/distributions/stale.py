"""Days on which a price does not move.

A heavy-tailed density explains many equal returns by a spike on them, and pays for the spike
with tails that are far too heavy. So those days are set apart, and get a probability of their own.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reprolib.distributions.law import Law
from reprolib.errors import FitError

# Up to this share of equal returns, a t's ES stays within about a tenth of the truth.
_HARMLESS_SHARE = 0.1
_HIGHEST_SHARE = 1 / 3


def tied_share(x: np.ndarray) -> float:
    """The share of days on the most common return, which stale prices push up."""
    return float(np.unique(x, return_counts=True)[1].max() / len(x))


def refuse_stale(x: np.ndarray) -> None:
    """With so many stale days the others hold the moves of several days each, and no fit is sound."""
    if (share := tied_share(x)) > _HIGHEST_SHARE:
        raise FitError(
            f"{share:.0%} of the returns are identical (stale prices); use another period or rl.Empirical()"
        )


def stale_days(x: np.ndarray) -> np.ndarray:
    """True on the days that have the most common return, if they are enough to harm a fit."""
    values, counts = np.unique(x, return_counts=True)
    if counts.max() <= max(_HARMLESS_SHARE * len(x), 3):
        return np.zeros(len(x), dtype=bool)
    return x == values[counts.argmax()]


@dataclass(frozen=True)
class WithStaleDays(Law):
    """The value ``at`` with probability ``share``, and otherwise a draw from ``moving``.

    Its density is that of a day on which the price moves.
    """

    moving: Law
    at: float
    share: float

    @property
    def has_mean(self) -> bool:
        return self.moving.has_mean

    @property
    def _below(self) -> float:
        return (1 - self.share) * float(self.moving.cdf(self.at))

    def _logpdf(self, x: np.ndarray) -> np.ndarray:
        return self.moving._logpdf(x)

    def _cdf(self, x: np.ndarray) -> np.ndarray:
        # A stale day gets the middle of the jump, as a tie gets the middle rank.
        return (1 - self.share) * self.moving._cdf(x) + self.share * np.heaviside(x - self.at, 0.5)

    def _ppf(self, p: np.ndarray) -> np.ndarray:
        return self.moving._ppf(self._among_moving(p))

    def _partial_mean(self, p: np.ndarray) -> np.ndarray:
        of_moving = self.moving._partial_mean(self._among_moving(p))
        return (1 - self.share) * of_moving + self.at * self._stale_part(p)

    def sampler(self) -> Callable[[np.ndarray], np.ndarray]:
        quantile = self.moving.sampler()
        return lambda u: quantile(self._among_moving(u))

    def _stale_part(self, p: np.ndarray) -> np.ndarray:
        """How much of the lowest share ``p`` of all days is stale days."""
        return np.clip(p - self._below, 0, self.share)

    def _among_moving(self, p: np.ndarray) -> np.ndarray:
        return (p - self._stale_part(p)) / (1 - self.share)
