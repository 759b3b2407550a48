"""Each study's main conclusions, what a run says of them, and the counts of its verdicts."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from reprolib.book.scoreboard.contents import chapter_index, studies, study_file_of
from reprolib.book.scoreboard.markup import markdown_table
from reprolib.book.scoreboard.printed import printed_values
from reprolib.book.scoreboard.verdicts import (
    INPUTS,
    JUDGED,
    RESULTS,
    VERDICTS,
    Row,
    group_of,
    is_current,
    tally,
)
from reprolib.errors import ReprolibError, require_choice

# Each study's main conclusions, and what a run says of them.

HOLDS = "holds"
HOLDS_IN_PART = "holds in part"
DOES_NOT_HOLD = "does not hold"
CANNOT_BE_CHECKED = "cannot be checked"
# A claim gets these verdicts only on the study's own prices and settings.
_DECISIVE = ("matches", "differs")

ClaimName = tuple[str, ...]  # a chapter, an exhibit and a quantity


@dataclass(frozen=True)
class Conclusion:
    """A study's conclusion in our words, and the claims on the scoreboard that test it.

    Each claim in ``rests_on`` is named by its chapter, exhibit and quantity. A conclusion that
    no run can test has none, and ``cannot_be_checked`` says why. A ``caveat`` says what limits
    the verdict, whichever way it falls. ``varied_by`` names the parameters whose variants bear
    on it, and ``not_later`` says why it cannot be tried on later years.
    """

    says: str
    place: str
    rests_on: tuple[ClaimName, ...]
    cannot_be_checked: str
    caveat: str
    varied_by: tuple[str, ...] = ()
    not_later: str = ""


@dataclass(frozen=True)
class Finding:
    """What one run says of a conclusion. ``evidence`` holds the rows of its claims."""

    conclusion: Conclusion
    verdict: str
    evidence: tuple[Row, ...] = ()


def conclusions(study: str) -> list[Conclusion]:
    """The main conclusions of a study, from its ``study.toml``."""
    return [
        Conclusion(
            says=entry["says"],
            place=entry["place"],
            rests_on=tuple(tuple(claim) for claim in entry.get("rests_on", ())),
            cannot_be_checked=entry.get("cannot_be_checked", ""),
            caveat=entry.get("caveat", ""),
            varied_by=tuple(entry.get("varied_by", ())),
            not_later=entry.get("not_later", ""),
        )
        for entry in studies()[study].conclusions
    ]


def check_studies(chapters: Iterable[str]) -> None:
    """Refuses a mistake in these chapters' printed values, or in their studies' conclusions."""
    with_an_author = studies()
    files = {}
    for name in chapters:
        file = study_file_of(name)
        files[file.name] = file
        index = chapter_index(name)
        try:
            printed_values(index)
        except ReprolibError as error:
            raise file.error(f"chapters.{name}.printed", str(error)) from None
    for study in files.keys() & with_an_author.keys():
        for conclusion in conclusions(study):
            try:
                _check_conclusion(conclusion)
            except ReprolibError as error:
                raise files[study].error("conclusions, rests_on", str(error)) from None


def _check_conclusion(conclusion: Conclusion) -> None:
    if not conclusion.rests_on and not conclusion.cannot_be_checked:
        raise ReprolibError(
            f"{conclusion.says!r} rests on nothing. Name its claims, or say why there are none in "
            "the key cannot_be_checked."
        )
    varied: set[str] = set()
    for claim in conclusion.rests_on:
        if len(claim) != 3:
            raise ReprolibError(f"{list(claim)} must be a chapter, an exhibit and a claim's words.")
        varied |= set(chapter_index(claim[0]).variants)
        chapter, exhibit, words = claim
        printed = printed_values(chapter_index(chapter))
        require_choice("exhibit", exhibit, dict.fromkeys(place for place, _ in printed))
        require_choice(
            "claim", words, [quantity for place, quantity in printed if place == exhibit]
        )
    for name in set(conclusion.varied_by) - varied:
        raise ReprolibError(f"varied_by names {name}, of which its chapters list no variants.")


def findings(study: str, rows: Iterable[Row]) -> list[Finding]:
    """The verdict on each conclusion of a study, or nothing if the rows can check none of them."""
    judged: dict[ClaimName, Row] = {}
    for row in rows:
        if is_current(row) and row["verdict"] in _DECISIVE:
            judged[row["chapter"], row["exhibit"], row["quantity"]] = row
    if not any(row["study"] == study for row in judged.values()):
        return []
    found = [_finding(conclusion, judged) for conclusion in conclusions(study)]
    return found if any(finding.evidence for finding in found) else []


def _finding(conclusion: Conclusion, judged: dict[ClaimName, Row]) -> Finding:
    """Whether all, some or none of the claims behind a conclusion were found."""
    evidence = tuple(row for claim, row in judged.items() if claim in conclusion.rests_on)
    # With a claim missing, "holds" could be "holds in part" in a whole run.
    if not evidence or len(evidence) < len(conclusion.rests_on):
        return Finding(conclusion, CANNOT_BE_CHECKED)
    return Finding(
        conclusion, verdict_on([row["verdict"] == "matches" for row in evidence]), evidence
    )


def verdict_on(confirmed: Sequence[bool]) -> str:
    """The verdict on a conclusion, given whether each of its claims was found."""
    if not confirmed:
        return CANNOT_BE_CHECKED
    if all(confirmed):
        return HOLDS
    return HOLDS_IN_PART if any(confirmed) else DOES_NOT_HOLD


# The top of the scoreboard: first the conclusions, then the counts. The README repeats both.

# On other prices a claim holds or fails, and that too says nothing about the study.
_COUNTED_AS = {"holds": "stand-in", "fails": "stand-in"}
_COUNTED_GROUPS = (RESULTS, INPUTS)
_VERDICT_WIDTH = len(CANNOT_BE_CHECKED) + 2  # the longest verdict on a conclusion, and a gap


def conclusions_table(rows: Sequence[Row]) -> str:
    """A Markdown table of the conclusions and their verdicts; empty if none could be checked."""
    lines = []
    for name, study in studies().items():
        label = study.author
        for finding in findings(name, rows):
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
        for name, study in studies().items():
            numbers = [counts[name, group, verdict] for verdict in verdicts]
            if any(numbers):
                lines.append([label, study.author, *numbers])
                label = ""  # only a group's first line names it
    return markdown_table(["printed values", "study", *verdicts], lines)


def terminal_lines(rows: Sequence[Row]) -> list[str]:
    """The conclusions and the counts in plain text, for the end of a run."""
    lines = []
    for name, study in studies().items():
        found = findings(name, rows)
        if found:
            lines.append(f"{study.author}:")
        for finding in found:
            lines.append(f"  {finding.verdict:<{_VERDICT_WIDTH}}{finding.conclusion.says}")
    for group in _COUNTED_GROUPS:
        counted = tally(row["verdict"] for row in rows if group_of(row) == group)
        if counted:
            lines.append(f"Printed {group}: {counted}.")
    return lines
