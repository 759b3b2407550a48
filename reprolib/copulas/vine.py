"""Regular vines: pyvinecopulib selects the structure and the pair families."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyvinecopulib as pv
from scipy.stats import qmc

from reprolib.copulas.base import Copula, CopulaEstimate, CopulaLaw, inside
from reprolib.copulas.resampling import resample
from reprolib.copulas.vine_sampler import VineSampler
from reprolib.copulas.vine_selection import select_vine
from reprolib.errors import FitError, ReprolibError, require_choice, require_count

_FAMILIES = {family.name: family for family in pv.families.all}  # type: ignore[attr-defined]
_PARAMETRIC = (
    "indep",
    "gaussian",
    "student",
    "clayton",
    "gumbel",
    "frank",
    "joe",
    "bb1",
    "bb6",
    "bb7",
    "bb8",
)


@dataclass(frozen=True)
class VineLaw(CopulaLaw):
    dim: int
    vine: pv.Vinecop
    quasi_random: bool = False

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    @cached_property
    def _sampler(self) -> VineSampler:
        return VineSampler(self.vine, coarse=self.quasi_random)

    def _independent(self, size: int, rng: np.random.Generator) -> np.ndarray:
        if not self.quasi_random:
            return inside(rng.random((size, self.dim)))
        points = qmc.Sobol(self.dim, rng=rng).random_base2(int(np.ceil(np.log2(size))))[:size]
        # Sobol's first coordinates are its most even, so they go to the variables that are drawn first.
        return inside(points[:, np.argsort(self.vine.order[::-1])] + 2.0**-31)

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
        if turned := self._drawing_first(columns):
            independent = turned._independent(len(given), rng)
            return turned._sampler.given(independent, dict(zip(columns, given.T, strict=True)))[0]

        # These columns are not neighbours in the trees, so no order draws them before the others.
        draws = np.empty((len(given), self.dim))
        points, point_of_row = np.unique(given, axis=0, return_inverse=True)
        for number, point in enumerate(points):
            rows = point_of_row.ravel() == number
            draws[rows] = self._resample_given(
                dict(zip(columns, point, strict=True)), rows.sum(), rng
            )
        return draws

    def _resample_given(
        self, fixed: dict[int, float], size: int, rng: np.random.Generator
    ) -> np.ndarray:
        # The candidates are best if the rarest value is drawn first, and all others know of it.
        rarest = min(fixed, key=lambda column: min(fixed[column], 1 - fixed[column]))
        turned = self._drawing_first([rarest]) or self

        def propose(count: int) -> tuple[np.ndarray, np.ndarray]:
            values = {column: np.full(count, value) for column, value in fixed.items()}
            return turned._sampler.given(inside(rng.random((count, self.dim))), values)

        return resample(propose, size, rng)

    def _drawing_first(self, columns: list[int]) -> "VineLaw | None":
        """The same vine in an order that draws these columns first, if its trees allow one."""
        if len(columns) == self.dim:
            return self
        vine = copy.deepcopy(self.vine)
        try:
            vine.reorient([column + 1 for column in columns])
        except (RuntimeError, ValueError):
            return None
        return VineLaw(self.dim, vine, self.quasi_random)

    def tail_dependence(self, i: int = 0, j: int = 1) -> tuple[float, float]:
        """Of a pair in the first tree, read off its cdf at 1e-6 from each corner."""
        for edge in self.vine.get_trees()[0]:
            if set(edge["conditioned"]) == {i + 1, j + 1}:
                near = 1e-6
                low, high = edge["pair_copula"].cdf(np.array([[near, near], [1 - near, 1 - near]]))
                return float(low / near), float((high - 1 + 2 * near) / near)
        raise ReprolibError("A vine gives tail dependence only for the pairs of its first tree.")

    def edges(self, names: Sequence[str]) -> pd.DataFrame:
        """Every pair copula: its tree, the two series, what they are conditioned on, its family and its tau."""
        rows = [
            {
                "tree": number,
                "first": names[edge["conditioned"][0] - 1],
                "second": names[edge["conditioned"][1] - 1],
                "given": tuple(names[label - 1] for label in sorted(edge["conditioning"])),
                "family": edge["pair_copula"].family.name,
                "rotation": edge["pair_copula"].rotation,
                "tau": edge["pair_copula"].tau,
            }
            for number, tree in enumerate(self.vine.get_trees(), 1)
            for edge in tree
        ]
        return pd.DataFrame(rows)

    def params(self, names: Sequence[str]) -> dict[str, float]:
        params = {}
        for tree in self.vine.get_trees():
            for edge in tree:
                first, second = (names[label - 1] for label in edge["conditioned"])
                for k, value in enumerate(np.ravel(edge["pair_copula"].parameters), 1):
                    params[f"{edge['pair_copula'].family.name}[{first},{second}] {k}"] = float(
                        value
                    )
        return params


@dataclass(frozen=True)
class Vine(Copula):
    """An R-vine: each tree is the maximum spanning tree on Kendall's tau, and each pair's family has the best AIC.

    ``families`` are pyvinecopulib's names, each tried in all its rotations; the default leaves out ``tawn`` and
    the nonparametric ``tll``. Trees past ``truncation``, and pairs whose tau is below ``threshold`` in size, are
    independent. ``screen`` drops the families whose tails do not suit a pair before fitting. ``quasi_random``
    is for few draws: scrambled Sobol points, for which reported Monte Carlo errors are on the high side, read
    from coarser tables.
    """

    families: tuple[str, ...] = _PARAMETRIC
    truncation: int | None = None
    threshold: float = 0.0
    screen: bool = False
    quasi_random: bool = False

    windows_per_task = 1

    def __post_init__(self) -> None:
        object.__setattr__(
            self,
            "families",
            (self.families,) if isinstance(self.families, str) else tuple(self.families),
        )
        for family in self.families or [""]:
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
        families = [
            _FAMILIES[name]
            for name in self.families
            if not by_tau or _FAMILIES[name] in pv.families.itau
        ]
        if not families:
            raise ReprolibError(
                f"Kendall's tau cannot identify {', '.join(self.families)}. Use method 'ifm' or 'cml'."
            )
        controls = pv.FitControlsVinecop(
            family_set=families,
            parametric_method="itau" if by_tau else "mle",
            trunc_lvl=self.truncation or u.shape[1],
            threshold=self.threshold,
            selection_criterion="aic",
            preselect_families=self.screen,
        )
        try:
            vine = select_vine(u, controls)
        except RuntimeError as error:
            raise FitError(f"The vine could not be fitted: {error}") from None
        return CopulaEstimate(VineLaw(u.shape[1], vine, self.quasi_random))
