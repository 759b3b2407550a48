"""Finds where the dates are: one column, one for each of several tables side by side, or a row."""

import numpy as np

from reprolib.data.reader.dates import spelling
from reprolib.data.reader.grid import Grid
from reprolib.data.reader.options import Options, option
from reprolib.data.reader.report import Report, quoted
from reprolib.data.reader.vocabulary import is_date_label, key


def has_dates(grid: Grid, at_least: int = 1) -> bool:
    return any(len(dates) >= at_least for dates in _candidates(grid).values()) or _dates_run_across(
        grid
    )


def dated_grids(grid: Grid, options: Options, report: Report) -> list[tuple[Grid, int]]:
    """Each table in the grid, with the position of its dates."""
    if options.date_column is not None:
        return [(grid, _named(grid, options.date_column, report))]
    if _dates_run_across(grid):
        report.note("The dates run across the columns, so each row was read as a series.")
        grid = grid.transposed()
    found = _candidates(grid)
    if not found:
        raise _no_dates(grid, report)
    labels = {column: _label(grid, column) for column in found}
    most = max(map(len, found.values()))
    main = max(
        found,
        key=lambda at: (
            2 * len(found[at]) > most,
            is_date_label(labels[at]),
            len(set(found[at])) > 1,
        ),
    )
    # Another column of changing dates with values to its right may be the calendar of those values.
    calendars = [
        at
        for at, dates in found.items()
        if at == main
        or (len(set(dates)) > max(1, 0.9 * len(dates)) and _heads_values(grid, at, found))
    ]
    if len(calendars) > 1 and all(_heads_values(grid, at, found) for at in calendars):
        if len({key(labels[at]).rstrip("0123456789") for at in calendars}) == 1:
            return [
                (grid.columns(a, b), 0)
                for a, b in zip(calendars, [*calendars[1:], None], strict=True)
            ]
        if other := [at for at in calendars if found[at] != found[main]]:
            raise report.error(
                f"Columns {main + 1} and {other[0] + 1} hold different dates. Choose one with "
                f"{option('date_column', labels[main] or f'column {main + 1}')}, or give them the same heading if each "
                "dates the prices to its right."
            )
    return [(grid, main)]


def _no_dates(grid: Grid, report: Report) -> Exception:
    headings = [at for at, cell in np.ndenumerate(grid.cells[:60]) if is_date_label(cell)]
    row, column = headings[-1] if headings else (0, None)
    if len(grid.cells) < row + 2:
        return report.error("The file has no rows of prices. Download or export it again.")
    below = grid.cells[row + 1]
    cell = next(filter(None, below)) if column is None else below[column]
    return report.error(
        f"No column holds dates: row {grid.numbers[row + 1]} has {quoted(cell)}. Write dates like 2020-01-31, or pass "
        f"{option('date_column', 'NAME')} or {option('separator', ';')}."
    )


def _candidates(grid: Grid) -> dict[int, list[str]]:
    """The columns that hold dates, each with a sample of them."""
    sample, found = grid.sample(), {}
    first_used = int((sample[-3:] != "").any(axis=0).argmax()) if sample.size else 0
    for at, cells in enumerate(sample.T.tolist()):
        headed = any(
            is_date_label(cell) and key(cell) != "index" for cell in cells[:60] if cell[:1] > "9"
        )
        if (
            not headed
            and at != first_used
            and all(cell.replace(".", "", 1).isdigit() for cell in cells[-3:])
        ):
            continue  # a bare number counts as a date only under such a heading or in the first column
        spelt = [(cell, each) for cell in cells if (each := spelling(cell))]
        bare = [cell for cell, each in spelt if each.kind in ("serial", "unix")]
        if not headed and (at != first_used or not _count_days(bare)):
            spelt = [
                (cell, each) for cell, each in spelt if each.kind == "text" or each.kind == "digits"
            ]
        if spelt:
            start = cells.index(spelt[0][0])
            if 2 * len(spelt) >= sum(map(bool, cells[start:])) or headed:
                found[at] = [cell for cell, _ in spelt]
    return found


def _count_days(cells: list[str]) -> bool:
    """Whether bare numbers step like a calendar, as prices of the same size would not."""
    steps = np.diff([float(cell) for cell in cells[:40] if cell.isdecimal()])
    return (
        len(steps) > 1
        and bool((steps > 0).all() or (steps < 0).all())
        and np.abs(steps).min() in (1, 86_400)
    )


def _label(grid: Grid, column: int) -> str:
    above = []
    for cell in grid.cells[:200, column]:
        if spelling(cell):
            break
        above.append(cell)
    return next(filter(is_date_label, reversed(above)), above[-1] if above else "")


def _heads_values(grid: Grid, column: int, found: dict[int, list[str]]) -> bool:
    return (
        column + 1 < grid.cells.shape[1]
        and column + 1 not in found
        and any(grid.cells[:200, column + 1])
    )


def _dates_run_across(grid: Grid) -> bool:
    def dates(cells: np.ndarray) -> int:
        return len({cell for cell in cells if (each := spelling(cell)) and each.kind == "text"})

    if grid.row_word != "row" or not grid.cells.size:
        return False
    across = max(dates(row[:200]) for row in grid.cells[:10])
    return across > max(2, 0.75 * min(200, grid.cells.shape[1]) - 1) and all(
        dates(column) < 3 for column in grid.cells[:200, :10].T
    )


def _named(grid: Grid, name: str, report: Report) -> int:
    for at, cells in enumerate(grid.cells[:200].T):
        if key(name) == f"column{at + 1}" or any(key(cell) == key(name) for cell in cells if cell):
            if not any(map(spelling, grid.sample()[:, at])):
                raise report.error(
                    f"The column {quoted(name)} holds no dates. Write them like 2020-01-31."
                )
            return at
    raise report.error(f"There is no column {quoted(name)}. Check {option('date_column', name)}.")
