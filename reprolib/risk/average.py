"""The average of several models' forecasts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from reprolib.distributions.law import tail_probability
from reprolib.distributions.margin import Margin
from reprolib.distributions.parametric import SkewT, StudentT
from reprolib.distributions.threshold import PeaksOverThreshold
from reprolib.errors import ReprolibError, require_count
from reprolib.inputs.returns import checked_returns
from reprolib.progress import portion
from reprolib.risk.copula_model import CopulaModel
from reprolib.risk.one_series import OneSeries, as_portfolio_model
from reprolib.risk.risk_table import (
    NextPeriod,
    Overview,
    RiskTable,
    if_untroubled,
    in_equal_weights,
    named_assets,
    short_name,
)
from reprolib.risk.rolling import forecast
from reprolib.risk.task import BY_LEVEL, PortfolioModel, Risk, Task, WindowResult, run_within_limits
from reprolib.volatility.dcc import Dcc
from reprolib.volatility.garch import Ewma, Garch

# The members are also asked for their VaR at these tail probabilities, to interpolate the pit.
_TAIL_GRID = np.geomspace(1e-3, 0.5, 24)
_POINTS_ON_A_CURVE = 40
_CURVE_BEYOND_VAR = 5  # a curve goes on to losses that are this many times rarer, to pass the ES


@dataclass(frozen=True, init=False)
class Average(PortfolioModel):
    """A model whose VaR and ES are the means of those of its members.

    Models err in different ways, so their average is often steadier than any of them::

        VaR = (VaR[1] + ... + VaR[m]) / m
        ES  = (ES[1] + ... + ES[m]) / m

    These belong to one distribution, whose quantiles are the means of the members' quantiles. In
    a backtest its ``pit`` is interpolated in the loss tail, and is 0.5 above the median.

    Parameters
    ----------
    *members : margins or portfolio models
        One or more, which all count the same.

    References
    ----------
    Taylor, J. W. (2020). Forecast combinations for value at risk and expected shortfall.
    International Journal of Forecasting, 36, 428-441.

    Examples
    --------
    >>> returns = rl.to_returns(rl.load_dataset("snapshot")["SP500"].dropna()).iloc[-1000:]
    >>> round(rl.Average(rl.Normal(), rl.Empirical()).fit(returns).var(0.99), 3)
    0.037
    """

    members: tuple[PortfolioModel, ...]

    def __init__(self, *members: Margin | PortfolioModel) -> None:
        if not members:
            raise ReprolibError("An average needs at least one model.")
        object.__setattr__(self, "members", tuple(map(as_portfolio_model, members)))

    @property
    def windows_per_task(self) -> int:
        """How many refits of a backtest make one block of work: the fewest that a member asks."""
        return min(member.windows_per_task for member in self.members)

    @property
    def min_observations(self) -> int:
        """The fewest returns that every member can be fitted to."""
        return max(member.min_observations for member in self.members)

    @property
    def simulated_draws(self) -> int:
        """The most scenarios that a member keeps for one forecast."""
        return max(member.simulated_draws for member in self.members)

    @property
    def order_matters(self) -> bool:
        """Whether any member has a memory, so that shuffled days would give another fit."""
        return any(member.order_matters for member in self.members)

    @property
    def uses_covariates(self) -> bool:
        """Whether any member reads other series too."""
        return any(member.uses_covariates for member in self.members)

    @property
    def _has_arma_mean(self) -> bool:
        return all(member._has_arma_mean for member in self.members)

    @property
    def _models_each_asset(self) -> bool:
        return any(member._models_each_asset for member in self.members)

    def fit(
        self, returns: Any, *, kind: str | None = None, unit: str | None = None
    ) -> "AverageFit":
        """Takes the returns from which the next period is to be forecast.

        Parameters
        ----------
        returns : Series, DataFrame or array_like
            One row a day and one column an asset, oldest first.
        kind : {"simple", "log", "log-to-simple", "log-linear"}, optional
            What the returns are and how they aggregate, as in ``rl.forecast``.
        unit : {"fraction", "percent", "money"}, optional
            Needed only if an error or a warning asks for it.

        Returns
        -------
        AverageFit
            With ``var``, ``es``, ``risk``, ``summary`` and ``plot``.

        Examples
        --------
        >>> returns = rl.to_returns(rl.load_dataset("snapshot")["SP500"].dropna()).iloc[-1000:]
        >>> round(rl.Average(rl.Normal(), rl.Empirical()).fit(returns).es(0.975), 3)
        0.039
        """
        table = checked_returns(returns, self.min_observations, unit, self.order_matters)
        return AverageFit(self, table, kind, unit)

    def run(self, task: Task) -> list[WindowResult]:
        """Runs each member on the windows of a backtest, and averages. ``rl.roll`` calls it."""
        on_the_grid = replace(task, tails=np.union1d(task.tails, self._reachable_grid()))
        by_member = []
        for member in self.members:
            with portion(1 / len(self.members)):
                by_member.append(run_within_limits(member, on_the_grid))

        results = []
        for window, *parts in zip(task.windows, *by_member, strict=True):
            risk = _mean_risk(
                [part.risk for part in parts],
                tails=on_the_grid.tails,
                asked_tails=task.tails,
                realized=task.realized[task.days(window)],
            )
            result = WindowResult(
                risk,
                fallbacks=[fallback for part in parts for fallback in part.fallbacks],
                converged=all(part.converged for part in parts),
                finest_tail=max(part.finest_tail for part in parts),
            )
            results.append(result)
        return results

    def _finest_simulated_tail(self) -> float:
        """The tail probability of one draw, for the member with the fewest. Or 0 without draws."""
        draws = [member.simulated_draws for member in self.members]
        return max((1 / count for count in draws if count), default=0.0)

    def _reachable_grid(self) -> np.ndarray:
        return _TAIL_GRID[self._finest_simulated_tail() < _TAIL_GRID]


def _mean_risk(
    risks: list[Risk], tails: np.ndarray, asked_tails: np.ndarray, realized: np.ndarray
) -> Risk:
    """The mean of the members' ``risks``, which are at ``tails``, for only the ``asked_tails``."""

    def mean(name: str) -> np.ndarray:
        return np.mean([getattr(risk, name) for risk in risks], axis=0)

    log_pit = [
        np.interp(outcome, -var, np.log(tails), left=-np.inf)
        for outcome, var in zip(realized, mean("var"), strict=True)
    ]
    columns = np.searchsorted(tails, asked_tails)
    return Risk(
        **{name: mean(name)[:, columns] for name in BY_LEVEL},
        pit=np.exp(log_pit),
        volatility=mean("volatility"),
        cut=np.any([risk.where_cut()[:, columns] for risk in risks], axis=0),
    )


