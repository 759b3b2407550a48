"""The prices of a chapter in the user's own project, which are mostly files in its ``data/``."""

import warnings
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from reprolib.book.notebook.sources import Sources, record_of, require_series
from reprolib.book.runner.plan import SOURCES
from reprolib.errors import DataWarning, ReprolibError, unknown
from reprolib.files import project_folder
from reprolib.io.catalog import SNAPSHOT, datasets
from reprolib.io.reader import read_prices


def located(data: str) -> str:
    """The parameter ``data``. A path may start from the project as well as from the notebook."""
    from_the_project = project_folder() / data
    if data not in SOURCES and not Path(data).exists() and from_the_project.exists():
        return str(from_the_project)
    return data


class ProjectSources(Sources):
    """As ``Sources``, but a file is the study's own data, and stands in for nothing."""

    _unknown_is_original = True
    _first_file: str | None = None

    def prices(
        self,
        dataset: str,
        tickers: tuple[str, ...],
        at_least: int = 1,
        skip: int = 0,
        **options: Any,
    ) -> pd.DataFrame:
        """The ``tickers`` of a file, or of one of the book's datasets."""
        path = self._file(dataset)
        if path is None:
            return super().prices(dataset, tickers, at_least, skip, **options)
        # The reader cuts to the period itself, so that it warns of no flaw outside it.
        options |= {name: day for name, day in asdict(self._period).items() if day}
        options.setdefault("columns", self._tickers or list(tickers) or None)
        with warnings.catch_warnings(action="ignore", category=DataWarning):  # shown from attrs
            read = read_prices(path, **options)
        require_series(list(read.columns), at_least)
        prices = read.iloc[-(self._last_days or len(read)) :].copy()
        self.notes = read.attrs["notes"]
        self.warnings = list(dict.fromkeys([*self.warnings, *read.attrs["warnings"]]))
        field = f" ({options['price']})" if options.get("price") else ""
        self.records[f"{path.name}{field}: {', '.join(prices.columns)}"] = record_of(prices)
        prices.attrs = {}  # pandas would copy them at every step
        return prices

    def series(self, dataset: str, ticker: str) -> pd.Series:
        """One series of a file, or of one of the book's datasets."""
        if self._file(dataset) is None:
            return super().series(dataset, ticker)
        return self.prices(dataset, (ticker,)).iloc[:, 0]

    def _file(self, dataset: str) -> Path | None:
        """The file that ``dataset`` names, or the one in its place. None for the book's data."""
        if Path(self._data).is_file():
            return self._in_place_of(dataset)
        is_of_the_book = dataset in (*datasets(), SNAPSHOT.name)
        if self._data in ("originals", "yahoo") and not Path(self._data).exists():
            if is_of_the_book or (self._data == "yahoo" and self._tickers):
                return None
            raise ReprolibError(
                f"{dataset} is a file of your own, which --data {self._data} cannot replace. Pass "
                "another file or folder or, for Yahoo, name the series with -p tickers."
            )
        if is_of_the_book:
            return None
        folder = project_folder() / "data" if self._data == "bundled" else Path(self._data)
        return _find(dataset, folder)

    def _in_place_of(self, dataset: str) -> Path:
        self._first_file = self._first_file or dataset
        if dataset != self._first_file:
            raise ReprolibError(
                f"The notebook reads both {self._first_file} and {dataset}, and one file cannot "
                "take the place of two. Give --data a folder that has files of these names."
            )
        return Path(self._data)

    def _load_own(self, dataset: str, count: int, at_least: int, skip: int) -> pd.DataFrame:
        known = dataset if dataset in datasets() else SNAPSHOT.name  # Yahoo needs only tickers
        return super()._load_own(known, count, at_least, skip)


def _find(name: str, folder: Path) -> Path:
    """The file ``name`` in ``folder``. Its ending may be left out, and ``data/`` put before it."""
    for path in (folder / name, folder / name.removeprefix("../").removeprefix("data/")):
        if path.is_file():
            return path
    files = [path for path in sorted(folder.glob("[!.]*")) if path.suffix != ".md"]
    namesakes = [path for path in files if path.name.partition(".")[0] == name]
    if len(namesakes) == 1:
        return namesakes[0]
    if not files:
        raise ReprolibError(f"There is no {name} in {folder}. Put your file of prices there.")
    raise unknown(f"file in {folder.name}/:", name, [path.name for path in files])
