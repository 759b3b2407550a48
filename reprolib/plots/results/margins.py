"""The figure of a fitted margin."""

from functools import partial
from typing import Any

from reprolib.distributions.empirical import EmpiricalFit
from reprolib.distributions.margin import Constant, MarginFit
from reprolib.distributions.parametric import Normal
from reprolib.plots.canvas import Painter, draw_panels
from reprolib.plots.samples import SamplePanels, family_name, name_of_values
from reprolib.plots.units import STANDARDIZED, axis_unit


def plot_margin(fit: MarginFit, which: str | None, ax: Any) -> Any:
    """The density, the quantiles and the tails, side by side."""
    panels = _panels(fit)
    painters: dict[str, Painter] = {
        "density": panels.density,
        "qq": panels.qq,
        "tails": partial(panels.density, title="Tails", log=True),
    }
    return draw_panels(fit._heading(), painters, which, ax, columns=3)


def _panels(fit: MarginFit) -> SamplePanels:
    if not isinstance(fit.estimate.dynamics, Constant):
        # Each day has a distribution of its own, and only the residuals have one in common.
        laws = {"innovations": fit.innovations}
        return SamplePanels(fit.residuals, laws, unit=STANDARDIZED, quantity="residual")

    if isinstance(fit, EmpiricalFit):
        normal = Normal().law(mu=fit.returns.mean(), sigma=fit.returns.std(ddof=0))
        laws = {"normal, to compare": normal}
    else:
        laws = {family_name(fit): fit.law}
    unit = axis_unit(fit.returns, fit._unit)
    return SamplePanels(fit.returns, laws, unit=unit, quantity=name_of_values(unit))
