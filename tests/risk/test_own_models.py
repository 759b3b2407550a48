"""What roll offers the author of a model: a first day, a growing window, covariates, a probe."""

import datetime
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import reprolib as rl

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
Z = stats.norm.ppf(0.99)


@pytest.fixture(scope="module")
def pair():
    return rl.to_returns(rl.load_dataset("snapshot").loc["2010":"2012", ["SP500", "KO"]])


@pytest.fixture(scope="module")
def returns(pair):
    return pair["SP500"]


@pytest.mark.parametrize("start", ["2012", "2012-01-01", datetime.date(2012, 1, 3)])
@pytest.mark.parametrize("zone", [None, "America/New_York"])
def test_any_window_can_begin_on_the_same_day(returns, start, zone):
    returns = returns.tz_localize(zone)
    forecasts = rl.roll(rl.Normal(), returns, window=100, start=start)
    by_hand = Z * returns.rolling(100).std(ddof=0) - returns.rolling(100).mean()
    expected = by_hand.shift().loc["2012":]
    pd.testing.assert_series_equal(forecasts.var[0.99], expected, check_names=False, rtol=1e-5)


def test_an_expanding_window_sees_all_earlier_days(returns):
    forecasts = rl.roll(rl.Normal(), returns, [-1], window=100, expanding=True, start="2011")
    by_hand = Z * returns.expanding().std(ddof=0) + returns.expanding().mean()
    np.testing.assert_allclose(forecasts.var[0.99], by_hand.shift().loc["2011":], rtol=1e-5)


@pytest.mark.parametrize("copula_window", [None, 100])
def test_the_copula_expands_too_unless_it_has_a_window(pair, copula_window):
    model = rl.CopulaModel(rl.Normal(), rl.GaussianCopula(), draws=200, method="cml")
    options = {"window": 200, "refit_every": 250, "copula_window": copula_window}
    forecasts = rl.roll(model, pair, expanding=True, **options)
    seen = pair.iloc[:700].iloc[-(copula_window or 700) :]
    expected = rl.GaussianCopula().fit(seen, "cml").law.tau()
    assert forecasts.copulas.iloc[-1].tau() == pytest.approx(expected, abs=1e-3)


def test_periods_of_several_days_count_from_the_start(returns):
    forecasts = rl.roll(rl.Normal(), returns, window=100, start="2012-11-01", horizon=10)
    assert list(forecasts.var.index) == list(returns.loc["2012-11-01":].index[:40:10])


@pytest.mark.parametrize(
    ("start", "words"),
    [
        ("2010-02-01", "Only 18 returns come before"),
        ("2020", "nothing to forecast"),
        ("02/01/2012", "must be a date"),
        (300, "must be a date"),
    ],
)
def test_an_impossible_start_is_refused(returns, start, words):
    with pytest.raises(rl.ReprolibError, match=words):
        rl.roll(rl.Normal(), returns, window=100, start=start)


@dataclass(frozen=True)
class Implied(rl.base.Margin):
    """Its volatility is the covariate of the day before or, if it peeks, of the day itself."""

    peeks: bool = False
    uses_covariates = True

    def estimate(self, x, previous=None, covariates=None):
        assert len(covariates) == len(x)
        return rl.base.Estimate({}, np.nan, rl.Normal().law(), dynamics=self)

    def filter(self, x, covariates):
        assert len(covariates) == len(x)
        implied = covariates["implied"].to_numpy()
        scale = np.append(implied, implied[-1]) if self.peeks else np.append(implied[0], implied)
        return np.zeros(len(x) + 1), scale


@pytest.fixture(scope="module")
def implied(returns):
    days = pd.date_range("2009", "2014")  # more days than the returns have
    return pd.Series(np.random.default_rng(0).uniform(0.01, 0.02, len(days)), days, name="implied")


@pytest.mark.parametrize("options", [{}, {"refit_every": 7}, {"expanding": True, "start": "2012"}])
def test_each_forecast_has_the_covariates_of_the_day_before(returns, implied, options):
    forecasts = rl.roll(Implied(), returns, window=300, covariates=implied, **options)
    expected = Z * implied[returns.index].shift()
    np.testing.assert_allclose(forecasts.var[0.99], expected[forecasts.var.index])


