"""Puts all quotes on one calendar, with one value for each series and day."""

from collections import defaultdict

import numpy as np
import pandas as pd

from reprolib.data.reader import limits
from reprolib.data.reader.options import option
from reprolib.data.reader.quotes import Quotes
from reprolib.data.reader.report import Report, counted, listed


def merge(quotes: list[Quotes], duplicates: str | None, report: Report) -> pd.DataFrame:
    parts: dict[str, list[Quotes]] = defaultdict(list)
    for each in quotes:
        parts[each.name].append(each)
        _note_order(each, report)
    calendar = pd.unique(np.concatenate([each.days.view("int64") for each in quotes]))
    calendar = np.sort(calendar).view("datetime64[D]")
    limits.check_size(report, rows=len(calendar), columns=len(parts))
    table = np.full((len(calendar), len(parts)), np.nan, order="F")
    for at, pieces in enumerate(parts.values()):
        days, values = _one_a_day(pieces, duplicates, report)
        table[np.searchsorted(calendar, days), at] = values
    if joined := [name for name, pieces in parts.items() if len(pieces) > 1]:
        report.note(f"Joined by date, because several files have them: {listed(joined)}.")
    index = pd.DatetimeIndex(calendar.astype("datetime64[us]"), name="date")
    prices = pd.DataFrame(table, index=index, columns=list(parts))
    empty = prices.columns[prices.isna().all()]
    if len(empty) == len(parts):
        raise report.error(
            f"There are no values for {listed(empty)}. Export them again, or use another column with "
            f"{option('price', 'NAME')}."
        )
    if len(empty):
        report.warn(f"Left out {listed(empty)}: no values.")
    return prices.drop(columns=empty)


def _note_order(quotes: Quotes, report: Report) -> None:
    steps = np.sign(np.diff(quotes.days.view("int64")))
    if (steps < 0).any() and (steps > 0).any():
        # Worth more than a note: a mistyped year, or a spreadsheet that swapped day and month, shows this way.
        odd = np.flatnonzero(steps == (-1 if steps.sum() >= 0 else 1))[0] + 1
        if not any(
            line.startswith(f"{quotes.file}: The dates are out of order")
            for line in report.warnings
        ):
            report.about(quotes.file).warn(
                f"The dates are out of order: {quotes.days[odd]} in row {quotes.rows[odd]} follows "
                f"{quotes.days[odd - 1]}. They were sorted; check that none is mistyped."
            )
    elif (steps < 0).any():
        report.about(quotes.file).note("The newest day came first; the rows were reversed.")


def _one_a_day(
    pieces: list[Quotes], keep: str | None, report: Report
) -> tuple[np.ndarray, np.ndarray]:
    days, seconds, rows, values = (
        np.concatenate([getattr(piece, name) for piece in pieces])
        for name in ("days", "seconds", "rows", "values")
    )
    files = np.repeat(np.arange(len(pieces)), [len(piece.days) for piece in pieces])
    order = np.lexsort((seconds, days))
    order = order[~np.isnan(values[order])]
    repeats = days[order][1:] == days[order][:-1]
    if not repeats.any():
        return days[order], values[order]
    conflicts = np.flatnonzero(repeats & (values[order][1:] != values[order][:-1]))
    if len(conflicts) and keep is None:
        a, b = order[conflicts[0]], order[conflicts[0] + 1]
        first, second = (f"{values[at]:.10g} in row {rows[at]}" for at in (a, b))
        second += f" of {pieces[files[b]].file}" if files[a] != files[b] else ""
        if seconds[a] != seconds[b]:
            fix = f"The data is intraday: keep each day's last price with {option('duplicates', 'last')}."
        elif files[a] == files[b] and 4 * len(conflicts) > len(order):
            fix = (
                f"Name the column that tells the series apart with {option('ticker_column', 'NAME')}, or keep one "
                f"row a day with {option('duplicates', 'last')}."
            )
        else:
            fix = f"Remove one, or pass {option('duplicates', 'first')} or {option('duplicates', 'last')}."
        cause = f"{pieces[0].name} has the duplicate date {days[a]} with conflicting values, {first} and {second}."
        raise report.about(pieces[files[a]].file).error(f"{cause} {fix}")
    kept = f"kept the {keep} value of each day" if len(conflicts) else "the values were the same"
    report.note(
        f"Dropped {counted(int(repeats.sum()), 'repeated row')}, from {days[order][1:][repeats][0]}: {kept}."
    )
    order = order[np.r_[~repeats, True] if keep == "last" else np.r_[True, ~repeats]]
    return days[order], values[order]
