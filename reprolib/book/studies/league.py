"""The entrants of chapter 11's league, and the simulation that checks its tests."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import reprolib as rl
from reprolib.book.studies.maarouf import QUICK_VINE
from reprolib.evaluation.comparison import confidence_set, diebold_mariano
from reprolib.evaluation.scores import fz0_loss
from reprolib.risk.forecasts import Forecasts

LONGEST_WINDOW = 1000
RECOMMENDED = "recommended average"
_SINGLES = ("SP500", "AAPL", "BAC", "GE", "JNJ", "KO", "XOM")
_PORTFOLIOS = ("MSFT PG", "CVX HD JPM PFE", "AMD BBY LLY PEP UNH WMT")


@dataclass(frozen=True)
class Entrant:
    source: str  # a study, or "baseline"
    model: Any
    window: int
    pace: (
        str  # how often it is refitted: "static" models need it most, and "copula" models cost most
    )


def series_of(columns: pd.Index, from_snapshot: bool) -> dict[str, list[str]]:
    """Seven single series and three portfolios; on other data, up to seven columns and their portfolio."""
    if from_snapshot:
        groups = [[name] for name in _SINGLES] + [names.split() for names in _PORTFOLIOS]
    else:
        groups = [[name] for name in columns[:7]] + [list(columns[:7])] * (len(columns) > 1)
    return {names[0] if len(names) == 1 else f"{len(names)} shares": names for names in groups}


def entrants(assets: int, draws: int) -> dict[str, Entrant]:
    """Each study's models with its own window, then the baselines."""
    egarch, arma = (
        rl.Garch("egarch", "zero", rl.SkewT()),
        rl.Garch(mean=(1, 1), innovations=rl.SkewT()),
    )
    tails, student = rl.PeaksOverThreshold(), rl.StudentT()
    field = {
        "normal": Entrant("Vermeir", rl.Normal(), 252, "static"),
        "GH": Entrant("Vermeir", rl.GeneralizedHyperbolic(), 252, "static"),
        "GPD tail": Entrant("Vermeir", tails, 1000, "static"),
        "Student t": Entrant("Halulu", student, 500, "static"),
        "EGARCH skewed t": Entrant("Vermeir", egarch, 500, "dynamic"),
        "ARMA-GARCH skewed t": Entrant("Maarouf", arma, 750, "dynamic"),
        "historical simulation": Entrant("baseline", rl.Empirical(), 500, "static"),
        "EWMA": Entrant("baseline", rl.Ewma(), 500, "dynamic"),
        "filtered historical": Entrant(
            "baseline", rl.Garch("gjr", innovations=rl.Empirical()), 1000, "dynamic"
        ),
        "GARCH-EVT": Entrant("baseline", rl.Garch("gjr", innovations=tails), 1000, "dynamic"),
        "GJR skewed t": Entrant(
            "baseline", rl.Garch("gjr", innovations=rl.SkewT()), 1000, "dynamic"
        ),
        RECOMMENDED: Entrant("baseline", rl.recommended_model(assets), 1000, "dynamic"),
    }
    if assets == 1:
        return field
    separate = rl.GoGarch(decorrelate=False)
    joined: dict[str, tuple[str, Any, Any, int]] = {
        "EGARCH Clayton-Gumbel": ("Vermeir", egarch, rl.Mixture(rl.Clayton(), rl.Gumbel()), 375),
        "ARMA-GARCH vine": ("Maarouf", arma, QUICK_VINE, 750),
        "t margins, Gaussian": ("Choroś", student, rl.GaussianCopula(), 250),
        "t margins, Clayton": ("Choroś", student, rl.Clayton(), 250),
        "t margins, Gumbel": ("Choroś", student, rl.Gumbel(), 250),
        "t margins, Frank": ("Choroś", student, rl.Frank(), 250),
        "t margins, t": ("Halulu", student, rl.TCopula(), 500),
        "GH margins, t": ("Halulu", rl.GeneralizedHyperbolic(), rl.TCopula(), 500),
        "GO-GARCH, t": ("Dang", separate, rl.TCopula(), 500),
        "GO-GARCH, nested Gumbel": ("Dang", separate, rl.Nested(), 500),
    }
    return field | {
        name: Entrant(source, rl.CopulaModel(margins, copula, draws), window, "copula")
        for name, (source, margins, copula, window) in joined.items()
    }


def rejection_rates(
    repeats: int, seed: int, days: int = 1000, level: float = 0.975
) -> pd.DataFrame:
    """How often each test rejects at 5%, on simulated days whose volatility clusters and whose tails are a t's.

    The two comparisons set a forecast against the truth; for their size, two equally noisy forecasts meet.
    """
    rng, law = np.random.default_rng(seed), rl.StudentT().innovation_law(nu=5)
    tests = ["Kupiec", "conditional coverage", "dynamic quantile", "McNeil-Frey", "Acerbi-Szekely"]
    tests += ["Du-Escanciano", "Du-Escanciano conditional"]
    rejections: dict[str, list[pd.Series]] = {}
    for repeat in range(repeats):
        scale = np.exp(np.convolve(rng.normal(0, 0.1, days + 199), 0.98 ** np.arange(200), "valid"))
        returns = scale * law.sample(days, rng)

        def forecasts(
            scale: np.ndarray, law: Any = law, returns: np.ndarray = returns
        ) -> Forecasts:
            var, es = {level: scale * law.var(level)}, {level: scale * law.es(level)}
            return Forecasts(returns, var, es, pit=law.cdf(returns / scale), volatility=scale)

        truth, noisy = (
            forecasts(scale),
            [forecasts(scale * np.exp(rng.normal(0, 0.1, days))) for _ in range(2)],
        )
        wrong = {
            "risk 20% too low": forecasts(0.8 * scale),
            "normal tails": forecasts(scale, rl.Normal().innovation_law()),
            "volatility ignored": forecasts(np.full(days, np.sqrt(np.mean(scale**2)))),
        }
        for case, tested in {"correct": truth, **wrong}.items():
            pair = noisy if case == "correct" else [tested, truth]
            losses = pd.DataFrame({k: fz0_loss(each, level) for k, each in enumerate(pair)})
            p_values = rl.backtest(tested, tests, seed=seed).loc[level, "p_value"]
            p_values["Diebold-Mariano"] = diebold_mariano(losses[0], losses[1]).p_value
            p_values["model confidence set"] = confidence_set(losses, repeat, resamples=100).min()
            rejections.setdefault(case, []).append(p_values < 0.05)
    return pd.DataFrame(
        {case: pd.concat(each, axis=1).mean(axis=1) for case, each in rejections.items()}
    )
