"""Estimating the tree and parameters of a nested Archimedean copula."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from reprolib.copulas.archimedean import Clayton, Gumbel
from reprolib.copulas.base import Copula, CopulaEstimate
from reprolib.copulas.dependence import kendall_matrix
from reprolib.copulas.nested_law import NestedLaw, Node
from reprolib.errors import ReprolibError, require_choice

# Below this tau, under one standard error of a year's data, a node is independence. Sampling a Clayton node
# costs 1 / theta, so near-independence must not be left to chance.
_NEGLIGIBLE_TAU = 0.02


@dataclass(frozen=True)
class Nested(Copula):
    """A tree of Clayton or Gumbel copulas in which dependence grows toward the leaves.

    The groups with the highest mean Kendall's tau are joined first, and each node's theta inverts that tau,
    whatever the fitting method. ``structure="hierarchical"`` may join any two groups; ``"full"`` adds one series
    at a time to a single chain. A node is never stronger than its children, which is the nesting condition.
    """

    family: Clayton | Gumbel = Gumbel()
    structure: str = "hierarchical"

    def __post_init__(self) -> None:
        if not isinstance(self.family, Clayton | Gumbel):
            raise ReprolibError(
                f"A nested copula takes rl.Clayton() or rl.Gumbel(), not {self.family!r}."
            )
        require_choice("nested structure", self.structure, ["hierarchical", "full"])

    def law(self, tree: tuple) -> NestedLaw:
        """The member with a tree such as ``(0.5, [0, (2.0, [1, 2])])``: a theta, then columns or other nodes."""

        def parsed(theta: float, children: list, outer: float) -> Node:
            if theta < outer:
                raise ReprolibError(
                    f"The nesting condition fails: theta {theta} lies inside a node with {outer}."
                )
            self.family.law(theta)
            return Node(
                theta,
                tuple(
                    parsed(c[0], c[1], theta) if isinstance(c, tuple) else int(c) for c in children
                ),
            )

        root = parsed(tree[0], tree[1], -np.inf)
        if sorted(root.leaves) != list(range(len(root.leaves))):
            raise ReprolibError(
                f"The tree must name each column from 0 up once, not {sorted(root.leaves)}."
            )
        return NestedLaw(len(root.leaves), self.family.generator, root)

    def estimate(
        self, u: np.ndarray, by_tau: bool = False, previous: CopulaEstimate | None = None
    ) -> CopulaEstimate:
        between, sizes = kendall_matrix(u), np.ones(u.shape[1])
        groups: dict[int, int | Node] = {column: column for column in range(u.shape[1])}
        chain, tau = None, 0.0
        while len(groups) > 1:
            pairs = (pair for pair in combinations(groups, 2) if chain is None or chain in pair)
            i, j = max(pairs, key=lambda pair: between[pair])
            tau, children = between[i, j], (groups[i], groups.pop(j))
            theta = self.family.theta_from_tau(tau if tau >= _NEGLIGIBLE_TAU else 0.0)
            groups[i] = Node(
                min([theta, *(child.theta for child in children if isinstance(child, Node))]),
                children,
            )
            between[i] = between[:, i] = (sizes[i] * between[i] + sizes[j] * between[j]) / (
                sizes[i] + sizes[j]
            )
            sizes[i] += sizes[j]
            chain = i if self.structure == "full" else None
        (root,) = (group for group in groups.values() if isinstance(group, Node))
        boundary = (
            f"{self} cannot hold negative dependence, so its root is independence."
            if tau < 0
            else ""
        )
        return CopulaEstimate(NestedLaw(u.shape[1], self.family.generator, root), None, boundary)
