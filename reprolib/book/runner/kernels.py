"""Executes chapters side by side, a kernel for each. A run and a sweep both stand on this."""

import contextlib
import errno
import json
import math
import queue
import shutil
import sys
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import joblib
from tqdm import tqdm

from reprolib.book.runner import reads
from reprolib.book.runner.context import Context
from reprolib.book.runner.execute import (
    ChapterError,
    execute,
    kernel_environment,
    kill_kernels,
    with_study_on_path,
)
from reprolib.book.runner.finished import FinishedChapter, is_published
from reprolib.book.runner.own_notebook import complete_outputs
from reprolib.book.runner.pages import read_record, versions, write_run_record
from reprolib.book.runner.plan import PlannedChapter, Request
from reprolib.book.scoreboard.contents import EDITION, RECORD, WHOLE_INDEX_SINCE, chapter_index
from reprolib.errors import NoVinesError
from reprolib.files import write_atomically
from reprolib.io.catalog import means_originals

_REDRAW_SECONDS_IN_A_TERMINAL = 0.3
_REDRAW_SECONDS_IN_A_LOG = 30  # a log does not want a line a second


class Job(NamedTuple):
    """The chapter ``name``, to be executed as it is planned."""

    name: str
    chapter: PlannedChapter


# Given a job's label and the folder of its outputs, it takes those and names any problems.
Receiver = Callable[[str, Path], list[str]]


@dataclass
class Outcome:
    """How long a chapter took, and what went wrong in it or why this machine cannot run it."""

    seconds: float = 0.0
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    why_skipped: str = ""
    is_from_cache: bool = False

    @property
    def status(self) -> str:
        """The word beside the chapter's name."""
        if self.problems:
            return "FAILED"
        return "skipped" if self.why_skipped else "ok"


def prepare(request: Request, chapters: list[str]) -> None:
    """Meets what every kernel would, so that the user sees its progress or its error once."""
    if request.scheduler:
        from reprolib.risk.engine import connect

        connect(request.scheduler).close()
    if means_originals(request.data):
        from reprolib.book.runner.original_files import fetch, files_for_run

        fetch(files_for_run(chapters, request.parameters), request.cache)


