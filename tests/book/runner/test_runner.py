"""The runner, driven as a user drives it. Tiny notebooks take the places of the chapters."""

import asyncio
import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import time

import nbformat
import psutil
import pytest
from manual import ROOT

from reprolib import __version__
from reprolib.book.cli import main
from reprolib.book.runner import finished
from reprolib.book.scoreboard.contents import (
    COMPANIONS,
    chapter_index,
    chapter_names,
    shipped_notebooks,
)

FIRST, SECOND = "11_model_league", "12_your_portfolio"
PARAMETERS = 'profile: str = "standard"\ndata: str = "bundled"\nvalue: float = 1.0'
WRITE = """\
import json, os, pathlib
out = pathlib.Path(json.loads(os.environ["REPROLIB_RUN"])["folder"])
out.mkdir()
for name in {outputs}:
    (out / name).write_text(f"quantity,value\\nVaR,{{value * {factor}}}\\n")
(out / "scoreboard.csv").write_text("study\\n")
record = dict(parameters=dict(profile=profile, data=data), eased={{}})
record |= dict(timed_tables={timed}, timed_quantities=[])
(out / "chapter.json").write_text(json.dumps(record))
"""
WAIT = "pathlib.Path({marker!r}).write_text(str(os.getpid()))\nimport time\ntime.sleep(120)"


def write_chapter(project, name, *more, factor=1.0, without=None, timed=()):
    outputs = [
        each
        for exhibit in chapter_index(name).exhibits
        for each in exhibit.outputs
        if each != without
    ]
    cells = [PARAMETERS, WRITE.format(outputs=outputs, factor=factor, timed=list(timed)), *more]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    notebook.cells[0].metadata.tags = ["parameters"]
    notebook.metadata.kernelspec = {
        "name": "python3",
        "language": "python",
        "display_name": "Python",
    }
    (project / "notebooks").mkdir(exist_ok=True)
    nbformat.write(notebook, project / "notebooks" / f"{name}.ipynb")


@pytest.fixture
def project(tmp_path):
    folder = tmp_path / "my Büro"
    folder.mkdir()
    for name in (FIRST, SECOND):
        write_chapter(folder, name)
    return folder


def run(project, *options, only=(FIRST, SECOND)):
    return main(["run", "--only", *only, *map(str, options)], project)


@pytest.fixture(scope="module")
def figures_of_a_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first run")
    write_chapter(folder, FIRST)
    assert run(folder, only=[FIRST]) == 0
    return folder / "figures"


@pytest.fixture
def after_a_run(project, figures_of_a_run):
    """The project, as a default run of the first chapter leaves it. A kernel is slow to start."""
    shutil.copytree(figures_of_a_run, project / "figures")


def start(project, *options):
    command = [sys.executable, "-m", "reprolib", "run", *options]
    return subprocess.Popen(
        command, cwd=project, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )


def files(folder):
    paths = (path for path in folder.rglob("*") if path.is_file() and ".work" not in path.parts)
    return {path.relative_to(folder): path.read_bytes() for path in paths}


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.1)
    return condition()


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    "options, words",
    [
        (["--only", "04_egrach"], ["04_egrach", "04_egarch", "12_your_portfolio"]),
        (["--only", "4", "-p", "windw", "5"], ["windw", "window", "refit_every"]),
        (["--only", "4", "-p", "window", "long"], ["window", "whole number"]),
        (["--only", "4", "-p", "level", "nan"], ["level", "a number"]),
        (["--only", "4", "-p", "profile", "smoke"], ["--profile"]),
        (["-p", "dataset", "brusels"], ["brusels", "brussels", "us30"]),
        (["--data", "bundeld"], ["bundeld", "bundled", "yahoo"]),
        (["--refresh"], ["--data yahoo"]),
        (["--jobs", "0"], ["--jobs"]),
        (["--check"], ["without --check"]),
    ],
)
def test_mistakes_are_refused_before_anything_runs(tmp_path, capsys, options, words):
    assert main(["run", *options], tmp_path) == 2
    message = capsys.readouterr().err
    assert all(word in message for word in words)
    assert not list(tmp_path.iterdir())


def test_only_the_default_run_writes_to_figures(project):
    assert run(project, "-p", "value", 2, only=[FIRST]) == 0
    assert not (project / "figures").exists()
    (table,) = project.glob(f"build/runs/*/{FIRST}/league.csv")
    assert "VaR,2.0" in table.read_text()
    assert run(project) == 0
    manifest = json.loads((project / "figures" / "manifest.json").read_text())
    assert (manifest["format"], list(manifest["chapters"])) == (1, [FIRST, SECOND])
    assert (project / "figures" / "README.md").is_file()


