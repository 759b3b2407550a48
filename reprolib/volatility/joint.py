"""Margins of several assets at once: ``returns = mean + root @ innovations``, where a copula joins the innovations."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reprolib.data.returns import checked_returns
from reprolib.distributions.law import Law
from reprolib.distributions.margin import Estimate, Margin
from reprolib.errors import FitError, ReprolibError
from reprolib.results import FitResult


class JointEstimate(ABC):
    laws: tuple[Law, ...]

    @abstractmethod
    def moments(self, x: np.ndarray, days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Means and roots on ``days``, which count rows of ``x`` and may include the day after it.

        A diagonal root is given as one row of scales per day, a full one as a matrix per day.
        """

    @abstractmethod
    def paths(self, x: np.ndarray, innovations: np.ndarray) -> np.ndarray:
        """Returns on the days after ``x``, for innovations shaped (assets, days, draws)."""

    @property
    def finest_tail(self) -> float:
        """The smallest tail probability that every margin can tell."""
        return max(law.finest_tail for law in self.laws)

    def residuals(self, x: np.ndarray) -> np.ndarray:
        means, roots = self.moments(x, np.arange(len(x)))
        return (
            (x - means) / roots
            if roots.ndim == 2
            else np.linalg.solve(roots, (x - means)[..., None])[..., 0]
        )


@dataclass(frozen=True)
class Separate(JointEstimate):
    """One margin for each asset."""

    margins: tuple[Estimate, ...]

    @property
    def laws(self) -> tuple[Law, ...]:  # type: ignore[override]
        return tuple(margin.law for margin in self.margins)

    def moments(self, x: np.ndarray, days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        filtered = [margin.dynamics.filter(x[:, k].copy()) for k, margin in enumerate(self.margins)]
        means, scales = np.array(filtered)[:, :, days].transpose(1, 2, 0)
        return means, scales

    def paths(self, x: np.ndarray, innovations: np.ndarray) -> np.ndarray:
        return np.array(
            [
                margin.dynamics.paths(x[:, k].copy(), innovations[k])
                for k, margin in enumerate(self.margins)
            ]
        )


@dataclass(frozen=True)
class InFractions(JointEstimate):
    """An estimate from returns in percent, made to take and give fractions."""

    estimate: JointEstimate
    per_one: float

    @property
    def laws(self) -> tuple[Law, ...]:  # type: ignore[override]
        return self.estimate.laws

    def moments(self, x: np.ndarray, days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        means, roots = self.estimate.moments(x * self.per_one, days)
        return means / self.per_one, roots / self.per_one

    def paths(self, x: np.ndarray, innovations: np.ndarray) -> np.ndarray:
        return self.estimate.paths(x * self.per_one, innovations) / self.per_one


class CovarianceEstimate(JointEstimate):
    """A fitted model of the covariance matrix."""

    @abstractmethod
    def covariances(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Means and covariance matrices for each day of ``x`` and the day after."""

    @abstractmethod
    def params(self, names: list[str]) -> dict[str, float]: ...


class MultivariateFilter(ABC):
    """The specification of a covariance model, usable as the ``margins`` of a portfolio model."""

    min_observations = 100

    @abstractmethod
    def estimate(self, x: np.ndarray, previous: Any = None) -> CovarianceEstimate: ...

    def require_several(self, names: list[str]) -> None:
        if len(names) < 2:
            raise ReprolibError(
                f"{type(self).__name__} needs two or more series. For one, use rl.Garch."
            )

    def fit(self, returns: Any, *, unit: str | None = None) -> "CovarianceFit":
        """Fits the model to two or more series of returns, oldest first. ``unit`` is as for a margin."""
        return CovarianceFit(self, checked_returns(returns, self.min_observations, unit))


class CovarianceFit(FitResult):
    """``loglik`` is the Gaussian one; ``mean`` and ``covariance`` are for the day after the last return."""

    def __init__(self, model: MultivariateFilter, returns: pd.DataFrame) -> None:
        x, names = returns.to_numpy(), [str(name) for name in returns.columns]
        model.require_several(names)
        self.estimate = model.estimate(x)
        self.title, self.nobs = f"{type(model).__name__} on {', '.join(names)}", len(x)
        self.params = pd.Series(self.estimate.params(names))
        means, covariances = self.estimate.covariances(x)
        shocks = x - means[:-1]
        distances = np.vdot(shocks, np.linalg.solve(covariances[:-1], shocks[..., None]))
        self.loglik = (
            -float(np.linalg.slogdet(2 * np.pi * covariances[:-1])[1].sum() + distances) / 2
        )
        self.mean = pd.Series(means[-1], returns.columns)
        self.covariance = pd.DataFrame(covariances[-1], returns.columns, returns.columns)
        self.covariances = covariances[:-1]
        self.residuals = pd.DataFrame(self.estimate.residuals(x), returns.index, returns.columns)


def to_correlation(covariance: np.ndarray) -> np.ndarray:
    """Works on one matrix or a stack of them."""
    deviations = np.sqrt(np.einsum("...ii->...i", covariance))
    return covariance / (deviations[..., :, None] * deviations[..., None, :])


def matrix_power(matrices: np.ndarray, power: float) -> np.ndarray:
    """The symmetric power, which unlike a Cholesky factor does not depend on the order of the assets."""
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * values[..., None, :] ** power) @ np.swapaxes(vectors, -1, -2)


def require_full_rank(x: np.ndarray) -> None:
    if (
        len(x) <= x.shape[1]
        or not x.std(axis=0).all()
        or np.linalg.eigvalsh(np.corrcoef(x.T))[0] < 1e-8
    ):
        raise FitError(
            "The covariance matrix is singular: a series is constant or repeats others, or days are too few."
        )


def residual_laws(innovations: Margin, residuals: np.ndarray) -> tuple[Law, ...]:
    return tuple(
        innovations.estimate(column).next_law(column)
        for column in np.ascontiguousarray(residuals.T)
    )
