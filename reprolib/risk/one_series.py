"""A margin fitted straight to the portfolio's own returns."""

from dataclasses import dataclass

import numpy as np

from reprolib.copulas.fundamental import Independence
from reprolib.distributions.margin import Estimate, Margin
from reprolib.errors import ReprolibError
from reprolib.risk.aggregation import portfolio_returns
from reprolib.risk.schedule import Window
from reprolib.risk.simulation import mark_infinite_shortfall, sample_risk, simulate_portfolio
from reprolib.risk.task import MARGIN_FALLBACK, PortfolioModel, Risk, Task, WindowResult, fit_margin_in_turn
from reprolib.volatility.joint import Separate

_PATHS = 20_000


@dataclass(frozen=True)
class OneSeries(PortfolioModel):
    """The history is today's weights applied to past returns. One day ahead is exact; longer horizons are simulated."""

    margin: Margin

    @property
    def min_observations(self) -> int:
        return self.margin.min_observations

    def run(self, task: Task) -> list[WindowResult]:
        histories = [self._history(task, window) for window in task.windows]
        samples = (history[: w.end - w.start] for history, w in zip(histories, task.windows, strict=True))
        name = task.names[0] if len(task.names) == 1 else "portfolio"
        return [
            WindowResult(
                self._risk(task, window, history, fit), [(name, cause, MARGIN_FALLBACK)] * bool(cause), fit.params
            )
            for window, history, (fit, cause) in zip(
                task.windows, histories, fit_margin_in_turn(self.margin, samples), strict=True
            )
        ]

    def _history(self, task: Task, window: Window) -> np.ndarray:
        days = task.days(window)
        if (task.weights[days] != task.weights[days[0]]).any():
            raise ReprolibError(
                f"{self.margin} is fitted to the portfolio as one series, so it needs refit_every=1 when the weights "
                "change. Or model the assets themselves with rl.CopulaModel."
            )
        return portfolio_returns(task.x[window.start : days[-1]], task.weights[days[0]], task.kind)

    def _risk(self, task: Task, window: Window, history: np.ndarray, fit: Estimate) -> Risk:
        days = task.days(window)
        if task.horizon > 1:
            return self._simulated_risk(task, window, history, fit)
        location, scale = (values[days - window.start] for values in fit.dynamics.filter(history))
        var = -location[:, None] - np.outer(scale, fit.law.ppf(task.shares))
        es = -location[:, None] - np.outer(scale, fit.law.tail_mean(task.shares))
        pit = fit.law.cdf((task.realized[days] - location) / scale)
        return Risk(var, np.maximum(es, var), np.zeros_like(var), np.zeros_like(var), pit, scale)

    def _simulated_risk(self, task: Task, window: Window, history: np.ndarray, fit: Estimate) -> Risk:
        days = task.days(window)
        # Simple returns compound on the capital invested, so the position's size is taken out and put back.
        compounds = task.kind in ("simple", "log-to-simple")
        size = float(np.abs(task.weights[days[0]]).sum() or 1) if compounds else 1.0
        kind, weights = "simple" if compounds else "log-linear", np.full((len(days), 1), size)
        joint = _PerUnit((fit,), size)
        samples = simulate_portfolio(
            *(joint, Independence().law(1), history[:, None], days - window.start, weights),
            draws=_PATHS,
            horizon=task.horizon,
            kind=kind,
            rng=task.rng(window),
        )
        return mark_infinite_shortfall(sample_risk(samples, task.shares, task.realized[days]), joint, weights, kind)


@dataclass(frozen=True)
class _PerUnit(Separate):
    size: float

    def paths(self, x: np.ndarray, innovations: np.ndarray) -> np.ndarray:
        return super().paths(x, innovations) / self.size


def as_portfolio_model(model: object) -> PortfolioModel:
    if isinstance(model, Margin):
        return OneSeries(model)
    if not isinstance(model, PortfolioModel):
        raise ReprolibError(f"The model must be a margin such as rl.Garch(), or an rl.CopulaModel, not {model!r}.")
    return model
