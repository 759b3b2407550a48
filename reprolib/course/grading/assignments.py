"""What a class was asked: a chapter's own exercises, or a teacher's sheet."""

import pickle
import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import nbformat

from reprolib.book.runner.parameters import declared
from reprolib.book.scoreboard.contents import notebook_path
from reprolib.course.checks.marking import Lesson, checks_of
from reprolib.course.grading.running import Limits, run_cells
from reprolib.course.grading.sheet import Exercise, Sheet
from reprolib.errors import ReprolibError

_FOR_THE_TEACHER = Limits(seconds=600, gigabytes=8)


class Assignment(Protocol):
    """The teacher's side of what is being marked.

    Attributes
    ----------
    title : str
    settings : str
        Code that puts the notebook's parameters back to the teacher's.
    """

    title: str
    settings: str

    def exercises(self, student: str) -> dict[int, Exercise]:
        """The student's exercises by number, with the right answers."""

    def issued_text(self, student: str) -> set[str]:
        """The Markdown cells as the student got them. Any other is something that they wrote."""


@dataclass
class SheetAssignment:
    """A teacher's own sheet."""

    sheet: Sheet
    title: str
    settings: str = ""

    def exercises(self, student: str) -> dict[int, Exercise]:
        return self.sheet.of_student(student)

    def issued_text(self, student: str) -> set[str]:
        return {cell.source.strip() for cell in self.sheet.notebook(student).cells}


class ChapterAssignment:
    """The exercises of a chapter, at one point each, on the teacher's prices and parameters."""

    def __init__(self, name: str, project: Path, cache: Path) -> None:
        try:
            checks = checks_of(name)
        except ModuleNotFoundError:
            raise ReprolibError(
                f"{name} has no checks of the book's. To grade exercises of your own, use --sheet."
            ) from None
        path = notebook_path(name, project)
        self.title = name
        self._cells = nbformat.read(path, as_version=4).cells
        values = {key: parameter.default for key, parameter in declared(path).items()}
        for folder in (path.parent, project):  # the kernels work elsewhere
            if (folder / values["data"]).is_file():
                values["data"] = str((folder / values["data"]).resolve())
        self.settings = "\n".join(f"{key} = {value!r}" for key, value in values.items())
        lesson = self._lesson(cache)
        with warnings.catch_warnings(action="ignore"):
            self._exercises = {
                number: Exercise("", 1, check(lesson)) for number, check in checks.items()
            }

    def exercises(self, student: str) -> dict[int, Exercise]:
        return self._exercises

    def issued_text(self, student: str) -> set[str]:
        return {cell.source.strip() for cell in self._cells}

    def _lesson(self, cache: Path) -> Lesson:
        """Runs the teacher's own notebook up to the cell that loads the lesson's prices."""
        opening = []
        for cell in self._cells:
            if cell.cell_type == "code":
                is_parameters = "parameters" in cell.metadata.get("tags", ())
                opening.append(self.settings if is_parameters else cell.source)
                if "= Chapter(" in cell.source:
                    break
        opening.append(
            "import pathlib, pickle\npathlib.Path('lesson').write_bytes(pickle.dumps(book.lesson))"
        )
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            cells = dict(enumerate(opening, start=1))
            problems = run_cells(cells, Path(scratch), cache, _FOR_THE_TEACHER, {})
            if problems:
                raise ReprolibError(
                    f"Your own {self.title}.ipynb cannot load its prices. {problems[0]} Open it in "
                    "JupyterLab to see why."
                )
            return pickle.loads((Path(scratch) / "lesson").read_bytes())
