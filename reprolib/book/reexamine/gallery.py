"""The page of the theses' own exhibits: for each its verdicts, and then its exhibits by number."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from reprolib.book.reexamine.verdicts import LEAST_SHARE, in_words
from reprolib.book.scoreboard.conclusions import Conclusion, conclusions
from reprolib.book.scoreboard.contents import (
    ChapterIndex,
    Exhibit,
    book_chapters,
    chapter_index,
    studies,
)
from reprolib.book.scoreboard.markup import escaped
from reprolib.book.scoreboard.verdicts import Row

_CHECKOUT = "../.."  # as seen from figures/originals/
_INTRODUCTION = f"""\
# The theses' own exhibits

`make conclusions` computed these figures and tables with each thesis's settings, from public copies
of its prices. Where a series is not to be had, the exhibit says what stands in for it. Each
conclusion has three verdicts:

- **Reproduced:** do we find it, with the thesis's own data and design? It is *undecided* if another
  seed gives another verdict.
- **In variants:** it is *robust* if it holds in at least {LEAST_SHARE:.0%} of the variants that
  bear on it, and *fragile* if not. A variant changes one choice, such as the window.
- **Later:** does the same design give it on the years after the thesis ends?

[The rules]({_CHECKOUT}/docs/reproduction.md#robust-and-later) have the details and the limits. The
prices are not ours to pass on, so a table with dated returns is left out."""

Entry = tuple[ChapterIndex, Exhibit]


def gallery_page(rows: Sequence[Row], later: Mapping[str, Any], files: Collection[str]) -> str:
    """The page, from the ``rows`` of conclusions.csv and each chapter's record of ``later`` years.

    ``files`` are the addresses of all that is published beside it.
    """
    names = list(dict.fromkeys(row["study"] for row in rows))
    authors = [studies()[name].author for name in names]
    parts = [_INTRODUCTION, " | ".join(f"[{each}](#{_anchor(each)})" for each in authors)]
    for name, author in zip(names, authors, strict=True):
        indexes = [index for index in map(chapter_index, book_chapters()) if index.study == name]
        entries = [(index, exhibit) for index in indexes for exhibit in index.exhibits]
        parts += [f"## {author}", f"{escaped(studies()[name].citation)}."]
        own_rows = [row for row in rows if row["study"] == name]
        parts.append(_table_of_conclusions(name, own_rows, entries))
        if f"{name}_variants.png" in files:
            parts.append(f"![{author}: each conclusion in each variant]({name}_variants.png)")
        records = [later[index.name] for index in indexes if index.name in later]
        if records:
            parts += [f"### {author}: the later years", _about_later_prices(records[0])]
            parts.append(f"![{author}: exceedances year by year]({name}_later.png)")
            tried = [row for row in own_rows if row["claims_tried_later"] != "0"]
            parts.append("\n".join(f"- {escaped(row['later_note'])}" for row in tried))
        for entry in sorted(entries, key=lambda entry: _order(entry[1])):
            parts += _exhibit(author, entry, files)
    return "\n\n".join(parts) + "\n"


def _table_of_conclusions(study: str, rows: Sequence[Row], entries: list[Entry]) -> str:
    lines = ["| conclusion | reproduced | in variants | later | evidence |", "| --- " * 5 + "|"]
    for row, conclusion in zip(rows, conclusions(study), strict=True):
        cells = [escaped(cell) for cell in [row["conclusion"], *in_words(row)]]
        lines.append(f"| {' | '.join(cells)} | {_evidence(study, conclusion, entries)} |")
    return "\n".join(lines)


def _evidence(study: str, conclusion: Conclusion, entries: list[Entry]) -> str:
    """Links to the exhibits that its claims are read from, and to their numbers."""
    author = studies()[study].author
    links = []
    for place in dict.fromkeys(exhibit for _, exhibit, _ in conclusion.rests_on):
        for _, exhibit in entries:
            if place in exhibit.covers:
                links.append(f"[{place}](#{_anchor(_heading(author, exhibit))})")
    links.append(f"[the claims]({_CHECKOUT}/docs/scoreboard.md#{_anchor(author)})")
    return ", ".join(links)


def _about_later_prices(record: Mapping[str, Any]) -> str:
    sentences = [f"The later prices run from {record['first']} to {record['last']}."]
    if record["missing"]:
        sentences.append(
            f"There are none of {', '.join(record['missing'])}. Those that remain are survivors, "
            "and so a biased sample."
        )
    flagged = sorted({flaw.split()[0] for flaw in record["flaws"]})
    if flagged:
        sentences.append(f"The checks for splits and bad prints point to {', '.join(flagged)}.")
    else:
        sentences.append("The checks find no split and no bad print in them.")
    return " ".join(sentences)


def _order(exhibit: Exhibit) -> tuple[int, list[tuple[int, int | str]]]:
    """Figures, then tables, each by number with the appendices last, and then our additions."""
    if not exhibit.covers:
        return 2, []
    kind, number = exhibit.covers[0].split()
    parts = [(0, int(part)) if part.isdecimal() else (1, part) for part in number.split(".")]
    return int(kind == "Table"), list(parts)


def _heading(author: str, exhibit: Exhibit) -> str:
    if not exhibit.covers:
        return f"Added to {author}: {exhibit.title}"
    covered = ", ".join(exhibit.covers)
    if len(exhibit.covers) > 4:
        covered = f"{exhibit.covers[0]} and {len(exhibit.covers) - 1} more"
    return f"{author}, {covered}: {exhibit.title}"


def _exhibit(author: str, entry: Entry, files: Collection[str]) -> list[str]:
    index, exhibit = entry
    links = []
    pictures = []
    for output in exhibit.outputs:
        address = f"{index.name}/{output}"
        if address not in files:
            links.append(f"{output} is left out")
            continue
        links.append(f"[{output}]({address})")
        if output.endswith(".png"):
            pictures.append(f"![{escaped(exhibit.title)}]({address})")
    links.append(f"[the notebook]({_CHECKOUT}/notebooks/{index.name}.ipynb)")
    notes = [f"*Substitute.* {escaped(note)}" for note in exhibit.substitute_notes]
    if len(exhibit.covers) > 4:
        notes.insert(0, f"It covers {', '.join(exhibit.covers)}.")
    if exhibit.diagram:
        notes.append("A diagram, redrawn.")
    return [f"### {_heading(author, exhibit)}", ", ".join(links), *notes, *pictures]


def _anchor(heading: str) -> str:
    """The name that GitHub gives to a heading's place."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
