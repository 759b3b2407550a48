"""The scoreboard as a page: conclusions, counts, evidence, errata, and then each chapter's rows."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from reprolib.book.scoreboard.conclusions import Finding, conclusions_table, counts_table, findings
from reprolib.book.scoreboard.contents import (
    WHOLE_INDEX_SINCE,
    chapter_index,
    studies,
)
from reprolib.book.scoreboard.markup import escaped, markdown_table
from reprolib.book.scoreboard.verdicts import (
    UNCOUNTED,
    UNEXPLAINED,
    WIDEST_TOLERANCE,
    Row,
    as_shown,
    group_of,
    shortened,
    study_value,
    tally,
)

Records = dict[str, dict[str, Any]]  # how each chapter was made, by its name

_ROWS_IN_FULL = 16  # an exhibit with more lists only the rows that call for attention
_MOST_STRIKING_ROWS = 32  # of those, so that no exhibit fills the page; the CSV file has the rest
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
| true here, false here | A claim, tried on other prices or settings. This says nothing \
about the study, so it is counted as a stand-in. The CSV file has `holds` and `fails`. |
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
    parts += _differences_section(rows)
    parts += _evidence_section(rows)
    parts += _errata_section(rows)
    for chapter, own_rows in groupby(rows, key=lambda row: row["chapter"]):
        parts += _chapter_section(chapter, list(own_rows), records[chapter])
    return "\n\n".join(parts) + "\n"


def _commands(records: Records) -> str:
    """The commands that made the chapters, as a block of code."""
    commands = set()
    for record in records.values():
        profile = record["parameters"].get("profile", "standard")
        data = str(record["parameters"].get("data", "bundled")).removeprefix("../")
        # The page may be passed on, so it names no folder of this machine.
        source = "FOLDER" if Path(data).is_absolute() else " ".join(data.split())
        commands.add(f"    reprolib run --profile {profile} --data {source}")
    return "\n".join(sorted(commands))


def _conclusions_section(rows: Sequence[Row], records: Records) -> list[str]:
    """The verdict on each study's conclusions, or why this run has none."""
    parts = ["## What stands of each study"]
    table = conclusions_table(rows)
    if not table and all(chapter_index(chapter).is_own for chapter in records):
        return [*parts, "No conclusion was judged. That takes the study's own prices and settings."]
    if not table:
        return [
            *parts,
            "This run cannot say: a study's conclusions are judged only on its own prices and "
            "settings. In a checkout, `make theses` fetches those prices and checks all five "
            "studies. Elsewhere, run `reprolib run --profile thesis --data originals`.",
        ]
    parts.append(table)
    parts.append(
        "A conclusion *holds* if we find every claim that it rests on, with the study's own "
        "tickers and design. It *holds in part* if we find some, and *does not hold* if we find "
        "none. [The evidence](#the-evidence) is below."
    )
    compared = {row["chapter"] for row in rows}
    if any(records[chapter]["eased"] for chapter in compared):
        parts.append(
            "**This run eased some of the studies' settings**, as each chapter says below. "
            "Use `--profile thesis` before you quote a verdict."
        )
    return parts


def _counts_section(rows: Sequence[Row]) -> list[str]:
    """How often each verdict occurs, and what the verdicts mean."""
    parts = ["## The numbers", counts_table(rows)]
    remarks = ["Rows are not of equal weight: a long table gives hundreds, and a conclusion one."]
    causes = [row["cause"] for row in rows if row.get("cause") and group_of(row) != UNCOUNTED]
    if causes:
        unexplained = causes.count(UNEXPLAINED)
        explained = len(causes) - unexplained
        remarks.append(
            f"Of the differences, an experiment explains {explained}, "
            f"and {unexplained} are unexplained."
        )
    uncounted = [row for row in rows if group_of(row) == UNCOUNTED]
    if uncounted:
        remarks.append(
            f"Listed below and not counted ({len(uncounted)}): slips in formulas, computing times, "
            "values that we constructed and values from an author's repository."
        )
    return [*parts, " ".join(remarks), _LEGEND]


def _differences_section(rows: Sequence[Row]) -> list[str]:
    """The rows that differ, as one line for each study and cause. Empty if none does."""
    by_cause: dict[tuple[str, str], list[Row]] = {}
    for row in rows:
        if row.get("cause") and group_of(row) != UNCOUNTED:
            by_cause.setdefault((row["study"], row["cause"]), []).append(row)
    lines = []
    for name, study in studies().items():
        for (of_study, cause), own_rows in by_cause.items():
            if of_study == name:
                exhibits = Counter(row["exhibit"] for row in own_rows)
                where = ", ".join(f"{exhibit} ({count})" for exhibit, count in exhibits.items())
                reason = (
                    "no experiment explains them" if cause == UNEXPLAINED else f"they match {cause}"
                )
                lines.append([study.author, reason, len(own_rows), where])
    if not lines:
        return []
    return ["## Why numbers differ", markdown_table(["study", "finding", "rows", "where"], lines)]


