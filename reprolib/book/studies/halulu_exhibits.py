"""Halulu's list of companies, and her picture of the three fundamental copulas."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from reprolib.copulas.fundamental import Comonotone, Countermonotone, Independence
from reprolib.plots import style

_COMPANIES = {
    "AAPL": ("Apple", "Technology", "Personal computers"),
    "ABT": ("Abbott Laboratories", "Health care", "Major drug manufacturers"),
    "BA": ("Boeing", "Industrial goods", "Aerospace and defence"),
    "BBY": ("Best Buy", "Services", "Electronics stores"),
    "BP": ("BP", "Basic materials", "Integrated oil and gas"),
    "C": ("Citigroup", "Financial", "Money centre banks"),
    "CMS": ("CMS Energy", "Utilities", "Electric utilities"),
    "DIS": ("Walt Disney", "Services", "Diversified entertainment"),
    "F": ("Ford Motor", "Consumer goods", "Major car manufacturers"),
    "GE": ("General Electric", "Industrial goods", "Diversified machinery"),
    "HD": ("Home Depot", "Services", "Home improvement stores"),
    "K": ("Kellogg", "Consumer goods", "Processed and packaged goods"),
    "KO": ("Coca-Cola", "Consumer goods", "Soft drinks"),
    "MCD": ("McDonald's", "Services", "Restaurants"),
    "MMM": ("3M", "Conglomerates", "Conglomerates"),
    "MO": ("Altria", "Consumer goods", "Cigarettes"),
    "PG": ("Procter & Gamble", "Consumer goods", "Personal products"),
    "TOL": ("Toll Brothers", "Industrial goods", "Residential construction"),
    "UNP": ("Union Pacific", "Services", "Railroads"),
    "WMT": ("Wal-Mart Stores", "Services", "Discount and variety stores"),
}


def companies(roles: Mapping[str, str]) -> pd.DataFrame:
    """Her twenty companies (Table 6.1), with the series that ``roles`` gives each in this run."""
    columns = ["company", "sector", "industry"]
    table = pd.DataFrame.from_dict(_COMPANIES, orient="index", columns=columns)
    table["series used"] = [roles.get(ticker, "none") for ticker in table.index]
    return table.rename_axis("ticker")


def fundamental_copulas() -> Figure:
    """Figure 3.1: the distribution functions as surfaces, (a) to (c), and contours, (d) to (f)."""
    copulas = {
        "Countermonotone: a perfect hedge": Countermonotone(),
        "Independent": Independence(),
        "Comonotone: lockstep": Comonotone(),
    }
    title = "The distribution functions C(u, v) of three copulas"
    figure, axes = style.panels(title, 2, 3, height=6.6)
    steps = np.linspace(0, 1, 201)
    u, v = np.meshgrid(steps, steps)
    for column, (name, copula) in enumerate(copulas.items()):
        heights = copula.law().cdf(np.stack([u, v], axis=-1))

        surface = _in_three_dimensions(figure, axes[column])
        _wireframe(surface, u, v, heights)
        surface.set_title(f"({'abc'[column]}) {name}")

        contours = axes[len(copulas) + column]
        _labelled_contours(contours, u, v, heights)
        contours.set(title=f"({'def'[column]}) Its contours", xlabel="u", ylabel="v", aspect=1)
    return figure


def _in_three_dimensions(figure: Figure, flat: Axes) -> Any:
    """Replaces a panel by one with three axes, since a projection cannot be changed."""
    place = flat.get_subplotspec()
    flat.remove()
    return figure.add_subplot(place, projection="3d")


def _wireframe(ax: Any, u: np.ndarray, v: np.ndarray, heights: np.ndarray) -> None:
    """A copula's distribution function as a surface over the unit square."""
    ax.plot_wireframe(u, v, heights, rstride=10, cstride=10, color=style.BLUE, lw=0.5)
    ax.view_init(elev=25, azim=-120)
    ax.set_box_aspect(None, zoom=0.85)  # leaves room for the axes' labels
    ax.set(xlabel="u", ylabel="v", zlabel="C(u, v)")
    ticks = [0, 0.5, 1]
    ax.set(xticks=ticks, yticks=ticks, zticks=ticks)


def _labelled_contours(ax: Axes, u: np.ndarray, v: np.ndarray, heights: np.ndarray) -> None:
    """The same function as contour lines, each with its height written on it."""
    levels = [0.1, 0.3, 0.5, 0.7, 0.9]
    lines = ax.contour(u, v, heights, levels, colors=style.BLUE)
    backing = {"facecolor": "white", "linewidth": 0, "pad": 0.5}
    for level, path in zip(levels, lines.get_paths(), strict=True):
        x, y = min(np.asarray(path.vertices), key=np.ptp)  # where it crosses the diagonal
        ax.text(x, y, f"{level:g}", fontsize=7, ha="center", va="center", bbox=backing)
