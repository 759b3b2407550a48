"""The backtests by name: how each is run on a model's forecasts, and what it asks and finds."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reprolib.distributions.law import tail_probability
from reprolib.errors import require_choice
from reprolib.evaluation import coverage, shortfall
from reprolib.evaluation.outcome import Outcome, undefined
from reprolib.evaluation.scores import fz0_loss, pinball_loss
from reprolib.risk.forecasts import Forecasts

TRAFFIC_LIGHT = "traffic light"
SCORES = ("pinball loss", "FZ0 loss")

_NO_ES = undefined("needs ES forecasts")
_NO_PIT = undefined("needs pit, the forecast cdf at each return")


@dataclass(frozen=True)
class Trial:
    """One model's forecasts at one level, as the arrays that the tests take."""

    forecasts: Forecasts
    level: float
    seed: int

    @property
    def tail(self) -> float:
        """The chance of an exceedance under a correct model."""
        return tail_probability(self.level)

    @cached_property
    def hits(self) -> np.ndarray:
        """True on the day of each exceedance."""
        return self.forecasts.exceedances(self.level).to_numpy()

    @property
    def expected(self) -> float:
        """The number of exceedances that a correct model has on average."""
        return len(self.hits) * self.tail

    @property
    def losses(self) -> np.ndarray:
        """What was lost on each day."""
        return -self.forecasts.realized.to_numpy()

    @property
    def var(self) -> np.ndarray:
        """The VaR of each day."""
        return self.forecasts.var[self.level].to_numpy()

    def run(self, tests: Iterable[str]) -> dict[str, Outcome]:
        """The outcome of each of the named tests."""
        outcomes = {}
        for name in tests:
            require_choice("test", name, TESTS)
            outcomes[name] = TESTS[name].run(self)
        return outcomes


@dataclass(frozen=True)
class Check:
    """One backtest.

    Each text is under 50 letters long, since pandas cuts a longer one short.

    Attributes
    ----------
    run : callable
        Gives the outcome of a trial.
    asks : str
        The test's question in plain words.
    if_passed, if_rejected : str
        Its two answers. They are empty where the answer is worded from the numbers.
    """

    run: Callable[[Trial], Outcome]
    asks: str
    if_passed: str = ""
    if_rejected: str = ""


def _mcneil_frey(trial: Trial) -> Outcome:
    forecasts = trial.forecasts
    if forecasts.es is None:
        return _NO_ES
    es = forecasts.es[trial.level].to_numpy()
    # VaR rises and falls with the volatility, so it can stand in for it.
    scale = trial.var if forecasts.volatility is None else forecasts.volatility.to_numpy()
    return shortfall.mcneil_frey(trial.losses, trial.var, es, scale, trial.seed)


def _acerbi_szekely(trial: Trial) -> Outcome:
    if trial.forecasts.es is None:
        return _NO_ES
    es = trial.forecasts.es[trial.level].to_numpy()
    return shortfall.acerbi_szekely(trial.losses, trial.var, es, trial.tail, trial.seed)


def _du_escanciano(trial: Trial) -> Outcome:
    if trial.forecasts.pit is None:
        return _NO_PIT
    return shortfall.du_escanciano(trial.forecasts.pit.to_numpy(), trial.tail)


def _du_escanciano_conditional(trial: Trial) -> Outcome:
    if trial.forecasts.pit is None:
        return _NO_PIT
    pit = trial.forecasts.pit.to_numpy()
    return shortfall.du_escanciano_conditional(pit, trial.tail, seed=trial.seed)


def _mean_pinball_loss(trial: Trial) -> Outcome:
    return _score(pinball_loss(trial.forecasts, trial.level).mean())


def _mean_fz0_loss(trial: Trial) -> Outcome:
    if trial.forecasts.es is None:
        return _NO_ES
    return _score(fz0_loss(trial.forecasts, trial.level).mean())


def _score(mean: float) -> Outcome:
    return Outcome(statistic=mean, p_value=np.nan, note="lower is better")


TESTS = {
    "Kupiec": Check(
        run=lambda trial: coverage.kupiec(trial.hits, trial.tail),
        asks="Is the number of exceedances right?",
    ),
    "binomial z": Check(
        run=lambda trial: coverage.binomial_z(trial.hits, trial.tail),
        asks="Is the count of exceedances near the expected?",
    ),
    "time until first failure": Check(
        run=lambda trial: coverage.time_until_first_failure(trial.hits, trial.tail),
        asks="Was the wait for the first exceedance plausible?",
        if_passed="plausible",
        if_rejected="no: too early or too late",
    ),
    "independence": Check(
        run=lambda trial: coverage.independence(trial.hits, trial.tail),
        asks="Does an exceedance affect tomorrow's chance?",
        if_passed="no sign of it",
        if_rejected="yes: the days are not independent",
    ),
    "conditional coverage": Check(
        run=lambda trial: coverage.conditional_coverage(trial.hits, trial.tail, trial.seed),
        asks="Are exceedances independent and right in number?",
        if_passed="plausible",
        if_rejected="no: one or both fail",
    ),
    "mixed Kupiec": Check(
        run=lambda trial: coverage.mixed_kupiec(trial.hits, trial.tail, trial.seed),
        asks="Are exceedances right in number and spacing?",
        if_passed="plausible",
        if_rejected="no: the number or the spacing is off",
    ),
    "duration": Check(
        run=lambda trial: coverage.duration(trial.hits, trial.tail, trial.seed),
        asks="Does the time since the last exceedance matter?",
        if_passed="no sign of it",
        if_rejected="yes: they cluster, or are too regular",
    ),
    "dynamic quantile": Check(
        run=lambda trial: coverage.dynamic_quantile(
            trial.hits, trial.tail, trial.var, seed=trial.seed
        ),
        asks="Could an exceedance have been predicted?",
        if_passed="no sign of it",
        if_rejected="yes: by their rate, recent ones or VaR",
    ),
    TRAFFIC_LIGHT: Check(
        run=lambda trial: coverage.traffic_light(trial.hits, trial.tail),
        asks="Which Basel zone? (a rule, with no p-value)",
    ),
    "McNeil-Frey": Check(
        run=_mcneil_frey,
        asks="Were the losses beyond VaR larger than ES?",
        if_passed="no sign of it",
        if_rejected="yes: ES is too low",
    ),
    "Acerbi-Szekely": Check(
        run=_acerbi_szekely,
        asks="Were exceedances too many or too large for ES?",
        if_passed="no sign of it",
        if_rejected="yes: the tail risk is understated",
    ),
    "Du-Escanciano": Check(
        run=_du_escanciano,
        asks="Did returns fall too deep into the tail?",
        if_passed="no sign of it",
        if_rejected="yes: the forecast tail is too thin",
    ),
    "Du-Escanciano conditional": Check(
        run=_du_escanciano_conditional,
        asks="Do falls into the tail come in runs?",
        if_passed="no sign of it",
        if_rejected="yes: they are correlated in time",
    ),
    "pinball loss": Check(run=_mean_pinball_loss, asks="How well does VaR score?"),
    "FZ0 loss": Check(run=_mean_fz0_loss, asks="How well do VaR and ES score together?"),
}
