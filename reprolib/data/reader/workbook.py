"""From an .xlsx workbook to the cells of its sheet of prices."""

import io
import warnings
from collections.abc import Iterator
from datetime import date
from typing import Any

from reprolib.data.reader.date_column import has_dates
from reprolib.data.reader.grid import Grid, Line, make_grid
from reprolib.data.reader.numbers import Exact
from reprolib.data.reader.options import Options, option
from reprolib.data.reader.report import Report, listed, quoted
from reprolib.errors import ReprolibError

_FEWEST_DATES_OF_PRICES = 3  # a cover sheet may carry a date or two
_LARGEST_WHOLE_NUMBER = 1e15  # a spreadsheet keeps 15 digits


def workbook_grid(content: bytes, options: Options, report: Report) -> Grid:
    """The cells of the declared sheet, or else of the only visible one that holds dates."""
    try:
        # openpyxl warns about styles and extensions, which hold no prices.
        with warnings.catch_warnings(action="ignore"):
            grids = _grids_by_sheet(content, options, report)
    except ReprolibError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged part
        raise report.error(
            "This is not a readable .xlsx workbook. Save it again as .xlsx or CSV."
        ) from error

    chosen = _sheet_of_prices(grids, report)
    others = [name for name in grids if name != chosen]
    if others:
        report.note(f"Read the sheet {quoted(chosen)}, and not {listed(others)}.")
    return grids[chosen]


def _sheet_of_prices(grids: dict[str, Grid], report: Report) -> str:
    dated = [name for name, grid in grids.items() if has_dates(grid)]
    if not dated:
        # The next step refuses it, with a message about the sheet that the user most likely meant.
        return max(grids, key=lambda name: grids[name].cells.size)
    if len(dated) > 1:
        tables = [name for name in dated if has_dates(grids[name], _FEWEST_DATES_OF_PRICES)]
        dated = tables or dated
    if len(dated) > 1:
        raise report.error(
            f"Several sheets hold dates: {listed(dated)}. "
            f"Choose one with {option('sheet', dated[0])}."
        )
    return dated[0]


def _grids_by_sheet(content: bytes, options: Options, report: Report) -> dict[str, Grid]:
    # Imported here because it is slow to load, and most files are text.
    import openpyxl

    book = openpyxl.load_workbook(
        io.BytesIO(content), read_only=True, data_only=True, keep_links=False
    )
    if options.sheet is None:
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    else:
        wanted = options.sheet.casefold()
        sheets = [sheet for sheet in book.worksheets if sheet.title.casefold() == wanted]
    if not sheets:
        raise report.error(
            f"There is no sheet {options.sheet!r}. "
            f"Pass {option('sheet', 'NAME')}, one of {listed(book.sheetnames)}."
        )
    return {
        sheet.title: make_grid(_lines(sheet), options.skip_rows, separator=None, report=report)
        for sheet in sheets
    }


def _lines(sheet: Any) -> Iterator[Line]:
    # Exporters often declare a wrong size, which would cut the table short.
    sheet.reset_dimensions()
    for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        cells = [_as_text(value) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def _as_text(value: object) -> str:
    """A cell as a text file would have it, so that the later steps serve both."""
    if value is None:
        return ""
    if isinstance(value, float):
        # A whole number may be a date such as 20200102 or a code, and those have no ".0".
        is_whole = value.is_integer() and abs(value) < _LARGEST_WHOLE_NUMBER
        return Exact(int(value) if is_whole else value)
    if isinstance(value, date):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value).strip()
