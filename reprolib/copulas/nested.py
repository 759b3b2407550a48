"""Estimating the tree and the parameters of a nested Archimedean copula."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from reprolib.copulas.archimedean import Clayton, Gumbel
from reprolib.copulas.base import Copula, CopulaEstimate
from reprolib.copulas.dependence import kendall_matrix
from reprolib.copulas.nested_law import NestedLaw, Node
from reprolib.errors import ReprolibError, require_choice

# Below this tau, under one standard error of a year's data, a node is independence. Sampling a
# Clayton node costs 1 / theta, so near-independence must not be left to chance.
_NEGLIGIBLE_TAU = 0.02


@dataclass(frozen=True)
class Nested(Copula):
    """A tree of Clayton or Gumbel copulas, in which similar series are joined more tightly.

    A plain Archimedean copula gives every pair the same dependence. A nested one puts a strong
    copula of some series inside a weaker one, such as two banks inside the market::

        C(u_1, u_2, u_3) = C_outer(u_1, C_inner(u_2, u_3)),  with theta_outer <= theta_inner

    That inequality is the nesting condition, which makes the whole a copula. Two series have the
    dependence of the innermost node that holds them both.

    Parameters
    ----------
    family : Clayton or Gumbel
        The family of every node: ``rl.Clayton()`` or ``rl.Gumbel()``.
    structure : {"hierarchical", "full"}
        ``"hierarchical"`` may join any two groups. ``"full"`` adds one series at a time to a
        single chain.

    Notes
    -----
    The groups with the highest mean Kendall's tau are joined first, and each node's theta inverts
    that tau, whatever the fitting method. A tau below 0.02 is taken as independence.

    References
    ----------
    McNeil, A. J. (2008). Sampling nested Archimedean copulas. Journal of Statistical Computation
    and Simulation, 78, 567-581.

    Okhrin, O., Okhrin, Y. and Schmid, W. (2013). On the structure and estimation of hierarchical
    Archimedean copulas. Journal of Econometrics, 173, 189-204.

    Examples
    --------
    The two banks find each other, and so do the two makers of drinks.

    >>> prices = rl.load_dataset("snapshot").loc["2015":"2018", ["KO", "JPM", "PEP", "BAC"]]
    >>> fit = rl.Nested(rl.Gumbel()).fit(rl.to_returns(prices), method="cml")
    >>> list(fit.params.index)
    ['theta((KO PEP) (JPM BAC))', 'theta(KO PEP)', 'theta(JPM BAC)']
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
        """The nested copula with a given tree.

        Parameters
        ----------
        tree : tuple
            A node: its theta, and a list of its children. A child is a column, counted from 0,
            or another node, whose theta is no smaller. Every column occurs once.

        Returns
        -------
        CopulaLaw
            The distribution, with ``sample``, ``cdf``, ``pdf``, ``tau`` and ``plot``.

        Examples
        --------
        >>> copula = rl.Nested(rl.Clayton()).law((0.5, [0, (2.0, [1, 2])]))
        >>> copula.tau(0, 1), copula.tau(1, 2)
        (0.2, 0.5)
        """
        root = self._parsed(tree, outer_theta=-np.inf)
        columns = sorted(root.leaves)
        if columns != list(range(len(columns))):
            raise ReprolibError(f"The tree must name each column from 0 up once, not {columns}.")
        return NestedLaw(dim=len(columns), generator=self.family.generator, tree=root)

    def _parsed(self, node: tuple, outer_theta: float) -> Node:
        theta = node[0]
        if theta < outer_theta:
            raise ReprolibError(
                f"The nesting condition fails: theta {theta} lies inside a node with {outer_theta}."
            )
        self.family.law(theta)  # raises if theta is outside the family's range
        children = [
            self._parsed(child, theta) if isinstance(child, tuple) else int(child)
            for child in node[1]
        ]
        return Node(theta, tuple(children))

    def estimate(
        self, u: np.ndarray, by_tau: bool = False, previous: CopulaEstimate | None = None
    ) -> CopulaEstimate:
        dim = u.shape[1]
        # A group goes by the number of its first column, also in the two arrays.
        groups: dict[int, int | Node] = {column: column for column in range(dim)}
        mean_tau = kendall_matrix(u)
        sizes = np.ones(dim)
        chain = None
        while True:
            pairs = [pair for pair in combinations(groups, 2) if chain is None or chain in pair]
            i, j = max(pairs, key=lambda pair: mean_tau[pair])
            tau = mean_tau[i, j]
            node = self._joined(groups[i], groups.pop(j), tau)
            if len(groups) == 1:
                break
            groups[i] = node
            merged = (sizes[i] * mean_tau[i] + sizes[j] * mean_tau[j]) / (sizes[i] + sizes[j])
            mean_tau[i] = mean_tau[:, i] = merged
            sizes[i] += sizes[j]
            if self.structure == "full":
                chain = i

        law = NestedLaw(dim=dim, generator=self.family.generator, tree=node)
        if tau < 0:
            boundary = f"{self} cannot hold negative dependence, so its root is independence."
            return CopulaEstimate(law, boundary=boundary)
        return CopulaEstimate(law)

    def _joined(self, first: int | Node, second: int | Node, tau: float) -> Node:
        """The node over two groups with a mean ``tau`` between them, no stronger than either."""
        theta = self.family.theta_from_tau(tau if tau >= _NEGLIGIBLE_TAU else 0.0)
        for child in (first, second):
            if isinstance(child, Node):
                theta = min(theta, child.theta)
        return Node(theta, (first, second))
