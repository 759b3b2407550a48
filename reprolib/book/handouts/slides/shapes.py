"""Puts a picture, formulas, a table or code into a box on a slide."""

import io
from collections.abc import Sequence
from typing import Any

from bs4 import BeautifulSoup
from PIL import Image
from pptx.dml.color import RGBColor
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.util import Inches, Pt
from pygments.lexers import get_lexer_by_name
from pygments.styles import get_style_by_name

from reprolib.book.handouts.slides.theme import MUTED, PALE, Box
from reprolib.book.handouts.tables import Column, columns_of

_POINTS_AN_INCH = 72
_CAPTION_SIZE = 13
_CODE_FONT = "Courier New"  # every system has it, or one of the same widths
_LARGEST_TEXT = 24
# In multiples of the font's size.
_CODE_LETTER_WIDTH = 0.61
_CODE_LINE_HEIGHT = 1.2
_TABLE_LETTER_WIDTH = 0.56
_TABLE_ROW_HEIGHT = 1.9
_CODE_PADDING = 0.2  # inches
_LETTERS_OF_PADDING = 3  # in a table's cell
_LONGEST_UNWRAPPED_CELL = 45  # letters
_SHORT_HEADER = 10


def add_image(slide: Any, image: bytes, description: str, box: Box, most_zoom: float) -> None:
    """As large as fits, but at most ``most_zoom`` inches for each pixel."""
    width, height = Image.open(io.BytesIO(image)).size
    zoom = min(box.width / width, box.height / height, most_zoom)
    fitted = box.centred(width * zoom, height * zoom)
    picture = slide.shapes.add_picture(io.BytesIO(image), *fitted.lengths())
    picture.element.xpath(".//p:cNvPr")[0].set("descr", description)


def add_caption(slide: Any, text: str, box: Box) -> None:
    """Small grey text."""
    frame = slide.shapes.add_textbox(*box.lengths()).text_frame
    frame.word_wrap = True
    frame.vertical_anchor = MSO_ANCHOR.MIDDLE
    _add_run(frame.paragraphs[0], text, _CAPTION_SIZE).font.color.rgb = MUTED


def _add_run(paragraph: Any, text: str, size: float) -> Any:
    run = paragraph.add_run()
    run.text = text
    run.font.size = Pt(size)
    return run


def _size_that_fits(box: Box, width: float, height: float) -> int:
    """The font's size, for a text of this ``width`` and ``height`` in multiples of it."""
    fitting = _POINTS_AN_INCH * min(box.width / width, box.height / height)
    return max(1, min(int(fitting), _LARGEST_TEXT))


def add_code(slide: Any, source: str, printed: str, box: Box) -> None:
    """Python in colour, and under it what it ``printed``."""
    lines = "\n\n".join(filter(None, [source, printed])).splitlines()
    inner = box.centred(box.width - 2 * _CODE_PADDING, box.height - 2 * _CODE_PADDING)
    height = len(lines) * _CODE_LINE_HEIGHT
    size = _size_that_fits(inner, max(map(len, lines)) * _CODE_LETTER_WIDTH, height)
    fitted = box.centred(box.width, height * size / _POINTS_AN_INCH + 2 * _CODE_PADDING)
    shape = slide.shapes.add_textbox(*fitted.lengths())
    shape.fill.solid()
    shape.fill.fore_color.rgb = PALE
    frame = shape.text_frame
    frame.word_wrap = True
    frame.vertical_anchor = MSO_ANCHOR.MIDDLE
    paragraph = frame.paragraphs[0]
    for text, colour in _coloured(source, printed):
        for position, piece in enumerate(text.split("\n")):
            if position > 0:
                paragraph = frame.add_paragraph()
            run = _add_run(paragraph, piece, size)
            run.font.name = _CODE_FONT
            run.font.color.rgb = colour
            paragraph.font.size = Pt(size)  # which an empty line takes its height from


def _coloured(source: str, printed: str) -> list[tuple[str, RGBColor]]:
    style = get_style_by_name("default")
    pieces = []
    for kind, text in get_lexer_by_name("python", ensurenl=False).get_tokens(source):
        colour = style.style_for_token(kind)["color"] or "000000"
        pieces.append((text, RGBColor.from_string(colour)))
    if printed:
        pieces.append((f"\n\n{printed}" if source else printed, MUTED))
    return pieces


def add_table(slide: Any, html: str, box: Box) -> None:
    """The first table in ``html``, as one that can be edited."""
    found = BeautifulSoup(html, "html.parser").table
    columns = columns_of(found) if found else []
    if not columns:
        return
    texts = [[_header(column), *column.cells] for column in columns]
    letters = [_letters_needed(column) for column in columns]
    rows = len(texts[0])
    height = (rows + 1) * _TABLE_ROW_HEIGHT  # the header may wrap
    size = _size_that_fits(box, sum(letters) * _TABLE_LETTER_WIDTH, height)
    widths = [count * _TABLE_LETTER_WIDTH * size / _POINTS_AN_INCH for count in letters]
    fitted = box.centred(sum(widths), rows * _TABLE_ROW_HEIGHT * size / _POINTS_AN_INCH)
    table = slide.shapes.add_table(rows, len(columns), *fitted.lengths()).table
    for x, column in enumerate(columns):
        table.columns[x].width = Inches(widths[x])
        _fill_column([table.cell(y, x) for y in range(rows)], texts[x], column.is_numeric, size)


def _header(column: Column) -> str:
    return " ".join(filter(None, column.headers))


def _letters_needed(column: Column) -> int:
    """A long header may take two lines."""
    header = _header(column)
    lengths = [min(len(cell), _LONGEST_UNWRAPPED_CELL) for cell in column.cells]
    lengths += [min(len(header), _SHORT_HEADER), len(header) * 2 // 3, *map(len, header.split())]
    return max(lengths) + _LETTERS_OF_PADDING


def _fill_column(cells: Sequence[Any], texts: Sequence[str], is_numeric: bool, size: int) -> None:
    for cell, text in zip(cells, texts, strict=True):
        cell.vertical_anchor = MSO_ANCHOR.MIDDLE
        paragraph = cell.text_frame.paragraphs[0]
        paragraph.alignment = PP_ALIGN.RIGHT if is_numeric else PP_ALIGN.LEFT
        paragraph.font.size = Pt(size)
        _add_run(paragraph, text, size)
