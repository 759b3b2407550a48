"""A value of ours, as a notebook hands it to the scoreboard."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Measured:
    """A reproduced value, with what the run found out about its precision.

    Attributes
    ----------
    value : number, bool or str
        A bool for a claim, text for a word, and NaN where ours has no counterpart.
    note : str
        Facts from the run. A cause does not belong here: see ``experiments``.
    sampling : float, optional
        The standard error of the estimate, over other samples of days.
    monte_carlo : float, optional
        The standard error of one run, over other random draws.
    rounding : float, optional
        The most that the rounding of the prices can move the value.
    experiments : mapping
        For each experiment, a phrase such as ``"with a zero mean"`` and the value that it gave.
        The scoreboard names one as the cause of a difference only if its value would match.
    """

    value: Any
    note: str = ""
    sampling: float | None = None
    monte_carlo: float | None = None
    rounding: float | None = None
    experiments: Mapping[str, Any] = field(default_factory=dict)


def as_measured(given: Any) -> Measured:
    """Accepts a ``Measured``, a pair ``(value, note)`` or a bare value."""
    if isinstance(given, Measured):
        return given
    if isinstance(given, tuple):
        value, note = given
        return Measured(value, note)
    return Measured(given)
