"""The rules for the second and the third verdict, and the tables that hold all three."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from reprolib.book.scoreboard.conclusions import (
    CANNOT_BE_CHECKED,
    HOLDS,
    ClaimName,
    Conclusion,
    findings,
    verdict_on,
)
from reprolib.book.scoreboard.contents import chapter_index, studies
from reprolib.book.scoreboard.markup import markdown_table
from reprolib.book.scoreboard.verdicts import Row

ROBUST = "robust"
FRAGILE = "fragile"
NOT_TRIED = "not tried"
UNDECIDED = "undecided"
LEAST_SHARE = 0.8  # a right model fails a test at 5% now and then, so not every variant must hold
BASE = "base"  # the chapter with its own parameters, at the profile of the variants
NO_RESULT = "no result"

CONCLUSION_COLUMNS = [
    *["study", "conclusion", "place", "reproduced", "robustness", "variants", "variants_holding"],
    *["later", "claims", "claims_tried_later", "later_first", "later_last", "later_note"],
]
VARIANT_COLUMNS = ["study", "conclusion", "chapter", "parameter", "value", "verdict"]
LATER_COLUMNS = [
    "study",
    "chapter",
    "model",
    "level",
    "year",
    "days",
    "expected",
    "exceedances",
    "Kupiec p",
    "fallbacks",
]

VariantName = tuple[str, str, str]  # a chapter, a parameter and its value


@dataclass
class Trials:
    """What the runs of the chapters have found.

    Attributes
    ----------
    claims : dict
        For each variant that ran, whether each of its chapter's claims is true.
    later : dict
        For each chapter that tried the later years, its record of them.
    """

    claims: dict[VariantName, dict[ClaimName, bool]] = field(default_factory=dict)
    later: dict[str, dict[str, Any]] = field(default_factory=dict)


def variants_of(chapter: str) -> list[VariantName]:
    """The chapter as it is, and then with one parameter changed at a time."""
    changes = chapter_index(chapter).variants.items()
    return [
        (chapter, BASE, ""),
        *((chapter, name, text) for name, texts in changes for text in texts),
    ]


def variant_rows(study: str, conclusion: Conclusion, trials: Trials) -> list[Row]:
    """The verdict in each variant that bears on a conclusion, after that with nothing changed.

    A variant is of one chapter. The claims of any other chapter stay as they are in its base.
    """
    if not conclusion.varied_by:
        return []
    chapters = list(dict.fromkeys(chapter for chapter, _, _ in conclusion.rests_on))
    unchanged = {chapter: trials.claims.get((chapter, BASE, ""), {}) for chapter in chapters}

    def row(variant: VariantName, by_chapter: Mapping[str, Mapping[ClaimName, bool]]) -> Row:
        found = [by_chapter[claim[0]].get(claim) for claim in conclusion.rests_on]
        verdict = NO_RESULT if None in found else verdict_on([bool(each) for each in found])
        values = (study, conclusion.says, *variant, verdict)
        return dict(zip(VARIANT_COLUMNS, values, strict=True))

    rows = [row(("", BASE, ""), unchanged)]
    for chapter in chapters:
        for variant in variants_of(chapter):
            if variant[1] in conclusion.varied_by:
                rows.append(row(variant, unchanged | {chapter: trials.claims.get(variant, {})}))
    return rows


def robustness(variants: Sequence[Row]) -> tuple[str, int, int]:
    """The verdict, the number of variants that have a result, and in how many of those it holds."""
    verdicts = [row["verdict"] for row in variants if row["verdict"] != NO_RESULT]
    if len(verdicts) < 2:
        return NOT_TRIED, 0, 0
    holding = verdicts.count(HOLDS)
    return ROBUST if holding >= LEAST_SHARE * len(verdicts) else FRAGILE, len(verdicts), holding


def depends_on_the_draws(variants: Sequence[Row]) -> bool:
    """Whether another seed, with all else the same, gives another verdict."""
    verdicts = {row["verdict"] for row in variants if row["parameter"] in (BASE, "seed")}
    return len(verdicts - {NO_RESULT}) > 1


def later_claims(conclusion: Conclusion, trials: Trials) -> Iterator[dict[str, Any]]:
    """Those of its claims that were tried on the later years, each with its chapter's period."""
    for chapter, exhibit, words in conclusion.rests_on:
        record = trials.later.get(chapter, {})
        for claim in record.get("claims", ()):
            if (claim["exhibit"], claim["claim"]) == (exhibit, words):
                yield claim | {"first": record["first"], "last": record["last"]}


def conclusion_rows(reproduction: Sequence[Row], trials: Trials) -> tuple[list[Row], list[Row]]:
    """A row for each conclusion that the ``reproduction`` judges, and those of the variants."""
    rows: list[Row] = []
    all_variants = []
    for study in studies():
        for finding in findings(study, reproduction):
            conclusion = finding.conclusion
            variants = variant_rows(study, conclusion, trials)
            all_variants += variants
            reproduced = UNDECIDED if depends_on_the_draws(variants) else finding.verdict
            values = [study, conclusion.says, conclusion.place, reproduced, *robustness(variants)]
            values += _later_cells(conclusion, list(later_claims(conclusion, trials)))
            rows.append(dict(zip(CONCLUSION_COLUMNS, map(str, values), strict=True)))
    return rows, all_variants


def _later_cells(conclusion: Conclusion, tried: list[dict[str, Any]]) -> list[Any]:
    counts = [len(conclusion.rests_on), len(tried)]
    if not tried:
        reason = conclusion.not_later or conclusion.cannot_be_checked or "It has no later prices."
        return [CANNOT_BE_CHECKED, *counts, "", "", reason]
    sentences = []
    for claim in tried:
        facts = f" ({claim['note'].rstrip('.')})" if claim["note"] else ""
        sentences.append(f"{'True' if claim['is_true'] else 'Not true'}: {claim['claim']}{facts}.")
    verdict = verdict_on([claim["is_true"] for claim in tried])
    return [verdict, *counts, tried[0]["first"], tried[0]["last"], " ".join(sentences)]


def later_rows(trials: Trials) -> list[dict[str, Any]]:
    """Each later backtest, year by year."""
    rows = []
    for chapter, record in sorted(trials.later.items()):
        place = {"study": chapter_index(chapter).study, "chapter": chapter}
        rows += [place | year for year in record["years"]]
    return rows


def in_words(row: Row) -> list[str]:
    """A conclusion's three verdicts, each with the count that it rests on."""
    robust = row["robustness"]
    if robust != NOT_TRIED:
        robust += f" ({row['variants_holding']} of {row['variants']})"
    later = row["later"]
    if later != CANNOT_BE_CHECKED and row["claims_tried_later"] != row["claims"]:
        later += f" ({row['claims_tried_later']} of {row['claims']} claims tried)"
    return [row["reproduced"], robust, later]


def verdicts_table(rows: Sequence[Row]) -> str:
    """A Markdown table of the conclusions with their three verdicts."""
    lines = []
    for position, row in enumerate(rows):
        is_first = position == 0 or rows[position - 1]["study"] != row["study"]
        author = studies()[row["study"]].author if is_first else ""
        lines.append([author, row["conclusion"], *in_words(row)])
    return markdown_table(["study", "its conclusion", "reproduced", "in variants", "later"], lines)
