"""The edges of a fitted vine, with columns counted from 0 where pyvinecopulib counts from 1."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from reprolib.copulas.law import CopulaLaw

if TYPE_CHECKING:
    import pyvinecopulib as pv

# In pyvinecopulib's order. Independence has none, and the nonparametric family a whole grid.
_PARAMETER_NAMES = {
    "gaussian": ["rho"],
    "student": ["rho", "nu"],
    "clayton": ["theta"],
    "gumbel": ["theta"],
    "frank": ["theta"],
    "joe": ["theta"],
    "bb1": ["theta", "delta"],
    "bb6": ["theta", "delta"],
    "bb7": ["theta", "delta"],
    "bb8": ["theta", "delta"],
    "tawn": ["psi1", "psi2", "theta"],
}
_PARAMETER_COLUMNS = ["rho", "nu", "theta", "delta", "psi1", "psi2"]
_MOST_GIVEN_NAMED = 4  # in a summary, whose rows must fit on a line


@dataclass(frozen=True)
class Edge:
    """The copula of the columns ``first`` and ``second``, conditional on the columns ``given``."""

    tree: int  # from 1
    first: int
    second: int
    given: frozenset[int]
    copula: pv.Bicop

    @property
    def parameters(self) -> dict[str, float]:
        """The pair copula's parameters, by name."""
        names = _PARAMETER_NAMES.get(self.copula.family.name)
        if names is None:
            return {}
        return dict(zip(names, np.ravel(self.copula.parameters).tolist(), strict=True))

    def given_names(self, names: Sequence[str]) -> tuple[str, ...]:
        """The series on which the pair is conditioned, in the order of their columns."""
        return tuple(names[column] for column in sorted(self.given))


def edges_of(vine: pv.Vinecop) -> list[Edge]:
    """Every edge, tree by tree."""
    edges = []
    for number, tree in enumerate(vine.get_trees(), start=1):
        for edge in tree:
            first, second = edge["conditioned"]
            given = frozenset(label - 1 for label in edge["conditioning"])
            edges.append(Edge(number, first - 1, second - 1, given, copula=edge["pair_copula"]))
    return edges


def _listed(given: Sequence[str]) -> str:
    named = ", ".join(given[:_MOST_GIVEN_NAMED])
    left_out = len(given) - _MOST_GIVEN_NAMED
    return f"{named} and {left_out} more" if left_out > 0 else named


def edge_summary(edges: Sequence[Edge], names: Sequence[str]) -> pd.DataFrame:
    """One row for each edge, with a column for each parameter that some edge has."""
    rows = [
        {
            "tree": edge.tree,
            "pair": f"{names[edge.first]}, {names[edge.second]}",
            "given": _listed(edge.given_names(names)),
            "family": edge.copula.family.name,
            "rotation": edge.copula.rotation,
            "tau": edge.copula.tau,
        }
        for edge in edges
    ]
    table = pd.DataFrame(rows, index=pd.RangeIndex(1, len(edges) + 1, name="edge"))
    parameters = [edge.parameters for edge in edges]
    for name in _PARAMETER_COLUMNS:
        if any(name in of_edge for of_edge in parameters):
            table[name] = [of_edge.get(name, np.nan) for of_edge in parameters]
    return table


@dataclass(frozen=True, repr=False)
class EdgeLaw(CopulaLaw):
    """The pair copula of one edge as a distribution of its own."""

    copula: pv.Bicop
    swapped: bool  # whether our first column is the pair copula's second
    dim: int = 2

    def _oriented(self, u: np.ndarray) -> np.ndarray:
        return np.asfortranarray(u[:, ::-1] if self.swapped else u)

    def _logpdf(self, u: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.log(self.copula.pdf(self._oriented(u)))

    def _cdf(self, u: np.ndarray) -> np.ndarray:
        return self.copula.cdf(self._oriented(u))

    def _sample(self, size: int, rng: np.random.Generator) -> np.ndarray:
        u = np.asfortranarray(rng.random((size, 2)))
        u[:, 1] = self.copula.hinv1(u)
        return self._oriented(u)

    def tau(self, i: int = 0, j: int = 1) -> float:
        return float(self.copula.tau)

    def tail_dependence(self, i: int = 0, j: int = 1) -> tuple[float, float]:
        lower, upper = np.diag(self.copula.taildep)
        return float(lower), float(upper)
