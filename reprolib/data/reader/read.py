"""From paths to one table of prices."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from reprolib.data.quality import price_warnings


def read_prices(paths: str | Path | Sequence[str | Path], *, align: str = "fill") -> pd.DataFrame:
    files = [paths] if isinstance(paths, str | Path) else paths
    tables = [pd.read_csv(path, index_col=0, parse_dates=True) for path in files]
    prices = pd.concat(tables, axis=1, sort=True).astype(float).rename_axis("date")
    if align != "none":
        prices = prices.ffill(limit_area="inside").dropna()
    prices.attrs = {"notes": [], "warnings": price_warnings(prices)}
    return prices
