"""The generalized hyperbolic law as a normal mean-variance mixture, and its parameterisations."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from reprolib.distributions.hyperbolic_kernels import mixture_quantiles
from reprolib.distributions.law import Law
from reprolib.distributions.standard_laws import NormalLaw
from reprolib.errors import ReprolibError

_LOG_MIXING = np.arange(-80, 200, 0.25)


def mixing_mean(lam: float, chi: float, psi: float) -> float:
    """The mean of the generalized inverse Gaussian law, limits included."""
    if chi > 0 and psi > 0:
        alpha_bar = math.sqrt(chi * psi)
        return math.sqrt(chi / psi) * float(
            special.kve(lam + 1, alpha_bar) / special.kve(lam, alpha_bar)
        )
    if psi > 0 and lam > 0:
        return 2 * lam / psi
    if chi > 0 and lam < -1:
        return chi / (-2 * lam - 2)
    raise ReprolibError(
        f"With lambda = {lam} this is no generalized hyperbolic law with a mean. The variance gamma limit needs "
        "lambda above 0, the t limit lambda below -1, and every other member delta > 0 and alpha > |beta|."
    )


def _log_power_bessel(order: float, z: np.ndarray) -> np.ndarray:
    """``log(z^order K(z))``, with its limit where z is too small for K to be represented."""
    z = np.maximum(z, 1e-300)
    exact = np.log(special.kve(order, z)) - z
    size = abs(order)
    limit = special.gammaln(size) + (size - 1) * math.log(2) - size * np.log(z)
    return np.where(np.isfinite(exact), exact, limit) + order * np.log(z)


@dataclass(frozen=True)
class HyperbolicLaw(Law):
    """The law of ``tilt W + sqrt(W) Z``, with W generalized inverse Gaussian of mean 1."""

    lam: float
    alpha_bar: float
    tilt: float

    @cached_property
    def chi_psi(self) -> tuple[float, float]:
        chi = psi = self.alpha_bar
        if self.alpha_bar == 0:
            chi, psi = (0.0, 1.0) if self.lam > 0 else (1.0, 0.0)
        mean = mixing_mean(self.lam, chi, psi)
        return chi / mean, psi * mean

    def _log_weight(self, log_w: np.ndarray) -> np.ndarray:
        chi, psi = self.chi_psi
        log_weight = self.lam * log_w - (chi * np.exp(-log_w) + psi * np.exp(log_w)) / 2
        return log_weight - log_weight.max()

    def _mixture(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Weights, means and deviations of the normals that the trapezoid rule in log W mixes."""
        coarse = self._log_weight(_LOG_MIXING)
        kept = _LOG_MIXING[coarse + np.maximum(_LOG_MIXING, 0) > -32]
        # A large tilt makes each normal narrow beside the gaps between their means, so the grid is refined.
        sharpness = (
            self.alpha_bar + abs(self.lam) + self.tilt**2 * math.exp(_LOG_MIXING[coarse > -16][-1])
        )
        step = max(min(0.3, 0.7 / math.sqrt(sharpness + 8)), (kept[-1] - kept[0]) / 6000)
        log_w = np.arange(kept[0] - 0.25, kept[-1] + 0.25, step)
        weights = np.exp(self._log_weight(log_w))
        return weights / weights.sum(), self.tilt * np.exp(log_w), np.exp(log_w / 2)

    def _logpdf(self, x: np.ndarray) -> np.ndarray:
        chi, psi = self.chi_psi
        lam, steep = self.lam, max(psi + self.tilt**2, 1e-200)
        # K is even in its order; taking the sign that keeps z^order K(z) finite at 0 covers both limits.
        sign, scale, spread = (1, psi, steep) if lam > 0 else (-1, chi, chi + x**2)
        constant = abs(lam) * math.log(scale) - _log_power_bessel(
            abs(lam), np.array(self.alpha_bar)
        )
        order = sign * (lam - 0.5)
        body = _log_power_bessel(order, np.sqrt((chi + x**2) * steep)) - order * np.log(spread)
        return constant + body + self.tilt * x - 0.5 * math.log(2 * math.pi)

    def _cdf(self, x: np.ndarray) -> np.ndarray:
        weights, means, deviations = self._mixture()
        pieces = np.array_split(x, 1 + len(x) * len(weights) // 2_000_000)
        return np.concatenate(
            [special.ndtr((piece[:, None] - means) / deviations) @ weights for piece in pieces]
        )

    def _ppf(self, p: np.ndarray) -> np.ndarray:
        weights, means, deviations = self._mixture()
        x = np.select([p == 0, p == 1], [-np.inf, np.inf], np.nan)
        for sign, tail, half in ((1, p, p <= 0.5), (-1, 1 - p, p > 0.5)):
            rows = np.flatnonzero(half & (tail > 0))
            rows = rows[np.argsort(-tail[rows])]
            x[rows] = sign * mixture_quantiles(tail[rows], weights, sign * means, deviations)
        return x

    def _partial_mean(self, p: np.ndarray) -> np.ndarray:
        weights, means, deviations = self._mixture()
        d = (self._ppf(p)[:, None] - means) / deviations
        return (means * special.ndtr(d) - deviations * NormalLaw().pdf(d)) @ weights
