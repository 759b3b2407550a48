"""Runs one student's notebook within limits of time and memory. This is no sandbox."""

import contextlib
import logging
import os
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil
from nbclient import NotebookClient
from nbformat import NotebookNode, v4

from reprolib.book.runner.context import Context
from reprolib.book.runner.execute import event_loop, kernel_environment, own_kernel

_LOOK_EVERY_SECONDS = 0.1
_CELLS_SHARE_OF_THE_TIME = 0.5  # so that one endless cell leaves time for the others
# Of the teacher's environment, which may hold passwords, a student's code sees only these.
_PASSED_ON = (
    "PATH",
    "PYTHONPATH",
    "LANG",
    "LC_ALL",
    "SYSTEMROOT",
    "NUMBA_CACHE_DIR",
    "MPLCONFIGDIR",
)
_MOST_ERRORS_NAMED = 3


@dataclass(frozen=True)
class Limits:
    """What one notebook may take."""

    seconds: float
    gigabytes: float


class _Client(NotebookClient):
    """Keeps only errors, since a loop that prints would otherwise fill the teacher's memory."""

    def output(self, outs: list, msg: dict, display_id: Any, cell_index: int) -> None:
        if msg["msg_type"] == "error" and not outs:
            outs.append(
                v4.new_output("error", ename=msg["content"]["ename"], evalue="", traceback=[])
            )

    def handle_comm_msg(self, outs: list, msg: dict, cell_index: int) -> None:
        """Widgets are not kept either."""


def run_cells(
    sources: dict[int, str], scratch: Path, cache: Path, limits: Limits, more: dict[str, str]
) -> list[str]:
    """Runs code cells, given by their places in the notebook. Says what went wrong, in sentences.

    The kernel works in ``scratch``, and has ``more`` in its environment. An error or an endless
    loop ends only its own cell.
    """
    context = Context(str(scratch / "out"), str(scratch / "fits"), tables_only=True)
    whole = kernel_environment(context, cache, scratch / "kernel")
    ours = {name: value for name, value in whole.items() if os.environ.get(name) != value}
    passed = {
        name: whole[name] for name in whole if name in _PASSED_ON or name.endswith("_THREADS")
    }
    environment = ours | passed | more | {"HOME": str(scratch), "USERPROFILE": str(scratch)}
    (scratch / "kernel").mkdir(parents=True, exist_ok=True)

    notebook = v4.new_notebook(cells=[v4.new_code_cell(source) for source in sources.values()])
    started: list[Any] = []
    guard = _Guard(started, limits)
    logging.getLogger("traitlets").setLevel(logging.CRITICAL)
    with guard, Path(os.devnull).open("wb") as log, event_loop():
        client = _Client(
            notebook,
            kernel_name="python3",
            kernel_manager_class=own_kernel(environment, scratch, log, started),
            timeout=max(round(_CELLS_SHARE_OF_THE_TIME * limits.seconds), 1),
            interrupt_on_timeout=True,
            allow_errors=True,
            shutdown_kernel="immediate",
            startup_timeout=180,
        )
        try:
            client.execute()
            ending = []
        except RuntimeError:  # nbclient's DeadKernelError is one
            ending = [guard.reason or "Its kernel crashed, and later cells did not run."]
    return [*_errors_in(notebook, list(sources)), *ending]


def _errors_in(notebook: NotebookNode, places: list[int]) -> list[str]:
    sentences = []
    for place, cell in zip(places, notebook.cells, strict=True):
        for error in cell.outputs:
            was_stopped = error.ename == "KeyboardInterrupt"
            what = "took too long and was stopped" if was_stopped else f"raised {error.ename[:60]}"
            sentences.append(f"Cell {place} {what}.")
    others = len(sentences) - _MOST_ERRORS_NAMED
    return sentences[:_MOST_ERRORS_NAMED] + ([f"{others} more cells failed."] if others > 0 else [])


class _Guard:
    """Ends a kernel, and all that it has started, once it passes a limit. ``reason`` says which."""

    def __init__(self, started: list[Any], limits: Limits) -> None:
        self._started = started
        self._limits = limits
        self._is_over = threading.Event()
        self._seen: set[psutil.Process] = set()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self.reason = ""

    def __enter__(self) -> None:
        self._thread.start()

    def __exit__(self, *_: object) -> None:
        self._is_over.set()
        self._thread.join()
        self._kill()

    def _watch(self) -> None:
        deadline = None
        while not self._is_over.wait(_LOOK_EVERY_SECONDS):
            if not self._started:
                continue
            deadline = deadline or time.monotonic() + self._limits.seconds
            if self._bytes_in_use() > self._limits.gigabytes * 1e9:
                self.reason = f"It took over {self._limits.gigabytes:g} GB and was ended."
            elif time.monotonic() > deadline:
                self.reason = f"It ran for over {self._limits.seconds:g} s and was ended."
            if self.reason:
                self._kill()
                return

    def _bytes_in_use(self) -> int:
        total = 0
        with contextlib.suppress(psutil.Error):
            kernel = psutil.Process(self._started[-1].pid)
            self._seen |= {kernel, *kernel.children(recursive=True)}
        for process in self._seen:
            with contextlib.suppress(psutil.Error):
                total += process.memory_info().rss
        return total

    def _kill(self) -> None:
        for process in self._seen:
            with contextlib.suppress(psutil.Error):
                process.kill()
