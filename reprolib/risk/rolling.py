"""Forecasts from any model: ``roll`` for every day of a backtest, ``forecast`` for the next."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from numbers import Real
from pathlib import Path
from typing import Any

import joblib
import numpy as np
import pandas as pd

from reprolib.distributions.margin import Margin
from reprolib.distributions.plausible import beyond_the_sample, warn_beyond_the_sample
from reprolib.errors import FitError, ReprolibError, require_count
from reprolib.inputs.aggregation import over_days, portfolio_returns
from reprolib.inputs.covariates import checked_covariates
from reprolib.inputs.returns import checked_returns
from reprolib.inputs.terms import Terms, settle_terms
from reprolib.inputs.weights import next_weights, weight_rows
from reprolib.numerics.optimiser import report_no_convergence
from reprolib.risk.blind_spots import hedge_misfit, warn_of_a_tight_hedge, warn_of_autocorrelation
from reprolib.risk.cache import Cache, holds_users_code
from reprolib.risk.engine import as_forecasts, finish, record_refits, split, warn_of_boundaries
from reprolib.risk.fallbacks import Fallback
from reprolib.risk.forecasts import Forecasts
from reprolib.risk.look_ahead import probe_for_looking_ahead
from reprolib.risk.memory import require_memory
from reprolib.risk.one_series import PATHS, as_portfolio_model, series_name
from reprolib.risk.risk_table import Measure, RiskTable, level_list, risk_table, tails_of
from reprolib.risk.schedule import Window, schedule
from reprolib.risk.task import PortfolioModel, Risk, Task, WindowResult, report_limits

# A backtest whose input has been checked: what is to be run, and how to read the results.

_ALL_CORES = -1
_WINDOWS_JUDGED = 25  # of a backtest, evenly spread, for whether a hedge is resolved


@dataclass(frozen=True)
class BacktestPlan:
    """A backtest that is ready to run.

    Attributes
    ----------
    model : PortfolioModel
    whole : Task
        All its windows, before they are cut into blocks.
    dates : Index
        Those of the returns.
    days : ndarray of int
        The rows on which a forecast begins.
    levels : list of float
    terms : Terms
        The kind and the unit of its results.
    jobs : int
        The number of local workers that the memory was checked for.
    """

    model: PortfolioModel
    whole: Task
    dates: pd.Index
    days: np.ndarray
    levels: list[float]
    terms: Terms
    jobs: int

    def forecasts(self, results: list[WindowResult]) -> Forecasts:
        """Joins the results of its windows, and warns of whatever they have met."""
        whole = self.whole
        warn_of_boundaries(results)
        risk = Risk.joined([result.risk for result in results])
        report_limits(risk, whole.kind)
        _warn_of_blind_spots(self.model, whole, results)
        if holds_users_code(self.model):
            probe_for_looking_ahead(self.model, whole, results, self.dates)
        warn_beyond_the_sample(whole.tails.min(), max(result.finest_tail for result in results))

        per_one = self.terms.reported_per_one
        earned = per_one * whole.realized[self.days]
        realized = pd.Series(earned, index=self.dates[self.days], name=series_name(whole.names))
        forecasts = as_forecasts(risk.scaled(per_one), realized, self.levels, whole.horizon)
        forecasts.unit = self.terms.reported_unit
        record_refits(forecasts, results, self.dates[[refit.first for refit in whole.windows]])
        return forecasts


def run_together(
    plans: Sequence[BacktestPlan], scheduler: str | None = None, progress: bool | None = None
) -> list[list[WindowResult]]:
    """The results that each plan would have alone. Work that they have in common is done once."""
    return finish(
        [(plan.model, split(plan.whole, plan.model.windows_per_task)) for plan in plans],
        label="Backtest",
        jobs=min(plan.jobs for plan in plans),
        scheduler=scheduler,
        show_progress=progress,
    )


def plan_backtest(
    model: Margin | PortfolioModel,
    returns: Any,
    weights: Any = None,
    *,
    window: int = 500,
    refit_every: int = 1,
    levels: Sequence[float] = (0.99,),
    seed: int = 0,
    jobs: int = 1,
    horizon: int = 1,
    copula_window: int | None = None,
    copula_refit_every: int | None = None,
    kind: str | None = None,
    unit: str | None = None,
    cache: str | Path | None = None,
    start: Any = None,
    expanding: bool = False,
    covariates: Any = None,
) -> BacktestPlan:
    """Checks the arguments of ``rl.roll``, which describes them, and lays out the windows."""
    portfolio_model = as_portfolio_model(model)
    levels = level_list(levels)
    table = checked_returns(returns, portfolio_model.min_observations + 1, unit)
    names = [str(name) for name in table.columns]
    require_count("seed", seed, 0)
    if jobs == _ALL_CORES:
        jobs = joblib.cpu_count()
    require_count("jobs", jobs)
    try:
        windows = schedule(
            days=len(table),
            window=window,
            refit_every=refit_every,
            copula_window=copula_window,
            copula_refit_every=copula_refit_every,
            horizon=horizon,
            first_forecast=None if start is None else _row_of_start(start, table.index),
            expanding=expanding,
        )
    except ReprolibError as error:
        subject = ", ".join(names[:5])
        raise ReprolibError(f"Cannot backtest {subject}. {error}") from None
    require_count(f"The window of {model}", window, portfolio_model.min_observations)
    forecasts_at_a_time = (windows[0].stop - windows[0].first) // horizon
    _require_memory(portfolio_model, len(names), horizon, forecasts_at_a_time, jobs)

    days = np.arange(windows[0].first, windows[-1].stop, horizon)
    held = np.zeros(table.shape)
    held[days] = weight_rows(weights, table.columns, table.index[days])
    terms = settle_terms(table, held[days], horizon, kind, unit)
    fractions = table.to_numpy() / terms.per_one
    whole = Task(
        x=fractions,
        names=names,
        weights=held,
        realized=_realized(fractions, held, days, horizon, terms.kind),
        windows=windows,
        tails=tails_of(levels),
        horizon=horizon,
        kind=terms.kind,
        seed=seed,
        cache=Cache(Path(cache) if cache else None),
        bounded=terms.bounded,
        covariates=checked_covariates(covariates, table.index, portfolio_model),
    )
    return BacktestPlan(portfolio_model, whole, table.index, days, levels, terms, jobs)


def _row_of_start(start: Any, days: pd.Index) -> int:
    """The first row on or after ``start``, which is a label as ``.loc[start:]`` takes it."""
    is_dated = isinstance(days, pd.DatetimeIndex)
    wanted = "a date such as '2020-01-31'" if is_dated else "a label of the returns' index"
    problem = ReprolibError(f"start must be {wanted}, not {start!r}.")
    if not is_dated and pd.api.types.is_numeric_dtype(days) and not isinstance(start, Real):
        raise problem
    if is_dated and isinstance(start, date):
        start = str(pd.Timestamp(start).tz_localize(None))  # text is read on the returns' clock
    if is_dated and isinstance(start, str) and not re.match(r"\d{4}(\D|$)", start):
        raise problem  # 02/01/2020 is read differently from country to country
    try:
        return int(days.slice_indexer(start).start)
    except (KeyError, TypeError, ValueError):
        raise problem from None


def _require_memory(
    model: PortfolioModel, assets: int, horizon: int, forecasts: int = 1, jobs: int = 1
) -> None:
    """Each process keeps a sample for every forecast of its window."""
    draws = model.simulated_draws
    if draws == 0 and horizon > 1:
        draws, assets = PATHS, 1  # the portfolio is followed as one series
    request = f"Simulating {draws:,} draws"
    if forecasts > 1:
        request += f" for {forecasts} days at a time"
    require_memory(
        request, draws=draws, samples=forecasts, assets=assets, horizon=horizon, jobs=jobs
    )


def _warn_of_blind_spots(model: PortfolioModel, task: Task, results: list[WindowResult]) -> None:
    if not model._has_arma_mean:
        warn_of_autocorrelation(task.x, task.weights[task.windows[-1].first], task.horizon)
    if not model._models_each_asset:
        return
    misfits = []
    stride = max(len(results) // _WINDOWS_JUDGED, 1)
    for window, result in zip(task.windows[::stride], results[::stride], strict=True):
        one_period = result.risk.volatility[0] / np.sqrt(task.horizon)
        past = task.x[window.start : window.first]
        misfits.append(hedge_misfit(past, task.weights[window.first], one_period))
    warn_of_a_tight_hedge(misfits)


def _realized(
    returns: np.ndarray, weights: np.ndarray, days: np.ndarray, horizon: int, kind: str
) -> np.ndarray:
    """The portfolio's return over the horizon from each of ``days``, and 0 on the other rows."""
    periods = returns[days[0] : days[-1] + horizon].reshape(len(days), horizon, -1)
    realized = np.zeros(len(returns))
    realized[days] = portfolio_returns(over_days(periods, kind, axis=1), weights[days], kind)
    return realized


