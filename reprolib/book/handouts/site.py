"""The HTML book of one edition: contents, chapters, scoreboard, gallery and credits."""

from dataclasses import dataclass

import jinja2
from bs4 import BeautifulSoup

from reprolib import __version__
from reprolib.book.handouts.document import Document
from reprolib.book.handouts.editions import Edition
from reprolib.book.handouts.executed import ExecutedChapter
from reprolib.book.handouts.mathml import mend_spacing
from reprolib.book.handouts.pandoc import TEMPLATES, convert
from reprolib.book.handouts.summaries import Summaries

_STATIC = TEMPLATES.with_name("static")
_BACK_MATTER = {
    "scoreboard": "Scoreboard",
    "gallery": "Figures and tables",
    "credits": "Sources and credits",
}
_JINJA = jinja2.Environment(
    loader=jinja2.FileSystemLoader(TEMPLATES),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


@dataclass(frozen=True)
class Site:
    edition: Edition
    chapters: list[ExecutedChapter]

    def chapter_page(self, chapter: ExecutedChapter, document: Document) -> str:
        body = BeautifulSoup(convert(document.blocks, "html", chapter.name), "html.parser")
        for annotation in body.select(
            "math annotation"
        ):  # the LaTeX source, which would show in the contents
            annotation.decompose()
        mend_spacing(body)
        sections = {
            section["id"]: section.h2.get_text()
            for section in body.select("section.level2")
            if section.h2
        }
        return self._page(
            "chapter", chapter.name, chapter=chapter, body=str(body), sections=sections
        )

    def shared_files(self, summaries: Summaries) -> dict[str, str | bytes]:
        """Everything but the chapters' own pages, by address."""
        exhibits = {
            f"{chapter.name}/{output}": path.read_bytes()
            for chapter in self.chapters
            for exhibit in chapter.index.exhibits
            for output in exhibit.outputs
            if (path := chapter.folder / output).is_file()
        }
        files: dict[str, str | bytes] = {"scoreboard.csv": summaries.scoreboard_csv, **exhibits}
        files |= {
            f"static/{path.name}": path.read_bytes() for path in _STATIC.iterdir() if path.is_file()
        }
        for name in ("index", *_BACK_MATTER):
            files[f"{name}.html"] = self._page(
                name, name, summaries=summaries, exhibits=exhibits, sections={}
            )
        return files

    def _page(self, template: str, name: str, **content: object) -> str:
        pages = {
            "index": "Contents",
            **{chapter.name: chapter.title for chapter in self.chapters},
            **_BACK_MATTER,
        }
        order = [None, *pages, None]
        place = order.index(name)
        around = {
            "pages": pages,
            "here": name,
            "previous": order[place - 1],
            "following": order[place + 1],
        }
        book = {"edition": self.edition, "chapters": self.chapters, "version": __version__}
        return _JINJA.get_template(f"{template}.html").render(**book, **around, **content) + "\n"
