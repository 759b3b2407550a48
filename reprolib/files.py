"""Writing files so that a crash never leaves half of one, and users' text stays text."""

from __future__ import annotations

import os
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

_PROJECT_VARIABLE = "REPROLIB_PROJECT"
# A spreadsheet runs a cell that starts with one of these as a formula.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_atomically(path: Path, content: str | bytes) -> None:
    """Writes a whole file or none of it, and makes its folder if need be. Text becomes UTF-8."""
    if isinstance(content, str):
        content = content.encode("utf-8")
    path.parent.mkdir(parents=True, exist_ok=True)
    # Beside the target, since only a rename within one file system is atomic.
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_files(folder: Path, files: Mapping[str, str | bytes]) -> None:
    """Writes all of ``files``, each at its address inside ``folder``, or leaves all as they were.

    They are written aside, and only then swapped in. If one cannot be replaced, as when Excel
    holds it open, the earlier versions of the others are put back.
    """
    folder.mkdir(parents=True, exist_ok=True)
    # Inside the folder, since only a rename within one file system is atomic.
    aside = folder / f".{uuid.uuid4().hex[:12]}.partial"
    try:
        for number, content in enumerate(files.values()):
            write_atomically(aside / f"new-{number}", content)
        _swap_in(aside, [folder / address for address in files])
    finally:
        shutil.rmtree(aside, ignore_errors=True)


def _swap_in(aside: Path, targets: list[Path]) -> None:
    """Moves each new file from ``aside`` to its target, or undoes every move that was made."""
    moves = []
    for number, target in enumerate(targets):
        if target.is_file():
            moves.append((target, aside / f"earlier-{number}"))
    for number, target in enumerate(targets):
        moves.append((aside / f"new-{number}", target))

    made = []
    try:
        for source, destination in moves:
            destination.parent.mkdir(parents=True, exist_ok=True)
            source.replace(destination)
            made.append((source, destination))
    except BaseException:  # an interruption too
        for source, destination in reversed(made):
            destination.replace(source)
        raise


def cache_folder(project: Path | None = None) -> Path:
    """Where fits, forecasts and downloads are kept: ``REPROLIB_CACHE``, else ``build/cache``."""
    chosen = os.environ.get("REPROLIB_CACHE")
    if chosen:
        return Path(chosen)
    return (project or project_folder()) / "build" / "cache"


def project_folder() -> Path:
    """The current folder, or its parent when Jupyter has started a kernel inside ``notebooks/``.

    While a command runs, it is the folder that the command was given, also for its kernels.
    """
    if _PROJECT_VARIABLE in os.environ:
        return Path(os.environ[_PROJECT_VARIABLE])
    here = Path.cwd()
    return here.parent if here.name == "notebooks" else here


@contextmanager
def in_project(folder: Path) -> Iterator[None]:
    """Makes ``folder`` the ``project_folder`` for a while."""
    before = os.environ.get(_PROJECT_VARIABLE)
    os.environ[_PROJECT_VARIABLE] = str(folder.absolute())
    try:
        yield
    finally:
        if before is None:
            del os.environ[_PROJECT_VARIABLE]
        else:
            os.environ[_PROJECT_VARIABLE] = before


def inert(cell: object) -> object:
    """A CSV cell that a spreadsheet will not run as a formula."""
    if not isinstance(cell, str) or not cell.startswith(_FORMULA_STARTS):
        return cell
    try:
        float(cell)
    except ValueError:
        return "'" + cell
    return cell  # a signed number


def csv_text(table: pd.DataFrame, *, index: bool = True, float_format: str | None = None) -> str:
    """A table as CSV in which no cell or label is a formula, with the same line ends everywhere."""
    safe = table.map(inert)
    safe = safe.rename(index=inert, columns=inert)
    safe = safe.rename_axis(index=inert, columns=inert)
    return safe.to_csv(index=index, float_format=float_format, lineterminator="\n")
