"""The verdict on one value of ours, set beside a study's."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from reprolib.book.scoreboard.measured import Measured
from reprolib.book.scoreboard.printed import ALLOWANCES, Erratum, Printed, half_digit
from reprolib.book.scoreboard.printed import CLAIMED as CLAIMED

# The columns of scoreboard.csv. A new one goes at the end, so that stored ones keep their places.
COLUMNS = [
    "study",
    "exhibit",
    "quantity",
    "printed",
    "reproduced",
    "data",
    "verdict",
    "note",
    "tolerance",
    "basis",
    "chapter",
    "profile",
    "kind",
    "origin",
    "reference",
    "corrected",
    "place",
    "cause",
]
JUDGED = ["matches", "inconclusive", "differs", "erratum"]  # on the study's own prices and settings
VERDICTS = [*JUDGED, "stand-in", "holds", "fails", "not judged"]
AGREEING = ("matches", "erratum")  # ours is the printed value, or the corrected one
UNEXPLAINED = "unexplained"
# A match confirms the study's value to a tenth. Agreement within more than that says little.
WIDEST_TOLERANCE = 0.10
_FLOAT_SLACK = 1 + 1e-9  # 0.315 - 0.31 is not quite 0.005 in binary


@dataclass(frozen=True)
class Judgement:
    """A verdict, with the sentences that account for it."""

    verdict: str
    remarks: tuple[str, ...] = ()
    tolerance: float = math.nan
    cause: str = ""  # of a difference: an experiment that removes it, or UNEXPLAINED

    def with_remark(self, remark: str) -> "Judgement":
        """The same judgement, with one more sentence at the end."""
        return replace(self, remarks=(*self.remarks, remark))


def judge(printed: Printed, ours: Measured, own_data: bool) -> Judgement:
    """The verdict on ``ours``. ``own_data`` says that it has the study's prices and settings."""
    if not own_data:
        if printed.is_claim:
            return Judgement("holds" if is_true(ours.value) else "fails")
        return Judgement("stand-in")
    if printed.kind == "timing":
        return Judgement("not judged", ("A time on another machine cannot be compared",))
    if unmeasured_errors(printed, ours):
        return Judgement("not judged", ("This notebook does not measure the error of the value",))

    judgement = _compare(printed, ours)
    if judgement.verdict == "differs":
        return _with_cause(judgement, printed, ours)
    return judgement


def unmeasured_errors(printed: Printed, ours: Measured) -> list[str]:
    """The errors that the tolerance is made of and that ``ours`` does not carry."""
    if not printed.is_number or not math.isfinite(ours.value):
        return []
    needed = [ALLOWANCES[name].error for name in printed.allow]
    return [error for error in needed if getattr(ours, error) is None]


def is_true(value: Any) -> bool:
    """Only a real bool confirms a claim: Python would take NaN, or any other number, as true."""
    return isinstance(value, bool | np.bool_) and bool(value)


def written(printed: Printed, value: Any, digits: int = 7) -> str:
    """A value of ours as the scoreboard writes it. NaN is left blank."""
    if printed.is_claim:
        return "true" if is_true(value) else "false"
    if isinstance(value, str):
        return value
    return "" if math.isnan(value) else f"{value:.{digits}g}"


def _compare(printed: Printed, ours: Measured) -> Judgement:
    """The verdict on a claim, a word or a number, before any cause of a difference is sought."""
    if printed.is_claim:
        return Judgement("matches" if is_true(ours.value) else "differs")
    if printed.is_word:
        return Judgement("matches" if ours.value == printed.text else "differs")
    if printed.erratum:
        return _compare_with_erratum(printed, printed.erratum, ours)
    return _compare_number(printed, printed.text, ours)


def _compare_with_erratum(printed: Printed, erratum: Erratum, ours: Measured) -> Judgement:
    """An erratum is confirmed only if ours matches the corrected value and not the printed one."""
    with_printed = _compare_number(printed, printed.text, ours)
    # The corrected value is ours, so it is rounded even where the study cuts digits off.
    with_corrected = _compare_number(replace(printed, cut=False), erratum.corrected, ours)
    with_corrected = with_corrected.with_remark(erratum.what)
    if with_corrected.verdict == "differs":
        return with_corrected.with_remark("Ours does not match the corrected value")
    if with_printed.verdict != "differs":
        undecided = replace(with_corrected, verdict="inconclusive")
        return undecided.with_remark("Ours cannot tell the printed value from the corrected one")
    if with_corrected.verdict == "matches":
        return replace(with_corrected, verdict="erratum")
    return with_corrected


