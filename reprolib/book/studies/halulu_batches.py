"""Halulu's way of estimating risk: from batches of 1000 draws, whose results are averaged."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from reprolib.errors import ReprolibError
from reprolib.risk.copula_model import CopulaModel
from reprolib.risk.portfolio_fit import PortfolioFit
from reprolib.risk.simulation import sample_risk, simulate_portfolio
from reprolib.risk.task import Task, WindowResult

BATCH = 1000
ESTIMATE_DRAWS = 100 * BATCH  # Section 6.4.2
FORECAST_DRAWS = 2 * BATCH  # the function Backtesting in Appendix C
# Her code multiplies each standard error by this, and her tables head the product "SE".
ERROR_FACTOR = float(stats.norm.ppf(0.95))


def simulated_losses(fit: PortfolioFit, draws: int, horizon: int, seed: int) -> np.ndarray:
    """Losses of equal holdings over ``horizon`` days, from a model fitted to log returns."""
    return portfolio_losses(fit.simulate(draws, horizon=horizon, seed=seed))


def portfolio_losses(log_returns: pd.DataFrame) -> np.ndarray:
    """What equal holdings lose in each scenario: one less the mean of ``exp(log return)``."""
    return -np.expm1(log_returns.to_numpy()).mean(axis=1)


def batch_risks(losses: np.ndarray, level: float) -> pd.DataFrame:
    """The ``VaR`` and ``CVaR`` of each batch of ``losses``, one row a batch.

    The quantile is interpolated, as by default in R.
    """
    batches = losses.reshape(-1, BATCH)
    var = np.quantile(batches, level, axis=1)
    cvar = np.mean(batches, axis=1, where=batches > var[:, None])
    return pd.DataFrame({"VaR": var, "CVaR": cvar})


def error_as_printed(estimates: np.ndarray) -> np.ndarray:
    """Her "SE" of the mean of each column of ``estimates``, which has one row a batch."""
    return ERROR_FACTOR * estimates.std(axis=0, ddof=1) / np.sqrt(len(estimates))


@dataclass(frozen=True)
class BatchedCopulaModel(CopulaModel):
    """A copula model whose backtest forecasts VaR as hers does: by the mean over batches.

    The fits and the draws are those of ``CopulaModel``, whose cache of fits it shares. ES and the
    standard errors come from all the draws together, since two batches cannot measure an error.
    """

    draws: int = FORECAST_DRAWS

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.draws % BATCH:
            raise ReprolibError(f"draws must be whole batches of {BATCH}, not {self.draws}.")

    def run(self, task: Task) -> list[WindowResult]:
        """Fits each window of the task, and forecasts its days."""
        spans = list(dict.fromkeys((window.start, window.end) for window in task.windows))
        margins = dict(zip(spans, self._fit_margins(task, spans), strict=True))
        fitted = [margins[window.start, window.end] for window in task.windows]
        fit_copulas = partial(self._fit_copulas, task, [joint for joint, _ in fitted])
        copulas = task.cache.remember(
            fit_copulas, self.margins, self.copula, self.method, task.x, task.names, task.windows
        )

        results = []
        for window, margin_fit, copula_fit in zip(task.windows, fitted, copulas, strict=True):
            joint, fallbacks = margin_fit
            copula, failure = copula_fit
            if failure:
                fallback = ("copula", failure, "a Gaussian copula from Kendall's tau")
                fallbacks = [*fallbacks, fallback]
            days = task.days(window)
            gains = simulate_portfolio(
                joint,
                copula.law,
                task.x[window.start :],
                days - window.start,
                task.weights[days],
                draws=self.draws,
                horizon=task.horizon,
                kind=task.kind,
                rng=task.rng(window),
            )
            # This comes first because sample_risk sorts the draws, which would mix the batches.
            batches = -gains.reshape(len(days), -1, BATCH)
            var = np.quantile(batches, 1 - task.shares, axis=2).mean(axis=2).T
            pooled = sample_risk(gains, task.shares, task.realized[days])
            risk = replace(pooled, var=var, es=np.maximum(pooled.es, var))
            result = WindowResult(risk, fallbacks, copula=copula.law, boundary=copula.boundary)
            results.append(result)
        return results
