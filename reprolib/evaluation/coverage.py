"""Tests of VaR on its sequence of exceedances.

``hits`` is true on each day whose loss was larger than VaR. Under a correct model the hits are
independent, and each has the tail probability ``1 - level``. The public functions take that
probability as ``share``, the name under which released notebooks may pass it.

Likelihoods are computed in logs, since they underflow on a long sample.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special, stats

from reprolib.evaluation.outcome import (
    Outcome,
    chi_squared,
    simulated,
    two_sided_normal,
    undefined,
)

BASEL_DAYS = 250  # the year of trading days on which a regulator counts exceedances

# With fewer exceedances than these, the chi-squared distribution is a poor guide to the p-value.
_FEWEST_EXPECTED = 10
_FEWEST_FOR_DURATIONS = 12
# The dynamic quantile test needs far more, since it multiplies one rare event by another.
_MOST_EXPECTED_TO_SIMULATE = 500

_SIMULATIONS = 999
_SHUFFLES = 199  # fewer, since each needs a Weibull fit
# The dynamic quantile test simulates in batches, which bounds its memory on a long sample.
_BATCHES = 25
_SEQUENCES_PER_BATCH = 20

_ROUNDING = 1e-9  # statistics this close are equal
_DECIMALS_KEPT = 8  # of a regression's statistic, so that sequences that tie do so exactly
_SINGULAR = 1e-10  # a direction of the regressors that is this much smaller is left out
_FEWEST_FOR_WEIBULL = 3  # exceedances, which enclose two whole waits
_WEIBULL_SHAPE_BOUNDS = (0.001, 10)  # from extreme clustering to almost regular waits
_DAYS_PER_LAG = 10  # the least that a regression on lagged exceedances needs

_NO_HITS = "no exceedances"
_ALL_HITS = "every day is an exceedance"


def kupiec(hits: np.ndarray, share: float) -> Outcome:
    """Kupiec's proportion of failures: is the number of exceedances right?

    With ``x`` exceedances in ``n`` days and the tail probability ``p``, the statistic is::

        2 * (x * log(x / (n * p)) + (n - x) * log((n - x) / (n * (1 - p))))

    If fewer than 10 exceedances are expected, the p-value is the exact one of the binomial
    distribution. The chi-squared one would reject a correct 99% VaR in one year of ten.
    """
    days = len(hits)
    textbook = kupiec_from_count(int(hits.sum()), days, share)
    if not _expects_few(days, share):
        return textbook
    counts = np.arange(days + 1)
    as_extreme = counts[_count_ratio(counts, days, share) >= textbook.statistic - _ROUNDING]
    p_value = float(stats.binom.pmf(as_extreme, days, share).sum())
    return Outcome(textbook.statistic, min(p_value, 1.0), "exact p-value")


def kupiec_from_count(exceedances: int, days: int, share: float) -> Outcome:
    """Kupiec's test as textbooks and the studies give it, always with the chi-squared p-value."""
    return chi_squared(_count_ratio(exceedances, days, share), degrees=1)


def binomial_z(hits: np.ndarray, share: float) -> Outcome:
    """By how many standard deviations the number of exceedances is off the expected one."""
    expected = len(hits) * share
    deviation = np.sqrt(expected * (1 - share))
    return two_sided_normal((hits.sum() - expected) / deviation)


def traffic_light(hits: np.ndarray, share: float) -> Outcome:
    """The Basel zone of the last 250 days, as the note.

    The statistic is their number of exceedances, and ``p_value`` the chance of as many or more.
    The zone follows from the cumulative probability, the chance of as many or fewer.
    """
    if len(hits) < BASEL_DAYS:
        return undefined(f"needs {BASEL_DAYS} days")
    from arch.univariate import backtest as arch_tests  # only here, since it is slow to import

    # A loss of 1 or 0 against a VaR in between exceeds on exactly these days.
    returns = -np.asarray(hits, dtype=float)
    light = arch_tests.traffic_light(returns, np.full(len(hits), 0.5), share, BASEL_DAYS)
    return Outcome(statistic=light.exceptions, p_value=light.type1_error, note=light.zone)


def independence(hits: np.ndarray, share: float) -> Outcome:
    """Christoffersen: does an exceedance change the chance of one on the next day?

    The answer does not depend on ``share``, which is taken so that all tests are called alike.
    """
    yesterdays = hits[:-1]
    if not yesterdays.any():
        return undefined("no day follows an exceedance")
    if yesterdays.all():
        return undefined(_ALL_HITS)
    return chi_squared(_independence_ratio(hits), degrees=1)


def conditional_coverage(hits: np.ndarray, share: float, seed: int = 0) -> Outcome:
    """Christoffersen: Kupiec's ratio plus that for independence, or 0 where that is undefined.

    If fewer than 10 exceedances are expected, the p-value is simulated. The chi-squared one would
    seldom reject anything.
    """
    statistic = _coverage_ratio(hits, share)
    if not _expects_few(len(hits), share):
        return chi_squared(statistic, degrees=2)
    under_null = _under_null(_coverage_ratio, len(hits), share, seed)
    return simulated(statistic, under_null + _ROUNDING, "simulated p-value")


