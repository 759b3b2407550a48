"""Writes a chapter's slides as a PowerPoint file."""

import io
import math
import re
import zipfile
from collections.abc import Iterator, Sequence
from copy import deepcopy
from itertools import zip_longest
from typing import Any

from pptx.util import Pt

from reprolib.course import pandoc
from reprolib.course.document import Document
from reprolib.course.parts import Code, Equation, Picture, Printed, Prose, Said, Table
from reprolib.course.slides import outline as wording
from reprolib.course.slides import shapes
from reprolib.course.slides.outline import Slide, outline
from reprolib.course.student_package import zipped
from reprolib.course.tables import Column
from reprolib.course.typesetter import Typesetter

_FORMULA_PIXELS_AN_INCH = 200
_FORMULA_PAGE = """
#set page(width: auto, height: auto, margin: 12pt, fill: none)
#set text(34pt)
#set block(spacing: 1em)
"""
_STATEMENT_PAGE = """
#set page(width: 11.6in, height: auto, margin: 22pt, fill: rgb("#edf4f9"))
#set text(25pt)
#set par(spacing: 0.9em)
#show math.equation.where(block: true): formula => layout(room => {
  let ratio = calc.min(1, room.width / calc.max(measure(formula).width, 1pt))
  scale(ratio * 100%, reflow: true, box(width: room.width / ratio, formula))
})
"""
# Formulas that share a line in the book are set under one another, so that they can be larger.
_WIDE_SPACE = re.compile(r"\\qquad(?![^{}]*\})")
_CLOSING_PUNCTUATION = re.compile(r"(?<!\\)(?<!\\right)[.,;]\s*$")
_PADDED_TEXT = re.compile(r"\\text\{ ?([^{}]*?) ?\}")
_INCHES_A_PIXEL_OF_A_FIGURE = 0.015  # at most; a figure would be blurred beyond it
_SIZES_OF_POINTS = (28, 24, 22, 20, 18, 16)
_SIZES_UNDER_AN_EXHIBIT = (22, 20, 18, 16)
_MOST_HEIGHT_UNDER_AN_EXHIBIT = 2.7  # inches
_GAP_ABOVE_POINTS = 0.2  # inches
_LETTERS_A_LINE_AT_SIZE_ONE = 1700
_LINE_HEIGHT_AT_SIZE_ONE = 1.2 / 72  # inches
_GAP_IN_LINES = 0.6  # between two points
_THEME_FILE = "ppt/theme/theme1.xml"


def deck(document: Document) -> bytes:
    """The ``.pptx`` file of a chapter."""
    name = document.chapter.name
    slides = outline(document)
    notes = wording.plain_texts([slide.notes for slide in slides], name)
    points = wording.plain_texts([[point] for slide in slides for point in slide.points], name)
    cells = [[cell] for slide in slides for row in slide.rows for cell in row]
    unused_points = iter(points)
    unused_cells = iter(wording.plain_texts(cells, name))
    typeset = _formula_images(slides, name) | _statement_images(slides, name)

    presentation = shapes.empty_presentation()
    presentation.core_properties.title = document.chapter.title
    presentation.core_properties.author = "The reprolib contributors"
    presentation.core_properties.last_modified_by = ""
    presentation.core_properties.comments = ""
    question = [next(unused_points) for _ in slides[0].points]
    _add_title(presentation, document, question)
    for position, slide in enumerate(slides[1:], 1):
        made, box = _add_slide(presentation, slide, [next(unused_points) for _ in slide.points])
        if slide.rows:
            shapes.add_columns(made, _columns(slide, unused_cells), box)
            wording.set_scripts_in_tables(made)
        else:
            _show(made, slide, typeset.get(position, b""), box)
        _add_number(made)
    for made, text in zip(presentation.slides, notes, strict=True):
        wording.write(made.notes_slide.notes_placeholder, text)
    return _saved(presentation)


def _columns(slide: Slide, texts: Iterator[str]) -> list[Column]:
    """The slide's Markdown table, whose cells are the next of the ``texts``."""
    rows = [[next(texts) for _ in row] for row in slide.rows]
    return [
        Column(headers=(header,), cells=tuple(cells), is_label=position == 0)
        for position, (header, *cells) in enumerate(zip_longest(*rows, fillvalue=""))
    ]


def _equations(slide: Slide) -> list[Equation]:
    return [part for part in slide.shown if isinstance(part, Equation)]


def _is_statement(slide: Slide) -> bool:
    """Only a definition or a theorem puts its prose on a slide."""
    return any(isinstance(part, Prose) for part in slide.shown)


def _formula_images(slides: Sequence[Slide], what: str) -> dict[int, bytes]:
    """An image for each slide that shows only formulas, by the slide's position."""
    pieces = {}
    for position, slide in enumerate(slides):
        if _equations(slide) and not _is_statement(slide):
            lines = [line for equation in _equations(slide) for line in _lines(equation.latex)]
            pieces[position] = [pandoc.formula(line) for line in lines]
    return _typeset(pieces, _FORMULA_PAGE, what)


def _statement_images(slides: Sequence[Slide], what: str) -> dict[int, bytes]:
    """An image for each slide that shows a definition or a theorem, by the slide's position."""
    pieces = {
        position: [_as_block(part) for part in slide.shown if isinstance(part, Prose | Equation)]
        for position, slide in enumerate(slides)
        if _is_statement(slide)
    }
    return _typeset(pieces, _STATEMENT_PAGE, what)


def _as_block(part: Prose | Equation) -> pandoc.Block:
    if isinstance(part, Prose):
        return pandoc.raw("prose", part.markdown)
    return pandoc.formula(part.latex)


