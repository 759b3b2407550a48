"""Finds what corrupts a risk number in a table of prices."""

import pandas as pd


def price_warnings(prices: pd.DataFrame) -> list[str]:
    return [f"{name} has prices that are not positive." for name, column in prices.items() if (column <= 0).any()]
