"""The prices of what is held: from files, from Yahoo, or from one of the book's datasets."""

import difflib
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from reprolib.errors import DataWarning, ReprolibError
from reprolib.inputs.calendar import is_weekend
from reprolib.io.datasets import load_dataset, on_shared_days
from reprolib.io.holdings.record import Holdings
from reprolib.io.holdings.vocabulary import is_cash
from reprolib.io.names import in_a_list
from reprolib.io.period import Period
from reprolib.io.quality import price_warnings
from reprolib.io.reader import read_prices
from reprolib.io.yahoo.prices import yahoo_history

BUNDLED = "the example prices that come with reprolib"
_MOST_LOST_TO_A_LATE_START = 0.2  # of the days


@dataclass(frozen=True)
class MarketData:
    """Prices, and what their source says about them.

    Attributes
    ----------
    prices : DataFrame
    source : str
        Where they came from, in words.
    last_close : dict
        What one share of a series cost on the last day, where that is known.
    currencies : dict
        What a series is quoted in, where that is known.
    notes, warnings : list of str
    """

    prices: pd.DataFrame
    source: str
    last_close: dict[str, float] = field(default_factory=dict)
    currencies: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, prices: pd.DataFrame, source: str) -> "MarketData":
        """Takes over what a loader left in ``attrs``, which pandas would copy at every step."""
        attrs = prices.attrs
        plain = prices.copy()
        plain.attrs = {}
        doubts = list(attrs.get("warnings", ()))
        return cls(
            prices=plain,
            source=source,
            last_close=attrs.get("last_close", {}),
            currencies=attrs.get("currencies", {}),
            notes=[note for note in attrs.get("notes", ()) if note not in doubts],
            warnings=doubts,
        )


def from_files(
    files: list[str], holdings: Holdings | None, options: Mapping[str, Any]
) -> MarketData:
    """Reads only the series that are held, so that no other shortens their history.

    ``options`` are keywords of ``read_prices``.
    """
    with warnings.catch_warnings(action="ignore", category=DataWarning):  # attrs keeps them
        if holdings is not None:
            options = {**options, "columns": _held_series(files, holdings, options)}
        prices = read_prices(files, **options)
    if holdings is not None and prices.shape[1] < len(set(options["columns"])):
        raise ReprolibError(
            "A series that is held has no prices to use. Choose another period, or take it out "
            f"of the holdings. {' '.join(prices.attrs['warnings'])}"
        )
    return MarketData.of(prices, in_a_list([Path(file).name for file in files]))


def _held_series(files: list[str], holdings: Holdings, options: Mapping[str, Any]) -> list[str]:
    uncut: dict[str, Any] = {**options, "align": "none", "start": None, "end": None}
    try:
        everything = read_prices(files, **uncut)
    except ReprolibError:
        # The fault may lie in a series that is not held. If not, the next reading names it.
        return holdings.assets
    return list(match_names(holdings, list(everything.columns)).values())


def from_yahoo(
    symbols: list[str], start: date | None, end: date | None, refresh: bool
) -> MarketData:
    """Adjusted closes for the returns, and the last plain close for the worth of a share."""
    history = yahoo_history(symbols, start=start, end=end, refresh=refresh)
    quotes = history.prices
    # Beside a coin, a stock would otherwise stand still on two days in seven.
    quotes = quotes[~is_weekend(quotes.index) | _all_have_traded_at_weekends(quotes)]
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        prices = on_shared_days(quotes)
    closes = history.closes.loc[: prices.index[-1]].ffill().iloc[-1]
    prices.attrs["last_close"] = closes[closes > 0].to_dict()
    prices.attrs["currencies"] = history.currencies
    prices.attrs["warnings"] += _late_start(quotes)
    return MarketData.of(prices, "Yahoo Finance")


def _all_have_traded_at_weekends(quotes: pd.DataFrame) -> bool:
    return bool(quotes[is_weekend(quotes.index)].notna().any().all())


def _late_start(quotes: pd.DataFrame) -> list[str]:
    starts = quotes.notna().idxmax()
    is_lost = quotes.index < starts.max()
    if is_lost.mean() <= _MOST_LOST_TO_A_LATE_START:
        return []
    return [
        f"{starts.idxmax()} starts on {starts.max():%Y-%m-%d}, so {is_lost.sum():,} earlier days "
        "of the others were left out."
    ]


def from_dataset(
    name: str, data: str, tickers: list[str] | None, refresh: bool, period: Period
) -> MarketData:
    """Series of one of the book's datasets, as ``load_dataset`` gives them."""
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        prices = load_dataset(name, data, tickers, refresh=refresh).dropna()
    if period:
        prices = period.cut(prices)
        # These are of the whole history, and shares must not be valued at a later close.
        prices.attrs = {
            name: prices.attrs[name] for name in prices.attrs.keys() - {"last_close", "warnings"}
        }
    if "warnings" not in prices.attrs:
        prices.attrs["warnings"] = price_warnings(prices)
    is_bundled = data == "bundled" or any("bundled" in note for note in prices.attrs["notes"])
    return MarketData.of(prices, BUNDLED if is_bundled else f"the dataset {name} ({data})")


# Matching the names of holdings to those of the series

_MOST_SUGGESTIONS = 3
_LEAST_LIKENESS = 0.6


def match_names(holdings: Holdings, series: list[str]) -> dict[str, str]:
    """For each holding that is not cash, its series. Capitals and punctuation may differ.

    A holding that is called cash is an asset after all if a series has its very name.
    """
    matched = {}
    unknown = []
    for name, amount in holdings.amounts.items():
        if amount == 0 or (is_cash(name) and name not in series):
            continue
        found = _series_for([name, *holdings.other_names.get(name, ())], series)
        if found is None:
            unknown.append(name)
        else:
            matched[name] = found
    if unknown:
        raise _unknown_names(unknown, series)
    _require_distinct(matched)
    return matched


def _letters_and_digits(name: str) -> str:
    """So that BRK.B, BRK-B and BRK/B agree."""
    return re.sub(r"[\W_]", "", name.casefold())


def _series_for(names: list[str], series: list[str]) -> str | None:
    spellings: list[Callable[[str], str]] = [str, str.casefold, _letters_and_digits]
    for name in names:
        for spelt in spellings:
            alike = [each for each in series if spelt(each) == spelt(name)]
            if len(alike) == 1 and spelt(name):
                return alike[0]
    return None


def _nearest(name: str, series: list[str]) -> list[str]:
    by_capitals = {each.upper(): each for each in series}
    close = difflib.get_close_matches(name.upper(), by_capitals, _MOST_SUGGESTIONS, _LEAST_LIKENESS)
    return [by_capitals[each] for each in close]


def _unknown_names(names: list[str], series: list[str]) -> ReprolibError:
    sentences = []
    for name in names:
        sentences.append(f"There are no prices for {name!r}.")
        if nearest := _nearest(name, series):
            sentences.append(f"Did you mean {' or '.join(map(repr, nearest))}?")
    sentences.append(f"The prices are of {in_a_list(series)}.")
    sentences.append("Correct the name, add a file with its prices, or call it CASH if it is cash.")
    return ReprolibError(" ".join(sentences))


def _require_distinct(matched: dict[str, str]) -> None:
    first_name: dict[str, str] = {}
    for name, series in matched.items():
        if first_name.setdefault(series, name) != name:
            raise ReprolibError(
                f"{first_name[series]!r} and {name!r} both mean the series {series}. "
                "Give it once, with the two amounts added up."
            )
