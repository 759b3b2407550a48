"""Prices to returns, and the checks that every model applies to its input."""

from typing import Any

import numpy as np
import pandas as pd

from reprolib.data.calendar import dates_of, rises
from reprolib.data.description import UNITS, refuse_prices
from reprolib.data.recognition import remember
from reprolib.errors import ReprolibError, require_choice


def describe_row(label: object) -> str:
    return f"on {label:%Y-%m-%d}" if isinstance(label, pd.Timestamp) else f"at row {label}"


def to_returns(prices: Any, kind: str = "simple") -> Any:
    """Returns as fractions: ``P[t]/P[t-1] - 1`` (simple) or ``log(P[t]/P[t-1])`` (log).

    Parameters
    ----------
    prices : Series, DataFrame or array_like
        One row a period. Rows that are dated newest first are turned round; rows without dates
        are taken to be oldest first.
    kind : {"simple", "log"}

    Returns
    -------
    Series, DataFrame or ndarray
        One row fewer than ``prices``, oldest first. ``attrs["kind"]`` holds the kind.
    """
    require_choice("kind of return", kind, ["simple", "log"])
    table = checked_prices(prices)
    growth = (table / table.shift()).iloc[1:]
    remember(growth.to_numpy())
    returns = np.log(growth) if kind == "log" else growth - 1

    if isinstance(prices, pd.Series):
        returns = returns.iloc[:, 0].rename(prices.name)
    elif not isinstance(prices, pd.DataFrame):
        return returns.to_numpy().reshape(-1, *np.shape(prices)[1:])
    # Nothing else is kept: pandas drops all attrs when it joins tables whose attrs differ.
    returns.attrs = {"kind": kind}
    return returns


def checked_prices(prices: Any) -> pd.DataFrame:
    """The input as a table of positive prices, oldest row first."""
    if isinstance(prices, pd.Series | pd.DataFrame):
        dates = dates_of(prices.index)
        if dates is not None and rises(dates[::-1]):
            prices = prices.iloc[::-1]
    table = as_table(prices, "prices")
    for name, column in table.items():
        not_positive = column[column <= 0]
        if len(not_positive) > len(column) / 4:
            raise ReprolibError(
                f"{name} is often zero or negative, so it looks like returns, and prices are needed "
                "here. Pass the prices, or give these returns straight to the model."
            )
        if len(not_positive):
            raise ReprolibError(
                f"{name} has the price {not_positive.iloc[0]:g} {describe_row(not_positive.index[0])}, "
                "and a return needs positive prices. Leave out that period or that series."
            )
    return table


def as_table(values: Any, what: str = "returns", order_matters: bool = True) -> pd.DataFrame:
    """The input as finite floats with one named column per series, oldest row first.

    Dates that are written as text or numbers are read, and checked, only if ``order_matters``.
    """
    if isinstance(values, pd.Series):
        values = values.to_frame(what if values.name is None else values.name)
    try:
        table = pd.DataFrame(values).astype(float)
    except (TypeError, ValueError) as error:
        raise ReprolibError(
            f"The {what} must be numbers, with any dates in the index: {error}."
        ) from None
    if not isinstance(values, pd.DataFrame) and table.shape[1] == 1:
        table.columns = pd.Index([what])
    if table.shape[1] == 0:
        raise ReprolibError(f"The {what} are empty. Pass at least one series.")
    if table.columns.has_duplicates:
        raise ReprolibError(
            f"Two series are named {table.columns[table.columns.duplicated()][0]}. Rename one."
        )
    if order_matters or isinstance(table.index, pd.DatetimeIndex):
        _require_order(table.index, what)
    bad = np.argwhere(~np.isfinite(table.to_numpy()))
    if len(bad):
        row, column = bad[0]
        raise ReprolibError(
            f"{table.columns[column]} has a missing or non-finite value ({table.iat[row, column]}) "
            f"{describe_row(table.index[row])}. Drop or fill it first, for example with .dropna()."
        )
    table.attrs = {
        key: value for key, value in getattr(values, "attrs", {}).items() if key == "kind"
    }
    return table


def _require_order(index: pd.Index, what: str) -> None:
    dates = dates_of(index)
    if dates is None or rises(dates):
        return
    if rises(dates[::-1]):
        fix = "These run newest first: turn them round with .iloc[::-1]."
        if what == "returns":
            # Taken from prices in that order, each would be the move backwards in time.
            fix += " If they were computed in this order, start again with rl.to_returns(prices)."
    elif isinstance(index, pd.DatetimeIndex):
        fix = "Sort them and drop duplicates."
    else:
        fix = "Make the index dates with pd.to_datetime, then sort it and drop duplicates."
    raise ReprolibError(f"The dates of the {what} must rise and never repeat. {fix}")


def checked_sample(values: Any, minimum: int, order_matters: bool = True) -> pd.DataFrame:
    """``as_table``, with enough rows to fit a model and no constant series."""
    table = as_table(values, order_matters=order_matters)
    if len(table) < minimum:
        names = ", ".join(map(str, table.columns[:5]))
        raise ReprolibError(
            f"{names} is too short: {len(table)} returns, and at least {minimum} are needed. Use a longer period."
        )
    for name, column in table.items():
        if is_constant(column.to_numpy()):
            raise ReprolibError(f"{name} is constant, so it has no risk to estimate. Leave it out.")
    return table


def checked_returns(
    values: Any, minimum: int, unit: str | None = None, order_matters: bool = True
) -> pd.DataFrame:
    """``checked_sample``, and not prices. A declared ``unit`` says that they are returns."""
    table = checked_sample(values, minimum, order_matters)
    if unit is None:
        refuse_prices(table)
    else:
        require_choice("unit", unit, UNITS)
    return table


def checked_series(
    values: Any, minimum: int, unit: str | None = None, order_matters: bool = True
) -> pd.Series:
    """``checked_returns`` for a model of one series."""
    return only_series(checked_returns(values, minimum, unit, order_matters))


def only_series(table: pd.DataFrame) -> pd.Series:
    """The one column of a table."""
    if table.shape[1] > 1:
        raise ReprolibError(
            f"This model describes one series, and {table.shape[1]} were given. Pick a column, or use rl.CopulaModel."
        )
    return table.iloc[:, 0]


def is_constant(x: np.ndarray) -> bool:
    return bool(np.ptp(x) <= 1e-12 * np.abs(x).max())
