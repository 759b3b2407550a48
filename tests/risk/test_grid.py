"""Every public model, for every sort of position and return, against a plain simulation.

The process is known: two assets whose simple or log returns are normal and independent over time.
Each model has it as a special case, so each must find its VaR and ES, and pass its own backtest.
A seeded few of the cases run with the other tests, and `make grid` runs them all.
"""

import itertools
import random
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import reprolib as rl

pytestmark = [
    pytest.mark.filterwarnings("error"),
    pytest.mark.filterwarnings("ignore::reprolib.BoundaryWarning"),
]
LEVEL = 0.99
WINDOW = 3000
# The other units only rescale the numbers, so a short backtest of them is enough.
TESTED_PERIODS = {"fraction": 300, "percent": 40, "money": 40}
# The error of a tail estimated from 3000 days, or from the draws, is about 3%.
TOLERANCE = 0.10


def joined(copula, margins=rl.Normal()):
    return rl.CopulaModel(margins, copula, draws=20_000)


# Each model, with a correlation of the two assets that it can express.
MODELS = {
    "Normal": (rl.Normal(), 0.5),
    "StudentT": (rl.StudentT(), 0.5),
    "SkewT": (rl.SkewT(), 0.5),
    "SkewNormal": (rl.SkewNormal(), 0.5),
    "Ged": (rl.Ged(), 0.5),
    "GeneralizedHyperbolic": (rl.GeneralizedHyperbolic(), 0.5),
    "Empirical": (rl.Empirical(), 0.5),
    "PeaksOverThreshold": (rl.PeaksOverThreshold(), 0.5),
    "Garch": (rl.Garch(), 0.5),
    "Ewma": (rl.Ewma(0.99), 0.5),
    "Average": (rl.Average(rl.Normal(), rl.Garch("gjr", innovations=rl.SkewT())), 0.5),
    "recommended_model": (rl.recommended_model(2), 0.5),
    "CopulaModel": (joined(rl.GaussianCopula(), rl.Garch("egarch", innovations=rl.SkewT())), 0.5),
    "Dcc": (joined(rl.GaussianCopula(), rl.Dcc()), 0.5),
    "GoGarch": (joined(rl.GaussianCopula(), rl.GoGarch()), 0.5),
    "GaussianCopula": (joined(rl.GaussianCopula()), 0.5),
    "TCopula": (joined(rl.TCopula()), 0.5),
    "Vine": (joined(rl.Vine(("gaussian", "clayton", "gumbel"))), 0.5),
    "Independence": (joined(rl.Independence()), 0.0),
    "Clayton": (joined(rl.Clayton()), 0.0),
    "Gumbel": (joined(rl.Gumbel()), 0.0),
    "Frank": (joined(rl.Frank()), 0.0),
    "Joe": (joined(rl.Joe()), 0.0),
    "AliMikhailHaq": (joined(rl.AliMikhailHaq()), 0.0),
    "Survival": (joined(rl.Survival(rl.Gumbel())), 0.0),
    "Mixture": (joined(rl.Mixture(rl.Clayton(), rl.Gumbel())), 0.0),
    "Nested": (joined(rl.Nested()), 0.0),
    "Comonotone": (joined(rl.Comonotone()), 1.0),
    "Countermonotone": (joined(rl.Countermonotone()), -1.0),
    "Arch": (rl.Arch(), 0.5),
}
POSITIONS = {"long": [0.7, 0.3], "short": [-0.7, -0.3], "long-short": [0.3, -0.7]}
VOLATILITIES = {"daily": [0.03, 0.02], "weekly": [0.04, 0.03]}
CAPITAL = 250_000


class Case(NamedTuple):
    model: str
    position: str
    horizon: int
    kind: str
    unit: str
    frequency: str


def cases(whole_grid):
    settings = list(
        itertools.product(
            POSITIONS, [1, 10], ["simple", "log"], ["fraction", "percent", "money"], VOLATILITIES
        )
    )
    if whole_grid:
        return [Case(model, *setting) for model in MODELS for setting in settings]
    # Each model gets one setting, and the two ways to reach a portfolio get every third.
    random.Random(0).shuffle(settings)
    chosen = [Case(model, *setting) for model, setting in zip(MODELS, settings, strict=False)]
    return chosen + [
        Case(model, *setting)
        for model in ("Normal", "GaussianCopula")
        for setting in settings[-24:]
    ]


def pytest_generate_tests(metafunc):
    if "case" in metafunc.fixturenames:
        chosen = cases(metafunc.config.getoption("--whole-grid"))
        metafunc.parametrize("case", chosen, ids=lambda case: "-".join(map(str, case)))


def correlated(shocks, correlation, frequency):
    """Returns of the two assets from independent standard normal shocks, with assets last."""
    first = shocks[..., 0]
    second = correlation * first + np.sqrt(1 - correlation**2) * shocks[..., 1]
    return np.stack([first, second], axis=-1) * VOLATILITIES[frequency]


