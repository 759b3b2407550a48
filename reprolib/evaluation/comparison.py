"""Is one model's lower loss more than noise?"""

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reprolib.distributions.law import tail_probability
from reprolib.errors import ReprolibError, require_choice
from reprolib.evaluation.outcome import Outcome, two_sided_normal, undefined
from reprolib.evaluation.scores import fz0_loss, pinball_loss
from reprolib.inputs.calendar import on_the_clock_of
from reprolib.results import ResultTable
from reprolib.risk.forecasts import Forecasts
from reprolib.risk.look_ahead import warn_of_hindsight

# Checks on the forecasts of several models that are to be set side by side.

_SAME_RETURN = 1e-4  # relative; a return that has been through a file may have been rounded


def require_named_forecasts(models: Any, caller: str) -> None:
    """Raises unless ``models`` maps at least one name to Forecasts. ``caller`` was given them."""
    if not isinstance(models, Mapping) or not models:
        raise ReprolibError(
            f"{caller} takes forecasts by name, as in {{'normal': rl.roll(rl.Normal(), returns)}}."
        )
    for name, forecasts in models.items():
        if not isinstance(forecasts, Forecasts):
            raise ReprolibError(
                f"{name!r} is of type {type(forecasts).__name__}. {caller} takes the results of "
                "rl.roll, or your own forecasts wrapped in rl.Forecasts."
            )


def require_level(models: Mapping[str, Forecasts], level: float) -> None:
    """Raises unless every model has forecasts at ``level``."""
    tail_probability(level)
    for name, forecasts in models.items():
        if level not in forecasts.levels:
            raise ReprolibError(
                f"Unknown level {level!r} for {name!r}. "
                f"Choose from: {', '.join(map(str, forecasts.levels))}."
            )


def on_one_clock(models: Mapping[str, Forecasts]) -> dict[str, Forecasts]:
    """The forecasts with dates that can be matched, where only some have a time zone."""
    days = next(iter(models.values())).realized.index
    matched = {}
    for name, forecasts in models.items():
        matched[name] = copy.copy(forecasts)
        for attribute, values in vars(forecasts).items():
            if isinstance(values, pd.Series | pd.DataFrame):
                setattr(matched[name], attribute, on_the_clock_of(values, days))
    return matched


def require_same_returns(models: Mapping[str, Forecasts], days: pd.Index) -> None:
    """Raises unless all models forecast the same returns on ``days``, which they all cover."""
    realized = np.array([forecasts.realized[days] for forecasts in models.values()])
    first = realized[0]
    if not np.allclose(realized, first, rtol=_SAME_RETURN, atol=_SAME_RETURN * first.std()):
        raise ReprolibError(
            "The models forecast different returns. Compare them on one series or portfolio."
        )


_SCORES = {"fz0": fz0_loss, "pinball": pinball_loss}
_FEWEST_DAYS = 20  # two of the bootstrap's blocks
_BLOCK_DAYS = 10  # the bootstrap keeps runs of this mean length, since scores cluster in time
_SET_SIZE = 0.1  # the chance that the 90% confidence set leaves out the best model


def diebold_mariano(first: pd.Series, second: pd.Series) -> Outcome:
    """A two-sided test that two daily scores have the same mean.

    A negative statistic favours the first. ``compare`` gives the formula.
    """
    difference = np.asarray(first, dtype=float) - np.asarray(second, dtype=float)
    if not np.isfinite(difference).all():
        return undefined("a loss is infinite")
    if np.ptp(difference) == 0:
        return undefined("the losses differ by a constant")
    return two_sided_normal(difference.mean() / _standard_error(difference))


def _standard_error(difference: np.ndarray) -> float:
    """Newey and West's standard error of a mean, which allows for correlation between days."""
    from statsmodels.stats.sandwich_covariance import S_hac_simple  # slow to import

    if not np.isfinite(difference).all():
        return np.nan
    days = len(difference)
    lags = round(days ** (1 / 3))
    # arch has the same estimator, but spends seconds compiling it in every process.
    variance_of_sum = S_hac_simple(difference - difference.mean(), nlags=lags).item()
    return np.sqrt(variance_of_sum) / days


