"""The checks of chapter 7."""

import numpy as np
import pandas as pd

import reprolib as rl
from reprolib.course.checks.marking import Expected, Function, Lesson, Mistake, Number
from reprolib.strategy.performance import sharpe_ratio

_DAYS_A_YEAR = 252
_TWO_DECIMALS = 0.006  # the rounding, and a little for the ways to estimate a volatility


def one_evening(lesson: Lesson) -> dict[str, Expected]:
    """The position that a target asks for, and the cost of trading to it."""
    capital = 200_000
    held = 250_000
    target = 0.02
    forecast = 0.05
    cost = 0.001
    position = capital * target / forecast
    position_mistakes = [
        Mistake(capital * forecast / target, "A higher forecast must give a smaller position."),
        Mistake(held * target / forecast, "Leverage multiplies the capital, not the old position."),
    ]
    paid_mistakes = [
        Mistake(cost * position, "You pay on what you trade, and not on what you keep."),
        Mistake(10 * cost * (held - position), "A basis point is one hundredth of one percent."),
    ]
    return {
        "position": Number(position, position_mistakes),
        "paid": Number(cost * (held - position), paid_mistakes),
    }


def five_year_ends(lesson: Lesson) -> dict[str, Expected]:
    """The maximum drawdown of a short history, and the gain that makes up for it."""
    wealth = np.array([100, 125, 100, 150, 90, 135])
    worst = np.max(1 - wealth / np.maximum.accumulate(wealth))
    from_the_start = Mistake(
        1 - wealth.min() / wealth[0], "Measure from the highest value so far, not from the start."
    )
    first_fall = Mistake(
        1 - wealth[2] / wealth[1], "That is the first fall. A later one is deeper."
    )
    the_same = Mistake(worst, "The gain is earned on a smaller amount than the loss was.")
    return {
        "worst_drawdown": Number(worst, [from_the_start, first_fall]),
        "gain_needed": Number(worst / (1 - worst), [the_same], absolute=0.005),
    }


def _banded(wanted: np.ndarray, band: float) -> np.ndarray:
    held = [wanted[0]]
    for today in wanted[1:]:
        held.append(today if abs(today - held[-1]) > band else held[-1])
    return np.array(held)


def _banded_against_yesterdays_wish(wanted: np.ndarray, band: float) -> np.ndarray:
    held = [wanted[0]]
    for yesterday, today in zip(wanted[:-1], wanted[1:], strict=True):
        held.append(today if abs(today - yesterday) > band else held[-1])
    return np.array(held)


def no_trade_band(lesson: Lesson) -> dict[str, Expected]:
    """A function that changes the leverage only when it is far from the one that is wanted."""
    forgets_the_position = Mistake(
        _banded_against_yesterdays_wish,
        "Compare with the leverage that you hold, and not with the one that you wanted yesterday.",
    )
    only_upward = Mistake(
        lambda wanted, band: _banded(np.maximum.accumulate(wanted), band),
        "The leverage must also come down. Take the absolute value of the gap.",
    )
    function = Function(
        right=_banded,
        cases={
            "a slow rise and a sudden fall": (np.array([1.0, 1.08, 1.16, 1.24, 0.5, 0.55]), 0.1),
            "a wobble within a wide band": (np.array([2.0, 1.7, 2.2, 1.4, 1.6]), 0.5),
        },
        mistakes=[forgets_the_position, only_upward],
    )
    return {"with_band": function}


def years_of_proof(lesson: Lesson) -> dict[str, Expected]:
    """How long a record must be before a gain stands clear of its interval."""
    years = 20
    shrinkage = 0.25 / 0.1
    in_proportion = Mistake(
        years * shrinkage, "The interval narrows only with the square root of the years."
    )
    whole_width = Mistake(
        years * (2 * shrinkage) ** 2, "Only the half of the interval below the gain has to fit."
    )
    further = Mistake(years * (shrinkage**2 - 1), "Count the 20 years that the fund already has.")
    return {"years": Number(years * shrinkage**2, [in_proportion, whole_width, further])}


def peeking_trend(lesson: Lesson) -> dict[str, Expected]:
    """The Sharpe ratio of the trend rule, without and with one day of look-ahead bias."""
    prices = lesson.prices.iloc[:, :1]
    returns = rl.to_returns(prices).iloc[:, 0]
    sides = rl.trend_weights(prices, lesson.parameters["fast"], lesson.parameters["slow"]).iloc[
        :, 0
    ]

    def sharpe_with(delay: int) -> float:
        return sharpe_ratio((sides.shift(delay) * returns).dropna(), _DAYS_A_YEAR)

    honest = sharpe_with(0)
    daily = Mistake(honest / np.sqrt(_DAYS_A_YEAR), "That is the ratio for a day, not for a year.")
    late = Mistake(sharpe_with(1), "That holds each position a day late. Shift the other way.")
    return {
        "honest": Number(honest, [daily], absolute=_TWO_DECIMALS),
        "peeking": Number(sharpe_with(-1), [late], absolute=_TWO_DECIMALS),
    }


def one_company(lesson: Lesson) -> dict[str, Expected]:
    """VaR targeting on the stock of Apple."""
    returns = rl.to_returns(rl.load_dataset("snapshot")["AAPL"])
    forecasts = rl.roll(rl.Ewma(), returns, window=500, refit_every=60, progress=False)
    leverage = rl.target_leverage(forecasts.var[0.99], target=0.02, cap=4)

    def sharpe_of(held: pd.Series, cost: float) -> float:
        return float(rl.trade(returns, [1.0], held, cost).summary()["Sharpe"])

    plain = sharpe_ratio(returns[leverage.index])
    daily = Mistake(plain / np.sqrt(_DAYS_A_YEAR), "That is the ratio for a day, not for a year.")
    free = Mistake(sharpe_of(leverage, 0.0), "That is before costs.")
    return {
        "plain": Number(plain, [daily], absolute=_TWO_DECIMALS),
        "targeted": Number(sharpe_of(leverage, 0.001), [free], absolute=_TWO_DECIMALS),
    }


CHECKS = {
    1: one_evening,
    2: five_year_ends,
    3: years_of_proof,
    4: no_trade_band,
    5: peeking_trend,
    6: one_company,
}