def test_covariates_reach_a_fit_a_forecast_an_average_and_a_copula(pair, returns, implied):
    tomorrow = Z * implied[returns.index[-1]]
    assert Implied().fit(returns, covariates=implied).var() == pytest.approx(tomorrow)
    average = rl.forecast(rl.Average(Implied(), rl.Normal()), returns, covariates=implied)
    assert average["VaR"].item() == pytest.approx((tomorrow + rl.Normal().fit(returns).var()) / 2)
    model = rl.CopulaModel({"SP500": Implied(), "KO": rl.Normal()}, rl.Independence())
    options = {"window": 700, "refit_every": 20, "covariates": implied}
    forecasts = rl.roll(model, pair, {"SP500": 1, "KO": 0}, **options)
    expected = Z * implied[returns.index].shift()
    np.testing.assert_allclose(forecasts.var[0.99], expected.iloc[700:], rtol=0.02)


def test_other_covariates_are_another_entry_of_the_cache(returns, implied, tmp_path):
    def var(covariates):
        model = rl.Arch(mean="ARX", vol="constant")
        options = {"window": 700, "refit_every": 60, "cache": tmp_path}
        return rl.roll(model, returns, covariates=covariates, **options).var

    changed = implied.mask(implied.index.year == 2011, 0.05)
    assert not var(implied).equals(var(changed))
    assert len(list(tmp_path.rglob("*.pickle"))) == 2


def test_covariates_are_never_ignored_missing_or_guessed(returns, implied):
    with pytest.raises(rl.ReprolibError, match="would ignore the covariates"):
        rl.roll(rl.Garch(), returns, covariates=implied)
    with pytest.raises(rl.ReprolibError, match="needs covariates"):
        rl.roll(Implied(), returns)
    with pytest.raises(rl.ReprolibError, match="no row on 2011-03-01"):
        rl.roll(Implied(), returns, covariates=implied.drop(pd.Timestamp("2011-03-01")))
    with pytest.raises(rl.ReprolibError, match="rows of covariates for"):
        rl.roll(Implied(), returns, covariates=implied.to_numpy())
    with pytest.raises(rl.ReprolibError, match="one day only"):
        rl.roll(Implied(), returns, covariates=implied, horizon=10)


@dataclass(frozen=True)
class OwnEwma(rl.base.Margin):
    fault: str = ""

    def estimate(self, x, previous=None):
        return rl.base.Estimate({}, np.nan, rl.Normal().law(), dynamics=self)

    def filter(self, x):
        variance = pd.Series(x**2).ewm(alpha=0.06).mean().to_numpy()
        by_fault = {
            "": np.append(variance[0], variance),
            "no shift": np.append(variance, variance[-1]),
            "scaled by all days": np.append(variance[0], variance) * x.var() / x[:100].var(),
            "too short": variance,
        }
        return np.zeros(len(x) + 1), np.sqrt(by_fault[self.fault])


@pytest.mark.parametrize("fault", ["no shift", "scaled by all days"])
@pytest.mark.parametrize("weights", [[1], [-20_000]])
def test_a_model_that_looks_ahead_is_named(returns, fault, weights):
    rl.roll(OwnEwma(), returns, weights, refit_every=20)
    with pytest.warns(rl.RiskWarning, match="looks ahead. Its forecast on 2011-12-28"):
        rl.roll(OwnEwma(fault), returns, weights, refit_every=20)


def test_looking_ahead_is_found_in_covariates_and_in_a_copulas_margin(pair, returns, implied):
    with pytest.warns(rl.RiskWarning, match="looks ahead"):
        rl.roll(Implied(peeks=True), returns, refit_every=20, covariates=implied)
    model = rl.CopulaModel(OwnEwma("no shift"), rl.GaussianCopula(), draws=500)
    with pytest.warns(rl.RiskWarning, match="looks ahead"):
        rl.roll(model, pair, window=740, refit_every=5)


def test_a_model_that_is_random_is_not_accused(returns):
    class Noisy(OwnEwma):
        def filter(self, x):
            location, scale = super().filter(x)
            return location, scale * np.random.default_rng().uniform(1, 2)

    with pytest.warns(rl.RiskWarning, match="cannot be probed"):
        rl.roll(Noisy(), returns, refit_every=100)


def test_a_filter_without_the_day_after_is_refused(returns):
    with pytest.raises(rl.ReprolibError, match="one for the day after"):
        OwnEwma("too short").fit(returns)


def test_finished_forecasts_with_hindsight_are_named(returns):
    var = Z * np.sqrt((returns**2).ewm(alpha=0.06).mean())
    honest = rl.Forecasts(returns, {0.99: var.shift().dropna()})
    peeking = rl.Forecasts(returns, {0.99: var.iloc[1:]})
    rl.backtest(honest, ["Kupiec"])
    with pytest.warns(rl.RiskWarning, match="These forecasts may look ahead"):
        rl.backtest(peeking, ["Kupiec"])
    with pytest.warns(rl.RiskWarning, match="'mine' may look ahead"):
        rl.compare({"mine": peeking, "honest": honest}, 0.99, "pinball")
