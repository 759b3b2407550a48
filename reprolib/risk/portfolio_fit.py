"""A copula model fitted once: tomorrow's risk, scenarios, and who contributes to the shortfall."""

import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from reprolib.copulas.base import CopulaFit
from reprolib.copulas.fundamental import Independence
from reprolib.data.description import describe
from reprolib.data.returns import checked_returns
from reprolib.distributions.law import tail_probability
from reprolib.distributions.plausible import warn_beyond_the_sample
from reprolib.errors import BoundaryWarning, ReprolibError, require_count
from reprolib.results import FitResult, labelled
from reprolib.risk.aggregation import over_days, position_returns
from reprolib.risk.forecasts import level_list, risk_table
from reprolib.risk.limits import cut_to_the_position, report_limits
from reprolib.risk.simulation import (
    innovation_chunks,
    next_day,
    require_memory,
    simulate_portfolio,
    simulated_risk,
)
from reprolib.risk.stress import stressed_assets, stressed_innovations
from reprolib.risk.terms import Terms, settle_terms
from reprolib.risk.weights import next_weights
from reprolib.volatility.joint import InFractions, JointEstimate, MultivariateFilter, Separate

if TYPE_CHECKING:
    from reprolib.risk.copula_model import CopulaModel


class NextPeriod:
    """``var`` and ``es`` for a fit that has a ``risk`` table."""

    risk: Callable[..., pd.DataFrame]

    def var(self, level: float = 0.99, weights: Any = None, **options: Any) -> float:
        """The portfolio's Value-at-Risk, a positive loss. The ``options`` are those of ``risk``."""
        return float(self.risk([level], weights, **options).at[level, "VaR"])

    def es(self, level: float = 0.99, weights: Any = None, **options: Any) -> float:
        """The portfolio's Expected Shortfall, a positive loss. The ``options`` are those of ``risk``."""
        return float(self.risk([level], weights, **options).at[level, "ES"])


