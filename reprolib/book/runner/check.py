"""Compares freshly computed tables with stored ones."""

import contextlib
import math
from pathlib import Path

from reprolib.book.runner.environment import changes
from reprolib.book.runner.pages import read_record, read_rows

# Two numbers agree if they are within either of these. An optimiser stops at a slightly different
# point on another machine, and a value that should be zero has no relative error to speak of.
RELATIVE = 1e-3
ABSOLUTE = 1e-6
PROSE = "note"  # this column may quote a number to more digits than the tolerance
_FIRST_LINE = 2  # of a table's rows, as an editor counts: the header is line 1


def differences(stored: Path, fresh: Path) -> list[str]:
    """The first difference in each table of one chapter's two folders. Timings are exempt."""
    record = read_record(fresh)
    tables = _table_names(stored) | _table_names(fresh)
    found = []
    for name in sorted(tables - set(record["timed_tables"])):
        difference = _first_difference(stored / name, fresh / name, record["timed_quantities"])
        if difference:
            found.append(f"{name} {difference}")
    return found


def changed_environment(stored: list[Path]) -> list[str]:
    """How this machine differs from those that made the stored chapters, by their records."""
    found = []
    for folder in stored:
        # This only adds a hint to a failed check, so a missing or damaged record is passed over.
        with contextlib.suppress(OSError, ValueError):
            found += changes(read_record(folder).get("versions", {}))
    return list(dict.fromkeys(found))  # each change once, in order


def _table_names(folder: Path) -> set[str]:
    return {path.name for path in folder.glob("*.csv")}


def _first_difference(stored: Path, fresh: Path, timed_quantities: list[str]) -> str | None:
    """How two versions of a table differ, as the rest of a sentence that begins with its name."""
    if not fresh.is_file():
        return "is no longer produced"
    if not stored.is_file():
        return "is not among the stored tables"

    stored_rows = read_rows(stored)
    fresh_rows = read_rows(fresh)
    if len(stored_rows) != len(fresh_rows) or _columns(stored_rows) != _columns(fresh_rows):
        return "has other rows or columns"

    pairs = zip(stored_rows, fresh_rows, strict=True)
    for line, (before, after) in enumerate(pairs, _FIRST_LINE):
        if after.get("quantity") in timed_quantities:
            continue
        for column in after:
            if column != PROSE and not agree(before[column], after[column]):
                return f"line {line}, {column}: stored {before[column]}, now {after[column]}"
    return None


def _columns(rows: list[dict[str, str]]) -> list[str]:
    return list(rows[0]) if rows else []


def agree(stored: str, fresh: str) -> bool:
    """Whether two cells hold the same text, or numbers within the tolerance."""
    if stored == fresh:
        return True
    try:
        return math.isclose(float(stored), float(fresh), rel_tol=RELATIVE, abs_tol=ABSOLUTE)
    except (TypeError, ValueError):  # a cell is missing, or is no number
        return False
