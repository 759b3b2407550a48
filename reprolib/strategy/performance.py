"""What a strategy earned, and how sure one can be that one beat another."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from arch.bootstrap import StationaryBootstrap

from reprolib.data import calendar
from reprolib.data.calendar import TRADING_DAYS
from reprolib.data.description import describe, refuse_prices
from reprolib.data.returns import as_table
from reprolib.errors import DataWarning, ReprolibError, require_choice, warn
from reprolib.risk.terms import is_money
from reprolib.risk.weights import weight_rows


def _periods_a_year(returns: pd.Series | np.ndarray) -> float:
    """From the dates. Returns without dates are taken to be daily."""
    index = returns.index if isinstance(returns, pd.Series) else pd.RangeIndex(0)
    return calendar.periods_per_year(index) or TRADING_DAYS


def sharpe_ratio(returns: pd.Series | np.ndarray, periods_per_year: float | None = None) -> float:
    """``sqrt(periods_per_year) mean / deviation``, with no risk-free rate. The dates give the default."""
    periods = periods_per_year or _periods_a_year(returns)
    return float(np.sqrt(periods) * np.mean(returns) / np.std(returns, ddof=1))


@dataclass(frozen=True)
class Performance:
    returns: pd.Series  # after costs
    leverage: pd.Series  # the sum of the positions' sizes
    turnover: pd.Series  # what is bought and sold each day, as a share of capital
    periods_per_year: float | None = None  # by default, from the dates

    @property
    def equity(self) -> pd.Series:
        return (1 + self.returns).clip(lower=0).cumprod()

    @property
    def drawdown(self) -> pd.Series:
        return 1 - self.equity / self.equity.cummax().clip(lower=1)

    def summary(self) -> pd.Series:
        """The usual figures, a year at a time and as fractions."""
        periods = self.periods_per_year or _periods_a_year(self.returns)
        return pd.Series(
            {
                "Sharpe": sharpe_ratio(self.returns, periods),
                "annual return": self.equity.iloc[-1] ** (periods / len(self.returns)) - 1,
                "annual volatility": self.returns.std() * np.sqrt(periods),
                "worst drawdown": self.drawdown.max(),
                "mean leverage": self.leverage.mean(),
                "annual turnover": self.turnover.mean() * periods,
            }
        )


def trade(
    returns: Any,
    weights: Any,
    leverage: pd.Series | None = None,
    cost: float = 0.0,
    *,
    kind: str | None = None,
    unit: str | None = None,
    periods_per_year: float | None = None,
) -> Performance:
    """Rebalances every period to ``weights`` times ``leverage``.

    Cash earns nothing, and borrowing and shorting are free.

    Parameters
    ----------
    returns : DataFrame or Series
        Simple returns, one column an asset.
    weights : DataFrame, mapping or sequence
        Shares of the capital: constant, or dated with the row for a day held on that day.
    leverage : Series, optional
        A factor for each day. Only its days are traded.
    cost : float
        Paid on every unit traded (0.001 is 10 basis points), counting the drift of yesterday's
        positions and the first purchase.
    kind : {"simple", "log"}, optional
    unit : {"fraction", "percent"}, optional
        What the returns are. Needed only if an error or a warning asks for it.
    periods_per_year : float, optional
        By default it is read from the dates, and is 252 if there are none.

    Returns
    -------
    Performance
        The strategy's simple returns as fractions, its equity and a ``summary()``.
    """
    if not 0 <= cost < 0.1:
        raise ReprolibError(
            f"cost is a fraction of the amount traded, such as 0.001 for 10 basis points, not {cost}."
        )
    if periods_per_year is not None and not periods_per_year > 0:
        raise ReprolibError(
            f"periods_per_year is a positive number such as 52, not {periods_per_year}."
        )
    returns = (
        pd.DataFrame(returns) if not isinstance(returns, pd.Series | pd.DataFrame) else returns
    )
    days = weights.index if isinstance(weights, pd.DataFrame) else returns.index
    factor = np.ones((1, 1))
    if leverage is not None:
        factors = as_table(leverage, "leverage")
        days = factors.index
        factor = factors.to_numpy()

    table = as_table(returns if returns.index.equals(days) else returns.reindex(days))
    if (
        returns.index.is_unique
        and len(days) > 1
        and np.median(np.diff(returns.index.get_indexer(days))) > 1
    ):
        warn(
            "Only the days on which the weights or the leverage have a row are traded, and most days have "
            "none. To hold them in between, use .reindex(returns.index).ffill().dropna().",
            DataWarning,
        )
    moves = _simple_fractions(table, kind, unit)
    held = weight_rows(weights, table.columns, days) * factor
    gross = (held * moves).sum(axis=1)
    if is_money(held) and (gross <= -1).any():
        raise ReprolibError(
            f"The positions add up to {np.abs(held).sum(axis=1).max():,.0f} times the capital, and lose all of it. "
            "weights are shares of the capital: divide amounts of money by the capital, and percent by 100."
        )
    drifted = held * (1 + moves) / np.maximum(1 + gross, 1e-9)[:, None]
    turnover = np.abs(held - np.vstack([np.zeros(held.shape[1]), drifted[:-1]])).sum(axis=1)
    return Performance(
        returns=pd.Series(gross - cost * turnover, days),
        leverage=pd.Series(np.abs(held).sum(axis=1), days),
        turnover=pd.Series(turnover, days),
        periods_per_year=periods_per_year,
    )


def _simple_fractions(returns: pd.DataFrame, kind: str | None, unit: str | None) -> np.ndarray:
    if unit is not None:
        require_choice("unit", unit, ["fraction", "percent"])
    else:
        refuse_prices(returns)
    description = describe(returns, kind, unit)
    if description.kind == "log" and kind is None:
        raise ReprolibError(
            "Trading compounds simple returns, and these are log returns. "
            "Pass kind='log' to have them converted, or use rl.to_returns(prices, kind='simple')."
        )
    description.require_known_scale()
    fractions = returns.to_numpy() / description.per_one
    return np.expm1(fractions) if kind == "log" else fractions


def sharpe_gain(
    strategy: pd.Series, benchmark: pd.Series, confidence: float = 0.95, seed: int = 0
) -> pd.Series:
    """The difference in Sharpe ratio, with a percentile interval from 1000 paired resamples of 20-day blocks."""
    pair = as_table(pd.DataFrame({"strategy": strategy, "benchmark": benchmark})).to_numpy()
    periods = _periods_a_year(strategy)

    def gain(sample: np.ndarray) -> np.ndarray:
        return np.array([sharpe_ratio(sample[:, 0], periods) - sharpe_ratio(sample[:, 1], periods)])

    low, high = StationaryBootstrap(20, pair, seed=seed).conf_int(
        gain, 1000, "percentile", confidence
    )[:, 0]
    return pd.Series({"gain": gain(pair)[0], "low": low, "high": high})
