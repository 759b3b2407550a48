"""Forecasts that were made elsewhere, and how forecasts sum themselves up."""

import numpy as np
import pandas as pd
import pytest

import reprolib as rl

DAYS = pd.bdate_range("2024-01-01", periods=4)


def four_days(**options):
    realized = pd.Series([1.0, -3.0, -2.0, -2.5], DAYS, name="<b>fund")
    return rl.Forecasts(realized, {0.99: [2, 2, 2, 4], 0.9: 1}, {0.99: 5, 0.9: 2}, **options)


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
        ({"var": {0.99: [1.0, 1.0]}, "unit": "percents"}, "Did you mean 'percent'"),
    ],
)
def test_bad_outside_forecasts_are_refused(arguments, message):
    with pytest.raises(rl.ReprolibError, match=message):
        rl.Forecasts([0.1, -0.1], **arguments)


def test_the_summary_has_a_row_for_each_level():
    summary = four_days().summary()
    assert summary.loc[0.99].to_dict() == {
        "days": 4,
        "expected": 0.04,
        "exceedances": 1,
        "rate": 0.25,
        "mean VaR": 2.5,
        "mean ES": 5,
        "worst loss": 3,
    }
    assert summary.at[0.9, "exceedances"] == 3


def test_a_part_keeps_the_unit():
    assert four_days().unit is None
    assert four_days(unit="money").between("2024-01-03").unit == "money"


def test_the_display_names_the_period_the_unit_and_any_trouble():
    forecasts = four_days(unit="percent")
    assert "2024-01-01 to 2024-01-04" in repr(forecasts)
    assert repr(forecasts).endswith("in percent.")
    assert "&lt;b&gt;fund" in forecasts._repr_html_()

    forecasts.fallbacks.loc[0] = [DAYS[1], "KO", "Stale prices.", "historical simulation"]
    forecasts.unconverged = DAYS[:2]
    assert "1 fit failed" in repr(forecasts)
    assert "KO on 2024-01-02: Stale prices." in repr(forecasts)
    assert "2 refits" in repr(forecasts)
    assert "failed" not in repr(forecasts.between("2024-01-03"))
