"""What an exercise expects, and the marking of a student's answers."""

import importlib
import warnings
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import Any, Literal, Protocol

import numpy as np
import pandas as pd

from reprolib.errors import ReprolibError, unknown

# What an exercise expects, and what to tell a student whose answer is something else.
#
# No message gives the right answer. It says what is off, and names a typical mistake if the answer
# is what that mistake leads to.

_CLOSE = 0.1  # an answer within this fraction of the right one is called close


@dataclass(frozen=True)
class Lesson:
    """What a check may know: the prices as the lesson loaded them, and the notebook's parameters.

    It never sees the notebook's variables, which a student may have changed.
    """

    prices: pd.DataFrame
    parameters: Mapping[str, Any]


@dataclass(frozen=True)
class Mistake:
    """The ``answer`` that a typical mistake leads to, and the ``advice`` that helps with it."""

    answer: Any
    advice: str


class Unanswered(Exception):
    """The student has not yet filled in the answer, which is no error."""


class Expected(Protocol):
    """One answer that an exercise asks for."""

    @property
    def mistakes(self) -> Sequence[Mistake]:
        """The typical mistakes."""

    def fault(self, given: Any) -> str:
        """What is wrong with the answer ``given``, or nothing if it is right."""


def is_blank(answer: object) -> bool:
    """Whether an answer is still the ``...`` of the starting code."""
    return answer is ... or answer is None


@dataclass(frozen=True)
class Number:
    """A number, or several in an array.

    Attributes
    ----------
    right : float or array_like
    mistakes : sequence of Mistake
    relative, absolute : float
        An answer may be off by the larger of these: a fraction of the right one, or an amount.
    """

    right: Any
    mistakes: Sequence[Mistake] = ()
    relative: float = 0.005
    absolute: float = 1e-12

    def fault(self, given: Any) -> str:
        """What is wrong with the answer ``given``, or nothing if it is right."""
        right = _as_numbers(self.right)
        try:
            numbers = _as_numbers(given)
        except (TypeError, ValueError):
            return f"It should be {_shape_in_words(right)}, and it is a {type(given).__name__}."
        if self._agree(numbers, right):
            return ""
        for mistake in self.mistakes:
            if self._agree(numbers, _as_numbers(mistake.answer)):
                return mistake.advice
        if numbers.shape != right.shape:
            return f"It should be {_shape_in_words(right)}, and it is {_shape_in_words(numbers)}."
        return self._how_it_is_off(numbers, right)

    def _agree(self, numbers: np.ndarray, target: np.ndarray) -> bool:
        return numbers.shape == target.shape and bool(self._near(numbers, target).all())

    def _near(self, numbers: np.ndarray, target: np.ndarray) -> np.ndarray:
        allowed = np.maximum(self.relative * np.abs(target), self.absolute)
        return np.abs(numbers - target) <= allowed

    def _how_it_is_off(self, numbers: np.ndarray, right: np.ndarray) -> str:
        if not np.isfinite(numbers).all():
            return "It is missing or infinite somewhere. Look for an empty selection or log(0)."
        if self._agree(-numbers, right):
            return "The size is right and the sign is wrong."
        if self._agree(numbers / 100, right) or self._agree(numbers * 100, right):
            return "It is off by a factor of 100. Is it asked for as a fraction or in percent?"
        if right.ndim > 0:
            wrong = np.flatnonzero(~self._near(numbers, right))
            return (
                f"{len(wrong)} of its {right.size} numbers are off, "
                f"the first at position {wrong[0]}, counting from 0."
            )
        direction = "too high" if numbers > right else "too low"
        if abs(numbers - right) < _CLOSE * abs(right):
            return f"It is close, but {direction}."
        return f"It is {direction}."


@dataclass(frozen=True)
class Choice:
    """One of a few words or names, or True or False. Capitals do not matter."""

    right: Any
    options: Sequence[Any]
    mistakes: Sequence[Mistake] = ()

    def fault(self, given: Any) -> str:
        """What is wrong with the answer ``given``, or nothing if it is right."""
        chosen = _as_word(given)
        if chosen == _as_word(self.right):
            return ""
        if chosen not in map(_as_word, self.options):
            return f"Answer with one of: {', '.join(map(repr, self.options))}."
        for mistake in self.mistakes:
            if chosen == _as_word(mistake.answer):
                return mistake.advice
        return "That is one of the choices, but not the right one."


