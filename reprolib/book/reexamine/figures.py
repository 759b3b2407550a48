"""The pictures of all the variants, and of the later years."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from reprolib.book.reexamine.verdicts import BASE, NO_RESULT
from reprolib.book.scoreboard.conclusions import DOES_NOT_HOLD, HOLDS, HOLDS_IN_PART
from reprolib.plots.style import BLUE, GREY, ORANGE, SKY, VERMILION, panels

_MARKS: dict[str, dict[str, Any]] = {
    HOLDS: {"marker": "o", "color": BLUE},
    HOLDS_IN_PART: {"marker": "^", "color": ORANGE},
    DOES_NOT_HOLD: {"marker": "X", "color": VERMILION},
    NO_RESULT: {"marker": "_", "color": GREY},
}
_SIGNIFICANCE = 0.05


def draw_variants(author: str, variants: pd.DataFrame) -> Figure:
    """One study's conclusions down the side, its variants along the bottom, and each verdict."""
    several_chapters = variants.loc[variants["parameter"] != BASE, "chapter"].nunique() > 1
    names = []
    for chapter, parameter, value in variants[["chapter", "parameter", "value"]].to_numpy():
        lead = f"chapter {chapter[:2].lstrip('0')}: " if several_chapters else ""
        names.append("nothing changed" if parameter == BASE else f"{lead}{parameter} {value}")
    places = list(dict.fromkeys(names))
    conclusions = list(variants["conclusion"].unique())

    figure, ax = panels(
        f"{author}: each conclusion in each variant", height=2.7 + 0.55 * len(conclusions)
    )
    for name, says, verdict in zip(names, variants["conclusion"], variants["verdict"], strict=True):
        ax.plot(places.index(name), conclusions.index(says), markersize=7, **_MARKS[verdict])
    ax.set_xticks(
        range(len(places)),
        places,
        rotation=90 if len(places) > 12 else 30,
        ha="center" if len(places) > 12 else "right",
    )
    ax.set_yticks(range(len(conclusions)), [textwrap.fill(says, 46) for says in conclusions])
    ax.set(xlim=(-0.7, len(places) - 0.3), ylim=(len(conclusions) - 0.5, -0.5))
    shown = [verdict for verdict in _MARKS if verdict in set(variants["verdict"])]
    handles = [Line2D([], [], linestyle="none", **_MARKS[verdict]) for verdict in shown]
    figure.legend(handles, shown, loc="outside lower center", ncols=len(shown))
    return figure


def draw_later_years(author: str, later: pd.DataFrame) -> Figure:
    """For each backtest and year, the exceedances beside those expected. A rejection is marked."""
    years = list(later["year"].unique())
    later = later.assign(
        name=[f"{model}, {100 * level:g}%" for model, level in later[["model", "level"]].to_numpy()]
    )
    names = list(later["name"].unique())
    title = f"{author}: exceedances of VaR in the later years, and in brackets those expected"
    figure, ax = panels(title, height=1.5 + 0.42 * len(names))
    for row in later.to_dict("records"):
        column = years.index(row["year"])
        line = names.index(row["name"])
        is_rejected = row["Kupiec p"] < _SIGNIFICANCE
        shade = ORANGE if row["exceedances"] > row["expected"] else SKY
        corner = (column - 0.48, line - 0.45)
        ax.add_patch(Rectangle(corner, 0.96, 0.9, color=shade if is_rejected else "#F0F0F0"))
        text = f"{row['exceedances']} ({row['expected']:.1f})"
        weight = "bold" if is_rejected else "normal"
        ax.text(column, line, text, ha="center", va="center", fontsize=7.5, weight=weight)
    ax.set_xticks(np.arange(len(years)), years)
    ax.set_yticks(np.arange(len(names)), names)
    ax.set(xlim=(-0.5, len(years) - 0.5), ylim=(len(names) - 0.5, -0.5))
    ax.set_xlabel("In bold, Kupiec's test rejects at 5%: orange for too many, blue for too few")
    ax.grid(False)
    return figure
