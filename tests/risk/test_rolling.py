import numpy as np
import pandas as pd
import pytest
from from_r import stocks9
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

import reprolib as rl
from reprolib.risk.schedule import schedule

pytestmark = pytest.mark.filterwarnings("ignore::reprolib.errors.BoundaryWarning")
X = stocks9().iloc[:420, :3] / 100
EGARCH = rl.Garch("egarch", "zero", rl.SkewT())
GAUSSIAN = rl.CopulaModel(rl.Normal(), rl.GaussianCopula(), 200_000)
NESTED_WINDOWS = {"refit_every": 6, "copula_window": 200, "copula_refit_every": 3}
CASES = {
    "egarch": (EGARCH, {"refit_every": 3}),
    "gh": (rl.GeneralizedHyperbolic(), {"refit_every": 3}),
    "garch-evt, weekly": (
        rl.Garch(mean=(1, 1), innovations=rl.PeaksOverThreshold()),
        {"refit_every": 20, "horizon": 5},
    ),
    "mixture": (
        rl.CopulaModel(EGARCH, rl.Mixture(rl.Clayton(), rl.Gumbel()), 1000),
        {"refit_every": 30},
    ),
    "t, nested windows": (
        rl.CopulaModel(rl.Garch(mean=(1, 1)), rl.TCopula(), 1000),
        NESTED_WINDOWS,
    ),
    "vine": (
        rl.CopulaModel(rl.Garch(), rl.Vine(("gaussian", "clayton")), 1000),
        {"refit_every": 40},
    ),
    "dcc": (rl.CopulaModel(rl.Dcc(), rl.Nested(), 1000), {"refit_every": 40}),
    "go-garch": (rl.CopulaModel(rl.GoGarch(), rl.GaussianCopula(), 1000), {"refit_every": 40}),
    "recommended": (rl.recommended_model(3), {"refit_every": 60}),
}


def run(name, returns=X, **options):
    model, settings = CASES[name]
    return rl.roll(model, returns, window=300, levels=[0.95, 0.99], **settings | options)


@pytest.mark.parametrize("name", CASES)
def test_later_returns_never_change_an_earlier_forecast(name):
    changed = X.copy()
    changed.iloc[365:] *= -3
    before = run(name).es
    after = run(name, changed).es
    day = X.index[365]
    assert_frame_equal(before.loc[:day], after.loc[:day], check_exact=True)
    assert not before.equals(after)


@pytest.mark.parametrize("name", ["egarch", "gh", "t, nested windows", "vine"])
def test_one_and_two_workers_give_the_same_numbers(name):
    assert_frame_equal(run(name, jobs=1).to_frame(), run(name, jobs=2).to_frame(), check_exact=True)


@pytest.mark.parametrize("name", [name for name in CASES if "weekly" not in name])
def test_fractions_and_percent_give_the_same_forecasts(name):
    assert_allclose(run(name, 100 * X).es, 100 * run(name).es, rtol=1e-4)


def test_the_seed_sets_the_draws():
    assert not run("dcc", seed=1).var.equals(run("dcc").var)


def test_a_forecast_is_the_fit_to_the_days_before_it():
    forecasts = rl.roll(EGARCH, X["BAC"], window=300, refit_every=7)
    assert forecasts.var.index.equals(X.index[300:])
    assert forecasts.var.iloc[0, 0] == pytest.approx(EGARCH.fit(X["BAC"][:300]).var(0.99))
    assert rl.forecast(EGARCH, X["BAC"][:300]).at[0.99, "ES"] == pytest.approx(
        forecasts.es.iloc[0, 0]
    )


@pytest.mark.parametrize(
    "weights", [{"CVX": 0.2, "AAPL": 0.5, "BAC": 0.3}, {"BAC": -1.0, "AAPL": 0.4, "CVX": 1.0}]
)
@pytest.mark.parametrize("horizon", [1, 5])
def test_gaussian_copula_with_normal_margins_gives_the_closed_form(weights, horizon):
    portfolio = X @ pd.Series(weights)
    mean = horizon * portfolio.mean()
    deviation = np.sqrt(horizon) * portfolio.std(ddof=0)
    quantile = stats.norm.ppf(0.99)
    var = deviation * quantile - mean
    es = deviation * stats.norm.pdf(quantile) / 0.01 - mean
    risk = GAUSSIAN.fit(X).risk([0.99], weights, horizon=horizon, kind="log-linear").iloc[0]
    assert abs(risk["VaR"] - var) < 3 * risk["VaR se"]
    assert abs(risk["ES"] - es) < 3 * risk["ES se"]
    assert risk["VaR se"] < 0.006 * risk["VaR"]


