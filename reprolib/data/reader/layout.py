"""Decides which columns hold the prices: all of a wide table, or one field of each series' open, high, low, close."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from reprolib.data.reader.numbers import is_missing, is_number
from reprolib.data.reader.options import Options, option
from reprolib.data.reader.report import Report, listed, quoted
from reprolib.data.reader.table import Table
from reprolib.data.reader.vocabulary import (
    PRICE_FIELDS,
    could_be_ticker,
    field_of,
    key,
    split_label,
)

Fields = dict[int, str]  # a series' columns, each with the words that name its field
_NEARLY_A_NUMBER = re.compile(r"\D{0,6}\d+([ ,.]\d{3})*[.,]\d+\D{0,6}")


def price_columns(
    table: Table, stem: str, options: Options, report: Report
) -> list[tuple[str, int]]:
    """Each series of a table that has one row a day, and the column that holds it."""
    columns = value_columns(table, table.columns, report)
    labels = {at: table.label(at) for at in columns}
    own_name = table.header.ticker or stem
    groups: dict[str, Fields] = defaultdict(dict)
    if options.layout == "wide":
        return [(table.name(at), at) for at in columns]
    if table.header.owners:
        for at in columns:
            groups[table.header.owners[at]][at] = labels[at]
    elif are_fields(list(labels.values())) or any(
        _matches(label, options.price) for label in labels.values()
    ):
        groups[own_name] = labels
    elif not any(table.header.labels[at] for at in columns):
        if len(columns) > 1:
            raise report.error(
                f"There is no header to say what the {len(columns)} columns are. Add one, pick the price with "
                f"{option('price', labels[columns[-1]])}, or read each as a series with {option('layout', 'wide')}."
            )
        return [(own_name, columns[0])]
    else:
        groups.update(_compound(labels))
    if options.price and not groups:
        raise _no_such_price(labels, options, report)
    chosen = [(name, choose_field(fields, options, report)) for name, fields in groups.items()]
    unused = [words for name, used in chosen for at, words in groups[name].items() if at != used]
    note_choice([groups[name][at] for name, at in chosen], unused, report)
    rest = sorted(set(columns).difference(*groups.values()))
    if extras := [at for at in rest if _is_no_price(labels[at])]:
        report.note(f"Left out what is not a price: {listed(labels[at] for at in extras)}.")
    return sorted(
        [*chosen, *((table.name(at), at) for at in rest if at not in extras)],
        key=lambda pair: pair[1],
    )


def value_columns(table: Table, columns: list[int], report: Report) -> list[int]:
    """The columns without those of text and of row numbers."""
    text = [at for at in columns if is_text(table, at) or _counts_rows(table, at)]
    if text:
        report.note(
            f"Left out columns of text or row numbers: {listed(quoted(table.label(at)) for at in text)}."
        )
    if len(text) == len(columns):
        cell = next(filter(None, table.cells(columns[0])), "") if columns else ""
        raise report.error(
            f"No column holds numbers{f': the first has {quoted(cell)}' if cell else ''}. Export the prices as plain "
            f"numbers, or check {option('separator', ';')}."
        )
    return [at for at in columns if at not in text]


def is_text(table: Table, column: int) -> bool:
    """A price field is never text: an odd cell in it must be reported, and no other field used in its place."""
    if field_of(table.label(column)) in PRICE_FIELDS:
        return False
    cells = table.grid.cells[:, column]
    if any(is_number(cell) for cell in cells[table.rows[:20]]):
        return False
    distinct = set(table.cells(column))
    if any(map(is_number, distinct)) or all(map(is_missing, distinct)):
        return False
    # Prices with an unknown sign or unit must be reported too.
    return 2 * sum(bool(_NEARLY_A_NUMBER.fullmatch(cell)) for cell in distinct) <= len(distinct)


def _counts_rows(table: Table, column: int) -> bool:
    label = table.header.labels[column]
    if key(label) not in ("", "unnamed0", "index", "id", "no", "nr", "row") or not any(
        table.header.labels
    ):
        return False
    cells = table.cells(column)
    return all(cell.isdecimal() and len(cell) < 10 for cell in cells) and bool(
        not label or (np.abs(np.diff([int(cell) for cell in cells])) == 1).all()
    )


def are_fields(labels: Sequence[str]) -> bool:
    """Whether the labels are the fields of one series, and not series that happen to be called LOW or NAV."""
    known = {label: field for label in labels if (field := field_of(label))}
    sure = [field for label, field in known.items() if not could_be_ticker(label)]
    if {"adjusted close", "close"} & set(sure):
        return True
    priced = any(field in (*PRICE_FIELDS, "return") for field in known.values())
    if len(labels) == 1:
        return bool(sure) or key(labels[0]) in ("prc", "last", "nav", "ret")
    return (bool(sure) or priced) and (2 * len(known) > len(labels) or (priced and len(sure) > 2))


def _is_no_price(label: str) -> bool:
    return field_of(label) in ("volume", "other") and not could_be_ticker(label)


def _compound(labels: dict[int, str]) -> dict[str, Fields]:
    """The series of labels such as ``AAA.Close``, where the table as a whole bears that reading out."""
    groups: dict[str, Fields] = defaultdict(dict)
    for at, label in labels.items():
        if parts := split_label(label):
            groups[parts[0]][at] = parts[1]
    kinds = {
        name: {field_of(words) for words in fields.values()} for name, fields in groups.items()
    }
    if len(groups) == len(labels) and all(
        kind <= {"adjusted close", "close"} for kind in kinds.values()
    ):
        return groups
    return {
        name: groups[name]
        for name, kind in kinds.items()
        if len(kind) > 1 and kind & set(PRICE_FIELDS)
    }


def _matches(words: str, wanted: str | None) -> bool:
    return wanted is not None and key(words) == key(wanted)


def choose_field(fields: Fields, options: Options, report: Report) -> int:
    if options.price:
        wanted = [field_of(options.price) or ""]
        if exact := [at for at, words in fields.items() if _matches(words, options.price)]:
            fields, wanted = {at: fields[at] for at in exact}, []
    else:
        wanted = ["return"] if options.returns else [*PRICE_FIELDS, "return"]
    ranked = [
        found
        for field in wanted
        if (found := [at for at in fields if field_of(fields[at]) == field])
    ]
    if (
        not ranked
        and wanted
        and (options.price or len(fields) > 1 or _is_no_price(*fields.values()))
    ):
        raise _no_such_price(fields, options, report)
    best = ranked[0] if ranked else list(fields)
    if len({key(fields[at]) for at in best}) < len(best):
        raise report.error(
            f"Columns {listed(at + 1 for at in best)} are all called {quoted(fields[best[0]])}. Put each series' name "
            "in its heading, or in a row above."
        )
    if len(best) > 1:
        raise report.error(
            f"The price could be any of {listed(fields[at] for at in best)}. Choose with "
            f"{option('price', fields[best[0]])}, or read each as a series with {option('layout', 'wide')}."
        )
    return best[0]


def _no_such_price(fields: Fields, options: Options, report: Report) -> Exception:
    wanted = (
        quoted(options.price)
        if options.price
        else "of returns"
        if options.returns
        else "of closing prices"
    )
    return report.error(
        f"There is no column {wanted} among {listed(fields.values())}. Choose one with {option('price', 'NAME')}, "
        f"or read each as a series with {option('layout', 'wide')}."
    )


def note_choice(used: list[str], unused: list[str], report: Report) -> None:
    if used and unused:
        report.note(
            f"Used the column {listed(dict.fromkeys(used))}, and not {listed(dict.fromkeys(unused))}."
        )


def literal_labels(names: Sequence[str]) -> list[str]:
    """Headings under which a wide table reads back with these very names."""
    labels = dict(enumerate(names))
    misread = are_fields(names) or bool(_compound(labels))

    def needs_mark(name: str) -> bool:
        meaningful = field_of(name) or split_label(name)
        return bool(misread and meaningful) or _is_no_price(name) or name.startswith("'")

    return [f"'{name}" if needs_mark(name) else name for name in names]
