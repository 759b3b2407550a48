"""What the user may declare about a file, and how a message names a declaration that would help."""

import codecs
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from reprolib.errors import ReprolibError, require_choice, require_count
from reprolib.io.tables.report import option

_OPTIONAL_CHOICES = {
    "layout": ["wide"],
    "values": ["prices", "simple-returns", "log-returns"],
    "unit": ["fraction", "percent"],
    "date_order": ["dmy", "mdy", "ymd"],
    "decimal": [".", ","],
    "duplicates": ["first", "last"],
}
_LONGEST_SHIFT = 7  # days; time zones and late reports explain no more
_MOST_NAMES_SPELT_OUT = 12
_NEVER_SEPARATORS = '"\r\n'  # these have other meanings in a CSV file
# 2020, 2020-01 or 2020-01-31. Any other order would leave day and month in doubt.
_YEAR_MONTH_OR_DAY = re.compile(r"[12]\d{3} (-\d\d){0,2}", re.VERBOSE)


@dataclass(frozen=True)
class Options:
    """The keywords of ``read_prices``, checked. ``None`` leaves the matter to the file."""

    start: date | None
    end: date | None
    align: str
    columns: list[str]
    price: str | None
    layout: str | None
    values: str | None
    unit: str | None
    date_column: str | None
    ticker_column: str | None
    date_order: str | None
    decimal: str | None
    separator: str | None
    encoding: str | None
    sheets: list[str]
    table: int | None
    shift: dict[str, int]
    duplicates: str | None
    missing: list[str]
    skip_rows: list[int]

    def __post_init__(self) -> None:
        if self.start and self.end and self.start > self.end:
            raise ReprolibError(
                f"The start, {self.start}, is after the end, {self.end}. Swap them."
            )
        require_choice("align", self.align, ["fill", "common", "none"])
        for name, choices in _OPTIONAL_CHOICES.items():
            given = getattr(self, name)
            if given is not None:
                require_choice(name, given, choices)
        for name in ["price", "date_column", "ticker_column", "separator", "encoding"]:
            given = getattr(self, name)
            if not isinstance(given, str | None):
                raise ReprolibError(f"{name} must be text, not {given!r}.")
        for sheet in self.sheets:
            if not isinstance(sheet, str):
                raise ReprolibError(f"sheet must be text, not {sheet!r}.")
        if self.table is not None:
            require_count("table", self.table)
        for number in self.skip_rows:
            require_count("Each of skip_rows", number)
        if self.separator is not None:
            _require_separator(self.separator)
        if self.unit and not self.declares_returns:
            raise ReprolibError(
                f"A unit belongs to returns. Also pass {option('values', 'simple-returns')}."
            )
        if self.encoding is not None:
            _require_text_encoding(self.encoding)

    @property
    def declares_returns(self) -> bool:
        """Whether the user said that the files hold returns."""
        return self.values in ("simple-returns", "log-returns")

    def keeps(self, series: str) -> bool:
        """Whether the series of this name was asked for."""
        if not self.columns:
            return True
        return any(series.casefold() == wanted.casefold() for wanted in self.columns)


def as_day(name: str, given: object) -> date | None:
    """The ``start`` or ``end`` of a period. A year or a month is included as a whole."""
    if given is None:
        return None
    text = str(given).strip()
    if isinstance(given, date | np.datetime64):
        text = text[: len("2020-01-31")]
    problem = ReprolibError(
        f"Cannot read the {name} {given!r}. Write a day, a month or a year, "
        f"as in {option(name, '2020-01-31')}, 2020-01 or 2020."
    )
    if not _YEAR_MONTH_OR_DAY.fullmatch(text):
        raise problem
    try:
        span = np.datetime64(text)
    except ValueError:
        raise problem from None
    if name == "start":
        return span.astype("datetime64[D]").item()
    unit: Any = np.datetime_data(span.dtype)[0]  # a year, a month or a day
    next_day = (span + np.timedelta64(1, unit)).astype("datetime64[D]")
    return (next_day - np.timedelta64(1, "D")).item()


def as_shifts(given: object) -> dict[str, int]:
    """The days by which to move each series."""
    if given is None:
        return {}
    allowed = range(-_LONGEST_SHIFT, _LONGEST_SHIFT + 1)
    if not isinstance(given, Mapping) or not all(days in allowed for days in given.values()):
        raise ReprolibError(
            f"shift must give each series a whole number of days, up to {_LONGEST_SHIFT} either "
            f"way, as in {option('shift', {'BTC': -1})}."
        )
    return {str(name): int(days) for name, days in given.items()}


def _require_separator(separator: str) -> None:
    if len(separator) != 1 or separator in _NEVER_SEPARATORS:
        raise ReprolibError(
            f"The separator must be one character, 'tab' or 'space', not {separator!r}."
        )


def _require_text_encoding(encoding: str) -> None:
    try:
        codecs.lookup(encoding)
        "a".encode(encoding)  # fails for a codec that is not for text, such as base64
    except (LookupError, ValueError):
        raise ReprolibError(
            f"Unknown encoding {encoding!r}. Try utf-8, cp1252, cp1251 or gbk."
        ) from None


def option_to_keep(names: list[str]) -> str:
    """The option that keeps only these series, spelt out unless it would fill the screen."""
    if len(names) > _MOST_NAMES_SPELT_OUT:
        return "columns= (--columns)"
    return option("columns", names)


def as_character(separator: str | None) -> str | None:
    """The separator itself, for those that are hard to type in a shell and so have names."""
    if separator in ("tab", "\\t"):
        return "\t"
    if separator == "space":
        return " "
    return separator
