"""Engle's dynamic conditional correlation, estimated in two steps."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import signal

from reprolib.distributions.law import Law
from reprolib.distributions.margin import Margin
from reprolib.distributions.parametric import SkewT
from reprolib.likelihood import rescaled
from reprolib.optimiser import minimise
from reprolib.results import labelled
from reprolib.volatility.garch import Garch
from reprolib.volatility.joint import (
    CovarianceEstimate,
    MultivariateFilter,
    Separate,
    matrix_power,
    require_full_rank,
    residual_laws,
    to_correlation,
)

_PERSISTENCE = 0.999
_SLOW = 0.8  # above this b, correlations remember for weeks


def _smoothed(shocks: np.ndarray, decay: float) -> np.ndarray:
    """``s[t+1] = shocks[t] + decay s[t]`` from ``s[0] = 0``."""
    return signal.lfilter([0, 1], [1, -decay], np.concatenate([shocks, shocks[:1]]), axis=0)


def _surprises(z: np.ndarray, target: np.ndarray) -> np.ndarray:
    return z[:, :, None] * z[:, None, :] - target


def _fit_correlation(z: np.ndarray, target: np.ndarray, starts: list[np.ndarray]) -> np.ndarray:
    surprises, diagonal = _surprises(z, target)[:-1], np.eye(len(target))

    def objective(vector: np.ndarray) -> tuple[float, np.ndarray]:
        a, share = vector
        b = share * (_PERSISTENCE - a)
        by_a = _smoothed(surprises, b)
        q = target + a * by_a
        variances = np.einsum("tii->ti", q)
        scaled, precision = z * np.sqrt(variances), np.linalg.inv(q)
        pulled = np.einsum("tij,tj->ti", precision, scaled)
        cost = np.linalg.slogdet(q)[1].sum() - np.log(variances).sum() + np.vdot(pulled, scaled)
        by_q = precision - pulled[:, :, None] * pulled[:, None, :]
        by_q += ((pulled * scaled - 1) / variances)[:, :, None] * diagonal
        by_b = a * np.vdot(by_q, _smoothed(by_a[:-1], b))
        gradient = np.array([np.vdot(by_q, by_a) - share * by_b, (_PERSISTENCE - a) * by_b])
        return cost / (2 * len(z)), gradient / (2 * len(z))

    return minimise(objective, starts, np.array([(1e-6, 0.5), (0.0, 1.0)]), 1e-9).vector


@dataclass(frozen=True)
class DccEstimate(CovarianceEstimate):
    margins: Separate
    target: np.ndarray
    a: float
    b: float
    decorrelate: bool
    laws: tuple[Law, ...] = ()

    def _q(self, x: np.ndarray) -> np.ndarray:
        return self.target + self.a * _smoothed(
            _surprises(self.margins.residuals(x), self.target), self.b
        )

    def covariances(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        means, scales = self.margins.moments(x, np.arange(len(x) + 1))
        return means, to_correlation(self._q(x)) * scales[:, :, None] * scales[:, None, :]

    def moments(self, x: np.ndarray, days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        means, scales = self.margins.moments(x, days)
        if not self.decorrelate:
            return means, scales
        return means, scales[:, :, None] * matrix_power(to_correlation(self._q(x)[days]), 0.5)

    def paths(self, x: np.ndarray, innovations: np.ndarray) -> np.ndarray:
        z, q = innovations.transpose(1, 2, 0).copy(), self._q(x)[-1:]
        for day in range(len(z) if self.decorrelate else 0):
            z[day] = (matrix_power(to_correlation(q), 0.5) @ z[day][..., None])[..., 0]
            q = self.target + self.a * _surprises(z[day], self.target) + self.b * (q - self.target)
        return self.margins.paths(x, z.transpose(2, 0, 1))

    def params(self, names: list[str]) -> dict[str, float]:
        own = labelled(zip(names, (margin.params for margin in self.margins.margins), strict=True))
        return own | {"a": self.a, "b": self.b}


@dataclass(frozen=True)
class Dcc(MultivariateFilter):
    """``Q = (1 - a - b) Qbar + a z' z'^T + b Q'`` for the residuals z of ``margins``; the correlation is Q rescaled.

    With ``decorrelate`` the copula joins what is left once that correlation is divided out. Without it each return
    is divided by its own volatility only, and the copula carries all the dependence. ``innovations`` is fitted to
    each column of residuals.
    """

    margins: Margin = Garch()
    innovations: Margin = SkewT()
    decorrelate: bool = True

    def estimate(self, x: np.ndarray, previous: Any = None) -> DccEstimate:
        require_full_rank(x)
        earlier = (
            previous.margins.margins if isinstance(previous, DccEstimate) else [None] * x.shape[1]
        )
        margins = Separate(
            tuple(self.margins.estimate(x[:, k].copy(), start) for k, start in enumerate(earlier))
        )
        z = rescaled(margins.residuals(x), 1.0)
        target = np.cov(z.T)
        starts = [np.array([0.02, 0.97]), np.array([0.05, 0.6])]
        if isinstance(previous, DccEstimate) and previous.a > 1e-3:
            # The likelihood often has a slow and a quick peak, and the lead passes between them as the window moves.
            other = starts[previous.b > _SLOW]
            starts = [np.array([previous.a, previous.b / (_PERSISTENCE - previous.a)]), other]
        a, share = _fit_correlation(z, target, starts).tolist()
        estimate = DccEstimate(margins, target, a, share * (_PERSISTENCE - a), self.decorrelate)
        return replace(estimate, laws=residual_laws(self.innovations, estimate.residuals(x)))
