"""From paths to one table of prices."""

import os
from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from reprolib.errors import DataWarning, ReprolibError, counted, warn
from reprolib.io.quality import price_warnings
from reprolib.io.reader.compounding import price_index, refuse_returns
from reprolib.io.reader.contents import read_file, shifted
from reprolib.io.reader.currencies import one_currency_each
from reprolib.io.reader.merge import align_calendars, merge
from reprolib.io.reader.options import Options, as_character, as_day, as_shifts
from reprolib.io.reader.quotes import (
    Quotes,
    by_name,
    is_about_rates,
    last_closes,
    warn_of_rates,
    within_period,
)
from reprolib.io.tables.report import Report, listed, option, quoted


def read_prices(
    paths: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *,
    start: str | date | None = None,
    end: str | date | None = None,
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
    sheet: str | Iterable[str] | None = None,
    table: int | None = None,
    shift: Mapping[str, int] | None = None,
    duplicates: str | None = None,
    missing: str | Iterable[str] | None = None,
    skip_rows: int | Iterable[int] | None = None,
) -> pd.DataFrame:
    """Reads daily prices from your own files, as they were downloaded or saved.

    The separator, the spelling of dates and numbers, and the layout are found from the content,
    so start with the path alone. If a file is ambiguous or damaged, the error names the row and
    the option that settles it. Where only the numbers show what a column is, a warning states the
    guess. Currencies are not converted, and a split is adjusted only if the file shows how.

    Parameters
    ----------
    paths : path or list of paths
        CSV, TSV, gzip, zip, xlsx, xls or Parquet files. A file with the open, high, low and close
        of one asset gives one series, which is named after the file unless the content names it.
        Series of the same name in several files are joined by date.
    start, end : str or date, optional
        The first and the last day to keep, such as ``"2020-01-31"``. A month or a year, such as
        ``"2020"``, is kept as a whole. By default every day is kept.
    align : {"fill", "common", "none"}, default "fill"
        What to do on days when some series have no quote, such as one market's holidays.
        ``"fill"`` keeps the period that all series share. Within it, it keeps a weekday if more
        than half of them have a quote, and a Saturday or Sunday if all have, and carries the
        last price over the blanks that remain. ``"common"`` keeps only the days on which all
        have a quote. ``"none"`` keeps every day, with NaN for a blank.
    columns : str or list of str, optional
        The series to keep, in this order. By default all.
    price : str, optional
        The field to use, such as ``"open"``. By default it is the adjusted close, which allows
        for splits and dividends, or failing that the close.
    layout : {"wide"}, optional
        ``"wide"`` reads every column as a series, even one that is called Open or Close.
    values : {"prices", "simple-returns", "log-returns"}, optional
        What the numbers are. Returns are compounded into an index that stands at 100 on the day
        before the first, so that ``to_returns`` gives them all back. By default, a column that
        looks like returns is refused, and codes such as -99.99 are blanks. ``"prices"`` takes
        every number as it is.
    unit : {"fraction", "percent"}, optional
        Whether a return of 1% is written 0.01 or 1. By default returns are fractions, unless
        they carry percent signs.
    date_column : str, optional
        The heading of the dates, or their position, as in ``"column 3"``.
    ticker_column : str, optional
        Likewise for the column that says which series each row belongs to.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of day, month and year, for dates such as 02/01/2020.
    decimal : {".", ","}, optional
        The decimal mark, for numbers such as 1,234.
    separator : str, optional
        What stands between cells: one character, ``"tab"`` or ``"space"``.
    encoding : str, optional
        The encoding of the text, such as ``"cp1251"``.
    sheet : str or list of str, optional
        The sheets of a workbook to read. By default those that hold dates are joined, if each is
        one asset or one period.
    table : int, optional
        Which to read of several tables that stand one below another, counted from 1.
    shift : dict, optional
        The days by which to move the dates of some series. ``{"BTC": -1}`` makes each price that
        was taken at midnight the close of the day before.
    duplicates : {"first", "last"}, optional
        Which value to keep when a day has several that differ. By default that is an error.
        ``"last"`` makes intraday prices daily.
    missing : str or list of str, optional
        Cells that mean a blank, such as ``"-99.99"``, besides the usual ones such as NA.
    skip_rows : int or list of int, optional
        Rows to leave out, counted from 1 as in an editor.

    Returns
    -------
    DataFrame
        One column of floats for each series, in the file's currency, and one row for each day,
        oldest first. ``attrs["notes"]`` says what was done. ``attrs["warnings"]`` lists what may
        corrupt a risk number, such as an unadjusted split or stale prices.

        ``attrs["last_close"]`` maps each series to its last unadjusted close in the period, which
        is what one share is worth. A series is absent if the file has only its returns or its
        adjusted prices. ``attrs["currencies"]`` maps each series to its currency, if the file
        states one: a code such as ``"EUR"``, or a sign that several share, such as ``"$"``.

    Raises
    ------
    ReprolibError
        If a file is ambiguous, damaged or too large.

    Warns
    -----
    DataWarning
        Once for each line of ``attrs["warnings"]``.

    See Also
    --------
    load_dataset : The prices that come with the book.
    to_returns : The next step.

    Examples
    --------
    A file from a German spreadsheet, with the newest day first:

    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> text = '''Datum;Eröffnung;Schluss
    ... 15.01.2020;1.020,00;1.030,50
    ... 14.01.2020;1.005,00;1.018,25
    ... 13.01.2020;998,00;1.002,00'''
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "ACME.csv")
    ...     _ = path.write_text(text, encoding="utf-8")
    ...     prices = rl.read_prices(path)
    >>> prices
                   ACME
    date
    2020-01-13  1002.00
    2020-01-14  1018.25
    2020-01-15  1030.50
    >>> for note in prices.attrs["notes"]:
    ...     print(note)
    ACME.csv: Read the dates day first: '15.01.2020' is 2020-01-15.
    ACME.csv: Used the column Schluss, and not Eröffnung.
    ACME.csv: The newest day came first; the rows were reversed.
    Read 3 days from 2020-01-13 to 2020-01-15 for ACME.
    """
    options = Options(
        start=as_day("start", start),
        end=as_day("end", end),
        align=align,
        columns=[str(name) for name in _as_list(columns)],
        price=price,
        layout=layout,
        values=values,
        unit=unit,
        date_column=date_column,
        ticker_column=ticker_column,
        date_order=date_order,
        decimal=decimal,
        separator=as_character(separator),
        encoding=encoding,
        sheets=_as_list(sheet),
        table=table,
        shift=as_shifts(shift),
        duplicates=duplicates,
        missing=[str(mark) for mark in _as_list(missing)],
        skip_rows=_as_list(skip_rows),
    )
    report = Report()
    quotes = _read_files(_checked_paths(paths), options, report)
    quotes = shifted(quotes, options, report)
    quotes = within_period(quotes, options, report)
    prices = _as_prices(quotes, options, report)
    prices = align_calendars(prices, options.align, report)
    currencies = one_currency_each(_stated_currencies(quotes, prices), report)

    first, last = prices.index[[0, -1]].strftime("%Y-%m-%d")
    report.note(
        f"Read {counted(len(prices), 'day')} from {first} to {last} for {listed(prices.columns)}."
    )
    kind_is_known = options.values is not None or any(map(is_about_rates, report.warnings))
    doubts = price_warnings(prices, mention_rates=not kind_is_known)
    prices.attrs = {
        "notes": list(dict.fromkeys(report.notes)),
        "warnings": list(dict.fromkeys([*report.warnings, *doubts])),
        "last_close": last_closes(quotes, prices, options.duplicates),
        "currencies": currencies,
    }
    for line in prices.attrs["warnings"]:
        warn(line, DataWarning)
    return prices


