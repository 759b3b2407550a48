"""The checks of chapter 0."""

import numpy as np
from scipy import stats

import reprolib as rl
from reprolib.course.checks.marking import Expected, Function, Lesson, Mistake, Number


def ten_losses(lesson: Lesson) -> dict[str, Expected]:
    """VaR and ES at 80% of a sample that is small enough to sort on paper."""
    losses = np.sort([3, -7, 12, 0, -2, 25, 5, -11, 8, -4])
    in_the_tail = Mistake(
        losses[-2], "That loss is one of those set aside. VaR is the largest of the others."
    )
    other_end = Mistake(-losses[2], "These are losses already, so the bad days are the largest.")
    with_var = Mistake(losses[-3:].mean(), "Average only the days that are set aside.")
    interpolated = Mistake(
        np.quantile(losses, 0.8), "np.quantile interpolates. Here VaR is one of the ten losses."
    )
    worst_only = Mistake(losses[-1], "That is the worst loss. ES averages all that are set aside.")
    return {
        "var": Number(losses[-3], [in_the_tail, other_end, interpolated]),
        "es": Number(losses[-2:].mean(), [with_var, worst_only]),
    }


def normal_var(lesson: Lesson) -> dict[str, Expected]:
    """The normal formula, and the square-root-of-time rule."""
    one_volatility = 200_000 * 0.02
    one_day = one_volatility * stats.norm.ppf(0.99)
    two_sided = Mistake(
        one_volatility * stats.norm.ppf(0.995),
        "That quantile leaves 1% in both tails together. VaR has all of it in one.",
    )
    times_ten = Mistake(10 * one_day, "Over ten days the variances add up, not the volatilities.")
    at_95 = Mistake(one_volatility * stats.norm.ppf(0.95), "That is the VaR at 95%, not at 99%.")
    shortfall = Mistake(
        one_volatility * stats.norm.pdf(stats.norm.ppf(0.99)) / 0.01, "That is the ES, not the VaR."
    )
    return {
        "one_day": Number(one_day, [two_sided, at_95, shortfall]),
        "ten_days": Number(np.sqrt(10) * one_day, [times_ten]),
    }


def _largest_kept(losses: np.ndarray, level: float) -> float:
    kept = round(len(losses) * level)
    return float(np.sort(losses)[kept - 1])


def short_position(lesson: Lesson) -> dict[str, Expected]:
    """A function for the VaR of a short position."""
    returns = rl.to_returns(lesson.prices.iloc[:, 0]).iloc[-500:]
    as_if_long = Mistake(
        lambda returns, amount, level: _largest_kept(-amount * returns, level),
        "That is the VaR of a long position. A short one loses when the price rises.",
    )
    sign_turned = Mistake(
        lambda returns, amount, level: -_largest_kept(-amount * returns, level),
        "Turn the sign of each day's loss before you sort, and not that of the result.",
    )
    function = Function(
        right=lambda returns, amount, level: _largest_kept(amount * returns, level),
        cases={
            "the last 500 returns at 99%": (returns, 1000.0, 0.99),
            "the last 500 returns at 95%": (returns, 50_000.0, 0.95),
        },
        mistakes=[as_if_long, sign_turned],
    )
    return {"short_var": function}


def green_by_luck(lesson: Lesson) -> dict[str, Expected]:
    """How often a VaR that is too low passes the traffic light."""
    green = stats.binom.cdf(4, 250, 0.02)
    mistakes = [
        Mistake(stats.binom.cdf(4, 250, 0.01), "Use the true probability, not the reported one."),
        Mistake(stats.binom.cdf(5, 250, 0.02), "Five exceedances are already yellow."),
        Mistake(stats.binom.cdf(3, 250, 0.02), "Four exceedances are still green."),
        Mistake(stats.binom.pmf(4, 250, 0.02), "That is for exactly four. Fewer are green too."),
        Mistake(1 - green, "That is the probability of being outside the green zone."),
    ]
    return {"probability": Number(green, mistakes, absolute=0.005)}


def coca_cola(lesson: Lesson) -> dict[str, Expected]:
    """The variance-covariance method near the centre of the distribution, and far out."""
    returns = rl.to_returns(rl.load_dataset("snapshot")["KO"])
    forecasts = rl.roll(rl.Normal(), returns, window=500, levels=[0.95, 0.999], progress=False)

    def ratio_at(level: float) -> Number:
        count = forecasts.exceedances(level).sum()
        all_days = Mistake(
            count / (len(returns) * (1 - level)),
            "The first 500 days have no forecast, so expect no exceedances among them.",
        )
        only_counted = Mistake(count, "That is the count. Divide it by the number expected.")
        return Number(count / (len(forecasts) * (1 - level)), [all_days, only_counted], 0.015)

    return {"ratio_at_95": ratio_at(0.95), "ratio_at_999": ratio_at(0.999)}


CHECKS = {1: ten_losses, 2: normal_var, 3: short_position, 4: green_by_luck, 5: coca_cola}
