"""Portfolio weights, matched to the assets by name."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from reprolib.data.returns import describe_row
from reprolib.errors import ReprolibError, unknown


def parse_weights(text: str) -> dict[str, float]:
    """Reads ``"AAPL=0.6,KO=0.4"``. A weight may be a percentage, and a name may itself hold ``=``."""
    weights = {}
    for item in filter(str.strip, text.split(",")):
        name, _, number = (part.strip() for part in item.rpartition("="))
        if name in weights:
            raise ReprolibError(f"The weights name {name} twice. Give each asset one weight.")
        try:
            weights[name] = float(number[:-1]) / 100 if number.endswith("%") else float(number)
        except ValueError:
            name = ""
        if not name:
            raise ReprolibError(f"Cannot read the weight {item.strip()!r}. Write weights as AAPL=0.6,KO=0.4.")
    return weights


def require_each_asset(what: str, named: Any, assets: pd.Index) -> None:
    names = pd.Index(named)
    if names.has_duplicates:
        raise ReprolibError(f"The {what} name {names[names.duplicated()][0]} twice. Keep one.")
    for name in names:
        if name not in assets:
            raise unknown(f"asset in the {what}", name, assets)
    if missing := [str(name) for name in assets if name not in names]:
        raise ReprolibError(f"The {what} miss {', '.join(missing)}. Add each, or drop it from the returns.")


def weight_rows(weights: Any, assets: pd.Index, days: pd.Index) -> np.ndarray:
    """One row of weights for each of ``days``, in the order of ``assets``. None means equal weights."""
    if weights is None:
        weights = np.full(len(assets), 1 / len(assets))
    if isinstance(weights, str):
        weights = parse_weights(weights)
    if isinstance(weights, pd.DataFrame):
        require_each_asset("weights", weights.columns, assets)
        if weights.index.has_duplicates:
            raise ReprolibError("The dated weights repeat a day. Keep one row for each.")
        if len(absent := days.difference(weights.index)):
            raise ReprolibError(
                f"The dated weights have no row {describe_row(absent[0])}. Give one for every day forecast, "
                "for example with weights.reindex(returns.index).ffill()."
            )
        table = weights.loc[days, assets]
    elif isinstance(weights, Mapping | pd.Series):
        require_each_asset("weights", list(weights.keys()), assets)
        table = pd.DataFrame([[weights[name] for name in assets]])
    elif np.shape(weights) == (len(assets),):
        table = pd.DataFrame([list(weights)])
    else:
        raise ReprolibError(f"Give one weight for each of {', '.join(map(str, assets))}, best by name.")
    values = table.apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float)
    for row, column in np.argwhere(~np.isfinite(values))[:1]:
        when = f" {describe_row(days[row])}" if isinstance(weights, pd.DataFrame) else ""
        raise ReprolibError(f"The weight of {assets[column]} is {table.iat[row, column]}{when}. Give a finite number.")
    if not values.any():
        raise ReprolibError("Every weight is 0, so there is no risk to measure.")
    return np.broadcast_to(values, (len(days), len(assets)))
