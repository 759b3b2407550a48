"""The two editions: which cells each has, whether a lesson still runs, and the notebooks."""

import ast
import builtins
import re
import symtable
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import PurePath

import nbformat
from nbformat import NotebookNode, v4

from reprolib.book.scoreboard.contents import LESSON_ONLY, ChapterIndex
from reprolib.errors import ReprolibError

# Which names a cell of code defines, and which it needs from the cells before it.


def is_python(source: str) -> bool:
    """False for code that holds IPython's magics."""
    try:
        ast.parse(source)
    except SyntaxError:
        return False
    return True


def names_defined(source: str) -> set[str]:
    """The names that the code assigns or imports at its top level."""
    symbols = symtable.symtable(source, "cell", "exec").get_symbols()
    return {each.get_name() for each in symbols if each.is_assigned() or each.is_imported()}


def names_needed(source: str) -> set[str]:
    """The global names that the code reads and does not define itself, built-in ones included."""
    table = symtable.symtable(source, "cell", "exec")
    # Python itself reads this one, where a cell annotates a name.
    return set(_globals_read(table)) - names_defined(source) - {"__conditional_annotations__"}


def _globals_read(table: symtable.SymbolTable) -> Iterator[str]:
    for symbol in table.get_symbols():
        if symbol.is_referenced() and symbol.is_global():
            yield symbol.get_name()
    for child in table.get_children():
        yield from _globals_read(child)


PARAMETERS = "parameters"
INJECTED = "injected-parameters"  # papermill adds this cell
PLUMBING = "plumbing"  # its code is hidden, and its outputs are shown
STARTER = "starter"  # where a student answers an exercise
SOLUTION = "solution"
AUDIT = "audit"  # the study, reproduced


@dataclass(frozen=True)
class Edition:
    """One edition of the handouts.

    Attributes
    ----------
    name : str
        The name of its folder.
    title : str
    is_for_teachers : bool
        Whether it has the solutions, the slides and the teacher's page.
    has_audits : bool
        Whether it has the studies reproduced, the scoreboard and the gallery.
    """

    name: str
    title: str
    is_for_teachers: bool
    has_audits: bool

    def cells(self, notebook: NotebookNode) -> list[NotebookNode]:
        """The cells of ``notebook`` that belong in this edition."""
        cells = [cell for cell in notebook.cells if self.has_audits or not tagged(cell, AUDIT)]
        return [cell for cell in cells if self.is_for_teachers or not tagged(cell, SOLUTION)]


STUDENT = Edition("student", "Student edition", is_for_teachers=False, has_audits=False)
TEACHER = Edition("teacher", "Teacher’s edition", is_for_teachers=True, has_audits=True)
TEACHER_WITHOUT_AUDITS = replace(TEACHER, has_audits=False)


def tagged(cell: NotebookNode, *tags: str) -> bool:
    """Whether the cell has any of these tags."""
    return any(tag in cell.metadata.get("tags", ()) for tag in tags)


# Checks that a chapter still runs, and gives nothing away, in the student's edition.

_EXERCISE = re.compile(r"^\*\*(Exercise \d+)\.\*\*", re.MULTILINE)
_STATEMENT = re.compile(r"> \*\*((?:Definition|Theorem|Proposition) \d[^*]*)\.\*\*")


def exercise_name(cell: NotebookNode) -> str:
    """``Exercise 2`` for the cell that sets it, and nothing for any other."""
    if cell.cell_type != "markdown":
        return ""
    names = _EXERCISE.findall(cell.source)
    return names[-1] if names else ""


def statement_name(cell: NotebookNode) -> str:
    """``Theorem 5.2 (Sklar)`` for a cell that is a definition or a theorem, and else nothing."""
    found = _STATEMENT.match(cell.source) if cell.cell_type == "markdown" else None
    return " ".join(found[1].replace("\n>", " ").split()) if found else ""


def check_exercises(index: ChapterIndex, notebook: NotebookNode) -> list[str]:
    """Raises if the student's cells depend on others, or if a solution produces an exhibit.

    It returns a note for each exercise that has no solution.
    """
    code = [cell for cell in notebook.cells if cell.cell_type == "code" and is_python(cell.source)]
    _require_independence(index.name, code)
    for cell in code:
        if tagged(cell, SOLUTION):
            _require_no_exhibit(index, cell.source)
    return [
        f"{name} of {index.name} has no cell tagged `{SOLUTION}`: students see what follows it."
        for name in _unsolved(notebook)
    ]


