"""What the rolling engine gives a model, and what the model gives back."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from reprolib.copulas.base import CopulaLaw
from reprolib.distributions.plausible import BEYOND_EVERYTHING
from reprolib.errors import ReprolibError, RiskWarning, warn
from reprolib.inputs.aggregation import RUIN_ADVICE
from reprolib.risk.cache import Cache
from reprolib.risk.fallbacks import Fallback
from reprolib.risk.schedule import Window

BY_LEVEL = ("var", "es", "var_se", "es_se")  # the fields of Risk with a column for each level
# Enough for most fits to start from the one before, and few enough to spread over workers.
_WINDOWS_PER_TASK = 32


@dataclass(frozen=True, init=False)
class Task:
    """A fixed block of windows: the unit that is warm-started, cached and sent to a worker.

    Attributes
    ----------
    x : ndarray
        The returns, one row a day and one column an asset. Percent have become fractions.
    names : list of str
        The assets.
    weights : ndarray
        A row for each row of ``x``, and one more when the day after ``x`` is forecast.
    realized : ndarray
        The portfolio's return over the horizon from each row. A model may use it only to place
        it in its forecast, as ``Risk.pit``.
    windows : list of Window
        The refits, in rows of ``x``.
    tails : ndarray
        The tail probabilities to forecast, each ``1 - level``. The constructor takes them as
        ``tails`` or as ``shares``.
    horizon : int
        The days that one forecast covers.
    kind : str
        How returns aggregate, one of ``aggregation.KINDS``.
    seed : int
        The seed of the whole backtest.
    cache : Cache
        Where a model may keep fits that other portfolios can use.
    bounded : bool
        Whether a long position is known to lose at most its weight.
    covariates : DataFrame or None
        A row for each row of ``x``, which became known with it.
    """

    x: np.ndarray
    names: list[str]
    weights: np.ndarray
    realized: np.ndarray
    windows: list[Window]
    tails: np.ndarray
    horizon: int
    kind: str
    seed: int
    cache: Cache
    bounded: bool
    covariates: pd.DataFrame | None

    def __init__(
        self,
        x: np.ndarray,
        names: list[str],
        weights: np.ndarray,
        realized: np.ndarray,
        windows: list[Window],
        shares: np.ndarray | None = None,
        horizon: int = 1,
        kind: str = "simple",
        seed: int = 0,
        cache: Cache = Cache(),
        bounded: bool = False,
        *,
        tails: np.ndarray | None = None,
        covariates: pd.DataFrame | None = None,
    ) -> None:
        # dataclasses.replace(task, shares=...) passes the old tails too, so shares has the say.
        if shares is not None:
            tails = shares
        if tails is None:
            raise TypeError("A Task needs its tail probabilities, as tails=.")
        vars(self).update(
            x=x,
            names=names,
            weights=weights,
            realized=realized,
            windows=windows,
            tails=tails,
            horizon=horizon,
            kind=kind,
            seed=seed,
            cache=cache,
            bounded=bounded,
            covariates=covariates,
        )

    @property
    def shares(self) -> np.ndarray:
        """Another name for ``tails``: the tail probabilities, each ``1 - level``."""
        return self.tails

    def days(self, window: Window) -> np.ndarray:
        """The rows on which the window's forecasts begin."""
        return np.arange(window.first, window.stop, self.horizon)

    def rng(self, window: Window) -> np.random.Generator:
        """The window's own random numbers, which are the same on whichever worker it runs."""
        return np.random.default_rng([self.seed, window.position])

    def key(self) -> tuple:
        """All that the results depend on, besides the model. ``realized`` follows from it."""
        data = (self.x, self.names, self.weights, self.covariates)
        settings = (self.windows, self.tails, self.horizon, self.kind, self.seed, self.bounded)
        return data + settings


@dataclass(frozen=True)
class Risk:
    """Forecasts as arrays, with one row for each forecast.

    Attributes
    ----------
    var, es : ndarray
        Positive losses, with one column for each level.
    var_se, es_se : ndarray
        Their Monte Carlo standard errors, which are 0 if nothing was simulated.
    pit : ndarray
        The forecast probability of a return at or below the realized one.
    volatility : ndarray
        The forecast scale of the return.
    cut : ndarray of bool, optional
        For each level, whether a loss was cut to the size of the position.
    """

    var: np.ndarray
    es: np.ndarray
    var_se: np.ndarray
    es_se: np.ndarray
    pit: np.ndarray
    volatility: np.ndarray
    cut: np.ndarray | None = None

    def scaled(self, factor: float) -> "Risk":
        """The same risk in a unit that is ``factor`` times smaller."""
        amounts = {name: factor * getattr(self, name) for name in (*BY_LEVEL, "volatility")}
        return replace(self, **amounts)

    def where_cut(self) -> np.ndarray:
        """``cut`` as an array, also if nothing was cut."""
        if self.cut is None:
            return np.zeros(self.var.shape, dtype=bool)
        return self.cut

    @staticmethod
    def joined(parts: list["Risk"]) -> "Risk":
        """The forecasts of several windows, one after another."""
        arrays = {}
        for name in (*BY_LEVEL, "pit", "volatility"):
            arrays[name] = np.concatenate([getattr(part, name) for part in parts])
        return Risk(**arrays, cut=np.concatenate([part.where_cut() for part in parts]))


