"""What one edition shows of a chapter, with its figures, tables and equations numbered."""

import base64
import hashlib
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import PurePath

from nbformat import NotebookNode

from reprolib.book.scoreboard.contents import Exhibit
from reprolib.course.editions import (
    AUDIT,
    INJECTED,
    PARAMETERS,
    PLUMBING,
    SOLUTION,
    STARTER,
    Edition,
    exercise_name,
    statement_name,
    tagged,
)
from reprolib.course.executed import ExecutedChapter
from reprolib.course.parts import (
    Cell,
    Code,
    Equation,
    Hint,
    Part,
    Picture,
    Printed,
    Prose,
    Role,
    Said,
    Table,
)

_IMAGE_ENDINGS = {"image/png": "png", "image/jpeg": "jpg"}
_COLOUR_CODES = re.compile(r"\x1b\[[\d;]*[A-Za-z]")
_REDRAWN_LINE = re.compile(r"\r(?!\n)")  # as a progress bar writes
_DATA_LEAD = "**Data.** "  # as a Chapter writes it
_FORMULA = re.compile(r"\$\S(?:[^$]*\S)?\$")
# In a notebook it says what a folded cell holds. The handouts put a solution in a titled box.
_SOLUTION_LABEL = re.compile(r"\A(# Solution to exercise .*\n|\*\*Solution to exercise .*?\*\*\s+)")
# JupyterLab unfolds a cell of prose when it runs, so such a solution has a fold of its own.
_FOLDED_SOLUTION = re.compile(
    r"\A<details><summary>Solution to exercise .*?</summary>(.*)</details>\s*\Z", re.DOTALL
)
# A notebook sets a theorem apart as a quotation. The handouts have a box for it.
_QUOTATION_MARK = re.compile(r"^> ?", re.MULTILINE)
# What interrupts prose. A block of code is matched only so that nothing inside it is.
_INTERRUPTION = re.compile(
    r"""
    ^```.*?^```
    | <details><summary>Hint</summary> (?P<hint>.*?) </details>
    | (?: <a\ id="(?P<label>[\w-]+)"></a> \s* )? ^\$\$ (?P<latex>.+?) \$\$ [ ]*$
    """,
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)