def _typeset(pieces: dict[int, list[pandoc.Block]], look: str, what: str) -> dict[int, bytes]:
    if not pieces:
        return {}
    pages = "\n#pagebreak()\n".join(pandoc.convert_each(list(pieces.values()), "typst", what))
    images = Typesetter(look + pages, what).images(_FORMULA_PIXELS_AN_INCH)
    return dict(zip(pieces, images, strict=True))


def _lines(latex: str) -> list[str]:
    is_laid_out_already = r"\begin" in latex
    lines = [latex] if is_laid_out_already else _WIDE_SPACE.split(latex)
    return [_standing_alone(line) for line in lines]


def _standing_alone(latex: str) -> str:
    """Without the punctuation of its sentence, and without spaces that Typst sets itself."""
    latex = _CLOSING_PUNCTUATION.sub("", latex).replace(r"\;", " ")
    if r"\begin{cases}" in latex:
        latex = latex.replace("&", r"& \quad")
    return _PADDED_TEXT.sub(r"\\text{\1}", latex)


def _add_title(presentation: Any, document: Document, question: list[str]) -> None:
    made = presentation.slides.add_slide(presentation.slide_layouts[shapes.TITLE_LAYOUT])
    title, subtitle = made.placeholders
    title.text = document.chapter.title
    subtitle.text = "\n".join([*question, "An executable book on market risk"])
    if question:
        font = subtitle.text_frame.paragraphs[0].runs[0].font
        font.size = Pt(_SIZES_OF_POINTS[0])
        font.italic = True
    if document.data_statements:
        lessons_data = Said(document.data_statements[0])
        (statement,) = wording.plain_texts([[lessons_data]], document.chapter.name)
        shapes.add_caption(made, statement, shapes.DATA_STATEMENT)


def _add_slide(presentation: Any, slide: Slide, points: list[str]) -> tuple[Any, shapes.Box]:
    """A slide with its headline and points, and the room that they leave."""
    layout = presentation.slide_layouts[shapes.POINTS_LAYOUT if points else shapes.HEADLINE_LAYOUT]
    made = presentation.slides.add_slide(layout)
    made.shapes.title.text = slide.headline
    box = shapes.CONTENT
    if not points:
        return made, box
    body = made.placeholders[1]
    wording.write(body, "\n".join(points))
    if slide.shown or slide.rows:
        size = _size_of(points, _SIZES_UNDER_AN_EXHIBIT, _MOST_HEIGHT_UNDER_AN_EXHIBIT)
        height = min(_height_of(points, size), _MOST_HEIGHT_UNDER_AN_EXHIBIT)
        above, below = box.split(box.height - height)
        shapes.place(body, below)
        box, _ = above.split(above.height - _GAP_ABOVE_POINTS)
    else:
        size = _size_of(points, _SIZES_OF_POINTS, box.height)
    for paragraph in body.text_frame.paragraphs:
        for run in paragraph.runs:
            run.font.size = Pt(size)
    return made, box


def _add_number(made: Any) -> None:
    *_, number = made.slide_layout.placeholders
    made.shapes.element.append(deepcopy(number.element))
    made.shapes[-1].element.xpath(".//p:cNvPr")[0].id = len(made.shapes) + 1


def _size_of(points: list[str], sizes: Sequence[int], height: float) -> int:
    """Many or long points are set smaller, so that they stay on the slide."""
    return next((size for size in sizes if _height_of(points, size) <= height), sizes[-1])


def _height_of(points: list[str], size: int) -> float:
    letters_a_line = _LETTERS_A_LINE_AT_SIZE_ONE / size
    lines = sum(math.ceil(len(point) / letters_a_line) + _GAP_IN_LINES for point in points)
    return lines * size * _LINE_HEIGHT_AT_SIZE_ONE


def _show(made: Any, slide: Slide, typeset: bytes, box: shapes.Box) -> None:
    match slide.shown:
        case [Picture() as picture]:
            shapes.add_image(made, picture.image, picture.caption, box, _INCHES_A_PIXEL_OF_A_FIGURE)
            _add_caption(made, "Figure", picture)
        case [Table() as table]:
            shapes.add_table(made, table.html, box)
            _add_caption(made, "Table", table)
        case [Prose() as opening, *_]:
            shapes.add_image(made, typeset, opening.markdown, box, 1 / _FORMULA_PIXELS_AN_INCH)
        case [Equation(), *_]:
            latex = "\n".join(equation.latex for equation in _equations(slide))
            shapes.add_image(made, typeset, latex, box, 1 / _FORMULA_PIXELS_AN_INCH)
            numbers = ", ".join(equation.number for equation in _equations(slide))
            shapes.add_caption(made, f"In the book: equation {numbers}", shapes.CAPTION)
        case [_, *_]:
            source = "\n".join(part.source for part in slide.shown if isinstance(part, Code))
            printed = "\n".join(part.text for part in slide.shown if isinstance(part, Printed))
            shapes.add_code(made, source, printed, box)


def _add_caption(made: Any, kind: str, part: Picture | Table) -> None:
    if part.number:
        shapes.add_caption(made, f"{kind} {part.number}. {part.caption}", shapes.CAPTION)


def _saved(presentation: Any) -> bytes:
    """Without the time of saving, so that an unchanged deck is an unchanged file."""
    buffer = io.BytesIO()
    presentation.save(buffer)
    with zipfile.ZipFile(buffer) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    files[_THEME_FILE] = shapes.restyled(files[_THEME_FILE])
    return zipped(files)
