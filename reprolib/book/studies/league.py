"""The entrants of chapter 11's league, and the simulation that checks its tests."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import reprolib as rl
from reprolib.book.studies.maarouf import QUICK_VINE
from reprolib.evaluation.comparison import confidence_set, diebold_mariano
from reprolib.evaluation.scores import fz0_loss
from reprolib.risk.forecasts import Forecasts

LONGEST_WINDOW = 1000  # of any entrant, so the days after it are the ones that all can forecast
RECOMMENDED = "recommended average"
_SINGLES = ("SP500", "AAPL", "BAC", "GE", "JNJ", "KO", "XOM")
_PORTFOLIOS = ("MSFT PG", "CVX HD JPM PFE", "AMD BBY LLY PEP UNH WMT")

# The margins that enter both by themselves and joined by a copula.
_EGARCH = rl.Garch(volatility="egarch", mean="zero", innovations=rl.SkewT())
_ARMA_GARCH = rl.Garch(mean=(1, 1), innovations=rl.SkewT())

# In the simulation, log volatility is a sum of past shocks that fade day by day.
_SHOCK_SIZE = 0.1
_PERSISTENCE = 0.98  # half of a shock is left after 34 days
_MEMORY = 200  # days, after which under 2% of a shock is left
_TRUE_NU = 5
_FORECAST_NOISE = 0.1  # a noisy forecast misses the volatility by about a tenth
_RESAMPLES = 100  # few for one confidence set, but the rate is a mean over many
_SIGNIFICANCE = 0.05
_BACKTESTS = [
    "Kupiec",
    "conditional coverage",
    "dynamic quantile",
    "McNeil-Frey",
    "Acerbi-Szekely",
    "Du-Escanciano",
    "Du-Escanciano conditional",
]


@dataclass(frozen=True)
class Entrant:
    """A model of the league, and how it is backtested.

    Attributes
    ----------
    source : str
        The author of the study that it comes from, or ``"baseline"``.
    model : object
        Anything that ``rl.roll`` takes.
    window : int
        The days to which it is fitted.
    pace : {"static", "dynamic", "copula"}
        Decides how often it is refitted: static models need it most, and copula models cost most.
    """

    source: str
    model: Any
    window: int
    pace: str


def series_of(columns: pd.Index, from_snapshot: bool) -> dict[str, list[str]]:
    """The positions on which the league is played: the columns of each, by its label.

    The snapshot gives seven single series and three portfolios. Other data gives up to seven
    of its columns, and their portfolio.
    """
    if from_snapshot:
        singles = list(_SINGLES)
        portfolios = [names.split() for names in _PORTFOLIOS]
    else:
        singles = list(columns[: len(_SINGLES)])
        portfolios = [singles] if len(singles) > 1 else []

    positions = {name: [name] for name in singles}
    for names in portfolios:
        positions[f"{len(names)} shares"] = names
    return positions


def entrants(assets: int, draws: int) -> dict[str, Entrant]:
    """The models for a position in ``assets`` series, by name.

    Each study's models have that study's window. The copula models enter only for a portfolio,
    and simulate ``draws`` scenarios a forecast.
    """
    field = _models_of_one_series() | _baselines(assets)
    if assets == 1:
        return field
    return field | _copula_models(draws)


def _models_of_one_series() -> dict[str, Entrant]:
    """The studies' models that take a portfolio's return as a single series."""
    return {
        "normal": Entrant("Vermeir", rl.Normal(), window=252, pace="static"),
        "GH": Entrant("Vermeir", rl.GeneralizedHyperbolic(), window=252, pace="static"),
        "GPD tail": Entrant("Vermeir", rl.PeaksOverThreshold(), window=1000, pace="static"),
        "Student t": Entrant("Halulu", rl.StudentT(), window=500, pace="static"),
        "EGARCH skewed t": Entrant("Vermeir", _EGARCH, window=500, pace="dynamic"),
        "ARMA-GARCH skewed t": Entrant("Maarouf", _ARMA_GARCH, window=750, pace="dynamic"),
    }


def _baselines(assets: int) -> dict[str, Entrant]:
    """The models in common use that the studies' have to beat, and the book's own choice."""

    def gjr(innovations: Any) -> Entrant:
        model = rl.Garch("gjr", innovations=innovations)
        return Entrant("baseline", model, window=1000, pace="dynamic")

    return {
        "historical simulation": Entrant("baseline", rl.Empirical(), window=500, pace="static"),
        "EWMA": Entrant("baseline", rl.Ewma(), window=500, pace="dynamic"),
        "filtered historical": gjr(rl.Empirical()),
        "GARCH-EVT": gjr(rl.PeaksOverThreshold()),
        "GJR skewed t": gjr(rl.SkewT()),
        RECOMMENDED: Entrant("baseline", rl.recommended_model(assets), window=1000, pace="dynamic"),
    }


def _copula_models(draws: int) -> dict[str, Entrant]:
    """The studies' models that join a margin for each asset by a copula."""

    def joined(source: str, margins: Any, copula: Any, window: int) -> Entrant:
        return Entrant(source, rl.CopulaModel(margins, copula, draws), window, pace="copula")

    mixture = rl.Mixture(rl.Clayton(), rl.Gumbel())
    student = rl.StudentT()
    hyperbolic = rl.GeneralizedHyperbolic()
    go_garch = rl.GoGarch(decorrelate=False)
    return {
        "EGARCH Clayton-Gumbel": joined("Vermeir", _EGARCH, mixture, window=375),
        "ARMA-GARCH vine": joined("Maarouf", _ARMA_GARCH, QUICK_VINE, window=750),
        "t margins, Gaussian": joined("Choroś", student, rl.GaussianCopula(), window=250),
        "t margins, Clayton": joined("Choroś", student, rl.Clayton(), window=250),
        "t margins, Gumbel": joined("Choroś", student, rl.Gumbel(), window=250),
        "t margins, Frank": joined("Choroś", student, rl.Frank(), window=250),
        "t margins, t": joined("Halulu", student, rl.TCopula(), window=500),
        "GH margins, t": joined("Halulu", hyperbolic, rl.TCopula(), window=500),
        "GO-GARCH, t": joined("Dang", go_garch, rl.TCopula(), window=500),
        "GO-GARCH, nested Gumbel": joined("Dang", go_garch, rl.Nested(), window=500),
    }


