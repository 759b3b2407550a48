"""Single fits and refits on one core, against arch and scipy on the same windows of bundled prices."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from arch import arch_model
from scipy import optimize, stats

import reprolib as rl
from benchmarks.measure import Row, seconds, timed, typical_seconds

EGARCH = rl.Garch("egarch", "zero", rl.SkewT())
NINE = ["AAPL", "BAC", "CVX", "GE", "HD", "JNJ", "KO", "MSFT", "WMT"]


def _windows(series: pd.Series, length: int, step: int) -> list[np.ndarray]:
    return [
        series.to_numpy()[start : start + length] for start in range(0, len(series) - length, step)
    ]


def _arch_fit(window: np.ndarray) -> float:
    model = arch_model(100 * window, mean="zero", vol="egarch", p=1, o=1, q=1, dist="skewt")
    return float(model.fit(disp="off", show_warning=False).loglikelihood)


def _rolling_gh(index: pd.Series) -> Iterator[Row]:
    model, percent, step = rl.GeneralizedHyperbolic(), 100 * index.iloc[: 252 + 1000], 100
    rl.roll(model, percent[:260], window=252)  # loads the compiled kernels
    forecasts, elapsed = timed(lambda: rl.roll(model, percent, window=252))
    ours, params, windows, logliks = (
        elapsed / len(forecasts),
        forecasts.params,
        _windows(percent, 252, step),
        [],
    )

    def with_scipy() -> None:
        for window in windows:
            law = stats.genhyperbolic(*stats.genhyperbolic.fit(window))
            law.ppf(0.01)
            logliks.append(law.logpdf(window).sum())

    theirs = seconds(with_scipy) / len(windows)
    measured = f"{1e3 * ours:.1f} ms against scipy's {1e3 * theirs:.0f} ms: {theirs / ours:.0f} times faster"
    yield Row("rolling GH fit with VaR and ES, 252 days", measured, "50 times", theirs >= 50 * ours)
    gaps = [
        model.law(**params.iloc[k * step]).logpdf(window).sum() - loglik
        for k, (window, loglik) in enumerate(zip(windows, logliks, strict=True))
    ]
    measured = f"{min(gaps):+.3f} to {max(gaps):+.3f} on {len(gaps)} windows"
    yield Row("its log-likelihood less scipy's", measured, "no lower, to 0.01", min(gaps) > -0.01)


def _optimiser(windows: list[np.ndarray]) -> Row:
    problems = [EGARCH.likelihood(window) for window in windows]

    def with_scipy() -> None:
        for problem in problems:
            settings = {
                "jac": True,
                "bounds": problem.bounds,
                "method": "SLSQP",
                "tol": problem.tolerance,
            }
            optimize.minimize(problem.objective, problem.starts[0], **settings)

    ours = typical_seconds(
        lambda: [problem.maximise(problem.starts[:1]) for problem in problems]
    ) / len(windows)
    theirs = typical_seconds(with_scipy) / len(windows)
    measured = f"{1e3 * ours:.1f} ms against SLSQP's {1e3 * theirs:.1f} ms: {theirs / ours:.1f} times faster"
    return Row("our optimiser, same likelihood and cold start", measured)


def rows(data: str) -> Iterator[Row]:
    returns = rl.to_returns(rl.load_dataset("snapshot")).loc["2001":"2015"]
    index, refits = returns["SP500"], len(_windows(returns["SP500"], 375, 10))
    windows = _windows(index, 375, 50)
    _arch_fit(windows[0])
    arch = seconds(lambda: [_arch_fit(window) for window in windows]) / len(windows)
    ours = typical_seconds(lambda: rl.roll(EGARCH, index, window=375, refit_every=10)) / refits
    measured = (
        f"{1e3 * ours:.1f} ms against arch's {1e3 * arch:.0f} ms: {arch / ours:.0f} times faster"
    )
    yield Row(
        "rolling EGARCH with skewed t, 375 days, per refit", measured, "30 times", arch >= 30 * ours
    )
    yield _optimiser(windows)
    yield from _rolling_gh(index)

    model = rl.CopulaModel(EGARCH, rl.Mixture(rl.Clayton(), rl.Gumbel()), draws=100_000)
    step = (
        typical_seconds(lambda: rl.roll(model, returns[NINE][:695], window=375, refit_every=10), 1)
        / 32
    )
    what = "one refit of 9 margins and the mixture, 100,000 draws, ten days of VaR and ES"
    yield Row(
        what, f"{1e3 * step:.0f} ms: {step / arch:.2f} arch fits", "2 arch fits", step <= 2 * arch
    )
    copula = typical_seconds(lambda: rl.TCopula().fit(returns[NINE][:375], method="cml"))
    measured = f"{1e3 * copula:.0f} ms: {copula / arch:.2f} arch fits"
    yield Row("unstructured t copula on 9 × 375", measured, "1 arch fit", copula < arch)
