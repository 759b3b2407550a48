"""Whole chapters in the cache, so that a rerun executes only those that may come out otherwise.

Even with all its backtests cached, a chapter starts a kernel, teaches its lesson and draws every
figure, which is most of a standard run.

A chapter is kept only if all that it reads is known. That is so if the notebook is as published,
with its default parameters and with prices that are bundled or pinned by checksums. A notebook of
the user's project, and any cell of a sweep, is watched as it runs, and kept with the list of the
files that it has opened.
"""

import hashlib
import json
import sys
from functools import cache
from importlib import metadata
from pathlib import Path

from reprolib.book.runner import reads
from reprolib.book.runner.plan import PlannedChapter, Request
from reprolib.files import write_files
from reprolib.risk.cache import load, store

FORMAT = 1
PUBLISHED = Path(__file__).with_name("published_notebooks.txt")

_PACKAGE = Path(__file__).parents[2]
_FIXED_DATA = ("bundled", "originals")


def code_digest(notebook: Path) -> str:
    """A hash of a notebook's code cells. ``PUBLISHED`` lists those of the book's own."""
    cells = json.loads(notebook.read_bytes())["cells"]
    code = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    return hashlib.sha256(json.dumps(code).encode()).hexdigest()


class FinishedChapter:
    """The place in the cache for one chapter of a run, or for one cell of a sweep.

    It holds the latest outputs for each choice of parameters.
    """

    def __init__(
        self, name: str, chapter: PlannedChapter, request: Request, is_in_a_sweep: bool = False
    ) -> None:
        self._path = None
        self._key = ""
        self.is_watched = False
        if request.check or not request.use_cache or request.data == "yahoo":
            return
        folder = request.cache / "fits" / "chapters"
        if chapter.is_own or is_in_a_sweep:
            self.is_watched = True
            choices = (chapter.notebook.resolve(), sorted(chapter.parameters.items()))
            where = (Path.cwd(), request.project.resolve(), is_in_a_sweep)
            digest = hashlib.sha256(repr((choices, where)).encode()).hexdigest()
            self._path = folder / f"{digest[:24]}.pickle"
        elif _is_as_published(chapter, request):
            self._path = folder / f"{name}-{request.profile}-{request.data}.pickle"
        if self._path is not None:
            notebook = hashlib.sha256(chapter.notebook.read_bytes()).hexdigest()
            self._key = f"{FORMAT} {notebook} {request.formats} {_surroundings()}"

    def restore(self, folder: Path) -> bool:
        """Writes the kept files into ``folder``, if nothing behind them has changed since."""
        kept = load(self._path)
        if kept is None or kept["key"] != self._key:
            return False
        if not reads.are_unchanged(kept.get("stamps", {})):
            return False
        write_files(folder, kept["files"])
        return True

    def keep(self, folder: Path, list_of_reads: Path) -> None:
        """Keeps the files of ``folder``, if the chapter may be kept."""
        stamps = reads.stamps_in(list_of_reads) if self.is_watched else {}
        if self._path is not None and stamps is not None:
            files = {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}
            entry = {"format": FORMAT, "key": self._key, "stamps": stamps, "files": files}
            store(self._path, entry)


def _is_as_published(chapter: PlannedChapter, request: Request) -> bool:
    if request.data not in _FIXED_DATA or set(chapter.parameters) != {"profile", "data"}:
        return False
    return is_published(chapter.notebook)


def is_published(notebook: Path) -> bool:
    """Whether its code is that of one of the book's own notebooks."""
    return code_digest(notebook) in PUBLISHED.read_text(encoding="utf-8").split()


@cache
def _surroundings() -> str:
    """A hash of every file of reprolib, and of the versions of Python and all that is installed."""
    digest = hashlib.sha256(sys.version.encode())
    for path in sorted(_PACKAGE.rglob("*")):
        if path.is_file() and "__pycache__" not in path.parts:
            digest.update(path.relative_to(_PACKAGE).as_posix().encode())
            digest.update(path.read_bytes())
    installed = sorted(f"{each.name} {each.version}" for each in metadata.distributions())
    digest.update(repr(installed).encode())
    return digest.hexdigest()
