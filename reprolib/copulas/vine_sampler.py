"""The inverse Rosenblatt transform of a vine, with each pair's h-functions read from a table.

pyvinecopulib inverts most h-functions by bisection at every draw, which costs more than fitting the vine. Here it
is asked once per pair, on a grid of normal scores, and the draws are interpolated.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyvinecopulib as pv
from scipy import special

from reprolib.compiled import compiled

_REACH = 6.0
_ROWS = 4096  # draws per pass; a pass holds about dim^2 columns of them
Surface = Callable[[np.ndarray, np.ndarray], np.ndarray]
Scores = dict[tuple[int, frozenset[int]], np.ndarray]  # by variable, and what it is conditioned on


@compiled(inline="always")
def _stencil(score: float, size: int) -> tuple[int, tuple[float, float, float, float]]:
    position = (min(max(score, -_REACH), _REACH) + _REACH) / (2 * _REACH) * (size - 1)
    i = min(max(int(position), 1), size - 3)
    t = position - i
    inner, outer = t * (t - 1) / 6, (t + 1) * (t - 2) / 2
    return i - 1, (-inner * (t - 2), outer * (t - 1), -outer * t, inner * (t + 1))


@compiled()
def _bicubic(table: np.ndarray, given: np.ndarray, moved: np.ndarray) -> np.ndarray:
    result = np.zeros(len(given))
    for n in range(len(given)):
        (row, down), (column, across) = (
            _stencil(given[n], len(table)),
            _stencil(moved[n], len(table)),
        )
        for i in range(4):
            for j in range(4):
                result[n] += down[i] * across[j] * table[row + i, column + j]
    return result


def _surface(pair: pv.Bicop, given_first: bool, inverse: bool, coarse: bool) -> Surface:
    """A conditional cdf of the pair, or its inverse, from and to normal scores: f(given, moved)."""
    if pair.family == pv.families.indep:
        return lambda given, moved: moved
    function = getattr(pair, f"{'hinv' if inverse else 'hfunc'}{1 if given_first else 2}")

    def exact(given: np.ndarray, moved: np.ndarray) -> np.ndarray:
        u = special.ndtr(np.array([given, moved] if given_first else [moved, given])).T
        return special.ndtri(np.clip(function(u), 1e-15, 1 - 1e-15))

    strength = abs(pair.tau)
    if strength > 0.7 or pair.family == pv.families.tll:
        return exact
    steps = 32 if strength < 0.15 else 60 if strength < 0.4 else 120
    grid = np.linspace(-_REACH, _REACH, steps // (1 + coarse) + 1)
    table = exact(np.repeat(grid, len(grid)), np.tile(grid, len(grid))).reshape(len(grid), -1)
    return lambda given, moved: _bicubic(table, given, moved)


@dataclass(frozen=True)
class _Step:
    partner: int
    conditioning: frozenset[int]
    inverse: Surface
    onward: Surface | None  # the partner's conditional cdf, if a later variable needs it
    pair: pv.Bicop
    partner_first: bool

    def forward(self, given: np.ndarray, score: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The variable's score once it is conditioned on its partner too, and the pair's log density."""
        u = special.ndtr(np.array([given, score] if self.partner_first else [score, given])).T
        conditional = self.pair.hfunc1(u) if self.partner_first else self.pair.hfunc2(u)
        log_density = np.log(np.maximum(self.pair.pdf(u), 1e-300))
        return special.ndtri(np.clip(conditional, 1e-15, 1 - 1e-15)), log_density


class VineSampler:
    """``coarse`` tables take a quarter of the time to build, which is most of the cost of a few thousand draws."""

    def __init__(self, vine: pv.Vinecop, coarse: bool = False) -> None:
        self._order = [label - 1 for label in reversed(vine.order)]
        edges = []
        for tree in reversed(vine.get_trees()):
            for edge in tree:
                first, second = (label - 1 for label in edge["conditioned"])
                partner, variable = sorted((first, second), key=self._order.index)
                conditioning = frozenset(label - 1 for label in edge["conditioning"])
                edges.append(
                    (variable, partner, conditioning, edge["pair_copula"], partner == first)
                )
        needed = {(partner, conditioning) for _, partner, conditioning, _, _ in edges}
        self._steps: dict[int, list[_Step]] = {variable: [] for variable in self._order}
        for variable, partner, conditioning, pair, partner_first in edges:
            wanted = (partner, conditioning | {variable}) in needed
            onward = _surface(pair, not partner_first, False, coarse) if wanted else None
            self._steps[variable].append(
                _Step(
                    partner,
                    conditioning,
                    _surface(pair, partner_first, True, coarse),
                    onward,
                    pair,
                    partner_first,
                )
            )

    def __call__(self, independent: np.ndarray) -> np.ndarray:
        """Turns rows of independent uniforms into draws from the vine."""
        return self.given(independent, {})[0]

    def given(
        self, independent: np.ndarray, fixed: dict[int, np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Draws in which some variables take ``fixed`` values, and the log weight of each draw.

        The weight is the density of the fixed values, given the variables drawn before them.
        If the fixed variables come first in the order, the draws need no weighing.
        """
        u = np.empty(independent.shape, order="F")
        log_weights = np.zeros(len(u))
        for first in range(0, len(u), _ROWS):
            rows = slice(first, first + _ROWS)
            scores: Scores = {}
            for variable in self._order:
                if variable in fixed:
                    u[rows, variable] = fixed[variable][rows]
                    log_weights[rows] += self._fix(
                        variable, special.ndtri(u[rows, variable]), scores
                    )
                else:
                    score = self._draw(variable, special.ndtri(independent[rows, variable]), scores)
                    u[rows, variable] = special.ndtr(score)
        return u, log_weights

    def _draw(self, variable: int, score: np.ndarray, scores: Scores) -> np.ndarray:
        """Goes down the trees, from an independent score to the variable's own."""
        for step in self._steps[variable]:
            scores[variable, step.conditioning | {step.partner}] = score
            given = scores[step.partner, step.conditioning]
            score = step.inverse(given, score)
            if step.onward:
                scores[step.partner, step.conditioning | {variable}] = step.onward(score, given)
        scores[variable, frozenset()] = score
        return score

    def _fix(self, variable: int, score: np.ndarray, scores: Scores) -> np.ndarray:
        """Goes up the trees from the variable's own score, and gives its conditional log density."""
        scores[variable, frozenset()] = score
        total = np.zeros(len(score))
        for step in reversed(self._steps[variable]):
            given = scores[step.partner, step.conditioning]
            if step.onward:
                scores[step.partner, step.conditioning | {variable}] = step.onward(score, given)
            score, log_density = step.forward(given, score)
            scores[variable, step.conditioning | {step.partner}] = score
            total += log_density
        return total
