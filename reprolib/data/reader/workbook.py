"""From an .xlsx workbook to the cells of its sheet of prices."""

import io
import warnings
from collections.abc import Iterator
from datetime import date
from typing import Any

from reprolib.data.reader.date_column import has_dates
from reprolib.data.reader.grid import Grid, make_grid
from reprolib.data.reader.numbers import Exact
from reprolib.data.reader.options import Options, option
from reprolib.data.reader.report import Report, listed, quoted
from reprolib.errors import ReprolibError


def workbook_grid(content: bytes, options: Options, report: Report) -> Grid:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter(
                "ignore"
            )  # openpyxl's, about styles and extensions that hold no prices
            grids = _sheets(content, options, report)
    except ReprolibError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged part
        raise report.error(
            "This is not a readable .xlsx workbook. Save it again as .xlsx or CSV."
        ) from error
    dated = [name for name, grid in grids.items() if has_dates(grid)]
    if len(dated) > 1:
        # A cover sheet may carry a date or two.
        dated = [name for name in dated if has_dates(grids[name], at_least=3)] or dated
    if len(dated) > 1:
        raise report.error(
            f"Several sheets hold dates: {listed(dated)}. Choose one with {option('sheet', dated[0])}."
        )
    chosen = dated[0] if dated else max(grids, key=lambda name: grids[name].cells.size)
    if len(grids) > 1:
        report.note(
            f"Read the sheet {quoted(chosen)}, and not {listed(name for name in grids if name != chosen)}."
        )
    return grids[chosen]


def _sheets(content: bytes, options: Options, report: Report) -> dict[str, Grid]:
    import openpyxl

    book = openpyxl.load_workbook(
        io.BytesIO(content), read_only=True, data_only=True, keep_links=False
    )
    sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    if options.sheet is not None:
        sheets = [
            sheet for sheet in book.worksheets if sheet.title.casefold() == options.sheet.casefold()
        ]
    if not sheets:
        raise report.error(
            f"There is no sheet {options.sheet!r}. Pass {option('sheet', 'NAME')}, one of {listed(book.sheetnames)}."
        )
    return {
        sheet.title: make_grid(_rows(sheet), options.skip_rows, None, report) for sheet in sheets
    }


def _rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # exporters often declare a wrong size, which would cut the table short
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        row = [_text(value) for value in values]
        while row and not row[-1]:
            row.pop()
        if row:
            yield number, row


def _text(value: object) -> str:
    if isinstance(value, float):
        return Exact(int(value) if value.is_integer() and abs(value) < 1e15 else value)
    if isinstance(value, date):
        return value.isoformat().removesuffix("T00:00:00")
    return "" if value is None else str(value).strip()
