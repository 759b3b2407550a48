"""Finite mixtures of copula families."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from reprolib.copulas.base import Copula, CopulaEstimate, ParametricCopula
from reprolib.copulas.dependence import equal_pairs, mean_off_diagonal
from reprolib.copulas.generators import log_row_sums
from reprolib.copulas.law import TINY, CopulaLaw
from reprolib.copulas.standard_errors import Equations, equations_in_a_box
from reprolib.errors import ReprolibError
from reprolib.numerics.likelihood import with_gradient
from reprolib.numerics.optimiser import minimise
from reprolib.results import labelled

# A mixture of copulas with known parameters and weights.


def log_mixed(log_densities: Sequence[np.ndarray], weights: np.ndarray) -> np.ndarray:
    """The log of the weighted sum of some densities, given their logs."""
    return log_row_sums(np.column_stack(log_densities) + np.log(np.maximum(weights, TINY)))


@dataclass(frozen=True, repr=False)
class MixtureLaw(CopulaLaw):
    """A weighted average of copulas: each day comes from one of them, chosen at random.

    Attributes
    ----------
    dim : int
        The number of series.
    components : tuple of CopulaLaw
        The copulas that are mixed.
    weights : ndarray
        The probability of each. They sum to 1.
    labels : tuple of str
        The name that leads each component's parameters.
    """

    dim: int
    components: tuple[CopulaLaw, ...]
    weights: np.ndarray
    labels: tuple[str, ...]

    def _logpdf(self, u: np.ndarray) -> np.ndarray:
        return log_mixed([component._logpdf(u) for component in self.components], self.weights)

    def _cdf(self, u: np.ndarray) -> np.ndarray:
        return self.weights @ [component._cdf(u) for component in self.components]

    def _sample(self, size: int, rng: np.random.Generator) -> np.ndarray:
        chosen = rng.choice(len(self.weights), size, p=self.weights)
        u = np.empty((self.dim, size))
        for position, component in enumerate(self.components):
            draws = np.flatnonzero(chosen == position)
            u[:, draws] = component._sample(len(draws), rng).T
        return u.T

    def tail_dependence(self, i: int = 0, j: int = 1) -> tuple[float, float]:
        of_components = [component.tail_dependence(i, j) for component in self.components]
        lower, upper = self.weights @ of_components
        return float(lower), float(upper)

    def params(self, names: Sequence[str]) -> dict[str, float]:
        of_components = [component.params(names) for component in self.components]
        params = labelled(zip(self.labels, of_components, strict=True))
        # The last weight follows from the others, so it is no parameter.
        for label, weight in zip(self.labels[:-1], self.weights[:-1], strict=True):
            params[f"{label} weight"] = float(weight)
        return params

    @property
    def _name(self) -> str:
        return "Mixture copula"

    def _terms(self) -> list[str]:
        """Each component's weight and family, such as ``"0.30 Clayton"``."""
        return [
            f"{weight:.2f} {component._name.removesuffix(' copula')}"
            for weight, component in zip(self.weights, self.components, strict=True)
        ]

    def _details(self) -> str:
        terms = []
        for term, component in zip(self._terms(), self.components, strict=True):
            details = component._details()
            terms.append(f"{term} ({details})" if details else term)
        return " + ".join(terms)

    def _remarks(self) -> list[str]:
        return [f"Weights: {', '.join(self._terms())}."]

    def _of_pair(self, i: int, j: int) -> CopulaLaw | None:
        components = []
        for component in self.components:
            of_pair = component._of_pair(i, j)
            if of_pair is None:
                return None
            components.append(of_pair)
        return replace(self, dim=2, components=tuple(components))


# The search for the highest of the peaks of a mixture's likelihood.
#
# There are several, since either component can take the calm days. Every combination on a grid of
# Kendall's tau is scored with its best weights, and the highest peaks of that map are climbed.
#
# A point of the search holds each component's coordinates, and then the "breaks" that give the
# weights: each component takes that fraction of what the earlier ones left, and the last the rest.

# The map only has to show where the peaks are, so it is made coarsely.
_COMBINATIONS = 200
_FEWEST_TAUS = 3  # for each component
_MOST_DAYS = 2000
_WEIGHT_STEPS = 8  # of expectation-maximisation

_ROOT_TAU_RANGE = (0.1, 0.92)  # even in the root of tau, the grid is densest at weak dependence
_NEGATIVE_TAUS = (-0.6, -0.35, -0.15)  # for two series: more cannot all oppose each other much
_LEAST_DENSITY = 1e-200  # so that a day that suits no component divides nothing by 0
_LEAST_STARTING_WEIGHT = 1e-3  # a component without weight has no gradient
_PEAKS_CLIMBED = 4
_TOLERANCE = 1e-8  # of the mean log-likelihood
_DENSITIES_REMEMBERED = 64  # enough for the finite differences around one point


class MixturePeak(NamedTuple):
    """The coordinates of each component, and their weights."""

    coordinates: list[np.ndarray]
    weights: np.ndarray


