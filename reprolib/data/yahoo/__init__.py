"""Daily prices from Yahoo Finance, kept in a local cache so that reruns are offline and identical."""

from reprolib.data.yahoo.prices import yahoo_prices

__all__ = ["yahoo_prices"]
