"""Cuts a backtest into tasks, runs those that are not in the cache, and joins the results."""

from dataclasses import replace

import pandas as pd

from reprolib.errors import BoundaryWarning, warn
from reprolib.progress import Progress
from reprolib.risk.cache import load, store
from reprolib.risk.forecasts import FALLBACK_COLUMNS, Forecasts
from reprolib.risk.task import PortfolioModel, Risk, Task, WindowResult
from reprolib.risk.workers import Finished, run_tasks


def split(whole: Task, windows_per_task: int) -> list[Task]:
    """Blocks of consecutive windows, each with only the rows that it needs.

    The blocks do not depend on the number of workers, so neither do the warm starts.
    """
    tasks = []
    for first in range(0, len(whole.windows), windows_per_task):
        block = whole.windows[first : first + windows_per_task]
        rows = slice(block[0].start, block[-1].stop)
        task = replace(
            whole,
            x=whole.x[rows],
            weights=whole.weights[rows],
            realized=whole.realized[rows],
            windows=[window.shifted(-rows.start) for window in block],
        )
        tasks.append(task)
    return tasks


def finish(
    model: PortfolioModel,
    tasks: list[Task],
    *,
    label: str,
    jobs: int = 1,
    scheduler: str | None = None,
    show_progress: bool | None = None,
) -> list[WindowResult]:
    """The result of every window, in order. A task is cached as soon as it is finished."""
    paths = [task.cache.path(model, *task.key()) for task in tasks]
    blocks = [load(path) for path in paths]
    pending = {number: task for number, task in enumerate(tasks) if blocks[number] is None}

    def keep(finished: Finished) -> None:
        blocks[finished.number] = finished.results
        store(paths[finished.number], finished.results)

    refits = sum(len(task.windows) for task in tasks)
    cached = sum(len(block) for block in blocks if block is not None)
    with Progress(label, refits, "refits", show_progress, done=cached) as progress:
        run_tasks(model, pending, jobs=jobs, scheduler=scheduler, progress=progress, receive=keep)

    results = [result for block in blocks for result in block]
    on_boundary = [result.boundary for result in results if result.boundary]
    if on_boundary:
        warn(f"In {len(on_boundary)} of {len(results)} fits: {on_boundary[0]}", BoundaryWarning)
    return results


def as_forecasts(risk: Risk, realized: pd.Series, levels: list[float], horizon: int) -> Forecasts:
    """The forecasts in ``risk``, labelled with the days of ``realized``."""

    def by_day(name: str) -> pd.DataFrame:
        return pd.DataFrame(getattr(risk, name), index=realized.index, columns=levels)

    forecasts = Forecasts(
        realized,
        var=by_day("var"),
        es=by_day("es"),
        pit=risk.pit.clip(0, 1),
        volatility=risk.volatility,
        horizon=horizon,
        realized_per="period",
    )
    forecasts.var_se = by_day("var_se")
    forecasts.es_se = by_day("es_se")
    return forecasts


def record_refits(forecasts: Forecasts, results: list[WindowResult], refit_days: pd.Index) -> None:
    """Adds to the forecasts what each refit estimated, and where it failed."""
    failures = []
    for day, result in zip(refit_days, results, strict=True):
        failures += [(day, *fallback) for fallback in result.fallbacks]
    forecasts.fallbacks = pd.DataFrame(failures, columns=FALLBACK_COLUMNS)
    forecasts.unconverged = refit_days[[not result.converged for result in results]]
    forecasts.params = pd.DataFrame([result.params for result in results], index=refit_days)
    if results[0].copula is not None:
        copulas = [result.copula for result in results]
        forecasts.copulas = pd.Series(copulas, index=refit_days, dtype=object)
