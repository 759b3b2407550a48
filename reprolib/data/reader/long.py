"""Tables in which a column says which series each row belongs to."""

import unicodedata
from collections import Counter, defaultdict

import numpy as np

from reprolib.data.reader import limits
from reprolib.data.reader.layout import are_fields, is_text
from reprolib.data.reader.numbers import is_number
from reprolib.data.reader.options import Options, option
from reprolib.data.reader.report import Report, listed, quoted
from reprolib.data.reader.table import Table
from reprolib.data.reader.vocabulary import field_of, key, plain, ticker_rank


def ticker_column(table: Table, options: Options, report: Report) -> int | None:
    if options.ticker_column is not None:
        for at in table.columns:
            if key(table.label(at)) == key(options.ticker_column):
                return at
        raise report.error(
            f"There is no column {quoted(options.ticker_column)} among {listed(map(table.label, table.columns))}. "
            f"Check {option('ticker_column', options.ticker_column)}."
        )
    if options.layout == "wide" or table.header.owners:
        return None
    ranks = {at: rank for at in table.columns if (rank := ticker_rank(table.label(at))) is not None}
    named = [at for at in sorted(ranks, key=ranks.__getitem__) if _holds_names(table, at)]
    if len(np.unique(table.days)) <= 0.75 * len(table.days):
        # The days repeat, so some column must tell their rows apart.
        unnamed = [
            at for at in table.columns if not field_of(table.label(at)) and is_text(table, at)
        ]
        return named[0] if named else next((at for at in unnamed if _tells_apart(table, at)), None)
    others = [table.label(at) for at in table.columns if at not in named]
    return named[0] if named and others and are_fields(others) else None


def _holds_names(table: Table, column: int) -> bool:
    """Text or repeated codes, as opposed to row numbers or the prices of a company called CODE."""
    cells = table.cells(column)
    distinct = set(cells) - {""}
    codes = all(cell.removesuffix(".0").isdecimal() for cell in distinct) or not all(
        map(is_number, distinct)
    )
    return is_text(table, column) or (codes and 0 < 2 * len(distinct) <= len(cells))


def _tells_apart(table: Table, column: int) -> bool:
    cells = table.cells(column)
    is_time = ":" in cells[0] and cells[0][0].isdigit()
    return not is_time and len(set(zip(table.days.tolist(), cells, strict=True))) > 0.9 * len(cells)


def rows_by_series(table: Table, column: int, report: Report) -> dict[str, np.ndarray]:
    """The positions of each series' rows, in the order in which the series first appear."""
    cells = table.cells(column)
    shown = {cell: plain(cell) for cell in set(cells)}
    names = [shown[cell] for cell in cells]
    # CRSP's tickers change and are reused, and only its PERMNO follows one security.
    permno = next((at for at in table.columns if key(table.label(at)) == "permno"), None)
    folded = {
        name: unicodedata.normalize("NFKC", name).casefold().rstrip(".") for name in shown.values()
    }
    identities = [folded[name] for name in names] if permno is None else table.cells(permno)
    if "" in identities:
        at = identities.index("")
        skip = option("skip_rows", [int(table.grid.numbers[table.rows[at]])])
        raise report.error(
            f"There is no series name in {table.place(at, column)}. Fill it in, or pass {skip}."
        )
    rows: dict[str, list[int]] = defaultdict(list)
    for at, identity in enumerate(identities):
        rows[identity].append(at)
    limits.check_size(report, rows=len(np.unique(table.days)), columns=len(rows))
    spellings = {
        identity: Counter(names[at] for at in each if names[at]) for identity, each in rows.items()
    }
    usual = {
        identity: max(seen, key=seen.__getitem__, default=identity)
        for identity, seen in spellings.items()
    }
    uses = Counter(usual.values())
    usual = {
        identity: name if uses[name] == 1 else f"{name} {identity}"
        for identity, name in usual.items()
    }
    if joined := [f"{' = '.join(seen)}" for seen in spellings.values() if len(seen) > 1]:
        report.note(f"Read as one series each: {listed(joined)}.")
    return {usual[identity]: np.array(each) for identity, each in rows.items()}