def time_until_first_failure(hits: np.ndarray, share: float) -> Outcome:
    """Kupiec: is the first wait plausible? One wait is no large sample, so the p-value is exact."""
    if not hits.any():
        return undefined(_NO_HITS)
    possible_waits = np.arange(1, len(hits) + 1)
    ratios = _wait_ratios(possible_waits, share)
    first_wait = _waits(hits)[0]
    statistic = ratios[first_wait - 1]
    chances = stats.geom.pmf(possible_waits, share)
    p_value = chances[ratios >= statistic - _ROUNDING].sum() / chances.sum()
    return Outcome(max(float(statistic), 0.0), float(p_value))


def mixed_kupiec(hits: np.ndarray, share: float, seed: int = 0) -> Outcome:
    """Haas: Kupiec's ratio plus one for every wait between exceedances.

    Each wait's ratio averages about 1.15 and not 1, so the chi-squared p-value would reject a
    correct model two or three times too often. It is simulated.
    """
    if not hits.any():
        return undefined(_NO_HITS)
    under_null = _under_null(_mixed_ratio, len(hits), share, seed)
    return simulated(_mixed_ratio(hits, share), under_null + _ROUNDING)


def duration(hits: np.ndarray, share: float, seed: int = 0) -> Outcome:
    """Christoffersen and Pelletier: Weibull against memoryless waits between exceedances.

    A Weibull shape below 1 means that exceedances cluster. The first and the last wait are
    censored.

    Waits are whole days, which the continuous Weibull mistakes for memory once they are short and
    many. Then, and with fewer than 12 exceedances, the p-value comes from shuffling the days.
    """
    count = int(hits.sum())
    if hits.all():
        return undefined(_ALL_HITS)
    if count < _FEWEST_FOR_WEIBULL:
        return undefined(f"fewer than {_FEWEST_FOR_WEIBULL} exceedances")
    fit = _fit_weibull(hits)
    note = f"Weibull shape {fit.shape:.2f}"
    expected_one_day_waits = count * share
    if count >= _FEWEST_FOR_DURATIONS and expected_one_day_waits <= 1:
        return chi_squared(fit.ratio, degrees=1, note=note)

    shuffled = _shuffled_weibull_ratios(len(hits), count, seed)
    of_clustering = simulated(fit.signed_ratio, shuffled).p_value
    of_regularity = simulated(-fit.signed_ratio, -shuffled).p_value
    two_sided = 2 * min(of_clustering, of_regularity)
    return Outcome(fit.ratio, min(two_sided, 1.0), note)


def dynamic_quantile(
    hits: np.ndarray, share: float, var: np.ndarray, lags: int = 4, seed: int = 0
) -> Outcome:
    """Engle and Manganelli: can the last ``lags`` exceedances, or VaR itself, predict one?

    With few exceedances the chi-squared approximation rejects far too often, so the p-value comes
    from 500 simulated sequences unless more than 500 exceedances are expected.
    """
    days = len(hits)
    if days < _DAYS_PER_LAG * lags:
        return undefined(f"needs {_DAYS_PER_LAG * lags} days")
    regressors = _fixed_regressors(var, lags)
    (observed,) = _explained_surprise(hits[np.newaxis], share, regressors, lags)
    if days * share > _MOST_EXPECTED_TO_SIMULATE:
        return chi_squared(observed, degrees=len(regressors) + lags)

    rng = np.random.default_rng(seed)
    under_null = []
    for _ in range(_BATCHES):
        sequences = rng.random((_SEQUENCES_PER_BATCH, days)) < share
        under_null.append(_explained_surprise(sequences, share, regressors, lags))
    return simulated(observed, np.concatenate(under_null))


def _expects_few(days: int, tail: float) -> bool:
    return days * tail < _FEWEST_EXPECTED - _ROUNDING


def _count_ratio(count: Any, days: int, tail: float) -> Any:
    """Kupiec's likelihood ratio for one count of exceedances, or for an array of counts."""
    of_hits = special.xlogy(count, count / (days * tail))
    of_others = special.xlogy(days - count, (days - count) / (days * (1 - tail)))
    return np.maximum(2 * (of_hits + of_others), 0)


def _waits(hits: np.ndarray) -> np.ndarray:
    """The days from the start to the first exceedance, and from each to the next."""
    return np.diff(np.flatnonzero(hits), prepend=-1)


def _wait_ratios(waits: np.ndarray, tail: float) -> np.ndarray:
    """For each wait, the likelihood ratio of the rate ``1 / wait`` against ``tail``."""
    best_loglik = special.xlog1py(waits - 1, -1 / waits) - np.log(waits)
    return 2 * (best_loglik - np.log(tail) - (waits - 1) * np.log1p(-tail))


