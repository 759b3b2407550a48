"""Which files a notebook has read or written, so that its outputs are kept while those stay.

The kernel lists them as Python opens them. What compiled code or another process reads without
Python's knowledge is not seen.
"""

import json
import os
import sys
import threading
from collections.abc import Mapping, Sequence
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

VARIABLE = "REPROLIB_READS"
START = "__import__('reprolib.book.runner.reads', fromlist=['watch']).watch()"

_DOWNLOAD = "<download>"  # in place of a path: nothing tells whether it has changed
_WRITTEN = "<written>"  # in place of a stamp, which is then taken at the end
_EVENTS_OF_A_PATH = ("open", "os.listdir", "os.scandir", "sqlite3.connect")
_EVENTS = {*_EVENTS_OF_A_PATH, "os.rename", "http.client.connect", "import"}
_DOWNLOADERS = ("curl_cffi", "pycurl")  # they go round Python's sockets
_OF_THE_SYSTEM = ("/proc", "/sys", "/dev")


def setting(log: Path, ignored: Sequence[Path]) -> dict[str, str]:
    """What makes a kernel list into ``log`` all that it opens outside the ``ignored`` folders."""
    return {VARIABLE: json.dumps({"log": str(log), "ignored": list(map(str, ignored))})}


def watch() -> None:
    """Starts the list, in a kernel."""
    given = json.loads(os.environ[VARIABLE])
    installed = [sys.prefix, sys.base_prefix, str(Path(__file__).parents[2])]
    ignored = tuple(f"{each}{os.sep}" for each in [*given["ignored"], *installed, *_OF_THE_SYSTEM])
    log = Path(given["log"]).open("a", encoding="utf-8", buffering=1)  # noqa: SIM115
    seen: set[tuple[str, bool]] = set()
    state = threading.local()

    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if event not in _EVENTS or getattr(state, "is_noting", False):
            return
        entry = _entry(event, arguments)
        if entry is None or entry in seen or f"{entry[0]}{os.sep}".startswith(ignored):
            return
        seen.add(entry)
        path, is_written = entry
        state.is_noting = True  # taking a folder's stamp is an event too
        try:
            log.write(json.dumps([path, _WRITTEN if is_written else stamp(path)]) + "\n")
        finally:
            state.is_noting = False

    sys.addaudithook(note)


def _entry(event: str, arguments: tuple[Any, ...]) -> tuple[str, bool] | None:
    """The path that an event concerns, and whether it is being written."""
    if event == "http.client.connect" or (event == "import" and arguments[0] in _DOWNLOADERS):
        return _DOWNLOAD, False
    if event == "import":
        return None
    given = arguments[1] if event == "os.rename" else arguments[0]
    if not isinstance(given, str | bytes | os.PathLike):
        return None  # a file that is already open
    path = str(Path(os.fsdecode(given)).absolute())
    if "__pycache__" in path:
        try:
            return source_from_cache(path), False
        except ValueError:  # a compiled file that is being written, or numba's
            return None
    is_opened_to_write = event == "open" and bool(arguments[2] & (os.O_WRONLY | os.O_RDWR))
    return path, is_opened_to_write or event == "os.rename"


def stamp(path: str) -> str:
    """Changes when a file does, or when a folder gains or loses data or code."""
    try:
        if Path(path).is_dir():
            names = (each.name for each in Path(path).iterdir() if each.suffix != ".ipynb")
            return repr(sorted(name for name in names if not name.startswith((".", "__"))))
        status = Path(path).stat()
    except (OSError, ValueError):
        return "absent"
    return f"{status.st_size} {status.st_mtime_ns}"


def stamps_in(log: Path) -> dict[str, str] | None:
    """Each listed path with its stamp. None if there is no list, or if something was downloaded."""
    try:
        entries = [json.loads(line) for line in log.read_text(encoding="utf-8").splitlines()]
    except (OSError, ValueError):
        return None
    stamps: dict[str, str] = {}
    for path, noted in entries:
        # A file that was read and then written counts as it was read.
        stamps.setdefault(path, stamp(path) if noted == _WRITTEN else noted)
    return None if _DOWNLOAD in stamps else stamps


def are_unchanged(stamps: Mapping[str, str]) -> bool:
    """Whether every path still has its stamp."""
    return all(stamp(path) == noted for path, noted in stamps.items())
