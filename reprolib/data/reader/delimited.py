"""From text to cells."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from reprolib.data.reader import limits
from reprolib.data.reader.dates import spelling
from reprolib.data.reader.grid import Grid, make_grid
from reprolib.data.reader.numbers import is_number
from reprolib.data.reader.options import Options
from reprolib.data.reader.report import Report
from reprolib.data.reader.vocabulary import is_date_label

_SEPARATORS = "\t;|,"  # of two that fit equally, the comma is the likelier to stand inside a cell
_WRAPPED = re.compile(r'(?m)^"((?:[^"\n]|"")*+)"$')


def text_grid(text: str, options: Options, report: Report) -> Grid:
    _refuse_other_formats(text[:2000].lstrip(), report)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    limits.check_size(report, rows=text.count("\n"))
    text = _unwrapped(text)
    separator = options.separator
    if declared := re.match(r'(?i)"?sep=(.)"?[,;\t]*(?=\n)', text):
        separator, text = separator or declared[1], text[declared.end() :]
    separator = separator or _find_separator(text)
    if separator != " ":
        limits.check_size(report, cells=text.count(separator))
    grid = make_grid(_rows(text, separator, report), options.skip_rows, separator, report)
    return _with_row_names(grid, report)


def _refuse_other_formats(start: str, report: Report) -> None:
    if not start:
        raise report.error("The file is empty. Download or export it again.")
    if re.match(r"(?i)<(!doctype|!--|\?xml|html|head|body|table|div|meta|script|h1)\b", start):
        raise report.error(
            "This is a web page (HTML or XML) and not a table of prices, as a failed download often is. "
            "Download it again, or save its table as CSV."
        )
    if re.match(r'\{\s*"|\[\s*[{\[]', start):
        raise report.error("This is JSON and not a table of prices. Download the prices as CSV.")


def _unwrapped(text: str) -> str:
    """A spreadsheet that opened a CSV file in one column saves each line back as one quoted cell."""
    lines = [line.strip() for line in islice(_lines(text), 50) if line.strip()]
    if not all(_WRAPPED.fullmatch(line) for line in lines):
        return text
    return _WRAPPED.sub(lambda line: line[1].replace('""', '"'), text)


def _find_separator(text: str) -> str:
    """The separator that leaves a date standing alone in a cell on the most lines."""
    lines = [line[:2000].rstrip() for line in islice(_lines(text), 200)]

    def dated_lines(separator: str) -> int:
        rows = (
            next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
            for line in lines
        )
        return sum(len(row) > 1 and any(spelling(cell.strip()) for cell in row) for row in rows)

    scores = {
        each: dated_lines(each) for each in _SEPARATORS if any(each in line for line in lines)
    }
    best = (
        max(scores, key=scores.__getitem__)
        if any(scores.values())
        else max(_SEPARATORS, key="".join(lines).count)
    )
    # Spaces also surround a date in a title, so they count only on lines that end in a number.
    lines = [line for line in lines if is_number(line.rpartition(" ")[2])]
    return " " if dated_lines(" ") > 2 * scores.get(best, 0) else best


def _rows(text: str, separator: str, report: Report) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for row in reader:
            if reader.line_num > number and _swallows_rows(row, separator):
                raise csv.Error
            yield number, list(map(str.strip, row))
            number = reader.line_num + 1
    except csv.Error:
        raise report.error(
            f"Row {number} has a quotation mark that is never closed, or a cell of absurd length. Correct that row."
        ) from None


def _lines(text: str) -> Iterator[str]:
    # One at a time: StringIO would copy the whole text at four bytes a letter.
    return (line[0] for line in re.finditer(r".*\n|.+", text))


def _swallows_rows(row: list[str], separator: str) -> bool:
    later_lines = (line for cell in row for line in cell.split("\n")[1:] if separator in line)
    return any(spelling(part.strip()) for line in later_lines for part in line.split(separator))


def _with_row_names(grid: Grid, report: Report) -> Grid:
    """R writes no heading over its row names, which leaves the header one cell short."""
    if (
        grid.lengths is None
        or len(grid.lengths) < 2
        or (grid.lengths[1:] != grid.lengths[0] + 1).any()
    ):
        return grid
    corner, first = grid.cells[0, 0], grid.cells[1, 0]
    # Between commas, the extra cell is more likely the decimals of a price.
    dated = (
        spelling(first)
        and not is_date_label(corner)
        and not spelling(corner)
        and grid.separator != ","
    )
    named_rows = first == "1" or dated
    if named_rows and (grid.cells[1:, -1] != "").any() and grid.lengths[0] > 1:
        grid.cells[0] = ["", *grid.cells[0, :-1]]
        grid.lengths[0] += 1
        report.note(
            "The header is one cell short, so the first column was taken to have no heading."
        )
    return grid
