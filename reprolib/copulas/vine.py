"""Regular vines: pyvinecopulib selects the trees and the pair families."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from reprolib.copulas.base import Copula, CopulaEstimate
from reprolib.copulas.vine_law import VineLaw
from reprolib.errors import FitError, ReprolibError, require_choice, require_count, unknown
from reprolib.libraries import vine_library

if TYPE_CHECKING:
    import pyvinecopulib as pv

_ELLIPTICAL = ("gaussian", "student")
_ARCHIMEDEAN = ("clayton", "gumbel", "frank", "joe", "bb1", "bb6", "bb7", "bb8")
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
        from reprolib.copulas.vine_selection import select_vine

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
