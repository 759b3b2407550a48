"""Downloads one symbol through yfinance, and gives each kind of failure its own message."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime, timedelta
from time import sleep
from typing import Any

import pandas as pd

from reprolib.data.yahoo.cache import FIELDS, Download, Request, folder
from reprolib.errors import ReprolibError

DEFAULT_YEARS = 15
BACK_OFF_SECONDS = (2, 8, 30)
SETTLING_TIME = timedelta(minutes=30)  # for the closing auction, and for Yahoo's delayed quotes
_CHART_ADDRESS = "https://query2.finance.yahoo.com/v8/finance/chart/"
_NO_SUCH_PRICES = (
    400,
    404,
)  # Yahoo's statuses for a period before the listing, and for an unknown symbol
_OPEN_DATABASES = {
    "_TzCacheManager": "_tz_cache",
    "_CookieCacheManager": "_Cookie_cache",
    "_ISINCacheManager": "_isin_cache",
}
_OTHER_SOURCES = "or use the bundled data (--data bundled) or a price file (--data FILE)"


class NoPricesError(ReprolibError):
    """Yahoo answered, and has nothing for this symbol and period."""


def fetch(request: Request) -> Download:
    from yfinance.exceptions import YFRateLimitError

    for pause in (*BACK_OFF_SECONDS, None):
        try:
            with _strict_yfinance():
                return _history(request)
        except YFRateLimitError:
            if pause is not None:
                sleep(pause)
        except ReprolibError:
            raise
        except Exception as error:  # yfinance passes on whatever its transport or its parser raises
            raise _failure(request.symbol, error) from error
    raise ReprolibError(
        f"Yahoo is limiting the rate of requests: {request.symbol} was refused {len(BACK_OFF_SECONDS) + 1} times in "
        f"{sum(BACK_OFF_SECONDS)} seconds. What was downloaded is kept; run again in some minutes, {_OTHER_SOURCES}."
    )


def _failure(symbol: str, error: Exception) -> ReprolibError:
    # Both of yfinance's transports derive their errors from OSError, and so does their error for bad JSON.
    if isinstance(error, OSError) and not isinstance(error, ValueError):
        return ReprolibError(
            f"Yahoo could not be reached ({type(error).__name__}) for {symbol}. "
            f"Check the connection and any proxy, {_OTHER_SOURCES}."
        )
    return ReprolibError(
        f"Yahoo's answer for {symbol} could not be read ({type(error).__name__}): the service may be down or have "
        f"changed. Try later or upgrade yfinance, {_OTHER_SOURCES}."
    )


@contextmanager
def _strict_yfinance() -> Iterator[None]:
    """yfinance raising its failures in place of logging them, with its own caches beside ours."""
    import yfinance

    own_caches = folder() / "yfinance"
    try:
        own_caches.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ReprolibError(
            f"The Yahoo cache {folder()} cannot be written ({error.strerror}). Set REPROLIB_CACHE to another folder."
        ) from error
    yfinance.set_tz_cache_location(str(own_caches))
    # yfinance clings to the databases that it opened first, even after they were moved or deleted.
    for manager, opened in _OPEN_DATABASES.items():
        if hasattr(yfinance.cache, manager):
            setattr(getattr(yfinance.cache, manager), opened, None)
    # Without this, a second try in the same process would be given the remembered failure of the first.
    if forget := getattr(getattr(yfinance.data.YfData, "cache_get", None), "cache_clear", None):
        forget()
    log = logging.getLogger("yfinance")
    hidden, level = yfinance.config.debug.hide_exceptions, log.level
    yfinance.config.debug.hide_exceptions = False
    log.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        yfinance.config.debug.hide_exceptions = hidden
        log.setLevel(level)


def _now() -> datetime:
    return datetime.now(UTC)


def today() -> date:
    """The date in UTC, by which downloads are dated."""
    return _now().date()


def _history(request: Request) -> Download:
    import yfinance

    now = _now()
    last = min(request.end or date.max, now.date())
    first = request.start or (pd.Timestamp(last) - pd.DateOffset(years=DEFAULT_YEARS)).date()
    after_last = last + timedelta(days=1)  # Yahoo's end is exclusive
    ticker = yfinance.Ticker(request.symbol)
    try:
        # download() would swallow failures.
        history = ticker.history(
            start=first.isoformat(), end=after_last.isoformat(), auto_adjust=False, actions=False
        )
    except yfinance.exceptions.YFTickerMissingError as error:
        raise _why_missing(request.symbol, first, after_last) from error
    if history.empty:
        raise NoPricesError(request.symbol)

    metadata = ticker.get_history_metadata()
    last = min(last, _last_finished_day(metadata, now.astimezone(history.index.tz)))
    quotes = history[["Open", "Close", "Adj Close"]].set_axis(FIELDS, axis=1).astype(float)
    quotes.index = history.index.tz_localize(None).normalize().as_unit("us").rename("date")
    quotes = (
        quotes[~quotes.index.duplicated(keep="last")]
        .sort_index()
        .loc[str(first) : str(last)]
        .dropna(how="all")
    )
    if quotes.empty:
        raise NoPricesError(request.symbol)
    return Download(quotes, str(metadata.get("currency") or ""), now.date())


def _why_missing(symbol: str, first: date, after_last: date) -> ReprolibError:
    """yfinance calls a symbol missing after any error reply. Asked again, Yahoo shows its status."""
    import yfinance

    period = {
        "period1": int(pd.Timestamp(first).timestamp()),
        "period2": int(pd.Timestamp(after_last).timestamp()),
    }
    reply = yfinance.data.YfData().get(_CHART_ADDRESS + symbol, params={**period, "interval": "1d"})
    if reply.status_code in _NO_SUCH_PRICES:
        return NoPricesError(symbol)
    if reply.status_code != 200:
        problem = f"answered with an error (HTTP {reply.status_code})"
    elif any(chart.get("timestamp") for chart in reply.json()["chart"]["result"] or []):
        problem = "failed once and then answered"
    else:
        return NoPricesError(symbol)
    return ReprolibError(
        f"Yahoo's server {problem} for {symbol}. The fault is the service's, and says nothing about the symbol. "
        f"Try later or upgrade yfinance, {_OTHER_SOURCES}."
    )


def _last_finished_day(metadata: Any, local_now: datetime) -> date:
    """Today, once the exchange has closed. Before that, today's row is a price in mid-session."""
    yesterday = local_now.date() - timedelta(days=1)
    session_end = metadata.get("currentTradingPeriod", {}).get("regular", {}).get("end")
    if session_end is None:
        return yesterday
    if not isinstance(session_end, datetime):
        session_end = datetime.fromtimestamp(session_end, UTC)
    session_end = session_end.astimezone(local_now.tzinfo)
    closed_today = (
        session_end.date() == local_now.date() and local_now >= session_end + SETTLING_TIME
    )
    return local_now.date() if closed_today else yesterday
