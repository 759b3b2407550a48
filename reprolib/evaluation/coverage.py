"""Tests of VaR on its sequence of exceedances ``hits``; ``share`` is 1 - level. Everything is computed in logs."""

from functools import lru_cache
from typing import Any

import numpy as np
from arch.univariate import backtest as arch_tests
from scipy import optimize, special, stats

from reprolib.evaluation.outcome import Outcome, chi_squared, simulated, undefined

_NO_HITS = "no exceedances"
BASEL_DAYS = 250
# With fewer exceedances than these, the chi-squared law is a poor guide to the p-value.
_FEWEST_EXPECTED = 10
_FEWEST_FOR_DURATIONS = 12
_SIMULATIONS = 999
_SHUFFLES = 199
_ROUNDING = 1e-9  # statistics this close are equal


def _for_arch(hits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns and a VaR that exceed on exactly these days."""
    return -np.asarray(hits, dtype=float), np.full(len(hits), 0.5)


def _count_ratio(count: Any, days: int, share: float) -> Any:
    """Kupiec's likelihood ratio for one count of exceedances, or for an array of counts."""
    of_hits = special.xlogy(count, count / (days * share))
    of_others = special.xlogy(days - count, (days - count) / (days * (1 - share)))
    return np.maximum(2 * (of_hits + of_others), 0)


def _expects_few(days: int, share: float) -> bool:
    return days * share < _FEWEST_EXPECTED - _ROUNDING


def kupiec(hits: np.ndarray, share: float) -> Outcome:
    """Proportion of failures: the likelihood ratio of the observed rate against ``share``.

    If fewer than 10 exceedances are expected, the p-value is the exact one of the binomial law.
    The chi-squared one would reject a correct 99% VaR in one year of ten.
    """
    days = len(hits)
    textbook = kupiec_from_count(int(hits.sum()), days, share)
    if not _expects_few(days, share):
        return textbook
    counts = np.arange(days + 1)
    as_extreme = counts[_count_ratio(counts, days, share) >= textbook.statistic - _ROUNDING]
    p_value = min(float(stats.binom.pmf(as_extreme, days, share).sum()), 1.0)
    return Outcome(textbook.statistic, p_value, "exact p-value")


def kupiec_from_count(exceedances: int, days: int, share: float) -> Outcome:
    """Kupiec's test as textbooks and the studies give it, always with the chi-squared p-value."""
    return chi_squared(_count_ratio(exceedances, days, share), 1)


def binomial_z(hits: np.ndarray, share: float) -> Outcome:
    z = (hits.sum() - len(hits) * share) / np.sqrt(len(hits) * share * (1 - share))
    return Outcome(float(z), float(2 * stats.norm.sf(abs(z))))


def _wait_ratios(waits: np.ndarray, share: float) -> np.ndarray:
    """For each wait until an exceedance, the likelihood ratio of the rate 1 / wait against ``share``."""
    best = special.xlog1py(waits - 1, -1 / waits) - np.log(waits)
    return 2 * (best - np.log(share) - (waits - 1) * np.log1p(-share))


def _waits(hits: np.ndarray) -> np.ndarray:
    return np.diff(np.flatnonzero(hits), prepend=-1)


def time_until_first_failure(hits: np.ndarray, share: float) -> Outcome:
    """Kupiec: is the first wait plausible? One wait is no large sample, so the p-value is exact."""
    if not hits.any():
        return undefined(_NO_HITS)
    possible_waits = np.arange(1, len(hits) + 1)
    ratios = _wait_ratios(possible_waits, share)
    statistic = ratios[_waits(hits)[0] - 1]
    chances = stats.geom.pmf(possible_waits, share)
    p_value = chances[ratios >= statistic - _ROUNDING].sum() / chances.sum()
    return Outcome(max(float(statistic), 0.0), float(p_value))


def independence(hits: np.ndarray, share: float) -> Outcome:
    """Christoffersen: does an exceedance make one the next day more likely?"""
    if not hits[:-1].any() or hits[:-1].all():
        return undefined(
            "no day follows an exceedance" if not hits[:-1].any() else "every day is an exceedance"
        )
    return chi_squared(arch_tests.christoffersen_independence(*_for_arch(hits)).stat, 1)


def _coverage_ratio(hits: np.ndarray, share: float) -> float:
    of_count = _count_ratio(hits.sum(), len(hits), share)
    return float(of_count + np.nan_to_num(independence(hits, share).statistic))


def conditional_coverage(hits: np.ndarray, share: float, seed: int = 0) -> Outcome:
    """Christoffersen: Kupiec's ratio plus the ratio for independence, which is 0 where that test is undefined.

    If fewer than 10 exceedances are expected, the p-value is simulated. The chi-squared one would
    seldom reject anything.
    """
    statistic = _coverage_ratio(hits, share)
    if not _expects_few(len(hits), share):
        return chi_squared(statistic, 2)
    under_null = _under_null(_coverage_ratio, len(hits), share, seed)
    return simulated(statistic, under_null + _ROUNDING, "simulated p-value")


def _mixed_ratio(hits: np.ndarray, share: float) -> float:
    if not hits.any():
        return np.nan
    return float(
        _count_ratio(hits.sum(), len(hits), share) + _wait_ratios(_waits(hits), share).sum()
    )


def mixed_kupiec(hits: np.ndarray, share: float, seed: int = 0) -> Outcome:
    """Haas: Kupiec's ratio plus one for every wait between exceedances.

    Each wait's ratio averages about 1.15 and not 1, so the chi-squared p-value would reject a
    correct model two or three times too often. It is simulated.
    """
    if not hits.any():
        return undefined(_NO_HITS)
    under_null = _under_null(_mixed_ratio, len(hits), share, seed)
    return simulated(_mixed_ratio(hits, share), under_null + _ROUNDING)


@lru_cache(maxsize=64)
def _under_null(statistic: Any, days: int, share: float, seed: int) -> np.ndarray:
    """A statistic's values under a correct model, in the samples where it is defined."""
    rng = np.random.default_rng(seed)
    values = np.array([statistic(rng.random(days) < share, share) for _ in range(_SIMULATIONS)])
    return values[~np.isnan(values)]


def _weibull_ratio(hits: np.ndarray) -> tuple[float, float]:
    """The likelihood ratio of Weibull against exponential waits, and the Weibull shape."""
    days = np.flatnonzero(hits) + 1
    complete = np.diff(days)
    censored = [days[0]] * int(not hits[0]) + [len(hits) - days[-1]] * int(not hits[-1])
    waits, log_sum = np.concatenate([complete, censored]).astype(float), np.log(complete).sum()

    def cost(shape: float) -> float:
        return float(len(complete) * np.log((waits**shape).sum() / shape) - shape * log_sum)

    best = optimize.minimize_scalar(cost, bounds=(0.001, 10))
    return 2 * (cost(1.0) - best.fun), best.x


def duration(hits: np.ndarray, share: float, seed: int = 0) -> Outcome:
    """Christoffersen and Pelletier: Weibull against memoryless waits, with the first and last wait censored.

    Waits are whole days, which the continuous Weibull mistakes for memory once they are short and many. Then, and
    with fewer than 12 exceedances, the p-value comes from shuffling the days.
    """
    if hits.sum() < 3 or hits.all():
        return undefined("every day is an exceedance" if hits.all() else "fewer than 3 exceedances")
    statistic, shape = _weibull_ratio(hits)
    note = f"Weibull shape {shape:.2f}"
    if hits.sum() >= _FEWEST_FOR_DURATIONS and hits.sum() * share <= 1:
        return chi_squared(statistic, 1, note)
    shuffled = _shuffled_weibull_ratios(len(hits), int(hits.sum()), seed)
    signed = np.sign(1 - shape) * statistic
    one_sided = [simulated(side * signed, side * shuffled).p_value for side in (1, -1)]
    return Outcome(statistic, min(2 * min(one_sided), 1.0), note)


@lru_cache(maxsize=1024)
def _shuffled_weibull_ratios(days: int, count: int, seed: int) -> np.ndarray:
    """Each is signed, so that the shift due to whole days cannot hide clustering on the other side."""
    rng = np.random.default_rng(seed)
    fits = (_weibull_ratio(rng.permutation(days) < count) for _ in range(_SHUFFLES))
    return np.array([np.sign(1 - shape) * ratio for ratio, shape in fits])


def traffic_light(hits: np.ndarray, share: float) -> Outcome:
    """The Basel zone of the last 250 days: their count, the chance of as many or more, and the zone as the note."""
    if len(hits) < BASEL_DAYS:
        return undefined(f"needs {BASEL_DAYS} days")
    light = arch_tests.traffic_light(*_for_arch(hits), share, BASEL_DAYS)
    return Outcome(light.exceptions, light.type1_error, light.zone)


def dynamic_quantile(
    hits: np.ndarray, share: float, var: np.ndarray, lags: int = 4, seed: int = 0
) -> Outcome:
    """Engle and Manganelli: can the last ``lags`` exceedances or VaR itself predict an exceedance?

    With few exceedances the chi-squared approximation rejects far too often, so the p-value comes from 500
    simulated sequences unless more than 500 exceedances are expected.
    """
    if len(hits) < 10 * lags:
        return undefined(f"needs {10 * lags} days")
    centred = var[lags:] - var[lags:].mean()
    fixed = [np.ones(len(centred))] + (
        [centred / centred.std()] if centred.std() > 1e-9 * np.abs(var).max() else []
    )

    def statistics(sequences: np.ndarray) -> np.ndarray:
        surprise = sequences - share
        design = np.empty((len(sequences), len(fixed) + lags, len(centred)))
        design[:, : len(fixed)] = fixed
        for lag in range(1, lags + 1):
            design[:, -lag] = surprise[:, lags - lag : -lag]
        moments = design @ surprise[:, lags:, None]
        inverse = np.linalg.pinv(design @ design.transpose(0, 2, 1), rcond=1e-10, hermitian=True)
        return np.round((moments * (inverse @ moments)).sum(axis=(1, 2)) / (share * (1 - share)), 8)

    observed = statistics(hits[None])[0]
    if len(hits) * share > 500:
        return chi_squared(observed, len(fixed) + lags)
    rng = np.random.default_rng(seed)
    return simulated(
        observed,
        np.concatenate([statistics(rng.random((20, len(hits))) < share) for _ in range(25)]),
    )
