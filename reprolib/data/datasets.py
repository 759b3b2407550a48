"""Loads a dataset of the book from the snapshot, the public originals, Yahoo, a folder or the user's file."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from reprolib.data.bundled import snapshot
from reprolib.data.catalog import DATASETS, SNAPSHOT, Dataset, find_dataset, means_originals
from reprolib.data.quality import price_warnings
from reprolib.data.reader import read_prices
from reprolib.data.yahoo import yahoo_prices
from reprolib.errors import DataWarning, ReprolibError, require_choice, unknown

_NOT_ON_YAHOO = {
    "GOLD",
    "OIL",
}  # spot prices; Yahoo's symbols of these names are a miner and a fund
_LONGEST_CLOSURE = pd.Timedelta(days=10)  # a longer time without a quote is no holiday
_USE_ORIGINALS = "To check the thesis, use --data originals, which has all its tickers."


def load_dataset(
    name: str,
    data: str | Path = "bundled",
    tickers: Sequence[str] | None = None,
    *,
    refresh: bool = False,
) -> pd.DataFrame:
    """Daily prices of a dataset, under the names of the series really used.

    Parameters
    ----------
    name : str
        One of the book's datasets, such as ``"spy"`` or ``"snapshot"``.
    data : str or Path
        ``"bundled"``; ``"originals"``, the theses' own prices, which are downloaded on first use;
        ``"yahoo"``; a folder that holds ``<name>.csv[.gz]``; or a price file of your own.
    tickers : sequence of str, optional
        Asks that source for your own choice of series.
    refresh : bool
        Download from Yahoo again, whatever the cache holds.

    Returns
    -------
    DataFrame
        One column a series. A gap inside a series carries the last price forward, and days before
        its first quote stay blank. The table ends on the last day that every series reaches.
        ``attrs["roles"]`` maps each ticker of the thesis to the column that plays it, and is empty
        for your own series. ``attrs["original"]`` lists the columns that are the thesis's own.
    """
    dataset = find_dataset(name)
    if isinstance(tickers, str):
        tickers = [tickers]
    if data == "bundled":
        return _own(snapshot(), tickers) if tickers else _from_snapshot(dataset)
    if data == "yahoo" and tickers:
        return _checked(_own(yahoo_prices(tickers, refresh=refresh), tickers))
    if data == "yahoo":
        return _from_yahoo(dataset, dataset.tickers, refresh)
    if means_originals(data):
        return _from_originals(dataset, tickers or dataset.tickers, own_choice=bool(tickers))
    path = Path(data)
    if path.is_file():
        return _own(read_prices(path, columns=tickers or None), None)
    if not path.is_dir():
        raise ReprolibError(
            f"There is no file or folder {str(data)!r}. Data must be bundled, originals, yahoo or a path."
        )
    return _from_folder(dataset, path, tickers)


def load_part(
    name: str, data: str | Path, needed: Sequence[str], refresh: bool = False
) -> pd.DataFrame:
    """As ``load_dataset``, but a source that downloads is asked only for the ``needed`` tickers.

    They keep the thesis's period and price. With none named, all are needed.
    """
    dataset = find_dataset(name)
    if needed and data == "yahoo":
        return _from_yahoo(dataset, needed, refresh)
    if needed and means_originals(data):
        return _from_originals(dataset, needed, own_choice=False)
    return load_dataset(name, data, refresh=refresh)


def _from_snapshot(dataset: Dataset) -> pd.DataFrame:
    roles = {ticker: column for ticker, column in dataset.bundled.items() if column}
    original = [ticker for ticker in roles if dataset.is_original(ticker)]
    return _labelled(snapshot().loc[dataset.start : dataset.end], roles, original)


def _from_originals(dataset: Dataset, tickers: Sequence[str], own_choice: bool) -> pd.DataFrame:
    # Imported here because the R reader is slow to load, and most runs never need it.
    from reprolib.data.originals.download import Store
    from reprolib.data.originals.recipes import original_prices

    if dataset is SNAPSHOT:
        return _bundled_in_place(tickers if own_choice else None, "No thesis used this dataset")
    for ticker in tickers:
        require_choice("ticker", ticker, dataset.tickers)
    prices = original_prices(dataset, Store(), tickers)
    if own_choice:
        return _checked(_own(prices, tickers))
    return _checked(_labelled(prices, {ticker: ticker for ticker in tickers}, list(tickers)))


def _from_yahoo(dataset: Dataset, tickers: Sequence[str], refresh: bool) -> pd.DataFrame:
    quoted = [ticker for ticker in tickers if ticker not in _NOT_ON_YAHOO]
    symbols = {dataset.yahoo.get(ticker, ticker): ticker for ticker in quoted}
    try:
        prices = yahoo_prices(
            list(symbols),
            start=dataset.start,
            end=dataset.end,
            price=dataset.price,
            refresh=refresh,
        )
        _require_the_end(prices, dataset)
    except ReprolibError as error:
        if dataset is SNAPSHOT:
            raise
        raise ReprolibError(f"{error} {_USE_ORIGINALS}") from error
    prices = prices.rename(columns=symbols)

    roles = {
        ticker: ticker if ticker in quoted else str(dataset.bundled[ticker]) for ticker in tickers
    }
    spot = [column for ticker, column in roles.items() if ticker not in quoted]
    prices[spot] = snapshot()[spot].reindex(prices.index)
    themselves = [ticker for ticker, column in roles.items() if ticker == column]
    return _checked(_labelled(prices, roles, _complete(prices[themselves], dataset)))


def _require_the_end(prices: pd.DataFrame, dataset: Dataset) -> None:
    if ended := _ending_before(prices, pd.Timestamp(dataset.end)):
        raise ReprolibError(
            f"Yahoo's history is too short for {dataset.name}, which runs to {dataset.end}: {'; '.join(ended)}. "
            "Choose other series with -p tickers, or use a price file (--data FILE)."
        )


def _from_folder(dataset: Dataset, folder: Path, tickers: Sequence[str] | None) -> pd.DataFrame:
    found = [
        path
        for suffix in (".csv", ".csv.gz")
        if (path := folder / (dataset.name + suffix)).is_file()
    ]
    if not found:
        if dataset is SNAPSHOT:
            return _bundled_in_place(tickers, "The folder has no snapshot.csv")
        raise ReprolibError(
            f"{folder} has no {dataset.name}.csv or {dataset.name}.csv.gz. Add it, or pass one price file "
            f"in place of the folder. The datasets are: {', '.join(DATASETS)}."
        )
    prices = read_prices(found[0], align="none")
    if tickers or not set(dataset.tickers) <= set(prices.columns):
        return _own(prices, tickers)
    prices = prices.loc[dataset.start : dataset.end, dataset.tickers]
    for ticker in prices.columns[prices.isna().all()]:
        raise ReprolibError(
            f"{found[0].name} has no prices of {ticker} from {dataset.start} to {dataset.end}, the period of the "
            "thesis. Pass the file itself in place of the folder to study another period."
        )
    prices = _cut_at_the_first_end(prices)
    return _labelled(
        prices, {ticker: ticker for ticker in dataset.tickers}, _complete(prices, dataset)
    )


def _bundled_in_place(tickers: Sequence[str] | None, reason: str) -> pd.DataFrame:
    prices = load_dataset(SNAPSHOT.name, "bundled", tickers)
    prices.attrs["notes"].append(f"{reason}, so these are bundled prices, for study only.")
    return prices


def _complete(prices: pd.DataFrame, dataset: Dataset) -> list[str]:
    """The tickers that are quoted all through the thesis's period."""
    complete = []
    for ticker, series in prices.items():
        start = pd.Timestamp(dataset.listed.get(ticker, dataset.start))
        days = pd.Series([start, *series.dropna().index, pd.Timestamp(dataset.end)])
        if days.diff().max() <= _LONGEST_CLOSURE:
            complete.append(ticker)
    return complete


