"""Standard errors of a copula's estimates."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reprolib.copulas.dependence import pseudo_observations
from reprolib.copulas.law import CopulaLaw
from reprolib.errors import FitError
from reprolib.numerics.likelihood import jacobian

_STEP = 1e-4  # wide, since second derivatives are differences of differences
_ON_THE_BOUND = 3 * _STEP
_RESAMPLES = 200  # they leave an error of 5% in a standard error
_LEAST_RECURRENCE = 0.8  # of the resamples; a nested copula's tree may differ in the rest


class Equations(NamedTuple):
    """The equations that an estimate solves: the mean of the scores over the days is 0.

    Attributes
    ----------
    scores : callable
        From probabilities to each day's slopes of the log density, one column a coordinate.
    slopes : ndarray
        How the mean of each score (row) moves with each coordinate (column).
    to_params : ndarray
        How each reported parameter (row) moves with each coordinate (column).
    """

    scores: Callable[[np.ndarray], np.ndarray]
    slopes: np.ndarray
    to_params: np.ndarray


def equations_in_a_box(
    build: Callable[[np.ndarray], CopulaLaw],
    estimate: np.ndarray,
    bounds: np.ndarray,
    u: np.ndarray,
    names: list[str],
) -> Equations:
    """The equations of a maximum of the likelihood. A coordinate on its bound is held there."""
    room = np.minimum(estimate - bounds[:, 0], bounds[:, 1] - estimate)
    is_free = room > _ON_THE_BOUND
    at = estimate[is_free]

    def law_at(free: np.ndarray) -> CopulaLaw:
        whole = estimate.copy()
        whole[is_free] = free
        return build(whole)

    def scores(points: np.ndarray, free: np.ndarray = at) -> np.ndarray:
        return jacobian(lambda moved: law_at(moved)._logpdf(points), free, _STEP).T

    def params(free: np.ndarray) -> np.ndarray:
        return np.array(list(law_at(free).params(names).values()))

    if not is_free.any():
        return Equations(scores, np.empty((0, 0)), np.empty((len(params(at)), 0)))
    slopes = jacobian(lambda free: scores(u, free).mean(axis=0), at, _STEP).T
    return Equations(scores, slopes, jacobian(params, at).T)


def are_ranks(u: np.ndarray) -> bool:
    """Whether probabilities are ranks over ``n + 1``, as ``pseudo_observations`` makes them."""
    return bool(np.allclose(u, pseudo_observations(u), rtol=0, atol=1e-9))


def sandwich_errors(equations: Equations, u: np.ndarray) -> np.ndarray:
    """The standard error of each parameter, from the influence that each day has on it."""
    if equations.slopes.size == 0:
        return np.full(len(equations.to_params), np.nan)
    influence = equations.scores(u)
    if are_ranks(u):
        influence = influence + _through_the_ranks(equations.scores, u)
    on_params = influence @ (equations.to_params @ np.linalg.pinv(equations.slopes)).T
    errors = on_params.std(axis=0) / np.sqrt(len(u))
    return np.where(errors > 0, errors, np.nan)


def _through_the_ranks(scores: Callable[[np.ndarray], np.ndarray], u: np.ndarray) -> np.ndarray:
    """A day also raises the rank of every day above it, which moves the scores of those days.

    These are the terms W of Genest, Ghoudi and Rivest (1995), added up over the series.
    """
    days, dim = u.shape
    total = np.zeros_like(scores(u))
    for series in range(dim):
        column = u[:, series]
        steps = _STEP * np.minimum(column, 1 - column)
        move = np.outer(steps, np.eye(dim)[series])
        by_probability = (scores(u + move) - scores(u - move)) / (2 * steps[:, None])
        order = np.argsort(column)
        from_here_up = np.cumsum(by_probability[order][::-1], axis=0)[::-1]
        total += from_here_up[np.searchsorted(column[order], column)] / days
    return total


def bootstrap_errors(family: Any, u: np.ndarray, names: list[str], by_tau: bool) -> pd.Series:
    """The standard deviation of each parameter over fits to seeded resamples of the days."""
    rng = np.random.default_rng(0)
    ranks_again = are_ranks(u)
    estimates = []
    for _ in range(_RESAMPLES):
        resample = u[rng.integers(len(u), size=len(u))]
        if ranks_again:
            resample = pseudo_observations(resample)
        try:
            with warnings.catch_warnings(action="ignore"):  # they are not about the user's fit
                estimates.append(family.estimate(resample, by_tau).law.params(names))
        except FitError:
            estimates.append({})
    table = pd.DataFrame(estimates, dtype=float)
    return table.std().where(table.notna().mean() >= _LEAST_RECURRENCE)
