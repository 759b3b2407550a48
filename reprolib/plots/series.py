"""Prices, returns and their autocorrelation. Returns are fractions and are drawn in percent."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from reprolib.plots.style import BLUE, GREY, few_dates


def prices(ax: Axes, series: pd.Series, title: str | None = None) -> None:
    ax.plot(series, linewidth=0.9)
    ax.set(title=title or str(series.name), ylabel="price")
    few_dates(ax)


def returns(
    ax: Axes, series: pd.Series, title: str | None = None, label: str = "return (%)"
) -> None:
    ax.plot(100 * series, linewidth=0.5)
    ax.set(title=title or str(series.name), ylabel=label)
    few_dates(ax, 9)


def boxes(ax: Axes, table: pd.DataFrame, title: str) -> None:
    dots = {"marker": ".", "markersize": 3, "markeredgecolor": BLUE}
    ax.boxplot(100 * table.to_numpy(), tick_labels=list(map(str, table.columns)), flierprops=dots)
    ax.set(title=title, ylabel="return (%)")


def correlogram(ax: Axes, by_lag: pd.Series, days: int, title: str, unit: str = "days") -> None:
    """Correlations by lag, on the band that holds 95% of them when observations are independent."""
    ax.axhspan(
        -1.96 / np.sqrt(days),
        1.96 / np.sqrt(days),
        color=GREY,
        alpha=0.4,
        linewidth=0,
        label="95% if independent",
    )
    ax.vlines(by_lag.index, 0, by_lag.to_numpy(), color=BLUE, linewidth=2)
    ax.set(title=title, xlabel=f"lag ({unit})", ylabel="correlation")


def autocorrelation(
    ax: Axes,
    series: pd.Series,
    title: str,
    lags: int = 30,
    partial: bool = False,
    unit: str = "days",
) -> None:
    from statsmodels.tsa.stattools import acf, pacf

    lags = min(lags, len(series) // 3)
    values = pacf(series, lags, method="ldb") if partial else acf(series, nlags=lags)
    correlogram(ax, pd.Series(values).iloc[1:], len(series), title, unit)