class PortfolioFit(FitResult, NextPeriod):
    """``margins`` holds each asset's fit (none under DCC or GO-GARCH) and ``copula`` the copula's."""

    def __init__(
        self, model: "CopulaModel", returns: Any, kind: str | None = None, unit: str | None = None
    ) -> None:
        self.model = model
        self.returns = checked_returns(returns, model.min_observations, unit, model.order_matters)
        self._kind = kind
        self._unit = unit
        declared = {"unit": unit} if unit else {}  # a user's own margin may not take the argument
        self._x, names = self.returns.to_numpy(), [str(name) for name in self.returns.columns]
        self.title, self.nobs = f"{model.copula} on {', '.join(names)}", len(self._x)
        self._joint: JointEstimate
        self.margins = {}
        if isinstance(model.margins, MultivariateFilter):
            self._joint = estimate = model.margins.fit(self.returns, **declared).estimate
            params = estimate.params(names)
        else:
            specs = zip(self.returns.columns, model.margins_of(names), strict=True)
            self.margins = {
                name: margin.fit(self.returns[name], **declared) for name, margin in specs
            }
            self._joint = Separate(tuple(fit.estimate for fit in self.margins.values()))
            params = labelled((name, fit.estimate.params) for name, fit in self.margins.items())
        u, rows = model.uniforms(self._joint, self._x)
        self.uniforms = pd.DataFrame(u, self.returns.index[rows], self.returns.columns)
        spec = model.copula if len(names) > 1 else Independence()
        copula = spec.estimate(u, by_tau=model.method == "tau")
        if copula.boundary:
            warnings.warn(copula.boundary, BoundaryWarning, stacklevel=3)
        self.copula = CopulaFit(spec, copula.law, u, names)
        self.params = pd.concat([pd.Series(params, dtype=float), self.copula.params])
        self.loglik = self._margin_loglik() + self.copula.loglik

    def _margin_loglik(self) -> float:
        if self.margins:
            return sum(fit.loglik for fit in self.margins.values())
        residuals, roots = (
            self._joint.residuals(self._x),
            self._joint.moments(self._x, np.arange(self.nobs))[1],
        )
        stretch = np.log(roots).sum() if roots.ndim == 2 else np.linalg.slogdet(roots)[1].sum()
        try:
            return (
                sum(
                    law.logpdf(z).sum()
                    for law, z in zip(self._joint.laws, residuals.T, strict=True)
                )
                - stretch
            )
        except ReprolibError:  # empirical innovations have no density
            return np.nan

    def _terms(
        self, weights: np.ndarray, horizon: int, kind: str | None, unit: str | None
    ) -> Terms:
        require_count("horizon", horizon)
        return settle_terms(self.returns, weights, horizon, kind or self._kind, unit or self._unit)

    def _in_fractions(self, terms: Terms) -> tuple[JointEstimate, np.ndarray]:
        """The margins and the returns that they were fitted to."""
        return InFractions(self._joint, terms.per_one), self._x / terms.per_one

    def risk(
        self,
        levels: Sequence[float] = (0.99,),
        weights: Any = None,
        *,
        horizon: int = 1,
        kind: str | None = None,
        unit: str | None = None,
        seed: int = 0,
    ) -> pd.DataFrame:
        """VaR and ES over the next ``horizon`` days with their Monte Carlo standard errors, one row per level.

        The arguments are those of ``rl.forecast``, except that ``levels`` comes before ``weights``.
        """
        levels = level_list(levels)
        row = next_weights(weights, self.returns)
        terms = self._terms(row, horizon, kind, unit)
        require_memory(3 * self.model.draws, f"Simulating {self.model.draws:,} draws")
        joint, x = self._in_fractions(terms)
        samples = simulate_portfolio(
            *(joint, self.copula.law, x, np.array([self.nobs]), row),
            draws=self.model.draws,
            horizon=horizon,
            kind=terms.kind,
            rng=np.random.default_rng(seed),
        )
        tails = np.array([tail_probability(level) for level in levels])
        risk = simulated_risk(samples, tails, np.zeros(1), joint, row, terms.kind)
        if horizon == 1:
            warn_beyond_the_sample(tails.min(), self._joint.finest_tail)
        if terms.bounded:
            risk = cut_to_the_position(risk, row)
        report_limits(risk, terms.kind)
        return risk_table(risk.scaled(terms.reported_per_one), levels)

    def simulate(
        self,
        draws: int | None = None,
        *,
        horizon: int = 1,
        given: Any = None,
        kind: str | None = None,
        unit: str | None = None,
        seed: int = 0,
    ) -> pd.DataFrame:
        """Scenarios of each asset's return over the next ``horizon`` days.

        Parameters
        ----------
        draws : int, optional
            The number of scenarios; by default the model's.
        horizon : int
            The number of days.
        given : mapping or pair, optional
            A stress test. With ``{"JPM": 0.01, "BAC": 0.05}``, tomorrow's return of JPM is at its
            1% quantile and that of BAC at its 5% quantile. ``("JPM", 0.01)`` stresses one asset.
        kind, unit : str, optional
            What the returns are, as in ``rl.forecast``.
        seed : int

        Returns
        -------
        DataFrame
            One row a scenario and one column an asset, in the kind and unit of the returns.
        """
        assets = self.returns.columns
        draws = self.model.draws if draws is None else draws
        require_count("draws", draws)
        require_memory(
            3 * draws * len(assets), f"Keeping {draws:,} scenarios of {len(assets)} assets"
        )
        stress = {} if given is None else stressed_assets(given, assets)
        for probability in stress.values():
            warn_beyond_the_sample(min(probability, 1 - probability), self._joint.finest_tail)
        terms = self._terms_of_each_asset(horizon, kind, unit)
        joint, x = self._in_fractions(terms)
        (mean,), (root,) = joint.moments(x, np.array([self.nobs]))
        rng = np.random.default_rng(seed)
        first_day = (
            stressed_innovations(joint.laws, self.copula.law, root, stress, draws, rng)
            if stress
            else None
        )

        scenarios = np.empty((draws, len(assets)))
        for chunk, z in innovation_chunks(joint, self.copula.law, draws, horizon, rng, first_day):
            daily = joint.paths(x, z) if horizon > 1 else next_day(mean, root, z)
            scenarios[chunk] = over_days(daily, terms.kind, axis=1).T
        if terms.bounded:
            scenarios = np.maximum(scenarios, -1)
        return pd.DataFrame(terms.per_one * scenarios, columns=assets)

    def _terms_of_each_asset(self, horizon: int, kind: str | None, unit: str | None) -> Terms:
        """Log returns add up over days, in any unit. Only simple ones compound."""
        require_count("horizon", horizon)
        kind = kind or self._kind
        unit = unit or self._unit
        if unit == "money" or kind not in (None, "simple"):
            return Terms("log-linear")
        description = describe(self.returns, kind, unit)
        if description.kind == "log":
            return Terms("log-linear")
        if horizon > 1:
            description.require_known_scale()
        return Terms(
            "simple", description.per_one, description.per_one, description.has_known_scale
        )

    def es_contributions(
        self,
        level: float = 0.975,
        weights: Any = None,
        *,
        kind: str | None = None,
        unit: str | None = None,
        seed: int = 0,
    ) -> pd.Series:
        """Each position's mean loss in the portfolio's worst scenarios tomorrow. They add up to its simple ES."""
        row = next_weights(weights, self.returns)
        terms = self._terms(row, 1, kind, unit)
        scenarios = self.simulate(kind=kind, unit=unit, seed=seed).to_numpy() / terms.per_one
        gains = terms.reported_per_one * position_returns(scenarios, terms.kind) * row
        count = max(round(tail_probability(level) * len(gains)), 1)
        worst = np.argpartition(gains.sum(axis=1), count)[:count]
        return pd.Series(-gains[worst].mean(axis=0), self.returns.columns, name="ES contribution")
