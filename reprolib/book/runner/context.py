"""What the runner tells a kernel that is not a parameter of the chapter: where to write and how to compute."""

import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path

from reprolib.files import cache_folder, project_folder

VARIABLE = "REPROLIB_RUN"


@dataclass(frozen=True)
class Context:
    folder: str
    cache: str
    jobs: int = 1
    scheduler: str | None = None
    batch: bool = True
    share_file: str | None = None  # where the runner raises ``jobs`` as other chapters finish
    refresh: bool = False  # download from Yahoo again

    def jobs_now(self) -> int:
        try:
            return int(Path(self.share_file or "").read_text(encoding="utf-8"))
        except OSError:  # no chapter has left its cores yet
            return self.jobs

    def encoded(self) -> str:
        return json.dumps(asdict(self))


def current_context(chapter: str) -> Context:
    """The runner's, or in JupyterLab one that writes under ``build/lab``."""
    if VARIABLE in os.environ:
        return Context(**json.loads(os.environ[VARIABLE]))
    return Context(
        str(project_folder() / "build" / "lab" / chapter),
        str(cache_folder() / "fits"),
        -1,
        batch=False,
    )
