"""What a strategy earned, and how sure one can be that one beat another."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from arch.bootstrap import StationaryBootstrap

from reprolib.data.returns import as_table
from reprolib.errors import ReprolibError
from reprolib.risk.weights import weight_rows

TRADING_DAYS = 252


def sharpe_ratio(returns: pd.Series | np.ndarray) -> float:
    """``sqrt(252) mean / deviation``, with no risk-free rate."""
    return float(np.sqrt(TRADING_DAYS) * np.mean(returns) / np.std(returns, ddof=1))


@dataclass(frozen=True)
class Performance:
    returns: pd.Series  # after costs
    leverage: pd.Series  # the sum of the positions' sizes
    turnover: pd.Series  # what is bought and sold each day, as a share of capital

    @property
    def equity(self) -> pd.Series:
        return (1 + self.returns).clip(lower=0).cumprod()

    @property
    def drawdown(self) -> pd.Series:
        return 1 - self.equity / self.equity.cummax().clip(lower=1)

    def summary(self) -> pd.Series:
        return pd.Series(
            {
                "Sharpe": sharpe_ratio(self.returns),
                "annual return": self.equity.iloc[-1] ** (TRADING_DAYS / len(self.returns)) - 1,
                "annual volatility": self.returns.std() * np.sqrt(TRADING_DAYS),
                "worst drawdown": self.drawdown.max(),
                "mean leverage": self.leverage.mean(),
                "annual turnover": self.turnover.mean() * TRADING_DAYS,
            }
        )


def trade(
    returns: pd.DataFrame, weights: pd.DataFrame, leverage: pd.Series | None = None, cost: float = 0.0
) -> Performance:
    """Rebalances daily to ``weights`` times ``leverage``, on simple returns as fractions.

    ``cost`` is paid on every unit traded (0.001 is 10 basis points), counting the drift of yesterday's positions
    and the first purchase. Cash earns nothing, and borrowing and shorting are free.
    """
    if returns.attrs.get("kind") == "log":
        raise ReprolibError("Trading compounds simple returns. Use rl.to_returns(prices, kind='simple').")
    if not 0 <= cost < 0.1:
        raise ReprolibError(f"cost is a fraction of the amount traded, such as 0.001 for 10 basis points, not {cost}.")
    days = weights.index if leverage is None else leverage.index
    moves = as_table(returns.reindex(days)).to_numpy()
    held = weight_rows(weights, returns.columns, days) * (
        1.0 if leverage is None else as_table(leverage, "leverage").to_numpy()
    )
    gross = (held * moves).sum(axis=1)
    drifted = held * (1 + moves) / np.maximum(1 + gross, 1e-9)[:, None]
    turnover = np.abs(held - np.vstack([np.zeros(held.shape[1]), drifted[:-1]])).sum(axis=1)
    return Performance(
        *(pd.Series(values, days) for values in (gross - cost * turnover, np.abs(held).sum(axis=1), turnover))
    )


def sharpe_gain(strategy: pd.Series, benchmark: pd.Series, confidence: float = 0.95, seed: int = 0) -> pd.Series:
    """The difference in Sharpe ratio, with a percentile interval from 1000 paired resamples of 20-day blocks."""
    pair = as_table(pd.DataFrame({"strategy": strategy, "benchmark": benchmark})).to_numpy()

    def gain(sample: np.ndarray) -> np.ndarray:
        return np.array([sharpe_ratio(sample[:, 0]) - sharpe_ratio(sample[:, 1])])

    low, high = StationaryBootstrap(20, pair, seed=seed).conf_int(gain, 1000, "percentile", confidence)[:, 0]
    return pd.Series({"gain": gain(pair)[0], "low": low, "high": high})
