"""The audit of Dang's study, against hand calculations and made-up backtests."""

import math
import re
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
from notebook_runs import read_cells
from scipy import stats

import reprolib as rl
from reprolib.book.scoreboard.conclusions import conclusions
from reprolib.book.scoreboard.contents import chapter_index, shipped_notebooks
from reprolib.book.scoreboard.measured import Measured
from reprolib.book.scoreboard.printed import half_digit, printed_values
from reprolib.book.scoreboard.verdicts import judge
from reprolib.io.datasets import load_dataset
from reprolib.released import dang as released
from reprolib.studies.dang import evidence, exhibits

PRINTED = printed_values(chapter_index("10_dimension"))
# By table, a fraction of refits with a negative Clayton estimate that would agree with him.
NEGATIVE_AS_HIS = {3: 0.1, 6: 0.1, 10: 0.1, 12: 0.1, 4: 0, 5: 0, 8: 0, 11: 0}


@pytest.fixture(scope="module")
def prices():
    return load_dataset("us_mixed", "bundled")


@pytest.fixture(scope="module")
def notebook(prices):
    return design_in_notebook(prices, prices.attrs["roles"], most_days=2300)


def design_in_notebook(prices, roles, most_days):
    """The names that the notebook's cells define, from the design's heading up to its backtests."""
    cells = read_cells((shipped_notebooks() / "10_dimension.ipynb").read_text(encoding="utf-8"))
    (start,) = [k for k, cell in enumerate(cells) if cell["source"].startswith("### The design")]
    (end,) = [k for k, cell in enumerate(cells) if "def backtest(portfolio" in cell["source"]]
    names = {"rl": rl, "pd": pd, "exhibits": exhibits, "book": Mock()}
    names |= {"prices": prices, "roles": roles, "most_days": most_days}
    for cell in cells[start:end]:
        if cell["cell_type"] == "code":
            exec(cell["source"], names)
    return names


def table_2_of(notebook):
    """The table of portfolios that the notebook saves."""
    return notebook["book"].table.call_args.args[1]


def made_up_tests(notebook, rate_of):
    """Backtests with the rate ``rate_of(assets, copula)``, which pass if it is near 5%."""
    rows = {}
    for table, each in notebook["portfolios"].items():
        for copula in notebook["copulas"][table]:
            rate = rate_of(each.dim, copula)
            p_value = 0.5 if abs(rate - 0.05) < 0.01 else 0.001
            rows[table, copula] = [each.dim, rate, 0.001, p_value, p_value]
    index = pd.MultiIndex.from_tuples(rows, names=["table", "model"])
    columns = ["assets", "rate", "rate error", "Kupiec p", "conditional coverage p"]
    return pd.DataFrame(list(rows.values()), index, columns)


def outcomes(notebook, rate_of):
    tests = made_up_tests(notebook, rate_of)
    hits = pd.Series([True, False], pd.to_datetime(["2008-12-31", "2009-01-02"]))
    claims = evidence.adequacy_claims(tests, dict.fromkeys(notebook["portfolios"], hits))
    claims |= evidence.dimension_claims(tests, 0.05)
    claims |= evidence.nesting_claims(tests, notebook["copulas"], 0.05)
    return {name: claim.value for name, claim in claims.items()}


def test_twelve_p_values_and_one_count_do_not_fit_their_rows():
    verdicts = []
    for (_, quantity), printed in PRINTED.items():
        for value in evidence.kupiec_checks([quantity]).values():
            verdicts.append(judge(printed, Measured(value), own_data=True).verdict)
    assert len(verdicts) == 57
    assert verdicts.count("erratum") == 13
    assert verdicts.count("matches") == 44


def test_the_corrected_p_values_are_those_of_a_g_test():
    checked = 0
    for printed in PRINTED.values():
        named = re.search(r"for (\d+) exceedances in (\d+) days", printed.quantity)
        if named and printed.erratum:
            count, days = map(int, named.groups())
            expected = [0.05 * days, 0.95 * days]
            test = stats.power_divergence([count, days - count], expected, lambda_="log-likelihood")
            corrected = printed.erratum.corrected
            assert test.pvalue == pytest.approx(float(corrected), abs=half_digit(corrected))
            checked += 1
    assert checked == 12


def test_a_count_is_recovered_only_where_rate_and_p_value_single_it_out():
    assert evidence.count_behind("6.3", "0.03932489", 1250) == 79
    assert math.isnan(evidence.count_behind("6.3", "0.03932489", 750))
    assert math.isnan(evidence.count_behind("2", "0.00", 2300))


def test_the_rounding_bound_covers_what_rounding_does():
    exact = np.random.default_rng(0).uniform(0.5, 200, 301)
    stored = pd.DataFrame({"A": [float(f"{price:.6g}") for price in exact]})
    rows = evidence.first_returns(stored, days=300).values()
    errors = np.abs([row.value for row in rows] - np.diff(np.log(exact)))
    used = errors / [row.rounding for row in rows]
    assert 0.8 < used.max() <= 1


