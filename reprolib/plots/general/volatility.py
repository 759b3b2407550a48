"""Volatility models side by side."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from matplotlib.axes import Axes

from reprolib.distributions.margin import MarginFit
from reprolib.errors import ReprolibError
from reprolib.plots.canvas import draw_one
from reprolib.plots.volatility import news_impact_in_own_units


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
    paint = partial(news_impact_in_own_units, fits=named, name_each=isinstance(fits, Mapping))
    return draw_one(paint, ax)
