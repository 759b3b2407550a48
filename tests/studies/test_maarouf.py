"""The diagrams, the trees and the scoreboard rows of Maarouf's study."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from scipy import stats

import reprolib as rl
from reprolib.book.scoreboard.contents import chapter_index
from reprolib.book.scoreboard.printed import printed_values
from reprolib.evaluation import coverage
from reprolib.risk.schedule import schedule
from reprolib.studies.maarouf import diagrams, evidence, trees
from reprolib.studies.maarouf.exhibits import (
    SECTORS,
    pinball_of_two,
    portfolio_table,
    var_and_pinball,
)

INDEX = chapter_index("06_vines")
PRINTED = printed_values(INDEX)
TICKERS = sorted(ticker for tickers in SECTORS.values() for ticker in tickers)
SMALL_VINE = rl.Vine(("gaussian", "clayton", "frank"))


def chain(days, seed=0):
    """Normal series in which A drives B and B drives C, so that the first tree is A-B-C."""
    steps = np.random.default_rng(seed).standard_normal((days, 3))
    dates = pd.bdate_range("2020-01-01", periods=days)
    return pd.DataFrame(steps.cumsum(axis=1), dates, list("ABC"))


def constant_var(realized, var):
    return rl.Forecasts(realized, {level: np.full(len(realized), var[level]) for level in var})


def printed_pairs(exhibit):
    quantities = [quantity for place, quantity in PRINTED if place == exhibit]
    return trees.printed_pairs(quantities, roles={})


def test_each_of_the_fifteen_diagrams_has_its_own_file_and_its_own_text():
    figures = dict([*diagrams.one_forecast(), *diagrams.nested_windows()])
    listed = {each.outputs: each.covers for each in INDEX.exhibits if each.diagram}
    assert listed == {(f"{name}.png",): (f"Figure {name.split('_')[1]}",) for name in figures}
    texts = {tuple(text.get_text() for text in each.axes[0].texts) for each in figures.values()}
    assert len(texts) == 15


def test_the_text_of_the_most_crowded_diagram_stays_inside_its_boxes():
    figure = dict(diagrams.nested_windows())["fig_19_window_simulate"]
    renderer = FigureCanvasAgg(figure).get_renderer()
    ax = figure.axes[0]
    for box in (patch.get_window_extent(renderer) for patch in ax.patches):
        extents = [text.get_window_extent(renderer) for text in ax.texts if text.get_text()]
        (inside,) = [extent for extent in extents if extent.overlaps(box)]
        assert box.x0 < inside.x0 < inside.x1 < box.x1


def test_figure_7_marks_two_returns_equally_far_from_the_var():
    ax = var_and_pinball(0.95).axes[1]
    exceedance, slack = (line.get_xydata()[0] for line in ax.lines if len(line.get_xdata()) == 1)
    assert (exceedance[0] + slack[0]) / 2 == pytest.approx(-1.644854)
    assert exceedance[1] / slack[1] == pytest.approx(19)


def test_figures_30_and_31_end_at_each_models_total_loss():
    realized = pd.Series([-0.03, 0.01], pd.bdate_range("2020-01-01", periods=2))
    models = {
        "low": constant_var(realized, {0.9: 0.01}),
        "high": constant_var(realized, {0.9: 0.04}),
    }
    totals = [line.get_ydata()[-1] for line in pinball_of_two("", models).axes[0].lines]
    assert totals == pytest.approx([0.9 * 2 + 0.1 * 2, 0.1 * 1 + 0.1 * 5])


def test_a_stand_in_is_not_given_the_sector_as_its_own():
    returns = chain(20).set_axis(["AAPL", "XOM", "GE"], axis=1)
    table = portfolio_table(returns, {"AAPL": "AAPL", "APD": "XOM", "GE": "GE"})
    assert list(table.loc["XOM", ["in place of", "sector of that share"]]) == ["APD", "Materials"]
    original = portfolio_table(returns[["AAPL", "GE"]], {"AAPL": "AAPL", "GE": "GE"})
    assert list(original["sector"]) == ["IT", "Industrials"]
    assert not any("sector" in column for column in portfolio_table(returns, {}))


@pytest.mark.parametrize("figure", range(24, 30))
def test_each_printed_tree_spans_the_thirty_stocks_and_has_a_family_for_each_edge(figure):
    exhibit = f"Figure {figure}"
    pairs = printed_pairs(exhibit)
    edges = set(pairs.values())
    assert len(edges) == len(TICKERS) - 1 == 29
    assert all(trees.path_between(edges, TICKERS[0], other) for other in TICKERS[1:])
    for quantity in pairs:
        if quantity.endswith(" tau"):
            edge, family, _ = quantity.split()
            assert PRINTED[exhibit, f"{edge} family"].text == family


def test_the_error_of_tau_is_its_spread_over_samples():
    samples = [chain(250, seed)[["A", "B"]] for seed in range(300)]
    taus = [stats.kendalltau(sample["A"], sample["B"]).statistic for sample in samples]
    errors = [trees.tau_error(sample) for sample in samples[:20]]
    assert np.mean(errors) == pytest.approx(np.std(taus), rel=0.1)


def test_a_first_tree_fitted_alone_is_that_of_the_backtest():
    returns = chain(160) / 100
    model = rl.CopulaModel(rl.Normal(), SMALL_VINE, draws=200)
    scheme = {"window": 120, "refit_every": 20, "copula_window": 60, "copula_refit_every": 10}
    rolled = rl.roll(model, returns, kind="simple", **scheme)
    expected = trees.links(rolled.copulas.iloc[-1].edges(list("ABC")).query("tree == 1"))
    uniforms = trees.window_uniforms(model, returns, schedule(160, **scheme)[-1])
    found = trees.fit_links(SMALL_VINE, uniforms)
    assert set(found) == set(expected)
    for pair, link in found.items():
        assert link == (expected[pair].family, pytest.approx(expected[pair].tau))


def test_an_edge_that_our_tree_lacks_has_no_value_and_names_the_edge_in_its_place():
    uniforms = chain(500).rank() / 501
    tree = trees.fit_links(SMALL_VINE, uniforms)
    pairs = trees.printed_pairs(["A-C t tau", "A-C family", "B-C family"], roles={})
    rows = trees.tree_rows(pairs, tree, SMALL_VINE, uniforms)
    assert np.isnan(rows["A-C t tau"].value)
    assert "A-B in its place" in rows["A-C family"].note
    refitted = float(rows["A-C t tau"].note.split()[-1])
    assert refitted == pytest.approx(2 / np.pi * np.arcsin(3**-0.5), abs=0.05)
    assert rows["B-C family"].value == "gaussian"
    assert rows[trees.OVERLAP].value == 0.5
    assert rows["A-C family"].experiments == {}  # it lost by far, so no near tie explains it


def test_an_edge_that_lost_a_near_tie_is_tried_in_its_rivals_place():
    uniforms = chain(500).rank() / 501
    twin = uniforms["B"].to_numpy().copy()
    twin[:2] = twin[1::-1]
    uniforms["C"] = twin  # A's pairs with B and with C now differ by two days
    tree = trees.fit_links(SMALL_VINE, uniforms)
    (loser,) = [pair for pair in ("A-B", "A-C") if frozenset(pair.split("-")) not in tree]
    pairs = trees.printed_pairs([f"{loser} family"], roles={})
    row = trees.tree_rows(pairs, tree, SMALL_VINE, uniforms)[f"{loser} family"]
    assert row.value == "not in our tree"
    assert list(row.experiments.values()) == ["gaussian"]


def test_the_corrected_ratio_for_independence_is_the_g_statistic():
    hits = np.array([day == "1" for day in "001110000110000001000"])
    table = pd.crosstab(hits[:-1], hits[1:])
    assert table.to_numpy().tolist() == [[11, 3], [3, 3]]
    expected = stats.chi2_contingency(table, correction=False, lambda_="log-likelihood").statistic
    assert coverage.independence(hits, 0.05).statistic == pytest.approx(expected)
    corrected = {each.erratum.corrected for each in PRINTED.values() if each.erratum}
    assert corrected == {f"{expected:.3f}"}


def test_the_base_is_better_only_if_it_is_at_both_levels():
    realized = chain(2000)["A"]
    true = constant_var(realized, {0.99: 2.326, 0.95: 1.645})
    too_low = constant_var(realized, {0.99: 1.5, 0.95: 1.0})
    low_at_99 = constant_var(realized, {0.99: 1.7, 0.95: 1.645})
    low_at_95 = constant_var(realized, {0.99: 2.326, 0.95: 1.0})
    assert evidence.base_is_better(true, too_low, "").value is True
    assert evidence.base_is_better(too_low, true, "").value is False
    assert evidence.base_is_better(low_at_99, low_at_95, "").value is False
    assert evidence.calm_is_less_sensitive([true, true], [true, too_low]).value is True
    assert evidence.calm_is_less_sensitive([true, too_low], [true, true]).value is False


@pytest.mark.parametrize("count, passes", [(13, True), (33, False)])
def test_the_coverage_rows_follow_the_count(count, passes):
    realized = pd.Series(np.zeros(250))
    realized[: 7 * count : 7] = -2.0
    forecasts = constant_var(realized, {0.99: 3.0, 0.95: 1.0})
    forecasts.var_se = forecasts.var / 100
    rows = evidence.coverage_tests(forecasts)
    likelihoods = stats.binom.logpmf(count, 250, [count / 250, 0.05])
    assert rows["exceedances at 5%"].value == count
    assert rows["Kupiec LR"].value == pytest.approx(2 * (likelihoods[0] - likelihoods[1]))
    assert rows["passes Kupiec"].value is passes


def test_a_claim_on_computing_time_can_fail_and_needs_its_rows():
    claims = evidence.timing_claims({1: 1.0, 2: 3.0, 8: 2.0, 5: 1.0}, assets=30)
    assert claims["more shares take longer"].value is False
    assert claims["more fits of the vine take longer"] is None


def test_the_fifth_calm_window_has_the_printed_tree(thesis_data):
    prices = pd.read_csv(thesis_data / "us30.csv.gz", index_col=0, parse_dates=True)
    assert sorted(prices.columns) == TICKERS
    returns = rl.to_returns(prices, kind="log").loc["2012-01-11":"2015-12-31"]
    margin = rl.Garch(volatility="garch", mean=(1, 1), innovations=rl.SkewT())
    window = schedule(len(returns), 750, 50, 250, 25)[4]
    uniforms = trees.window_uniforms(rl.CopulaModel(margin), returns, window)
    tree = trees.fit_links(rl.Vine("gaussian"), uniforms)
    assert set(tree) == set(printed_pairs("Figure 25").values())
