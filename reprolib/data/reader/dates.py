"""Dates in any spelling. The day is taken as written, so a time zone never moves it."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from reprolib.data.reader.options import option
from reprolib.data.reader.report import Report, quoted
from reprolib.data.reader.vocabulary import key

_MONTH_NAMES = [
    "january januar janner janvier enero gennaio januari janeiro stycznia январь января",
    "february februar fevrier febrero febbraio februari fevereiro lutego февраль февраля",
    "march marz maerz mrz mars marzo maart mrt marco marca март марта",
    "april avril abril aprile kwietnia апрель апреля",
    "may mai mayo maggio mei maio maja май мая",
    "june juni juin junio giugno junho czerwca июнь июня",
    "july juli juillet julio luglio julho lipca июль июля",
    "august aout agosto augustus sierpnia август августа",
    "september septembre septiembre settembre setembro wrzesnia сентябрь сентября",
    "october oktober octobre octubre ottobre outubro pazdziernika октябрь октября",
    "november novembre noviembre novembro listopada ноябрь ноября",
    "december dezember decembre diciembre dicembre dezembro grudnia декабрь декабря",
]
_MONTHS = {
    key(name[:length]): number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, 5, None)
    if name[:length] != "jui"  # June or July
}
_WEEKDAY = re.compile(
    r"(?i)^(mon|tue|wed|thu|fri|sat|sun|(mo|di|mi|do|fr|sa|so|lun|mer|jeu|ven)\b|dien|mitt|donn|frei|sam|sonn|lundi"
    r"|mardi|mercredi|jeudi|vendredi|dimanche)[a-z]*\.?,? +"
)
_TIME = re.compile(
    r"(?i)(?:T|,? +)(\d{1,2}):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([ap]m)? ?(?:Z|[A-Z]{3,4})? ?(?:[+-]\d\d(?::?\d\d)?)?$"
)
_NUMERIC = re.compile(r"(\d{1,4})(?:([-/.]) ?| )(\d{1,2})(?:[-/.] ?| )(\d{1,4})\.?")
_SERIALS = range(10_000, 73_051)  # 1927 to 2099
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


class Spelling(NamedTuple):
    """What a cell could mean: three numbers, and the orders in which they may stand."""

    numbers: tuple[int, int, int]
    orders: tuple[str, ...]
    kind: str = "text"  # or "digits" (20200102), "serial" (a spreadsheet's day count) or "unix"
    seconds: float = 0


@lru_cache(maxsize=1 << 16)
def spelling(cell: str) -> Spelling | None:
    """The reading of a cell that has the shape of a date, whether or not such a day exists."""
    if not 4 < len(cell) < 60:
        return None
    text, seconds = _WEEKDAY.sub("", unicodedata.normalize("NFKC", cell).strip("='\" ")), 0
    if time := _TIME.search(text):
        hour = int(time[1]) % 12 + 12 * (time[4].lower() == "pm") if time[4] else int(time[1])
        text, seconds = text[: time.start()], 3600 * hour + 60 * int(time[2]) + int(time[3] or 0)
    text = re.sub("[\u2010-\u2015\u2212]|[年月년월] ?", "-", text).rstrip("日일")
    found = (
        _bare_number(text)
        if re.fullmatch(r"\d+([.,]\d+)?", text)
        else _numeric(text) or _with_month_name(text)
    )
    return found._replace(seconds=seconds) if found and seconds else found


def _numeric(text: str) -> Spelling | None:
    if month := re.fullmatch(r"((?:19|20)\d\d)[-/M](\d\d)", text):
        return Spelling((int(month[1]), int(month[2]), 1), ("ymd",))
    if not (match := _NUMERIC.fullmatch(text)):
        return None
    first, _, middle, last = match.groups()
    orders = {(4, 2): ("ymd",), (2, 4): ("dmy", "mdy"), (2, 2): ("dmy", "mdy", "ymd")}.get(
        (max(len(first), 2), max(len(last), 2))
    )
    return Spelling((int(first), int(middle), int(last)), orders) if orders else None


def _with_month_name(text: str) -> Spelling | None:
    text = re.sub(r"(?i)(?<=\d)(st|nd|rd|th|er)\b|\b(de|of)\b", " ", text)
    if re.search(r"[^\w ,./'-]", text):
        return None
    parts = re.findall(r"\d+|[^\W\d_]+", text)
    months = [_MONTHS.get(key(part)) for part in parts if not part.isdecimal()]
    digits = [part for part in parts if part.isdecimal()]
    if len(months) != 1 or months[0] is None:
        return None
    if [len(part) for part in digits] == [4]:
        return Spelling((int(digits[0]), months[0], 1), ("ymd",))
    if len(digits) != 2 or any(len(part) not in (1, 2, 4) for part in digits):
        return None
    return Spelling(
        (int(digits[0]), months[0], int(digits[1])), ("ymd",) if len(digits[0]) == 4 else ("dmy",)
    )


def _bare_number(text: str) -> Spelling | None:
    number = float(text.replace(",", "."))
    whole, digits = int(number), str(int(number))
    if len(digits) == 8 and whole == number and 1800 <= whole // 10_000 < 2200:
        return Spelling((whole // 10_000, whole // 100 % 100, whole % 100), ("ymd",), "digits")
    if whole in _SERIALS:
        day, kind, seconds = date(1899, 12, 30) + timedelta(whole), "serial", number % 1 * 86_400
    elif len(digits) in (9, 10, 12, 13):
        days, seconds = divmod(number / 1000 if len(digits) > 10 else number, 86_400)
        day, kind = date(1970, 1, 1) + timedelta(days), "unix"
    else:
        return None
    return Spelling((day.year, day.month, day.day), ("ymd",), kind, seconds)


def _day(spelt: Spelling, order: str) -> date | None:
    parts = dict(
        zip(order if order in spelt.orders else spelt.orders[0], spelt.numbers, strict=True)
    )
    year = parts["y"]
    if year < 100:
        year += 2000 if year <= date.today().year % 100 + 1 else 1900
    try:
        return date(year, parts["m"], parts["d"]) if 1700 <= year < 2200 else None
    except ValueError:
        return None


def parse_dates(
    cells: Sequence[str],
    order: str | None,
    place: Callable[[int], str],
    skip: Callable[[int], str],
    report: Report,
) -> tuple[np.ndarray, np.ndarray]:
    """The day and the time of day of cells that all have a spelling, read in one order for the whole column."""
    spelt = {cell: found for cell in dict.fromkeys(cells) if (found := spelling(cell))}
    open_orders = [each.orders for each in spelt.values() if len(each.orders) > 1]
    orders = [order] if order else list(max(open_orders, key=len, default=["ymd"]))
    readings = {each: {cell: _day(found, each) for cell, found in spelt.items()} for each in orders}
    failures = {
        each: [cell for cell, day in days.items() if day is None] for each, days in readings.items()
    }
    possible = [each for each in orders if not failures[each]]
    if not possible:
        best = min(orders, key=lambda each: len(failures[each]))
        at = cells.index(failures[best][0])
        how = (
            f" when read {_ORDER_NAMES[best]} like the others"
            if len(spelt[cells[at]].orders) > 1
            else ""
        )
        if order and how:
            how = f" under {option('date_order', order)}"
        raise report.error(
            f"{quoted(cells[at])} in {place(at)} is not a date{how}. Correct it, or pass {skip(at)}."
        )
    possible = _plausible(possible, readings)
    for cell in spelt:
        if len({readings[each][cell] for each in possible}) > 1:
            meanings = " or ".join(str(readings[each][cell]) for each in possible)
            fixes = " or ".join(option("date_order", each) for each in possible)
            raise report.error(
                f"The dates are ambiguous: {quoted(cell)} in {place(cells.index(cell))} could be {meanings}. "
                f"Pass {fixes}."
            )
    days = readings[possible[0]]
    kinds = {each.kind for each in spelt.values()}
    if open_orders or kinds & {"serial", "unix"}:
        how = "as Unix times in UTC" if "unix" in kinds else "as spreadsheet day numbers"
        how = _ORDER_NAMES[possible[0]] if open_orders else how
        report.note(f"Read the dates {how}: {quoted(cells[0])} is {days[cells[0]]}.")
    numbers = {
        cell: day.toordinal() - 719_163 for cell, day in days.items() if day
    }  # days since 1970
    return (
        np.array([numbers[cell] for cell in cells]).astype("datetime64[D]"),
        np.array([spelt[cell].seconds for cell in cells]),
    )


def _plausible(orders: list[str], readings: dict[str, dict[str, date | None]]) -> list[str]:
    """Two-digit years can pass for days, but the wrong reading then spreads a few weeks over decades."""
    if "ymd" not in orders or len(orders) == 1:
        return orders
    step = {}
    for order in orders:
        days = sorted(day.toordinal() for day in readings[order].values() if day)
        step[order] = np.mean(np.diff(days) <= 4) if len(days) > 5 else 0
    daily = [order for order in orders if step[order] >= 0.9]
    if daily == ["ymd"]:
        return daily
    return [order for order in orders if order != "ymd"] if daily and "ymd" not in daily else orders