class AverageFit(NextPeriod):
    """An ``Average`` with its returns. Its forecasts are for the days after the last of them.

    A member's parameters depend on the weights, so the members are fitted when risk is asked for.

    Attributes
    ----------
    model : Average
        What is fitted.
    returns : DataFrame
        What it is fitted to.

    Examples
    --------
    >>> returns = rl.to_returns(rl.load_dataset("snapshot")["SP500"].dropna()).iloc[-1000:]
    >>> fit = rl.Average(rl.Normal(), rl.Empirical()).fit(returns)
    >>> fit.var(0.99) < fit.es(0.99)
    True
    """

    def __init__(
        self,
        model: Average,
        returns: pd.DataFrame,
        kind: str | None = None,
        unit: str | None = None,
    ) -> None:
        self.model = model
        self.returns = returns
        self._declared: dict[str, Any] = {"kind": kind, "unit": unit}

    def risk(
        self, levels: Sequence[float] = (0.99,), weights: Any = None, **options: Any
    ) -> RiskTable:
        """The mean of the members' VaR and ES, at each level.

        Parameters
        ----------
        levels : sequence of float
            Confidence levels, such as 0.99 for the worst 1% of days.
        weights : mapping or sequence, optional
            Equal by default. Fractions of the capital or amounts of money, as in ``rl.forecast``.
        **options
            ``horizon``, ``kind``, ``unit`` and ``seed``, as in ``rl.forecast``.

        Returns
        -------
        RiskTable
            For each level, VaR and ES as positive losses and their Monte Carlo standard errors.

        Examples
        --------
        >>> returns = rl.to_returns(rl.load_dataset("snapshot")["SP500"].dropna()).iloc[-1000:]
        >>> fit = rl.Average(rl.Normal(), rl.Empirical()).fit(returns)
        >>> fit.risk([0.95, 0.99])["VaR"].round(3).to_dict()
        {0.95: 0.022, 0.99: 0.037}
        """
        return forecast(self.model, self.returns, weights, levels, **self._declared | options)

    def summary(self, level: float = 0.99, weights: Any = None) -> pd.DataFrame:
        """Each member's VaR and ES for the next period, and their average.

        Parameters
        ----------
        level : float
            The confidence, such as 0.99 for the worst 1% of days.
        weights : mapping or sequence, optional
            Equal by default. Fractions of the capital or amounts of money, as in ``rl.forecast``.

        Returns
        -------
        DataFrame
            Positive losses, with a row for each member and a last row for the average.

        Examples
        --------
        >>> returns = rl.to_returns(rl.load_dataset("snapshot")["SP500"].dropna()).iloc[-1000:]
        >>> rl.Average(rl.Normal(), rl.Empirical()).fit(returns).summary().round(3)
                        VaR     ES
        1. Normal     0.033  0.038
        2. Empirical  0.040  0.063
        average       0.037  0.050
        """
        return _side_by_side(self._risk_by_member([level], weights), level)

    def plot(
        self, which: str | None = None, *, weights: Any = None, level: float = 0.99, ax: Any = None
    ) -> Any:
        """Draws how likely each loss is in the next period, and each member's VaR and ES.

        An average has no scenarios of its own, so its losses are drawn from its quantiles.

        Parameters
        ----------
        which : {"losses", "members"}, optional
            One panel alone.
        weights : mapping or sequence, optional
            Equal by default. Fractions of the capital or amounts of money, as in ``rl.forecast``.
        level : float
            The confidence of VaR and ES.
        ax : Axes or sequence of Axes, optional
            Where to draw. One Axes gets the losses, unless ``which`` names the other panel.

        Returns
        -------
        Axes or ndarray of Axes
            The one panel that was drawn, or both.

        Examples
        --------
        >>> returns = rl.to_returns(rl.load_dataset("snapshot")["SP500"].dropna()).iloc[-1000:]
        >>> rl.Average(rl.Normal(), rl.Empirical()).fit(returns).plot("members").get_xlabel()
        'loss (%)'
        """
        from reprolib.plots.portfolios import draw_average_fit

        by_member = self._risk_by_member(self._levels_around(level), weights)
        return draw_average_fit(
            self._heading(),
            quantiles=pd.DataFrame({name: table["VaR"] for name, table in by_member.items()}),
            risks=_side_by_side(by_member, level),
            level=level,
            measure=next(iter(by_member.values()))._measure,
            which=which,
            ax=ax,
        )

    def _levels_around(self, level: float) -> list[float]:
        """Levels from the median to somewhat beyond ``level``, as far as every member reaches."""
        tail = tail_probability(level)
        one_outcome = max(1 / len(self.returns), self.model._finest_simulated_tail())
        smallest = min(tail, max(tail / _CURVE_BEYOND_VAR, 2 * one_outcome))
        grid = 1 - np.geomspace(0.5, smallest, _POINTS_ON_A_CURVE)
        return sorted({level, *grid.tolist()})

    def _member_names(self) -> list[str]:
        """They are numbered, since two members may look alike."""
        names = []
        for number, member in enumerate(self.model.members, start=1):
            model = member.margin if isinstance(member, OneSeries) else member
            names.append(f"{number}. {short_name(model)}")
        return names

    def _risk_by_member(self, levels: list[float], weights: Any) -> dict[str, RiskTable]:
        return {
            name: forecast(member, self.returns, weights, levels, **self._declared)
            for name, member in zip(self._member_names(), self.model.members, strict=True)
        }

    def _heading(self) -> str:
        count = len(self.model.members)
        models = "one model" if count == 1 else f"{count} models"
        return f"An average of {models}, on {named_assets(self.returns.columns)}"

    def _describe(self) -> Overview:
        by_member = if_untroubled(lambda: self._risk_by_member([0.99], weights=None))
        if by_member is None:
            table = pd.DataFrame(np.nan, index=self._member_names(), columns=["VaR", "ES"])
            remark = "The 99% VaR and ES come with a warning or an error, which summary() shows."
            return Overview(self._heading(), table, [remark])
        measure = next(iter(by_member.values()))._measure
        table = _side_by_side(by_member, 0.99).map(measure.written)
        remark = f"At 99%, over {measure.span}{in_equal_weights(self.returns.columns)}."
        return Overview(self._heading(), table, [remark])


