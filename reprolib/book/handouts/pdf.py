"""Sets a chapter as a PDF with Typst."""

import json
from functools import cache
from pathlib import Path
from typing import cast

import typst

from reprolib.book.handouts.document import Document
from reprolib.book.handouts.editions import Edition
from reprolib.book.handouts.executed import ExecutedChapter
from reprolib.book.handouts.pandoc import TEMPLATES, convert
from reprolib.errors import ReprolibError


@cache
def _fonts() -> typst.Fonts:
    """Typst carries the fonts that the template names; the system's only fill in other scripts."""
    return typst.Fonts()


def chapter_pdf(
    chapter: ExecutedChapter, edition: Edition, document: Document, root: Path
) -> bytes:
    """The document's images must already be in ``root``, outside which Typst reads nothing."""
    text = (TEMPLATES / "chapter.typ").read_text(encoding="utf-8") + convert(
        document.blocks, "typst", chapter.name
    )
    about = {"title": chapter.title, "edition": edition.title, "stand-in": chapter.uses_stand_ins}
    try:
        compiler = typst.Compiler(
            text.encode(), root, font_paths=_fonts(), sys_inputs={"about": json.dumps(about)}
        )
        return cast(bytes, compiler.compile(format="pdf"))
    except typst.TypstError as error:
        raise ReprolibError(
            f"Typst cannot set {chapter.name}: {' '.join(error.message.split())}"
        ) from None
