"""Volatility models."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from reprolib.distributions.margin import MarginFit
from reprolib.plots.style import lines


def news_impact(ax: Axes, fits: Mapping[str, MarginFit]) -> None:
    """Tomorrow's volatility after each possible return today, starting from a day of typical volatility."""
    curves = {}
    for name, fit in fits.items():
        typical = int(np.argmin(np.abs(fit.volatility - fit.returns.std())))
        past, shocks = fit.returns.to_numpy()[:typical], fit.returns.std() * np.linspace(-5, 5, 41)
        scales = [fit.estimate.dynamics.filter(np.append(past, shock))[1][-1] for shock in shocks]
        curves[name] = pd.Series(100 * np.array(scales), 100 * shocks)
    lines(
        ax,
        curves,
        title="News impact",
        xlabel="today's return (%)",
        ylabel="tomorrow's volatility (%)",
    )