class Document:
    """One chapter in one edition.

    Attributes
    ----------
    chapter : ExecutedChapter
    edition : Edition
    cells : list of Cell
        In reading order. A number is the same in both editions.
    images : dict
        The bytes of every picture, by its address in the edition's folder.
    """

    def __init__(self, chapter: ExecutedChapter, edition: Edition) -> None:
        self.chapter = chapter
        self.edition = edition
        self.images: dict[str, bytes] = {}
        self._counts: Counter[str] = Counter()
        self._exhibit_images = _exhibit_images(chapter)
        cells = (self._cell(cell) for cell in edition.cells(chapter.notebook))
        self.cells = [cell for cell in cells if cell.parts]

    @property
    def parts(self) -> list[Part]:
        """The parts of all the cells."""
        return [part for cell in self.cells for part in cell.parts]

    @property
    def data_statements(self) -> list[str]:
        """What the chapter says about its data in this edition, in Markdown."""
        said = [part.markdown for part in self.parts if isinstance(part, Said)]
        return [text.removeprefix(_DATA_LEAD) for text in said if text.startswith(_DATA_LEAD)]

    @property
    def uses_stand_ins(self) -> bool:
        """Whether anything in this edition was computed from stand-in data."""
        return any("Stand-in data" in statement for statement in self.data_statements)

    def _cell(self, cell: NotebookNode) -> Cell:
        return Cell(
            parts=list(self._parts(cell)),
            role=_role(cell),
            exercise=exercise_name(cell),
            statement=statement_name(cell),
            slide=cell.metadata.get("slide", ""),
            points=list(cell.metadata.get("points", ())),
        )

    def _parts(self, cell: NotebookNode) -> Iterator[Part]:
        if tagged(cell, PARAMETERS):
            yield from self._settings()
        is_hidden = tagged(cell, PARAMETERS, INJECTED, PLUMBING) or not cell.source.strip()
        if cell.cell_type == "markdown" and not is_hidden:
            yield from self._prose(cell)
        if cell.cell_type != "code":
            return
        if not is_hidden:
            yield Code(_SOLUTION_LABEL.sub("", cell.source).rstrip())
        if tagged(cell, STARTER):
            return  # all that it can say is that it has not been answered
        unused_label = cell.metadata.get("label", "")
        for output in _with_streams_joined(cell.outputs):
            for part in self._output(output, cell, unused_label):
                if isinstance(part, Picture | Table):
                    unused_label = ""
                yield part

    def _settings(self) -> Iterator[Code]:
        """The values that this run used, which need not be those that the cell has written."""
        lines = [f"{name} = {value!r}" for name, value in self.chapter.settings.items()]
        if lines:
            yield Code("\n".join(["# The settings of this run", *lines]))

    def _prose(self, cell: NotebookNode) -> Iterator[Part]:
        text = _SOLUTION_LABEL.sub("", self._with_attachments(cell))
        text = _FOLDED_SOLUTION.sub(r"\1", text)
        if statement_name(cell):
            text = _QUOTATION_MARK.sub("", text)
        done = 0
        for found in _INTERRUPTION.finditer(text):
            if found["hint"] is None and found["latex"] is None:
                continue
            yield from _unless_empty(text[done : found.start()])
            done = found.end()
            if found["hint"] is not None:
                yield Hint(found["hint"].strip())
            else:
                number = "" if exercise_name(cell) else self._number("equation", cell)
                yield Equation(" ".join(found["latex"].split()), number, found["label"] or "")
        yield from _unless_empty(text[done:])

    def _output(self, output: NotebookNode, cell: NotebookNode, label: str) -> Iterator[Part]:
        if output.output_type == "stream":
            # Warnings and progress bars go to stderr, or redraw their line.
            if output.name == "stdout" and not _REDRAWN_LINE.search(output.text):
                yield from _printed(output.text)
            return
        data = output.get("data", {})
        image_kind = next((kind for kind in _IMAGE_ENDINGS if kind in data), None)
        caption = cell.metadata.get("caption", "")
        if "application/vnd.jupyter.widget-view+json" in data:
            return
        if "text/markdown" in data:
            yield Said(data["text/markdown"])
        elif image_kind:
            caption = caption or output.metadata.get(image_kind, {}).get("alt", "")
            address = self._store(data[image_kind], image_kind)
            caption = self._with_place_in_study(caption, PurePath(address).name)
            number = self._number("figure", cell) if caption else ""
            yield Picture(self.images[address], address, " ".join(caption.split()), number, label)
        elif "text/html" in data:
            caption = caption or self._caption_of_exhibit(output.metadata.get("exhibit", ""))
            number = self._number("table", cell) if caption else ""
            yield Table(data["text/html"], caption, number, label)
        elif "text/latex" in data:
            yield Prose(data["text/latex"])
        else:
            yield from _printed(data.get("text/plain", ""))

    def _number(self, kind: str, cell: NotebookNode) -> str:
        """A solution takes no number, or the two editions would count differently."""
        if tagged(cell, SOLUTION):
            return ""
        self._counts[kind] += 1
        return f"{self.chapter.number}.{self._counts[kind]}"

    def _caption_of_exhibit(self, name: str) -> str:
        for exhibit in self.chapter.index.exhibits:
            if f"{name}.csv" in exhibit.outputs:
                return _table_caption(exhibit, f"{name}.csv")
        return ""

    def _with_place_in_study(self, caption: str, file: str) -> str:
        """An audit's prose cites the study's numbers for its figures, which are not ours."""
        for exhibit in self.chapter.index.exhibits:
            covered = [name for name in exhibit.covers if name.startswith("Figure")]
            if caption and covered and file in exhibit.outputs:
                return f"{caption.rstrip('.')}. Compare the study's {', '.join(covered)}."
        return caption

    def _with_attachments(self, cell: NotebookNode) -> str:
        text: str = cell.source
        for name, data in cell.get("attachments", {}).items():
            for kind in data.keys() & _IMAGE_ENDINGS.keys():
                text = text.replace(f"attachment:{name}", self._store(data[kind], kind))
        return text

    def _store(self, encoded: str, kind: str) -> str:
        image = base64.b64decode(encoded)
        digest = hashlib.sha256(image).hexdigest()[:12]
        # A picture that is also in the gallery is stored once, under its name there.
        name = self._exhibit_images.get(image, f"{digest}.{_IMAGE_ENDINGS[kind]}")
        address = f"{self.chapter.name}/{name}"
        self.images[address] = image
        return address


