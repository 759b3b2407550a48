"""Tests behind the stylized facts of returns."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from reprolib.errors import DataWarning, ReprolibError, require_count, warn
from reprolib.evaluation.outcome import Outcome
from reprolib.inputs.description import looks_like_prices
from reprolib.inputs.returns import as_table, checked_sample

_BEYOND_DOUBT = 1e-4  # a p-value
_ARCH_LAGS = 5  # a week of trading days
_FEWEST_RETURNS = 2 * _ARCH_LAGS + 2  # ARCH-LM's regression needs more rows than coefficients
_RETURNS_PER_LAG = 3  # with fewer, the last autocorrelations rest on too few pairs


def stylized_facts(returns: Any, lags: int = 20) -> pd.DataFrame:
    """Tests whether returns are normal and independent, which real ones are not.

    The stylized facts are what the returns of nearly every asset have in common: their tails are
    heavier than a normal distribution's, their direction can hardly be predicted, and large moves
    follow large moves. Each row tests one side of that. A p-value below 0.05 is evidence that the
    returns are not independent draws from one normal distribution.

    skewness
        ``mean(z**3)`` of the standardized returns ``z``. It is 0 for a symmetric distribution,
        and negative if large losses outweigh large gains.
    excess kurtosis
        ``mean(z**4) - 3``. It is 0 for a normal distribution, and positive for heavier tails.
    Jarque-Bera
        Both at once, for ``n`` returns: ``n / 6 * (skewness**2 + excess_kurtosis**2 / 4)``.
    Ljung-Box, returns
        Do past returns predict the next? With the autocorrelation ``rho[k]`` at lag ``k``, it is
        ``n * (n + 2) * sum(rho[k]**2 / (n - k))`` over ``k = 1, ..., lags``. For independent
        returns it is about ``lags``.
    Ljung-Box, absolute returns
        The same for the size of the returns. It is large when volatility clusters.
    Ljung-Box, squared returns
        The same again, with more weight on the largest moves.
    ARCH-LM
        Engle's test of clustering: the number of rows times the R-squared of a regression of the
        squared, demeaned return on its last five values.

    Parameters
    ----------
    returns : Series or array_like
        One series, oldest first, in any unit. It may also be a fitted model's ``residuals``: the
        table then shows what the model has left unexplained.
    lags : int
        How many autocorrelations the Ljung-Box tests add up. It takes three returns for each.

    Returns
    -------
    DataFrame
        The ``statistic`` and the ``p_value`` of each test.

    Notes
    -----
    The first four tests assume independent days, so they overstate the evidence when volatility
    clusters.

    References
    ----------
    Cont, R. (2001). Empirical properties of asset returns: stylized facts and statistical issues.
    Quantitative Finance 1(2), 223-236.

    Engle, R. F. (1982). Autoregressive conditional heteroscedasticity with estimates of the
    variance of United Kingdom inflation. Econometrica 50(4), 987-1007.

    Jarque, C. M. and Bera, A. K. (1987). A test for normality of observations and regression
    residuals. International Statistical Review 55(2), 163-172.

    Ljung, G. M. and Box, G. E. P. (1978). On a measure of lack of fit in time series models.
    Biometrika 65(2), 297-303.

    Examples
    --------
    >>> returns = rl.to_returns(rl.load_dataset("snapshot")["SP500"].loc["2003":"2012"])
    >>> rl.stylized_facts(returns).round(2)
                                 statistic  p_value
    test
    skewness                         -0.06     0.25
    excess kurtosis                  10.39     0.00
    Jarque-Bera                   11328.93     0.00
    Ljung-Box, returns              112.72     0.00
    Ljung-Box, absolute returns    5145.31     0.00
    Ljung-Box, squared returns     3856.58     0.00
    ARCH-LM                         625.77     0.00
    """
    require_count("lags", lags)
    values = _checked_values(returns, lags)
    values = values / values.std()
    jarque_bera = stats.jarque_bera(values)
    outcomes = {
        "skewness": Outcome(stats.skew(values), stats.skewtest(values).pvalue),
        "excess kurtosis": Outcome(stats.kurtosis(values), stats.kurtosistest(values).pvalue),
        "Jarque-Bera": Outcome(jarque_bera.statistic, jarque_bera.pvalue),
        "Ljung-Box, returns": _ljung_box(values, lags),
        "Ljung-Box, absolute returns": _ljung_box(np.abs(values), lags),
        "Ljung-Box, squared returns": _ljung_box(values**2, lags),
        "ARCH-LM": _arch_lm(values),
    }
    table = pd.DataFrame(list(outcomes.values()), index=pd.Index(list(outcomes), name="test"))
    return table[["statistic", "p_value"]]


def describe(returns: Any, lags: int = 20) -> pd.DataFrame:
    """The table of descriptive statistics with which a study begins, for several series at once.

    Parameters
    ----------
    returns : DataFrame, Series or array_like
        One column a series, oldest row first, in any unit. A series may begin later or end sooner
        than the others, with blanks there.
    lags : int
        How many autocorrelations the Ljung-Box test adds up.

    Returns
    -------
    DataFrame
        One row a series: the number of ``observations``, the ``mean``, ``standard deviation``,
        ``minimum`` and ``maximum`` in the unit of the returns, and the ``skewness`` and
        ``excess kurtosis``. Then the p-values of three tests from ``rl.stylized_facts``: of
        normality (``Jarque-Bera p``), of no autocorrelation (``Ljung-Box p``) and of no volatility
        clustering (``ARCH-LM p``).

    Examples
    --------
    >>> prices = rl.load_dataset("snapshot").loc["2003":"2012", ["SP500", "KO"]]
    >>> table = rl.describe(100 * rl.to_returns(prices))
    >>> table[["observations", "standard deviation", "excess kurtosis"]].round(1)
            observations  standard deviation  excess kurtosis
    series
    SP500           2516                 1.3             10.4
    KO              2516                 1.2             13.8
    """
    rows = []
    columns = pd.DataFrame(returns)
    if columns.empty:
        raise ReprolibError("The returns are empty. Pass at least one series.")
    for _, column in columns.items():
        is_within = column.ffill().notna() & column.bfill().notna()
        series = column[is_within]
        facts = stylized_facts(series, lags)
        rows.append(
            {
                "observations": len(series),
                "mean": series.mean(),
                "standard deviation": series.std(),
                "minimum": series.min(),
                "maximum": series.max(),
                "skewness": facts.at["skewness", "statistic"],
                "excess kurtosis": facts.at["excess kurtosis", "statistic"],
                "Jarque-Bera p": facts.at["Jarque-Bera", "p_value"],
                "Ljung-Box p": facts.at["Ljung-Box, returns", "p_value"],
                "ARCH-LM p": facts.at["ARCH-LM", "p_value"],
            }
        )
    return pd.DataFrame(rows, index=columns.columns.to_flat_index().rename("series"))


def volatility_clusters(values: np.ndarray) -> bool:
    """Whether large values follow large values, beyond any reasonable doubt."""
    if len(values) < _RETURNS_PER_LAG * _ARCH_LAGS:
        return False
    ranks_of_sizes = stats.rankdata(np.abs(values - np.median(values)))
    return bool(_ljung_box(ranks_of_sizes, _ARCH_LAGS).p_value < _BEYOND_DOUBT)


def _checked_values(returns: Any, lags: int) -> np.ndarray:
    """One series of returns that is long enough for every test."""
    table = as_table(returns)
    if table.shape[1] > 1:
        raise ReprolibError(
            f"stylized_facts describes one series, and {table.shape[1]} were given. "
            f"Pick a column, as in returns[{table.columns[0]!r}], or use rl.describe."
        )
    name = table.columns[0]
    if _FEWEST_RETURNS <= len(table) < _RETURNS_PER_LAG * lags:
        raise ReprolibError(
            f"{name} is too short for {lags} lags: {len(table)} returns, and at least "
            f"{_RETURNS_PER_LAG * lags} are needed. Use a longer period, or pass "
            f"lags={len(table) // _RETURNS_PER_LAG}."
        )
    fewest = max(_FEWEST_RETURNS, _RETURNS_PER_LAG * lags)
    values = checked_sample(table, fewest).iloc[:, 0].to_numpy()
    if looks_like_prices(values):
        warn(
            f"The values of {name!r} look like prices, not returns: they are all positive and "
            "drift slowly. Use rl.to_returns(prices).",
            DataWarning,
        )
    return values


def _ljung_box(values: np.ndarray, lags: int) -> Outcome:
    from statsmodels.stats.diagnostic import acorr_ljungbox  # slow to import

    result = acorr_ljungbox(values, lags=[lags]).iloc[0]
    return Outcome(result["lb_stat"], result["lb_pvalue"])


def _arch_lm(values: np.ndarray) -> Outcome:
    from statsmodels.stats.diagnostic import het_arch  # slow to import

    # Only with store=True do statsmodels 0.14 and 0.15 take the same call and warn of nothing.
    statistic, p_value, *_ = het_arch(values - values.mean(), nlags=_ARCH_LAGS, store=True)
    return Outcome(statistic, p_value)


def cross_correlation(first: pd.Series, second: pd.Series, lags: int = 20) -> pd.Series:
    """By lag, the correlation of ``first`` with ``second`` that many days earlier.

    The lags run from ``-lags`` to ``lags``. At a negative one, ``second`` is the later.
    """
    correlations = {lag: first.corr(second.shift(lag)) for lag in range(-lags, lags + 1)}
    return pd.Series(correlations).rename_axis("lag")
