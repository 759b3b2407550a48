"""Runs the chosen chapters, publishes each as it finishes, and sums up."""

import contextlib
import errno
import json
import math
import queue
import shutil
import sys
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import joblib
from tqdm import tqdm

from reprolib.book.runner import check
from reprolib.book.runner.context import Context
from reprolib.book.runner.environment import versions
from reprolib.book.runner.execute import ChapterError, execute, kernel_environment, kill_kernels
from reprolib.book.runner.outputs import OutputFolder
from reprolib.book.runner.pages import read_record, read_rows
from reprolib.book.runner.plan import Request, plan
from reprolib.book.scoreboard.contents import EDITION, RECORD, chapter_index
from reprolib.book.scoreboard.summary import terminal_lines
from reprolib.data.catalog import means_originals
from reprolib.files import write_atomically


@dataclass
class _Result:
    seconds: float = 0.0
    problems: list[str] = field(default_factory=list)


def run(request: Request) -> int:
    """The exit status: 0 if every chapter ran and, under ``check``, agrees with the stored tables."""
    chapters, started = plan(request), time.perf_counter()
    if request.scheduler:
        from reprolib.risk.workers import connect

        connect(request.scheduler).close()
    # A check only reads the stored tables, so it works aside.
    output = (
        OutputFolder(request.project / "build" / "check") if request.check else _output(request)
    )
    output.refuse_foreign(list(chapters))
    if means_originals(request.data):
        from reprolib.book.runner.original_files import fetch, files_for_run

        # Here and not in the kernels, so that the user sees the progress and meets an error once.
        fetch(files_for_run(chapters, request.parameters), request.cache)
    with output.staging() as staging:
        results = _Run(request, chapters, output, staging.resolve()).all()
    _summarise(request, results, time.perf_counter() - started)
    return int(any(result.problems for result in results.values()))


def _output(request: Request) -> OutputFolder:
    return OutputFolder(request.folder, "README.md" if request.is_default else "gallery.md")


class _Run:
    def __init__(
        self,
        request: Request,
        chapters: dict[str, tuple[Path, dict[str, Any]]],
        output: OutputFolder,
        staging: Path,
    ) -> None:
        self.request, self.chapters, self.output, self.staging = request, chapters, output, staging
        self.cores = joblib.cpu_count() if request.jobs in (None, -1) else int(request.jobs or 1)
        self.at_once = min(self.cores, len(chapters))
        self.jobs, self.share_file = self.cores // self.at_once, staging / "jobs"
        self.results = {name: _Result() for name in chapters}
        self.stopping = threading.Event()

    def all(self) -> dict[str, _Result]:
        waiting: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        order = sorted(self.chapters, key=lambda name: -chapter_index(name).cost)
        for name in [*order, *[None] * self.at_once]:
            waiting.put(name)
        cells = {name: _code_cells(path) for name, (path, _) in self.chapters.items()}
        bar = tqdm(
            total=sum(cells.values()),
            unit="cell",
            desc=self.request.profile,
            mininterval=math.inf,
            smoothing=0,
        )

        def work() -> None:
            while (name := waiting.get()) and not self.stopping.is_set():
                bar.set_postfix_str(name, refresh=False)
                self._attempt(name, bar)

        threads = [threading.Thread(target=work, daemon=True) for _ in range(self.at_once)]
        try:
            for thread in threads:
                thread.start()
            self._wait(threads, bar)
        except KeyboardInterrupt:
            self.stopping.set()
            kill_kernels()
            raise
        finally:
            bar.close()
        return self.results

    def _wait(self, threads: list[threading.Thread], bar: tqdm) -> None:
        """Hands idle cores to the chapters that still run, and draws the progress bar."""
        pause = 0.3 if sys.stderr.isatty() else 30  # a log does not want a line a second
        share, shown = self.jobs, time.monotonic()
        while running := sum(thread.is_alive() for thread in threads):
            if self.cores // running > share:
                share = self.cores // running
                with contextlib.suppress(OSError):  # a full disk is reported by the chapters
                    write_atomically(self.share_file, str(share))
            if time.monotonic() - shown > pause:
                shown = time.monotonic()
                bar.refresh()
            time.sleep(0.1)

    def _attempt(self, name: str, bar: tqdm) -> None:
        result, started = self.results[name], time.perf_counter()
        try:
            result.problems = self._chapter(name, bar)
        except ChapterError as error:
            result.problems = [str(error)]
        except OSError as error:
            result.problems = [_why_not_written(error)]
        except Exception as error:  # whatever stops one chapter, the others go on
            result.problems = [f"{type(error).__name__}: {error}"]
        result.seconds = time.perf_counter() - started

    def _chapter(self, name: str, bar: tqdm) -> list[str]:
        request, (notebook, parameters), started = (
            self.request,
            self.chapters[name],
            time.perf_counter(),
        )
        staged, executed = self.staging / name, self.staging / f"{name}.ipynb"
        # Without the cache, chapters of one run still share their fits, in a folder that goes with the run.
        fits = (
            request.cache / "fits"
            if request.use_cache and not request.check
            else self.staging / "fits"
        )
        context = Context(
            str(staged),
            str(fits),
            self.jobs,
            request.scheduler,
            share_file=str(self.share_file),
            refresh=request.refresh,
        )
        environment = kernel_environment(context, request.cache, self.staging / f"kernel-{name}")
        execute(notebook, executed, parameters, environment, bar.update)
        if missing := _missing_outputs(name, staged):
            raise ChapterError(f"it did not produce {', '.join(missing)}, which its index lists.")
        if request.check:
            return check.differences(request.folder / name, staged)
        self._complete_record(staged, time.perf_counter() - started)
        if request.is_default:
            write_atomically(
                request.project / "build" / "notebooks" / executed.name, executed.read_bytes()
            )
        else:
            shutil.move(executed, staged)
        if not self.stopping.is_set():
            self.output.publish(name, staged)
        return []

    def _complete_record(self, staged: Path, seconds: float) -> None:
        record = read_record(staged)
        record |= {"seconds": round(seconds, 1), "workers": self.jobs, "versions": versions()}
        write_atomically(staged / RECORD, json.dumps(record, indent=1) + "\n")


