"""A study's design on the years after its data ends: the prices, and what is found on them."""

import json
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from reprolib.book.notebook.display import Screen
from reprolib.book.scoreboard.contents import LATER_RECORD, ChapterIndex
from reprolib.book.scoreboard.measured import as_measured
from reprolib.book.scoreboard.printed import printed_values
from reprolib.errors import DataWarning, ReprolibError
from reprolib.evaluation.backtests import verdict_table
from reprolib.files import write_atomically
from reprolib.io.catalog import find_dataset, means_originals
from reprolib.io.names import in_a_list
from reprolib.io.quality import price_warnings
from reprolib.risk.forecasts import Forecasts

_FORMAT = 1


class LaterYears:
    """What a chapter does when its parameter ``later`` is true.

    Attributes
    ----------
    start : str
        The first day after the study's data, once ``prices`` has been called.
    """

    def __init__(self, index: ChapterIndex, data: str, screen: Screen) -> None:
        self._index = index
        self._data = data
        self._screen = screen
        self.start = ""
        self._about: dict[str, Any] = {}
        self._claims: list[dict[str, Any]] = []
        self._years: list[dict[str, Any]] = []

    def prices(self, dataset: str) -> pd.DataFrame:
        """The study's own series from its first day to the end of the public files.

        The study's days are there so that the first later forecasts have a window. A series whose
        file does not go on is left out. The later days are checked for splits and bad prints.
        """
        from reprolib.io.originals.download import Store
        from reprolib.io.originals.recipes import original_prices

        study = find_dataset(dataset)
        if not means_originals(self._data):
            raise ReprolibError(
                "The later years are of the study's own series, so they need --data originals."
            )
        if not study.later:
            raise ReprolibError(f"No later prices are listed for the dataset {dataset}.")
        missing = study.later.get("without", "").split()
        tickers = [ticker for ticker in study.tickers if ticker not in missing]
        # Only spot prices need another file's days, and an author's own calendar has ended.
        calendar = study.calendar if study.spot else ""
        longer = replace(study, end=str(study.later["end"]), calendar=calendar)
        prices = original_prices(longer, Store(), tickers).ffill()
        later = prices[prices.index > study.end]
        self.start = f"{later.index[0]:%Y-%m-%d}"
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            flaws = price_warnings(later)
        last = f"{later.index[-1]:%Y-%m-%d}"
        self._about = {"first": self.start, "last": last, "missing": missing, "flaws": flaws}

        statement = f"{in_a_list(tickers)}, {self.start} to {last}."
        if missing:
            statement += f" There are no later prices of {in_a_list(missing)}."
        self._screen.text(statement, "Later data.")
        if flaws:
            self._screen.text(" ".join(flaws), "Flaws in the data.")
        return prices

    def compare(self, exhibit: str, values: Mapping[str, Any]) -> None:
        """Records whether the study's claims are true of the later years, as ``book.compare``.

        What the exhibit does not list as a claim is passed over.
        """
        printed = printed_values(self._index)
        for words, given in values.items():
            if (exhibit, words) in printed and printed[exhibit, words].is_claim:
                found = as_measured(given)
                is_true = bool(found.value)
                self._claims.append(
                    {"exhibit": exhibit, "claim": words, "is_true": is_true, "note": found.note}
                )
                self._screen.text(f"{words}. {found.note}", "True:" if is_true else "Not true:")

    def by_year(self, models: Mapping[str, Forecasts], level: float) -> None:
        """Records and shows each backtest year by year, and over all the later years."""
        years = next(iter(models.values())).var.index.year.unique()
        tables = {}
        for year in map(str, years):
            parts = {name: each.between(year, year) for name, each in models.items()}
            tables[year] = verdict_table(parts, level, ["Kupiec"])
        tables["all"] = verdict_table(dict(models), level, ["Kupiec"])
        table = pd.concat(tables, names=["year"])
        self._years += table.reset_index().assign(level=level).to_dict("records")
        self._screen.table(table["exceedances"].unstack("year"))

    def save(self, folder: Path) -> None:
        """Writes what was found, if the later years were tried."""
        if self._about:
            record = {
                "format": _FORMAT,
                **self._about,
                "claims": self._claims,
                "years": self._years,
            }
            write_atomically(folder / LATER_RECORD, json.dumps(record, indent=1) + "\n")
