"""Writes a chapter's slides as a PowerPoint file."""

import io
import math
import re
import zipfile
from collections.abc import Sequence
from copy import deepcopy
from typing import Any

from pptx.util import Pt

from reprolib.book.handouts import pandoc
from reprolib.book.handouts.archives import zipped
from reprolib.book.handouts.document import Document
from reprolib.book.handouts.parts import Code, Equation, Part, Picture, Printed, Prose, Said, Table
from reprolib.book.handouts.slides import shapes, theme
from reprolib.book.handouts.slides.outline import Slide, outline
from reprolib.book.handouts.typesetter import Typesetter

_BOOK = "An executable book on market risk"
_FORMULA_PIXELS_AN_INCH = 200
_FORMULA_PAGE = """
#set page(width: auto, height: auto, margin: 12pt, fill: none)
#set text(34pt)
#set block(spacing: 1em)
"""
# Formulas that share a line in the book are set under one another, so that they can be larger.
_WIDE_SPACE = re.compile(r"\\qquad(?![^{}]*\})")
_INCHES_A_PIXEL_OF_A_FIGURE = 0.015  # at most; a figure would be blurred beyond it
_HEIGHT_OF_A_POINT = 0.62  # inches
_SIZES_OF_POINTS = (28, 24, 22, 20, 18, 16)
_LETTERS_A_LINE_AT_SIZE_ONE = 1550
_LINE_HEIGHT_AT_SIZE_ONE = 1.2 / 72  # inches
_GAP_IN_LINES = 0.6  # between two points


def deck(document: Document) -> bytes:
    """The ``.pptx`` file of a chapter."""
    name = document.chapter.name
    slides = outline(document)
    notes = _as_plain_text([slide.notes for slide in slides], name)
    points = iter(_as_plain_text([[point] for slide in slides for point in slide.points], name))
    formulas = iter(_formula_images(slides, name))

    presentation = theme.empty_presentation()
    presentation.core_properties.title = document.chapter.title
    presentation.core_properties.author = "The reprolib contributors"
    presentation.core_properties.last_modified_by = ""
    presentation.core_properties.comments = ""
    _add_title(presentation, document)
    for slide in slides[1:]:
        its_points = [next(points) for _ in slide.points]
        _add_slide(presentation, slide, its_points, next(formulas) if _equations(slide) else b"")
    for made, text in zip(presentation.slides, notes, strict=True):
        made.notes_slide.notes_text_frame.text = text
    return _saved(presentation)


def _as_plain_text(pieces: Sequence[Sequence[Part]], what: str) -> list[str]:
    return pandoc.convert_each([[_block(part) for part in each] for each in pieces], "plain", what)


def _block(part: Part) -> pandoc.Block:
    if isinstance(part, Equation):
        return pandoc.formula(part.latex)
    if isinstance(part, Prose):
        return pandoc.raw("prose", part.markdown)
    return pandoc.raw("said", part.markdown if isinstance(part, Said) else "")


def _equations(slide: Slide) -> list[Equation]:
    return [part for part in slide.shown if isinstance(part, Equation)]


def _formula_images(slides: Sequence[Slide], what: str) -> list[bytes]:
    """One image for each slide that shows formulas."""
    pieces = []
    for equations in filter(None, map(_equations, slides)):
        pieces.append([pandoc.formula(line) for each in equations for line in _lines(each.latex)])
    if not pieces:
        return []
    pages = "\n#pagebreak()\n".join(pandoc.convert_each(pieces, "typst", what))
    return Typesetter(_FORMULA_PAGE + pages, what).images(_FORMULA_PIXELS_AN_INCH)


def _lines(latex: str) -> list[str]:
    is_laid_out_already = r"\begin" in latex
    return [latex] if is_laid_out_already else _WIDE_SPACE.split(latex)


def _add_title(presentation: Any, document: Document) -> None:
    made = presentation.slides.add_slide(presentation.slide_layouts[theme.TITLE_LAYOUT])
    title, subtitle = made.placeholders
    title.text = document.chapter.title
    subtitle.text = _BOOK
    if document.data_statements:
        lessons_data = Said(document.data_statements[0])
        (statement,) = _as_plain_text([[lessons_data]], document.chapter.name)
        shapes.add_caption(made, statement, theme.CAPTION)


def _add_slide(presentation: Any, slide: Slide, points: list[str], formulas: bytes) -> None:
    layout = presentation.slide_layouts[theme.POINTS_LAYOUT if points else theme.HEADLINE_LAYOUT]
    made = presentation.slides.add_slide(layout)
    made.shapes.title.text = slide.headline
    box = theme.CONTENT
    if points:
        body = made.placeholders[1]
        body.text = "\n".join(points)
        if slide.shown:
            box, below = box.split(box.height - _HEIGHT_OF_A_POINT * (len(points) + 0.5))
            theme.place(body, below)
        _fit_points(body, points, body.height.inches)
    _show(made, slide, formulas, box)
    *_, number = layout.placeholders
    made.shapes.element.append(deepcopy(number.element))
    made.shapes[-1].element.xpath(".//p:cNvPr")[0].id = len(made.shapes) + 1


def _fit_points(body: Any, points: list[str], height: float) -> None:
    """Many or long points are set smaller, so that they stay on the slide."""
    for size in _SIZES_OF_POINTS:
        letters_a_line = _LETTERS_A_LINE_AT_SIZE_ONE / size
        lines = sum(math.ceil(len(point) / letters_a_line) + _GAP_IN_LINES for point in points)
        if lines * size * _LINE_HEIGHT_AT_SIZE_ONE <= height:
            break
    for paragraph in body.text_frame.paragraphs:
        for run in paragraph.runs:
            run.font.size = Pt(size)


def _show(made: Any, slide: Slide, formulas: bytes, box: theme.Box) -> None:
    match slide.shown:
        case [Picture() as picture]:
            shapes.add_image(made, picture.image, picture.caption, box, _INCHES_A_PIXEL_OF_A_FIGURE)
            _add_caption(made, "Figure", picture)
        case [Table() as table]:
            shapes.add_table(made, table.html, box)
            _add_caption(made, "Table", table)
        case [Equation(), *_]:
            latex = "\n".join(equation.latex for equation in _equations(slide))
            shapes.add_image(made, formulas, latex, box, 1 / _FORMULA_PIXELS_AN_INCH)
            numbers = ", ".join(equation.number for equation in _equations(slide))
            shapes.add_caption(made, f"In the book: equation {numbers}", theme.CAPTION)
        case [_, *_]:
            source = "\n".join(part.source for part in slide.shown if isinstance(part, Code))
            printed = "\n".join(part.text for part in slide.shown if isinstance(part, Printed))
            shapes.add_code(made, source, printed, box)


def _add_caption(made: Any, kind: str, part: Picture | Table) -> None:
    if part.number:
        shapes.add_caption(made, f"{kind} {part.number}. {part.caption}", theme.CAPTION)


def _saved(presentation: Any) -> bytes:
    """Without the time of saving, so that an unchanged deck is an unchanged file."""
    buffer = io.BytesIO()
    presentation.save(buffer)
    with zipfile.ZipFile(buffer) as archive:
        return zipped({name: archive.read(name) for name in archive.namelist()})
