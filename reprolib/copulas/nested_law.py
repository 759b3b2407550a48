"""Nested Clayton and Gumbel copulas with a known tree: cdf, density and exact sampling."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from reprolib.compiled import compiled
from reprolib.copulas.base import CopulaLaw
from reprolib.copulas.generators import (
    ClaytonGenerator,
    Generator,
    kanter,
    log_stable,
    log_stable_coefficients,
)
from reprolib.copulas.logmath import log_row_sums, softplus


@dataclass(frozen=True)
class Node:
    """An Archimedean copula with parameter ``theta`` of its children: column numbers or other nodes."""

    theta: float
    children: tuple[int | Node, ...]

    @property
    def leaves(self) -> list[int]:
        return [
            leaf
            for child in self.children
            for leaf in (child.leaves if isinstance(child, Node) else [child])
        ]

    def walk(self) -> Iterator[Node]:
        yield self
        for child in self.children:
            if isinstance(child, Node):
                yield from child.walk()

    def describe(self, names: Sequence[str]) -> str:
        parts = (
            child.describe(names) if isinstance(child, Node) else names[child]
            for child in self.children
        )
        return f"({' '.join(parts)})"


@compiled()
def _log_tilted_stable(alpha: float, log_outer: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Laplace transform ``exp(-V ((1 + t)^alpha - 1))``: a sum of ceil(V) stable pieces, each drawn by rejection."""
    result = np.empty(len(log_outer))
    for i in range(len(log_outer)):
        count, total = max(math.ceil(math.exp(log_outer[i])), 1), 0.0
        log_size = (log_outer[i] - math.log(count)) / alpha
        size = math.exp(log_size)
        while count:
            piece = math.exp(min(kanter(alpha, rng.random(), rng.standard_exponential()), 700.0))
            if piece * size < rng.standard_exponential():
                total, count = total + piece, count - 1
        result[i] = log_size + math.log(max(total, 1e-300))
    return result


def _log_product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Multiplies polynomials given as rows of log coefficients, constant term first."""
    product = np.full((len(left), left.shape[1] + right.shape[1] - 1), -np.inf)
    for power in range(right.shape[1]):
        span = slice(power, power + left.shape[1])
        product[:, span] = np.logaddexp(product[:, span], left + right[:, [power]])
    return product


@dataclass(frozen=True)
class NestedLaw(CopulaLaw):
    dim: int
    generator: type[Generator]
    tree: Node

    @property
    def _clayton(self) -> bool:
        return self.generator is ClaytonGenerator

    def _log_argument(self, node: Node, u: np.ndarray) -> np.ndarray:
        values = [
            self._value(child, u) if isinstance(child, Node) else u[:, child]
            for child in node.children
        ]
        return log_row_sums(
            self.generator(node.theta).log_inverse(
                np.clip(np.column_stack(values), 1e-300, 1 - 1e-16)
            )
        )

    def _value(self, node: Node, u: np.ndarray) -> np.ndarray:
        return self.generator(node.theta).psi(self._log_argument(node, u))

    def _cdf(self, u: np.ndarray) -> np.ndarray:
        return self._value(self.tree, u)

    def _polynomial(self, node: Node, u: np.ndarray) -> np.ndarray:
        """Given the node's frailty v, its leaves have density ``exp(-v t)`` times this polynomial in v."""
        product = np.zeros((len(u), 1))
        for child in node.children:
            if isinstance(child, Node):
                inner, alpha, log_t = (
                    self._polynomial(child, u),
                    node.theta / child.theta,
                    self._log_argument(child, u),
                )
                base = (softplus(log_t) if self._clayton else log_t)[:, None]
                factor = np.full(inner.shape, -np.inf)
                for order in range(1, inner.shape[1]):
                    powers = alpha * np.arange(1, order + 1) - order
                    terms = (
                        inner[:, [order]] + log_stable_coefficients(alpha, order) + powers * base
                    )
                    factor[:, 1 : order + 1] = np.logaddexp(factor[:, 1 : order + 1], terms)
            else:
                slope = self.generator(node.theta).log_inverse_slope(u[:, child])
                factor = np.column_stack([np.full(len(u), -np.inf), slope])
            product = _log_product(product, factor)
        return product

    def _logpdf(self, u: np.ndarray) -> np.ndarray:
        root, log_t = self.generator(self.tree.theta), self._log_argument(self.tree, u)
        derivatives = np.column_stack(
            [root.log_derivative(log_t, order) for order in range(1, self.dim + 1)]
        )
        return log_row_sums(self._polynomial(self.tree, u)[:, 1:] + derivatives)

    def _sample(self, size: int, rng: np.random.Generator) -> np.ndarray:
        """McNeil's method: each node's frailty is drawn given its parent's."""
        u = np.empty((self.dim, size))

        def fill(node: Node, parent: Node | None, log_outer: np.ndarray) -> None:
            generator = self.generator(node.theta)
            if parent is None or parent.theta <= generator.theta_range[0]:
                log_frailty = np.asarray(generator.log_frailty(size, rng))
            elif parent.theta == node.theta:
                log_frailty = log_outer
            elif self._clayton:
                log_frailty = _log_tilted_stable(parent.theta / node.theta, log_outer, rng)
            else:
                log_frailty = log_outer * node.theta / parent.theta + log_stable(
                    parent.theta / node.theta, size, rng
                )
            for child in node.children:
                if isinstance(child, Node):
                    fill(child, node, log_frailty)
                else:
                    u[child] = generator.given_frailty(rng.standard_exponential(size), log_frailty)

        fill(self.tree, None, np.zeros(size))
        return u.T

    def _joining(self, i: int, j: int) -> Generator:
        return self.generator(
            [node for node in self.tree.walk() if {i, j} <= set(node.leaves)][-1].theta
        )

    def tau(self, i: int = 0, j: int = 1) -> float:
        return self._joining(i, j).tau()

    def tail_dependence(self, i: int = 0, j: int = 1) -> tuple[float, float]:
        return self._joining(i, j).tail_dependence()

    def params(self, names: Sequence[str]) -> dict[str, float]:
        return {f"theta{node.describe(names)}": node.theta for node in self.tree.walk()}
