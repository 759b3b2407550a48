"""The tests of the stylized facts."""

import numpy as np
import pandas as pd
import pytest
from from_r import egarch_roll

import reprolib as rl

NOISE = np.random.default_rng(0).standard_normal(3000)


def test_stylized_facts_tell_real_returns_from_noise():
    assert rl.stylized_facts(egarch_roll()["realized"])["p_value"].drop("skewness").max() < 0.001
    assert rl.stylized_facts(NOISE)["p_value"].min() > 0.01


@pytest.mark.filterwarnings("error")
def test_arch_lm_is_the_regression_that_the_docstring_describes():
    squares = (NOISE - NOISE.mean()) ** 2
    today = squares[5:]
    before = np.column_stack([np.ones(len(today)), *(squares[k : k - 5] for k in range(5))])
    _, (unexplained,), *_ = np.linalg.lstsq(before, today)
    r_squared = 1 - unexplained / (len(today) * today.var())
    statistic = rl.stylized_facts(NOISE).at["ARCH-LM", "statistic"]
    assert statistic == pytest.approx(len(today) * r_squared)


@pytest.mark.parametrize(
    ("returns", "lags", "message"),
    [
        (pd.DataFrame({"KO": NOISE, "PEP": NOISE}), 20, r"as in returns\['KO'\]"),
        (NOISE[:40], 20, "pass lags=13"),
        (NOISE[:6], 1, "at least 12"),
        (NOISE, 0, "lags must be a whole number"),
        (np.zeros(100), 20, "is constant"),
        (np.append(np.nan, NOISE), 20, "dropna"),
    ],
)
def test_unusable_returns_are_explained(returns, lags, message):
    with pytest.raises(rl.ReprolibError, match=message):
        rl.stylized_facts(returns, lags)


def test_prices_are_noticed():
    with pytest.warns(rl.DataWarning, match="look like prices"):
        rl.stylized_facts(100 * np.exp(np.cumsum(NOISE / 100)))
