"""The checks of chapter 1."""

import numpy as np
import pandas as pd
from scipy import stats

import reprolib as rl
from reprolib.course.checks.marking import Choice, Expected, Function, Lesson, Mistake, Number


def two_days(lesson: Lesson) -> dict[str, Expected]:
    """The simple and the log return over two days."""
    returns = np.array([0.20, -0.25])
    growth = np.prod(1 + returns)
    added = Mistake(returns.sum(), "Simple returns do not add. Follow the price day by day.")
    still_simple = Mistake(growth - 1, "That is a simple return. Take a logarithm.")
    base_ten = Mistake(np.log10(growth), "Use the natural logarithm, and not that to base 10.")
    factor = Mistake(growth, "That is what a price of 1 has become. The return is the change.")
    return {
        "simple": Number(growth - 1, [added, factor]),
        "log": Number(np.log(growth), [still_simple, base_ten], absolute=0.001),
    }


def rare_jumps(lesson: Lesson) -> dict[str, Expected]:
    """The volatility and the excess kurtosis of an asset that seldom moves."""
    returns = np.array([-0.10, 0.0, 0.10])
    probabilities = np.array([0.005, 0.99, 0.005])
    variance = probabilities @ returns**2
    kurtosis = probabilities @ returns**4 / variance**2
    no_root = Mistake(variance, "That is the variance. The volatility is its square root.")
    one_side = Mistake(np.sqrt(variance / 2), "Count the rise as well as the fall.")
    not_excess = Mistake(kurtosis, "That is the kurtosis. How far is it above the normal's?")
    return {
        "volatility": Number(np.sqrt(variance), [no_root, one_side]),
        "excess_kurtosis": Number(kurtosis - 3, [not_excess]),
    }


def after_a_shuffle(lesson: Lesson) -> dict[str, Expected]:
    """Which numbers depend on the order of the days."""

    def choice(uses_the_order: bool, advice: str) -> Choice:
        options = ["same", "changes"]
        if uses_the_order:
            return Choice("changes", options, [Mistake("same", advice)])
        return Choice("same", options, [Mistake("changes", advice)])

    return {
        "kurtosis": choice(False, "It is an average over the days. Does their order enter?"),
        "historical_var": choice(False, "What is the first step in computing it?"),
        "autocorrelation": choice(True, "Which days does its formula multiply together?"),
        "exceedances": choice(True, "Which days does each forecast's window hold?"),
    }


def _block_sums(log_returns: pd.Series, days: int) -> pd.Series:
    """The sum of each block, an incomplete last one included."""
    return log_returns.groupby(np.arange(len(log_returns)) // days).sum()


def _kurtosis_over(log_returns: pd.Series, days: int) -> float:
    whole_blocks = len(log_returns) // days
    return stats.kurtosis(_block_sums(log_returns, days).iloc[:whole_blocks])


def longer_periods(lesson: Lesson) -> dict[str, Expected]:
    """A function for the excess kurtosis over several days."""
    # Neither 5 nor 20 divides this number of days, so the last block is incomplete.
    log_returns = rl.to_returns(lesson.prices.iloc[:, 0], kind="log").iloc[-1003:]
    mistakes = [
        Mistake(
            lambda log_returns, days: stats.kurtosis(log_returns.rolling(days).sum().dropna()),
            "Your blocks overlap. Each day belongs to one block only.",
        ),
        Mistake(
            lambda log_returns, days: stats.kurtosis(_block_sums(log_returns, days)),
            "Drop the last block if it is incomplete.",
        ),
        Mistake(
            lambda log_returns, days: _kurtosis_over(log_returns, days) + 3,
            "That is the kurtosis, and the excess kurtosis is asked for.",
        ),
        Mistake(
            lambda log_returns, days: (
                _block_sums(log_returns, days).iloc[: len(log_returns) // days].kurt()
            ),
            "pandas corrects its kurtosis for small samples. Use stats.kurtosis, as in the lesson.",
        ),
    ]
    cases = {f"blocks of {days} days": (log_returns, days) for days in (5, 20)}
    return {"kurtosis_over": Function(_kurtosis_over, cases, mistakes)}


def apple(lesson: Lesson) -> dict[str, Expected]:
    """How much of a skewness can be one day."""
    simple = rl.to_returns(rl.load_dataset("snapshot")["AAPL"])

    def skewness_of(returns: pd.Series) -> Number:
        not_logs = Mistake(stats.skew(returns), "That is for simple returns. Use log returns.")
        return Number(stats.skew(np.log1p(returns)), [not_logs], absolute=0.006)

    return {
        "all_days": skewness_of(simple),
        "without_worst": skewness_of(simple.drop(simple.idxmin())),
    }


CHECKS = {1: two_days, 2: rare_jumps, 3: after_a_shuffle, 4: longer_periods, 5: apple}
