"""The checks of chapter 12."""

import numpy as np
import pandas as pd

import reprolib as rl
from reprolib.course.checks.marking import Choice, Expected, Function, Lesson, Mistake, Number


def a_statement(lesson: Lesson) -> dict[str, Expected]:
    """The net value and the loss of a long position, a short one and cash."""
    amounts = np.array([200 * 150, -500 * 20])
    returns = np.array([-0.03, -0.02])
    cash = 15_000
    short_is_owed = "A short position is something that you owe, so its exposure is negative."
    value_mistakes = [
        Mistake(np.abs(amounts).sum() + cash, short_is_owed),
        Mistake(amounts.sum(), "The cash is part of the net value."),
    ]
    as_if_long = Mistake(-np.abs(amounts) @ returns, "A short position gains when the price falls.")
    long_only = Mistake(-amounts[0] * returns[0], "That is the loss on A alone. B counts too.")
    return {
        "net_value": Number(amounts.sum() + cash, value_mistakes),
        "loss": Number(-amounts @ returns, [as_if_long, long_only]),
    }


def five_scenarios(lesson: Lesson) -> dict[str, Expected]:
    """ES contributions that are small enough to find on paper."""
    losses = pd.DataFrame({"of_a": [50, 40, -10, 20, -30], "of_b": [-30, 20, 60, 5, 10]})
    tail = losses.loc[losses.sum(axis=1).nlargest(2).index]
    own_tail = Mistake(
        losses["of_a"].nlargest(2).mean(),
        "That is the ES of A alone. Use the scenarios that are worst for the portfolio.",
    )
    not_a_sum = "A contribution is an average, and not a sum."
    too_many = "At 60%, the tail holds the worst 40% of the scenarios."
    worst_three = losses.loc[losses.sum(axis=1).nlargest(3).index]
    mistakes = {
        name: [Mistake(tail[name].sum(), not_a_sum), Mistake(worst_three[name].mean(), too_many)]
        for name in losses
    }
    return {
        "of_a": Number(tail["of_a"].mean(), [own_tail, *mistakes["of_a"]]),
        "of_b": Number(tail["of_b"].mean(), mistakes["of_b"]),
    }


def what_to_sell(lesson: Lesson) -> dict[str, Expected]:
    """The smallest sale that lowers the ES by a given amount."""
    amounts = pd.Series({"fund": 80_000, "company": 20_000})
    contributions = pd.Series({"fund": 1_600, "company": 1_400})
    sales = 140 * amounts / contributions
    largest = Mistake(
        contributions.idxmax(), "Compare the contributions for each 100 that is invested."
    )
    other_sale = Mistake(sales.max(), "That works, but a smaller sale does too.")
    return {
        "sell": Choice(sales.idxmin(), list(amounts.index), [largest]),
        "amount": Number(sales.min(), [other_sale], relative=0.02),
    }


def _es(losses: pd.Series, level: float) -> float:
    return float(losses.nlargest(round((1 - level) * len(losses))).mean())


def _benefit(scenarios: pd.DataFrame, amounts: pd.Series, level: float) -> float:
    losses = -scenarios * amounts
    alone = sum(_es(losses[name], level) for name in losses)
    return alone - _es(losses.sum(axis=1), level)


def diversification_benefit(lesson: Lesson) -> dict[str, Expected]:
    """A function for the sum of the positions' own ES, less the portfolio's."""
    scenarios = rl.to_returns(lesson.prices.iloc[:, :2]).iloc[-1000:]
    both_long = pd.Series([60_000.0, 40_000.0], scenarios.columns)
    one_short = pd.Series([60_000.0, -40_000.0], scenarios.columns)
    from_contributions = Mistake(
        lambda scenarios, amounts, level: 0.0,
        "The contributions always add up to the ES. Alone, a position has worst days of its own.",
    )
    function = Function(
        right=_benefit,
        cases={
            "two long positions at 99%": (scenarios, both_long, 0.99),
            "a long and a short position at 95%": (scenarios, one_short, 0.95),
        },
        mistakes=[from_contributions],
        absolute=1e-6,
    )
    return {"benefit": function}


def two_colas(lesson: Lesson) -> dict[str, Expected]:
    """The VaR and the worst quarter of a pair whose net value is zero."""
    prices = rl.load_dataset("snapshot")[["KO", "PEP"]]
    returns = rl.to_returns(prices)
    pair = pd.Series({"KO": 100_000, "PEP": -100_000})

    def var_of(amounts: pd.Series) -> float:
        return rl.forecast(rl.Empirical(), returns.iloc[-1000:], amounts).at[0.99, "VaR"]

    quarters = (prices / prices.shift(63) - 1).dropna()
    both_long = Mistake(var_of(pair.abs()), "The short position needs a negative exposure.")
    whole_history = Mistake(
        rl.forecast(rl.Empirical(), returns, pair).at[0.99, "VaR"],
        "That uses the whole history. Take the last 1,000 returns.",
    )
    added_up = Mistake(
        (-returns @ pair).rolling(63).sum().max(),
        "That adds up daily losses. Positions that are held change in size: use the prices.",
    )
    return {
        "var": Number(var_of(pair), [both_long, whole_history]),
        "worst_quarter": Number((-quarters @ pair).max(), [added_up]),
    }


CHECKS = {
    1: a_statement,
    2: five_scenarios,
    3: what_to_sell,
    4: diversification_benefit,
    5: two_colas,
}
