"""A disk cache keyed by data, settings and code."""

import hashlib
import inspect
import pickle
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reprolib.errors import warn
from reprolib.files import write_atomically
from reprolib.libraries import installed_version
from reprolib.numerics.sharing import is_sharing, shared
from reprolib.risk.schedule import Window

_PACKAGE = Path(__file__).parents[1]
# The code that turns a task into results. Folders are named whole, so that no new file can be
# forgotten. What the rest of inputs/ settles is in the task, and so is already in the key.
_NUMERICAL_SOURCES = (
    "numerics/*.py",
    "distributions/*.py",
    "volatility/*.py",
    "copulas/*.py",
    "risk/*.py",
    "inputs/aggregation.py",
    "inputs/covariates.py",
    "inputs/returns.py",
    "results.py",
)
# These only word, show or check results, and compute none.
_PRESENTATION = (
    "distributions/remarks.py",
    "risk/forecasts.py",
    "risk/blind_spots.py",
    "risk/look_ahead.py",
    "risk/memory.py",
)
_NUMERICAL_LIBRARIES = ("numpy", "scipy", "numba", "pyvinecopulib", "arch")
_CHECKSUM_BYTES = hashlib.sha256().digest_size
# Digits of a hash in a path: enough to tell versions and entries apart, and few for Windows.
_FOLDER_DIGITS = 12


def numerical_sources() -> list[Path]:
    """The files whose code can change a forecast."""
    paths = {path for pattern in _NUMERICAL_SOURCES for path in _PACKAGE.glob(pattern)}
    return sorted(paths - {_PACKAGE / name for name in _PRESENTATION})


@cache
def code_fingerprint() -> str:
    """Changes with the code that computes forecasts and with the libraries under it."""
    digest = hashlib.sha256()
    for path in numerical_sources():
        digest.update(path.read_bytes())
    versions = [installed_version(name) for name in _NUMERICAL_LIBRARIES]
    digest.update(repr(versions).encode())
    return digest.hexdigest()


@dataclass(frozen=True)
class Cache:
    """Keeps results in a folder. Entries are pickles, so the folder must be your own.

    Without a folder nothing is kept. Nor is anything kept of a model that holds a class or a
    function of the user's. Its results can change with any code or variable that it reaches, and
    no key could follow all of those.
    """

    folder: Path | None = None

    def path(self, *key: object) -> Path | None:
        """The file for the result that depends on ``key``, or None if it may not be kept."""
        if self.folder is None:
            return None
        return self._file(_digest(key))

    def remember[T](self, compute: Callable[[], T], *key: object) -> T:
        """The result that is kept under ``key``. If there is none, it is computed and kept.

        Models that run together get the same object, also where there is no folder.
        """
        if self.folder is None and not is_sharing():
            return compute()
        digest = _digest(key)
        if digest is None:
            return compute()

        def load_or_compute() -> T:
            path = self._file(digest)
            value = load(path)
            if value is None:
                value = compute()
                store(path, value)
            return value

        return shared(load_or_compute, None, digest)

    def _file(self, digest: str | None) -> Path | None:
        if self.folder is None or digest is None:
            return None
        version = code_fingerprint()[:_FOLDER_DIGITS]
        return self.folder / version / f"{digest[:40]}.pickle"


def holds_users_code(value: object) -> bool:
    """Whether a model, or anything that it is made of, was defined outside reprolib."""
    return any(not each.__module__.startswith("reprolib.") for each in _definitions(value))


def _digest(key: tuple[object, ...]) -> str | None:
    """A hash of the key and of the code behind it, or None if any of that code is the user's."""
    made_of_code = [part for part in key if not isinstance(part, pd.DataFrame)]
    if holds_users_code(made_of_code):
        return None
    digest = hashlib.sha256(code_fingerprint().encode())
    definitions = set(_definitions(made_of_code))
    for definition in sorted(definitions, key=attrgetter("__module__", "__qualname__")):
        if definition.__module__.startswith("reprolib.studies."):  # a study's own model
            digest.update(Path(inspect.getfile(definition)).read_bytes())
    for part in key:
        digest.update(_as_bytes(part))
    return digest.hexdigest()


def _as_bytes(part: object) -> bytes:
    """One part of a key. An array needs its values, since its repr leaves most of them out."""
    if isinstance(part, np.ndarray):
        return repr(part.shape).encode() + part.tobytes()
    if isinstance(part, pd.DataFrame):
        return _as_bytes(list(part.columns)) + _as_bytes(part.to_numpy())
    return repr(part).encode() + b"|"


def _definitions(value: Any) -> Iterator[Any]:
    """The classes and functions that a value is made of, other than plain data."""
    if value is None or isinstance(value, str | int | float | np.generic | np.ndarray):
        return
    if isinstance(value, Mapping):
        yield from _definitions(list(value.values()))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _definitions(item)
    elif type(value) is Window:  # a key has dozens, and they hold only numbers
        yield Window
    elif inspect.isfunction(value) or inspect.isclass(value):
        yield value
    else:
        yield type(value)
        yield from _definitions(getattr(value, "__dict__", {}))


def load(path: Path | None) -> Any:
    """The stored value, or None if it is absent or damaged."""
    if path is None:
        return None
    try:
        content = path.read_bytes()
    except OSError:
        return None
    checksum = content[:_CHECKSUM_BYTES]
    payload = content[_CHECKSUM_BYTES:]
    if hashlib.sha256(payload).digest() != checksum:
        return None
    return pickle.loads(payload)


def store(path: Path | None, value: object) -> None:
    """Writes a value behind its checksum. If that fails, the calculation can still go on."""
    if path is None:
        return
    payload = pickle.dumps(value)
    try:
        write_atomically(path, hashlib.sha256(payload).digest() + payload)
    except OSError as error:
        message = f"The cache cannot be written ({error.strerror}), so this run will not resume."
        warn(message, UserWarning)
