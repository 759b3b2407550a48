"""A teacher's own sheet of exercises, with other numbers for each student."""

import hashlib
import inspect
import runpy
import textwrap
import traceback
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path

import numpy as np
from nbformat import NotebookNode, v4

from reprolib.book.scoreboard.markup import escaped
from reprolib.course.checks.marking import Choice, Expected, Function, Number
from reprolib.errors import ReprolibError

METADATA = "reprolib_sheet"  # in a notebook: its format, the sheet's title and the student
FORMAT = 1
BLANK = "*Your answer, in words.*"
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
_IMPORTS = """\
import numpy as np
import pandas as pd
from scipy import stats

import reprolib as rl
from reprolib.course import answer"""


@dataclass(frozen=True)
class Exercise:
    """One exercise of a graded sheet, as one student gets it.

    Parameters
    ----------
    question : str
        In Markdown, with the student's own numbers written into it.
    points : float
        The answers share them equally.
    answers : mapping
        Under the name that the student will use, a ``Number``, a ``Choice`` or a ``Function``.
        With none, the student answers in words, and a person marks that.
    solution : str
        In Markdown, for the marking scheme. Students do not get it.
    code : str
        Starting code for the student, such as the first line of a function.

    Examples
    --------
    >>> from reprolib.course import Exercise, Number
    >>> Exercise("What is the 99% VaR at a volatility of 2%?", 2, {"var": Number(4.653)}).points
    2
    """

    question: str
    points: float
    answers: Mapping[str, Expected] = field(default_factory=dict)
    solution: str = ""
    code: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.points, Real) or not 0 < self.points < np.inf:
            raise ReprolibError(f"An exercise's points are a positive number, not {self.points!r}.")
        for name, expected in self.answers.items():
            if not name.isidentifier() or not isinstance(expected, Number | Choice | Function):
                raise ReprolibError(
                    f"The answer {name!r} needs a name that Python allows, and a value such as "
                    "Number(2.33), Choice(...) or Function(...)."
                )
            if isinstance(expected, Number) and expected.fault(expected.right):
                raise ReprolibError(f"The right answer for {name} is missing or infinite.")


@dataclass(frozen=True)
class Sheet:
    """The ``exercises`` of a teacher's file, each a function from random numbers to an Exercise."""

    title: str
    exercises: Sequence[Callable[[np.random.Generator], Exercise]]
    path: Path

    @classmethod
    def read(cls, path: Path) -> "Sheet":
        """Runs the teacher's file, which sets ``TITLE`` and ``EXERCISES``."""
        if not path.is_file():
            raise ReprolibError(f"There is no sheet {path}. Name your Python file of exercises.")
        try:
            names = runpy.run_path(str(path))
        except Exception as error:  # it is the teacher's own code
            raise _in_the_sheet(path, error) from None
        exercises = names.get("EXERCISES")
        is_a_list = isinstance(exercises, list) and exercises and all(map(callable, exercises))
        if not isinstance(names.get("TITLE"), str) or not is_a_list:
            raise ReprolibError(
                f'{path} must set TITLE = "Homework 1" or the like, and EXERCISES to a list of '
                "functions that each take rng and return an Exercise."
            )
        return cls(names["TITLE"], names["EXERCISES"], path)

    def of_student(self, student: str) -> dict[int, Exercise]:
        """The exercises by number. The title, the student and the number fix the random numbers."""
        found = {}
        for number, make in enumerate(self.exercises, start=1):
            digest = hashlib.sha256(repr((self.title, student, number)).encode()).digest()
            try:
                found[number] = make(np.random.default_rng(int.from_bytes(digest)))
            except Exception as error:
                raise _in_the_sheet(self.path, error) from None
            if not isinstance(found[number], Exercise):
                raise ReprolibError(f"In {self.path}, exercise {number} must return an Exercise.")
        return found

    def notebook(self, student: str) -> NotebookNode:
        """What the student gets: the questions and room to answer, and no answer or solution."""
        cells = [
            v4.new_markdown_cell(
                f"# {self.title}\n\nReplace each `...` with your answer, and run the cell. The "
                "numbers are your own. Keep this file's name when you submit it."
            ),
            v4.new_code_cell(_IMPORTS),
        ]
        for number, exercise in self.of_student(student).items():
            cells.append(v4.new_markdown_cell(question_text(number, exercise)))
            if not exercise.answers:
                cells.append(v4.new_markdown_cell(BLANK))
                continue
            blanks = ", ".join(f"{name}=..." for name in exercise.answers)
            code = [textwrap.dedent(exercise.code).strip(), f"answer({number}, {blanks})"]
            cells.append(v4.new_code_cell("\n\n".join(filter(None, code))))
        for position, cell in enumerate(cells):
            cell.id = f"cell-{position}"
        about = {"format": FORMAT, "title": self.title, "student": student}
        return v4.new_notebook(cells=cells, metadata={"kernelspec": _KERNEL, METADATA: about})

    def marking_scheme(self, student: str) -> str:
        """For the teacher, in Markdown: the student's questions, right answers and solutions."""
        parts = [f"# {self.title}: marking scheme for {escaped(student)}"]
        for number, exercise in self.of_student(student).items():
            parts.append(question_text(number, exercise))
            for name, expected in exercise.answers.items():
                if isinstance(expected, Number):
                    right = np.array2string(np.asarray(expected.right, dtype=float), precision=5)
                    parts.append(f"- `{name}` is {right}")
                elif isinstance(expected, Choice):
                    parts.append(f"- `{name}` is {expected.right!r}")
            if exercise.solution:
                parts.append(f"**Solution.** {inspect.cleandoc(exercise.solution)}")
        return "\n\n".join(parts) + "\n"


def question_text(number: int, exercise: Exercise) -> str:
    """The question with its number and points, and the precision or the choices of each answer."""
    points = f"{exercise.points:g} point{'' if exercise.points == 1 else 's'}"
    parts = [f"**Exercise {number}.** *{points}.* {inspect.cleandoc(exercise.question)}"]
    wanted = []
    for name, expected in exercise.answers.items():
        if isinstance(expected, Choice):
            wanted.append(
                f"`{name}` as one of {', '.join(f'`{each!r}`' for each in expected.options)}"
            )
        elif isinstance(expected, Function):
            wanted.append(f"`{name}` as a function, without brackets")
        elif isinstance(expected, Number) and expected.absolute > Number.absolute:
            wanted.append(f"`{name}` to within {expected.absolute:g}")
        elif isinstance(expected, Number):
            wanted.append(f"`{name}` to within {100 * expected.relative:g}% of its value")
    if wanted:
        parts.append(f"Give {', and '.join(wanted)}.")
    return "\n\n".join(parts)


def _in_the_sheet(path: Path, error: Exception) -> ReprolibError:
    frames = [
        each for each in traceback.extract_tb(error.__traceback__) if each.filename == str(path)
    ]
    line = frames[-1].lineno if frames else getattr(error, "lineno", "?")
    return ReprolibError(f"{path}, line {line}: {type(error).__name__}: {error}")
