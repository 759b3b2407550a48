"""The checks of chapter 9."""

import numpy as np
import pandas as pd
from scipy import stats

import reprolib as rl
from reprolib.course.checks.marking import Expected, Function, Lesson, Mistake, Number

_ES_LEVEL = 0.975
_TWO_DECIMALS = 0.006  # how far rounding may move an answer, with a little to spare


def quarter_in_a_commodity(lesson: Lesson) -> dict[str, Expected]:
    """The volatility in percent, and the correlation at which a small position is no help."""
    volatilities = np.array([1.0, 2.0])
    weights = np.array([0.75, 0.25])
    variance = np.sum((weights * volatilities) ** 2)
    mistakes = [
        Mistake(weights @ volatilities, "Volatilities add up only at a correlation of 1."),
        Mistake(variance, "That is the variance. Take its square root."),
        Mistake(np.sqrt(weights @ volatilities**2), "The weights are squared too."),
        Mistake(
            np.sqrt(np.sum((weights[::-1] * volatilities) ** 2)),
            "The weights are swapped. The quarter is in the commodity.",
        ),
    ]
    ratio = volatilities[0] / volatilities[1]
    of_variances = Mistake(ratio**2, "The slope holds the volatilities, and not their squares.")
    upside_down = Mistake(1 / ratio, "No correlation is that high. Which asset is the stocks?")
    against_cash = Mistake(0, "Above that it does worse than cash. When does it add volatility?")
    return {
        "volatility": Number(np.sqrt(variance), mistakes, absolute=_TWO_DECIMALS),
        "correlation": Number(ratio, [of_variances, upside_down, against_cash]),
    }


def few_draws(lesson: Lesson) -> dict[str, Expected]:
    """The cost of a smaller Monte Carlo error, and how often a VaR from few draws is exceeded."""
    shrinkage = 4 / 1
    no_square = Mistake(10_000 * shrinkage, "The error falls with the square root of the draws.")
    draws = 2000
    set_aside = round(0.001 * draws)
    one_short = Mistake(
        set_aside / (draws + 1), "VaR is not among the draws that are set aside. It is the next."
    )
    root = Mistake(10_000 * np.sqrt(shrinkage), "Square the factor. Do not take its root.")
    return {
        "draws_needed": Number(10_000 * shrinkage**2, [no_square, root]),
        "probability": Number((set_aside + 1) / (draws + 1), [one_short], absolute=6e-5),
    }


def one_in_four_years(lesson: Lesson) -> dict[str, Expected]:
    """How often a 99.9% VaR that is exceeded three times too often has a spotless record."""
    mistakes = [
        Mistake(stats.binom.cdf(1, 1000, 0.001), "Use the true probability, not the promised one."),
        Mistake(stats.binom.pmf(1, 1000, 0.003), "Count the records with no exceedance too."),
        Mistake(stats.binom.sf(1, 1000, 0.003), "That is the probability of a worse record."),
        Mistake(stats.binom.pmf(0, 1000, 0.003), "Count the records with one exceedance too."),
    ]
    return {
        "probability": Number(stats.binom.cdf(1, 1000, 0.003), mistakes, absolute=_TWO_DECIMALS)
    }


def _calmest_weight(first: pd.Series, second: pd.Series) -> float:
    spread = first - second
    return float(first.cov(spread) / spread.var())


def calmest_mix(lesson: Lesson) -> dict[str, Expected]:
    """A function for the weight that gives two assets their smallest variance."""
    returns = rl.to_returns(lesson.prices)
    stocks, asset_a, asset_b = (returns[name] for name in returns)
    other_weight = Mistake(
        lambda first, second: 1 - _calmest_weight(first, second),
        "That is the weight of the first asset. Return that of the second.",
    )
    uncorrelated = Mistake(
        lambda first, second: first.var() / (first.var() + second.var()),
        "That holds only at a correlation of 0. Keep the formula's last term.",
    )
    function = Function(
        right=_calmest_weight,
        cases={"stocks and asset B": (stocks, asset_b), "stocks and asset A": (stocks, asset_a)},
        mistakes=[other_weight, uncorrelated],
        relative=0.002,  # a variance may divide by the number of days, or by one less
        absolute=1e-4,
    )
    return {"calmest_weight": function}


def _es(returns: pd.Series) -> float:
    return rl.Empirical().fit(returns).es(_ES_LEVEL)


def walmart(lesson: Lesson) -> dict[str, Expected]:
    """Whether a defensive stock is a safe haven."""
    returns = rl.to_returns(rl.load_dataset("snapshot")[["SP500", "WMT"]])
    index = returns["SP500"]
    stock = returns["WMT"]
    its_own_worst = Mistake(
        stock[stock <= stock.quantile(0.01)].mean(),
        "Those are Walmart's own worst days. Choose the days by the index.",
    )
    mixed = _es(0.8 * index + 0.2 * stock)
    against_stocks = Mistake(
        mixed / _es(index), "That compares with the index alone. Compare with the mix with cash."
    )
    of_the_index = Mistake(
        index[index <= index.quantile(0.01)].mean(), "That is the index's mean. Take Walmart's."
    )
    on_bad_days = stock[index <= index.quantile(0.01)].mean()
    return {
        "mean_return": Number(
            on_bad_days, [its_own_worst, of_the_index], relative=0.02, absolute=6e-4
        ),
        "es_ratio": Number(mixed / _es(0.8 * index), [against_stocks], absolute=_TWO_DECIMALS),
    }


def without_hindsight(lesson: Lesson) -> dict[str, Expected]:
    """The weight of asset B that was best in the first half, and what it did in the second."""
    returns = rl.to_returns(lesson.prices)
    half = len(returns) // 2

    def es_by_weight(period: pd.DataFrame) -> pd.Series:
        stocks = period.iloc[:, 0]
        added = period.iloc[:, 2]
        return pd.Series({w: _es((1 - w) * stocks + w * added) for w in np.linspace(0, 1, 21)})

    earlier = es_by_weight(returns.iloc[:half])
    later = es_by_weight(returns.iloc[half:])
    weight = earlier.idxmin()
    lowest_es = Mistake(100 * earlier.min(), "That is the lowest ES. Give the weight that has it.")
    ratio = Number(later[weight] / later[0], absolute=_TWO_DECIMALS)
    same_half = Mistake(
        earlier[weight] / earlier[0], "That is the first half again. Judge on the second."
    )
    if ratio.fault(same_half.answer):  # at a weight of 0, both halves give the same answer
        ratio = Number(ratio.right, [same_half], absolute=_TWO_DECIMALS)
    return {"weight": Number(weight, [lowest_es], absolute=1e-6), "es_ratio": ratio}


CHECKS = {
    1: quarter_in_a_commodity,
    2: few_draws,
    3: one_in_four_years,
    4: calmest_mix,
    5: walmart,
    6: without_hindsight,
}
