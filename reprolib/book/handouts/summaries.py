"""The scoreboard and the credits, which are the same in both editions."""

import shutil
import tempfile
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

from reprolib.book.handouts.executed import ExecutedChapter
from reprolib.book.handouts.pandoc import convert, raw
from reprolib.book.handouts.tables import laid_out
from reprolib.book.runner.pages import read_rows, write_pages
from reprolib.book.scoreboard.contents import RECORD
from reprolib.book.scoreboard.markup import escaped
from reprolib.book.scoreboard.rows import RESULTS, group_of
from reprolib.book.scoreboard.verdicts import tally

_SOURCES = {
    "bundled": "the bundled snapshot",
    "originals": "public copies of the studies' prices",
    "yahoo": "Yahoo Finance",
}


@dataclass(frozen=True)
class Summaries:
    tally: str
    scoreboard_csv: bytes
    scoreboard_html: str
    data_html: str


def summaries(chapters: list[ExecutedChapter]) -> Summaries:
    # The run's own scoreboard may cover chapters that are left out here, so it is made again from these alone.
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for chapter in chapters:
            (folder / chapter.name).mkdir()
            for name in (RECORD, "scoreboard.csv"):
                shutil.copyfile(chapter.folder / name, folder / chapter.name / name)
        write_pages(folder, "gallery.md")
        table, page = (
            folder / "scoreboard.csv",
            (folder / "scoreboard.md").read_text(encoding="utf-8"),
        )
        return Summaries(
            tally(row["verdict"] for row in read_rows(table) if group_of(row) == RESULTS),
            table.read_bytes(),
            _html(page, "the scoreboard"),
            _html(_data(chapters), "credits"),
        )


def _html(markdown: str, what: str) -> str:
    return laid_out(convert([raw("said", markdown)], "html", what))


def _data(chapters: list[ExecutedChapter]) -> str:
    parts = []
    for chapter in chapters:
        source = _SOURCES.get(chapter.parameters["data"], "price files supplied for this run")
        parts.append(f"- **{escaped(chapter.title)}.** From {source}. {chapter.data_statement}")
    # The snapshot's own notice states its origin and terms. Its last paragraph is for developers.
    notice = (resources.files("reprolib.data") / "snapshot" / "README.md").read_text(
        encoding="utf-8"
    )
    return "\n".join(parts) + "\n\n#" + notice.rpartition("\n\n")[0]
