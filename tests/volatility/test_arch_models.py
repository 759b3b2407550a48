"""rl.Arch, against the arch package itself."""

import numpy as np
import pandas as pd
import pytest
from arch import arch_model, univariate
from scipy import integrate

import reprolib as rl

OPTIONS = [
    {"p": 2, "o": 1, "q": 2, "dist": "t"},
    {"vol": "FIGARCH", "dist": "skewt"},
    {"vol": "APARCH", "o": 1, "dist": "ged"},
    {"vol": "EGARCH", "o": 1},
    {"vol": "HARCH", "p": [1, 5, 22], "mean": "zero"},
    {"mean": "AR", "lags": 2},
    {"mean": "HAR", "lags": [1, 5]},
]
MODELS = [rl.Arch(**options) for options in OPTIONS]
MODELS += [
    rl.Arch(univariate.MAMean, volatility=univariate.GARCH()),
    rl.Arch(univariate.ZeroMean, volatility=univariate.RiskMetrics2006()),
    rl.Arch(univariate.ConstantMean, volatility=univariate.MIDASHyperbolic()),
]
IN_MEAN = rl.Arch(univariate.ARCHInMean, volatility=univariate.GARCH())


@pytest.fixture(scope="module")
def pair():
    return rl.to_returns(rl.load_dataset("snapshot").loc["2010":"2013", ["SP500", "KO"]])


@pytest.fixture(scope="module")
def returns(pair):
    return pair["SP500"]


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_the_fit_and_tomorrows_var_are_those_of_arch(returns, options):
    theirs = arch_model(100 * returns.to_numpy(), **options).fit(disp="off")
    ours = rl.Arch(**options).fit(returns)
    pd.testing.assert_series_equal(ours.params, theirs.params, check_names=False)
    pd.testing.assert_series_equal(ours.robust_std_errors, theirs.std_err, check_names=False)

    tomorrow = theirs.forecast()
    distribution = theirs.model.distribution
    shapes = theirs.params.to_numpy()[len(theirs.params) - distribution.num_params :]
    deviation = np.sqrt(tomorrow.variance.iat[-1, 0])
    quantile = tomorrow.mean.iat[-1, 0] + deviation * distribution.ppf(0.01, shapes)
    assert ours.var(0.99) == pytest.approx(-quantile / 100, rel=1e-5)
    by_quadrature, _ = integrate.quad(ours.law.ppf, 0, 0.01)
    assert ours.es(0.99) == pytest.approx(-by_quadrature / 0.01, rel=1e-4)


@pytest.mark.parametrize("model", [*MODELS, IN_MEAN], ids=str)
def test_a_day_is_filtered_from_earlier_days_only(returns, model):
    x = returns.to_numpy()
    dynamics = model.estimate(x[:500]).dynamics
    short = np.array(dynamics.filter(x[:520]))
    long = np.array(dynamics.filter(np.append(x[:520], 10 * x[520:])))
    np.testing.assert_allclose(long[:, :521], short, rtol=1e-9, atol=1e-14)


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_a_simulated_path_follows_the_filter(returns, model):
    x = returns.to_numpy()
    estimate = model.estimate(x)
    innovations = np.random.default_rng(0).standard_normal((5, 3))
    path = estimate.dynamics.paths(x, innovations)[:, 1]
    recovered = estimate.residuals(np.append(x, path))[-5:]
    np.testing.assert_allclose(recovered, innovations[:, 1], rtol=1e-6)


@pytest.mark.parametrize("weights", [[1.0], [-1.0], [-50_000]])
@pytest.mark.parametrize("horizon", [1, 10])
def test_it_rolls_as_our_own_garch_does(returns, weights, horizon):
    options = {"window": 800, "refit_every": 100, "horizon": horizon}
    theirs = rl.roll(rl.Arch(), returns, weights, **options)
    ours = rl.roll(rl.Garch(), returns, weights, **options)
    np.testing.assert_allclose(theirs.var, ours.var, rtol=0.03)
    np.testing.assert_allclose(theirs.es, ours.es, rtol=0.03)


def test_the_unit_changes_nothing_and_the_likelihood_is_in_it(returns):
    in_fractions = rl.Arch().fit(returns)
    assert rl.Arch().fit(100 * returns).var() == pytest.approx(100 * in_fractions.var(), rel=1e-4)
    assert in_fractions.loglik == pytest.approx(rl.Garch().fit(returns).loglik, abs=1)
    assert "returns times 100" in repr(in_fractions)


@pytest.mark.parametrize("horizon", [1, 5])
def test_it_serves_as_a_margin_of_a_copula(pair, horizon):
    def risk(margin):
        model = rl.CopulaModel(margin, rl.TCopula(), draws=20_000)
        return rl.forecast(model, pair, {"SP500": 1.0, "KO": -0.5}, horizon=horizon)[["VaR", "ES"]]

    ours = risk(rl.Garch(innovations=rl.StudentT()))
    np.testing.assert_allclose(risk(rl.Arch(dist="t")), ours, rtol=0.03)


def test_a_regressor_is_that_of_the_day_before():
    rng = np.random.default_rng(0)
    signal = rng.normal(size=600)
    returns = 0.01 * (0.5 * np.roll(signal, 1) + rng.normal(size=600))
    model = rl.Arch(mean="ARX", vol="constant")
    fit = model.fit(returns, covariates=pd.Series(signal, name="signal"))
    assert fit.params["signal"] == pytest.approx(0.5, abs=0.1)
    assert fit.law.location == pytest.approx(0.005 * signal[-1], abs=0.002)
    with pytest.raises(rl.ReprolibError, match="one day only"):
        rl.forecast(model, returns, covariates=signal, horizon=5)


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        ([], {"vol": "FIGRACH"}, "arch refuses"),
        ([], {"order": 2}, "order"),
        ([], {"rescale": True}, "sets rescale itself"),
        (["FIGARCH"], {}, "vol='FIGARCH'"),
    ],
)
def test_a_wrong_option_is_refused_at_once(arguments, options, words):
    with pytest.raises(rl.ReprolibError, match=words):
        rl.Arch(*arguments, **options)
