"""Maarouf's backtest of 2015 on all cores, and one of its vines fitted and sampled against plain pyvinecopulib."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyvinecopulib as pv

import reprolib as rl
from benchmarks.measure import Row, seconds, timed
from reprolib.book.studies.maarouf import QUICK_VINE

MARGIN = rl.Garch("garch", (1, 1), rl.SkewT())


def _backtest(returns: pd.DataFrame, vine: rl.Vine, draws: int) -> tuple[rl.Forecasts, float]:
    model = rl.CopulaModel(MARGIN, vine, draws)
    scheme: dict[str, Any] = {
        "window": 750,
        "refit_every": 50,
        "copula_window": 250,
        "copula_refit_every": 25,
    }
    return timed(
        lambda: rl.roll(model, returns, levels=[0.99, 0.95], jobs=-1, kind="log-linear", **scheme)
    )


def _selection(returns: pd.DataFrame) -> Row:
    u = rl.CopulaModel(MARGIN, rl.Independence()).fit(returns[:750]).uniforms.to_numpy()[-250:]
    families = [getattr(pv.families, name) for name in rl.Vine().families]
    controls = pv.FitControlsVinecop(
        family_set=families, selection_criterion="aic", preselect_families=False
    )
    rl.Vine().fit(u[:, :3])  # loads the compiled kernels
    fit, ours = timed(lambda: rl.Vine().fit(u))
    plain, theirs = timed(lambda: pv.Vinecop.from_data(np.asfortranarray(u), controls))
    gap = abs(fit.loglik - plain.loglik(u))
    measured = (
        f"{ours:.1f} s against pyvinecopulib's {theirs:.1f} s: {theirs / ours:.1f} times faster"
    )
    return Row(
        "fitting the first vine, on one core", f"{measured}; log-likelihoods {gap:.1g} apart"
    )


def rows(data: str) -> Iterator[Row]:
    returns = rl.to_returns(rl.load_dataset("us30", data), "log").loc[:"2015"].iloc[-1000:]
    assets = f"{returns.shape[1]} {'stand-in ' * (data == 'bundled')}assets"
    # Only a process's first backtest starts the workers, so that one is kept out of the ratio.
    _, first_seconds = _backtest(returns, QUICK_VINE, 8192)
    quick, quick_seconds = _backtest(returns, QUICK_VINE, 8192)
    full, full_seconds = _backtest(returns, rl.Vine(), 100_000)
    yield Row(
        f"vine backtest, {assets}, thesis profile",
        f"{full_seconds:.0f} s",
        "10 minutes",
        full_seconds <= 600,
    )
    measured = f"{quick_seconds:.1f} s: {full_seconds / quick_seconds:.0f} times faster"
    yield Row(
        "the same, standard profile", measured, "10 times", full_seconds >= 10 * quick_seconds
    )
    yield Row("the same, with the start of its workers", f"{first_seconds:.1f} s")
    gaps = (quick.var / full.var - 1).abs().mean()
    measured = ", ".join(f"{gap:.1%} at {level:.0%}" for level, gap in gaps.items())
    yield Row("mean gap between their VaRs", measured, "3%", gaps.max() <= 0.03)

    yield _selection(returns)
    law = full.copulas.iloc[0]
    plain: pv.Vinecop = law.vine
    ours, theirs = (
        seconds(lambda: law.sample(100_000, 0)),
        10 * seconds(lambda: plain.sample(10_000)),
    )
    measured = f"{ours:.1f} s against pyvinecopulib's {theirs:.0f} s (timed on a tenth): {theirs / ours:.0f} times faster"
    yield Row("100,000 draws from it", measured)
