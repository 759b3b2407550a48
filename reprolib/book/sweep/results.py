"""The results of all the cells of a sweep in one table, and the decisions among them."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from reprolib.book.runner.pages import read_record, read_rows
from reprolib.book.sweep.grid import Cell
from reprolib.manuscript.digits import is_p_value

SIGNIFICANCE = 0.05
PRINTED = "scoreboard"  # the table of the values that are set beside a study's
KEYS = ["table", "row", "column"]
_BETWEEN_LABELS = " / "  # of a row that has several, such as a series and a model
_PROSE = ("note", "data", "asks", "found")  # columns that describe and do not decide
_LONGEST_DECISION = 30  # letters; anything longer is prose
_DATE = re.compile(r"\d{4}-\d\d")
_LEVEL = re.compile(r"0\.9\d*|<level>")
_LOWER_IS_BETTER = re.compile(r"(mean|fz0|pinball) loss|aic|bic", re.IGNORECASE)


class Entry(NamedTuple):
    """One cell of a chapter's table, with its ``value`` as the CSV file has it."""

    table: str
    row: str
    column: str
    value: str


def read_entries(folder: Path) -> list[Entry]:
    """Every value of a chapter's tables, but for timings."""
    record = read_record(folder)
    entries: list[Entry] = []
    for path in sorted(folder.glob("*.csv")):
        if path.stem == PRINTED:
            for row in read_rows(path):
                if row["quantity"] not in record["timed_quantities"]:
                    name = f"{row['exhibit']}: {row['quantity']}"
                    entries.append(Entry(PRINTED, name, "reproduced", row["reproduced"]))
        elif path.name not in record["timed_tables"]:
            entries += _entries_of(path, record.get("label_columns", {}).get(path.name, 1))
    return entries


def _entries_of(path: Path, label_columns: int) -> Iterator[Entry]:
    with path.open(encoding="utf-8", newline="") as file:
        headings, *lines = csv.reader(file)
    seen: Counter[tuple[str, str]] = Counter()
    for line in lines:
        row = _BETWEEN_LABELS.join(map(_as_typed, line[:label_columns]))
        for column, value in list(zip(headings, line, strict=False))[label_columns:]:
            seen[row, column] += 1
            repeat = f" ({seen[row, column]})" if seen[row, column] > 1 else ""
            if column != "data":
                yield Entry(path.stem, row + repeat, _as_typed(column), _as_typed(value))


def _as_typed(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it. Writing adds that again."""
    return cell[1:] if re.match(r"'[=+@-]", cell) else cell


def side_by_side(cells: list[Cell], entries: dict[str, list[Entry]]) -> pd.DataFrame:
    """One row for each result, and one column for each of the ``cells``, with the values as text.

    A label that only repeats a cell's own parameter, as the level does in "VaR 0.99", is replaced
    by the parameter's name, so that the result has one row.
    """
    keys = [{entry[:3] for entry in entries[cell.label]} for cell in cells]
    in_every_cell = set.intersection(*keys)
    columns = {}
    for cell in cells:
        values = {}
        for table, row, column, value in entries[cell.label]:
            if (table, row, column) not in in_every_cell:
                row = _without_values(row, cell)
                column = _without_values(column, cell)
            values[table, row, column] = value
        columns[cell.label] = values
    index = list(dict.fromkeys(key for values in columns.values() for key in values))
    data = {label: [values.get(key) or None for key in index] for label, values in columns.items()}
    return pd.DataFrame(data, pd.MultiIndex.from_tuples(index, names=KEYS), dtype=object)


def _without_values(label: str, cell: Cell) -> str:
    for name, text in cell.values.items():
        as_a_word = rf"(?<![^ ]){re.escape(text)}(?![^ ,])"
        label = re.sub(as_a_word, f"<{name}>", label)
    return label


def numbers(results: pd.DataFrame) -> pd.DataFrame:
    """The ``results`` that are numbers in some cell, with NaN in the others."""
    return results.apply(pd.to_numeric, errors="coerce").astype(float).dropna(how="all")


def decisions(results: pd.DataFrame) -> pd.DataFrame:
    """What each cell decides, in words: verdicts, claims, p-values at 5%, and the best models."""
    numeric = numbers(results)
    found = {}
    for key, values in results.drop(numeric.index).iterrows():
        words = values.dropna()
        is_prose = key[2] in _PROSE or any(len(word) > _LONGEST_DECISION for word in words)
        if len(words) and not is_prose and not any(map(_DATE.match, words)):
            found[key] = values
    for key, values in numeric.iterrows():
        if is_p_value(key[2]):
            found[key] = values.map(_at_five_percent, na_action="ignore")
    found |= _winners(numeric)
    index = pd.MultiIndex.from_tuples(list(found), names=KEYS)
    rows = [values.to_numpy() for values in found.values()]
    return pd.DataFrame(rows, index, results.columns, dtype=object)


def _winners(numeric: pd.DataFrame) -> dict[tuple[str, str, str], pd.Series]:
    """The row with the lowest score, among those that differ only in their last label."""
    contests: dict[tuple[str, str, str], dict[str, pd.Series]] = {}
    for (table, row, column), scores in numeric.iterrows():
        if _LOWER_IS_BETTER.fullmatch(column):
            labels = row.split(_BETWEEN_LABELS)
            # rl.backtest puts the level after the model.
            levels = [label for label in labels[1:] if _LEVEL.fullmatch(label)]
            *group, rival = labels[:1] + [each for each in labels[1:] if each not in levels]
            name = _BETWEEN_LABELS.join([*group, *levels, "lowest"])
            contests.setdefault((table, name, column), {})[rival] = scores
    return {
        key: pd.DataFrame(rivals).dropna(how="all").idxmin(axis=1).reindex(numeric.columns)
        for key, rivals in contests.items()
        if len(rivals) > 1
    }


def _at_five_percent(p_value: float) -> str:
    return f"{'<' if p_value < SIGNIFICANCE else '≥'} {SIGNIFICANCE:.0%}"


def flips(decided: pd.DataFrame, reference: str) -> pd.DataFrame:
    """Where a decision differs from the ``reference`` cell's, or else from the first one made."""
    if decided.empty:
        return decided.astype(bool)
    first_made = decided.apply(lambda values: values.dropna().iloc[0], axis=1)
    expected = decided[reference].where(decided[reference].notna(), first_made)
    return decided.ne(expected, axis=0) & decided.notna()
