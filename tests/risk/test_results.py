"""What forecasts and portfolio fits say of themselves, and what a user's own model can rely on."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import reprolib as rl
from reprolib.risk.task import PortfolioModel, Risk, Task, WindowResult

pytestmark = pytest.mark.filterwarnings("error")
RETURNS = rl.to_returns(rl.load_dataset("snapshot")[["AAPL", "KO"]].dropna()).iloc[-300:]
MONEY = {"AAPL": 60_000, "KO": 40_000}
MODEL = rl.CopulaModel(rl.Normal(), rl.GaussianCopula(), draws=20_000)


@pytest.mark.parametrize(
    ("returns", "options", "unit"),
    [
        (RETURNS, {}, "fraction"),
        (RETURNS, {"weights": [2, -1]}, "fraction"),
        (RETURNS, {"weights": MONEY}, "money"),
        (100 * RETURNS, {}, "percent"),
        (100 * RETURNS, {"unit": "percent"}, "percent"),
        (100 * RETURNS, {"unit": "percent", "weights": MONEY}, "money"),
        (777 * RETURNS, {"unit": "money"}, "money"),
        (777 * RETURNS, {}, None),
    ],
)
def test_forecasts_know_their_unit(returns, options, unit):
    assert rl.roll(rl.Normal(), returns, window=250, refit_every=50, **options).unit == unit


def test_the_table_says_its_numbers_in_words_and_stays_a_dataframe():
    table = MODEL.fit(RETURNS).risk([0.975], MONEY, horizon=10)
    text = " ".join(repr(pickle.loads(pickle.dumps(table)).summary()).split())
    var = f"{table.at[0.975, 'VaR']:,.0f}"
    assert text.startswith(
        f"Over the next 10 days, there is a 2.5% chance of losing more than {var}"
    )
    assert f"the average loss is {table.at[0.975, 'ES']:,.0f}" in text
    assert "standard errors" in text
    assert "money" in text
    assert list(table.columns) == ["VaR", "ES", "VaR se", "ES se"]
    assert type(100 * table) is pd.DataFrame


def test_a_portfolio_can_be_simulated_by_hand_from_its_parts():
    fit = rl.CopulaModel(rl.Garch(), rl.TCopula(), draws=5000).fit(RETURNS)
    uniforms = fit.copula.law.sample(5000, seed=0)
    losses = np.zeros(5000)
    for column, asset in enumerate(RETURNS):
        losses -= MONEY[asset] * fit.margins[asset].law.ppf(uniforms[:, column])
    assert np.quantile(losses, 0.99) == pytest.approx(fit.var(0.99, MONEY), rel=0.01)


@pytest.mark.parametrize("model", [MODEL, rl.Average(rl.Normal(), MODEL)])
def test_a_fit_shows_tomorrows_risk_in_a_few_short_lines(model):
    fit = model.fit(RETURNS.rename(columns={"KO": "<b>"}))
    lines = repr(fit).splitlines()
    assert f"{fit.var():.2%}" in repr(fit)
    assert len(lines) < 10
    assert max(map(len, lines)) < 80
    assert "<b>" not in fit._repr_html_()


@pytest.mark.parametrize("model", [rl.CopulaModel(rl.Empirical()), rl.Average(rl.Empirical())])
def test_a_fit_shows_no_number_that_needs_a_warning(model):
    assert "%" not in repr(model.fit(RETURNS["KO"].iloc[-50:])).replace("99%", "")


def test_the_summary_of_an_average_ends_in_its_own_risk():
    fit = rl.Average(rl.Normal(), rl.Normal(), MODEL).fit(RETURNS)
    summary = fit.summary(0.95, MONEY)
    assert len(summary) == 4
    assert list(summary.loc["average"]) == pytest.approx(
        [fit.var(0.95, MONEY), fit.es(0.95, MONEY)]
    )


class Homemade(PortfolioModel):
    """It reads ``task.shares``, and reports a fallback as a plain tuple."""

    min_observations = 20

    def run(self, task):
        results = []
        for window in task.windows:
            days = len(task.days(window))
            var = np.tile(task.shares, (days, 1))
            risk = Risk(var, var, 0 * var, 0 * var, np.full(days, 0.5), np.ones(days))
            results.append(WindowResult(risk, [("KO", "it rained", "a guess")]))
        return results


def test_a_users_model_may_read_shares_and_give_plain_tuples():
    forecasts = rl.roll(Homemade(), RETURNS, window=250, refit_every=50, levels=[0.95])
    assert (forecasts.var[0.95] == 0.05).all()
    assert forecasts.fallbacks.iloc[0, 1:].tolist() == ["KO", "it rained", "a guess"]
    with pytest.raises(rl.FitError, match="cannot be fitted to KO: it rained"):
        rl.forecast(Homemade(), RETURNS)


def test_a_task_takes_its_tail_probabilities_under_either_name():
    task = Task(np.zeros((1, 1)), ["KO"], np.ones((1, 1)), np.zeros(1), [], [0.01], 1, "simple", 0)
    assert task.tails == [0.01]
    assert replace(task, shares=[0.05]).tails == [0.05]
    assert replace(task, tails=[0.1]).shares == [0.1]
    with pytest.raises(AttributeError):
        task.shares = [0.5]


def test_a_misspelt_kind_is_refused_and_not_taken_for_log_returns():
    with pytest.raises(rl.ReprolibError, match="kind of return"):
        MODEL.fit(RETURNS, kind="simpel")
    with pytest.raises(rl.ReprolibError, match="kind of return"):
        MODEL.fit(RETURNS).simulate(horizon=10, kind="simpel")
