"""Monte Carlo: from a copula and margins to portfolio returns, and from those to VaR and ES with their errors."""

from collections.abc import Iterator

import numpy as np
import psutil

from reprolib.copulas.base import CopulaLaw
from reprolib.distributions.empirical import lower_partial_mean, quantile_rank
from reprolib.errors import ReprolibError
from reprolib.risk.aggregation import RUINED, in_output_units, over_days, position_returns
from reprolib.risk.task import Risk
from reprolib.volatility.joint import JointEstimate

_CHUNK = 8192  # draws at a time: memory stays flat, and the arrays stay in the processor's cache


def require_memory(numbers: float, request: str) -> None:
    needed, available = 8 * numbers / 1e9, psutil.virtual_memory().available / 1e9
    if needed > available:
        raise ReprolibError(
            f"{request} needs about {needed:,.1f} GB of memory, and {available:,.1f} GB is free. "
            "Use fewer draws, fewer workers or a shorter refit interval."
        )


def innovation_chunks(
    joint: JointEstimate,
    copula: CopulaLaw,
    draws: int,
    horizon: int,
    rng: np.random.Generator,
    first_day: np.ndarray | None = None,
) -> Iterator[tuple[slice, np.ndarray]]:
    """Innovations shaped (assets, days, draws). Those of the ``first_day`` may be given."""
    quantiles = [law.sampler() for law in joint.laws]
    for first in range(0, draws, _CHUNK):
        size = min(_CHUNK, draws - first)
        z = np.empty((len(quantiles), horizon, size))
        for day in range(horizon):
            if day == 0 and first_day is not None:
                z[:, 0] = first_day[:, first : first + size]
                continue
            u = copula.sample(size, rng)
            for k, quantile in enumerate(quantiles):
                z[k, day] = quantile(u[:, k])
        yield slice(first, first + size), z


def next_day(mean: np.ndarray, root: np.ndarray, z: np.ndarray) -> np.ndarray:
    return mean[:, None, None] + (
        root[:, None, None] * z if root.ndim == 1 else np.tensordot(root, z, 1)
    )


def simulate_portfolio(
    joint: JointEstimate,
    copula: CopulaLaw,
    x: np.ndarray,
    days: np.ndarray,
    weights: np.ndarray,
    *,
    draws: int,
    horizon: int,
    kind: str,
    rng: np.random.Generator,
) -> np.ndarray:
    """Portfolio returns from each of ``days``, one row per day. One set of draws serves them all."""
    gains = np.empty((len(days), draws))
    means, roots = joint.moments(x[: days[-1]], days)
    diagonal = roots.ndim == 2
    for chunk, z in innovation_chunks(joint, copula, draws, horizon, rng):
        if horizon == 1 and kind in ("simple", "log-linear"):
            exposures = weights * roots if diagonal else np.einsum("ti,tij->tj", weights, roots)
            for row, exposure in enumerate(exposures):
                gains[row, chunk] = exposure @ z[:, 0] + weights[row] @ means[row]
            continue
        for row, day in enumerate(days):
            daily = joint.paths(x[:day], z) if horizon > 1 else next_day(means[row], roots[row], z)
            returns = over_days(daily, kind, axis=1)
            gains[row, chunk] = in_output_units(
                weights[row] @ position_returns(returns, kind), kind
            )
    return gains


def sample_risk(samples: np.ndarray, shares: np.ndarray, realized: np.ndarray) -> Risk:
    """VaR and ES of each row of simulated returns, which it reorders.

    VaR's standard error is the spread of the order statistics one binomial deviation either side of it. ES's is
    the deviation of the losses' excess over VaR, divided by ``share * sqrt(draws)``.
    """
    draws = samples.shape[1]
    if shares.min() * draws < 1:
        raise ReprolibError(
            f"{draws} draws never reach the level {1 - shares.min():g}. Use more draws."
        )
    rank, deviation = quantile_rank(shares, draws), np.sqrt(draws * shares * (1 - shares))
    below = np.maximum(rank - np.ceil(deviation), 0).astype(int)
    above = np.minimum(rank + np.ceil(deviation), draws - 1).astype(int)
    pit = np.count_nonzero(samples <= realized[:, None], axis=1) / draws
    volatility = np.sqrt(
        np.maximum(np.einsum("ij,ij->i", samples, samples) / draws - samples.mean(axis=1) ** 2, 0)
    )
    samples.partition(above.max(), axis=1)
    lowest = np.sort(samples[:, : above.max() + 1], axis=1)
    var = -lowest[:, rank]
    es = np.maximum(-lower_partial_mean(lowest, shares, draws) / shares, var)
    var_se = (lowest[:, above] - lowest[:, below]) / (above - below) * deviation
    squares = np.column_stack([((lowest[:, [k]] - lowest[:, :k]) ** 2).sum(axis=1) for k in rank])
    es_se = np.sqrt(np.maximum(squares / draws - (shares * (es - var)) ** 2, 0) / draws) / shares
    return Risk(var, es, var_se, es_se, pit, volatility)


def simulated_risk(
    samples: np.ndarray,
    shares: np.ndarray,
    realized: np.ndarray,
    joint: JointEstimate,
    weights: np.ndarray,
    kind: str,
) -> Risk:
    """``sample_risk``, with what is infinite marked as such. A sample alone is always finite."""
    risk = sample_risk(samples, shares, realized)
    meanless = [not law.has_mean for law in joint.laws]
    at_risk = weights[:, meanless]
    exposed = (at_risk != 0 if kind in ("simple", "log-linear") else at_risk < 0).any(
        axis=1
    )  # a share stops at 0
    if kind == "log":
        exposed |= samples.min(axis=1) <= RUINED
        risk.var[-risk.var <= RUINED] = np.inf
    risk.es[exposed] = np.inf
    risk.es_se[exposed] = np.inf
    return risk
