"""A margin gives each day's location, scale and innovation law. A plain distribution is the constant case."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Protocol

import numpy as np
import pandas as pd

from reprolib.data.returns import checked_series
from reprolib.distributions.law import Law, Scaled
from reprolib.errors import FitError
from reprolib.likelihood import Likelihood
from reprolib.optimiser import Point
from reprolib.results import FitResult


class Dynamics(Protocol):
    def filter(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Location and scale for each day of ``x`` and the day after, each from earlier days only."""

    def paths(self, x: np.ndarray, innovations: np.ndarray) -> np.ndarray:
        """Returns on the days after ``x``, for innovations shaped (days, draws)."""


@dataclass(frozen=True)
class Constant:
    location: float
    scale: float

    def filter(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.full(len(x) + 1, self.location), np.full(len(x) + 1, self.scale)

    def paths(self, x: np.ndarray, innovations: np.ndarray) -> np.ndarray:
        return self.location + self.scale * innovations


@dataclass(frozen=True)
class Estimate:
    """A fitted margin without its data: small enough to cache for every window of a backtest."""

    params: dict[str, float]
    loglik: float
    law: Law
    dynamics: Dynamics
    point: Point | None = None  # where the optimiser ended, and the next window starts

    def residuals(self, x: np.ndarray) -> np.ndarray:
        location, scale = self.dynamics.filter(x)
        return (x - location[:-1]) / scale[:-1]

    def next_law(self, x: np.ndarray) -> Law:
        location, scale = self.dynamics.filter(x)
        return Scaled(self.law, float(location[-1]), float(scale[-1]))


class Margin(ABC):
    """The immutable specification of a model for one series of returns."""

    min_observations: ClassVar[int] = 20

    @abstractmethod
    def estimate(self, x: np.ndarray, previous: Estimate | None = None) -> Estimate:
        """Fits checked values, starting from the estimate of an overlapping window if there is one."""

    def likelihood(self, x: np.ndarray) -> Likelihood | None:
        return None

    def fit(self, returns: Any) -> "MarginFit":
        return MarginFit(self, returns)


class MarginFit(FitResult):
    """A margin fitted to one series. ``law``, ``var`` and ``es`` describe the day after its last return."""

    def __init__(self, model: Margin, returns: Any) -> None:
        self.model = model
        self.returns = checked_series(returns, model.min_observations)
        self._x = self.returns.to_numpy()
        try:
            self.estimate = model.estimate(self._x)
        except FitError as error:
            raise FitError(f"{model} cannot be fitted to {self.returns.name}: {error}.") from None
        self.title = f"{model} on {self.returns.name}"
        self.params = pd.Series(self.estimate.params, dtype=float)
        self.loglik = self.estimate.loglik
        self.nobs = len(self._x)
        self.law = self.estimate.next_law(self._x)

    def var(self, level: float = 0.99) -> float:
        return self.law.var(level)

    def es(self, level: float = 0.99) -> float:
        return self.law.es(level)

    @property
    def innovations(self) -> Law:
        return self.estimate.law

    @property
    def volatility(self) -> pd.Series:
        return pd.Series(self.estimate.dynamics.filter(self._x)[1][:-1], self.returns.index, name=self.returns.name)

    @property
    def residuals(self) -> pd.Series:
        """Returns less their location, over their scale: a sample of ``innovations`` if the model is right."""
        return pd.Series(self.estimate.residuals(self._x), self.returns.index, name=self.returns.name)

    @cached_property
    def covariance(self) -> pd.DataFrame:
        likelihood = self.model.likelihood(self._x)
        if likelihood is None or self.estimate.point is None:
            return pd.DataFrame()
        return likelihood.covariance(self.estimate.point.vector)

    @property
    def std_errors(self) -> pd.Series:
        """From the observed information; NaN for a parameter on its bound."""
        return pd.Series(np.sqrt(np.diag(self.covariance)), self.covariance.index)

    def summary(self) -> pd.DataFrame:
        table = super().summary()
        return table if self.covariance.empty else table.assign(**{"standard error": self.std_errors})


def tied_share(x: np.ndarray) -> float:
    """The share of days on the most common return, which stale prices push up."""
    return float(np.unique(x, return_counts=True)[1].max() / len(x))


def refuse_stale(x: np.ndarray) -> None:
    # A heavy-tailed density would put an unbounded spike on the repeated value.
    if (share := tied_share(x)) > 1 / 3:
        raise FitError(f"{share:.0%} of the returns are identical (stale prices); use another period or rl.Empirical()")
