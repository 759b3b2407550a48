"""Tests of Expected Shortfall. Losses, VaR and ES are positive; each test is one-sided against ES being too low."""

from functools import lru_cache

import numpy as np
from scipy import stats

from reprolib.evaluation.outcome import Outcome, chi_squared, simulated, undefined

_RESAMPLES = 1999
_UNUSABLE = "ES is infinite or not positive on an exceedance"


def mcneil_frey(
    losses: np.ndarray,
    var: np.ndarray,
    es: np.ndarray,
    scale: np.ndarray,
    seed: int = 0,
    bootstrap: bool = True,
) -> Outcome:
    """On exceedance days, ``(loss - ES) / scale`` should average 0: a t statistic with a bootstrap p-value.

    Without ``bootstrap`` the p-value is the normal approximation.
    """
    hits = losses > var
    if hits.sum() < 3:
        return undefined("fewer than 3 exceedances")
    if not (np.isfinite(es[hits]) & (scale[hits] > 0)).all():
        return undefined(_UNUSABLE)
    residuals = (losses[hits] - es[hits]) / scale[hits]
    if np.ptp(residuals) == 0:
        return undefined("every exceedance has the same size")

    def t_statistic(sample: np.ndarray) -> np.ndarray:
        return (
            sample.mean(axis=-1)
            / np.maximum(sample.std(axis=-1, ddof=1), 1e-100)
            * np.sqrt(len(residuals))
        )

    statistic = float(t_statistic(residuals))
    if not bootstrap or len(residuals) > 5000:
        return Outcome(statistic, float(stats.norm.sf(statistic)))
    resamples = np.random.default_rng(seed).choice(
        residuals - residuals.mean(), (_RESAMPLES, len(residuals))
    )
    return simulated(statistic, t_statistic(resamples))


def acerbi_szekely(
    losses: np.ndarray, var: np.ndarray, es: np.ndarray, share: float, seed: int = 0
) -> Outcome:
    """Their Z2, ``1 - mean(loss [loss > VaR] / (share ES))``: negative when tail losses are too many or too large.

    They simulate the null from each day's forecast law. So that VaR and ES alone suffice, here the count is
    binomial and each loss exceeds VaR by an exponential amount with mean ES - VaR.
    """
    hits, usable = losses > var, np.isfinite(es) & (es > 0)
    if not usable[hits].all() or not usable.any():
        return undefined(_UNUSABLE)
    rng, floors = np.random.default_rng(seed), var[usable] / es[usable]
    expected = share * len(losses)
    sample = np.repeat(np.arange(_RESAMPLES), rng.binomial(len(losses), share, _RESAMPLES))
    floor = rng.choice(floors, len(sample))
    null = np.bincount(
        sample, floor + (1 - floor) * rng.standard_exponential(len(sample)), _RESAMPLES
    )
    outcome = simulated((losses[hits] / es[hits]).sum(), null)
    return outcome._replace(statistic=1 - outcome.statistic / expected)


def _cumulative_violations(pit: np.ndarray, share: float) -> np.ndarray:
    """How deep into the forecast tail each return fell, less the mean under a correct model."""
    return np.maximum(share - pit, 0) / share - share / 2


def du_escanciano(pit: np.ndarray, share: float) -> Outcome:
    """The mean cumulative violation against ``share / 2``."""
    z = _cumulative_violations(pit, share).mean() * np.sqrt(
        len(pit) / (share * (1 / 3 - share / 4))
    )
    return Outcome(float(z), float(stats.norm.sf(z)))


def du_escanciano_conditional(
    pit: np.ndarray, share: float, lags: int = 5, seed: int = 0
) -> Outcome:
    """Box-Pierce on the cumulative violations; simulated p-value unless over 500 exceedances are expected."""
    if (pit < share).sum() < 2 or len(pit) <= 2 * lags:
        return undefined(
            "fewer than 2 exceedances" if len(pit) > 2 * lags else f"needs {2 * lags + 1} days"
        )

    statistic = _box_pierce(pit, share, lags)
    if len(pit) * share > 500:
        return chi_squared(statistic, lags)
    return simulated(statistic, _box_pierce_under_null(len(pit), share, lags, seed))


def _box_pierce(pit: np.ndarray, share: float, lags: int) -> float:
    h = _cumulative_violations(pit, share)
    covariances = np.array(
        [h[lag:] @ h[: len(h) - lag] / (len(h) - lag) for lag in range(lags + 1)]
    )
    return float(len(h) * ((covariances[1:] / covariances[0]) ** 2).sum())


@lru_cache(maxsize=32)
def _box_pierce_under_null(days: int, share: float, lags: int, seed: int) -> np.ndarray:
    rng = np.random.default_rng(seed)
    samples = (rng.random(days) for _ in range(999))
    return np.array([_box_pierce(u, share, lags) for u in samples if (u < share).sum() >= 2])
