"""Cubic interpolation on an even grid, which stands in for slow special functions."""

import numpy as np

from reprolib.compiled import compiled


@compiled()
def hermite(
    x: np.ndarray, first: float, step: float, values: np.ndarray, slopes: np.ndarray
) -> np.ndarray:
    """The cubic through ``values`` with ``slopes`` at ``first + step * i``; NaN beyond the grid."""
    result = np.empty(len(x))
    for k in range(len(x)):
        position = (x[k] - first) / step
        if not 0 <= position < len(values) - 1:
            result[k] = np.nan
            continue
        i = int(position)
        t = position - i  # from 0 at the knot on the left to 1 at the knot on the right
        rise = values[i + 1] - values[i]
        left_slope = slopes[i] * step
        right_slope = slopes[i + 1] * step
        quadratic = 3 * rise - 2 * left_slope - right_slope
        cubic = left_slope + right_slope - 2 * rise
        result[k] = values[i] + t * (left_slope + t * (quadratic + t * cubic))
    return result
