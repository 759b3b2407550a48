"""What a statistical test returns."""

from typing import NamedTuple

import numpy as np
from scipy import stats


class Outcome(NamedTuple):
    """A test that is undefined on the data has NaN values, and ``note`` says why."""

    statistic: float
    p_value: float
    note: str = ""


def undefined(why: str) -> Outcome:
    return Outcome(np.nan, np.nan, why)


def chi_squared(statistic: float, degrees: int, note: str = "") -> Outcome:
    statistic = max(float(statistic), 0.0)
    return Outcome(statistic, float(stats.chi2.sf(statistic, degrees)), note)


def likelihood_ratio(restricted: float, general: float, degrees: int = 1) -> Outcome:
    """The test of a model against a more general one, from their log-likelihoods."""
    return chi_squared(2 * (general - restricted), degrees)


def simulated(statistic: float, under_null: np.ndarray, note: str = "") -> Outcome:
    """A one-sided Monte Carlo p-value, where large statistics reject."""
    return Outcome(
        float(statistic), float((1 + (under_null >= statistic).sum()) / (1 + len(under_null))), note
    )
