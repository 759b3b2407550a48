"""Shows how far a long call has come, in a terminal or a live notebook, and leaves nothing behind.

A call with something to count does this::

    with Progress("Fitting margins", len(assets), "assets") as progress:
        for asset in assets:
            ...
            progress.advance()

Code that lies too deep to be handed a ``Progress`` marks its stages with ``portion``, and whoever
called it listens with ``measuring``.
"""

import html
import os
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from dataclasses import dataclass
from typing import Any, Protocol, Self, TextIO

from reprolib.errors import ReprolibError

PATIENCE_SECONDS = 2.0  # a call that is over sooner needs no display
_REDRAW_SECONDS = 0.2
_BAR_LETTERS = 16
_USUAL_COLUMNS = 80
_LEAST_FOR_AN_ESTIMATE = 0.03  # of the work; the pace of less says little about the rest

_COMPILING = "Compiling, once after installing"
_is_compiling = threading.Event()

# One call has one display. Whatever it calls in turn stays silent.
_inside_a_call: ContextVar[bool] = ContextVar("inside_a_call", default=False)


class _Screen(Protocol):
    """A place for one line that can be rewritten and taken away."""

    def draw(self, label: str, fraction: float | None, details: str) -> None: ...

    def erase(self) -> None: ...


class _Terminal:
    """One line of a stream. It uses no escape codes, so a pipe can take it too."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._letters_drawn = 0

    def draw(self, label: str, fraction: float | None, details: str) -> None:
        line = f"{label}: {details}"
        if fraction is not None:
            bar = "#" * int(fraction * _BAR_LETTERS)
            line = f"{label} [{bar:-<{_BAR_LETTERS}}] {details}"
        self._letters_drawn = max(self._letters_drawn, len(line))
        self._overwrite(line)

    def erase(self) -> None:
        self._overwrite("")

    def _overwrite(self, line: str) -> None:
        # A line that wrapped could not be erased.
        fitted = line.ljust(self._letters_drawn)[: self._columns() - 1]
        # The cursor rests at the start, so that a warning is written over the line, not after it.
        with suppress(OSError, ValueError):  # a closed stream must not end the calculation
            self._stream.write(f"\r{fitted}\r")
            self._stream.flush()

    def _columns(self) -> int:
        try:
            return os.get_terminal_size(self._stream.fileno()).columns or _USUAL_COLUMNS
        except (OSError, ValueError, AttributeError):
            return _USUAL_COLUMNS


class _Notebook:
    """An output of the running cell that ends up empty. A widget would stay in the saved file."""

    def __init__(self, shell: Any) -> None:
        self._publisher = shell.display_pub
        self._handle = {"display_id": uuid.uuid4().hex}
        self._exists = False

    def draw(self, label: str, fraction: float | None, details: str) -> None:
        if not self._exists:
            # It starts empty, so a console that cannot update an output never shows anything.
            self._publisher.publish({}, transient=self._handle)
            self._exists = True
        value = "" if fraction is None else f' value="{fraction:.3f}"'
        markup = f"{html.escape(label)} <progress{value}></progress> {html.escape(details)}"
        self._update({"text/html": markup, "text/plain": f"{label}: {details}"})

    def erase(self) -> None:
        self._update({})

    def _update(self, content: dict[str, str]) -> None:
        self._publisher.publish(content, transient=self._handle, update=True)


def _screen_for(show: bool | None) -> _Screen | None:
    """Where progress goes, if anywhere."""
    if show is False or _inside_a_call.get():
        return None
    ipython = sys.modules.get("IPython")  # a notebook has imported it, and others need not
    shell: Any = ipython.get_ipython() if ipython else None
    if hasattr(shell, "kernel"):
        return _Notebook(shell) if _is_watched(shell.kernel) else None
    if sys.stderr is not None and (show or _is_a_terminal(sys.stderr)):
        return _Terminal(sys.stderr)
    return None


def _is_watched(kernel: Any) -> bool:
    """Whether a person sent the running request. nbclient and papermill allow no input."""
    request = kernel.get_parent() if hasattr(kernel, "get_parent") else {}
    if request.get("msg_type") == "comm_msg":  # someone has moved a widget
        return True
    return bool(request.get("content", {}).get("allow_stdin"))


def _is_a_terminal(stream: TextIO) -> bool:
    try:
        return stream.isatty()
    except (AttributeError, ValueError):  # a logger stands in for the stream, or it is closed
        return False


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes}:{rest:02}"


class Progress:
    """A context that shows a count while it is open, and erases it however it is left.

    A thread does the drawing, so the clock runs on during one long step.

    Parameters
    ----------
    label : str
        What is being done.
    total : int or None
        The count at the end, or None if that is not known.
    unit : str
        What is counted, in the plural.
    show : bool, optional
        By default it shows in a terminal or a live notebook, after ``PATIENCE_SECONDS``. True
        shows it at once, also on a pipe, and False never. It never shows in a notebook that a
        program runs.
    done : int
        The count at the start, such as the work that was found in a cache.
    """

    def __init__(
        self, label: str, total: int | None, unit: str, show: bool | None = None, *, done: int = 0
    ) -> None:
        if show is not None and not isinstance(show, bool):
            raise ReprolibError(f"progress must be True, False or None, not {show!r}.")
        self.done: float = done
        self._done_at_start = done
        self._label = label
        self._total = total
        self._unit = unit
        self._delay = 0.0 if show else PATIENCE_SECONDS
        self._screen = _screen_for(show)
        self._count_elsewhere: Callable[[], float] | None = None
        self._finished = threading.Event()
        self._painter: threading.Thread | None = None

    @property
    def is_visible(self) -> bool:
        """Whether it will be shown, if the work lasts."""
        return self._screen is not None

    def advance(self, count: float = 1) -> None:
        """Adds to the count."""
        self.done += count

    def follow(self, count_elsewhere: Callable[[], float]) -> None:
        """Adds, at each drawing, what this function says that other processes have done."""
        self._count_elsewhere = count_elsewhere

    def __enter__(self) -> Self:
        self._started = time.monotonic()
        self._token = _inside_a_call.set(True)
        if self._screen is not None:
            # The context tells a notebook's kernel which cell the thread writes to.
            arguments = (self._keep_drawing, self._screen)
            painter = threading.Thread(target=copy_context().run, args=arguments, daemon=True)
            try:
                painter.start()
            except BaseException:  # an interrupt at this moment would skip __exit__
                self.__exit__()
                raise
            self._painter = painter
        return self

    def __exit__(self, *error: object) -> None:
        self._finished.set()
        _inside_a_call.reset(self._token)
        if self._painter is not None:
            self._painter.join()

    def _keep_drawing(self, screen: _Screen) -> None:
        if self._delay and self._finished.wait(self._delay):
            return
        try:
            self._draw(screen)
            while not self._finished.wait(_REDRAW_SECONDS):
                self._draw(screen)
        finally:
            screen.erase()

    def _draw(self, screen: _Screen) -> None:
        done = self.done
        if self._count_elsewhere is not None:
            done += self._count_elsewhere()
        elapsed = time.monotonic() - self._started
        label = self._label
        if _is_compiling.is_set():
            label = _COMPILING  # it explains why the count stands still
        if not self._total:
            screen.draw(label, None, f"{int(done):,} {self._unit}, {_clock(elapsed)}")
            return

        done = min(round(done, 6), self._total)  # a sum of fractions can fall just short
        details = [f"{int(100 * done / self._total)}%"]
        if self._total > 1:
            details.append(f"{int(done):,}/{self._total:,} {self._unit}")
        details.append(_clock(elapsed))
        done_here = done - self._done_at_start
        if done_here > _LEAST_FOR_AN_ESTIMATE * (self._total - self._done_at_start):
            details.append(f"about {_clock(elapsed * (self._total - done) / done_here)} left")
        screen.draw(label, done / self._total, ", ".join(details))


@contextmanager
def compiling() -> Iterator[Progress]:
    """Says that code is being compiled: in the display of the call around it, or in its own."""
    _is_compiling.set()
    try:
        with Progress(_COMPILING, None, "functions") as progress:
            yield progress
    finally:
        _is_compiling.clear()


@dataclass
class _Meter:
    """How far one piece of work has come. All numbers are fractions of the whole piece."""

    report: Callable[[float], object]
    done: float = 0.0
    stage_size: float = 1.0
    stage_end: float = 1.0


_meter: ContextVar[_Meter | None] = ContextVar("meter", default=None)


@contextmanager
def measuring(report: Callable[[float], object] | None) -> Iterator[None]:
    """Calls ``report`` with the fraction of the enclosed work that is done, as it rises to 1.

    The enclosed work shows no progress of its own, with or without a listener.
    """
    meter_token = _meter.set(None if report is None else _Meter(report))
    call_token = _inside_a_call.set(True)
    try:
        with portion(1.0):
            yield
    finally:
        _inside_a_call.reset(call_token)
        _meter.reset(meter_token)


@contextmanager
def portion(fraction: float) -> Iterator[None]:
    """Marks the enclosed stage as ``fraction`` of the stage around it, for ``measuring``."""
    meter = _meter.get()
    if meter is None:
        yield
        return
    outer_size = meter.stage_size
    outer_end = meter.stage_end
    end = min(meter.done + fraction * outer_size, outer_end)
    meter.stage_size = fraction * outer_size
    meter.stage_end = end
    try:
        yield
    finally:
        meter.stage_size = outer_size
        meter.stage_end = outer_end
    meter.done = end
    meter.report(end)
