"""What no forecast may say without a word: a loss beyond everything, or a level out of its reach."""

from dataclasses import replace

import numpy as np

from reprolib.distributions.plausible import BEYOND_EVERYTHING
from reprolib.errors import ReprolibError, RiskWarning, warn
from reprolib.risk.aggregation import RUIN_ADVICE
from reprolib.risk.task import PortfolioModel, Risk, Task, WindowResult


def run_within_limits(model: PortfolioModel, task: Task) -> list[WindowResult]:
    """``model.run``, with each long position's losses cut to the position."""
    results = model.run(task)
    if not task.bounded:
        return results
    return [
        replace(result, risk=cut_to_the_position(result.risk, task.weights[task.days(window)]))
        for window, result in zip(task.windows, results, strict=True)
    ]


def cut_to_the_position(risk: Risk, weights: np.ndarray) -> Risk:
    """Only a short position can lose more than its size. An infinite ES stays, as its own warning."""
    is_long = (weights >= 0).all(axis=1)
    most = np.where(is_long, weights.sum(axis=1), np.inf)[:, None]
    finite = np.isfinite(risk.es)
    # A simulated total loss can pass the position by a rounding error.
    too_large = np.where(finite, risk.es, risk.var) > most * (1 + 1e-9)
    if not too_large.any():
        return risk
    return replace(
        risk,
        var=np.minimum(risk.var, most),
        es=np.where(finite, np.minimum(risk.es, most), risk.es),
        cut=too_large | risk.where_cut(),
    )


def report_limits(risk: Risk, kind: str) -> None:
    """Tells the user of every limit that the finished forecasts have met."""
    if kind == "log" and np.isinf(risk.var).any():
        raise ReprolibError(f"At this level the position can lose all its capital. {RUIN_ADVICE}")
    if kind == "log" and np.isinf(risk.es).any():
        warn(
            f"ES is infinite, since in some scenarios the position loses all its capital. {RUIN_ADVICE}",
            RiskWarning,
        )
    was_cut = np.atleast_1d(risk.where_cut().any(axis=1))
    if was_cut.any():
        extent = (
            f" This concerns {was_cut.sum()} of {len(was_cut)} forecasts."
            if len(was_cut) > 1
            else ""
        )
        warn(BEYOND_EVERYTHING + extent, RiskWarning)