def test_standard_errors_match_the_scatter_of_repeats():
    fit = rl.CopulaModel(rl.StudentT(), rl.Clayton(), 5000).fit(X)
    repeats = pd.concat([fit.risk([0.975], seed=seed) for seed in range(150)])
    assert_allclose(repeats[["VaR se", "ES se"]].mean(), repeats[["VaR", "ES"]].std(), rtol=0.2)


@pytest.mark.parametrize("horizon", [1, 5])
def test_simple_and_log_returns_aggregate_to_the_change_in_value(horizon):
    prices = (1 + X).cumprod()
    weights = pd.Series({"AAPL": 0.9, "BAC": -0.4, "CVX": 0.5})
    options = {"window": 300, "refit_every": 200, "horizon": horizon}
    simple, log = (
        rl.roll(GAUSSIAN, rl.to_returns(prices, kind), weights, **options)
        for kind in ("simple", "log")
    )
    gain = (prices.shift(1 - horizon) / prices.shift() - 1) @ weights
    assert_allclose(simple.realized, gain[simple.realized.index], atol=1e-12)
    assert_allclose(np.expm1(log.realized), simple.realized, atol=1e-12)
    assert_allclose(-np.expm1(-log.var), simple.var, rtol=0.07)
    assert len(simple) == (len(prices) - 301) // horizon


def test_a_long_horizon_on_one_series_agrees_with_the_lognormal_law():
    risk = rl.forecast(
        rl.Normal(), np.log1p(X["AAPL"]), [3.0], horizon=10, kind="log-to-simple"
    ).iloc[0]
    x = np.log1p(X["AAPL"])
    assert risk["VaR"] == pytest.approx(
        -3 * np.expm1(10 * x.mean() - 2.326 * np.sqrt(10) * x.std()), rel=0.03
    )


def test_percent_is_refused_where_returns_compound():
    with pytest.raises(rl.ReprolibError, match="look like percent"):
        rl.roll(GAUSSIAN, 100 * X, window=300, kind="log")


@settings(max_examples=8)
@given(st.sampled_from(["egarch", "mixture", "dcc"]), st.floats(0.1, 50))
def test_var_scales_with_the_position_and_rises_with_the_level(name, size):
    weights = np.array([0.5, -0.2, 0.7])
    one, scaled = (
        rl.forecast(CASES[name][0], X, k * weights, [0.9, 0.95, 0.99]) for k in (1, size)
    )
    assert_allclose(scaled, size * one, rtol=1e-5)
    assert one["VaR"].is_monotonic_increasing and (one["ES"] > one["VaR"]).all()


@settings(max_examples=10)
@given(
    st.sampled_from(["mixture", "vine", "dcc", "go-garch", "t, nested windows"]),
    st.permutations(list(X)),
)
def test_asset_order_matters_only_within_monte_carlo_error(name, order):
    few_draws, _ = CASES[name]
    model = rl.CopulaModel(few_draws.margins, few_draws.copula, draws=20_000)
    weights = "AAPL=0.2,BAC=0.5,CVX=0.3"
    first, second = (rl.forecast(model, x, weights).iloc[0] for x in (X, X[order]))
    assert abs(first["VaR"] - second["VaR"]) < 4 * np.hypot(first["VaR se"], second["VaR se"])


def test_dated_weights_apply_on_their_own_day():
    dated = pd.DataFrame(
        {"CVX": 0.0, "BAC": 0.0, "AAPL": np.where(np.arange(len(X)) % 2, 2.0, 1.0)}, X.index
    )
    moving = run("mixture", weights=dated)
    still = run("mixture", weights="AAPL=1,BAC=0,CVX=0")
    assert_allclose(moving.to_frame(), still.to_frame().mul(dated["AAPL"][300:], axis=0))
    with pytest.raises(rl.ReprolibError, match="refit_every=1"):
        run("egarch", weights=dated)


