"""Commands that run many notebooks: a sweep against single runs, and both as they grow."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Row, Usage, watched
from reprolib.book.scoreboard.contents import shipped_notebooks

_CHAPTER = "04_egarch"
_MOST_GROWTH = 11  # for ten times the work
_MOST_GIGABYTES = 1.5


def _reprolib(line: str, folder: Path) -> Usage:
    """Runs a command with no fit in its cache. The compiled code stays."""
    shutil.rmtree(folder / "cache" / "fits", ignore_errors=True)
    shutil.rmtree(folder / "build", ignore_errors=True)
    environment = os.environ | {"REPROLIB_CACHE": str(folder / "cache")}
    return watched([sys.executable, "-m", "reprolib", *line.split()], environment, folder)


def _tenfold(what: str, small: Usage, large: Usage) -> Row:
    return Row(
        what,
        measured=f"{small.seconds:.0f} s and {large.seconds:.0f} s, {large.gigabytes:.2f} GB",
        target=f"{_MOST_GROWTH} times, {_MOST_GIGABYTES} GB",
        met=large.seconds <= _MOST_GROWTH * small.seconds and large.gigabytes < _MOST_GIGABYTES,
    )


def _sweep_of_windows(cells: int, folder: Path) -> Usage:
    windows = " ".join(str(500 + 10 * cell) for cell in range(cells))
    return _reprolib(f"sweep {_CHAPTER} -p window {windows}", folder)


def _grading(students: int, folder: Path) -> Usage:
    """Each hands in the whole lesson of chapter 0, with its solutions."""
    handed_in = folder / f"class_of_{students}"
    handed_in.mkdir()
    for student in range(students):
        shutil.copy(shipped_notebooks() / "00_foundations.ipynb", handed_in / f"s{student}.ipynb")
    return _reprolib(f"grade {handed_in.name} --chapter 00", folder)


def rows(data: str) -> Iterator[Row]:
    """Every benchmark of this module."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch)
        _reprolib(f"run --only {_CHAPTER}", folder)  # compiles
        single = _reprolib(f"run --only {_CHAPTER}", folder).seconds
        grid = "-p window 375 500 750 -p level 0.95 0.975 0.99"
        nine = _reprolib(f"sweep {_CHAPTER} {grid}", folder).seconds
        yield Row(
            "a sweep of nine cells of chapter 4",
            measured=f"{nine:.0f} s against one run's {single:.0f} s: {nine / single:.1f} runs",
            target="3 runs",
            met=nine < 3 * single,
        )
        sweeps = [_sweep_of_windows(cells, folder) for cells in (2, 20)]
        yield _tenfold("sweeps of 2 and 20 cells", *sweeps)
        classes = [_grading(students, folder) for students in (2, 20)]
        yield _tenfold("grading 2 and 20 students", *classes)
