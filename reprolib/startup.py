"""Settings for the processes that are reprolib's own. The library never makes them."""

import gc
import sys

# Python looks for garbage after every few thousand new objects. Imports and figures make millions,
# and looking that often takes about 8% of a chapter's time.
OBJECTS_BETWEEN_COLLECTIONS = 50_000


def start_quickly() -> None:
    """Spares the command, or a program that it starts, work that nothing there needs."""
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    # nbformat imports jsonschema, which takes over a second to build a grammar of web addresses
    # if JupyterLab has brought this package. No notebook is checked against that grammar, and
    # jsonschema goes on without it. None in this table makes an import fail.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
