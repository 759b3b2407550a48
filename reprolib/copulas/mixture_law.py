"""A mixture of copulas with known parameters and weights."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from reprolib.copulas.law import TINY, CopulaLaw
from reprolib.copulas.logmath import log_row_sums
from reprolib.results import labelled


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