@dataclass(frozen=True)
class WindowResult:
    """What a model found in one window.

    Attributes
    ----------
    risk : Risk
        The forecasts for ``task.days(window)``.
    fallbacks : list of Fallback
        The fits that failed. A plain tuple ``(part, cause, replacement)`` serves as well.
    params : dict
        The estimates, for ``Forecasts.params``.
    copula : CopulaLaw, optional
        The fitted copula, for ``Forecasts.copulas``.
    boundary : str
        Why an estimate sits on the edge of its family, if one does.
    converged : bool
        False if an optimiser ran out of steps.
    finest_tail : float
        ``1 / n`` if the forecast is read off a sample of n days, and otherwise 0.
    """

    risk: Risk
    fallbacks: list[Fallback] = field(default_factory=list)
    params: dict[str, float] = field(default_factory=dict)
    copula: CopulaLaw | None = None
    boundary: str = ""
    converged: bool = True
    finest_tail: float = 0.0


class PortfolioModel(ABC):
    """A model for ``rl.roll`` and ``rl.forecast``. Implement ``min_observations`` and ``run``."""

    @property
    def windows_per_task(self) -> int:
        """How many refits of a backtest make one block of work."""
        return _WINDOWS_PER_TASK

    @property
    @abstractmethod
    def min_observations(self) -> int:
        """The fewest returns that the model can be fitted to."""

    @property
    def simulated_draws(self) -> int:
        """How many scenarios it keeps in memory for one forecast, or 0 if it needs few or none."""
        return 0

    @property
    def order_matters(self) -> bool:
        """False if a fit would be the same on shuffled days."""
        return True

    @property
    def uses_covariates(self) -> bool:
        """Whether it reads ``task.covariates``."""
        return False

    @property
    def _has_arma_mean(self) -> bool:
        """Whether its paths over several days carry the autocorrelation of the returns."""
        return False

    @property
    def _models_each_asset(self) -> bool:
        """Whether it joins models of the single assets, whose small errors a hedge magnifies."""
        return False

    @abstractmethod
    def run(self, task: Task) -> list[WindowResult]:
        """Fits and forecasts each window of the task, from earlier rows only."""


# What no forecast may say without a word: a loss beyond everything, or one with no log return.

_ROUNDING = 1e-9  # a simulated total loss can pass the position by this much of it


def run_within_limits(model: PortfolioModel, task: Task) -> list[WindowResult]:
    """``model.run``, with each long position's losses cut to the position."""
    results = model.run(task)
    if not task.bounded:
        return results
    limited = []
    for window, result in zip(task.windows, results, strict=True):
        weights = task.weights[task.days(window)]
        limited.append(replace(result, risk=cut_to_the_position(result.risk, weights)))
    return limited


def cut_to_the_position(risk: Risk, weights: np.ndarray) -> Risk:
    """Only a short position can lose more than its size. An infinite ES stays, as a warning."""
    is_long = (weights >= 0).all(axis=1)
    largest_loss = np.where(is_long, weights.sum(axis=1), np.inf)[:, None]
    es_is_finite = np.isfinite(risk.es)
    too_large = np.where(es_is_finite, risk.es, risk.var) > largest_loss * (1 + _ROUNDING)
    if not too_large.any():
        return risk
    return replace(
        risk,
        var=np.minimum(risk.var, largest_loss),
        es=np.where(es_is_finite, np.minimum(risk.es, largest_loss), risk.es),
        cut=too_large | risk.where_cut(),
    )


def report_limits(risk: Risk, kind: str) -> None:
    """Tells the user of every limit that the finished forecasts have met."""
    if kind == "log" and np.isinf(risk.var).any():
        raise ReprolibError(f"At this level the position can lose all its capital. {RUIN_ADVICE}")
    if kind == "log" and np.isinf(risk.es).any():
        cause = "ES is infinite, since in some scenarios the position loses all its capital."
        warn(f"{cause} {RUIN_ADVICE}", RiskWarning)

    was_cut = risk.where_cut().any(axis=1)
    if was_cut.any():
        message = BEYOND_EVERYTHING
        if was_cut.size > 1:
            message += f" This concerns {was_cut.sum()} of {was_cut.size} forecasts."
        warn(message, RiskWarning)
