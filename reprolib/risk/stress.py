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

_DRAWS_FOR_A_QUANTILE = 200_000
_FEWEST_BEYOND = 20  # simulated days beyond a quantile, for it to be known at all
_MOST_PIVOT_SETS = 64
_MOST_SETS_TRIED = 5000


def stressed_assets(given: Any, assets: pd.Index) -> dict[int, float]:
    """The probability for each stressed column, from ``(asset, p)``, a list of those or a mapping."""
    example = "given takes assets and probabilities, as in {'AAPL': 0.01, 'KO': 0.05}"
    if isinstance(given, Mapping | pd.Series):
        pairs = list(given.items())
    elif isinstance(given, tuple | list):
        is_one_pair = len(given) == 2 and isinstance(given[1], Real)
        pairs = [given] if is_one_pair else list(given)
    else:
        raise ReprolibError(f"{example}, not {given!r}.")

    stress: dict[int, float] = {}
    for pair in pairs:
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise ReprolibError(f"{example}, not {pair!r}.")
        name, probability = pair
        if name not in assets:
            raise unknown("asset", name, assets)
        if not isinstance(probability, Real) or not 0 < float(probability) < 1:
            raise ReprolibError(f"{example}, not {probability!r}.")
        if assets.get_loc(name) in stress:
            raise ReprolibError(f"given names {name} twice. Keep one.")
        stress[int(assets.get_loc(name))] = float(probability)
    return stress


def stressed_innovations(
    laws: tuple[Law, ...],
    copula: CopulaLaw,
    root: np.ndarray,
    stress: dict[int, float],
    draws: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Innovations shaped (assets, draws), where tomorrow's returns are ``mean + root @ innovations``.

    A ``root`` of one dimension holds each asset's own scale.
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
    return np.array([law.sampler()(column) for law, column in zip(laws, uniforms.T, strict=True)])


def _quantiles(
    laws: tuple[Law, ...],
    copula: CopulaLaw,
    loadings: np.ndarray,
    probabilities: list[float],
    rng: np.random.Generator,
) -> np.ndarray:
    """Each stressed asset's shock at its probability. A mix of innovations has no formula for it."""
    rarest = min(min(p, 1 - p) for p in probabilities)
    if rarest * _DRAWS_FOR_A_QUANTILE < _FEWEST_BEYOND:
        raise ReprolibError(
            f"Under DCC or GO-GARCH a stress can be no rarer than {_FEWEST_BEYOND / _DRAWS_FOR_A_QUANTILE:g}. "
            "Choose a milder one, or margins of their own for the assets, such as rl.Garch()."
        )
    shocks = loadings @ _innovations(laws, copula.sample(_DRAWS_FOR_A_QUANTILE, rng))
    return np.array([np.quantile(row, p) for row, p in zip(shocks, probabilities, strict=True)])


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
        try:
            for law in laws:
                law.logpdf(0.0)
        except ReprolibError:
            raise ReprolibError(
                "A stress under DCC or GO-GARCH needs innovations with a density. "
                "Use innovations=rl.SkewT(), or decorrelate=False."
            ) from None

        count, dim = loadings.shape
        if math.comb(dim, count) <= _MOST_SETS_TRIED:
            sets = np.array(list(itertools.combinations(range(dim), count)))
        else:
            strength = np.square(loadings).sum(axis=0)
            picks = [
                rng.choice(dim, count, False, strength / strength.sum())
                for _ in range(_MOST_SETS_TRIED)
            ]
            sets = np.unique(np.sort(picks, axis=1), axis=0)
        volumes = np.abs(np.linalg.det(loadings[:, sets].transpose(1, 0, 2)))
        best = np.argsort(-volumes)[:_MOST_PIVOT_SETS]
        best = best[volumes[best] > 1e-6 * volumes.max()]
        self._pivot_sets = sets[best]
        self._volumes = volumes[best]
        self._chances = np.square(self._volumes) / np.square(self._volumes).sum()

    def propose(self, size: int) -> tuple[np.ndarray, np.ndarray]:
        """Candidates, one a row, and their log weights."""
        z = _innovations(self._laws, inside(self._rng.random((size, len(self._laws))))).T
        turns = self._rng.choice(len(self._chances), size, p=self._chances)
        for turn, pivots in enumerate(self._pivot_sets):
            rows = np.flatnonzero(turns == turn)
            shortfall = self._targets - z[rows] @ self._loadings.T
            z[np.ix_(rows, pivots)] += np.linalg.solve(self._loadings[:, pivots], shortfall.T).T

        columns = list(zip(self._laws, z.T, strict=True))
        log_densities = np.column_stack([law.logpdf(column) for law, column in columns])
        uniforms = np.column_stack([law.cdf(column) for law, column in columns])
        # Both densities hold the product of all margins, which cancels, but for the pivots' part.
        by_set = np.log(self._chances * self._volumes) - log_densities[:, self._pivot_sets].sum(
            axis=2
        )
        return z, self._copula.logpdf(inside(uniforms)) - special.logsumexp(by_set, axis=1)
