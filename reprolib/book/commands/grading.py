"""``reprolib assign`` hands out a sheet of exercises, and ``reprolib grade`` marks a class."""

import argparse
import itertools
import math
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from reprolib.errors import ReprolibError, counted, require_count
from reprolib.files import cache_folder, write_files

_CLASS_LIST = "a text file with one student's id on each line"


def add_assign_arguments(parser: argparse.ArgumentParser) -> None:
    """The options of ``assign``."""
    add = parser.add_argument
    add("sheet", type=Path, metavar="SHEET.py", help="your file of exercises")
    add("--students", type=Path, required=True, metavar="FILE", help=_CLASS_LIST)
    add("--out", type=Path, metavar="DIR", help="default: build/assignments/<sheet>")


def assign(arguments: argparse.Namespace) -> int:
    """Writes a notebook for each student, and the marking scheme for the teacher."""
    import nbformat

    from reprolib.course.grading.sheet import Sheet
    from reprolib.course.grading.students import file_name, read_class

    sheet = Sheet.read(arguments.sheet)
    students = read_class(arguments.students)
    folder = arguments.out or arguments.project / "build" / "assignments" / arguments.sheet.stem
    files = {}
    for student in students:
        files[f"students/{file_name(student)}.ipynb"] = nbformat.writes(sheet.notebook(student))
        files[f"teacher/{file_name(student)}.md"] = sheet.marking_scheme(student)
    _require_nothing_to_lose(folder, files)
    write_files(folder, files)
    print(f"Give each student their own notebook from {folder / 'students'}.")
    print(f"Keep {arguments.sheet} and {folder / 'teacher'} to yourself: they hold the answers.")
    return 0


def _require_nothing_to_lose(folder: Path, files: dict[str, str]) -> None:
    """A notebook may have been answered since, or a table of marks filled in."""
    for address, content in files.items():
        path = folder / address
        if path.exists() and (path.is_dir() or path.read_bytes() != content.encode()):
            raise ReprolibError(
                f"{path} exists and would change. Delete it, or choose another folder with --out."
            )


def add_grade_arguments(parser: argparse.ArgumentParser) -> None:
    """The options of ``grade``."""
    parser.description = "This runs the students' code with your rights. See docs/grading.md."
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR", help="the notebooks that were handed in")
    what = parser.add_mutually_exclusive_group(required=True).add_argument
    what("--chapter", metavar="CHAPTER", help="mark the exercises of this chapter")
    what("--sheet", type=Path, metavar="SHEET.py", help="or those of your own sheet")
    add("--students", type=Path, metavar="FILE", help=f"{_CLASS_LIST}; a sheet needs it")
    add("--out", type=Path, metavar="DIR", help="default: a new folder under build/marks/")
    add("--seconds", type=float, default=300, metavar="S", help="for each notebook (default: 300)")
    add("--gigabytes", type=float, default=2, metavar="GB", help="for each notebook (default: 2)")
    add("--jobs", type=int, metavar="N", help="notebooks at a time (default: one for each core)")


def grade(arguments: argparse.Namespace) -> int:
    """Marks every notebook. What goes wrong in one is named, and costs only its own marks."""
    import joblib
    from tqdm import tqdm

    from reprolib.book.runner.execute import kill_kernels
    from reprolib.course.grading.marks import mark_submission, result_files
    from reprolib.course.grading.running import Limits
    from reprolib.course.grading.students import read_class, submissions_in

    limits = Limits(arguments.seconds, arguments.gigabytes)
    if not (0 < limits.seconds < math.inf and limits.gigabytes > 0):
        raise ReprolibError("--seconds and --gigabytes take positive numbers.")
    jobs = joblib.cpu_count() if arguments.jobs is None else arguments.jobs
    require_count("--jobs", jobs)
    students = read_class(arguments.students) if arguments.students else []
    submissions = submissions_in(arguments.folder, students)
    folder = _new_folder(arguments)
    cache = cache_folder(arguments.project).resolve()
    assignment = _assignment(arguments, cache)

    with ThreadPoolExecutor(jobs) as pool:
        marking = pool.map(
            lambda each: mark_submission(each, assignment, cache, limits), submissions
        )
        try:
            marked = list(tqdm(marking, total=len(submissions), unit="notebook", disable=None))
        except KeyboardInterrupt:
            pool.shutdown(wait=False, cancel_futures=True)
            kill_kernels()
            raise
    write_files(folder, result_files(assignment.title, marked))
    for each in submissions:
        if each.remarks:
            print(f"note: {each.student!r}: {' '.join(each.remarks)}", file=sys.stderr)
    count = counted(sum(each.notebook is not None for each in submissions), "notebook")
    print(f"Marked {count}. marks.csv, written.html and feedback/ are in {folder}.")
    return 0


def _new_folder(arguments: argparse.Namespace) -> Path:
    """Marks are never replaced, since the teacher may have added their own."""
    if arguments.out is not None:
        if arguments.out.is_file() or any(arguments.out.glob("*")):
            raise ReprolibError(f"{arguments.out} is not empty. Choose a new folder with --out.")
        return arguments.out
    name = arguments.folder.resolve().name
    parent = arguments.project / "build" / "marks"
    return next(path for n in itertools.count(1) if not (path := parent / f"{name}-{n}").exists())


def _assignment(arguments: argparse.Namespace, cache: Path) -> Any:
    from reprolib.book.scoreboard.contents import select_chapters
    from reprolib.course.grading.assignments import ChapterAssignment, SheetAssignment
    from reprolib.course.grading.sheet import Sheet

    if arguments.chapter:
        name, *others = select_chapters([arguments.chapter])
        if others:
            raise ReprolibError("--chapter takes one chapter. Grade each in a folder of its own.")
        return ChapterAssignment(name, arguments.project, cache)
    if arguments.students is None:
        raise ReprolibError("A sheet has numbers for each student. Add --students, as for assign.")
    sheet = Sheet.read(arguments.sheet)
    return SheetAssignment(sheet, sheet.title)
