"""The grid of a sweep. Every mistake that can be seen in it is refused before anything runs."""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from reprolib.book.runner.parameters import assign, declared
from reprolib.book.runner.plan import PlannedChapter, Request, plan
from reprolib.errors import ReprolibError
from reprolib.io.period import Period

MOST_CELLS = 100  # unless the user allows more


class _Range(NamedTuple):
    allows: Callable[[float], bool]
    in_words: str


_A_COUNT = _Range(lambda value: value >= 1, "at least 1")
_A_WINDOW = _Range(lambda value: value >= 10, "at least 10 days")
# What the library would refuse, by the names that its arguments have in the notebooks.
_RANGES = {
    "level": _Range(lambda value: 0.5 <= value < 1, "a confidence from 0.5 up to 1, such as 0.99"),
    "window": _A_WINDOW,
    "copula_window": _A_WINDOW,
    "refit_every": _A_COUNT,
    "copula_refit_every": _A_COUNT,
    "horizon": _A_COUNT,
    "draws": _A_COUNT,
    "seed": _Range(lambda value: value >= 0, "0 or more"),
}


@dataclass(frozen=True)
class Cell:
    """One combination of the values that vary, as they were typed, and the run that it makes."""

    values: dict[str, str]
    chapter: PlannedChapter

    @property
    def label(self) -> str:
        """Such as ``"window 250, level 0.99"``."""
        return ", ".join(f"{name} {text}" for name, text in self.values.items())


@dataclass(frozen=True)
class Grid:
    """A chapter and its cells, in which the first axis changes fastest.

    Attributes
    ----------
    name : str
        The chapter.
    axes : dict
        The values of each parameter that varies.
    fixed : dict
        The parameters that were given one value.
    cells : list of Cell
    usual : Cell or None
        The cell with the notebook's own values, if the grid has it.
    """

    name: str
    axes: dict[str, list[str]]
    fixed: dict[str, str]
    cells: list[Cell]
    usual: Cell | None


def values_by_name(groups: Iterable[Sequence[str]]) -> dict[str, list[str]]:
    """Reads each ``-p NAME VALUE ...``. A name that comes again gains further values."""
    given: dict[str, list[str]] = {}
    for name, *texts in groups:
        if not texts:
            raise ReprolibError(
                f"-p {name} has no value. Write the name and then its values with spaces between, "
                "as in -p window 250 500 1000."
            )
        given.setdefault(name, []).extend(texts)
    return given


def lay_out(request: Request, given: dict[str, list[str]], most_cells: int = MOST_CELLS) -> Grid:
    """The grid of the one chapter that the ``request`` names."""
    axes = {name: texts for name, texts in given.items() if len(texts) > 1}
    fixed = {name: texts[0] for name, texts in given.items() if name not in axes}
    _require_a_size(axes, most_cells)
    first_values = {name: texts[0] for name, texts in given.items()}
    chapters = plan(replace(request, parameters=first_values))
    if len(chapters) > 1:
        raise ReprolibError(f"A sweep takes one chapter. Name one of: {', '.join(chapters)}.")
    ((chapter_name, first),) = chapters.items()
    parameters = declared(first.notebook, may_have_none=first.is_own)
    for name, texts in given.items():
        _check_values(
            name, [parameters[name].parse(name, text) for text in texts], parameters[name].default
        )

    cells = []
    usual = None
    for combination in itertools.product(*reversed(axes.values())):
        values = dict(zip(axes, reversed(combination), strict=True))
        parsed = assign(values, {chapter_name: parameters})[chapter_name]
        cell = Cell(values, first._replace(parameters=first.parameters | parsed))
        _check_period(cell)
        cells.append(cell)
        if all(value == parameters[name].default for name, value in parsed.items()):
            usual = cell
    return Grid(chapter_name, axes, fixed, cells, usual)


def _require_a_size(axes: dict[str, list[str]], most_cells: int) -> None:
    if not axes:
        raise ReprolibError(
            "No parameter varies. Give one several values with spaces between, as in "
            "-p window 250 500 1000. For a single choice, use reprolib run."
        )
    sizes = [len(texts) for texts in axes.values()]
    if math.prod(sizes) > most_cells:
        raise ReprolibError(
            f"The grid has {math.prod(sizes):,} cells ({' × '.join(map(str, sizes))}), and each is "
            f"a run of the chapter. Use at most {most_cells}, or allow more with --max-cells."
        )


def _check_values(name: str, values: list[Any], default: Any) -> None:
    for position, value in enumerate(values):
        if value in values[:position]:
            raise ReprolibError(f"The parameter {name} has the value {value} twice. Give it once.")
    if name not in _RANGES:
        return
    allows, in_words = _RANGES[name]
    # A notebook whose own value is outside the range means something else by the name.
    if default is not None and not (isinstance(default, int | float) and allows(default)):
        return
    for value in values:
        if isinstance(value, int | float) and not allows(value):
            raise ReprolibError(f"The parameter {name} must be {in_words}, not {value:g}.")


def _check_period(cell: Cell) -> None:
    start, end = (cell.chapter.parameters.get(name) for name in ("start", "end"))
    if isinstance(start, str | None) and isinstance(end, str | None):
        Period.of(start, end)
