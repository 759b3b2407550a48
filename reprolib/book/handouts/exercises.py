"""Checks that a chapter still runs, and gives nothing away, once its solutions are taken out."""

import ast
import builtins
import re
import symtable
from collections.abc import Iterator
from pathlib import PurePath

from nbformat import NotebookNode

from reprolib.book.handouts.editions import SOLUTION, tagged
from reprolib.book.scoreboard.contents import ChapterIndex
from reprolib.errors import ReprolibError

_EXERCISE = re.compile(r"^\*\*(Exercise \d+)\.\*\*", re.MULTILINE)


def exercise_name(cell: NotebookNode) -> str:
    """``Exercise 2`` for the cell that sets it, and nothing for any other."""
    names = _EXERCISE.findall(cell.source) if cell.cell_type == "markdown" else []
    return names[-1] if names else ""


def check_exercises(index: ChapterIndex, notebook: NotebookNode) -> list[str]:
    """Raises if the rest of the chapter depends on a solution. Returns notes on exercises that have none."""
    exhibits = {PurePath(output).stem for exhibit in index.exhibits for output in exhibit.outputs}
    known, solved = set(dir(builtins)), set()
    unsolved, exercise = [], ""
    for cell in notebook.cells:
        if name := exercise_name(cell):
            unsolved.append(exercise := name)
        if tagged(cell, SOLUTION) and exercise in unsolved:
            unsolved.remove(exercise)
        if cell.cell_type != "code":
            continue
        try:
            tree, table = ast.parse(cell.source), symtable.symtable(cell.source, index.name, "exec")
        except SyntaxError:  # a cell with IPython magics
            continue
        defined = {
            each.get_name()
            for each in table.get_symbols()
            if each.is_assigned() or each.is_imported()
        }
        if tagged(cell, SOLUTION):
            solved |= defined
            if published := next(_published(tree, exhibits), None):
                raise ReprolibError(
                    f"A solution in {index.name} produces {published}, which the student edition also shows. "
                    "Use book.show or a name that the chapter's index does not list."
                )
            continue
        known |= defined
        if needed := sorted(set(_globals_read(table)) & solved - known):
            raise ReprolibError(
                f"{index.name} uses {', '.join(needed)} outside the solution that defines it, so the student notebook "
                f"would not run. Define it before the exercise, or tag the later cell `{SOLUTION}`."
            )
    return [
        f"{name} of {index.name} has no cell tagged `{SOLUTION}`: students see what follows it."
        for name in unsolved
    ]


def _published(tree: ast.AST, exhibits: set[str]) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Call):
            function = ast.unparse(node.func)
            first = getattr(node.args[0], "value", None) if node.args else None
            if function == "book.compare":
                yield "rows of the scoreboard"
            elif function in ("book.figure", "book.table") and first in exhibits:
                yield f"the exhibit {first}"


def _globals_read(table: symtable.SymbolTable) -> Iterator[str]:
    yield from (
        each.get_name() for each in table.get_symbols() if each.is_referenced() and each.is_global()
    )
    for child in table.get_children():
        yield from _globals_read(child)