@pytest.mark.parametrize(
    "cells, without, words",
    [
        (["1 / 0"], None, ["cell 4", "1 / 0", "ZeroDivisionError"]),
        (["os._exit(1)"], None, ["kernel stopped", "exit status was 1"]),
        (["os.kill(os.getpid(), 9)"], None, ["kernel stopped", "memory"]),
        (
            ["import ctypes\nctypes.string_at(0)"],
            None,
            ["crashed (Segmentation fault)", "string_at"],
        ),
        ([], "league.png", ["league.png", "index"]),
    ],
)
@pytest.mark.usefixtures("after_a_run")
def test_a_failing_chapter_keeps_its_earlier_outputs_and_the_others_finish(
    project, capsys, cells, without, words
):
    earlier = files(project / "figures" / FIRST)
    write_chapter(project, FIRST, *cells, factor=2, without=without)
    assert run(project) == 1
    message = capsys.readouterr().err
    assert all(word in message for word in [FIRST, *words]) and "Traceback" not in message
    assert files(project / "figures" / FIRST) == earlier
    assert (project / "figures" / SECOND / "report.html").is_file()


@pytest.mark.usefixtures("after_a_run")
def test_check_has_a_tolerance_exempts_timings_and_changes_nothing(project, capsys):
    stored = files(project / "figures")
    write_chapter(project, FIRST, factor=1.0005)
    assert run(project, "--check", only=[FIRST]) == 0
    write_chapter(project, FIRST, factor=1.01, timed=["by_series.csv"])
    assert run(project, "--check", only=[FIRST]) == 1
    message = capsys.readouterr().err
    assert (
        "league.csv line 2, value: stored 1.0, now 1.01" in message and "by_series" not in message
    )
    assert "made with" not in message
    assert files(project / "figures") == stored


@pytest.mark.usefixtures("after_a_run")
def test_a_failed_check_says_what_differs_from_the_machine_that_made_the_tables(project, capsys):
    path = project / "figures" / FIRST / "run.json"
    record = json.loads(path.read_text())
    record["run"]["versions"] |= {"processor": "Plan 9 mips"}
    del record["run"]["versions"]["numba"]
    path.write_text(json.dumps(record))
    write_chapter(project, FIRST, factor=1.01)
    assert run(project, "--check", only=[FIRST]) == 1
    message = capsys.readouterr().err
    assert "made with processor Plan 9 mips (now " in message and "numba" not in message


@pytest.mark.usefixtures("after_a_run")
def test_a_check_says_if_another_release_stored_the_tables_also_when_it_passes(project, capsys):
    # Like the two releases of version 0.1.0, the tiny notebook puts no version on record.
    assert run(project, "--check", only=[FIRST]) == 0
    said = f"{FIRST} were stored by release 0.1.0 of reprolib, and this is {__version__}"
    assert said in capsys.readouterr().err

    path = project / "figures" / FIRST / "chapter.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"reprolib": __version__}))
    assert run(project, "--check", only=[FIRST]) == 0
    assert "stored by release" not in capsys.readouterr().err


def git(project, *arguments):
    command = ["git", "-c", "user.name=a", "-c", "user.email=a@example.com", *arguments]
    return subprocess.run(command, cwd=project, check=True, capture_output=True, text=True).stdout


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_git_sees_a_default_run_only_if_something_has_really_changed(project):
    shutil.copy(ROOT / ".gitignore", project)
    assert run(project, only=[FIRST]) == 0
    git(project, "init")
    git(project, "add", "figures")
    git(project, "commit", "-m", "figures")

    # The tiny notebook writes text into its pictures too, so only a table may move here.
    nudge = "(out / 'league.csv').write_text('quantity,value\\nVaR,1.0001\\n')"
    write_chapter(project, FIRST, nudge)
    assert run(project, "--jobs", 1, only=[FIRST]) == 0
    assert git(project, "status", "--short", "figures") == ""
    record = json.loads((project / "figures" / "manifest.json").read_text())["chapters"][FIRST]
    assert record["workers"] == 1 and record["seconds"] > 0 and record["versions"]["processor"]

    write_chapter(project, FIRST, factor=1.01)
    assert run(project, only=[FIRST]) == 0
    assert "league.csv" in git(project, "status", "--short", "figures")


def test_the_list_of_published_notebooks_is_up_to_date():
    listed = finished.PUBLISHED.read_text().split()
    for name in chapter_names():
        digest = finished.code_digest(shipped_notebooks() / f"{name}.ipynb")
        assert digest in listed, f"{name} has changed: run python scripts/publish_notebooks.py"


