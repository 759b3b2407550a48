"""Clocks, a memory gauge and the row that every benchmark prints."""

import contextlib
import statistics
import subprocess
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import psutil

T = TypeVar("T")


@dataclass(frozen=True)
class Row:
    what: str
    measured: str
    target: str = ""
    met: bool = True

    def __str__(self) -> str:
        verdict = f"{self.target}: {'met' if self.met else 'MISSED'}" if self.target else ""
        return f"| {self.what} | {self.measured} | {verdict} |"


def timed(work: Callable[[], T]) -> tuple[T, float]:
    started = time.perf_counter()
    return work(), time.perf_counter() - started


def seconds(work: Callable[[], object]) -> float:
    return timed(work)[1]


def typical_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The median of some runs, after one that loads the compiled kernels."""
    work()
    return statistics.median(seconds(work) for _ in range(repeats))


def watched(
    command: Sequence[str], environment: dict[str, str] | None = None
) -> tuple[float, float, str]:
    """A command's seconds, the peak gigabytes of the largest process under it, and what it printed."""
    started, peak = time.perf_counter(), 0
    with psutil.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak = max(
                    peak,
                    *(
                        each.memory_info().rss
                        for each in [process, *process.children(recursive=True)]
                    ),
                )
            time.sleep(0.1)
        output, _ = process.communicate()
    if process.returncode:
        raise SystemExit(f"failed: {' '.join(command)}")
    return time.perf_counter() - started, peak / 1e9, output
