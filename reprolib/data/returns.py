"""Prices to returns, and the checks that every model applies to its input."""

from typing import Any, TypeVar

import numpy as np
import pandas as pd

from reprolib.errors import ReprolibError, require_choice

Table = TypeVar("Table", pd.Series, pd.DataFrame)


def describe_row(label: object) -> str:
    return f"on {label:%Y-%m-%d}" if isinstance(label, pd.Timestamp) else f"at row {label}"


def to_returns(prices: Table, kind: str = "simple") -> Table:
    """Daily returns as fractions: ``P[t]/P[t-1] - 1`` (simple) or ``log(P[t]/P[t-1])`` (log).

    The result remembers its kind in ``attrs["kind"]``, so that portfolios of it are aggregated correctly.
    """
    require_choice("kind of return", kind, ["simple", "log"])
    table = as_table(prices, "prices")
    for name, column in table.items():
        if (column <= 0).any():
            day = column.index[column <= 0][0]
            raise ReprolibError(
                f"{name} has the price {column[day]:g} {describe_row(day)}, and a return needs positive prices. "
                "Leave out that period or that series."
            )
    growth = (prices / prices.shift()).iloc[1:]
    returns = np.log(growth) if kind == "log" else growth - 1
    returns.attrs = {**prices.attrs, "kind": kind}
    return returns


def as_table(values: Any, what: str = "returns") -> pd.DataFrame:
    """The input as finite floats with one named column per series, oldest row first."""
    if isinstance(values, pd.Series):
        values = values.to_frame(what if values.name is None else values.name)
    try:
        table = pd.DataFrame(values).astype(float)
    except (TypeError, ValueError) as error:
        raise ReprolibError(f"The {what} must be numbers, with any dates in the index: {error}.") from None
    if not isinstance(values, pd.DataFrame) and table.shape[1] == 1:
        table.columns = pd.Index([what])
    if table.shape[1] == 0:
        raise ReprolibError(f"The {what} are empty. Pass at least one series.")
    if table.columns.has_duplicates:
        raise ReprolibError(f"Two series are named {table.columns[table.columns.duplicated()][0]}. Rename one.")
    if isinstance(table.index, pd.DatetimeIndex) and not (
        table.index.is_monotonic_increasing and table.index.is_unique
    ):
        raise ReprolibError(f"The dates of the {what} must rise and never repeat. Sort them and drop duplicates.")
    bad = np.argwhere(~np.isfinite(table.to_numpy()))
    if len(bad):
        row, column = bad[0]
        raise ReprolibError(
            f"{table.columns[column]} has a missing or non-finite value ({table.iat[row, column]}) "
            f"{describe_row(table.index[row])}. Drop or fill it first, for example with .dropna()."
        )
    table.attrs = {key: value for key, value in getattr(values, "attrs", {}).items() if key == "kind"}
    return table


def checked_returns(values: Any, minimum: int) -> pd.DataFrame:
    """``as_table``, with enough rows to fit a model and no constant series."""
    table = as_table(values)
    if len(table) < minimum:
        names = ", ".join(map(str, table.columns[:5]))
        raise ReprolibError(
            f"{names} is too short: {len(table)} returns, and at least {minimum} are needed. Use a longer period."
        )
    for name, column in table.items():
        if is_constant(column.to_numpy()):
            raise ReprolibError(f"{name} is constant, so it has no risk to estimate. Leave it out.")
    return table


def checked_series(values: Any, minimum: int) -> pd.Series:
    table = checked_returns(values, minimum)
    if table.shape[1] > 1:
        raise ReprolibError(
            f"This model describes one series, and {table.shape[1]} were given. Pick a column, or use rl.CopulaModel."
        )
    return table.iloc[:, 0]


def is_constant(x: np.ndarray) -> bool:
    return bool(np.ptp(x) <= 1e-12 * np.abs(x).max())
