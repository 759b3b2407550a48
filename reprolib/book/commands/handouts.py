"""``reprolib handouts``: the executed chapters as a course, for students and for their teacher."""

import argparse
import sys
from importlib.util import find_spec
from pathlib import Path

from reprolib.errors import ReprolibError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the command's options to ``parser``."""
    add = parser.add_argument
    add("--out", type=Path, metavar="DIR", help="default: build/handouts")
    add(
        "--from",
        type=Path,
        dest="source",
        metavar="DIR",
        help="the output folder of a run (default: the default run)",
    )
    add(
        "--only",
        nargs="+",
        action="extend",
        metavar="CHAPTER",
        help="chapters by name or number, such as 04_egarch",
    )
    add(
        "--no-audits",
        action="store_true",
        help="give the teacher's edition the lessons and solutions, without the studies reproduced",
    )


def run(arguments: argparse.Namespace) -> int:
    """Builds both editions, and says where they are."""
    _require_typesetters()
    # Imported here so that --help does not wait for them.
    from reprolib.course.build import build
    from reprolib.course.editions import STUDENT, TEACHER, TEACHER_WITHOUT_AUDITS
    from reprolib.course.executed import find_chapters

    editions = [STUDENT, TEACHER_WITHOUT_AUDITS if arguments.no_audits else TEACHER]
    chapters, notes = find_chapters(arguments.project, arguments.source, arguments.only)
    _print_notes(notes)
    out = arguments.out or arguments.project / "build" / "handouts"
    _print_notes(build(chapters, editions, arguments.project, out))
    count = "1 chapter" if len(chapters) == 1 else f"{len(chapters)} chapters"
    print(f"{count} written to {out}.")
    for edition in editions:
        print(f"{edition.title}: {out / edition.name / 'index.html'}")
    return 0


def _require_typesetters() -> None:
    from reprolib.course.student_package import TYPESETTERS

    missing = [name for name, module in TYPESETTERS.items() if find_spec(module) is None]
    if missing:
        raise ReprolibError(
            f"The handouts are made with {', '.join(missing)}, which the students' package leaves "
            "out. Install the whole of reprolib to make them."
        )


def _print_notes(notes: list[str]) -> None:
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
