"""Carries out a sweep: a run of the chapter for each cell, then the files that compare them."""

import hashlib
import sys
import time
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from pandas.errors import PerformanceWarning

from reprolib.book.runner.kernels import Job, Kernels, Outcome, prepare
from reprolib.book.runner.outputs import OutputFolder
from reprolib.book.runner.plan import Request
from reprolib.book.sweep.files import PAGE, SweepFiles, earlier_files
from reprolib.book.sweep.grid import Grid
from reprolib.book.sweep.results import Entry, read_entries
from reprolib.errors import counted

_MOST_FLIPS_LISTED = 10


def sweep(request: Request, grid: Grid) -> int:
    """Returns the exit status, which is 1 if any cell has no results."""
    started = time.perf_counter()
    folder = request.out or _default_folder(request, grid)
    earlier_files(folder)
    prepare(replace(request, parameters=grid.fixed), [grid.name])
    entries: dict[str, list[Entry]] = {}
    with_stand_ins = []

    def receive(label: str, staged: Path) -> list[str]:
        entries[label] = read_entries(staged)
        if any(b"stand-in data)" in path.read_bytes() for path in staged.glob("*.csv")):
            with_stand_ins.append(label)
        return []

    jobs = {cell.label: Job(grid.name, cell.chapter) for cell in grid.cells}
    of_each_cell = replace(request, formats=())
    with OutputFolder(folder).staging() as staging:
        kernels = Kernels(of_each_cell, jobs, staging.resolve(), receive, is_a_sweep=True)
        outcomes = kernels.execute_all()
    _print_outcomes(outcomes)
    if not any(entries.values()):
        if entries:
            print("error: the notebook saves no table. Save one with book.table.", file=sys.stderr)
        return 1

    # The results keep the chapter's order, which pandas would rather have sorted.
    with warnings.catch_warnings(action="ignore", category=PerformanceWarning):
        files = SweepFiles(grid, entries, outcomes, request.formats, bool(with_stand_ins))
        files.write(folder)
    for warning in files.without_effect:
        print(f"warning: {warning}", file=sys.stderr)
    _print_flips(files)
    seconds = time.perf_counter() - started
    print(f"{len(entries)} of {len(jobs)} cells in {seconds:.0f} s. See {folder / PAGE}")
    return 0 if len(entries) == len(jobs) else 1


def _default_folder(request: Request, grid: Grid) -> Path:
    """Other values of the same parameters replace a sweep. Other data or settings do not."""
    name = "-".join([grid.name, *grid.axes])
    settings = (request.profile, request.data, sorted(grid.fixed.items()))
    if settings != ("standard", "bundled", []):
        name += f"-{hashlib.sha256(repr(settings).encode()).hexdigest()[:6]}"
    return request.project / "build" / "sweeps" / name


def _print_outcomes(outcomes: Mapping[str, Outcome]) -> None:
    width = max(map(len, outcomes))
    for label, outcome in outcomes.items():
        source = "  from the cache" if outcome.is_from_cache else ""
        print(f"{label:<{width}}  {outcome.status:<8}{outcome.seconds:7.1f} s{source}")
    warned_in: dict[str, list[str]] = {}
    for label, outcome in outcomes.items():
        for problem in filter(None, [*outcome.problems, outcome.why_skipped]):
            print(f"error: {label}: {problem}", file=sys.stderr)
        for warning in outcome.warnings:
            warned_in.setdefault(warning, []).append(label)
    for warning, labels in warned_in.items():
        where = labels[0] if len(labels) == 1 else f"in {len(labels)} cells"
        print(f"warning: {where}: {warning}", file=sys.stderr)


def _print_flips(files: SweepFiles) -> None:
    print(f"Of {counted(files.decision_count, 'decision')}, {len(files.flipping)} flip.")
    for key, words in files.flipping.head(_MOST_FLIPS_LISTED).iterrows():
        print(f"  {', '.join(key)}: {' | '.join(words.fillna('-'))}")
