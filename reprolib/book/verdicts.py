"""Printed values, their tolerances, and the verdict on a reproduced value."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from reprolib.book.contents import ChapterIndex

COLUMNS = ["study", "exhibit", "quantity", "printed", "reproduced", "data", "verdict", "note"]
COLUMNS += ["tolerance", "basis", "chapter", "profile"]
VERDICTS = ["matches", "differs", "erratum", "stand-in", "holds", "fails"]
CLAIMED = "true"


def tally(verdicts: Iterable[str]) -> str:
    counts = Counter(verdicts)
    return ", ".join(f"{verdict} {counts[verdict]}" for verdict in VERDICTS if counts[verdict])


@dataclass(frozen=True)
class Printed:
    exhibit: str
    quantity: str
    text: str  # the number as printed, "true" for a conclusion, or "NA"
    tolerance: float
    basis: str
    erratum: str  # what is wrong with it, if it is known to be
    cause: str  # why ours may differ
    timing: bool

    def agrees(self, value: Any) -> bool:
        if self.text == CLAIMED:
            return bool(value)
        return self.text != "NA" and abs(float(value) - float(self.text)) <= self.tolerance * (1 + 1e-9)

    def verdict(self, value: Any, own_data: bool) -> str:
        if not own_data:
            return ("holds" if value else "fails") if self.text == CLAIMED else "stand-in"
        return "matches" if self.agrees(value) else "erratum" if self.erratum else "differs"

    def row(self, value: Any, own_data: bool, notes: list[str]) -> dict[str, Any]:
        verdict = self.verdict(value, own_data)
        explanation = {"matches": "", "differs": self.cause}.get(verdict, self.erratum)
        sentences = [text.rstrip(".") for text in (notes[0], explanation, *notes[1:]) if text]
        return {
            "exhibit": self.exhibit,
            "quantity": self.quantity,
            "printed": self.text,
            "reproduced": str(bool(value)).lower() if self.text == CLAIMED else f"{value:.7g}".replace("nan", ""),
            "verdict": verdict,
            "note": ". ".join(sentences),
            "tolerance": self.tolerance,
            "basis": self.basis,
        }


def _entries(group: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """``values`` by name, ``claims``, and a ``table`` of rows written ``name: value value``, with ``.`` for none."""
    yield from group.get("values", {}).items()
    yield from ((claim, CLAIMED) for claim in group.get("claims", ()))
    for line in filter(str.strip, group.get("table", "").splitlines()):
        row, _, cells = line.rpartition(":")
        for column, text in zip(group["columns"], cells.split(), strict=True):
            if text != ".":
                yield f"{row.strip()} {column}", text


def _tolerance(group: dict[str, Any], text: str) -> float:
    """Half the last printed digit, plus what the group allows for sampling or simulation."""
    if text in (CLAIMED, "NA"):
        return math.nan
    size = abs(float(text))
    rounding = 0.5 * 10.0 ** int(Decimal(text).as_tuple().exponent)
    counting = math.sqrt(size) if group.get("count") else 0.0
    return rounding + counting + group.get("absolute", 0.0) + group.get("relative", 0.0) * size


def printed_values(index: ChapterIndex) -> dict[tuple[str, str], Printed]:
    values = {}
    for group in index.printed:
        basis = group.get("basis", "one standard deviation of the count" if group.get("count") else "rounding")
        for quantity, text in _entries(group):
            if (group["exhibit"], quantity) in values:
                raise ValueError(f"{index.name} lists {group['exhibit']}, {quantity} twice")
            values[group["exhibit"], quantity] = Printed(
                *(group["exhibit"], quantity, text, _tolerance(group, text)),
                basis="" if text in (CLAIMED, "NA") else basis,
                erratum=group.get("erratum", ""),
                cause=group.get("cause", ""),
                timing=group.get("timing", False),
            )
    return values
