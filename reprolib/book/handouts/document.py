"""What one edition shows of a chapter, as pandoc blocks that serve the HTML page and the PDF alike."""

import base64
import hashlib
import re
from itertools import groupby

from nbformat import NotebookNode

from reprolib.book.handouts.editions import (
    INJECTED,
    PARAMETERS,
    PLUMBING,
    SOLUTION,
    Edition,
    tagged,
)
from reprolib.book.handouts.executed import ExecutedChapter
from reprolib.book.handouts.pandoc import Block, code, division, picture, raw
from reprolib.book.handouts.tables import laid_out
from reprolib.book.scoreboard.markup import escaped

_IMAGES = {"image/png": "png", "image/jpeg": "jpg"}
_SOLUTION_LABEL = division("solution-label", [{"t": "Plain", "c": [{"t": "Str", "c": "Solution"}]}])
_COLOUR_CODES = re.compile(r"\x1b\[[\d;]*[A-Za-z]")


class Document:
    """``images`` holds the pictures that ``blocks`` show, by their address in the edition's folder."""

    def __init__(self, chapter: ExecutedChapter, edition: Edition) -> None:
        self._chapter = chapter
        self.images: dict[str, bytes] = {}
        self.blocks: list[Block] = []
        # A picture that is also in the gallery is stored once.
        exhibits = (output for exhibit in chapter.index.exhibits for output in exhibit.outputs)
        paths = (chapter.folder / output for output in exhibits if output.endswith(".png"))
        self._names = {path.read_bytes(): path.name for path in paths if path.is_file()}
        for is_solution, cells in groupby(
            edition.cells(chapter.notebook), key=lambda cell: tagged(cell, SOLUTION)
        ):
            blocks = [block for cell in cells for block in self._cell(cell)]
            self.blocks += (
                [division("solution", [_SOLUTION_LABEL, *blocks])] if is_solution else blocks
            )

    def _cell(self, cell: NotebookNode) -> list[Block]:
        hidden = tagged(cell, PARAMETERS, INJECTED, PLUMBING) or not cell.source.strip()
        if cell.cell_type != "code":
            return (
                []
                if hidden or cell.cell_type == "raw"
                else [raw("prose", self._with_attachments(cell))]
            )
        blocks = [] if hidden else [code(cell.source.rstrip(), "python")]
        if tagged(cell, PARAMETERS) and self._chapter.settings:
            settings = ", ".join(
                f"{escaped(key)}&nbsp;=&nbsp;{escaped(repr(value))}"
                for key, value in self._chapter.settings.items()
                if value is not None
            )
            blocks.append(division("result", [raw("said", f"**Settings.** {settings}.")]))
        for is_sentence, outputs in groupby(
            cell.outputs, key=lambda each: "text/markdown" in each.get("data", ())
        ):
            shown = [block for output in outputs for block in self._output(output)]
            blocks += [division("result", shown)] if is_sentence else shown
        return blocks

    def _output(self, output: NotebookNode) -> list[Block]:
        if (
            output.output_type == "stream"
        ):  # warnings and progress bars go to stderr, or redraw their line
            return (
                _printed(output.text)
                if output.name == "stdout" and not re.search(r"\r(?!\n)", output.text)
                else []
            )
        data = output.get("data", {})
        if "application/vnd.jupyter.widget-view+json" in data:
            return []
        if "text/markdown" in data:
            return [raw("said", data["text/markdown"])]
        for kind in _IMAGES:
            if kind in data:
                return [
                    picture(
                        self._store(data[kind], kind), output.metadata.get(kind, {}).get("alt", "")
                    )
                ]
        if "text/html" in data:
            return [raw("shown", laid_out(data["text/html"]))]
        if "text/latex" in data:
            return [raw("prose", data["text/latex"])]
        return _printed(data.get("text/plain", ""))

    def _with_attachments(self, cell: NotebookNode) -> str:
        text: str = cell.source
        for name, data in cell.get("attachments", {}).items():
            for kind in data.keys() & _IMAGES.keys():
                text = text.replace(f"attachment:{name}", self._store(data[kind], kind))
        return text

    def _store(self, encoded: str, kind: str) -> str:
        image = base64.b64decode(encoded)
        name = self._names.get(image) or f"{hashlib.sha256(image).hexdigest()[:12]}.{_IMAGES[kind]}"
        address = f"{self._chapter.name}/{name}"
        self.images[address] = image
        return address


def _printed(text: str) -> list[Block]:
    plain = _COLOUR_CODES.sub("", text).rstrip()
    return [code(plain, "printed")] if plain else []
