"""The prices that one chapter's study uses, and the truth about whose they are."""

import hashlib
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from reprolib.book.notebook.own_prices import aligned_series, series_offered
from reprolib.book.scoreboard.verdicts import CLAIMED, as_shown, shortened, study_value, tally
from reprolib.errors import DataWarning, ReprolibError
from reprolib.io.datasets import load_dataset, load_part
from reprolib.io.names import in_a_list, split_names
from reprolib.io.period import Period
from reprolib.risk.forecasts import Forecasts


class Sources:
    """Loads prices for the notebook's parameters ``data``, ``dataset`` and ``tickers``.

    Attributes
    ----------
    users_own : bool
        Whether the series are the user's choice, and so play no part of a study.
    stand_ins : dict
        The study's ticker, and the series that takes its place.
    records : dict
        For the manifest: the period and the checksum of each table that was handed out.
    warnings : list of str
        The flaws of those prices.
    notes : list of str
        How the latest file of a project was read.
    """

    _unknown_is_original = False  # of a series that was not loaded here

    def __init__(
        self,
        data: str,
        dataset: str | None,
        tickers: Any,
        last_days: int | None,
        refresh: bool = False,
        period: Period = Period(),
    ) -> None:
        self._period = period
        self._data = data
        self._dataset = dataset
        self._tickers = split_names(tickers) or None
        self._last_days = last_days
        self._refresh = refresh
        self._loaded: dict[tuple[str, tuple[str, ...]], pd.DataFrame] = {}
        self._offered: dict[str, list[str]] = {}
        self._single_series: list[tuple[str, str]] = []
        self._is_original: dict[str, bool] = {}
        self.users_own = False
        self.stand_ins: dict[str, str] = {}
        self.records: dict[str, dict[str, Any]] = {}
        self.warnings: list[str] = []
        self.notes: list[str] = []

    def prices(
        self,
        dataset: str,
        tickers: tuple[str, ...],
        at_least: int = 1,
        skip: int = 0,
        **options: Any,
    ) -> pd.DataFrame:
        """The series that play ``tickers``, or all of ``dataset`` if none are named.

        Of the user's own series it takes one for each ticker, after the first ``skip``.
        """
        if options:
            raise ReprolibError(
                f"{dataset} is one of the book's datasets, so it takes no options of the reader. "
                f"Leave out {', '.join(options)}."
            )
        if self._tickers or Path(self._data).is_file():
            whole = self._load_own(self._dataset or dataset, len(tickers), at_least, skip)
            skip = 0
        else:
            whole = self._load(dataset, tickers)
            require_series(list(whole.columns), at_least)
        roles = whole.attrs["roles"]
        if roles:
            roles = {ticker: roles[ticker] for ticker in tickers or roles}
            prices = whole[list(dict.fromkeys(roles.values()))]
        else:
            columns = list(whole.columns[skip % whole.shape[1] :])
            prices = whole[columns[: len(tickers) or None]].dropna()
        self._note_roles(roles, whole.attrs["original"])
        self.warnings = list(dict.fromkeys(self.warnings + warnings_about(whole, list(prices))))
        self.records[f"{dataset}: {', '.join(prices.columns)}"] = record_of(prices)
        # pandas copies attrs at every step, so the long lists are left behind.
        prices.attrs = {} if tickers else {"roles": roles, "notes": whole.attrs.get("notes", [])}
        return prices

    def series(self, dataset: str, ticker: str) -> pd.Series:
        """One series. Of the user's own data, each new ticker takes the next column."""
        if (dataset, ticker) not in self._single_series:
            self._single_series.append((dataset, ticker))
        asked_before = self._single_series.index((dataset, ticker))
        return self.prices(dataset, (ticker,), skip=asked_before).iloc[:, 0]

    def adopt(self, prices: pd.DataFrame) -> None:
        """Puts prices that the notebook has loaded by itself on record, as the user's own."""
        self.users_own = True
        name = self._dataset or "snapshot"
        self.records[f"{name}: {', '.join(prices.columns)}"] = record_of(prices)

    def names_loaded(self) -> list[str]:
        """The series of all the tables that were handed out."""
        listed = [name.partition(": ")[2].split(", ") for name in self.records]
        return list(dict.fromkeys(name for names in listed for name in names)) or ["the notebook's"]

    def is_original(self, on: Any) -> bool:
        """Whether the series ``on`` are all the very ones that the study used."""
        return all(
            self._is_original.get(name, self._unknown_is_original) for name in series_names(on)
        )

    def label(self, on: Any) -> str:
        """The names of the series ``on``, marked if they stand in for the study's."""
        names = series_names(on)
        listed = in_a_list(names)
        if self.users_own or self.is_original(names):
            return listed
        if any(self._is_original.get(name) for name in names):
            return f"{listed} (partly stand-in data)"
        return f"{listed} (stand-in data)"

    def _load_own(self, dataset: str, count: int, at_least: int, skip: int) -> pd.DataFrame:
        """The user's series are picked first, and only those are then aligned."""
        if dataset not in self._offered:
            self._offered[dataset] = series_offered(
                dataset, self._data, self._tickers, self._refresh
            )
        offered = self._offered[dataset]
        require_series(offered, at_least)
        names = offered[skip % len(offered) :][: count or None]
        if (dataset, tuple(names)) not in self._loaded:
            prices = self._period.cut(aligned_series(dataset, self._data, self._tickers, names))
            self._loaded[dataset, tuple(names)] = prices.iloc[-(self._last_days or len(prices)) :]
        self.users_own = True
        return self._loaded[dataset, tuple(names)]

    def _load(self, dataset: str, needed: tuple[str, ...]) -> pd.DataFrame:
        if (dataset, needed) in self._loaded:
            return self._loaded[dataset, needed]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DataWarning)  # the chapter shows them, from attrs
            if self._dataset:
                prices = load_dataset(self._dataset, self._data, refresh=self._refresh)
            else:
                prices = load_part(dataset, self._data, needed, self._refresh)
        if self._dataset:
            prices.attrs["roles"] = {}
        if not prices.attrs["roles"]:
            self.users_own = True
        prices = self._period.cut(prices)
        if self._last_days:
            prices = prices.iloc[-self._last_days :]
        self._loaded[dataset, needed] = prices
        return prices

    def _note_roles(self, roles: dict[str, str], originals: list[str]) -> None:
        for ticker, column in roles.items():
            if ticker in originals:
                self._is_original.setdefault(column, True)
            else:
                self._is_original[column] = False
                self.stand_ins[ticker] = column


