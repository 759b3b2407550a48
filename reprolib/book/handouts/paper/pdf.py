"""Sets each chapter, and the whole book, as a PDF."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

from reprolib import __version__
from reprolib.book.handouts import pandoc
from reprolib.book.handouts.back_matter import bibliography, sources_and_credits
from reprolib.book.handouts.document import Document
from reprolib.book.handouts.editions import Edition
from reprolib.book.handouts.paper.body import typst_body
from reprolib.book.handouts.paper.gaps import Adjustments, remedy_for_first_gap
from reprolib.book.handouts.typesetter import Typesetter

_TEMPLATE = Path(__file__).with_name("book.typ")
_TITLE = "An executable book on market risk"


def pdf_files(
    documents: Sequence[Document], edition: Edition, companions: Mapping[str, str], root: Path
) -> dict[str, bytes]:
    """The PDFs by their addresses. The documents' images must already be in ``root``."""
    files = {}
    bodies = [f"#front-matter({_quoted(edition.title)}, {_quoted(__version__)})"]
    all_adjustments: Adjustments = {}
    for document in documents:
        chapter = document.chapter
        body = _on_its_pages(typst_body(document), chapter.title, edition, document.uses_stand_ins)
        typesetter, adjustments = _without_gaps(body, chapter.title, root)
        files[f"pdf/{chapter.name}.pdf"] = typesetter.pdf()
        bodies.append(body)
        all_adjustments |= adjustments  # in the book, too, a chapter starts on a new page
    bodies += _back_matter(documents, edition, companions)
    files["pdf/book.pdf"] = _typesetter("\n".join(bodies), _TITLE, all_adjustments, root).pdf()
    return files


def _back_matter(
    documents: Sequence[Document], edition: Edition, companions: Mapping[str, str]
) -> list[str]:
    texts = {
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
    arguments = f"{_quoted(title)}, {_quoted(edition.title)}, stand-in: {_quoted(stand_in)}"
    return f"#chapter({arguments})[\n{body}\n]"


def _quoted(value: object) -> str:
    """Typst writes strings, numbers and truth values as JSON does."""
    return json.dumps(value, ensure_ascii=False)


def _typesetter(body: str, title: str, adjustments: Adjustments, root: Path) -> Typesetter:
    lines = [
        f'#set document(title: {_quoted(title)}, author: "The reprolib contributors", date: none)',
        f"#let adjustments = json(bytes({_quoted(_quoted(adjustments))}))",
        _TEMPLATE.read_text(encoding="utf-8"),
        body,
    ]
    return Typesetter("\n".join(lines), title, root)


def _without_gaps(body: str, title: str, root: Path) -> tuple[Typesetter, Adjustments]:
    """Mends one gap at a time, from the front, since each change moves all that follows it."""
    adjustments: Adjustments = {}
    while True:
        typesetter = _typesetter(body, title, adjustments, root)
        remedy = remedy_for_first_gap(
            typesetter.marks("room"), typesetter.marks("landed"), adjustments
        )
        if not remedy:
            return typesetter, adjustments
        adjustments |= remedy
