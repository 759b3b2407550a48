"""All the files of one exhibit of a chapter: PNG or CSV, and the formats that were asked for."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from reprolib.files import csv_text
from reprolib.manuscript.formats import OF_FIGURES, OF_TABLES
from reprolib.manuscript.table import as_caption, printed_table


def table_files(
    name: str,
    table: pd.DataFrame,
    formats: Sequence[str],
    caption: str = "",
    data: str | None = None,
    percent: bool = False,
    decimals: int | None = None,
) -> dict[str, str | bytes]:
    """The content of each file, by its name. ``data`` says which series the table is of."""
    saved = table.set_axis([_one_label(column) for column in table.columns], axis=1)
    if data is not None:
        saved = saved.assign(data=data)
    files: dict[str, str | bytes] = {f"{name}.csv": csv_text(saved, float_format="%.7g")}
    kinds = [kind for kind in formats if kind in OF_TABLES]
    if kinds and table.shape[1] > 0:
        from reprolib.manuscript.export import table_file

        note = "" if data is None else f"Data: {data}."
        printed = printed_table(table, caption or as_caption(name), note, decimals, percent)
        files |= {f"{name}.{kind}": table_file(printed, name, kind) for kind in kinds}
    return files


def _one_label(column: Any) -> Any:
    """A CSV file has one row of headers, so the levels of a column's name are joined."""
    if isinstance(column, tuple):
        return " ".join(map(str, column))
    return column


def vector_files(
    name: str, figure: Any, formats: Sequence[str], caption: str = ""
) -> dict[str, str | bytes]:
    """A figure in the vector formats and, for LaTeX, the lines that show it with its caption."""
    kinds = [kind for kind in formats if kind in OF_FIGURES]
    if not kinds:
        return {}
    from reprolib.manuscript.export import figure_file

    files: dict[str, str | bytes] = {f"{name}.{kind}": figure_file(figure, kind) for kind in kinds}
    if "pdf" in formats and "tex" in formats:
        from reprolib.manuscript.latex import latex_figure

        files[f"{name}.figure.tex"] = latex_figure(caption or as_caption(name), name)
    return files
