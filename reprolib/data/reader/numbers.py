"""Numbers with any decimal mark, grouping, currency sign or way of writing a minus."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from reprolib.data.reader.options import Options, option
from reprolib.data.reader.report import Report, quoted
from reprolib.data.reader.vocabulary import CURRENCY_CODE

_MISSING = {
    *[
        "na",
        "n/a",
        "n.a.",
        "n.a",
        "nan",
        "-nan",
        "null",
        "none",
        "nil",
        "nd",
        "n.d.",
        "n/d",
        "k.a.",
        "n.v.",
        "missing",
    ],
    *[
        "",
        "<na>",
        "nat",
        "\\n",
        "?",
        ".",
        "..",
        "...",
        "-",
        "--",
        "---",
        "\u2013",
        "\u2014",
        "\u2212",
    ],
}
_SPREADSHEET_ERROR = re.compile(r"#(n/a.*|na|nv|[^\W\d][\w/¡]*[!?])")
_CURRENCY = rf"(?:[A-Z]{{0,2}}[$€£¥₹₩₽₺₪฿]|{CURRENCY_CODE}|GBp|p|zł|Kč|kr\.?|Fr\.|Rs\.?|円|元|원)"
_NUMBER = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+])? ?(?P<before>{_CURRENCY})? ?(?P<inner>[-(])?"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?[.,]?)(?P<exponent>[eE][-+]?\d+)?"
    rf" ?(?P<percent>%)?(?P<minus>-)? ?(?P<after>{_CURRENCY})?(?P<close>\))?"
)
# Groups of three, or of two before the last three as in India.
_DIGITS = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}([{group}' ]\d{{2,3}})*[{group}' ]\d{{3}})([{mark}]\d*)?"
    )
    for mark, group in [(".", ","), (",", ".")]
}


class Exact(str):
    """A number that a workbook stored as a number, so that no decimal mark is in doubt."""


class Numbers(NamedTuple):
    values: np.ndarray
    percent: bool  # whether the cells carried percent signs


def is_missing(cell: str) -> bool:
    text = cell.casefold()
    return text in _MISSING or bool(_SPREADSHEET_ERROR.fullmatch(text))


def _parts(cell: str) -> re.Match[str] | None:
    if len(cell) > 60:
        return None
    if not cell.isascii():
        cell = re.sub("[\u2010-\u2014\u2212]", "-", unicodedata.normalize("NFKC", cell)).replace(
            "\u2019", "'"
        )
        cell = re.sub("[\u200b\u200e\u200f]", "", cell)
    match = _NUMBER.fullmatch(cell.lstrip("='\"").rstrip("'\""))
    if match is None or bool(match["open"] or match["inner"] == "(") != bool(match["close"]):
        return None
    return match


def _marks(cell: str) -> list[str]:
    """The decimal marks under which the cell is a number."""
    match = _parts(cell)
    return (
        [mark for mark, form in _DIGITS.items() if form.fullmatch(match["digits"])] if match else []
    )


def is_number(cell: str) -> bool:
    return bool(_marks(cell))


def evident_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that most of the telling cells have. ``1,234`` and ``12`` tell nothing."""
    votes = []
    for cell in cells:
        if (
            ("." in cell or "," in cell)
            and not isinstance(cell, Exact)
            and len(marks := _marks(cell)) == 1
        ):
            votes += marks
            if len(votes) == 25:
                break
    return max(".,", key=votes.count) if votes else None


def parse_numbers(
    cells: Sequence[str],
    usual_mark: str | None,
    options: Options,
    place: Callable[[int], str],
    report: Report,
) -> Numbers:
    """One column as floats. ``usual_mark`` is the rest of the file's, for a column that does not show its own."""
    if options.missing:
        cells = ["" if cell in options.missing else cell for cell in cells]
    mark = options.decimal or evident_mark(cells) or usual_mark
    if mark == "." and (plain := _plain(cells)) is not None:
        return Numbers(plain, False)
    values: dict[str, float] = {}
    matches: dict[str, re.Match[str]] = {}
    for cell in dict.fromkeys(cell for cell in cells if not isinstance(cell, Exact)):
        match = _parts(cell)
        if match is None and is_missing(cell):
            values[cell] = np.nan
            continue
        if match and mark is None and re.search("[.,]", match["digits"]) and len(_marks(cell)) == 2:
            raise report.error(
                f"{quoted(cell)} in {place(cells.index(cell))} is ambiguous: its mark may set off decimals or "
                f"thousands. Pass {option('decimal', '.')} or {option('decimal', ',')}."
            )
        values[cell] = _value(match, mark or ".") if match else np.nan
        if match is None or not np.isfinite(values[cell]):
            how = (
                f" with the decimal mark {mark!r}"
                if mark and is_number(cell) and mark not in _marks(cell)
                else ""
            )
            raise report.error(
                f"{quoted(cell)} in {place(cells.index(cell))} is not a number{how}. Correct it, or read it as "
                f"a blank with {option('missing', [cell[:60]])}."
            )
        matches[cell] = match
    _check_one_unit(matches, lambda cell: place(cells.index(cell)), report)
    parsed = np.array([float(cell) if isinstance(cell, Exact) else values[cell] for cell in cells])
    return Numbers(parsed, any(match["percent"] for match in matches.values()))


def _plain(cells: Sequence[str]) -> np.ndarray | None:
    """The quick way for a column that holds nothing but what Python itself would write."""
    if "".join(cells).encode("ascii", "replace").translate(None, b"0123456789.eE+-"):
        return None
    try:
        values = np.array([float(cell) if cell else np.nan for cell in cells])
    except ValueError:
        return None
    return None if np.isinf(values).any() else values


def _value(match: re.Match[str], mark: str) -> float:
    if not _DIGITS[mark].fullmatch(match["digits"]):
        return np.nan
    digits = re.sub(rf"[^\d{mark}]", "", match["digits"]).replace(",", ".")
    negative = match["sign"] == "-" or match["inner"] or match["minus"] or match["open"]
    return float(("-" if negative else "") + digits + (match["exponent"] or ""))


def _check_one_unit(
    matches: dict[str, re.Match[str]], place: Callable[[str], str], report: Report
) -> None:
    currencies = {
        sign: cell for cell, match in matches.items() if (sign := match["before"] or match["after"])
    }
    if len(currencies) > 1:
        cell = list(currencies.values())[-1]
        report.warn(
            f"One column mixes the currencies {' and '.join(currencies)}: see {place(cell)}."
        )
    bare = [
        cell
        for cell, match in matches.items()
        if not match["percent"] and match["digits"].strip("0.,")
    ]
    if bare and any(match["percent"] for match in matches.values()):
        odd = (
            bare[0]
            if 2 * len(bare) < len(matches)
            else next(c for c, match in matches.items() if match["percent"])
        )
        raise report.error(
            f"Only some of the column has percent signs: see {quoted(odd)} in {place(odd)}. Correct it, or read it "
            f"as a blank with {option('missing', [odd])}."
        )
