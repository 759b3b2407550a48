"""A margin fitted straight to the portfolio's own returns."""

from dataclasses import dataclass

import numpy as np

from reprolib.copulas.fundamental import Independence
from reprolib.distributions.margin import Estimate, Margin
from reprolib.errors import ReprolibError
from reprolib.inputs.aggregation import (
    in_output_units,
    over_days,
    portfolio_returns,
    position_returns,
)
from reprolib.inputs.covariates import rows_of
from reprolib.inputs.returns import is_constant
from reprolib.progress import portion
from reprolib.risk.fallbacks import MARGIN_FALLBACK, fit_margin_in_turn
from reprolib.risk.schedule import Window
from reprolib.risk.simulation import innovation_chunks, simulated_risk
from reprolib.risk.task import PortfolioModel, Risk, Task, WindowResult
from reprolib.volatility.joint import Separate

PATHS = 20_000  # they leave a standard error of 1% to 2% in a 99% VaR
# Roughly how much of the time goes into fitting. It only paces the display of progress.
_FITTING_WITH_A_FORMULA = 0.9
_FITTING_WITH_PATHS = 0.3


@dataclass(frozen=True)
class OneSeries(PortfolioModel):
    """Models the history that today's weights would have had.

    One day ahead is exact, and longer horizons are simulated.
    """

    margin: Margin

    def __str__(self) -> str:
        return str(self.margin)  # users never see this wrapper

    @property
    def min_observations(self) -> int:
        """The fewest returns that the margin can be fitted to."""
        return self.margin.min_observations

    @property
    def order_matters(self) -> bool:
        """Whether the margin has a memory."""
        return self.margin.order_matters

    @property
    def uses_covariates(self) -> bool:
        """Whether the margin reads other series too."""
        return self.margin.uses_covariates

    @property
    def _has_arma_mean(self) -> bool:
        return self.margin._has_arma_mean

    def run(self, task: Task) -> list[WindowResult]:
        """Fits the margin to each window of the task, and forecasts its days."""
        histories = [self._history(task, window) for window in task.windows]
        samples = [
            history[: window.end - window.start]
            for history, window in zip(histories, task.windows, strict=True)
        ]
        covariates = [rows_of(task.covariates, each.start, each.stop) for each in task.windows]
        fitting = _FITTING_WITH_A_FORMULA if task.horizon == 1 else _FITTING_WITH_PATHS
        with portion(fitting):
            attempts = fit_margin_in_turn(self.margin, samples, covariates)

        results = []
        for window, history, attempt in zip(task.windows, histories, attempts, strict=True):
            estimate = attempt.estimate
            with portion((1 - fitting) / len(task.windows)):
                if task.horizon == 1:
                    risk = _exact_risk(task, window, history, estimate)
                    finest_tail = estimate.law.finest_tail
                else:
                    risk = _risk_from_paths(task, window, history, estimate)
                    finest_tail = 0.0  # several days together reach beyond the worst one
            result = WindowResult(
                risk,
                fallbacks=attempt.fallbacks(series_name(task.names), MARGIN_FALLBACK),
                params=estimate.params,
                converged=attempt.converged,
                finest_tail=finest_tail,
            )
            results.append(result)
        return results

    def _history(self, task: Task, window: Window) -> np.ndarray:
        """The portfolio's returns from the window's start up to its last forecast."""
        days = task.days(window)
        weights = task.weights[days[0]]
        if (task.weights[days] != weights).any():
            raise ReprolibError(
                f"{self.margin} is fitted to the portfolio as one series, so it needs "
                "refit_every=1 when the weights change. "
                "Or model the assets themselves with rl.CopulaModel."
            )
        return portfolio_returns(task.x[window.start : days[-1]], weights, task.kind)


def series_name(names: list[str]) -> str:
    """What the returns of a position in these assets are called."""
    return names[0] if len(names) == 1 else "portfolio"


def _exact_risk(task: Task, window: Window, history: np.ndarray, estimate: Estimate) -> Risk:
    """One day's return is ``location + scale * innovation``, so its risk is the innovation's."""
    days = task.days(window)
    locations, scales = estimate.dynamics.filter(history)
    location = locations[days - window.start]
    scale = scales[days - window.start]
    var = -location[:, None] - np.outer(scale, estimate.law.ppf(task.tails))
    es = -location[:, None] - np.outer(scale, estimate.law.tail_mean(task.tails))
    return Risk(
        var=var,
        es=np.maximum(es, var),
        var_se=np.zeros_like(var),
        es_se=np.zeros_like(var),
        pit=estimate.law.cdf((task.realized[days] - location) / scale),
        volatility=scale,
    )


def _risk_from_paths(task: Task, window: Window, history: np.ndarray, estimate: Estimate) -> Risk:
    """The risk over several days, from simulated paths of the portfolio's daily returns."""
    days = task.days(window)
    weights = task.weights[days[0]]
    rng = task.rng(window)
    holding: _Sum | _Holding
    if task.kind == "log-linear" or not weights.any():
        holding = _Sum()
    else:
        holding = _Holding(task.x[window.start : window.end], weights, task.kind)

    joint = Separate((estimate,))
    samples = np.empty((len(days), PATHS))
    chunks = innovation_chunks(joint, Independence().law(1), PATHS, task.horizon, rng)
    for chunk, (innovations,) in chunks:
        drawn_days = holding.draw_days(innovations.shape, rng)
        for row, day in enumerate(days):
            daily = estimate.dynamics.paths(history[: day - window.start], innovations)
            samples[row, chunk] = holding.outcome(daily, drawn_days)
    # The one series is the portfolio. Whatever it holds, it is exposed to its own loss tail
    # without a bound, as a short position is.
    exposure = np.full((len(days), 1), -1.0)
    return simulated_risk(
        samples,
        tails=task.tails,
        realized=task.realized[days],
        joint=joint,
        weights=exposure,
        kind=task.kind,
    )


class _Sum:
    """Stands in for ``_Holding`` where daily returns just add up, or nothing is held."""

    def draw_days(self, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        return np.empty(0)

    def outcome(self, daily: np.ndarray, drawn_days: np.ndarray) -> np.ndarray:
        return daily.sum(axis=0)


class _Holding:
    """Turns a portfolio's daily returns into the result of holding its positions for those days.

    Compounding the portfolio's own returns would rebalance it every day. That is a different
    position: a short that is held grows as it loses, and a rebalanced one shrinks. So each day's
    gain is split among the assets again. An asset follows the portfolio by its regression
    coefficient, and has a move of its own that is drawn from the window. With one asset that
    move is zero, and the split is exact.
    """

    def __init__(self, window: np.ndarray, weights: np.ndarray, kind: str) -> None:
        is_held = weights != 0
        self._kind = kind
        self._weights = weights[is_held]
        returns = position_returns(window[:, is_held], kind)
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
    """The model as the engine drives it. A margin models the portfolio's own returns."""
    if isinstance(model, Margin):
        return OneSeries(model)
    if not isinstance(model, PortfolioModel):
        raise ReprolibError(
            f"The model must be a margin such as rl.Garch(), or an rl.CopulaModel, not {model!r}."
        )
    return model
