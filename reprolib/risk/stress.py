"""Tomorrow's innovations, given that some assets' returns are at chosen quantiles."""

import itertools
import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from reprolib.copulas.base import CopulaLaw, inside
from reprolib.copulas.resampling import resample
from reprolib.distributions.law import Law
from reprolib.errors import ReprolibError, unknown

_DRAWS_FOR_A_QUANTILE = 200_000  # they place a 1% quantile to about 1% of its size
_FEWEST_BEYOND = 20  # simulated days beyond a quantile, for it to be known at all
_MOST_PIVOT_SETS = 64  # each one adds to the cost of weighting every candidate
_MOST_SETS_TRIED = 5000  # of more possible sets, this many are drawn at random
_LEAST_VOLUME = 1e-6  # of the best set's; a set with less is too near singular to solve for


def stressed_assets(given: Any, assets: pd.Index) -> dict[int, float]:
    """The probability for each stressed column, from ``(asset, p)``, a list of those or a dict."""
    stress: dict[int, float] = {}
    for pair in _as_pairs(given):
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise _not_a_stress(pair)
        name, probability = pair
        if name not in assets:
            raise unknown("asset", name, assets)
        if not isinstance(probability, Real) or not 0 < float(probability) < 1:
            raise _not_a_stress(probability)
        column = int(assets.get_loc(name))
        if column in stress:
            raise ReprolibError(f"given names {name} twice. Keep one.")
        stress[column] = float(probability)
    return stress


def _as_pairs(given: Any) -> list[Any]:
    if isinstance(given, Mapping | pd.Series):
        return list(given.items())
    if not isinstance(given, tuple | list):
        raise _not_a_stress(given)
    is_one_pair = len(given) == 2 and isinstance(given[1], Real)
    return [given] if is_one_pair else list(given)


def _not_a_stress(value: object) -> ReprolibError:
    example = {"AAPL": 0.01, "KO": 0.05}
    return ReprolibError(f"given takes assets and probabilities, as in {example}, not {value!r}.")


def stressed_innovations(
    laws: tuple[Law, ...],
    copula: CopulaLaw,
    root: np.ndarray,
    stress: dict[int, float],
    draws: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Tomorrow's innovations under the ``stress``, shaped (assets, draws).

    The returns are ``mean + root @ innovations``. A ``root`` of one dimension holds each asset's
    own scale.
    """
    if root.ndim == 1:
        # Each asset has an innovation of its own, so the copula can be conditioned on it.
        probabilities = np.tile(list(stress.values()), (draws, 1))
        return _innovations(laws, copula.sample_given(list(stress), probabilities, rng))

    loadings = root[list(stress)]
    targets = _quantiles(laws, copula, loadings, list(stress.values()), rng)
    plane = _Plane(laws, copula, loadings, targets, rng)
    return resample(plane.propose, draws, rng).T


def _innovations(laws: tuple[Law, ...], uniforms: np.ndarray) -> np.ndarray:
    """Rows of probabilities as innovations, shaped (assets, draws)."""
    return np.array([law.sampler()(column) for law, column in zip(laws, uniforms.T, strict=True)])


def _quantiles(
    laws: tuple[Law, ...],
    copula: CopulaLaw,
    loadings: np.ndarray,
    probabilities: list[float],
    rng: np.random.Generator,
) -> np.ndarray:
    """Each stressed asset's shock at its probability. A mix of innovations has no formula."""
    rarest = min(min(probability, 1 - probability) for probability in probabilities)
    if rarest * _DRAWS_FOR_A_QUANTILE < _FEWEST_BEYOND:
        limit = _FEWEST_BEYOND / _DRAWS_FOR_A_QUANTILE
        raise ReprolibError(
            f"Under DCC or GO-GARCH a stress can be no rarer than {limit:g}. "
            "Choose a milder one, or margins of their own for the assets, such as rl.Garch()."
        )
    shocks = loadings @ _innovations(laws, copula.sample(_DRAWS_FOR_A_QUANTILE, rng))
    by_asset = zip(shocks, probabilities, strict=True)
    return np.array([np.quantile(shock, probability) for shock, probability in by_asset])


class _Plane:
    """The innovations z with ``loadings @ z = targets``: all the ways to the stressed returns.

    A candidate draws the innovations independently, and then solves for as many of them as there
    are targets: the pivots. Every likely set of pivots takes its turn, because a large loss can
    come from a jump in any one factor. The weight is the model's density over the candidate's.
    """

    def __init__(
        self,
        laws: tuple[Law, ...],
        copula: CopulaLaw,
        loadings: np.ndarray,
        targets: np.ndarray,
        rng: np.random.Generator,
    ) -> None:
        self._laws = laws
        self._copula = copula
        self._loadings = loadings
        self._targets = targets
        self._rng = rng
        _require_densities(laws)

        # A set's volume is the determinant of its loadings: how easily it moves the targets.
        sets = _possible_pivot_sets(loadings, rng)
        volumes = np.abs(np.linalg.det(loadings[:, sets].transpose(1, 0, 2)))
        best = np.argsort(-volumes)[:_MOST_PIVOT_SETS]
        best = best[volumes[best] > _LEAST_VOLUME * volumes.max()]
        self._pivot_sets = sets[best]
        self._volumes = volumes[best]
        self._chances = np.square(self._volumes) / np.square(self._volumes).sum()

    def propose(self, size: int) -> tuple[np.ndarray, np.ndarray]:
        """Candidates, one a row, and their log weights."""
        z = _innovations(self._laws, inside(self._rng.random((size, len(self._laws))))).T
        turns = self._rng.choice(len(self._chances), size, p=self._chances)
        for turn, pivots in enumerate(self._pivot_sets):
            rows = np.flatnonzero(turns == turn)
            gaps = self._targets - z[rows] @ self._loadings.T
            z[np.ix_(rows, pivots)] += np.linalg.solve(self._loadings[:, pivots], gaps.T).T
        return z, self._log_weights(z)

    def _log_weights(self, z: np.ndarray) -> np.ndarray:
        columns = list(zip(self._laws, z.T, strict=True))
        log_densities = np.column_stack([law.logpdf(column) for law, column in columns])
        uniforms = np.column_stack([law.cdf(column) for law, column in columns])
        # Both densities hold the product of all margins, which cancels, but for the pivots' part.
        of_pivots = log_densities[:, self._pivot_sets].sum(axis=2)
        by_set = np.log(self._chances * self._volumes) - of_pivots
        return self._copula.logpdf(inside(uniforms)) - special.logsumexp(by_set, axis=1)


def _require_densities(laws: tuple[Law, ...]) -> None:
    try:
        for law in laws:
            law.logpdf(0.0)
    except ReprolibError:
        raise ReprolibError(
            "A stress under DCC or GO-GARCH needs innovations with a density. "
            "Use innovations=rl.SkewT(), or decorrelate=False."
        ) from None


def _possible_pivot_sets(loadings: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Sets of innovations, one a row: all of them, or a sample that favours the strong ones."""
    n_targets, n_innovations = loadings.shape
    if math.comb(n_innovations, n_targets) <= _MOST_SETS_TRIED:
        return np.array(list(itertools.combinations(range(n_innovations), n_targets)))
    strength = np.square(loadings).sum(axis=0)
    chances = strength / strength.sum()
    picks = [
        rng.choice(n_innovations, n_targets, replace=False, p=chances)
        for _ in range(_MOST_SETS_TRIED)
    ]
    return np.unique(np.sort(picks, axis=1), axis=0)
