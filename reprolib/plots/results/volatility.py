"""The figures of fitted volatility models."""

import textwrap
from functools import partial
from typing import Any

from matplotlib import pyplot as plt
from matplotlib.axes import Axes

from reprolib.plots import fits, series, volatility
from reprolib.plots.canvas import Painter, draw_panels, house_style
from reprolib.plots.units import STANDARDIZED, axis_unit
from reprolib.volatility.fit import VolatilityFit
from reprolib.volatility.joint import CovarianceFit

_CHECKED_LAGS = 20  # a month of trading days
_PAGE = (9.0, 6.4)  # in inches
_TITLE_LETTERS = 80  # as many as fit across it


def plot_volatility_fit(fit: VolatilityFit, which: str | None, ax: Any) -> Any:
    """The volatility across the page, over two checks of the residuals and the news impact."""
    painters: dict[str, Painter] = {
        "volatility": partial(_volatility, fit),
        "autocorrelation": partial(_autocorrelation, fit),
        "qq": partial(_qq, fit),
        "news impact": partial(_news_impact, fit),
    }
    if which is None and ax is None:
        ax = _one_panel_over_the_rest(fit._heading(), len(painters))
    return draw_panels(fit._heading(), painters, which, ax)


def plot_covariance_fit(fit: CovarianceFit, which: str | None, ax: Any) -> Any:
    """The correlations over the volatilities."""
    unit = axis_unit(fit.returns, fit._unit)
    correlations = partial(
        volatility.correlations, by_pair=fit.correlations, asset_count=fit.returns.shape[1]
    )
    painters: dict[str, Painter] = {
        "correlations": correlations,
        "volatility": partial(volatility.volatilities, table=fit.volatility, unit=unit),
    }
    return draw_panels(fit._heading(), painters, which, ax, columns=1)


def _volatility(fit: VolatilityFit, ax: Axes) -> None:
    unit = axis_unit(fit.returns, fit._unit)
    volatility.volatility_over_returns(ax, fit.volatility, fit.returns, unit)


def _autocorrelation(fit: VolatilityFit, ax: Axes) -> None:
    sizes = {"residuals": fit.residuals.abs(), "returns": fit.returns.abs()}
    series.autocorrelations(ax, sizes, "Autocorrelation of absolute values", _CHECKED_LAGS)


def _qq(fit: VolatilityFit, ax: Axes) -> None:
    innovations = {"innovations": fit.innovations}
    title = "Residuals against the innovations"
    unit = f" ({STANDARDIZED.name})"
    fits.quantile_quantile(ax, fit.residuals, innovations, title, scale=1, unit=unit)


def _news_impact(fit: VolatilityFit, ax: Axes) -> None:
    volatility.news_impact_in_own_units(ax, {"fit": fit}, name_each=False)


def _one_panel_over_the_rest(title: str, count: int) -> list[Axes]:
    """The Axes of a new figure. The first has the whole width, as a series through time needs."""
    below = list(range(1, count))
    above = [0] * len(below)
    mosaic: list[Any] = [above, below]
    with house_style():
        figure, axes = plt.subplot_mosaic(mosaic, figsize=_PAGE, layout="constrained")
        figure.suptitle(textwrap.fill(title, _TITLE_LETTERS))
    return list(axes.values())
