"""What a strategy earned, and how sure one can be that one beat another."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reprolib.errors import DataWarning, ReprolibError, warn
from reprolib.inputs import calendar
from reprolib.inputs.calendar import TRADING_DAYS, period_name
from reprolib.inputs.returns import as_table, describe_row
from reprolib.inputs.spacing import warn_of_uneven_returns
from reprolib.inputs.terms import is_money, simple_fractions
from reprolib.inputs.weights import require_each_asset, weight_rows
from reprolib.results import Result

_HIGHEST_COST = 0.1  # a cost above this was more likely meant in percent or basis points
_LEAST_CAPITAL = 1e-9  # keeps the weights finite after a day that loses everything
_BLOCK_DAYS = 20  # on average; about a month, so that a resample keeps its turbulent spells


@dataclass(frozen=True, repr=False)
class Performance(Result):
    """What a strategy did to its capital. ``rl.trade`` makes one.

    Attributes
    ----------
    returns : Series
        Each day's simple return on the capital, after costs, as a fraction.
    leverage : Series
        The sum of the positions' sizes, long or short, as a multiple of the capital.
    turnover : Series
        What is bought and sold each day, as a multiple of the capital.
    periods_per_year : float or None
        The rows in a year. If None it is read from the dates, and is 252 if there are none.
    equity, drawdown : Series
        The wealth, and how far it is below its peak.
    """

    returns: pd.Series
    leverage: pd.Series
    turnover: pd.Series
    periods_per_year: float | None = None

    @property
    def equity(self) -> pd.Series:
        """The wealth at the end of each day, from 1 at the start. Once at 0, it stays there."""
        growth = (1 + self.returns).clip(lower=0)
        return growth.cumprod()

    @property
    def drawdown(self) -> pd.Series:
        """The fraction of its highest value so far that the wealth has lost: 0.2 is 20% below."""
        peak = self.equity.cummax().clip(lower=1)  # the starting capital is the first peak
        return 1 - self.equity / peak

    def summary(self) -> pd.Series:
        """The usual figures of a strategy.

        With r the returns, n their number and P the periods in a year::

            Sharpe               sqrt(P) mean(r) / std(r), with no risk-free rate
            annual return        (final wealth)^(P / n) - 1
            annual volatility    sqrt(P) std(r)
            worst drawdown       the largest fall from a peak, as a positive fraction
            mean leverage        in multiples of the capital
            annual turnover      the multiples of the capital that are traded in a year

        Returns
        -------
        Series
            Those six. Returns, volatility and drawdown are fractions: 0.1 is 10%.

        Examples
        --------
        >>> returns = pd.Series([0.1, -0.2, 0.05])
        >>> print(rl.trade(returns, [1.0]).summary()["worst drawdown"].round(2))
        0.2
        """
        periods = self._periods
        final_wealth = self.equity.iloc[-1]
        figures = {
            "Sharpe": sharpe_ratio(self.returns, periods),
            "annual return": final_wealth ** (periods / len(self.returns)) - 1,
            "annual volatility": self.returns.std() * np.sqrt(periods),
            "worst drawdown": self.drawdown.max(),
            "mean leverage": self.leverage.mean(),
            "annual turnover": self.turnover.mean() * periods,
        }
        return pd.Series(figures, name="value")

    def plot(self, which: str | None = None, *, ax: Any = None) -> Any:
        """Draws the wealth, the drawdown and the leverage through time.

        ``rl.plots.strategies`` draws several strategies together.

        Parameters
        ----------
        which : {"wealth", "drawdown", "leverage"}, optional
            One panel alone.
        ax : Axes or sequence of Axes, optional
            Where to draw. One Axes gets the wealth, unless ``which`` names another panel.

        Returns
        -------
        Axes or ndarray of Axes
            The panel, or all three.

        Examples
        --------
        >>> returns = rl.to_returns(rl.load_dataset("snapshot")[["KO", "XOM"]].loc["2019":])
        >>> rl.trade(returns, {"KO": 0.6, "XOM": 0.4}).plot("drawdown").get_ylabel()
        'below the last peak (%)'
        """
        from reprolib.plots.trading import plot_strategies

        return plot_strategies(self._heading(), {"strategy": self}, which, ax)

    @property
    def _periods(self) -> float:
        return self.periods_per_year or _periods_a_year(self.returns)

    def _heading(self) -> str:
        days = self.returns.index
        period = period_name(days)
        length = f"1 {period}" if len(days) == 1 else f"{len(days):,} {period}s"
        dates = calendar.dates_of(days)
        if dates is None:
            return f"A strategy over {length}"
        return f"A strategy over {length}, from {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}"

    def _remarks(self) -> list[str]:
        return [
            f"A capital of 1 became {self.equity.iloc[-1]:,.2f}, after any costs.",
            f"Rates are fractions (0.1 is 10%), and a year has {self._periods:g} periods.",
        ]


def trade(
    returns: Any,
    weights: Any,
    leverage: pd.Series | pd.DataFrame | None = None,
    cost: float = 0.0,
    *,
    kind: str | None = None,
    unit: str | None = None,
    periods_per_year: float | None = None,
) -> Performance:
    """What you would have earned by rebalancing every day to ``weights`` times ``leverage``.

    With r the assets' returns, and sums over the assets::

        held[t]     = leverage[t] weights[t]
        gross[t]    = sum(held[t] r[t])
        drifted[t]  = held[t] (1 + r[t]) / (1 + gross[t])
        turnover[t] = sum(|held[t] - drifted[t-1]|)
        return[t]   = gross[t] - cost turnover[t]

    ``drifted`` is what the day's moves have made of the positions. Nothing is held before the
    first day, so its whole purchase is paid for. Cash earns nothing, and borrowing and shorting
    are free.

    Parameters
    ----------
    returns : DataFrame or Series
        Simple returns, one column an asset.
    weights : DataFrame, mapping or sequence
        Fractions of the capital, negative for a short position. They are constant, or dated with
        the row for a day held on that day. None gives equal weights.
    leverage : Series or DataFrame, optional
        A factor for each day, such as ``rl.target_leverage`` gives, or a column of them for each
        asset by name. Only its days are traded, with a warning if it skips some.
    cost : float
        The fraction of every amount traded that is paid: 0.001 is 10 basis points.
    kind : {"simple", "log"}, optional
        The kind of the returns. Needed only if an error or a warning asks for it.
    unit : {"fraction", "percent"}, optional
        Their unit, likewise.
    periods_per_year : float, optional
        By default it is read from the dates, and is 252 if there are none.

    Returns
    -------
    Performance
        The strategy's ``returns`` as fractions, its ``equity``, ``drawdown``, ``leverage`` and
        ``turnover``, with ``summary()`` and ``plot()``.

    Examples
    --------
    The first day earns nothing, and pays 1% for the purchase. It leaves weights of 0.55 and 0.45,
    so the second day trades 0.1 of the capital.

    >>> returns = pd.DataFrame({"A": [0.1, 0.04], "B": [-0.1, 0.0]})
    >>> strategy = rl.trade(returns, {"A": 0.5, "B": 0.5}, cost=0.01)
    >>> strategy.turnover.round(3).tolist()
    [1.0, 0.1]
    >>> strategy.returns.round(3).tolist()
    [-0.01, 0.019]
    """
    _check_settings(cost, periods_per_year)
    if not isinstance(returns, pd.Series | pd.DataFrame):
        returns = pd.DataFrame(returns)
    days, factors = _days_and_factors(returns, weights, leverage)
    table = _returns_on(days, returns)
    moves = simple_fractions(table, kind, unit)

    held = weight_rows(weights, table.columns, days) * factors
    exposure = np.abs(held).sum(axis=1)
    gross = (held * moves).sum(axis=1)
    if is_money(held) and (gross <= -1).any():
        raise ReprolibError(
            f"The positions add up to {exposure.max():,.0f} times the capital, and lose all of it. "
            "weights are shares of the capital: divide amounts of money by the capital, "
            "and percent by 100."
        )
    turnover = _turnover(held, moves, gross)
    return Performance(
        returns=pd.Series(gross - cost * turnover, index=days),
        leverage=pd.Series(exposure, index=days),
        turnover=pd.Series(turnover, index=days),
        periods_per_year=periods_per_year,
    )


def _check_settings(cost: float, periods_per_year: float | None) -> None:
    if not 0 <= cost < _HIGHEST_COST:
        raise ReprolibError(
            "cost is a fraction of the amount traded, such as 0.001 for 10 basis points, "
            f"not {cost}."
        )
    if periods_per_year is not None and not periods_per_year > 0:
        raise ReprolibError(
            f"periods_per_year is a positive number such as 52, not {periods_per_year}."
        )


def _days_and_factors(
    returns: pd.Series | pd.DataFrame, weights: Any, leverage: pd.Series | pd.DataFrame | None
) -> tuple[pd.Index, np.ndarray | float]:
    """The days that are traded, and what their rows of weights are multiplied by."""
    if leverage is not None:
        factors = calendar.on_the_clock_of(as_table(leverage, "leverage"), returns.index)
        assets = pd.DataFrame(returns).columns
        names_an_asset = isinstance(leverage, pd.DataFrame) and factors.columns[0] in assets
        if factors.shape[1] > 1 or names_an_asset:
            require_each_asset("leverage", factors.columns, assets)
            factors = factors[assets]
        return factors.index, factors.to_numpy()
    if isinstance(weights, pd.DataFrame):
        return calendar.on_the_clock_of(weights, returns.index).index, 1.0
    return returns.index, 1.0


def _returns_on(days: pd.Index, returns: pd.Series | pd.DataFrame) -> pd.DataFrame:
    """The checked returns of the traded days, with a warning if others between them are skipped."""
    is_every_day = returns.index.equals(days)
    table = as_table(returns if is_every_day else returns.reindex(days))
    skipped = returns.index[:0]
    if returns.index.is_unique and len(days) > 1:
        positions = returns.index.get_indexer(days)
        skipped = returns.index[positions.min() : positions.max()].difference(days)
    if skipped.empty:
        warn_of_uneven_returns(table)
        return table
    how_many = "most days have" if len(skipped) >= len(days) else "some days between have"
    warn(
        f"Only the days on which the weights or the leverage have a row are traded, and {how_many} "
        f"none: {len(skipped):,} in all, the first {describe_row(skipped[0])}. Their gains and "
        "losses are left out. To hold the positions in between, use "
        ".reindex(returns.index).ffill().dropna().",
        DataWarning,
    )
    return table


def _turnover(held: np.ndarray, moves: np.ndarray, gross: np.ndarray) -> np.ndarray:
    """What each day trades to get from the positions that yesterday left to those it holds."""
    capital = np.maximum(1 + gross, _LEAST_CAPITAL)
    drifted = held * (1 + moves) / capital[:, None]
    nothing = np.zeros(held.shape[1])
    inherited = np.vstack([nothing, drifted[:-1]])
    return np.abs(held - inherited).sum(axis=1)


def _periods_a_year(returns: pd.Series | np.ndarray) -> float:
    """From the dates. Returns without dates are taken to be daily."""
    if not isinstance(returns, pd.Series):
        return TRADING_DAYS
    return calendar.periods_per_year(returns.index) or TRADING_DAYS


def sharpe_ratio(returns: pd.Series | np.ndarray, periods_per_year: float | None = None) -> float:
    """``sqrt(periods_per_year) mean / deviation``, with no risk-free rate.

    By default the periods in a year are read from the dates.
    """
    periods = periods_per_year or _periods_a_year(returns)
    return float(np.sqrt(periods) * np.mean(returns) / np.std(returns, ddof=1))


def sharpe_gain(
    strategy: pd.Series, benchmark: pd.Series, confidence: float = 0.95, seed: int = 0
) -> pd.Series:
    """The ``gain`` in Sharpe ratio over a benchmark, in an interval from ``low`` to ``high``.

    The interval is of percentiles of a stationary bootstrap, which resamples the two series of
    returns together, in blocks of days.
    """
    benchmark = calendar.on_the_clock_of(pd.Series(benchmark), pd.Series(strategy).index)
    pair = as_table(pd.DataFrame({"strategy": strategy, "benchmark": benchmark})).to_numpy()
    periods = _periods_a_year(strategy)

    def gain(sample: np.ndarray) -> np.ndarray:
        of_strategy, of_benchmark = sample.T
        return np.array([sharpe_ratio(of_strategy, periods) - sharpe_ratio(of_benchmark, periods)])

    from arch.bootstrap import StationaryBootstrap  # only here, since it is slow to import

    bootstrap = StationaryBootstrap(_BLOCK_DAYS, pair, seed=seed)
    interval = bootstrap.conf_int(gain, reps=1000, method="percentile", size=confidence)
    low, high = interval[:, 0]
    return pd.Series({"gain": gain(pair)[0], "low": low, "high": high})
