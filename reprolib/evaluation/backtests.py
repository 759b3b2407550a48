"""The backtests by name, and their table for one model or for several."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from reprolib.distributions.law import tail_probability
from reprolib.errors import ReprolibError, require_choice
from reprolib.evaluation import coverage, shortfall
from reprolib.evaluation.comparison import require_named_forecasts
from reprolib.evaluation.coverage import BASEL_DAYS
from reprolib.evaluation.outcome import Outcome, undefined
from reprolib.evaluation.scores import fz0_loss, pinball_loss
from reprolib.results import ResultTable
from reprolib.risk.forecasts import Forecasts
from reprolib.risk.look_ahead import warn_of_hindsight

# The backtests by name: how each is run on a model's forecasts, and what it asks and finds.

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


# The tests of one model's forecasts, or of several models', in one table.

_ZONE_NOTE = f"zone of last {BASEL_DAYS} forecasts; p is P(count or more)"


class Backtest(ResultTable):
    """The outcome of each test, as ``rl.backtest`` returns it.

    It is a DataFrame. ``summary()`` puts it in plain words or, for several models, in one row for
    each. ``plot()`` draws the p-values against the significance or, for several models, as a grid.
    """

    _metadata = ["_significance"]
    _significance: float

    def summary(self) -> pd.DataFrame:
        """What each test asks and what it found or, for several models, one row for each.

        Returns
        -------
        DataFrame
            For one model, a row for each level and test: what it ``asks``, what it ``found``, the
            ``p_value`` and the ``verdict``. The traffic light has no p-value here. It gives the
            cumulative probability that sets its zone.

            For several models, a row for each model and level: the ``exceedances``, the
            ``expected`` number, and a column for each test. That holds its p-value (NaN where it
            is undefined), the traffic light's zone, or a mean score.

        Examples
        --------
        >>> returns = rl.to_returns(rl.load_dataset("snapshot")["SP500"].loc["2005":"2010"])
        >>> normal = rl.roll(rl.Normal(), returns, refit_every=50)
        >>> rl.backtest(normal, ["Kupiec", "traffic light"]).summary()["found"].tolist()
        ['too many: 51 against 10.1 expected', '0 in last 250; cumulative probability 8.11%']

        >>> ewma = rl.roll(rl.Ewma(), returns, refit_every=50)
        >>> both = rl.backtest({"normal": normal, "EWMA": ewma}, ["Kupiec", "independence"])
        >>> both.summary().round(2)
                      exceedances  expected  Kupiec p  independence p
        model  level
        normal 0.99            51      10.1       0.0            0.38
        EWMA   0.99            28      10.1       0.0            0.21
        """
        if "model" in self.index.names:
            return self._side_by_side()
        return self._in_words()

    def _in_words(self) -> pd.DataFrame:
        rows = []
        for (level, test), row in self.iterrows():
            rows.append(
                {
                    "asks": TESTS[test].asks,
                    "found": _finding(test, level, row),
                    "p_value": np.nan if test == TRAFFIC_LIGHT else row["p_value"],
                    "verdict": row["verdict"],
                }
            )
        return pd.DataFrame(rows, index=self.index)

    def _side_by_side(self) -> pd.DataFrame:
        rows: dict[tuple[Any, float], dict[str, Any]] = {}
        for (model, level, test), row in self.iterrows():
            counts = {"exceedances": row["exceedances"], "expected": row["expected"]}
            cells = rows.setdefault((model, level), counts)
            if test == TRAFFIC_LIGHT:
                cells[test] = row["verdict"]
            elif test in SCORES:
                cells[test] = row["statistic"]
            else:
                cells[_p_value_column(test)] = row["p_value"]
        return _table_of(rows, index_names=["model", "level"])

    def _draw(self, ax: Any) -> Any:
        from reprolib.plots.backtesting import draw_backtest

        return draw_backtest(self, self._significance, ax)


def backtest(
    forecasts: Forecasts | Mapping[str, Forecasts],
    tests: Sequence[str] | None = None,
    significance: float = 0.05,
    seed: int = 0,
) -> Backtest:
    """Tests whether forecasts of VaR and ES agree with the losses that followed.

    An exceedance is a day whose loss was larger than its VaR. A correct 99% VaR is exceeded on 1%
    of the days, at unpredictable times, and on those days the loss averages the ES. Each test
    looks for one way in which that can fail. Its p-value is the chance that a correct model would
    look at least as bad, so a small one rejects the model. A pass proves little: in a short sample
    most wrong models pass too.

    Tests of VaR:

    - ``"Kupiec"``: is the number of exceedances right? (Kupiec 1995)
    - ``"binomial z"``: the same, by how many standard deviations the number is off.
    - ``"time until first failure"``: did the first come at a plausible time? (Kupiec 1995)
    - ``"independence"``: does one affect the chance of one the next day? (Christoffersen 1998)
    - ``"conditional coverage"``: Kupiec's test and independence at once. (Christoffersen 1998)
    - ``"mixed Kupiec"``: are the number and all the waits between them plausible? (Haas 2001)
    - ``"duration"``: does the time since the last one matter? (Christoffersen and Pelletier 2004)
    - ``"dynamic quantile"``: can the last four days or VaR predict one? (Engle and Manganelli 2004)
    - ``"traffic light"``: the regulator's zone for the last 250 days. (Basel Committee 1996)

    Tests of ES:

    - ``"McNeil-Frey"``: were the losses beyond VaR larger than ES? (McNeil and Frey 2000)
    - ``"Acerbi-Szekely"``: were they too many or too large? (Acerbi and Szekely 2014)
    - ``"Du-Escanciano"``: did returns fall too deep into the tail? (Du and Escanciano 2017)
    - ``"Du-Escanciano conditional"``: do deep falls come in runs? (Du and Escanciano 2017)

    Scores, which only mean something beside another model's. ``rl.compare`` has their formulas:

    - ``"pinball loss"``: the mean score of VaR. (Koenker and Bassett 1978)
    - ``"FZ0 loss"``: the mean score of VaR and ES together. (Patton, Ziegel and Chen 2019)

    Parameters
    ----------
    forecasts : Forecasts, or mapping of str to Forecasts
        The result of ``rl.roll``, or your own forecasts wrapped in ``rl.Forecasts``. Give several
        by name to test them side by side, each on its own days and levels.
    tests : str or sequence of str, optional
        The names of the tests to run. By default, all.
    significance : float
        A test rejects if its p-value is below this.
    seed : int
        Fixes the p-values that are simulated.

    Returns
    -------
    Backtest
        A DataFrame with a row for each level and test or, for a mapping, for each model, level and
        test. Its columns are the ``exceedances`` and their ``expected`` number, the test's
        ``statistic``, ``p_value`` and ``verdict``, and a ``note``.

        The verdict is "pass", "reject", or "undefined" with the reason in the note. That of the
        traffic light is its zone, and that of the two scores is "score".

        Its ``summary()`` says all this in plain words or, for a mapping, in one row for each model
        and level. ``plot()`` draws it.

    Notes
    -----
    The traffic light is a rule, and ``significance`` plays no part in it. Its statistic is the
    number of exceedances in the last 250 days. Its zone follows from the cumulative probability,
    the chance that a correct model has that many or fewer:

    ======  ======================  ==================  ==========
    zone    cumulative probability  exceedances at 99%  at 97.5%
    ======  ======================  ==================  ==========
    green   below 95%               0 to 4              0 to 10
    yellow  from 95%                5 to 9              11 to 16
    red     from 99.99%             10 or more          17 or more
    ======  ======================  ==================  ==========

    What stands in its ``p_value`` column is the chance of that many or more, and sets no verdict.

    Where exceedances are too few for the textbook's chi-squared approximation, a p-value is exact
    or simulated. It can then differ from another package's, though the statistic is the same.

    References
    ----------
    Acerbi, C. and Szekely, B. (2014). Back-testing expected shortfall. Risk, December.

    Basel Committee on Banking Supervision (1996). Supervisory framework for the use of
    "backtesting" in conjunction with the internal models approach to market risk capital
    requirements.

    Christoffersen, P. F. (1998). Evaluating interval forecasts. International Economic Review
    39(4), 841-862.

    Christoffersen, P. and Pelletier, D. (2004). Backtesting Value-at-Risk: a duration-based
    approach. Journal of Financial Econometrics 2(1), 84-108.

    Du, Z. and Escanciano, J. C. (2017). Backtesting expected shortfall: accounting for tail risk.
    Management Science 63(4), 940-958.

    Engle, R. F. and Manganelli, S. (2004). CAViaR: conditional autoregressive Value at Risk by
    regression quantiles. Journal of Business and Economic Statistics 22(4), 367-381.

    Haas, M. (2001). New methods in backtesting. Working paper, Research Center caesar, Bonn.

    Koenker, R. and Bassett, G. (1978). Regression quantiles. Econometrica 46(1), 33-50.

    Kupiec, P. H. (1995). Techniques for verifying the accuracy of risk measurement models. Journal
    of Derivatives 3(2), 73-84.

    McNeil, A. J. and Frey, R. (2000). Estimation of tail-related risk measures for heteroscedastic
    financial time series: an extreme value approach. Journal of Empirical Finance 7, 271-300.

    Patton, A. J., Ziegel, J. F. and Chen, R. (2019). Dynamic semiparametric models for expected
    shortfall (and Value-at-Risk). Journal of Econometrics 211(2), 388-413.

    Examples
    --------
    A normal distribution does not survive the crisis of 2008.

    >>> returns = rl.to_returns(rl.load_dataset("snapshot")["SP500"].loc["2005":"2010"])
    >>> forecasts = rl.roll(rl.Normal(), returns, refit_every=50)
    >>> report = rl.backtest(forecasts, ["Kupiec", "independence"])
    >>> report.drop(columns="note").round(2)
                        exceedances  expected  statistic  p_value verdict
    level test
    0.99  Kupiec                 51      10.1      85.06     0.00  reject
          independence           51      10.1       0.76     0.38    pass
    >>> ax = report.plot()
    """
    if not isinstance(forecasts, Forecasts | Mapping):
        raise ReprolibError(
            "backtest takes the result of rl.roll, or your own forecasts wrapped in rl.Forecasts. "
            "Give several by name, as in {'normal': forecasts}."
        )
    if not isinstance(significance, Real) or not 0 < significance < 0.5:
        raise ReprolibError(
            f"significance is a small probability such as 0.05, not {significance}."
        )
    names = [tests] if isinstance(tests, str) else list(tests or TESTS)

    if isinstance(forecasts, Forecasts):
        warn_of_hindsight(forecasts)
        table = _test_model(forecasts, names, significance, seed)
    else:
        require_named_forecasts(forecasts, "backtest")
        for model, each in forecasts.items():
            warn_of_hindsight(each, model)
        by_model = {
            model: _test_model(each, names, significance, seed) for model, each in forecasts.items()
        }
        table = pd.concat(by_model, names=["model"])
    report = Backtest(table)
    report._significance = significance
    return report


def verdict_table(
    models: dict[str, Forecasts],
    level: float,
    tests: Sequence[str] = ("Kupiec", "conditional coverage", "McNeil-Frey"),
    seed: int = 0,
) -> pd.DataFrame:
    """One row for each model: its counts, each test's p-value and how many fits fell back.

    A p-value is NaN where its test is undefined.
    """
    rows = {}
    for model, forecasts in models.items():
        trial = Trial(forecasts, level, seed)
        row = {"days": len(forecasts), "expected": trial.expected, "exceedances": trial.hits.sum()}
        for test, outcome in trial.run(tests).items():
            row[_p_value_column(test)] = outcome.p_value
        row["fallbacks"] = len(forecasts.fallbacks)
        rows[model] = row
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")


def _test_model(
    forecasts: Forecasts, tests: Sequence[str], significance: float, seed: int
) -> pd.DataFrame:
    """A row for each level and test."""
    rows = {}
    for level in forecasts.levels:
        trial = Trial(forecasts, level, seed)
        for test, outcome in trial.run(tests).items():
            verdict = _verdict(test, outcome, significance)
            is_a_zone = test == TRAFFIC_LIGHT and verdict != "undefined"
            rows[level, test] = {
                "exceedances": trial.hits.sum(),
                "expected": trial.expected,
                "statistic": float(outcome.statistic),
                "p_value": outcome.p_value,
                "verdict": verdict,
                "note": _ZONE_NOTE if is_a_zone else outcome.note,
            }
    return _table_of(rows, index_names=["level", "test"])


def _verdict(test: str, outcome: Outcome, significance: float) -> str:
    if np.isnan(outcome.statistic):
        return "undefined"
    if test == TRAFFIC_LIGHT:
        return outcome.note
    if test in SCORES:
        return "score"
    return "reject" if outcome.p_value < significance else "pass"


def _finding(test: str, level: float, row: pd.Series) -> str:
    """The answer to a test's question in plain words, from its row of the table."""
    if row["verdict"] == "undefined":
        return row["note"]
    if test in SCORES:
        return f"{row['statistic']:.4g}, where lower is better"
    if test == TRAFFIC_LIGHT:
        count = int(row["statistic"])
        cumulative = stats.binom.cdf(count, BASEL_DAYS, tail_probability(level))
        return f"{count} in last {BASEL_DAYS}; cumulative probability {cumulative:.2%}"
    if test in ("Kupiec", "binomial z"):
        counts = f"{row['exceedances']} against {row['expected']:.1f} expected"
        if row["verdict"] == "pass":
            return f"plausible: {counts}"
        if row["exceedances"] > row["expected"]:
            return f"too many: {counts}"
        return f"too few: {counts}"
    return TESTS[test].if_passed if row["verdict"] == "pass" else TESTS[test].if_rejected


def _p_value_column(test: str) -> str:
    return f"{test} p"


def _table_of(rows: Mapping[Any, Mapping[str, Any]], index_names: list[str]) -> pd.DataFrame:
    """A table from its rows, each under the tuple that indexes it."""
    index = pd.MultiIndex.from_tuples(list(rows), names=index_names)
    return pd.DataFrame(list(rows.values()), index=index)
