"""Block maxima and peaks over a threshold, against R's ismev and simulation."""

import numpy as np
import pytest
from from_r import reference, sp500
from numpy.testing import assert_allclose
from scipy import stats

import reprolib as rl
from reprolib.distributions.threshold import threshold_diagnostics

R = reference("evt")


def test_gev_agrees_with_ismev():
    fit = rl.BlockMaxima(50).fit(sp500()[:3800])
    theirs = R["gev"]["tight"]
    assert_allclose(fit.maxima, R["gev"]["block_maxima"], atol=1e-6)
    assert fit.params.to_dict() == pytest.approx(theirs["mle"], rel=1e-4)
    assert fit.std_errors.to_dict() == pytest.approx(theirs["se"], rel=1e-3)
    assert fit.loglik == pytest.approx(-theirs["nllh"], abs=1e-5)
    assert fit.return_level(504) == pytest.approx(theirs["return_level_504"], rel=1e-4)
    assert fit.profile_interval(504) == pytest.approx(theirs["profile_interval_95"], rel=1e-4)
    assert fit.return_period(fit.return_level(504)) == pytest.approx(504)


def test_a_short_last_block_is_kept_only_on_request():
    of_whole_blocks = rl.BlockMaxima(50).fit(sp500()[:3800])
    assert rl.BlockMaxima(50).fit(sp500()).params.equals(of_whole_blocks.params)
    assert rl.BlockMaxima(50, keep_short_block=True).fit(sp500()).nobs == 77


def test_a_crash_in_the_days_left_over_is_not_dropped_in_silence():
    returns = sp500()[:3805].copy()
    returns.iloc[-2] = -30
    with pytest.warns(rl.DataWarning, match="drop the first 5 returns"):
        rl.BlockMaxima(50).fit(returns)
    assert rl.BlockMaxima(50).fit(returns[5:]).maxima.max() == 30


@pytest.mark.parametrize("level", [0.01, 99])
def test_block_maxima_refuse_what_is_no_level(level):
    with pytest.raises(rl.ReprolibError, match="such as 0.99"):
        rl.BlockMaxima(50).fit(sp500()).var(level)


def test_losses_without_any_gains_get_their_tail():
    rng = np.random.default_rng(0)
    fit = rl.PeaksOverThreshold().fit(-rng.exponential(1, 20_000) * (rng.random(20_000) < 0.5))
    assert fit.params.tolist() == pytest.approx([1, 0], abs=0.06)
    assert [fit.var(0.99), fit.es(0.99)] == pytest.approx([np.log(50), np.log(50) + 1], rel=0.04)
    assert fit.law.sample(10_000, seed=0).max() == 0


@pytest.mark.parametrize(
    "case", R["gpd"]["fits"], ids=lambda case: str(case["threshold_probability"])
)
def test_gpd_agrees_with_ismev(case):
    fit = rl.PeaksOverThreshold(case["threshold_probability"]).fit(sp500())
    theirs = case["ismev_tight"]
    assert fit.threshold == pytest.approx(case["threshold"])
    assert len(fit.excesses) == case["n_exceed"]
    assert fit.params.to_dict() == pytest.approx(theirs["mle"], rel=1e-3)
    assert fit.std_errors.to_dict() == pytest.approx(theirs["se"], rel=1e-3)
    assert [fit.var(level) for level in case["levels"]] == pytest.approx(theirs["var"], rel=1e-4)
    assert [fit.es(level) for level in case["levels"]] == pytest.approx(theirs["es"], rel=1e-4)
    row = threshold_diagnostics(sp500(), [case["threshold"]]).iloc[0]
    assert row["shape se"] == pytest.approx(theirs["se"]["shape"], rel=1e-3)


def test_too_few_excesses_is_an_error():
    with pytest.raises(rl.FitError, match="only 3 values pass the threshold"):
        rl.PeaksOverThreshold(0.99).fit(sp500()[:300])


def test_a_return_level_over_a_threshold_is_the_var_of_that_rarity():
    fit = rl.PeaksOverThreshold().fit(sp500())
    assert fit.return_level(1000) == pytest.approx(fit.var(0.999), rel=1e-6)
    with pytest.raises(rl.ReprolibError, match="at least that long, not 5"):
        fit.return_level(5)


def test_the_error_of_a_return_level_is_its_spread_over_samples():
    losses = stats.genpareto(0.2, scale=0.01)
    samples = -losses.rvs((300, 3000), random_state=0)
    fits = [rl.PeaksOverThreshold().fit(sample) for sample in samples]
    # Near the threshold the error of the rate matters most, and far beyond it that of the shape.
    for days in (12, 100, 2500):
        levels = np.array([fit.return_level(days) for fit in fits])
        errors = np.array([fit.return_level_se(days) for fit in fits])
        assert errors.mean() == pytest.approx(levels.std(), rel=0.12)
        is_covered = np.abs(levels - losses.isf(1 / days)) < 1.96 * errors
        assert 0.88 < is_covered.mean() < 0.99


@pytest.mark.parametrize("p", [0.01, 0.5, 0.95, 0.999])
def test_the_tail_mean_of_pareto_tails_is_the_mean_quantile(p):
    law = rl.PeaksOverThreshold().fit(sp500()).law
    edges = np.linspace(0, p, 400_001)
    middles = (edges[1:] + edges[:-1]) / 2
    assert law.tail_mean(p) == pytest.approx(law.ppf(middles).mean(), abs=2e-4)


@pytest.mark.parametrize("days, quantile", [(501, 0.9), (500, 0.9), (1237, 0.975), (300, 0.6)])
def test_the_threshold_is_numpys_quantile(days, quantile):
    losses = -sp500()[:days]
    fit = rl.PeaksOverThreshold(quantile).fit(-losses)
    expected = np.quantile(losses, quantile)
    assert fit.threshold == pytest.approx(expected, rel=1e-14)
    assert len(fit.excesses) == (losses > expected).sum()
