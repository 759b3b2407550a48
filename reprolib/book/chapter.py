"""A notebook's link to the book: its data, its exhibits and its rows of the scoreboard."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

from reprolib import __version__
from reprolib.book.notebook import display, sources
from reprolib.book.notebook.backtests import Backtests
from reprolib.book.notebook.exhibits import Exhibits
from reprolib.book.notebook.later import LaterYears
from reprolib.book.notebook.lesson_data import Wanted, lesson_data
from reprolib.book.notebook.own_prices import require_source
from reprolib.book.notebook.project_data import ProjectSources, located
from reprolib.book.notebook.sources import Sources, record_of
from reprolib.book.notebook.widgets import (
    Menu,
    Slider,
    as_control,
    fold_solutions,
    show_live,
    show_still,
)
from reprolib.book.runner.context import current_context
from reprolib.book.runner.parameters import declared
from reprolib.book.scoreboard.contents import (
    EDITION,
    PERIOD_SINCE,
    PROFILES,
    RECORD,
    WHOLE_INDEX_SINCE,
    chapter_index,
    studies,
)
from reprolib.book.scoreboard.measured import as_measured
from reprolib.book.scoreboard.sheet import Provenance, Sheet
from reprolib.book.scoreboard.verdicts import COLUMNS
from reprolib.course.checks.marking import Lesson, Mark, mark
from reprolib.course.grading.answers import is_being_graded, write_down
from reprolib.errors import ReprolibError, require_choice, require_count
from reprolib.files import csv_text, write_atomically
from reprolib.inputs.calendar import in_words
from reprolib.io.period import Period
from reprolib.manuscript.export import as_figure, as_frame
from reprolib.plots.style import add_footnote
from reprolib.released.chapter import ReleasedMethods
from reprolib.risk.forecasts import Forecasts

# These change the cost or the noise of a result and not what it estimates, so the result can
# still be compared with the study.
_HARMLESS = {"profile", "data", "dataset", "tickers", "seed", "draws", "cost", "later"}
# A project's files are its study's data, so other data is a departure from it.
_HARMLESS_IN_A_PROJECT = {"profile", "seed", "draws"}
_UNLESS_DECLARED = {
    "profile": "standard",
    "data": "bundled",
    "dataset": None,
    "tickers": None,
    "seed": 0,
}


class Chapter(ReleasedMethods):
    """One chapter of the book or of your own project, as its notebook sees it.

    Parameters
    ----------
    name : str
        The chapter, such as ``"04_egarch"``: the name of its notebook's file.
    namespace : mapping
        The notebook's ``globals()``, from which its parameters are read.
    smoke_days : int or None
        The smoke profile keeps only this many of a dataset's last days.
    edition : int
        The edition of the book that the notebook was written for, which is now 4. A notebook of
        an earlier edition still runs as it did, and is not asked for exhibits that came later.
        A notebook of your own project needs none.

    Attributes
    ----------
    folder : Path
        Where the exhibits are written.
    profile : str
    seed : int
    refresh : bool
        Whether the run was asked to download Yahoo's prices again.
    data : Sources
        The study's prices as this run has them, and which of them are stand-ins.
    later : LaterYears
        The prices of the years after the study, and what its design gives on them.
    screen : Screen
        Shows text, tables and images without saving them.
    lesson : Lesson or None
        The lesson's prices and parameters, once it has loaded them.
    lesson_is_bundled : bool
        Whether those are the bundled series that the lesson was written for.
    marks : dict
        For each exercise, how its latest check came out.
    """

    Slider = Slider
    Menu = Menu

    def __init__(
        self,
        name: str,
        namespace: Mapping[str, Any],
        smoke_days: int | None = 700,
        edition: int = 1,
    ) -> None:
        self._context = current_context(name)
        _require_its_own_name(name, self._context.chapter)
        self._index = chapter_index(name)
        self._edition = EDITION if self._index.is_own else edition
        self.folder = Path(self._context.folder)
        self.refresh = self._context.refresh
        self.screen = display.Screen(is_live=not self._context.batch)
        self._read_parameters(namespace)
        kind_of_sources = ProjectSources if self._index.is_own else Sources
        self.data = kind_of_sources(
            data=self._data,
            dataset=self._parameters["dataset"],
            tickers=self._parameters["tickers"],
            last_days=smoke_days if self.profile == "smoke" else None,
            refresh=self.refresh,
            period=self._period,
        )
        self.later = LaterYears(self._index, self._data, self.screen)
        self._exhibits = Exhibits(self._index, self._context)
        self._sheet = Sheet(self._index, strict=self._edition >= WHOLE_INDEX_SINCE)
        self._eased: dict[str, str] = {}
        self._timed_tables: list[str] = []
        self._backtests = Backtests(self._context, self.screen)
        self.lesson: Lesson | None = None
        self.lesson_is_bundled = True
        self.marks: dict[int, Mark] = {}

    def _read_parameters(self, namespace: Mapping[str, Any]) -> None:
        # The study's own notebook holds the study's settings, whatever was edited in a copy.
        shipped = declared(self._index.notebook, may_have_none=self._index.is_own)
        harmless = _HARMLESS_IN_A_PROJECT if self._index.is_own else _HARMLESS
        self._parameters = {}
        self._changed = []
        for key, parameter in shipped.items():
            if key in ("start", "end", "later") and self._edition < PERIOD_SINCE:
                continue
            self._parameters[key] = namespace.get(key, parameter.default)
            if key not in harmless and self._parameters[key] != parameter.default:
                self._changed.append(key)
        for key, default in _UNLESS_DECLARED.items():
            self._parameters.setdefault(key, default)
        self.profile = self._parameters["profile"]
        self.seed = self._parameters["seed"]
        require_choice("profile", self.profile, PROFILES)
        require_count("seed", self.seed, 0)
        self._period = Period.of(self._parameters.get("start"), self._parameters.get("end"))
        self._data = self._parameters["data"]
        if self._index.is_own:
            self._data = located(self._data or "bundled")
        require_source(self._data)

    # The lesson and its exercises

    def lesson_prices(
        self,
        *names: str,
        start: str | None = None,
        end: str | None = None,
        fewest_days: int = 1000,
        fewest_series: int | None = None,
        most_series: int | None = None,
    ) -> pd.DataFrame:
        """The prices that the lesson teaches with. It says on the page which they are.

        They are bundled prices, unless the parameters ``data``, ``tickers`` or ``dataset`` choose
        series of your own. In a notebook of your own, ``rl.load_dataset("snapshot")`` gives the
        bundled prices and ``rl.read_prices`` reads a file.

        Parameters
        ----------
        *names : str
            The bundled series. Of your own it takes as many, from the first column on.
        start, end : str, optional
            Their period. Of your own series it takes at most as many days, the latest.
        fewest_days : int
            With a shorter history of your own, the lesson keeps to the bundled prices.
        fewest_series : int, optional
            Likewise with fewer series. By default it needs as many as there are ``names``.
        most_series : int, optional
            How many of your own it takes, if not as many as there are ``names``.

        Returns
        -------
        DataFrame
            One row a day, and one column a series.
        """
        wanted = Wanted(names, start, end, fewest_days, fewest_series or len(names), most_series)
        chosen = lesson_data(wanted, self._parameters, self.refresh, self._period)
        self.screen.text(chosen.statement, "Data.")
        if chosen.notes:
            self.screen.text(" ".join(chosen.notes), "How they were read.")
        if chosen.flaws:
            self.screen.text(" ".join(chosen.flaws), "Flaws in the data.")
        self._begin_lesson(chosen.prices, chosen.is_bundled)
        return chosen.prices

    def _begin_lesson(self, prices: pd.DataFrame, is_bundled: bool) -> None:
        """Keeps the lesson's prices for the checks, and prepares the notebook for a reader."""
        self.lesson = Lesson(prices.copy(), self._parameters)
        self.lesson_is_bundled = is_bundled
        self._style_a_released_lesson(prices)
        pd.set_option("display.html.use_mathjax", False)  # a name may hold a dollar sign
        if not self._context.batch:
            fold_solutions()

    def say(self, text: str, lead: str = "") -> None:
        """Shows a paragraph whose numbers were computed.

        Parameters
        ----------
        text : str
            Plain text. It is never read as Markdown, since it may hold names from a user's file.
        lead : str
            Words in bold at its start.
        """
        self.screen.text(text, lead)

    @staticmethod
    def date(day: pd.Timestamp) -> str:
        """A date as a sentence has it, such as 5 January 2009."""
        return in_words(day)

    def check(self, exercise: int, **answers: Any) -> None:
        """Says whether your answers to an exercise are right, and if not, what is off.

        It never gives the solution, and a wrong or missing answer does not stop the notebook.

        Parameters
        ----------
        exercise : int
            The exercise's number.
        **answers
            Each answer under the name that the starting code gives it.
        """
        if is_being_graded():
            write_down(exercise, answers)
            return
        if self.lesson is None:
            raise ReprolibError("Run the cell that loads the lesson's prices first.")
        self.marks[exercise] = mark(self._index.name, exercise, self.lesson, answers)
        self.screen.text(self.marks[exercise].message, f"Check {exercise}.")

    def explore(self, draw: Callable[..., Figure], on: Any = None, **controls: Any) -> None:
        """Shows a panel of controls in JupyterLab, and its first picture in a batch run.

        Parameters
        ----------
        draw : callable
            Takes the value of each control by name, and returns a Figure.
        on : optional
            The study's data that is drawn, which a footnote then names.
        **controls
            For each argument of ``draw``, a ``book.Slider`` or a ``book.Menu``.
        """

        def with_footnote(**values: Any) -> Figure:
            figure = draw(**values)
            self._name_the_data(figure, on)
            return figure

        if self._context.tables_only:
            return
        named = {name: as_control(name, given) for name, given in controls.items()}
        if not self._context.batch:
            show_live(with_footnote, named)
            return
        show_still(with_footnote, named)
        labels = "; ".join(control.label for control in named.values())
        self.screen.text(f"In JupyterLab this picture has controls for: {labels}.")

    # The study's data and settings

    @property
    def compares(self) -> bool:
        """False once the chapter runs on the user's own series."""
        return not self.data.users_own

    def prices(
        self, dataset: str, *tickers: str, at_least: int = 1, **options: Any
    ) -> pd.DataFrame:
        """The chapter's prices, after its parameters ``data``, ``tickers``, ``start`` and ``end``.

        Parameters
        ----------
        dataset : str
            In a project, a file in its folder ``data/``. Or else one of the book's datasets, of
            which ``attrs["roles"]`` then says which column plays which of the study's tickers.
        *tickers : str
            The series to take. By default all.
        at_least : int
            Fewer series are an error.
        **options
            For a file, the keywords of ``rl.read_prices``, such as ``price="High"``.

        Returns
        -------
        DataFrame
            One row a day, and one column a series.
        """
        self._style_a_released_audit()
        known = len(self.data.warnings)
        prices = self.data.prices(dataset, tickers, at_least, **options)
        if self._index.is_own:  # the book's chapters say this in ``describe``
            if self.data.notes:
                self.screen.text(" ".join(self.data.notes), "Data.")
            if self.data.warnings[known:]:
                self.screen.text(" ".join(self.data.warnings[known:]), "Flaws in the data.")
        return prices

    def series(self, dataset: str, ticker: str) -> pd.Series:
        """The prices that play one ``ticker`` of the study."""
        self._style_a_released_audit()
        return self.data.series(dataset, ticker)

    def setting[T](
        self, what: str, given: T | None = None, *, thesis: T, standard: T, smoke: T
    ) -> T:
        """The value that the user has ``given``, or else the one for this profile.

        A value other than the study's is reported, under the description ``what``.
        """
        value = given
        if value is None:
            value = {"thesis": thesis, "standard": standard, "smoke": smoke}[self.profile]
        if value != thesis:
            self._eased[what] = f"{value} (thesis profile: {thesis})"
        return value

    def describe(self, flaws: bool = True) -> None:
        """Says which data and settings are used, and lists the ``flaws`` of the data if asked."""
        has_study = self._index.study in studies()
        self.screen.text(sources.about_data(self.data, has_study), "Data.")
        settings = sources.about_settings(self.profile, self._eased)
        self.screen.text(settings, f"Profile {self.profile}.")
        if flaws and self.data.warnings:
            self.screen.text(sources.about_flaws(self.data), "Flaws in the data.")

    def roll(
        self, model: Any, returns: Any, weights: Any = None, *, cached: bool = True, **options: Any
    ) -> Forecasts:
        """``rl.roll`` with the run's seed, workers and cache. Its warnings become text of the page.

        A backtest that is not ``cached`` is being timed, so its number of workers never changes.
        """
        cases = [(model, returns, weights)]
        (forecasts,) = self._backtests.run(cases, cached, {"seed": self.seed} | options)
        return forecasts

    def roll_together[T](self, cases: Mapping[T, tuple], **options: Any) -> dict[T, Forecasts]:
        """What ``roll`` gives for each case, but sooner if they have margins in common.

        Parameters
        ----------
        cases : mapping
            Under any name, ``(model, returns)`` or ``(model, returns, weights)``.
        **options
            The other arguments of ``rl.roll``, which are the same for all.
        """
        found = self._backtests.run(list(cases.values()), True, {"seed": self.seed} | options)
        return dict(zip(cases, found, strict=True))

    # Exhibits

    def figure(
        self,
        name: str,
        figure: Any,
        on: Any = None,
        *,
        show: bool = True,
        caption: str | None = None,
    ) -> None:
        """Saves a figure as PNG, and in the run's other formats.

        Parameters
        ----------
        name : str
            The file's name, without its ending.
        figure : Figure or Axes
            Such as a result's ``plot()`` returns.
        on : optional
            Its data, which a footnote names.
        show : bool
            Whether to show it in the notebook too.
        caption : str, optional
            For the gallery and a manuscript. By default it is the figure's title.
        """
        figure = as_figure(figure)
        plt.close(figure)  # or the notebook would show it a second time
        if self._context.tables_only:
            return
        self._name_the_data(figure, on)
        image = self._exhibits.save_figure(name, figure, caption)
        if show:
            self.screen.image(image, figure.get_suptitle())

    def _name_the_data(self, figure: Figure, on: Any) -> None:
        if on is not None:
            add_footnote(figure, f"Data: {self.data.label(on)}")

    def table(
        self,
        name: str,
        table: Any,
        on: Any = None,
        *,
        rows: int | None = 30,
        percent: bool = False,
        timed: bool = False,
        caption: str | None = None,
        decimals: int | None = None,
    ) -> None:
        """Saves a table as CSV and in the run's other formats, and shows it.

        Parameters
        ----------
        name : str
            The file's name, without its ending.
        table : DataFrame, Series or fit
            Of a fit it takes the ``estimates()``.
        on : optional
            Its data, which a column of the file names.
        rows : int or None
            How many rows to show: 0 for none, and None for all.
        percent : bool
            Whether to show its numbers in percent. The file holds fractions.
        timed : bool
            Whether it holds timings, which ``--check`` must skip.
        caption : str, optional
            For the gallery and a manuscript. By default it is the title in ``study.toml``.
        decimals : int, optional
            For a manuscript, as in ``rl.export``.
        """
        if not isinstance(table, pd.DataFrame):
            table = as_frame(table)
        data = None if on is None else self.data.label(on)
        self._exhibits.save_table(
            name, table, caption, data=data, percent=percent, decimals=decimals
        )
        if timed:
            self._timed_tables.append(f"{name}.csv")
        if rows != 0:
            self.screen.table(table, rows, percent, exhibit=name)

    # The comparison with the study

    def printed_quantities(self, exhibit: str) -> list[str]:
        """The names of what the study printed in an exhibit. Its values are never handed out."""
        return [quantity for place, quantity in self._sheet.printed if place == exhibit]

    def judges(self, on: Any) -> bool:
        """Whether values from the series ``on`` have the study's own prices and settings.

        Only those get a real verdict, so only there are errors and experiments worth their time.
        """
        return self.compares and self._provenance(on).own_data

    def erratum(self, text: str, on: Any) -> None:
        """Shows a correction to the study, if the series ``on`` and the settings are its own.

        Beside other numbers than the author's, it could not be checked and would be unfair.
        """
        if self.judges(on):
            self.screen.text(text, "Erratum.")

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
            The data that the values come from. None is for mathematics alone or, in a project,
            for all that the chapter has loaded.
        substitute : str
            Names a stand-in that the chapter itself chose.
        """
        if not self.compares:
            return
        provenance = self._provenance(on, substitute)
        for quantity, given in values.items():
            self._sheet.enter((exhibit, quantity), as_measured(given), provenance)

    def _provenance(self, on: Any, substitute: str = "") -> Provenance:
        if on is None and not self._index.is_own:
            return Provenance("none needed", own_data=True)
        if on is None:
            on = self.data.names_loaded()
        departures = []
        if self.profile == "smoke":
            departures.append("Periods are shortened for tests")
        if self._changed:
            departures.append(f"Changed: {', '.join(self._changed)}")
        data = f"{self.data.label(on)} ({substitute})" if substitute else self.data.label(on)
        own_data = self.data.is_original(on) and not departures and not substitute
        return Provenance(data, own_data, departures)

    def finish(self) -> None:
        """Checks that the chapter produced all that its index lists, and shows its verdicts."""
        if self._edition >= WHOLE_INDEX_SINCE:
            self._require_everything_listed()
        rows = pd.DataFrame(self._sheet.rows(), columns=COLUMNS).assign(profile=self.profile)
        scoreboard = csv_text(rows, index=False, float_format="%.5g")
        write_atomically(self.folder / "scoreboard.csv", scoreboard)
        self.later.save(self.folder)
        record = json.dumps(self._record(), indent=1, default=str)
        write_atomically(self.folder / RECORD, record + "\n")
        if len(rows):
            summary, table = sources.about_verdicts(rows)
            self.screen.text(summary, "Beside the study.")
            self.screen.table(table)

    def _record(self) -> dict[str, Any]:
        """How the chapter's outputs were made, for the manifest."""
        data = dict(self.data.records)
        if self.lesson is not None:
            data[f"lesson: {', '.join(self.lesson.prices.columns)}"] = record_of(self.lesson.prices)
        printed = self._sheet.printed.values()
        record = {
            "reprolib": __version__,
            "edition": self._edition,
            "parameters": self._parameters,
            "seed": self.seed,
            "eased": self._eased,
            "data": data,
            "fallbacks": self._backtests.fallbacks,
            "unconverged": self._backtests.unconverged,
            "timed_tables": self._timed_tables,
            "timed_quantities": [each.quantity for each in printed if each.timing],
        }
        if self._index.is_own:
            record["captions"] = self._exhibits.captions
        if self._index.is_own or self._context.tables_only:
            record["warnings"] = [*self.data.warnings, *self._backtests.cautions]
        if self._context.tables_only:
            record["label_columns"] = self._exhibits.label_columns
        return record

    def _require_everything_listed(self) -> None:
        missing = self._index.missing_outputs(self.folder, self._context.tables_only, self._edition)
        if self.compares:
            missing += self._sheet.missing()
        if missing:
            named = "; ".join(missing[:12])
            raise ReprolibError(f"The index lists what the chapter did not produce: {named}.")


def _require_its_own_name(name: str, running: str) -> None:
    """A copy of a notebook would otherwise be judged by the settings of its original."""
    if running and name != running and chapter_index(running).is_own:
        raise ReprolibError(
            f"This notebook is {running}.ipynb, and it calls itself {name!r}. "
            f'Write Chapter("{running}", globals()).'
        )
