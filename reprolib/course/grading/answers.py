"""A student's answers on their way from the kernel to the teacher."""

import json
import os
import pickle
from collections.abc import Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

import numpy as np

from reprolib.course.checks.marking import Choice, Expected, Function, fault_of, is_blank
from reprolib.files import write_atomically

VARIABLE = "REPROLIB_ANSWERS"  # the folder, while a notebook is being graded
_TRIALS = "trials.pickle"
_MOST_NUMBERS = 100_000  # in one answer; more are no answer to any exercise
_LONGEST_TEXT = 200
_LARGEST_FILE = 10_000_000  # bytes


def answer(exercise: int, **answers: Any) -> None:
    """Hands in your answers to an exercise of a graded sheet. The last call counts.

    It does not say whether they are right. Your teacher runs the notebook from top to bottom, so
    try *Restart Kernel and Run All Cells* before you submit it.

    Parameters
    ----------
    exercise : int
        The exercise's number.
    **answers
        Each answer under the name that the starting code gives it.

    Examples
    --------
    >>> from reprolib.course import answer
    >>> answer(1, var=2.33, es=...)
    Exercise 1: var is noted. es is not answered yet.
    """
    if is_being_graded():
        write_down(exercise, answers)
    states = [
        f"{name} is {'not answered yet' if is_blank(given) else 'noted'}."
        for name, given in answers.items()
    ]
    print(f"Exercise {exercise}: {' '.join(states)}")


# In the student's kernel


def is_being_graded() -> bool:
    """Whether this notebook is being run by ``reprolib grade``."""
    return VARIABLE in os.environ


def write_down(exercise: int, answers: Mapping[str, Any]) -> None:
    """Stores the answers that are not blank. A function is run on the teacher's trial arguments."""
    folder = Path(os.environ[VARIABLE])
    trials = pickle.loads((folder / _TRIALS).read_bytes()).get(exercise, {})
    written = _read(folder, exercise)
    for name, given in answers.items():
        if is_blank(given):
            continue
        written[name] = _plain(given)
        if callable(given) and name in trials:
            written[name]["results"] = [_result(given, arguments) for arguments in trials[name]]
    write_atomically(folder / f"{int(exercise)}.json", json.dumps(written))


def _plain(value: Any) -> dict[str, Any]:
    plain: dict[str, Any] = {"text": str(value)[:_LONGEST_TEXT]}
    try:
        numbers = np.asarray(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        return plain
    if numbers.size <= _MOST_NUMBERS:
        plain["numbers"] = numbers.tolist()
    return plain


def _result(function: Any, arguments: tuple[Any, ...]) -> dict[str, Any]:
    try:
        result = function(*deepcopy(arguments))
    except NotImplementedError:
        return {}
    except Exception as error:  # whatever the student's code does, the other answers count
        return {"error": f"{type(error).__name__}: {error}"[:_LONGEST_TEXT]}
    return {} if is_blank(result) else _plain(result)


# In the teacher's process


def prepare_folder(folder: Path, expected: Mapping[int, Mapping[str, Expected]]) -> None:
    """Gives the kernel the arguments on which functions are tried, and nothing of their results."""
    trials = {
        number: {
            name: list(each.cases.values())
            for name, each in of_exercise.items()
            if isinstance(each, Function)
        }
        for number, of_exercise in expected.items()
    }
    write_atomically(folder / _TRIALS, pickle.dumps(trials))


def faults_in(
    folder: Path, exercise: int, expected: Mapping[str, Expected]
) -> dict[str, str | None]:
    """For each answer: None if it is blank, an empty text if it is right, else what is off."""
    written = _read(folder, exercise)
    faults: dict[str, str | None] = {}
    for name, each in expected.items():
        try:
            faults[name] = _fault(each, written[name]) if name in written else None
        except (KeyError, TypeError, ValueError, AttributeError):  # the student's code wrote it
            faults[name] = "It could not be read."
    return faults


def _fault(expected: Expected, written: dict[str, Any]) -> str | None:
    if isinstance(expected, Choice):
        return fault_of(expected, written["text"])
    if not isinstance(expected, Function) or "results" not in written:
        return fault_of(expected, written.get("numbers", written["text"]))
    results = iter(written["results"])

    def replayed(*_: Any) -> Any:
        result = next(results)
        if "error" in result:
            kind, _colon, message = result["error"].partition(": ")
            raise type(kind, (Exception,), {})(message)  # so that the feedback names it
        return result.get("numbers", result.get("text"))

    return fault_of(expected, replayed)


def _read(folder: Path, exercise: int) -> dict[str, Any]:
    path = folder / f"{int(exercise)}.json"
    try:
        if not path.is_file() or path.stat().st_size > _LARGEST_FILE:
            return {}
        written = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return written if isinstance(written, dict) else {}
