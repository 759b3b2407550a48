"""The generalized extreme value and Pareto laws. A positive shape is a heavy tail: the opposite of scipy's GEV sign."""

from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from reprolib.optimiser import IMPOSSIBLE


def extreme_cost(
    y: np.ndarray, location: float, scale: float, shape: float, *, maxima: bool
) -> float:
    """The mean negative log density of the GEV (``maxima``) or the GPD, smooth through shape 0."""
    z = (y - location) / scale
    if scale <= 0 or (shape * z).min() <= -1:
        return IMPOSSIBLE
    reduced = np.log1p(shape * z) / shape if shape else z
    cost = np.log(scale) + (1 + shape) * reduced.mean()
    return min(float(cost + (np.exp(np.minimum(-reduced, 50)).mean() if maxima else 0)), IMPOSSIBLE)


def reduced_return_level(blocks: np.ndarray | float, shape: float) -> np.ndarray:
    """The standard GEV's level exceeded once in ``blocks`` blocks."""
    return special.boxcox(-1 / np.log1p(-1 / blocks), shape)


@dataclass(frozen=True)
class ParetoTail:
    """Values above ``threshold``, which make up a share ``rate`` of all values, with GPD excesses."""

    threshold: float
    rate: float
    scale: float
    shape: float

    def survival(self, x: np.ndarray) -> np.ndarray:
        return self.rate * stats.genpareto.sf(x, self.shape, self.threshold, self.scale)

    def level(self, p: np.ndarray) -> np.ndarray:
        """The value exceeded with probability ``p <= rate``."""
        return self.threshold + self.scale * special.boxcox(self.rate / p, self.shape)

    def mean_beyond(self, p: np.ndarray) -> np.ndarray:
        if self.shape >= 1:
            return np.full(np.shape(p), np.inf)
        return (self.level(p) + self.scale - self.shape * self.threshold) / (1 - self.shape)
