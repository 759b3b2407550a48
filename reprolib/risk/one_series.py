"""A margin fitted straight to the portfolio's own returns."""

from dataclasses import dataclass

import numpy as np

from reprolib.copulas.fundamental import Independence
from reprolib.data.returns import is_constant
from reprolib.distributions.margin import Estimate, Margin
from reprolib.errors import ReprolibError
from reprolib.risk.aggregation import (
    in_output_units,
    over_days,
    portfolio_returns,
    position_returns,
)
from reprolib.risk.schedule import Window
from reprolib.risk.simulation import innovation_chunks, simulated_risk
from reprolib.risk.task import (
    MARGIN_FALLBACK,
    PortfolioModel,
    Risk,
    Task,
    WindowResult,
    fit_margin_in_turn,
)
from reprolib.volatility.joint import Separate

_PATHS = 20_000


@dataclass(frozen=True)
class OneSeries(PortfolioModel):
    """The history is today's weights applied to past returns. One day ahead is exact; longer horizons are simulated."""

    margin: Margin

    @property
    def min_observations(self) -> int:
        return self.margin.min_observations

    @property
    def order_matters(self) -> bool:
        return self.margin.order_matters

    def run(self, task: Task) -> list[WindowResult]:
        histories = [self._history(task, window) for window in task.windows]
        samples = (
            history[: w.end - w.start] for history, w in zip(histories, task.windows, strict=True)
        )
        attempts = fit_margin_in_turn(self.margin, samples)
        name = task.names[0] if len(task.names) == 1 else "portfolio"
        return [
            WindowResult(
                self._risk(task, window, history, attempt.estimate),
                fallbacks=[(name, attempt.cause, MARGIN_FALLBACK)] if attempt.cause else [],
                params=attempt.estimate.params,
                converged=attempt.converged,
                finest_tail=attempt.estimate.law.finest_tail if task.horizon == 1 else 0.0,
            )
            for window, history, attempt in zip(task.windows, histories, attempts, strict=True)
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

    def _simulated_risk(
        self, task: Task, window: Window, history: np.ndarray, fit: Estimate
    ) -> Risk:
        days = task.days(window)
        rng = task.rng(window)
        # With no position there is nothing to split.
        adds_up = task.kind == "log-linear" or not task.weights[days[0]].any()
        holding = (
            None
            if adds_up
            else _Holding(task.x[window.start : window.end], task.weights[days[0]], task.kind)
        )
        joint = Separate((fit,))
        samples = np.empty((len(days), _PATHS))
        for chunk, z in innovation_chunks(joint, Independence().law(1), _PATHS, task.horizon, rng):
            drawn_days = holding.draw_days(z.shape[1:], rng) if holding else np.empty(0)
            for row, day in enumerate(days):
                daily = fit.dynamics.paths(history[: day - window.start], z[0])
                samples[row, chunk] = (
                    holding.outcome(daily, drawn_days) if holding else daily.sum(axis=0)
                )
        # The one series is the portfolio, so it is exposed to its own loss tail whatever it holds.
        exposure = np.full((len(days), 1), -1.0)
        return simulated_risk(samples, task.shares, task.realized[days], joint, exposure, task.kind)


class _Holding:
    """Turns a portfolio's daily returns into the result of holding its positions for those days.

    Compounding the portfolio's own returns would rebalance it every day. That is a different
    position: a short that is held grows as it loses, and a rebalanced one shrinks. So each day's
    gain is split among the assets again. An asset follows the portfolio by its regression
    coefficient, and has a move of its own that is drawn from the window. With one asset that
    move is zero, and the split is exact.
    """

    def __init__(self, window: np.ndarray, weights: np.ndarray, kind: str) -> None:
        self._kind = kind
        self._weights = weights[weights != 0]
        returns = position_returns(window[:, weights != 0], kind)
        gains = returns @ self._weights
        if is_constant(gains):
            self._slopes = self._weights / (self._weights @ self._weights)
        else:
            centred = gains - gains.mean()
            self._slopes = centred @ returns / (centred @ centred)
        self._own_moves = (returns - np.outer(gains, self._slopes)).T

    def draw_days(self, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        """The days of the window whose own moves the paths take, shaped (days, draws)."""
        if len(self._weights) == 1:
            return np.zeros(shape, dtype=int)
        return rng.integers(self._own_moves.shape[1], size=shape)

    def outcome(self, daily: np.ndarray, drawn_days: np.ndarray) -> np.ndarray:
        """The result of each path, from the portfolio's ``daily`` returns shaped (days, draws)."""
        gains = position_returns(daily, "log") if self._kind == "log" else daily
        total = np.zeros(daily.shape[1])
        for weight, slope, moves in zip(self._weights, self._slopes, self._own_moves, strict=True):
            total += weight * over_days(slope * gains + moves[drawn_days], "simple", axis=0)
        return in_output_units(total, self._kind)


def as_portfolio_model(model: object) -> PortfolioModel:
    if isinstance(model, Margin):
        return OneSeries(model)
    if not isinstance(model, PortfolioModel):
        raise ReprolibError(
            f"The model must be a margin such as rl.Garch(), or an rl.CopulaModel, not {model!r}."
        )
    return model
