"""Loads the user's own series for a chapter, which may need only some of them."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from reprolib.book.runner.plan import SOURCES
from reprolib.errors import DataWarning, ReprolibError
from reprolib.io.datasets import load_dataset
from reprolib.io.reader import read_prices

_CLEAN_THE_FILE = (
    "A chapter takes no options of the reader. So read the file with them once, save the result, "
    'and pass that as the data: rl.read_prices(file, ...).to_csv("clean.csv") in Python, or '
    "reprolib prices FILE ... > clean.csv in a terminal."
)


def require_source(data: str) -> None:
    """Refuses a path that leads nowhere, so that no other prices take its place."""
    if data not in SOURCES and not Path(data).exists():
        where = "" if Path(data).is_absolute() else f" in {Path.cwd()}, where this notebook runs"
        raise ReprolibError(
            f"There is no file or folder {data!r}{where}. Set the parameter data to the whole "
            f"path of your prices, or to one of: {', '.join(SOURCES)}."
        )


def series_offered(dataset: str, data: str, tickers: list[str] | None, refresh: bool) -> list[str]:
    """The names of all the series that the user has chosen, in their order."""
    with _reading(data):
        if Path(data).is_file():
            return list(read_prices(data, columns=tickers, align="none").columns)
        return list(load_dataset(dataset, data, tickers, refresh=refresh).columns)


def aligned_series(
    dataset: str, data: str, tickers: list[str] | None, names: list[str]
) -> pd.DataFrame:
    """Just the ``names`` of those offered, so that no other series shortens their history."""
    with _reading(data):
        if tickers or Path(data).is_file():
            return load_dataset(dataset, data, names)
        return load_dataset(dataset, data)[names].dropna()  # a dataset keeps its own period


@contextmanager
def _reading(data: str) -> Iterator[None]:
    """Keeps the warnings for the page, which shows them from ``attrs``."""
    try:
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            yield
    except ReprolibError as error:
        if Path(data).is_file() and " (--" in str(error):
            raise ReprolibError(f"{error} {_CLEAN_THE_FILE}") from None
        raise