def confidence_set(losses: pd.DataFrame, seed: int = 0, resamples: int = 1000) -> pd.Series:
    """Each model's p-value for being among the best, by Hansen, Lunde and Nason's procedure.

    ``losses`` has a column of daily scores for each model. One with an infinite score gets 0.
    """
    finite = losses.loc[:, np.isfinite(losses).all()]
    # arch cannot rank identical columns, so each is represented by the first of its kind.
    representatives = {name: _first_equal_column(finite, name) for name in finite}
    distinct = finite[list(dict.fromkeys(representatives.values()))]
    of_distinct = pd.Series(1.0, index=distinct.columns)
    if distinct.shape[1] > 1:
        from arch.bootstrap import MCS  # only here, since it is slow to import

        procedure = MCS(
            distinct, size=_SET_SIZE, reps=resamples, block_size=_BLOCK_DAYS, method="r", seed=seed
        )
        procedure.compute()
        of_distinct = procedure.pvalues["Pvalue"]

    p_values = dict.fromkeys(losses, 0.0)
    for name, representative in representatives.items():
        p_values[name] = of_distinct[representative]
    return pd.Series(p_values)


def _first_equal_column(table: pd.DataFrame, name: Any) -> Any:
    return next(other for other in table if table[other].equals(table[name]))


@dataclass(frozen=True)
class Contest:
    """What a comparison was made from.

    Attributes
    ----------
    level : float
        The level of the forecasts.
    score : {"fz0", "pinball"}
        The name of the score.
    daily_scores : DataFrame
        A row for each day that the models share and a column for each model, the best first.
    exceedances : Series
        Each model's number of exceedances on those days.
    realized : Series
        The returns of those days.
    unit : str or None
        Their unit, if it is known.
    """

    level: float
    score: str
    daily_scores: pd.DataFrame
    exceedances: pd.Series
    realized: pd.Series
    unit: str | None


class Comparison(ResultTable):
    """Models ranked by their mean score, as ``rl.compare`` returns them.

    It is a DataFrame. ``summary()`` adds each model's gap to the best, and ``plot()`` draws those
    gaps with their 95% intervals and marks the models of the 90% confidence set.
    """

    _metadata = ["_contest"]
    _contest: Contest

    @property
    def daily_losses(self) -> pd.DataFrame:
        """The loss of each model (column) on each day that all of them forecast (row)."""
        return self._contest.daily_scores.copy()

    def summary(self) -> pd.DataFrame:
        """The ranking, with how far each model is behind the best and how sure that is.

        Returns
        -------
        DataFrame
            One row for each model, the best first. Beside the columns of the ranking it has:

            - ``exceedances`` and ``expected``, on the days that the models share.
            - ``gap``, the model's mean score less that of the best.
            - ``gap se``, the standard error of the gap. ``gap / gap se`` is the Diebold-Mariano
              statistic, whose formula ``rl.compare`` gives.
            - ``in 90% set``, whether the model may be the best, given the noise.

        Examples
        --------
        >>> returns = rl.to_returns(rl.load_dataset("snapshot")["SP500"].loc["2005":"2010"])
        >>> models = {"normal": rl.Normal(), "EWMA": rl.Ewma()}
        >>> runs = {name: rl.roll(model, returns, refit_every=50) for name, model in models.items()}
        >>> summary = rl.compare(runs, level=0.99).summary()
        >>> summary[["exceedances", "gap", "gap se", "in 90% set"]].round(2)
                exceedances   gap  gap se  in 90% set
        model
        EWMA             28  0.00     0.0        True
        normal           51  2.06     0.7       False
        """
        scores = self._contest.daily_scores
        best = scores.columns[0]
        gaps = scores.sub(scores[best], axis=0)
        columns = {
            "exceedances": self._contest.exceedances,
            "expected": len(scores) * tail_probability(self._contest.level),
            "mean loss": self["mean loss"],
            "gap": gaps.mean(skipna=False),
            "gap se": pd.Series({name: _standard_error(gaps[name].to_numpy()) for name in gaps}),
            "DM p": self["DM p"],
            "MCS p": self["MCS p"],
            "in 90% set": self["MCS p"] >= _SET_SIZE,
        }
        return pd.DataFrame(columns, index=self.index)

    def _draw(self, ax: Any) -> Any:
        from reprolib.plots.forecasts import draw_comparison

        return draw_comparison(self.summary(), self._contest, ax)


