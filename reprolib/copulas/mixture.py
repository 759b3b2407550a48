"""Finite mixtures of copula families."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reprolib.copulas.base import Copula, CopulaEstimate, ParametricCopula
from reprolib.copulas.dependence import mean_off_diagonal
from reprolib.copulas.law import CopulaLaw
from reprolib.copulas.mixture_law import MixtureLaw
from reprolib.copulas.mixture_search import highest_peak
from reprolib.errors import ReprolibError

_ROUNDING = 1e-9  # by which weights may miss a sum of 1


@dataclass(frozen=True, init=False, repr=False)
class Mixture(Copula):
    """A weighted average of copulas: each day comes from one of them, chosen at random.

    Mixing Clayton's copula with Gumbel's gives joint crashes and joint booms, each with a strength
    of its own. The weights are estimated with the components' parameters::

        C(u) = w_1 C_1(u) + ... + w_k C_k(u),  with weights that sum to 1

    The tail dependence is the same average of the components'.

    Parameters
    ----------
    *components : Copula
        Two or more Archimedean, survival, Gaussian or t families.

    Notes
    -----
    The likelihood has several peaks, since either component can take the calm days. Every
    combination on a grid of Kendall's tau is scored with its best weights, and the highest peaks
    of that map are climbed. ``method="tau"`` cannot fit a mixture.

    References
    ----------
    Hu, L. (2006). Dependence patterns across financial markets: a mixed copula approach. Applied
    Financial Economics, 16, 717-729.

    Examples
    --------
    >>> prices = rl.load_dataset("snapshot").loc["2015":"2018", ["KO", "PEP"]]
    >>> fit = rl.Mixture(rl.Clayton(), rl.Gumbel()).fit(rl.to_returns(prices), method="cml")
    >>> list(fit.params.index)
    ['Clayton theta', 'Gumbel theta', 'Clayton weight']
    """

    components: tuple[ParametricCopula, ...]

    def __init__(self, *components: ParametricCopula) -> None:
        all_parametric = all(isinstance(component, ParametricCopula) for component in components)
        if len(components) < 2 or not all_parametric:
            raise ReprolibError(
                "A mixture takes two or more Archimedean, survival or elliptical copulas."
            )
        object.__setattr__(self, "components", components)

    def __repr__(self) -> str:
        return f"Mixture({', '.join(map(repr, self.components))})"

    def law(
        self, components: Sequence[CopulaLaw], weights: Sequence[float] | np.ndarray
    ) -> MixtureLaw:
        """The mixture with given components and weights.

        Parameters
        ----------
        components : sequence of CopulaLaw
            One distribution from each of the mixture's families, in their order.
        weights : sequence of float
            The probability of each. None is negative, and they sum to 1.

        Returns
        -------
        CopulaLaw
            The distribution, with ``sample``, ``cdf``, ``pdf``, ``tau`` and ``plot``.

        Examples
        --------
        >>> mixture = rl.Mixture(rl.Clayton(), rl.Gumbel())
        >>> mixture.law([rl.Clayton().law(3), rl.Gumbel().law(2)], weights=[0.3, 0.7])
        Mixture copula of 2 series: 0.30 Clayton (theta = 3) + 0.70 Gumbel (theta = 2)
        """
        weights = np.asarray(weights, dtype=float)
        one_for_each = len(weights) == len(components) == len(self.components)
        if not one_for_each or weights.min() < 0 or abs(weights.sum() - 1) > _ROUNDING:
            raise ReprolibError(
                "A mixture needs one distribution and one weight per component, "
                "with weights that sum to 1."
            )
        return MixtureLaw(
            dim=components[0].dim,
            components=tuple(components),
            weights=weights,
            labels=self._labels(),
        )

    def _labels(self) -> tuple[str, ...]:
        """Each component's family, with its position if the family occurs twice."""
        families = [type(component).__name__ for component in self.components]
        return tuple(
            f"{family} {position}" if families.count(family) > 1 else family
            for position, family in enumerate(families, start=1)
        )

    def estimate(
        self, u: np.ndarray, by_tau: bool = False, previous: CopulaEstimate | None = None
    ) -> CopulaEstimate:
        if by_tau:
            raise ReprolibError(
                "One Kendall's tau cannot identify a mixture. Use method 'ifm' or 'cml'."
            )
        dim = u.shape[1]
        peak = highest_peak(self.components, u)
        laws = []
        boundaries = []
        for component, coordinates in zip(self.components, peak.coordinates, strict=True):
            laws.append(component.build(coordinates, dim))
            boundaries.append(component.boundary(coordinates, dim))
        law = self.law(laws, peak.weights)

        # A component may well settle at independence. That is a fault only if the data want less.
        if any(boundaries) and mean_off_diagonal(np.cov(u.T)) < 0:
            return CopulaEstimate(law, boundary=max(boundaries))
        return CopulaEstimate(law)