def test_a_chapter_comes_from_the_cache_only_if_all_that_it_reads_is_known(
    project, monkeypatch, capsys
):
    def is_executed(*options):
        marker.unlink(missing_ok=True)
        assert run(project, *options, only=[FIRST]) == 0
        assert ("from the cache" in capsys.readouterr().out) != marker.exists()
        return marker.exists()

    marker = project / "executed"
    monkeypatch.setenv("REPROLIB_CACHE", str(project / "cache"))
    write_chapter(project, FIRST, f"pathlib.Path({str(marker)!r}).touch()")
    assert is_executed() and is_executed()  # its code is the user's own

    listing = project / "published.txt"
    listing.write_text(finished.code_digest(project / "notebooks" / f"{FIRST}.ipynb"))
    monkeypatch.setattr(finished, "PUBLISHED", listing)
    assert is_executed()
    made = files(project / "figures")
    shutil.rmtree(project / "figures")
    shutil.rmtree(project / "build")
    assert not is_executed()
    assert files(project / "figures") == made
    assert (project / "build" / "notebooks" / f"{FIRST}.ipynb").is_file()

    for options in (["--no-cache"], ["--check"], ["-p", "value", 1], ["--data", project]):
        assert is_executed(*options)
    monkeypatch.setattr(finished, "_surroundings", lambda: "another numpy")
    assert is_executed()


@pytest.fixture
def ctrl_c_is_heard():
    """A shell's background job ignores Ctrl-C, and so would the programs that the test starts."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@pytest.mark.skipif(os.name == "nt", reason="sends POSIX signals")
@pytest.mark.usefixtures("ctrl_c_is_heard")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
@pytest.mark.slow
@pytest.mark.usefixtures("after_a_run")
def test_a_stopped_run_leaves_no_kernel_and_no_half_written_output(project, name):
    earlier, marker = files(project / "figures"), project / "pid"
    write_chapter(project, FIRST, WAIT.format(marker=str(marker)), factor=2)
    process = start(project, "--only", FIRST)
    assert eventually(lambda: marker.exists() and marker.read_text())
    process.send_signal(getattr(signal, name))
    message = process.communicate(timeout=60)[1]
    assert eventually(lambda: has_ended(int(marker.read_text())), 20)
    assert files(project / "figures") == earlier and "Traceback" not in message
    assert process.returncode == (-signal.SIGKILL if name == "SIGKILL" else 130)

    write_chapter(project, FIRST, factor=2)
    assert run(project, only=[FIRST]) == 0
    assert not list((project / "figures").glob(".work/run-*"))


@pytest.mark.usefixtures("after_a_run")
def test_a_kill_between_the_two_renames_is_undone(project):
    earlier = files(project / "figures" / FIRST)
    (project / "figures" / FIRST).rename(project / "figures" / ".work" / FIRST)
    assert run(project, only=[SECOND]) == 0
    assert files(project / "figures" / FIRST) == earlier


@pytest.mark.slow
def test_two_runs_at_once_do_not_mix(project):
    rivals = [
        start(project, "--only", FIRST, SECOND, "--out", "out", "-p", "value", value)
        for value in "12"
    ]
    assert [(rival.communicate(timeout=120), rival.returncode)[1] for rival in rivals] == [0, 0]
    for name in (FIRST, SECOND):
        tables = {
            path.read_text()
            for path in (project / "out" / name).glob("*.csv")
            if path.stem != "scoreboard"
        }
        assert len(tables) == 1
    assert list(json.loads((project / "out" / "manifest.json").read_text())["chapters"]) == [
        FIRST,
        SECOND,
    ]


def test_a_finished_chapters_core_goes_to_the_one_still_running(project, tmp_path):
    marker = str(tmp_path / "go")
    write_chapter(
        project, FIRST, f"import time\nwhile not os.path.exists({marker!r}): time.sleep(0.05)"
    )
    watch = f"""
import time
from reprolib.book.runner.context import current_context
context = current_context("")
assert context.jobs_now() == 1
pathlib.Path({marker!r}).touch()
deadline = time.monotonic() + 60
while context.jobs_now() == 1 and time.monotonic() < deadline:
    time.sleep(0.05)
