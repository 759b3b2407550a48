"""Quantile functions that are read from a table, for turning many draws into returns.

The table is by the log odds of a probability, ``log(p / (1 - p))``. Even steps in those crowd
together in the tails, where quantiles change fastest.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import expit

from reprolib.distributions.interpolation import hermite

# From a flat array of probabilities to their quantiles.
Quantiles = Callable[[np.ndarray], np.ndarray]

_STEP = 0.125
_REACH = 14.0  # in log odds: about one in a million from either end
TABULATED = expit(np.arange(-_REACH, _REACH + _STEP, _STEP))


def log_odds_of(p: np.ndarray) -> np.ndarray:
    """``log(p / (1 - p))``, which is 0 for an even chance."""
    return np.log(p / (1 - p))


@dataclass(frozen=True)
class QuantileTable:
    """A quantile function that interpolates. Call it with a flat array of probabilities.

    Attributes
    ----------
    quantiles : ndarray
        Those of the probabilities ``TABULATED``.
    slopes : ndarray
        Their derivatives in the log odds.
    exact : callable
        The quantile function itself, for what lies beyond the table.
    """

    quantiles: np.ndarray
    slopes: np.ndarray
    exact: Quantiles

    @classmethod
    def of(cls, quantiles: np.ndarray, log_densities: np.ndarray, exact: Quantiles) -> Self:
        """The table of a distribution with these quantiles, and these log densities at them."""
        slopes = TABULATED * (1 - TABULATED) * np.exp(-log_densities)
        return cls(quantiles, slopes, exact)

    def __call__(self, p: np.ndarray) -> np.ndarray:
        return self.read(log_odds_of(p), lambda rows: p[rows])

    def read(
        self, log_odds: np.ndarray, probabilities: Callable[[np.ndarray], np.ndarray]
    ) -> np.ndarray:
        """Interpolates. For the rows that lie beyond the table, it asks for ``probabilities``."""
        x = hermite(log_odds, -_REACH, _STEP, self.quantiles, self.slopes)
        beyond_table = np.isnan(x)
        if beyond_table.any():
            x[beyond_table] = self.exact(probabilities(beyond_table))
        return x


def moved(standard: Quantiles, location: float, scale: float) -> Quantiles:
    """The quantile function of ``location + scale * Z``, given that of Z."""
    if not isinstance(standard, QuantileTable):
        return lambda p: location + scale * standard(p)
    return QuantileTable(
        quantiles=location + scale * standard.quantiles,
        slopes=scale * standard.slopes,
        exact=moved(standard.exact, location, scale),
    )


def at_log_odds(function: Quantiles, log_odds: np.ndarray) -> np.ndarray:
    """The quantiles at these log odds. A table finds them without forming the probabilities."""
    if not isinstance(function, QuantileTable):
        return function(expit(log_odds))
    return function.read(log_odds, lambda rows: expit(log_odds[rows]))
