"""The whole book at each profile, and an analyst's report on ten assets."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import reprolib as rl
from benchmarks.measure import Row, watched

_MOST_GIGABYTES = 2
_TEN_YEARS = 2520  # trading days
THESIS_OPTIONS = ["--profile", "thesis", "--only", *map(str, range(1, 11))]


def _time(what: str, arguments: list[str], cache: Path | None = None) -> Row:
    """Times ``reprolib`` with ``arguments``, and with its cache in ``cache`` if that is given."""
    environment = dict(os.environ)
    if cache:
        environment["REPROLIB_CACHE"] = str(cache)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as out:
        usage = watched([sys.executable, "-m", "reprolib", *arguments, "--out", out], environment)
    print(usage.output, file=sys.stderr)
    return Row(
        what,
        measured=f"{usage.seconds:.0f} s, largest process {usage.gigabytes:.2f} GB",
        target=f"{_MOST_GIGABYTES} GB",
        met=usage.gigabytes < _MOST_GIGABYTES,
    )


def rows(data: str) -> Iterator[Row]:
    """The standard profile on bundled prices, from an empty cache and from a full one."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        cache = Path(folder)
        yield _time("standard profile, empty cache", ["run"], cache)
        yield _time("the same again", ["run"], cache)
        shutil.rmtree(cache / "fits" / "chapters")
        yield _time("the same, with only the backtests cached", ["run"], cache)


def report(data: str) -> Iterator[Row]:
    """The report on a portfolio."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        file = Path(folder) / "prices.csv"
        prices = rl.load_dataset("snapshot").iloc[-_TEN_YEARS:, 1:11]
        prices.to_csv(file)
        holdings = ",".join(f"{name}=10000" for name in prices.columns)
        arguments = ["report", str(file), "--holdings", holdings]
        yield _time("report on 10 assets and 10 years", arguments, Path(folder) / "cache")


def thesis(data: str) -> Iterator[Row]:
    """The chapters that reproduce a study, at its own settings and with no cached fits."""
    options = ["--no-cache", "--data", data, *THESIS_OPTIONS]
    yield _time("thesis profile, chapters 1 to 10", ["run", *options])