def _side_by_side(by_member: dict[str, RiskTable], level: float) -> pd.DataFrame:
    """A row of VaR and ES for each member, and one for their average."""
    rows = [table.loc[level, ["VaR", "ES"]] for table in by_member.values()]
    table = pd.DataFrame(rows, index=list(by_member))
    table.loc["average"] = table.mean()
    return table


# The book's default model.

_MOST_ASSETS_FOR_DCC = 15  # with more, DCC costs far more than the other members together
_DCC_DRAWS = 10_000  # few will do, since the average divides their error by four


def recommended_model(n_assets: int = 1) -> Average:
    """The model that chapter 11 chose on data up to 2015. Give it a window of about 1000 days.

    It is the average of three models of the portfolio's own returns: EGARCH with a skewed t
    distribution, GJR with Pareto tails, and EWMA with Pareto tails. For 2 to 15 assets a fourth
    joins them: DCC on the assets, with a t copula.

    It is a safe default, and no more: it has no established lead over GJR with a skewed t.

    Parameters
    ----------
    n_assets : int
        The number of assets in the portfolio.

    Returns
    -------
    Average
        A model for ``rl.forecast`` and ``rl.roll``, or to ``fit``.

    Examples
    --------
    >>> returns = rl.to_returns(rl.load_dataset("snapshot")["SP500"].dropna()).iloc[-1000:]
    >>> rl.forecast(rl.recommended_model(), returns)[["VaR", "ES"]].round(2)
            VaR    ES
    level
    0.99   0.04  0.05
    """
    require_count("n_assets", n_assets)
    pareto_tails = PeaksOverThreshold()
    members = [
        Garch("egarch", mean="zero", innovations=SkewT()),
        Garch("gjr", innovations=pareto_tails),
        Ewma(innovations=pareto_tails),
    ]
    if not 2 <= n_assets <= _MOST_ASSETS_FOR_DCC:
        return Average(*members)
    dcc = Dcc(margins=Garch("gjr", innovations=StudentT()))
    return Average(*members, CopulaModel(dcc, draws=_DCC_DRAWS))
