"""``reprolib handouts``: the executed chapters as an HTML book and PDFs, for students and for their teacher."""

import argparse
import sys
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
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


def run(arguments: argparse.Namespace) -> int:
    # Imported here so that --help does not wait for them.
    from reprolib.book.handouts.build import build
    from reprolib.book.handouts.editions import EDITIONS
    from reprolib.book.handouts.executed import find_chapters

    chapters, notes = find_chapters(arguments.project, arguments.source, arguments.only)
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
    out = arguments.out or arguments.project / "build" / "handouts"
    build(chapters, out)
    print(f"{len(chapters)} chapter{'s' * (len(chapters) != 1)} written to {out}.")
    for edition in EDITIONS:
        print(f"{edition.title}: {out / edition.name / 'index.html'}")
    return 0
