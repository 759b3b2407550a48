"""A disk cache keyed by data, settings and code."""

import hashlib
import inspect
import pickle
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from reprolib.files import write_atomically

T = TypeVar("T")
_PACKAGE = Path(__file__).parents[1]
_NUMERICAL_SOURCES = (
    "likelihood.py",
    "optimiser.py",
    "data/returns.py",
    "distributions/*.py",
    "volatility/*.py",
    "copulas/*.py",
    "risk/*.py",
)


@cache
def code_fingerprint() -> str:
    """Changes with the code that computes forecasts and with the libraries under it."""
    digest = hashlib.sha256()
    for pattern in _NUMERICAL_SOURCES:
        for path in sorted(_PACKAGE.glob(pattern)):
            digest.update(path.read_bytes())
    digest.update(
        repr(
            [metadata.version(name) for name in ("numpy", "scipy", "numba", "pyvinecopulib")]
        ).encode()
    )
    return digest.hexdigest()


@dataclass(frozen=True)
class Cache:
    """Without a folder nothing is kept. Entries are pickles, so the folder must be your own.

    Nor is anything kept of a model that holds a class or function of the user's. Its results can
    change with any code or variable that it reaches, and no key could follow all of those.
    """

    folder: Path | None = None

    def path(self, *parts: object) -> Path | None:
        if self.folder is None:
            return None
        digest = hashlib.sha256(code_fingerprint().encode())
        for owner in sorted(
            set(_definitions(parts)), key=lambda each: (each.__module__, each.__qualname__)
        ):
            if not owner.__module__.startswith("reprolib."):
                return None
            if owner.__module__.startswith("reprolib.book."):  # a study's own model
                digest.update(Path(inspect.getfile(owner)).read_bytes())
        for part in parts:
            is_array = isinstance(part, np.ndarray)
            digest.update(repr(np.shape(part) if is_array else part).encode())  # type: ignore[call-overload]
            digest.update(np.asarray(part).tobytes() if is_array else b"|")
        return self.folder / code_fingerprint()[:12] / f"{digest.hexdigest()[:40]}.pickle"

    def remember(self, compute: Callable[[], T], *parts: object) -> T:
        path = self.path(*parts)
        value = load(path)
        if value is None:
            value = compute()
            store(path, value)
        return value


def _definitions(value: Any) -> Iterator[Any]:
    """The classes and functions that a value is made of, other than plain data."""
    if value is None or isinstance(value, str | int | float | np.generic | np.ndarray):
        return
    if isinstance(value, Mapping):
        yield from _definitions(list(value.values()))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _definitions(item)
    elif inspect.isfunction(value) or inspect.isclass(value):
        yield value
    else:
        yield type(value)
        yield from _definitions(getattr(value, "__dict__", {}))


def load(path: Path | None) -> Any:
    """The stored value, or None if it is absent or damaged."""
    try:
        content = path.read_bytes() if path else b""
    except OSError:
        return None
    checksum, payload = content[:32], content[32:]
    return pickle.loads(payload) if hashlib.sha256(payload).digest() == checksum else None


def store(path: Path | None, value: object) -> None:
    if path is None:
        return
    payload = pickle.dumps(value)
    try:
        write_atomically(path, hashlib.sha256(payload).digest() + payload)
    except OSError as error:
        warnings.warn(
            f"The cache cannot be written ({error.strerror}), so this run will not resume.",
            stacklevel=2,
        )
