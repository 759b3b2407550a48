"""Finite mixtures of copulas, and the search for the highest of their likelihood's peaks."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import product

import numpy as np
from scipy import ndimage

from reprolib.copulas.base import Copula, CopulaEstimate, CopulaLaw, ParametricCopula
from reprolib.copulas.dependence import mean_off_diagonal
from reprolib.copulas.logmath import log_row_sums
from reprolib.errors import ReprolibError
from reprolib.likelihood import with_gradient
from reprolib.optimiser import minimise
from reprolib.results import labelled

_PEAKS_CLIMBED = 4


@dataclass(frozen=True)
class MixtureLaw(CopulaLaw):
    dim: int
    components: tuple[CopulaLaw, ...]
    weights: np.ndarray
    labels: tuple[str, ...]

    def _logpdf(self, u: np.ndarray) -> np.ndarray:
        return _log_mixed([component._logpdf(u) for component in self.components], self.weights)

    def _cdf(self, u: np.ndarray) -> np.ndarray:
        return self.weights @ [component._cdf(u) for component in self.components]

    def _sample(self, size: int, rng: np.random.Generator) -> np.ndarray:
        chosen = rng.choice(len(self.weights), size, p=self.weights)
        u = np.empty((self.dim, size))
        for k, component in enumerate(self.components):
            rows = np.flatnonzero(chosen == k)
            u[:, rows] = component._sample(len(rows), rng).T
        return u.T

    def tail_dependence(self, i: int = 0, j: int = 1) -> tuple[float, float]:
        lower, upper = self.weights @ [
            component.tail_dependence(i, j) for component in self.components
        ]
        return float(lower), float(upper)

    def params(self, names: Sequence[str]) -> dict[str, float]:
        params = labelled(
            zip(
                self.labels, (component.params(names) for component in self.components), strict=True
            )
        )
        return params | {
            f"{label} weight": float(w)
            for label, w in zip(self.labels[:-1], self.weights, strict=False)
        }


def _log_mixed(log_densities: Sequence[np.ndarray], weights: np.ndarray) -> np.ndarray:
    return log_row_sums(np.column_stack(log_densities) + np.log(np.maximum(weights, 1e-300)))


def _weights(breaks: np.ndarray) -> np.ndarray:
    """Each component takes its share of what the earlier ones left."""
    return np.append(breaks, 1.0) * np.cumprod(np.append(1.0, 1 - breaks))


@cache
def _candidates(copula: ParametricCopula, dim: int, count: int) -> list[np.ndarray]:
    taus = np.linspace(0.1, 0.92, count) ** 2
    taus = np.concatenate([[-0.6, -0.35, -0.15], taus]) if dim == 2 else taus
    vectors = [copula.invert_tau(tau + (1 - tau) * np.eye(dim)) for tau in taus]
    return list({vector.tobytes(): vector for vector in vectors}.values())


@dataclass(frozen=True, init=False, repr=False)
class Mixture(Copula):
    """A weighted average of Archimedean, survival or elliptical copulas, as in ``Mixture(Clayton(), Gumbel())``.

    The likelihood has several peaks, since either component can take the calm days. Every combination on a grid
    of Kendall's tau is scored with its best weights, and the highest peaks of that map are climbed.
    """

    components: tuple[ParametricCopula, ...]

    def __init__(self, *components: ParametricCopula) -> None:
        if len(components) < 2 or not all(
            isinstance(component, ParametricCopula) for component in components
        ):
            raise ReprolibError(
                "A mixture takes two or more Archimedean, survival or elliptical copulas."
            )
        object.__setattr__(self, "components", components)

    def __repr__(self) -> str:
        return f"Mixture({', '.join(map(repr, self.components))})"

    def law(
        self, components: Sequence[CopulaLaw], weights: Sequence[float] | np.ndarray
    ) -> MixtureLaw:
        shares = np.asarray(weights, dtype=float)
        if (
            not len(shares) == len(components) == len(self.components)
            or shares.min() < 0
            or abs(shares.sum() - 1) > 1e-9
        ):
            raise ReprolibError(
                "A mixture needs one law and one weight per component, with weights that sum to 1."
            )
        labels = [type(component).__name__ for component in self.components]
        labels = [
            f"{label} {k + 1}" if labels.count(label) > 1 else label
            for k, label in enumerate(labels)
        ]
        return MixtureLaw(components[0].dim, tuple(components), shares, tuple(labels))

    def estimate(
        self, u: np.ndarray, by_tau: bool = False, previous: CopulaEstimate | None = None
    ) -> CopulaEstimate:
        if by_tau:
            raise ReprolibError(
                "One Kendall's tau cannot identify a mixture. Use method 'ifm' or 'cml'."
            )
        dim, boxes = u.shape[1], [component.bounds(u.shape[1]) for component in self.components]
        cuts = np.cumsum([len(box) for box in boxes])
        bounds = np.vstack([*boxes, np.tile([0.0, 1.0], (len(boxes) - 1, 1))])

        # A finite difference moves one component, so the others' densities are remembered.
        @lru_cache(maxsize=64)
        def log_density(k: int, part: bytes) -> np.ndarray:
            return self.components[k].build(np.frombuffer(part), dim)._logpdf(u)

        def cost(vector: np.ndarray) -> float:
            parts = (vector[cut - len(box) : cut] for cut, box in zip(cuts, boxes, strict=True))
            densities = [log_density(k, part.tobytes()) for k, part in enumerate(parts)]
            return -float(_log_mixed(densities, _weights(vector[cuts[-1] :])).mean())

        vector = minimise(with_gradient(cost, bounds), self._peaks(u), bounds, 1e-8).vector
        *parts, breaks = np.split(vector, cuts)
        laws = [
            component.build(part, dim)
            for component, part in zip(self.components, parts, strict=True)
        ]
        stuck = [
            component.boundary(part, dim)
            for component, part in zip(self.components, parts, strict=True)
        ]
        negative = any(stuck) and mean_off_diagonal(np.cov(u.T)) < 0
        return CopulaEstimate(
            self.law(laws, _weights(breaks)), None, max(stuck) if negative else ""
        )

    def _peaks(self, u: np.ndarray) -> list[np.ndarray]:
        dim, count = u.shape[1], len(self.components)
        u = u[:: 1 + len(u) // 2000]
        grids = [
            _candidates(component, dim, max(3, round(200 ** (1 / count))))
            for component in self.components
        ]
        logs = [
            np.array([component.build(vector, dim)._logpdf(u) for vector in grid])
            for component, grid in zip(self.components, grids, strict=True)
        ]
        top = np.max([log.max(axis=0) for log in logs], axis=0)
        combinations = np.array(list(product(*(range(len(grid)) for grid in grids))))
        densities = np.stack(
            [(np.exp(log - top) + 1e-200)[combinations[:, k]] for k, log in enumerate(logs)], axis=1
        )
        weights = np.full((len(combinations), 1, count), 1 / count)
        for _ in range(8):  # expectation-maximisation of the weights alone
            weights *= (1 / (weights @ densities)) @ densities.transpose(0, 2, 1) / len(u)
        scores = np.log(weights @ densities).sum(axis=(1, 2))
        grid_scores = scores.reshape([len(grid) for grid in grids])
        neighbours = ndimage.generate_binary_structure(count, 1)
        peaks = np.flatnonzero(
            grid_scores == ndimage.maximum_filter(grid_scores, footprint=neighbours)
        )
        starts = []
        for peak in peaks[np.argsort(-scores[peaks])[:_PEAKS_CLIMBED]]:
            shares = weights[peak, 0] + 1e-3
            breaks = (shares / np.cumsum(shares[::-1])[::-1])[:-1]
            starts.append(
                np.concatenate(
                    [*(grid[i] for grid, i in zip(grids, combinations[peak], strict=True)), breaks]
                )
            )
        return starts
