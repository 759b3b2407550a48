"""Plain text inside Markdown."""

import re
from collections.abc import Iterable


def escaped(text: object) -> str:
    """Markdown that shows ``text`` as it is: no tags, links, emphasis, table cells or formulas."""
    plain = re.sub(
        r"[&<>*_`\[\]|\\~]", lambda match: f"&#{ord(match[0])};", " ".join(str(text).split())
    )
    plain = re.sub(
        r"^(\d*)([#+.)=-])(?=\s|#|$)", lambda match: f"{match[1]}&#{ord(match[2])};", plain
    )  # no heading or list
    return plain.replace("$", "<span>&#36;</span>")  # MathJax pairs dollars only inside one element


def markdown_table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    names = list(header)
    lines = [names, ["---"] * len(names), *([escaped(cell) for cell in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
