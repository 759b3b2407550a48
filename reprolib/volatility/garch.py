"""ARMA(p, q) with GARCH(1,1), GJR(1,1) or EGARCH(1,1) volatility, and their special case EWMA."""

from dataclasses import dataclass, replace

import numpy as np

from reprolib.distributions.empirical import Empirical
from reprolib.distributions.margin import Estimate, Margin
from reprolib.distributions.parametric import Normal, Parametric
from reprolib.distributions.stale import WithStaleDays, refuse_stale
from reprolib.errors import FitError, ReprolibError, require_choice, require_count
from reprolib.numerics.likelihood import Likelihood
from reprolib.numerics.optimiser import Point
from reprolib.results import labelled
from reprolib.volatility.estimation import EQUATIONS, LOWEST_SCALE, GarchSearch
from reprolib.volatility.fit import (
    RISKMETRICS_DECAY,
    EwmaFit,
    GarchFit,
    Recursion,
    ewma_coefficients,
)


@dataclass(frozen=True)
class Garch(Margin):
    """A volatility that rises after large returns and then fades back: GARCH, GJR or EGARCH.

    A day's return r is its mean m plus a shock e. The shock is that day's volatility ``sigma``
    times an *innovation* z, a draw with mean 0 and variance 1::

        r[t] = m[t] + e[t],    e[t] = sigma[t] z[t]

    Tomorrow's volatility follows from today's shock and today's volatility::

        "garch"    sigma[t+1]^2 = omega + alpha e[t]^2 + beta sigma[t]^2
        "gjr"      the same, with alpha + gamma in place of alpha if e[t] < 0
        "egarch"   log sigma[t+1]^2 = omega + alpha (|z[t]| - E|z|) + gamma z[t]
                                      + beta log sigma[t]^2

    The last two let a fall raise the volatility more than a rise of the same size does. That
    shows as a positive ``gamma`` in GJR, and as a negative one in EGARCH.

    Parameters
    ----------
    volatility : {"garch", "gjr", "egarch"}
        The equation above.
    mean : {"constant", "zero"} or (int, int)
        The mean m: a constant ``mu``, 0, or an ARMA of orders ``(p, q)``, in which
        ``m[t] = mu + sum(ar[i] (r[t-i] - mu)) + sum(ma[i] e[t-i])``.
    innovations : Margin
        The distribution of z. A normal, t, skewed or GED one is estimated together with the
        rest. Any other margin is fitted afterwards, to the residuals of a normal fit. So
        ``rl.Empirical()`` gives filtered historical simulation, and ``rl.PeaksOverThreshold()``
        gives GARCH-EVT. Those two have no density, and so no ``loglik`` or ``aic``.
    stable : bool
        Keeps the volatility from running away, as the notes describe.

    Notes
    -----
    **How it starts.** The first day has no yesterday. Its variance is the mean squared shock of
    the whole sample, ``sigma[0]^2 = mean(e^2)``, which under a zero mean is
    ``np.mean(returns**2)``. In an ARMA, the days before the sample count as ``mu`` with no shock.
    Every day enters the likelihood, the first one too.

    **Units.** ``mu`` is in the unit of the returns. So is the square root of ``omega`` in GARCH
    and GJR: returns in percent make it 10,000 times as large as fractions do.

    **Limits.** The estimates keep ``alpha + gamma / 2 + beta``, or EGARCH's ``beta``, at or below
    0.9995. With ``stable``, also:

    - ``sigma`` stays between 0.1 and 20 standard deviations of the sample. The floor rises to the
      fraction of days that are stale, on which the price did not move.
    - EGARCH's ``alpha`` and ``beta`` are not negative. Its forecasts stay between 0.4 times the
      smaller, and twice the larger, of that deviation and the EWMA volatility.
    - Heavy-tailed innovations are not fitted to the stale days, once those are over a tenth of all.

    References
    ----------
    Bollerslev, T. (1986). Generalized autoregressive conditional heteroskedasticity. Journal of
    Econometrics 31, 307-327.

    Nelson, D. B. (1991). Conditional heteroskedasticity in asset returns: a new approach.
    Econometrica 59, 347-370.

    Glosten, L. R., Jagannathan, R. and Runkle, D. E. (1993). On the relation between the expected
    value and the volatility of the nominal excess return on stocks. Journal of Finance 48,
    1779-1801.

    Examples
    --------
    >>> prices = rl.load_dataset("snapshot")["SP500"].loc["2010":"2019"]
    >>> returns = 100 * rl.to_returns(prices)  # in percent
    >>> fit = rl.Garch(mean="zero").fit(returns)
    >>> fit.params.round(2).to_dict()
    {'omega': 0.04, 'alpha': 0.16, 'beta': 0.8}

    The second day's variance, by hand:

    >>> omega, alpha, beta = fit.params
    >>> second = omega + alpha * returns.iloc[0] ** 2 + beta * np.mean(returns**2)
    >>> print(np.isclose(second, fit.volatility.iloc[1] ** 2))
    True
    """

    volatility: str = "garch"
    mean: str | tuple[int, int] = "constant"
    innovations: Margin = Normal()
    stable: bool = True

    min_observations = 50

    def __post_init__(self) -> None:
        require_choice("volatility", self.volatility, EQUATIONS)
        if isinstance(self.mean, tuple | list) and len(self.mean) == 2:
            object.__setattr__(self, "mean", tuple(self.mean))  # a list could not be hashed
            for order in self.mean:
                require_count("An ARMA order", order, minimum=0)
        elif self.mean not in ("zero", "constant"):
            raise ReprolibError(
                f"mean must be 'zero', 'constant' or ARMA orders such as (1, 1), not {self.mean!r}."
            )
        if not isinstance(self.innovations, Margin):
            raise ReprolibError(
                f"innovations must be a distribution such as rl.SkewT(), not {self.innovations!r}."
            )

    def likelihood(self, x: np.ndarray) -> Likelihood:
        """The likelihood of the returns ``x``. It is the normal one if the fit has two steps."""
        return self._search().likelihood(x)

    def estimate(self, x: np.ndarray, previous: Estimate | None = None) -> Estimate:
        """Fits checked returns, starting from the estimate of an overlapping window if given."""
        search = self._search()
        if search.family.nu_range:
            refuse_stale(x)
        likelihood = self.likelihood(x)
        point, loglik = likelihood.maximise(_warm_start(likelihood, previous))
        estimate = Estimate(
            params=likelihood.natural(point.vector),
            loglik=loglik,
            law=search.law(point.vector),
            dynamics=search.dynamics(point.vector, x, likelihood.unit),
            point=point,
        )
        if self.innovations != search.family:
            return _with_fitted_innovations(estimate, self.innovations, x)

        stale = search.days_set_apart(x)
        if not stale.any():
            return estimate
        stale_probability = float(stale.mean())
        return estimate.with_law(WithStaleDays(estimate.law, 0.0, stale_probability), x)

    @property
    def _has_arma_mean(self) -> bool:
        return isinstance(self.mean, tuple) and any(self.mean)

    def _search(self) -> GarchSearch:
        ar_order, ma_order = (0, 0) if isinstance(self.mean, str) else self.mean
        family = self.innovations if isinstance(self.innovations, Parametric) else Normal()
        return GarchSearch(
            has_mean=self.mean != "zero",
            ar_order=ar_order,
            ma_order=ma_order,
            equation=EQUATIONS[self.volatility],
            family=family,
            stable=self.stable,
        )

    def _fit_class(self) -> type[GarchFit]:
        return GarchFit


