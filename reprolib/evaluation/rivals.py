"""Checks on the forecasts of several models that are to be set side by side."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from reprolib.distributions.law import tail_probability
from reprolib.errors import ReprolibError
from reprolib.risk.forecasts import Forecasts

_SAME_RETURN = 1e-4  # relative; a return that has been through a file may have been rounded


def require_named_forecasts(models: Any, caller: str) -> None:
    """Raises unless ``models`` maps at least one name to Forecasts. ``caller`` was given them."""
    if not isinstance(models, Mapping) or not models:
        raise ReprolibError(
            f"{caller} takes forecasts by name, as in {{'normal': rl.roll(rl.Normal(), returns)}}."
        )
    for name, forecasts in models.items():
        if not isinstance(forecasts, Forecasts):
            raise ReprolibError(
                f"{name!r} is of type {type(forecasts).__name__}. {caller} takes the results of "
                "rl.roll, or your own forecasts wrapped in rl.Forecasts."
            )


def require_level(models: Mapping[str, Forecasts], level: float) -> None:
    """Raises unless every model has forecasts at ``level``."""
    tail_probability(level)
    for name, forecasts in models.items():
        if level not in forecasts.levels:
            raise ReprolibError(
                f"Unknown level {level!r} for {name!r}. "
                f"Choose from: {', '.join(map(str, forecasts.levels))}."
            )


def require_same_returns(models: Mapping[str, Forecasts], days: pd.Index) -> None:
    """Raises unless all models forecast the same returns on ``days``, which they all cover."""
    realized = np.array([forecasts.realized[days] for forecasts in models.values()])
    first = realized[0]
    if not np.allclose(realized, first, rtol=_SAME_RETURN, atol=_SAME_RETURN * first.std()):
        raise ReprolibError(
            "The models forecast different returns. Compare them on one series or portfolio."
        )
