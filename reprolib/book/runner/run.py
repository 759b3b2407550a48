"""Runs the chosen chapters, and publishes each as it finishes."""

import sys
import time
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from reprolib import __version__
from reprolib.book.runner import check
from reprolib.book.runner.kernels import Job, Kernels, Outcome, prepare
from reprolib.book.runner.outputs import OutputFolder
from reprolib.book.runner.pages import read_rows
from reprolib.book.runner.plan import Request, plan
from reprolib.book.scoreboard.conclusions import terminal_lines
from reprolib.book.scoreboard.contents import RECORD, chapter_index, chapter_names
from reprolib.files import write_atomically


def summarise(request: Request, outcomes: Mapping[str, Outcome], seconds: float) -> None:
    """Prints a line for each chapter, then the errors, and then where the results are."""
    for name, outcome in outcomes.items():
        source = "  from the cache" if outcome.is_from_cache else ""
        print(f"{name:<21} {outcome.status:<8}{outcome.seconds:7.1f} s{source}")
    for name, outcome in outcomes.items():
        for problem in outcome.problems:
            print(f"error: {name}: {problem}", file=sys.stderr)
        for warning in outcome.warnings:
            print(f"warning: {name}: {warning}", file=sys.stderr)
        if outcome.why_skipped:
            print(f"note: {name} was skipped. {outcome.why_skipped}", file=sys.stderr)
    failed = [name for name, outcome in outcomes.items() if outcome.problems]
    done = [name for name, outcome in outcomes.items() if outcome.status == "ok"]
    count = f"{len(done)} of {len(outcomes)} chapters"
    if request.check:
        _note_other_releases(request, list(outcomes))
        _note_another_machine(request, failed)
        within = f"within {check.RELATIVE:.1%} or {check.ABSOLUTE:g}"
        print(f"{count} agree with the tables in {request.folder}, {within} ({seconds:.0f} s).")
        skipped = [name for name, outcome in outcomes.items() if outcome.why_skipped]
        if skipped:
            print(f"Not checked, since this machine cannot fit vines: {', '.join(skipped)}.")
    else:
        print(f"{count} written to {request.folder} in {seconds:.0f} s.")
        if any(outcome.is_from_cache for outcome in outcomes.values()):
            print("Chapters from the cache were unchanged. To execute them anew, add --no-cache.")
        _point_to_results(request, done)


def _note_other_releases(request: Request, chapters: list[str]) -> None:
    stored = [request.folder / name for name in chapters]
    for version, names in check.other_releases(stored).items():
        print(
            f"note: the tables of {', '.join(names)} were stored by release {version} of reprolib, "
            f"and this is {__version__}. A difference may be a result that was corrected in "
            "between. To store this release's tables, run without --check.",
            file=sys.stderr,
        )


def _note_another_machine(request: Request, failed: list[str]) -> None:
    changed = check.changed_environment([request.folder / name for name in failed])
    if changed:
        print(
            f"note: the stored tables were last made with {', '.join(changed)}. See 'Checking the "
            "stored tables' in docs/running.md.",
            file=sys.stderr,
        )


def _note_chapters_without_a_notebook(folder: Path) -> None:
    """A manuscript may still read their files, which nothing renews any more."""
    for record in sorted(folder.glob(f"*/{RECORD}")):
        if record.parent.name not in chapter_names():
            print(
                f"note: no notebook makes {record.parent} any more, so it is out of date. Delete "
                "it, unless you want to keep it.",
                file=sys.stderr,
            )


def _point_to_results(request: Request, done: list[str]) -> None:
    rows = [row for name in done for row in read_rows(request.folder / name / "scoreboard.csv")]
    if rows:
        print(*terminal_lines(rows), sep="\n")
        print(f"Scoreboard: {request.folder / 'scoreboard.md'}")
    if any(chapter_index(name).is_own for name in done):
        _note_chapters_without_a_notebook(request.folder)
        print(f"Figures and tables: {request.folder / _gallery_name(request)}")
    for name in done:
        for report in (request.folder / name).glob("*.html"):
            print(f"Report: {report}")


def run(request: Request) -> int:
    """Carries out a request, and returns the exit status.

    It is 0 if every chapter ran and, under ``check``, agrees with the stored tables. A run of
    the whole book may skip the chapters that need vines, so that a machine without them can still
    check the others and make handouts of them. A chapter that was asked for by name must run.
    """
    started = time.perf_counter()
    chapters = plan(request)
    output = _output_folder(request)
    output.refuse_foreign(list(chapters))
    prepare(request, list(chapters))
    jobs = {name: Job(name, chapter) for name, chapter in chapters.items()}
    receive = partial(_check, request) if request.check else partial(_publish, request, output)
    with output.staging() as staging:
        outcomes = Kernels(request, jobs, staging.resolve(), receive).execute_all()
    summarise(request, outcomes, time.perf_counter() - started)
    if any(outcome.problems for outcome in outcomes.values()):
        return 1
    if request.only and any(outcome.why_skipped for outcome in outcomes.values()):
        return 1
    return 0


def _output_folder(request: Request) -> OutputFolder:
    if request.check:  # it only reads the stored tables, so it works aside
        return OutputFolder(request.project / "build" / "check")
    return OutputFolder(request.folder, _gallery_name(request))


def _gallery_name(request: Request) -> str:
    return "README.md" if request.is_default else "gallery.md"  # GitHub shows a folder's README.md


def _check(request: Request, name: str, staged: Path) -> list[str]:
    """The differences between a chapter's fresh tables and its stored ones."""
    has_tables = any(read_rows(path) for path in staged.glob("*.csv"))
    if chapter_index(name).is_own and not has_tables:
        return ["it has no table, so nothing can be checked. Save one with book.table."]
    return check.differences(request.folder / name, staged)


def _publish(request: Request, output: OutputFolder, name: str, staged: Path) -> list[str]:
    if request.is_default:  # figures/ is committed, and executed notebooks are not
        executed = staged / f"{name}.ipynb"
        kept = request.project / "build" / "notebooks" / executed.name
        write_atomically(kept, executed.read_bytes())
        executed.unlink()
    output.publish(name, staged, sparingly=request.is_default)
    return []
