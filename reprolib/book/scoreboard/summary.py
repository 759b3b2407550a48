"""The top of the scoreboard: first the conclusions, then the counts. The README repeats both."""

from collections import Counter
from collections.abc import Sequence

from reprolib.book.scoreboard.contents import AUTHORS
from reprolib.book.scoreboard.headline import CANNOT_BE_CHECKED, findings
from reprolib.book.scoreboard.markup import markdown_table
from reprolib.book.scoreboard.rows import INPUTS, RESULTS, Row, group_of
from reprolib.book.scoreboard.verdicts import JUDGED, VERDICTS, tally

# On other prices a claim holds or fails, and that too says nothing about the study.
_COUNTED_AS = {"holds": "stand-in", "fails": "stand-in"}
_COUNTED_GROUPS = (RESULTS, INPUTS)
_VERDICT_WIDTH = len(CANNOT_BE_CHECKED) + 2  # the longest verdict on a conclusion, and a gap


def conclusions_table(rows: Sequence[Row]) -> str:
    """A Markdown table of the conclusions and their verdicts; empty if none could be checked."""
    lines = []
    for study, author in AUTHORS.items():
        label = author
        for finding in findings(study, rows):
            lines.append([label, finding.conclusion.says, finding.verdict])
            label = ""  # only a study's first line names it
    if not lines:
        return ""
    return markdown_table(["study", "its conclusion", "verdict"], lines)


def counts_table(rows: Sequence[Row]) -> str:
    """A Markdown table of the verdicts on printed values, with results apart from the rest."""
    counts: Counter[tuple[str, str, str]] = Counter()
    for row in rows:
        verdict = _COUNTED_AS.get(row["verdict"], row["verdict"])
        counts[row["study"], group_of(row), verdict] += 1
    present = {verdict for _, group, verdict in counts if group in _COUNTED_GROUPS}
    verdicts = [verdict for verdict in VERDICTS if verdict in JUDGED or verdict in present]

    lines = []
    for group in _COUNTED_GROUPS:
        label = group
        for study, author in AUTHORS.items():
            numbers = [counts[study, group, verdict] for verdict in verdicts]
            if any(numbers):
                lines.append([label, author, *numbers])
                label = ""  # only a group's first line names it
    return markdown_table(["printed values", "study", *verdicts], lines)


def terminal_lines(rows: Sequence[Row]) -> list[str]:
    """The conclusions and the counts in plain text, for the end of a run."""
    lines = []
    for study, author in AUTHORS.items():
        found = findings(study, rows)
        if found:
            lines.append(f"{author}:")
        for finding in found:
            lines.append(f"  {finding.verdict:<{_VERDICT_WIDTH}}{finding.conclusion.says}")
    for group in _COUNTED_GROUPS:
        counted = tally(row["verdict"] for row in rows if group_of(row) == group)
        if counted:
            lines.append(f"Printed {group}: {counted}.")
    return lines
