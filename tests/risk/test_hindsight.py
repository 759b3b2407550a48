"""The warning on finished forecasts tells a quick VaR from one that knows its own day."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import reprolib as rl
from reprolib.errors import RiskWarning


def simulated_arch(seed, days=500):
    """Returns whose volatility jumps from day to day, and their true 99% VaR."""
    shocks = np.random.default_rng(seed).standard_normal(days)
    volatility = np.full(days, 0.01)
    for day in range(1, days):
        last_return = volatility[day - 1] * shocks[day - 1]
        volatility[day] = np.sqrt(1e-5 + 1.5 * last_return**2)
    dates = pd.bdate_range("2020", periods=days)
    return pd.Series(volatility * shocks, dates), pd.Series(2.326 * volatility, dates)


@pytest.mark.parametrize("seed", range(5))
def test_a_true_var_that_moves_quickly_is_not_accused(seed):
    returns, var = simulated_arch(seed)
    rises_with_the_returns = stats.spearmanr(
        var / var.shift(), returns.abs() / var.shift(), nan_policy="omit"
    )
    assert rises_with_the_returns.statistic > 0.4
    with warnings.catch_warnings(action="error", category=RiskWarning):
        rl.backtest(rl.Forecasts(returns, var={0.99: var}), ["Kupiec"])


@pytest.mark.parametrize("seed", range(5))
def test_the_same_var_one_row_too_early_is(seed):
    returns, var = simulated_arch(seed)
    too_early = rl.Forecasts(returns, var={0.99: var.shift(-1).dropna()})
    with pytest.warns(RiskWarning, match="may look ahead"):
        rl.backtest(too_early, ["Kupiec"])
