"""Measures the size, the power and the time of ``rl.goodness_of_fit``, for docs/methods.md."""

import time
import warnings

import joblib
import numpy as np
import pandas as pd

import reprolib as rl
from reprolib.copulas.base import ParametricCopula

FAMILIES: dict[str, ParametricCopula] = {
    "Gaussian": rl.GaussianCopula(),
    "t, 4 degrees": rl.TCopula(nu=4),
    "Clayton": rl.Clayton(),
    "Gumbel": rl.Gumbel(),
}
TAU = 0.5
DAYS = 150
REPLICATES = 39  # a p-value of 0.05 is then possible
SAMPLES_FOR_SIZE = 1000
SAMPLES_FOR_POWER = 200


def rejection_rate(true: str, tested: str) -> float:
    """How often the family ``tested`` is rejected at 5% on samples from the family ``true``."""
    law = FAMILIES[true].with_tau(TAU)
    p_values = []
    for sample in range(SAMPLES_FOR_SIZE if true == tested else SAMPLES_FOR_POWER):
        draws = law.sample(DAYS, seed=1_000_000 + sample)
        with warnings.catch_warnings(action="ignore"):
            outcome = rl.goodness_of_fit(FAMILIES[tested], draws, REPLICATES, seed=sample)
        p_values.append(outcome.p_value)
    return float(np.mean(np.array(p_values) <= 0.05))


def main() -> None:
    """Prints the time of one large test, and then the rates with a row for each true family."""
    draws = rl.TCopula(nu=4).law(0.5).sample(1000, seed=0)
    rl.goodness_of_fit(rl.TCopula(), draws, replicates=19)  # compiles
    started = time.perf_counter()
    rl.goodness_of_fit(rl.TCopula(), draws)
    print(f"1,000 replicates of a t copula on 1,000 points: {time.perf_counter() - started:.0f} s")

    pairs = pd.MultiIndex.from_product([FAMILIES, FAMILIES], names=["true", "tested"])
    rates = joblib.Parallel(-1)(joblib.delayed(rejection_rate)(*pair) for pair in pairs)
    print(pd.Series(rates, pairs).unstack(sort=False).map("{:.1%}".format))


if __name__ == "__main__":
    main()
