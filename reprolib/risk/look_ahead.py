"""Finds forecasts that know the day which they forecast. Those win every comparison."""

__lazy_modules__ = ["scipy"]

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from reprolib.errors import ReprolibError, RiskWarning, warn
from reprolib.inputs.returns import describe_row
from reprolib.risk.engine import split
from reprolib.risk.forecasts import Forecasts
from reprolib.risk.task import PortfolioModel, Task, WindowResult

# A model can be asked again, with other data.

_SHOCK_IN_DEVIATIONS = 4  # a bad day, but not one that would break a model
# A variance that starts from the mean of all its days leaks too, but after a window of days far
# less than this is left of that start.
_LARGEST_HARMLESS_MOVE = 1e-6


def probe_for_looking_ahead(
    model: PortfolioModel, whole: Task, results: list[WindowResult], dates: pd.Index
) -> None:
    """Warns if the forecast for a day moves when the data of that day and later ones is changed."""
    usable = [
        window
        for window, result in zip(whole.windows, results, strict=True)
        if not result.fallbacks and whole.weights[window.first].any()
    ]
    if not usable:
        return
    window = max(usable, key=lambda each: each.stop - each.first)
    # The window after it is kept too, since a model is handed the rows of several at once.
    (task,) = split(replace(whole, windows=whole.windows[window.position :][:2]), 2)
    task = replace(task, windows=task.windows[:1])
    try:
        before = _first_forecast(model, task)
        move = _relative_move(before, _first_forecast(model, _with_another_future(task)))
        if not move > _LARGEST_HARMLESS_MOVE:
            return
        noise = _relative_move(before, _first_forecast(model, task))
    except ReprolibError as error:
        warn(f"The model could not be probed for looking ahead: {error}", RiskWarning)
        return

    if noise > _LARGEST_HARMLESS_MOVE:
        warn(
            "The model gives other forecasts each time that it runs, so it cannot be probed for "
            "looking ahead. Seed its random numbers, for example with task.rng(window).",
            RiskWarning,
        )
        return
    warn(
        f"The model looks ahead. Its forecast {describe_row(dates[window.first])} moved by "
        f"{100 * move:.2g}% when the data of that day and later ones was changed, so its backtest "
        "is too good to be true. Compute each day's forecast from earlier days only. A missing "
        "shift by one day is the usual cause.",
        RiskWarning,
    )


def _first_forecast(model: PortfolioModel, task: Task) -> np.ndarray:
    with warnings.catch_warnings(action="ignore"):  # the backtest itself has given them
        risk = model.run(task)[0].risk
    return np.concatenate([risk.var[0], risk.es[0]])


def _relative_move(before: np.ndarray, after: np.ndarray) -> float:
    usable = np.isfinite(before) & np.isfinite(after) & (before != 0)
    return float(np.abs(after[usable] / before[usable] - 1).max(initial=0))


def _with_another_future(task: Task) -> Task:
    """The task with a larger loss on its first forecast day, and calmer days after that."""
    day = task.windows[0].first
    x = task.x.copy()
    against_the_position = np.where(task.weights[day] < 0, 1, -1)
    shock = np.abs(x[day]) + _SHOCK_IN_DEVIATIONS * x[:day].std(axis=0)
    x[day] = against_the_position * shock
    if task.bounded or task.kind == "simple":
        x[day] = np.maximum(x[day], (task.x[day] - 1) / 2)  # no asset loses more than everything
    x[day + 1 :] /= 2
    realized = task.realized.copy()
    realized[day] = x[day] @ task.weights[day]

    covariates = task.covariates
    if covariates is not None:
        covariates = covariates.copy()
        covariates.iloc[day:] += _SHOCK_IN_DEVIATIONS * covariates.std().to_numpy()
    return replace(task, x=x, realized=realized, covariates=covariates)


# Finished forecasts cannot be asked again, but they may show the mark of hindsight.

_FEWEST_FORECASTS = 100
# An EWMA without its shift has about 0.9. For 100 honest forecasts, this is four standard errors.
_SUSPECT_CORRELATION = 0.4
_STANDARD_ERRORS_OF_CHANCE = 3


def warn_of_hindsight(forecasts: Forecasts, name: str = "") -> None:
    """Warns if VaR rises on the very days of large returns, and not on the days after them."""
    var = forecasts.var[min(forecasts.levels)].to_numpy()
    if len(var) < _FEWEST_FORECASTS or not (var > 0).all():
        return
    rise = var[1:] / var[:-1]
    sizes = np.abs(forecasts.realized.to_numpy()[1:])
    surprise = sizes / var[:-1]
    if np.ptp(rise) == 0 or np.ptp(surprise) == 0:
        return
    correlation = stats.spearmanr(rise, surprise).statistic
    if correlation > _SUSPECT_CORRELATION and not _was_foreseen(rise, sizes / var[1:]):
        whose = f"The forecasts of {name!r}" if name else "These forecasts"
        warn(
            f"{whose} may look ahead: VaR rises on the very days of large returns (rank "
            f"correlation {correlation:.2f}). Unless the size of the position explains that, the "
            "results are too good to be true. A forecast that was made at one day's close belongs "
            "in the row of the next day.",
            RiskWarning,
        )


def _was_foreseen(rise: np.ndarray, sizes_over_var: np.ndarray) -> bool:
    """Whether the returns grew just as a right forecast says that they will.

    A right VaR that moves quickly also rises on days of large returns. But then a return's size,
    in units of that day's VaR, has nothing to do with the rise.
    """
    if np.ptp(sizes_over_var) == 0:
        return False
    correlation = stats.spearmanr(rise, sizes_over_var).statistic
    return bool(abs(correlation) < _STANDARD_ERRORS_OF_CHANCE / np.sqrt(len(rise)))
