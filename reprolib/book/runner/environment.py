"""What, besides the code and the data, decides a run's last digits."""

import platform

import numpy as np

from reprolib import __version__
from reprolib.libraries import installed_version

_LIBRARIES = (
    "numpy",
    "scipy",
    "pandas",
    "numba",
    "arch",
    "statsmodels",
    "pyvinecopulib",
    "matplotlib",
    "papermill",
)


def versions() -> dict[str, str]:
    """The versions of reprolib, Python and the numerical libraries, and the kind of processor."""
    found = {"reprolib": __version__, "python": platform.python_version()}
    for name in _LIBRARIES:
        found[name] = installed_version(name)
    found["processor"] = _processor()
    return found


def changes(stored: dict[str, str]) -> list[str]:
    """Each of the ``stored`` versions that is not today's, as in ``"numpy 2.1.0 (now 2.2.0)"``."""
    found = []
    for name, now in versions().items():
        if name in stored and stored[name] != now:
            found.append(f"{name} {stored[name]} (now {now})")
    return found


def _processor() -> str:
    """The system, the architecture and the newest set of vector instructions that numpy finds.

    numpy and BLAS pick their routines by those instructions, and each routine rounds differently.
    """
    parts = [platform.system(), platform.machine()]
    extensions = np.show_config(mode="dicts").get("SIMD Extensions", {})
    instruction_sets = extensions.get("found", [])
    if instruction_sets:
        parts.append(instruction_sets[-1])
    return " ".join(parts)