def _role(cell: NotebookNode) -> Role:
    if tagged(cell, SOLUTION):
        return "solution"
    if tagged(cell, AUDIT):
        return "audit"
    return "lesson"


def _exhibit_images(chapter: ExecutedChapter) -> dict[bytes, str]:
    paths = [chapter.folder / output for output in chapter.index.outputs]
    return {
        path.read_bytes(): path.name for path in paths if path.suffix == ".png" and path.is_file()
    }


def _table_caption(exhibit: Exhibit, file: str) -> str:
    tables = [output for output in exhibit.outputs if PurePath(output).suffix == ".csv"]
    covered = [name for name in exhibit.covers if name.startswith("Table")]
    if len(tables) == 1 and len(covered) == 1:
        return f"{exhibit.title}: our version of the study's {covered[0]} ({file})."
    return f"{exhibit.title} ({file})."


def _with_streams_joined(outputs: list[NotebookNode]) -> list[NotebookNode]:
    """A kernel may send the lines of one cell in several pieces, depending on its timing."""
    joined: list[NotebookNode] = []
    for output in outputs:
        if joined and _is_plain_print(joined[-1]) and _is_plain_print(output):
            joined[-1] = NotebookNode(output, text=joined[-1].text + output.text)
        else:
            joined.append(output)
    return joined


def _is_plain_print(output: NotebookNode) -> bool:
    return output.get("name") == "stdout" and not _REDRAWN_LINE.search(output.text)


def _unless_empty(markdown: str) -> Iterator[Prose]:
    if markdown.strip():
        yield Prose(_with_bars_protected(markdown.strip("\n")))


def _with_bars_protected(markdown: str) -> str:
    """In a row of a table, a bar inside a formula would end the cell."""

    def spelt_out(formula: re.Match[str]) -> str:
        return formula[0].replace(r"\|", r"\Vert{}").replace("|", r"\vert{}")

    lines = markdown.split("\n")
    return "\n".join(_FORMULA.sub(spelt_out, line) if line[:1] == "|" else line for line in lines)


def _printed(text: str) -> Iterator[Printed]:
    plain = _COLOUR_CODES.sub("", text).rstrip()
    if plain:
        yield Printed(plain)


# Cross-references: a link to a figure, a table or an equation gains that one's number.

# Such as [text](04_egarch.ipynb), [text](#eq-garch) and [text](04_egarch.ipynb#eq-garch).
LINK = re.compile(
    r"\[(?P<text>[^\[\]]+)\]\((?=[\d#])(?:(?P<chapter>\d\d_\w+)\.ipynb)?(?:#(?P<label>[\w-]+))?\)"
)


def resolve_links(documents: Sequence[Document]) -> None:
    """Rewrites the links of one edition's chapters, in place.

    Afterwards a link leads either to ``#label`` or to ``chapter.ipynb``. One whose target is not
    in the edition has become plain text.
    """
    names = _names_by_label(documents)
    chapters = {document.chapter.name for document in documents}

    def resolved(link: re.Match[str]) -> str:
        if link["label"] in names:
            return f"[{link['text']} ({names[link['label']]})](#{link['label']})"
        if link["chapter"] in chapters:
            return f"[{link['text']}]({link['chapter']}.ipynb)"
        return link["text"]

    for cell in (cell for document in documents for cell in document.cells):
        for position, part in enumerate(cell.parts):
            if isinstance(part, Prose | Hint):
                cell.parts[position] = replace(part, markdown=LINK.sub(resolved, part.markdown))


def _names_by_label(documents: Sequence[Document]) -> dict[str, str]:
    kinds = {Picture: "Figure", Table: "Table", Equation: "equation"}
    names = {}
    for part in (part for document in documents for part in document.parts):
        if isinstance(part, Picture | Table | Equation) and part.label and part.number:
            names[part.label] = f"{kinds[type(part)]} {part.number}"
    return names
