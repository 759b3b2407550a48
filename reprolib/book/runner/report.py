"""A self-contained HTML page of what a chapter showed."""

import base64
import html

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem; color: #1a1a1a; }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #ddd; }
img { max-width: 100%; }
div.table { overflow-x: auto; margin: 1rem 0; }
table { border-collapse: collapse; font-size: 0.85rem; font-variant-numeric: tabular-nums; }
th, td { padding: 0.25rem 0.7rem; text-align: right; border-bottom: 1px solid #e4e4e4; }
th:first-child { text-align: left; }
"""


class Report:
    def __init__(self) -> None:
        self._sections: dict[str, list[str]] = {}
        self._current: list[str] = []

    def section(self, heading: str) -> None:
        """What is shown from now on goes under this heading."""
        self._current = self._sections[heading] = []

    def add_text(self, text: str, lead: str = "") -> None:
        self._current.append(f"<p><strong>{html.escape(lead)}</strong> {html.escape(text)}</p>")

    def add_table(self, markup: str) -> None:
        self._current.append(f'<div class="table">{markup}</div>')

    def add_image(self, png: bytes, description: str) -> None:
        source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
        self._current.append(f'<img src="{source}" alt="{html.escape(description)}">')

    def page(self, title: str, first: str) -> str:
        """The page, with the section ``first`` moved to the top."""
        headings = sorted(self._sections, key=lambda heading: heading != first)
        body = "\n".join(
            f"<h2>{html.escape(name)}</h2>\n" + "\n".join(self._sections[name]) for name in headings
        )
        head = f'<meta charset="utf-8"><meta name="viewport" content="width=device-width"><style>{_STYLE}</style>'
        title = html.escape(title)
        head += f"<title>{title}</title>"
        return f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head>\n<body><h1>{title}</h1>\n{body}\n</body></html>\n'
