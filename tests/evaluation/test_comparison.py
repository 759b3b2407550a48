"""Scores, and the comparison of models by them."""

import pickle

import numpy as np
import pandas as pd
import pytest
from arch.covariance.kernel import Bartlett
from scipy import stats

import reprolib as rl
from reprolib.evaluation.comparison import diebold_mariano
from reprolib.evaluation.scores import fz0_loss, pinball_loss

RETURNS = pd.Series(np.random.default_rng(0).standard_normal(3000))


def scaled(factor, returns=RETURNS):
    """The true 95% VaR and ES of standard normal returns, times ``factor``."""
    return rl.Forecasts(returns, {0.95: factor * 1.645}, {0.95: factor * 2.063})


@pytest.mark.parametrize("score", [pinball_loss, fz0_loss])
def test_the_truth_minimises_each_score(score):
    truth = rl.StudentT().law(nu=5)
    returns = truth.ppf((np.arange(50_000) + 0.5) / 50_000)

    def mean_score(factor):
        var = {0.975: factor * truth.var(0.975)}
        es = {0.975: factor * truth.es(0.975)}
        return score(rl.Forecasts(returns, var, es), 0.975).mean()

    assert mean_score(0.97) > mean_score(1) < mean_score(1.03)


def test_diebold_mariano_is_a_t_test_on_independent_losses():
    first, second = np.random.default_rng(0).normal([[0.1], [0]], 1, (2, 20_000))
    t_statistic = stats.ttest_rel(first, second).statistic
    assert diebold_mariano(first, second).statistic == pytest.approx(t_statistic, rel=0.05)


def test_diebold_mariano_allows_for_correlated_days_as_arch_does():
    noise = np.random.default_rng(0).normal(0.1, 1, 1004)
    gaps = np.convolve(noise, np.ones(5), mode="valid")
    long_run_variance = Bartlett(gaps, bandwidth=10).cov.long_run.item()
    expected = gaps.mean() / np.sqrt(long_run_variance / 1000)
    assert diebold_mariano(gaps, np.zeros(1000)).statistic == pytest.approx(expected, rel=1e-12)


def test_compare_ranks_models_and_copes_with_twins():
    table = rl.compare({"low": scaled(0.5), "right": scaled(1), "twin": scaled(1)}, 0.95)
    assert list(table.index) == ["right", "twin", "low"]
    assert list(table) == ["mean loss", "DM p", "MCS p"]
    summary = table.summary()
    assert list(summary["in 90% set"]) == [True, True, False]
    assert list(summary.loc["twin", ["gap", "gap se"]]) == [0, 0]


@pytest.mark.parametrize("loss", ["pinball", "fz0"])
def test_the_gap_and_its_error_follow_the_formulas_of_the_docstring(loss):
    losses = -RETURNS.to_numpy()

    def score(var, es):
        excess = np.maximum(losses - var, 0)
        if loss == "pinball":
            return excess + 0.05 * (var - losses)
        return excess / (0.05 * es) + var / es + np.log(es) - 1

    d = score(0.7 * 1.645, 0.7 * 2.063) - score(1.645, 2.063)
    n = len(d)
    e = d - d.mean()
    m = round(n ** (1 / 3))
    c = [np.sum(e[k:] * e[: n - k]) / n for k in range(m + 1)]
    variance = c[0] + 2 * sum((1 - k / (m + 1)) * c[k] for k in range(1, m + 1))
    error = np.sqrt(variance / n)

    row = rl.compare({"low": scaled(0.7), "right": scaled(1)}, 0.95, loss).summary().loc["low"]
    assert row["gap"] == pytest.approx(d.mean(), rel=1e-10)
    assert row["gap se"] == pytest.approx(error, rel=1e-10)
    assert row["DM p"] == pytest.approx(2 * stats.norm.sf(d.mean() / error), rel=1e-8, abs=0)


def test_exceedances_are_counted_on_the_days_that_the_models_share():
    table = rl.compare({"all": scaled(1), "late": scaled(0.5, RETURNS[2000:])}, 0.95)
    summary = pickle.loads(pickle.dumps(table)).summary()
    assert summary.at["all", "exceedances"] == (RETURNS[2000:] < -1.645).sum()
    assert summary.at["all", "expected"] == pytest.approx(50)


def test_an_infinite_score_is_last_and_has_no_error():
    endless = rl.Forecasts(RETURNS, {0.95: 1.645}, {0.95: np.inf})
    last = rl.compare({"endless": endless, "right": scaled(1)}, 0.95).summary().iloc[-1]
    assert (last.name, last["gap"], last["in 90% set"]) == ("endless", np.inf, False)
    assert np.isnan(last["gap se"])


@pytest.mark.parametrize(
    ("models", "level", "message"),
    [
        ([scaled(1)], 0.95, "takes forecasts by name"),
        ({"a": scaled(1)}, 0.99, "Unknown level 0.99 for 'a'"),
        ({"a": scaled(1), "b": scaled(1, -RETURNS)}, 0.95, "different returns"),
        ({"a": scaled(1), "b": scaled(1, RETURNS[:5])}, 0.95, "share 5 days"),
    ],
)
def test_a_bad_comparison_is_explained(models, level, message):
    with pytest.raises(rl.ReprolibError, match=message):
        rl.compare(models, level)
