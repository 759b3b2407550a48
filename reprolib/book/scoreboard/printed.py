"""What the studies printed, read from the chapters' indexes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from reprolib.book.scoreboard.contents import KEYS_OF_PRINTED_VALUES, ChapterIndex
from reprolib.errors import ReprolibError, require_choice

CLAIMED = "true"  # the text of a claim: the study says that it is true
KINDS = ("result", "input", "textbook", "formula", "timing")
ORIGINS = ("printed", "constructed", "repository")


class Allowance(NamedTuple):
    """A part of a tolerance: ``factor`` times the attribute ``error`` of a ``Measured``."""

    error: str
    factor: float


ALLOWANCES = {
    # Two correct simulations differ by less than this 19 times in 20.
    "monte carlo": Allowance(error="monte_carlo", factor=2 * math.sqrt(2)),
    # What replacing one day in fifty does to an estimate: sqrt(2 / 50) standard errors.
    "same days": Allowance(error="sampling", factor=0.2),
    "other days": Allowance(error="sampling", factor=1.0),
    "rounded prices": Allowance(error="rounding", factor=1.0),
}

_ERRATUM_KEYS = ("erratum", "place", "corrected")
_NO_VALUE = "."  # an empty cell of a table

Key = tuple[str, str]  # an exhibit and a quantity


@dataclass(frozen=True)
class Erratum:
    """An error in a study: what is wrong, where to find it, and the right number."""

    what: str
    place: str
    corrected: str


@dataclass(frozen=True)
class Printed:
    """One number, word or claim of a study, with the rules by which ours is judged.

    The attributes after ``text`` are the keys of the index, which docs/studies.md lists.
    """

    exhibit: str
    quantity: str
    text: str
    is_word: bool = False
    kind: str = "result"
    origin: str = "printed"
    timing: bool = False
    cut: bool = False
    allow: tuple[str, ...] = ()
    basis: str = ""
    decides_at: float | None = None
    follows: str | None = None
    erratum: Erratum | None = None

    @property
    def is_claim(self) -> bool:
        """Whether this is a statement, for which the notebook gives a bool."""
        return self.text == CLAIMED and not self.is_word

    @property
    def is_number(self) -> bool:
        """Whether this is a number, and so has a tolerance."""
        return not (self.is_claim or self.is_word)


def half_digit(text: str) -> float:
    """Half a unit of the last digit in which a number is written."""
    last_place = int(Decimal(text).as_tuple().exponent)
    return 0.5 * 10.0**last_place


def printed_values(index: ChapterIndex) -> dict[Key, Printed]:
    """Everything that a chapter is compared with, in the order of its index."""
    values: dict[Key, Printed] = {}
    for group in index.printed:
        try:
            _check_group(group)
        except ReprolibError as error:
            raise ReprolibError(f"The index of {index.name}, {group['exhibit']}: {error}") from None
        for entry in _entries(group):
            key = (group["exhibit"], entry.quantity)
            if key in values:
                raise ReprolibError(f"The index of {index.name} lists {': '.join(key)} twice.")
            values[key] = _printed(group, entry)
    _check_follows(index.name, values)
    return values


def _check_follows(chapter: str, values: dict[Key, Printed]) -> None:
    """Refuses a value that is said to be computed from one that its exhibit lacks."""
    for printed in values.values():
        if printed.follows and (printed.exhibit, printed.follows) not in values:
            raise ReprolibError(
                f"In the index of {chapter}, {printed.quantity} follows {printed.follows!r}, "
                f"which {printed.exhibit} does not have."
            )


class _Entry(NamedTuple):
    """One value of a group, before the group's rules are attached to it."""

    quantity: str
    text: str
    line: str = ""  # the name of its line, if it stands in a table


def _entries(group: dict[str, Any]) -> Iterator[_Entry]:
    """The values, the claims and the table cells of a group, in that order.

    A table's lines are written ``name: value value``, with ``.`` where there is no value.
    """
    for quantity, text in group.get("values", {}).items():
        yield _Entry(quantity, text)
    for claim in group.get("claims", ()):
        yield _Entry(claim, CLAIMED)
    for written in group.get("table", "").strip().splitlines():
        line, _, cells = written.strip().rpartition(":")
        for column, text in zip(group["columns"], cells.split(), strict=True):
            if text != _NO_VALUE:
                yield _Entry(f"{line} {column}", text, line)


def _check_group(group: dict[str, Any]) -> None:
    """Refuses a group with an unknown key or choice, or with keys that do not go together."""
    for key in group:
        require_choice("key", key, ["exhibit", *KEYS_OF_PRINTED_VALUES])
    _check_table(group)
    for entry in _entries(group):
        is_claim = entry.quantity in group.get("claims", ())
        if not is_claim and not group.get("words") and not _is_a_number(entry.text):
            raise ReprolibError(
                f"The value of {entry.quantity} is {entry.text!r}, which is no number. Write it as "
                'in "-0.10", without a unit or commas. If it is a word, add words = true.'
            )
    require_choice("kind", group.get("kind", "result"), KINDS)
    require_choice("origin", group.get("origin", "printed"), ORIGINS)
    for name in group.get("allow", ()):
        require_choice("allowance", name, ALLOWANCES)
    if group.get("allow") and not group.get("basis"):
        raise ReprolibError("An allowance needs a basis, which says how its error is measured.")
    if any(key in group for key in _ERRATUM_KEYS):
        _check_erratum(group)


def _is_a_number(text: str) -> bool:
    try:
        return text == CLAIMED or Decimal(text).is_finite()
    except ArithmeticError:
        return False


def _check_table(group: dict[str, Any]) -> None:
    if "table" in group and "columns" not in group:
        raise ReprolibError("The key table needs the key columns, which names them. Add it.")
    for line in group.get("table", "").strip().splitlines():
        _, colon, cells = line.rpartition(":")
        if not colon or len(cells.split()) != len(group["columns"]):
            raise ReprolibError(
                f"The line {line.strip()!r} of the key table needs a name, a colon and one value "
                f"for each of the {len(group['columns'])} columns. A dot stands for no value."
            )


def _check_erratum(group: dict[str, Any]) -> None:
    """Refuses an erratum that does not say what is wrong, where, and what is right."""
    if not all(group.get(key) for key in _ERRATUM_KEYS):
        raise ReprolibError("An erratum needs all three keys: erratum, place and corrected.")
    if group.get("claims") or group.get("words"):
        raise ReprolibError("An erratum corrects a number, not a claim or a word.")
    if set(group["corrected"]) != {entry.quantity for entry in _entries(group)}:
        raise ReprolibError("corrected must give one value for each quantity of its group.")


def _printed(group: dict[str, Any], entry: _Entry) -> Printed:
    """An entry with the rules of its group."""
    erratum = None
    if "erratum" in group:
        corrected = group["corrected"][entry.quantity]
        erratum = Erratum(what=group["erratum"], place=group["place"], corrected=corrected)
    follows = group.get("follows")
    if follows and entry.line:
        follows = f"{entry.line} {follows}"  # in a table, the key names a column of the same line
    kind = group.get("kind", "result")
    return Printed(
        exhibit=group["exhibit"],
        quantity=entry.quantity,
        text=entry.text,
        is_word=group.get("words", False) and entry.quantity not in group.get("claims", ()),
        kind=kind,
        origin=group.get("origin", "printed"),
        timing=group.get("timing", kind == "timing"),
        cut=group.get("cut", False),
        allow=tuple(group.get("allow", ())),
        basis=group.get("basis", ""),
        decides_at=group.get("decides_at"),
        follows=follows,
        erratum=erratum,
    )
