"""Which slides a lesson has, what each shows, and what the speaker says with it.

A cell whose metadata has a ``slide`` starts one, with that headline. The prose around it becomes
the speaker's notes.
"""

import re
from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

from reprolib.course import pandoc
from reprolib.course.document import Document
from reprolib.course.parts import Cell, Code, Equation, Part, Picture, Printed, Prose, Said, Table

# Turns Markdown, with its formulas and tables, into text that a slide or its notes can hold.

_TABLE = re.compile(r"^\|.*\|\n\|[-:| ]+\|(?:\n\|.*\|)+", re.MULTILINE)
_BETWEEN_CELLS = re.compile(r"(?<!\\)\|")
_FORMULA = re.compile(r"(?<!\\)\$(\S(?:[^$]*\S)?)\$")
_SIZING = re.compile(r"\\(?:left|right)\.|\\(?:left|right|[Bb]igg?[lr]?)(?![A-Za-z])")
_TWO_STOREYS = re.compile(r"\\([dt]?frac|binom|sqrt)(?![A-Za-z])")
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|.", re.DOTALL)
_ONE_TERM = re.compile(r"[\d.]+|(?:\\text\{[^{}]*\}|\\[A-Za-z]+|[A-Za-z])(?:[_^]\w)*")
_SCRIPT = re.compile(r"[_^]\(")  # as pandoc writes what Unicode has no small letters for
_BASELINES = {"_": "-25000", "^": "30000"}  # thousandths of a percent


def plain_texts(pieces: Sequence[Sequence[Part]], what: str) -> list[str]:
    """One text for each of the ``pieces``. An error names them as ``what``."""
    return pandoc.convert_each([[_block(part) for part in each] for each in pieces], "plain", what)


def first_table(markdown: str) -> list[list[str]]:
    """The cells of the first table in some Markdown, row by row from the header."""
    found = _TABLE.search(markdown)
    if not found:
        return []
    header, _, *body = found[0].splitlines()
    return [[cell.strip() for cell in _BETWEEN_CELLS.split(line)[1:-1]] for line in [header, *body]]


def write(shape: Any, text: str) -> None:
    """Fills a shape with a paragraph for each line and with real sub- and superscripts."""
    frame = shape.text_frame
    frame.clear()
    for position, line in enumerate(text.split("\n")):
        paragraph = frame.add_paragraph() if position else frame.paragraphs[0]
        for piece, script in _scripts(line):
            paragraph.add_run().text = piece
            if script:
                run = shape.element.xpath(".//a:r")[-1]
                run.get_or_add_rPr().set("baseline", _BASELINES[script])


def set_scripts_in_tables(slide: Any) -> None:
    """Gives real sub- and superscripts to the cells of a table that was written in Markdown."""
    for run in slide.element.xpath(".//a:tc//a:r"):
        for piece, script in _scripts(run.text):
            part = deepcopy(run)
            part.text = piece
            if script:
                part.get_or_add_rPr().set("baseline", _BASELINES[script])
            run.addprevious(part)
        run.getparent().remove(run)


def _scripts(line: str) -> Iterator[tuple[str, str]]:
    """The pieces of a line, each with "_" if it is lowered, "^" if raised, or else nothing."""
    while found := _SCRIPT.search(line):
        inside, rest = _group(line[found.end() - 1 :], "(", ")")
        yield line[: found.start()], ""
        yield inside, found[0][0]
        line = rest
    if line:
        yield line, ""


def _block(part: Part) -> pandoc.Block:
    if isinstance(part, Equation):
        if r"\begin" in part.latex:  # cases and matrices do not go on one line
            return pandoc.raw("prose", f"(See equation {part.number}.)")
        return pandoc.raw("prose", f"${_on_one_line(part.latex).strip()}$")
    if isinstance(part, Prose):
        markdown = _TABLE.sub(_as_list, part.markdown)
        return pandoc.raw("prose", _FORMULA.sub(_inline_formula, markdown))
    return pandoc.raw("said", part.markdown if isinstance(part, Said) else "")


