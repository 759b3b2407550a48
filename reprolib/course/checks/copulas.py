"""The checks of chapter 5."""

import numpy as np
from scipy import stats

import reprolib as rl
from reprolib.course.checks.marking import Expected, Function, Lesson, Mistake, Number


def five_days(lesson: Lesson) -> dict[str, Expected]:
    """Pseudo-observations and Kendall's tau of a sample that is small enough for paper."""
    first = np.array([2, -4, 1, -1, 3])
    second = np.array([5, -2, -6, 0, 1])
    ranks = stats.rankdata(second)
    days = len(second)
    tau = stats.kendalltau(first, second).statistic
    rank_mistakes = [
        Mistake(ranks / days, "Divide by one more than the number of days."),
        Mistake(1 - ranks / (days + 1), "The lowest return gets rank 1."),
        Mistake(ranks, "Those are the ranks. Now turn them into probabilities."),
        Mistake(np.sort(ranks) / (days + 1), "Keep the days in the order in which they came."),
        Mistake(stats.rankdata(first) / (days + 1), "Those belong to A. The question is about B."),
    ]
    tau_mistakes = [
        Mistake((1 + tau) / 2, "That is the fraction of concordant pairs. Subtract the others."),
        Mistake(
            stats.spearmanr(first, second).statistic,
            "That is Spearman's rho, or a miscount by one pair. Go through all ten pairs of days.",
        ),
        Mistake(tau / 2, "Divide by the number of pairs, and count each pair of days only once."),
    ]
    return {
        "pseudo_observations": Number(ranks / (days + 1), rank_mistakes, absolute=0.006),
        "tau": Number(tau, tau_mistakes),
    }


def clayton_crashes(lesson: Lesson) -> dict[str, Expected]:
    """From Kendall's tau to the chance of a joint crash, under Clayton's copula."""
    tau = 0.5
    tail = 0.1
    copula = rl.Clayton().with_tau(tau)
    theta = copula.params(["first", "second"])["theta"]
    both = copula.cdf([tail, tail])
    forwards = Mistake(tau / (tau + 2), "The formula gives tau from theta. Solve it for theta.")
    halved = Mistake(tau / (1 - tau), "A factor is missing. Put your theta back into the formula.")
    mistakes = [
        Mistake(tail**2, "That would be right for independent assets."),
        Mistake(both / tail, "That is the chance given that one has such a day. Do not divide."),
        Mistake(rl.Clayton().law(tau).cdf([tail, tail]), "The copula takes theta, and not tau."),
        Mistake(copula.cdf([0.01, 0.01]), "That is for the worst 1% of days. Take the worst 10%."),
    ]
    return {
        "theta": Number(theta, [forwards, halved]),
        "both": Number(both, mistakes, relative=0.015),
    }


def enough_draws(lesson: Lesson) -> dict[str, Expected]:
    """How the Monte Carlo error falls with the number of simulated days."""
    draws = 10_000
    reduction = 1500 / 300
    in_proportion = Mistake(
        draws * reduction, "The error falls only with the square root of the number of days."
    )
    needed = draws * reduction**2
    only_extra = Mistake(needed - draws, "That is the number of extra days. Give the total.")
    return {"days_needed": Number(needed, [in_proportion, only_extra])}


def joint_rallies(lesson: Lesson) -> dict[str, Expected]:
    """A function for the upper corner of a copula."""
    lower_corner = Mistake(
        lambda copula, p: copula.cdf([p, p]) / p,
        "That is the lower corner, where both assets have one of their worst days.",
    )
    at_least_one = Mistake(
        lambda copula, p: (1 - copula.cdf([1 - p, 1 - p])) / p,
        "One minus the copula is the chance that at least one is high, and not that both are.",
    )
    not_divided = Mistake(
        lambda copula, p: 2 * p - 1 + copula.cdf([1 - p, 1 - p]),
        "That is the chance that both are high. Now make it conditional on the first.",
    )
    function = Function(
        right=lambda copula, p: (2 * p - 1 + copula.cdf([1 - p, 1 - p])) / p,
        cases={
            "Gumbel's copula at p = 0.01": (rl.Gumbel().with_tau(0.5), 0.01),
            "Clayton's copula at p = 0.1": (rl.Clayton().with_tau(0.3), 0.1),
        },
        mistakes=[lower_corner, at_least_one, not_divided],
    )
    return {"rally_together": function}


def benefit_left(lesson: Lesson) -> dict[str, Expected]:
    """Where the fitted copula puts the ES, between comonotonicity and independence."""
    returns = rl.to_returns(lesson.prices)
    level = lesson.parameters["level"]
    seed = lesson.parameters["seed"]
    comonotonic, fitted, independent = (
        rl.CopulaModel(rl.Empirical(), copula, method="cml").fit(returns).es(level, seed=seed)
        for copula in [rl.Comonotone(), rl.TCopula(), rl.Independence()]
    )
    fraction = (comonotonic - fitted) / (comonotonic - independent)
    mistakes = [
        Mistake(
            (comonotonic - fitted) / comonotonic,
            "Divide by the benefit under independence, and not by the comonotonic ES.",
        ),
        Mistake(1 - fraction, "That is the part of the benefit that is lost."),
    ]
    # Another seed moves the answer by a point or two. A mistake that near cannot be told from it.
    noise = 0.04
    distinct = [mistake for mistake in mistakes if abs(mistake.answer - fraction) > 3 * noise]
    return {"fraction": Number(fraction, distinct, absolute=noise)}


def two_rivals(lesson: Lesson) -> dict[str, Expected]:
    """The joint crashes of Coca-Cola and PepsiCo, as counted and as two copulas expect them."""
    returns = rl.to_returns(rl.load_dataset("snapshot")[["KO", "PEP"]])
    tail = 0.01
    crashed = rl.pseudo_observations(returns) <= tail
    either = Mistake(crashed.any(axis=1).sum(), "Count the days on which both crash, not either.")

    def expected_under(family: rl.GaussianCopula) -> Number:
        chance = family.fit(returns, method="cml").law.cdf([tail, tail])
        for_one_day = Mistake(chance, "That is the chance on one day. How many days are there?")
        conditional = Mistake(
            chance / tail * len(returns), "Take the chance that both crash, and do not divide it."
        )
        return Number(chance * len(returns), [for_one_day, conditional], absolute=0.5)

    return {
        "observed": Number(crashed.all(axis=1).sum(), [either]),
        "under_gaussian": expected_under(rl.GaussianCopula()),
        "under_t": expected_under(rl.TCopula()),
    }


CHECKS = {
    1: five_days,
    2: clayton_crashes,
    3: enough_draws,
    4: joint_rallies,
    5: benefit_left,
    6: two_rivals,
}
