import numpy as np
import pandas as pd
import pytest
from from_r import egarch_roll, reference
from scipy import stats

import reprolib as rl
from reprolib.book.studies.league import rejection_rates
from reprolib.evaluation import coverage, shortfall
from reprolib.evaluation.comparison import diebold_mariano
from reprolib.evaluation.scores import fz0_loss, pinball_loss
from reprolib.evaluation.stylized import stylized_facts


def with_exceedances(days, on):
    realized = np.zeros(days)
    realized[on] = -np.linspace(2, 3, days)[on]
    pit = np.where(realized < 0, 0.004, 0.5)
    return rl.Forecasts(realized, {0.99: np.ones(days)}, {0.99: np.full(days, 2.5)}, pit=pit)


@pytest.mark.parametrize("span", ["first_1000", "all"])
def test_agreement_with_rugarch(span):
    theirs = reference("backtests")[span]
    roll = egarch_roll().iloc[slice(*theirs["rows"])]
    losses, var, es = (-roll[name] for name in ("realized", "var_1pct", "es_1pct"))
    report = rl.backtest(rl.Forecasts(-losses, {0.99: var}, {0.99: es})).loc[0.99]
    for test, prefix in {"Kupiec": "uc", "conditional coverage": "cc"}.items():
        expected = [theirs["VaRTest"][f"{prefix}.LRstat"], theirs["VaRTest"][f"{prefix}.LRp"]]
        assert list(report.loc[test, ["statistic", "p_value"]]) == pytest.approx(expected, rel=1e-9)
    assert report.at["duration", "p_value"] == pytest.approx(theirs["VaRDurTest"]["LRp"], rel=1e-5)
    plain = shortfall.mcneil_frey(
        losses.values, var.values, es.values, np.ones(len(es)), bootstrap=False
    )
    assert plain.p_value == pytest.approx(theirs["ESTest"]["p.value"], rel=1e-9)


def test_waiting_time_tests_agree_with_the_geometric_law():
    hits, waits = np.isin(np.arange(300), [9, 10, 110]), np.array([10, 1, 100])
    ratios = 2 * (stats.geom.logpmf(waits, 1 / waits) - stats.geom.logpmf(waits, 0.01))
    assert coverage.time_until_first_failure(hits, 0.01).statistic == pytest.approx(ratios[0])
    assert coverage.mixed_kupiec(hits, 0.01).statistic == pytest.approx(ratios.sum())
    assert coverage.binomial_z(hits, 0.02).statistic == pytest.approx(
        -3 / np.sqrt(300 * 0.02 * 0.98)
    )


@pytest.mark.parametrize(
    "test, days",
    [
        (coverage.kupiec, 250),
        (coverage.conditional_coverage, 250),
        (coverage.time_until_first_failure, 1000),
        (coverage.mixed_kupiec, 250),
        (coverage.mixed_kupiec, 1500),
        (coverage.duration, 500),
    ],
)
def test_short_samples_do_not_reject_a_true_model_too_often(test, days):
    rng = np.random.default_rng(0)
    p_values = np.array([test(rng.random(days) < 0.01, 0.01).p_value for _ in range(2000)])
    assert 0.005 < np.mean(p_values < 0.05) < 0.066


def test_a_year_without_an_exceedance_does_not_reject_a_99_percent_var():
    law = stats.binom(250, 0.01)
    assert coverage.kupiec(np.zeros(250, bool), 0.01).p_value == pytest.approx(
        law.pmf(0) + law.sf(6)
    )
    assert coverage.kupiec_from_count(0, 250, 0.01).p_value == pytest.approx(
        stats.chi2.sf(-500 * np.log(0.99), 1)
    )


