"""The prices that a lesson teaches with: the user's own if they will do, and else bundled ones.

A lesson is no reproduction, so the bundled series appear in it as themselves and stand in for
nothing.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from reprolib.book.notebook.own_prices import aligned_series, series_offered
from reprolib.book.notebook.sources import warnings_about
from reprolib.inputs.calendar import CALENDAR_DAYS, TRADING_DAYS, in_words, periods_per_year
from reprolib.io.bundled import snapshot
from reprolib.io.catalog import SNAPSHOT
from reprolib.io.names import in_a_list, split_names
from reprolib.io.period import Period

_SMOKE_DAYS = 1100  # a window of 500 days, and more than two years to test on
_FULL_NAMES = {
    "SP500": "the S&P 500 index",
    "GOLD_INDEX": "a gold price index",
    "OIL": "WTI crude oil",
    "AAPL": "Apple",
    "AMD": "Advanced Micro Devices",
    "BAC": "Bank of America",
    "BBY": "Best Buy",
    "CVX": "Chevron",
    "GE": "General Electric",
    "HD": "Home Depot",
    "JNJ": "Johnson & Johnson",
    "JPM": "JPMorgan Chase",
    "KO": "Coca-Cola",
    "LLY": "Eli Lilly",
    "MRK": "Merck",
    "MSFT": "Microsoft",
    "PEP": "PepsiCo",
    "PFE": "Pfizer",
    "PG": "Procter & Gamble",
    "RRC": "Range Resources",
    "UNH": "UnitedHealth",
    "WMT": "Walmart",
    "XOM": "Exxon Mobil",
}


@dataclass(frozen=True)
class Wanted:
    """What a lesson asks for.

    Attributes
    ----------
    names : sequence of str
        The bundled series that it was written for.
    start, end : str or None
        Their period.
    fewest_days : int
        It cannot be taught on a shorter history.
    fewest_series : int
        Nor on fewer series.
    most_series : int, optional
        It takes no more of the user's series, from the first on. By default as many as ``names``.
    """

    names: Sequence[str]
    start: str | None
    end: str | None
    fewest_days: int
    fewest_series: int
    most_series: int | None = None


@dataclass(frozen=True)
class LessonData:
    """The prices that a lesson got, and what the reader must be told about them."""

    prices: pd.DataFrame
    is_bundled: bool
    statement: str
    notes: list[str] = field(default_factory=list)
    flaws: list[str] = field(default_factory=list)


def lesson_data(
    wanted: Wanted, parameters: Mapping[str, Any], refresh: bool, period: Period = Period()
) -> LessonData:
    """Chooses the prices for a lesson, given the notebook's ``parameters`` and ``period``."""
    bundled = _bundled(wanted)
    days = len(bundled)
    if parameters["profile"] == "smoke":
        days = min(days, max(_SMOKE_DAYS, wanted.fewest_days))

    data = parameters["data"]
    dataset = parameters["dataset"] or SNAPSHOT.name
    own = None
    offered = []
    if _has_chosen_series(parameters):
        tickers = split_names(parameters["tickers"]) or None
        offered = series_offered(dataset, data, tickers, refresh)
        taken = offered[: wanted.most_series or len(wanted.names)]
        own = period.cut(aligned_series(dataset, data, tickers, taken))
    elif period:
        own = period.of_prices(snapshot()[list(wanted.names)].dropna())
        own.attrs = {"notes": []}
    obstacle = "" if own is None else _obstacle(own, wanted)
    if own is None or obstacle:
        prices = _plain(bundled.iloc[-days:])
        described = [f"{name} ({_FULL_NAMES[name]})" for name in prices.columns]
        statement = f"Real daily prices of {in_a_list(described)}, {_period(prices)}. "
        statement += "They come with reprolib, as examples."
        if obstacle:
            choice = "own series" if offered else "start and end"
            statement += f" The lesson does not use your {choice}, because {obstacle}."
        return LessonData(prices, is_bundled=True, statement=statement)

    prices = _plain(own.iloc[-days:])
    names = list(prices.columns)
    statement = f"Your choice of daily prices: {in_a_list(names)}, {_period(prices)}."
    kept = []
    if len(names) < len(offered):
        kept.append(f"the first {len(names)} of your {len(offered)} series")
    if len(prices) < len(own):
        kept.append(f"the last {len(prices):,} of your {len(own):,} days")
    if kept:
        statement += f" To stay quick, the lesson takes {' and '.join(kept)}."
    flaws = warnings_about(own, names)
    notes = [note for note in own.attrs["notes"] if note not in own.attrs.get("warnings", ())]
    return LessonData(prices, is_bundled=False, statement=statement, notes=notes, flaws=flaws)


def _bundled(wanted: Wanted) -> pd.DataFrame:
    """The days on which every series was quoted, so that no price is carried forward."""
    return snapshot().loc[wanted.start : wanted.end, list(wanted.names)].dropna()


def _has_chosen_series(parameters: Mapping[str, Any]) -> bool:
    """Whether the user has chosen series by a file, by tickers or by a dataset."""
    data = parameters["data"]
    if parameters["dataset"] or Path(data).is_file():
        return True
    # There the tickers belong to the study's dataset, which only its audit names.
    is_kept_by_dataset = data == "originals" or Path(data).is_dir()
    return bool(split_names(parameters["tickers"])) and not is_kept_by_dataset


def _obstacle(prices: pd.DataFrame, wanted: Wanted) -> str:
    """Why the lesson cannot be taught on these prices, or nothing if it can."""
    if len(prices) > 1 and periods_per_year(prices.index) not in (TRADING_DAYS, CALENDAR_DAYS):
        return "it is written for daily prices"
    if prices.shape[1] < wanted.fewest_series:
        return f"it needs {wanted.fewest_series} series and you gave {prices.shape[1]}"
    if len(prices) < wanted.fewest_days:
        return f"it needs {wanted.fewest_days:,} days and you gave {len(prices):,}"
    return ""


def _plain(prices: pd.DataFrame) -> pd.DataFrame:
    """Without the notes in ``attrs``, which pandas would copy at every step of the lesson."""
    plain = prices.copy()
    plain.attrs = {}
    return plain


def _period(prices: pd.DataFrame) -> str:
    return f"from {in_words(prices.index[0])} to {in_words(prices.index[-1])}"
