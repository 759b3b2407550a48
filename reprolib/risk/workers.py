"""Runs tasks here, on local worker processes or on a Dask cluster. The numbers are the same on each."""

import os
import threading
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import joblib
import psutil
from threadpoolctl import ThreadpoolController

from reprolib.errors import ReprolibError
from reprolib.risk.cache import Cache
from reprolib.risk.limits import run_within_limits
from reprolib.risk.task import PortfolioModel, Task, WindowResult

Finished = tuple[int, list[WindowResult]]
_CONNECT_SECONDS, _WORKER_SECONDS = 5, 30


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _run(number: int, model: PortfolioModel, task: Task) -> Finished:
    # One BLAS thread: the matrices are small, and more threads would change the rounding.
    with _thread_pools().limit(limits=1):
        return number, run_within_limits(model, task)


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


def run_tasks(
    model: PortfolioModel, tasks: dict[int, Task], jobs: int, scheduler: str | None
) -> Iterator[Finished]:
    """Each task's number and results, as they finish."""
    if scheduler and tasks:
        return _on_cluster(model, tasks, scheduler)
    if jobs == 1 or len(tasks) <= 1:
        return (_run(number, model, task) for number, task in tasks.items())
    with joblib.parallel_config(
        "loky", inner_max_num_threads=1, initializer=exit_with, initargs=(os.getpid(),)
    ):
        parallel = joblib.Parallel(
            jobs, return_as="generator_unordered", batch_size=1, max_nbytes=None
        )
        return parallel(joblib.delayed(_run)(number, model, task) for number, task in tasks.items())


def connect(scheduler: str) -> Any:
    """A Dask client of a scheduler that has at least one worker."""
    try:
        from distributed import Client
    except ImportError:
        raise ReprolibError(
            "A scheduler needs Dask. Install reprolib with its extra: pip install '.[cluster]'."
        ) from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError):
        raise ReprolibError(
            f"No Dask scheduler answers at {scheduler}. Start one with `dask scheduler`, and give its address "
            "as tcp://HOST:PORT."
        ) from None
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError:
        client.close()
        raise ReprolibError(
            f"The scheduler at {scheduler} has no workers. Start some with `dask worker`."
        ) from None
    return client


def _on_cluster(
    model: PortfolioModel, tasks: dict[int, Task], scheduler: str
) -> Iterator[Finished]:
    with connect(scheduler) as client:
        from distributed import as_completed

        # Workers need not share a disk, so only finished tasks are cached, by the caller.
        jobs = [_Job(number, model, replace(task, cache=Cache())) for number, task in tasks.items()]
        for future in as_completed(
            [client.submit(job, pure=False) for job in jobs], loop=client.loop
        ):
            yield future.result()


class _Job:
    """Opaque to Dask, which would otherwise take dataclass arguments apart and rebuild them."""

    def __init__(self, *arguments: Any) -> None:
        self.arguments = arguments

    def __call__(self) -> Finished:
        return _run(*self.arguments)
