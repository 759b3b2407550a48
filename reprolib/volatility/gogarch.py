"""Generalized orthogonal GARCH: returns as a fixed mix of independent factors, each with its own GARCH."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from reprolib.distributions.law import Law
from reprolib.distributions.margin import Margin
from reprolib.distributions.parametric import SkewT
from reprolib.errors import ReprolibError
from reprolib.likelihood import rescaled
from reprolib.volatility.garch import Garch
from reprolib.volatility.joint import (
    CovarianceEstimate,
    MultivariateFilter,
    Separate,
    matrix_power,
    require_full_rank,
    residual_laws,
)


def _independent_rotation(white: np.ndarray, rotation: np.ndarray) -> np.ndarray:
    """Independent components under FastICA's log cosh contrast.

    The step is the slower one that always improves the contrast for heavy-tailed factors, so no seed is needed
    and the iteration cannot cycle.
    """
    for _ in range(300):
        factors = white @ rotation
        left, _, right = np.linalg.svd(white.T @ (factors - np.tanh(factors)))
        rotation, before = left @ right, rotation
        if np.abs(rotation - before).max() < 5e-4:
            break
    return rotation


@dataclass(frozen=True)
class GoGarchEstimate(CovarianceEstimate):
    mean: np.ndarray
    mixing: np.ndarray
    rotation: np.ndarray
    factors: Separate
    decorrelate: bool
    laws: tuple[Law, ...] = ()

    def _unmixed(self, x: np.ndarray) -> np.ndarray:
        return np.einsum("tj,ij->ti", x - self.mean, np.linalg.inv(self.mixing))

    def _roots(self, x: np.ndarray, days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        means, scales = self.factors.moments(self._unmixed(x), days)
        return self.mean + means @ self.mixing.T, self.mixing * scales[:, None, :]

    def covariances(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        means, roots = self._roots(x, np.arange(len(x) + 1))
        return means, roots @ roots.transpose(0, 2, 1)

    def moments(self, x: np.ndarray, days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        means, roots = self._roots(x, days)
        return means, roots if self.decorrelate else np.linalg.norm(roots, axis=2)

    def paths(self, x: np.ndarray, innovations: np.ndarray) -> np.ndarray:
        if not self.decorrelate:
            raise ReprolibError("GoGarch forecasts several days ahead only with decorrelate=True.")
        return self.mean[:, None, None] + np.tensordot(
            self.mixing, self.factors.paths(self._unmixed(x), innovations), 1
        )

    def params(self, names: list[str]) -> dict[str, float]:
        params = {f"{name} mu": float(mean) for name, mean in zip(names, self.mean, strict=True)}
        for k, factor in enumerate(self.factors.margins):
            params |= {f"factor {k + 1} {key}": value for key, value in factor.params.items()}
            params |= {
                f"{name} on factor {k + 1}": float(self.mixing[i, k])
                for i, name in enumerate(names)
            }
        return params


@dataclass(frozen=True)
class GoGarch(MultivariateFilter):
    """``returns = mean + A f``, with ``A A^T`` the sample covariance and the factors f as independent as possible.

    With ``decorrelate`` the copula joins the factors' residuals. Without it each return is divided by its own
    volatility only, and the copula carries all the dependence. ``innovations`` is fitted to each column of residuals.
    """

    factors: Margin = Garch(mean="zero")
    innovations: Margin = SkewT()
    decorrelate: bool = True

    def estimate(self, x: np.ndarray, previous: Any = None) -> GoGarchEstimate:
        require_full_rank(x)
        mean, deviations = x.mean(axis=0), x.std(axis=0)
        standard = rescaled((x - mean) / deviations, 1.0)
        root = matrix_power(standard.T @ standard / len(x), 0.5)
        white = standard @ np.linalg.inv(root)
        warm = isinstance(previous, GoGarchEstimate)
        rotation = _independent_rotation(white, previous.rotation if warm else np.eye(len(root)))
        earlier = previous.factors.margins if warm else [None] * len(root)
        factors = Separate(
            tuple(
                self.factors.estimate(white @ rotation[:, k], start)
                for k, start in enumerate(earlier)
            )
        )
        estimate = GoGarchEstimate(
            mean, deviations[:, None] * root @ rotation, rotation, factors, self.decorrelate
        )
        return replace(estimate, laws=residual_laws(self.innovations, estimate.residuals(x)))
