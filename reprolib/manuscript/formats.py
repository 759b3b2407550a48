"""The names of the formats. The command line reads them without loading any library."""

from collections.abc import Iterable

from reprolib.errors import require_choice

OF_FIGURES = ("pdf", "svg")
OF_TABLES = ("tex", "docx")
_OTHER_NAMES = {"latex": "tex", "word": "docx"}
_ALWAYS_WRITTEN = ("png", "csv")


def chosen_formats(given: Iterable[str]) -> tuple[str, ...]:
    """The formats that are named, singly or with commas, each once and in a fixed order."""
    chosen = set()
    for item in given:
        for name in item.lower().replace(",", " ").split():
            name = _OTHER_NAMES.get(name, name)
            require_choice("format", name, [*OF_FIGURES, *OF_TABLES, *_ALWAYS_WRITTEN])
            chosen.add(name)
    return tuple(name for name in (*OF_FIGURES, *OF_TABLES) if name in chosen)
