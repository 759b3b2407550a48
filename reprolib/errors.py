"""The errors and warnings that reprolib raises on purpose."""

import difflib
import inspect
import warnings
from collections.abc import Iterable


class ReprolibError(ValueError):
    """A request that cannot be met. The message names the cause and the fix."""


class FitError(ReprolibError):
    """A model could not be estimated on the data it was given."""


class DataWarning(UserWarning):
    """The prices, returns or weights hold something that may corrupt a risk number."""


class BoundaryWarning(UserWarning):
    """An estimate sits on the edge of what its family can express."""


class RiskWarning(UserWarning):
    """A risk number was computed, but the model met one of its limits on the way."""


def warn(message: str, category: type[Warning]) -> None:
    """Warns at the line of the user's code that led here, however deep in reprolib the cause is."""
    level = 1
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("reprolib."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)


def unknown(what: str, given: object, valid: Iterable[object]) -> ReprolibError:
    """The error for a misspelt name, listing the valid ones."""
    names = [str(name) for name in valid]
    close = difflib.get_close_matches(str(given), names, n=1)
    hint = f" Did you mean {close[0]!r}?" if close and close[0] != given else ""
    return ReprolibError(f"Unknown {what} {given!r}.{hint} Choose from: {', '.join(names)}.")


def require_choice(what: str, given: object, valid: Iterable[object]) -> None:
    choices = list(valid)
    if given not in choices:
        raise unknown(what, given, choices)


def require_count(name: str, value: object, minimum: int = 1) -> None:
    if isinstance(value, bool) or not hasattr(value, "__index__") or value.__index__() < minimum:
        raise ReprolibError(f"{name} must be a whole number of at least {minimum}, not {value!r}.")
