"""Sets each chapter, and the whole book, as a PDF."""

import io
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from html import escape
from itertools import count, groupby
from pathlib import Path

from bs4 import BeautifulSoup
from PIL import Image

from reprolib import __version__
from reprolib.course import pandoc
from reprolib.course.back_matter import bibliography, sources_and_credits
from reprolib.course.document import Document
from reprolib.course.editions import Edition, is_python, names_defined, names_needed
from reprolib.course.paper.press import Adjustments, Order, print_apart, quoted
from reprolib.course.parts import (
    Cell,
    Code,
    Equation,
    Hint,
    Part,
    Picture,
    Printed,
    Prose,
    Said,
    Table,
)
from reprolib.course.tables import Column, columns_of, table_html

# A chapter's parts as text for Typst, in calls of the functions of ``book.typ``.

# Fits tables to a printed page: text wraps, then the type shrinks, then the table is cut.

# Widths are counted in digits of the tables' font in book.typ.
_PAGE = 112
_TIGHT_PAGE = 128  # in the smaller type of a table that would otherwise be cut
_PADDING = 2.5
_NARROWEST_PROSE = 18
_LONGEST_WORD = 30  # the template breaks longer ones
_NARROW_LETTER = 0.6
_USUAL_LETTER = 1.1
_WIDE_LETTER = 1.6


def laid_out(html: str) -> str:
    """``html`` with each table replaced by one or more that fit. Each part has the row labels."""
    soup = BeautifulSoup(html, "html.parser")
    for table in soup.find_all("table"):
        parts = _fitted(columns_of(table))
        caption = f"<p>{escape(table.caption.get_text())}</p>" if table.caption else ""
        table.replace_with(BeautifulSoup(caption + parts, "html.parser"))
    return str(soup)


def _fitted(columns: list[Column]) -> str:
    if _PAGE < _least_room(columns) <= _TIGHT_PAGE:
        whole = table_html(columns, _fractions(columns, _TIGHT_PAGE))
        return whole.replace("<table>", '<table class="tight">', 1)
    return "".join(table_html(part, _fractions(part, _PAGE)) for part in _parts(columns))


def _letter_width(letter: str) -> float:
    if letter in " .,-()iljtfr":
        return _NARROW_LETTER
    if letter.isupper() or letter in "mw%":
        return _WIDE_LETTER
    return _USUAL_LETTER


def _width(text: str) -> float:
    return sum(map(_letter_width, text))


def _narrowest(column: Column) -> float:
    """Its width when everything wraps that can."""
    words = [word for text in (*column.cells, *column.headers) for word in text.split()]
    needed = [min(_width(word), _LONGEST_WORD) for word in words]
    needed += [min(_width(text), _NARROWEST_PROSE) for text in column.cells]
    return max(needed, default=0) + _PADDING


def _widest(column: Column) -> float:
    """Its width when nothing wraps."""
    needed = [_width(text) + _PADDING for text in (*column.cells, *column.headers[-1:])]
    return max([_narrowest(column), *needed])


def _least_room(columns: list[Column]) -> float:
    return sum(map(_narrowest, columns))


def _parts(columns: list[Column]) -> list[list[Column]]:
    labels = [column for column in columns if column.is_label]
    values = [column for column in columns if not column.is_label]
    room = _PAGE - _least_room(labels)
    parts: list[list[Column]] = [[]]
    for group in _groups_that_stay_together(values, room):
        if parts[-1] and _least_room(parts[-1] + group) > room:
            parts.append([])
        parts[-1] += group
    return [labels + part for part in parts if labels or part]


def _groups_that_stay_together(values: list[Column], room: float) -> list[list[Column]]:
    """The columns under one heading if they fit, and else each alone."""
    groups = []
    for _, under_one_heading in groupby(values, key=lambda column: column.headers[:-1]):
        group = list(under_one_heading)
        if _least_room(group) <= room:
            groups.append(group)
        else:
            groups += [[column] for column in group]
    return groups


def _fractions(columns: list[Column], page: float) -> list[float]:
    """Each column's fraction of the page, or none if the table fits without wrapping."""
    least = _least_room(columns)
    most = sum(map(_widest, columns))
    if most <= page:
        return []
    stretch = max(page - least, 0) / max(most - least, 1)
    widths = [
        _narrowest(column) + stretch * (_widest(column) - _narrowest(column)) for column in columns
    ]
    return [width / sum(widths) for width in widths]


_MILLIMETRES_A_PIXEL = 0.18  # a figure's labels are then a little smaller than the text
_LETTERS_OF_A_LEAD = 600  # a heading with no more text than this stays with the picture after it
_LINES_OF_A_LEAD = 8  # and so does this much code between the two


def typst_body(document: Document) -> str:
    """The chapter, from its title on."""
    name = document.chapter.name
    keys = (f"{name}-{position}" for position in count())
    blocks: list[pandoc.Block] = []
    printed = _without_plotting_code(document.cells)
    for (role, statement), cells in groupby(printed, key=lambda cell: (cell.role, cell.statement)):
        run = _blocks_of([part for cell in cells for part in cell.parts], keys)
        if role == "solution":
            blocks.append(pandoc.division("solution", run))
        elif statement:
            blocks.append(pandoc.division("statement", run))
        else:
            blocks += run
    return pandoc.convert([pandoc.division("chapter", blocks, name=name)], "typst", name)


