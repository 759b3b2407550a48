"""The one rolling engine behind every backtest."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import joblib
import numpy as np
import pandas as pd

from reprolib.data.returns import checked_returns
from reprolib.distributions.law import tail_probability
from reprolib.distributions.margin import Margin
from reprolib.distributions.plausible import beyond_the_sample, warn_beyond_the_sample
from reprolib.errors import BoundaryWarning, FitError, ReprolibError, require_count
from reprolib.optimiser import report_no_convergence
from reprolib.risk.aggregation import over_days, portfolio_returns
from reprolib.risk.cache import Cache, load, store
from reprolib.risk.forecasts import FALLBACK_COLUMNS, Forecasts, level_list, risk_table
from reprolib.risk.limits import report_limits
from reprolib.risk.one_series import as_portfolio_model
from reprolib.risk.schedule import Window, schedule
from reprolib.risk.simulation import require_memory
from reprolib.risk.task import PortfolioModel, Risk, Task, WindowResult
from reprolib.risk.terms import settle_terms
from reprolib.risk.weights import next_weights, weight_rows
from reprolib.risk.workers import run_tasks


def roll(
    model: Margin | PortfolioModel,
    returns: Any,
    weights: Any = None,
    window: int = 500,
    refit_every: int = 1,
    levels: Sequence[float] = (0.99,),
    seed: int = 0,
    jobs: int = 1,
    *,
    horizon: int = 1,
    copula_window: int | None = None,
    copula_refit_every: int | None = None,
    kind: str | None = None,
    unit: str | None = None,
    scheduler: str | None = None,
    cache: str | Path | None = None,
) -> Forecasts:
    """Forecasts VaR and ES for every day after the first ``window``, each from earlier days only.

    The model is refitted every ``refit_every`` days to the last ``window``; in between, its volatility follows the
    new returns. The copula may use only the last ``copula_window`` residuals and be refitted more often. A
    ``horizon`` above 1 forecasts periods that do not overlap, with positions held through each.

    ``weights`` are equal (None), constant (by name) or dated (a DataFrame whose row for a day is held on that day).
    They, ``kind`` and ``unit`` are as in ``forecast``. With ``unit="percent"``, ``params`` are for fractions.

    ``jobs`` local processes (-1 for all cores) or a Dask ``scheduler`` give the same numbers as one. Finished
    blocks of windows are kept in the folder ``cache``, if given. A margin that cannot be fitted falls back to
    historical simulation and a copula to a Gaussian one; ``fallbacks`` lists each case, and ``unconverged`` each
    refit at which the optimiser ran out of steps.
    """
    driven, levels = as_portfolio_model(model), level_list(levels)
    table = checked_returns(returns, driven.min_observations + 1, unit)
    require_count("seed", seed, 0)
    jobs = joblib.cpu_count() if jobs == -1 else jobs
    require_count("jobs", jobs)
    try:
        windows = schedule(
            len(table), window, refit_every, copula_window, copula_refit_every, horizon
        )
    except ReprolibError as error:
        raise ReprolibError(
            f"Cannot backtest {', '.join(map(str, table.columns[:5]))}. {error}"
        ) from None
    require_count(f"The window of {model}", window, driven.min_observations)
    per_window, draws = (windows[0].stop - windows[0].first) // horizon, driven.simulated_draws
    require_memory(
        draws * (per_window + 2) * jobs,
        f"Simulating {draws:,} draws for {per_window} days at a time",
    )

    days = np.arange(window, windows[-1].stop, horizon)
    held = np.zeros(table.shape)
    held[days] = weight_rows(weights, table.columns, table.index[days])
    terms = settle_terms(table, held[days], horizon, kind, unit)
    kind = terms.kind
    x = table.to_numpy() / terms.per_one
    realized = np.zeros(len(x))
    periods = x[window : windows[-1].stop].reshape(len(days), horizon, -1)
    realized[days] = portfolio_returns(over_days(periods, kind, axis=1), held[days], kind)

    names, shares = (
        [str(name) for name in table.columns],
        np.array([tail_probability(level) for level in levels]),
    )
    disk, tasks = Cache(Path(cache) if cache else None), []
    for first in range(0, len(windows), driven.windows_per_task):
        block = windows[first : first + driven.windows_per_task]
        rows, local = (
            slice(block[0].start, block[-1].stop),
            [part.shifted(-block[0].start) for part in block],
        )
        tasks.append(
            Task(
                x[rows],
                names,
                held[rows],
                realized[rows],
                local,
                shares,
                horizon,
                kind,
                seed,
                disk,
                terms.bounded,
            )
        )

    results = _finish(driven, tasks, jobs, scheduler)
    risk = Risk.joined([result.risk for result in results])
    report_limits(risk, kind)
    warn_beyond_the_sample(shares.min(), max(result.finest_tail for result in results))

    name = names[0] if len(names) == 1 else "portfolio"
    outcome = pd.Series(terms.reported_per_one * realized[days], table.index[days], name=name)
    refits = table.index[[part.first for part in windows]]
    return _collect(results, risk.scaled(terms.reported_per_one), outcome, refits, levels, horizon)


def forecast(
    model: Margin | PortfolioModel,
    returns: Any,
    weights: Any = None,
    levels: Sequence[float] = (0.99,),
    *,
    horizon: int = 1,
    kind: str | None = None,
    unit: str | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """VaR and ES for the ``horizon`` periods after the last return, with the positions held.

    Parameters
    ----------
    model : margin or portfolio model
        It is fitted to all of ``returns``. Unlike in ``roll``, a failed fit is an error.
    returns : Series, DataFrame or array_like
        One row a period and one column an asset, oldest first.
    weights : optional
        Equal by default. Give them by name, negative for a short position. They are shares of the
        capital, or amounts of money if their sizes add up to more than 10. Of a dated DataFrame,
        the row for the next period is used, or else the row for the last return.
    levels : sequence of float
        Confidence levels, such as 0.99.
    horizon : int
        The number of periods.
    kind : {"simple", "log", "log-to-simple", "log-linear"}, optional
        What the returns are, and how they aggregate. "log-to-simple" takes log returns and gives
        the profit. "log-linear" gives the weighted sum of log returns. By default it is what
        ``to_returns`` made, and for other returns "simple".
    unit : {"fraction", "percent", "money"}, optional
        Needed only if an error or a warning asks for it. "money" is for profits, which add up.
    seed : int
        Fixes the simulation.

    Returns
    -------
    DataFrame
        For each level: VaR and ES as positive losses, and their Monte Carlo standard errors.
        They are in money if the weights are, and otherwise in the kind and unit of the returns.
    """
    driven = as_portfolio_model(model)
    levels = level_list(levels)
    order_matters = driven.order_matters or isinstance(weights, pd.DataFrame)
    table = checked_returns(returns, driven.min_observations, unit, order_matters)
    require_count("horizon", horizon)
    require_count("seed", seed, 0)
    require_memory(3 * driven.simulated_draws, f"Simulating {driven.simulated_draws:,} draws")
    row = next_weights(weights, table)
    terms = settle_terms(table, row, horizon, kind, unit)
    n = len(table)
    task = Task(
        x=table.to_numpy() / terms.per_one,
        names=[str(name) for name in table.columns],
        weights=np.repeat(row, n + 1, axis=0),
        realized=np.zeros(n + 1),
        windows=[Window(0, 0, n, 0, n, n + horizon)],
        shares=np.array([tail_probability(level) for level in levels]),
        horizon=horizon,
        kind=terms.kind,
        seed=seed,
        bounded=terms.bounded,
    )
    (result,) = _finish(driven, [task], 1, None)
    if result.fallbacks:
        part, cause, _ = result.fallbacks[0]
        raise FitError(f"The model cannot be fitted to {part}: {cause}")
    if problem := beyond_the_sample(task.shares.min(), result.finest_tail):
        raise FitError(problem)
    if not result.converged:
        report_no_convergence()
    report_limits(result.risk, terms.kind)
    return risk_table(result.risk.scaled(terms.reported_per_one), levels)


def _finish(
    model: PortfolioModel, tasks: list[Task], jobs: int, scheduler: str | None
) -> list[WindowResult]:
    paths = [task.cache.path(model, *task.key()) for task in tasks]
    blocks = [load(path) for path in paths]
    pending = {number: task for number, task in enumerate(tasks) if blocks[number] is None}
    for number, block in run_tasks(model, pending, jobs, scheduler):
        blocks[number] = block
        store(paths[number], block)
    results = [result for block in blocks for result in block]
    if on_boundary := [result.boundary for result in results if result.boundary]:
        warnings.warn(
            f"In {len(on_boundary)} of {len(results)} fits: {on_boundary[0]}",
            BoundaryWarning,
            stacklevel=3,
        )
    return results


def _collect(
    results: list[WindowResult],
    risk: Risk,
    realized: pd.Series,
    refits: pd.Index,
    levels: list[float],
    horizon: int,
) -> Forecasts:
    def by_day(values: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(values, realized.index, levels)

    forecasts = Forecasts(
        realized,
        by_day(risk.var),
        by_day(risk.es),
        pit=risk.pit.clip(0, 1),
        volatility=risk.volatility,
        horizon=horizon,
        realized_per="period",
    )
    forecasts.var_se = by_day(risk.var_se)
    forecasts.es_se = by_day(risk.es_se)
    forecasts.unconverged = refits[[not result.converged for result in results]]
    failures = [
        (day, *fallback)
        for day, result in zip(refits, results, strict=True)
        for fallback in result.fallbacks
    ]
    forecasts.fallbacks = pd.DataFrame(failures, columns=FALLBACK_COLUMNS)
    forecasts.params = pd.DataFrame([result.params for result in results], refits)
    if results[0].copula is not None:
        forecasts.copulas = pd.Series([result.copula for result in results], refits, dtype=object)
    return forecasts