def _mixed_ratio(hits: np.ndarray, tail: float) -> float:
    """The statistic of ``mixed_kupiec``, or NaN if there is no exceedance."""
    if not hits.any():
        return np.nan
    of_count = _count_ratio(hits.sum(), len(hits), tail)
    of_waits = _wait_ratios(_waits(hits), tail).sum()
    return float(of_count + of_waits)


@lru_cache(maxsize=64)
def _under_null(
    statistic: Callable[[np.ndarray, float], float], days: int, tail: float, seed: int
) -> np.ndarray:
    """A statistic's values under a correct model, in the samples where it is defined."""
    rng = np.random.default_rng(seed)
    values = np.array([statistic(rng.random(days) < tail, tail) for _ in range(_SIMULATIONS)])
    return values[~np.isnan(values)]


class _WeibullFit(NamedTuple):
    """The likelihood ratio of Weibull against exponential waits, and the Weibull's shape."""

    ratio: float
    shape: float

    @property
    def signed_ratio(self) -> float:
        """Positive for clustered exceedances and negative for regular ones.

        Whole days shift the ratio toward regularity. Without a sign, that would hide clustering.
        """
        return np.sign(1 - self.shape) * self.ratio


def _fit_weibull(hits: np.ndarray) -> _WeibullFit:
    """Fits the waits between exceedances, and those that the ends of the sample cut short."""
    hit_days = np.flatnonzero(hits) + 1
    complete = np.diff(hit_days)
    censored = []
    if not hits[0]:
        censored.append(hit_days[0])
    if not hits[-1]:
        censored.append(len(hits) - hit_days[-1])
    waits = np.concatenate([complete, censored]).astype(float)
    sum_of_logs = np.log(complete).sum()

    def negative_loglik(shape: float) -> float:
        """At the best scale for this shape, and without the terms that no shape changes."""
        return float(len(complete) * np.log((waits**shape).sum() / shape) - shape * sum_of_logs)

    best = optimize.minimize_scalar(negative_loglik, bounds=_WEIBULL_SHAPE_BOUNDS)
    memoryless = negative_loglik(shape=1.0)
    return _WeibullFit(ratio=2 * (memoryless - best.fun), shape=best.x)


@lru_cache(maxsize=1024)
def _shuffled_weibull_ratios(days: int, count: int, seed: int) -> np.ndarray:
    """The signed ratios of sequences whose ``count`` exceedances fall on random days."""
    rng = np.random.default_rng(seed)
    ratios = []
    for _ in range(_SHUFFLES):
        hits = rng.permutation(days) < count
        ratios.append(_fit_weibull(hits).signed_ratio)
    return np.array(ratios)


def _fixed_regressors(var: np.ndarray, lags: int) -> list[np.ndarray]:
    """A constant and the standardized VaR, unless VaR is itself constant."""
    centred = var[lags:] - var[lags:].mean()
    regressors = [np.ones(len(centred))]
    if centred.std() > _ROUNDING * np.abs(var).max():
        regressors.append(centred / centred.std())
    return regressors


def _explained_surprise(
    sequences: np.ndarray, tail: float, fixed_regressors: list[np.ndarray], lags: int
) -> np.ndarray:
    """The dynamic quantile statistic of each row of hits.

    With ``y = hit - tail`` regressed on ``X``, it is ``y'X (X'X)^-1 X'y / (tail * (1 - tail))``.
    """
    surprise = sequences - tail
    count, days = sequences.shape
    design = np.empty((count, len(fixed_regressors) + lags, days - lags))
    design[:, : len(fixed_regressors)] = fixed_regressors
    for lag in range(1, lags + 1):
        design[:, -lag] = surprise[:, lags - lag : -lag]
    moments = design @ surprise[:, lags:, np.newaxis]
    # Without an exceedance the lagged columns are constant, and X'X has no plain inverse.
    inverse = np.linalg.pinv(design @ design.transpose(0, 2, 1), rcond=_SINGULAR, hermitian=True)
    explained = (moments * (inverse @ moments)).sum(axis=(1, 2))
    return np.round(explained / (tail * (1 - tail)), _DECIMALS_KEPT)


def _coverage_ratio(hits: np.ndarray, tail: float) -> float:
    """The statistic of ``conditional_coverage``."""
    return float(_count_ratio(hits.sum(), len(hits), tail)) + _independence_ratio(hits)


def _independence_ratio(hits: np.ndarray) -> float:
    """Christoffersen's likelihood ratio, which is 0 where the test is undefined.

    arch has it too, but builds a scipy distribution each time, and a simulated p-value needs 999.
    """
    transitions = np.bincount(2 * hits[:-1].astype(int) + hits[1:], minlength=4).reshape(2, 2)

    def entropy(counts: Any) -> float:
        return -float(special.xlogy(counts, counts).sum())

    by_yesterday = entropy(transitions.sum(axis=1))
    by_today = entropy(transitions.sum(axis=0))
    ratio = 2 * (by_yesterday + by_today - entropy(transitions) - entropy(transitions.sum()))
    return max(ratio, 0.0)
