"""A specimen examination of two hours and 40 points, on chapters 0 to 8 and 11.

    reprolib assign teaching/specimen_examination.py --students class.txt

Each student gets other numbers, and the teacher a marking scheme for each. This file is public, so
use it for practice, and write a real examination after its pattern.
"""

import numpy as np
from numpy.random import Generator
from scipy import stats

from reprolib.course import Choice, Exercise, Function, Mistake, Number

TITLE = "Market risk: specimen examination"


def normal_risk(rng: Generator) -> Exercise:
    value = 1000 * int(rng.integers(200, 900))
    volatility = rng.integers(80, 250) / 10_000
    quantile = stats.norm.ppf(0.975)
    var = value * volatility * quantile
    es = value * volatility * stats.norm.pdf(quantile) / 0.025
    at_99 = Mistake(value * volatility * stats.norm.ppf(0.99), "That is the VaR at 99%.")
    return Exercise(
        f"""A position is worth {value:,}. Tomorrow's return is normal, with mean 0 and a standard
        deviation of {volatility:.2%}. What are its VaR and its ES at 97.5%, in money?""",
        points=4,
        answers={"var": Number(var, [at_99]), "es": Number(es, [Mistake(var, "That is VaR.")])},
        solution=r"""With $z$ the normal quantile at 0.975 and $\varphi$ the normal density, VaR is
        $V \sigma z$ and ES is $V \sigma \varphi(z) / 0.025$.""",
    )


def not_subadditive(rng: Generator) -> Exercise:
    chance = rng.integers(30, 48) / 1000
    return Exercise(
        f"""Each of two loans loses 100 with probability {chance:g}, and otherwise nothing. They are
        independent. Show that the 95% VaR of the two together is larger than the sum of their own
        VaRs, and that this is not so for ES. Which axiom of coherence is at stake?""",
        points=6,
        solution=f"""One loan loses with probability {chance:g}, which is below 5%, so its VaR is 0
        (1 point). At least one of the two loses with probability {1 - (1 - chance) ** 2:.4f}, which
        is above 5%, and both with {chance**2:.4f}, so their VaR is 100 (2 points). One loan's ES is
        100 × {chance:g} / 0.05 = {2000 * chance:.1f}. That of the two is
        100 + 100 × {chance**2:.6f} / 0.05 = {100 + 2000 * chance**2:.1f}, which is less than twice
        that (2 points). The axiom is subadditivity (1 point).""",
    )


def pareto_tail(rng: Generator) -> Exercise:
    shape = rng.integers(15, 40) / 100
    scale = rng.integers(50, 95) / 100
    count = int(rng.integers(90, 160))
    var = 2 + scale / shape * ((count / 2500 / 0.001) ** shape - 1)
    es = (var + scale - shape * 2) / (1 - shape)
    excess_only = Mistake(var - 2, "That is the excess. Add the threshold.")
    return Exercise(
        f"""Of 2,500 daily losses, {count} pass a threshold of 2%. Their excesses, in percent, are
        generalized Pareto with shape {shape:g} and scale {scale:g}. What are VaR and ES at 99.9%,
        in percent?""",
        points=6,
        answers={"var": Number(var, [excess_only]), "es": Number(es)},
        solution=r"""With threshold $u$, rate $r$, shape $\xi$ and scale $\beta$, VaR is
        $u + (\beta / \xi) ((r / 0.001)^\xi - 1)$.
        ES is $(\mathrm{VaR} + \beta - \xi u) / (1 - \xi)$.""",
    )


