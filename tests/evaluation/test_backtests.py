"""The tests of VaR and ES, and the table that holds them."""

import pickle

import numpy as np
import pandas as pd
import pytest
from arch.univariate import backtest as arch_tests
from from_r import egarch_roll, reference
from scipy import stats

import reprolib as rl
from reprolib.evaluation import coverage, shortfall
from reprolib.evaluation.backtests import verdict_table
from reprolib.studies.own.league import rejection_rates


def with_exceedances(days, on):
    """Forecasts of a 99% VaR that is exceeded on the rows ``on``."""
    realized = np.zeros(days)
    realized[on] = -np.linspace(2, 3, days)[on]
    pit = np.where(realized < 0, 0.004, 0.5)
    return rl.Forecasts(realized, {0.99: np.ones(days)}, {0.99: np.full(days, 2.5)}, pit=pit)


@pytest.mark.parametrize("span", ["first_1000", "all"])
def test_agreement_with_rugarch(span):
    theirs = reference("backtests")[span]
    roll = egarch_roll().iloc[slice(*theirs["rows"])]
    losses = -roll["realized"]
    var = -roll["var_1pct"]
    es = -roll["es_1pct"]
    report = rl.backtest(rl.Forecasts(-losses, {0.99: var}, {0.99: es})).loc[0.99]
    for test, prefix in {"Kupiec": "uc", "conditional coverage": "cc"}.items():
        expected = [theirs["VaRTest"][f"{prefix}.LRstat"], theirs["VaRTest"][f"{prefix}.LRp"]]
        assert list(report.loc[test, ["statistic", "p_value"]]) == pytest.approx(expected, rel=1e-9)
    assert report.at["duration", "p_value"] == pytest.approx(theirs["VaRDurTest"]["LRp"], rel=1e-5)
    unscaled = np.ones(len(es))
    plain = shortfall.mcneil_frey(losses.values, var.values, es.values, unscaled, bootstrap=False)
    assert plain.p_value == pytest.approx(theirs["ESTest"]["p.value"], rel=1e-9)


def test_waiting_time_tests_agree_with_the_geometric_distribution():
    hits = np.isin(np.arange(300), [9, 10, 110])
    waits = np.array([10, 1, 100])
    ratios = 2 * (stats.geom.logpmf(waits, 1 / waits) - stats.geom.logpmf(waits, 0.01))
    assert coverage.time_until_first_failure(hits, 0.01).statistic == pytest.approx(ratios[0])
    assert coverage.mixed_kupiec(hits, 0.01).statistic == pytest.approx(ratios.sum())
    z = -3 / np.sqrt(300 * 0.02 * 0.98)
    assert coverage.binomial_z(hits, 0.02).statistic == pytest.approx(z)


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
@pytest.mark.slow
def test_short_samples_do_not_reject_a_true_model_too_often(test, days):
    rng = np.random.default_rng(0)
    p_values = np.array([test(rng.random(days) < 0.01, 0.01).p_value for _ in range(2000)])
    assert 0.005 < np.mean(p_values < 0.05) < 0.066


def test_a_year_without_an_exceedance_does_not_reject_a_99_percent_var():
    counts = stats.binom(250, 0.01)
    exact = counts.pmf(0) + counts.sf(6)
    textbook = stats.chi2.sf(-500 * np.log(0.99), 1)
    assert coverage.kupiec(np.zeros(250, bool), 0.01).p_value == pytest.approx(exact)
    assert coverage.kupiec_from_count(0, 250, 0.01).p_value == pytest.approx(textbook)


@pytest.mark.parametrize(
    ("level", "zones"),
    [
        (0.99, {4: "green", 5: "yellow", 9: "yellow", 10: "red"}),
        (0.975, {10: "green", 11: "yellow", 16: "yellow", 17: "red"}),
    ],
)
def test_basel_zones(level, zones):
    for count, zone in zones.items():
        forecasts = rl.Forecasts(with_exceedances(250, slice(count)).realized, {level: 1.0})
        assert rl.backtest(forecasts, "traffic light")["verdict"].item() == zone


def test_the_traffic_light_says_which_probability_it_gives():
    report = rl.backtest(with_exceedances(250, [7]), "traffic light")
    assert report["p_value"].item() == pytest.approx(1 - 0.99**250)
    assert "P(count or more)" in report["note"].item()
    summary = report.summary()
    at_most_one = 0.99**250 + 250 * 0.01 * 0.99**249
    assert f"cumulative probability {at_most_one:.2%}" in summary["found"].item()
    assert np.isnan(summary["p_value"].item())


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
    report = rl.backtest(with_exceedances(days, [0]))
    assert report.at[(0.99, "traffic light"), "note"] == "needs 250 days"


