import socket
import subprocess
import sys
import threading
import time
from dataclasses import dataclass
from pathlib import Path

import pytest
from from_r import stocks9
from pandas.testing import assert_frame_equal

import reprolib as rl
from reprolib.risk import cache
from reprolib.risk.rolling import plan_backtest

PACKAGE = Path(rl.__file__).parent

X = stocks9().iloc[:400, :3] / 100
MODEL = rl.CopulaModel(rl.Garch(), rl.GaussianCopula(), 500)


def run(folder, model=MODEL, returns=X, **options):
    return rl.roll(model, returns, window=300, cache=folder, **options).to_frame()


@pytest.fixture
def fits(monkeypatch):
    """The lengths of the samples that GARCH has been fitted to."""
    calls = []
    estimate = rl.Garch.estimate

    def counted(self, x, previous=None):
        calls.append(len(x))
        return estimate(self, x, previous)

    monkeypatch.setattr(rl.Garch, "estimate", counted)
    return calls


def test_a_second_run_and_other_weights_reuse_the_fits(tmp_path, fits):
    first = run(tmp_path)
    assert len(fits) == 300
    assert_frame_equal(run(tmp_path), first, check_exact=True)
    assert not run(tmp_path, weights=[1, 0, -1]).equals(first)
    run(tmp_path, rl.CopulaModel(rl.Garch(), rl.Frank(), 500), X[["BAC", "AAPL"]])
    assert len(fits) == 300


def test_data_settings_and_code_are_in_the_key(tmp_path, fits, monkeypatch):
    first = run(tmp_path, refit_every=50)
    assert not run(tmp_path, refit_every=50, seed=1).equals(first)
    assert not run(tmp_path, returns=X.assign(BAC=2 * X["BAC"]), refit_every=50).equals(first)
    assert len(fits) == 6 + 2
    monkeypatch.setattr(cache, "code_fingerprint", lambda: "another version")
    run(tmp_path, refit_every=50)
    assert len(fits) == 6 + 2 + 6


def files_that_run(work):
    """The files of reprolib in which any Python code runs during ``work``."""
    files = set()
    sys.setprofile(lambda frame, *_: files.add(frame.f_code.co_filename))
    try:
        work()
    finally:
        sys.setprofile(None)
    return {path for path in map(Path, files) if path.is_relative_to(PACKAGE)}


@pytest.mark.filterwarnings("ignore")
def test_the_fingerprint_covers_every_file_that_runs_in_a_task():
    models = [
        rl.recommended_model(X.shape[1]),
        rl.GeneralizedHyperbolic("nig"),
        rl.CopulaModel(rl.Garch(), rl.Vine(["gaussian"]), draws=500),
        rl.CopulaModel(rl.GoGarch(), rl.Nested(), draws=500),
        rl.CopulaModel(rl.Empirical(), rl.Mixture(rl.Clayton(), rl.Gumbel()), draws=500),
    ]
    plans = [
        plan_backtest(model, X, window=len(X) - 4, refit_every=4, horizon=2) for model in models
    ]
    ran = files_that_run(lambda: [plan.model.run(plan.whole) for plan in plans])
    assert len(ran) > 30
    uncovered = ran - set(cache.numerical_sources())
    no_numerics = ["errors.py", "libraries.py", "progress.py", "released/__init__.py"]
    assert uncovered <= {PACKAGE / name for name in no_numerics}


