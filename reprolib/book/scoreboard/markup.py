"""Plain text inside Markdown."""

import re
from collections.abc import Iterable

# The characters that make a tag, a link, emphasis, code or a table cell wherever they stand.
_INLINE_MARK = re.compile(r"[&<>*_`\[\]|\\~]")
# What makes a heading or a list at the start of a line, as in "# ", "- " and "12. ".
_LEADING_MARK = re.compile(r"^(?P<number>\d*)(?P<mark>[#+.)=-])(?=\s|#|$)")
# MathJax pairs dollar signs only inside one element, so each gets an element of its own.
LONE_DOLLAR = "<span>&#36;</span>"


def escaped(text: object) -> str:
    """Markdown that shows ``text`` as it is: no tags, links, emphasis, table cells or formulas."""
    plain = " ".join(str(text).split())
    plain = _INLINE_MARK.sub(lambda match: _entity(match[0]), plain)
    plain = _LEADING_MARK.sub(lambda match: match["number"] + _entity(match["mark"]), plain)
    return plain.replace("$", LONE_DOLLAR)


def markdown_table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    """A table whose ``header`` is Markdown and whose cells are plain text."""
    names = list(header)
    lines = [names, ["---"] * len(names)]
    for row in rows:
        lines.append([escaped(cell) for cell in row])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _entity(character: str) -> str:
    return f"&#{ord(character)};"
