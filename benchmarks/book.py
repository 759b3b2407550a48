"""The whole book on bundled data with no cached fits, and an analyst's report on ten assets."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import reprolib as rl
from benchmarks.measure import Row, watched

_MOST_GIGABYTES = 2
_TEN_YEARS = 2520  # trading days


def _time(what: str, arguments: list[str], minutes: float) -> Row:
    """Times ``reprolib`` with ``arguments`` against a target of ``minutes``."""
    with tempfile.TemporaryDirectory() as out:
        usage = watched([sys.executable, "-m", "reprolib", *arguments, "--out", out])
    print(usage.output, file=sys.stderr)
    return Row(
        what,
        measured=f"{usage.seconds:.0f} s, largest process {usage.gigabytes:.2f} GB",
        target=f"{minutes:g} min and {_MOST_GIGABYTES} GB",
        met=usage.seconds <= 60 * minutes and usage.gigabytes < _MOST_GIGABYTES,
    )


def _run(what: str, options: list[str], minutes: float) -> Row:
    """Times ``reprolib run`` with ``options`` and no cached fits."""
    return _time(what, ["run", "--no-cache", *options], minutes)


def rows(data: str) -> Iterator[Row]:
    """The whole book at the two quicker profiles."""
    yield _run("smoke profile", ["--profile", "smoke"], minutes=2)
    yield _run("standard profile", [], minutes=6)


def parts(data: str) -> Iterator[Row]:
    """Some chapters alone, and the report on a portfolio."""
    yield _run("chapters 1 to 4", ["--only", "1,2,3,4"], minutes=1.5)
    yield _run("chapters 8 to 10", ["--only", "8,9,10"], minutes=2)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "prices.csv"
        prices = rl.load_dataset("snapshot").iloc[-_TEN_YEARS:, 1:11]
        prices.to_csv(file)
        holdings = ",".join(f"{name}=10000" for name in prices.columns)
        arguments = ["report", str(file), "--holdings", holdings]
        yield _time("report on 10 assets and 10 years", arguments, minutes=0.5)


def thesis(data: str) -> Iterator[Row]:
    """The whole book at the studies' own settings."""
    yield _run("thesis profile", ["--profile", "thesis"], minutes=45)
