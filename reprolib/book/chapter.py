"""A notebook's link to the book: its data, its profile, its exhibits and its rows of the scoreboard."""

import json
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from reprolib.book.runner import display
from reprolib.book.runner.context import current_context
from reprolib.book.runner.parameters import declared
from reprolib.book.runner.sources import Sources, series_names
from reprolib.book.scoreboard.contents import (
    EDITION,
    PROFILES,
    RECORD,
    STUDIES,
    chapter_index,
    shipped_notebooks,
)
from reprolib.book.scoreboard.measured import as_measured
from reprolib.book.scoreboard.rows import shortened, study_value
from reprolib.book.scoreboard.sheet import Provenance, Sheet
from reprolib.book.scoreboard.verdicts import CLAIMED, COLUMNS, tally
from reprolib.errors import BoundaryWarning, ReprolibError, require_choice, require_count
from reprolib.files import csv_text, write_atomically
from reprolib.plots.style import HOUSE_STYLE, add_footnote
from reprolib.risk.forecasts import Forecasts
from reprolib.risk.rolling import roll

T = TypeVar("T")
# These change the cost or the noise of a result, not what it estimates, so it can still be compared with the study.
_HARMLESS = {"profile", "data", "dataset", "tickers", "seed", "draws", "cost"}
_MOST_ROWS_SHOWN = 30


