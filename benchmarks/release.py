"""Today's code beside an earlier release, from empty caches and with the same libraries."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.book import THESIS_OPTIONS
from benchmarks.measure import Row, watched

_RELEASE = "165459b"
_CHECKOUT = Path(__file__).parents[1]
_FIRST_FORECAST = (
    "import reprolib as rl;"
    "returns = rl.to_returns(rl.load_dataset('snapshot')['SP500']);"
    "rl.forecast(rl.Garch(innovations=rl.SkewT()), returns)"
)


def _seconds(commit: str, arguments: list[str]) -> float:
    """How long Python takes with these arguments, in a fresh copy of the ``commit``."""
    command = ["git", "archive", commit]
    archive = subprocess.run(command, cwd=_CHECKOUT, capture_output=True, check=True).stdout
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        own = {"PYTHONPATH": folder, "REPROLIB_CACHE": str(Path(folder) / "cache")}
        return watched([sys.executable, *arguments], os.environ | own, Path(folder)).seconds


def _beside_the_release(what: str, arguments: list[str], goal: float) -> Row:
    before = _seconds(_RELEASE, arguments)
    now = _seconds("HEAD", arguments)
    return Row(
        what,
        measured=f"{now:.1f} s against {_RELEASE}'s {before:.1f} s: {now / before:.2f} of the time",
        target=f"{goal}",
        met=now <= goal * before,
    )


def rows(data: str) -> Iterator[Row]:
    """The first forecast after installing, and the default run."""
    yield _beside_the_release("the first forecast", ["-c", _FIRST_FORECAST], goal=0.5)
    yield _beside_the_release("standard profile", ["-m", "reprolib", "run"], goal=0.6)


def thesis(data: str) -> Iterator[Row]:
    """The chapters that reproduce a study, at its own settings."""
    arguments = ["-m", "reprolib", "run", "--data", data, *THESIS_OPTIONS]
    yield _beside_the_release("thesis profile, chapters 1 to 10", arguments, goal=0.6)
