"""The average of several models' forecasts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from reprolib.data.returns import checked_returns
from reprolib.distributions.margin import Margin
from reprolib.errors import ReprolibError
from reprolib.risk.limits import run_within_limits
from reprolib.risk.one_series import as_portfolio_model
from reprolib.risk.portfolio_fit import NextPeriod
from reprolib.risk.rolling import forecast
from reprolib.risk.task import BY_LEVEL, PortfolioModel, Risk, Task, WindowResult

_TAIL_GRID = np.geomspace(1e-3, 0.5, 24)


@dataclass(frozen=True, init=False)
class Average(PortfolioModel):
    """The mean of its members' VaR and of their ES: the law whose quantiles are the mean of theirs.

    Its ``pit`` is interpolated in the loss tail, and is 0.5 for any return above the median.
    """

    members: tuple[PortfolioModel, ...]

    def __init__(self, *members: Margin | PortfolioModel) -> None:
        if not members:
            raise ReprolibError("An average needs at least one model.")
        object.__setattr__(self, "members", tuple(map(as_portfolio_model, members)))

    @property
    def windows_per_task(self) -> int:
        return min(member.windows_per_task for member in self.members)

    @property
    def min_observations(self) -> int:
        return max(member.min_observations for member in self.members)

    @property
    def simulated_draws(self) -> int:
        return max(member.simulated_draws for member in self.members)

    @property
    def order_matters(self) -> bool:
        return any(member.order_matters for member in self.members)

    def fit(
        self, returns: Any, *, kind: str | None = None, unit: str | None = None
    ) -> "AverageFit":
        """Takes the returns, for ``risk``, ``var`` and ``es``. ``kind`` and ``unit`` are as in ``rl.forecast``."""
        table = checked_returns(returns, self.min_observations, unit, self.order_matters)
        return AverageFit(self, table, kind, unit)

    def run(self, task: Task) -> list[WindowResult]:
        reachable = [
            1 / member.simulated_draws for member in self.members if member.simulated_draws
        ]
        shares = np.union1d(task.shares, _TAIL_GRID[max(reachable, default=0) < _TAIL_GRID])
        asked = np.searchsorted(shares, task.shares)
        by_member = [
            run_within_limits(member, replace(task, shares=shares)) for member in self.members
        ]
        results = []
        for window, *parts in zip(task.windows, *by_member, strict=True):
            mean = {
                name: np.mean([getattr(part.risk, name) for part in parts], axis=0)
                for name in (*BY_LEVEL, "volatility")
            }
            outcomes = zip(task.realized[task.days(window)], mean["var"], strict=True)
            pit = np.exp(
                [
                    np.interp(realized, -var, np.log(shares), left=-np.inf)
                    for realized, var in outcomes
                ]
            )
            by_level = {name: mean[name][:, asked] for name in BY_LEVEL}
            cut = np.any([part.risk.where_cut()[:, asked] for part in parts], axis=0)
            result = WindowResult(
                Risk(**by_level, pit=pit, volatility=mean["volatility"], cut=cut),
                fallbacks=[fallback for part in parts for fallback in part.fallbacks],
                converged=all(part.converged for part in parts),
                finest_tail=max(part.finest_tail for part in parts),
            )
            results.append(result)
        return results


class AverageFit(NextPeriod):
    """Its members' parameters depend on the weights, so they are fitted when risk is asked for."""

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
    ) -> pd.DataFrame:
        """VaR and ES at each level. The ``options`` are those of ``rl.forecast``."""
        return forecast(self.model, self.returns, weights, levels, **self._declared | options)

    def __repr__(self) -> str:
        return f"An average of {len(self.model.members)} models, in equal weights:\n{self.risk()}"
