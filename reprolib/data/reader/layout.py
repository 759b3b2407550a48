"""Finds the series of a table with one row a day: each is a column, or a group of fields."""

from collections import defaultdict
from collections.abc import Sequence

from reprolib.data.reader.columns import value_columns
from reprolib.data.reader.fields import (
    Fields,
    are_fields,
    choose_field,
    group_joined_labels,
    is_declared_price,
    is_no_price,
    no_such_price,
    note_choice,
)
from reprolib.data.reader.options import Options, option
from reprolib.data.reader.report import Report, listed
from reprolib.data.reader.table import Location, Table
from reprolib.data.reader.vocabulary import field_of, split_label


def series_in_columns(
    table: Table, file_stem: str, options: Options, report: Report
) -> list[Location]:
    """Each series and the column of its prices, from left to right.

    A table of one series that does not name it gives it the name ``file_stem``.
    """
    columns = value_columns(table, table.columns, report)
    if options.layout == "wide":
        return [Location(table.name(column), column) for column in columns]

    labels = {column: table.label(column) for column in columns}
    own_name = table.header.ticker or file_stem
    groups: dict[str, Fields]
    if table.header.owners:
        groups = _group_by_owner(labels, table.header.owners)
    elif _describe_one_series(list(labels.values()), options):
        groups = {own_name: labels}
    elif any(table.header.labels[column] for column in columns):
        groups = group_joined_labels(labels)
    else:
        return [Location(own_name, _only_unheaded_column(table, columns, report))]
    if options.price and not groups:
        raise no_such_price(labels, options, report)

    ungrouped = sorted(set(columns).difference(*groups.values()))
    series = [*_one_field_each(groups, options, report), *_as_series(table, ungrouped, report)]
    return sorted(series, key=lambda location: location.column)


def _group_by_owner(labels: dict[int, str], owners: list[str]) -> dict[str, Fields]:
    groups: dict[str, Fields] = defaultdict(dict)
    for column, label in labels.items():
        groups[owners[column]][column] = label
    return groups


def _describe_one_series(labels: list[str], options: Options) -> bool:
    return are_fields(labels) or any(is_declared_price(label, options) for label in labels)


def _only_unheaded_column(table: Table, columns: list[int], report: Report) -> int:
    """Several columns without a header could be several series, or the fields of one."""
    if len(columns) > 1:
        raise report.error(
            f"There is no header to say what the {len(columns)} columns are. "
            f"Add one, pick the price with {option('price', table.label(columns[-1]))}, "
            f"or read each as a series with {option('layout', 'wide')}."
        )
    return columns[0]


def _one_field_each(groups: dict[str, Fields], options: Options, report: Report) -> list[Location]:
    series = []
    used = []
    unused = []
    for name, fields in groups.items():
        chosen = choose_field(fields, options, report)
        series.append(Location(name, chosen, fields))
        used.append(fields[chosen])
        unused += [label for column, label in fields.items() if column != chosen]
    note_choice(used, unused, report)
    return series


def _as_series(table: Table, columns: list[int], report: Report) -> list[Location]:
    """Each column as a series of its own, except for volumes and the like."""
    series = []
    left_out = []
    for column in columns:
        if is_no_price(table.label(column)):
            left_out.append(table.label(column))
        else:
            series.append(Location(table.name(column), column))
    if left_out:
        report.note(f"Left out what is not a price: {listed(left_out)}.")
    return series


def literal_labels(names: Sequence[str]) -> list[str]:
    """Headings under which a table of one column a series reads back with these very names.

    A name that the reader would take for something else gets a leading apostrophe.
    """
    would_be_grouped = are_fields(names) or bool(group_joined_labels(dict(enumerate(names))))

    def needs_apostrophe(name: str) -> bool:
        if is_no_price(name) or name.startswith("'"):
            return True
        return would_be_grouped and bool(field_of(name) or split_label(name))

    return [f"'{name}" if needs_apostrophe(name) else name for name in names]
