"""The figures of forecasts, of one model or of several."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import StrMethodFormatter
from scipy import stats

from reprolib.errors import ReprolibError, require_choice
from reprolib.evaluation.comparison import (
    on_one_clock,
    require_level,
    require_named_forecasts,
    require_same_returns,
)
from reprolib.plots import backtesting
from reprolib.plots.canvas import draw_one, draw_panels
from reprolib.plots.curves import labelled, legend_on_top, shortened
from reprolib.plots.style import BLACK, BLUE, VERMILION
from reprolib.plots.units import AxisUnit, axis_unit
from reprolib.risk.forecasts import Forecasts
from reprolib.risk.risk_table import as_percent

if TYPE_CHECKING:  # it loads arch, which a plot of forecasts does not need
    from reprolib.evaluation.comparison import Contest

# The figures of forecasts, and of a comparison of several models' forecasts.

_Z_95 = stats.norm.ppf(0.975)  # a 95% interval reaches this many standard errors to each side
_WIDEST_LINEAR = 50  # times the usual interval; a wider one would shrink the others to dots
# In inches.
_WIDTH = 7.5
_FRAME_HEIGHT = 1.5
_ROW_HEIGHT = 0.35


def draw_forecasts(forecasts: Forecasts, which: str | None, level: float | None, ax: Any) -> Axes:
    """The figure of ``Forecasts.plot``."""
    if isinstance(which, float):
        raise ReprolibError(f"Give the level by name, as in plot(level={which}).")
    if level is None:
        level = forecasts.levels[0]
    require_choice("level", level, forecasts.levels)
    unit = axis_unit(forecasts.realized, forecasts.unit)
    measures = "VaR" if forecasts.es is None else "VaR and ES"
    painters = {
        "losses": partial(
            backtesting.exceedances,
            forecasts=forecasts,
            level=level,
            title=titled(forecasts, f"losses against {as_percent(level)} {measures}"),
            scale=unit.scale,
            label=loss_label(forecasts, unit),
            fit_view=True,
        ),
        "count": partial(
            backtesting.running_count,
            forecasts=forecasts,
            level=level,
            title=titled(forecasts, f"exceedances of {as_percent(level)} VaR"),
        ),
    }
    return draw_panels("", painters, "losses" if which is None else which, ax)


def titled(forecasts: Forecasts, what: str) -> str:
    """A title that begins with the name of the series, if it has one."""
    if forecasts.realized.name is None:
        return what[0].upper() + what[1:]
    return f"{shortened(forecasts.realized.name)}: {what}"


def loss_label(forecasts: Forecasts, unit: AxisUnit) -> str:
    """The label of an axis of losses. A period is a row of the returns, which need be no day."""
    if forecasts.horizon == 1:
        return unit.label("loss")
    return unit.label(f"loss over {forecasts.horizon} periods")


def draw_comparison(summary: pd.DataFrame, contest: "Contest", ax: Any) -> Axes:
    """The figure of a comparison, from its summary."""
    size = (_WIDTH, _FRAME_HEIGHT + _ROW_HEIGHT * len(summary))
    return draw_one(partial(_gaps, summary=summary, contest=contest), ax, size)


def _gaps(ax: Axes, summary: pd.DataFrame, contest: "Contest") -> None:
    """A row for each model, with its gap to the best and the gap's interval."""
    if contest.score == "pinball":
        unit = axis_unit(contest.realized, contest.unit)
        scale = unit.scale
        label = unit.label("mean pinball loss above the best")
    else:
        scale = 1.0
        label = "mean FZ0 loss above the best (no unit)"
    rows = np.arange(len(summary))
    gaps = scale * summary["gap"].to_numpy()
    reaches = _Z_95 * scale * summary["gap se"].to_numpy()
    is_finite = np.isfinite(gaps)
    in_set = summary["in 90% set"].to_numpy()

    groups: list[tuple[np.ndarray, dict[str, Any]]] = [
        (in_set, {"color": BLUE, "marker": "o", "label": "in the 90% confidence set"}),
        (~in_set, {"color": VERMILION, "marker": "X", "label": "outside it"}),
    ]
    entries = []
    for members, look in groups:
        drawn = members & is_finite
        if drawn.any():
            ends = (gaps[drawn] - reaches[drawn], gaps[drawn] + reaches[drawn])
            ax.hlines(rows[drawn], *ends, color=look["color"])
            entries += ax.plot(gaps[drawn], rows[drawn], linestyle="none", **look)
    for row in rows[~is_finite]:
        words = ax.text(0.99, row, "infinite loss", color=VERMILION, ha="right", va="center")
        words.set_transform(ax.get_yaxis_transform())
    ax.vlines(0, -0.5, len(rows) - 0.5, color=BLACK, linewidth=0.7, zorder=1)

    if _compress_if_uneven(ax, gaps + reaches):
        label += ", logarithmic away from 0"
    ax.set_yticks(rows, [shortened(name) for name in summary.index], parse_math=False)
    ax.set(
        title=f"Score above the best model's at {as_percent(contest.level)}, with 95% intervals",
        xlabel=label,
        ylabel="model",
        ylim=(len(rows) - 0.5, -0.5),
    )
    if entries:
        legend_on_top(ax, labelled(entries))


