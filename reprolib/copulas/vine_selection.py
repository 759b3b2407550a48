"""pyvinecopulib's choice of a vine, without the fits that cannot win."""

from typing import Any

import numpy as np
import pyvinecopulib as pv
from pyvinecopulib.core import VinecopBase

from reprolib.copulas import pair_peaks

_DOUBT = 0.5  # in log-likelihood: a search may stop short of its peak
_LOWEST_BB1_THETA = 1e-6


class _Selection(VinecopBase):
    """Receives the trees that pyvinecopulib builds around a pair fitter of ours."""

    def __init__(
        self, pairs: list[list[Any]], structure: pv.RVineStructure, var_types: None = None
    ) -> None:
        # A pair below the threshold arrives as a placeholder for independence.
        self.pairs = [
            [pair if isinstance(pair, pv.Bicop) else pv.Bicop() for pair in tree] for tree in pairs
        ]
        self._bind_vine(structure)

    def get_pair_copula(self, tree: int, edge: int) -> Any:
        return self.pairs[tree][edge]


def _fit(u: np.ndarray, families: list[pv.BicopFamily]) -> pv.Bicop:
    controls = pv.FitControlsBicop(
        family_set=families, selection_criterion="aic", preselect_families=False
    )
    pair = pv.Bicop.from_data(np.asfortranarray(u), controls)
    if pair.family == pv.families.bb1 and pair.parameters[0, 0] < _LOWEST_BB1_THETA:
        # Near 0 its density is rounding noise, which the optimiser climbs.
        pair.parameters = np.array([[_LOWEST_BB1_THETA], pair.parameters[1]])
    return pair


def _best_pair(u: np.ndarray, families: list[Any]) -> pv.Bicop:
    """The maximum likelihood fit with the lowest AIC. A slow family is fitted only if its peak could beat the best."""
    slow = {family.name: family for family in families if family.name in pair_peaks.FAMILIES}
    quick = [family for family in families if family.name not in slow]
    fits = [_fit(u, quick)] if quick else []
    for name, peak in sorted(pair_peaks.peaks(list(slow), u).items(), key=lambda item: -item[1]):
        lowest_aic = 4 - 2 * (peak + _DOUBT)
        if all(lowest_aic < fit.aic(u) for fit in fits):
            fits.append(_fit(u, [slow[name]]))
    return min(fits, key=lambda fit: fit.aic(u))


def select_vine(u: np.ndarray, controls: pv.FitControlsVinecop) -> pv.Vinecop:
    """What ``Vinecop.from_data`` gives for ``controls`` that select by AIC."""
    families: list[Any] = list(controls.family_set)
    names = {family.name for family in families}
    in_full = controls.parametric_method == "mle" and not controls.preselect_families
    # A nonparametric pair fitted alone differs in its sixth digit from one fitted inside a vine.
    if not in_full or "tll" in names or names.isdisjoint(pair_peaks.FAMILIES):
        return pv.Vinecop.from_data(np.asfortranarray(u), controls)
    chosen = _Selection.from_data(
        u, controls, fit_edge=lambda tree, edge, pair, _: _best_pair(pair, families)
    )
    return pv.Vinecop.from_structure(chosen.structure, pair_copulas=chosen.pairs)
