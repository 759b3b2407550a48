"""The checks of chapter 3."""

import numpy as np
from scipy import stats

import reprolib as rl
from reprolib.course.checks.marking import Choice, Expected, Function, Lesson, Mistake, Number
from reprolib.inputs.calendar import TRADING_DAYS

_TEN_YEARS = 10 * TRADING_DAYS


def once_in_a_decade(lesson: Lesson) -> dict[str, Expected]:
    """The chance of seeing the ten-year loss within ten years."""
    count = stats.binom(_TEN_YEARS, 1 / _TEN_YEARS)
    mistakes = [
        Mistake(count.mean(), "That is the expected number of such days, and not a probability."),
        Mistake(count.pmf(0), "That is the chance of no such day, or of exactly one."),
    ]
    return {"probability": Number(count.sf(0), mistakes, absolute=0.005)}


def tail_on_paper(lesson: Lesson) -> dict[str, Expected]:
    """VaR and ES from a GPD with round numbers, in percent."""
    threshold = 3.0
    scale = 1.5
    shape = 0.25
    beyond = stats.genpareto(shape, loc=threshold, scale=scale)
    var = beyond.isf(0.005 / 0.08)
    mean_excess = (scale + shape * (var - threshold)) / (1 - shape)
    var_mistakes = [
        Mistake(var - threshold, "That is the excess. The loss includes the threshold."),
        Mistake(beyond.isf(0.005), "The GPD describes only the days that pass the threshold."),
        Mistake(beyond.isf(0.01 / 0.08), "That is VaR at 99%. The tail probability is 0.005."),
    ]
    es_mistakes = [
        Mistake(mean_excess, "That is the mean excess beyond VaR. ES is a whole loss."),
        Mistake(var + scale / (1 - shape), "Beyond VaR the scale is larger than at the threshold."),
    ]
    return {"var": Number(var, var_mistakes), "es": Number(var + mean_excess, es_mistakes)}


def _years_between(
    loss: float, threshold: float, chance_beyond: float, scale: float, shape: float
) -> float:
    chance_per_day = chance_beyond * stats.genpareto.sf(loss, shape, threshold, scale)
    return float(1 / (TRADING_DAYS * chance_per_day))


def return_period(lesson: Lesson) -> dict[str, Expected]:
    """A function for the return period of a loss."""
    in_days = Mistake(
        lambda *arguments: TRADING_DAYS * _years_between(*arguments),
        "That is in days. The answer is asked for in years.",
    )
    every_day_beyond = Mistake(
        lambda loss, threshold, _, scale, shape: _years_between(loss, threshold, 1, scale, shape),
        "A day must pass the threshold first, and most days do not.",
    )
    calendar_years = Mistake(
        lambda *arguments: _years_between(*arguments) * TRADING_DAYS / 365,
        "A year has 252 trading days, and not 365.",
    )
    function = Function(
        right=_years_between,
        cases={
            "a loss of 10% in a heavy tail": (0.10, 0.02, 0.05, 0.008, 0.2),
            "a loss of 6% in a light tail": (0.06, 0.015, 0.1, 0.01, -0.05),
        },
        mistakes=[in_days, every_day_beyond, calendar_years],
    )
    return {"years_between": function}


def bias_and_noise(lesson: Lesson) -> dict[str, Expected]:
    """Three thresholds on simulated returns whose shape is known."""
    nu = 4
    simulated = 0.01 * np.random.default_rng(lesson.parameters["seed"]).standard_t(nu, 200_000)
    quantiles = [0.8, 0.95, 0.995]
    fits = {each: rl.PeaksOverThreshold(each).fit(simulated) for each in quantiles}
    errors = {each: fit.std_errors["shape"] for each, fit in fits.items()}
    distances = {each: abs(fit.params["shape"] - 1 / nu) for each, fit in fits.items()}

    by_error = sorted(quantiles, key=lambda each: errors[each])
    by_distance = sorted(quantiles, key=lambda each: distances[each])
    noisiest = Mistake(by_error[-1], "Think of how many losses each threshold leaves for the fit.")
    nearest = Mistake(by_distance[0], "Compare each estimate with 0.25, whatever its error.")
    return {
        "smallest_error": Choice(by_error[0], quantiles, [noisiest]),
        "furthest_from_truth": Choice(by_distance[-1], quantiles, [nearest]),
    }


def bank_of_america(lesson: Lesson) -> dict[str, Expected]:
    """The tail of one stock, and which of its moments are finite."""
    returns = rl.to_returns(rl.load_dataset("snapshot")["BAC"])
    fit = rl.PeaksOverThreshold(0.95).fit(returns)
    shape = fit.params["shape"]
    ten_year_level = 1 - 1 / _TEN_YEARS
    default_threshold = Mistake(
        rl.PeaksOverThreshold().fit(returns).params["shape"],
        "That fit keeps the worst 10% of the days. Give it the quantile.",
    )
    gains = Mistake(
        rl.PeaksOverThreshold(0.95).fit(-returns).var(ten_year_level),
        "That is the tail of the gains. The library takes returns, and turns the sign itself.",
    )
    calendar_days = Mistake(fit.var(1 - 1 / 3650), "Ten years are 2,520 trading days.")
    shortfall = Mistake(fit.es(ten_year_level), "That is the ES. The ten-year loss is a VaR.")
    finite = bool(shape < 1 / 4)
    other_way = Mistake(not finite, "Compare the order of the moment with one over the shape.")
    return {
        "shape": Number(shape, [default_threshold], absolute=0.005),
        "ten_year_loss": Number(
            fit.var(ten_year_level), [gains, calendar_days, shortfall], absolute=0.001
        ),
        "finite_kurtosis": Choice(finite, [True, False], [other_way]),
    }


CHECKS = {
    1: once_in_a_decade,
    2: tail_on_paper,
    3: return_period,
    4: bias_and_noise,
    5: bank_of_america,
}
