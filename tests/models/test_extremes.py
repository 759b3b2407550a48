import pytest
from from_r import reference, sp500
from numpy.testing import assert_allclose

import reprolib as rl
from reprolib.distributions.threshold import threshold_diagnostics

R = reference("evt")


def test_gev_agrees_with_ismev():
    fit, theirs = rl.BlockMaxima(50).fit(sp500()[:3800]), R["gev"]["tight"]
    assert_allclose(fit.maxima, R["gev"]["block_maxima"], atol=1e-6)
    assert fit.params.to_dict() == pytest.approx(theirs["mle"], rel=1e-4)
    assert fit.std_errors.to_dict() == pytest.approx(theirs["se"], rel=1e-3)
    assert fit.loglik == pytest.approx(-theirs["nllh"], abs=1e-5)
    assert fit.return_level(504) == pytest.approx(theirs["return_level_504"], rel=1e-4)
    assert fit.profile_interval(504) == pytest.approx(theirs["profile_interval_95"], rel=1e-4)
    assert fit.return_period(fit.return_level(504)) == pytest.approx(504)


def test_a_short_last_block_is_kept():
    assert rl.BlockMaxima(50).fit(sp500()).nobs == 77


@pytest.mark.parametrize("case", R["gpd"]["fits"], ids=lambda case: str(case["threshold_probability"]))
def test_gpd_agrees_with_ismev(case):
    fit, theirs = rl.PeaksOverThreshold(case["threshold_probability"]).fit(sp500()), case["ismev_tight"]
    assert (fit.threshold, len(fit.excesses)) == pytest.approx((case["threshold"], case["n_exceed"]))
    assert fit.params.to_dict() == pytest.approx(theirs["mle"], rel=1e-3)
    assert fit.std_errors.to_dict() == pytest.approx(theirs["se"], rel=1e-3)
    assert [fit.var(level) for level in case["levels"]] == pytest.approx(theirs["var"], rel=1e-4)
    assert [fit.es(level) for level in case["levels"]] == pytest.approx(theirs["es"], rel=1e-4)
    row = threshold_diagnostics(sp500(), [case["threshold"]]).iloc[0]
    assert row["shape se"] == pytest.approx(theirs["se"]["shape"], rel=1e-3)


def test_too_few_excesses_is_an_error():
    with pytest.raises(rl.FitError, match="only 3 values pass the threshold"):
        rl.PeaksOverThreshold(0.99).fit(sp500()[:300])
