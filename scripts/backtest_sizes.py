"""Measures how often each backtest rejects a true model at 5%, for the table of docs/backtests.md.

The returns are simulated: a GARCH(1,1) with t innovations. The forecasts use its true parameters.
"""

import argparse

import numpy as np
import pandas as pd
from scipy import stats

import reprolib as rl
from reprolib.book.scoreboard.markup import markdown_table

LENGTHS = (250, 1000, 2500)
LEVELS = (0.99, 0.975)
_DEGREES_OF_FREEDOM = 5
# A typical daily GARCH, whose long-run variance is 1.
_OMEGA = 0.02
_ALPHA = 0.08
_BETA = 0.90
_BURN_IN = 250  # days in which the variance forgets where it started
_SEEDS = 10  # so that no one simulated null distribution decides the result


def true_forecasts(days: int, rng: np.random.Generator) -> rl.Forecasts:
    """Simulated returns beside their true VaR, ES and distribution."""
    nu = _DEGREES_OF_FREEDOM
    to_unit_variance = np.sqrt((nu - 2) / nu)
    draws = rng.standard_t(nu, days + _BURN_IN)
    variances = [1.0]
    for innovation in to_unit_variance * draws[:-1]:
        variances.append(_OMEGA + (_ALPHA * innovation**2 + _BETA) * variances[-1])
    scale = to_unit_variance * np.sqrt(variances)[_BURN_IN:]
    draws = draws[_BURN_IN:]

    var = {}
    es = {}
    for level in LEVELS:
        quantile = stats.t.ppf(level, nu)
        var[level] = scale * quantile
        density = stats.t.pdf(quantile, nu)
        es[level] = scale * density * (nu + quantile**2) / ((nu - 1) * (1 - level))
    return rl.Forecasts(scale * draws, var, es, pit=stats.t.cdf(draws, nu), volatility=scale)


def sizes(days: int, repeats: int, tests: list[str] | None) -> pd.Series:
    """By level and test, the fraction of samples that reject. An undefined test does not."""
    rng = np.random.default_rng(days)
    rejections = []
    for repeat in range(repeats):
        report = rl.backtest(true_forecasts(days, rng), tests, seed=repeat % _SEEDS)
        verdicts = report.loc[report["verdict"] != "score", "verdict"]
        rejections.append(verdicts.isin(["reject", "yellow", "red"]))
    return pd.concat(rejections, axis=1).mean(axis=1)


def main() -> None:
    """Prints the table in Markdown, in percent."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=1000, help="samples of each length")
    parser.add_argument("--tests", nargs="+", help="only these tests")
    arguments = parser.parse_args()
    by_length = {days: sizes(days, arguments.repeats, arguments.tests) for days in LENGTHS}
    columns = {}
    for level in LEVELS:
        for days in LENGTHS:
            columns[f"{100 * level:g}%, {days:,} days"] = by_length[days][level]
    table = pd.DataFrame(columns).map(lambda rate: f"{100 * rate:.1f}")
    print(markdown_table(["test", *table.columns], table.itertuples()))


if __name__ == "__main__":
    main()
