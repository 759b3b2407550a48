"""The project's own files: its dependencies, and the examples in the manual."""

import re
import subprocess
import tomllib

import pytest
import yaml
from imports import modules_loaded_by
from manual import PAGES, PYTHON, ROOT, WEB_PAGES, blocks, commands, run_examples
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

import reprolib as rl
from reprolib.book.cli import _parser

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
# The Yahoo page needs a faked service, and runs with the tests that have one.
EXAMPLES = [
    page for page in PAGES + WEB_PAGES if blocks(page, "python") and page.name != "yahoo.md"
]


def test_conda_and_pip_ask_for_the_same_packages():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text(encoding="utf-8"))[
        "dependencies"
    ]
    expected = {
        f"python={PYTHON}",
        "pip",
        "-e .",
        *PROJECT["dependencies"],
    }
    assert {*conda, *pip["pip"]} == expected


def pins_in(file):
    lines = (ROOT / file).read_text(encoding="utf-8").splitlines()
    pairs = [line.split("==") for line in lines if not line.startswith("#")]
    return {canonicalize_name(name): Version(pin) for name, pin in pairs}


def requirements():
    extras = [each for extra in PROJECT["optional-dependencies"].values() for each in extra]
    return [Requirement(each) for each in PROJECT["dependencies"] + extras]


def test_every_requirement_is_pinned_within_its_range():
    pins = pins_in("constraints.txt")
    pinned_for = {"python_version": PYTHON, "platform_machine": "x86_64"}
    for requirement in requirements():
        if requirement.marker is None or requirement.marker.evaluate(pinned_for):
            assert pins[canonicalize_name(requirement.name)] in requirement.specifier


def test_the_lowest_environment_has_every_requirement_at_its_lower_bound():
    lowest = pins_in("requirements-lowest.txt")
    for requirement in requirements():
        [bound] = [each.version for each in requirement.specifier if each.operator == ">="]
        assert lowest[canonicalize_name(requirement.name)] == Version(bound), requirement.name


@pytest.mark.parametrize(
    ("system", "machine", "has_a_wheel"),
    [
        ("linux", "x86_64", True),
        ("linux", "aarch64", False),
        ("darwin", "arm64", True),
        ("darwin", "x86_64", True),
        ("win32", "AMD64", True),
        ("win32", "ARM64", False),
    ],
)
def test_pip_asks_for_pyvinecopulib_only_where_it_has_a_wheel(system, machine, has_a_wheel):
    [marker] = [each.marker for each in requirements() if each.name == "pyvinecopulib"]
    assert marker.evaluate({"sys_platform": system, "platform_machine": machine}) == has_a_wheel


def test_the_citation_has_the_current_version():
    assert (
        yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))["version"]
        == rl.__version__
    )


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs a git checkout")
def test_no_ignored_file_is_committed():
    # Git follows a committed file even if it is ignored, so each run would dirty the checkout.
    command = ["git", "ls-files", "--cached", "--ignored", "--exclude-from=.gitignore"]
    listed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    assert listed.stdout == ""


def test_the_import_and_the_help_load_no_heavy_library():
    loaded = modules_loaded_by("import reprolib.book.cli as cli; cli._parser().format_help()")
    assert "reprolib" in loaded
    assert not {"numpy", "pandas", "scipy", "numba", "papermill"} & loaded


@pytest.mark.parametrize("page", EXAMPLES, ids=lambda page: page.name)
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    prices = rl.load_dataset("snapshot")[["AAPL", "KO"]].iloc[-1300:]
    prices.to_csv("prices.csv")
    prices["AAPL"].to_csv("AAPL.csv")
    prices["KO"].to_excel("KO.xlsx")
    assert run_examples(page)["rl"] is rl


@pytest.mark.parametrize("page", PAGES + WEB_PAGES, ids=lambda page: page.name)
def test_commands_parse_and_links_lead_somewhere(page):
    for words in commands(page):
        assert _parser().parse_args(words).command
    for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8")):
        is_made_by_the_build = page in WEB_PAGES and link in ("primer.md", "bibliography.md")
        assert is_made_by_the_build or (page.parent / link).exists(), link
