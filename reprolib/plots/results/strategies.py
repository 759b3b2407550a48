"""The figure of a strategy, or of several."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from reprolib.plots import trading
from reprolib.plots.canvas import draw_panels
from reprolib.strategy.performance import Performance

_ROW_HEIGHT = 2.4  # in inches; three rows fit on a screen


def plot_strategies(
    title: str, strategies: Mapping[Any, Performance], which: str | None, ax: Any
) -> Any:
    """Wealth, drawdown and leverage, one under another."""
    painters = {
        "wealth": partial(trading.wealth, strategies=strategies),
        "drawdown": partial(trading.drawdown, strategies=strategies),
        "leverage": partial(trading.leverage, strategies=strategies),
    }
    return draw_panels(title, painters, which, ax, columns=1, row_height=_ROW_HEIGHT)
