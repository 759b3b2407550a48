"""Showing results in a notebook."""

import io
from collections.abc import Callable
from typing import Any

import pandas as pd
from IPython.display import HTML, Image, Markdown, display
from matplotlib.figure import Figure

from reprolib.book.markup import escaped
from reprolib.book.report import Report


def png(figure: Figure, dpi: int = 110) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi, metadata={"Software": None})
    return buffer.getvalue()


def _number(value: float) -> str:
    return f"{value:,.1f}" if 1000 <= abs(value) < 1e9 else f"{value:.4g}"


class Screen(Report):
    """Shows things in the notebook, and keeps them for a report."""

    def text(self, text: str, lead: str = "") -> None:
        self.add_text(text, lead)
        display(Markdown(f"**{lead}** {escaped(text)}" if lead else escaped(text)))

    def image(self, image: bytes, description: str) -> None:
        self.add_image(image, description)
        display(Image(image, alt=description))

    def table(self, table: pd.DataFrame, rows: int | None = None) -> None:
        shown = table if rows is None else table.head(rows)
        with pd.option_context("display.max_colwidth", None):
            markup = shown.to_html(float_format=_number, na_rep="–", border=0, classes="tex2jax_ignore mathjax_ignore")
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
            digits = {} if isinstance(control[3], int) else {"readout_format": ".3~f"}
            widgets[name] = slider(**limits, continuous_update=False, **look, **digits)
    picture = ipywidgets.Image(format="png", layout={"max_width": "900px"})

    def redraw(_: object = None) -> None:
        picture.value = png(draw(**{name: widget.value for name, widget in widgets.items()}), dpi=90)

    for widget in widgets.values():
        widget.observe(redraw, "value")
    redraw()
    display(ipywidgets.VBox([ipywidgets.HBox(list(widgets.values()), layout={"flex_flow": "row wrap"}), picture]))
