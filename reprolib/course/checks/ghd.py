"""The checks of chapter 2."""

import numpy as np
import pandas as pd
from scipy import optimize, stats

import reprolib as rl
from reprolib.course.checks.marking import Choice, Expected, Function, Lesson, Mistake, Number
from reprolib.distributions.margin import Margin
from reprolib.evaluation import coverage
from reprolib.evaluation.outcome import Outcome

_SIGNIFICANCE = 0.05


def _rejects(outcome: Outcome, advice: str) -> Choice:
    """Whether a test rejects, with ``advice`` for a student who says the opposite."""
    is_rejected = bool(outcome.p_value < _SIGNIFICANCE)
    return Choice(is_rejected, [True, False], [Mistake(not is_rejected, advice)])


def two_variances(lesson: Lesson) -> dict[str, Expected]:
    """The kurtosis of a mixture of two normal distributions."""
    variances = np.array([0.5, 3.0])
    probabilities = np.array([0.8, 0.2])
    mean_square = probabilities @ variances**2
    mistakes = [
        Mistake(mean_square, "That is the mean of W squared. Z has a fourth power too."),
        Mistake(
            3 * (probabilities @ variances),
            "Square W before you average it, and do not subtract the normal's 3.",
        ),
        Mistake(
            3 * (probabilities @ variances**4),
            "W is a variance, so the fourth power of its root is only its square.",
        ),
        Mistake(
            3 * (1 + mean_square), "The variance of W is its mean square less its squared mean."
        ),
    ]
    return {"kurtosis": Number(3 * mean_square, mistakes)}


def nine_exceedances(lesson: Lesson) -> dict[str, Expected]:
    """Kupiec's test on paper."""
    outcome = coverage.kupiec_from_count(9, 500, 0.01)
    mistakes = [
        Mistake(outcome.statistic / 2, "The statistic is twice the gain in log-likelihood."),
        Mistake(2 * 9 * np.log(9 / 5), "The days without an exceedance have a term too."),
        Mistake(outcome.statistic / np.log(10), "Use the natural logarithm."),
        Mistake(outcome.p_value, "That is the p-value. Give the statistic itself."),
    ]
    return {
        "statistic": Number(outcome.statistic, mistakes, relative=0.015),
        "rejected": _rejects(
            outcome, "Go by the statistic and its critical value, not by the count."
        ),
    }


def one_terrible_month(lesson: Lesson) -> dict[str, Expected]:
    """What the two tests make of a cluster in which no two exceedances are neighbours."""
    hits = np.zeros(1000, dtype=bool)
    hits[500:520:2] = True
    return {
        "kupiec_rejects": _rejects(
            coverage.kupiec(hits, 0.01), "This test sees only the count. How many were expected?"
        ),
        "independence_rejects": _rejects(
            coverage.independence(hits, 0.01), "How many days back does this test look?"
        ),
    }


def _mixture_var(calm: float, wild: float, chance: float, level: float) -> float:
    def probability_within(loss: float) -> float:
        return (1 - chance) * stats.norm.cdf(loss / calm) + chance * stats.norm.cdf(loss / wild)

    return optimize.brentq(lambda loss: probability_within(loss) - level, 0, 10 * wild)


def mixture_var(lesson: Lesson) -> dict[str, Expected]:
    """A function for the VaR of a mixture of two normal distributions."""

    def averaged(calm: float, wild: float, chance: float, level: float) -> float:
        return stats.norm.ppf(level) * ((1 - chance) * calm + chance * wild)

    def as_if_normal(calm: float, wild: float, chance: float, level: float) -> float:
        return stats.norm.ppf(level) * np.sqrt((1 - chance) * calm**2 + chance * wild**2)

    def swapped(calm: float, wild: float, chance: float, level: float) -> float:
        return _mixture_var(calm, wild, 1 - chance, level)

    def as_variances(calm: float, wild: float, chance: float, level: float) -> float:
        return _mixture_var(np.sqrt(calm), np.sqrt(wild), chance, level)

    def both_tails(calm: float, wild: float, chance: float, level: float) -> float:
        return _mixture_var(calm, wild, chance, (1 + level) / 2)

    mistakes = [
        Mistake(averaged, "You averaged the two VaRs. It is the probabilities that average."),
        Mistake(as_if_normal, "That is a normal with the same variance. A mixture is not normal."),
        Mistake(swapped, "The argument chance is the probability of a wild day."),
        Mistake(as_variances, "The arguments calm and wild are volatilities, and not variances."),
        Mistake(both_tails, "That counts large gains too. VaR looks at the tail of losses alone."),
    ]
    cases = {
        "volatilities of 1% and 3% at 99%": (0.01, 0.03, 0.1, 0.99),
        "volatilities of 1% and 5% at 95%": (0.01, 0.05, 0.2, 0.95),
    }
    return {"mixture_var": Function(_mixture_var, cases, mistakes, relative=1e-4)}


def procter_and_gamble(lesson: Lesson) -> dict[str, Expected]:
    """The ranking of the five distributions on another series."""
    returns = rl.to_returns(rl.load_dataset("snapshot")["PG"].loc["2000":])
    models: dict[str, Margin] = {
        "normal": rl.Normal(),
        "t": rl.StudentT(),
        "hyperbolic": rl.GeneralizedHyperbolic("hyperbolic"),
        "NIG": rl.GeneralizedHyperbolic("nig"),
        "GH": rl.GeneralizedHyperbolic("gh"),
    }
    fits = {name: model.fit(returns) for name, model in models.items()}
    aic = pd.Series({name: fit.aic for name, fit in fits.items()})
    loglik = pd.Series({name: fit.loglik for name, fit in fits.items()})
    wrong_winners = [
        Mistake(aic.idxmax(), "The lowest AIC wins, and these are negative numbers."),
        Mistake(
            loglik.idxmax(), "That one has the highest likelihood. AIC also counts parameters."
        ),
    ]
    in_loglik = Mistake(
        loglik[aic.idxmin()] - loglik["NIG"],
        "That is the difference in log-likelihood, and not in AIC.",
    )
    behind_gh = Mistake(
        aic["NIG"] - aic["GH"], "Measure from the lowest AIC, and not from the GH's."
    )
    return {
        "winner": Choice(aic.idxmin(), list(models), wrong_winners),
        "nig_behind": Number(aic["NIG"] - aic.min(), [in_loglik, behind_gh], absolute=0.5),
    }


CHECKS = {
    1: two_variances,
    2: nine_exceedances,
    3: one_terrible_month,
    4: mixture_var,
    5: procter_and_gamble,
}
