"""ARMA(p, q) with GARCH(1,1), GJR(1,1) or EGARCH(1,1) volatility, estimated jointly."""

import math
from dataclasses import dataclass, replace

import numpy as np

from reprolib.distributions.empirical import Empirical
from reprolib.distributions.law import Law
from reprolib.distributions.margin import Estimate, Margin
from reprolib.distributions.parametric import Normal, Parametric
from reprolib.distributions.stale import WithStaleDays, refuse_stale, tied_share
from reprolib.errors import FitError, ReprolibError, require_choice, require_count
from reprolib.likelihood import Likelihood, rescaled
from reprolib.optimiser import Point
from reprolib.results import labelled
from reprolib.volatility import recursion
from reprolib.volatility.equations import EQUATIONS, Equation

_LOWEST_SCALE, _HIGHEST_SCALE = 0.1, 20.0  # in standard deviations of the estimation window


@dataclass(frozen=True)
class Garch(Margin):
    """``r = m + sigma z``. With e the shock ``r - m`` and primes marking the day before, ``volatility`` is one of

    - ``"garch"``:  ``sigma^2 = omega + alpha e'^2 + beta sigma'^2``
    - ``"gjr"``:    ``sigma^2 = omega + (alpha + gamma [e' < 0]) e'^2 + beta sigma'^2``
    - ``"egarch"``: ``log sigma^2 = omega + alpha (|z'| - E|z|) + gamma z' + beta log sigma'^2``

    ``mean`` is ``"zero"``, ``"constant"`` or the orders ``(p, q)`` of an ARMA. Normal, t, skewed and GED
    ``innovations`` are estimated jointly; any other margin is fitted to the residuals of a normal fit, so
    ``rl.Empirical()`` gives filtered historical simulation and ``rl.PeaksOverThreshold()`` gives GARCH-EVT.
    Those two have no density, and so no ``loglik`` or ``aic``.

    ``stable`` keeps the filter from running away. Sigma stays between 0.1 and 20 standard deviations of the window
    (the floor rises to the share of stale days). EGARCH's ``alpha`` and ``beta`` are not negative, and its forecasts
    stay between 0.4 times the smaller, and twice the larger, of that deviation and the EWMA volatility. It also sets
    stale days apart from heavy-tailed innovations, once they are over a tenth of the window.
    """

    volatility: str = "garch"
    mean: str | tuple[int, int] = "constant"
    innovations: Margin = Normal()
    stable: bool = True

    min_observations = 50

    def __post_init__(self) -> None:
        require_choice("volatility", self.volatility, EQUATIONS)
        if isinstance(self.mean, tuple | list) and len(self.mean) == 2:
            object.__setattr__(self, "mean", tuple(self.mean))
            for order in self.mean:
                require_count("An ARMA order", order, 0)
        elif self.mean not in ("zero", "constant"):
            raise ReprolibError(
                f"mean must be 'zero', 'constant' or ARMA orders such as (1, 1), not {self.mean!r}."
            )
        if not isinstance(self.innovations, Margin):
            raise ReprolibError(
                f"innovations must be a distribution such as rl.SkewT(), not {self.innovations!r}."
            )

    @property
    def _orders(self) -> tuple[int, int]:
        return (0, 0) if isinstance(self.mean, str) else self.mean

    @property
    def _joint(self) -> Parametric:
        return self.innovations if isinstance(self.innovations, Parametric) else Normal()

    @property
    def _equation(self) -> Equation:
        return EQUATIONS[self.volatility]

    def _limits(self, x: np.ndarray) -> np.ndarray:
        # On stale days the likelihood rewards a scale of 0 without end, so their share lifts the floor.
        limits = (max(_LOWEST_SCALE, tied_share(x)), _HIGHEST_SCALE) if self.stable else (1e-3, 1e3)
        return 2 * np.log(limits) if self._equation.exponential else np.square(limits)

    def _days_set_apart(self, x: np.ndarray) -> np.ndarray:
        return self._joint.days_set_apart(x) if self.stable else np.zeros(len(x), dtype=bool)

    def likelihood(self, x: np.ndarray) -> Likelihood:
        unit, n = float(x.std()), len(x)
        y, limits = rescaled(x, unit), self._limits(x)
        (p, q), equation, joint = self._orders, self._equation, self._joint
        k, exponential, kernel = 1 + p + q, equation.exponential, joint.kernel
        stale = self._days_set_apart(x)

        def objective(vector: np.ndarray) -> tuple[float, np.ndarray]:
            variance, slopes = equation.coefficients(vector[k:-2])
            return recursion.cost(
                y, vector, p, variance, slopes, exponential, limits, kernel, stale
            )

        def by_day(vector: np.ndarray) -> np.ndarray:
            shocks = recursion.arma_residuals(y, vector[:k].copy(), p)[:-1]
            variance, _ = equation.coefficients(vector[k:-2])
            scale = recursion.scales(
                shocks, variance, exponential, float(np.mean(shocks**2)), limits
            )[0][:-1]
            return (self._law(vector).logpdf(shocks / scale) - np.log(scale))[~stale]

        def natural(vector: np.ndarray) -> dict[str, float]:
            params = {} if self.mean == "zero" else {"mu": unit * float(vector[0])}
            lags = [f"ar{lag}" for lag in range(1, p + 1)] + [f"ma{lag}" for lag in range(1, q + 1)]
            params |= dict(zip(lags, vector[1:k].tolist(), strict=True))
            return (
                params
                | equation.params(vector[k:-2], unit, self._law(vector))
                | joint.shape_params(vector[-2:])
            )

        mu = 0.0 if self.mean == "zero" else float(y.mean())
        mean_bounds = [(0.0, 0.0) if self.mean == "zero" else (mu - 1, mu + 1)]
        for order in (p, q):  # the box around the stationary, or invertible, region
            mean_bounds += [
                (-0.999 * math.comb(order, lag), 0.999 * math.comb(order, lag))
                for lag in range(1, order + 1)
            ]
        bounds = np.array([*mean_bounds, *equation.bounds(self.stable), *joint.shape_bounds()])
        starts = [
            np.array([mu, *[0] * (p + q), *start, *joint.shape_start()])
            for start in equation.starts
        ]
        if (
            p and q
        ):  # nearly cancelling roots give the likelihood a ridge with a peak toward each end
            starts += [
                starts[0] + root * (np.eye(len(bounds))[1] - np.eye(len(bounds))[1 + p])
                for root in (0.8, -0.8)
            ]
        return Likelihood(objective, starts, bounds, natural, n, unit, by_day=by_day)

    def _law(self, vector: np.ndarray) -> Law:
        return self._joint.innovation_law(**self._joint.shape_params(vector[-2:]))

    def estimate(self, x: np.ndarray, previous: Estimate | None = None) -> Estimate:
        if self._joint.nu_range:
            refuse_stale(x)
        likelihood = self.likelihood(x)
        starts = None
        if previous and previous.point:
            candidates = [previous.point, *map(Point, likelihood.starts)]
            starts = [min(candidates, key=lambda start: likelihood.objective(start.vector)[0])]
        point, loglik = likelihood.maximise(starts)
        vector = point.vector
        p, q = self._orders
        mean, unit = vector[: 1 + p + q].copy(), likelihood.unit
        variance, _ = self._equation.coefficients(vector[1 + p + q : -2])
        first = float(np.mean(recursion.arma_residuals(x / unit, mean, p)[:-1] ** 2))
        exponential = self._equation.exponential
        guarded_from = len(x) if exponential and self.stable else None
        dynamics = recursion.Recursion(
            unit, mean, p, variance, exponential, first, self._limits(x), guarded_from
        )
        estimate = Estimate(likelihood.natural(vector), loglik, self._law(vector), dynamics, point)
        if self.innovations != self._joint:
            return with_residual_law(estimate, self.innovations, x)
        stale = self._days_set_apart(x)
        if stale.any():
            return estimate.with_law(WithStaleDays(estimate.law, 0.0, float(stale.mean())), x)
        return estimate


