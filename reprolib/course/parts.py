"""The pieces that a chapter is made of, as the web book, the PDFs and the slides all see them."""

from dataclasses import dataclass, field
from typing import Literal

Role = Literal["lesson", "solution", "audit"]


@dataclass(frozen=True)
class Prose:
    """Markdown that the author wrote, with formulas in its lines but none set on their own."""

    markdown: str


@dataclass(frozen=True)
class Hint:
    """Markdown that a reader should see only on request."""

    markdown: str


@dataclass(frozen=True)
class Equation:
    """A formula on a line of its own. Its ``number`` is such as "4.2", and empty in an exercise."""

    latex: str
    number: str = ""
    label: str = ""


@dataclass(frozen=True)
class Code:
    """Python that the reader is meant to see."""

    source: str


@dataclass(frozen=True)
class Said:
    """Markdown that the notebook computed. It may quote a user's data, so it is never trusted."""

    markdown: str


@dataclass(frozen=True)
class Printed:
    """Plain text that the code printed."""

    text: str


@dataclass(frozen=True)
class Picture:
    """A figure.

    Attributes
    ----------
    image : bytes
    address : str
        Where it is stored in an edition's folder, such as ``04_egarch/constraint.png``.
    caption : str
        Plain text, which may hold a user's names.
    number : str
        Such as "4.2". A figure without a caption, or in a solution, has none.
    label : str
        The name by which the prose links to it.
    """

    image: bytes
    address: str
    caption: str = ""
    number: str = ""
    label: str = ""


@dataclass(frozen=True)
class Table:
    """Displayed HTML: a table, perhaps between paragraphs. The rest is as in ``Picture``."""

    html: str
    caption: str = ""
    number: str = ""
    label: str = ""


Part = Prose | Hint | Equation | Code | Said | Printed | Picture | Table


@dataclass
class Cell:
    """What one cell of a notebook shows.

    Attributes
    ----------
    parts : list
    role : {"lesson", "solution", "audit"}
        The exercises' questions belong to the lesson.
    exercise : str
        Such as "Exercise 2", if the cell sets one.
    statement : str
        Such as "Theorem 5.2 (Sklar)", if the cell is a definition or a theorem. Its first part
        then starts with those words in bold.
    slide : str
        The headline of a slide that starts here, if one does.
    points : list of str
        The lines of that slide, if it has no figure, table, formula or code.
    """

    parts: list[Part]
    role: Role = "lesson"
    exercise: str = ""
    statement: str = ""
    slide: str = ""
    points: list[str] = field(default_factory=list)