@pytest.mark.parametrize(
    ("count", "zone"), [(4, "green"), (5, "yellow"), (9, "yellow"), (10, "red")]
)
def test_basel_zones(count, zone):
    assert (
        rl.backtest(with_exceedances(250, slice(count)), "traffic light")["verdict"].item() == zone
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("on", [[], [0], [250], [499], [3, 4], slice(None)], ids=str)
def test_edge_cases_give_a_number_or_a_reason(on):
    report = rl.backtest(with_exceedances(500, on)).loc[0.99]
    undefined = report["verdict"] == "undefined"
    assert report.loc[undefined, "note"].str.len().gt(5).all()
    assert np.isfinite(report.loc[~undefined, "statistic"]).all()
    count = report["exceedances"].iloc[0]
    ratio = 2 * (stats.binom.logpmf(count, 500, count / 500) - stats.binom.logpmf(count, 500, 0.01))
    assert report.at["Kupiec", "statistic"] == pytest.approx(ratio)


@pytest.mark.parametrize("days", [1, 2, 30])
def test_very_short_samples(days):
    assert (
        rl.backtest(with_exceedances(days, [0])).at[(0.99, "traffic light"), "note"]
        == "needs 250 days"
    )


def test_a_hundred_thousand_days_do_not_underflow():
    x, law = np.random.default_rng(0).standard_normal(100_000), rl.Normal().law()
    var, es = (
        {level: np.full(len(x), f(level)) for level in (0.9, 0.99)} for f in (law.var, law.es)
    )
    report = rl.backtest(rl.Forecasts(x, var, es, pit=law.cdf(x)))
    assert np.isfinite(report["statistic"]).all()
    assert report["p_value"].min() > 0.01


def test_size_and_power():
    rates = rejection_rates(repeats=120, seed=1, days=750)
    assert rates["correct"].max() < 0.05 + 3 * np.sqrt(0.05 * 0.95 / 120)
    assert rates["correct"].mean() > 0.02
    assert rates.loc[["Kupiec", "Acerbi-Szekely", "Du-Escanciano"], "risk 20% too low"].min() > 0.8
    assert rates.at["McNeil-Frey", "normal tails"] > 0.6
    assert (
        rates.loc[["dynamic quantile", "Du-Escanciano conditional"], "volatility ignored"].min()
        > 0.2
    )
    assert rates.loc[["Diebold-Mariano", "model confidence set"], "volatility ignored"].min() > 0.6


@pytest.mark.parametrize("score", [pinball_loss, fz0_loss])
def test_the_truth_minimises_each_score(score):
    law = rl.StudentT().law(nu=5)
    x = law.ppf((np.arange(50_000) + 0.5) / 50_000)

    def mean_score(k):
        var, es = ({0.975: np.full(len(x), k * measure(0.975))} for measure in (law.var, law.es))
        return score(rl.Forecasts(x, var, es), 0.975).mean()

    assert mean_score(0.97) > mean_score(1) < mean_score(1.03)


def test_diebold_mariano_is_a_t_test_on_independent_losses():
    first, second = np.random.default_rng(0).normal([[0.1], [0]], 1, (2, 20_000))
    assert diebold_mariano(first, second).statistic == pytest.approx(
        stats.ttest_rel(first, second).statistic, rel=0.05
    )


def test_compare_ranks_models_and_copes_with_twins():
    x = pd.Series(np.random.default_rng(0).standard_normal(3000))
    models = {
        name: rl.Forecasts(x, {0.95: x * 0 + k * 1.645}, {0.95: x * 0 + k * 2.063})
        for name, k in [("low", 0.5), ("right", 1), ("twin", 1)]
    }
    table = rl.compare(models, 0.95)
    assert list(table.index) == ["right", "twin", "low"]
    assert list(table["MCS p"] >= 0.1) == [True, True, False]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"var": {0.99: [-1.0, -1.0]}}, "positive loss"),
        ({"var": [1.0, 1.0]}, "must say its level"),
        ({"var": {0.99: [1.0]}}, "1 forecasts for 2 days"),
        ({"var": {0.01: [1.0, 1.0]}}, "such as 0.99"),
        ({"var": {0.99: [1.0, np.nan]}}, "missing or non-finite"),
        ({"var": {0.99: [1.0, 1.0]}, "es": {0.99: [2.0, 0.5]}}, "ES is below VaR at row 1"),
        ({"var": {0.99: pd.Series([1.0, 1.0], [1, 2])}}, "realized has no value at row 2"),
    ],
)
def test_bad_outside_forecasts_are_refused(arguments, message):
    with pytest.raises(rl.ReprolibError, match=message):
        rl.Forecasts([0.1, -0.1], **arguments)


def test_stylized_facts_tell_real_returns_from_noise():
    assert stylized_facts(egarch_roll()["realized"])["p_value"].drop("skewness").max() < 0.001
    assert stylized_facts(np.random.default_rng(0).standard_normal(3000))["p_value"].min() > 0.01
