"""Tests of VaR on its sequence of exceedances ``hits``; ``share`` is 1 - level. Everything is computed in logs."""

import numpy as np
from arch.univariate import backtest as arch_tests
from scipy import optimize, special, stats

from reprolib.evaluation.outcome import Outcome, chi_squared, simulated, undefined

_NO_HITS = "no exceedances"
BASEL_DAYS = 250


def _for_arch(hits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns and a VaR that exceed on exactly these days."""
    return -np.asarray(hits, dtype=float), np.full(len(hits), 0.5)


def kupiec(hits: np.ndarray, share: float) -> Outcome:
    """Proportion of failures: the likelihood ratio of the observed rate against ``share``."""
    return chi_squared(arch_tests.kupiec_pof(*_for_arch(hits), share).stat, 1)


def kupiec_from_count(exceedances: int, days: int, share: float) -> Outcome:
    return kupiec(np.arange(days) < exceedances, share)


def binomial_z(hits: np.ndarray, share: float) -> Outcome:
    z = (hits.sum() - len(hits) * share) / np.sqrt(len(hits) * share * (1 - share))
    return Outcome(float(z), float(2 * stats.norm.sf(abs(z))))


def _waiting_ratios(hits: np.ndarray, share: float) -> np.ndarray:
    """For each wait until an exceedance, the likelihood ratio of the rate 1 / wait against ``share``."""
    waits = np.diff(np.flatnonzero(hits), prepend=-1)
    best = special.xlog1py(waits - 1, -1 / waits) - np.log(waits)
    return 2 * (best - np.log(share) - (waits - 1) * np.log1p(-share))


def time_until_first_failure(hits: np.ndarray, share: float) -> Outcome:
    return chi_squared(_waiting_ratios(hits, share)[0], 1) if hits.any() else undefined(_NO_HITS)


def independence(hits: np.ndarray, share: float) -> Outcome:
    """Christoffersen: does an exceedance make one the next day more likely?"""
    if not hits[:-1].any() or hits[:-1].all():
        return undefined("no day follows an exceedance" if not hits[:-1].any() else "every day is an exceedance")
    return chi_squared(arch_tests.christoffersen_independence(*_for_arch(hits)).stat, 1)


def conditional_coverage(hits: np.ndarray, share: float) -> Outcome:
    """Christoffersen: Kupiec's ratio plus the ratio for independence, which is 0 where that test is undefined."""
    return chi_squared(kupiec(hits, share).statistic + np.nan_to_num(independence(hits, share).statistic), 2)


def mixed_kupiec(hits: np.ndarray, share: float, seed: int = 0) -> Outcome:
    """Haas: Kupiec's ratio plus one for every wait between exceedances.

    Each wait's ratio averages about 1.15 and not 1, so past 30 exceedances the chi-squared p-value would reject a
    correct model, and it is simulated.
    """
    if not hits.any():
        return undefined(_NO_HITS)

    def statistic(sequence: np.ndarray) -> float:
        return kupiec(sequence, share).statistic + _waiting_ratios(sequence, share).sum()

    if hits.sum() <= 30:
        return chi_squared(statistic(hits), hits.sum() + 1)
    rng = np.random.default_rng(seed)
    return simulated(statistic(hits), np.array([statistic(rng.random(len(hits)) < share) for _ in range(199)]))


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

    Waits are whole days, which the continuous Weibull mistakes for memory once they are short and many. Then the
    p-value comes from shuffling the days.
    """
    if hits.sum() < 3 or hits.all():
        return undefined("every day is an exceedance" if hits.all() else "fewer than 3 exceedances")
    statistic, shape = _weibull_ratio(hits)
    note = f"Weibull shape {shape:.2f}"
    if hits.sum() * share <= 1:
        return chi_squared(statistic, 1, note)
    rng = np.random.default_rng(seed)
    # The ratio is signed, so that the shift due to whole days cannot hide clustering on the other side.
    signed = [np.sign(1 - b) * ratio for ratio, b in (_weibull_ratio(rng.permutation(hits)) for _ in range(199))]
    sides = [simulated(side * np.sign(1 - shape) * statistic, side * np.array(signed)).p_value for side in (1, -1)]
    return Outcome(statistic, min(2 * min(sides), 1.0), note)


def traffic_light(hits: np.ndarray, share: float) -> Outcome:
    """The Basel zone of the last 250 days: their count, the chance of as many or more, and the zone as the note."""
    if len(hits) < BASEL_DAYS:
        return undefined(f"needs {BASEL_DAYS} days")
    light = arch_tests.traffic_light(*_for_arch(hits), share, BASEL_DAYS)
    return Outcome(light.exceptions, light.type1_error, light.zone)


def dynamic_quantile(hits: np.ndarray, share: float, var: np.ndarray, lags: int = 4, seed: int = 0) -> Outcome:
    """Engle and Manganelli: can the last ``lags`` exceedances or VaR itself predict an exceedance?

    With few exceedances the chi-squared approximation rejects far too often, so the p-value comes from 500
    simulated sequences unless more than 500 exceedances are expected.
    """
    if len(hits) < 10 * lags:
        return undefined(f"needs {10 * lags} days")
    centred = var[lags:] - var[lags:].mean()
    fixed = [np.ones(len(centred))] + ([centred / centred.std()] if centred.std() > 1e-9 * np.abs(var).max() else [])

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
    return simulated(observed, np.concatenate([statistics(rng.random((20, len(hits))) < share) for _ in range(25)]))
