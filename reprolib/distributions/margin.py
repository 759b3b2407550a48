"""A margin gives each day's location, scale and innovation law. A plain distribution is the constant case."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Protocol

import numpy as np
import pandas as pd

from reprolib.data.returns import checked_series
from reprolib.distributions.law import Law, Scaled, tail_probability
from reprolib.distributions.plausible import at_most_everything, warn_beyond_the_sample
from reprolib.errors import FitError, ReprolibError, require_choice
from reprolib.likelihood import Likelihood
from reprolib.optimiser import Point, report_no_convergence, watch_convergence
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

    def with_law(self, law: Law, x: np.ndarray) -> "Estimate":
        """The same dynamics with other innovations, and the log-likelihood of ``x`` under them."""
        scale = self.dynamics.filter(x)[1][:-1]
        try:
            loglik = float(np.sum(law.logpdf(self.residuals(x)) - np.log(scale)))
        except ReprolibError:  # a law that is made of the sample's values has no density
            loglik = np.nan
        return replace(self, law=law, loglik=loglik)

    def next_law(self, x: np.ndarray) -> Law:
        location, scale = self.dynamics.filter(x)
        return Scaled(self.law, float(location[-1]), float(scale[-1]))


class Margin(ABC):
    """The immutable specification of a model for one series of returns."""

    min_observations: ClassVar[int] = 20
    order_matters: ClassVar[bool] = True  # False if the days could be shuffled

    @abstractmethod
    def estimate(self, x: np.ndarray, previous: Estimate | None = None) -> Estimate:
        """Fits checked values, starting from the estimate of an overlapping window if there is one."""

    def likelihood(self, x: np.ndarray) -> Likelihood | None:
        return None

    def fit(self, returns: Any, *, kind: str | None = None, unit: str | None = None) -> "MarginFit":
        """Fits the model to one series of returns.

        Parameters
        ----------
        returns : Series or array_like
            Oldest first. Results are in their unit.
        kind : {"simple", "log"}, optional
        unit : {"fraction", "percent", "money"}, optional
            What the returns are. Needed only if an error or a warning asks for it.

        Returns
        -------
        MarginFit
            With ``params``, and ``var`` and ``es`` for the day after the last return.
        """
        return self._fit_class()(self, returns, kind, unit)

    def _fit_class(self) -> type["MarginFit"]:
        return MarginFit


class MarginFit(FitResult):
    """A margin fitted to one series. ``law``, ``var`` and ``es`` describe the day after its last return.

    ``converged`` is False, after a warning, if the optimiser ran out of steps.
    """

    def __init__(
        self, model: Margin, returns: Any, kind: str | None = None, unit: str | None = None
    ) -> None:
        if kind is not None:
            require_choice("kind of return", kind, ["simple", "log"])
        self.model = model
        self.returns = checked_series(returns, model.min_observations, unit, model.order_matters)
        self._kind = kind
        self._unit = unit
        self._x = self.returns.to_numpy()
        try:
            with watch_convergence() as convergence:
                self.estimate = model.estimate(self._x)
        except FitError as error:
            raise FitError(f"{model} cannot be fitted to {self.returns.name}: {error}.") from None
        self.converged = convergence.reached
        if not self.converged:
            report_no_convergence()
        self.title = f"{model} on {self.returns.name}"
        self.params = pd.Series(self.estimate.params, dtype=float)
        self.loglik = self.estimate.loglik
        self.nobs = len(self._x)
        self.law = self.estimate.next_law(self._x)

    def var(self, level: float = 0.99) -> float:
        """Tomorrow's Value-at-Risk: the loss that is exceeded with probability ``1 - level``.

        It is a positive number for a loss, in the unit of the returns.
        """
        return self._plausible(self.law.var(level), level)

    def es(self, level: float = 0.99) -> float:
        """Tomorrow's Expected Shortfall: the mean loss on the worst share ``1 - level`` of days.

        It is in the unit of the returns, and infinite if the fitted tail has no mean.
        """
        return self._plausible(self.law.es(level), level)

    def _plausible(self, loss: float, level: float) -> float:
        warn_beyond_the_sample(tail_probability(level), self.law.finest_tail)
        return at_most_everything(loss, self.returns, self._kind, self._unit)

    @property
    def innovations(self) -> Law:
        return self.estimate.law

    @property
    def volatility(self) -> pd.Series:
        return pd.Series(
            self.estimate.dynamics.filter(self._x)[1][:-1],
            self.returns.index,
            name=self.returns.name,
        )

    @property
    def residuals(self) -> pd.Series:
        """Returns less their location, over their scale: a sample of ``innovations`` if the model is right."""
        return pd.Series(
            self.estimate.residuals(self._x), self.returns.index, name=self.returns.name
        )

    @cached_property
    def covariance(self) -> pd.DataFrame:
        return self._covariance(robust=False)

    @property
    def std_errors(self) -> pd.Series:
        """From the observed information; NaN for a parameter on its bound."""
        return _deviations(self.covariance)

    @cached_property
    def robust_std_errors(self) -> pd.Series:
        """Standard errors that stay valid if the assumed distribution is wrong.

        They are the sandwich estimate of Bollerslev and Wooldridge (1992). For a normal GARCH on
        heavy-tailed returns they are often twice ``std_errors``, and they are the ones to report.
        """
        return _deviations(self._covariance(robust=True))

    def _covariance(self, robust: bool) -> pd.DataFrame:
        likelihood = self.model.likelihood(self._x)
        if likelihood is None or self.estimate.point is None:
            return pd.DataFrame()
        return likelihood.covariance(self.estimate.point.vector, robust)

    def summary(self) -> pd.DataFrame:
        table = super().summary()
        return (
            table if self.covariance.empty else table.assign(**{"standard error": self.std_errors})
        )


def _deviations(covariance: pd.DataFrame) -> pd.Series:
    return pd.Series(np.sqrt(np.diag(covariance)), covariance.index)
