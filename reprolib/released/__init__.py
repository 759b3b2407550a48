"""Keeps the import paths of earlier releases alive. This is the one place that knows them.

A notebook that was copied from a release imports modules that have since moved. Importing such
a path gives the module that now does the job. Nothing else in reprolib uses an old path.
"""

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType

# Each path of release 7c1beb7 that no longer exists, and the module that answers for it.
OLD_PATHS = {
    "reprolib.book.advice": "reprolib.book.studies.advice",
    "reprolib.book.dang": "reprolib.released.dang",
    "reprolib.book.halulu": "reprolib.released.halulu",
    "reprolib.book.league": "reprolib.released.league",
    "reprolib.book.maarouf": "reprolib.released.maarouf",
    "reprolib.book.vermeir": "reprolib.released.vermeir",
}


class _OldPathImporter:
    """Both the finder and the loader of the paths in ``OLD_PATHS``, as importlib defines them."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in OLD_PATHS:
            return None
        return ModuleSpec(name, self)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Lets Python make an empty module, which ``exec_module`` then replaces."""

    def exec_module(self, module: ModuleType) -> None:
        # An import returns what it finds in sys.modules afterwards, so both paths share one module.
        sys.modules[module.__name__] = importlib.import_module(OLD_PATHS[module.__name__])


def keep_old_paths() -> None:
    """Makes the old paths importable. Python asks us only after it has found no such file."""
    sys.meta_path.append(_OldPathImporter())
