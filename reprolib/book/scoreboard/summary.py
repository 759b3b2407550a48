"""The top of the scoreboard: first the conclusions, then the counts. The README repeats both."""

from collections import Counter
from collections.abc import Sequence

from reprolib.book.scoreboard.contents import AUTHORS
from reprolib.book.scoreboard.headline import findings
from reprolib.book.scoreboard.markup import markdown_table
from reprolib.book.scoreboard.rows import INPUTS, RESULTS, Row, group_of
from reprolib.book.scoreboard.verdicts import JUDGED, VERDICTS, tally

_STAND_INS = {"holds": "stand-in", "fails": "stand-in"}


def conclusions_table(rows: Sequence[Row]) -> str:
    """A Markdown table of the conclusions and their verdicts; empty if none could be checked."""
    lines = []
    for study, author in AUTHORS.items():
        for number, finding in enumerate(findings(study, rows)):
            lines.append([author if number == 0 else "", finding.conclusion.says, finding.verdict])
    return markdown_table(["study", "its conclusion", "verdict"], lines) if lines else ""


def counts_table(rows: Sequence[Row]) -> str:
    """A Markdown table of the verdicts on printed values, with results apart from the rest."""
    # On other prices a claim holds or fails, and that too says nothing about the study.
    counts = Counter(
        (row["study"], group_of(row), _STAND_INS.get(row["verdict"], row["verdict"]))
        for row in rows
    )
    present = {verdict for _, group, verdict in counts if group in (RESULTS, INPUTS)}
    verdicts = [verdict for verdict in VERDICTS if verdict in JUDGED or verdict in present]
    lines = []
    for group in (RESULTS, INPUTS):
        label = group
        for study, author in AUTHORS.items():
            numbers = [counts[study, group, verdict] for verdict in verdicts]
            if any(numbers):
                lines.append([label, author, *numbers])
                label = ""
    return markdown_table(["printed values", "study", *verdicts], lines)


def terminal_lines(rows: Sequence[Row]) -> list[str]:
    """The same in plain text, for the end of a run."""
    lines = []
    for study, author in AUTHORS.items():
        if found := findings(study, rows):
            lines.append(f"{author}:")
            lines += [f"  {finding.verdict:<19}{finding.conclusion.says}" for finding in found]
    for group in (RESULTS, INPUTS):
        if counted := tally(row["verdict"] for row in rows if group_of(row) == group):
            lines.append(f"Printed {group}: {counted}.")
    return lines
