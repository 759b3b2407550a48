"""Tables that stand in for slow quantile functions, and the interpolation that reads them."""

__lazy_modules__ = ["scipy"]

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special, stats
from scipy.special import expit

from reprolib.numerics.compiled import compiled

# Cubic interpolation on an even grid, which stands in for slow special functions.


@compiled(inline="always")
def hermite_at(position: float, step: float, values: np.ndarray, slopes: np.ndarray) -> float:
    """The cubic through ``values`` with ``slopes``, at ``position`` steps from the first knot.

    It is NaN beyond the grid.
    """
    if not 0 <= position < len(values) - 1:
        return np.nan
    # numba does not check an unsigned index for counting from the end, which saves a third.
    left = np.uint64(position)
    right = left + np.uint64(1)
    t = position - left  # from 0 at the knot on the left to 1 at the knot on the right
    rise = values[right] - values[left]
    left_slope = slopes[left] * step
    right_slope = slopes[right] * step
    quadratic = 3 * rise - 2 * left_slope - right_slope
    cubic = left_slope + right_slope - 2 * rise
    return values[left] + t * (left_slope + t * (quadratic + t * cubic))


@compiled()
def hermite(
    x: np.ndarray, first: float, step: float, values: np.ndarray, slopes: np.ndarray
) -> np.ndarray:
    """The cubic through ``values`` with ``slopes`` at ``first + step * i``; NaN beyond the grid."""
    steps_per_unit = 1 / step
    result = np.empty(len(x))
    for k in range(len(x)):
        result[k] = hermite_at((x[k] - first) * steps_per_unit, step, values, slopes)
    return result


# Quantile functions that are read from a table, for turning many draws into returns.
#
# The table is by the log odds of a probability, ``log(p / (1 - p))``. Even steps in those crowd
# together in the tails, where quantiles change fastest.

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


# The quantiles of Student's t at any ``nu`` from 2 to 200, from one table.
#
# scipy finds each quantile by a search, and a fit of a t copula needs them anew at every ``nu``
# that it tries. Here ``arcsinh(quantile)`` is a Chebyshev series in ``1 / nu``, whose coefficients
# are interpolated in the log odds. Its error is below 1e-6, and 1e-5 beyond one in a million.

# In 1 / nu the t changes evenly. At 200 degrees of freedom it is all but normal.
INVERSE_NU_BOUNDS = (1 / 200, 1 / 2)

_TERMS = 16
_T_STEP = 0.0625  # in the log odds, which run from 0 upward since the t is symmetric
_T_REACH = 37.0  # a probability nearer to 1 than this rounds to 1


@cache
def student_table() -> np.ndarray:
    """The Chebyshev coefficients: by term, by value or slope in the log odds, and by knot."""
    nodes = chebyshev.chebpts1(_TERMS)
    nu = 1 / np.interp(nodes, (-1, 1), INVERSE_NU_BOUNDS)[:, None]
    tails = special.expit(-np.arange(0, _T_REACH + _T_STEP, _T_STEP))
    quantiles = -special.stdtrit(nu, tails)
    slopes = tails * (1 - tails) / stats.t.pdf(quantiles, nu) / np.hypot(1, quantiles)
    series = [chebyshev.chebfit(nodes, row, _TERMS - 1) for row in (np.arcsinh(quantiles), slopes)]
    return np.stack(series, axis=1)


@compiled(error_model="numpy")
def _at_nu(table: np.ndarray, inverse_nu: float, knots: int) -> tuple[np.ndarray, np.ndarray]:
    """The values and the slopes at the first ``knots``, and their derivatives in ``1 / nu``."""
    lowest, highest = INVERSE_NU_BOUNDS
    stretch = 2 / (highest - lowest)
    x = (inverse_nu - lowest) * stretch - 1
    summed = np.zeros((2, knots))
    by_inverse_nu = np.zeros((2, knots))
    # Chebyshev's recursion, started one term early: the polynomials of degree -1 and 1 are equal.
    before = x
    polynomial = 1.0
    slope_before = 1.0
    slope = 0.0
    for term in range(len(table)):
        for row in range(2):
            for knot in range(knots):
                summed[row, knot] += polynomial * table[term, row, knot]
                by_inverse_nu[row, knot] += slope * stretch * table[term, row, knot]
        following = 2 * x * polynomial - before
        following_slope = 2 * polynomial + 2 * x * slope - slope_before
        before = polynomial
        polynomial = following
        slope_before = slope
        slope = following_slope
    return summed, by_inverse_nu


@compiled(error_model="numpy")
def student_quantiles(
    table: np.ndarray, log_odds: np.ndarray, inverse_nu: float
) -> tuple[np.ndarray, np.ndarray]:
    """The t quantiles at a flat array of log odds, and their derivatives in ``1 / nu``.

    ``table`` is ``student_table()``, which compiled code cannot fetch for itself. Log odds beyond
    37 in size count as 37.
    """
    last_position = _T_REACH / _T_STEP - 1e-9
    positions = np.empty(len(log_odds))
    farthest = 0.0
    for k in range(len(log_odds)):
        positions[k] = min(abs(log_odds[k]) / _T_STEP, last_position)
        farthest = max(farthest, positions[k])
    summed, by_inverse_nu = _at_nu(table, inverse_nu, int(farthest) + 2)
    values, slopes = summed[0], summed[1]
    value_changes, slope_changes = by_inverse_nu[0], by_inverse_nu[1]

    quantiles = np.empty(len(log_odds))
    derivatives = np.empty(len(log_odds))
    for k in range(len(log_odds)):
        growth = math.exp(hermite_at(positions[k], _T_STEP, values, slopes))
        change = hermite_at(positions[k], _T_STEP, value_changes, slope_changes)
        half = math.copysign(0.5, log_odds[k])
        quantiles[k] = half * (growth - 1 / growth)  # sinh
        derivatives[k] = half * (growth + 1 / growth) * change
    return quantiles, derivatives