def _compress_if_uneven(ax: Axes, upper_ends: np.ndarray) -> bool:
    """Makes the axis logarithmic far from 0 if one interval dwarfs the rest. True if it did."""
    ends = upper_ends[np.isfinite(upper_ends) & (upper_ends > 0)]
    if len(ends) == 0:
        return False
    usual = np.quantile(ends, 0.5, method="lower")
    if ends.max() <= _WIDEST_LINEAR * usual:
        return False
    ax.set_xscale("symlog", linthresh=10 ** np.ceil(np.log10(usual)), linscale=2)
    ax.xaxis.get_major_locator().set_params(numticks=7)  # type: ignore[call-arg]
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    ax.autoscale_view()
    return True


# The forecasts of several models in one picture.

_MEASURES = {"var": "VaR", "es": "ES"}


def var_forecasts(
    forecasts: Mapping[str, Forecasts] | Sequence[Forecasts] | Forecasts,
    level: float | None = None,
    *,
    measure: str = "var",
    ax: Axes | None = None,
) -> Axes:
    """Draws several models' VaR, or their ES, over the same losses.

    Each dot is a day's loss, so a gain is below zero. A dot above a model's VaR is an exceedance of
    that model. Look at how soon each line rises when the losses grow, and how long it stays up.
    If a forecast runs far beyond every loss, the axis is cut and the title says so.

    Parameters
    ----------
    forecasts : mapping of str to Forecasts
        The results of ``rl.roll`` by name, all for the same returns. They are drawn on the period
        that they share. One alone, or a list, is taken too.
    level : float, optional
        A level that every model has, such as 0.99. By default, the first such.
    measure : {"var", "es"}
        Which forecast to draw.
    ax : matplotlib Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    Axes
        Fractions are drawn in percent.

    Examples
    --------
    >>> returns = rl.to_returns(rl.load_dataset("snapshot")["SP500"].loc["2005":"2010"])
    >>> models = {"normal": rl.Normal(), "EWMA": rl.Ewma()}
    >>> runs = {name: rl.roll(model, returns, refit_every=50) for name, model in models.items()}
    >>> rl.plots.var_forecasts(runs).get_title()
    'SP500: losses and 99% VaR'
    """
    require_choice("measure", measure, _MEASURES)
    models = _by_name(forecasts)
    require_named_forecasts(models, "var_forecasts")
    if level is None:
        level = _first_shared_level(models)
    require_level(models, level)
    for name, each in models.items():
        if measure == "es" and each.es is None:
            raise ReprolibError(f"{name!r} has no ES. Pass es= to Forecasts, or draw VaR.")
    models = _on_shared_period(models)

    first = next(iter(models.values()))
    declared = [each.unit for each in models.values() if each.unit is not None]
    unit = axis_unit(first.realized, declared[0] if declared else None)
    paint = partial(
        backtesting.rivals,
        models=models,
        level=level,
        title=titled(first, f"losses and {as_percent(level)} {_MEASURES[measure]}"),
        measure=measure,
        scale=unit.scale,
        label=loss_label(first, unit),
        fit_view=True,
    )
    return draw_one(paint, ax)


def _by_name(forecasts: Any) -> Any:
    """Gives names to forecasts that came without."""
    if isinstance(forecasts, Forecasts):
        return {"forecast": forecasts}
    if isinstance(forecasts, list | tuple):
        return {f"model {number}": each for number, each in enumerate(forecasts, start=1)}
    return forecasts


def _first_shared_level(models: Mapping[str, Forecasts]) -> float:
    first = next(iter(models.values()))
    for level in first.levels:
        if all(level in each.levels for each in models.values()):
            return level
    raise ReprolibError("The models share no level. Forecast them with the same levels=.")


def _on_shared_period(models: Mapping[str, Forecasts]) -> dict[str, Forecasts]:
    """Each model's forecasts from the first to the last day that all of them have."""
    models = on_one_clock(models)
    days = next(iter(models.values())).realized.index
    for each in models.values():
        days = days[days.isin(each.realized.index)]
    if days.empty:
        raise ReprolibError("The models share no days. Forecast the same period.")
    require_same_returns(models, days)
    return {name: each.between(days[0], days[-1]) for name, each in models.items()}