def _box(
    components: Sequence[ParametricCopula], dim: int
) -> tuple[np.ndarray, Callable[[np.ndarray], MixturePeak]]:
    """The bounds of all the coordinates of a mixture, and what a vector of them stands for."""
    boxes = [component.bounds(dim) for component in components]
    box_of_breaks = np.tile([0.0, 1.0], (len(components) - 1, 1))
    ends = np.cumsum([len(box) for box in boxes]).tolist()
    spans = [slice(end - len(box), end) for box, end in zip(boxes, ends, strict=True)]

    def unpacked(vector: np.ndarray) -> MixturePeak:
        return MixturePeak([vector[span] for span in spans], _weights(vector[ends[-1] :]))

    return np.vstack([*boxes, box_of_breaks]), unpacked


def highest_peak(components: Sequence[ParametricCopula], u: np.ndarray) -> MixturePeak:
    """The mixture of these families with the highest likelihood that the search finds."""
    dim = u.shape[1]
    bounds, unpacked = _box(components, dim)

    # A finite difference moves one component, so the others' densities are remembered.
    @lru_cache(maxsize=_DENSITIES_REMEMBERED)
    def log_density(position: int, coordinates: bytes) -> np.ndarray:
        return components[position].build(np.frombuffer(coordinates), dim)._logpdf(u)

    def cost(vector: np.ndarray) -> float:
        coordinates, weights = unpacked(vector)
        log_densities = [log_density(k, each.tobytes()) for k, each in enumerate(coordinates)]
        return -float(log_mixed(log_densities, weights).mean())

    best = minimise(with_gradient(cost, bounds), _starts(components, u), bounds, _TOLERANCE)
    return unpacked(best.vector)


def _weights(breaks: np.ndarray) -> np.ndarray:
    left_for_each = np.cumprod(np.append(1.0, 1 - breaks))
    return np.append(breaks, 1.0) * left_for_each


def _breaks(weights: np.ndarray) -> np.ndarray:
    left_for_each = np.cumsum(weights[::-1])[::-1]
    return (weights / left_for_each)[:-1]


@cache
def _grid(copula: ParametricCopula, dim: int, count: int) -> list[np.ndarray]:
    """The coordinates of a family's members, from weak to strong dependence, each one once."""
    taus = np.linspace(*_ROOT_TAU_RANGE, count) ** 2
    if dim == 2:
        taus = np.concatenate([_NEGATIVE_TAUS, taus])
    vectors = [copula.invert_tau(equal_pairs(tau, dim)) for tau in taus]
    distinct = {vector.tobytes(): vector for vector in vectors}
    return list(distinct.values())


