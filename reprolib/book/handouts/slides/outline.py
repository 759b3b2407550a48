"""Which slides a lesson has, what each shows, and what the speaker says with it.

A cell whose metadata has a ``slide`` starts one, with that headline. The prose around it becomes
the speaker's notes.
"""

import re
from dataclasses import dataclass, field

from reprolib.book.handouts.document import Document
from reprolib.book.handouts.parts import (
    Cell,
    Code,
    Equation,
    Part,
    Picture,
    Printed,
    Prose,
    Said,
    Table,
)

_END_OF_THE_LESSON = "## Exercises"
_SECTION = re.compile(r"#{2,} ")
_LIST_ITEM = re.compile(r"^(?:-|\d+\.) (.*(?:\n  .*)*)", re.MULTILINE)
_LEAD = re.compile(r"^\*\*.*?\*\* ")
_BETWEEN_SENTENCES = re.compile(r"(?<=[.?]) (?=[A-Z])")
_GOALS = "**Learning goals.**"


@dataclass
class Slide:
    """One slide.

    Attributes
    ----------
    headline : str
    shown : list
        A picture, a table, formulas, code with what it printed, or nothing.
    points : list
        Short lines, under what is shown.
    notes : list
        What the speaker says.
    """

    headline: str
    shown: list[Part] = field(default_factory=list)
    points: list[Prose | Said] = field(default_factory=list)
    notes: list[Part] = field(default_factory=list)


def outline(document: Document) -> list[Slide]:
    """The slides of a chapter. The first is its title, and the second its learning goals."""
    slides = [Slide(document.chapter.title)]
    waiting: list[Part] = []  # the start of a section, whose first slide has not come yet
    for cell in _lesson(document):
        if cell.slide:
            slides.append(_slide(cell))
            slides[-1].notes += waiting
            waiting = []
        spoken = [part for part in cell.parts if isinstance(part, Prose | Said | Equation)]
        if waiting or (_starts_a_section(cell) and not cell.slide):
            waiting += spoken
        else:
            slides[-1].notes += spoken
    slides[-1].notes += waiting
    goals = _goals(slides[0].notes)
    if goals:
        slides.insert(1, Slide("After this chapter you can", points=goals, notes=list(goals)))
    return slides


def _lesson(document: Document) -> list[Cell]:
    cells = []
    for cell in document.cells:
        if _prose_of(cell.parts[:1]).startswith(_END_OF_THE_LESSON):
            break
        if cell.role == "lesson":
            cells.append(cell)
    return cells


def _prose_of(parts: list[Part]) -> str:
    return "\n\n".join(part.markdown for part in parts if isinstance(part, Prose))


def _starts_a_section(cell: Cell) -> bool:
    return bool(_SECTION.match(_prose_of(cell.parts[:1])))


def _list_items(markdown: str) -> list[Prose | Said]:
    return [Prose(item) for item in _LIST_ITEM.findall(markdown)]


def _goals(opening: list[Part]) -> list[Prose | Said]:
    return _list_items(_prose_of(opening).partition(_GOALS)[2])


def _slide(cell: Cell) -> Slide:
    slide = Slide(cell.slide, _shown(cell), [Prose(point) for point in cell.points])
    if not slide.shown and not slide.points:
        slide.points = _computed_sentences(cell) or _list_items(_prose_of(cell.parts))
    return slide


def _computed_sentences(cell: Cell) -> list[Prose | Said]:
    """Each sentence is a point. The words in bold that lead them give way to the headline."""
    said = [_LEAD.sub("", part.markdown) for part in cell.parts if isinstance(part, Said)]
    return [Said(sentence) for text in said for sentence in _BETWEEN_SENTENCES.split(text)]


def _shown(cell: Cell) -> list[Part]:
    """The most telling thing in the cell."""
    for kind in (Picture, Table):
        for part in cell.parts:
            if isinstance(part, kind):
                return [part]
    return [part for part in cell.parts if isinstance(part, Equation | Code | Printed)]