assert (context.jobs, context.jobs_now()) == (1, 2)
"""
    write_chapter(project, SECOND, watch)
    assert run(project, "--profile", "thesis", "--jobs", 2) == 0


def test_refresh_reaches_the_kernel(project):
    write_chapter(project, FIRST, "assert json.loads(os.environ['REPROLIB_RUN'])['refresh']")
    assert run(project, "--data", "yahoo", "--refresh", only=[FIRST]) == 0


def test_braces_in_a_path_are_plain_text(tmp_path):
    project = tmp_path / "my {project}"
    project.mkdir()
    write_chapter(project, FIRST)
    assert run(project, "--out", project / "risk {old}", only=[FIRST]) == 0
    assert (project / "risk {old}" / FIRST / f"{FIRST}.ipynb").is_file()


@pytest.mark.usefixtures("after_a_run")
def test_a_file_that_another_program_holds_is_not_blamed_on_the_disk(project, capsys, monkeypatch):
    earlier = files(project / "figures")

    def denied(path, target):
        raise PermissionError(errno.EACCES, "Access is denied", str(path))

    monkeypatch.setattr("pathlib.Path.rename", denied)
    assert run(project, only=[FIRST]) == 1
    message = capsys.readouterr().err
    assert "Excel" in message and "space" not in message
    assert files(project / "figures") == earlier


def test_an_unwritable_folder_is_named(project, capsys):
    (project / "taken").write_text("a file")
    assert run(project, "--out", project / "taken" / "out") == 2
    assert "Cannot write to" in capsys.readouterr().err


def test_a_folder_of_the_users_is_never_replaced(project, capsys):
    (project / "out" / FIRST).mkdir(parents=True)
    (project / "out" / FIRST / "notes.txt").write_text("mine")
    assert run(project, "--out", project / "out") == 2
    assert "was not written by reprolib" in capsys.readouterr().err
    assert (project / "out" / FIRST / "notes.txt").read_text() == "mine"


@pytest.mark.usefixtures("after_a_run")
def test_a_full_disk_is_named_and_loses_nothing(project, capsys, monkeypatch):
    earlier = files(project / "figures")

    def full(path, content):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("pathlib.Path.write_bytes", full)
    assert run(project, only=[FIRST]) == 1
    assert "No space left on device" in capsys.readouterr().err
    assert files(project / "figures") == earlier


def test_copying_the_notebooks_out_keeps_edited_ones(project):
    edited = (project / "notebooks" / f"{FIRST}.ipynb").read_bytes()
    assert main(["notebooks", str(project / "notebooks")], project) == 0
    copied = {path.name for path in (project / "notebooks").iterdir()}
    assert copied == {*COMPANIONS, *(f"{name}.ipynb" for name in chapter_names())}
    assert (project / "notebooks" / f"{FIRST}.ipynb").read_bytes() == edited


def test_a_kernel_collects_garbage_rarely(project):
    write_chapter(project, FIRST, "import gc; assert gc.get_threshold()[0] == 50_000")
    assert run(project, only=[FIRST]) == 0


def need_missing_vines(project, monkeypatch):
    """Makes a book of two chapters, the first of which fits a vine without the library."""
    no_library = 'import sys; sys.modules["pyvinecopulib"] = None'
    fit = "import reprolib as rl; rl.Vine().fit(rl.Clayton().with_tau(0.5).sample(99, seed=0))"
    write_chapter(project, FIRST, no_library, fit)
    monkeypatch.setattr("reprolib.book.runner.plan.select_chapters", lambda _: [FIRST, SECOND])


def test_a_chapter_that_needs_vines_is_skipped_where_there_are_none(project, capsys, monkeypatch):
    need_missing_vines(project, monkeypatch)
    assert main(["run"], project) == 0
    out, err = capsys.readouterr()
    assert [line.split()[:2] for line in out.splitlines()[:2]] == [
        [FIRST, "skipped"],
        [SECOND, "ok"],
    ]
    assert f"note: {FIRST} was skipped. Vines need pyvinecopulib" in err
    assert "1 of 2 chapters written" in out
    assert not (project / "figures" / FIRST).exists()

    assert run(project) == 1, "a chapter that was asked for by name is missing"


def test_a_machine_without_vines_checks_the_other_chapters(project, capsys, monkeypatch):
    assert run(project) == 0
    need_missing_vines(project, monkeypatch)

    assert main(["run", "--check"], project) == 0
    out = capsys.readouterr().out
    assert "1 of 2 chapters agree" in out
    assert f"Not checked, since this machine cannot fit vines: {FIRST}." in out
    assert run(project, "--check") == 1, "a chapter that was asked for by name is not checked"

    write_chapter(project, SECOND, factor=1.01)
    assert main(["run", "--check"], project) == 1


def test_a_run_closes_the_event_loops_that_it_opened(project, monkeypatch):
    """One left open warns whenever it is collected, in the middle of unrelated work."""
    opened = []
    new_event_loop = asyncio.new_event_loop

    def noted():
        opened.append(new_event_loop())
        return opened[-1]

    monkeypatch.setattr(asyncio, "new_event_loop", noted)
    assert run(project, only=(FIRST,)) == 0
    assert opened
    assert all(loop.is_closed() for loop in opened)
