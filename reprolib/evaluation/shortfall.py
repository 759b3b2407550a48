"""Tests of Expected Shortfall.

Losses, VaR and ES are positive, and ``tail`` is the tail probability ``1 - level``. The tests of
the size of ES are one-sided: they reject an ES that is too low.
"""

from functools import lru_cache

import numpy as np

from reprolib.evaluation.outcome import (
    Outcome,
    chi_squared,
    one_sided_normal,
    simulated,
    undefined,
)

_RESAMPLES = 1999
_SIMULATIONS = 999  # fewer, since each is a whole sample of days
_FEWEST_FOR_T = 3  # exceedances; of two, half the resamples would have no spread
_FEWEST_FOR_CORRELATION = 2  # exceedances
# Beyond these the usual approximation is good, and a simulation would be slow.
_MOST_TO_BOOTSTRAP = 5000
_MOST_EXPECTED_TO_SIMULATE = 500
_LEAST_DEVIATION = 1e-100  # a resample may repeat one value, and must not divide by zero
_UNUSABLE = "ES is infinite or not positive on an exceedance"


def mcneil_frey(
    losses: np.ndarray,
    var: np.ndarray,
    es: np.ndarray,
    scale: np.ndarray,
    seed: int = 0,
    bootstrap: bool = True,
) -> Outcome:
    """McNeil and Frey: on the days of an exceedance, ``(loss - ES) / scale`` should average 0.

    The statistic is a t statistic. Its p-value comes from a bootstrap or, without ``bootstrap``,
    from the normal approximation.
    """
    hits = losses > var
    if hits.sum() < _FEWEST_FOR_T:
        return undefined(f"fewer than {_FEWEST_FOR_T} exceedances")
    if not (np.isfinite(es[hits]) & (scale[hits] > 0)).all():
        return undefined(_UNUSABLE)
    residuals = (losses[hits] - es[hits]) / scale[hits]
    if np.ptp(residuals) == 0:
        return undefined("every exceedance has the same size")

    statistic = float(_t_statistic(residuals))
    if not bootstrap or len(residuals) > _MOST_TO_BOOTSTRAP:
        return one_sided_normal(statistic)
    rng = np.random.default_rng(seed)
    centred = residuals - residuals.mean()
    resamples = rng.choice(centred, size=(_RESAMPLES, len(residuals)))
    return simulated(statistic, _t_statistic(resamples))


def _t_statistic(samples: np.ndarray) -> np.ndarray:
    """The mean over its standard error, of one sample or of each row."""
    deviation = np.maximum(samples.std(axis=-1, ddof=1), _LEAST_DEVIATION)
    return samples.mean(axis=-1) / deviation * np.sqrt(samples.shape[-1])


def acerbi_szekely(
    losses: np.ndarray, var: np.ndarray, es: np.ndarray, tail: float, seed: int = 0
) -> Outcome:
    """Acerbi and Szekely's Z2, which is negative when exceedances are too many or too large::

        1 - sum(loss / ES on the days of an exceedance) / (days * tail)

    They simulate the null from each day's forecast distribution. So that VaR and ES alone suffice,
    here the count is binomial and each loss exceeds VaR by an exponential amount with mean
    ``ES - VaR``.
    """
    hits = losses > var
    usable = np.isfinite(es) & (es > 0)
    if not usable[hits].all() or not usable.any():
        return undefined(_UNUSABLE)
    observed = (losses[hits] / es[hits]).sum()
    under_null = _sums_under_null(var[usable] / es[usable], len(losses), tail, seed)
    expected = tail * len(losses)
    return Outcome(float(1 - observed / expected), simulated(observed, under_null).p_value)


def _sums_under_null(var_over_es: np.ndarray, days: int, tail: float, seed: int) -> np.ndarray:
    """The sum of ``loss / ES`` over the exceedances, in each of many samples of a correct model."""
    rng = np.random.default_rng(seed)
    counts = rng.binomial(days, tail, size=_RESAMPLES)
    sample_of_each = np.repeat(np.arange(_RESAMPLES), counts)
    floors = rng.choice(var_over_es, size=len(sample_of_each))
    ratios = floors + (1 - floors) * rng.standard_exponential(len(sample_of_each))
    return np.bincount(sample_of_each, weights=ratios, minlength=_RESAMPLES)


def du_escanciano(pit: np.ndarray, tail: float) -> Outcome:
    """Du and Escanciano: did the returns fall deeper into the forecast tail than they should?

    ``pit`` is the forecast cdf at each return. The cumulative violation
    ``max(tail - pit, 0) / tail`` should average ``tail / 2``.
    """
    variance = tail * (1 / 3 - tail / 4)
    z = _centred_violations(pit, tail).mean() * np.sqrt(len(pit) / variance)
    return one_sided_normal(z)


def du_escanciano_conditional(
    pit: np.ndarray, tail: float, lags: int = 5, seed: int = 0
) -> Outcome:
    """Du and Escanciano: do cumulative violations come in runs? It is Box and Pierce's test.

    The p-value is simulated unless more than 500 exceedances are expected.
    """
    days = len(pit)
    if days <= 2 * lags:
        return undefined(f"needs {2 * lags + 1} days")
    if (pit < tail).sum() < _FEWEST_FOR_CORRELATION:
        return undefined(f"fewer than {_FEWEST_FOR_CORRELATION} exceedances")
    statistic = _box_pierce(pit, tail, lags)
    if days * tail > _MOST_EXPECTED_TO_SIMULATE:
        return chi_squared(statistic, degrees=lags)
    return simulated(statistic, _box_pierce_under_null(days, tail, lags, seed))


def _centred_violations(pit: np.ndarray, tail: float) -> np.ndarray:
    """How deep into the forecast tail each return fell, less the mean under a correct model."""
    return np.maximum(tail - pit, 0) / tail - tail / 2


def _box_pierce(pit: np.ndarray, tail: float, lags: int) -> float:
    """The number of days times the sum of the violations' squared autocorrelations."""
    violations = _centred_violations(pit, tail)
    days = len(violations)
    covariances = np.empty(lags + 1)
    for lag in range(lags + 1):
        pairs = days - lag
        covariances[lag] = violations[lag:] @ violations[:pairs] / pairs
    correlations = covariances[1:] / covariances[0]
    return float(days * (correlations**2).sum())


@lru_cache(maxsize=32)
def _box_pierce_under_null(days: int, tail: float, lags: int, seed: int) -> np.ndarray:
    """The statistic under a correct model, in the samples where it is defined."""
    rng = np.random.default_rng(seed)
    statistics = []
    for _ in range(_SIMULATIONS):
        pit = rng.random(days)
        if (pit < tail).sum() >= _FEWEST_FOR_CORRELATION:
            statistics.append(_box_pierce(pit, tail, lags))
    return np.array(statistics)