def _ending_before(prices: pd.DataFrame, end: pd.Timestamp) -> list[str]:
    """A phrase for each series that stops well before ``end``."""
    last_days = {name: series.last_valid_index() for name, series in prices.items()}
    return [
        f"{name} ends on {day:%Y-%m-%d}"
        for name, day in last_days.items()
        if day is not None and end - day > _LONGEST_CLOSURE
    ]


def _cut_at_the_first_end(prices: pd.DataFrame) -> pd.DataFrame:
    """Carried flat past its last quote, a series would look free of risk. So all end with it."""
    cut = prices[prices.bfill().notna().all(axis=1)]
    if ended := _ending_before(prices, prices.index[-1]):
        warning = f"{'; '.join(ended)}. All the series stop there, though others run to {prices.index[-1]:%Y-%m-%d}."
        warnings.warn(warning, DataWarning, stacklevel=2)
        for kind in ("notes", "warnings"):
            cut.attrs[kind] = [*prices.attrs.get(kind, []), warning]
    return cut


def _checked(prices: pd.DataFrame) -> pd.DataFrame:
    """Looks for flaws in downloaded prices, as the reader does in a file's."""
    found = price_warnings(prices)
    for warning in found:
        warnings.warn(warning, DataWarning, stacklevel=3)
    prices.attrs["warnings"] = [*prices.attrs.get("warnings", []), *found]
    return prices


def _own(prices: pd.DataFrame, tickers: Sequence[str] | None) -> pd.DataFrame:
    for ticker in tickers or []:
        if ticker not in prices.columns:
            raise unknown("ticker", ticker, prices.columns)
    chosen = prices[list(dict.fromkeys(tickers))] if tickers else prices
    filled = _carried_forward(_cut_at_the_first_end(chosen))
    shared = filled.dropna()
    if len(shared) < 2:
        raise ReprolibError(
            f"{', '.join(chosen.columns)} share no period. Choose series that overlap."
        )
    shared.attrs = {**filled.attrs, "roles": {}, "original": []}
    if dropped := len(chosen) - len(shared):
        shared.attrs["notes"].append(
            f"Dropped {dropped} days outside the period that all series share."
        )
    return shared


def _labelled(prices: pd.DataFrame, roles: dict[str, str], original: list[str]) -> pd.DataFrame:
    filled = _carried_forward(_cut_at_the_first_end(prices[list(dict.fromkeys(roles.values()))]))
    filled.attrs |= {"roles": roles, "original": original}
    return filled


def _carried_forward(prices: pd.DataFrame) -> pd.DataFrame:
    filled = prices.ffill()
    count = int(filled.count().sum() - prices.count().sum())
    notes = [f"Carried the last price over {count} missing quotes."] * bool(count)
    filled.attrs = {**prices.attrs, "notes": [*prices.attrs.get("notes", []), *notes]}
    return filled
