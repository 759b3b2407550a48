"""Compares freshly computed tables with stored ones."""

import contextlib
import math
from pathlib import Path

from reprolib.book.runner.environment import changes
from reprolib.book.runner.pages import read_record, read_rows

RELATIVE, ABSOLUTE = 1e-3, 1e-6
_PROSE = "note"  # may quote a number to more digits than the tolerance


def _same(stored: str, fresh: str) -> bool:
    try:
        return stored == fresh or math.isclose(
            float(stored), float(fresh), rel_tol=RELATIVE, abs_tol=ABSOLUTE
        )
    except (TypeError, ValueError):
        return False


def _difference(stored: Path, fresh: Path, timed: list[str]) -> str | None:
    if not (stored.is_file() and fresh.is_file()):
        return "is not among the stored tables" if fresh.is_file() else "is no longer produced"
    old, new = read_rows(stored), read_rows(fresh)
    if len(old) != len(new) or (old and list(old[0]) != list(new[0])):
        return "has other rows or columns"
    for line, (before, after) in enumerate(zip(old, new, strict=True), 2):
        for column in after:
            if (
                column != _PROSE
                and after.get("quantity") not in timed
                and not _same(before[column], after[column])
            ):
                return f"line {line}, {column}: stored {before[column]}, now {after[column]}"
    return None


def differences(stored: Path, fresh: Path) -> list[str]:
    """The first difference in each table of one chapter. Timings are exempt."""
    record = read_record(fresh)
    tables = {path.name for folder in (stored, fresh) for path in folder.glob("*.csv")} - set(
        record["timed_tables"]
    )
    found = {
        name: _difference(stored / name, fresh / name, record["timed_quantities"])
        for name in sorted(tables)
    }
    return [f"{name} {difference}" for name, difference in found.items() if difference]


def changed_environment(stored: list[Path]) -> list[str]:
    """How this machine differs from those that made the stored chapters, as far as their records tell."""
    found = []
    for folder in stored:
        with contextlib.suppress(OSError, ValueError):
            found += changes(read_record(folder).get("versions", {}))
    return list(dict.fromkeys(found))
