"""The checks of chapter 4."""

import numpy as np
from scipy import stats

import reprolib as rl
from reprolib.course.checks.marking import Choice, Expected, Function, Lesson, Mistake, Number


def one_step(lesson: Lesson) -> dict[str, Expected]:
    """One step of GARCH on paper, and the VaR that follows, in percent."""
    variance = 0.05 + 0.15 * 4**2 + 0.80 * 2**2
    volatility = np.sqrt(variance)
    quantile = stats.norm.ppf(0.99)
    no_root = Mistake(variance, "That is the variance. The volatility is its square root.")
    no_square = Mistake(
        np.sqrt(0.05 + 0.15 * 4**2 + 0.80 * 2),
        "Beta multiplies this morning's variance, and you were given its volatility.",
    )
    old_volatility = Mistake(2 * quantile, "That was today's VaR. Use tomorrow's volatility.")
    swapped = Mistake(
        np.sqrt(0.05 + 0.80 * 4**2 + 0.15 * 2**2),
        "The two weights have changed places. Beta goes with this morning's variance.",
    )
    of_variance = Mistake(variance * quantile, "The quantile multiplies the volatility.")
    two_sided = Mistake(
        volatility * stats.norm.ppf(0.995), "That quantile leaves 0.5% in the tail, and not 1%."
    )
    return {
        "volatility": Number(volatility, [no_root, no_square, swapped], relative=0.01),
        "var": Number(
            volatility * quantile, [old_volatility, of_variance, two_sided], relative=0.015
        ),
    }


def long_run(lesson: Lesson) -> dict[str, Expected]:
    """The long-run volatility and the half-life of a GARCH."""
    omega = 0.09
    beta = 0.90
    persistence = 0.06 + beta
    variance = omega / (1 - persistence)
    beta_alone = "The persistence is made of two parameters, and that uses only one."
    level_mistakes = [
        Mistake(variance, "That is the unconditional variance. Take its square root."),
        Mistake(np.sqrt(omega / (1 - beta)), beta_alone),
        Mistake(np.sqrt(omega), "The constant alone is not the variance. See Theorem 4.3."),
    ]
    half_life_mistakes = [
        Mistake(np.log(0.5) / np.log(beta), beta_alone),
        Mistake(1 / (1 - persistence), "Ask which power of the persistence is one half."),
    ]
    return {
        "long_run_volatility": Number(np.sqrt(variance), level_mistakes),
        "half_life": Number(np.log(0.5) / np.log(persistence), half_life_mistakes, absolute=0.5),
    }


def _variances(
    returns: np.ndarray, omega: float, after_rise: float, after_fall: float, beta: float
) -> np.ndarray:
    """The recursion with one weight for a squared rise, and another for a squared fall."""
    news = np.where(returns < 0, after_fall, after_rise) * returns**2
    variance = [np.mean(returns**2)]
    for each in news:
        variance.append(omega + each + beta * variance[-1])
    return np.array(variance)


def gjr_loop(lesson: Lesson) -> dict[str, Expected]:
    """A function for the variances of GJR."""

    def right(r: np.ndarray, omega: float, alpha: float, gamma: float, beta: float) -> np.ndarray:
        return _variances(r, omega, alpha, alpha + gamma, beta)

    wrong_side = Mistake(
        lambda r, omega, alpha, gamma, beta: _variances(r, omega, alpha + gamma, alpha, beta),
        "The extra weight has gone to the rises. A fall is a negative return.",
    )
    gamma_alone = Mistake(
        lambda r, omega, alpha, gamma, beta: _variances(r, omega, alpha, gamma, beta),
        "After a fall, gamma comes on top of alpha, and not in its place.",
    )
    no_tomorrow = Mistake(
        lambda *arguments: right(*arguments)[:-1],
        "Tomorrow's variance is missing. There is one more variance than there are returns.",
    )
    recent = 100 * rl.to_returns(lesson.prices.iloc[:, 0]).to_numpy()[-250:]
    cases = {
        "four made-up returns": (np.array([1.0, -2.0, 0.5, -1.0]), 0.02, 0.03, 0.15, 0.88),
        "the last 250 returns": (recent, 0.05, 0.05, 0.1, 0.85),
    }
    return {"gjr_variance": Function(right, cases, [wrong_side, gamma_alone, no_tomorrow])}


def _part_to_improve(exceedances: int, after_another: int, advice: str) -> Choice:
    """Clustered exceedances point to the volatility, and too many scattered ones to the tail."""
    rate = exceedances / 5000
    is_clustered = stats.binom.sf(after_another - 1, exceedances, rate) < 0.05
    right = "volatility" if is_clustered else "innovations"
    wrong = "innovations" if is_clustered else "volatility"
    return Choice(right, ["volatility", "innovations"], [Mistake(wrong, advice)])


def two_banks(lesson: Lesson) -> dict[str, Expected]:
    """Which part of a model a backtest points to."""
    return {
        "bank_a": _part_to_improve(100, 2, "At its rate, how many would follow another by chance?"),
        "bank_b": _part_to_improve(50, 9, "Is it the number that is wrong here, or the timing?"),
    }


def coca_cola(lesson: Lesson) -> dict[str, Expected]:
    """The leverage effect of one stock."""
    returns = 100 * rl.to_returns(rl.load_dataset("snapshot")["KO"])
    garch = rl.Garch("garch", "zero", rl.StudentT()).fit(returns)
    gjr = rl.Garch("gjr", "zero", rl.StudentT()).fit(returns)
    alpha = gjr.params["alpha"]
    gamma = gjr.params["gamma"]
    gamma_alone = Mistake(gamma / alpha, "Gamma is only the extra weight that a fall gets.")
    upside_down = Mistake(alpha / (alpha + gamma), "That is the rise over the fall.")
    by_likelihood = Mistake(
        gjr.loglik - garch.loglik, "That is the gain in log-likelihood. Compare the two AICs."
    )
    return {
        "fall_over_rise": Number(
            (alpha + gamma) / alpha, [gamma_alone, upside_down], absolute=0.06
        ),
        "aic_gain": Number(garch.aic - gjr.aic, [by_likelihood], absolute=0.6),
    }


CHECKS = {1: one_step, 2: long_run, 3: gjr_loop, 4: two_banks, 5: coca_cola}
