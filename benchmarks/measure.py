"""Clocks, a memory gauge and the row that every benchmark prints."""

import contextlib
import statistics
import subprocess
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import psutil

_SECONDS_BETWEEN_READINGS = 0.1  # of memory; more often would slow what is being timed
_GIGABYTE = 1e9


@dataclass(frozen=True)
class Row:
    """One line of the table: what was measured, the result, and the target if there is one."""

    what: str
    measured: str
    target: str = ""
    met: bool = True

    def __str__(self) -> str:
        verdict = ""
        if self.target:
            verdict = f"{self.target}: {'met' if self.met else 'MISSED'}"
        return f"| {self.what} | {self.measured} | {verdict} |"


@dataclass(frozen=True)
class Usage:
    """What a command took and printed. ``gigabytes`` is the peak of its largest process."""

    seconds: float
    gigabytes: float
    output: str


def timed[T](work: Callable[[], T]) -> tuple[T, float]:
    """The result of ``work`` and the seconds that it took."""
    started = time.perf_counter()
    result = work()
    return result, time.perf_counter() - started


def seconds(work: Callable[[], object]) -> float:
    """The time of one run."""
    _, elapsed = timed(work)
    return elapsed


def typical_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The median of some runs, after one that loads the compiled kernels."""
    work()
    return statistics.median(seconds(work) for _ in range(repeats))


def watched(
    command: Sequence[str], environment: dict[str, str] | None = None, folder: Path | None = None
) -> Usage:
    """Runs a command in ``folder`` and follows its memory. If it fails, the benchmarks end."""
    started = time.perf_counter()
    peak = 0
    with psutil.Popen(
        command, stdout=subprocess.PIPE, text=True, env=environment, cwd=folder
    ) as process:
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):  # a process may end while it is being read
                peak = max(peak, _largest_memory(process))
            time.sleep(_SECONDS_BETWEEN_READINGS)
        output, _ = process.communicate()
    if process.returncode:
        raise SystemExit(f"failed: {' '.join(command)}")
    return Usage(seconds=time.perf_counter() - started, gigabytes=peak / _GIGABYTE, output=output)


def _largest_memory(process: psutil.Process) -> int:
    """The resident bytes of the largest of a process and those under it."""
    family = [process, *process.children(recursive=True)]
    return max(member.memory_info().rss for member in family)