@pytest.mark.slow
def test_a_hundred_thousand_days_do_not_underflow():
    returns = np.random.default_rng(0).standard_normal(100_000)
    normal = rl.Normal().law()
    var = {level: normal.var(level) for level in (0.9, 0.99)}
    es = {level: normal.es(level) for level in (0.9, 0.99)}
    report = rl.backtest(rl.Forecasts(returns, var, es, pit=normal.cdf(returns)))
    assert np.isfinite(report["statistic"]).all()
    assert report["p_value"].min() > 0.01


@pytest.mark.slow
def test_size_and_power():
    rates = rejection_rates(repeats=120, seed=1, days=750)
    assert rates["correct"].max() < 0.05 + 3 * np.sqrt(0.05 * 0.95 / 120)
    assert rates["correct"].mean() > 0.02
    assert rates.loc[["Kupiec", "Acerbi-Szekely", "Du-Escanciano"], "risk 20% too low"].min() > 0.8
    assert rates.at["McNeil-Frey", "normal tails"] > 0.6
    of_static_model = rates["volatility ignored"]
    assert of_static_model[["dynamic quantile", "Du-Escanciano conditional"]].min() > 0.2
    assert of_static_model[["Diebold-Mariano", "model confidence set"]].min() > 0.6


@pytest.mark.parametrize(
    ("on", "found"),
    [
        (slice(0, None, 100), "plausible: 10 against 10.0 expected"),
        (slice(0, None, 25), "too many: 40 against 10.0 expected"),
        ([500], "too few: 1 against 10.0 expected"),
    ],
)
def test_the_summary_says_which_way_the_count_is_off(on, found):
    assert rl.backtest(with_exceedances(1000, on), "Kupiec").summary()["found"].item() == found


@pytest.mark.parametrize("on", [[], slice(100, 130), slice(50, None, 100)], ids=str)
def test_the_summary_answers_every_question_in_words_that_pandas_shows_whole(on):
    report = rl.backtest(with_exceedances(500, on))
    summary = report.summary()
    assert summary["verdict"].equals(report["verdict"])
    for texts in (summary["asks"], summary["found"]):
        assert texts.str.len().between(5, 49).all()


def test_the_summary_tells_a_cluster_from_scattered_exceedances():
    clustered = rl.backtest(with_exceedances(500, slice(100, 105)), "independence")
    scattered = rl.backtest(with_exceedances(500, slice(50, None, 100)), "independence")
    assert clustered.summary()["found"].item().startswith("yes")
    assert scattered.summary()["found"].item() == "no sign of it"


def test_several_models_are_tested_as_each_is_alone():
    models = {"wild": with_exceedances(300, slice(12)), "calm": with_exceedances(260, [30, 200])}
    tests = ["Kupiec", "McNeil-Frey", "traffic light", "pinball loss"]
    report = rl.backtest(models, tests)
    assert report.index.names == ["model", "level", "test"]
    for name, forecasts in models.items():
        alone = pd.DataFrame(rl.backtest(forecasts, tests))
        pd.testing.assert_frame_equal(report.loc[name], alone)

    summary = report.summary().xs(0.99, level="level")
    shared = ["exceedances", "expected", "Kupiec p", "McNeil-Frey p"]
    assert list(summary) == [*shared, "traffic light", "pinball loss"]
    pd.testing.assert_frame_equal(summary[shared], verdict_table(models, 0.99)[shared])
    assert summary["traffic light"].to_dict() == {"wild": "green", "calm": "green"}
    assert summary["pinball loss"].idxmin() == "calm"


def test_a_report_is_a_dataframe_and_survives_pickling():
    report = rl.backtest(with_exceedances(250, [7]), "Kupiec")
    assert type(report.round(2)) is pd.DataFrame
    assert pickle.loads(pickle.dumps(report)).summary().equals(report.summary())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"forecasts": [0.01, 0.02]}, "takes the result of rl.roll"),
        ({"forecasts": {}}, "takes forecasts by name"),
        ({"forecasts": {"normal": rl.Normal()}}, "'normal' is of type Normal"),
        ({"tests": "kupiec"}, "Did you mean 'Kupiec'"),
        ({"significance": 0.95}, "small probability"),
    ],
)
def test_a_bad_request_is_explained(arguments, message):
    with pytest.raises(rl.ReprolibError, match=message):
        rl.backtest(**{"forecasts": with_exceedances(50, [3])} | arguments)


@pytest.mark.parametrize("chance", [0.01, 0.1, 0.6])
def test_the_ratio_for_independence_is_that_of_arch(chance):
    hits = np.random.default_rng(0).random(400) < chance
    theirs = arch_tests.christoffersen_independence(-1.0 * hits, np.full(400, 0.5)).stat
    ours = rl.backtest(with_exceedances(400, hits), "independence")["statistic"].item()
    assert ours == pytest.approx(theirs, abs=1e-9)
