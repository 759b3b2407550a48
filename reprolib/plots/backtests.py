"""Forecasts against what happened."""

from collections.abc import Mapping

from matplotlib.axes import Axes

from reprolib.plots.style import BLACK, COLOURS, GREY, VERMILION, few_dates
from reprolib.risk.forecasts import Forecasts


def _losses(ax: Axes, forecasts: Forecasts, scale: float) -> None:
    size = 1.5 if len(forecasts) > 600 else 4
    ax.plot(-scale * forecasts.realized, ".", color=GREY, markersize=size, label="loss")
    few_dates(ax, 9)


def _legend_above(ax: Axes) -> None:
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + 0.12 * (high - low))
    ax.legend(loc="upper center", ncols=4, columnspacing=1, handlelength=1.4, borderaxespad=0)


def exceedances(
    ax: Axes,
    forecasts: Forecasts,
    level: float,
    title: str,
    scale: float = 100,
    label: str = "loss (%)",
    es: bool = True,
) -> None:
    """Each day's loss, the forecast VaR and ES, and a cross on every exceedance."""
    _losses(ax, forecasts, scale)
    if es and forecasts.es is not None:
        ax.plot(scale * forecasts.es[level], color=COLOURS[3], linewidth=0.7, label="ES")
    ax.plot(
        scale * forecasts.var[level], color=COLOURS[0], linewidth=0.9, label=f"{100 * level:g}% VaR"
    )
    hits = -scale * forecasts.realized[forecasts.exceedances(level)]
    expected = len(forecasts) * (1 - level)
    ax.plot(
        hits,
        "x",
        color=BLACK,
        markersize=4,
        label=f"{len(hits)} exceedances, {expected:.1f} expected",
    )
    ax.set(title=title, ylabel=label)
    _legend_above(ax)


def rivals(
    ax: Axes, models: Mapping[str, Forecasts], level: float, title: str, measure: str = "var"
) -> None:
    """Several models' VaR, or ES, over the same losses."""
    _losses(ax, next(iter(models.values())), 100)
    for colour, (name, forecasts) in zip(
        [COLOURS[0], VERMILION, *COLOURS[2:]], models.items(), strict=False
    ):
        ax.plot(100 * getattr(forecasts, measure)[level], color=colour, linewidth=0.9, label=name)
    ax.set(title=title, ylabel="loss (%)")
    _legend_above(ax)