def roll(
    model: Margin | PortfolioModel,
    returns: Any,
    weights: Any = None,
    window: int = 500,
    refit_every: int = 1,
    levels: Sequence[float] = (0.99,),
    seed: int = 0,
    jobs: int = 1,
    *,
    horizon: int = 1,
    copula_window: int | None = None,
    copula_refit_every: int | None = None,
    kind: str | None = None,
    unit: str | None = None,
    scheduler: str | None = None,
    cache: str | Path | None = None,
    progress: bool | None = None,
    start: Any = None,
    expanding: bool = False,
    covariates: Any = None,
) -> Forecasts:
    """Forecasts VaR and ES for every day after the first ``window``, each from earlier days only.

    This replays history as if the model had been in use. With daily refits it is::

        for t in range(window, len(returns)):
            fit = model.fit(returns[t - window : t])
            var[t] = fit.var(level)

    Between refits the parameters stay as they are, and the volatility follows the new returns.
    Give the result to ``rl.backtest`` to see whether the forecasts held.

    Parameters
    ----------
    model : margin or portfolio model
        A margin, such as ``rl.Garch()``, models the portfolio's own returns.
        ``rl.CopulaModel`` models each asset.
    returns : Series, DataFrame or array_like
        One row a day, or any other period, and one column an asset. Oldest first.
    weights : mapping, sequence or DataFrame, optional
        Equal by default. Give them by name, negative for a short position. They are fractions of
        the capital, or amounts of money if their sizes add up to more than 10. The row of a dated
        DataFrame is held on its day.
    window : int
        The number of days that each fit sees.
    refit_every : int
        The number of days from one fit to the next.
    levels : sequence of float
        Confidence levels, such as 0.99 for the worst 1% of days.
    seed : int
        Fixes the simulations.
    jobs : int
        The number of processes, or -1 for all cores. It never changes the numbers.
    horizon : int
        The days that one forecast covers. The periods do not overlap, and positions are held
        through each.
    copula_window : int, optional
        Fits the copula to only this many of the latest residuals.
    copula_refit_every : int, optional
        Refits the copula more often than the margins.
    kind : {"simple", "log", "log-to-simple", "log-linear"}, optional
        What the returns are and how they aggregate, as in ``rl.forecast``.
    unit : {"fraction", "percent", "money"}, optional
        Needed only if an error or a warning asks for it. With "percent", the result's ``params``
        are for fractions.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers take the place of ``jobs``.
    cache : str or Path, optional
        A folder in which finished work is kept, so that a run can be repeated or resumed. A model
        that holds a class of your own is never kept.
    progress : bool, optional
        By default a bar counts the refits in a notebook or a terminal, once the call has taken
        two seconds. True shows it at once, also in a pipe, and False never. It is erased at the
        end, and a notebook that a program runs never shows it.
    start : date or str, optional
        The first day to forecast, such as "2015-01-02" or "2015". Give it to compare several
        windows on the same days. By default it is the day after the first ``window``.
    expanding : bool
        If True, each fit sees all earlier days, and ``window`` is the fewest that it may see.
    covariates : Series, DataFrame or array_like, optional
        Other series that the model reads, such as the day's range. Date each row by the day at
        whose close it became known, as a return is dated, and do not shift it: the model is
        shown the rows of just those days whose returns it is shown. They keep their own unit.

    Returns
    -------
    Forecasts
        ``var`` and ``es`` as positive losses beside the ``realized`` returns: in money if the
        weights are, and otherwise in the kind and unit of the returns. A margin that cannot be
        fitted falls back on historical simulation, and a copula on a Gaussian one. ``fallbacks``
        lists each case, and ``unconverged`` each refit at which the optimiser ran out of steps.

    Warns
    -----
    RiskWarning
        If a model of your own looks ahead. It is run again with other data from one day on, and
        its forecast for that day must not move. Data that it takes from elsewhere, such as a
        global variable, cannot be probed: pass those as ``covariates``.

    References
    ----------
    McNeil, A. J. and Frey, R. (2000). Estimation of tail-related risk measures for
    heteroscedastic financial time series: an extreme value approach. Journal of Empirical
    Finance, 7, 271-300.

    Examples
    --------
    Of 500 days, 5 should lose more than the 99% VaR.

    >>> returns = rl.to_returns(rl.load_dataset("snapshot")["SP500"].dropna()).iloc[-1000:]
    >>> forecasts = rl.roll(rl.Ewma(), returns, window=500, refit_every=20)
    >>> len(forecasts), int(forecasts.exceedances(0.99).sum())
    (500, 12)
    """
    plan = plan_backtest(
        model,
        returns,
        weights,
        window=window,
        refit_every=refit_every,
        levels=levels,
        seed=seed,
        jobs=jobs,
        horizon=horizon,
        copula_window=copula_window,
        copula_refit_every=copula_refit_every,
        kind=kind,
        unit=unit,
        cache=cache,
        start=start,
        expanding=expanding,
        covariates=covariates,
    )
    (results,) = run_together([plan], scheduler, progress)
    return plan.forecasts(results)


