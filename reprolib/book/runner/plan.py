"""Turns the command line's wishes into a run, refusing mistakes before any kernel starts."""

import hashlib
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from reprolib.book.runner.parameters import Parameter, assign, declared
from reprolib.book.scoreboard.conclusions import check_studies
from reprolib.book.scoreboard.contents import (
    chapter_index,
    notebook_path,
    require_complete,
    select_chapters,
)
from reprolib.errors import ReprolibError, require_choice, require_count
from reprolib.files import cache_folder
from reprolib.io.catalog import SNAPSHOT, datasets, project_file
from reprolib.io.period import Period

SOURCES = ("bundled", "originals", "yahoo")


class PlannedChapter(NamedTuple):
    """A notebook to execute, and the parameters to give it."""

    notebook: Path
    parameters: dict[str, Any]
    is_own: bool = False


@dataclass(frozen=True)
class Request:
    """The options of ``reprolib run``, and the ``project`` folder that it runs in."""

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
    formats: tuple[str, ...] = ()
    data_was_chosen: bool = False  # otherwise a notebook of the user's keeps its own default

    @property
    def is_default(self) -> bool:
        """Only this run writes to ``figures/``."""
        is_standard = self.profile == "standard" and self.data == "bundled"
        if self.formats and project_file() is None:
            return False  # the book's figures/ is committed, in its usual formats
        return is_standard and not self.parameters and self.out is None

    @property
    def cache(self) -> Path:
        """The folder of downloads and of finished backtests."""
        return cache_folder(self.project).resolve()

    @property
    def folder(self) -> Path:
        """Where the outputs go. Runs with other data or parameters never share a folder."""
        if self.out:
            return self.out
        if self.is_default:
            return self.project / "figures"
        return self.project / "build" / "runs" / f"{self.profile}-{self._name_of_data()}"

    def _name_of_data(self) -> str:
        if self.data in SOURCES and not self.parameters:
            return self.data
        source = self.data if self.data in SOURCES else str(Path(self.data).resolve())
        identity = repr((source, sorted(self.parameters.items())))
        digest = hashlib.sha256(identity.encode()).hexdigest()[:6]
        stem = Path(source).name.partition(".")[0]
        plain_stem = re.sub(r"\W+", "-", stem)[:40]
        return f"{plain_stem}-{digest}"


def plan(request: Request) -> dict[str, PlannedChapter]:
    """Each chosen chapter's notebook and parameters."""
    # A mistake in a study's file is met now, and not when its chapter has run.
    datasets()
    names = select_chapters(request.only)
    check_studies(names)
    notebooks = {name: notebook_path(name, request.project) for name in names}
    for notebook in notebooks.values():
        require_complete(notebook)
    is_own = {name: chapter_index(name).is_own for name in names}
    parameters = {name: declared(notebooks[name], may_have_none=is_own[name]) for name in names}
    assigned = assign(request.parameters, parameters)
    _check_data(request)
    _check_period(assigned.values())
    if request.jobs not in (None, -1):
        require_count("--jobs", request.jobs)
    if request.check:
        _require_stored_tables(request.folder, names)

    chapters = {}
    for name, notebook in notebooks.items():
        shared = {"profile": request.profile, "data": request.data}
        if is_own[name]:
            shared = _shared_with_own_notebook(request, notebook, parameters[name])
        chapters[name] = PlannedChapter(notebook, shared | assigned[name], is_own[name])
    return chapters


def _shared_with_own_notebook(
    request: Request, notebook: Path, parameters: dict[str, Parameter]
) -> dict[str, str]:
    """What ``--profile`` and ``--data`` pass to a notebook that may declare neither."""
    shared = {"profile": request.profile} if "profile" in parameters else {}
    if request.data == "bundled" and not (request.data_was_chosen and "data" in parameters):
        return shared
    if "data" not in parameters:
        raise ReprolibError(
            f"{notebook.name} has no parameter data, so it would ignore --data. Add the line "
            'data: str = "bundled" to its cell of parameters, or leave it out with --only.'
        )
    if request.data in SOURCES and not Path(request.data).exists():
        return shared | {"data": request.data}
    # The notebook runs in its own folder, as it does in JupyterLab.
    path = Path(request.data).resolve()
    if path.is_relative_to(request.project.resolve()):
        path = path.relative_to(notebook.parent, walk_up=True)
    return shared | {"data": path.as_posix()}


def _check_period(assignments: Iterable[dict[str, Any]]) -> None:
    for values in assignments:
        days = {
            name: values[name] for name in ("start", "end") if isinstance(values.get(name), str)
        }
        if days:
            Period.of(days.get("start"), days.get("end"))


def _check_data(request: Request) -> None:
    if request.data not in SOURCES and not Path(request.data).exists():
        if project_file() is not None:
            raise ReprolibError(
                f"There is no file or folder {request.data!r}. --data takes its path from the "
                f"project's folder, as in --data data/{Path(request.data).name}."
            )
        raise ReprolibError(
            f"There is no file or folder {request.data!r}. --data takes bundled, originals, yahoo, "
            "a price file, or a folder of <dataset>.csv files; -p dataset picks one of: "
            f"{', '.join(datasets())}."
        )
    if request.refresh and request.data != "yahoo":
        raise ReprolibError("--refresh downloads Yahoo's prices again, so it needs --data yahoo.")
    if "dataset" in request.parameters and project_file() is None:
        require_choice("dataset", request.parameters["dataset"], [*datasets(), SNAPSHOT.name])


def _require_stored_tables(folder: Path, names: list[str]) -> None:
    absent = [name for name in names if not (folder / name).is_dir()]
    if absent:
        raise ReprolibError(
            f"{folder} has no tables of {', '.join(absent)} to check. Run without --check first."
        )
