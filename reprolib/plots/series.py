"""Prices, returns and their autocorrelation. Returns are fractions and are drawn in percent."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from reprolib.plots.curves import Entry, common_period, legend_on_top
from reprolib.plots.style import BLUE, GREY, colour, few_dates

_NORMAL_QUANTILE = 1.96  # 95% of a normal variable lies within this many deviations
_BAND_NAME = "95% if independent"
_OBSERVATIONS_PER_LAG = 3  # a longer lag leaves too few pairs
_GROUP_WIDTH = 0.8  # of the bars at one lag, in lags


def prices(ax: Axes, series: pd.Series, title: str | None = None) -> None:
    """One series of prices. The title is its name by default."""
    ax.plot(series, linewidth=0.9)
    ax.set(title=title or str(series.name), ylabel="price")
    few_dates(ax)


def returns(
    ax: Axes, series: pd.Series, title: str | None = None, label: str = "return (%)"
) -> None:
    """One series of returns. The title is its name by default."""
    ax.plot(100 * series, linewidth=0.5)
    ax.set(title=title or str(series.name), ylabel=label)
    few_dates(ax, most=9)


def boxes(ax: Axes, table: pd.DataFrame, title: str) -> None:
    """A box plot of each column of returns."""
    names = [str(name) for name in table.columns]
    dots = {"marker": ".", "markersize": 3, "markeredgecolor": BLUE}
    ax.boxplot(100 * table.to_numpy(), tick_labels=names, flierprops=dots)
    ax.set(title=title, ylabel="return (%)")


def correlogram(ax: Axes, by_lag: pd.Series, days: int, title: str, unit: str = "days") -> None:
    """Correlations by lag, on the band that holds 95% of them if ``days`` are independent."""
    _independence_band(ax, days)
    ax.vlines(by_lag.index, 0, by_lag.to_numpy(), color=BLUE, linewidth=2)
    _label_lags(ax, title, unit)


def autocorrelation(
    ax: Axes,
    series: pd.Series,
    title: str,
    lags: int = 30,
    partial: bool = False,
    unit: str = "days",
) -> None:
    """The correlogram of a series. A ``partial`` correlation is net of the shorter lags."""
    correlogram(ax, _correlations_by_lag(series, lags, partial), len(series), title, unit)


def autocorrelations(
    ax: Axes, named: Mapping[Any, pd.Series], title: str, lags: int = 30, *, name_each: bool = True
) -> None:
    """The correlograms of several series side by side, on the band of the shortest."""
    width = _GROUP_WIDTH / len(named)
    entries: list[Entry] = []
    for position, (name, series) in enumerate(named.items()):
        by_lag = _correlations_by_lag(series, lags)
        offset = width * (position - (len(named) - 1) / 2)
        bars = ax.bar(by_lag.index + offset, by_lag, width, color=colour(position), zorder=2)
        if name_each:
            entries.append((bars[0], str(name)))
    band = _independence_band(ax, min(len(series) for series in named.values()))
    _label_lags(ax, title, f"{common_period(list(named.values()))}s")
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    legend_on_top(ax, [*entries, (band, _BAND_NAME)])


def _correlations_by_lag(series: pd.Series, lags: int, partial: bool = False) -> pd.Series:
    """From lag 1 up to ``lags``, or as far as the length of the series allows."""
    from statsmodels.tsa.stattools import acf, pacf  # slow to import, and needed only here

    lags = min(lags, len(series) // _OBSERVATIONS_PER_LAG)
    from_lag_zero = pacf(series, lags, method="ldb") if partial else acf(series, nlags=lags)
    return pd.Series(from_lag_zero).iloc[1:]


def _independence_band(ax: Axes, observations: int) -> Artist:
    reach = _NORMAL_QUANTILE / np.sqrt(observations)
    return ax.axhspan(-reach, reach, color=GREY, alpha=0.4, linewidth=0, label=_BAND_NAME)


def _label_lags(ax: Axes, title: str, unit: str) -> None:
    ax.set_title(title)
    ax.set(xlabel=f"lag ({unit})", ylabel="correlation")
