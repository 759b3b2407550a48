"""A chapter as the notebook that MyST-NB turns into its page."""

import re
from collections.abc import Iterator
from html import escape
from itertools import groupby

import nbformat
from bs4 import BeautifulSoup
from markdown_it import MarkdownIt
from nbformat import NotebookNode, v4

from reprolib.book.scoreboard.markup import LONE_DOLLAR
from reprolib.course.document import Document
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
from reprolib.course.tables import columns_of, table_html
from reprolib.course.web.myst import directive, raw_html

# What a cell displayed, as HTML for a page.
#
# An output may quote a user's names, so nothing in it can run a script or load from elsewhere.

_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")
_KEPT_TAGS = {"p", "br", "b", "strong", "i", "em", "code", "pre", "ul", "ol", "li", "sub", "sup"}


def said_html(said: Said) -> str:
    """A computed paragraph."""
    rendered = _MARKDOWN.render(said.markdown.replace(LONE_DOLLAR, "&#36;"))
    return f'<div class="said">{rendered}</div>'


def picture_html(picture: Picture) -> str:
    """A figure that opens at its full size, over its caption."""
    address = escape(picture.address)
    image = f'<img src="{address}" alt="{escape(picture.caption)}">'
    link = f'<a href="{address}" title="Open at full size">{image}</a>'
    caption = _caption("Figure", picture.number, picture.caption)
    return f'<figure class="picture">{link}{caption}</figure>'


def tables_html(table: Table) -> str:
    """The tables and paragraphs of one output, under their caption."""
    caption = _caption("Table", table.number, table.caption)
    return f'<figure class="tabular">{caption}{_harmless(table.html)}</figure>'


def _caption(kind: str, number: str, text: str) -> str:
    if not text:
        return ""
    lead = f'<span class="number">{kind} {number}.</span> ' if number else ""
    return f"<figcaption>{lead}{escape(text)}</figcaption>"


def _harmless(html: str) -> str:
    """Only plain text tags without attributes, and tables that are written anew from their text."""
    soup = BeautifulSoup(html, "html.parser")
    for tag in soup.find_all(["script", "style", "svg", "iframe", "object", "template"]):
        tag.extract()
    for tag in soup.find_all():
        if tag.name == "table" or tag.find_parent("table"):
            continue
        if tag.name in _KEPT_TAGS:
            tag.attrs = {}
        else:
            tag.unwrap()
    for table in soup.find_all("table"):
        caption = f"<p>{escape(table.caption.get_text())}</p>" if table.caption else ""
        rewritten = f'<div class="scrolling" tabindex="0">{table_html(columns_of(table))}</div>'
        table.replace_with(BeautifulSoup(caption + rewritten, "html.parser"))
    return str(soup)


_LANGUAGE = {"language_info": {"name": "python", "pygments_lexer": "ipython3"}}
_GOALS = re.compile(r"^\*\*Learning goals\.\*\*.*?\n\n(?:(?:- |  ).*\n?)+", re.MULTILINE)


def chapter_page(document: Document) -> str:
    """The notebook as JSON. Its Markdown is MyST, and its code cells hold what they printed."""
    cells = []
    for role, same_role in groupby(document.cells, key=lambda cell: cell.role):
        if role == "solution":
            cells.append(_solution([part for cell in same_role for part in cell.parts]))
        else:
            cells += [made for cell in same_role for made in _notebook_cells(cell)]
    _add_title_and_downloads(cells, document)
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    return str(nbformat.writes(v4.new_notebook(cells=cells, metadata=_LANGUAGE)))


def downloads_html(document: Document) -> str:
    """The links to the chapter's other forms."""
    name = document.chapter.name
    links = [
        f'<a href="notebooks/{name}.ipynb" download>Notebook</a>',
        f'<a href="pdf/{name}.pdf">PDF</a>',
    ]
    if document.edition.is_for_teachers:
        links.append(f'<a href="slides/{name}.pptx" download>Slides</a>')
    if document.uses_stand_ins:
        links.append('<a class="stand-in" href="credits.html#the-data">Audit on stand-in data</a>')
    return f'<p class="downloads">{" ".join(links)}</p>'


def _add_title_and_downloads(cells: list[NotebookNode], document: Document) -> None:
    title = f"# {document.chapter.title}"
    if cells and cells[0].cell_type == "markdown" and cells[0].source.startswith("# "):
        title, _, cells[0].source = cells[0].source.partition("\n")
    cells.insert(0, v4.new_markdown_cell(f"{title}\n\n{raw_html(downloads_html(document))}"))


def _notebook_cells(cell: Cell) -> Iterator[NotebookNode]:
    if cell.exercise:
        yield _exercise(cell)
        return
    if cell.statement:
        yield _statement(cell)
        return
    parts = list(cell.parts)
    while parts:
        part = parts.pop(0)
        if not isinstance(part, Code):
            yield v4.new_markdown_cell(_myst(part))
            continue
        code = v4.new_code_cell(part.source)
        if parts and isinstance(parts[0], Printed):
            code.outputs.append(v4.new_output("stream", name="stdout", text=parts[0].text))
            del parts[0]
        yield code


def _exercise(cell: Cell) -> NotebookNode:
    """The question in a box. A heading that shares its cell stays outside."""
    text = "\n\n".join(map(_myst, cell.parts))
    before, _, question = text.rpartition(f"**{cell.exercise}.**")
    box = directive("admonition", question.strip(), cell.exercise, **{"class": "exercise"})
    return v4.new_markdown_cell(f"{before}\n\n{box}")


def _statement(cell: Cell) -> NotebookNode:
    """A definition or a theorem in a box, under its name."""
    _, _, body = "\n\n".join(map(_myst, cell.parts)).partition(".**")
    box = directive("admonition", body.strip(), cell.statement, **{"class": "statement"})
    return v4.new_markdown_cell(box)


def _solution(parts: list[Part]) -> NotebookNode:
    """All the cells of a solution in one box."""
    body = "\n\n".join(map(_myst, parts))
    return v4.new_markdown_cell(directive("admonition", body, "Solution", **{"class": "solution"}))


def _myst(part: Part) -> str:
    match part:
        case Prose():
            return _GOALS.sub(_goals_in_a_box, part.markdown)
        case Hint():
            opening = raw_html('<details class="hint"><summary>Hint</summary>')
            return "\n\n".join([opening, part.markdown, raw_html("</details>")])
        case Equation():
            return _labelled(part.label, _equation(part))
        case Code():
            return directive("code-block", part.source, "ipython3")
        case Printed():
            return directive("code-block", part.text, "none", **{"class": "output printed"})
        case Said():
            return raw_html(said_html(part))
        case Picture():
            return _labelled(part.label, raw_html(picture_html(part)))
        case Table():
            return _labelled(part.label, raw_html(tables_html(part)))


def _equation(equation: Equation) -> str:
    """The number is outside the formula, so that on a phone it can move to a line of its own."""
    formula = directive("math", rf"\[{equation.latex}\]", nowrap="")
    if not equation.number:
        return formula
    number = raw_html(f'<span class="number">({equation.number})</span>')
    return directive("container", f"{formula}\n\n{number}", "numbered-equation")


def _labelled(label: str, myst: str) -> str:
    if not label:
        return myst
    return directive("container", myst, "labelled", name=label)


def _goals_in_a_box(goals: re.Match[str]) -> str:
    return directive("container", goals[0], "goals") + "\n"
