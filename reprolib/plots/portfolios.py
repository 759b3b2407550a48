"""The figures of a fitted portfolio model, and of a table of VaR and ES."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes

from reprolib.distributions.law import tail_probability
from reprolib.plots.canvas import draw_one, draw_panels
from reprolib.plots.curves import shortened
from reprolib.plots.style import BLACK, BLUE, GREEN, GREY, VERMILION, log_scale
from reprolib.plots.units import AS_GIVEN, FRACTIONS, MONEY, PERCENT, AxisUnit
from reprolib.risk.portfolio_fit import Simulated
from reprolib.risk.risk_table import Measure, as_percent

# The figures of a fitted portfolio model, and of a table of VaR and ES.

_AXIS_UNITS = {"fraction": FRACTIONS, "percent": PERCENT, "money": MONEY, None: AS_GIVEN}
_ROW_HEIGHT = 3.6  # inches
_BINS = 70
_RAREST_SHOWN = 0.002  # the few scenarios beyond would squeeze the rest into a corner
_ROOM_FOR_A_LEGEND = 1.4  # times the highest bar
_ROOM_FOR_NUMBERS = 0.22  # of the axis, beside the longest bar
_MOST_BARS = 14
_BAR_THICKNESS = 0.38  # of a row, which holds two bars


def draw_risk_table(table: pd.DataFrame, measure: Measure, ax: Axes | None) -> Axes:
    """Bars of VaR and ES for each level, with the errors that a simulation leaves in them."""

    def paint(panel: Axes) -> None:
        _paired_bars(panel, table.rename(index=as_percent), measure)
        panel.set(title=f"VaR and ES over {measure.span}", ylabel="level")

    return draw_one(paint, ax)


def draw_portfolio_fit(
    title: str,
    simulated: Simulated,
    contributions: Callable[[], pd.Series],
    which: str | None,
    ax: Any,
) -> Any:
    """The panels of a copula model. The ``contributions`` are simulated only if they are drawn."""
    (level,) = simulated.table.index

    def losses(panel: Axes) -> None:
        _simulated_losses(panel, simulated, level)

    def carriers(panel: Axes) -> None:
        _contributions(panel, contributions(), level, simulated.measure)

    painters = {"losses": losses, "contributions": carriers}
    return draw_panels(title, painters, which, ax, row_height=_ROW_HEIGHT)


def draw_average_fit(
    title: str,
    *,
    quantiles: pd.DataFrame,
    risks: pd.DataFrame,
    level: float,
    measure: Measure,
    which: str | None,
    ax: Any,
) -> Any:
    """The panels of an average.

    ``quantiles`` has a row of VaR for each level and a column for each member. ``risks`` has the
    VaR and ES at ``level``, with a row for each member and the row "average".
    """

    def losses(panel: Axes) -> None:
        _loss_tails(panel, quantiles, measure)
        _mark_var_and_es(panel, risks.loc["average"], level, measure)
        panel.legend(loc="best")

    def members(panel: Axes) -> None:
        _paired_bars(panel, risks, measure)
        panel.set(title=f"Each member's {as_percent(level)} VaR and ES", ylabel="model")

    painters = {"losses": losses, "members": members}
    return draw_panels(title, painters, which, ax, row_height=_ROW_HEIGHT)


def _loss_axis(ax: Axes, measure: Measure, quantity: str | None = None) -> AxisUnit:
    """Labels the horizontal axis, and gives the unit in which to draw on it."""
    unit = _AXIS_UNITS[measure.unit]
    if quantity is None:
        quantity = "loss, as a log return" if measure.in_logs else "loss"
    ax.set_xlabel(unit.label(quantity))
    ax.xaxis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.12g}"))
    return unit


def _mark_var_and_es(ax: Axes, risk: pd.Series, level: float, measure: Measure) -> None:
    scale = _AXIS_UNITS[measure.unit].scale
    for name, line_style in [("VaR", "--"), ("ES", "-")]:
        label = f"{as_percent(level)} {name}: {measure.written(risk[name])}"
        if np.isfinite(risk[name]):
            ax.axvline(scale * risk[name], color=BLACK, linestyle=line_style, lw=1, label=label)
        else:
            ax.plot([], [], linestyle="none", label=label)


def _simulated_losses(ax: Axes, simulated: Simulated, level: float) -> None:
    """A histogram with VaR on the edge of a bin, so that exactly the tail has its own colour."""
    measure = simulated.measure
    risk = simulated.table.loc[level]
    scale = _loss_axis(ax, measure).scale
    losses = scale * simulated.losses
    var = scale * risk["VaR"]
    tail = tail_probability(level)

    low, high = np.quantile(losses, [_RAREST_SHOWN, 1 - min(_RAREST_SHOWN, tail / 5)])
    width = (high - low) / _BINS or 1.0  # a perfect hedge has the same loss in every scenario
    bins_below = max(int(np.ceil((var - low) / width)), 1)
    bins_above = max(int(np.ceil((high - var) / width)), 1)
    edges = var + width * np.arange(-bins_below, bins_above + 1)
    density = np.histogram(losses, edges)[0] / (len(losses) * width)

    ax.stairs(density[:bins_below], edges[: bins_below + 1], fill=True, color=GREY)
    label = f"the worst {as_percent(tail)}"
    ax.stairs(density[bins_below:], edges[bins_below:], fill=True, color=VERMILION, label=label)
    _mark_var_and_es(ax, risk, level, measure)
    ax.set_title(f"{len(losses):,} simulated losses over {measure.span}")
    ax.set(ylabel="density", ylim=(0, _ROOM_FOR_A_LEGEND * density.max()))
    ax.legend(loc="upper left")


def _contributions(ax: Axes, contributions: pd.Series, level: float, measure: Measure) -> None:
    """A bar for each position, the largest first. A hedge points to the left."""
    shown = _largest(contributions)
    quantity = f"mean loss in the worst {as_percent(tail_probability(level))}"
    scale = _loss_axis(ax, measure, quantity).scale
    colours = [VERMILION if loss >= 0 else GREEN for loss in shown]
    bars = ax.barh(np.arange(len(shown)), scale * shown.to_numpy(), height=0.6, color=colours)
    ax.bar_label(bars, [measure.written(loss) for loss in shown], padding=3, fontsize=8)
    ax.axvline(0, color=BLACK, linewidth=0.7)
    _name_the_rows(ax, shown.index)
    # Log returns do not add up over positions, so the sum is not the ES of the other panel.
    whose = "ES (simple return)" if measure.in_logs else "ES"
    ax.set(title=f"Who carries the {as_percent(level)} {whose}", ylabel="position")


def _largest(contributions: pd.Series) -> pd.Series:
    """In falling order, with the smallest added up if there are too many for a panel."""
    by_size = contributions.sort_values(key=np.abs, ascending=False)
    if len(by_size) <= _MOST_BARS:
        return by_size.sort_values(ascending=False)
    named = by_size.iloc[: _MOST_BARS - 1].sort_values(ascending=False)
    rest = by_size.iloc[_MOST_BARS - 1 :]
    return pd.concat([named, pd.Series({f"{len(rest)} others": rest.sum()})])


def _loss_tails(ax: Axes, quantiles: pd.DataFrame, measure: Measure) -> None:
    """The chance of a larger loss, for each member and for the mean of their quantiles."""
    losses = _loss_axis(ax, measure).scale * quantiles
    chances = 100 * (1 - quantiles.index.to_numpy())
    members = ax.plot(losses.to_numpy(), chances, color=GREY, linewidth=1)
    members[0].set_label("each member")
    ax.plot(losses.mean(axis=1).to_numpy(), chances, color=BLUE, linewidth=2, label="average")
    ax.margins(y=0)
    ax.set(title=f"Losses over {measure.span}", ylabel="probability of a larger loss (%)")
    log_scale(ax)


def _paired_bars(ax: Axes, table: pd.DataFrame, measure: Measure) -> None:
    """A bar of VaR and one of ES for each row, with two standard errors if the table has any."""
    scale = _loss_axis(ax, measure).scale
    rows = np.arange(len(table))
    has_errors = "VaR se" in table and bool((table["VaR se"] > 0).any())
    for name, fill, side in [("VaR", BLUE, -1), ("ES", VERMILION, 1)]:
        # An infinite ES gets its word, and no bar.
        lengths = np.nan_to_num(scale * table[name].to_numpy(), posinf=0)
        errors = None
        if has_errors:
            errors = np.nan_to_num(2 * scale * table[f"{name} se"].to_numpy(), posinf=0)
        places = rows + side * _BAR_THICKNESS / 2
        bars = ax.barh(places, lengths, _BAR_THICKNESS, xerr=errors, color=fill, label=name)
        ax.bar_label(bars, [measure.written(loss) for loss in table[name]], padding=3, fontsize=8)
    if has_errors:
        ax.plot([], [], color=BLACK, label="± 2 Monte Carlo standard errors")
    _name_the_rows(ax, table.index)
    ax.set_ylim(top=-0.5 - 0.15 * len(table))  # a strip for the legend
    ax.legend(loc="upper left", ncols=3)


def _name_the_rows(ax: Axes, names: pd.Index) -> None:
    """Labels horizontal bars from the top down, and leaves room for their numbers."""
    labels = [shortened(name, 28) for name in names]
    ax.set_yticks(np.arange(len(names)), labels, parse_math=False)
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.margins(x=_ROOM_FOR_NUMBERS)
    ax.grid(visible=False, axis="y")
