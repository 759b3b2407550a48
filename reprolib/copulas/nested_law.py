"""Nested Clayton and Gumbel copulas with a known tree: cdf, density and exact sampling."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from reprolib.copulas.archimedean_law import ArchimedeanLaw
from reprolib.copulas.generators import (
    ClaytonGenerator,
    Generator,
    log_stable,
    log_stable_coefficients,
)
from reprolib.copulas.law import ALMOST_ONE, TINY, CopulaLaw
from reprolib.copulas.logmath import log_row_sums, softplus
from reprolib.copulas.tilted_stable import log_tilted_stable


@dataclass(frozen=True)
class Node:
    """An Archimedean copula, with parameter ``theta``, of its children: columns or other nodes."""

    theta: float
    children: tuple[int | Node, ...]

    @property
    def leaves(self) -> list[int]:
        """All the columns under this node, from left to right."""
        leaves = []
        for child in self.children:
            if isinstance(child, Node):
                leaves.extend(child.leaves)
            else:
                leaves.append(child)
        return leaves

    def walk(self) -> Iterator[Node]:
        """This node and all those under it, each before its children."""
        yield self
        for child in self.children:
            if isinstance(child, Node):
                yield from child.walk()

    def describe(self, names: Sequence[str]) -> str:
        """The tree in brackets, such as ``"(JPM (KO PEP))"``."""
        parts = [
            child.describe(names) if isinstance(child, Node) else names[child]
            for child in self.children
        ]
        return f"({' '.join(parts)})"


def _log_product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Multiplies polynomials given as rows of log coefficients, constant term first."""
    product = np.full((len(left), left.shape[1] + right.shape[1] - 1), -np.inf)
    for power in range(right.shape[1]):
        span = slice(power, power + left.shape[1])
        product[:, span] = np.logaddexp(product[:, span], left + right[:, [power]])
    return product


@dataclass(frozen=True, repr=False)
class NestedLaw(CopulaLaw):
    """A nested Archimedean copula with a known tree.

    Attributes
    ----------
    dim : int
        The number of series.
    generator : type
        The generator of every node: Clayton's or Gumbel's.
    tree : Node
        The root, with its ``theta`` and its ``children``: columns or other nodes.
    """

    dim: int
    generator: type[Generator]
    tree: Node

    @property
    def _clayton(self) -> bool:
        return self.generator is ClaytonGenerator

    def _log_argument(self, node: Node, u: np.ndarray) -> np.ndarray:
        """``log t``, where t is the sum of ``psi^-1`` over the node's children."""
        values = [
            self._value(child, u) if isinstance(child, Node) else u[:, child]
            for child in node.children
        ]
        of_children = np.clip(np.column_stack(values), TINY, ALMOST_ONE)
        return log_row_sums(self.generator(node.theta).log_inverse(of_children))

    def _value(self, node: Node, u: np.ndarray) -> np.ndarray:
        """The copula of the columns under the node, ``psi(t)``."""
        return self.generator(node.theta).psi(self._log_argument(node, u))

    def _cdf(self, u: np.ndarray) -> np.ndarray:
        return self._value(self.tree, u)

    def _polynomial(self, node: Node, u: np.ndarray) -> np.ndarray:
        """The log coefficients of a polynomial in the node's frailty v.

        Given v, the columns under the node have the density ``exp(-v t)`` times this polynomial.
        The children are then independent, so it is a product with one factor for each.
        """
        product = np.zeros((len(u), 1))
        for child in node.children:
            if isinstance(child, Node):
                factor = self._factor_of_node(node, child, u)
            else:
                log_slope = self.generator(node.theta).log_inverse_slope(u[:, child])
                factor = np.column_stack([np.full(len(u), -np.inf), log_slope])
            product = _log_product(product, factor)
        return product

    def _factor_of_node(self, parent: Node, child: Node, u: np.ndarray) -> np.ndarray:
        """The child's polynomial, averaged over its own frailty given its parent's."""
        inner = self._polynomial(child, u)
        alpha = parent.theta / child.theta
        log_t = self._log_argument(child, u)
        # Given the parent's frailty v, the child's has Laplace transform exp(-v base^alpha), but
        # for a constant factor. The base is 1 + t in Clayton's family, and t in Gumbel's.
        log_base = softplus(log_t) if self._clayton else log_t
        factor = np.full(inner.shape, -np.inf)
        for order in range(1, inner.shape[1]):
            powers = alpha * np.arange(1, order + 1) - order
            coefficients = log_stable_coefficients(alpha, order)
            terms = inner[:, [order]] + coefficients + powers * log_base[:, None]
            factor[:, 1 : order + 1] = np.logaddexp(factor[:, 1 : order + 1], terms)
        return factor

    def _logpdf(self, u: np.ndarray) -> np.ndarray:
        # Averaged over the root's frailty, v^k exp(-v t) is the size of the kth derivative of psi.
        generator = self.generator(self.tree.theta)
        log_t = self._log_argument(self.tree, u)
        derivatives = [generator.log_derivative(log_t, order) for order in range(1, self.dim + 1)]
        return log_row_sums(self._polynomial(self.tree, u)[:, 1:] + np.column_stack(derivatives))

    def _sample(self, size: int, rng: np.random.Generator) -> np.ndarray:
        """McNeil's method: each node's frailty is drawn given its parent's."""
        u = np.empty((self.dim, size))

        def fill(node: Node, log_frailty: np.ndarray) -> None:
            generator = self.generator(node.theta)
            for child in node.children:
                if isinstance(child, Node):
                    fill(child, self._log_inner_frailty(node, child, log_frailty, rng))
                else:
                    u[child] = generator.given_frailty(rng.standard_exponential(size), log_frailty)

        fill(self.tree, self._log_own_frailty(self.tree, size, rng))
        return u.T

    def _log_own_frailty(self, node: Node, size: int, rng: np.random.Generator) -> np.ndarray:
        """The log frailty of a node that depends on no other."""
        return np.asarray(self.generator(node.theta).log_frailty(size, rng))

    def _log_inner_frailty(
        self, parent: Node, child: Node, log_outer: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """The log frailty of a node, given ``log_outer``, that of its parent."""
        theta_of_independence, _ = self.generator.theta_range
        if parent.theta <= theta_of_independence:
            return self._log_own_frailty(child, len(log_outer), rng)
        if parent.theta == child.theta:
            return log_outer
        alpha = parent.theta / child.theta
        if self._clayton:
            return log_tilted_stable(alpha, log_outer, rng)
        return log_outer * child.theta / parent.theta + log_stable(alpha, len(log_outer), rng)

    def _of_pair(self, i: int, j: int) -> CopulaLaw:
        holding_both = [node for node in self.tree.walk() if {i, j} <= set(node.leaves)]
        innermost = holding_both[-1]
        return ArchimedeanLaw(self.generator(innermost.theta), dim=2)

    def tau(self, i: int = 0, j: int = 1) -> float:
        return self._of_pair(i, j).tau()

    def tail_dependence(self, i: int = 0, j: int = 1) -> tuple[float, float]:
        return self._of_pair(i, j).tail_dependence()

    def params(self, names: Sequence[str]) -> dict[str, float]:
        return {f"theta{node.describe(names)}": node.theta for node in self.tree.walk()}

    @property
    def _name(self) -> str:
        return f"Nested {self.generator.name} copula"

    def _details(self) -> str:
        thetas = [node.theta for node in self.tree.walk()]
        if len(thetas) == 1:
            return f"theta = {thetas[0]:.4g}"
        return f"{len(thetas)} nodes, theta from {min(thetas):.4g} to {max(thetas):.4g}"
