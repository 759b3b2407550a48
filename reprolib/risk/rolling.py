"""The one rolling engine behind every backtest."""

import warnings
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import joblib
import numpy as np
import pandas as pd

from reprolib.data.returns import checked_returns
from reprolib.distributions.law import tail_probability
from reprolib.distributions.margin import Margin
from reprolib.errors import BoundaryWarning, FitError, ReprolibError, require_count
from reprolib.risk.aggregation import over_days, portfolio_returns, resolve_kind
from reprolib.risk.cache import Cache, load, store
from reprolib.risk.forecasts import FALLBACK_COLUMNS, Forecasts, level_list, risk_table
from reprolib.risk.one_series import as_portfolio_model
from reprolib.risk.schedule import Window, schedule
from reprolib.risk.simulation import require_memory
from reprolib.risk.task import PortfolioModel, Risk, Task, WindowResult
from reprolib.risk.weights import weight_rows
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
    scheduler: str | None = None,
    cache: str | Path | None = None,
) -> Forecasts:
    """Forecasts VaR and ES for every day after the first ``window``, each from earlier days only.

    The model is refitted every ``refit_every`` days to the last ``window``; in between, its volatility follows the
    new returns. The copula may use only the last ``copula_window`` residuals and be refitted more often. A
    ``horizon`` above 1 forecasts periods that do not overlap, with positions held through each.

    ``weights`` are equal (None), constant (by name) or dated (a DataFrame whose row for a day is held on that day).
    ``kind`` says how returns aggregate, and defaults to what ``to_returns`` recorded: ``"simple"``; ``"log"``;
    ``"log-to-simple"`` (log returns in, profit out); ``"log-linear"`` (the weighted sum of log returns).

    ``jobs`` local processes (-1 for all cores) or a Dask ``scheduler`` give the same numbers as one. Finished
    blocks of windows are kept in the folder ``cache``, if given. A margin that cannot be fitted falls back to
    historical simulation and a copula to a Gaussian one; ``fallbacks`` lists each case.
    """
    driven, levels = as_portfolio_model(model), level_list(levels)
    table = checked_returns(returns, driven.min_observations + 1)
    require_count("seed", seed, 0)
    jobs = joblib.cpu_count() if jobs == -1 else jobs
    require_count("jobs", jobs)
    try:
        windows = schedule(len(table), window, refit_every, copula_window, copula_refit_every, horizon)
    except ReprolibError as error:
        raise ReprolibError(f"Cannot backtest {', '.join(map(str, table.columns[:5]))}. {error}") from None
    require_count(f"The window of {model}", window, driven.min_observations)
    per_window, draws = (windows[0].stop - windows[0].first) // horizon, driven.simulated_draws
    require_memory(draws * (per_window + 2) * jobs, f"Simulating {draws:,} draws for {per_window} days at a time")

    x, days = table.to_numpy(), np.arange(window, windows[-1].stop, horizon)
    held, realized = np.zeros(x.shape), np.zeros(len(x))
    held[days] = weight_rows(weights, table.columns, table.index[days])
    kind = resolve_kind(kind, table, held[days], horizon)
    periods = x[window : windows[-1].stop].reshape(len(days), horizon, -1)
    realized[days] = portfolio_returns(over_days(periods, kind, axis=1), held[days], kind)

    names, shares = [str(name) for name in table.columns], np.array([tail_probability(level) for level in levels])
    disk, tasks = Cache(Path(cache) if cache else None), []
    for first in range(0, len(windows), driven.windows_per_task):
        block = windows[first : first + driven.windows_per_task]
        rows, local = slice(block[0].start, block[-1].stop), [part.shifted(-block[0].start) for part in block]
        tasks.append(Task(x[rows], names, held[rows], realized[rows], local, shares, horizon, kind, seed, disk))

    results = _finish(driven, tasks, jobs, scheduler)
    outcome = pd.Series(realized[days], table.index[days], name=names[0] if len(names) == 1 else "portfolio")
    return _collect(results, outcome, table.index[[part.first for part in windows]], levels, horizon)


def forecast(
    model: Margin | PortfolioModel,
    returns: Any,
    weights: Any = None,
    levels: Sequence[float] = (0.99,),
    *,
    horizon: int = 1,
    kind: str | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """VaR and ES, with Monte Carlo standard errors, for the ``horizon`` days after the last return.

    The model is fitted to all of ``returns``. Unlike ``roll``, a failed fit is an error.
    """
    driven, levels = as_portfolio_model(model), level_list(levels)
    table = checked_returns(returns, driven.min_observations)
    require_count("horizon", horizon)
    require_count("seed", seed, 0)
    require_memory(3 * driven.simulated_draws, f"Simulating {driven.simulated_draws:,} draws")
    n, row = len(table), weight_rows(weights, table.columns, table.index[-1:])
    task = Task(
        *(table.to_numpy(), [str(name) for name in table.columns], np.repeat(row, n + 1, axis=0), np.zeros(n + 1)),
        windows=[Window(0, 0, n, 0, n, n + horizon)],
        shares=np.array([tail_probability(level) for level in levels]),
        horizon=horizon,
        kind=resolve_kind(kind, table, row, horizon),
        seed=seed,
    )
    (result,) = _finish(driven, [task], 1, None)
    for part, cause, _ in result.fallbacks:
        raise FitError(f"The model cannot be fitted to {part}: {cause}")
    return risk_table(result.risk, levels)


def _finish(model: PortfolioModel, tasks: list[Task], jobs: int, scheduler: str | None) -> list[WindowResult]:
    paths = [task.cache.path(model, *task.key()) for task in tasks]
    blocks = [load(path) for path in paths]
    pending = {number: task for number, task in enumerate(tasks) if blocks[number] is None}
    for number, block in run_tasks(model, pending, jobs, scheduler):
        blocks[number] = block
        store(paths[number], block)
    results = [result for block in blocks for result in block]
    if on_boundary := [result.boundary for result in results if result.boundary]:
        warnings.warn(f"In {len(on_boundary)} of {len(results)} fits: {on_boundary[0]}", BoundaryWarning, stacklevel=3)
    return results


def _collect(
    results: list[WindowResult], realized: pd.Series, refits: pd.Index, levels: list[float], horizon: int
) -> Forecasts:
    joined = {f.name: np.concatenate([getattr(result.risk, f.name) for result in results]) for f in fields(Risk)}
    var, es, var_se, es_se = (pd.DataFrame(joined[name], realized.index, levels) for name in list(joined)[:4])
    forecasts = Forecasts(
        realized, var, es, pit=joined["pit"].clip(0, 1), volatility=joined["volatility"], horizon=horizon
    )
    forecasts.var_se, forecasts.es_se = var_se, es_se
    failures = [(day, *fallback) for day, result in zip(refits, results, strict=True) for fallback in result.fallbacks]
    forecasts.fallbacks = pd.DataFrame(failures, columns=FALLBACK_COLUMNS)
    forecasts.params = pd.DataFrame([result.params for result in results], refits)
    if results[0].copula is not None:
        forecasts.copulas = pd.Series([result.copula for result in results], refits, dtype=object)
    return forecasts