@dataclass(frozen=True)
class Function:
    """A function of the student's, which must give what ``right`` gives.

    Attributes
    ----------
    right : callable
    cases : mapping
        For each trial its description, such as "four losses", and its arguments.
    mistakes : sequence of Mistake
        Here an ``answer`` is a function that makes the mistake.
    relative, absolute : float
        As in ``Number``.
    """

    right: Callable[..., Any]
    cases: Mapping[str, tuple[Any, ...]]
    mistakes: Sequence[Mistake] = ()
    relative: float = 1e-6
    absolute: float = 1e-12

    def fault(self, given: Any) -> str:
        """What is wrong with the function ``given``, or nothing if it is right."""
        if not callable(given):
            return "Pass the function itself, by its name and without brackets."
        for description, arguments in self.cases.items():
            try:
                result = given(*deepcopy(arguments))
            except NotImplementedError:
                raise Unanswered from None
            except Exception as error:  # whatever the student's code does, the notebook goes on
                return f"On {description} it stops with {type(error).__name__}: {error}"
            if is_blank(result):
                raise Unanswered
            if fault := self._expected_for(arguments).fault(result):
                return f"Its result for {description} is not right. {fault}"
        return ""

    def _expected_for(self, arguments: tuple[Any, ...]) -> Number:
        mistakes = [
            Mistake(mistake.answer(*deepcopy(arguments)), mistake.advice)
            for mistake in self.mistakes
        ]
        return Number(self.right(*deepcopy(arguments)), mistakes, self.relative, self.absolute)


def _as_numbers(value: Any) -> np.ndarray:
    return np.squeeze(np.asarray(value, dtype=float))


def _as_word(value: Any) -> str:
    return str(value).strip().lower()


def _shape_in_words(numbers: np.ndarray) -> str:
    if numbers.ndim == 0:
        return "one number"
    return f"{' by '.join(map(str, numbers.shape))} numbers"


Check = Callable[[Lesson], Mapping[str, Expected]]


@dataclass(frozen=True)
class Mark:
    """How an exercise stands, and the sentences that tell the student so."""

    outcome: Literal["unanswered", "partly answered", "wrong", "right"]
    message: str


def checks_of(chapter: str) -> Mapping[int, Check]:
    """The check of each exercise of a chapter such as ``"04_egarch"``, by its number."""
    topic = chapter.partition("_")[2]
    return importlib.import_module(f"{__package__}.{topic}").CHECKS


def mark(chapter: str, number: int, lesson: Lesson, answers: Mapping[str, Any]) -> Mark:
    """Marks the ``answers``, by name, to exercise ``number``. A wrong answer raises nothing."""
    checks = checks_of(chapter)
    if number not in checks:
        raise ReprolibError(
            f"Exercise {number} has no check. Those that have one are "
            f"{', '.join(map(str, checks))}."
        )
    if all(is_blank(answer) for answer in answers.values()):
        return Mark("unanswered", "Not answered yet.")  # and no time is spent on the right answer

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of our own way to the answer, which could give it away
        expected = checks[number](lesson)
        for name in answers:
            if name not in expected:
                raise unknown("answer", name, expected)
        faults = {name: fault_of(each, answers.get(name)) for name, each in expected.items()}
    return _summed_up(faults)


def fault_of(expected: Expected, given: Any) -> str | None:
    """None if there is no answer yet, and an empty text if it is right."""
    if is_blank(given):
        return None
    try:
        return expected.fault(given)
    except Unanswered:
        return None


def _summed_up(faults: Mapping[str, str | None]) -> Mark:
    if all(fault is None for fault in faults.values()):
        return Mark("unanswered", "Not answered yet.")
    if all(fault == "" for fault in faults.values()):
        return Mark("right", "Right.")
    sentences = []
    for name, fault in faults.items():
        if fault is None:
            sentences.append(f"{name} is not answered yet.")
        elif fault:
            sentences.append(f"{name} is not right yet. {fault}")
        else:
            sentences.append(f"{name} is right.")
    outcome: Literal["wrong", "partly answered"] = "partly answered"
    if any(faults.values()):
        outcome = "wrong"
    return Mark(outcome, " ".join(sentences))