def with_residual_law(estimate: Estimate, innovations: Margin, x: np.ndarray) -> Estimate:
    """The second step of a fit: ``innovations`` is fitted to the residuals of the first."""
    if not isinstance(innovations, Empirical):
        refuse_stale(x)  # filtering blurs the ties, but leaves them as harmful
    residuals = estimate.residuals(x)
    second_step = innovations.estimate(residuals)
    law = second_step.next_law(residuals)
    if not law.has_mean:
        raise FitError(
            "the tail fitted to its residuals has no mean, which no volatility model allows"
        )
    params = estimate.params | labelled([("innovation", second_step.params)])
    return replace(estimate.with_law(law, x), params=params)


@dataclass(frozen=True)
class Ewma(Margin):
    """RiskMetrics: zero mean and ``sigma^2 = decay sigma'^2 + (1 - decay) r'^2``, with nothing to estimate.

    ``innovations`` other than the standard normal are fitted to its residuals.
    """

    decay: float = 0.94
    innovations: Margin = Normal()

    def __post_init__(self) -> None:
        if not 0 < self.decay < 1:
            raise ReprolibError(f"decay must lie between 0 and 1, such as 0.94, not {self.decay}.")

    def estimate(self, x: np.ndarray, previous: Estimate | None = None) -> Estimate:
        unit, law = float(x.std()), Normal().innovation_law()
        variance = recursion.ewma_coefficients(self.decay)
        limits = np.array([_LOWEST_SCALE**2, np.inf])
        dynamics = recursion.Recursion(
            unit, np.zeros(1), 0, variance, False, float(np.mean((x / unit) ** 2)), limits
        )
        scale = dynamics.filter(x)[1][:-1]
        estimate = Estimate({}, float(np.sum(law.logpdf(x / scale) - np.log(scale))), law, dynamics)
        return (
            estimate
            if self.innovations == Normal()
            else with_residual_law(estimate, self.innovations, x)
        )
