"""Copulas and correlation matrices."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import special, stats

from reprolib.copulas.base import CopulaLaw
from reprolib.plots.style import BLUE


def _square(values: np.ndarray) -> np.ndarray:
    return np.stack(np.meshgrid(values, values), axis=-1)


def scatter(
    ax: Axes, pair: Any, title: str, labels: tuple[str, str] = ("u", "v"), colour: str = BLUE
) -> None:
    points = np.asarray(pair)
    ax.plot(
        points[:, 0],
        points[:, 1],
        ".",
        markersize=2.5 if len(points) < 1500 else 1.2,
        alpha=0.6,
        color=colour,
    )
    ax.set(title=title, xlabel=labels[0], ylabel=labels[1], box_aspect=1)


def normal_contours(ax: Axes, law: CopulaLaw, title: str, colour: str = BLUE) -> None:
    """The density that the copula gives two standard normal margins, on which its tails are easiest to see."""
    z = np.linspace(-3.2, 3.2, 90)
    density = law.pdf(special.ndtr(_square(z))) * stats.norm.pdf(_square(z)).prod(axis=-1)
    ax.contour(
        z,
        z,
        density,
        levels=[0.005, 0.01, 0.025, 0.05, 0.1, 0.15, 0.2, 0.3],
        colors=colour,
        linewidths=0.9,
    )
    ax.set(title=title, xlabel="first normal score", ylabel="second normal score", box_aspect=1)


def surface(ax: Any, law: CopulaLaw, title: str, density: bool = True) -> None:
    """The density or the cdf over the unit square, on Axes made with ``projection="3d"``."""
    u = np.linspace(0.03, 0.97, 25) if density else np.linspace(0, 1, 25)
    points = _square(u)
    ax.plot_surface(
        points[..., 0],
        points[..., 1],
        law.pdf(points) if density else law.cdf(points),
        cmap="viridis",
    )
    ax.set(title=title, xlabel="u", ylabel="v", xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])
    ax.set_box_aspect(None, zoom=0.85)


def heatmap(
    ax: Axes,
    matrix: pd.DataFrame,
    title: str,
    label: str = "correlation",
    limit: float = 1.0,
    **options: Any,
) -> None:
    import seaborn

    look = {
        "cmap": "PuOr_r",
        "vmin": -limit,
        "vmax": limit,
        "xticklabels": True,
        "yticklabels": True,
    }
    seaborn.heatmap(matrix, ax=ax, cbar_kws={"label": label, "shrink": 0.8}, **look | options)
    ax.set(title=title, xlabel="", ylabel="")
    ax.tick_params(labelsize=7, length=0)
    ax.grid(False)
