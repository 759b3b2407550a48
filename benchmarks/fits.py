"""Fits and refits on one core, against arch and scipy on the same windows of bundled prices."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from arch import arch_model
from scipy import optimize, stats

import reprolib as rl
from benchmarks.measure import Row, seconds, timed, typical_seconds

EGARCH = rl.Garch("egarch", "zero", rl.SkewT())
NINE_STOCKS = ["AAPL", "BAC", "CVX", "GE", "HD", "JNJ", "KO", "MSFT", "WMT"]

_WINDOW = 375
_REFIT_EVERY = 10
_PORTFOLIO_REFITS = 32
_GH_WINDOW = 252
_GH_DAYS = 1000
# The other libraries are slow, so they fit only windows this many days apart.
_ARCH_STEP = 50
_SCIPY_STEP = 100


def rows(data: str) -> Iterator[Row]:
    """Every benchmark of this module. Those of a portfolio count in fits of arch."""
    returns = rl.to_returns(rl.load_dataset("snapshot")).loc["2001":"2015"]
    index = returns["SP500"]
    windows = _windows(index, _WINDOW, _ARCH_STEP)
    arch_seconds = _seconds_per_arch_fit(windows)
    yield _rolling_egarch(index, arch_seconds)
    yield _optimiser(windows)
    yield _rolling_pareto_tail(index)
    yield from _rolling_gh(index)
    yield _portfolio_refit(returns[NINE_STOCKS], arch_seconds)
    yield _t_copula(returns[NINE_STOCKS], arch_seconds)


def _windows(series: pd.Series, length: int, step: int) -> list[np.ndarray]:
    values = series.to_numpy()
    return [values[start : start + length] for start in range(0, len(values) - length, step)]


def _against(ours: float, rival: str, theirs: float, decimals: int = 0) -> str:
    """Two times in seconds, written in milliseconds with their ratio."""
    times = f"{1e3 * ours:.1f} ms against {rival}'s {1e3 * theirs:.{decimals}f} ms"
    return f"{times}: {theirs / ours:.{decimals}f} times faster"


def _seconds_per_arch_fit(windows: list[np.ndarray]) -> float:
    def fit(window: np.ndarray) -> object:
        model = arch_model(100 * window, mean="zero", vol="egarch", p=1, o=1, q=1, dist="skewt")
        return model.fit(disp="off", show_warning=False)

    fit(windows[0])  # loads the compiled kernels
    return seconds(lambda: [fit(window) for window in windows]) / len(windows)


def _rolling_egarch(index: pd.Series, arch_seconds: float) -> Row:
    refits = len(_windows(index, _WINDOW, _REFIT_EVERY))
    total = typical_seconds(
        lambda: rl.roll(EGARCH, index, window=_WINDOW, refit_every=_REFIT_EVERY)
    )
    ours = total / refits
    return Row(
        f"rolling EGARCH with skewed t, {_WINDOW} days, per refit",
        measured=_against(ours, "arch", arch_seconds),
        target="30 times",
        met=arch_seconds >= 30 * ours,
    )


def _rolling_pareto_tail(index: pd.Series) -> Row:
    def seconds_to_roll(model: rl.base.Margin) -> float:
        return typical_seconds(lambda: rl.roll(model, index, refit_every=_REFIT_EVERY))

    tail = seconds_to_roll(rl.PeaksOverThreshold())
    garch = seconds_to_roll(rl.Garch())
    return Row(
        "a rolling Pareto tail, against a rolling GARCH",
        measured=f"{1e3 * tail:.0f} ms against {1e3 * garch:.0f} ms: {tail / garch:.2f} times",
        target="1",
        met=tail <= garch,
    )


def _optimiser(windows: list[np.ndarray]) -> Row:
    """Our optimiser against scipy's SLSQP, on the same compiled likelihood."""
    problems = [EGARCH.likelihood(window) for window in windows]

    def with_ours() -> None:
        for problem in problems:
            problem.maximise(problem.starts[:1])

    def with_scipy() -> None:
        for problem in problems:
            optimize.minimize(
                problem.objective,
                problem.starts[0],
                jac=True,
                bounds=problem.bounds,
                method="SLSQP",
                tol=problem.tolerance,
            )

    ours = typical_seconds(with_ours) / len(windows)
    theirs = typical_seconds(with_scipy) / len(windows)
    measured = _against(ours, "SLSQP", theirs, decimals=1)
    return Row("our optimiser, same likelihood and cold start", measured)


def _rolling_gh(index: pd.Series) -> Iterator[Row]:
    """The speed of a generalized hyperbolic fit against scipy's, and whether it is as good."""
    model = rl.GeneralizedHyperbolic()
    percent = 100 * index.iloc[: _GH_WINDOW + _GH_DAYS]
    rl.roll(model, percent[: _GH_WINDOW + 8], window=_GH_WINDOW)  # loads the compiled kernels
    forecasts, elapsed = timed(lambda: rl.roll(model, percent, window=_GH_WINDOW))
    ours = elapsed / len(forecasts)

    windows = _windows(percent, _GH_WINDOW, _SCIPY_STEP)
    their_logliks, elapsed = timed(lambda: [_scipy_gh_loglik(window) for window in windows])
    theirs = elapsed / len(windows)
    yield Row(
        f"rolling GH fit with VaR and ES, {_GH_WINDOW} days",
        measured=_against(ours, "scipy", theirs),
        target="50 times",
        met=theirs >= 50 * ours,
    )

    gaps = []
    for number, window in enumerate(windows):
        params = forecasts.params.iloc[number * _SCIPY_STEP]
        gaps.append(model.law(**params).logpdf(window).sum() - their_logliks[number])
    yield Row(
        "its log-likelihood less scipy's",
        measured=f"{min(gaps):+.3f} to {max(gaps):+.3f} on {len(gaps)} windows",
        target="no lower, to 0.01",
        met=min(gaps) > -0.01,
    )


def _scipy_gh_loglik(window: np.ndarray) -> float:
    fitted = stats.genhyperbolic(*stats.genhyperbolic.fit(window))
    fitted.ppf(0.01)  # our time includes VaR, so theirs does too
    return float(fitted.logpdf(window).sum())


def _portfolio_refit(returns: pd.DataFrame, arch_seconds: float) -> Row:
    model = rl.CopulaModel(EGARCH, rl.Mixture(rl.Clayton(), rl.Gumbel()), draws=100_000)
    sample = returns[: _WINDOW + _PORTFOLIO_REFITS * _REFIT_EVERY]
    total = typical_seconds(
        lambda: rl.roll(model, sample, window=_WINDOW, refit_every=_REFIT_EVERY), repeats=1
    )
    ours = total / _PORTFOLIO_REFITS
    return Row(
        "one refit of 9 margins and the mixture, 100,000 draws, ten days of VaR and ES",
        measured=_in_arch_fits(ours, arch_seconds),
        target="2 arch fits",
        met=ours <= 2 * arch_seconds,
    )


def _t_copula(returns: pd.DataFrame, arch_seconds: float) -> Row:
    ours = typical_seconds(lambda: rl.TCopula().fit(returns[:_WINDOW], method="cml"))
    return Row(
        f"unstructured t copula on 9 × {_WINDOW}",
        measured=_in_arch_fits(ours, arch_seconds),
        target="1 arch fit",
        met=ours < arch_seconds,
    )


def _in_arch_fits(ours: float, arch_seconds: float) -> str:
    return f"{1e3 * ours:.0f} ms: {ours / arch_seconds:.2f} arch fits"
