"""``reprolib new DIR``: a project of the user's own, which runs as it is."""

import argparse
import json
import shlex
import sys
from importlib import metadata
from pathlib import Path

from reprolib import __version__
from reprolib.errors import ReprolibError
from reprolib.files import write_files

_TEMPLATES = Path(__file__).parents[1] / "templates"
_STARTER = "starter"
_EXAMPLES = ("range", "term-project")
_IGNORED_BY_GIT = """\
.venv/
build/
__pycache__/
.ipynb_checkpoints/
figures/.*
figures/manifest.json
figures/*/run.json
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The options of the subcommand."""
    parser.add_argument("folder", type=Path, metavar="DIR", help="where to make the project")
    parser.add_argument(
        "--example",
        choices=_EXAMPLES,
        help="range: a short study of whether the day's high and low improve VaR and ES; "
        "term-project: the start of the course's term project",
    )


def run(arguments: argparse.Namespace) -> int:
    """Writes the whole project or nothing. It never replaces a file."""
    folder = arguments.folder.expanduser()
    files = _files_of(arguments.example or _STARTER)
    _require_room(folder, list(files))
    write_files(folder, files)
    for address in sorted(files):
        print(f"wrote {folder / address}")
    print(f"Next: cd {shlex.quote(str(folder))}, and then reprolib run. README.md tells the rest.")
    return 0


def _files_of(template: str) -> dict[str, str | bytes]:
    files: dict[str, str | bytes] = {}
    for path in sorted((_TEMPLATES / template).rglob("*.*")):
        if ".ipynb_checkpoints" not in path.parts:
            files[path.relative_to(_TEMPLATES / template).as_posix()] = path.read_bytes()
    files["MANUAL.md"] = (_TEMPLATES / "MANUAL.md").read_bytes()
    files[".gitignore"] = _IGNORED_BY_GIT
    files[".python-version"] = f"{sys.version_info.major}.{sys.version_info.minor}\n"
    files["requirements.txt"] = _requirements()
    prices = {
        _STARTER: _starter_prices,
        "range": _prices_with_ranges,
        "term-project": _index_prices,
    }
    return files | prices[template]()


def _starter_prices() -> dict[str, str]:
    from reprolib.files import csv_text
    from reprolib.io.bundled import snapshot

    return {"data/example.csv": csv_text(snapshot().loc["2013":"2019", ["KO", "PEP"]].dropna())}


def _index_prices() -> dict[str, str]:
    from reprolib.files import csv_text
    from reprolib.io.bundled import snapshot

    closes = snapshot().loc["2000":, ["SP500"]].dropna()
    return {"data/index_stand_in.csv": csv_text(closes.add_suffix(" (stand-in for SPY)"))}


def _prices_with_ranges() -> dict[str, str]:
    from arch.data import nasdaq, sp500

    from reprolib.files import csv_text

    fields = ["Open", "High", "Low", "Close"]
    return {
        "data/SP500.csv": csv_text(sp500.load()[fields]),
        "data/Nasdaq.csv": csv_text(nasdaq.load()[fields]),
    }


def _require_room(folder: Path, addresses: list[str]) -> None:
    paths = [folder / address for address in addresses]
    taken = [path for path in paths if path.exists() or path.is_symlink()]
    taken += [parent for path in paths for parent in path.parents if parent.is_file()]
    if taken:
        raise ReprolibError(
            f"{taken[0]} already exists, and reprolib new replaces nothing. Choose a new folder, "
            "and move your own files into it afterwards."
        )


def _requirements() -> str:
    """reprolib and all that it needs, each at the version that is installed."""
    from packaging.requirements import Requirement
    from packaging.utils import canonicalize_name

    versions: dict[str, str] = {}
    waiting = ["reprolib"]
    while waiting:
        name = canonicalize_name(waiting.pop())
        if name in versions:
            continue
        try:
            about = metadata.metadata(name)
        except metadata.PackageNotFoundError:  # it was installed without its dependencies
            continue
        versions[name] = about["Version"]
        for requirement in map(Requirement, about.get_all("Requires-Dist", ())):
            # What only some systems need is left for pip to choose.
            if requirement.marker is None:
                waiting.append(requirement.name)
    versions.pop("reprolib", None)
    pins = [f"{name}=={version}" for name, version in sorted(versions.items())]
    return "\n".join([*_source_of_reprolib(), *pins]) + "\n"


def _source_of_reprolib() -> list[str]:
    """A plain ``reprolib==...`` would fetch whatever has that name in a public index."""
    try:
        origin = json.loads(metadata.distribution("reprolib").read_text("direct_url.json") or "")
        commit = origin["vcs_info"]["commit_id"]
    except (metadata.PackageNotFoundError, ValueError, KeyError):
        return [
            f"# Made with reprolib {__version__}. Install its wheel with these versions:",
            f"#     pip install -r requirements.txt reprolib-{__version__}-py3-none-any.whl",
        ]
    return ["# pip install -r requirements.txt", f"reprolib @ git+{origin['url']}@{commit}"]
