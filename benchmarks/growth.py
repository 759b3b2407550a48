"""Ten times the usual days, assets and draws, on simulated returns.

Each case has a process of its own, so that its peak of memory is its own too.
"""

import sys
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

import reprolib as rl
from benchmarks.measure import Row, seconds, watched

_EGARCH = rl.Garch("egarch", "zero", rl.SkewT())
_VINE_FAMILIES = ("indep", "gaussian", "clayton", "gumbel", "frank")
_COPULAS = {
    "Clayton-Gumbel": rl.Mixture(rl.Clayton(), rl.Gumbel()),
    "t": rl.TCopula(),
    "vine of 2 trees": rl.Vine(_VINE_FAMILIES, truncation=2, screen=True),
}
_WINDOW = 500
_REFIT_EVERY = 10
_MEMORY_DAYS = 200  # for which a shock to the simulated volatility lasts


@dataclass(frozen=True)
class Case:
    """One backtest of ``days`` forecasts, which may use ``gigabytes`` of memory."""

    copula: str | None = None
    assets: int = 1
    days: int = 20
    draws: int = 100_000
    gigabytes: int = 2

    def __str__(self) -> str:
        if self.copula is None:
            return f"one series, {self.days:,} days"
        return f"{self.copula}, {self.assets} assets, {self.draws:,} draws, {self.days:,} days"


_CASES = [
    Case(days=4_000),
    Case(days=40_000),
    Case("t", assets=10),
    Case("t", assets=100),
    Case("vine of 2 trees", assets=10),
    Case("vine of 2 trees", assets=100),
    Case("Clayton-Gumbel", assets=9),
    Case("Clayton-Gumbel", assets=9, draws=1_000_000),
    Case("Clayton-Gumbel", assets=30, days=320, gigabytes=1),
]


def _simulated_returns(days: int, assets: int) -> pd.DataFrame:
    """Heavy-tailed returns with a common factor, and a volatility that wanders around 1%."""
    rng = np.random.default_rng(0)
    news = rng.normal(0, 0.08, days + _MEMORY_DAYS - 1)
    fading = 0.98 ** np.arange(_MEMORY_DAYS)
    volatility = 0.01 * np.exp(np.convolve(news, fading, "valid"))
    common = rng.standard_t(6, (days, 1))
    own = rng.standard_t(6, (days, assets))
    return pd.DataFrame(volatility[:, np.newaxis] * (common + own) / 2)


def _backtest_seconds(case: Case) -> float:
    returns = _simulated_returns(_WINDOW + case.days, case.assets)
    copula = case.copula
    model = _EGARCH if copula is None else rl.CopulaModel(_EGARCH, _COPULAS[copula], case.draws)

    def backtest(sample: pd.DataFrame) -> rl.Forecasts:
        return rl.roll(model, sample, window=_WINDOW, refit_every=_REFIT_EVERY)

    backtest(returns.iloc[: _WINDOW + _REFIT_EVERY, :3])  # loads the compiled kernels
    return seconds(lambda: backtest(returns))


def rows(data: str) -> Iterator[Row]:
    """Every case, each run as ``python -m benchmarks.growth NUMBER``."""
    for number, case in enumerate(_CASES):
        usage = watched([sys.executable, "-m", "benchmarks.growth", str(number)])
        yield Row(
            str(case),
            measured=f"{float(usage.output):.2f} s, {usage.gigabytes:.2f} GB",
            target=f"{case.gigabytes} GB",
            met=usage.gigabytes < case.gigabytes,
        )


if __name__ == "__main__":
    print(_backtest_seconds(_CASES[int(sys.argv[1])]))
