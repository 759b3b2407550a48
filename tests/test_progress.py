"""Progress is seen by a person who waits, and by nobody else, and it leaves nothing behind."""

import os
import re
import sys
import tempfile
import threading
import time
from contextlib import contextmanager, redirect_stderr, suppress
from dataclasses import dataclass

import numba
import numpy as np
import pytest
from jupyter_client.manager import start_new_kernel

import reprolib as rl
from reprolib import progress
from reprolib.numerics import compiled
from reprolib.progress import Progress, measuring, portion
from reprolib.studies.choros.models import fit_full_ml

RETURNS = np.random.default_rng(0).normal(0, 0.01, (164, 2))
WINDOW = 100  # which leaves 64 refits, in two tasks


@pytest.fixture(autouse=True)
def quick_drawing(monkeypatch):
    monkeypatch.setattr(progress, "_REDRAW_SECONDS", 0.005)


def slow_normal(seconds):
    @dataclass(frozen=True)
    class Slow(rl.Normal):
        def estimate(self, x, previous=None):
            time.sleep(seconds)
            return super().estimate(x)

    return Slow()


def counts(text):
    return [int(count) for count in re.findall(r"(\d+)/64 refits", text)]


def left_on_the_screen(text):
    line = ""
    for piece in text.split("\r"):
        line = piece + line[len(piece) :]
    return line.strip()


@contextmanager
def terminal(columns=80):
    """Makes stderr a real terminal. Afterwards the list holds all that was sent to it."""
    termios = pytest.importorskip("termios")
    reading_end, writing_end = os.openpty()
    termios.tcsetwinsize(writing_end, (24, columns))
    received = []

    def read():
        with suppress(OSError):  # Linux raises it when the other end closes
            while chunk := os.read(reading_end, 4096):
                received.append(chunk.decode())

    reader = threading.Thread(target=read)
    reader.start()
    try:
        with os.fdopen(writing_end, "w") as stream, redirect_stderr(stream):
            yield received
    finally:
        reader.join()
        os.close(reading_end)


def test_a_terminal_shows_a_long_backtest_refit_by_refit_and_ends_blank(monkeypatch):
    monkeypatch.setattr(progress, "PATIENCE_SECONDS", 0.05)
    with terminal() as received:
        rl.roll(slow_normal(0.01), RETURNS, window=WINDOW)
    text = "".join(received)
    assert counts(text) == sorted(counts(text))
    assert len(set(counts(text))) > 10
    assert "\n" not in text
    assert left_on_the_screen(text) == ""


def test_a_quick_call_and_a_silenced_one_show_nothing(monkeypatch):
    with terminal() as received:
        monkeypatch.setattr(progress, "PATIENCE_SECONDS", 60)
        rl.roll(rl.Normal(), RETURNS, window=WINDOW)
        monkeypatch.setattr(progress, "PATIENCE_SECONDS", 0)
        rl.roll(rl.Normal(), RETURNS, window=WINDOW, progress=False)
    assert received == []


@pytest.mark.parametrize("error", [rl.FitError, KeyboardInterrupt])
def test_a_narrow_terminal_is_blank_after_an_error(error):
    with (
        terminal(columns=20) as received,
        pytest.raises(error),
        Progress("A label that is far too long", 5, "steps", show=True),
    ):
        raise error
    text = "".join(received)
    assert "A label" in text
    assert max(map(len, text.split("\r"))) < 20
    assert left_on_the_screen(text) == ""


def test_a_pipe_gets_progress_only_on_request(capsys, monkeypatch):
    monkeypatch.setattr(progress, "PATIENCE_SECONDS", 0)
    silent = rl.roll(rl.Normal(), RETURNS, window=WINDOW)
    assert capsys.readouterr() == ("", "")
    shown = rl.roll(rl.Normal(), RETURNS, window=WINDOW, progress=True)
    captured = capsys.readouterr()
    assert counts(captured.err)
    assert captured.out == ""
    assert shown.to_frame().equals(silent.to_frame())


