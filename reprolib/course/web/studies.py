"""The scoreboard and the gallery, which belong to the teacher's edition."""

import shutil
import tempfile
from collections.abc import Sequence
from html import escape
from pathlib import Path

from reprolib.book.reexamine.verdicts import verdicts_table
from reprolib.book.runner.pages import read_rows, write_pages
from reprolib.book.scoreboard.contents import RECORD, Exhibit
from reprolib.book.scoreboard.verdicts import COLUMNS, Row
from reprolib.course.executed import ExecutedChapter
from reprolib.course.web.myst import page, raw_html

_GALLERY_LEAD = (
    "Each exhibit of the studies as we regenerate it, and those that the book adds. A figure's "
    "footnote names its data. Click a figure to see it at full size."
)
_PUBLISHED_LEAD = (
    "These verdicts come with reprolib. `make conclusions` reached them on the studies' own "
    "prices, whatever data these handouts show. A conclusion is tried with the study's design, in "
    "variants of its settings, and on the years after the study ends."
)
# Links to these addresses in the student's edition still lead somewhere.
_POINTER = """---
orphan: true
nosearch: true
---
# {title}

This page belongs to the reproductions of the published studies, which this edition leaves
out. The lessons do not need it. Go to the [contents](index.md).
"""


def study_pages(chapters: Sequence[ExecutedChapter]) -> tuple[dict[str, str], dict[str, bytes]]:
    """The two pages in MyST, and the files that they link to, each by its address."""
    scoreboard, table = _scoreboard(chapters)
    files = {"scoreboard.csv": table}
    for chapter in chapters:
        for output in chapter.index.outputs:
            if (chapter.folder / output).is_file():
                files[f"{chapter.name}/{output}"] = (chapter.folder / output).read_bytes()
    return {"scoreboard.md": scoreboard, "gallery.md": _gallery(chapters)}, files


def pointers() -> tuple[dict[str, str], dict[str, bytes]]:
    """What an edition without the audits has in their place."""
    pages = {
        "scoreboard.md": _POINTER.format(title="Scoreboard"),
        "gallery.md": _POINTER.format(title="Figures and tables"),
    }
    return pages, {"scoreboard.csv": f"{','.join(COLUMNS)}\n".encode()}


def _scoreboard(chapters: Sequence[ExecutedChapter]) -> tuple[str, bytes]:
    """It is made again, since the run's own may cover chapters that are left out here."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch)
        for chapter in chapters:
            (folder / chapter.name).mkdir()
            for name in (RECORD, "scoreboard.csv"):
                shutil.copyfile(chapter.folder / name, folder / chapter.name / name)
        write_pages(folder, "gallery.md")
        markdown = (folder / "scoreboard.md").read_text(encoding="utf-8")
        table = (folder / "scoreboard.csv").read_bytes()
    # Sphinx would copy the target of a Markdown link to a folder of its own.
    link = '<a href="scoreboard.csv">scoreboard.csv</a>'
    markdown = markdown.replace("[scoreboard.csv](scoreboard.csv)", link)
    title, _, of_this_run = markdown.partition("\n")
    published = ["## The published verdicts", _PUBLISHED_LEAD, verdicts_table(_published())]
    return page([title, *published, "## This run", of_this_run.strip()]), table


def _published() -> Sequence[Row]:
    """The rows of docs/conclusions.csv, of which a wheel carries a copy."""
    copy = Path(__file__).with_name("conclusions.csv")
    return read_rows(copy if copy.is_file() else copy.parents[3] / "docs" / copy.name)


def _gallery(chapters: Sequence[ExecutedChapter]) -> str:
    paragraphs = ["# Figures and tables", _GALLERY_LEAD]
    for chapter in chapters:
        if not chapter.index.exhibits:
            continue
        paragraphs.append(f"## {chapter.title}")
        if chapter.study:
            paragraphs.append(f"After {chapter.study}.")
        cards = "".join(_card(exhibit, chapter) for exhibit in chapter.index.exhibits)
        paragraphs.append(raw_html(f'<div class="gallery">{cards}</div>'))
    return page(paragraphs)


def _card(exhibit: Exhibit, chapter: ExecutedChapter) -> str:
    """An exhibit's title, what it covers of the study, its pictures and its other files."""
    present = [output for output in exhibit.outputs if (chapter.folder / output).is_file()]
    if not present:
        return ""
    title = escape(exhibit.title)
    remarks = []
    if exhibit.covers:
        redrawn = "; a diagram, redrawn" if exhibit.diagram else ""
        remarks.append(f"The study's {', '.join(exhibit.covers)}{redrawn}.")
    remarks += [f"Substitute for {note}" for note in exhibit.substitute_notes]
    links = []
    for output in present:
        address = f"{chapter.name}/{output}"
        shown = output
        if output.endswith(".png"):
            shown = f'<img src="{address}" alt="{title}" loading="lazy">'
        links.append(f'<a href="{address}">{shown}</a>')
    caption = f"<strong>{title}.</strong> {escape(' '.join(remarks))}"
    return f"<figure><figcaption>{caption}</figcaption>{' '.join(links)}</figure>"
