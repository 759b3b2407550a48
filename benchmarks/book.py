"""The whole book on bundled data with no cached fits, and an analyst's run on ten assets."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import reprolib as rl
from benchmarks.measure import Row, watched


def _run(what: str, minutes: float, *options: str) -> Row:
    with tempfile.TemporaryDirectory() as out:
        elapsed, gigabytes, summary = watched(
            [sys.executable, "-m", "reprolib", "run", "--no-cache", "--out", out, *options]
        )
    print(summary, file=sys.stderr)
    measured = f"{elapsed:.0f} s, largest process {gigabytes:.2f} GB"
    return Row(
        what, measured, f"{minutes:g} min and 2 GB", elapsed <= 60 * minutes and gigabytes < 2
    )


def rows(data: str) -> Iterator[Row]:
    yield _run("smoke profile", 2, "--profile", "smoke")
    yield _run("standard profile", 6)


def parts(data: str) -> Iterator[Row]:
    yield _run("chapters 1 to 4", 1.5, "--only", "1,2,3,4")
    yield _run("chapters 8 to 10", 2, "--only", "8,9,10")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "prices.csv"
        rl.load_dataset("snapshot").iloc[-2520:, 1:11].to_csv(file)
        yield _run("chapter 12 on 10 assets and 10 years", 1, "--only", "12", "--data", str(file))


def thesis(data: str) -> Iterator[Row]:
    yield _run("thesis profile", 45, "--profile", "thesis")
