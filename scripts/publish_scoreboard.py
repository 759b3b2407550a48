"""Publishes what `make conclusions` has made: in docs/, in figures/originals/ and in the README."""

import argparse
import json
import re
import sys
from pathlib import Path

from reprolib.book.reexamine.gallery import gallery_page
from reprolib.book.reexamine.run import RECORD
from reprolib.book.reexamine.verdicts import verdicts_table
from reprolib.book.runner.check import look_alike
from reprolib.book.runner.pages import read_record, read_rows
from reprolib.book.scoreboard.conclusions import conclusions_table, counts_table
from reprolib.book.scoreboard.contents import chapter_index, chapter_names, studies
from reprolib.files import write_files

CHECKOUT = Path(__file__).resolve().parents[1]
GALLERY = "figures/originals"
# Prices can be worked back from dated returns, and from dated forecasts too.
_DATED_ROW = re.compile(rb"^\d{4}-\d\d-\d\d", re.MULTILINE)


def with_table(page: str, table: str) -> str:
    """The page with ``table`` in place of the one whose heading begins with the same two cells."""
    _, first_cell, second_cell, *_ = table.split("|")
    beginning = f"|{first_cell}|{second_cell}"
    paragraphs = page.split("\n\n")
    if not any(paragraph.startswith(beginning) for paragraph in paragraphs):
        sys.exit(f"The README has no table that begins with {beginning!r}. Restore it.")
    return "\n\n".join(
        table if paragraph.startswith(beginning) else paragraph for paragraph in paragraphs
    )


def exhibits_of(run: Path, chapters: set[str]) -> dict[str, bytes]:
    """The run's figures and its tables of statistics, by their addresses in the gallery."""
    files = {}
    for chapter in sorted(chapters):
        if read_record(run / chapter)["parameters"]["data"] != "originals":
            sys.exit(f"{run / chapter} is not of the theses' own prices. Run `make theses` first.")
        for output in chapter_index(chapter).outputs:
            content = (run / chapter / output).read_bytes()
            if output.endswith(".png") or not _DATED_ROW.search(content):
                files[f"{chapter}/{output}"] = content
    return files


def sparingly(address: str, content: bytes) -> bytes:
    """The committed picture if the new one looks the same, so that git sees no change."""
    path = CHECKOUT / GALLERY / address
    if address.endswith(".png") and path.is_file() and look_alike(path.read_bytes(), content):
        return path.read_bytes()
    return content


def publish(run: Path, verdicts: Path) -> None:
    """Publishes the reproduction in ``run``, and the other two verdicts in ``verdicts``."""
    table = run / "scoreboard.csv"
    rows = read_rows(table) if table.is_file() else []
    chapters = {row["chapter"] for row in rows if row["profile"] == "thesis"}
    wanted = {name for name in chapter_names() if chapter_index(name).study in studies()}
    if chapters != wanted or not conclusions_table(rows) or not (verdicts / RECORD).is_file():
        sys.exit(f"{run} and {verdicts} do not hold all the studies. Run `make conclusions` first.")
    conclusions = read_rows(verdicts / "conclusions.csv")
    record = (verdicts / RECORD).read_bytes()

    gallery = exhibits_of(run, chapters)
    gallery |= {path.name: path.read_bytes() for path in sorted(verdicts.glob("*.png"))}
    gallery = {address: sparingly(address, content) for address, content in gallery.items()}
    page = gallery_page(conclusions, json.loads(record)["later"], gallery)
    gallery |= {"README.md": page.encode(), RECORD: record}

    readme = (CHECKOUT / "README.md").read_text(encoding="utf-8")
    for headline in (verdicts_table(conclusions), counts_table(rows)):
        readme = with_table(readme, headline)
    files = {"README.md": readme.encode()}
    files |= {f"{GALLERY}/{address}": content for address, content in gallery.items()}
    for name in ("scoreboard.csv", "scoreboard.md"):
        files[f"docs/{name}"] = (run / name).read_bytes()
    for name in ("conclusions.csv", "variants.csv", "later.csv"):
        files[f"docs/{name}"] = (verdicts / name).read_bytes()
    write_files(CHECKOUT, files)
    for path in list((CHECKOUT / GALLERY).rglob("*.*")):
        if path.relative_to(CHECKOUT).as_posix() not in files:
            path.unlink()


def main() -> None:
    """Publishes the folders that the command line names."""
    parser = argparse.ArgumentParser(description=__doc__)
    run = CHECKOUT / "build" / "runs" / "thesis-originals"
    verdicts = CHECKOUT / "build" / "conclusions"
    parser.add_argument("run", nargs="?", type=Path, default=run, help="that of make theses")
    parser.add_argument("verdicts", nargs="?", type=Path, default=verdicts, help="the other two")
    arguments = parser.parse_args()
    publish(arguments.run, arguments.verdicts)


if __name__ == "__main__":
    main()
