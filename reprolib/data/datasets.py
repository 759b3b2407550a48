"""Loads a dataset of the book from the snapshot, from Yahoo, from a folder of datasets or from the user's file."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from reprolib.data.bundled import snapshot
from reprolib.data.catalog import DATASETS, SNAPSHOT, Dataset
from reprolib.data.quality import price_warnings
from reprolib.data.reader import read_prices
from reprolib.data.yahoo import yahoo_prices
from reprolib.errors import DataWarning, ReprolibError, unknown

_NOT_ON_YAHOO = {"GOLD", "OIL"}  # spot prices; Yahoo's symbols of these names are a miner and a fund
_PERIOD_SLACK = pd.Timedelta(days=10)


def load_dataset(name: str, data: str | Path = "bundled", tickers: Sequence[str] | None = None) -> pd.DataFrame:
    """Daily prices of a dataset, under the names of the series really used.

    ``data`` is ``"bundled"``, ``"yahoo"``, a folder that holds ``<name>.csv[.gz]``, or a price file of your own.
    ``tickers`` asks that source for your own choice of series. Gaps inside a series carry the last price forward;
    days before its first quote stay blank.

    ``attrs["roles"]`` maps each ticker of the thesis to the column that plays it, and is empty for your own
    series. ``attrs["original"]`` lists the columns that are the thesis's own.
    """
    catalog = {**DATASETS, SNAPSHOT.name: SNAPSHOT}
    if name not in catalog:
        raise unknown("dataset", name, catalog)
    dataset = catalog[name]
    if isinstance(tickers, str):
        tickers = [tickers]
    if data == "bundled":
        return _own(snapshot(), tickers) if tickers else _from_snapshot(dataset)
    if data == "yahoo":
        prices = _own(yahoo_prices(tickers), tickers) if tickers else _from_yahoo(dataset)
        prices.attrs["warnings"] = price_warnings(prices)
        for warning in prices.attrs["warnings"]:
            warnings.warn(warning, DataWarning, stacklevel=2)
        return prices
    path = Path(data)
    if path.is_file():
        return _own(read_prices(path, columns=tickers or None), None)
    if not path.is_dir():
        raise ReprolibError(f"There is no file or folder {str(data)!r}. Data must be bundled, yahoo or a path.")
    return _from_folder(dataset, path, tickers)


def _from_snapshot(dataset: Dataset) -> pd.DataFrame:
    roles = {ticker: column for ticker, column in dataset.bundled.items() if column}
    original = [ticker for ticker in roles if dataset.is_original(ticker)]
    return _labelled(snapshot().loc[dataset.start : dataset.end], roles, original)


def _from_yahoo(dataset: Dataset) -> pd.DataFrame:
    symbols = {ticker: dataset.yahoo.get(ticker, ticker) for ticker in dataset.tickers if ticker not in _NOT_ON_YAHOO}
    prices = yahoo_prices(list(symbols.values()), start=dataset.start, end=dataset.end, price=dataset.price)
    prices = prices.rename(columns={symbol: ticker for ticker, symbol in symbols.items()})
    roles = {ticker: ticker if ticker in symbols else str(dataset.bundled[ticker]) for ticker in dataset.tickers}
    spot = [column for ticker, column in roles.items() if ticker not in symbols]
    original = [ticker for ticker, column in roles.items() if ticker == column]
    prices[spot] = snapshot()[spot].reindex(prices.index)
    return _labelled(prices, roles, original if _covers(prices, dataset) else [])


def _from_folder(dataset: Dataset, folder: Path, tickers: Sequence[str] | None) -> pd.DataFrame:
    found = [path for suffix in (".csv", ".csv.gz") if (path := folder / (dataset.name + suffix)).is_file()]
    if not found:
        if dataset is SNAPSHOT:
            prices = load_dataset(dataset.name, "bundled", tickers)
            prices.attrs["notes"].append("The folder has no snapshot.csv, so these are bundled prices, for study only.")
            return prices
        raise ReprolibError(
            f"{folder} has no {dataset.name}.csv or {dataset.name}.csv.gz. Add it, or pass one price file "
            f"in place of the folder. The datasets are: {', '.join(DATASETS)}."
        )
    prices = read_prices(found[0], align="none")
    if tickers or not set(dataset.tickers) <= set(prices.columns):
        return _own(prices, tickers)
    prices = prices.loc[dataset.start : dataset.end]
    if prices.empty:
        raise ReprolibError(
            f"{found[0].name} has no prices from {dataset.start} to {dataset.end}, the period of the thesis. "
            "Pass the file itself in place of the folder to study another period."
        )
    roles = {ticker: ticker for ticker in dataset.tickers}
    return _labelled(prices, roles, dataset.tickers if _covers(prices, dataset) else [])


def _covers(prices: pd.DataFrame, dataset: Dataset) -> bool:
    late, early = prices.index[0] - pd.Timestamp(dataset.start), pd.Timestamp(dataset.end) - prices.index[-1]
    return bool(max(late, early) <= _PERIOD_SLACK)


def _own(prices: pd.DataFrame, tickers: Sequence[str] | None) -> pd.DataFrame:
    for ticker in tickers or []:
        if ticker not in prices.columns:
            raise unknown("ticker", ticker, prices.columns)
    chosen = prices[list(dict.fromkeys(tickers))] if tickers else prices
    filled = _carried_forward(chosen, limit_area="inside")
    shared = filled.dropna()
    if len(shared) < 2:
        raise ReprolibError(f"{', '.join(chosen.columns)} share no period. Choose series that overlap.")
    notes = [f"Dropped {len(filled) - len(shared)} days outside the period that all series share."]
    shared.attrs = {**filled.attrs, "roles": {}, "original": []}
    shared.attrs["notes"] += notes * (len(shared) < len(filled))
    return shared


def _labelled(prices: pd.DataFrame, roles: dict[str, str], original: list[str]) -> pd.DataFrame:
    filled = _carried_forward(prices[list(dict.fromkeys(roles.values()))])
    filled.attrs |= {"roles": roles, "original": original}
    return filled


def _carried_forward(prices: pd.DataFrame, limit_area: str | None = None) -> pd.DataFrame:
    filled = prices.ffill(limit_area=limit_area)
    count = int(filled.count().sum() - prices.count().sum())
    notes = [f"Carried the last price over {count} missing quotes."] * bool(count)
    filled.attrs = {**prices.attrs, "notes": [*prices.attrs.get("notes", []), *notes]}
    return filled
