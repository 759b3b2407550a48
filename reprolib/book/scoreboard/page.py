"""The scoreboard as a page: conclusions, counts, evidence, errata, and then each chapter's rows."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from reprolib.book.scoreboard.contents import AUTHORS, EDITION, STUDIES, chapter_index
from reprolib.book.scoreboard.headline import Finding, findings
from reprolib.book.scoreboard.markup import escaped, markdown_table
from reprolib.book.scoreboard.rows import UNCOUNTED, Row, group_of, shortened, study_value
from reprolib.book.scoreboard.summary import conclusions_table, counts_table
from reprolib.book.scoreboard.verdicts import UNEXPLAINED, WIDEST_TOLERANCE, tally

Records = dict[str, dict[str, Any]]  # how each chapter was made, by its name

_ROWS_IN_FULL = 16  # an exhibit with more lists only the rows that call for attention
_LONGEST_NOTE = 120  # a longer one goes below its table
_LEGEND = f"""\
| verdict | meaning |
| --- | --- |
| matches | Ours is within the tolerance. A test also leads to the same decision. |
| inconclusive | Ours is within the tolerance, but that says little: mostly because the tolerance \
is over {WIDEST_TOLERANCE:.0%} of the value. |
| differs | Ours is outside it. The note names a cause only if an experiment in this run removes \
the difference, and otherwise says "Unexplained". |
| erratum | The study is in error at the place cited, and ours matches the corrected value. |
| stand-in | A number from other prices or settings than the study's. It is shown and not judged. |
| holds, fails | A claim, tried on other prices or settings. This says nothing about the study, \
so it is counted as a stand-in. |
| not judged | A computing time, or a value whose error the notebook did not measure. |