def history(correlation, frequency, tested_days):
    """A window, and then the days of a backtest.

    The window's last days are all of ordinary size, so that models with a memory end at the true
    volatility.
    """
    rng = np.random.default_rng(0)
    window = stats.norm.ppf(stats.qmc.Halton(2, rng=rng).random(WINDOW))
    window = rng.permutation(window)
    typical = np.argsort(np.abs(np.abs(window) - 1).sum(axis=1))[:60]
    window = np.vstack([np.delete(window, typical, axis=0), rng.permutation(window[typical])])
    shocks = np.vstack([window, rng.standard_normal((tested_days, 2))])
    days = pd.date_range(
        "1900-01-01", periods=len(shocks), freq="B" if frequency == "daily" else "W"
    )
    return pd.DataFrame(correlated(shocks, correlation, frequency), days, ["A", "B"])


def profit(daily, position, kind):
    """What the position earns if it is bought and then held. Days run along the second axis."""
    growth = np.exp(daily) if kind == "log" else 1 + daily
    return (growth.prod(axis=1) - 1) @ POSITIONS[position]


def as_reported(profits, case):
    if case.unit == "money":
        return CAPITAL * profits
    reported = np.log1p(profits) if case.kind == "log" else profits
    return 100 * reported if case.unit == "percent" else reported


@cache
def true_profits(correlation, position, horizon, kind, frequency):
    shocks = np.random.default_rng(1).standard_normal((200_000, horizon, 2))
    return profit(correlated(shocks, correlation, frequency), position, kind)


def is_beyond_ewma(case):
    """A volatile short position's log return is skewed, and RiskMetrics has no skew or mean."""
    is_volatile_short = case.position == "short" and case.frequency == "weekly"
    return (
        case.model == "Ewma" and is_volatile_short and case.kind == "log" and case.unit != "money"
    )


def test_a_model_finds_the_true_risk_and_passes_its_own_backtest(case, request):
    if is_beyond_ewma(case):
        request.applymarker(
            pytest.mark.xfail(strict=True, reason="a symmetric law for a skewed return")
        )
    model, correlation = MODELS[case.model]
    tested_periods = TESTED_PERIODS[case.unit]
    fractions = history(correlation, case.frequency, tested_periods * case.horizon)
    returns = 100 * fractions if case.unit == "percent" else fractions
    weights = (CAPITAL if case.unit == "money" else 1) * pd.Series(
        POSITIONS[case.position], ["A", "B"]
    )
    options = {
        "horizon": case.horizon,
        "kind": case.kind,
        "unit": "percent" if case.unit == "percent" else None,
    }

    losses = -as_reported(
        true_profits(correlation, case.position, case.horizon, case.kind, case.frequency), case
    )
    var = np.quantile(losses, LEVEL)
    risk = rl.forecast(model, returns[:WINDOW], weights, [LEVEL], **options).loc[LEVEL]
    assert [risk["VaR"], risk["ES"]] == pytest.approx(
        [var, losses[losses > var].mean()], rel=TOLERANCE
    )

    forecasts = rl.roll(
        with_few_draws(model), returns, weights, WINDOW, len(returns), [0.9], **options
    )
    periods = fractions[WINDOW:].to_numpy().reshape(tested_periods, case.horizon, 2)
    assert forecasts.realized.to_numpy() == pytest.approx(
        as_reported(profit(periods, case.position, case.kind), case)
    )
    assert rl.backtest(forecasts, "Kupiec", significance=0.001)["verdict"].item() == "pass"


def with_few_draws(model):
    """The backtest is at 90%, where 300 periods have some power and few draws are enough."""
    if isinstance(model, rl.CopulaModel):
        return rl.CopulaModel(model.margins, model.copula, draws=1000)
    return model


def test_the_grid_has_every_public_model():
    from reprolib.copulas.base import Copula
    from reprolib.distributions.margin import Margin
    from reprolib.risk.task import PortfolioModel
    from reprolib.volatility.joint import MultivariateFilter

    public = {name: getattr(rl, name) for name in rl.__all__}
    kinds = (Margin, Copula, PortfolioModel, MultivariateFilter)
    models = {
        name for name, each in public.items() if isinstance(each, type) and issubclass(each, kinds)
    }
    assert models | {"recommended_model"} == set(MODELS)


@pytest.mark.parametrize("weight", [1.0, -1.0])
@pytest.mark.parametrize("horizon", [1, 10])
def test_garch_finds_the_risk_of_a_garch_process_after_a_storm(weight, horizon):
    rng = np.random.default_rng(2)

    def simulate(variance, days, paths):
        returns = np.empty((days, paths))
        for day in range(days):
            returns[day] = np.sqrt(variance * 6 / 8) * rng.standard_t(8, paths)
            variance = 2e-5 + 0.08 * returns[day] ** 2 + 0.9 * variance
        return returns, variance

    past, variance = simulate(1e-3, 20_000, 1)
    past = np.append(past, -0.15)
    future, _ = simulate(2e-5 + 0.08 * 0.15**2 + 0.9 * variance, horizon, 200_000)
    expected = np.quantile(-weight * ((1 + future).prod(axis=0) - 1), LEVEL)
    risk = rl.forecast(rl.Garch(innovations=rl.StudentT()), past, [weight], horizon=horizon)
    assert risk.at[LEVEL, "VaR"] == pytest.approx(expected, rel=0.06)
