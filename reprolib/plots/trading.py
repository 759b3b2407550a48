"""What a strategy did to capital."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from reprolib.plots import backtests
from reprolib.plots.curves import Entry, label_levels, legend_on_top, through_time, times_of
from reprolib.plots.style import BLACK, BLUE, few_dates, lines, log_scale
from reprolib.risk.forecasts import Forecasts
from reprolib.strategy.performance import Performance, sharpe_ratio

_WEALTH_TITLE = "Value of 1 invested"
_DRAWDOWN_LABELS = {"title": "Drawdown", "ylabel": "below the last peak (%)"}
_LEVERAGE_LABELS = {"title": "Leverage", "ylabel": "times capital"}


def dashboard(
    axes: Sequence[Axes], strategies: Mapping[str, Performance], forecasts: Forecasts, level: float
) -> None:
    """Four panels: equity, the first strategy's VaR backtest, drawdown and leverage."""
    equity = {}
    for name, strategy in strategies.items():
        equity[f"{name}, Sharpe {sharpe_ratio(strategy.returns):.2f}"] = strategy.equity
    lines(axes[0], equity, title=_WEALTH_TITLE, ylabel="value (log scale)")
    log_scale(axes[0])
    backtests.exceedances(axes[1], forecasts, level, "Forecast risk at leverage 1")
    lines(axes[2], _drawdowns(strategies), **_DRAWDOWN_LABELS)
    lines(axes[3], _leverages(strategies), **_LEVERAGE_LABELS)
    for ax in axes:
        few_dates(ax, most=8)


def wealth(ax: Axes, strategies: Mapping[Any, Performance]) -> None:
    """What became of a capital of 1 under each strategy."""
    curves = {name: strategy.equity for name, strategy in strategies.items()}
    entries = through_time(ax, curves, linewidth=1.1)
    _reference_line(ax, 1)
    ax.set_title(_WEALTH_TITLE)
    label_levels(ax, curves, "wealth")
    _name_if_several(ax, entries)


def drawdown(ax: Axes, strategies: Mapping[Any, Performance]) -> None:
    """How far each strategy is below its highest wealth so far."""
    curves = _drawdowns(strategies)
    entries = through_time(ax, curves, linewidth=0.9)
    if len(curves) == 1:
        (curve,) = curves.values()
        ax.fill_between(times_of(curve.index), curve, color=BLUE, alpha=0.15, linewidth=0)
    ax.set(**_DRAWDOWN_LABELS)
    _name_if_several(ax, entries)


def leverage(ax: Axes, strategies: Mapping[Any, Performance]) -> None:
    """The size of each strategy's positions, long and short together, over its capital."""
    entries = through_time(ax, _leverages(strategies), linewidth=0.9)
    _reference_line(ax, 1)
    ax.update_datalim([(0, 0)], updatex=False)  # so that a constant leverage is a level line
    ax.autoscale_view()
    ax.set_ylim(bottom=0, auto=None)
    ax.set(**_LEVERAGE_LABELS)
    _name_if_several(ax, entries)


def _drawdowns(strategies: Mapping[Any, Performance]) -> dict[Any, pd.Series]:
    """In percent, and negative so that they hang below the peak."""
    return {name: -100 * strategy.drawdown for name, strategy in strategies.items()}


def _leverages(strategies: Mapping[Any, Performance]) -> dict[Any, pd.Series]:
    return {name: strategy.leverage for name, strategy in strategies.items()}


def _reference_line(ax: Axes, height: float) -> None:
    ax.axhline(height, color=BLACK, linewidth=0.6, linestyle=":", zorder=1)


def _name_if_several(ax: Axes, entries: Sequence[Entry]) -> None:
    if len(entries) > 1:
        legend_on_top(ax, entries)