def test_workers_report_from_inside_their_tasks_and_leave_no_file(capsys, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    rl.roll(slow_normal(0.03), RETURNS, window=WINDOW, jobs=2, progress=True)
    seen = counts(capsys.readouterr().err)
    assert seen == sorted(seen)
    assert len(set(seen)) > 6
    assert list(tmp_path.glob("reprolib-*")) == []


def test_the_count_starts_from_what_is_cached(capsys, tmp_path):
    rl.roll(rl.Normal(), RETURNS[: WINDOW + 32], window=WINDOW, cache=tmp_path)
    rl.roll(rl.Normal(), RETURNS, window=WINDOW, cache=tmp_path, progress=True)
    assert min(counts(capsys.readouterr().err)) >= 32


def test_other_long_calls_show_one_line_each(monkeypatch):
    monkeypatch.setattr(progress, "PATIENCE_SECONDS", 0)
    with terminal() as received:
        rl.CopulaModel(slow_normal(0.1), rl.Frank()).fit(RETURNS)
    assert "1/3 fits" in "".join(received)
    with terminal() as received:
        fit_full_ml(rl.Normal(), rl.Frank(), RETURNS)
    assert "evaluations" in "".join(received)
    assert "fits" not in "".join(received)


def test_portions_nest_and_never_pass_their_stage():
    reported = []
    with measuring(reported.append), portion(0.5):
        for _ in range(3):
            with portion(0.5):
                pass
    assert reported == [0.25, 0.5, 0.5, 0.5, 1.0]


def test_progress_takes_only_a_switch():
    with pytest.raises(rl.ReprolibError, match="True, False or None"):
        rl.roll(rl.Normal(), RETURNS, window=WINDOW, progress="no")


def test_a_program_without_stderr_runs(monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    assert len(rl.roll(rl.Normal(), RETURNS, window=WINDOW, progress=True)) == 64


FIRST_CELL = """
import time
import numpy as np
import reprolib as rl
import reprolib.progress

reprolib.progress.PATIENCE_SECONDS = 0.1
returns = np.random.default_rng(0).normal(0, 0.01, 164)

class Slow(rl.Normal):
    def estimate(self, x, previous=None):
        time.sleep(0.01)
        return super().estimate(x)

class Stuck(rl.Normal):
    def estimate(self, x, previous=None):
        time.sleep(60)

class Broken(rl.Normal):
    def estimate(self, x, previous=None):
        raise ZeroDivisionError
"""


@pytest.fixture(scope="module")
def run_cell():
    """Runs code in a real kernel, and gives the messages that make the cell's outputs."""
    manager, client = start_new_kernel()

    def run(code, live, interrupt=False):
        outputs = []

        def collect(message):
            if message["msg_type"] in ("status", "execute_input"):
                return
            outputs.append(message)
            if interrupt and len(outputs) == 2:
                manager.interrupt_kernel()

        client.execute_interactive(
            code, allow_stdin=live, stop_on_error=False, output_hook=collect, timeout=120
        )
        return outputs

    try:
        assert run(FIRST_CELL, live=False) == []
        yield run
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def assert_one_display_that_ends_empty(messages):
    first, *updates = messages
    assert first["msg_type"] == "display_data"
    assert {message["msg_type"] for message in updates} == {"update_display_data"}
    assert len({message["content"]["transient"]["display_id"] for message in messages}) == 1
    assert "<progress" in updates[0]["content"]["data"]["text/html"]
    assert updates[-1]["content"]["data"] == {}


def test_a_live_notebook_shows_a_bar_and_empties_it(run_cell):
    assert_one_display_that_ends_empty(run_cell("_ = rl.roll(Slow(), returns, window=100)", True))


@pytest.mark.parametrize("switch", [None, True])
def test_a_notebook_that_a_program_runs_gets_no_output(run_cell, switch):
    code = f"_ = rl.roll(Slow(), returns, window=100, progress={switch})"
    assert run_cell(code, live=False) == []


@pytest.mark.parametrize(
    ("model", "error"), [("Broken", "ZeroDivisionError"), ("Stuck", "KeyboardInterrupt")]
)
def test_a_notebook_keeps_only_the_error(run_cell, model, error):
    code = f"rl.roll({model}(), returns, window=100, progress=True)"
    *display, last = run_cell(code, live=True, interrupt=model == "Stuck")
    assert last["content"]["ename"] == error
    assert_one_display_that_ends_empty(display)


def test_compiling_is_shown_and_explains_a_count_that_stands_still(monkeypatch):
    labels = []

    class Screen:
        def draw(self, label, fraction, details):
            labels.append(label)

        def erase(self):
            labels.append("erased")

    def kernel(x):
        return x.sum()

    kernel.__module__ = compiled.__name__
    monkeypatch.setattr(
        progress, "_screen_for", lambda show: None if progress._inside_a_call.get() else Screen()
    )
    monkeypatch.setattr(progress, "PATIENCE_SECONDS", 0)
    monkeypatch.setattr(progress, "_REDRAW_SECONDS", 0.001)
    with progress.Progress("Fitting", 1, "fits"):
        assert numba.njit(kernel)(np.ones(3)) == 3
    assert "Compiling, once after installing" in labels
    assert labels.count("erased") == 1
    assert not progress._is_compiling.is_set()
