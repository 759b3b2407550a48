"""What a strategy did to capital."""

from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes

from reprolib.plots import backtests
from reprolib.plots.style import few_dates, lines, log_scale
from reprolib.risk.forecasts import Forecasts
from reprolib.strategy.performance import Performance, sharpe_ratio


def dashboard(
    axes: Sequence[Axes], strategies: Mapping[str, Performance], forecasts: Forecasts, level: float
) -> None:
    """Four panels: equity, the first strategy's VaR backtest, drawdown and leverage."""
    equity = {
        f"{name}, Sharpe {sharpe_ratio(each.returns):.2f}": each.equity
        for name, each in strategies.items()
    }
    lines(axes[0], equity, title="Value of 1 invested", ylabel="value (log scale)")
    log_scale(axes[0])
    backtests.exceedances(axes[1], forecasts, level, "Forecast risk at leverage 1")
    drawdowns = {name: -100 * each.drawdown for name, each in strategies.items()}
    lines(axes[2], drawdowns, title="Drawdown", ylabel="below the last peak (%)")
    lines(
        axes[3],
        {name: each.leverage for name, each in strategies.items()},
        title="Leverage",
        ylabel="times capital",
    )
    for ax in axes:
        few_dates(ax, 8)
