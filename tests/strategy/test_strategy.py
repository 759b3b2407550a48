import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal

import reprolib as rl
from reprolib.strategy.performance import sharpe_gain
from reprolib.strategy.targeting import ewma_volatility

PRICES = rl.load_dataset("sector_etfs").iloc[:600, :4]


def test_signals_and_weights_use_only_earlier_days():
    day, changed = PRICES.index[400], PRICES.copy()
    changed.loc[day:] *= [3, 0.2, 1.5, 0.5]
    before, after = rl.trend_weights(PRICES), rl.trend_weights(changed)
    assert_frame_equal(before.loc[:day], after.loc[:day], check_exact=True)
    assert not before.iloc[before.index.get_loc(day) + 1].equals(
        after.iloc[after.index.get_loc(day) + 1]
    )
    risks = [
        ewma_volatility(rl.to_returns(prices), before).loc[:day] for prices in (PRICES, changed)
    ]
    assert_series_equal(*risks, check_exact=True)


def test_trend_weights_follow_the_trend_and_inverse_volatility():
    wiggle = np.resize([1.0, -1.0], 300)
    prices = pd.DataFrame(
        {
            "up": np.cumprod(1.002 + 0.01 * wiggle),
            "down": np.cumprod(0.998 + 0.02 * wiggle),
            "flat": 1.0,
        }
    )
    assert_allclose(rl.trend_weights(prices).iloc[-1], [2 / 3, -1 / 3, 0])


def test_ewma_volatility_agrees_with_pandas():
    returns = rl.to_returns(PRICES)
    expected = (returns.mean(axis=1) ** 2).ewm(alpha=0.06).mean().shift().dropna() ** 0.5
    assert_allclose(ewma_volatility(returns, returns * 0 + 0.25), expected)


def test_leverage_meets_the_target_up_to_the_cap():
    assert list(
        rl.target_leverage(pd.Series([0.04, 0.01, 0.001, -0.01]), 0.02, 4)
    ) == pytest.approx([0.5, 2, 4, 4])


def test_a_trade_worked_by_hand():
    returns = pd.DataFrame({"A": [0.1, -0.2], "B": [-0.1, 0.0]})
    result = rl.trade(returns, returns * 0 + 0.5, pd.Series([1.0, 2.0]), cost=0.01)
    assert list(result.turnover) == pytest.approx([1, 0.45 + 0.55])
    assert list(result.returns) == pytest.approx([-0.01, -0.21])
    assert result.summary()["worst drawdown"] == pytest.approx(1 - 0.99 * 0.79)
    assert result.summary()["Sharpe"] == pytest.approx(np.sqrt(252) * -0.11 / np.sqrt(0.02))


def test_the_sharpe_interval_has_the_textbook_width():
    first, second = (
        pd.Series(x) for x in np.random.default_rng(0).normal([[0.001], [0]], 0.01, (2, 2520))
    )
    gain = sharpe_gain(first, second)
    assert gain["low"] < gain["gain"] < gain["high"]
    assert gain["high"] - gain["low"] == pytest.approx(2 * 1.96 * np.sqrt(2 / 10), rel=0.2)


def test_log_returns_are_refused():
    with pytest.raises(rl.ReprolibError, match="simple returns"):
        rl.trade(rl.to_returns(PRICES, "log"), rl.trend_weights(PRICES))
