"""Daily prices from Yahoo Finance, cached so that reruns are offline and identical."""

from reprolib.data.yahoo.prices import yahoo_prices

__all__ = ["yahoo_prices"]
