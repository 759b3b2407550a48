"""A DataFrame as the text of a printed table, cut into panels that fit a page."""

import re
import textwrap
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd

from reprolib.manuscript.digits import LABELS, is_p_value, written_column

_PAGE_LETTERS = 88  # of small type, across 15 cm
_GAP_LETTERS = 2  # between two columns
_LONGEST_LINE = 30  # of a cell of text; a longer one is broken
_NARROWEST_HEADING = 9
_BLANK = "–"
_P_DECIMALS = 3
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x7f]")
_NAME_IN_CODE = re.compile(r"[a-z]+(_[a-z0-9]+)+")


@dataclass(frozen=True)
class Column:
    """One column of a printed table. Its heading and each cell are lists of lines."""

    heading: list[str]
    cells: list[list[str]]
    is_numeric: bool

    @property
    def letters(self) -> int:
        """Its width, with the gap beside it."""
        lines = [*self.heading, *(line for cell in self.cells for line in cell)]
        return max(map(len, lines), default=0) + _GAP_LETTERS


@dataclass(frozen=True)
class PrintedTable:
    """A table for a manuscript. Each of its ``panels`` repeats the labels of the rows."""

    caption: str
    note: str
    panels: list[list[Column]]


def printed_table(
    table: pd.DataFrame,
    caption: str,
    note: str = "",
    decimals: int | None = None,
    percent: bool = False,
) -> PrintedTable:
    """Lays out a table. Without ``decimals``, each column gets about four significant digits."""
    table = table.infer_objects()
    labels = _row_labels(table.index)
    columns = []
    for position, name in enumerate(table.columns):
        values = table.iloc[:, position]
        is_numeric = values.dtype.kind in "iuf"
        texts = _numbers(values, decimals, percent) if is_numeric else map(_text, values)
        columns.append(_column(name, list(texts), is_numeric))
    return PrintedTable(one_line(caption), one_line(note), _panels(labels, columns))


def one_line(text: object) -> str:
    """Text without line breaks, or the control characters that Word refuses."""
    return " ".join(_CONTROL_CHARACTER.sub(" ", str(text)).split())


def _row_labels(index: pd.Index) -> list[Column]:
    """A column for each level of the index. An outer label is written once for all its rows."""
    if isinstance(index, pd.RangeIndex) and index.name is None:
        return []
    labels = []
    for level, name in enumerate(index.names):
        texts = [_text(label, digits=10) for label in index.get_level_values(level)]
        if level < index.nlevels - 1:
            leading = [row[: level + 1] for row in index]
            for row in range(1, len(texts)):
                if leading[row] == leading[row - 1]:
                    texts[row] = ""
        labels.append(_column("" if name is None else name, texts, is_numeric=False))
    return labels


def _column(name: object, texts: list[str], is_numeric: bool) -> Column:
    cells = [textwrap.wrap(text, _LONGEST_LINE) or [""] for text in texts]
    widest = max((len(line) for cell in cells for line in cell), default=0)
    heading = textwrap.wrap(
        _heading(name),
        max(widest, _NARROWEST_HEADING),
        break_long_words=False,
        break_on_hyphens=False,
    )
    return Column(heading or [""], cells, is_numeric)


def _heading(name: object) -> str:
    """Names from code become words, with a capital. Symbols, such as p or a ticker, stay."""
    parts = name if isinstance(name, tuple) else (name,)
    words = [LABELS.get(part, part) for part in map(_text, parts) if part]
    words = [word.replace("_", " ") if _NAME_IN_CODE.fullmatch(word) else word for word in words]
    heading = re.sub(r" p$", " p-value", ", ".join(words))
    if re.match(r"[a-z]{3}|[a-z]{2} ", heading):
        return heading[0].upper() + heading[1:]
    return heading


def _numbers(values: pd.Series, decimals: int | None, percent: bool) -> list[str]:
    if values.dtype.kind != "f":
        is_a_year = str(values.name).lower() == "year"
        written = values.map(str if is_a_year else "{:,.0f}".format, na_action="ignore")
    elif decimals is None or is_p_value(values.name):
        written = written_column(values.astype(float), percent, _P_DECIMALS)
    else:
        form = f"{{:z,.{decimals}{'%' if percent else 'f'}}}"
        written = values.map(form.format, na_action="ignore")
    return [_BLANK if pd.isna(text) else _typeset(text) for text in written]


def _typeset(number: str) -> str:
    """A written number with a true minus sign, and a power of ten in place of ``e-07``."""
    mantissa, _, exponent = number.partition("e")
    mantissa = mantissa.replace("-", "−").replace("inf", "∞")
    if not exponent:
        return mantissa
    return f"{mantissa}×10{str(int(exponent)).translate(_SUPERSCRIPTS)}"


def _text(value: object, digits: int = 4) -> str:
    """A label, or a cell of a column that does not hold only numbers."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return _BLANK
    if isinstance(value, pd.Timestamp) and value == value.normalize():
        return f"{value:%Y-%m-%d}"
    if isinstance(value, Real):
        is_large = abs(float(value)) >= 10**digits
        return _typeset(f"{value:.0f}" if is_large else f"{value:.{digits}g}")
    return one_line(value)


def _panels(labels: list[Column], columns: list[Column]) -> list[list[Column]]:
    """As many columns to a panel as fit across the page, and always at least one."""
    room = _PAGE_LETTERS - sum(column.letters for column in labels)
    panels: list[list[Column]] = [[]]
    for column in columns:
        if panels[-1] and sum(each.letters for each in [*panels[-1], column]) > room:
            panels.append([])
        panels[-1].append(column)
    return [[*labels, *panel] for panel in panels]


def as_caption(name: str) -> str:
    """The caption of an exhibit that has only the ``name`` of its file."""
    words = name.replace("_", " ")
    return words[:1].upper() + words[1:]
