"""The rules that every chapter keeps, read off its notebook without running it."""

import ast
import builtins
import re
from itertools import groupby

import pytest
from notebook_runs import read_cells

import reprolib as rl
import reprolib.book
import reprolib.report
from reprolib.book.scoreboard.contents import chapter_index, chapter_names, shipped_notebooks
from reprolib.course.checks.marking import checks_of
from reprolib.course.editions import names_defined, names_needed
from reprolib.released.chapter import ReleasedMethods

each_chapter = pytest.mark.parametrize("name", chapter_names())
LIBRARIES = {"numpy", "pandas", "scipy", "matplotlib", "seaborn", "arch"}
BUILT_IN = {*dir(builtins), "display"}
EXERCISE = re.compile(r"\*\*Exercise (\d+)\.\*\* \*([^*]+)\.\*")
STATEMENT = re.compile(r"> \*\*(?:Definition|Theorem|Proposition) (\d+\.\d+) \(")
KINDS_OF_EXERCISE = {"On paper", "Implement", "Interpret", "Other data", "Show that"}


def cells_of(name):
    return read_cells((shipped_notebooks() / f"{name}.ipynb").read_text(encoding="utf-8"))


def position_of(heading, cells):
    return [cell["source"].partition("\n")[0] for cell in cells].index(heading)


def lesson_of(name):
    cells = cells_of(name)
    return cells[: position_of("## Exercises", cells)]


def exercises_of(name):
    """The cells of each exercise, from its question to its solution."""
    cells = cells_of(name)
    exercises = []
    for cell in cells[position_of("## Exercises", cells) : position_of("## References", cells)]:
        if EXERCISE.match(cell["source"]):
            exercises.append([])
        if exercises:
            exercises[-1].append(cell)
    return exercises


def code(cells):
    return [cell for cell in cells if cell["cell_type"] == "code"]


def visible(cells):
    return [cell for cell in code(cells) if "plumbing" not in cell["tags"]]


def defined_in(cells):
    return {name for cell in code(cells) for name in names_defined(cell["source"])}


def undefined_in(cells, known=()):
    """The names that some cell needs before any of these cells has defined them."""
    known = {*known, *BUILT_IN}
    missing = set()
    for cell in code(cells):
        missing |= names_needed(cell["source"]) - known
        known |= names_defined(cell["source"])
    return missing


def private_uses(source):
    """What some code uses that a student could not use in a notebook of their own."""
    found = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            module = node.module if isinstance(node, ast.ImportFrom) else node.names[0].name
            is_allowed = module.partition(".")[0] in LIBRARIES
            if not is_allowed and ast.unparse(node) != "import reprolib as rl":
                found.append(module)
        elif isinstance(node, ast.Attribute):
            public = {"rl": rl.__all__, "rl.plots": rl.plots.__all__}.get(ast.unparse(node.value))
            if node.attr.startswith("_") or (public and node.attr not in public):
                found.append(ast.unparse(node))
        elif isinstance(node, ast.Name) and node.id == "book":
            found.append("book")
    return found


@pytest.mark.parametrize(
    "source",
    ["book.say('')", "from reprolib.plots import style", "rl.risk", "rl.plots.style", "fit._x"],
)
def test_a_private_name_is_noticed(source):
    assert private_uses(source)


@each_chapter
def test_the_lesson_comes_first_and_the_audit_last(name):
    cells = cells_of(name)
    assert cells[0]["source"].startswith(f"# {int(name[:2])}. {chapter_index(name).title}\n")
    headings = ["## Explore", "## Summary", "## Further reading", "## Exercises", "## References"]
    positions = [position_of(heading, cells) for heading in headings]
    assert positions == sorted(positions)
    is_audit = ["audit" in cell["tags"] for cell in cells]
    assert [audit for audit, _ in groupby(is_audit)] in ([False], [False, True])
    assert not any(is_audit[: positions[-1] + 1])


@each_chapter
def test_visible_lesson_cells_use_public_names_except_the_one_that_loads_the_data(name):
    (loader,) = [cell for cell in visible(lesson_of(name)) if private_uses(cell["source"])]
    assert "Chapter(" in loader["source"]
    assert loader in visible(lesson_of(name))[:3]


def undeclared_uses(source, study):
    """What some code takes from reprolib that is neither public nor of the package ``study``."""
    public = {"rl": rl, "rl.plots": rl.plots, "rl.base": rl.base}
    importable = {"reprolib.book": reprolib.book, "reprolib.report": reprolib.report}
    found = []
    for node in ast.walk(ast.parse(source)):
        written = ast.unparse(node)
        if isinstance(node, ast.Import) and "reprolib" in written:
            is_declared = written == "import reprolib as rl"
        elif isinstance(node, ast.ImportFrom) and node.module in importable:
            is_declared = {each.name for each in node.names} <= set(importable[node.module].__all__)
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("reprolib"):
            is_declared = f"{node.module}.".startswith(f"reprolib.studies.{study}.")
        elif isinstance(node, ast.Attribute) and ast.unparse(node.value) in public:
            is_declared = node.attr in public[ast.unparse(node.value)].__all__
        elif isinstance(node, ast.Attribute) and ast.unparse(node.value) == "book":
            is_declared = not hasattr(ReleasedMethods, node.attr) and not node.attr.startswith("_")
        else:
            continue
        if not is_declared:
            found.append(written)
    return found


