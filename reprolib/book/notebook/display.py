"""Showing text, tables and pictures in a notebook."""

import base64
import html
import os
from pathlib import Path
from urllib.parse import quote

import pandas as pd
from IPython.display import HTML, Image, Markdown, display

from reprolib.book.scoreboard.markup import escaped
from reprolib.manuscript.digits import LABELS, written_column

# A self-contained HTML page of what a chapter showed.

_PAGE = """\
<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<style>{style}</style>
<title>{title}</title>
</head>
<body>
<h1>{title}</h1>
{body}
</body>
</html>
"""
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; }
body { max-width: 62rem; margin: 2rem auto; padding: 0 1rem; }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #ddd; }
img { max-width: 100%; }
div.table { overflow-x: auto; margin: 1rem 0; }
table { border-collapse: collapse; font-size: 0.85rem; font-variant-numeric: tabular-nums; }
th, td { padding: 0.25rem 0.7rem; text-align: right; border-bottom: 1px solid #e4e4e4; }
th:first-child { text-align: left; }
"""


class Report:
    """Text, tables and images in sections. What comes before the first section is left out."""

    def __init__(self) -> None:
        self._sections: dict[str, list[str]] = {}
        self._current: list[str] = []

    def section(self, heading: str) -> None:
        """What is shown from now on goes under this heading."""
        self._current = []
        self._sections[heading] = self._current

    def add_text(self, text: str, lead: str = "") -> None:
        """Adds a paragraph of plain text, after a ``lead`` in bold."""
        self._current.append(f"<p><strong>{html.escape(lead)}</strong> {html.escape(text)}</p>")

    def add_table(self, markup: str) -> None:
        """Adds a table, given as HTML in which the text is already escaped."""
        self._current.append(f'<div class="table">{markup}</div>')

    def add_image(self, png: bytes, description: str) -> None:
        """Adds an image, which is stored inside the page."""
        source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
        self._current.append(f'<img src="{source}" alt="{html.escape(description)}">')

    def page(self, title: str, first: str) -> str:
        """The page, with the section ``first`` moved to the top."""
        lines = []
        for heading in sorted(self._sections, key=lambda heading: heading != first):
            lines.append(f"<h2>{html.escape(heading)}</h2>")
            lines += self._sections[heading]
        return _PAGE.format(style=_STYLE, title=html.escape(title), body="\n".join(lines))


# MathJax leaves these alone, so a dollar sign in a name starts no formula.
_NOT_MATHEMATICS = "tex2jax_ignore mathjax_ignore"


def show_png(image: bytes, description: str) -> None:
    """Shows a PNG image in the notebook. The description is for readers who cannot see it."""
    # Image has no argument ``alt`` in IPython 7, which Colab runs.
    display(Image(image, metadata={"alt": description}))


class Screen(Report):
    """Shows things in the notebook, and keeps them for a report.

    Parameters
    ----------
    is_live : bool, default False
        Whether someone is working in the notebook, so that its files stay where they are written.
    """

    def __init__(self, is_live: bool = False) -> None:
        super().__init__()
        self._is_live = is_live

    def link(self, file: Path, lead: str) -> None:
        """Says where a file that the chapter wrote is, and in JupyterLab links to it."""
        if not self._is_live:
            self.text(f"It is {file.name}, in this chapter's folder of figures and tables.", lead)
            return
        try:
            address = quote(Path(os.path.relpath(file)).as_posix())
        except ValueError:  # on Windows, from one drive to another
            address = file.as_uri()
        where = escaped(f"It is in the folder {file.parent}.")
        display(Markdown(f"**{lead}** Open [{escaped(file.name)}]({address}). {where}"))

    def text(self, text: str, lead: str = "") -> None:
        """Shows a paragraph of plain text, after a ``lead`` in bold if there is one."""
        self.add_text(text, lead)
        paragraph = escaped(text)
        if lead:
            paragraph = f"**{lead}** {paragraph}"
        display(Markdown(paragraph))

    def image(self, image: bytes, description: str) -> None:
        """Shows a PNG image. The description is for readers who cannot see it."""
        self.add_image(image, description)
        show_png(image, description)

    def table(
        self,
        table: pd.DataFrame | pd.Series,
        rows: int | None = None,
        percent: bool = False,
        exhibit: str = "",
    ) -> None:
        """Shows a table, or its first ``rows``, with all its numbers in ``percent`` if asked.

        The handouts find its caption by the name of the ``exhibit`` that it is saved as.
        """
        table = pd.DataFrame(table)
        shown = table if rows is None else table.head(rows)
        written = shown.copy()
        for position in range(shown.shape[1]):
            written.isetitem(position, written_column(shown.iloc[:, position], percent))
        with pd.option_context("display.max_colwidth", None):
            markup = written.rename(columns=LABELS).to_html(
                float_format="{:.4g}".format, na_rep="–", border=0, classes=_NOT_MATHEMATICS
            )
        self.add_table(markup)
        display(HTML(markup), metadata={"exhibit": exhibit})
        if len(shown) < len(table):
            self.text(f"The first {len(shown)} of {len(table)} rows; the CSV file has them all.")
