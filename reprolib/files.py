"""Writing files so that a crash never leaves half of one, and users' text stays text."""

from __future__ import annotations

import os
import uuid
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


def write_atomically(path: Path, content: str | bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex}.partial")
    try:
        partial.write_bytes(content.encode("utf-8") if isinstance(content, str) else content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def cache_folder(project: Path | None = None) -> Path:
    """Where fits, forecasts and downloads are kept: ``REPROLIB_CACHE``, else ``build/cache``."""
    return Path(
        os.environ.get("REPROLIB_CACHE") or (project or project_folder()) / "build" / "cache"
    )


def project_folder() -> Path:
    """The current folder, or its parent when Jupyter has started a kernel inside ``notebooks/``."""
    here = Path.cwd()
    return here.parent if here.name == "notebooks" else here


def inert(cell: object) -> object:
    """A CSV cell that a spreadsheet will not run as a formula."""
    if not isinstance(cell, str) or not cell.startswith(("=", "+", "-", "@", "\t", "\r")):
        return cell
    try:
        float(cell)
    except ValueError:
        return "'" + cell
    return cell


def csv_text(table: pd.DataFrame, *, index: bool = True, float_format: str | None = None) -> str:
    safe = (
        table.map(inert).rename(index=inert, columns=inert).rename_axis(index=inert, columns=inert)
    )
    return safe.to_csv(index=index, float_format=float_format, lineterminator="\n")
