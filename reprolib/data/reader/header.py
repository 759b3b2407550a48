"""Reads the rows above the data: titles, one header row or several, and units."""

import re
from dataclasses import dataclass

import numpy as np

from reprolib.data.reader.vocabulary import (
    CURRENCY_CODE,
    field_of,
    is_date_label,
    plain,
    ticker_rank,
)

_BLOOMBERG = re.compile(r"(.+) (Index|Equity|Curncy|Comdty|Corp|Govt)")
_TICKER_LINE = re.compile(r"(?i)(?:ticker|symbol|security)(?::? |:)(\S.{0,30})")


@dataclass(frozen=True)
class Header:
    labels: list[str]  # blank where a column has no heading
    owners: list[str] | None  # the series of each column, when a second header row gives it
    ticker: str | None  # the one series that a title names
    rows: list[int]  # which of the rows were used


def read_header(above: np.ndarray, date_at: int, filled: list[int]) -> Header:
    """``filled`` are the columns that hold something below these rows, the dates aside."""
    rows = [[plain(cell) for cell in row] for row in above.tolist()]

    def headings(at: int) -> list[str]:
        return [rows[at][column] for column in filled if rows[at][column].strip("-:= ")]

    def gives_units(at: int) -> bool:
        """``Date, USD, EUR`` heads exchange rates, unless a full row of names stands right above."""
        names_above = at > 0 and not rows[at - 1][date_at] and len(headings(at - 1)) == len(filled)
        return names_above and all(map(_is_unit, headings(at)))

    def suitability(at: int) -> tuple[bool, ...]:
        names = headings(at)
        return (
            2 * sum(field_of(name) is not None for name in names) > len(names)
            and 2 * len(names) > len(filled),
            len(set(names)) == len(names) and 2 * len(names) >= len(filled),
            is_date_label(rows[at][date_at]) and not gives_units(at),
            not all(_is_unit(name) or name.isdecimal() for name in names),
        )

    # Details of the export may stand far above, and units or codes between the header and the data.
    anchors = [at for at, row in enumerate(rows) if is_date_label(row[date_at])]
    start = max(0, (anchors[-1] if anchors else len(rows) - 1) - 2)
    near = [at for at in range(start, len(rows)) if headings(at)]
    if anchors and headings(anchors[-1]) and all(suitability(anchors[-1])[1:3]):
        main = anchors[-1]
        below = [at for at in near if at > main and suitability(at)[0]]
        main = below[0] if below and not suitability(main)[0] else main
    elif near:
        main = max(reversed(near), key=suitability)
    else:
        return Header([""] * above.shape[1], None, _title_ticker(rows), anchors[-1:])
    labels, used = rows[main], [main, *anchors[-1:]]
    if suitability(main)[0]:
        for at in sorted(set(near) - {main}, key=lambda at: abs(at - main)):
            if owners := _owners(rows[at], labels, date_at, filled):
                return Header(labels, owners, None, [*used, at])
    return Header(labels, None, _title_ticker(rows[:main]), used)


def _is_unit(label: str) -> bool:
    return bool(re.fullmatch(rf"(?i)(in )?({CURRENCY_CODE}|[$€£%])", label.strip("()[]")))


def _owners(row: list[str], fields: list[str], date_at: int, filled: list[int]) -> list[str] | None:
    """The row as the series of each column, if that is what it is. A merged cell covers those to its right."""
    owners, current = [], ""
    for at, cell in enumerate(row):
        current = cell if cell and at != date_at else current
        owners.append(current)
    pairs = [(owners[at], fields[at]) for at in filled]
    if not all(owner for owner, _ in pairs) or len(set(pairs)) < len(pairs):
        return None
    needed = len({field for _, field in pairs}) < len(pairs)
    repeated = (
        len(filled) > 1 and len({row[at] for at in filled}) == 1 and not _is_unit(row[filled[0]])
    )
    if needed or repeated or ticker_rank(row[date_at]) is not None:
        return [_without_market(owner) for owner in owners]
    return None


def _without_market(name: str) -> str:
    return match[1] if (match := _BLOOMBERG.fullmatch(name)) else name


def _title_ticker(rows: list[list[str]]) -> str | None:
    for row in rows:
        line = " ".join(filter(None, row))
        if match := _TICKER_LINE.fullmatch(line):
            return _without_market(match[1])
        if len(line) < 30 and line != (name := _without_market(line)) and name.isupper():
            return name
    return None
