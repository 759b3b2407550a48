"""Cuts a backtest into tasks, runs those that are not in the cache, and joins the results."""

import os
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import joblib
import pandas as pd
import psutil
from threadpoolctl import ThreadpoolController

from reprolib.errors import BoundaryWarning, ReprolibError, warn
from reprolib.inputs.covariates import rows_of
from reprolib.numerics.sharing import sharing
from reprolib.progress import Progress, measuring, portion
from reprolib.risk.cache import Cache, load, store
from reprolib.risk.forecasts import FALLBACK_COLUMNS, Forecasts
from reprolib.risk.task import PortfolioModel, Risk, Task, WindowResult, run_within_limits

# Runs tasks here, on local processes or on a Dask cluster. The numbers are the same on each.

_WORKER_SECONDS = 30  # a cluster's workers may still be starting
_POST_SECONDS = 0.1  # a worker that posted its progress more often would only be slower
_FULL_BYTE = 255


class Work(NamedTuple):
    """One model, and the block of a backtest that it is to forecast."""

    model: PortfolioModel
    task: Task


class Finished(NamedTuple):
    """The results of each work of one block, with the number that the block was given."""

    number: int
    results: list[list[WindowResult]]


Receiver = Callable[[Finished], None]


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


class _Job:
    """The works of one block. It is no dataclass, since Dask would take that apart."""

    def __init__(self, number: int, works: list[Work]) -> None:
        self.number = number
        self.works = works

    @property
    def refits(self) -> int:
        return sum(len(work.task.windows) for work in self.works)

    def __call__(self, report: Callable[[float], None] | None = None) -> Finished:
        results = []
        # A model that runs alone has little to share, and would only spend time on the keys.
        in_company = sharing() if len(self.works) > 1 else nullcontext()
        # One BLAS thread: the matrices are small, and more threads would change the rounding.
        with _thread_pools().limit(limits=1), measuring(report), in_company:
            for model, task in self.works:
                with portion(len(task.windows) / self.refits):
                    results.append(run_within_limits(model, task))
        return Finished(self.number, results)


def run_blocks(
    blocks: dict[int, list[Work]],
    *,
    jobs: int,
    scheduler: str | None,
    progress: Progress,
    receive: Receiver,
) -> None:
    """Hands the results of each block to ``receive`` as it finishes, and counts its refits."""
    queue = [_Job(number, works) for number, works in blocks.items()]
    if scheduler and queue:
        _run_on_cluster(queue, scheduler, progress, receive)
    elif jobs == 1 or len(queue) <= 1:
        for job in queue:
            receive(job(_counter(progress, job.refits)))
    else:
        _run_on_processes(queue, jobs, progress, receive)


def _counter(progress: Progress, refits: int) -> Callable[[float], None] | None:
    """What turns the finished fraction of the next task into the count of ``progress``."""
    if not progress.is_visible:
        return None
    done_before = progress.done

    def count(fraction: float) -> None:
        progress.done = done_before + fraction * refits

    return count


def _run_on_processes(queue: list[_Job], jobs: int, progress: Progress, receive: Receiver) -> None:
    with _notice_board(queue, progress) as posters:
        with joblib.parallel_config(
            "loky", inner_max_num_threads=1, initializer=exit_with, initargs=(os.getpid(),)
        ):
            parallel = joblib.Parallel(
                jobs, return_as="generator_unordered", batch_size=1, max_nbytes=None
            )
            calls = [joblib.delayed(job)(post) for job, post in zip(queue, posters, strict=True)]
            as_they_finish = parallel(calls)
        for finished in as_they_finish:
            receive(finished)


class _Poster:
    """Writes the finished fraction of one task into its own byte of a file."""

    def __init__(self, board: Path, place: int) -> None:
        self._board = board
        self._place = place
        self._next_time = 0.0

    def __call__(self, fraction: float) -> None:
        if fraction < 1 and time.monotonic() < self._next_time:
            return
        self._next_time = time.monotonic() + _POST_SECONDS
        # After an interrupt the file is gone before the worker is.
        with suppress(OSError), self._board.open("r+b") as file:
            file.seek(self._place)
            file.write(bytes([int(fraction * _FULL_BYTE)]))


@contextmanager
def _notice_board(queue: list[_Job], progress: Progress) -> Iterator[list[_Poster] | list[None]]:
    """For each job, what tells ``progress`` from another process how far the job has come.

    One task can take a minute, so a count of finished tasks would seem to stand still.
    """
    with ExitStack() as cleanup:
        board = _new_board(len(queue), cleanup) if progress.is_visible else None
        if board is None:
            yield [None] * len(queue)
            return

        def refits_done() -> float:
            try:
                posted = board.read_bytes()
            except OSError:  # it is removed when the work is over
                return sum(job.refits for job in queue)
            return sum(
                job.refits * byte / _FULL_BYTE for job, byte in zip(queue, posted, strict=True)
            )

        progress.follow(refits_done)
        yield [_Poster(board, place) for place in range(len(queue))]


def _new_board(places: int, cleanup: ExitStack) -> Path | None:
    """A temporary file of zeros, or None. A full disk is no reason to refuse a backtest."""
    try:
        folder = tempfile.TemporaryDirectory(prefix="reprolib-", ignore_cleanup_errors=True)
        board = Path(cleanup.enter_context(folder)) / "progress"
        board.write_bytes(bytes(places))
    except OSError:
        return None
    return board


def exit_with(parent: int) -> None:
    """Ends this process soon after ``parent`` ends, however it ends."""

    def watch() -> None:
        try:
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        finally:
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def connect(scheduler: str) -> Any:
    """A Dask client of a scheduler that has at least one worker."""
    try:
        from distributed import Client
    except ImportError:
        raise ReprolibError(
            "A scheduler needs Dask. Install reprolib with its extra: pip install '.[cluster]'."
        ) from None
    try:
        client = Client(scheduler, timeout=5, set_as_default=False)
    except (OSError, ValueError, RuntimeError):
        raise ReprolibError(
            f"No Dask scheduler answers at {scheduler}. Start one with `dask scheduler`, and give "
            "its address as tcp://HOST:PORT."
        ) from None
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError:
        client.close()
        raise ReprolibError(
            f"The scheduler at {scheduler} has no workers. Start some with `dask worker`."
        ) from None
    return client


def _run_on_cluster(
    queue: list[_Job], scheduler: str, progress: Progress, receive: Receiver
) -> None:
    """Workers need not share a disk, so only finished tasks are cached and counted, from here."""
    with connect(scheduler) as client:
        from distributed import as_completed

        futures = []
        for job in queue:
            without_cache = [Work(model, replace(task, cache=Cache())) for model, task in job.works]
            futures.append(client.submit(_Job(job.number, without_cache), pure=False))
        for future in as_completed(futures, loop=client.loop):
            finished = future.result()
            receive(finished)
            progress.advance(sum(len(results) for results in finished.results))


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
            covariates=rows_of(whole.covariates, rows.start, rows.stop),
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
