"""pyvinecopulib's choice of a vine's trees, around quicker fits of its pairs."""

from typing import Any

import numpy as np
import pyvinecopulib as pv
from pyvinecopulib.core import VinecopBase

from reprolib.copulas import pair_fits

# pyvinecopulib spends over nine tenths of a fit on these. With none of them it is quick enough.
_SLOW_FAMILIES = ("student", "bb1", "bb6", "bb7", "bb8")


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


def _best_pair(u: np.ndarray, families: list[Any]) -> pv.Bicop:
    """The maximum likelihood fit with the lowest AIC."""
    ours = [family.name for family in families if family.name in pair_fits.FAMILIES]
    best = pair_fits.best_pair(u, ours)
    parameters = np.array(best.parameters).reshape(-1, 1)
    pair = pv.Bicop(getattr(pv.families, best.family), best.rotation, parameters)

    others = [family for family in families if family.name not in ours]
    if not others:
        return pair
    controls = pv.FitControlsBicop(
        family_set=others, selection_criterion="aic", preselect_families=False
    )
    rival = pv.Bicop.from_data(np.asfortranarray(u), controls)
    return rival if rival.aic(u) < best.aic else pair


def _fits_pair_by_pair(controls: pv.FitControlsVinecop, families: list[Any]) -> bool:
    """Whether our own fits of the pairs would save time, and follow the same rules."""
    if controls.parametric_method != "mle" or controls.preselect_families:
        return False
    names = {family.name for family in families}
    # A nonparametric pair fitted alone differs in its sixth digit from one fitted inside a vine.
    if "tll" in names:
        return False
    return not names.isdisjoint(_SLOW_FAMILIES)


def select_vine(u: np.ndarray, controls: pv.FitControlsVinecop) -> pv.Vinecop:
    """The vine that ``Vinecop.from_data`` searches for, under ``controls`` that select by AIC."""
    families: list[Any] = list(controls.family_set)
    if not _fits_pair_by_pair(controls, families):
        return pv.Vinecop.from_data(np.asfortranarray(u), controls)
    chosen = _Selection.from_data(
        u, controls, fit_edge=lambda tree, edge, pair, _: _best_pair(pair, families)
    )
    return pv.Vinecop.from_structure(chosen.structure, pair_copulas=chosen.pairs)
