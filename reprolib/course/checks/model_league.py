"""The checks of chapter 11."""

import numpy as np
import pandas as pd
from scipy import stats

import reprolib as rl
from reprolib.course.checks.marking import Choice, Expected, Function, Lesson, Mistake, Number
from reprolib.evaluation.comparison import diebold_mariano
from reprolib.evaluation.scores import fz0_loss, pinball_loss

_LEVEL = 0.975
_REFIT_EVERY = 125


def _backtest(
    model: rl.Garch | rl.Ewma, returns: pd.Series, refit_every: int, unit: str
) -> rl.Forecasts:
    """A backtest with the lesson's window and level."""
    return rl.roll(
        model,
        returns,
        window=1000,
        refit_every=refit_every,
        levels=[_LEVEL],
        unit=unit,
        progress=False,
    )


def two_days(lesson: Lesson) -> dict[str, Expected]:
    """The FZ0 loss of a quiet day and of an exceedance, on paper."""
    var = 3
    es = 4
    tail = 1 - _LEVEL
    premium = var / es + np.log(es) - 1
    base_ten = Mistake(var / es + np.log10(es) - 1, "The logarithm is the natural one.")
    negative_excess = Mistake(
        premium + (1 - var) / (tail * es), "A loss below VaR has an excess of zero, not less."
    )
    whole_loss = Mistake(premium + 5 / (tail * es), "Only the part of the loss beyond VaR counts.")
    by_level = Mistake(
        premium + (5 - var) / (_LEVEL * es), "Divide by the tail probability, not by the level."
    )
    without_constant = Mistake(premium + 1, "The formula ends by subtracting 1.")
    undivided = Mistake(premium + (5 - var) / tail, "The whole bracket is divided by the ES.")
    return {
        "quiet_day": Number(premium, [base_ten, negative_excess, without_constant]),
        "bad_day": Number(premium + (5 - var) / (tail * es), [whole_loss, by_level, undivided]),
    }


def days_to_prove(lesson: Lesson) -> dict[str, Expected]:
    """The Diebold-Mariano statistic of independent days, and how slowly it grows."""
    days = 2500
    gap_over_deviation = 0.03 / 1.5
    statistic = gap_over_deviation * np.sqrt(days)
    one_day = Mistake(
        gap_over_deviation, "Divide by the standard error of the mean, not by one day's deviation."
    )
    in_proportion = Mistake(
        days * 1.96 / statistic, "The statistic grows only with the root of the number of days."
    )
    as_variance = Mistake(
        statistic * np.sqrt(1.5), "1.5 is the standard deviation, not the variance."
    )
    needed = days * (1.96 / statistic) ** 2
    unsquared = Mistake(np.sqrt(needed), "That is the root of the number of days.")
    further = Mistake(needed - days, "Give all the days, including the first 2,500.")
    return {
        "statistic": Number(statistic, [one_day, as_variance]),
        "days_needed": Number(needed, [in_proportion, unsquared, further]),
    }


def _following(scores: pd.DataFrame, lookback: int, peek: int = 0, sign: int = 1) -> float:
    """The mean score of following the leader. ``peek`` and ``sign`` allow the typical mistakes."""
    values = scores.to_numpy()
    earned = []
    for day in range(lookback, len(values)):
        lately = values[day - lookback + peek : day + peek].mean(axis=0)
        earned.append(values[day, np.argmin(sign * lately)])
    return float(np.mean(earned))


def leader_following(lesson: Lesson) -> dict[str, Expected]:
    """A function that switches each day to the model that has lately been the best."""
    invented = np.random.default_rng(0).exponential(size=(60, 3))
    days = pd.bdate_range("2020-01-01", periods=len(invented))
    scores = pd.DataFrame(invented, index=days, columns=["A", "B", "C"])
    mistakes = [
        Mistake(
            lambda scores, lookback: _following(scores, lookback, peek=1),
            "The choice has seen the day that it is scored on. End its days one day earlier.",
        ),
        Mistake(
            lambda scores, lookback: _following(scores, lookback, sign=-1),
            "That follows the worst model. A lower score is better.",
        ),
        Mistake(
            lambda scores, lookback: _following(scores, lookback) * (len(scores) - lookback),
            "That is the sum of the scores. Return their mean.",
        ),
    ]
    cases = {
        "60 invented days with a lookback of 5": (scores, 5),
        "60 invented days with a lookback of 20": (scores, 20),
    }
    return {"follow_the_leader": Function(_following, cases, mistakes)}


def doubled_forecasts(lesson: Lesson) -> dict[str, Expected]:
    """What two tests and a score make of a VaR and an ES that are twice too high."""
    returns = 100 * rl.to_returns(lesson.prices.iloc[:, 0])
    model = rl.Garch("gjr", innovations=rl.PeaksOverThreshold())
    honest = _backtest(model, returns, lesson.parameters["refit_every"] or _REFIT_EVERY, "percent")
    assert honest.es is not None
    doubled = rl.Forecasts(honest.realized, 2 * honest.var, 2 * honest.es)
    verdicts = rl.backtest(doubled, ["traffic light", "Kupiec"])["verdict"].droplevel("level")
    doubled_score = fz0_loss(doubled, _LEVEL).mean()
    not_a_rise = Mistake(
        doubled_score, "That is the doubled forecasts' score. Subtract that of the honest ones."
    )
    honest_score = fz0_loss(honest, _LEVEL).mean()
    es_alone = rl.Forecasts(honest.realized, honest.var, 2 * honest.es)
    only_es = Mistake(fz0_loss(es_alone, _LEVEL).mean() - honest_score, "Double the VaR as well.")
    one_sided = []
    if verdicts["Kupiec"] == "reject":
        one_sided.append(Mistake("pass", "Kupiec's test also rejects too few exceedances."))
    return {
        "zone": Choice(verdicts["traffic light"], ["green", "yellow", "red"]),
        "kupiec": Choice(verdicts["Kupiec"], ["pass", "reject"], one_sided),
        "rise": Number(doubled_score - honest_score, [not_a_rise, only_es], absolute=0.006),
    }


def exxon(lesson: Lesson) -> dict[str, Expected]:
    """EWMA against filtered historical simulation, on another series."""
    returns = rl.to_returns(rl.load_dataset("snapshot")["XOM"].loc["2010":])
    ewma = _backtest(rl.Ewma(), returns, _REFIT_EVERY, "fraction")
    filtered_model = rl.Garch("gjr", innovations=rl.Empirical())
    filtered = _backtest(filtered_model, returns, _REFIT_EVERY, "fraction")

    of_ewma = fz0_loss(ewma, _LEVEL)
    of_filtered = fz0_loss(filtered, _LEVEL)
    outcome = diebold_mariano(of_ewma, of_filtered)
    by_pinball = Mistake(
        (pinball_loss(ewma, _LEVEL) - pinball_loss(filtered, _LEVEL)).mean(),
        "That is the difference in the quantile score. Use the FZ0 loss.",
    )
    one_tail = Mistake(
        stats.norm.sf(abs(outcome.statistic)),
        "That counts one tail. Either model might be the better, so count both.",
    )
    return {
        "mean_gap": Number((of_ewma - of_filtered).mean(), [by_pinball], absolute=0.0006),
        "p_value": Number(outcome.p_value, [one_tail], absolute=0.005),
    }


CHECKS = {1: two_days, 2: days_to_prove, 3: leader_following, 4: doubled_forecasts, 5: exxon}
