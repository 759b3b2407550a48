"""Scaling a portfolio so that its forecast risk is constant."""

import numpy as np
import pandas as pd

from reprolib.errors import DataWarning, ReprolibError, warn

# A target this many times above or below the usual risk is more likely in another unit.
_LARGEST_RATIO = 20


def target_leverage(risk: pd.Series, target: float = 0.02, cap: float = 4.0) -> pd.Series:
    """``target / risk``, at most ``cap``. ``risk`` is each day's forecast VaR or volatility at leverage 1.

    It is a positive loss, in the unit of ``target``: 0.02 for 2% if the returns are fractions.
    """
    if not (target > 0 and cap > 0):
        raise ReprolibError(
            f"The target and the leverage cap must be positive, not {target} and {cap}."
        )
    risk = pd.Series(risk)
    usual = risk.median()
    if usual < 0:
        raise ReprolibError(
            "risk must be a positive loss, and these forecasts are negative. Change their sign."
        )
    if usual > _LARGEST_RATIO * target or usual < target / _LARGEST_RATIO:
        warn(
            f"The risk is usually {usual:.3g} and the target is {target:g}. If one is in percent or "
            "money and the other is a fraction, give target= in the unit of the risk.",
            DataWarning,
        )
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
