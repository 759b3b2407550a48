"""Sizes past which a file is refused before it can exhaust memory. All are far above a daily price history."""

from reprolib.data.reader.report import Report

MAX_BYTES = 256_000_000  # after decompression
MAX_ROWS = 3_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 20_000_000

_FIX = "Export fewer series or a shorter period."


def check_bytes(size: int, report: Report) -> None:
    if size > MAX_BYTES:
        raise report.error(
            f"The content is larger than the limit of {MAX_BYTES / 1e6:g} MB, uncompressed. {_FIX}"
        )


def check_size(report: Report, *, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    for size, limit, noun in [
        (columns, MAX_COLUMNS, "columns"),
        (rows, MAX_ROWS, "rows"),
        (max(cells, rows * columns), MAX_CELLS, "cells"),
    ]:
        if size > limit:
            raise report.error(f"The table has more than the limit of {limit:,} {noun}. {_FIX}")
