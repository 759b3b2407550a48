import contextlib
import gc
import io
import os
from pathlib import Path

import matplotlib
import pytest
from filelock import FileLock
from hypothesis import settings
from mirror import Mirror

from reprolib.startup import start_quickly

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")
os.environ.setdefault("MPLBACKEND", "Agg")
matplotlib.use(os.environ["MPLBACKEND"])  # it has already been imported
# Otherwise each test's kernel lists the machine's fonts anew, in its project's cache.
os.environ.setdefault("MPLCONFIGDIR", matplotlib.get_cachedir())
start_quickly()
# The tests already run one process for each core.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")


@pytest.fixture(scope="session")
def thesis_origins():
    folder = os.environ.get("REPROLIB_THESIS_ORIGINS")
    if not folder:
        pytest.skip("REPROLIB_THESIS_ORIGINS does not name a folder with the theses' public files")
    return Path(folder).resolve()


@pytest.fixture
def mirror(monkeypatch, tmp_path):
    """A real HTTP server on loopback in place of the public host, and an empty cache."""
    with Mirror() as server:
        monkeypatch.setenv("REPROLIB_MIRROR", server.address)
        monkeypatch.setenv("REPROLIB_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr("reprolib.io.originals.download.sleep", server.pauses.append)
        yield server


@pytest.fixture(scope="session")
def thesis_data():
    folder = os.environ.get("REPROLIB_THESIS_DATA")
    if not folder:
        pytest.skip("REPROLIB_THESIS_DATA does not name a folder with the theses' own prices")
    return Path(folder).resolve()


def pytest_collection_modifyitems(config, items):
    for kind in ("slow", "integration"):
        if config.getoption(f"--{kind}"):
            continue
        for item in items:
            if item.get_closest_marker(kind):
                item.add_marker(pytest.mark.skip(reason=f"it takes long, and runs with --{kind}"))


def pytest_collection_finish():
    gc.freeze()  # the libraries and the tests themselves stay, so they need not be searched again


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also run the tests that are marked slow")
    parser.addoption("--integration", action="store_true", help="also run tests/integration")
    parser.addoption(
        "--whole-grid", action="store_true", help="try every case of tests/risk/test_grid.py"
    )


@pytest.fixture(scope="session")
def shared_folder(tmp_path_factory):
    """A temporary folder that all the workers of one test run see."""
    own = tmp_path_factory.getbasetemp()
    return own.parent if "PYTEST_XDIST_WORKER" in os.environ else own


@pytest.fixture(scope="session")
def shared_cache(shared_folder):
    """Today's chapters and the released ones run the same backtests, so each is computed once."""
    return shared_folder / "cache"


@pytest.fixture(scope="session")
def built_handouts(shared_folder):
    """The handouts of tests/small_book.py. Sphinx is slow, so all workers share one build."""
    import small_book

    project = shared_folder / "a class of Zoë's"
    out = project / "build" / "handouts"
    with FileLock(shared_folder / "handouts.lock"):
        if not (out / ".handouts.json").exists():
            small_book.add_both_chapters(project)
            with contextlib.redirect_stderr(io.StringIO()) as notes:
                small_book.handouts(project, "--only", "1", "4")
            (project / "notes.txt").write_text(notes.getvalue(), encoding="utf-8")
    return out
