"""The student's notebook: the source notebook with a blank where each solution was."""

from itertools import groupby

import nbformat
from nbformat import NotebookNode, v4

from reprolib.book.handouts.editions import INJECTED, PARAMETERS, PLUMBING, SOLUTION, tagged
from reprolib.book.handouts.exercises import exercise_name

_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def workbook(source: NotebookNode) -> str:
    """Every cell is made anew, so that no output, metadata or saved widget of a solution comes along."""
    cells, exercise = [], "Exercise"
    written = (cell for cell in source.cells if not tagged(cell, INJECTED))
    for is_solution, group in groupby(written, key=lambda cell: tagged(cell, SOLUTION)):
        if is_solution:
            kinds = {cell.cell_type for cell in group}
            cells += [v4.new_code_cell(f"# {exercise}: your code here\n")] * ("code" in kinds)
            cells += [v4.new_markdown_cell("*Your answer here.*")] * ("markdown" in kinds)
            continue
        for cell in group:
            exercise = exercise_name(cell) or exercise
            cells.append(_clean(cell))
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"  # random ids would change the file at every build
    return (
        str(nbformat.writes(v4.new_notebook(cells=cells, metadata={"kernelspec": _KERNEL}))) + "\n"
    )


def _clean(cell: NotebookNode) -> NotebookNode:
    new = {"code": v4.new_code_cell, "markdown": v4.new_markdown_cell, "raw": v4.new_raw_cell}[
        cell.cell_type
    ]
    clean = new(cell.source)
    if cell.get("attachments"):
        clean.attachments = cell.attachments
    if tags := [tag for tag in (PARAMETERS, PLUMBING) if tagged(cell, tag)]:
        clean.metadata.tags = tags
    if tagged(cell, PLUMBING):
        clean.metadata.jupyter = {"source_hidden": True}
    return clean
