"""Reading the rows of a scoreboard. An earlier release's rows lack the later columns."""

from collections.abc import Mapping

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
