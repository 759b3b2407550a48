"""How each dataset of the theses is made from the public files."""

from collections.abc import Sequence

import pandas as pd

from reprolib.data.bundled import snapshot
from reprolib.data.catalog import Dataset
from reprolib.data.originals import formats
from reprolib.data.originals.download import Store
from reprolib.data.originals.listing import Origin, origins

# The sources hold more digits than they know. Six make the prices the same on every machine.
PRICE_FORMAT = "%.6g"

# These files' closes are not adjusted for splits. New shares for each old one, from that day on:
_SPLITS = {
    "ATVI": {"2005-10-25": 4 / 3, "2008-09-08": 2},
    "ACET": {"2005-01-11": 1.5},
    "ACUR": {"2007-12-05": 0.1, "2015-08-28": 0.2},
}
_COMMODITIES = ("GOLD", "OIL")
_STOCK_CALENDAR = "AAPL"  # the commodities are put on the days on which this stock traded


def files_of(dataset: Dataset, tickers: Sequence[str] = ()) -> list[Origin]:
    """The files that some tickers of a dataset are made from; by default those of all."""
    listed = origins()
    if dataset.name in listed:
        return [listed[dataset.name]]
    if dataset.name == "spy":
        return [listed["SPY"], listed["sector_etfs"]]
    series = list(tickers or dataset.tickers)
    if set(series) & set(_COMMODITIES):
        series.append(_STOCK_CALENDAR)
    return [listed[name] for name in dict.fromkeys(series) if name != "OIL"]  # oil is bundled


def original_prices(dataset: Dataset, store: Store, tickers: Sequence[str] = ()) -> pd.DataFrame:
    """A dataset's prices over its period, blank where there is no quote.

    Only the files of ``tickers`` are read, if any are given. What ``store`` lacks is downloaded.
    """
    chosen = list(tickers or dataset.tickers)
    if dataset.name in origins():
        prices = _authors_table(dataset.name, store)[chosen]
    else:
        series = {ticker: _series(dataset, ticker, store) for ticker in chosen}
        prices = pd.concat(series, axis=1, sort=True)
    prices = prices.loc[dataset.start : dataset.end]
    return prices.map(lambda price: float(PRICE_FORMAT % price))


def _authors_table(name: str, store: Store) -> pd.DataFrame:
    """Vermeir's own series."""
    return formats.r_object(store.read(origins()[name]))


def _series(dataset: Dataset, ticker: str, store: Store) -> pd.Series:
    if ticker in _COMMODITIES:
        return _commodity(ticker, store)
    content = store.read(origins()[ticker])
    if dataset.name == "german4":
        return formats.two_columns(content)

    quotes = formats.yahoo_table(content)
    if dataset.price == "adjusted close":
        return quotes["Adj Close"]
    if dataset.price == "close":
        return _without_splits(quotes["Close"], _SPLITS.get(ticker, {}))
    # Vermeir's calendar includes some holidays, over which the last price is carried.
    adjusted_open = quotes["Open"] * quotes["Adj Close"] / quotes["Close"]
    return adjusted_open.reindex(_authors_table("sector_etfs", store).index, method="ffill")


def _commodity(ticker: str, store: Store) -> pd.Series:
    if ticker == "OIL":
        spot = snapshot()["OIL"]
    else:
        spot = formats.r_workspace(store.read(origins()[ticker]), ticker).iloc[:, 0]
    return spot.reindex(formats.yahoo_table(store.read(origins()[_STOCK_CALENDAR])).index)


def _without_splits(closes: pd.Series, splits: dict[str, float]) -> pd.Series:
    adjusted = closes.copy()
    for day, new_shares in splits.items():
        adjusted.loc[adjusted.index < day] /= new_shares
    return adjusted
