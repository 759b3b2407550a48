"""Writes a table, a figure or a result into a file for a manuscript."""

import io
import os
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from reprolib.errors import ReprolibError, require_count
from reprolib.files import write_atomically
from reprolib.manuscript.formats import OF_FIGURES, OF_TABLES
from reprolib.manuscript.table import PrintedTable, as_caption, printed_table
from reprolib.results import Result, ResultTable

_VECTOR_SETTINGS: dict[Any, Any] = {
    "pdf.fonttype": 42,  # TrueType; journals refuse matplotlib's default, Type 3
    "svg.fonttype": "path",  # the outlines of the letters are in the file
    "svg.hashsalt": "reprolib",  # otherwise its identifiers differ each time
}
_WITHOUT_A_DATE: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def export(
    exhibit: Any,
    path: str | os.PathLike[str],
    caption: str | None = None,
    *,
    note: str | None = None,
    decimals: int | None = None,
) -> Path:
    """Writes a table or a figure as a journal would print it. The file's ending says how.

    ========= ===================================================================================
    ``.tex``  a table with a caption, the rules of booktabs and the label ``tab:<file's name>``
    ``.docx`` the same table for Word
    ``.pdf``  a figure with its fonts embedded, and without its title, since a caption replaces it
    ``.svg``  the same figure, for Word or a web page
    ========= ===================================================================================

    Parameters
    ----------
    exhibit : DataFrame, Series, Figure, Axes or result
        Of a result, such as a fit or a backtest, it takes the table or the picture that it shows.
    path : str or Path
        The file. It is replaced if it exists, and its folder is made if need be.
    caption : str, optional
        A table's caption, as plain text. By default a result's heading, or else the file's name.
    note : str, optional
        Small print under a table. By default what a result says under its own.
    decimals : int, optional
        For all numbers of a table but p-values, which have three. By default each column gets
        about four significant digits.

    Returns
    -------
    Path
        The file that was written.

    Examples
    --------
    >>> returns = rl.to_returns(rl.load_dataset("snapshot")["KO"].loc["2015":"2019"])
    >>> fit = rl.Garch().fit(100 * returns)
    >>> rl.export(fit, "garch.tex", caption="GARCH on Coca-Cola").name
    'garch.tex'
    >>> rl.export(fit.plot("volatility"), "volatility.pdf").name
    'volatility.pdf'
    """
    path = Path(path)
    kind = path.suffix.lower().removeprefix(".")
    if decimals is not None:
        require_count("decimals", decimals, 0)
    if kind in OF_FIGURES:
        content = figure_file(as_figure(exhibit), kind)
    elif kind in OF_TABLES:
        frame = as_frame(exhibit)
        if frame.empty:
            raise ReprolibError("The table is empty, so there is nothing to export.")
        if isinstance(exhibit, Result):
            caption = exhibit._heading() if caption is None else caption
            note = " ".join(exhibit._remarks()) if note is None else note
        table = printed_table(frame, caption or as_caption(path.stem), note or "", decimals)
        content = table_file(table, path.stem, kind)
    else:
        raise ReprolibError(
            f"Cannot tell the format of {path.name}. End the name with .tex or .docx for a table, "
            "and with .pdf or .svg for a figure."
        )
    write_atomically(path, content)
    return path


def table_file(table: PrintedTable, name: str, kind: str) -> bytes:
    """The content of a file of the ``kind`` "tex" or "docx"."""
    if kind == "docx":
        from reprolib.manuscript.word import word_table

        return word_table(table)
    from reprolib.manuscript.latex import latex_table

    return latex_table(table, name).encode("utf-8")


def figure_file(figure: Figure, kind: str) -> bytes:
    """The content of a file of the ``kind`` "pdf" or "svg". The figure itself keeps its title."""
    titles = [text for text in _titles(figure) if text.get_visible()]
    content = io.BytesIO()
    try:
        for title in titles:
            title.set_visible(False)
        with matplotlib.rc_context(_VECTOR_SETTINGS):
            figure.savefig(
                content, format=kind, bbox_inches="tight", metadata=_WITHOUT_A_DATE[kind]
            )
    finally:
        for title in titles:
            title.set_visible(True)
    return content.getvalue()


def title_of(figure: Figure) -> str:
    """What is drawn as the title of the whole figure, in one line."""
    return " ".join(word for title in _titles(figure) for word in title.get_text().split())


def _titles(figure: Figure) -> list[Any]:
    """The figure's own title or, if it has a single panel, that panel's."""
    if figure.get_suptitle():
        return [text for text in figure.texts if text.get_text() == figure.get_suptitle()]
    # A colour bar has no place in the grid, and a twin axis shares one.
    panels = [ax for ax in figure.axes if ax.get_label() != "<colorbar>"]
    if len({ax.get_position().bounds for ax in panels}) != 1:
        return []
    titles = []
    for ax in panels:
        written = {ax.get_title(side) for side in ("left", "center", "right")} - {""}
        labels = [each for each in ax.get_children() if isinstance(each, Text)]
        titles += [text for text in labels if text.get_text() in written and text not in ax.texts]
    return titles


def as_figure(exhibit: Any) -> Figure:
    """The Figure of a result, of one Axes or of several."""
    if isinstance(exhibit, Result | ResultTable) and hasattr(exhibit, "plot"):
        exhibit = exhibit.plot()
    if isinstance(exhibit, np.ndarray | list) and np.size(exhibit) > 0:
        exhibit = np.ravel(exhibit)[0]
    if isinstance(exhibit, Axes):
        exhibit = exhibit.get_figure(root=True)
    if not isinstance(exhibit, Figure):
        raise ReprolibError(
            f"A {type(exhibit).__name__} is no figure. Pass what its plot() returns or, for a "
            "table, end the name with .tex or .docx."
        )
    return exhibit


def as_frame(exhibit: Any) -> pd.DataFrame:
    """The summary of a result, or a Series or DataFrame itself."""
    if isinstance(exhibit, Result):
        exhibit = exhibit._shown_table()
    if isinstance(exhibit, ResultTable):
        summary = exhibit.summary()
        exhibit = exhibit if isinstance(summary, str) else summary
    if not isinstance(exhibit, pd.DataFrame | pd.Series):
        raise ReprolibError(
            f"A {type(exhibit).__name__} is no table. Pass a DataFrame or a result or, for a "
            "figure, end the name with .pdf or .svg."
        )
    if isinstance(exhibit, pd.Series):
        exhibit = exhibit.to_frame("value" if exhibit.name is None else exhibit.name)
    return exhibit