def _without_plotting_code(cells: Sequence[Cell]) -> list[Cell]:
    """On paper, a cell that only draws is its figure. It keeps code on which later code relies."""
    printed = []
    needed_later: set[str] = set()
    for cell in reversed(cells):
        match cell.parts:
            case [Code(source), *outputs] if is_python(source):
                defined = names_defined(source)
                only_draws = outputs and all(isinstance(part, Picture) for part in outputs)
                if only_draws and cell.role != "solution" and not defined & needed_later:
                    printed.append(replace(cell, parts=outputs))
                    continue
                needed_later = needed_later - defined | names_needed(source)
        printed.append(cell)
    return printed[::-1]


def _blocks_of(parts: list[Part], keys: Iterator[str]) -> list[pandoc.Block]:
    blocks: list[pandoc.Block] = []
    for position, part in enumerate(parts):
        if not isinstance(part, Picture):
            blocks += _blocks(part)
            continue
        key = next(keys)
        start_of_lead = len(blocks) - _length_of_lead(parts[:position])
        blocks[start_of_lead:] = [pandoc.division("room", blocks[start_of_lead:], key=key)]
        blocks.append(_picture(part, key))
    return blocks


def _length_of_lead(before: list[Part]) -> int:
    """How many of the parts ``before`` a picture are a heading and the little that follows it."""
    match before:
        case [*_, Prose() as prose] if _is_short_opening(prose):
            return 1
        case [*_, Prose() as prose, Code() as code] if _is_short_opening(prose):
            return 2 if len(code.source.splitlines()) <= _LINES_OF_A_LEAD else 0
    return 0


def _is_short_opening(prose: Prose) -> bool:
    return prose.markdown.startswith("##") and len(prose.markdown) <= _LETTERS_OF_A_LEAD


def _blocks(part: Prose | Hint | Equation | Code | Printed | Said | Table) -> list[pandoc.Block]:
    match part:
        case Prose():
            return [pandoc.raw("prose", part.markdown)]
        case Hint():
            return [pandoc.division("hint", [pandoc.raw("prose", f"*Hint.* {part.markdown}")])]
        case Equation(number=""):
            return [pandoc.formula(part.latex)]
        case Equation():
            return [pandoc.division("numbered", [pandoc.formula(part.latex)], number=part.number)]
        case Code():
            return [pandoc.code(part.source, "python")]
        case Printed():
            return [pandoc.code(part.text)]
        case Said():
            return [pandoc.division("said", [pandoc.raw("said", part.markdown)])]
        case Table():
            return _table(part)


def _picture(picture: Picture, key: str) -> pandoc.Block:
    pixels = Image.open(io.BytesIO(picture.image)).width
    return pandoc.division(
        "picture",
        [pandoc.plain(picture.caption)],
        key=key,
        address=picture.address,
        number=picture.number,
        width=f"{pixels * _MILLIMETRES_A_PIXEL:.1f}",
    )


def _table(table: Table) -> list[pandoc.Block]:
    shown = pandoc.raw("shown", laid_out(table.html))
    if not table.caption:
        return [shown]
    caption = pandoc.division("table-caption", [pandoc.plain(table.caption)], number=table.number)
    return [caption, shown]


_TITLE = "An executable book on market risk"


def pdf_files(
    documents: Sequence[Document], edition: Edition, companions: Mapping[str, str], root: Path
) -> dict[str, bytes]:
    """The PDFs by their addresses. The documents' images must already be in ``root``."""
    files = {}
    bodies = [f"#front-matter({quoted(edition.title)}, {quoted(__version__)})"]
    all_adjustments: Adjustments = {}
    for document in documents:
        chapter = document.chapter
        body = _on_its_pages(typst_body(document), chapter.title, edition, document.uses_stand_ins)
        pdf, adjustments = print_apart(Order(body, chapter.title, root))
        files[f"pdf/{chapter.name}.pdf"] = pdf
        bodies.append(body)
        all_adjustments |= adjustments  # in the book, too, a chapter starts on a new page
    bodies += _back_matter(documents, edition, companions)
    bodies.append(_on_its_pages("#index-of-terms()", "Index", edition, stand_in=False))
    whole_book = Order("\n".join(bodies), _TITLE, root, all_adjustments)
    files["pdf/book.pdf"] = print_apart(whole_book).pdf
    return files


def _back_matter(
    documents: Sequence[Document], edition: Edition, companions: Mapping[str, str]
) -> list[str]:
    texts = {
        "Primer": pandoc.raw("prose", companions["primer.md"]),
        "Glossary": pandoc.raw("prose", companions["glossary.md"]),
        "Notation": pandoc.raw("prose", companions["notation.md"]),
        "Bibliography": pandoc.raw("prose", bibliography(documents)),
        "Sources and credits": pandoc.raw("said", sources_and_credits(documents)),
    }
    return [
        _on_its_pages(pandoc.convert([block], "typst", title), title, edition, stand_in=False)
        for title, block in texts.items()
    ]


def _on_its_pages(body: str, title: str, edition: Edition, stand_in: bool) -> str:
    arguments = f"{quoted(title)}, {quoted(edition.title)}, stand-in: {quoted(stand_in)}"
    return f"#chapter({arguments})[\n{body}\n]"