A tolerance is half the last printed digit, plus a sampling or Monte Carlo error that the run \
measured. The columns `tolerance` and `basis` of the CSV file give it for each row."""


def scoreboard_page(rows: Sequence[Row], records: Records) -> str:
    """The whole page, in Markdown."""
    parts = [
        "# Scoreboard",
        "The studies' conclusions and numbers beside ours. "
        "[scoreboard.csv](scoreboard.csv) has every row. They come from:",
        _commands(records),
    ]
    if not rows:
        return "\n\n".join([*parts, "Nothing in this run is compared with a study."]) + "\n"

    parts += _conclusions_section(rows, records)
    parts += _counts_section(rows)
    parts += _evidence_section(rows)
    parts += _errata_section(rows)
    for chapter, own_rows in groupby(rows, key=lambda row: row["chapter"]):
        parts += _chapter_section(chapter, list(own_rows), records[chapter])
    return "\n\n".join(parts) + "\n"


def _commands(records: Records) -> str:
    commands = set()
    for record in records.values():
        profile = record["parameters"]["profile"]
        data = record["parameters"]["data"]
        shareable = "FOLDER" if Path(data).is_absolute() else " ".join(data.split())
        commands.add(f"    python run_all.py --profile {profile} --data {shareable}")
    return "\n".join(sorted(commands))


def _conclusions_section(rows: Sequence[Row], records: Records) -> list[str]:
    parts = ["## What stands of each study"]
    table = conclusions_table(rows)
    if not table:
        return [
            *parts,
            "This run cannot say: a study's conclusions are judged only on its own prices and "
            "settings. The command `make theses` fetches those prices and checks all five studies.",
        ]
    parts.append(table)
    parts.append(
        "A conclusion *holds* if we find every claim that it rests on, with the study's own "
        "tickers and design. It *holds in part* if we find some, and *does not hold* if we find "
        "none. [The evidence](#the-evidence) is below."
    )
    if any(records[chapter]["eased"] for chapter in {row["chapter"] for row in rows}):
        parts.append(
            "**This run eased some of the studies' settings**, as each chapter says below. "
            "Use `--profile thesis` before you quote a verdict."
        )
    return parts


def _counts_section(rows: Sequence[Row]) -> list[str]:
    parts = ["## The numbers", counts_table(rows)]
    remarks = ["Rows are not of equal weight: a long table gives hundreds, and a conclusion one."]
    causes = Counter(
        row["cause"] == UNEXPLAINED
        for row in rows
        if row.get("cause") and group_of(row) != UNCOUNTED
    )
    if causes:
        remarks.append(
            f"Of the differences, an experiment explains {causes[False]}, and {causes[True]} are unexplained."
        )
    if uncounted := [row for row in rows if group_of(row) == UNCOUNTED]:
        remarks.append(
            f"Listed below and not counted ({len(uncounted)}): slips in formulas, computing times, "
            "values that we constructed and values from an author's repository."
        )
    return [*parts, " ".join(remarks), _LEGEND]


def _evidence_section(rows: Sequence[Row]) -> list[str]:
    parts = []
    for study, citation in STUDIES.items():
        if found := findings(study, rows):
            parts += [f"### {AUTHORS[study]}", f"{escaped(citation)}."]
            parts += [_evidence(finding) for finding in found]
    return ["## The evidence", *parts] if parts else []


def _evidence(finding: Finding) -> str:
    conclusion = finding.conclusion
    lead = f"**{escaped(conclusion.says)}** ({escaped(conclusion.place)}.) This {finding.verdict}."
    if not finding.evidence:
        reason = conclusion.cannot_be_checked or "This run does not judge all that it rests on."
        return f"{lead} {escaped(reason)}"
    lines = [f"{lead} {escaped(conclusion.caveat)}".rstrip(), ""]
    for row in finding.evidence:
        outcome = "Found" if row["verdict"] == "matches" else "Not found"
        origin = "; not stated there in words" if row["origin"] == "constructed" else ""
        claim = f"{outcome}: {row['quantity']} ({row['exhibit']}{origin})."
        note = row["note"][:1].upper() + row["note"][1:]
        lines.append(f"- {escaped(f'{claim} {note}.' if note else claim)}")
    return "\n".join(lines)


def _errata_section(rows: Sequence[Row]) -> list[str]:
    errata = [row for row in rows if row["verdict"] == "erratum" and row.get("corrected")]
    if not errata:
        return []
    notes = _Notes()
    lines = [
        [
            AUTHORS[row["study"]],
            row["place"],
            row["quantity"],
            study_value(row),
            row["corrected"],
            shortened(row["reproduced"]),
            notes.cell(row["note"]),
        ]
        for row in errata
    ]
    header = ["study", "place", "quantity", "the study", "corrected", "ours", "note"]
    return [
        "## Errata",
        "The texts were read by machine, so a slip inside a formula may not be its author's.",
        markdown_table(header, lines),
        *notes.below(),
    ]


def _chapter_section(chapter: str, rows: list[Row], record: dict[str, Any]) -> list[str]:
    remarks = [f"{tally(row['verdict'] for row in rows)}."]
    if record["eased"]:
        eased = "; ".join(f"{what} {value}" for what, value in record["eased"].items())
        remarks.append(f"Eased: {escaped(eased)}.")
    if record.get("edition", 1) < EDITION:
        remarks.append(
            "**These rows come from the notebook of an earlier release.** Run today's notebook for today's verdicts."
        )

    notes = _Notes()
    lines = []
    for exhibit in dict.fromkeys(row["exhibit"] for row in rows):
        of_exhibit = [row for row in rows if row["exhibit"] == exhibit]
        listed = _worth_listing(of_exhibit)
        for row in listed:
            values = [study_value(row), shortened(row["reproduced"])]
            note = notes.cell(row["note"])
            lines.append([exhibit, row["quantity"], *values, row["verdict"], note])
        if rest := [row["verdict"] for row in of_exhibit if row not in listed]:
            lines.append([exhibit, f"{len(rest)} more values", "", "", tally(rest), ""])
    return [
        f"## {chapter[:2]} {chapter_index(chapter).title}",
        " ".join(remarks),
        markdown_table(["exhibit", "quantity", "the study", "ours", "verdict", "note"], lines),
        *notes.below(),
    ]


def _worth_listing(rows: list[Row]) -> list[Row]:
    if len(rows) <= _ROWS_IN_FULL:
        return rows
    striking = [row for row in rows if row["verdict"] in ("differs", "erratum", "holds", "fails")]
    return striking[: 2 * _ROWS_IN_FULL]


class _Notes:
    """Keeps a table narrow by numbering its long notes and setting them below it."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}

    def cell(self, note: str) -> str:
        if len(note) <= _LONGEST_NOTE:
            return note
        return f"note {self._numbers.setdefault(note, len(self._numbers) + 1)}"

    def below(self) -> list[str]:
        lines = [f"{number}. {escaped(note)}." for note, number in self._numbers.items()]
        return ["\n".join(lines)] if lines else []