def forecast(
    model: Margin | PortfolioModel,
    returns: Any,
    weights: Any = None,
    levels: Sequence[float] = (0.99,),
    *,
    horizon: int = 1,
    kind: str | None = None,
    unit: str | None = None,
    seed: int = 0,
    covariates: Any = None,
) -> RiskTable:
    """VaR and ES for the ``horizon`` periods after the last return, with the positions held.

    With ``L`` the portfolio's loss, which is its return with the sign changed::

        VaR = the smallest x with P(L > x) <= 1 - level
        ES  = the mean of L in the worst 1 - level of outcomes

    Parameters
    ----------
    model : margin or portfolio model
        It is fitted to all of ``returns``. Unlike in ``roll``, a failed fit is an error.
    returns : Series, DataFrame or array_like
        One row a period and one column an asset, oldest first.
    weights : mapping, sequence or DataFrame, optional
        Equal by default. Give them by name, negative for a short position. They are fractions of
        the capital, or amounts of money if their sizes add up to more than 10. Of a dated
        DataFrame, the row for the next period is used, or else the row for the last return.
    levels : sequence of float
        Confidence levels, such as 0.99 for the worst 1% of outcomes.
    horizon : int
        The number of periods.
    kind : {"simple", "log", "log-to-simple", "log-linear"}, optional
        What the returns are, and how they aggregate. "log-to-simple" takes log returns and gives
        the profit. "log-linear" gives the weighted sum of log returns. By default it is what
        ``to_returns`` made, and for other returns "simple".
    unit : {"fraction", "percent", "money"}, optional
        Needed only if an error or a warning asks for it. "money" is for profits, which add up.
    seed : int
        Fixes the simulation.
    covariates : Series, DataFrame or array_like, optional
        For a model that reads other series too, as in ``rl.roll``.

    Returns
    -------
    RiskTable
        A DataFrame with, for each level, VaR and ES as positive losses and their Monte Carlo
        standard errors. They are in money if the weights are, and otherwise in the kind and unit
        of the returns. Its ``summary()`` says it in words, and ``plot()`` draws it.

    References
    ----------
    Acerbi, C. and Tasche, D. (2002). On the coherence of expected shortfall. Journal of Banking
    and Finance, 26, 1487-1503.

    Examples
    --------
    >>> prices = rl.load_dataset("snapshot")[["AAPL", "KO"]].dropna()
    >>> returns = rl.to_returns(prices).iloc[-1000:]
    >>> holdings = {"AAPL": 60_000, "KO": 40_000}
    >>> rl.forecast(rl.Empirical(), returns, holdings, [0.95, 0.99])[["VaR", "ES"]].round()
              VaR      ES
    level
    0.95   2549.0  3880.0
    0.99   4820.0  6736.0
    """
    portfolio_model = as_portfolio_model(model)
    levels = level_list(levels)
    order_matters = portfolio_model.order_matters or isinstance(weights, pd.DataFrame)
    table = checked_returns(returns, portfolio_model.min_observations, unit, order_matters)
    require_count("horizon", horizon)
    require_count("seed", seed, 0)
    _require_memory(portfolio_model, table.shape[1], horizon)
    held = next_weights(weights, table)
    terms = settle_terms(table, held, horizon, kind, unit)
    days = len(table)
    task = Task(
        x=table.to_numpy() / terms.per_one,
        names=[str(name) for name in table.columns],
        weights=np.repeat(held, days + 1, axis=0),
        realized=np.zeros(days + 1),
        windows=[Window.after(days=days, horizon=horizon)],
        tails=tails_of(levels),
        horizon=horizon,
        kind=terms.kind,
        seed=seed,
        bounded=terms.bounded,
        covariates=checked_covariates(covariates, table.index, portfolio_model),
    )
    (results,) = finish([(portfolio_model, [task])], label="Forecast")
    warn_of_boundaries(results)
    (result,) = results
    _require_a_sound_fit(result, task.tails.min())
    report_limits(result.risk, terms.kind)
    _warn_of_blind_spots(portfolio_model, task, results)
    risk = result.risk.scaled(terms.reported_per_one)
    return risk_table(risk, levels, Measure.of(table, terms, horizon))


def _require_a_sound_fit(result: WindowResult, smallest_tail: float) -> None:
    """A backtest can carry on past one bad fit. A single forecast would be nothing but that fit."""
    if result.fallbacks:
        failure = Fallback(*result.fallbacks[0])  # a user's model may give a plain tuple
        raise FitError(f"The model cannot be fitted to {failure.part}: {failure.cause}")
    problem = beyond_the_sample(smallest_tail, result.finest_tail)
    if problem:
        raise FitError(problem)
    if not result.converged:
        report_no_convergence()