def _as_list(table: re.Match[str]) -> str:
    """Columns that are lined up with spaces fall apart in the font of the notes."""
    return "\n".join(f"- {' | '.join(row)}" for row in first_table(table[0]))


def _inline_formula(formula: re.Match[str]) -> str:
    return f"${_on_one_line(formula[1]).strip()}$"


def _on_one_line(latex: str) -> str:
    """The formula without fractions, roots and tall sums, which pandoc would leave as LaTeX."""
    latex = _SIZING.sub("", latex).replace(r"\sum", r"\text{∑}")
    while found := _TWO_STOREYS.search(latex):
        first, rest = _argument(latex[found.end() :])
        if found[1] == "sqrt":
            flat = rf"\text{{√}}{_bracketed(first)}"
        elif found[1] == "binom":
            second, rest = _argument(rest)
            flat = rf"({first} \text{{ choose }} {second})"
        else:
            second, rest = _argument(rest)
            flat = f"{_bracketed(first)}/{_bracketed(second)}"
            is_in_a_logarithm = latex[: found.start()].rstrip().endswith(r"\log")
            if is_in_a_logarithm or _is_followed_by_a_factor(rest):
                flat = f"({flat})"
        latex = f"{latex[: found.start()]}{{}}{flat}{{}}{rest}"
    return latex


def _is_followed_by_a_factor(rest: str) -> bool:
    """Without brackets, that factor would seem to belong to the denominator."""
    return bool(re.match(r"(?:\s|\\[,;])*(?:[\w(]|\\(?!q?quad|approx|[lg]e)[A-Za-z])", rest))


def _bracketed(latex: str) -> str:
    return latex if _ONE_TERM.fullmatch(latex) else f"({latex})"


def _argument(latex: str) -> tuple[str, str]:
    """What a command takes from the start of ``latex``, and the rest."""
    latex = latex.lstrip()
    if latex.startswith("{"):
        return _group(latex, "{", "}")
    token = _TOKEN.match(latex)
    return (token[0], latex[token.end() :]) if token else ("", "")


def _group(text: str, opening: str, closing: str) -> tuple[str, str]:
    """What the bracket at the start of ``text`` encloses, and what follows it."""
    depth = 0
    for position, letter in enumerate(text):
        if letter == opening:
            depth += 1
        elif letter == closing:
            depth -= 1
        if depth == 0:
            return text[1:position], text[position + 1 :]
    return text[1:], ""


_SECTION = re.compile(r"#{2,} ")
_LIST_ITEM = re.compile(r"^(?:-|\d+\.) (.*(?:\n  .*)*)", re.MULTILINE)
_LEAD = re.compile(r"^\*\*.*?\*\* ")
_BETWEEN_SENTENCES = re.compile(r"(?<=\.) (?=[A-Z])")  # a question stays with its answer
_QUESTION = re.compile(r"(?<!\*)\*([^*]+\?)\*")
_GOALS = "**Learning goals.**"


@dataclass
class Slide:
    """One slide.

    Attributes
    ----------
    headline : str
    shown : list
        A picture, a table, formulas, code with what it printed, a whole theorem, or nothing.
    rows : list
        A table that the author wrote in Markdown, for a slide that has nothing else to show.
    points : list
        Short lines, under what is shown.
    notes : list
        What the speaker says.
    """

    headline: str
    shown: list[Part] = field(default_factory=list)
    rows: list[list[Prose]] = field(default_factory=list)
    points: list[Prose | Said] = field(default_factory=list)
    notes: list[Part] = field(default_factory=list)


