"""Cuts a backtest into tasks, runs those that are not in the cache, and joins the results."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from reprolib.errors import BoundaryWarning, warn
from reprolib.progress import Progress
from reprolib.risk.cache import load, store
from reprolib.risk.forecasts import FALLBACK_COLUMNS, Forecasts
from reprolib.risk.task import PortfolioModel, Risk, Task, WindowResult
from reprolib.risk.workers import Finished, Work, run_blocks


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
    runs: Sequence[tuple[PortfolioModel, list[Task]]],
    *,
    label: str,
    jobs: int = 1,
    scheduler: str | None = None,
    show_progress: bool | None = None,
) -> list[list[WindowResult]]:
    """For each model with its tasks, the result of every window, in order.

    The first tasks of all the models run together, then their second ones, and so on, so that they
    can share their work on the same days. They are cached as soon as they are finished.
    """
    paths = [[task.cache.path(model, *task.key()) for task in tasks] for model, tasks in runs]
    done = [[load(path) for path in of_run] for of_run in paths]
    pending: dict[int, dict[int, Work]] = {}  # by block, and by run
    refits = 0
    cached = 0
    for run, (model, tasks) in enumerate(runs):
        for block, task in enumerate(tasks):
            refits += len(task.windows)
            if done[run][block] is None:
                pending.setdefault(block, {})[run] = Work(model, task)
            else:
                cached += len(task.windows)

    def keep(finished: Finished) -> None:
        for run, results in zip(pending[finished.number], finished.results, strict=True):
            done[run][finished.number] = results
            store(paths[run][finished.number], results)

    blocks = {block: list(works.values()) for block, works in pending.items()}
    with Progress(label, refits, "refits", show_progress, done=cached) as progress:
        run_blocks(blocks, jobs=jobs, scheduler=scheduler, progress=progress, receive=keep)
    return [[result for block in of_run for result in block] for of_run in done]


def warn_of_boundaries(results: list[WindowResult]) -> None:
    """Says how many of the fits ended on the edge of their family, if any did."""
    on_boundary = [result.boundary for result in results if result.boundary]
    if on_boundary:
        warn(f"In {len(on_boundary)} of {len(results)} fits: {on_boundary[0]}", BoundaryWarning)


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
