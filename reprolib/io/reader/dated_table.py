"""A dated table whose columns are any numbers, and not prices."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from reprolib.io.reader.contents import column_of_numbers
from reprolib.io.reader.options import Options, as_character, as_day
from reprolib.io.reader.search import Found, find_series
from reprolib.io.tables.report import Report, listed, quoted


@dataclass(frozen=True)
class DatedTable:
    """The columns of a file by their headings. Only those that are asked for need be numbers."""

    _columns: dict[str, Found]
    _options: Options

    @property
    def headings(self) -> list[str]:
        """Those of all columns but the dates."""
        return list(self._columns)

    def numbers(self, headings: list[str]) -> pd.DataFrame:
        """These columns within the period, oldest day first, with NaN for a blank."""
        columns = {}
        for heading in headings:
            series, table, report = self._columns[heading]
            values = column_of_numbers(table, series.column, self._options, report).values
            days = pd.DatetimeIndex(table.days[series.own_rows])
            if days.has_duplicates:
                repeated = listed(days[days.duplicated()].unique().strftime("%Y-%m-%d"))
                raise report.error(f"There are several rows for {repeated}. Keep one for each day.")
            columns[heading] = pd.Series(values[series.own_rows], days)
        period = (self._options.start, self._options.end)
        start, end = (day and str(day) for day in period)
        return pd.DataFrame(columns).sort_index().loc[start:end]


def read_dated_table(path: Path, given: dict[str, Any], report: Report) -> DatedTable:
    """Finds the table of a file. ``given`` has those keywords of ``read_prices`` that are set."""
    options = Options(
        start=as_day("start", given.get("start")),
        end=as_day("end", given.get("end")),
        align="none",
        columns=[],
        price=None,
        layout="wide",
        values="simple-returns",  # so that negative numbers are not taken for damage
        unit=None,
        date_column=given.get("date_column"),
        ticker_column=None,
        date_order=given.get("date_order"),
        decimal=given.get("decimal"),
        separator=as_character(given.get("separator")),
        encoding=given.get("encoding"),
        sheets=given.get("sheet", []),
        table=given.get("table"),
        shift={},
        duplicates=None,
        missing=given.get("missing", []),
        skip_rows=given.get("skip_rows", []),
    )
    columns: dict[str, Found] = {}
    for found in find_series(path, options, report.about(path.name)):
        if columns.setdefault(found.series.name, found) is not found:
            raise report.error(f"Two columns are named {quoted(found.series.name)}. Rename one.")
    return DatedTable(columns, options)
