"""Notebook parameters: read from each parameters cell, and checked before any kernel starts."""

import ast
import json
import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from reprolib.errors import ReprolibError, unknown

_SET_BY_FLAGS = ("profile", "data")
_DESCRIPTIONS = {
    "int": "a whole number",
    "float": "a number",
    "bool": "true or false",
    "list[float]": "numbers",
}


@dataclass(frozen=True)
class Parameter:
    default: Any
    kind: str

    def parse(self, name: str, text: str) -> Any:
        try:
            if self.kind == "bool":
                return {"true": True, "false": False}[text.lower()]
            if self.kind == "list[float]":
                return [_finite(item) for item in text.strip("[]").split(",")]
            return (
                int(text) if self.kind == "int" else _finite(text) if self.kind == "float" else text
            )
        except (KeyError, ValueError):
            raise ReprolibError(
                f"The parameter {name} takes {_DESCRIPTIONS[self.kind]}, not {text!r}."
            ) from None


def split_names(text: str | Iterable[str] | None) -> list[str]:
    """The names in ``"AAPL, KO"`` or in a list."""
    names = text.split(",") if isinstance(text, str) else text or []
    return [name.strip() for name in names if name.strip()]


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(text)
    return number


def declared(notebook: Path) -> dict[str, Parameter]:
    """The lines ``name: type = value`` of the cell tagged ``parameters``."""
    try:
        cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
        (cell,) = (cell for cell in cells if "parameters" in cell["metadata"].get("tags", ()))
        return {
            ast.unparse(line.target): Parameter(
                ast.literal_eval(line.value), ast.unparse(line.annotation).split(" |")[0]
            )
            for line in ast.parse("".join(cell["source"])).body
            if isinstance(line, ast.AnnAssign) and line.value
        }
    except (ValueError, KeyError, SyntaxError):
        raise ReprolibError(
            f"{notebook.name} must be a notebook with one cell tagged 'parameters', of lines like window: int = 500."
        ) from None


def assign(given: dict[str, str], notebooks: dict[str, Path]) -> dict[str, dict[str, Any]]:
    """Each chapter's share of the ``-p`` values. A name that no chosen chapter has is an error."""
    by_chapter = {chapter: declared(path) for chapter, path in notebooks.items()}
    valid = sorted(
        {name for parameters in by_chapter.values() for name in parameters} - set(_SET_BY_FLAGS)
    )
    for name in given:
        if name in _SET_BY_FLAGS:
            raise ReprolibError(f"Set {name} with --{name}, not with -p.")
        if name not in valid:
            raise unknown("parameter", name, valid)
    return {
        chapter: {
            name: parameters[name].parse(name, text)
            for name, text in given.items()
            if name in parameters
        }
        for chapter, parameters in by_chapter.items()
    }