def _unsolved(notebook: NotebookNode) -> list[str]:
    unsolved = []
    current = ""
    for cell in notebook.cells:
        if name := exercise_name(cell):
            current = name
            unsolved.append(name)
        if tagged(cell, SOLUTION) and current in unsolved:
            unsolved.remove(current)
    return unsolved


def _require_independence(chapter: str, code: list[NotebookNode]) -> None:
    known_to_students = set(dir(builtins))
    withheld: dict[str, str] = {}  # a name, and the tag of the cell that defines it
    for cell in code:
        if tagged(cell, SOLUTION, AUDIT):
            tag = SOLUTION if tagged(cell, SOLUTION) else AUDIT
            withheld |= dict.fromkeys(names_defined(cell.source), tag)
            continue
        missing = sorted(names_needed(cell.source) & withheld.keys() - known_to_students)
        if missing:
            tag = withheld[missing[0]]
            raise ReprolibError(
                f"{chapter} uses {', '.join(missing)} outside the {tag} that defines it, so the "
                "student notebook would not run. Define it in the lesson, or tag the later cell "
                f"`{tag}`."
            )
        known_to_students |= names_defined(cell.source)


def _require_no_exhibit(index: ChapterIndex, source: str) -> None:
    exhibits = {PurePath(output).stem for output in index.outputs}
    published = next(_published(ast.parse(source), exhibits), None)
    if published:
        raise ReprolibError(
            f"A solution in {index.name} produces {published}, which would be lost without it. "
            "Use book.show or a name that the chapter's index does not list."
        )


def _published(tree: ast.AST, exhibits: set[str]) -> Iterator[str]:
    for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call)):
        function = ast.unparse(call.func)
        name = getattr(call.args[0], "value", None) if call.args else None
        if function == "book.compare":
            yield "rows of the scoreboard"
        elif function in ("book.figure", "book.table") and name in exhibits:
            yield f"the exhibit {name}"


# The notebook that a reader downloads: without outputs, and for a student without solutions.

_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
_KEPT_TAGS = (PARAMETERS, PLUMBING, STARTER, SOLUTION, AUDIT)
_KEPT_METADATA = ("caption", "label", "slide", "points")


def workbook(source: NotebookNode, edition: Edition) -> str:
    """The notebook as JSON.

    Every cell is made anew, so that no output or saved widget of a solution comes along.
    """
    written = [cell for cell in source.cells if not tagged(cell, INJECTED)]
    if not edition.has_audits:
        written = [cell for cell in written if not tagged(cell, AUDIT)]
    cells = [_clean(cell) for cell in written] if edition.is_for_teachers else _with_blanks(written)
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"  # random ids would change the file at every build
    metadata = {"kernelspec": _KERNEL, LESSON_ONLY: not edition.has_audits}
    notebook = v4.new_notebook(cells=cells, metadata=metadata)
    return f"{nbformat.writes(notebook)}\n"


def _with_blanks(written: list[NotebookNode]) -> list[NotebookNode]:
    """Where a solution was, a blank for words, and one for code unless there is starting code."""
    cells = []
    exercise = "Exercise"
    has_room_for: set[str] = set()
    for cell in written:
        if exercise_name(cell):
            exercise = exercise_name(cell)
            has_room_for.clear()
        if tagged(cell, STARTER):
            has_room_for.add("code")
        if not tagged(cell, SOLUTION):
            cells.append(_clean(cell))
            continue
        # Hidden code in a solution writes its answer in words.
        kind = "code" if cell.cell_type == "code" and not tagged(cell, PLUMBING) else "words"
        if kind not in has_room_for:
            has_room_for.add(kind)
            cells.append(_blank(kind, exercise))
    return cells


def _blank(kind: str, exercise: str) -> NotebookNode:
    if kind == "code":
        return v4.new_code_cell(f"# {exercise}: your code here\n")
    return v4.new_markdown_cell("*Your answer, in words.*")


def _clean(cell: NotebookNode) -> NotebookNode:
    makers = {"code": v4.new_code_cell, "markdown": v4.new_markdown_cell, "raw": v4.new_raw_cell}
    clean = makers[cell.cell_type](cell.source)
    if cell.get("attachments"):
        clean.attachments = cell.attachments
    for key in cell.metadata.keys() & _KEPT_METADATA:
        clean.metadata[key] = cell.metadata[key]
    tags = [tag for tag in _KEPT_TAGS if tagged(cell, tag)]
    if tags:
        clean.metadata.tags = tags
    if tagged(cell, PLUMBING, SOLUTION):
        clean.metadata.jupyter = {"source_hidden": True}
    return clean