@dataclass(frozen=True)
class Ewma(Margin):
    """RiskMetrics' volatility: an exponentially weighted moving average of squared returns.

    The mean is 0, and tomorrow's variance is mostly today's, with a little of today's return r::

        sigma[t+1]^2 = decay sigma[t]^2 + (1 - decay) r[t]^2

    Nothing of this is estimated. It is a GARCH with ``omega = 0`` and ``alpha + beta = 1``, so the
    volatility has no long-run level to return to.

    Parameters
    ----------
    decay : float
        Between 0 and 1: the weight of a day, relative to the day after it. RiskMetrics chose 0.94
        for daily returns. A higher value gives a smoother and slower volatility.
    innovations : Margin
        The distribution of ``r / sigma``. The default is the standard normal. Any other is fitted
        to the residuals.

    Notes
    -----
    **How it starts.** The first day has no yesterday. Its variance is the mean squared return of
    the whole sample, ``np.mean(returns**2)``. At a decay of 0.94, that start has 1% of the weight
    after 75 days. ``sigma`` never falls below 0.1 standard deviations of the sample.

    References
    ----------
    J.P. Morgan and Reuters (1996). RiskMetrics: Technical Document, 4th edition.

    Examples
    --------
    Calm days of 1% end in a fall of 5%. The variance goes from 1 to ``0.94 * 1 + 0.06 * 25``.

    >>> returns = [0.01, -0.01] * 100 + [-0.05]
    >>> fit = rl.Ewma().fit(returns)
    >>> print(f"{fit.volatility.iloc[-1]:.2%} today, {fit.law.scale:.2%} tomorrow")
    1.00% today, 1.56% tomorrow
    """

    decay: float = RISKMETRICS_DECAY
    innovations: Margin = Normal()

    def __post_init__(self) -> None:
        if not 0 < self.decay < 1:
            raise ReprolibError(f"decay must lie between 0 and 1, such as 0.94, not {self.decay}.")

    def estimate(self, x: np.ndarray, previous: Estimate | None = None) -> Estimate:
        """Filters checked returns. There is no search, so ``previous`` is not used."""
        unit = float(x.std())
        dynamics = Recursion(
            unit=unit,
            mean=np.zeros(1),
            ar_order=0,
            variance=ewma_coefficients(self.decay),
            exponential=False,
            first_variance=float(np.mean((x / unit) ** 2)),
            limits=np.array([LOWEST_SCALE**2, np.inf]),
        )
        _, scale = dynamics.filter(x)
        scale = scale[:-1]
        normal = Normal().innovation_law()
        loglik = float(np.sum(normal.logpdf(x / scale) - np.log(scale)))
        estimate = Estimate(params={}, loglik=loglik, law=normal, dynamics=dynamics)
        if self.innovations == Normal():
            return estimate
        return _with_fitted_innovations(estimate, self.innovations, x)

    def _fit_class(self) -> type[EwmaFit]:
        return EwmaFit


def _warm_start(likelihood: Likelihood, previous: Estimate | None) -> list[Point] | None:
    """The best of the last window's estimate and the usual starts. None asks for them all."""
    if previous is None or previous.point is None:
        return None

    def cost_at(start: Point) -> float:
        cost, _ = likelihood.objective(start.vector)
        return cost

    usual_starts = [Point(vector) for vector in likelihood.starts]
    return [min([previous.point, *usual_starts], key=cost_at)]


def _with_fitted_innovations(estimate: Estimate, innovations: Margin, x: np.ndarray) -> Estimate:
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
