"""pyvinecopulib's choice of a vine, without the fits that cannot win."""

from typing import Any

import numpy as np
import pyvinecopulib as pv
from pyvinecopulib.core import VinecopBase

from reprolib.copulas import pair_peaks

_DOUBT = 0.5  # in log-likelihood: a search may stop short of its peak
_PARAMETERS_OF_A_SLOW_FAMILY = 2
_LOWEST_BB1_THETA = 1e-6  # nearer to 0 its density is rounding noise, which the optimiser climbs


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
        """The copula of one edge. Trees and edges are counted from 0."""
        return self.pairs[tree][edge]


def _fit(u: np.ndarray, families: list[pv.BicopFamily]) -> pv.Bicop:
    """pyvinecopulib's best fit to a pair among these families."""
    controls = pv.FitControlsBicop(
        family_set=families, selection_criterion="aic", preselect_families=False
    )
    pair = pv.Bicop.from_data(np.asfortranarray(u), controls)
    if pair.family == pv.families.bb1 and pair.parameters[0, 0] < _LOWEST_BB1_THETA:
        pair.parameters = np.array([[_LOWEST_BB1_THETA], pair.parameters[1]])
    return pair


def _best_pair(u: np.ndarray, families: list[Any]) -> pv.Bicop:
    """The maximum likelihood fit with the lowest AIC.

    A slow family is fitted only if its peak could beat the best so far.
    """
    slow = {family.name: family for family in families if family.name in pair_peaks.FAMILIES}
    quick = [family for family in families if family.name not in slow]
    fits = [_fit(u, quick)] if quick else []
    peaks = pair_peaks.peaks(list(slow), u)
    for name in sorted(peaks, key=lambda name: -peaks[name]):
        lowest_possible_aic = 2 * _PARAMETERS_OF_A_SLOW_FAMILY - 2 * (peaks[name] + _DOUBT)
        if all(lowest_possible_aic < fit.aic(u) for fit in fits):
            fits.append(_fit(u, [slow[name]]))
    return min(fits, key=lambda fit: fit.aic(u))


def _can_skip_fits(controls: pv.FitControlsVinecop, families: list[Any]) -> bool:
    """Whether fitting pair by pair would save time, and give the same vine."""
    if controls.parametric_method != "mle" or controls.preselect_families:
        return False
    names = {family.name for family in families}
    # A nonparametric pair fitted alone differs in its sixth digit from one fitted inside a vine.
    if "tll" in names:
        return False
    return not names.isdisjoint(pair_peaks.FAMILIES)


def select_vine(u: np.ndarray, controls: pv.FitControlsVinecop) -> pv.Vinecop:
    """What ``Vinecop.from_data`` gives for ``controls`` that select by AIC."""
    families: list[Any] = list(controls.family_set)
    if not _can_skip_fits(controls, families):
        return pv.Vinecop.from_data(np.asfortranarray(u), controls)
    chosen = _Selection.from_data(
        u, controls, fit_edge=lambda tree, edge, pair, _: _best_pair(pair, families)
    )
    return pv.Vinecop.from_structure(chosen.structure, pair_copulas=chosen.pairs)