def _evidence_section(rows: Sequence[Row]) -> list[str]:
    """Study by study, the claims behind each conclusion. Empty if none was checked."""
    parts = []
    for name, study in studies().items():
        found = findings(name, rows)
        if found:
            parts += [f"### {escaped(study.author)}", f"{escaped(study.citation)}."]
            parts += [_evidence(finding) for finding in found]
    return ["## The evidence", *parts] if parts else []


def _evidence(finding: Finding) -> str:
    """A conclusion with its verdict, and a list of the claims that decide it."""
    conclusion = finding.conclusion
    lead = f"**{escaped(conclusion.says)}** ({escaped(conclusion.place)}.) This {finding.verdict}."
    if not finding.evidence:
        reason = conclusion.cannot_be_checked or "This run does not judge all that it rests on."
        return f"{lead} {escaped(reason)}"
    lines = [f"{lead} {escaped(conclusion.caveat)}".rstrip(), ""]
    lines += [f"- {escaped(_claim_in_words(row))}" for row in finding.evidence]
    return "\n".join(lines)


def _claim_in_words(row: Row) -> str:
    """Whether a claim was found, where the study makes it, and the numbers behind the answer."""
    outcome = "Found" if row["verdict"] == "matches" else "Not found"
    place = row["exhibit"]
    if row["origin"] == "constructed":
        place += "; not stated there in words"
    claim = f"{outcome}: {row['quantity']} ({place})."
    note = row["note"]
    if not note:
        return claim
    return f"{claim} {note[0].upper()}{note[1:]}."


def _errata_section(rows: Sequence[Row]) -> list[str]:
    """A table of the studies' confirmed errors. Empty if the run confirmed none."""
    errata = [row for row in rows if row["verdict"] == "erratum" and row.get("corrected")]
    if not errata:
        return []
    notes = _Notes()
    lines = [
        [
            studies()[row["study"]].author,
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
    """A chapter's heading, how it was run, and its rows exhibit by exhibit."""
    by_exhibit: dict[str, list[Row]] = {}
    for row in rows:
        by_exhibit.setdefault(row["exhibit"], []).append(row)

    notes = _Notes()
    lines = []
    for exhibit, own_rows in by_exhibit.items():
        lines += _exhibit_lines(exhibit, own_rows, notes)
    return [
        f"## {escaped(chapter_index(chapter).heading)}",
        _chapter_remarks(rows, record),
        markdown_table(["exhibit", "quantity", "the study", "ours", "verdict", "note"], lines),
        *notes.below(),
    ]


def _chapter_remarks(rows: list[Row], record: dict[str, Any]) -> str:
    """The count of a chapter's verdicts, and what limits them."""
    remarks = [f"{tally(row['verdict'] for row in rows)}."]
    if record["eased"]:
        eased = "; ".join(f"{what} {value}" for what, value in record["eased"].items())
        remarks.append(f"Eased: {escaped(eased)}.")
    if record.get("edition", 1) < WHOLE_INDEX_SINCE:  # the first edition does not name itself
        remarks.append(
            "**These rows come from the notebook of an earlier release.** "
            "Run today's notebook for today's verdicts."
        )
    return " ".join(remarks)


def _exhibit_lines(exhibit: str, rows: list[Row], notes: "_Notes") -> list[list[str]]:
    """A line for each row that is worth listing, and one that counts the others."""
    listed = _worth_listing(rows)
    lines = []
    for row in listed:
        ours = shortened(row["reproduced"])
        note = notes.cell(row["note"])
        lines.append(
            [exhibit, row["quantity"], study_value(row), ours, as_shown(row["verdict"]), note]
        )
    other_verdicts = [row["verdict"] for row in rows if row not in listed]
    if other_verdicts:
        others = f"{len(other_verdicts)} more values"
        lines.append([exhibit, others, "", "", tally(other_verdicts), ""])
    return lines


def _worth_listing(rows: list[Row]) -> list[Row]:
    """All the rows of a short exhibit, and of a long one those that call for attention."""
    if len(rows) <= _ROWS_IN_FULL:
        return rows
    striking = [row for row in rows if row["verdict"] in ("differs", "erratum", "holds", "fails")]
    return striking[:_MOST_STRIKING_ROWS]


class _Notes:
    """Keeps a table narrow by numbering its long notes and setting them below it."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}

    def cell(self, note: str) -> str:
        """A short note itself, or a pointer to a long one. Equal notes get one number."""
        if len(note) <= _LONGEST_NOTE:
            return note
        if note not in self._numbers:
            self._numbers[note] = len(self._numbers) + 1
        return f"note {self._numbers[note]}"

    def below(self) -> list[str]:
        """The paragraph that lists the long notes, if there are any."""
        lines = [f"{number}. {escaped(note)}." for note, number in self._numbers.items()]
        return ["\n".join(lines)] if lines else []
