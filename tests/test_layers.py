"""Imports run one way: between the packages, between the rooms of the book, and between modules."""

import ast
import graphlib
import sys
from typing import NamedTuple

import pytest
from imports import modules_loaded_by
from manual import ROOT

from reprolib.released import OLD_PATHS

# Each may import only from itself and from those before it.
CORE = [
    "startup",
    *["errors", "files", "libraries", "progress", "numerics", "results", "inputs"],
    *["distributions", "volatility", "copulas", "risk", "evaluation", "strategy", "plots", "base"],
]
LAYERS = [
    *CORE,
    *[
        "manuscript",
        "io",
        "report",
        "book.scoreboard",
        "book.runner",
        "book.sweep",
        "book.reexamine",
        "book.notebook",
        "course",
    ],
    *["book.chapter", "studies", "released", "book.commands", "book.cli"],
]
OUTER = ["manuscript", "io", "report", "book", "course", "studies"]
# What a facade offers counts as high as the last layer that it draws on.
FACADES = {"reprolib": "io", "reprolib.book": "book.chapter"}
# Chapter inherits the methods that only released notebooks call.
FOR_RELEASED_NOTEBOOKS = ("reprolib.book.chapter", "reprolib.released.chapter")
OLD_MODULES = {f"reprolib.{path}" for path in OLD_PATHS}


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
                names.append(whole if whole in SOURCES or whole in OLD_MODULES else node.module)
    yield from (Import(name, function) for name in names if name.partition(".")[0] == "reprolib")
    for child in ast.iter_child_nodes(node):
        yield from imports_in(child, function)


def imports_of(module):
    return list(imports_in(ast.parse(SOURCES[module].read_text(encoding="utf-8"))))


def height(module):
    if module in FACADES:
        return LAYERS.index(FACADES[module])
    (layer,) = (each for each in LAYERS if f"{module}.".startswith(f"reprolib.{each}."))
    return LAYERS.index(layer)


def draws_itself(found):
    """The one exception: a result fetches its figure from plots when it is asked to draw."""
    return found.function in ("plot", "_draw") and found.module.startswith("reprolib.plots.")


def upward(module, imports):
    imports = [found for found in imports if (module, found.module) != FOR_RELEASED_NOTEBOOKS]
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
        ("reprolib.inputs.weights", "from reprolib.io.holdings import read"),
        ("reprolib.report.advice", "from reprolib.book import Chapter"),
        ("reprolib.book.runner.run", "from reprolib.studies.dang import design"),
        ("reprolib.studies.dang.exhibits", "from reprolib.released import plots"),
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


def test_the_book_has_two_doors_and_its_rooms():
    inside = {module.split(".")[2] for module in INNER if module.startswith("reprolib.book.")}
    assert inside == {
        "chapter",
        "cli",
        "commands",
        "notebook",
        "runner",
        "scoreboard",
        "sweep",
        "reexamine",
    }


def test_nothing_of_ours_uses_an_old_path():
    used = {found.module for module in INNER for found in imports_of(module)}
    assert used.isdisjoint(OLD_MODULES)


def test_no_old_path_hides_a_module_of_today():
    assert OLD_MODULES.isdisjoint(SOURCES)


def study_of(module):
    """The folder in reprolib/studies that a module belongs to, if any."""
    parts = module.split(".")
    return parts[2] if parts[1:2] == ["studies"] and len(parts) > 2 else None


def test_only_a_study_imports_its_own_code():
    for module in (each for each in INNER if not each.startswith("reprolib.released")):
        used = {study_of(found.module) for found in imports_of(module)}
        assert used <= {None, study_of(module)}, module


def test_no_cell_of_a_notebook_is_executed_as_text():
    for module, path in SOURCES.items():
        tree = ast.parse(path.read_text(encoding="utf-8"))
        names = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
        assert names.isdisjoint({"exec", "eval"}), module


def outer_packages(loaded):
    return {name for name in OUTER if f"reprolib.{name}" in loaded}


FIT_ROLL_AND_BACKTEST = """
import numpy as np, pandas as pd, reprolib as rl
steps = np.random.default_rng(0).normal(0, 0.01, (400, 2))
returns = rl.to_returns(pd.DataFrame(np.exp(steps.cumsum(axis=0)), columns=["A", "B"]))
fit = rl.Garch().fit(returns["A"])
fit.summary()
model = rl.CopulaModel(rl.Normal(), rl.Clayton(), draws=500)
forecasts = rl.roll(model, returns, "A=0.6,B=0.4", window=300, refit_every=50)
rl.backtest(forecasts, ["Kupiec"])
rl.trade(returns, [0.5, 0.5])
rl.base.Margin
"""


def test_fitting_rolling_and_backtesting_load_only_the_core():
    loaded = modules_loaded_by(FIT_ROLL_AND_BACKTEST)
    assert "reprolib.evaluation.backtests" in loaded
    assert outer_packages(loaded) == set()


def test_fitting_a_model_does_not_load_matplotlib():
    assert "matplotlib" not in modules_loaded_by("import reprolib as rl; rl.Garch, rl.roll")


@pytest.mark.skipif(sys.version_info < (3, 15), reason="earlier Pythons have no lazy imports")
def test_a_garch_forecast_does_not_wait_for_the_slow_parts_of_scipy():
    returns = "rl.to_returns(rl.load_dataset('snapshot')['KO'].dropna())"
    loaded = modules_loaded_by(f"import reprolib as rl; rl.forecast(rl.Garch(), {returns})")
    assert "scipy.special" in loaded
    assert not {"scipy.stats", "scipy.optimize"} & loaded


def test_the_command_opens_notebooks_without_building_a_grammar():
    loaded = modules_loaded_by(
        "from reprolib.startup import start_quickly; start_quickly();"
        "import nbformat; nbformat.validate(nbformat.v4.new_notebook())"
    )
    assert "jsonschema" in loaded
    assert "lark" not in loaded


def test_drawing_loads_only_the_core_too():
    code = "import reprolib as rl; [getattr(rl.plots, name) for name in rl.plots.__all__]"
    assert outer_packages(modules_loaded_by(code)) == set()


def test_loading_an_outer_package_is_noticed():
    assert outer_packages(modules_loaded_by("import reprolib as rl; rl.load_dataset")) == {"io"}
