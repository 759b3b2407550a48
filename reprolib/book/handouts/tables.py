"""Lays out HTML tables for a printed page: one header, numbers to the right, and never wider than the text."""

import re
from dataclasses import dataclass
from html import escape
from itertools import groupby

from bs4 import BeautifulSoup, Tag

# Widths are counted in digits of the tables' font in chapter.typ.
_PAGE = 112
_PADDING = 2.5
_NARROWEST_PROSE = 18
_LONGEST_WORD = 30  # the templates break longer ones
_NUMBER = re.compile(r"[-+−<]?\s?(\d[\d,]*\.?\d*(e[-+]?\d+)?|inf)%?|[–-]|\.\.\.|NaN|NA|true|false|")


@dataclass(frozen=True)
class _Column:
    headers: tuple[str, ...]
    cells: tuple[str, ...]
    is_label: bool

    @property
    def is_numeric(self) -> bool:
        return (
            not self.is_label
            and all(_NUMBER.fullmatch(cell) for cell in self.cells)
            and any(self.cells)
        )

    @property
    def widest(self) -> float:
        """With nothing wrapped."""
        return max(
            [
                self.narrowest,
                *(_width(text) + _PADDING for text in (*self.cells, *self.headers[-1:])),
            ]
        )

    @property
    def narrowest(self) -> float:
        words = [word for text in (*self.cells, *self.headers) for word in text.split()]
        lines = [min(_width(text), _NARROWEST_PROSE) for text in self.cells]
        return max([0, *lines, *(min(_width(word), _LONGEST_WORD) for word in words)]) + _PADDING


def _width(text: str) -> float:
    return sum(
        0.6 if c in " .,-()iljtfr" else 1.6 if c.isupper() or c in "mw%" else 1.1 for c in text
    )


def laid_out(html: str) -> str:
    """``html`` with each table replaced. One too wide is cut into several that repeat the row labels."""
    soup = BeautifulSoup(html, "html.parser")
    for table in soup.find_all("table"):
        parts = "".join(_html(part) for part in _parts(_columns(table)))
        caption = f"<p>{escape(table.caption.get_text())}</p>" if table.caption else ""
        table.replace_with(BeautifulSoup(caption + parts, "html.parser"))
    return str(soup)


def _columns(table: Tag) -> list[_Column]:
    rows = table.find_all("tr")
    head = _grid([row for row in rows if row.find_parent("thead")])
    body_rows = [row for row in rows if not row.find_parent("thead")]
    body = _grid(body_rows)
    labels = len(body_rows[0].find_all("th")) if body_rows else 0
    count = max(map(len, head + body), default=0)
    head, body = ([row + [""] * (count - len(row)) for row in grid] for grid in (head, body))
    # pandas gives the names of the index a header row of their own.
    if len(head) > 1 and not any(head[-1][labels:]):
        names = head.pop()[:labels]
        head[-1][:labels] = [name or above for name, above in zip(names, head[-1], strict=False)]
    return [
        _Column(tuple(r[i] for r in head), tuple(r[i] for r in body), i < labels)
        for i in range(count)
    ]


def _grid(rows: list[Tag]) -> list[list[str]]:
    """Text is repeated across the columns that it spans, and left blank in the rows, so that a page can break there."""
    texts: dict[tuple[int, int], str] = {}
    for y, row in enumerate(rows):
        x = 0
        for cell in row.find_all(["th", "td"]):
            while (y, x) in texts:
                x += 1
            for down in range(int(str(cell.get("rowspan", "1")))):
                for across in range(int(str(cell.get("colspan", "1")))):
                    texts[y + down, x + across] = "" if down else " ".join(cell.get_text().split())
    count = max((x + 1 for _, x in texts), default=0)
    return [[texts.get((y, x), "") for x in range(count)] for y in range(len(rows))]


def _parts(columns: list[_Column]) -> list[list[_Column]]:
    labels = [column for column in columns if column.is_label]
    values = [column for column in columns if not column.is_label]
    room = _PAGE - sum(column.narrowest for column in labels)
    groups = [list(group) for _, group in groupby(values, key=lambda column: column.headers[:-1])]
    parts: list[list[_Column]] = [[]]
    for group in groups:
        # Columns under one heading stay together if they can.
        for unit in (
            [group]
            if sum(column.narrowest for column in group) <= room
            else [[column] for column in group]
        ):
            if parts[-1] and sum(column.narrowest for column in parts[-1] + unit) > room:
                parts.append([])
            parts[-1] += unit
    return [labels + part for part in parts if labels or part]


def _shares(columns: list[_Column]) -> list[float]:
    """Each column's share of the page, or none if the table fits without wrapping."""
    least, most = (
        sum(column.narrowest for column in columns),
        sum(column.widest for column in columns),
    )
    if most <= _PAGE:
        return []
    stretch = max(_PAGE - least, 0) / max(most - least, 1)
    widths = [column.narrowest + stretch * (column.widest - column.narrowest) for column in columns]
    return [width / sum(widths) for width in widths]


def _html(columns: list[_Column]) -> str:
    def row(tag: str, texts: list[str]) -> str:
        sides = ("right" if column.is_numeric else "left" for column in columns)
        return "".join(
            f'<{tag} align="{side}">{escape(text)}</{tag}>'
            for side, text in zip(sides, texts, strict=True)
        )

    def spanning(level: int) -> str:
        spans = groupby(column.headers[: level + 1] for column in columns)
        return "".join(
            f'<th colspan="{len(list(n))}" align="center">{escape(path[-1])}</th>'
            for path, n in spans
        )

    levels = len(columns[0].headers)
    head = [spanning(level) for level in range(levels - 1)]
    head += [row("th", [column.headers[-1] for column in columns])] if levels else []
    body = [
        row("td", list(texts)) for texts in zip(*(column.cells for column in columns), strict=True)
    ]
    widths = "".join(f'<col width="{share:.2%}">' for share in _shares(columns))
    head_html, body_html = ("".join(f"<tr>{cells}</tr>" for cells in rows) for rows in (head, body))
    sections = {"colgroup": widths, "thead": head_html, "tbody": body_html}
    return f"<table>{''.join(f'<{tag}>{inner}</{tag}>' for tag, inner in sections.items() if inner)}</table>"
