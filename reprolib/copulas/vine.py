"""Regular vines: pyvinecopulib selects the trees and the pair families."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.stats import qmc

from reprolib.copulas.base import Copula, CopulaEstimate
from reprolib.copulas.law import CopulaLaw, inside
from reprolib.copulas.resampling import resample
from reprolib.copulas.standard_errors import Equations
from reprolib.copulas.vine_sampler import Edge, EdgeLaw, VineSampler, edge_summary, edges_of
from reprolib.errors import FitError, ReprolibError, require_choice, require_count, unknown
from reprolib.libraries import vine_library

if TYPE_CHECKING:
    import pyvinecopulib as pv
if TYPE_CHECKING:
    import pyvinecopulib as pv

# A vine copula with known trees and pair copulas.

_HALF_A_SOBOL_CELL = 2.0**-31  # the points have 30 bits; this moves each to the middle of its cell


@dataclass(frozen=True, repr=False)
class VineLaw(CopulaLaw):
    """A vine copula with known trees and pair copulas.

    Attributes
    ----------
    dim : int
        The number of series.
    vine : pyvinecopulib.Vinecop
        The trees and the pair copulas.
    quasi_random : bool
        Whether draws come from scrambled Sobol points.
    """

    dim: int
    vine: pv.Vinecop
    quasi_random: bool = False

    def __getstate__(self) -> dict[str, object]:
        """Leaves out the sampler, which is large and is rebuilt when it is needed."""
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    @cached_property
    def _sampler(self) -> VineSampler:
        return VineSampler(self.vine, coarse=self.quasi_random)

    def _independent(self, size: int, rng: np.random.Generator) -> np.ndarray:
        """The independent uniforms that the sampler turns into draws."""
        if not self.quasi_random:
            return inside(rng.random((size, self.dim)))
        power_of_two = int(np.ceil(np.log2(size)))
        points = qmc.Sobol(self.dim, rng=rng).random_base2(power_of_two)[:size]
        # Sobol's first coordinates are its most even, so they go to the series drawn first.
        turn_of_column = np.argsort(self.vine.order[::-1])
        return inside(points[:, turn_of_column] + _HALF_A_SOBOL_CELL)

    def _logpdf(self, u: np.ndarray) -> np.ndarray:
        return self.vine.logpdf(u)

    def _cdf(self, u: np.ndarray) -> np.ndarray:
        """By pyvinecopulib's seeded quasi-Monte Carlo integration."""
        return self.vine.cdf(u, seeds=[0])

    def _sample(self, size: int, rng: np.random.Generator) -> np.ndarray:
        return self._sampler(self._independent(size, rng))

    def _sample_given(
        self, columns: list[int], given: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        reordered = self._drawing_first(columns)
        if reordered is not None:
            independent = reordered._independent(len(given), rng)
            fixed = dict(zip(columns, given.T, strict=True))
            draws, _ = reordered._sampler.given(independent, fixed)
            return draws

        # These columns are not neighbours in the trees, so no order draws them before the others.
        draws = np.empty((len(given), self.dim))
        points, point_of_row = np.unique(given, axis=0, return_inverse=True)
        for number, point in enumerate(points):
            rows = point_of_row.ravel() == number
            fixed = dict(zip(columns, point, strict=True))
            draws[rows] = self._resample_given(fixed, rows.sum(), rng)
        return draws

    def _resample_given(
        self, fixed: dict[int, float], size: int, rng: np.random.Generator
    ) -> np.ndarray:
        """Draws with the same ``fixed`` values, chosen among weighted candidates."""
        # The candidates are best if the rarest value is drawn first, and all others know of it.
        rarest = min(fixed, key=lambda column: min(fixed[column], 1 - fixed[column]))
        reordered = self._drawing_first([rarest]) or self

        def propose(count: int) -> tuple[np.ndarray, np.ndarray]:
            values = {column: np.full(count, value) for column, value in fixed.items()}
            return reordered._sampler.given(inside(rng.random((count, self.dim))), values)

        return resample(propose, size, rng)

    def _drawing_first(self, columns: list[int]) -> VineLaw | None:
        """The same vine in an order that draws these columns first, if its trees allow one."""
        if len(columns) == self.dim:
            return self
        vine = copy.deepcopy(self.vine)
        try:
            vine.reorient([column + 1 for column in columns])
        except (RuntimeError, ValueError):
            return None
        return VineLaw(self.dim, vine, self.quasi_random)

    def _first_tree(self) -> list[Edge]:
        return [edge for edge in edges_of(self.vine) if edge.tree == 1]

    def _edge_between(self, i: int, j: int) -> Edge | None:
        """The edge of the first tree that joins two columns, if there is one."""
        for edge in self._first_tree():
            if {edge.first, edge.second} == {i, j}:
                return edge
        return None

    def tail_dependence(self, i: int = 0, j: int = 1) -> tuple[float, float]:
        pair_copula = self._of_pair(i, j)
        if pair_copula is None:
            raise ReprolibError(
                "A vine gives tail dependence only for the pairs of its first tree."
            )
        return pair_copula.tail_dependence()

    def edges(self, names: Sequence[str]) -> pd.DataFrame:
        """Every pair copula of the vine. A fit's ``summary()`` has their parameters too.

        Parameters
        ----------
        names : sequence of str
            A name for each series.

        Returns
        -------
        DataFrame
            One row for each edge: its ``tree``, the series ``first`` and ``second`` that it joins,
            the tuple of series that are ``given``, and its pair copula's ``family``, ``rotation``
            in degrees and Kendall's ``tau``.

        Examples
        --------
        >>> u = rl.GaussianCopula("ar1").with_tau(0.5, dim=3).sample(500, seed=0)
        >>> vine = rl.Vine(["gaussian"]).fit(u).law
        >>> vine.edges(["A", "B", "C"])["given"].tolist()
        [(), (), ('B',)]
        """
        rows = [
            {
                "tree": edge.tree,
                "first": names[edge.first],
                "second": names[edge.second],
                "given": edge.given_names(names),
                "family": edge.copula.family.name,
                "rotation": edge.copula.rotation,
                "tau": edge.copula.tau,
            }
            for edge in edges_of(self.vine)
        ]
        return pd.DataFrame(rows)

    def params(self, names: Sequence[str]) -> dict[str, float]:
        params = {}
        for edge in edges_of(self.vine):
            label = f"{edge.copula.family.name}[{names[edge.first]},{names[edge.second]}]"
            for number, value in enumerate(np.ravel(edge.copula.parameters), start=1):
                params[f"{label} {number}"] = float(value)
        return params

    @property
    def _name(self) -> str:
        return "Vine copula"

    def _details(self) -> str:
        edges = edges_of(self.vine)
        return f"{_counted(len(edges), 'pair copula')} in {_counted(edges[-1].tree, 'tree')}"

    def _table(self, names: Sequence[str]) -> pd.DataFrame:
        return edge_summary(edges_of(self.vine), names)

    def _remarks(self) -> list[str]:
        edges = edges_of(self.vine)
        remarks = []
        if edges[-1].tree < self.dim - 1:
            remarks.append(f"Beyond tree {edges[-1].tree}, every pair is taken as independent.")
        if any(edge.copula.rotation for edge in edges):
            remarks.append(
                "A rotation of 180 degrees swaps a family's tails; 90 or 270 makes tau negative."
            )
        return remarks

    def _default_pair(self) -> tuple[int, int]:
        # The first two columns may have no edge of their own, and so no formulas.
        strongest = max(self._first_tree(), key=lambda edge: abs(edge.copula.tau))
        i, j = sorted([strongest.first, strongest.second])
        return i, j

    def _of_pair(self, i: int, j: int) -> CopulaLaw | None:
        edge = self._edge_between(i, j)
        return None if edge is None else EdgeLaw(edge.copula, swapped=edge.first != i)


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


_ELLIPTICAL = ("gaussian", "student")
_ARCHIMEDEAN = ("clayton", "gumbel", "frank", "joe", "bb1", "bb6", "bb7", "bb8")
_ON_THE_BOUND = 1e-3
_DEFAULT_FAMILIES = ("indep", *_ELLIPTICAL, *_ARCHIMEDEAN)
_FAMILIES = (*_DEFAULT_FAMILIES, "tawn", "tll")


@dataclass(frozen=True)
class Vine(Copula):
    """A regular vine: a copula of many series that is built from copulas of pairs.

    Each pair gets a family and a strength of its own. The first tree joins the series by their
    strongest links. Each later tree joins pairs conditionally on the series between them. With
    three series and the second in the middle, the density is::

        c(u1, u2, u3) = c12(u1, u2) * c23(u2, u3) * c13|2(h(u1 | u2), h(u3 | u2))

    where ``h(u | v) = dC(u, v) / dv`` is the cdf of u given v under that pair's copula. For a
    Gaussian and a Clayton pair, with Phi the standard normal cdf::

        h(u | v) = Phi((Phi^-1(u) - rho Phi^-1(v)) / sqrt(1 - rho^2))
        h(u | v) = v^(-theta - 1) (u^-theta + v^-theta - 1)^(-1 - 1/theta)

    Parameters
    ----------
    families : str or sequence of str
        The pair copulas to choose from. The default is all but the last two.

        ==============  ==========================  =================
        name            parameters                  tail dependence
        ==============  ==========================  =================
        ``"indep"``     none                        none
        ``"gaussian"``  rho                         none
        ``"student"``   rho, nu                     both tails alike
        ``"clayton"``   theta                       lower
        ``"gumbel"``    theta                       upper
        ``"frank"``     theta                       none
        ``"joe"``       theta                       upper
        ``"bb1"``       theta, delta                lower and upper
        ``"bb6"``       theta, delta                upper
        ``"bb7"``       theta, delta                lower and upper
        ``"bb8"``       theta, delta                none if delta < 1
        ``"tawn"``      psi1, psi2, theta           upper
        ``"tll"``       a nonparametric density     unknown
        ==============  ==========================  =================

        A family whose tails differ is also tried turned by 180 degrees, which swaps them, and by
        90 and 270 for negative dependence. So ``["clayton"]`` may give a rotated Clayton copula.
    truncation : int, optional
        The number of trees to fit. In later ones every pair is independent. By default, all.
    threshold : float
        A pair whose Kendall's tau is smaller than this in size is independent.
    screen : bool
        Whether to drop, before fitting, the families whose tails do not suit a pair. It is faster.
    quasi_random : bool
        Whether to draw from scrambled Sobol points and coarser tables, which suits a few thousand
        draws. Reported Monte Carlo errors are then on the high side.

    Notes
    -----
    The trees are chosen one after another, by pyvinecopulib. Each is the spanning tree with the
    largest sum of absolute Kendall's tau. Each of its pairs is fitted alone, by maximum likelihood
    or with ``method="tau"`` by inverting tau, and gets the family with the lowest AIC. The
    h-functions of those fits give the data of the next tree. The fit's ``summary()`` lists every
    edge with its parameters, and its ``plot()`` draws the trees.

    References
    ----------
    Aas, K., Czado, C., Frigessi, A. and Bakken, H. (2009). Pair-copula constructions of multiple
    dependence. Insurance: Mathematics and Economics, 44, 182-198.

    Dissmann, J., Brechmann, E. C., Czado, C. and Kurowicka, D. (2013). Selecting and estimating
    regular vine copulae and application to financial returns. Computational Statistics & Data
    Analysis, 59, 52-69.

    Examples
    --------
    A and C are linked only through B, so next to nothing is left for the second tree.

    >>> chain = rl.GaussianCopula().law([[1, 0.8, 0.4], [0.8, 1, 0.5], [0.4, 0.5, 1]])
    >>> u = pd.DataFrame(chain.sample(3000, seed=1), columns=["A", "B", "C"])
    >>> edges = rl.Vine(families=["gaussian"]).fit(u).summary()
    >>> edges[["tree", "pair", "given", "rho"]].round(2)
          tree  pair given   rho
    edge
    1        1  C, B        0.50
    2        1  B, A        0.80
    3        2  C, A     B -0.01
    """

    families: tuple[str, ...] = _DEFAULT_FAMILIES
    truncation: int | None = None
    threshold: float = 0.0
    screen: bool = False
    quasi_random: bool = False

    windows_per_task = 1

    def __post_init__(self) -> None:
        families = (self.families,) if isinstance(self.families, str) else tuple(self.families)
        object.__setattr__(self, "families", families)
        if not families:
            raise unknown("pair copula family", "", _FAMILIES)
        for family in families:
            require_choice("pair copula family", family, _FAMILIES)
        if self.truncation is not None:
            require_count("truncation", self.truncation)
        if not 0 <= self.threshold < 1:
            raise ReprolibError(
                f"threshold is a size of Kendall's tau from 0 up to 1, not {self.threshold}."
            )

    def estimate(
        self, u: np.ndarray, by_tau: bool = False, previous: CopulaEstimate | None = None
    ) -> CopulaEstimate:
        library = vine_library()
        # This module cannot be imported without the library.
        from reprolib.copulas.vine_fitting import select_vine

        dim = u.shape[1]
        controls = library.FitControlsVinecop(
            family_set=self._family_set(by_tau),
            parametric_method="itau" if by_tau else "mle",
            trunc_lvl=self.truncation or dim,
            threshold=self.threshold,
            selection_criterion="aic",
            preselect_families=self.screen,
        )
        try:
            vine = select_vine(u, controls)
        except RuntimeError as error:
            raise FitError(f"The vine could not be fitted: {error}") from None
        return CopulaEstimate(VineLaw(dim, vine, self.quasi_random))

    def _likelihood_equations(self, law: Any, u: np.ndarray, names: list[str]) -> Equations:
        """Those of a fit tree by tree, in which each tree takes its data from the one before."""
        edges = edges_of(law.vine)
        if any(edge.copula.family.name == "tll" for edge in edges):
            raise ReprolibError(
                "A vine with nonparametric pairs has no standard errors. Leave out the family tll."
            )

        def scores(points: np.ndarray) -> np.ndarray:
            return law.vine.scores(np.asfortranarray(points), step_wise=True)

        slopes = law.vine.hessian(np.asfortranarray(u), step_wise=True)
        is_free = np.concatenate([_is_inside_its_bounds(edge.copula) for edge in edges])
        return Equations(
            scores=lambda points: scores(points)[:, is_free],
            slopes=slopes[np.ix_(is_free, is_free)],
            to_params=np.eye(len(is_free))[:, is_free],
        )

    def _family_set(self, by_tau: bool) -> list[pv.BicopFamily]:
        """Those of the families that the method can fit."""
        known = vine_library().families
        families = [getattr(known, name) for name in self.families]
        if by_tau:
            families = [family for family in families if family in known.itau]
        if not families:
            raise ReprolibError(
                f"Kendall's tau cannot identify {', '.join(self.families)}. "
                "Use method 'ifm' or 'cml'."
            )
        return families


def _is_inside_its_bounds(pair: pv.Bicop) -> np.ndarray:
    """For each parameter of a pair copula, whether it has room to vary either way."""
    values = np.ravel(pair.parameters)
    above = values - np.ravel(pair.parameters_lower_bounds)
    below = np.ravel(pair.parameters_upper_bounds) - values
    return np.minimum(above, below) > _ON_THE_BOUND
