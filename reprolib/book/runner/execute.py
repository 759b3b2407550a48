"""Executes one notebook through papermill, in a kernel of this very Python."""

import contextlib
import logging
import os
import signal
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

import papermill
import psutil
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import ensure_event_loop
from nbclient.exceptions import DeadKernelError

from reprolib.book.runner import reads
from reprolib.book.runner.context import VARIABLE, Context
from reprolib.book.scoreboard.contents import is_installed, shipped_notebooks
from reprolib.errors import NoVinesError, ReprolibError
from reprolib.startup import OBJECTS_BETWEEN_COLLECTIONS

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "NUMBA_NUM_THREADS",
)
_SIGKILL = 9  # the signal module has no such name on Windows
_LOG_LINES = 8
# With any other backend that the user may have set, a lesson's figures would not be saved.
_INLINE_FIGURES = "module://matplotlib_inline.backend_inline"
_NO_FIGURES = "agg"  # it draws a figure only when that is saved
# ipykernel would pass low-level output through a thread, which dies with it in a crash.
_DIRECT_OUTPUT = "--IPKernelApp.capture_fd_output=False"
_RARE_COLLECTION = (
    f"--IPKernelApp.exec_lines=__import__('gc').set_threshold({OBJECTS_BETWEEN_COLLECTIONS})"
)
_ROUTINE = "[IPKernelApp] WARNING"  # every kernel writes these as it starts
_OWN_ERRORS = ("ReprolibError", "FitError")


class ChapterError(ReprolibError):
    """A notebook stopped; the message names the cell and the cause."""


def kernel_environment(context: Context, cache: Path, scratch: Path) -> dict[str, str]:
    """The environment of a chapter's kernel: our defaults, the user's, and what a run needs."""
    defaults = {"MPLCONFIGDIR": str(cache / "matplotlib"), "PYTHONFAULTHANDLER": "1"}
    # A checkout keeps compiled code beside its source, but site-packages is not ours to write in.
    if is_installed():
        defaults["NUMBA_CACHE_DIR"] = str(cache / "numba")
    needed = {
        VARIABLE: context.encoded(),
        "REPROLIB_CACHE": str(cache),
        "IPYTHONDIR": str(scratch),
        "MPLBACKEND": _NO_FIGURES if context.tables_only else _INLINE_FIGURES,
    }
    return defaults | dict(os.environ) | dict.fromkeys(_THREAD_VARIABLES, "1") | needed


def with_study_on_path(environment: dict[str, str], folder: Path) -> dict[str, str]:
    """Lets a study from outside the book import the code beside its notebook, as in JupyterLab."""
    if folder == shipped_notebooks():
        return environment
    paths = filter(None, [str(folder), environment.get("PYTHONPATH")])
    return environment | {"PYTHONPATH": os.pathsep.join(paths)}


def execute(
    notebook: Path,
    executed: Path,
    parameters: dict[str, Any],
    environment: dict[str, str],
    on_cell: Callable[[], Any],
    folder: Path | None = None,
) -> None:
    """Runs ``notebook`` and saves it as ``executed``, calling ``on_cell`` after each cell.

    The kernel works in ``folder``, by default the current one.
    Raises ``ChapterError`` if a cell fails or the kernel stops, and ``NoVinesError`` if the cell
    failed for want of pyvinecopulib.
    """
    scratch = Path(environment["IPYTHONDIR"])
    scratch.mkdir(parents=True, exist_ok=True)
    log_path = scratch / "kernel.log"
    started: list[Any] = []  # the kernel's process, once there is one
    for name in ("papermill", "traitlets", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    with log_path.open("wb") as log, event_loop():
        try:
            papermill.execute_notebook(
                _literal(notebook),
                _literal(executed),
                parameters,
                kernel_name="python3",
                language="python",
                progress_bar=False,
                kernel_manager_class=own_kernel(environment, folder, log, started),
                on_cell_executed=lambda **_: on_cell(),
                request_save_on_cell_execute=False,
                start_timeout=180,
            )
        except papermill.PapermillExecutionError as error:
            if error.ename == NoVinesError.__name__:
                raise NoVinesError(error.evalue) from None
            raise ChapterError(_why_a_cell_failed(error)) from None
        except (DeadKernelError, RuntimeError) as error:
            status = started[-1].poll() if started and started[-1] else None
            last_words = log_path.read_text(encoding="utf-8", errors="replace")
            raise ChapterError(_why_it_stopped(str(error), status, last_words)) from None


@contextlib.contextmanager
def event_loop() -> Iterator[None]:
    """Closes the loop in which nbclient runs a notebook. It would leave one open in each thread."""
    loop = ensure_event_loop()
    try:
        yield
    finally:
        if not loop.is_running():  # a running one is the caller's own
            loop.close()


def own_kernel(
    environment: dict[str, str], folder: Path | None, log: IO[bytes], started: list[Any]
) -> type[AsyncKernelManager]:
    """A class for nbclient to start its kernel with. It adds the process to ``started``."""
    scratch = Path(environment["IPYTHONDIR"])

    class OwnKernel(AsyncKernelManager):
        """Ignores registered kernels, so that "python3" is the interpreter that has reprolib."""

        def __init__(self, **options: Any) -> None:
            specs = KernelSpecManager(kernel_dirs=[], data_dir=str(scratch))
            connection_file = str(scratch / "kernel.json")
            super().__init__(kernel_spec_manager=specs, connection_file=connection_file, **options)

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            given = options.get("extra_arguments", ())
            options["extra_arguments"] = [*given, _DIRECT_OUTPUT, _RARE_COLLECTION]
            if reads.VARIABLE in environment:
                options["extra_arguments"].append(f"--IPKernelApp.exec_lines={reads.START}")
            if folder is not None:
                options["cwd"] = str(folder)
            await super().start_kernel(**options, env=environment, stdout=log, stderr=log)
            started.append(getattr(self.provisioner, "process", None))

    return OwnKernel


def _why_a_cell_failed(error: papermill.PapermillExecutionError) -> str:
    cause = error.evalue if error.ename in _OWN_ERRORS else f"{error.ename}: {error.evalue}"
    first_line = error.source.strip().partition("\n")[0]
    return f"cell {error.exec_count} ({first_line[:70]}): {cause}"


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
    telling = _telling_lines(log)
    if not telling:
        return message
    return "\n    ".join([f"{message} Its log says:", *telling])


def _telling_lines(log: str) -> list[str]:
    """Python's report of a crash lists the innermost call first. Other logs end with the cause."""
    _, crashed, report = log.partition("Current thread")
    lines = report.splitlines()[1:_LOG_LINES] if crashed else log.splitlines()[-_LOG_LINES:]
    return [line.strip()[:200] for line in lines if line.strip() and _ROUTINE not in line]


def kill_kernels() -> None:
    """Ends every process that this one has started, with their workers."""
    for child in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            child.kill()
