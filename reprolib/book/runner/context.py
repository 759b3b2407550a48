"""What the runner tells a kernel besides the parameters: where to write and how to compute."""

import json
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from reprolib.errors import ReprolibError
from reprolib.files import cache_folder, project_folder
from reprolib.io.catalog import project_file
from reprolib.manuscript.formats import chosen_formats

VARIABLE = "REPROLIB_RUN"
_ALL_CORES = -1


@dataclass(frozen=True)
class Context:
    """The circumstances of one chapter's run.

    Attributes
    ----------
    folder : str
        Where the chapter writes its exhibits.
    cache : str
        Where finished backtests are kept.
    jobs : int
        The number of cores that the chapter starts with.
    scheduler : str or None
        The address of a Dask scheduler, which then takes the place of those cores.
    batch : bool
        False if a person is running the notebook.
    jobs_file : str or None
        Where the runner writes a higher number of ``jobs`` as other chapters finish.
    refresh : bool
        Whether to download from Yahoo again.
    chapter : str
        The chapter that the runner has started.
    formats : sequence of str
        Those in which exhibits are written for a manuscript, besides PNG and CSV.
    tables_only : bool
        True in a sweep, which has no use for the chapter's figures.
    """

    folder: str
    cache: str
    jobs: int = 1
    scheduler: str | None = None
    batch: bool = True
    jobs_file: str | None = None
    refresh: bool = False
    chapter: str = ""
    formats: Sequence[str] = ()
    tables_only: bool = False

    def jobs_now(self) -> int:
        """The number of cores that the chapter may use at this moment."""
        try:
            return int(Path(self.jobs_file or "").read_text(encoding="utf-8"))
        except OSError:  # no chapter has left its cores yet
            return self.jobs

    def encoded(self) -> str:
        """The text that goes into the kernel's environment, under ``VARIABLE``."""
        return json.dumps(asdict(self))


def current_context(chapter: str) -> Context:
    """The runner's, or in JupyterLab one that writes under ``build/lab``."""
    if VARIABLE in os.environ:
        return Context(**json.loads(os.environ[VARIABLE]))
    return Context(
        folder=str(project_folder() / "build" / "lab" / chapter),
        cache=str(cache_folder() / "fits"),
        jobs=_ALL_CORES,
        batch=False,
        formats=project_formats(),
    )


def project_formats() -> tuple[str, ...]:
    """The formats that the project's ``study.toml`` asks for in every run."""
    project = project_file()
    if project is None:
        return ()
    try:
        return chosen_formats(project.content.get("formats", ()))
    except ReprolibError as error:
        raise project.error("formats", str(error)) from None
