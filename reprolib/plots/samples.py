"""Finished panels of one sample, in its own unit, for the fits and ``rl.plots`` to share."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from reprolib.distributions.margin import MarginFit
from reprolib.distributions.remarks import name_in_words
from reprolib.distributions.threshold import threshold_diagnostics
from reprolib.plots import extremes, fits
from reprolib.plots.curves import legend_on_top, shortened
from reprolib.plots.units import MONEY, AxisUnit

_STEPS_OF_MONEY = 4  # on an axis; more such long numbers would run into each other

_THRESHOLDS = 30
_LOWEST_QUANTILE = 0.8  # of the losses; a tail hardly begins any lower
_FEWEST_EXCESSES = 15  # at the highest threshold, where the band is already very wide


def family_name(fit: MarginFit) -> str:
    """What a legend calls the model of a fit."""
    return name_in_words(fit.model)


def name_of_values(unit: AxisUnit) -> str:
    """What an axis calls returns in this unit."""
    return "profit" if unit == MONEY else "return"


@dataclass(frozen=True)
class SamplePanels:
    """A sample of some ``quantity``, such as "return", against distributions by name."""

    sample: pd.Series
    laws: Mapping[str, Any]
    unit: AxisUnit
    quantity: str

    def density(
        self, ax: Axes, title: str = "Density", log: bool = False, whole_range: bool = False
    ) -> None:
        """The histogram under the densities. On a ``log`` axis it holds every value."""
        entries = fits.densities(
            ax,
            self.sample,
            self.laws,
            title,
            scale=self.unit.scale,
            label=self.unit.label(self.quantity),
            log=log,
            whole_range=whole_range or log,
        )
        if log:
            ax.set_ylabel("density, log scale")
        self._keep_ticks_apart(ax)
        legend_on_top(ax, entries)

    def qq(self, ax: Axes, title: str = "QQ plot") -> None:
        """The sample's quantiles against those of the distributions."""
        if len(self.laws) == 1:  # the marker of a legend would pass for one of the points
            (name,) = self.laws
            title = f"{title}: {shortened(name)}"
        entries = fits.quantile_quantile(
            ax, self.sample, self.laws, title, scale=self.unit.scale, unit=f" ({self.unit.name})"
        )
        if len(self.laws) > 1:  # the points rise, so that corner is free
            fits.named_legend(ax, entries, loc="upper left", markerscale=2)
        self._keep_ticks_apart(ax)

    def _keep_ticks_apart(self, ax: Axes) -> None:
        if self.unit.name != "%":
            ax.locator_params(axis="x", nbins=_STEPS_OF_MONEY)


@dataclass(frozen=True)
class ThresholdPanels:
    """The diagnostics for choosing a threshold for the losses of some returns."""

    returns: pd.Series
    unit: AxisUnit
    chosen: float | None = None

    def mean_excess(self, ax: Axes) -> None:
        """The mean excess over each threshold."""
        self._paint(ax, "mean excess", "Mean excess: straight above a good threshold")

    def shape(self, ax: Axes) -> None:
        """The shape of the tail that is fitted beyond each threshold."""
        self._paint(ax, "shape", "Shape: level above a good threshold")

    def _paint(self, ax: Axes, column: str, title: str) -> None:
        entries = extremes.by_threshold(
            ax, self._diagnostics, column, self.chosen, title, unit=self.unit
        )
        legend_on_top(ax, entries)

    @cached_property
    def _diagnostics(self) -> pd.DataFrame:
        losses = np.sort(-self.returns.to_numpy())
        # Losses may be tied, so the highest threshold is the next one below the last excess.
        below_excesses = losses[losses < losses[-_FEWEST_EXCESSES]]
        highest = below_excesses[-1] if len(below_excesses) else losses[0]
        # In a short sample the usual lowest threshold leaves no range to look at.
        with_twice_as_many = losses[max(len(losses) - 2 * _FEWEST_EXCESSES - 1, 0)]
        ends = [highest, min(np.quantile(losses, _LOWEST_QUANTILE), with_twice_as_many)]
        if self.chosen is not None:
            ends.append(self.chosen)
        thresholds = np.linspace(min(ends), max(ends), _THRESHOLDS)
        return threshold_diagnostics(self.returns, thresholds.tolist())
