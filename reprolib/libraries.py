"""The libraries that a machine may lack."""

import importlib
import platform
from importlib import metadata
from types import ModuleType

from reprolib.errors import NoVinesError

_MACHINES_WITH_A_WHEEL = ("x86_64", "AMD64")  # and every Mac, as in pyproject.toml


def installed_version(name: str) -> str:
    """The version of a library, or ``"not installed"``."""
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return "not installed"


def vine_library() -> ModuleType:
    """pyvinecopulib, or a ``NoVinesError`` that says why it cannot be had.

    On a processor without AVX2 it raises ``ImportError`` before it loads its compiled code.
    """
    try:
        return importlib.import_module("pyvinecopulib")
    except (ImportError, OSError) as error:
        message = f"Vines need pyvinecopulib, {_why_not(error)} Every other copula works here."
        raise NoVinesError(message) from error


def _why_not(error: Exception) -> str:
    is_absent = isinstance(error, ModuleNotFoundError) and error.name == "pyvinecopulib"
    if not is_absent:
        return f"which is installed but cannot be loaded: {str(error).rstrip('.')}."
    system = platform.system()
    machine = platform.machine()
    if system == "Darwin" or machine in _MACHINES_WITH_A_WHEEL:
        return "which is not installed. Run `pip install pyvinecopulib`."
    return (
        f"which has no ready-made build for {system} on {machine}. Use Google Colab, or compile "
        "it with `pip install pyvinecopulib`."
    )
