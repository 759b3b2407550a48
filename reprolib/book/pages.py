"""The files that sum up an output folder: scoreboard, gallery and manifest, rebuilt from its chapters."""

import csv
import io
import json
from collections import Counter
from itertools import groupby
from pathlib import Path
from typing import Any

from reprolib.book.contents import RECORD, STUDIES, chapter_index, chapter_names
from reprolib.book.markup import escaped, markdown_table
from reprolib.book.verdicts import COLUMNS, VERDICTS, tally
from reprolib.files import write_atomically

MANIFEST_FORMAT = 1
_ROWS_IN_FULL = 16
Row = dict[str, str]
_LEGEND = """\
On a study's own tickers a value `matches` within its tolerance, `differs`, or is an `erratum`: it does not match, and
the printed value is known to be in error. On stand-in data a number is only marked `stand-in`, and a conclusion
`holds` or `fails`. A tolerance is half the last printed digit, plus the allowance that the CSV file gives as
its `basis`."""


def read_rows(path: Path) -> list[Row]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def read_record(chapter_folder: Path) -> dict[str, Any]:
    return json.loads((chapter_folder / RECORD).read_text(encoding="utf-8"))


def write_pages(folder: Path, gallery: str) -> None:
    records = {name: read_record(folder / name) for name in chapter_names() if (folder / name / RECORD).is_file()}
    rows = [row for name in records for row in read_rows(folder / name / "scoreboard.csv")]
    text = io.StringIO()
    writer = csv.DictWriter(text, COLUMNS, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    write_atomically(folder / "scoreboard.csv", text.getvalue())
    write_atomically(folder / "scoreboard.md", scoreboard_page(rows, records))
    write_atomically(folder / gallery, gallery_page(list(records)))
    write_atomically(
        folder / "manifest.json", json.dumps({"format": MANIFEST_FORMAT, "chapters": records}, indent=1) + "\n"
    )


def scoreboard_page(rows: list[Row], records: dict[str, Any]) -> str:
    runs = {(r["parameters"]["profile"], _shareable(r["parameters"]["data"])) for r in records.values()}
    commands = "\n".join(f"    python run_all.py --profile {p} --data {' '.join(d.split())}" for p, d in sorted(runs))
    parts = [
        "# Scoreboard",
        "Each printed number and conclusion beside ours, as in [scoreboard.csv](scoreboard.csv). From:",
    ]
    parts += [commands, _LEGEND]
    if not rows:
        return "\n\n".join([*parts, "Nothing in this run is compared with a study."]) + "\n"
    counts = Counter((row["study"], row["verdict"]) for row in rows)
    studies = dict.fromkeys(row["study"] for row in rows)
    parts.append(
        markdown_table(["study", *VERDICTS], [[STUDIES[s], *(counts[s, v] for v in VERDICTS)] for s in studies])
    )
    for chapter, grouped in groupby(rows, key=lambda row: row["chapter"]):
        parts += _chapter_section(chapter, list(grouped), records[chapter])
    return "\n\n".join(parts) + "\n"


def _shareable(data: str) -> str:
    return "FOLDER" if Path(data).is_absolute() else data


def _chapter_section(chapter: str, rows: list[Row], record: dict[str, Any]) -> list[str]:
    eased = "; ".join(f"{what} {value}" for what, value in record["eased"].items())
    parts = [
        f"## {chapter[:2]} {chapter_index(chapter).title}",
        f"{tally(row['verdict'] for row in rows)}." + f" Eased: {escaped(eased)}." * bool(eased),
    ]
    shown = []
    notes: dict[str, int] = {}
    for exhibit in dict.fromkeys(row["exhibit"] for row in rows):
        own = [row for row in rows if row["exhibit"] == exhibit]
        # Of a long table only the rows that call for attention are listed; the CSV file has the rest.
        listed = (
            own if len(own) <= _ROWS_IN_FULL else [row for row in own if row["verdict"] not in ("matches", "stand-in")]
        )
        listed = listed[: 2 * _ROWS_IN_FULL]
        for row in listed:
            note = row["note"]
            if len(note) > 60:
                note = f"note {notes.setdefault(note, len(notes) + 1)}"
            shown.append([exhibit, *(row[key] for key in ("quantity", "printed", "reproduced", "verdict")), note])
        if rest := [row for row in own if row not in listed]:
            shown.append([exhibit, f"{len(rest)} more values", "", "", tally(row["verdict"] for row in rest), ""])
    parts.append(markdown_table(["exhibit", "quantity", "printed", "reproduced", "verdict", "note"], shown))
    if notes:
        parts.append("\n".join(f"{number}. {escaped(note)}." for note, number in notes.items()))
    return parts


def gallery_page(chapters: list[str]) -> str:
    parts = [
        "# Figures and tables",
        "Each exhibit of the studies with the output that regenerates it, and those the book adds.",
    ]
    parts[-1] += " See also the [scoreboard](scoreboard.md). A figure's footnote names its data."
    for name in chapters:
        index = chapter_index(name)
        parts.append(f"## {name[:2]} {index.title}")
        parts += [f"After {STUDIES[index.study]}."] if index.study in STUDIES else []
        for exhibit in index.exhibits:
            covers = f" ({', '.join(exhibit.covers)}{'; a diagram, redrawn' * exhibit.diagram})" * bool(exhibit.covers)
            files = ", ".join(f"[{output}]({name}/{output})" for output in exhibit.outputs)
            parts.append(f"**{exhibit.title}**{covers}: {files}")
            parts += [f"![{exhibit.title}]({name}/{output})" for output in exhibit.outputs if output.endswith(".png")]
    return "\n\n".join(parts) + "\n"
