"""Executes one notebook through papermill, in a kernel of this very Python."""

import contextlib
import logging
import os
import signal
from collections.abc import Callable
from pathlib import Path
from typing import Any

import papermill
import psutil
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError

from reprolib.book.runner.context import VARIABLE, Context
from reprolib.book.scoreboard.contents import is_installed
from reprolib.errors import ReprolibError

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "NUMBA_NUM_THREADS",
)
_SIGKILL = 9  # the signal module has no such name on Windows
_LOG_LINES = 8
_ROUTINE = "[IPKernelApp] WARNING"  # every kernel writes these as it starts
_OWN_ERRORS = ("ReprolibError", "FitError")


class ChapterError(ReprolibError):
    """A notebook stopped; the message names the cell and the cause."""


def kernel_environment(context: Context, cache: Path, scratch: Path) -> dict[str, str]:
    environment = {"MPLCONFIGDIR": str(cache / "matplotlib"), "PYTHONFAULTHANDLER": "1"}
    if is_installed():  # a checkout keeps compiled kernels beside their source; site-packages is not ours to write in
        environment["NUMBA_CACHE_DIR"] = str(cache / "numba")
    environment |= os.environ
    environment |= dict.fromkeys(_THREAD_VARIABLES, "1")
    return environment | {
        VARIABLE: context.encoded(),
        "REPROLIB_CACHE": str(cache),
        "IPYTHONDIR": str(scratch),
    }


def execute(
    notebook: Path,
    executed: Path,
    parameters: dict[str, Any],
    environment: dict[str, str],
    on_cell: Callable[[], Any],
) -> None:
    scratch = Path(environment["IPYTHONDIR"])
    scratch.mkdir(parents=True, exist_ok=True)

    kernels: list[Any] = []  # the process, once it has started

    class OwnKernel(AsyncKernelManager):
        """Ignores registered kernels, so that "python3" is the interpreter that has reprolib."""

        def __init__(self, **options: Any) -> None:
            specs = KernelSpecManager(kernel_dirs=[], data_dir=str(scratch))
            super().__init__(
                kernel_spec_manager=specs, connection_file=str(scratch / "kernel.json"), **options
            )

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            # ipykernel would pass low-level output through a thread, which dies with it in a crash.
            options["extra_arguments"] = [
                *options.get("extra_arguments", ()),
                "--IPKernelApp.capture_fd_output=False",
            ]
            await super().start_kernel(**options, env=environment, stdout=log, stderr=log)
            kernels.append(getattr(self.provisioner, "process", None))

    for name in ("papermill", "traitlets", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    with (scratch / "kernel.log").open("wb") as log:
        try:
            papermill.execute_notebook(
                *(_literal(notebook), _literal(executed), parameters),
                kernel_name="python3",
                progress_bar=False,
                kernel_manager_class=OwnKernel,
                on_cell_executed=lambda **_: on_cell(),
                request_save_on_cell_execute=False,
                start_timeout=180,
            )
        except papermill.PapermillExecutionError as error:
            cause = error.evalue if error.ename in _OWN_ERRORS else f"{error.ename}: {error.evalue}"
            first_line = error.source.strip().partition("\n")[0][:70]
            raise ChapterError(f"cell {error.exec_count} ({first_line}): {cause}") from None
        except (DeadKernelError, RuntimeError) as error:
            status = kernels[-1].poll() if kernels and kernels[-1] else None
            last_words = (scratch / "kernel.log").read_text(encoding="utf-8", errors="replace")
            raise ChapterError(_why_it_stopped(str(error), status, last_words)) from None


def _literal(path: Path) -> str:
    """papermill takes a path for a template, in which a brace must be doubled."""
    return str(path).replace("{", "{{").replace("}", "}}")


def _why_it_stopped(error: str, status: int | None, log: str) -> str:
    """A negative ``status`` is the number of the signal that ended the process."""
    if status == -_SIGKILL:
        cause = "It was killed, as the system does when memory runs out. Try fewer --jobs."
    elif status is not None and status < 0:
        cause = (
            f"It crashed ({signal.strsignal(-status)}), which points to a compiled library. "
            "Reinstall the pinned versions: pip install -c constraints.txt -e ."
        )
    elif status:
        cause = f"Its exit status was {status}."
    else:
        cause = "Run the notebook in JupyterLab to see where."
    message = f"its kernel stopped ({error}). {cause}"
    # Python's report of a crash lists the innermost call first. Any other log ends with its cause.
    _, crash, report = log.partition("Current thread")
    lines = report.splitlines()[1:_LOG_LINES] if crash else log.splitlines()[-_LOG_LINES:]
    shown = [f"    {line.strip()[:200]}" for line in lines if line.strip() and _ROUTINE not in line]
    return "\n".join([f"{message} Its log says:", *shown]) if shown else message


def kill_kernels() -> None:
    for child in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            child.kill()
