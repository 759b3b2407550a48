"""Turns the command line's wishes into a run, refusing mistakes before any kernel starts."""

import hashlib
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from reprolib.book.runner.parameters import assign
from reprolib.book.scoreboard.contents import notebook_path, select_chapters
from reprolib.data.catalog import DATASETS, SNAPSHOT
from reprolib.errors import ReprolibError, require_choice, require_count
from reprolib.files import cache_folder

SOURCES = ("bundled", "originals", "yahoo")


@dataclass(frozen=True)
class Request:
    project: Path
    profile: str = "standard"
    only: list[str] | None = None
    data: str = "bundled"
    parameters: dict[str, str] = field(default_factory=dict)
    out: Path | None = None
    jobs: int | None = None
    scheduler: str | None = None
    use_cache: bool = True
    check: bool = False
    refresh: bool = False

    @property
    def is_default(self) -> bool:
        """Only this run writes to ``figures/``."""
        return (self.profile, self.data, self.parameters, self.out) == (
            "standard",
            "bundled",
            {},
            None,
        )

    @property
    def cache(self) -> Path:
        return cache_folder(self.project).resolve()

    @property
    def folder(self) -> Path:
        if self.out or self.is_default:
            return self.out or self.project / "figures"
        name = self.data
        if self.data not in SOURCES or self.parameters:
            source = self.data if self.data in SOURCES else str(Path(self.data).resolve())
            digest = hashlib.sha256(
                repr((source, sorted(self.parameters.items()))).encode()
            ).hexdigest()[:6]
            name = re.sub(r"\W+", "-", Path(source).name.partition(".")[0])[:40] + f"-{digest}"
        return self.project / "build" / "runs" / f"{self.profile}-{name}"


def plan(request: Request) -> dict[str, tuple[Path, dict[str, Any]]]:
    """Each chosen chapter's notebook and parameters."""
    notebooks = {
        name: notebook_path(name, request.project) for name in select_chapters(request.only)
    }
    assigned = assign(request.parameters, notebooks)
    if request.data not in SOURCES and not Path(request.data).exists():
        raise ReprolibError(
            f"There is no file or folder {request.data!r}. --data takes bundled, originals, yahoo, a price file, "
            f"or a folder of <dataset>.csv files; -p dataset picks one of: {', '.join(DATASETS)}."
        )
    if request.refresh and request.data != "yahoo":
        raise ReprolibError("--refresh downloads Yahoo's prices again, so it needs --data yahoo.")
    if "dataset" in request.parameters:
        require_choice("dataset", request.parameters["dataset"], [*DATASETS, SNAPSHOT.name])
    if request.jobs not in (None, -1):
        require_count("--jobs", request.jobs)
    if request.check and (
        absent := [name for name in notebooks if not (request.folder / name).is_dir()]
    ):
        raise ReprolibError(
            f"{request.folder} has no tables of {', '.join(absent)} to check. Run without --check first."
        )
    shared = {"profile": request.profile, "data": request.data}
    return {name: (path, shared | assigned[name]) for name, path in notebooks.items()}