def warnings_about(prices: pd.DataFrame, used: list[str]) -> list[str]:
    """The warnings of loaded ``prices`` that name a series in use, or no series at all."""
    found = []
    for warning in prices.attrs.get("warnings", ()):
        named = [name for name in prices.columns if name in warning]
        if not named or set(named) & set(used):
            found.append(warning)
    return found


def require_series(names: list[str], at_least: int) -> None:
    """Refuses data with fewer series than a chapter needs."""
    if len(names) < at_least:
        raise ReprolibError(
            f"This chapter needs at least {at_least} series, and the data has {len(names)}: "
            f"{', '.join(names)}. Name more in the parameter tickers, use a file that has "
            "more, or choose another chapter."
        )


def record_of(prices: pd.DataFrame) -> dict[str, Any]:
    """What the manifest says of a table of prices."""
    text = prices.to_csv(lineterminator="\n")
    return {
        "first": f"{prices.index[0]:%Y-%m-%d}",
        "last": f"{prices.index[-1]:%Y-%m-%d}",
        "rows": len(prices),
        "sha256": hashlib.sha256(text.encode()).hexdigest(),
    }


def series_names(on: Any) -> list[str]:
    """The names in a Series, a DataFrame, a name, or a list of those."""
    if isinstance(on, pd.DataFrame):
        return [str(name) for name in on.columns]
    if isinstance(on, pd.Series):
        return [str(on.name)]
    if isinstance(on, Forecasts):
        return [str(on.realized.name)]
    if isinstance(on, str):
        return [on]
    names = [name for item in on for name in series_names(item)]
    return list(dict.fromkeys(names))


# What a chapter tells its reader about the study's data, its settings and its verdicts.

_MOST_FLAWS_SHOWN = 4  # of a study's data; a user sees every flaw of their own
_MOST_ROWS_SHOWN = 30


def about_data(sources: Sources, has_study: bool) -> str:
    """Which series were loaded, for which period, and what they stand in for."""
    periods = []
    for name, record in sources.records.items():
        series = name.partition(": ")[2]
        periods.append(f"{series}, {record['first']} to {record['last']}")
    used = "; ".join(periods)
    if sources.users_own and has_study:
        return f"{used}. These are your own series, so nothing is compared with the study."
    replaced = [
        f"{column} for {ticker}" for ticker, column in sources.stand_ins.items() if column != ticker
    ]
    if replaced:
        return f"{used}. Stand-in data: {', '.join(replaced)}."
    if sources.stand_ins:
        return f"{used}. Stand-in data: the study's tickers, but not its prices."
    return f"{used}."


def about_settings(profile: str, eased: Mapping[str, str]) -> str:
    """Which settings differ from those of the thesis profile."""
    statement = "Every setting is as in the full-size run, the thesis profile."
    if eased:
        listed = "; ".join(f"{what} {value}" for what, value in eased.items())
        statement = f"These settings differ from the full-size run: {listed}."
    if profile == "smoke":
        statement += " Periods are shortened: this profile is for tests."
    return statement


def about_flaws(sources: Sources) -> str:
    """What is wrong with the prices."""
    if sources.users_own or len(sources.warnings) <= _MOST_FLAWS_SHOWN:
        return " ".join(sources.warnings)
    first = " ".join(sources.warnings[:_MOST_FLAWS_SHOWN])
    return f"{first} The command reprolib prices lists the rest."


def about_verdicts(rows: pd.DataFrame) -> tuple[str, pd.DataFrame]:
    """A sentence that counts a chapter's rows of the scoreboard, and the table to show under it."""
    summary = f"{len(rows)} numbers and claims: {tally(rows['verdict'])}."
    if len(rows) > _MOST_ROWS_SHOWN:
        summary += " The claims follow; scoreboard.csv has the numbers too."
        rows = rows[rows["printed"] == CLAIMED]
    columns = {
        "the study": [study_value(row) for row in rows.to_dict("records")],
        "ours": [shortened(text) for text in rows["reproduced"]],
        "verdict": rows["verdict"].map(as_shown).to_numpy(),
    }
    return summary, pd.DataFrame(columns, pd.MultiIndex.from_frame(rows[["exhibit", "quantity"]]))
