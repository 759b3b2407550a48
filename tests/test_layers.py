"""Imports run one way: between the packages, between the rooms of the book, and between modules."""

import ast
import graphlib
from typing import NamedTuple

import pytest
from imports import modules_loaded_by
from manual import ROOT

from reprolib.released import OLD_PATHS

# Each may import only from itself and from those before it.
LAYERS = [
    *["errors", "compiled", "files", "libraries", "progress", "sharing", "portable"],
    *["optimiser", "likelihood", "results"],
    *["data", "distributions", "volatility", "copulas", "risk", "evaluation", "strategy", "plots"],
    *["book.scoreboard", "book.runner", "book.handouts", "book.chapter", "book.studies"],
    *["book.report", "released", "book.cli"],
]
FACADE = "plots"  # `import reprolib as rl` offers every layer up to this one


class Import(NamedTuple):
    module: str
    function: str  # the function that it stands in, or nothing at the top of a module


def module_name(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(parts).removesuffix(".__init__")


SOURCES = {module_name(path): path for path in (ROOT / "reprolib").rglob("*.py")}
INNER = sorted(SOURCES.keys() - {"reprolib", "reprolib.__main__", "reprolib.book"})


def imports_in(node, function=""):
    """The modules of reprolib that some code imports."""
    if isinstance(node, ast.FunctionDef):
        function = node.name
    names = []
    if isinstance(node, ast.Import):
        names = [alias.name for alias in node.names]
    elif isinstance(node, ast.ImportFrom):
        assert not node.level, "a relative import would escape these tests"
        for alias in node.names:
            whole = f"{node.module}.{alias.name}"
            if alias.name != "__version__":
                names.append(whole if whole in SOURCES or whole in OLD_PATHS else node.module)
    yield from (Import(name, function) for name in names if name.partition(".")[0] == "reprolib")
    for child in ast.iter_child_nodes(node):
        yield from imports_in(child, function)


def imports_of(module):
    return list(imports_in(ast.parse(SOURCES[module].read_text(encoding="utf-8"))))


def height(module):
    if module == "reprolib":
        return LAYERS.index(FACADE)
    (layer,) = (each for each in LAYERS if f"{module}.".startswith(f"reprolib.{each}."))
    return LAYERS.index(layer)


def draws_itself(found):
    """The one exception: a result fetches its figure from plots when it is asked to draw."""
    return found.function in ("plot", "_draw") and found.module.startswith("reprolib.plots.")


def upward(module, imports):
    higher = [found for found in imports if height(found.module) > height(module)]
    return [found.module for found in higher if not draws_itself(found)]


def test_imports_run_one_way():
    faults = {module: upward(module, imports_of(module)) for module in INNER}
    assert {module: found for module, found in faults.items() if found} == {}
    assert len(faults) > 100


@pytest.mark.parametrize(
    ("module", "code"),
    [
        ("reprolib.risk.rolling", "from reprolib.plots.style import BLUE"),
        ("reprolib.risk.rolling", "def roll():\n from reprolib.plots.style import BLUE"),
        ("reprolib.risk.rolling", "def plot():\n from reprolib.book.chapter import Chapter"),
        ("reprolib.risk.rolling", "import reprolib as rl"),
        ("reprolib.book.scoreboard.page", "from reprolib.book.runner import check"),
    ],
)
def test_an_upward_import_is_noticed(module, code):
    assert upward(module, imports_in(ast.parse(code)))


def test_no_modules_import_each_other_in_a_circle():
    graph = {
        module: {found.module for found in imports_of(module) if not draws_itself(found)}
        for module in INNER
    }
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) >= len(INNER)


def test_the_book_has_two_doors_and_five_rooms():
    inside = {module.split(".")[2] for module in INNER if module.startswith("reprolib.book.")}
    assert inside == {"chapter", "cli", "runner", "scoreboard", "studies", "handouts", "report"}


def test_nothing_of_ours_uses_an_old_path():
    used = {found.module for module in INNER for found in imports_of(module)}
    assert used.isdisjoint(OLD_PATHS)


def test_fitting_a_model_does_not_load_matplotlib():
    assert "matplotlib" not in modules_loaded_by("import reprolib as rl; rl.Garch, rl.roll")