def _starts(components: Sequence[ParametricCopula], u: np.ndarray) -> list[np.ndarray]:
    """The points of the search at the highest peaks of the map."""
    thinned = u[:: 1 + len(u) // _MOST_DAYS]
    taus_for_each = max(_FEWEST_TAUS, round(_COMBINATIONS ** (1 / len(components))))
    grids = [_grid(component, u.shape[1], taus_for_each) for component in components]
    shape = [len(grid) for grid in grids]
    combinations = np.array(list(product(*map(range, shape))))

    densities = _densities(components, grids, combinations, thinned)
    weights = _best_weights(densities)
    scores = np.log(weights @ densities).sum(axis=(1, 2))

    starts = []
    for peak in _peaks(scores.reshape(shape))[:_PEAKS_CLIMBED]:
        coordinates = [grid[i] for grid, i in zip(grids, combinations[peak], strict=True)]
        breaks = _breaks(weights[peak, 0] + _LEAST_STARTING_WEIGHT)
        starts.append(np.concatenate([*coordinates, breaks]))
    return starts


def _densities(
    components: Sequence[ParametricCopula],
    grids: list[list[np.ndarray]],
    combinations: np.ndarray,
    u: np.ndarray,
) -> np.ndarray:
    """The densities by combination, component and day, each relative to its day's highest."""
    dim = u.shape[1]
    logs = []
    for component, grid in zip(components, grids, strict=True):
        logs.append(np.array([component.build(vector, dim)._logpdf(u) for vector in grid]))
    highest = np.max([log.max(axis=0) for log in logs], axis=0)

    by_component = []
    for log, members in zip(logs, combinations.T, strict=True):
        relative = np.exp(log - highest) + _LEAST_DENSITY
        by_component.append(relative[members])
    return np.stack(by_component, axis=1)


def _best_weights(densities: np.ndarray) -> np.ndarray:
    """For each combination, a matrix whose one row holds its weights."""
    combinations, components, days = densities.shape
    weights = np.full((combinations, 1, components), 1 / components)
    for _ in range(_WEIGHT_STEPS):
        mixed = weights @ densities
        weights *= (1 / mixed) @ densities.transpose(0, 2, 1) / days
    return weights


def _peaks(scores: np.ndarray) -> np.ndarray:
    """The flat positions of the scores that no neighbour beats, the highest first."""
    neighbours = ndimage.generate_binary_structure(scores.ndim, 1)
    peaks = np.flatnonzero(scores == ndimage.maximum_filter(scores, footprint=neighbours))
    return peaks[np.argsort(-scores.ravel()[peaks])]


_ROUNDING = 1e-9  # by which weights may miss a sum of 1


@dataclass(frozen=True, init=False, repr=False)
class Mixture(Copula):
    """A weighted average of copulas: each day comes from one of them, chosen at random.

    Mixing Clayton's copula with Gumbel's gives joint crashes and joint booms, each with a strength
    of its own. The weights are estimated with the components' parameters::

        C(u) = w_1 C_1(u) + ... + w_k C_k(u),  with weights that sum to 1

    The tail dependence is the same average of the components'.

    Parameters
    ----------
    *components : Copula
        Two or more Archimedean, survival, Gaussian or t families.

    Notes
    -----
    The likelihood has several peaks, since either component can take the calm days. Every
    combination on a grid of Kendall's tau is scored with its best weights, and the highest peaks
    of that map are climbed. ``method="tau"`` cannot fit a mixture.

    References
    ----------
    Hu, L. (2006). Dependence patterns across financial markets: a mixed copula approach. Applied
    Financial Economics, 16, 717-729.

    Examples
    --------
    >>> prices = rl.load_dataset("snapshot").loc["2015":"2018", ["KO", "PEP"]]
    >>> fit = rl.Mixture(rl.Clayton(), rl.Gumbel()).fit(rl.to_returns(prices), method="cml")
    >>> list(fit.params.index)
    ['Clayton theta', 'Gumbel theta', 'Clayton weight']
    """

    components: tuple[ParametricCopula, ...]

    def __init__(self, *components: ParametricCopula) -> None:
        all_parametric = all(isinstance(component, ParametricCopula) for component in components)
        if len(components) < 2 or not all_parametric:
            raise ReprolibError(
                "A mixture takes two or more Archimedean, survival or elliptical copulas."
            )
        object.__setattr__(self, "components", components)

    def __repr__(self) -> str:
        return f"Mixture({', '.join(map(repr, self.components))})"

    def law(
        self, components: Sequence[CopulaLaw], weights: Sequence[float] | np.ndarray
    ) -> MixtureLaw:
        """The mixture with given components and weights.

        Parameters
        ----------
        components : sequence of CopulaLaw
            One distribution from each of the mixture's families, in their order.
        weights : sequence of float
            The probability of each. None is negative, and they sum to 1.

        Returns
        -------
        CopulaLaw
            The distribution, with ``sample``, ``cdf``, ``pdf``, ``tau`` and ``plot``.

        Examples
        --------
        >>> mixture = rl.Mixture(rl.Clayton(), rl.Gumbel())
        >>> mixture.law([rl.Clayton().law(3), rl.Gumbel().law(2)], weights=[0.3, 0.7])
        Mixture copula of 2 series: 0.30 Clayton (theta = 3) + 0.70 Gumbel (theta = 2)
        """
        weights = np.asarray(weights, dtype=float)
        one_for_each = len(weights) == len(components) == len(self.components)
        if not one_for_each or weights.min() < 0 or abs(weights.sum() - 1) > _ROUNDING:
            raise ReprolibError(
                "A mixture needs one distribution and one weight per component, "
                "with weights that sum to 1."
            )
        return MixtureLaw(
            dim=components[0].dim,
            components=tuple(components),
            weights=weights,
            labels=self._labels(),
        )

    def _labels(self) -> tuple[str, ...]:
        """Each component's family, with its position if the family occurs twice."""
        families = [type(component).__name__ for component in self.components]
        return tuple(
            f"{family} {position}" if families.count(family) > 1 else family
            for position, family in enumerate(families, start=1)
        )

    def estimate(
        self, u: np.ndarray, by_tau: bool = False, previous: CopulaEstimate | None = None
    ) -> CopulaEstimate:
        if by_tau:
            raise ReprolibError(
                "One Kendall's tau cannot identify a mixture. Use method 'ifm' or 'cml'."
            )
        dim = u.shape[1]
        peak = highest_peak(self.components, u)
        laws = []
        boundaries = []
        for component, coordinates in zip(self.components, peak.coordinates, strict=True):
            laws.append(component.build(coordinates, dim))
            boundaries.append(component.boundary(coordinates, dim))
        law = self.law(laws, peak.weights)

        # A component may well settle at independence. That is a fault only if the data want less.
        if any(boundaries) and mean_off_diagonal(np.cov(u.T)) < 0:
            return CopulaEstimate(law, boundary=max(boundaries))
        return CopulaEstimate(law)

    def _likelihood_equations(self, law: CopulaLaw, u: np.ndarray, names: list[str]) -> Equations:
        dim = u.shape[1]
        bounds, unpacked = _box(self.components, dim)

        def build(vector: np.ndarray) -> CopulaLaw:
            coordinates, weights = unpacked(vector)
            pairs = zip(self.components, coordinates, strict=True)
            return self.law([component.build(each, dim) for component, each in pairs], weights)

        peak = highest_peak(self.components, u)
        breaks = np.nan_to_num(_breaks(peak.weights))
        estimate = np.concatenate([*peak.coordinates, breaks])
        return equations_in_a_box(build, estimate, bounds, u, names)
