"""Every test of one model's forecasts in one table."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from reprolib.distributions.law import tail_probability
from reprolib.errors import ReprolibError, require_choice
from reprolib.evaluation import coverage, shortfall
from reprolib.evaluation.outcome import Outcome, undefined
from reprolib.evaluation.scores import fz0_loss, pinball_loss
from reprolib.risk.forecasts import Forecasts

_SCORES = ("pinball loss", "FZ0 loss")


def _tests(forecasts: Forecasts, level: float, seed: int) -> dict[str, Callable[[], Outcome]]:
    share, hits = tail_probability(level), forecasts.exceedances(level).to_numpy()
    losses, var = -forecasts.realized.to_numpy(), forecasts.var[level].to_numpy()
    es = np.empty(0) if forecasts.es is None else forecasts.es[level].to_numpy()
    pit = np.empty(0) if forecasts.pit is None else forecasts.pit.to_numpy()
    scale = var if forecasts.volatility is None else forecasts.volatility.to_numpy()
    no_es, no_pit = (
        undefined("needs ES forecasts"),
        undefined("needs pit, the forecast cdf at each return"),
    )
    return {
        "Kupiec": lambda: coverage.kupiec(hits, share),
        "binomial z": lambda: coverage.binomial_z(hits, share),
        "time until first failure": lambda: coverage.time_until_first_failure(hits, share),
        "independence": lambda: coverage.independence(hits, share),
        "conditional coverage": lambda: coverage.conditional_coverage(hits, share, seed),
        "mixed Kupiec": lambda: coverage.mixed_kupiec(hits, share, seed),
        "duration": lambda: coverage.duration(hits, share, seed),
        "dynamic quantile": lambda: coverage.dynamic_quantile(hits, share, var, seed=seed),
        "traffic light": lambda: coverage.traffic_light(hits, share),
        "McNeil-Frey": lambda: (
            shortfall.mcneil_frey(losses, var, es, scale, seed) if es.size else no_es
        ),
        "Acerbi-Szekely": lambda: (
            shortfall.acerbi_szekely(losses, var, es, share, seed) if es.size else no_es
        ),
        "Du-Escanciano": lambda: shortfall.du_escanciano(pit, share) if pit.size else no_pit,
        "Du-Escanciano conditional": lambda: (
            shortfall.du_escanciano_conditional(pit, share, seed=seed) if pit.size else no_pit
        ),
        "pinball loss": lambda: Outcome(
            pinball_loss(forecasts, level).mean(), np.nan, "lower is better"
        ),
        "FZ0 loss": lambda: (
            Outcome(fz0_loss(forecasts, level).mean(), np.nan, "lower is better")
            if es.size
            else no_es
        ),
    }


def backtest(
    forecasts: Forecasts,
    tests: Sequence[str] | None = None,
    significance: float = 0.05,
    seed: int = 0,
) -> pd.DataFrame:
    """One row per level and test, for all ``tests`` unless some are named.

    ``verdict`` is ``pass``, ``reject``, or ``undefined`` with the reason in ``note``. The traffic light's verdict
    is its zone, and the two losses have the verdict ``score``.
    """
    if not isinstance(forecasts, Forecasts):
        raise ReprolibError(
            "backtest takes the result of rl.roll, or your own forecasts wrapped in rl.Forecasts."
        )
    if not 0 < significance < 0.5:
        raise ReprolibError(
            f"significance is a small probability such as 0.05, not {significance}."
        )
    rows = {}
    for level in forecasts.levels:
        available = _tests(forecasts, level, seed)
        counts = {
            "exceedances": forecasts.exceedances(level).sum(),
            "expected": len(forecasts) * tail_probability(level),
        }
        for name in [tests] if isinstance(tests, str) else tests or available:
            require_choice("test", name, available)
            outcome = available[name]()
            verdict = "reject" if outcome.p_value < significance else "pass"
            if np.isnan(outcome.statistic):
                verdict = "undefined"
            elif name == "traffic light":
                verdict, outcome = (
                    outcome.note,
                    outcome._replace(note=f"last {coverage.BASEL_DAYS} forecasts"),
                )
            elif name in _SCORES:
                verdict = "score"
            values = {"statistic": float(outcome.statistic), "p_value": outcome.p_value}
            rows[level, name] = counts | values | {"verdict": verdict, "note": outcome.note}
    return pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows, names=["level", "test"]))


def verdict_table(
    models: dict[str, Forecasts],
    level: float,
    tests: Sequence[str] = ("Kupiec", "conditional coverage", "McNeil-Frey"),
    seed: int = 0,
) -> pd.DataFrame:
    """One row per model: its counts, each test's p-value (NaN where undefined) and how many fits fell back."""
    rows = {}
    for name, forecasts in models.items():
        available, hits = _tests(forecasts, level, seed), forecasts.exceedances(level)
        for test in tests:
            require_choice("test", test, available)
        counts = {
            "days": len(hits),
            "expected": len(hits) * tail_probability(level),
            "exceedances": hits.sum(),
        }
        p_values = {f"{test} p": available[test]().p_value for test in tests}
        rows[name] = counts | p_values | {"fallbacks": len(forecasts.fallbacks)}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")