def _compare_number(printed: Printed, text: str, ours: Measured) -> Judgement:
    """Ours beside the number ``text``, which is the printed one or its correction."""
    value = float(ours.value)
    if not math.isfinite(value):
        return Judgement("differs")

    theirs = float(text)
    target = theirs
    if printed.cut:
        # Cut to 35, the number lay between 35 and 36.
        target += math.copysign(half_digit(text), target)
    allowance = _allowance(printed, ours)
    tolerance = half_digit(text) + allowance
    gap = abs(value - target)

    remarks = []
    if printed.decides_at is not None:
        if (value < printed.decides_at) != (theirs < printed.decides_at):
            return Judgement("differs", ("It leads to the opposite decision",), tolerance)
        whose = "the corrected value" if printed.erratum else "the study's"
        remarks.append(f"It leads to the same decision as {whose}")

    if gap > tolerance * _FLOAT_SLACK:
        if ours.sampling and math.isfinite(ours.sampling):
            remarks.append(f"The gap is {gap / ours.sampling:.1f} sampling errors")
        return Judgement("differs", tuple(remarks), tolerance)
    if allowance > 0 and tolerance > WIDEST_TOLERANCE * abs(theirs):
        remarks.append(f"Within the tolerance, but ±{tolerance:.2g} is too wide to confirm it")
        return Judgement("inconclusive", tuple(remarks), tolerance)
    return Judgement("matches", tuple(remarks), tolerance)


def _allowance(printed: Printed, ours: Measured) -> float:
    """The part of the tolerance that comes from measured errors."""
    total = 0.0
    for name in printed.allow:
        part = ALLOWANCES[name]
        error = getattr(ours, part.error)
        # An error that could not be measured must not excuse every value.
        if error is not None and math.isfinite(error):
            total += part.factor * abs(error)
    return total


def _with_cause(difference: Judgement, printed: Printed, ours: Measured) -> Judgement:
    """Names the first experiment that removes the difference, or says that none does."""
    tried = []
    for experiment, value in ours.experiments.items():
        outcome = _outcome_in_words(printed, experiment, value)
        verdict = _compare(printed, replace(ours, value=value)).verdict
        if verdict in AGREEING:
            return replace(difference, cause=experiment).with_remark(f"Explained: {outcome}")
        if verdict == "inconclusive":
            outcome += ", which is inconclusive"
        tried.append(outcome)
    remark = f"Unexplained ({'; '.join(tried)})" if tried else "Unexplained"
    return replace(difference, cause=UNEXPLAINED).with_remark(remark)


def _outcome_in_words(printed: Printed, experiment: str, value: Any) -> str:
    """What an experiment gave, as in ``"with a zero mean, ours is 0.312"``."""
    if printed.is_claim:
        return f"{experiment}, the claim is {written(printed, value)}"
    shown = written(printed, value, digits=4) or "undefined"
    return f"{experiment}, ours is {shown}"


# Reading the rows of a scoreboard. An earlier release's rows lack the later columns.

Row = Mapping[str, str]
EARLIER_NOTEBOOK = "From the notebook of an earlier release"  # the end of such a row's note

# The headings under which rows are counted.
RESULTS = "results"
INPUTS = "inputs and textbook tables"
UNCOUNTED = "not counted"

_ORIGIN_LABELS = {"constructed": "our construction", "repository": "author's repository"}


def study_value(row: Row) -> str:
    """What ours is compared with, marked if the study does not print it."""
    if row.get("reference"):
        return f"{row['reference']} ({_ORIGIN_LABELS[row['origin']]})"
    return row["printed"]


def shortened(text: str) -> str:
    """A number in at most five digits. A word stays as it is."""
    try:
        return f"{float(text):.5g}"
    except ValueError:
        return text


def group_of(row: Row) -> str:
    """Under which heading a row is counted: RESULTS, INPUTS or UNCOUNTED."""
    kind = row.get("kind") or "result"
    if row.get("reference") or kind in ("formula", "timing"):
        return UNCOUNTED
    return RESULTS if kind == "result" else INPUTS


def is_current(row: Row) -> bool:
    """False for a row of an earlier release or its notebooks, whose designs and rules differ."""
    return bool(row.get("kind")) and not row.get("note", "").endswith(EARLIER_NOTEBOOK)


def as_shown(verdict: str) -> str:
    """A claim on other prices or settings must not read as a verdict on its study."""
    return {"holds": "true here", "fails": "false here"}.get(verdict, verdict)


def tally(verdicts: Iterable[str]) -> str:
    """How often each verdict occurs, as in ``"matches 3, differs 1"``."""
    counts = Counter(verdicts)
    return ", ".join(f"{as_shown(each)} {counts[each]}" for each in VERDICTS if counts[each])