def _why_not_written(error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        advice = "Free some space, or use --out."
    elif isinstance(error, PermissionError):
        advice = "Close any program that has its files open, such as Excel, and check that you may write there."
    else:
        advice = "Choose another folder with --out."
    place = f" ({error.filename})" if error.filename else ""
    return f"its outputs could not be written: {error.strerror or error}{place}. {advice}"


def _missing_outputs(name: str, staged: Path) -> list[str]:
    missing = chapter_index(name).missing_outputs(staged)
    if not (staged / RECORD).exists():
        return [*missing, RECORD]
    if read_record(staged).get("edition", EDITION) < EDITION:
        return []  # a notebook copied from an earlier release cannot know the exhibits added since
    return missing


def _code_cells(notebook: Path) -> int:
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    return 1 + sum(
        cell["cell_type"] == "code" for cell in cells
    )  # papermill adds one, for the parameters


def _summarise(request: Request, results: dict[str, _Result], seconds: float) -> None:
    for name, result in results.items():
        print(f"{name:<22}{'FAILED' if result.problems else 'ok':<8}{result.seconds:7.1f} s")
    failed = [name for name, result in results.items() if result.problems]
    for name in failed:
        for problem in results[name].problems:
            print(f"error: {name}: {problem}", file=sys.stderr)
    done, folder = [name for name in results if name not in failed], request.folder
    if request.check:
        if changed := check.changed_environment([folder / name for name in failed]):
            print(
                f"note: the stored tables were made with {', '.join(changed)}. Other rounding can move a few cells; "
                "see 'Checking on another machine' in docs/running.md.",
                file=sys.stderr,
            )
        within = f"within {check.RELATIVE:.1%} or {check.ABSOLUTE:g}"
        print(
            f"{len(done)} of {len(results)} chapters agree with the tables in {folder}, {within} ({seconds:.0f} s)."
        )
        return
    print(f"{len(done)} of {len(results)} chapters written to {folder} in {seconds:.0f} s.")
    if rows := [row for name in done for row in read_rows(folder / name / "scoreboard.csv")]:
        print(*terminal_lines(rows), f"Scoreboard: {folder / 'scoreboard.md'}", sep="\n")
    for report in (path for name in done for path in (folder / name).glob("*.html")):
        print(f"Report: {report}")
