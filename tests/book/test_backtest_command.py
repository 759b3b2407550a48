"""`reprolib backtest`, on files as other systems write them."""

import numpy as np
import pandas as pd
import pytest

import reprolib as rl
from reprolib.book.cli import main


@pytest.fixture(scope="module")
def table():
    returns = rl.to_returns(rl.load_dataset("snapshot")["KO"].loc["2017":"2019"])
    forecasts = rl.roll(rl.Ewma(), returns, window=250, refit_every=100)
    return forecasts.to_frame().set_axis(["r", "v", "e"], axis=1)


def backtest(tmp_path, written, *options, **how):
    written.to_csv(tmp_path / "desk.csv", **how)
    arguments = ["backtest", str(tmp_path / "desk.csv"), "--out", str(tmp_path / "out")]
    return main([*arguments, *options], tmp_path)


@pytest.mark.parametrize(
    ("headings", "factors", "options", "how"),
    [
        (["realized", "VaR 0.99", "ES 0.99"], [1, 1, 1], [], {}),
        (["Return", "VaR(1%)", "CVaR(1%)"], [100, -100, -100], [], {"sep": ";", "decimal": ","}),
        (["P&L", "10d_var_99", "Expected Shortfall"], [1e6, -1e6, 1e6], [], {}),
        (["Loss", "Value-at-Risk", "ES"], [-1, 1, 1], ["--level", "0.99"], {}),
        (list("abc"), [-1, 1, 1], ["--losses=a", "--var=b", "--es=c", "--level=0.99"], {}),
    ],
)
def test_any_sign_and_unit_gives_the_librarys_tests(
    tmp_path, capsys, table, headings, factors, options, how
):
    written = (table * factors).set_axis(headings, axis=1).iloc[::-1]
    assert backtest(tmp_path, written, *options, **how) == 0
    assert "warning" not in capsys.readouterr().err
    found = pd.read_csv(tmp_path / "out" / "backtest.csv", index_col="test")["p_value"]
    expected = rl.backtest(rl.Forecasts(table["r"], {0.99: table["v"]}, {0.99: table["e"]}))
    for test in ["Kupiec", "duration", "Acerbi-Szekely"]:
        assert found[test] == pytest.approx(expected.at[(0.99, test), "p_value"], rel=1e-5)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"return": "r", "VaR": "v"}, "does not say its level"),
        ({"return": "r", "VaR 99": "100 * v"}, "different units"),
        ({"return": "100 * r", "VaR 99": "v"}, "different units"),
        ({"return": "r", "VaR 99": "v", "ES 97.5": "e"}, "its own level"),
        ({"return": "r", "VaR 99": "v", "old VaR 99": "e"}, "Name one with --var"),
        ({"return": "r", "P&L": "r", "VaR 99": "v"}, "Name it with --returns"),
        ({"return": "r", "VaR 99": "r"}, "one sign throughout"),
        ({"return": "1 + r", "VaR 99": "v"}, "may hold prices"),
        ({"return": "r", "VaR 99": "e", "ES 99": "v"}, "ES is below VaR"),
        ({"return": "r", "limit": "v"}, "No heading says VaR"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, capsys, table, columns, words):
    written = pd.DataFrame({name: table.eval(formula) for name, formula in columns.items()})
    assert backtest(tmp_path, written) == 2
    assert words in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_blank_and_a_forecast_one_row_early_are_warned_of(tmp_path, capsys, table):
    written = pd.DataFrame({"return": table["r"], "VaR 99": table["v"].shift(-1)})
    written.loc["2019-02-14", "return"] = np.nan
    assert backtest(tmp_path, written) == 0
    said = capsys.readouterr().err
    assert "warning: Left out 1 day with a blank, and not tested: 2019-02-14" in said
    assert "warning: These forecasts may look ahead" in said
