"""Executes one notebook through papermill, in a kernel of this very Python."""

import contextlib
import logging
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import papermill
import psutil
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError

from reprolib.book.contents import is_installed
from reprolib.book.context import VARIABLE, Context
from reprolib.errors import ReprolibError

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
_OWN_ERRORS = ("ReprolibError", "FitError")


class ChapterError(ReprolibError):
    """A notebook stopped; the message names the cell and the cause."""


def kernel_environment(context: Context, cache: Path, scratch: Path) -> dict[str, str]:
    environment = {"MPLCONFIGDIR": str(cache / "matplotlib")}
    if is_installed():  # a checkout keeps compiled kernels beside their source; site-packages is not ours to write in
        environment["NUMBA_CACHE_DIR"] = str(cache / "numba")
    environment |= os.environ
    environment |= dict.fromkeys(_THREAD_VARIABLES, "1")
    return environment | {VARIABLE: context.encoded(), "REPROLIB_CACHE": str(cache), "IPYTHONDIR": str(scratch)}


def execute(
    notebook: Path, executed: Path, parameters: dict[str, Any], environment: dict[str, str], on_cell: Callable[[], Any]
) -> None:
    scratch = Path(environment["IPYTHONDIR"])
    scratch.mkdir(parents=True, exist_ok=True)

    class OwnKernel(AsyncKernelManager):
        """Ignores registered kernels, so that "python3" is the interpreter that has reprolib."""

        def __init__(self, **options: Any) -> None:
            specs = KernelSpecManager(kernel_dirs=[], data_dir=str(scratch))
            super().__init__(kernel_spec_manager=specs, connection_file=str(scratch / "kernel.json"), **options)

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            await super().start_kernel(**options, env=environment, stdout=log, stderr=log)

    for name in ("papermill", "traitlets", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    with (scratch / "kernel.log").open("wb") as log:
        try:
            papermill.execute_notebook(
                *(str(notebook), str(executed), parameters),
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
            raise ChapterError(f"its kernel stopped ({error}), perhaps for lack of memory. Try fewer --jobs.") from None


def kill_kernels() -> None:
    for child in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            child.kill()
