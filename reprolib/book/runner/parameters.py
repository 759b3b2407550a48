"""Notebook parameters: read from each parameters cell, and checked before any kernel starts."""

import ast
import contextlib
import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from reprolib.errors import ReprolibError, unknown

_SET_BY_FLAGS = ("profile", "data")
_UNKNOWN_KIND = "any"
# What each kind of parameter takes, for the message when it is given something else.
_DESCRIPTIONS = {
    "int": "a whole number",
    "float": "a number",
    "number": "a number",
    "bool": "true or false",
    "list[float]": "numbers",
    "list[int]": "whole numbers",
}
_KINDS = (*_DESCRIPTIONS, "str", "list[str]")


@dataclass(frozen=True)
class Parameter:
    """A notebook's parameter. ``kind`` is its annotation less any ``| None``, or its type."""

    default: Any
    kind: str

    def parse(self, name: str, text: str) -> Any:
        """The value that ``-p name text`` stands for."""
        try:
            return self._converted(text)
        except (KeyError, ValueError):
            raise ReprolibError(
                f"The parameter {name} takes {_DESCRIPTIONS[self.kind]}, not {text!r}."
            ) from None

    def _converted(self, text: str) -> Any:
        if self.kind == "bool":
            return {"true": True, "false": False}[text.lower()]
        if self.kind == "int":
            return int(text)
        if self.kind == "number" and text.lstrip("+-").isdecimal():
            return int(text)
        if self.kind in ("float", "number"):
            return _finite(text)
        if self.kind == "list[float]":
            return [_finite(item) for item in text.strip("[]").split(",")]
        if self.kind == "list[int]":
            return [int(item) for item in text.strip("[]").split(",")]
        if self.kind == "list[str]":
            return [item.strip(" '\"") for item in text.strip("[]").split(",")]
        if self.kind == _UNKNOWN_KIND:
            with contextlib.suppress(ValueError, SyntaxError):
                return ast.literal_eval(text)
        return text


def declared(notebook: Path, may_have_none: bool = False) -> dict[str, Parameter]:
    """The lines ``name: type = value`` or ``name = value`` of the cell tagged ``parameters``."""
    try:
        return _parameters_in(_parameters_cell(notebook, may_have_none))
    except (ValueError, KeyError, TypeError, SyntaxError):
        raise ReprolibError(
            f"{notebook.name} must be a notebook with one cell tagged 'parameters', "
            "of lines like window: int = 500."
        ) from None


def assign(
    given: dict[str, str], by_chapter: dict[str, dict[str, Parameter]]
) -> dict[str, dict[str, Any]]:
    """For each chapter, those of the ``-p`` values that its notebook declares.

    A name that no chosen chapter has is an error.
    """
    _check_names(given, by_chapter.values())

    assigned: dict[str, dict[str, Any]] = {}
    for chapter, parameters in by_chapter.items():
        assigned[chapter] = {}
        for name, text in given.items():
            if name in parameters:
                assigned[chapter][name] = parameters[name].parse(name, text)
    return assigned


def _check_names(given: Iterable[str], declarations: Iterable[dict[str, Parameter]]) -> None:
    """Refuses a name that has a flag of its own, or that none of the notebooks declares."""
    known: set[str] = set()
    for parameters in declarations:
        known.update(parameters)
    valid = sorted(known - set(_SET_BY_FLAGS))
    for name in given:
        if name in _SET_BY_FLAGS:
            raise ReprolibError(f"Set {name} with --{name}, not with -p.")
        if not valid:
            raise ReprolibError(
                f"There is no parameter {name}, nor any other. In JupyterLab, give the cell that "
                "sets them the tag 'parameters', in the property inspector on the right."
            )
        if name not in valid:
            raise unknown("parameter", name, valid)


def _parameters_cell(notebook: Path, may_have_none: bool) -> str:
    """The code of the cell tagged ``parameters``. Raises ValueError unless there is just one."""
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    tagged = [cell for cell in cells if "parameters" in cell["metadata"].get("tags", ())]
    if may_have_none and not tagged:
        return ""
    if len(tagged) != 1:
        raise ValueError(f"{len(tagged)} cells are tagged")
    return "".join(tagged[0]["source"])


def _parameters_in(code: str) -> dict[str, Parameter]:
    """The assignments of plain values in ``code``, which is read and never run."""
    parameters = {}
    for line in ast.parse(code).body:
        match line:
            case ast.AnnAssign(target=target, annotation=annotation, value=ast.expr() as value):
                default = ast.literal_eval(value)
                kind = ast.unparse(annotation).split(" |")[0]
                if kind not in _KINDS:
                    kind = _kind_of(default)
                parameters[ast.unparse(target)] = Parameter(default, kind)
            case ast.Assign(targets=[ast.Name(id=name)], value=value):
                with contextlib.suppress(ValueError):  # it is computed, and so no parameter
                    default = ast.literal_eval(value)
                    parameters[name] = Parameter(default, _kind_of(default))
    return parameters


def _kind_of(default: object) -> str:
    """Without an annotation, 0 may as well be a cost that is to become 0.5."""
    kind = type(default).__name__
    if isinstance(default, list) and default:
        kind = f"list[{type(default[0]).__name__}]"
    if kind == "int":
        return "number"
    return kind if kind in _KINDS else _UNKNOWN_KIND


def one_value_each(pairs: Iterable[Sequence[str]]) -> dict[str, str]:
    """The ``-p`` pairs of a run by name. A name with two values would lose one of them."""
    given: dict[str, str] = {}
    for name, text in pairs:
        if given.setdefault(name, text) != text:
            raise ReprolibError(
                f"The parameter {name} is given twice, as {given[name]} and as {text}, and a run "
                "takes one value. A sweep tries both: "
                f"reprolib sweep CHAPTER -p {name} {given[name]} {text}"
            )
    return given


def _finite(text: str) -> float:
    """Like ``float``, but ``"nan"`` and ``"inf"`` are no numbers."""
    number = float(text)
    if not math.isfinite(number):
        raise ValueError(text)
    return number
