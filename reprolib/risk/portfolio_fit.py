"""A copula model fitted once: tomorrow's risk, scenarios, and who contributes to the shortfall."""

import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from reprolib.copulas.base import CopulaFit
from reprolib.copulas.fundamental import Independence
from reprolib.data.returns import checked_returns
from reprolib.distributions.law import tail_probability
from reprolib.errors import BoundaryWarning, ReprolibError, require_count, unknown
from reprolib.results import FitResult, labelled
from reprolib.risk.aggregation import over_days, position_returns, resolve_kind
from reprolib.risk.forecasts import level_list, risk_table
from reprolib.risk.simulation import (
    innovation_chunks,
    mark_infinite_shortfall,
    next_day,
    require_memory,
    sample_risk,
    simulate_portfolio,
)
from reprolib.risk.weights import weight_rows
from reprolib.volatility.joint import JointEstimate, MultivariateFilter, Separate

if TYPE_CHECKING:
    from reprolib.risk.copula_model import CopulaModel


class NextPeriod:
    """``var`` and ``es`` for a fit that has a ``risk`` table."""

    risk: Callable[..., pd.DataFrame]

    def var(self, level: float = 0.99, weights: Any = None, **options: Any) -> float:
        return float(self.risk([level], weights, **options).at[level, "VaR"])

    def es(self, level: float = 0.99, weights: Any = None, **options: Any) -> float:
        return float(self.risk([level], weights, **options).at[level, "ES"])


class PortfolioFit(FitResult, NextPeriod):
    """``margins`` holds each asset's fit (none under DCC or GO-GARCH) and ``copula`` the copula's."""

    def __init__(self, model: "CopulaModel", returns: Any) -> None:
        self.model, self.returns = model, checked_returns(returns, model.min_observations)
        self._x, names = self.returns.to_numpy(), [str(name) for name in self.returns.columns]
        self.title, self.nobs = f"{model.copula} on {', '.join(names)}", len(self._x)
        self._joint: JointEstimate
        self.margins = {}
        if isinstance(model.margins, MultivariateFilter):
            self._joint = estimate = model.margins.fit(self.returns).estimate
            params = estimate.params(names)
        else:
            specs = zip(self.returns.columns, model.margins_of(names), strict=True)
            self.margins = {name: margin.fit(self.returns[name]) for name, margin in specs}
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
        residuals, roots = self._joint.residuals(self._x), self._joint.moments(self._x, np.arange(self.nobs))[1]
        stretch = np.log(roots).sum() if roots.ndim == 2 else np.linalg.slogdet(roots)[1].sum()
        try:
            return sum(law.logpdf(z).sum() for law, z in zip(self._joint.laws, residuals.T, strict=True)) - stretch
        except ReprolibError:  # empirical innovations have no density
            return np.nan

    def _position(self, weights: Any, horizon: int, kind: str | None) -> tuple[np.ndarray, str]:
        require_count("horizon", horizon)
        row = weight_rows(weights, self.returns.columns, self.returns.index[-1:])
        return row, resolve_kind(kind, self.returns, row, horizon)

    def risk(
        self,
        levels: Sequence[float] = (0.99,),
        weights: Any = None,
        *,
        horizon: int = 1,
        kind: str | None = None,
        seed: int = 0,
    ) -> pd.DataFrame:
        """VaR and ES over the next ``horizon`` days with their Monte Carlo standard errors, one row per level."""
        levels, (row, kind) = level_list(levels), self._position(weights, horizon, kind)
        require_memory(3 * self.model.draws, f"Simulating {self.model.draws:,} draws")
        samples = simulate_portfolio(
            *(self._joint, self.copula.law, self._x, np.array([self.nobs]), row),
            draws=self.model.draws,
            horizon=horizon,
            kind=kind,
            rng=np.random.default_rng(seed),
        )
        risk = sample_risk(samples, np.array([tail_probability(level) for level in levels]), np.zeros(1))
        return risk_table(mark_infinite_shortfall(risk, self._joint, row, kind), levels)

    def simulate(
        self, draws: int | None = None, *, horizon: int = 1, given: tuple[Any, float] | None = None, seed: int = 0
    ) -> pd.DataFrame:
        """Scenarios of each asset's return over the next ``horizon`` days.

        ``given=("AAPL", 0.01)`` is a stress test: tomorrow that asset's innovation is at its 1% quantile.
        """
        draws, assets = draws or self.model.draws, self.returns.columns
        require_count("horizon", horizon)
        kind = resolve_kind(None, self.returns, np.zeros(1), horizon) if horizon > 1 else "simple"
        require_memory(2 * draws * len(assets), f"Keeping {draws:,} scenarios of {len(assets)} assets")
        if given and given[0] not in assets:
            raise unknown("asset", given[0], assets)
        if given and not 0 < given[1] < 1:
            raise ReprolibError(f"given takes an asset and a probability such as 0.01, not {given[1]}.")
        fixed = (int(assets.get_loc(given[0])), given[1]) if given else None
        scenarios = np.empty((draws, len(assets)))
        means, roots = self._joint.moments(self._x, np.array([self.nobs]))
        for chunk, z in innovation_chunks(
            self._joint, self.copula.law, draws, horizon, np.random.default_rng(seed), fixed
        ):
            daily = self._joint.paths(self._x, z) if horizon > 1 else next_day(means[0], roots[0], z)
            scenarios[chunk] = over_days(daily, kind, axis=1).T
        return pd.DataFrame(scenarios, columns=assets)

    def es_contributions(self, level: float = 0.975, weights: Any = None, *, seed: int = 0) -> pd.Series:
        """Each position's mean loss in the portfolio's worst scenarios tomorrow. They add up to its simple ES."""
        row, kind = self._position(weights, 1, None)
        gains = position_returns(self.simulate(seed=seed).to_numpy(), kind) * row
        count = max(round(tail_probability(level) * len(gains)), 1)
        worst = np.argpartition(gains.sum(axis=1), count)[:count]
        return pd.Series(-gains[worst].mean(axis=0), self.returns.columns, name="ES contribution")