def compare(
    models: Mapping[str, Forecasts], level: float, loss: str = "fz0", seed: int = 0
) -> Comparison:
    """Ranks models by how good their forecasts were, and tells a real lead from a lucky one.

    A backtest asks whether one model is acceptable. This asks which of several is best. Each
    forecast gets a score, called a loss, which is lowest on average for the true VaR and ES. With
    the day's loss on the position ``L`` (minus its return) and ``p = 1 - level``::

        pinball = max(L - VaR, 0) + p * (VaR - L)
        fz0     = max(L - VaR, 0) / (p * ES) + VaR / ES + log(ES) - 1

    Parameters
    ----------
    models : mapping of str to Forecasts
        The forecasts of each model by name, all for the same returns. They are compared on the
        days that they share, of which there must be 20.
    level : float
        The level to compare, such as 0.99. Every model must have it.
    loss : {"fz0", "pinball"}
        "fz0" judges VaR and ES together, and its gaps do not depend on the unit of the returns.
        "pinball" judges VaR alone, in the unit of the returns.
    seed : int
        Fixes the bootstrap of the confidence set.

    Returns
    -------
    Comparison
        A DataFrame with one row for each model, the best first, and these columns:

        - ``mean loss``, the mean score. Lower is better, and it may be negative.
        - ``DM p``, the p-value of Diebold and Mariano's test that the model is as good as the
          best. It is NaN for the best itself.
        - ``MCS p``, the p-value of the model confidence set, which allows for the best having
          been picked from several. The models with 0.1 or more form the 90% set: the data cannot
          rule out that any of them is the best.

        Its ``summary()`` adds each model's gap to the best with a standard error, and ``plot()``
        draws them.

    Notes
    -----
    Let ``d`` be a model's ``n`` daily scores less those of the best. Scores are correlated from
    day to day, so the standard error of the gap is Newey and West's, with Bartlett's weights::

        gap      = mean(d)
        e        = d - gap
        m        = round(n ** (1 / 3))
        c[k]     = sum(e[k:] * e[:n - k]) / n                       for k = 0, ..., m
        variance = c[0] + 2 * sum((1 - k / (m + 1)) * c[k])         over k = 1, ..., m
        gap se   = sqrt(variance / n)
        DM p     = 2 * (1 - Phi(abs(gap / gap se)))

    ``Phi`` is the standard normal cdf, and there is no correction for small samples. A large gap
    that comes from a few days has a large standard error, and may stay unproven.

    The confidence set uses the range statistic, on 1,000 resamples of a stationary bootstrap whose
    blocks average 10 days.

    References
    ----------
    Diebold, F. X. and Mariano, R. S. (1995). Comparing predictive accuracy. Journal of Business
    and Economic Statistics 13(3), 253-263.

    Hansen, P. R., Lunde, A. and Nason, J. M. (2011). The model confidence set. Econometrica 79(2),
    453-497.

    Newey, W. K. and West, K. D. (1987). A simple, positive semi-definite, heteroskedasticity and
    autocorrelation consistent covariance matrix. Econometrica 55(3), 703-708.

    Patton, A. J., Ziegel, J. F. and Chen, R. (2019). Dynamic semiparametric models for expected
    shortfall (and Value-at-Risk). Journal of Econometrics 211(2), 388-413.

    Examples
    --------
    Through the crisis of 2008, a model that follows the volatility beats one that does not.

    >>> returns = rl.to_returns(rl.load_dataset("snapshot")["SP500"].loc["2005":"2010"])
    >>> models = {"normal": rl.Normal(), "EWMA": rl.Ewma()}
    >>> runs = {name: rl.roll(model, returns, refit_every=50) for name, model in models.items()}
    >>> ranking = rl.compare(runs, level=0.99)
    >>> ranking[["mean loss", "DM p"]].round(2)
            mean loss  DM p
    model
    EWMA        -2.87   NaN
    normal      -0.81   0.0
    >>> ax = ranking.plot()
    """
    require_named_forecasts(models, "compare")
    require_choice("loss", loss, _SCORES)
    require_level(models, level)
    for name, forecasts in models.items():
        warn_of_hindsight(forecasts, name)
    models = on_one_clock(models)
    scores = _daily_scores(models, level, loss)
    days = scores.index
    require_same_returns(models, days)

    means = scores.mean().sort_values(kind="stable")
    ranked = means.index
    best_scores = scores[ranked[0]]
    against_best = {name: diebold_mariano(scores[name], best_scores).p_value for name in ranked}
    columns = {
        "mean loss": means,
        "DM p": pd.Series(against_best),
        "MCS p": confidence_set(scores, seed),
    }
    comparison = Comparison(pd.DataFrame(columns).loc[ranked].rename_axis("model"))

    exceedances = {name: each.exceedances(level).loc[days].sum() for name, each in models.items()}
    best = models[ranked[0]]
    comparison._contest = Contest(
        level=level,
        score=loss,
        daily_scores=scores[ranked],
        exceedances=pd.Series(exceedances),
        realized=best.realized.loc[days],
        unit=best.unit,
    )
    return comparison


def _daily_scores(models: Mapping[str, Forecasts], level: float, loss: str) -> pd.DataFrame:
    """A column of scores for each model, on the days that all of them forecast."""
    by_model = {name: _SCORES[loss](forecasts, level) for name, forecasts in models.items()}
    scores = pd.concat(by_model, axis=1, join="inner")
    if len(scores) < _FEWEST_DAYS:
        raise ReprolibError(
            f"The models share {len(scores)} days, too few to compare. Forecast the same period."
        )
    return scores
