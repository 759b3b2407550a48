"""The checks of chapter 8."""

import numpy as np
import pandas as pd

import reprolib as rl
from reprolib.course.checks.marking import Choice, Expected, Function, Lesson, Mistake, Number


def both_fall(lesson: Lesson) -> dict[str, Expected]:
    """The Fréchet-Hoeffding bounds on the chance that two stocks fall on the same day."""
    u = 0.48
    v = 0.55
    independent = Mistake(u * v, "That holds for independent stocks. These could be anything.")
    never = Mistake(0, "Can the two sets of falling days avoid each other? Add up their sizes.")
    larger = Mistake(max(u, v), "Both cannot fall more often than either one of them does.")
    difference = Mistake(v - u, "That is the gap between the two. By how much do they pass 100%?")
    return {
        "at_least": Number(u + v - 1, [independent, never, difference]),
        "at_most": Number(min(u, v), [independent, larger]),
    }


def lower_tails(lesson: Lesson) -> dict[str, Expected]:
    """From Kendall's tau to the dependence in the lower tail, for two families."""
    tau = 0.6
    clayton, _ = rl.Clayton().with_tau(tau).tail_dependence()
    gumbel_lower, gumbel_upper = rl.Gumbel().with_tau(tau).tail_dependence()
    tau_as_theta = Mistake(2 ** (-1 / tau), "The formula takes theta. Find it from tau first.")
    not_turned = Mistake(gumbel_lower, "That is Gumbel's own lower tail. Swap the two tails.")
    clayton_theta = 2 * tau / (1 - tau)
    gumbel_theta = 1 / (1 - tau)
    other_theta = "That takes the other family's theta. Each has its own formula for tau."
    gumbels_theta = Mistake(2 ** (-1 / gumbel_theta), other_theta)
    claytons_theta = Mistake(2 - 2 ** (1 / clayton_theta), other_theta)
    return {
        "clayton": Number(clayton, [tau_as_theta, gumbels_theta], absolute=0.005),
        "survival_gumbel": Number(gumbel_upper, [not_turned, claytons_theta], absolute=0.005),
    }


def _gumbel(u: float, v: float, theta: float) -> float:
    return float(rl.Gumbel().law(theta).cdf([u, v]))


def survival_gumbel(lesson: Lesson) -> dict[str, Expected]:
    """A function for the survival copula of Gumbel's."""
    not_turned = Mistake(_gumbel, "That is Gumbel's own copula. Now take its survival copula.")
    half_turned = Mistake(
        lambda u, v, theta: _gumbel(1 - u, 1 - v, theta),
        "That is only the overlap of the two strips. The formula has more terms.",
    )
    function = Function(
        right=lambda u, v, theta: u + v - 1 + _gumbel(1 - u, 1 - v, theta),
        cases={
            "u = 0.1, v = 0.1 and theta = 2": (0.1, 0.1, 2.0),
            "u = 0.3, v = 0.8 and theta = 1.5": (0.3, 0.8, 1.5),
        },
        mistakes=[not_turned, half_turned],
    )
    return {"survival_gumbel": function}


def offsetting_assets(lesson: Lesson) -> dict[str, Expected]:
    """What Clayton's copula makes of negative dependence."""
    tau = -0.3
    rho = np.sin(np.pi * tau / 2)
    as_asked = Mistake(tau, "That is the true tau. Can this family reach it?")
    mistakes = [
        Mistake(1 / (1 + rho), "That compares variances. VaR goes with the volatility."),
        Mistake(np.sqrt(1 / (1 + tau)), "Tau is not the correlation. Turn it into one first."),
        Mistake(np.sqrt(1 + rho), "Divide the colleague's VaR by the true one, not the reverse."),
        Mistake(1, "The colleague's copula has another correlation, and so another VaR."),
    ]
    return {
        "tau": Number(rl.Clayton().with_tau(tau).tau(), [as_asked], absolute=0.005),
        "ratio": Number(np.sqrt(1 / (1 + rho)), mistakes, relative=0.015),
    }


def two_drinks(lesson: Lesson) -> dict[str, Expected]:
    """Five families on Coca-Cola and PepsiCo, ranked by AIC."""
    prices = rl.load_dataset("snapshot")[["KO", "PEP"]].loc["2005":"2012"]
    returns = rl.to_returns(prices)
    families = {
        "Gaussian": rl.GaussianCopula(),
        "t": rl.TCopula(),
        "Clayton": rl.Clayton(),
        "Gumbel": rl.Gumbel(),
        "Frank": rl.Frank(),
    }
    fits = {name: family.fit(returns, method="cml") for name, family in families.items()}
    aic = pd.Series({name: fit.aic for name, fit in fits.items()})
    best = str(aic.idxmin())
    highest = Mistake(aic.idxmax(), "That one has the highest AIC. Lower is better.")
    logliks = Mistake(
        fits[best].loglik - fits["Gaussian"].loglik,
        "That is the gap in log-likelihood. The question asks for the gap in AIC.",
    )
    gap = aic["Gaussian"] - aic[best]
    return {
        "best": Choice(best, list(families), [highest]),
        "gaussian_above_best": Number(gap, [logliks], relative=0.01, absolute=0.5),
    }


CHECKS = {1: both_fall, 2: lower_tails, 3: survival_gumbel, 4: offsetting_assets, 5: two_drinks}
