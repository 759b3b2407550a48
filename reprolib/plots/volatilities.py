"""Volatility models: their volatilities and correlations through time, and their news impact."""

import textwrap
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import pyplot as plt
from matplotlib.axes import Axes

from reprolib.distributions.margin import MarginFit
from reprolib.errors import ReprolibError
from reprolib.inputs.calendar import period_name
from reprolib.plots import distributions, time_series
from reprolib.plots.canvas import Painter, draw_one, draw_panels, house_style
from reprolib.plots.curves import (
    Entry,
    common_period,
    legend_on_top,
    on_one_axis,
    shortened,
    through_time,
    times_of,
)
from reprolib.plots.style import BLUE, GREY, SKY, colour, dash
from reprolib.plots.units import STANDARDIZED, AxisUnit, axis_unit
from reprolib.volatility.joint import CovarianceFit

_NEWS = np.linspace(-5, 5, 41)  # today's returns that are tried, in standard deviations
_MOST_PAIRS = 6  # those of four assets; more lines than that are a tangle
_LETTERS_IN_PAIR = 14  # of each name


def _paint_news_impact(ax: Axes, fits: Mapping[Any, MarginFit], *, name_each: bool = True) -> None:
    """Tomorrow's volatility after each possible return today, in each fit's unit and period."""
    units = on_one_axis([axis_unit(fit.returns, fit._unit) for fit in fits.values()])
    entries: list[Entry] = []
    for position, (name, fit) in enumerate(fits.items()):
        curve = _news_impact_curve(fit, units[position])
        (line,) = ax.plot(curve, color=colour(position), linestyle=dash(position))
        entries.append((line, str(name)))
    _label_news_impact(ax, units[0], common_period([fit.returns for fit in fits.values()]))
    if name_each:
        legend_on_top(ax, entries)


def _news_impact_curve(fit: MarginFit, unit: AxisUnit) -> pd.Series:
    """Tomorrow's volatility by today's return, if today is the sample's most typical day."""
    deviation = fit.returns.std()
    typical_day = int(np.argmin(np.abs(fit.volatility - deviation)))
    past = fit.returns.to_numpy()[:typical_day]
    news = deviation * _NEWS
    volatilities = []
    for today in news:
        _, scale = fit.estimate.dynamics.filter(np.append(past, today))
        volatilities.append(scale[-1])
    return pd.Series(unit.scale * np.array(volatilities), index=unit.scale * news)


def _label_news_impact(ax: Axes, unit: AxisUnit, period: str) -> None:
    today = "today" if period == "day" else f"this {period}"
    tomorrow = "tomorrow" if period == "day" else f"next {period}"
    ax.set(
        title="News impact",
        xlabel=_label(f"{today}'s return", unit),
        ylabel=_label(f"{tomorrow}'s volatility", unit),
    )


def volatility_over_returns(
    ax: Axes, volatility: pd.Series, returns: pd.Series, unit: AxisUnit
) -> None:
    """Each day's volatility, in front of the size of that day's return."""
    sizes = {"absolute return": unit.scale * returns.abs()}
    behind = through_time(ax, sizes, color=GREY, linewidth=0.5, alpha=0.7)
    in_front = through_time(ax, {"volatility": unit.scale * volatility}, linewidth=1.3)
    _label_volatility(ax, returns.index, unit)
    legend_on_top(ax, [*in_front, *behind])


def volatilities(ax: Axes, table: pd.DataFrame, unit: AxisUnit) -> None:
    """The volatility of each asset through time."""
    entries = through_time(ax, dict((unit.scale * table).items()), linewidth=0.9)
    _label_volatility(ax, table.index, unit)
    legend_on_top(ax, entries)


def _label_volatility(ax: Axes, index: pd.Index, unit: AxisUnit) -> None:
    ax.set(title="Volatility", ylabel=_label(f"volatility per {period_name(index)}", unit))
    ax.set_ylim(bottom=0, auto=None)


def _label(quantity: str, unit: AxisUnit) -> str:
    """An axis label, with a unit in words on a line of its own so that it fits a small panel."""
    if unit.name == "%":
        return unit.label(quantity)
    return f"{quantity}\n({unit.name})"


def correlations(ax: Axes, by_pair: pd.DataFrame, asset_count: int) -> None:
    """The correlation of each pair of assets through time. Of many pairs, the mean and the range.

    ``by_pair`` has each day's matrix in a row, under the columns ``(first, second)``.
    """
    above_diagonal = np.triu(np.ones((asset_count, asset_count)), k=1)
    pairs = by_pair.iloc[:, np.flatnonzero(above_diagonal)]
    if pairs.shape[1] <= _MOST_PAIRS:
        entries = []
        for position, ((first, second), series) in enumerate(pairs.items()):
            name = f"{shortened(first, _LETTERS_IN_PAIR)}, {shortened(second, _LETTERS_IN_PAIR)}"
            entries += through_time(ax, {name: series}, color=colour(position), linewidth=0.9)
    else:
        mean = {f"mean of the {pairs.shape[1]} pairs": pairs.mean(axis=1)}
        entries = through_time(ax, mean, color=BLUE)
        lowest = pairs.min(axis=1)
        highest = pairs.max(axis=1)
        band = ax.fill_between(
            times_of(pairs.index), lowest, highest, color=SKY, alpha=0.35, linewidth=0
        )
        entries.append((band, "lowest to highest pair"))
    ax.set(title="Correlations", ylabel="correlation")
    legend_on_top(ax, entries)


