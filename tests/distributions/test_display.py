"""What fits and distributions say of themselves as the last line of a cell."""

import numpy as np
import pandas as pd
import pytest
from from_r import sp500
from scipy import stats

import reprolib as rl

pytestmark = pytest.mark.filterwarnings("error")
SIGNS = np.tile([-1.0, 1.0], 100)


@pytest.mark.parametrize(
    ("law", "text"),
    [
        (rl.Normal().law(), "normal"),
        (rl.StudentT().law(0.5, 2, nu=4), "0.5 + 2 * Student t(nu=4)"),
        (rl.StudentT().innovation_law(nu=4), "standardised Student t(nu=4)"),
        (rl.SkewNormal().law(sigma=3, skew=0.8), "3 * standardised skewed normal(skew=0.8)"),
        (rl.Ged().law(nu=1.5), "GED(nu=1.5)"),
        (rl.Empirical().fit(0.02 * SIGNS).law, "empirical, 200 values from -0.02 to 0.02"),
    ],
)
def test_a_distribution_names_itself(law, text):
    assert repr(law) == f"<distribution: {text}>"


@pytest.mark.parametrize(
    "model", [rl.GeneralizedHyperbolic("nig"), rl.PeaksOverThreshold(), rl.SkewT()], ids=str
)
def test_a_fitted_distribution_is_one_line_even_with_stale_days(model):
    returns = sp500()[:500].where(np.arange(500) % 5 > 0, 0)
    assert len(repr(model.fit(returns).law)) < 125


@pytest.mark.parametrize(("frequency", "period"), [("B", "day"), ("W", "week"), ("ME", "month")])
def test_a_fit_tells_the_next_periods_risk(frequency, period):
    dates = pd.date_range("2000-01-03", periods=200, freq=frequency)
    fit = rl.Normal().fit(pd.Series(0.01 * SIGNS, dates))
    assert f"Next {period}: 99% VaR 0.02326 and ES 0.02665" in repr(fit)


def test_the_limits_of_a_model_are_told_without_a_warning():
    assert "too few for a 99% VaR" in repr(rl.Empirical().fit(sp500()[:99]))
    assert "VaR 1 (cut to" in repr(rl.Normal().fit(0.6 * SIGNS, unit="fraction"))
    assert "VaR 4.653 " in repr(rl.Normal().fit(2 * SIGNS, unit="fraction"))
    assert "ES infinite" in repr(rl.StudentT().fit(stats.t(0.7).rvs(1000, random_state=0)))


def test_extremes_tell_their_tail():
    over_threshold = rl.PeaksOverThreshold().fit(-np.arange(101.0), unit="money")
    assert "the 10 losses beyond 90." in repr(over_threshold)
    maxima = rl.BlockMaxima(50).fit(sp500())
    assert f"Once in 500 days: a loss beyond {maxima.return_level(500):.4g}" in repr(maxima)