def rejection_rates(
    repeats: int, seed: int, days: int = 1000, level: float = 0.975
) -> pd.DataFrame:
    """How often each test rejects at 5%, on simulated days with clustered volatility and t tails.

    The two comparisons of models set a wrong forecast against the truth. For their size, in the
    column ``correct``, two equally noisy forecasts meet.

    Parameters
    ----------
    repeats : int
        The number of simulated backtests.
    seed : int
        Fixes the draws.
    days : int
        The length of each backtest.
    level : float
        The confidence level of VaR and ES.

    Returns
    -------
    DataFrame
        The fraction of backtests rejected, with a row for each test and a column for the correct
        forecast and for each wrong one.
    """
    generator = np.random.default_rng(seed)
    rejections: dict[str, list[pd.Series]] = {}
    for repeat in range(repeats):
        for case, contest in _simulated_contests(generator, days, level).items():
            p_values = rl.backtest(contest.tested, _BACKTESTS, seed=seed).loc[level, "p_value"]
            first, second = (fz0_loss(rival, level) for rival in contest.rivals)
            p_values["Diebold-Mariano"] = diebold_mariano(first, second).p_value
            losses = pd.DataFrame({"first": first, "second": second})
            by_model = confidence_set(losses, seed=repeat, resamples=_RESAMPLES)
            p_values["model confidence set"] = by_model.min()
            rejections.setdefault(case, []).append(p_values < _SIGNIFICANCE)

    rates = {case: pd.concat(each, axis=1).mean(axis=1) for case, each in rejections.items()}
    return pd.DataFrame(rates)


class _Contest(NamedTuple):
    """The forecasts that the backtests judge, and the two that the comparisons set side by side."""

    tested: Forecasts
    rivals: tuple[Forecasts, Forecasts]


def _simulated_contests(
    generator: np.random.Generator, days: int, level: float
) -> dict[str, _Contest]:
    """Simulates one history of returns, and forecasts it correctly and in three wrong ways."""
    student = rl.StudentT().innovation_law(nu=_TRUE_NU)
    volatility = _clustered_volatility(generator, days)
    returns = volatility * student.sample(days, generator)

    def forecasts(scale: np.ndarray, law: Any = student) -> Forecasts:
        return Forecasts(
            returns,
            var={level: scale * law.var(level)},
            es={level: scale * law.es(level)},
            pit=law.cdf(returns / scale),
            volatility=scale,
        )

    def noisy_forecasts() -> Forecasts:
        return forecasts(volatility * np.exp(generator.normal(0, _FORECAST_NOISE, days)))

    truth = forecasts(volatility)
    average_volatility = np.sqrt(np.mean(volatility**2))
    wrong = {
        "risk 20% too low": forecasts(0.8 * volatility),
        "normal tails": forecasts(volatility, rl.Normal().innovation_law()),
        "volatility ignored": forecasts(np.full(days, average_volatility)),
    }
    contests = {"correct": _Contest(truth, rivals=(noisy_forecasts(), noisy_forecasts()))}
    for case, tested in wrong.items():
        contests[case] = _Contest(tested, rivals=(tested, truth))
    return contests


def _clustered_volatility(generator: np.random.Generator, days: int) -> np.ndarray:
    """A volatility for each day, whose logarithm is a fading sum of the shocks so far."""
    shocks = generator.normal(0, _SHOCK_SIZE, days + _MEMORY - 1)
    fading = _PERSISTENCE ** np.arange(_MEMORY)
    return np.exp(np.convolve(shocks, fading, "valid"))
