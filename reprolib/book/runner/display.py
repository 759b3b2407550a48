"""Showing results in a notebook."""

import io
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import HTML, Image, Markdown, display
from matplotlib.figure import Figure

from reprolib.book.runner.report import Report
from reprolib.book.scoreboard.markup import escaped

# Columns that the CSV files hold as fractions, and that read better in percent or in symbols.
_SHARES = {"annual return", "annual volatility", "worst drawdown", "worst day", "rate"}
_LABELS = {"p_value": "p-value", "lam": "λ", "alpha_bar": "ᾱ", "loglik": "log-likelihood"}


def png(figure: Figure, dpi: int = 120) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi, metadata={"Software": None})
    return buffer.getvalue()


def _written(column: pd.Series, percent: bool) -> pd.Series:
    if column.dtype.kind != "f":
        return column
    name = str(column.name[-1] if isinstance(column.name, tuple) else column.name)
    if name == "p_value" or name.endswith(" p"):
        return column.map(lambda p: f"{p:.4f}" if p >= 1e-4 else "< 0.0001", na_action="ignore")
    if percent or name in _SHARES:
        return column.map("{:.2%}".format, na_action="ignore")
    return _aligned(column)


def _aligned(column: pd.Series) -> pd.Series:
    """One number of decimals for a column, unless a value would lose its digits to it."""
    sizes = column[np.isfinite(column)].abs()
    decimals = (
        0 if (sizes % 1 == 0).all() else int(np.clip(3 - np.floor(np.log10(sizes.max())), 1, 6))
    )

    def written(value: float) -> str:
        return (
            f"{value:,.{decimals}f}"
            if value == 0 or abs(value) >= 10.0 ** (1 - decimals) or not decimals
            else f"{value:.3g}"
        )

    return column.map(written, na_action="ignore")


class Screen(Report):
    """Shows things in the notebook, and keeps them for a report."""

    def text(self, text: str, lead: str = "") -> None:
        self.add_text(text, lead)
        display(Markdown(f"**{lead}** {escaped(text)}" if lead else escaped(text)))

    def image(self, image: bytes, description: str) -> None:
        self.add_image(image, description)
        display(Image(image, alt=description))

    def table(self, table: pd.DataFrame, rows: int | None = None, percent: bool = False) -> None:
        shown = table if rows is None else table.head(rows)
        written = shown.copy()
        for position in range(shown.shape[1]):
            written.isetitem(position, _written(shown.iloc[:, position], percent))
        with pd.option_context("display.max_colwidth", None):
            markup = written.rename(columns=_LABELS).to_html(
                float_format="{:.4g}".format,
                na_rep="–",
                border=0,
                classes="tex2jax_ignore mathjax_ignore",
            )
        self.add_table(markup)
        display(HTML(markup))
        if len(shown) < len(table):
            self.text(f"The first {len(shown)} of {len(table)} rows; the CSV file has them all.")


def show_panel(draw: Callable[..., Figure], controls: dict[str, Any], live: bool) -> None:
    """A control is a list of choices, or ``(start, lowest, highest, step)`` for a slider."""
    if not live:
        figure = draw(**{name: control[0] for name, control in controls.items()})
        display(Image(png(figure), alt=figure.get_suptitle()))
        return
    import ipywidgets

    widgets = {}
    for name, control in controls.items():
        look = {"description": name.replace("_", " "), "style": {"description_width": "initial"}}
        if isinstance(control, list):
            widgets[name] = ipywidgets.Dropdown(options=control, **look)
        else:
            slider = ipywidgets.IntSlider if isinstance(control[3], int) else ipywidgets.FloatSlider
            limits = dict(zip(("value", "min", "max", "step"), control, strict=True))
            decimals = len(f"{control[3]:g}".partition(".")[2])
            widgets[name] = slider(
                **limits, continuous_update=False, readout_format=f".{decimals}f", **look
            )
    picture = ipywidgets.Image(format="png", layout={"max_width": "900px"})

    def redraw(_: object = None) -> None:
        picture.value = png(
            draw(**{name: widget.value for name, widget in widgets.items()}), dpi=90
        )

    for widget in widgets.values():
        widget.observe(redraw, "value")
    redraw()
    display(
        ipywidgets.VBox(
            [ipywidgets.HBox(list(widgets.values()), layout={"flex_flow": "row wrap"}), picture]
        )
    )
