"""A margin is a model of one series: ``return = location + scale * innovation``.

It gives each day's location and scale, and the distribution of the innovations. A plain
distribution is the case in which the location and the scale never change.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Protocol

import numpy as np
import pandas as pd

from reprolib.distributions.law import Law, Scaled, tail_probability
from reprolib.distributions.plausible import at_most_everything, warn_beyond_the_sample
from reprolib.distributions.remarks import risk_remark
from reprolib.errors import FitError, ReprolibError, require_choice
from reprolib.inputs.covariates import checked_covariates
from reprolib.inputs.returns import checked_series
from reprolib.numerics.likelihood import Likelihood, standard_errors
from reprolib.numerics.optimiser import Point, report_no_convergence, watch_convergence
from reprolib.results import FitResult


class Dynamics(Protocol):
    """How the location and the scale move from day to day."""

    def filter(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Location and scale for each day of ``x`` and the day after, from earlier days only."""

    def paths(self, x: np.ndarray, innovations: np.ndarray) -> np.ndarray:
        """Returns on the days after ``x``, for innovations shaped (days, draws)."""


@dataclass(frozen=True)
class Constant:
    """The dynamics of a plain distribution: the same location and scale on every day."""

    location: float
    scale: float

    def filter(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Location and scale for each day of ``x`` and the day after."""
        days = len(x) + 1
        return np.full(days, self.location), np.full(days, self.scale)

    def paths(self, x: np.ndarray, innovations: np.ndarray) -> np.ndarray:
        """Returns on the days after ``x``, for innovations shaped (days, draws)."""
        return self.location + self.scale * innovations


@dataclass(frozen=True)
class _WithCovariates:
    """Dynamics that read covariates. They are shown as many rows of those as of the returns."""

    dynamics: Any
    covariates: pd.DataFrame

    def filter(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.dynamics.filter(x, self.covariates.iloc[: len(x)])

    def paths(self, x: np.ndarray, innovations: np.ndarray) -> np.ndarray:
        if not hasattr(self.dynamics, "paths"):
            raise ReprolibError(
                "This model reads covariates, whose later values are unknown, so it forecasts one "
                "day only. Use horizon=1, or give its dynamics a method "
                "paths(x, innovations, covariates) that simulates the covariates too."
            )
        return self.dynamics.paths(x, innovations, self.covariates.iloc[: len(x)])


@dataclass(frozen=True)
class Estimate:
    """A fitted margin without its data: small enough to cache for every window of a backtest.

    Attributes
    ----------
    params : dict
        The estimates, by name.
    loglik : float
        The log-likelihood, or NaN if the innovations have no density.
    law : Law
        The distribution of the innovations.
    dynamics : Dynamics
        Gives each day's location and scale.
    point : Point, optional
        Where the optimiser ended, and where it starts in the next window.
    """

    params: dict[str, float]
    loglik: float
    law: Law
    dynamics: Dynamics
    point: Point | None = None

    def residuals(self, x: np.ndarray) -> np.ndarray:
        """Each return of ``x`` less its location, over its scale."""
        location, scale = self.dynamics.filter(x)
        return (x - location[:-1]) / scale[:-1]

    def with_law(self, law: Law, x: np.ndarray) -> "Estimate":
        """The same dynamics with other innovations, and the log-likelihood of ``x`` under them."""
        _, scale = self.dynamics.filter(x)
        try:
            loglik = float(np.sum(law.logpdf(self.residuals(x)) - np.log(scale[:-1])))
        except ReprolibError:  # a distribution that is made of the sample's values has no density
            loglik = np.nan
        return replace(self, law=law, loglik=loglik)

    def next_law(self, x: np.ndarray) -> Law:
        """The distribution of the return on the day after ``x``."""
        location, scale = self.dynamics.filter(x)
        return Scaled(self.law, location=float(location[-1]), scale=float(scale[-1]))


class Margin(ABC):
    """The immutable specification of a model for one series of returns.

    A new margin is a frozen dataclass that implements ``estimate``.

    Attributes
    ----------
    min_observations : int
        The fewest returns that it can be fitted to.
    order_matters : bool
        False if the days could be shuffled without changing the fit.
    uses_covariates : bool
        If True, ``estimate`` and the ``filter`` of its dynamics take one more argument, called
        ``covariates``. It is a DataFrame with a row for each return, which became known with it.
    """

    min_observations: ClassVar[int] = 20
    order_matters: ClassVar[bool] = True
    uses_covariates: Any = False  # a class attribute, or a property

    @abstractmethod
    def estimate(self, x: np.ndarray, previous: Estimate | None = None) -> Estimate:
        """Fits the checked values ``x``. This is for ``fit`` and ``roll`` to call.

        ``previous`` is the estimate of an overlapping window, from which the search may start.
        """

    def likelihood(self, x: np.ndarray) -> Likelihood | None:
        """The likelihood of the checked values ``x``, if any. Standard errors come from it."""
        return None

    @property
    def _has_arma_mean(self) -> bool:
        """Whether its mean follows the returns before it."""
        return False

    def fit(
        self,
        returns: Any,
        *,
        kind: str | None = None,
        unit: str | None = None,
        covariates: Any = None,
    ) -> "MarginFit":
        """Fits the model to one series of returns.

        Parameters
        ----------
        returns : Series or array_like
            Oldest first, with a loss negative. Results are in their unit.
        kind : {"simple", "log"}, optional
            The kind of return. Needed only if an error or a warning asks for it.
        unit : {"fraction", "percent", "money"}, optional
            Whether 1% is written as 0.01 or as 1, or the values are profits in money. Needed
            only if an error or a warning asks for it, or to label a plot.
        covariates : Series, DataFrame or array_like, optional
            For a model that reads other series too, as in ``rl.roll``.

        Returns
        -------
        MarginFit
            With ``params``, ``summary()`` and ``plot()``, and with ``var`` and ``es`` for the day
            after the last return.

        Raises
        ------
        FitError
            If the model cannot be estimated on these returns.

        Examples
        --------
        >>> returns = rl.to_returns(rl.load_dataset("snapshot")["SP500"].dropna())
        >>> fit = rl.StudentT().fit(returns.loc["2010":"2019"])
        >>> print(f"nu {fit.params['nu']:.1f}, VaR {fit.var(0.99):.1%}")
        nu 2.7, VaR 2.7%
        """
        return self._fit_class()(self, returns, kind, unit, covariates)

    def _fit_class(self) -> type["MarginFit"]:
        """The class of the result, for a model whose result has more to tell."""
        return MarginFit


def estimate_margin(
    margin: Margin, x: np.ndarray, previous: Estimate | None, covariates: pd.DataFrame | None
) -> Estimate:
    """``margin.estimate``, with dynamics that need only the returns from then on.

    The ``covariates`` begin on the first day of ``x``. They may go on beyond its last, to serve
    the days until the next refit, and the fit is not shown those rows.
    """
    if covariates is None or not margin.uses_covariates:
        estimate = margin.estimate(x, previous)
    else:
        estimate_with_covariates: Any = margin.estimate  # which takes one more argument
        estimate = estimate_with_covariates(x, previous, covariates=covariates.iloc[: len(x)])
        estimate = replace(estimate, dynamics=_WithCovariates(estimate.dynamics, covariates))
    if not type(margin).__module__.startswith("reprolib."):
        _require_the_day_after(estimate.dynamics, x)
    return estimate


def _require_the_day_after(dynamics: Dynamics, x: np.ndarray) -> None:
    """Refuses a user's filter that is one entry short, as one that forgets its shift often is."""
    sizes = {len(part) for part in dynamics.filter(x)}
    if sizes != {len(x) + 1}:
        raise ReprolibError(
            f"The model's filter must give {len(x) + 1} locations and scales for {len(x)} returns: "
            f"one for each day, and one for the day after. It gave {min(sizes)}."
        )


class MarginFit(FitResult):
    """A model that has been fitted to one series of returns, as ``model.fit(returns)`` gives it.

    Attributes
    ----------
    model : Margin
        What was fitted.
    returns : Series
        What it was fitted to.
    params : Series
        The estimates, by name. ``std_errors`` tells how sure they are.
    loglik : float
        The log-likelihood at the estimates, or NaN if the model has no density.
    nobs : int
        The number of returns.
    converged : bool
        False, after a warning, if the optimiser ran out of steps.
    law : distribution
        That of the return on the day after the last, with ``pdf``, ``cdf``, ``ppf``, ``sample``,
        ``var`` and ``es``.

    Examples
    --------
    >>> fit = rl.Normal().fit(np.tile([-0.01, 0.01], 50))
    >>> fit.law
    <distribution: 0.01 * normal>
    >>> round(fit.var(0.99), 4)
    0.0233
    """

    def __init__(
        self,
        model: Margin,
        returns: Any,
        kind: str | None = None,
        unit: str | None = None,
        covariates: Any = None,
    ) -> None:
        if kind is not None:
            require_choice("kind of return", kind, ["simple", "log"])
        self.model = model
        self.returns = checked_series(returns, model.min_observations, unit, model.order_matters)
        self._kind = kind
        self._unit = unit
        self._x = self.returns.to_numpy()
        self._covariates = checked_covariates(covariates, self.returns.index, model)

        try:
            with watch_convergence() as convergence:
                self.estimate = estimate_margin(model, self._x, None, self._covariates)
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

        Parameters
        ----------
        level : float
            The confidence, from 0.5 up to 1. At 0.99, one day in a hundred is worse.

        Returns
        -------
        float
            Positive for a loss, in the unit of the returns. For simple returns, a loss of more
            than 100% is cut to 100% with a ``RiskWarning``.

        Examples
        --------
        With a volatility of 1%, a normal distribution puts it at 2.33%.

        >>> round(rl.Normal().fit(np.tile([-0.01, 0.01], 50)).var(0.99), 4)
        0.0233
        """
        return self._plausible(self.law.var(level), level)

    def es(self, level: float = 0.99) -> float:
        """Tomorrow's Expected Shortfall: the mean loss on the worst ``1 - level`` of all days.

        VaR says where the bad days begin, and ES how bad they are on average.

        Parameters
        ----------
        level : float
            The confidence, from 0.5 up to 1. At 0.99 the worst 1% is averaged.

        Returns
        -------
        float
            Positive for a loss, in the unit of the returns, and infinite if the fitted tail has
            no mean. A finite one is cut to 100% as in ``var``.

        Examples
        --------
        >>> round(rl.Normal().fit(np.tile([-0.01, 0.01], 50)).es(0.99), 4)
        0.0267
        """
        return self._plausible(self.law.es(level), level)

    def _plausible(self, loss: float, level: float) -> float:
        warn_beyond_the_sample(tail_probability(level), self.law.finest_tail)
        return at_most_everything(loss, self.returns, self._kind, self._unit)

    @property
    def innovations(self) -> Law:
        """The distribution of z in ``return = location + scale * z``, the same on every day."""
        return self.estimate.law

    @property
    def volatility(self) -> pd.Series:
        """Each day's scale, in the unit of the returns. It is not annualised.

        In a volatility model it is the standard deviation that was expected the evening before.
        A plain distribution has the same scale on every day.
        """
        _, scale = self.estimate.dynamics.filter(self._x)
        return self._by_day(scale[:-1])

    @property
    def residuals(self) -> pd.Series:
        """Each return less its location, over its scale.

        If the model is right, they are independent draws from ``innovations``.
        """
        return self._by_day(self.estimate.residuals(self._x))

    def _by_day(self, values: np.ndarray) -> pd.Series:
        return pd.Series(values, index=self.returns.index, name=self.returns.name)

    @cached_property
    def covariance(self) -> pd.DataFrame:
        """The covariance matrix of the estimates, from the curvature of the log-likelihood."""
        return self._covariance(robust=False)

    @property
    def std_errors(self) -> pd.Series:
        """How much each estimate would vary from sample to sample; NaN for one on its bound."""
        return standard_errors(self.covariance)

    @property
    def p_values(self) -> pd.Series:
        """For each estimate, the chance of one as far from 0 if the parameter were truly 0.

        They rest on ``std_errors``. ``skew`` is tested against 1, which is symmetry. A scale or a
        number of degrees of freedom has none. The test is conservative for a parameter that
        cannot be negative, such as ``alpha``.
        """
        return self._p_values(self.std_errors)

    @property
    def _observations_in_likelihood(self) -> int:
        likelihood = self.model.likelihood(self._x)  # that of a tail has only the tail's days
        return self.nobs if likelihood is None else likelihood.observations

    @cached_property
    def robust_std_errors(self) -> pd.Series:
        """Standard errors that stay valid if the assumed distribution is wrong.

        They are the sandwich estimate of Bollerslev and Wooldridge (1992). For a normal GARCH on
        heavy-tailed returns they are often twice ``std_errors``, and they are the ones to report.
        """
        return standard_errors(self._covariance(robust=True))

    def _covariance(self, robust: bool) -> pd.DataFrame:
        likelihood = self.model.likelihood(self._x)
        if likelihood is None or self.estimate.point is None:
            return pd.DataFrame()
        return likelihood.covariance(self.estimate.point.vector, robust)

    def summary(self) -> pd.DataFrame:
        """The estimates as a table, with their standard errors if the model has any.

        Returns
        -------
        DataFrame
            One row for each parameter.

        Examples
        --------
        >>> rl.Normal().fit(np.tile([-0.01, 0.03], 50)).summary().round(4)
               estimate  standard error
        mu         0.01          0.0020
        sigma      0.02          0.0014
        """
        table = super().summary()
        if not self.covariance.empty:
            table["standard error"] = self.std_errors
        return table

    def _errors_at_hand(self) -> pd.Series | None:
        return None if self.covariance.empty else self.std_errors

    def _remarks(self) -> list[str]:
        return [*super()._remarks(), risk_remark(self.law, self.returns, self._kind, self._unit)]

    def plot(self, which: str | None = None, *, ax: Any = None) -> Any:
        """Draws the returns against the fitted distribution.

        Historical simulation fits its sample exactly, so a normal distribution is drawn in its
        place, for comparison.

        Parameters
        ----------
        which : {"density", "qq", "tails"}, optional
            One panel, in place of all three.

            - ``"density"``: the histogram of the returns under the fitted density.
            - ``"qq"``: each sorted return against the model's quantile of the same rank. Points
              below the diagonal on the left are losses that are larger than the model expects.
            - ``"tails"``: the density on a logarithmic axis, on which the rare days can be seen.
        ax : Axes or sequence of Axes, optional
            Where to draw: one Axes for each panel, or one alone for ``which`` or the density.

        Returns
        -------
        Axes or ndarray of Axes
            The one panel, or all three.

        Examples
        --------
        >>> returns = rl.to_returns(rl.load_dataset("snapshot")["KO"].dropna())
        >>> rl.StudentT().fit(returns).plot("qq").get_xlabel()
        'model quantile (%)'
        """
        from reprolib.plots.samples import plot_margin

        return plot_margin(self, which, ax)
