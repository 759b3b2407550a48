"""Ten times the usual days, assets and draws, on simulated returns. Each case has a process of its own."""

import sys
from collections.abc import Iterator

import numpy as np
import pandas as pd

import reprolib as rl
from benchmarks.measure import Row, seconds, watched

_EGARCH = rl.Garch("egarch", "zero", rl.SkewT())
_COPULAS = {
    "Clayton-Gumbel": rl.Mixture(rl.Clayton(), rl.Gumbel()),
    "t": rl.TCopula(),
    "vine of 2 trees": rl.Vine(
        ("indep", "gaussian", "clayton", "gumbel", "frank"), truncation=2, screen=True
    ),
}
# copula, assets, days forecast, draws, and the gigabytes allowed
_CASES = [
    ("none", 1, 4_000, 0, 2),
    ("none", 1, 40_000, 0, 2),
    ("t", 10, 20, 100_000, 2),
    ("t", 100, 20, 100_000, 2),
    ("vine of 2 trees", 10, 20, 100_000, 2),
    ("vine of 2 trees", 100, 20, 100_000, 2),
    ("Clayton-Gumbel", 9, 20, 100_000, 2),
    ("Clayton-Gumbel", 9, 20, 1_000_000, 2),
    ("Clayton-Gumbel", 30, 320, 100_000, 1),
]


def _backtest_seconds(copula: str, assets: int, days: int, draws: int) -> float:
    rng = np.random.default_rng(0)
    volatility = 0.01 * np.exp(
        np.convolve(rng.normal(0, 0.08, days + 699), 0.98 ** np.arange(200), "valid")
    )
    shocks = rng.standard_t(6, (days + 500, 1)) + rng.standard_t(6, (days + 500, assets))
    returns = pd.DataFrame(volatility[:, None] * shocks / 2)
    model = rl.CopulaModel(_EGARCH, _COPULAS[copula], draws) if assets > 1 else _EGARCH
    rl.roll(model, returns.iloc[:510, :3], window=500, refit_every=10)  # loads the compiled kernels
    return seconds(lambda: rl.roll(model, returns, window=500, refit_every=10))


def rows(data: str) -> Iterator[Row]:
    for number, (copula, assets, days, draws, limit) in enumerate(_CASES):
        _, gigabytes, output = watched([sys.executable, "-m", "benchmarks.growth", str(number)])
        what = f"{copula}, {assets} assets, {draws:,} draws" if assets > 1 else "one series"
        measured = f"{float(output):.2f} s, {gigabytes:.2f} GB"
        yield Row(f"{what}, {days:,} days", measured, f"{limit} GB", gigabytes < limit)


if __name__ == "__main__":
    print(_backtest_seconds(*_CASES[int(sys.argv[1])][:4]))
