"""What, besides the code and the data, decides a run's last digits."""

import platform
from importlib import metadata

import numpy as np

from reprolib import __version__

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
    found = {"reprolib": __version__, "python": platform.python_version()}
    found |= {name: metadata.version(name) for name in _LIBRARIES}
    # numpy and BLAS pick their routines by the processor's vector instructions, and each rounds differently.
    vectors = np.show_config(mode="dicts").get("SIMD Extensions", {}).get("found", [])
    return found | {"processor": " ".join([platform.system(), platform.machine(), *vectors[-1:]])}


def changes(stored: dict[str, str]) -> list[str]:
    return [
        f"{name} {stored[name]} (now {now})"
        for name, now in versions().items()
        if stored.get(name, now) != now
    ]
