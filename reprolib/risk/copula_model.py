"""Any margins joined by any copula."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reprolib.copulas.base import METHODS, Copula, CopulaEstimate, CopulaFit, inside
from reprolib.copulas.dependence import pseudo_observations
from reprolib.copulas.elliptical import GaussianCopula, TCopula
from reprolib.copulas.fundamental import Independence
from reprolib.distributions.empirical import Empirical
from reprolib.distributions.margin import Margin
from reprolib.errors import BoundaryWarning, ReprolibError, require_choice, require_count, warn
from reprolib.inputs.covariates import rows_of
from reprolib.inputs.returns import checked_returns
from reprolib.inputs.terms import require_kind
from reprolib.inputs.weights import require_each_asset
from reprolib.numerics.sharing import shared
from reprolib.progress import Progress, portion
from reprolib.risk.fallbacks import (
    COPULA_FALLBACK,
    MARGIN_FALLBACK,
    Attempt,
    Fallback,
    fit_in_turn,
    fit_margin_in_turn,
)
from reprolib.risk.portfolio_fit import PortfolioFit
from reprolib.risk.schedule import Window
from reprolib.risk.simulation import simulate_portfolio, simulated_risk
from reprolib.risk.task import PortfolioModel, Risk, Task, WindowResult
from reprolib.volatility.joint import JointEstimate, MultivariateFilter, Separate

_FEWEST_DRAWS = 100  # fewer cannot reach the level 0.99
_FEWEST_COPULA_DAYS = 10  # no copula can be fitted to fewer
# Progress gives the margins, the copula and the simulation equal parts, since any may be slowest.
_ONE_STAGE = 1 / 3


class _Margins(NamedTuple):
    """The margins of one window, and how their fits went."""

    joint: JointEstimate
    fallbacks: list[Fallback]
    converged: bool


@dataclass(frozen=True)
class CopulaModel(PortfolioModel):
    """A model of several assets: a margin for each, and a copula for how they move together.

    The margins say how large each asset's moves are, and the copula whether they come on the same
    days. VaR and ES are read off simulated days, each made like this::

        u          = one draw from the copula: a probability for each asset
        return[i]  = the quantile of tomorrow's distribution of asset i at u[i]
        loss       = -sum(weights[i] * return[i])

    Parameters
    ----------
    margins : margin, mapping, Dcc or GoGarch
        One margin for every asset, such as ``rl.Garch()``, or a mapping from each asset's name to
        its own. Under ``rl.Dcc`` or ``rl.GoGarch`` the copula joins that model's innovations.
    copula : copula
        Such as ``rl.TCopula()`` or ``rl.Vine()``.
    draws : int
        The number of simulated days. Four times as many halve the Monte Carlo error.
    method : {"ifm", "cml", "tau"}
        How the copula is fitted: by maximum likelihood to the probabilities that the margins give
        ("ifm") or to the ranks of their residuals ("cml"), or by inverting Kendall's tau.

    References
    ----------
    Jondeau, E. and Rockinger, M. (2006). The Copula-GARCH model of conditional dependencies: an
    international stock market application. Journal of International Money and Finance, 25,
    827-853.

    Examples
    --------
    >>> prices = rl.load_dataset("snapshot")[["AAPL", "KO"]].dropna()
    >>> returns = rl.to_returns(prices).iloc[-1000:]
    >>> model = rl.CopulaModel(rl.StudentT(), rl.TCopula(), draws=20_000)
    >>> round(model.fit(returns).var(0.99, {"AAPL": 0.6, "KO": 0.4}), 3)
    0.043
    """

    margins: Margin | Mapping[Any, Margin] | MultivariateFilter
    copula: Copula = TCopula()
    draws: int = 100_000
    method: str = "ifm"

    def __post_init__(self) -> None:
        if isinstance(self.margins, Mapping):
            by_name = {str(name): margin for name, margin in self.margins.items()}
            object.__setattr__(self, "margins", by_name)
        are_margins = all(isinstance(margin, Margin) for margin in self._margin_models)
        if not are_margins and not isinstance(self.margins, MultivariateFilter):
            raise ReprolibError(
                f"margins must be models such as rl.Garch() or rl.StudentT(), not {self.margins!r}."
            )
        if not isinstance(self.copula, Copula):
            raise ReprolibError(
                f"copula must be a copula such as rl.TCopula(), not {self.copula!r}."
            )
        require_count("draws", self.draws, _FEWEST_DRAWS)
        require_choice("copula fitting method", self.method, METHODS)

    @property
    def _margin_models(self) -> list[Any]:
        if isinstance(self.margins, Mapping):
            return list(self.margins.values())
        return [self.margins]

    @property
    def windows_per_task(self) -> int:
        """How many refits of a backtest make one block of work. A slow copula asks for few."""
        return self.copula.windows_per_task

    @property
    def min_observations(self) -> int:
        """The fewest returns that every margin can be fitted to."""
        return max(margin.min_observations for margin in self._margin_models)

    @property
    def simulated_draws(self) -> int:
        """The number of scenarios behind one forecast, which is ``draws``."""
        return self.draws

    @property
    def order_matters(self) -> bool:
        """Whether any margin has a memory, so that shuffled days would give another fit."""
        if isinstance(self.margins, MultivariateFilter):
            return True
        return any(margin.order_matters for margin in self._margin_models)

    @property
    def uses_covariates(self) -> bool:
        """Whether any margin reads other series too. Each that does is given all of them."""
        if isinstance(self.margins, MultivariateFilter):
            return False
        return any(margin.uses_covariates for margin in self._margin_models)

    @property
    def _has_arma_mean(self) -> bool:
        if isinstance(self.margins, MultivariateFilter):
            return False
        return all(margin._has_arma_mean for margin in self._margin_models)

    @property
    def _models_each_asset(self) -> bool:
        return True

    def margins_of(self, names: list[str]) -> list[Margin]:
        """The margin that each asset gets.

        Parameters
        ----------
        names : list of str
            All the assets.

        Returns
        -------
        list of margins
            Not yet fitted, in the order of ``names``.

        Examples
        --------
        >>> rl.CopulaModel({"KO": rl.Normal(), "AAPL": rl.StudentT()}).margins_of(["AAPL", "KO"])
        [StudentT(), Normal(ddof=0)]
        """
        if isinstance(self.margins, Mapping):
            require_each_asset("margins", list(self.margins), pd.Index(names))
            return [self.margins[name] for name in names]
        return self._margin_models * len(names)

    def uniforms(
        self, joint: JointEstimate, x: np.ndarray, first: int = 0
    ) -> tuple[np.ndarray, np.ndarray]:
        """The probabilities that the copula is fitted to. A fit has them as ``fit.uniforms``.

        Days on which no price moved are left out. They are holidays, which a copula would read as
        assets in lockstep.

        Parameters
        ----------
        joint : JointEstimate
            The fitted margins.
        x : ndarray
            The returns, one column an asset.
        first : int
            The first row to use.

        Returns
        -------
        uniforms : ndarray
            One row for each day that is used.
        rows : ndarray of int
            Those days, as rows of ``x``.

        Examples
        --------
        >>> x = np.random.default_rng(0).normal(0, 0.01, (100, 2))
        >>> x[10] = 0
        >>> joint = rl.Dcc().fit(x).estimate
        >>> uniforms, rows = rl.CopulaModel(rl.Dcc()).uniforms(joint, x)
        >>> uniforms.shape, 10 in rows
        ((99, 2), False)
        """
        rows = first + np.flatnonzero(x[first:].any(axis=1))
        if len(rows) < _FEWEST_COPULA_DAYS:
            rows = np.arange(first, len(x))
        residuals = joint.residuals(x)[rows]
        if self.method != "ifm":
            return pseudo_observations(residuals), rows
        return probabilities(joint, residuals), rows

    def fit(
        self, returns: Any, *, kind: str | None = None, unit: str | None = None
    ) -> PortfolioFit:
        """Fits the margins, and then the copula to what they leave unexplained.

        Parameters
        ----------
        returns : DataFrame or array_like
            One row a day and one column an asset, oldest first.
        kind : {"simple", "log", "log-to-simple", "log-linear"}, optional
            What the returns are and how they aggregate, as in ``rl.forecast``.
        unit : {"fraction", "percent", "money"}, optional
            Needed only if an error or a warning asks for it.

        Returns
        -------
        PortfolioFit
            With the fitted ``margins`` and ``copula``, and for the days after the last return
            ``var``, ``es``, ``risk``, ``simulate``, ``es_contributions`` and ``plot``.

        Examples
        --------
        >>> prices = rl.load_dataset("snapshot")[["AAPL", "KO"]].dropna()
        >>> fit = rl.CopulaModel(rl.StudentT()).fit(rl.to_returns(prices).iloc[-1000:])
        >>> round(fit.copula.law.tau(), 1)
        0.2
        """
        require_kind(kind)
        table = checked_returns(returns, self.min_observations, unit, self.order_matters)
        names = [str(name) for name in table.columns]
        declared = {"unit": unit} if unit else {}  # a user's own margin may not take the argument
        margins = {}
        joint: JointEstimate
        with Progress("Margins and copula", len(names) + 1, "fits") as progress:
            if isinstance(self.margins, MultivariateFilter):
                joint = self.margins.fit(table, **declared).estimate
                progress.advance(len(names))
            else:
                for asset, margin in zip(table.columns, self.margins_of(names), strict=True):
                    margins[asset] = margin.fit(table[asset], **declared)
                    progress.advance()
                joint = Separate(tuple(fit.estimate for fit in margins.values()))
            uniforms, rows = self.uniforms(joint, table.to_numpy())
            copula = self._copula_for(names)
            estimate = copula.estimate(uniforms, by_tau=self.method == "tau")
        if estimate.boundary:
            warn(estimate.boundary, BoundaryWarning)
        return PortfolioFit(
            model=self,
            returns=table,
            margins=margins,
            joint=joint,
            uniforms=pd.DataFrame(uniforms, index=table.index[rows], columns=table.columns),
            copula=CopulaFit(copula, estimate.law, uniforms, names, self.method == "tau"),
            kind=kind,
            unit=unit,
        )

    def run(self, task: Task) -> list[WindowResult]:
        """Fits and forecasts each window of a backtest. ``rl.roll`` calls it."""
        with portion(_ONE_STAGE):
            margins = self._fit_margins(task)
        with portion(_ONE_STAGE):
            fit_copulas = partial(self._fit_copulas, task, [each.joint for each in margins])
            # The weights and the draws are not in the key, since the copulas do not depend on them.
            settings = (type(self), self.margins, self.copula, self.method)
            data = (task.x, task.covariates, task.names, task.windows)
            copulas = task.cache.remember(fit_copulas, *settings, *data)
        results = []
        for window, its_margins, its_copula in zip(task.windows, margins, copulas, strict=True):
            with portion(_ONE_STAGE / len(task.windows)):
                results.append(self._forecast(task, window, its_margins, its_copula))
        return results

    def read_risk(
        self, samples: np.ndarray, joint: JointEstimate, task: Task, days: np.ndarray
    ) -> Risk:
        """Reads VaR and ES off the simulated returns of a backtest. A subclass may do it its way.

        Parameters
        ----------
        samples : ndarray
            The portfolio's simulated returns, one row for each of ``days``. They are reordered.
        joint : JointEstimate
            The fitted margins.
        task : Task
            The block of the backtest, with the tail probabilities and the weights.
        days : ndarray of int
            The rows of the task that are forecast.

        Returns
        -------
        Risk
            One row for each of ``days``.

        Examples
        --------
        >>> class Cautious(rl.CopulaModel):
        ...     def read_risk(self, samples, joint, task, days):
        ...         return super().read_risk(samples, joint, task, days).scaled(3)
        >>> x = np.random.default_rng(0).normal(0, 0.01, (100, 2))
        >>> plain = rl.forecast(rl.CopulaModel(rl.Normal(), rl.Frank(), 1000), x)
        >>> cautious = rl.forecast(Cautious(rl.Normal(), rl.Frank(), 1000), x)
        >>> (cautious["VaR"] / plain["VaR"]).round(1).item()
        3.0
        """
        return simulated_risk(
            samples,
            tails=task.tails,
            realized=task.realized[days],
            joint=joint,
            weights=task.weights[days],
            kind=task.kind,
        )

    def _copula_for(self, names: list[str]) -> Copula:
        """One asset has nothing to be joined to."""
        return self.copula if len(names) > 1 else Independence()

    def _fit_margins(self, task: Task) -> list[_Margins]:
        """The margins of each window. Windows that differ only in their copula share one fit."""
        spans = list(dict.fromkeys((window.start, window.end) for window in task.windows))
        returns = task.x[: task.windows[-1].end]
        if isinstance(self.margins, MultivariateFilter):
            fitted = _fit_together(self.margins, returns, spans, task)
        else:
            fitted = _fit_separately(self.margins_of(task.names), returns, spans, task)
        by_span = dict(zip(spans, fitted, strict=True))
        return [by_span[window.start, window.end] for window in task.windows]

    def _fit_copulas(
        self, task: Task, joints: list[JointEstimate]
    ) -> list[Attempt[CopulaEstimate]]:
        """The copula of each window, given its margins."""
        copula = self._copula_for(task.names)
        samples = []
        for window, joint in zip(task.windows, joints, strict=True):
            seen = task.x[window.start : window.first]
            first = window.copula_start - window.start
            find = partial(self.uniforms, joint, seen, first)
            uniforms, _ = shared(find, joint, "uniforms", type(self), self.method, seen, first)
            samples.append(uniforms)

        def fit(uniforms: np.ndarray, previous: CopulaEstimate | None) -> CopulaEstimate:
            return copula.estimate(uniforms, self.method == "tau", previous)

        return fit_in_turn(fit, partial(GaussianCopula().estimate, by_tau=True), samples)

    def _forecast(
        self, task: Task, window: Window, margins: _Margins, copula: Attempt[CopulaEstimate]
    ) -> WindowResult:
        """Simulates the days of one window."""
        days = task.days(window)
        samples = simulate_portfolio(
            margins.joint,
            copula.estimate.law,
            returns=task.x[window.start :],
            days=days - window.start,
            weights=task.weights[days],
            draws=self.draws,
            horizon=task.horizon,
            kind=task.kind,
            rng=task.rng(window),
        )
        return WindowResult(
            self.read_risk(samples, margins.joint, task, days),
            fallbacks=margins.fallbacks + copula.fallbacks("copula", COPULA_FALLBACK),
            copula=copula.estimate.law,
            boundary=copula.estimate.boundary,
            converged=margins.converged and copula.converged,
            finest_tail=margins.joint.finest_tail if task.horizon == 1 else 0.0,
        )


def probabilities(joint: JointEstimate, residuals: np.ndarray) -> np.ndarray:
    """Where each residual falls in its own distribution, kept off 0 and 1."""
    columns = []
    for law, column in zip(joint.laws, residuals.T, strict=True):
        columns.append(shared(partial(law.cdf, column), law, "cdf", column))
    return inside(np.column_stack(columns))


def _fit_together(
    model: MultivariateFilter, returns: np.ndarray, spans: list[tuple[int, int]], task: Task
) -> list[_Margins]:
    """A model of the covariance matrix, fitted to each span of rows."""
    model.require_several(task.names)
    samples = [returns[start:end] for start, end in spans]
    fit = partial(fit_in_turn, model.estimate, _historical_margins, samples)
    attempts: list[Attempt[JointEstimate]] = task.cache.remember(fit, model, returns, spans)
    return [_margins(attempt.estimate, {"margins": attempt}) for attempt in attempts]


def _fit_separately(
    margins: list[Margin], returns: np.ndarray, spans: list[tuple[int, int]], task: Task
) -> list[_Margins]:
    """Each asset's own margin, fitted to each span of rows."""
    covariates = [rows_of(task.covariates, start, None) for start, _ in spans]
    by_asset = []
    for margin, column in zip(margins, returns.T, strict=True):
        samples = [column[start:end] for start, end in spans]
        fit = partial(fit_margin_in_turn, margin, samples, covariates)
        # Each asset is cached by itself, so portfolios and copulas that share it share its fits.
        with portion(1 / len(margins)):
            by_asset.append(task.cache.remember(fit, margin, column, task.covariates, spans))
    by_span = []
    for attempts in zip(*by_asset, strict=True):
        # Models with the same fits get the same object, and so share all that is made of it.
        estimates = tuple(attempt.estimate for attempt in attempts)
        joint = shared(partial(Separate, estimates), estimates[0], "joint", *map(id, estimates))
        by_span.append(_margins(joint, dict(zip(task.names, attempts, strict=True))))
    return by_span


def _margins(joint: JointEstimate, attempts: Mapping[str, Attempt[Any]]) -> _Margins:
    fallbacks = []
    for part, attempt in attempts.items():
        fallbacks += attempt.fallbacks(part, MARGIN_FALLBACK)
    converged = all(attempt.converged for attempt in attempts.values())
    return _Margins(joint=joint, fallbacks=fallbacks, converged=converged)


def _historical_margins(returns: np.ndarray) -> JointEstimate:
    return Separate(tuple(Empirical().estimate(column) for column in returns.T))
