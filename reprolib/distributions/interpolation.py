"""Cubic interpolation on an even grid, which stands in for slow special functions during simulation."""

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
        t = position - i
        rise = values[i + 1] - values[i]
        left, right = slopes[i] * step, slopes[i + 1] * step
        result[k] = values[i] + t * (
            left + t * (3 * rise - 2 * left - right + t * (left + right - 2 * rise))
        )
    return result