def test_the_fingerprint_covers_every_file_that_a_model_imports_for_computing():
    code = (
        "import sys, reprolib as rl; rl.recommended_model, rl.Vine, rl.GoGarch, rl.Nested;"
        "modules = [each for name, each in sys.modules.items() if name.startswith('reprolib')];"
        "print(*[module.__file__ for module in modules], sep='\\n')"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    imported = set(map(Path, done.stdout.splitlines()))
    assert len(imported) > 30
    uncovered = imported - set(cache.numerical_sources())
    of_the_models = [path for path in uncovered if path.parent != PACKAGE]
    of_the_models = [
        path for path in of_the_models if path.parent.name not in ("inputs", "released")
    ]
    only_word_or_check = {
        "remarks.py",
        "forecasts.py",
        "blind_spots.py",
        "memory.py",
        "look_ahead.py",
    }
    assert {path.name for path in of_the_models} == only_word_or_check


def test_the_fingerprint_ignores_the_reader_the_plots_and_the_book():
    folders = {path.relative_to(PACKAGE).parts[0] for path in cache.numerical_sources()}
    assert folders.isdisjoint({"io", "plots", "evaluation", "report", "book", "course", "studies"})


def scaled_normal(factor):
    """The same class name and repr every time, as after editing a cell and running it again."""

    @dataclass(frozen=True)
    class Mine(rl.Normal):
        def estimate(self, x, previous=None):
            return super().estimate(factor * x)

    return Mine()


@pytest.mark.parametrize(
    "build",
    [
        lambda margin: margin,
        lambda margin: rl.Average(rl.Garch(innovations=rl.Empirical()), margin),
        lambda margin: rl.CopulaModel(dict.fromkeys(X, margin), draws=500),
        lambda margin: rl.CopulaModel(rl.Dcc(innovations=margin), draws=500),
    ],
)
def test_an_edited_model_class_never_gets_an_old_result(tmp_path, build):
    before = run(tmp_path, build(scaled_normal(1)), refit_every=100)
    after = run(tmp_path, build(scaled_normal(2)), refit_every=100)
    assert_frame_equal(after, run(None, build(scaled_normal(2)), refit_every=100))
    assert not before.equals(after)


def test_an_interrupted_run_resumes(tmp_path, monkeypatch):
    started = []
    original = rl.CopulaModel.run

    def interrupted(self, task):
        started.append(task.windows[0].position)
        if len(started) == 3:
            raise KeyboardInterrupt
        return original(self, task)

    monkeypatch.setattr(rl.CopulaModel, "run", interrupted)
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path)
    resumed = run(tmp_path)
    assert started == [0, 32, 64, 64, 96]
    assert_frame_equal(resumed, run(None), check_exact=True)


def test_corrupt_entries_are_recomputed(tmp_path):
    first = run(tmp_path)
    for number, path in enumerate(tmp_path.rglob("*.pickle")):
        content = path.read_bytes()
        path.write_bytes([b"", content[:100], content[:-9] + b"\0" * 8 + content[-1:]][number % 3])
    assert_frame_equal(run(tmp_path), first, check_exact=True)


def test_an_unwritable_cache_only_warns(tmp_path):
    (tmp_path / "file").touch()
    with pytest.warns(UserWarning, match="cache cannot be written"):
        assert len(run(tmp_path / "file", refit_every=100)) == 100


def free_address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


def test_an_unreachable_scheduler_gets_a_clear_error():
    pytest.importorskip("distributed")
    with pytest.raises(rl.ReprolibError, match="No Dask scheduler answers at tcp://127.0.0.1"):
        run(None, scheduler=free_address())


@pytest.mark.slow
def test_a_cluster_gives_the_local_numbers_even_when_a_worker_is_killed(tmp_path):
    distributed = pytest.importorskip("distributed")
    returns = stocks9().iloc[:1100, :3] / 100
    killed_at = []
    local_only = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        distributed.LocalCluster(n_workers=0, **local_only) as cluster,
        distributed.Client(cluster) as client,
    ):
        options = "--no-nanny --nthreads 1 --host 127.0.0.1"
        options += " --no-dashboard --dashboard-address 127.0.0.1:0"
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += options.split()
        workers = [
            subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) for _ in range(2)
        ]

        def tasks_done():
            return len(list(tmp_path.rglob("*.pickle")))

        def kill_one():
            deadline = time.monotonic() + 200
            while tasks_done() < 3 and time.monotonic() < deadline:
                time.sleep(0.01)
            workers[0].kill()
            killed_at.append(tasks_done())

        try:
            client.wait_for_workers(2, timeout=120)
            threading.Thread(target=kill_one, daemon=True).start()
            remote = run(tmp_path, returns=returns, scheduler=cluster.scheduler_address)
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert 3 <= killed_at[0] < 25
    assert_frame_equal(remote, run(None, returns=returns), check_exact=True)
