"""Scaling a portfolio so that its forecast risk is constant."""

import numpy as np
import pandas as pd

from reprolib.errors import ReprolibError


def target_leverage(risk: pd.Series, target: float = 0.02, cap: float = 4.0) -> pd.Series:
    """``target / risk``, at most ``cap``. ``risk`` is each day's forecast VaR or volatility at leverage 1."""
    if not (target > 0 and cap > 0):
        raise ReprolibError(f"The target and the leverage cap must be positive, not {target} and {cap}.")
    return (target / risk.clip(lower=target / cap)).rename("leverage")


def ewma_volatility(returns: pd.DataFrame, weights: pd.DataFrame, decay: float = 0.94) -> pd.Series:
    """The volatility of each day's weights under the RiskMetrics covariance of the days before it."""
    covariance, variances = np.zeros((returns.shape[1],) * 2), {}
    held = dict(zip(weights.index, weights[returns.columns].to_numpy(), strict=True))
    for seen, (day, row) in enumerate(zip(returns.index, returns.to_numpy(), strict=True)):
        if seen and day in held:
            variances[day] = held[day] @ covariance @ held[day] / (1 - decay**seen)
        covariance = decay * covariance + (1 - decay) * np.outer(row, row)
    return np.sqrt(pd.Series(variances, name="volatility"))
