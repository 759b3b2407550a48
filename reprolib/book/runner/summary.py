"""What the terminal says when a run has ended."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass, field

from reprolib.book.runner import check
from reprolib.book.runner.pages import read_rows
from reprolib.book.runner.plan import Request
from reprolib.book.scoreboard.summary import terminal_lines


@dataclass
class Outcome:
    """How long a chapter took, and what went wrong in it or why this machine cannot run it."""

    seconds: float = 0.0
    problems: list[str] = field(default_factory=list)
    why_skipped: str = ""
    is_from_cache: bool = False

    @property
    def status(self) -> str:
        """The word beside the chapter's name."""
        if self.problems:
            return "FAILED"
        return "skipped" if self.why_skipped else "ok"


def summarise(request: Request, outcomes: Mapping[str, Outcome], seconds: float) -> None:
    """Prints a line for each chapter, then the errors, and then where the results are."""
    for name, outcome in outcomes.items():
        source = "  from the cache" if outcome.is_from_cache else ""
        print(f"{name:<22}{outcome.status:<8}{outcome.seconds:7.1f} s{source}")
    for name, outcome in outcomes.items():
        for problem in outcome.problems:
            print(f"error: {name}: {problem}", file=sys.stderr)
        if outcome.why_skipped:
            print(f"note: {name} was skipped. {outcome.why_skipped}", file=sys.stderr)
    failed = [name for name, outcome in outcomes.items() if outcome.problems]
    done = [name for name, outcome in outcomes.items() if outcome.status == "ok"]
    count = f"{len(done)} of {len(outcomes)} chapters"
    if request.check:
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


def _note_another_machine(request: Request, failed: list[str]) -> None:
    changed = check.changed_environment([request.folder / name for name in failed])
    if changed:
        print(
            f"note: the stored tables were last made with {', '.join(changed)}. See 'Checking the "
            "stored tables' in docs/running.md.",
            file=sys.stderr,
        )


def _point_to_results(request: Request, done: list[str]) -> None:
    rows = [row for name in done for row in read_rows(request.folder / name / "scoreboard.csv")]
    if rows:
        print(*terminal_lines(rows), sep="\n")
        print(f"Scoreboard: {request.folder / 'scoreboard.md'}")
    for name in done:
        for report in (request.folder / name).glob("*.html"):
            print(f"Report: {report}")