def test_each_asset_may_have_its_own_margin():
    margins = {"CVX": rl.Normal(), "AAPL": rl.StudentT(), "BAC": EGARCH}
    fit = rl.CopulaModel(margins, draws=100_000).fit(X)
    assert fit.var(0.99, "AAPL=0,BAC=1,CVX=0") == pytest.approx(
        EGARCH.fit(X["BAC"]).var(0.99), rel=0.02
    )
    assert fit.es_contributions(0.99).sum() == pytest.approx(fit.es(0.99))
    with pytest.raises(rl.ReprolibError, match="margins miss CVX"):
        rl.CopulaModel({"AAPL": EGARCH, "BAC": EGARCH}).fit(X)


def test_a_stress_test_agrees_with_the_conditional_normal_law():
    scenarios = GAUSSIAN.fit(X).simulate(given=("BAC", 0.01))
    expected = X.mean() + stats.norm.ppf(0.01) * X.std(ddof=0) * X.corr()["BAC"]
    assert_allclose(scenarios.mean(), expected, atol=3e-4)


def test_an_average_is_the_mean_of_its_members():
    members = [rl.Normal(), rl.Ewma()]
    runs = [
        rl.roll(model, X, window=300, levels=[0.9]) for model in [*members, rl.Average(*members)]
    ]
    assert_allclose(runs[2].es, (runs[0].es + runs[1].es) / 2)
    assert ((runs[2].pit < 0.1) == runs[2].exceedances(0.9)).all()
    assert rl.Average(*members).fit(X["BAC"]).var() == pytest.approx(
        np.mean([m.fit(X["BAC"]).var() for m in members])
    )


def test_holidays_do_not_count_as_dependence():
    holidays = X.copy()
    holidays.iloc[::12] = 0
    assert len(GAUSSIAN.fit(holidays).uniforms) == len(X) - 35


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ({"AAPL": 0.5, "BAC": 0.3, "CVY": 0.2}, "Unknown asset in the weights 'CVY'"),
        ({"AAPL": 0.5, "BAC": 0.5}, "miss CVX"),
        ({"AAPL": 0.5, "BAC": np.nan, "CVX": 0.2}, "weight of BAC is nan"),
        ("AAPL=0.5,BAC=x,CVX=0.2", "Cannot read the weight 'BAC=x'"),
        ("AAPL=0.5,AAPL=0.5", "AAPL twice"),
        ([0.5, 0.5], "one weight for each"),
        (X.mask(X.index.to_series() == "2002-06-03"), "weight of AAPL is nan on 2002-06-03"),
        (X.drop(pd.Timestamp("2002-06-03")), "no row on 2002-06-03"),
    ],
)
def test_bad_weights_are_named(weights, message):
    with pytest.raises(rl.ReprolibError, match=message):
        run("mixture", weights=weights)


def test_nested_windows():
    windows = schedule(1000, 750, 50, 250, 25)
    assert len(windows) == 10
    assert [(w.start, w.end, w.copula_start, w.first, w.stop) for w in windows[:3]] == [
        (0, 750, 500, 750, 775),
        (0, 750, 525, 775, 800),
        (50, 800, 550, 800, 825),
    ]
    forecasts = run("t, nested windows")
    columns = []
    for name in X:
        margin = rl.Garch(mean=(1, 1)).fit(X[name][:300]).estimate
        residuals = margin.residuals(X[name][:303].to_numpy())
        columns.append(margin.law.cdf(residuals[-200:]))
    u = np.column_stack(columns)
    assert_allclose(
        forecasts.copulas.iloc[1].correlation, rl.TCopula().fit(u).law.correlation, atol=1e-3
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"copula_window": 301}, "Ψ = 301.*Γ = 300"),
        ({"copula_refit_every": 50}, "κ = 50.*γ = 40"),
        ({"returns": X[:300]}, "AAPL, BAC, CVX. Too few days"),
        ({"refit_every": 0}, "refit_every must be a whole number"),
        ({"returns": X[::-1]}, "dates of the returns must rise"),
        ({"returns": X.assign(BAC=0.0)}, "BAC is constant"),
    ],
)
def test_settings_that_cannot_work_say_which(options, message):
    with pytest.raises(rl.ReprolibError, match=message):
        run("vine", **options)


def test_a_request_that_cannot_fit_in_memory_is_refused_with_the_estimate():
    with pytest.raises(rl.ReprolibError, match=r"needs about 9,600\.0 GB"):
        rl.roll(rl.CopulaModel(EGARCH, draws=10**11), X, window=300, refit_every=10)