def test_his_first_returns_are_ours(thesis_data):
    quotes = pd.read_csv(thesis_data / "us_mixed.csv.gz")[["BAC", "DAL", "DG"]].dropna()
    for quantity, ours in evidence.first_returns(quotes).items():
        assert judge(PRINTED["Section 6.1", quantity], ours, own_data=True).verdict == "matches"


def test_every_claim_on_the_backtests_can_hold_and_can_fail(notebook):
    def as_he_says(assets, copula):
        if assets == 9:
            return 0.02 if copula in ("Gaussian", "t") else 0.035
        if copula == "NAC":
            return 0.05
        return 0.07 if (assets, copula) == (5, "Gumbel") else 0.055

    def the_reverse(assets, copula):
        rate = {3: 0.09, 5: 0.07, 9: 0.05}[assets]
        return rate + 0.005 if "AC" in copula else rate

    assert all(outcomes(notebook, as_he_says).values())
    assert not any(outcomes(notebook, the_reverse).values())
    assert not any(outcomes(notebook, lambda assets, copula: math.nan).values())


def test_a_lead_within_the_monte_carlo_error_is_no_lead(notebook):
    tests = made_up_tests(notebook, lambda assets, copula: 0.0598 if "AC" in copula else 0.06)
    claims = evidence.nesting_claims(tests, notebook["copulas"], 0.05)
    assert not any(claim.value for claim in claims.values())


@pytest.mark.parametrize(
    ("negative", "expected"),
    [
        (NEGATIVE_AS_HIS, [True, True, True]),
        (NEGATIVE_AS_HIS | {3: 0}, [True, False, True]),
        (NEGATIVE_AS_HIS | {8: 0.01}, [True, True, False]),
        (dict.fromkeys(NEGATIVE_AS_HIS, 0), [False, False, True]),
    ],
)
def test_the_clayton_claims_need_the_same_portfolios(negative, expected):
    assert [claim.value for claim in evidence.clayton_claims(negative).values()] == expected


@pytest.mark.filterwarnings("ignore::reprolib.errors.BoundaryWarning")
@pytest.mark.parametrize("correlation, fraction", [(-0.3, 1), (0.3, 0)])
def test_negative_estimates_are_counted(correlation, fraction):
    covariance = 1e-4 * (correlation + (1 - correlation) * np.eye(3))
    draws = np.random.default_rng(0).multivariate_normal(np.zeros(3), covariance, 300)
    model = rl.CopulaModel(rl.Normal(), rl.Clayton(), draws=200)
    forecasts = rl.roll(model, pd.DataFrame(draws), window=250, refit_every=10, levels=[0.95])
    assert evidence.negative_share(forecasts) == fraction


def test_the_skewed_t_must_lead_in_every_sample():
    aic = pd.DataFrame({"normal": [10.0, 10.0, math.nan], "skewed t": [5.0, 11.0, 5.0]})
    assert evidence.skewed_t_claim(aic.iloc[:1]).value
    assert not evidence.skewed_t_claim(aic.iloc[:2]).value
    assert not evidence.skewed_t_claim(aic.iloc[2:]).value


def test_table_2_has_his_fourteen_portfolios(notebook):
    sizes = table_2_of(notebook).value_counts(["assets", "returns", "window"]).to_dict()
    assert sizes == {(3, 1000, 250): 5, (5, 1750, 500): 6, (9, 2550, 250): 3}


@pytest.mark.parametrize("most_days", [40, 2300])
@pytest.mark.parametrize("own_series", [None, 3, 6, 9])
def test_released_notebooks_get_the_design_that_todays_states(prices, own_series, most_days):
    roles = {} if own_series else prices.attrs["roles"]
    prices = prices.iloc[:, :own_series]
    notebook = design_in_notebook(prices, roles, most_days)
    portfolios = {each.table: each for each in released.portfolios(prices, roles, most_days)}

    table = released.portfolio_table(portfolios, prices, roles)
    pd.testing.assert_frame_equal(table, table_2_of(notebook))
    assert {number: each.copulas for number, each in portfolios.items()} == notebook["copulas"]


def test_counts_by_first_year_skip_the_window_and_short_samples():
    days = pd.date_range("2001-01-01", periods=36, freq="MS")
    hits = pd.Series(days[6:].year == 2002, days[6:])
    counts = exhibits.counts_by_first_year(hits, days, window=6, tested=10)
    assert counts.to_dict() == {2001: 4, 2002: 6}


def test_his_conclusions_rest_on_claims_of_the_index():
    for conclusion in conclusions("dang"):
        for _, exhibit, quantity in conclusion.rests_on:
            assert PRINTED[exhibit, quantity].is_claim


def test_a_kupiec_p_value_is_tried_with_the_count_that_is_printed_beside_it():
    row = {"exceedances": 59, "days": 750, "Kupiec p": 0.0008, "conditional coverage p": 0.004}
    quantities = ["t Kupiec p", "t conditional coverage p"]
    quantities.append("t Kupiec p for 34 exceedances in 750 days")
    ours = evidence.backtest_rows(pd.DataFrame([row], index=["t"]), quantities, {})
    assert ours["t Kupiec p"].value == 0.0008
    assert list(ours["t Kupiec p"].experiments.values()) == [pytest.approx(0.5515784)]
    assert ours["t conditional coverage p"].experiments == {}
