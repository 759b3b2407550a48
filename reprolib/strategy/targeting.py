"""Scaling a portfolio so that its forecast risk is constant."""

import numpy as np
import pandas as pd

from reprolib.errors import DataWarning, ReprolibError, warn

# A target this many times above or below the usual risk is more likely in another unit.
_LARGEST_RATIO = 20


def target_leverage(risk: pd.Series, target: float = 0.02, cap: float = 4.0) -> pd.Series:
    """How many times a portfolio to hold on each day, so that its forecast risk is the target.

    Twice the position has twice the VaR, and twice the volatility. So::

        leverage = min(target / risk, cap)

    Above 1 the position is partly borrowed, and below 1 the rest of the capital is in cash.

    Parameters
    ----------
    risk : Series
        Each day's forecast VaR or volatility at leverage 1, such as ``forecasts.var[0.99]``. It is
        a positive number for a loss. A day on which it is 0 or less gets the cap.
    target : float
        The risk to hold, in the unit of ``risk``: 0.02 for 2% if the returns are fractions.
    cap : float
        The highest leverage. It keeps a very calm forecast from calling for a huge position.

    Returns
    -------
    Series
        The leverage of each day, for ``rl.trade``.

    References
    ----------
    Moreira, A. and Muir, T. (2017). Volatility-managed portfolios. Journal of Finance 72,
    1611-1644.

    Examples
    --------
    >>> var = pd.Series([0.04, 0.02, 0.01, 0.001])
    >>> rl.target_leverage(var, target=0.02, cap=4).tolist()
    [0.5, 1.0, 2.0, 4.0]
    """
    if not (target > 0 and cap > 0):
        raise ReprolibError(
            f"The target and the leverage cap must be positive, not {target} and {cap}."
        )
    risk = pd.Series(risk)
    usual_risk = risk.median()
    if usual_risk < 0:
        raise ReprolibError(
            "risk must be a positive loss, and these forecasts are negative. Change their sign."
        )
    if usual_risk > _LARGEST_RATIO * target or usual_risk < target / _LARGEST_RATIO:
        warn(
            f"The risk is usually {usual_risk:.3g} and the target is {target:g}. If one is in "
            "percent or money and the other is a fraction, give target= in the unit of the risk.",
            DataWarning,
        )
    risk_at_the_cap = target / cap
    leverage = target / risk.clip(lower=risk_at_the_cap)
    return leverage.rename("leverage")


def ewma_volatility(returns: pd.DataFrame, weights: pd.DataFrame, decay: float = 0.94) -> pd.Series:
    """The volatility of each day's weights, under the RiskMetrics covariance of the days before.

    The covariance starts at 0, so the first day of ``returns`` gets no value.
    """
    asset_count = returns.shape[1]
    weights_by_day = dict(zip(weights.index, weights[returns.columns].to_numpy(), strict=True))
    covariance = np.zeros((asset_count, asset_count))
    variances = {}
    for days_seen, (day, moves) in enumerate(zip(returns.index, returns.to_numpy(), strict=True)):
        if days_seen > 0 and day in weights_by_day:
            held = weights_by_day[day]
            filled = 1 - decay**days_seen  # how much of the average is days, and not the first 0
            variances[day] = held @ covariance @ held / filled
        covariance = decay * covariance + (1 - decay) * np.outer(moves, moves)
    return np.sqrt(pd.Series(variances, name="volatility"))
