"""numba's compiler, made to work where nothing can be written, and to keep no stale code."""

import hashlib
from collections.abc import Callable
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import Any

from numba import njit
from numba.core import event

from reprolib.progress import Progress, compiling

_PACKAGE = Path(__file__).parents[1]
# What a compiled function may call, or take a constant from.
_FOLDERS_OF_KERNELS = ("numerics", "distributions", "volatility", "copulas")


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """``numba.njit`` with these options, and with a cache on disk if there is a place for one.

    numba tries the package's own folder and then the user's home. In a read-only install with
    no home folder it has neither, and then each process compiles for itself.
    """

    # No kernel is called through a C pointer, so that entrance need not be compiled.
    options = {"no_cfunc_wrapper": True} | options

    def compile_function(function: Callable[..., Any]) -> Any:
        try:
            dispatcher = njit(cache=True, **options)(function)
        except RuntimeError:  # how numba says that it found no folder
            return njit(**options)(function)
        _expire_with_the_other_kernels(dispatcher)
        return dispatcher

    return compile_function


def _expire_with_the_other_kernels(dispatcher: Any) -> None:
    """Makes the cached code of a function expire when any file that it may call has changed.

    Compiled code holds a copy of all that it calls, and numba watches only the function's own
    file. It has no public way to watch more, so a test checks that this one still works.
    """
    index = getattr(getattr(dispatcher, "_cache", None), "_cache_file", None)
    if index is not None:  # there is none if NUMBA_DISABLE_JIT is set
        index._source_stamp = (index._source_stamp, _digest_of_the_kernels())


@cache
def _digest_of_the_kernels() -> str:
    digest = hashlib.sha256()
    for folder in _FOLDERS_OF_KERNELS:
        for path in sorted((_PACKAGE / folder).glob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()


class _Announcer(event.Listener):
    """Shows progress while numba compiles a function of ours, with all that it calls.

    numba compiles under a lock, and tells nothing of a function that it finds in its cache.
    """

    def __init__(self) -> None:
        self._depth = 0
        self._display = ExitStack()
        self._progress: Progress | None = None

    def on_start(self, started: Any) -> None:
        """Opens the display at the outermost function."""
        module = started.data["dispatcher"].py_func.__module__ or ""
        if self._depth == 0 and module.startswith("reprolib."):
            self._progress = self._display.enter_context(compiling())
        self._depth += 1

    def on_end(self, ended: Any) -> None:
        """Counts a function, and closes the display after the outermost."""
        self._depth -= 1
        if self._progress is not None:
            self._progress.advance()
        if self._depth == 0:
            self._progress = None
            self._display.close()


event.register("numba:compile", _Announcer())