def outline(document: Document) -> list[Slide]:
    """The slides of a chapter. The first has its title and question, and the second its goals."""
    cells = _lesson(document)
    slides = [Slide(document.chapter.title)]
    waiting: list[Part] = []  # the start of a section, whose first slide has not come yet
    nothing = Cell([])
    for before, cell, after in zip([nothing, *cells], cells, [*cells[1:], nothing], strict=False):
        if _prose_of(cell.parts[:1]).startswith("## "):  # the last section had no slide
            slides[-1].notes += waiting
            waiting = []
        if cell.slide:
            slides.append(_slide(cell))
            slides[-1].notes += waiting + _spoken_with(before, cell, after)
            waiting = []
        elif waiting or _starts_a_section(cell):
            waiting += _spoken(cell)
        elif _is_prose(cell) and _is_slide_of_code(after):
            waiting = _spoken(cell)
            if _is_slide_of_code(before):  # it leads from the one to the other
                slides[-1].notes += waiting
        else:
            slides[-1].notes += _spoken(cell)
    slides[-1].notes += waiting
    slides[0].points = _question(slides[0].notes)
    goals = _list_items(_prose_of(slides[0].notes).partition(_GOALS)[2])
    if goals:
        slides.insert(1, Slide("After this chapter you can", points=goals, notes=list(goals)))
    return slides


def _spoken(cell: Cell) -> list[Part]:
    return [part for part in cell.parts if isinstance(part, Prose | Said | Equation)]


def _spoken_with(before: Cell, cell: Cell, after: Cell) -> list[Part]:
    """Code has no words of its own, so it borrows the nearest from the slides on either side."""
    spoken = _spoken(cell)
    if not _is_slide_of_code(cell):
        return spoken
    if before.slide and _is_prose(before):
        spoken = _paragraphs(before)[-1:] + spoken
    if after.slide and _is_prose(after) and not _starts_a_section(after):
        spoken += _paragraphs(after)[:1]
    return spoken


def _paragraphs(cell: Cell) -> list[Part]:
    return [Prose(paragraph) for paragraph in _prose_of(cell.parts).split("\n\n")]


def _is_prose(cell: Cell) -> bool:
    return any(isinstance(part, Prose | Equation) for part in cell.parts)


def _is_slide_of_code(cell: Cell) -> bool:
    """Whether a slide shows the cell's code, or the figure or table that it made."""
    return bool(cell.slide and _shown(cell)) and not _is_prose(cell)


def _lesson(document: Document) -> list[Cell]:
    cells = []
    for cell in document.cells:
        if _prose_of(cell.parts[:1]).startswith("## Exercises"):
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


def _question(opening: list[Part]) -> list[Prose | Said]:
    """A lesson opens with a question in italics, which its summary answers."""
    found = _QUESTION.search(_prose_of(opening[:1]))
    if not found:
        return []
    return [Prose(found[1][0].upper() + found[1][1:])]


def _slide(cell: Cell) -> Slide:
    slide = Slide(cell.slide, _shown(cell), points=[Prose(point) for point in cell.points])
    if not slide.shown:
        rows = first_table(_prose_of(cell.parts))
        slide.rows = [[Prose(text) for text in row] for row in rows]
    if not (slide.shown or slide.rows or slide.points):
        slide.points = _computed_sentences(cell) or _list_items(_prose_of(cell.parts))
    return slide


def _computed_sentences(cell: Cell) -> list[Prose | Said]:
    """Each sentence is a point. The words in bold that lead them give way to the headline."""
    said = [_LEAD.sub("", part.markdown) for part in cell.parts if isinstance(part, Said)]
    return [Said(sentence) for text in said for sentence in _BETWEEN_SENTENCES.split(text)]


def _shown(cell: Cell) -> list[Part]:
    """The most telling thing in the cell."""
    if cell.statement:
        return cell.parts
    for kind in (Picture, Table):
        for part in cell.parts:
            if isinstance(part, kind):
                return [part]
    return [part for part in cell.parts if isinstance(part, Equation | Code | Printed)]
