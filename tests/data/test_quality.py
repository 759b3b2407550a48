"""Each defect that is planted in sound prices raises one warning, which names it."""

import numpy as np
import pandas as pd
import pytest

from reprolib.data.bundled import snapshot
from reprolib.data.quality import price_warnings


@pytest.fixture
def prices():
    steps = 0.01 * np.random.default_rng(0).standard_t(5, (500, 8))
    days = pd.bdate_range("2020-01-01", periods=500)
    return pd.DataFrame(50 * np.exp(steps.cumsum(axis=0)), index=days, columns=list("ABCDEFGH"))


def only_warning(prices):
    [line] = price_warnings(prices)
    return line


def test_sound_prices_raise_no_doubt_even_with_blanks(prices):
    prices.iloc[:100, 0] = np.nan
    prices.iloc[200, 1] = np.nan
    prices["C"] = np.nan
    assert price_warnings(prices) == []


@pytest.mark.parametrize(
    ("factor", "verdict"),
    [
        (1 / 2, "2:1 split"),
        (2 / 3, "3:2 split"),
        (10, "1:10 reverse"),
        (0.01, "change of unit"),
        (0.41, "real return"),
    ],
)
def test_a_lasting_jump(prices, factor, verdict):
    prices.loc["2020-06-01":, "B"] *= factor
    line = only_warning(prices)
    assert line.startswith("B goes from")
    assert "2020-06-01" in line
    assert verdict in line


def test_a_spike_is_not_taken_for_two_splits(prices):
    prices.loc["2020-06-01", "B"] *= 10
    assert "one-day spike" in only_warning(prices)


def test_stale_prices(prices):
    prices.loc["2020-06-01":"2020-06-10", "B"] = prices.loc["2020-06-01", "B"]
    assert "from 2020-06-01 to 2020-06-10: stale" in only_warning(prices)


def test_a_weekly_price_in_a_daily_table(prices):
    prices["B"] = prices["B"].iloc[::5].reindex(prices.index).ffill()
    assert only_warning(prices).startswith("B does not move on 80%")


def test_one_old_quote_that_keeps_returning(prices):
    prices.iloc[[100, 101, 105, 106, 110, 111], 1] = 1.3 * prices.iloc[100, 1]
    assert "keeps jumping back" in only_warning(prices)


def test_a_price_of_zero(prices):
    prices.loc["2020-04-20", "B"] = 0
    assert only_warning(prices).startswith("B has the non-positive price 0 on 2020-04-20")


def test_rows_that_are_not_daily(prices):
    assert "not daily: rows are typically 7 days apart" in only_warning(prices[::5])
    hourly = prices.set_axis(pd.date_range("2020", periods=500, freq="h"))
    assert "less than a day" in only_warning(hourly)


def test_a_missing_month(prices):
    without_june = prices.drop(prices.loc["2020-06"].index)
    assert "between 2020-05-29 and 2020-07-01" in only_warning(without_june)


def test_weekends_that_were_carried_forward(prices):
    assert "No price moves on 200 days" in price_warnings(prices.asfreq("D").ffill())[0]


def test_the_fields_of_one_asset_under_unknown_names(prices):
    fields = pd.DataFrame({"Avaus": 1.001, "Ylin": 1.01, "Alin": 0.99, "Päätös": 1}, prices.index)
    assert "of one asset" in only_warning(fields.mul(prices["A"], axis=0))


def test_gross_returns(prices):
    assert "gross returns" in only_warning((prices / prices.shift())[["A"]])


def test_repeats_are_capped_and_the_worst_comes_first(prices):
    prices.loc["2020-06-01":] /= [2, 2, 2, 2, 2, 2, 2, 10]
    lines = price_warnings(prices)
    assert lines[0].startswith("H ")
    assert lines[5:] == ["Possible splits in 3 more series: E, F, G."]


@pytest.mark.parametrize("rows", [0, 1, 2, 3])
def test_tiny_tables_without_dates(rows):
    assert price_warnings(pd.DataFrame({"A": [1.0] * rows})) == []


def test_three_decades_of_real_prices_raise_few_doubts():
    assert len(price_warnings(snapshot())) <= 6


@pytest.mark.parametrize(
    ("dataset", "words"),
    [
        ("brussels", ["BEKB", "2010-11-10", "3:1 split"]),
        ("brussels", ["ABI", "2008-11-25"]),
        ("brussels", ["COFB", "2009-02-24", "stale"]),
        ("sector_etfs", ["XLV", "2002-01-08", "spike"]),
    ],
)
def test_the_known_defects_of_the_theses_data(thesis_data, dataset, words):
    prices = pd.read_csv(thesis_data / f"{dataset}.csv.gz", index_col="date", parse_dates=True)
    lines = price_warnings(prices)
    assert any(all(word in line for word in words) for line in lines)
    assert len(lines) <= 12
