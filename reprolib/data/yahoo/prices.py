"""From symbols to one table of prices."""

import warnings
from collections.abc import Sequence
from datetime import date

import pandas as pd

from reprolib.data.yahoo import cache
from reprolib.data.yahoo.cache import Download, Request
from reprolib.data.yahoo.fetch import NoPricesError, fetch, today
from reprolib.errors import DataWarning, ReprolibError, require_choice


def yahoo_prices(
    symbols: str | Sequence[str],
    *,
    start: str | date | None = None,
    end: str | date | None = None,
    price: str = "adjusted close",
    refresh: bool = False,
) -> pd.DataFrame:
    """Daily prices from Yahoo Finance, one column per symbol, blank where there is no quote.

    ``start`` and ``end`` are inclusive ISO dates; the default is the 15 years up to the last completed day.
    ``price`` is ``"adjusted close"`` or ``"adjusted open"`` (for splits and dividends) or ``"close"`` (splits only).
    A period that is over is answered from the cache ever after. One with an open end is downloaded
    again on each new day; if that fails, the old prices come with a ``DataWarning``. ``refresh``
    downloads at once, and makes a failure an error. ``attrs["notes"]`` gives the retrieval date.
    """
    require_choice("price", price, ["adjusted close", "adjusted open", "close"])
    first, last = _day("start", start), _day("end", end)
    if first and first > (last or date.today()):
        raise ReprolibError(
            f"The start, {first}, is after the end, {last or 'today'}. Swap or correct them."
        )
    source = _Source(refresh)
    downloads = {}
    missing = []
    for symbol in _symbols(symbols):
        try:
            downloads[symbol] = source.get(Request(symbol.strip().upper(), first, last))
        except NoPricesError:
            missing.append(symbol)
    if missing:
        period = (f" from {first}" if first else "") + (f" up to {last}" if last else "")
        raise ReprolibError(
            f"Yahoo has no prices for {', '.join(missing)}{period}: delisted, renamed, misspelt or not yet listed. "
            "Check the symbol and its exchange suffix (as in BMW.DE), choose others (-p tickers), "
            "or use a price file (--data FILE)."
        )
    prices = pd.concat(
        {symbol: _field(each.quotes, price) for symbol, each in downloads.items()},
        axis=1,
        sort=True,
    )
    prices = prices.dropna(how="all")
    prices.index = pd.DatetimeIndex(
        prices.index, freq=None
    )  # yfinance sets one at times, and the cache never does
    for symbol in prices.columns[prices.isna().all()]:
        raise ReprolibError(
            f"Yahoo has no {price} for {symbol}. Ask for another price, or leave the symbol out."
        )
    prices.attrs = {"notes": [*_notes(downloads, price), *source.warnings]}
    for warning in source.warnings:
        warnings.warn(warning, DataWarning, stacklevel=2)
        prices.attrs.setdefault("warnings", []).append(warning)
    return prices


def _symbols(symbols: str | Sequence[str]) -> list[str]:
    given = [symbols] if isinstance(symbols, str) else list(symbols)
    if not given:
        raise ReprolibError("No symbol was given. Pass at least one, such as ['AAPL', 'KO'].")
    for symbol in given:
        # A symbol becomes part of a web address, where these characters would ask for something else.
        if not isinstance(symbol, str) or len(symbol.split()) != 1 or set(symbol) & set(",;/\\?#%"):
            raise ReprolibError(
                f"{symbol!r} is not a Yahoo symbol. Pass a list such as ['AAPL', 'BRK-B', '^GSPC']."
            )
    return list(dict.fromkeys(given))


def _day(name: str, value: str | date | None) -> date | None:
    if value is None:
        return None
    try:
        return date.fromisoformat(f"{value:%Y-%m-%d}" if isinstance(value, date) else value)
    except (TypeError, ValueError):
        raise ReprolibError(
            f"{name} must be an ISO date such as '2015-10-21', not {value!r}."
        ) from None


class _Source:
    """Answers the requests of one call, from the cache where that is up to date."""

    def __init__(self, refresh: bool) -> None:
        self.warnings: list[str] = []
        self._refresh = refresh
        self._service_failed = False

    def get(self, request: Request) -> Download:
        stored = None if self._refresh else cache.load(request)
        if stored is None:
            return self._download(request)
        if not cache.is_stale(request, stored, today()):
            return stored

        reason = "Yahoo could not be asked for newer ones. Run with --refresh to see why."
        # Once the service has failed, every further symbol would only wait for the same failure.
        if not self._service_failed:
            try:
                return self._download(request)
            except NoPricesError:
                reason = "Yahoo has none for it now, so it may be delisted."
            except ReprolibError:
                self._service_failed = True
        self.warnings.append(
            f"The prices of {request.symbol} are old, from {stored.retrieved}: {reason}"
        )
        return stored

    def _download(self, request: Request) -> Download:
        download = fetch(request)
        cache.store(request, download)
        return download


def _field(quotes: pd.DataFrame, price: str) -> pd.Series:
    if price != "adjusted open":
        return quotes[price]
    known = quotes.where(quotes != 0)  # Yahoo writes 0 for an open that it does not have
    return known["open"] * known["adjusted close"] / known["close"]


def _notes(downloads: dict[str, Download], price: str) -> list[str]:
    days = sorted({each.retrieved for each in downloads.values()})
    when = f"on {days[0]}" if len(days) == 1 else f"between {days[0]} and {days[-1]}"
    notes = [f"Yahoo Finance, {price}, retrieved {when}."]
    currencies = sorted({each.currency for each in downloads.values()} - {""})
    if len(currencies) > 1:
        notes.append(
            f"The prices are in different currencies ({', '.join(currencies)}) and were not converted."
        )
    return notes