@pytest.mark.parametrize(
    "source",
    [
        "from reprolib.plots import style",
        "from reprolib.book import cli",
        "from reprolib.studies.halulu import design",
        "import reprolib.files",
        "rl.plots.style",
        "book.show(table)",
    ],
)
def test_an_undeclared_name_is_noticed(source):
    assert undeclared_uses(source, "dang")


@each_chapter
def test_a_notebook_uses_only_public_names_and_its_own_studys_package(name):
    study = chapter_index(name).study
    for cell in code(cells_of(name)):
        assert undeclared_uses(cell["source"], study) == []


@each_chapter
def test_a_reproduction_sets_out_its_design(name):
    if chapter_index(name).printed:
        assert "audit" in cells_of(name)[position_of("### The design", cells_of(name))]["tags"]


@each_chapter
def test_visible_cells_need_nothing_from_hidden_ones(name):
    students = [cell for cell in cells_of(name) if not cell["tags"] & {"solution", "audit"}]
    assert undefined_in(visible(students)) == set()
    assert undefined_in(students) == set()


@each_chapter
def test_the_audit_needs_nothing_that_a_student_may_have_changed(name):
    lesson = lesson_of(name)
    settings = [cell for cell in lesson if "parameters" in cell["tags"]]
    audit = [cell for cell in cells_of(name) if "audit" in cell["tags"]]
    assert undefined_in(audit, {"book", "np", "pd", "rl", *defined_in(settings)}) == set()
    others = [cell for cell in cells_of(name) if cell not in settings + audit]
    assert defined_in(others) & defined_in(settings) == set()


@each_chapter
def test_students_meet_no_erratum_and_the_fields_usual_words(name):
    students = [cell["source"] for cell in cells_of(name) if "audit" not in cell["tags"]]
    assert re.findall(r"(?i)\berrat|stand-in|book\.compare", "\n".join(students)) == []
    assert re.findall(r"(?<![.\w])(?<!power )laws?\b(?! of large)", "\n".join(students)) == []


@each_chapter
def test_there_is_one_panel_with_labelled_controls(name):
    (panel,) = [cell for cell in cells_of(name) if "book.explore(" in cell["source"]]
    assert panel in lesson_of(name)
    assert re.search(r"book\.(Slider|Menu)\(", panel["source"])


@each_chapter
def test_there_are_exercises_of_five_kinds_each_with_a_hint_and_a_solution(name):
    exercises = exercises_of(name)
    leads = [EXERCISE.match(cells[0]["source"]) for cells in exercises]
    assert [int(lead[1]) for lead in leads] == list(range(1, len(leads) + 1))
    assert len(leads) >= 5
    assert {lead[2] for lead in leads} >= KINDS_OF_EXERCISE
    for number, cells in enumerate(exercises, 1):
        assert "<details><summary>Hint</summary>\n\n" in cells[0]["source"], number
        assert "solution" in cells[-1]["tags"], number
        starters = [cell for cell in cells if "starter" in cell["tags"]]
        assert bool(starters) == (number in checks_of(name)), number
    assert len(checks_of(name)) >= 4


@each_chapter
def test_solutions_are_labelled_and_hidden_code_is_folded(name):
    for number, cells in enumerate(exercises_of(name), 1):
        for cell in (cell for cell in cells if "solution" in cell["tags"]):
            lead = "# " if cell["cell_type"] == "code" else "<details><summary>"
            assert cell["source"].startswith(f"{lead}Solution to exercise {number}")
    for cell in cells_of(name):
        if cell["tags"] & {"solution", "plumbing"}:
            assert cell["metadata"]["jupyter"]["source_hidden"]
        if "plumbing" in cell["tags"]:
            assert cell["source"].startswith("# ")  # JupyterLab shows a folded cell's first line


@each_chapter
def test_each_exercise_stands_alone(name):
    for cells in exercises_of(name):
        assert undefined_in(cells, defined_in(lesson_of(name))) == set()


@each_chapter
def test_definitions_and_theorems_are_named_and_numbered_through_the_chapter(name):
    statements = [cell["source"] for cell in lesson_of(name) if STATEMENT.match(cell["source"])]
    numbers = [STATEMENT.match(source)[1] for source in statements]
    assert numbers == [f"{int(name[:2])}.{count}" for count in range(1, len(numbers) + 1)]
    assert len(numbers) >= 2
    assert all(line.startswith(">") for source in statements for line in source.splitlines())
    text = " ".join(cell["source"] for cell in cells_of(name))
    cited = re.findall(rf"(?:Definition|Theorem|Proposition)\s({int(name[:2])}\.\d+)", text)
    assert set(cited) == set(numbers)
