"""Marks each submission, and writes the marks, the feedback and the written answers."""

import html
import re
import tempfile
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from reprolib.course.grading import answers
from reprolib.course.grading.assignments import Assignment
from reprolib.course.grading.running import Limits, run_cells
from reprolib.course.grading.sheet import BLANK, Exercise
from reprolib.course.grading.students import Submission, file_name
from reprolib.files import csv_text

_HEADING = re.compile(r"\*\*Exercise (\d+)\.")
_PAGE = """\
<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<title>{title}</title>
<style>
body {{ font: 16px/1.5 system-ui, sans-serif; max-width: 50rem; margin: 2rem auto; }}
pre {{ white-space: pre-wrap; font: inherit; background: #f4f4f4; padding: 0.6rem; }}
</style>
<h1>{title}</h1>
{body}
</html>
"""


@dataclass
class Marked:
    """One submission with its marks.

    Attributes
    ----------
    exercises : dict
        The student's exercises, by number.
    faults : dict
        For each exercise and answer: None if it is blank, an empty text if it is right, and else
        what is off.
    written : dict
        What the student wrote in words under each exercise.
    """

    submission: Submission
    exercises: dict[int, Exercise]
    faults: dict[int, dict[str, str | None]]
    written: dict[int, list[str]] = field(default_factory=dict)

    @property
    def points(self) -> dict[int, float]:
        """For each exercise that a program can mark, its points times the share that is right."""
        return {
            number: self.exercises[number].points * list(faults.values()).count("") / len(faults)
            for number, faults in self.faults.items()
        }

    @property
    def possible(self) -> float:
        """The points of those exercises."""
        return sum(self.exercises[number].points for number in self.faults)


def mark_submission(
    submission: Submission, assignment: Assignment, cache: Path, limits: Limits
) -> Marked:
    """Runs one notebook and judges its answers. What goes wrong is added to its remarks."""
    exercises = assignment.exercises(submission.student)
    expected = {number: each.answers for number, each in exercises.items() if each.answers}
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch) / "answers"
        answers.prepare_folder(folder, expected)
        if submission.notebook is not None:
            sources = _code_of(submission, assignment)
            setting = {answers.VARIABLE: str(folder)}
            submission.remarks += run_cells(sources, Path(scratch), cache, limits, setting)
        faults = {
            number: answers.faults_in(folder, number, each) for number, each in expected.items()
        }

    is_blank = all(fault is None for each in faults.values() for fault in each.values())
    if submission.notebook is not None and faults and is_blank:
        submission.remarks.append("It gives no answer.")
    return Marked(submission, exercises, faults, _written_in(submission, assignment))


def _code_of(submission: Submission, assignment: Assignment) -> dict[int, str]:
    """The code cells by their places among all cells, from 1. A study's cells are left out."""
    assert submission.notebook is not None
    sources = {}
    for place, cell in enumerate(submission.notebook.cells, start=1):
        tags = str(cell.get("metadata", {}).get("tags", ()))
        if cell.cell_type == "code" and "'audit'" not in tags:
            is_parameters = "'parameters'" in tags and assignment.settings
            sources[place] = (
                f"{cell.source}\n{assignment.settings}" if is_parameters else cell.source
            )
    return sources


def _written_in(submission: Submission, assignment: Assignment) -> dict[int, list[str]]:
    if submission.notebook is None:
        return {}
    issued = assignment.issued_text(submission.student) | {BLANK, ""}
    written: dict[int, list[str]] = {}
    number = 0
    for cell in submission.notebook.cells:
        if cell.cell_type == "code":
            continue
        if heading := _HEADING.match(cell.source):
            number = int(heading[1][:6])
        if number and cell.source.strip() not in issued:
            written.setdefault(number, []).append(cell.source.strip())
    return written


def result_files(title: str, marked: list[Marked]) -> dict[str, str]:
    """The content of each file, by its address in the output folder."""
    files = {"marks.csv": _marks(marked), "written.html": _written_answers(title, marked)}
    names: Counter[str] = Counter()
    for each in marked:
        name = file_name(each.submission.student)
        names[name.casefold()] += 1
        repeat = f" ({names[name.casefold()]})" if names[name.casefold()] > 1 else ""
        files[f"feedback/{name}{repeat}.txt"] = _feedback(title, each)
    return files


def _marks(marked: list[Marked]) -> str:
    rows = []
    for each in marked:
        by_hand = [one.points for one in each.exercises.values() if not one.answers]
        row = {"student": each.submission.student, "file": each.submission.file}
        row |= {f"exercise {number}": f"{points:.4g}" for number, points in each.points.items()}
        row |= {
            "total": f"{sum(each.points.values()):.4g}",
            "out of": f"{each.possible:g}",
            "still to mark by hand": f"{sum(by_hand):g}",
            "remarks": " ".join(each.submission.remarks),
        }
        rows.append(row)
    return csv_text(pd.DataFrame(rows), index=False)


def _feedback(title: str, marked: Marked) -> str:
    total = f"{sum(marked.points.values()):.4g} of {marked.possible:g} points"
    lines = [title, f"{marked.submission.student}: {total}", *marked.submission.remarks]
    for number, exercise in marked.exercises.items():
        if not exercise.answers:
            lines += ["", f"Exercise {number}: its {exercise.points:g} points are marked by hand."]
            continue
        lines += ["", f"Exercise {number}: {marked.points[number]:.4g} of {exercise.points:g}"]
        for name, fault in marked.faults[number].items():
            if fault is None:
                lines.append(f"  {name} was not answered.")
            else:
                lines.append(f"  {name} is not right. {fault}" if fault else f"  {name} is right.")
    return "\n".join(lines) + "\n"


def _written_answers(title: str, marked: list[Marked]) -> str:
    """Exercise by exercise, since one question is marked most fairly for all students in a row."""
    parts = []
    for number in sorted({number for each in marked for number in each.written}):
        parts.append(f"<h2>Exercise {number}</h2>")
        for each in marked:
            if number in each.written:
                text = "\n\n".join(each.written[number])
                parts.append(f"<h3>{html.escape(each.submission.student)}</h3>")
                parts.append(f"<pre>{html.escape(text)}</pre>")
    body = "\n".join(parts) or "<p>Nobody wrote an answer in words.</p>"
    return _PAGE.format(title=html.escape(f"{title}: the written answers"), body=body)
