"""BIC, p-values, standard errors, descriptive statistics and the test of a copula's fit."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import integrate, stats

import reprolib as rl


@pytest.fixture(scope="module")
def returns():
    return rl.to_returns(rl.load_dataset("snapshot").loc["2015":"2018", ["KO", "PEP", "JPM"]])


def test_bic_and_a_p_value_are_those_of_least_squares(returns):
    fit = rl.Normal().fit(returns["KO"])
    least_squares = sm.OLS(returns["KO"], np.ones(len(returns))).fit(use_t=False)
    for_sigma = np.log(len(returns))  # which statsmodels does not count
    assert fit.bic == pytest.approx(least_squares.bic + for_sigma)
    assert fit.p_values["mu"] == pytest.approx(least_squares.pvalues.item(), rel=2e-3)
    assert np.isnan(fit.estimates().at["sigma", "p_value"])


def test_a_tails_bic_counts_the_days_of_the_tail(returns):
    fit = rl.PeaksOverThreshold(0.9).fit(returns["KO"].iloc[:1000])
    assert fit.bic + 2 * fit.loglik == pytest.approx(2 * np.log(100), abs=0.03)


def test_skew_is_tested_against_symmetry():
    draws = rl.StudentT().law(sigma=0.01, nu=5).sample(2000, seed=0)
    assert rl.SkewT().fit(np.append(draws, -draws)).p_values["skew"] > 0.9


def test_the_errors_of_gh_innovations_are_their_spread_over_samples():
    family = rl.GeneralizedHyperbolic("nig")
    law = family.law(lam=-0.5, alpha_bar=1.5, mu=0, sigma=0.01, gamma=0)
    fits = [rl.Garch(innovations=family).fit(law.sample(1500, seed)) for seed in range(40)]
    for name in ["innovation alpha_bar", "innovation gamma"]:
        spread = np.std([fit.params[name] for fit in fits])
        assert np.median([fit.std_errors[name] for fit in fits[:5]]) == pytest.approx(spread, 0.35)
    assert "do not allow for that first step" in repr(fits[0])


@pytest.mark.parametrize(("method", "factor"), [("cml", 1), ("ifm", 1 / np.sqrt(1 + 0.8**2))])
def test_the_error_of_a_correlation_is_klaassen_and_wellners(method, factor):
    """From ranks it is (1 - rho^2) / sqrt(n). Known margins make it smaller."""
    fit = rl.GaussianCopula().fit(rl.GaussianCopula().law(0.8).sample(20_000, seed=0), method)
    assert fit.std_errors.item() == pytest.approx(factor * 0.36 / np.sqrt(20_000), rel=0.05)
    assert ("do not allow for" in repr(fit)) == (method == "ifm")


MIXTURE = rl.Mixture(rl.Clayton(), rl.Gumbel())
MIXED = MIXTURE.law([rl.Clayton().law(theta=4), rl.Gumbel().law(theta=3)], [0.5, 0.5])


@pytest.mark.parametrize(
    ("family", "law", "method"),
    [
        (rl.Clayton(), rl.Clayton().law(theta=2), "cml"),
        (rl.TCopula(), rl.TCopula(nu=4).law(0.6), "cml"),
        (rl.Gumbel(), rl.Gumbel().law(theta=2), "tau"),
        pytest.param(MIXTURE, MIXED, "cml", marks=pytest.mark.slow),
    ],
    ids=["Clayton", "t", "by tau", "mixture"],
)
def test_a_copulas_errors_are_its_spread_over_samples(family, law, method):
    fits = [family.fit(law.sample(800, seed), method) for seed in range(80)]
    estimates = pd.DataFrame([fit.params for fit in fits])
    spread = stats.iqr(estimates, axis=0, scale="normal")
    errors = np.median([fit.std_errors for fit in fits[:5]], axis=0)
    np.testing.assert_allclose(errors, spread, rtol=0.35)


def test_the_first_tree_of_a_vine_has_the_errors_of_its_pairs(returns):
    vine = rl.Vine(families=("gaussian",)).fit(returns, "cml")
    alone = rl.GaussianCopula().fit(returns[["KO", "PEP"]], "cml")
    assert vine.std_errors["gaussian[PEP,KO] 1"] == pytest.approx(alone.std_errors.item(), 0.01)
    assert (vine.std_errors > 0).all()


def test_an_estimate_on_its_bound_has_no_error():
    with pytest.warns(rl.BoundaryWarning):
        fit = rl.Gumbel().fit(rl.GaussianCopula().law(-0.5).sample(300, seed=0), "cml")
    assert fit.estimates().isna().sum().to_dict() == {
        "estimate": 0,
        "standard error": 1,
        "p_value": 1,
    }


def test_several_series_are_described_each_over_its_own_days(returns):
    ragged = returns.assign(JPM=returns["JPM"].loc["2016":])
    table = rl.describe(ragged)
    for name in ragged:
        theirs = stats.describe(ragged[name].dropna())
        expected = [theirs.nobs, theirs.mean, theirs.variance**0.5, *theirs.minmax]
        expected += [theirs.skewness, theirs.kurtosis]
        np.testing.assert_allclose(table.loc[name].iloc[:7], expected)
    ragged.loc["2017-03-01", "KO"] = np.nan
    with pytest.raises(rl.ReprolibError, match="KO has a missing .* on 2017-03-01"):
        rl.describe(ragged)


@pytest.mark.parametrize("nu", [2.5, 7.3])
@pytest.mark.parametrize("rho", [-0.999, -0.4, 0.0, 0.7, 0.999])
def test_the_cdf_of_a_t_pair_is_the_integral_of_its_conditional(nu, rho):
    def conditional(p, second):
        x, y = stats.t.ppf([p, second], nu)
        scale = np.sqrt((nu + x**2) * (1 - rho**2) / (nu + 1))
        return stats.t.cdf((y - rho * x) / scale, nu + 1)

    for first, second in [(0.001, 0.9), (0.3, 0.3001), (0.7, 0.31)]:
        expected, _ = integrate.quad(conditional, 0, first, args=(second,), epsabs=1e-8)
        assert rl.TCopula(nu=nu).law(rho).cdf([first, second]) == pytest.approx(expected, abs=1e-6)


def test_the_statistic_is_the_distance_from_the_empirical_copula():
    draws = rl.Clayton().law(theta=2).sample(300, seed=1)
    outcome = rl.goodness_of_fit(rl.Clayton(), draws, replicates=19)
    u = stats.rankdata(draws, axis=0) / 301
    theta = outcome.fit.params["theta"]
    empirical = np.array([(u <= point).all(axis=1).mean() for point in u])
    fitted = ((u**-theta).sum(axis=1) - 1) ** (-1 / theta)
    assert outcome.statistic == pytest.approx(((empirical - fitted) ** 2).sum())


@pytest.mark.parametrize("decimals", [12, 1], ids=["continuous", "tied"])
def test_under_the_true_family_the_p_value_is_uniform(decimals):
    p_values = []
    for seed in range(30):
        draws = stats.norm.ppf(rl.GaussianCopula().law(0.5).sample(100, seed)).round(decimals)
        p_values.append(rl.goodness_of_fit(rl.GaussianCopula(), draws, 19, seed=seed).p_value)
    assert np.mean(p_values) == pytest.approx(0.525, abs=3 * 0.29 / np.sqrt(30))


@pytest.mark.parametrize("family", [rl.TCopula(), rl.Gumbel(), rl.Vine(families=("gaussian",))])
def test_a_wrong_family_of_three_series_is_rejected(family):
    draws = rl.Clayton().with_tau(0.5, dim=3).sample(400, seed=0)
    assert rl.goodness_of_fit(family, draws, replicates=19).p_value == 0.05


def test_clustering_is_pointed_out_and_the_seed_fixes_the_outcome(returns):
    pair = returns[["KO", "JPM"]]
    outcome = rl.goodness_of_fit(rl.Frank(), pair, replicates=21)
    assert "Large moves cluster" in repr(outcome)
    again = rl.goodness_of_fit(rl.Frank(), pair, replicates=19)
    np.testing.assert_array_equal(again.replicates, outcome.replicates[:19])
    residuals = pair.apply(lambda column: rl.Garch().fit(column).residuals)
    assert "cluster" not in repr(rl.goodness_of_fit(rl.Frank(), residuals, replicates=19))
