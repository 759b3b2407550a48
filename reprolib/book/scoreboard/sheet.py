"""One chapter's part of the scoreboard, filled in while its notebook runs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from reprolib.book.scoreboard.contents import ChapterIndex
from reprolib.book.scoreboard.measured import Measured
from reprolib.book.scoreboard.printed import Key, Printed, printed_values
from reprolib.book.scoreboard.verdicts import (
    AGREEING,
    EARLIER_NOTEBOOK,
    Judgement,
    judge,
    unmeasured_errors,
    written,
)
from reprolib.errors import ReprolibError


@dataclass(frozen=True)
class Provenance:
    """What a value was computed from.

    ``own_data`` is true for the study's own prices and settings, and ``departures`` says in
    sentences how the settings were changed.
    """

    data: str
    own_data: bool
    departures: Sequence[str] = ()


class Sheet:
    """Collects a chapter's values and turns them into rows of the scoreboard.

    A ``strict`` sheet insists on exactly what the index lists. A notebook that was copied from
    an earlier release cannot know today's index, so its sheet takes what it can use.
    """

    def __init__(self, index: ChapterIndex, strict: bool = True) -> None:
        self.printed = printed_values(index)
        self._index = index
        self._strict = strict
        self._entered: dict[Key, tuple[Measured, Provenance]] = {}

    def enter(self, key: Key, ours: Measured, provenance: Provenance) -> None:
        """Records our value for an exhibit and quantity. A value of None gives no row."""
        if key not in self.printed:
            if self._strict:
                raise ReprolibError(
                    f"The chapter has no printed value {': '.join(key)}. List it "
                    f"in study.toml, under [[chapters.{self._index.name}.printed]]."
                )
            return
        if self._strict and provenance.own_data and ours.value is not None:
            unmeasured = unmeasured_errors(self.printed[key], ours)
            if unmeasured:
                raise ReprolibError(
                    f"The tolerance of {': '.join(key)} rests on a measured error. "
                    f"Pass Measured(value, {unmeasured[0]}=...)."
                )
        self._entered[key] = (ours, provenance)

    def missing(self) -> list[str]:
        """What the index lists and the notebook has not entered."""
        return [": ".join(key) for key in self.printed if key not in self._entered]

    def rows(self) -> list[dict[str, Any]]:
        """The rows in the order of the index."""
        judgements = {}
        for key, (ours, provenance) in self._entered.items():
            if ours.value is not None:
                judgements[key] = judge(self.printed[key], ours, provenance.own_data)

        rows = []
        for key, printed in self.printed.items():
            if key in judgements:
                rows.append(self._row(printed, _held_to_its_count(printed, judgements)))
        return rows

    def _row(self, printed: Printed, judgement: Judgement) -> dict[str, Any]:
        """Every column of the scoreboard but the profile, which the chapter adds."""
        ours, provenance = self._entered[printed.exhibit, printed.quantity]
        sentences = [ours.note, *judgement.remarks, *provenance.departures]
        if not self._strict:
            sentences.append(EARLIER_NOTEBOOK)
        is_printed = printed.origin == "printed"
        return {
            "study": self._index.study,
            "chapter": self._index.name,
            "exhibit": printed.exhibit,
            "quantity": printed.quantity,
            "kind": printed.kind,
            "origin": printed.origin,
            "printed": printed.text if is_printed else "",
            "reference": "" if is_printed else printed.text,
            "corrected": printed.erratum.corrected if printed.erratum else "",
            "place": printed.erratum.place if printed.erratum else "",
            "reproduced": written(printed, ours.value),
            "data": provenance.data,
            "verdict": judgement.verdict,
            "cause": judgement.cause,
            "note": ". ".join(sentence.rstrip(".") for sentence in sentences if sentence),
            "tolerance": judgement.tolerance,
            "basis": _basis(printed),
        }


def _held_to_its_count(printed: Printed, judgements: dict[Key, Judgement]) -> Judgement:
    """A p-value can agree by accident: far too few exceedances and far too many both give 0.00."""
    judgement = judgements[printed.exhibit, printed.quantity]
    if printed.follows is None or judgement.verdict != "matches":
        return judgement
    followed = judgements.get((printed.exhibit, printed.follows))
    if followed and followed.verdict in AGREEING:
        return judgement
    return replace(judgement, verdict="inconclusive").with_remark(
        f"It agrees, but comes from the {printed.follows}, and that row is not a match"
    )


def _basis(printed: Printed) -> str:
    """What a number's tolerance is made of, as in ``"rounding + same days: ..."``."""
    if not printed.is_number:
        return ""
    digits = "digits cut off" if printed.cut else "rounding"
    parts = " + ".join([digits, *printed.allow])
    return f"{parts}: {printed.basis}" if printed.basis else parts