class Kernels:
    """One thread for each core, each of which keeps a kernel busy until no job is left.

    The ``jobs`` go by their labels. They write under ``staging``, and each that succeeds is handed
    to ``receive`` at once.
    """

    def __init__(
        self,
        request: Request,
        jobs: Mapping[str, Job],
        staging: Path,
        receive: Receiver,
        is_a_sweep: bool = False,
    ) -> None:
        self.request = request
        self.jobs = jobs
        self.staging = staging
        self.receive = receive
        self.is_a_sweep = is_a_sweep
        self.cores = joblib.cpu_count() if request.jobs in (None, -1) else int(request.jobs or 1)
        self.kernels_at_once = min(self.cores, len(jobs))
        self.cores_at_start = self.cores // self.kernels_at_once
        self.jobs_file = staging / "jobs"
        self.outcomes = {label: Outcome() for label in jobs}
        self.stopping = threading.Event()

    def execute_all(self) -> dict[str, Outcome]:
        """How each job came out. The longest start first."""
        waiting: queue.SimpleQueue[str] = queue.SimpleQueue()
        for label in sorted(
            self.jobs, key=lambda label: -chapter_index(self.jobs[label].name).cost
        ):
            waiting.put(label)
        bar = tqdm(
            total=sum(_code_cells(job.chapter.notebook) for job in self.jobs.values()),
            unit="step" if self.is_a_sweep else "cell",  # there a cell is one of the grid
            desc="sweep" if self.is_a_sweep else self.request.profile,
            mininterval=math.inf,  # only _supervise draws it
            smoothing=0,
        )
        threads = [
            threading.Thread(target=self._work, args=(waiting, bar), daemon=True)
            for _ in range(self.kernels_at_once)
        ]
        try:
            for thread in threads:
                thread.start()
            self._supervise(threads, bar)
            bar.update(bar.total - bar.n)  # a notebook without parameters has one cell less
        except KeyboardInterrupt:
            self.stopping.set()
            kill_kernels()
            raise
        finally:
            bar.close()
        return self.outcomes

    def _work(self, waiting: queue.SimpleQueue[str], bar: tqdm) -> None:
        while not self.stopping.is_set():
            try:
                label = waiting.get_nowait()
            except queue.Empty:
                return
            bar.set_postfix_str(label, refresh=False)
            self._attempt(label, bar)

    def _supervise(self, threads: list[threading.Thread], bar: tqdm) -> None:
        """Hands idle cores to the chapters that still run, and draws the progress bar."""
        pause = _REDRAW_SECONDS_IN_A_TERMINAL if sys.stderr.isatty() else _REDRAW_SECONDS_IN_A_LOG
        cores_each = self.cores_at_start
        last_drawn = time.monotonic()
        while running := sum(thread.is_alive() for thread in threads):
            if self.cores // running > cores_each:
                cores_each = self.cores // running
                with contextlib.suppress(OSError):  # a full disk is reported by the chapters
                    write_atomically(self.jobs_file, str(cores_each))
            if time.monotonic() - last_drawn > pause:
                last_drawn = time.monotonic()
                bar.refresh()
            time.sleep(0.1)

    def _attempt(self, label: str, bar: tqdm) -> None:
        outcome = self.outcomes[label]
        started = time.perf_counter()
        try:
            staged = self._outputs_of(label, bar)
            outcome.warnings = read_record(staged).get("warnings", [])
            if not self.stopping.is_set():
                outcome.problems = self.receive(label, staged)
        except NoVinesError as error:
            outcome.why_skipped = str(error)
        except ChapterError as error:
            outcome.problems = [str(error)]
        except OSError as error:
            outcome.problems = [_why_not_written(error)]
        except Exception as error:  # whatever stops one chapter, the others go on
            outcome.problems = [f"{type(error).__name__}: {error}"]
        outcome.seconds = time.perf_counter() - started

    def _outputs_of(self, label: str, bar: tqdm) -> Path:
        """A folder with the job's outputs, from the cache or else from a kernel."""
        job = self.jobs[label]
        own_folder = self.staging / f"job-{list(self.jobs).index(label)}"
        staged = own_folder / "out" / job.name
        scratch = own_folder / "kernel"
        finished = FinishedChapter(job.name, job.chapter, self.request, self.is_a_sweep)
        if finished.restore(staged):
            self.outcomes[label].is_from_cache = True
            bar.update(_code_cells(job.chapter.notebook))
            return staged

        list_of_reads = scratch / "reads.jsonl"
        environment = kernel_environment(self._context(job, staged), self.request.cache, scratch)
        environment = with_study_on_path(environment, chapter_index(job.name).notebook.parent)
        if finished.is_watched:
            environment |= reads.setting(list_of_reads, [self.staging, self.request.cache])
        self._execute(job, staged, environment, bar)
        finished.keep(staged, list_of_reads)
        return staged

    def _execute(self, job: Job, staged: Path, environment: dict[str, str], bar: tqdm) -> None:
        """Fills ``staged`` with the chapter's outputs, its executed notebook and its records."""
        started = time.perf_counter()
        notebook, parameters, is_own = job.chapter
        executed = staged.parent / f"{job.name}.ipynb"
        staged.parent.mkdir(parents=True)
        folder = notebook.parent if is_own else None
        if self.is_a_sweep and is_published(notebook):
            notebook = _without_the_lesson(notebook, staged.parent / "study.ipynb")
        bar.update(_code_cells(job.chapter.notebook) - _code_cells(notebook))
        execute(notebook, executed, parameters, environment, bar.update, folder)
        if is_own:
            complete_outputs(job.name, job.chapter, executed, staged, self.request.formats)
        if missing := _missing_outputs(job.name, staged, self.is_a_sweep):
            raise ChapterError(f"it did not produce {', '.join(missing)}, which its index lists.")
        shutil.move(executed, staged)
        seconds = round(time.perf_counter() - started, 1)
        write_run_record(
            staged, {"seconds": seconds, "workers": self.cores_at_start, "versions": versions()}
        )

    def _context(self, job: Job, staged: Path) -> Context:
        # Without the cache, chapters still share their fits, in a folder that goes with the run.
        fits = self.staging / "fits"
        if self.request.use_cache and not self.request.check:
            fits = self.request.cache / "fits"
        return Context(
            folder=str(staged),
            cache=str(fits),
            jobs=self.cores_at_start,
            scheduler=self.request.scheduler,
            jobs_file=str(self.jobs_file),
            refresh=self.request.refresh,
            chapter=job.name,
            formats=self.request.formats,
            tables_only=self.is_a_sweep,
        )


def _without_the_lesson(notebook: Path, shortened: Path) -> Path:
    """Writes a chapter's study alone. In a published notebook, that needs nothing of the lesson."""
    content = json.loads(notebook.read_bytes())
    kept = []
    has_begun = False  # the first cells set the parameters, import, and open the chapter
    for cell in content["cells"]:
        source = "".join(cell["source"])
        if (
            not has_begun
            or "audit" in cell["metadata"].get("tags", ())
            or "book.finish()" in source
        ):
            kept.append(cell)
        has_begun = has_begun or "= Chapter(" in source
    write_atomically(shortened, json.dumps(content | {"cells": kept}))
    return shortened


def _missing_outputs(name: str, staged: Path, tables_only: bool) -> list[str]:
    index = chapter_index(name)
    if not (staged / RECORD).exists():
        return [*index.missing_outputs(staged, tables_only), RECORD]
    edition = read_record(staged).get("edition", EDITION)
    if edition < WHOLE_INDEX_SINCE:
        return []  # a notebook copied from an earlier release cannot know the exhibits added since
    return index.missing_outputs(staged, tables_only, edition)


def _why_not_written(error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        advice = "Free some space, or use --out."
    elif isinstance(error, PermissionError):
        advice = (
            "Close any program that has its files open, such as Excel, and check that you may "
            "write there."
        )
    else:
        advice = "Choose another folder with --out."
    place = f" ({error.filename})" if error.filename else ""
    return f"its outputs could not be written: {error.strerror or error}{place}. {advice}"


def _code_cells(notebook: Path) -> int:
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    written = sum(cell["cell_type"] == "code" for cell in cells)
    return written + 1  # papermill adds one, for the parameters
