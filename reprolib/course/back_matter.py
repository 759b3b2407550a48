"""What follows the chapters, on the web and in print: the bibliography and the credits."""

import re
from collections.abc import Iterator, Sequence
from importlib import resources
from unicodedata import normalize

from reprolib.book.scoreboard.markup import escaped
from reprolib.course.document import Document
from reprolib.course.parts import Prose

_REFERENCES = re.compile(r"^## References\n(.*?)(?=^#|\Z)", re.MULTILINE | re.DOTALL)
_ENTRY = re.compile(r"^- (.*(?:\n  .*)*)", re.MULTILINE)
_YEAR_AND_TITLE = re.compile(r"(?P<surname>[^,(]+).*?\((?P<year>[^()]*)\)\. (?P<title>.*)")
_PLACE_IN_A_WORK = re.compile(r" Chapter \d+\.$")  # it differs from lesson to lesson
_LETTERS_THAT_NAME_A_WORK = 20  # of its title
_SOURCES = {
    "bundled": "the bundled snapshot",
    "originals": "public copies of the studies' prices",
    "yahoo": "Yahoo Finance",
}


def bibliography(documents: Sequence[Document]) -> str:
    """The references of all the chapters as one page of Markdown, with each work once."""
    entries: dict[str, list[str]] = {}
    cited_in: dict[str, list[str]] = {}
    for document in documents:
        link = f"[{document.chapter.number}]({document.chapter.name}.ipynb)"
        for entry in _references(document):
            work = _name_of_work(entry)
            entries.setdefault(work, []).append(_PLACE_IN_A_WORK.sub("", entry))
            cited_in.setdefault(work, []).append(link)
    fullest = {work: max(forms, key=len) for work, forms in entries.items()}
    lines = []
    for work in sorted(entries, key=lambda work: _authors_and_year(fullest[work])):
        chapters = "chapters" if len(cited_in[work]) > 1 else "chapter"
        lines.append(f"- {fullest[work]} (Cited in {chapters} {', '.join(cited_in[work])}.)")
    return "\n".join(["# Bibliography", "", *lines, ""])


def _references(document: Document) -> Iterator[str]:
    for part in document.parts:
        if isinstance(part, Prose) and (section := _REFERENCES.search(part.markdown)):
            yield from (" ".join(entry.split()) for entry in _ENTRY.findall(section[1]))


def _name_of_work(entry: str) -> str:
    """The first author, the year and the start of the title: the same however a work is cited."""
    found = _YEAR_AND_TITLE.match(entry)
    if found is None:
        return _letters(entry)
    title = _letters(found["title"])[:_LETTERS_THAT_NAME_A_WORK]
    return f"{_letters(found['surname'])} {found['year']} {title}"


def _authors_and_year(entry: str) -> list[str]:
    """The words that an entry is sorted by. A year sorts before the name of a further author."""
    return [_letters(word) for word in entry.split() if word != "and"]


def _letters(text: str) -> str:
    """Without capitals, accents and punctuation."""
    return "".join(filter(str.isalnum, normalize("NFKD", text).lower()))


def sources_and_credits(documents: Sequence[Document]) -> str:
    """A page of Markdown on the studies, the data of each chapter, and the terms of use."""
    paragraphs = [
        "# Sources and credits",
        *_about_the_studies(documents),
        "## The data",
        *_about_the_data(documents),
        "## This edition",
        "The text and the code are by the reprolib contributors, under the MIT licence. The web "
        "pages were built with Sphinx, MyST-NB and sphinx-book-theme, and MathJax (Apache License "
        "2.0) draws their formulas. The PDFs were set with pandoc and Typst. The folder `licences` "
        "has the notices of these tools' scripts and fonts, and the licences of the prices.",
    ]
    return "\n\n".join(paragraphs) + "\n"


def _about_the_studies(documents: Sequence[Document]) -> list[str]:
    numbers: dict[str, list[str]] = {}
    for chapter in (document.chapter for document in documents):
        if chapter.study:
            numbers.setdefault(chapter.study, []).append(str(chapter.number))
    if not numbers:
        return []
    lines = []
    for study, its_chapters in numbers.items():
        chapters = "chapters" if len(its_chapters) > 1 else "chapter"
        lines.append(f"- {study}: {chapters} {', '.join(its_chapters)}.")
    return [
        "## The studies",
        "The course follows these studies, and we owe their authors its questions and many of its "
        "methods. The text, the code and the figures are ours, and so are any mistakes in them.",
        "\n".join(lines),
    ]


def _about_the_data(documents: Sequence[Document]) -> list[str]:
    paragraphs = []
    if any(document.uses_stand_ins for document in documents):
        paragraphs.append(
            "Where a study's own prices are not at hand, its reproduction runs on *stand-in data*: "
            "real prices of other, similar series. Its numbers then differ from the study's, and "
            "only its conclusions can be compared."
        )
    lines = []
    for document in documents:
        line = f"- **{escaped(document.chapter.title)}** {' '.join(document.data_statements)}"
        if document.edition.has_audits:
            source = _SOURCES.get(document.chapter.parameters["data"], "price files of its own")
            line += f" The run was given {source}."
        lines.append(line)
    # The snapshot's own notice states its origin and terms. Its last paragraph is for developers.
    notice = resources.files("reprolib.io") / "snapshot" / "README.md"
    for_readers = notice.read_text(encoding="utf-8").rpartition("\n\n")[0]
    return [*paragraphs, "\n".join(lines), f"#{for_readers}"]
