"""Reads price files as people download and save them."""

from reprolib.data.reader.read import read_prices

__all__ = ["read_prices"]
