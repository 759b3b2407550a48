"""From paths to one table of prices."""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from reprolib.data.quality import price_warnings
from reprolib.data.reader.align import align_calendars
from reprolib.data.reader.compounding import price_index, refuse_returns
from reprolib.data.reader.merge import merge
from reprolib.data.reader.options import Options, option
from reprolib.data.reader.quotes import Quotes, read_file
from reprolib.data.reader.report import Report, counted, listed, quoted
from reprolib.errors import DataWarning, ReprolibError


def read_prices(
    paths: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *,
    align: str = "fill",
    columns: str | Iterable[str] | None = None,
    price: str | None = None,
    layout: str | None = None,
    values: str | None = None,
    unit: str | None = None,
    date_column: str | None = None,
    ticker_column: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    duplicates: str | None = None,
    missing: str | Iterable[str] | None = None,
    skip_rows: int | Iterable[int] | None = None,
) -> pd.DataFrame:
    """Daily prices from CSV, TSV, gzip, zip or xlsx files, one column per series, oldest day first.

    The format is inferred. A file that is ambiguous or damaged raises an error that names the option to pass.
    ``attrs["notes"]`` says what was done, and ``attrs["warnings"]`` what may corrupt a risk number.

    align
        ``"fill"`` keeps the period that all series share, drops days on which half of them or more have no quote
        (at weekends: any), and carries the last price over the other blanks. ``"common"`` keeps only days on
        which all are quoted. ``"none"`` keeps every day and its blanks.
    columns, price, layout
        The series to keep; the field to use in place of the adjusted close; ``"wide"`` for one series a column.
    values, unit
        ``"simple-returns"`` or ``"log-returns"``, in ``"fraction"`` or ``"percent"``, come back as an index that
        starts at 100 a day earlier. ``"prices"`` accepts a column that looks like returns.
    date_column, ticker_column, sheet
        Where the dates, the names of a long table, and the table itself are.
    date_order, decimal, separator, encoding
        ``"dmy"``, ``"mdy"`` or ``"ymd"``; ``"."`` or ``","``; a character, ``"tab"`` or ``"space"``; a codec.
    duplicates, missing, skip_rows
        Keep the ``"first"`` or ``"last"`` value of a day; more cells that mean a blank; rows to leave out, from 1.
    """
    options = Options(
        align=align,
        columns=[str(name) for name in _many(columns)],
        price=price,
        layout=layout,
        values=values,
        unit=unit,
        date_column=date_column,
        ticker_column=ticker_column,
        date_order=date_order,
        decimal=decimal,
        separator="\t"
        if separator in ("tab", "\\t")
        else " "
        if separator == "space"
        else separator,
        encoding=encoding,
        sheet=sheet,
        duplicates=duplicates,
        missing=[str(mark) for mark in _many(missing)],
        skip_rows=_many(skip_rows),
    )
    report = Report()
    quotes = _read_files(_files(paths), options, report)
    prices = merge(quotes, options.duplicates, report)
    in_percent = {each.name for each in quotes if each.percent}
    if options.returns:
        prices = price_index(prices, in_percent, options, report)
    elif options.values is None:
        refuse_returns(prices, in_percent, {each.name: each.file for each in quotes}, report)
    prices = align_calendars(prices, options.align, report)
    first, last = prices.index[[0, -1]].strftime("%Y-%m-%d")
    report.note(
        f"Read {counted(len(prices), 'day')} from {first} to {last} for {listed(prices.columns)}."
    )
    found = list(dict.fromkeys([*report.warnings, *price_warnings(prices)]))
    prices.attrs = {"notes": list(dict.fromkeys(report.notes)), "warnings": found}
    for line in found:
        warnings.warn(line, DataWarning, stacklevel=2)
    return prices


def _many(given: Any) -> list[Any]:
    if given is None:
        return []
    return (
        list(given)
        if isinstance(given, Iterable) and not isinstance(given, str | bytes)
        else [given]
    )


def _files(paths: Any) -> list[Path]:
    given = (
        [paths]
        if isinstance(paths, pd.DataFrame | pd.Series) or hasattr(paths, "read")
        else _many(paths)
    )
    if not given:
        raise ReprolibError("No price file was given. Pass a path or a list of paths.")
    for path in given:
        if not isinstance(path, str | os.PathLike):
            raise ReprolibError(
                f"Pass the path of a price file or a list of paths, not a {type(path).__name__}."
            )
        if str(path).startswith(("http://", "https://")):
            raise ReprolibError(
                f"{quoted(str(path))} is a web address. Download the file and pass its path."
            )
    return [Path(os.path.expanduser(path)) for path in given]  # noqa: PTH111  (Path's own raises on "~$book.xlsx")


def _read_files(files: list[Path], options: Options, report: Report) -> list[Quotes]:
    quotes, names = [], []
    same_names = len({path.name for path in files}) < len(files)
    for path in files:
        found, available = read_file(
            path, options, report.about(str(path) if same_names else path.name or str(path))
        )
        quotes += found
        names += available
    if not options.columns:
        return quotes
    wanted = [name.casefold() for name in options.columns]
    for name in options.columns:
        if name.casefold() not in (each.casefold() for each in names):
            raise report.error(
                f"There is no series {quoted(name)} among {listed(names, 20)}. Correct {option('columns', [name])}, "
                f"or choose a field with {option('price', 'NAME')}."
            )
    return sorted(quotes, key=lambda each: wanted.index(each.name.casefold()))
