"""What a statistical test returns."""

from typing import NamedTuple

import numpy as np
from scipy import stats


class Outcome(NamedTuple):
    """The result of one test on one sample.

    Attributes
    ----------
    statistic : float
        The test's statistic, or NaN if the test is undefined on this sample.
    p_value : float
        The chance that a correct model gives a statistic at least as extreme.
    note : str
        Why the test is undefined, or what else there is to know of the result.
    """

    statistic: float
    p_value: float
    note: str = ""


def undefined(why: str) -> Outcome:
    """The outcome of a test that cannot be computed on this sample."""
    return Outcome(np.nan, np.nan, why)


def chi_squared(statistic: float, degrees: int, note: str = "") -> Outcome:
    """The outcome of a statistic that is chi-squared with ``degrees`` degrees of freedom."""
    statistic = max(float(statistic), 0.0)  # rounding can take a likelihood ratio just below 0
    return Outcome(statistic, float(stats.chi2.sf(statistic, degrees)), note)


def two_sided_normal(z: float) -> Outcome:
    """The outcome of a standard normal statistic that rejects when it is far from 0."""
    return Outcome(float(z), float(2 * stats.norm.sf(abs(z))))


def one_sided_normal(z: float) -> Outcome:
    """The outcome of a standard normal statistic that rejects when it is large."""
    return Outcome(float(z), float(stats.norm.sf(z)))


def likelihood_ratio(restricted: float, general: float, degrees: int = 1) -> Outcome:
    """The test of a model against a more general one that has ``degrees`` more parameters.

    ``restricted`` and ``general`` are their log-likelihoods.
    """
    return chi_squared(2 * (general - restricted), degrees)


def simulated(statistic: float, under_null: np.ndarray, note: str = "") -> Outcome:
    """A one-sided Monte Carlo p-value, where large statistics reject.

    ``under_null`` holds the statistic in samples from a correct model. The observed sample counts
    as one more of them, so the p-value is never 0.
    """
    as_extreme = (under_null >= statistic).sum()
    p_value = (1 + as_extreme) / (1 + len(under_null))
    return Outcome(float(statistic), float(p_value), note)