def _as_list(given: Any) -> list[Any]:
    """An argument that may be nothing, one item or several."""
    if given is None:
        return []
    if isinstance(given, Iterable) and not isinstance(given, str | bytes):
        return list(given)
    return [given]


def _checked_paths(paths: Any) -> list[Path]:
    # A table or an open file can be iterated, but its items are no paths.
    is_content = isinstance(paths, pd.DataFrame | pd.Series) or hasattr(paths, "read")
    given = [paths] if is_content else _as_list(paths)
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
    # Path.expanduser would raise on a name such as Excel's "~$book.xlsx".
    return [Path(os.path.expanduser(path)) for path in given]  # noqa: PTH111


def _read_files(paths: list[Path], options: Options, report: Report) -> list[Quotes]:
    """The quotes of the series that were asked for, in the order asked."""
    names_differ = len({path.name for path in paths}) == len(paths)
    quotes: list[Quotes] = []
    available: list[str] = []
    for path in paths:
        source = path.name if names_differ and path.name else str(path)
        contents = read_file(path, options, report.about(source))
        quotes += contents.quotes
        available += contents.names
    if not options.columns:
        return quotes

    _require_series(options.columns, available, report)
    wanted = [name.casefold() for name in options.columns]
    return sorted(quotes, key=lambda series: wanted.index(series.name.casefold()))


def _require_series(wanted: list[str], available: list[str], report: Report) -> None:
    known = {name.casefold() for name in available}
    for name in wanted:
        if name.casefold() not in known:
            raise report.error(
                f"There is no series {quoted(name)} among {listed(available, most=20)}. "
                f"Correct {option('columns', [name])}, "
                f"or choose a field with {option('price', 'NAME')}."
            )


def _as_prices(quotes: list[Quotes], options: Options, report: Report) -> pd.DataFrame:
    """One table of all the quotes. Returns are compounded if declared, and otherwise refused."""
    table = merge(quotes, options.duplicates, report)
    in_percent = {series.name for series in quotes if series.has_percent_signs}
    if options.declares_returns:
        return price_index(table, in_percent, options, report)
    if options.values is None:
        files = {series.name: series.file for series in quotes}
        refuse_returns(table, in_percent, files, report)
        warn_of_rates(quotes, table, report)
    return table


def _stated_currencies(quotes: list[Quotes], prices: pd.DataFrame) -> dict[str, list[str]]:
    """For each series of the result, the currencies that its files state."""
    pieces = by_name(quotes)
    return {
        name: list(dict.fromkeys(code for piece in pieces[name] for code in piece.currencies))
        for name in prices
    }
