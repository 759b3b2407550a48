"""Who is in the class, and whose notebook a file is."""

import re
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import nbformat

from reprolib.course.grading.sheet import METADATA
from reprolib.errors import ReprolibError

_LARGEST_NOTEBOOK = 50_000_000  # bytes


def read_class(path: Path) -> list[str]:
    """The students' ids, from a text file with one to a line."""
    try:
        lines = path.read_text(encoding="utf-8-sig").splitlines()
    except UnicodeDecodeError:
        raise ReprolibError(
            f"{path} is not text in UTF-8. Save it so, with one id a line."
        ) from None
    students = [line.strip() for line in lines if line.strip()]
    if not students:
        raise ReprolibError(f"{path} is empty. Write one student's id on each line.")
    by_file = Counter(file_name(student).casefold() for student in students)
    alike = [student for student in students if by_file[file_name(student).casefold()] > 1]
    if alike:
        raise ReprolibError(
            f"In {path}, {' and '.join(alike)} would share a file. Tell them apart."
        )
    return students


def file_name(student: str) -> str:
    """An id as the name of a file, which cannot lead out of its folder."""
    return re.sub(r"[^\w-]+", "_", student).strip("_")[:100] or "student"


@dataclass
class Submission:
    """One student's file. ``notebook`` is None if there is none, or if it cannot be read."""

    student: str
    file: str
    notebook: nbformat.NotebookNode | None
    remarks: list[str] = field(default_factory=list)


def submissions_in(folder: Path, students: Sequence[str]) -> list[Submission]:
    """Each notebook in ``folder`` or below it, and an entry for each student who has none.

    Without a list of ``students``, a notebook's student is its folder there, or else its name.
    """
    paths = [
        path
        for path in sorted(folder.rglob("*.ipynb"))
        if not any(part.startswith((".", "__MACOSX")) for part in path.relative_to(folder).parts)
    ]
    if not paths:
        raise ReprolibError(f"There is no notebook in {folder}. Name the folder of submissions.")
    found = [_submission(path, path.relative_to(folder), students) for path in paths]
    files_each = Counter(each.student for each in found)
    for each in found:
        if files_each[each.student] > 1:
            each.remarks.append(f"This student has {files_each[each.student]} notebooks.")
    missing = [student for student in students if student not in files_each]
    return found + [
        Submission(student, "", None, ["Nothing was handed in."]) for student in missing
    ]


def _submission(path: Path, relative: Path, students: Sequence[str]) -> Submission:
    notebook = _read(path)
    remarks = [] if notebook is not None else ["The file cannot be read as a notebook."]
    name = relative.parts[0].removesuffix(".ipynb")
    about = notebook.metadata.get(METADATA) if notebook is not None else None
    issued_to = about.get("student") if isinstance(about, dict) else None
    student = _named_in(name, students) if students else name
    if student is None and isinstance(issued_to, str) and issued_to in students:
        student = issued_to
        remarks.append("The file was renamed. It is marked for the student to whom it was issued.")
    elif student is None:
        student = name
        remarks.append("Its name is of nobody in the class, so it was not marked.")
        notebook = None
    elif issued_to not in (None, student):
        remarks.append(f"This notebook was issued to {issued_to}, whose numbers are others.")
    return Submission(student, relative.as_posix(), notebook, remarks)


def _named_in(name: str, students: Sequence[str]) -> str | None:
    """The student whose id the name is or, as course websites write names, holds as a whole."""
    name = file_name(name).casefold()
    ids = {student: file_name(student).casefold() for student in students}
    held = [
        each
        for each in students
        if re.search(rf"(?<![^\W_]){re.escape(ids[each])}(?![^\W_])", name)
    ]
    # Beside ann_lee, a name such as ann_lee_late holds ann too.
    longest = [
        each for each in held if not any(ids[each] in ids[other] for other in held if other != each)
    ]
    return longest[0] if len(longest) == 1 else None


def _read(path: Path) -> nbformat.NotebookNode | None:
    try:
        if path.is_symlink() or path.stat().st_size > _LARGEST_NOTEBOOK:
            return None
        with warnings.catch_warnings(action="ignore"):  # of ids and keys that editors leave out
            notebook = nbformat.read(path, as_version=4)
        is_whole = all(isinstance(cell.source, str) and cell.cell_type for cell in notebook.cells)
    except Exception:  # nbformat has many ways to refuse a damaged file
        return None
    return notebook if is_whole else None
