"""The files that sum up an output folder: scoreboard, gallery and manifest, rebuilt from its chapters."""

import csv
import io
import json
from pathlib import Path
from typing import Any

from reprolib.book.scoreboard.contents import RECORD, STUDIES, Exhibit, chapter_index, chapter_names
from reprolib.book.scoreboard.markup import escaped
from reprolib.book.scoreboard.page import scoreboard_page
from reprolib.book.scoreboard.verdicts import COLUMNS
from reprolib.files import write_atomically

MANIFEST_FORMAT = 1


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def read_record(chapter_folder: Path) -> dict[str, Any]:
    return json.loads((chapter_folder / RECORD).read_text(encoding="utf-8"))


def write_pages(folder: Path, gallery: str) -> None:
    records = {
        name: read_record(folder / name)
        for name in chapter_names()
        if (folder / name / RECORD).is_file()
    }
    rows = [row for name in records for row in read_rows(folder / name / "scoreboard.csv")]
    text = io.StringIO()
    writer = csv.DictWriter(text, COLUMNS, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    write_atomically(folder / "scoreboard.csv", text.getvalue())
    write_atomically(folder / "scoreboard.md", scoreboard_page(rows, records))
    write_atomically(folder / gallery, gallery_page(folder, list(records)))
    write_atomically(
        folder / "manifest.json",
        json.dumps({"format": MANIFEST_FORMAT, "chapters": records}, indent=1) + "\n",
    )


def gallery_page(folder: Path, chapters: list[str]) -> str:
    parts = [
        "# Figures and tables",
        "Each exhibit of the studies with the output that regenerates it, and those the book adds. "
        "See also the [scoreboard](scoreboard.md). A figure's footnote names its data.",
    ]
    for name in chapters:
        index = chapter_index(name)
        parts.append(f"## {name[:2]} {index.title}")
        if index.study in STUDIES:
            parts.append(f"After {STUDIES[index.study]}.")
        for exhibit in index.exhibits:
            parts += _gallery_entry(exhibit, folder / name)
    return "\n\n".join(parts) + "\n"


def _gallery_entry(exhibit: Exhibit, chapter_folder: Path) -> list[str]:
    # A chapter that an earlier release wrote lacks the outputs added since.
    links = {
        output: f"{chapter_folder.name}/{output}"
        for output in exhibit.outputs
        if (chapter_folder / output).is_file()
    }
    if not links:
        return []
    heading = f"**{exhibit.title}**"
    if exhibit.covers:
        redrawn = "; a diagram, redrawn" if exhibit.diagram else ""
        heading += f" ({', '.join(exhibit.covers)}{redrawn})"
    parts = [f"{heading}: {', '.join(f'[{output}]({link})' for output, link in links.items())}"]
    parts += [f"*Substitute.* {escaped(note)}" for note in exhibit.substitute_notes]
    parts += [
        f"![{exhibit.title}]({link})" for output, link in links.items() if output.endswith(".png")
    ]
    return parts