def garch_forecast(rng: Generator) -> Exercise:
    alpha = rng.integers(6, 12) / 100
    beta = rng.integers(78, 87) / 100
    fall = rng.integers(25, 60) / 10
    tomorrow = 0.04 + alpha * fall**2 + beta * 1.5**2
    long_run = 0.04 / (1 - alpha - beta)
    tenth_day = long_run + (alpha + beta) ** 9 * (tomorrow - long_run)
    no_root = "That is the variance. The volatility is its square root."
    return Exercise(
        rf"""A GARCH(1,1) for returns in percent has a mean of 0, $\omega = 0.04$,
        $\alpha = {alpha:g}$ and $\beta = {beta:g}$. Today's volatility was 1.5, and today's return
        is $-{fall:g}$. What is tomorrow's volatility? What is the square root of the variance that
        is expected for the tenth day, if tomorrow is the first?""",
        points=6,
        answers={
            "tomorrow": Number(np.sqrt(tomorrow), [Mistake(tomorrow, no_root)]),
            "tenth_day": Number(np.sqrt(tenth_day), [Mistake(tenth_day, no_root)], relative=0.002),
        },
        solution=r"""One step of the recursion gives tomorrow's variance. Its gap to the long-run
        variance $\omega / (1 - \alpha - \beta)$ then shrinks by $\alpha + \beta$ on each of nine
        days.""",
    )


def kupiec_test(rng: Generator) -> Exercise:
    days = 50 * int(rng.integers(20, 40))
    count = int(rng.integers(days // 90, days // 50))
    binomial = stats.binom.logpmf(count, days, [count / days, 0.01])
    ratio = 2 * (binomial[0] - binomial[1])
    verdict = "reject" if ratio > stats.chi2.ppf(0.95, 1) else "keep"
    return Exercise(
        f"""A 99% VaR is exceeded on {count} of {days:,} days. What is Kupiec's likelihood ratio
        statistic? By its chi-squared distribution, do you reject the model at 5%?""",
        points=6,
        answers={
            "statistic": Number(ratio, relative=0, absolute=0.01),
            "verdict": Choice(verdict, ["reject", "keep"]),
        },
        solution="""The statistic is twice the binomial log-likelihood at the observed rate, less
        twice that at 1%. The critical value is 3.84.""",
    )


def tail_dependence(rng: Generator) -> Exercise:
    theta = int(rng.integers(2, 6))
    return Exercise(
        rf"""Clayton's copula with $\theta = {theta}$ is
        $C(u, v) = (u^{{-{theta}}} + v^{{-{theta}}} - 1)^{{-1/{theta}}}$. Show that its coefficient
        of lower tail dependence is $2^{{-1/{theta}}}$. What does that say about two stocks?""",
        points=6,
        solution=rf"""The coefficient is the limit of $C(q, q) / q$ as $q$ falls to 0 (2 points).
        Here $C(q, q) / q = (2 - q^{theta})^{{-1/{theta}}}$ (2 points), which tends to
        {2 ** (-1 / theta):.3f} (1 point). However rare a bad day of one stock is, the other has one
        as rare with about that probability (1 point).""",
    )


def pinball(rng: Generator) -> Exercise:
    def right(losses: np.ndarray, var: np.ndarray, level: float) -> float:
        return float(np.mean((level - (losses <= var)) * (losses - var)))

    swapped = Mistake(
        lambda losses, var, level: right(losses, var, 1 - level),
        "An exceedance has the weight of the level, and any other day 1 less the level.",
    )
    cases = {
        f"{days} days at {level:.0%}": (rng.standard_t(4, days), rng.uniform(1, 2, days), level)
        for days, level in [(20, 0.9), (500, 0.99)]
    }
    return Exercise(
        """VaR is elicitable: it minimises the expected pinball loss. A day whose loss passes VaR
        scores `level` times the gap, and any other day `1 - level` times the gap. Write the mean
        score of arrays of losses and forecasts.""",
        points=6,
        answers={"pinball_loss": Function(right, cases, [swapped])},
        code="""
        def pinball_loss(losses, var, level):
            return ...
        """,
        solution="`np.mean((level - (losses <= var)) * (losses - var))`",
    )


EXERCISES = [
    normal_risk,
    not_subadditive,
    pareto_tail,
    garch_forecast,
    kupiec_test,
    tail_dependence,
    pinball,
]
