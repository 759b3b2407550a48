"""Portfolio weights, matched to the assets by name."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from reprolib.data.calendar import TRADING_DAYS, dates_of, periods_per_year
from reprolib.data.returns import describe_row
from reprolib.errors import DataWarning, ReprolibError, unknown, warn

_USUAL_LEVELS = {0.9, 0.95, 0.975, 0.99, 0.995, 0.999}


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
            raise ReprolibError(
                f"Cannot read the weight {item.strip()!r}. Write weights as AAPL=0.6,KO=0.4."
            )
    return weights


def require_each_asset(what: str, named: Any, assets: pd.Index) -> None:
    names = pd.Index(named)
    if names.has_duplicates:
        raise ReprolibError(f"The {what} name {names[names.duplicated()][0]} twice. Keep one.")
    for name in names:
        if name not in assets:
            raise unknown(f"asset in the {what}", name, assets)
    if missing := [str(name) for name in assets if name not in names]:
        raise ReprolibError(
            f"The {what} miss {', '.join(missing)}. Add each, or drop it from the returns."
        )


def weight_rows(weights: Any, assets: pd.Index, days: pd.Index) -> np.ndarray:
    """One row of weights for each of ``days``, in the order of ``assets``. None means equal weights."""
    if weights is None:
        weights = np.full(len(assets), 1 / len(assets))
    if isinstance(weights, str):
        weights = parse_weights(weights)
    if (
        isinstance(weights, list | tuple | float)
        and set(np.ravel(weights)) <= _USUAL_LEVELS
        and np.size(weights)
    ):
        warn(
            f"The weights {weights} look like levels. If they are, pass them as levels=.",
            DataWarning,
        )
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
        raise ReprolibError(
            f"Give one weight for each of {', '.join(map(str, assets))}, best by name."
        )
    values = table.apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float)
    for row, column in np.argwhere(~np.isfinite(values))[:1]:
        when = f" {describe_row(days[row])}" if isinstance(weights, pd.DataFrame) else ""
        raise ReprolibError(
            f"The weight of {assets[column]} is {table.iat[row, column]}{when}. Give a finite number."
        )
    if not values.any():
        raise ReprolibError("Every weight is 0, so there is no risk to measure.")
    return np.broadcast_to(values, (len(days), len(assets)))


def next_weights(weights: Any, returns: pd.DataFrame) -> np.ndarray:
    """The one row of weights that is held in the period after the last return.

    Dated weights give their row for that period. If they have none, their row for the last
    return is kept.
    """
    day = returns.index[-1:]
    if isinstance(weights, pd.DataFrame):
        day = _next_label(weights.index, returns.index)
    return weight_rows(weights, returns.columns, day)


def _next_label(labels: pd.Index, past: pd.Index) -> pd.Index:
    dates = dates_of(labels)
    past_dates = dates_of(past)
    if dates is None or past_dates is None:
        following = labels.get_indexer_for(past[-1:])[-1] + 1  # 0 if the last day is absent
        return labels[following : following + 1] if 0 < following < len(labels) else past[-1:]

    dates = dates.tz_localize(None)
    past_dates = past_dates.tz_localize(None)
    last = past_dates[-1]
    # A row that lies further off is for some later day, and says nothing of the next.
    if periods_per_year(past) == TRADING_DAYS:
        latest = last + pd.offsets.BDay(2)  # the first may be a holiday
    else:
        latest = last + 1.5 * past_dates.diff().median()
    is_next = (dates > last) & (dates <= latest)
    if not is_next.any():
        return past[-1:]
    return labels[is_next][[dates[is_next].argmin()]]