class Chapter:
    """One chapter of the book, as its notebook sees it.

    Parameters
    ----------
    name : str
        The chapter, such as ``"04_egarch"``.
    namespace : mapping
        The notebook's ``globals()``, from which its parameters are read.
    smoke_days : int or None
        The smoke profile keeps only this many of a dataset's last days.
    edition : int
        The edition of the chapter's index that the notebook was written for. A notebook of an
        earlier edition still runs, and is not asked for exhibits and values that came later.
    """

    def __init__(
        self,
        name: str,
        namespace: Mapping[str, Any],
        smoke_days: int | None = 700,
        edition: int = 1,
    ) -> None:
        self._edition = edition
        self._index, self._context = chapter_index(name), current_context(name)
        self.folder = Path(self._context.folder)
        # The shipped notebook holds the study's settings, whatever was edited in a copy.
        defaults = {
            key: each.default
            for key, each in declared(shipped_notebooks() / f"{name}.ipynb").items()
        }
        self._parameters = {key: namespace.get(key, default) for key, default in defaults.items()}
        self.profile, self.seed = self._parameters["profile"], self._parameters["seed"]
        require_choice("profile", self.profile, PROFILES)
        require_count("seed", self.seed, 0)
        self._changed = [
            key
            for key in defaults
            if key not in _HARMLESS and self._parameters[key] != defaults[key]
        ]
        last_days = smoke_days if self.profile == "smoke" else None
        data, dataset, tickers = (self._parameters[key] for key in ("data", "dataset", "tickers"))
        self._sources = Sources(data, dataset, tickers, last_days, self._context.refresh)
        self._sheet = Sheet(self._index, strict=edition >= EDITION)
        self._eased: dict[str, str] = {}
        self._timed_tables: list[str] = []
        self._fallbacks = 0
        self._unconverged = 0
        self._cautions: set[str] = set()
        self.screen = display.Screen()
        matplotlib.rcParams.update(HOUSE_STYLE)

    @property
    def compares(self) -> bool:
        """False once the chapter runs on the user's own series."""
        return not self._sources.users_own

    def prices(self, dataset: str, *tickers: str, at_least: int = 1) -> pd.DataFrame:
        """The series that play ``tickers``, or the whole dataset with ``attrs["roles"]``, or the user's own."""
        return self._sources.prices(dataset, tickers, at_least)

    def series(self, dataset: str, ticker: str) -> pd.Series:
        return self._sources.series(dataset, ticker)

    def is_original(self, on: Any) -> bool:
        return self._sources.are_original(series_names(on))

    def label(self, on: Any) -> str:
        return self._sources.label(series_names(on))

    def setting(self, what: str, given: T | None = None, *, thesis: T, standard: T, smoke: T) -> T:
        """The value that the user gave, else the profile's. One that is not the thesis's is reported as eased."""
        value = (
            {"thesis": thesis, "standard": standard, "smoke": smoke}[self.profile]
            if given is None
            else given
        )
        if value != thesis:
            self._eased[what] = f"{value} (thesis profile: {thesis})"
        return value

    def describe(self, flaws: bool = True) -> None:
        """Says which data is used, what the profile eased and, with ``flaws``, what is wrong with the prices."""
        used = "; ".join(
            f"{name.partition(': ')[2]}, {r['first']} to {r['last']}"
            for name, r in self._sources.records.items()
        )
        if not self.compares and self._index.study in STUDIES:
            used += ". These are your own series, so nothing is compared with the study"
        elif pairs := [
            f"{column} for {ticker}"
            for ticker, column in self._sources.stand_ins.items()
            if column != ticker
        ]:
            used += f". Stand-in data: {', '.join(pairs)}"
        elif self._sources.stand_ins:
            used += ". Stand-in data: the study's tickers, but not its prices"
        self.screen.text(f"{used}.", "Data.")
        eased = "; ".join(f"{what} {value}" for what, value in self._eased.items())
        eased = f"Eased: {eased}." if eased else "Nothing is eased."
        shortened = (
            " Periods are shortened: this profile is for tests." if self.profile == "smoke" else ""
        )
        self.screen.text(eased + shortened, f"Profile {self.profile}.")
        if flaws and self._sources.warnings:
            found, limit = list(self._sources.warnings), 4 if self.compares else None
            more = " The command reprolib prices lists the rest." * (
                len(found[:limit]) < len(found)
            )
            self.screen.text(" ".join(found[:limit]) + more, "Flaws in the data.")

    def roll(
        self, model: Any, returns: Any, weights: Any = None, *, cached: bool = True, **options: Any
    ) -> Forecasts:
        """``rl.roll`` with the run's seed, workers and cache. An uncached one is timed, so its workers never change."""
        context = self._context
        run = {
            "seed": self.seed,
            "jobs": context.jobs_now() if cached else context.jobs,
            "scheduler": context.scheduler,
        }
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter(
                "ignore", BoundaryWarning
            )  # the chapters that meet boundaries count them
            forecasts = roll(
                model, returns, weights, cache=context.cache if cached else None, **run | options
            )
        backtest = f"{type(model).__name__} on {forecasts.realized.name}"
        for warning in caught:
            self._caution(f"{backtest}. {warning.message}")
        if unconverged := len(forecasts.unconverged):
            self._caution(
                f"{backtest}. In {unconverged} refits the optimiser ran out of steps before it converged."
            )
        self._fallbacks += len(forecasts.fallbacks)
        self._unconverged += unconverged
        return forecasts

    def _caution(self, message: str) -> None:
        """Shows a warning once, as text of the page, so that it reaches reports and handouts too."""
        if message not in self._cautions:
            self._cautions.add(message)
            self.screen.text(message, "Caution.")

    def say(self, text: str, lead: str = "") -> None:
        self.screen.text(text, lead)

    def show(self, table: pd.DataFrame | pd.Series, rows: int | None = None) -> None:
        self.screen.table(pd.DataFrame(table), rows)

    def figure(self, name: str, figure: Figure, on: Any = None, *, show: bool = True) -> None:
        """Saves a figure, and may ``show`` it. ``on`` is its data, which a footnote names."""
        if on is not None:
            add_footnote(figure, f"Data: {self.label(on)}")
        image = display.png(figure)
        write_atomically(self.folder / f"{name}.png", image)
        if show:
            self.screen.image(image, figure.get_suptitle())

    def table(
        self,
        name: str,
        table: pd.DataFrame,
        on: Any = None,
        *,
        rows: int | None = 30,
        percent: bool = False,
        timed: bool = False,
    ) -> None:
        """Saves a table and shows its first ``rows``, perhaps in ``percent``. ``--check`` skips a ``timed`` one."""
        saved = table.set_axis(
            [" ".join(map(str, c)) if isinstance(c, tuple) else c for c in table.columns], axis=1
        )
        saved = saved if on is None else saved.assign(data=self.label(on))
        write_atomically(self.folder / f"{name}.csv", csv_text(saved, float_format="%.7g"))
        self._timed_tables += [f"{name}.csv"] * timed
        if rows != 0:
            self.screen.table(table, rows, percent)

    def explore(self, draw: Callable[..., Figure], on: Any = None, **controls: Any) -> None:
        """A panel of controls in JupyterLab, and its first picture in a batch run."""

        def labelled(**values: Any) -> Figure:
            figure = draw(**values)
            if on is not None:
                add_footnote(figure, f"Data: {self.label(on)}")
            return figure

        display.show_panel(labelled, controls, live=not self._context.batch)
        if self._context.batch:
            self.screen.text(
                f"In JupyterLab this picture has controls for: {', '.join(controls).replace('_', ' ')}."
            )

    def printed_quantities(self, exhibit: str) -> list[str]:
        """The names of what the study printed in an exhibit. Its values are never handed out."""
        return [quantity for place, quantity in self._sheet.printed if place == exhibit]

    def judges(self, on: Any) -> bool:
        """Whether values from the series ``on`` have the study's own prices and settings.

        Only those get a real verdict, so only for those are errors and experiments worth their time.
        """
        return self.compares and self._provenance(on).own_data

    def compare(
        self, exhibit: str, values: Mapping[str, Any], on: Any = None, substitute: str = ""
    ) -> None:
        """Sets our values beside the study's.

        Parameters
        ----------
        exhibit : str
            The figure, table or section, as the chapter's index names it.
        values : mapping
            For each quantity a value, a pair ``(value, note)`` or a ``Measured``. A claim's value
            is a bool. A value is NaN where ours has no counterpart, and None where this profile
            does not measure it.
        on : optional
            The data that the values come from; None for mathematics alone.
        substitute : str
            Names a stand-in that the chapter itself chose.
        """
        if not self.compares:
            return
        provenance = self._provenance(on, substitute)
        for quantity, given in values.items():
            self._sheet.enter((exhibit, quantity), as_measured(given), provenance)

    def _provenance(self, on: Any, substitute: str = "") -> Provenance:
        if on is None:
            return Provenance("none needed", own_data=True)
        departures = []
        if self.profile == "smoke":
            departures.append("Periods are shortened for tests")
        if self._changed:
            departures.append(f"Changed: {', '.join(self._changed)}")
        data = f"{self.label(on)} ({substitute})" if substitute else self.label(on)
        own_data = self.is_original(on) and not departures and not substitute
        return Provenance(data, own_data, departures)

    def finish(self) -> None:
        """Checks that every exhibit and printed value was produced, and shows the chapter's part of the scoreboard."""
        if self._edition >= EDITION:
            self._require_everything_listed()
        rows = pd.DataFrame(self._sheet.rows(), columns=COLUMNS).assign(profile=self.profile)
        write_atomically(
            self.folder / "scoreboard.csv", csv_text(rows, index=False, float_format="%.5g")
        )
        record = {
            "edition": self._edition,
            "parameters": self._parameters,
            "seed": self.seed,
            "eased": self._eased,
            "data": self._sources.records,
            "fallbacks": self._fallbacks,
            "unconverged": self._unconverged,
            "timed_tables": self._timed_tables,
            "timed_quantities": [
                each.quantity for each in self._sheet.printed.values() if each.timing
            ],
        }
        write_atomically(self.folder / RECORD, json.dumps(record, indent=1, default=str) + "\n")
        if len(rows):
            self._show_verdicts(rows)

    def _require_everything_listed(self) -> None:
        missing = self._index.missing_outputs(self.folder)
        if self.compares:
            missing += self._sheet.missing()
        if missing:
            raise ReprolibError(
                f"The index lists what the chapter did not produce: {'; '.join(missing[:12])}."
            )

    def _show_verdicts(self, rows: pd.DataFrame) -> None:
        summary = f"{len(rows)} numbers and claims: {tally(rows['verdict'])}."
        if len(rows) > _MOST_ROWS_SHOWN:
            summary += " The claims follow; scoreboard.csv has the numbers too."
            rows = rows[rows["printed"] == CLAIMED]
        self.screen.text(summary, "Beside the study.")
        shown = pd.DataFrame(
            {
                "the study": [study_value(row) for row in rows.to_dict("records")],
                "ours": [shortened(text) for text in rows["reproduced"]],
                "verdict": rows["verdict"].to_numpy(),
            },
            pd.MultiIndex.from_frame(rows[["exhibit", "quantity"]]),
        )
        self.screen.table(shown)
