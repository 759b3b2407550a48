"""What a lesson reads off a fitted volatility model, against recursions written by hand."""

import numpy as np
import pytest
from arch import arch_model
from numpy.testing import assert_allclose

import reprolib as rl

TABLE = rl.to_returns(rl.load_dataset("snapshot")[["SP500", "JPM", "XOM"]].loc["2014":"2019"])
RETURNS = 100 * TABLE["SP500"]


def test_garch_starts_from_the_mean_squared_shock():
    fit = rl.Garch().fit(RETURNS)
    mu, omega, alpha, beta = fit.params
    shocks = RETURNS - mu
    variance = [np.mean(shocks**2)]
    for shock in shocks:
        variance.append(omega + alpha * shock**2 + beta * variance[-1])
    assert_allclose([*fit.volatility, fit.law.scale], np.sqrt(variance))


def test_ewma_starts_from_the_mean_squared_return():
    variance = [np.mean(RETURNS**2)]
    for today in RETURNS:
        variance.append(0.9 * variance[-1] + 0.1 * today**2)
    assert_allclose(rl.Ewma(0.9).fit(RETURNS).volatility, np.sqrt(variance[:-1]))


@pytest.mark.parametrize("volatility, asymmetric_lags", [("garch", 0), ("gjr", 1)])
def test_the_memory_is_that_of_the_forecasts_of_arch(volatility, asymmetric_lags):
    fit = rl.Garch(volatility).fit(RETURNS)
    theirs = arch_model(RETURNS, o=asymmetric_lags).fix(fit.params.to_numpy())
    variance = theirs.forecast(horizon=1000).variance.to_numpy()[-1]
    excess = variance - variance[-1]
    assert fit.long_run_volatility == pytest.approx(np.sqrt(variance[-1]))
    assert fit.persistence == pytest.approx(excess[1] / excess[0])
    assert np.argmax(excess / excess[0] < 0.5) == np.ceil(fit.half_life)


def test_the_persistence_of_gjr_allows_for_skewed_innovations():
    fit = rl.Garch("gjr", innovations=rl.SkewT()).fit(RETURNS)
    alpha, gamma, beta = fit.params[["alpha", "gamma", "beta"]]
    z = fit.innovations.sample(1_000_000, seed=0)
    simulated = np.mean(np.where(z < 0, alpha + gamma, alpha) * z**2) + beta
    assert fit.persistence == pytest.approx(simulated, abs=0.003)
    assert fit.persistence > alpha + gamma / 2 + beta + 0.01


@pytest.mark.parametrize("innovations", [rl.Normal(), rl.SkewT(), rl.Empirical()], ids=str)
def test_the_long_run_level_of_egarch_is_the_geometric_mean_of_a_simulation(innovations):
    fit = rl.Garch("egarch", "zero", innovations).fit(RETURNS)
    z = fit.innovations.sample(1_000_000, seed=0).reshape(2000, 500)
    returns = fit.estimate.dynamics.paths(RETURNS.to_numpy(), z)
    counted = z != 0  # a return of 0 does not tell its volatility
    counted[:200] = False  # the paths still remember where they began
    simulated = np.exp(np.log(returns[counted] / z[counted]).mean())
    assert fit.long_run_volatility == pytest.approx(simulated, rel=0.01)
    assert fit.persistence == fit.params["beta"]


def test_the_long_run_level_of_egarch_follows_from_its_parameters():
    fit = rl.Garch("egarch", innovations=rl.SkewT()).fit(TABLE["SP500"])
    omega, beta = fit.params[["omega", "beta"]]
    assert fit.long_run_volatility == pytest.approx(np.exp(omega / (1 - beta) / 2), rel=1e-4)


def test_ewma_has_no_long_run_level():
    fit = rl.Ewma().fit(RETURNS)
    assert fit.persistence == 1
    assert fit.half_life == np.inf
    assert np.isnan(fit.long_run_volatility)
    assert "halves in 11.2 days" in repr(fit)
    assert fit.n_params == 0


def test_a_fit_shows_a_short_heading_and_its_memory():
    fit = rl.Garch("egarch", innovations=rl.SkewT()).fit(RETURNS)
    lines = repr(fit).splitlines()
    assert lines[0] == "EGARCH with skewed t innovations on SP500"
    assert f"Persistence {fit.persistence:.4f}, half-life {fit.half_life:.1f} days" in lines[-1]
    assert f"long-run volatility {fit.long_run_volatility:.3g} a day" in lines[-1]


def test_dcc_by_hand():
    fit = rl.Dcc().fit(TABLE)
    own_fit = rl.Garch().fit(TABLE["JPM"])
    assert_allclose(fit.standardized_residuals["JPM"], own_fit.residuals)
    assert_allclose(fit.volatility["JPM"], own_fit.volatility)

    a, b = fit.params[["a", "b"]]
    q_bar = fit.standardized_residuals.cov().to_numpy()
    q = q_bar
    by_hand = []
    for z in fit.standardized_residuals.to_numpy():
        by_hand.append(q / np.sqrt(np.outer(np.diag(q), np.diag(q))))
        q = (1 - a - b) * q_bar + a * np.outer(z, z) + b * q
    assert_allclose(fit.correlations["XOM", "SP500"], np.array(by_hand)[:, 2, 0], atol=1e-7)
    last_day = fit.correlations.iloc[-1].unstack().loc[TABLE.columns, TABLE.columns]
    assert_allclose(last_day, by_hand[-1], atol=1e-7)
    assert repr(fit).startswith("DCC on SP500, JPM, XOM\n")
    assert f"a + b = {a + b:.4f}" in repr(fit)


def test_go_garch_splits_its_covariances_into_volatilities_and_correlations():
    fit = rl.GoGarch().fit(TABLE)
    rebuilt = fit.correlations["JPM", "XOM"] * fit.volatility["JPM"] * fit.volatility["XOM"]
    assert_allclose(rebuilt, fit.covariances[:, 1, 2])
    assert_allclose(fit.standardized_residuals * fit.volatility, TABLE - TABLE.mean())
