"""Tests behind the stylized facts of returns."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox, het_arch

from reprolib.data.returns import checked_sample, only_series


def stylized_facts(returns: Any, lags: int = 20) -> pd.DataFrame:
    """Moments, and tests of normality and of dependence in the returns and in their size.

    The tests of the moments and the first Ljung-Box test assume independent days, so they overstate the evidence
    when volatility clusters. On a model's residuals, this is the check that nothing is left.
    """
    x = only_series(checked_sample(returns, 3 * lags)).to_numpy()
    x = x / x.std()

    def ljung_box(values: np.ndarray) -> tuple[float, float]:
        return tuple(acorr_ljungbox(values, lags=[lags]).iloc[0])

    rows = {
        "skewness": (stats.skew(x), stats.skewtest(x).pvalue),
        "excess kurtosis": (stats.kurtosis(x), stats.kurtosistest(x).pvalue),
        "Jarque-Bera": tuple(stats.jarque_bera(x)),
        "Ljung-Box, returns": ljung_box(x),
        "Ljung-Box, absolute returns": ljung_box(np.abs(x)),
        "Ljung-Box, squared returns": ljung_box(x**2),
        "ARCH-LM": tuple(het_arch(x - x.mean(), nlags=5, result_object=False))[:2],
    }
    return pd.DataFrame.from_dict(
        rows, orient="index", columns=["statistic", "p_value"]
    ).rename_axis("test")


def cross_correlation(first: pd.Series, second: pd.Series, lags: int = 20) -> pd.Series:
    """The correlation of ``first`` with ``second`` some days earlier, or later for a negative lag."""
    return pd.Series(
        {lag: first.corr(second.shift(lag)) for lag in range(-lags, lags + 1)}
    ).rename_axis("lag")
