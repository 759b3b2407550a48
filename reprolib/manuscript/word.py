"""A table as a Word document, with the three rules of a journal's table."""

import io
from typing import Any

import docx
from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT, WD_TABLE_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Pt, RGBColor

from reprolib.manuscript.table import Column, PrintedTable

_FONT = "Times New Roman"
_POINTS_PER_LETTER = 5.0  # at 9 points, with room for capitals
_CELL_MARGIN = 70  # in twentieths of a point
_HEAVY_RULE = 8  # in eighths of a point
_LIGHT_RULE = 4


def word_table(table: PrintedTable) -> bytes:
    """The file's content. The caption's number is a field, which Word counts on once pasted."""
    document = docx.Document()
    document.core_properties.author = ""
    document.core_properties.comments = ""
    page = document.sections[0]
    page.left_margin = page.right_margin = Cm(2.5)
    _set_style(document.styles["Normal"], points=9, space=1)
    _set_style(document.styles["Caption"], points=10, space=6)

    caption = document.add_paragraph("Table ", style="Caption")
    caption.paragraph_format.keep_with_next = True
    number = _element("w:fldSimple", instr="SEQ Table \\* ARABIC")
    number.append(caption.add_run("1")._r)
    caption._p.append(number)
    caption.add_run(f". {table.caption}")
    for panel in table.panels:
        _add_panel(document, panel)
        last_paragraph = document.add_paragraph()
    last_paragraph.add_run(table.note)

    content = io.BytesIO()
    document.save(content)
    return content.getvalue()


def _set_style(style: Any, points: int, space: int) -> None:
    style.font.name = _FONT
    style.font.size = Pt(points)
    style.font.bold = False
    style.font.color.rgb = RGBColor(0, 0, 0)
    style.paragraph_format.space_before = style.paragraph_format.space_after = Pt(space)
    style.paragraph_format.line_spacing = 1


def _add_panel(document: Any, panel: list[Column]) -> None:
    grid = document.add_table(rows=1 + len(panel[0].cells), cols=len(panel))
    grid.alignment = WD_TABLE_ALIGNMENT.CENTER
    grid.autofit = False
    margins = _element("w:tblCellMar")
    for edge in ("left", "right"):
        margins.append(_element(f"w:{edge}", w=str(_CELL_MARGIN), type="dxa"))
    grid._tbl.tblPr.find(qn("w:tblLayout")).addnext(margins)
    rows = [row.cells for row in grid.rows]
    for position, column in enumerate(panel):
        width = Pt(_POINTS_PER_LETTER * (column.letters + 1))
        grid.columns[position].width = width
        for cells, lines in zip(rows, [column.heading, *column.cells], strict=True):
            cells[position].width = width
            paragraph = cells[position].paragraphs[0]
            paragraph.add_run("\n".join(lines))
            if column.is_numeric:
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT

    grid.rows[0]._tr.get_or_add_trPr().append(_element("w:tblHeader"))  # repeated on each page
    for cell in rows[0]:
        _rule(cell, top=_HEAVY_RULE, bottom=_LIGHT_RULE)
        cell.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.BOTTOM
    for cell in rows[-1] if len(rows) > 1 else ():
        _rule(cell, bottom=_HEAVY_RULE)


def _rule(cell: Any, **edges: int) -> None:
    """python-docx has no call for a border, so it is written in Word's own XML."""
    borders = _element("w:tcBorders")
    for edge, size in edges.items():
        borders.append(_element(f"w:{edge}", val="single", sz=str(size), color="000000"))
    cell._tc.get_or_add_tcPr().append(borders)


def _element(tag: str, **attributes: str) -> Any:
    element = OxmlElement(tag)
    for name, value in attributes.items():
        element.set(qn(f"w:{name}"), value)
    return element
