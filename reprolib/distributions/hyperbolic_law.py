"""The generalized hyperbolic distribution, as a mixture of normals.

The mixing variable W is generalized inverse Gaussian: its density is proportional to
``w^(lam - 1) exp(-(chi / w + psi w) / 2)``, and ``alpha_bar`` is ``sqrt(chi psi)``.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from reprolib.distributions.hyperbolic_kernels import mixture_quantiles
from reprolib.distributions.law import Law
from reprolib.distributions.standard_laws import NormalLaw
from reprolib.errors import ReprolibError

# A coarse grid of log W, wide enough for every member, finds where the weight lies.
_COARSE_STEP = 0.25
_COARSE_GRID = np.arange(-80, 200, _COARSE_STEP)
# Log weights, beside the largest. Below the first a normal is left out of the mixture, and
# below the second it has no say in how fine the grid must be.
_NEGLIGIBLE = -32
_MINOR = -16
_WIDEST_STEP = 0.3
_MOST_NORMALS = 6000
_MOST_CELLS = 2_000_000  # of a table of values by normals: 16 MB


def mixing_mean(lam: float, chi: float, psi: float) -> float:
    """The mean of the generalized inverse Gaussian distribution, limits included."""
    if chi > 0 and psi > 0:
        alpha_bar = math.sqrt(chi * psi)
        bessel_ratio = float(special.kve(lam + 1, alpha_bar) / special.kve(lam, alpha_bar))
        return math.sqrt(chi / psi) * bessel_ratio
    if psi > 0 and lam > 0:  # a gamma distribution
        return 2 * lam / psi
    if chi > 0 and lam < -1:  # an inverse gamma distribution
        return chi / (-2 * lam - 2)
    raise ReprolibError(
        f"With lambda = {lam} this is no generalized hyperbolic distribution with a mean. The "
        "variance gamma limit needs lambda above 0, the t limit lambda below -1, and every other "
        "member delta > 0 and alpha > |beta|."
    )


def _log_power_bessel(order: float, z: np.ndarray) -> np.ndarray:
    """``log(z^order K(z))``, with its limit where z is too small for K to be represented."""
    z = np.maximum(z, 1e-300)
    exact = np.log(special.kve(order, z)) - z
    size = abs(order)
    limit = special.gammaln(size) + (size - 1) * math.log(2) - size * np.log(z)
    return np.where(np.isfinite(exact), exact, limit) + order * np.log(z)


@dataclass(frozen=True, repr=False)
class HyperbolicLaw(Law):
    """The distribution of ``tilt W + sqrt(W) Z``, where W has mean 1 and Z is standard normal."""

    lam: float
    alpha_bar: float
    tilt: float

    @cached_property
    def chi_psi(self) -> tuple[float, float]:
        """The parameters of W that give it a mean of 1."""
        chi = psi = self.alpha_bar
        if self.alpha_bar == 0:
            # One of the two is 0 in a limit. Any start will do for the other, which is rescaled.
            if self.lam > 0:
                psi = 1.0
            else:
                chi = 1.0
        mean = mixing_mean(self.lam, chi, psi)
        return chi / mean, psi * mean

    def _name(self) -> str:
        return "generalized hyperbolic"

    def _shape(self) -> dict[str, float]:
        return {"lam": self.lam, "alpha_bar": self.alpha_bar, "gamma/sigma": self.tilt}

    def _log_weight(self, log_w: np.ndarray) -> np.ndarray:
        """The log density of log W, less its largest value."""
        chi, psi = self.chi_psi
        log_weight = self.lam * log_w - (chi * np.exp(-log_w) + psi * np.exp(log_w)) / 2
        return log_weight - log_weight.max()

    def _grid(self) -> np.ndarray:
        """Evenly spaced values of log W, on which the trapezoid rule integrates it out."""
        log_weight = self._log_weight(_COARSE_GRID)
        # A large W counts for more than its weight, since ES grows with it.
        kept = _COARSE_GRID[log_weight + np.maximum(_COARSE_GRID, 0) > _NEGLIGIBLE]
        largest_w = math.exp(_COARSE_GRID[log_weight > _MINOR][-1])
        # A large tilt makes each normal narrow beside the gaps between their means, so the grid
        # is refined for it as it is for a sharply peaked W.
        sharpness = self.alpha_bar + abs(self.lam) + self.tilt**2 * largest_w
        wanted_step = min(_WIDEST_STEP, 0.7 / math.sqrt(sharpness + 8))
        step = max(wanted_step, (kept[-1] - kept[0]) / _MOST_NORMALS)
        return np.arange(kept[0] - _COARSE_STEP, kept[-1] + _COARSE_STEP, step)

    def _mixture(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The weights, means and deviations of the normals, one for each point of the grid."""
        log_w = self._grid()
        weights = np.exp(self._log_weight(log_w))
        means = self.tilt * np.exp(log_w)
        deviations = np.exp(log_w / 2)
        return weights / weights.sum(), means, deviations

    def _logpdf(self, x: np.ndarray) -> np.ndarray:
        chi, psi = self.chi_psi
        steep = max(psi + self.tilt**2, 1e-200)  # it is 0 for a symmetric t
        # K is even in its order. The sign that keeps z^order K(z) finite at 0 covers both limits.
        spread: float | np.ndarray
        if self.lam > 0:
            order = self.lam - 0.5
            scale = psi
            spread = steep
        else:
            order = -(self.lam - 0.5)
            scale = chi
            spread = chi + x**2

        size = abs(self.lam)
        log_constant = size * math.log(scale) - _log_power_bessel(size, np.array(self.alpha_bar))
        body = _log_power_bessel(order, np.sqrt((chi + x**2) * steep)) - order * np.log(spread)
        return log_constant + body + self.tilt * x - 0.5 * math.log(2 * math.pi)

    def _cdf(self, x: np.ndarray) -> np.ndarray:
        weights, means, deviations = self._mixture()
        probabilities = []
        for piece in np.array_split(x, 1 + len(x) * len(weights) // _MOST_CELLS):
            z = (piece[:, None] - means) / deviations
            probabilities.append(special.ndtr(z) @ weights)
        return np.concatenate(probabilities)

    def _ppf(self, p: np.ndarray) -> np.ndarray:
        weights, means, deviations = self._mixture()
        x = np.select([p == 0, p == 1], [-np.inf, np.inf], np.nan)

        lower = _by_falling_tail(p, p <= 0.5)
        x[lower] = mixture_quantiles(p[lower], weights, means, deviations)
        # The upper half is the lower half of the mirror image.
        upper = _by_falling_tail(1 - p, p > 0.5)
        x[upper] = -mixture_quantiles(1 - p[upper], weights, -means, deviations)
        return x

    def _partial_mean(self, p: np.ndarray) -> np.ndarray:
        weights, means, deviations = self._mixture()
        z = (self._ppf(p)[:, None] - means) / deviations
        return (means * special.ndtr(z) - deviations * NormalLaw().pdf(z)) @ weights


def _by_falling_tail(tail: np.ndarray, is_wanted: np.ndarray) -> np.ndarray:
    """The positions of the wanted tail probabilities that are above 0, from the largest down."""
    positions = np.flatnonzero(is_wanted & (tail > 0))
    return positions[np.argsort(-tail[positions])]