# The figures of fitted volatility models.

_CHECKED_LAGS = 20  # a month of trading days
_PAGE = (9.0, 6.4)  # in inches
_TITLE_LETTERS = 80  # as many as fit across it


def plot_volatility_fit(fit: MarginFit, which: str | None, ax: Any) -> Any:
    """The volatility across the page, over two checks of the residuals and the news impact."""
    painters: dict[str, Painter] = {
        "volatility": partial(_volatility, fit),
        "autocorrelation": partial(_autocorrelation, fit),
        "qq": partial(_qq, fit),
        "news impact": partial(_news_impact, fit),
    }
    if fit.model.uses_covariates:
        del painters["news impact"]  # it would depend on the covariates too
    if which is None and ax is None:
        ax = _one_panel_over_the_rest(fit._heading(), len(painters))
    return draw_panels(fit._heading(), painters, which, ax)


def plot_covariance_fit(fit: CovarianceFit, which: str | None, ax: Any) -> Any:
    """The correlations over the volatilities."""
    unit = axis_unit(fit.returns, fit._unit)
    assets = fit.returns.shape[1]
    painters: dict[str, Painter] = {
        "correlations": partial(correlations, by_pair=fit.correlations, asset_count=assets),
        "volatility": partial(volatilities, table=fit.volatility, unit=unit),
    }
    return draw_panels(fit._heading(), painters, which, ax, columns=1)


def _volatility(fit: MarginFit, ax: Axes) -> None:
    unit = axis_unit(fit.returns, fit._unit)
    volatility_over_returns(ax, fit.volatility, fit.returns, unit)


def _autocorrelation(fit: MarginFit, ax: Axes) -> None:
    sizes = {"residuals": fit.residuals.abs(), "returns": fit.returns.abs()}
    time_series.autocorrelations(ax, sizes, "Autocorrelation of absolute values", _CHECKED_LAGS)


def _qq(fit: MarginFit, ax: Axes) -> None:
    innovations = {"innovations": fit.innovations}
    title = "Residuals against the innovations"
    unit = f" ({STANDARDIZED.name})"
    distributions.quantile_quantile(ax, fit.residuals, innovations, title, scale=1, unit=unit)


def _news_impact(fit: MarginFit, ax: Axes) -> None:
    _paint_news_impact(ax, {"fit": fit}, name_each=False)


def _one_panel_over_the_rest(title: str, count: int) -> list[Axes]:
    """The Axes of a new figure. The first has the whole width, as a series through time needs."""
    below = list(range(1, count))
    above = [0] * len(below)
    mosaic: list[Any] = [above, below]
    with house_style():
        figure, axes = plt.subplot_mosaic(mosaic, figsize=_PAGE, layout="constrained")
        figure.suptitle(textwrap.fill(title, _TITLE_LETTERS))
    return list(axes.values())


# Volatility models side by side.


def news_impact(fits: Mapping[Any, MarginFit] | MarginFit, *, ax: Axes | None = None) -> Axes:
    """Draws how each model's volatility for tomorrow depends on today's return, the "news".

    Today is the day of the sample on which the model's volatility was nearest to the standard
    deviation of the returns. Its return is replaced by every value within five such deviations.
    GARCH and EWMA answer a fall and a rise alike. GJR and EGARCH can answer a fall more strongly.

    Parameters
    ----------
    fits : mapping or fit
        Fitted models of one series each, by name, or one alone.
    ax : Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    Axes
        With one curve for each fit.

    References
    ----------
    Engle, R. F. and Ng, V. K. (1993). Measuring and testing the impact of news on volatility.
    Journal of Finance 48, 1749-1778.

    Examples
    --------
    >>> returns = rl.to_returns(rl.load_dataset("snapshot")["SP500"].loc["2010":"2019"])
    >>> fits = {name: rl.Garch(name).fit(returns) for name in ["garch", "gjr"]}
    >>> rl.plots.news_impact(fits).get_ylabel()
    "tomorrow's volatility (%)"
    """
    named = fits if isinstance(fits, Mapping) else {"fit": fits}
    if not named:
        raise ReprolibError("There is no fit to draw. Pass one, such as rl.Garch().fit(returns).")
    for fit in named.values():
        if not isinstance(fit, MarginFit):
            raise ReprolibError(
                "news_impact takes fitted models of one series by name, such as "
                f"{{'GARCH': rl.Garch().fit(returns)}}, not {type(fit).__name__}."
            )
    paint = partial(_paint_news_impact, fits=named, name_each=isinstance(fits, Mapping))
    return draw_one(paint, ax)
