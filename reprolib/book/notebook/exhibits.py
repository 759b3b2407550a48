"""Saves a chapter's figures and tables, in the formats of its run."""

import re
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from reprolib.book.runner.context import Context
from reprolib.book.scoreboard.contents import ChapterIndex
from reprolib.errors import ReprolibError
from reprolib.files import write_atomically
from reprolib.manuscript.exhibits import table_files, vector_files
from reprolib.manuscript.export import title_of
from reprolib.plots.style import png

_FILE_NAME = re.compile(r"\w[\w .,+()-]{0,99}")


class Exhibits:
    """The files that one chapter writes.

    Attributes
    ----------
    captions : dict
        The caption of each file that was saved, in their order.
    label_columns : dict
        For each table, how many of its first columns label the rows.
    """

    def __init__(self, index: ChapterIndex, context: Context) -> None:
        self._index = index
        self._context = context
        self.captions: dict[str, str] = {}
        self.label_columns: dict[str, int] = {}

    def save_figure(self, name: str, figure: Figure, caption: str | None) -> bytes:
        """Writes a figure, and returns its PNG image."""
        file = self._file(name, "png")
        self.captions[file] = caption or title_of(figure) or self._listed_title(file)
        image = png(figure)
        for_print = vector_files(name, figure, self._context.formats, self.captions[file])
        self._write({file: image} | for_print)
        return image

    def save_table(
        self, name: str, table: pd.DataFrame, caption: str | None, **layout: Any
    ) -> None:
        """Writes a table. ``layout`` has the other arguments of ``table_files``."""
        file = self._file(name, "csv")
        self.captions[file] = caption or self._listed_title(file)
        self.label_columns[file] = table.index.nlevels
        self._write(table_files(name, table, self._context.formats, self.captions[file], **layout))

    def _file(self, name: str, ending: str) -> str:
        is_a_file_name = isinstance(name, str) and _FILE_NAME.fullmatch(name)
        if not is_a_file_name or name.lower() == "scoreboard":
            given = repr(name) if isinstance(name, str) else f"A {type(name).__name__}"
            raise ReprolibError(
                f"{given} cannot name an exhibit. Its name comes first and becomes that of its "
                "file, so use letters, digits and underscores, and not the word scoreboard."
            )
        file = f"{name}.{ending}"
        if self._index.is_own and self._context.batch and file in self.captions:
            raise ReprolibError(f"The notebook saves {file} twice. Give each its own name.")
        return file

    def _listed_title(self, file: str) -> str:
        titles = [exhibit.title for exhibit in self._index.exhibits if file in exhibit.outputs]
        return titles[0] if titles else ""

    def _write(self, files: dict[str, str | bytes]) -> None:
        for file, content in files.items():
            write_atomically(Path(self._context.folder) / file, content)
