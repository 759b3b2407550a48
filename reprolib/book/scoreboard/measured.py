"""A value of ours as a notebook hands it to the scoreboard, and ways to measure its error."""

__lazy_modules__ = ["pandas", "scipy"]

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats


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


# Standard errors that several studies need, each measured on the run's own data.


def count_error(count: float, days: int) -> float:
    """The sampling error of ``count`` exceedances in ``days`` independent days."""
    rate = count / days
    return math.sqrt(days * rate * (1 - rate))


def sum_error(terms: np.ndarray) -> float:
    """The sampling error of a sum of independent terms, such as a log-likelihood."""
    return math.sqrt(len(terms)) * float(np.std(terms, ddof=1))


def simulated_count_error(losses: Any, var: Any, var_error: Any) -> float:
    """The Monte Carlo error of a count of exceedances.

    Other draws would move each day's VaR by about its standard error, which gives the day a
    chance p of being an exceedance. The variance of the count is the sum of p(1 - p). This
    takes the days as independent, so it is on the small side where days share their draws.

    Parameters
    ----------
    losses, var, var_error : array_like
        For each day: the realised loss, the VaR forecast and its Monte Carlo standard error.
    """
    gaps = np.asarray(losses, dtype=float) - np.asarray(var, dtype=float)
    errors = np.asarray(var_error, dtype=float)
    simulated = errors > 0  # a VaR from a formula has no such error
    chances = stats.norm.cdf(gaps[simulated] / errors[simulated])
    return math.sqrt(np.sum(chances * (1 - chances)))


def bootstrap_error(
    statistic: Callable[[Any], Any], sample: Any, seed: int, repeats: int = 200, block: int = 1
) -> Any:
    """The sampling error of a statistic, from drawing the sample's days anew with replacement.

    Parameters
    ----------
    statistic : callable
        Takes a sample of the same type and gives a number, an array or a pandas object.
    sample : Series, DataFrame or ndarray
        One row a day.
    seed : int
        Fixes the draws.
    repeats : int
        The number of new samples. The error is itself uncertain by 1 / sqrt(2 * repeats).
    block : int
        Days are drawn in runs of this length, which keeps the clustering of volatility.

    Returns
    -------
    float, ndarray, Series or DataFrame
        The standard deviation of the statistic over the new samples, in the statistic's shape.
    """
    generator = np.random.default_rng(seed)
    rows = sample.iloc if isinstance(sample, pd.Series | pd.DataFrame) else np.asarray(sample)
    results = []
    for _ in range(repeats):
        chosen = _resampled_days(len(sample), block, generator)
        results.append(statistic(rows[chosen]))

    errors = np.std([np.asarray(result, dtype=float) for result in results], axis=0, ddof=1)
    example = results[0]
    if isinstance(example, pd.DataFrame):
        return pd.DataFrame(errors, example.index, example.columns)
    if isinstance(example, pd.Series):
        return pd.Series(errors, example.index)
    return errors


def _resampled_days(days: int, block: int, generator: np.random.Generator) -> np.ndarray:
    """The positions of ``days`` days, drawn in runs of ``block``."""
    starts = generator.integers(days, size=math.ceil(days / block))
    runs = starts[:, None] + np.arange(block)
    # A run that passes the last day goes on at the first, so that every day is equally likely.
    return runs.ravel()[:days] % days
