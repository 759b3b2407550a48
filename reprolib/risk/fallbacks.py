"""Fitting one window after another, and what happens when a fit fails."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reprolib.distributions.empirical import Empirical
from reprolib.distributions.margin import Estimate, Margin, estimate_margin
from reprolib.errors import FitError
from reprolib.inputs.returns import is_constant
from reprolib.numerics.optimiser import watch_convergence
from reprolib.progress import portion

MARGIN_FALLBACK = "historical simulation"
COPULA_FALLBACK = "a Gaussian copula from Kendall's tau"


class Fallback(NamedTuple):
    """A fit that failed, and the simpler model that took its place.

    Attributes
    ----------
    part : str
        What failed: the name of an asset, "portfolio", "margins" or "copula".
    cause : str
        Why it failed.
    replacement : str
        What was used instead.
    """

    part: str
    cause: str
    replacement: str


class Attempt[T](NamedTuple):
    """One window's estimate. If the fit failed, it is the fallback's, and ``cause`` says why."""

    estimate: T
    cause: str = ""
    converged: bool = True

    def fallbacks(self, part: str, replacement: str) -> list[Fallback]:
        """The record of the failure, or an empty list after a success."""
        if not self.cause:
            return []
        return [Fallback(part=part, cause=self.cause, replacement=replacement)]


def fit_in_turn[Sample, T](
    fit: Callable[[Sample, Any], T],
    fallback: Callable[[Sample], T],
    samples: Sequence[Sample],
) -> list[Attempt[T]]:
    """Fits each sample, starting from the last success. After a failure ``fallback`` is fitted."""
    attempts = []
    previous = None
    for sample in samples:
        with portion(1 / len(samples)):
            try:
                with watch_convergence() as convergence:
                    previous = fit(sample, previous)
                attempts.append(Attempt(previous, converged=convergence.reached))
            except (FitError, np.linalg.LinAlgError) as error:
                attempts.append(Attempt(fallback(sample), cause=str(error)))
    return attempts


def fit_margin_in_turn(
    margin: Margin,
    samples: Sequence[np.ndarray],
    covariates: Sequence[pd.DataFrame | None] | None = None,
) -> list[Attempt[Estimate]]:
    """``fit_in_turn`` for a margin, which falls back on historical simulation.

    ``covariates`` has an entry for each sample, as ``estimate_margin`` takes it.
    """

    def fit(position: int, previous: Estimate | None) -> Estimate:
        sample = np.ascontiguousarray(samples[position])
        if is_constant(sample):
            raise FitError("the window is constant")
        its_covariates = covariates[position] if covariates else None
        return estimate_margin(margin, sample, previous, its_covariates)

    def fallback(position: int) -> Estimate:
        return Empirical().estimate(samples[position])

    return fit_in_turn(fit, fallback, range(len(samples)))
