"""What the scoreboard sets beside Dang's numbers and claims."""

import itertools
import math
import re
from collections.abc import Collection, Iterable, Mapping

import numpy as np
import pandas as pd

from reprolib.book.scoreboard.measured import Measured, count_error, simulated_count_error
from reprolib.book.scoreboard.printed import half_digit
from reprolib.copulas.archimedean import ArchimedeanLaw, Clayton
from reprolib.copulas.base import Copula
from reprolib.copulas.nested import Nested
from reprolib.evaluation.coverage import kupiec_from_count
from reprolib.risk.forecasts import Forecasts

# The numbers that he prints: his first returns, and Tables 3 to 15.

OTHER_READING = "with each return divided by its own volatility only"
_HIS_COUNT = "with his own count of exceedances in place of ours"
_TAIL = 0.05  # every table of the thesis is about the 5% VaR
_PRICE_DIGITS = 6  # the significant digits in which the prices are stored
# The names of the quantities that check a table against itself.
_P_OF_COUNT = re.compile(r".+ Kupiec p for (?P<count>\d+) exceedances in (?P<days>\d+) days")
_COUNT_OF_P = re.compile(
    r".+ count for a rate of (?P<percent>[\d.]+)% and Kupiec p (?P<p>[\d.]+) in (?P<days>\d+) days"
)


def first_returns(prices: pd.DataFrame, days: int = 6) -> dict[str, Measured]:
    """The first log returns of each column, with the most that rounded prices can move them.

    Parameters
    ----------
    prices : DataFrame
        One column for each ticker, under the name that the thesis gives it.
    days : int
        How many returns of each.

    Returns
    -------
    dict
        Keyed like ``"day 1 BAC"``.
    """
    rows = {}
    for ticker in prices:
        quotes = prices[ticker].to_numpy()[: days + 1]
        last_digit = 10.0 ** (np.floor(np.log10(quotes)) - _PRICE_DIGITS + 1)
        relative_error = last_digit / 2 / quotes
        for day in range(1, days + 1):
            log_return = math.log(quotes[day] / quotes[day - 1])
            bound = relative_error[day] + relative_error[day - 1]
            rows[f"day {day} {ticker}"] = Measured(log_return, rounding=bound)
    return rows


def backtest_rows(
    tests: pd.DataFrame, quantities: Collection[str], other_counts: Mapping[str, int]
) -> dict[str, Measured]:
    """Our counts and p-values for one portfolio.

    Parameters
    ----------
    tests : DataFrame
        The portfolio's ``verdict_table``, with one row for each copula.
    quantities : collection of str
        What the thesis prints for this portfolio. Other values of ours are left out.
    other_counts : mapping
        Each copula's count under ``OTHER_READING`` of the design. Empty if that was not run.

    Returns
    -------
    dict
        Keyed like ``"Gumbel exceedances"``.
    """
    from_his_counts = {
        quantity.partition(" for ")[0]: {_HIS_COUNT: p_value}
        for quantity, p_value in kupiec_checks(filter(_P_OF_COUNT.fullmatch, quantities)).items()
    }
    ours = {}
    for copula, test in tests.iterrows():
        experiments = {}
        if copula in other_counts:
            experiments[OTHER_READING] = other_counts[copula]
        count = test["exceedances"]
        error = count_error(count, test["days"])
        ours[f"{copula} exceedances"] = Measured(count, sampling=error, experiments=experiments)
        for column in ("Kupiec p", "conditional coverage p"):
            name = f"{copula} {column}"
            ours[name] = Measured(test[column], experiments=from_his_counts.get(name, {}))
    return {quantity: ours[quantity] for quantity in quantities if quantity in ours}


def kupiec_checks(quantities: Iterable[str]) -> dict[str, float]:
    """Checks a table against itself: Kupiec's p-value depends on nothing but the count.

    Parameters
    ----------
    quantities : iterable of str
        Names such as ``"t Kupiec p for 34 exceedances in 750 days"``, which carry the printed
        numbers to start from. Names of another form are passed over.

    Returns
    -------
    dict
        The p-value, or the count, that each name asks for.
    """
    checks = {}
    for quantity in quantities:
        named = _P_OF_COUNT.fullmatch(quantity)
        if named:
            kupiec = kupiec_from_count(int(named["count"]), int(named["days"]), _TAIL)
            checks[quantity] = kupiec.p_value
            continue
        named = _COUNT_OF_P.fullmatch(quantity)
        if named:
            checks[quantity] = count_behind(named["percent"], named["p"], int(named["days"]))
    return checks


def count_behind(percent: str, p_value: str, days: int) -> float:
    """The count of exceedances that gives both a printed rate and a printed Kupiec p-value.

    Parameters
    ----------
    percent, p_value : str
        As they are printed, since their last digits say how close a count must come.
    days : int
        The length of the backtest.

    Returns
    -------
    float
        The count, or NaN unless exactly one fits.
    """
    fitting = []
    for count in range(days + 1):
        if abs(100 * count / days - float(percent)) > half_digit(percent):
            continue
        its_p_value = kupiec_from_count(count, days, _TAIL).p_value
        if abs(its_p_value - float(p_value)) <= half_digit(p_value):
            fitting.append(count)
    return fitting[0] if len(fitting) == 1 else math.nan


# His claims, each tried on backtests of his own design.
#
# ``tests`` has one row for each table and copula, and the columns ``assets``, ``rate``,
# ``Kupiec p`` and ``conditional coverage p``.

_SIGNIFICANCE = 0.05
_ELLIPTICAL = ["Gaussian", "t"]
_PLAIN = [*_ELLIPTICAL, "Gumbel", "Clayton"]
_SIZES = {3: "three", 5: "five", 9: "nine"}
_LOWEST_THETA = Clayton.generator.theta_range[0]
# The tables in which he has no result for Clayton's copula, and those in which he has one.
_WITHOUT_CLAYTON = (3, 6, 10, 12)
_WITH_CLAYTON = (4, 5, 8, 11)


def negative_share(forecasts: Forecasts) -> float:
    """The fraction of a Clayton backtest's refits in which the estimate turns negative.

    Our fit stops at independence, the lower end of the family. It ends there when the likelihood
    is still rising toward negative values, so those are the refits that are counted.
    """
    at_the_end = [
        # The optimiser works on another scale, and does not return the bound to the last bit.
        isinstance(law, ArchimedeanLaw) and law.generator.theta < 2 * _LOWEST_THETA
        for law in forecasts.copulas
    ]
    return sum(at_the_end) / len(at_the_end)


def rate_error(forecasts: Forecasts, level: float) -> float:
    """The Monte Carlo standard error of a simulated backtest's exceedance rate at ``level``."""
    assert forecasts.var_se is not None
    var = forecasts.var[level]
    return simulated_count_error(-forecasts.realized, var, forecasts.var_se[level]) / len(var)


def skewed_t_claim(aic: pd.DataFrame) -> Measured:
    """Whether the skewed t has the lowest AIC in every row. Each column is a distribution."""
    lead = aic.drop(columns="skewed t").min(axis=1, skipna=False) - aic["skewed t"]
    leads = ", ".join(f"{points:,.0f}" for points in lead)
    return Measured(bool((lead > 0).all()), f"its AIC is lower than the next law's by {leads}")


def clayton_claims(negative: Mapping[int, float]) -> dict[str, Measured]:
    """Whether Clayton's estimate turns negative at all, and for the same portfolios as his.

    ``negative`` has the ``negative_share`` of each table. One negative estimate is enough to stop
    a backtest that does not allow for it.
    """

    def note(tables: Iterable[int]) -> str:
        listed = ", ".join(f"{negative[table]:.1%}" for table in tables)
        return f"it is negative in {listed} of their refits"

    tables = [*_WITHOUT_CLAYTON, *_WITH_CLAYTON]
    affected = [table for table in tables if negative[table] > 0]
    return {
        "Clayton's estimate turns negative for some portfolios": Measured(
            bool(affected), f"it does so at least once for {len(affected)} of {len(tables)}"
        ),
        "Clayton's estimate turns negative in Tables 3, 6, 10 and 12": Measured(
            all(negative[table] > 0 for table in _WITHOUT_CLAYTON), note(_WITHOUT_CLAYTON)
        ),
        "Clayton's estimate stays positive in Tables 4, 5, 8 and 11": Measured(
            all(negative[table] == 0 for table in _WITH_CLAYTON), note(_WITH_CLAYTON)
        ),
    }


def adequacy_claims(tests: pd.DataFrame, hits: Mapping[int, pd.Series]) -> dict[str, Measured]:
    """Whether copulas without nesting pass both tests at three assets, and at five.

    ``hits`` has the t copula's dated exceedances for each table. The thesis does not give its
    days, so the notes say how much of our result comes from the financial crisis.
    """
    claims = {}
    for assets in (3, 5):
        passed = _passed(_select(tests, assets, _PLAIN))
        name = f"most elliptical and Archimedean copulas pass at {_SIZES[assets]} assets"
        pooled = pd.concat([hits[table] for table in passed.index.unique("table")])
        note = f"{passed.sum()} of {len(passed)} backtests pass both tests{_crisis_remark(pooled)}"
        claims[name] = Measured(bool(passed.mean() > 0.5), note)
    return claims


def dimension_claims(tests: pd.DataFrame, tail: float) -> dict[str, Measured]:
    """Whether accuracy falls from three assets to five and nine: in tests passed, and in the rate.

    ``tail`` is the exceedance rate of a correct model.
    """
    claims = {}
    for fewer, more in itertools.pairwise(_SIZES):
        name = f"backtests pass less often at {_SIZES[more]} assets than at {_SIZES[fewer]}"
        claims[name] = _passes_less_often(_select(tests, more), _select(tests, fewer))

    name = "the exceedance rate strays further from 5% at each larger size"
    claims[name] = _strays_further(tests, tail)

    name = "elliptical copulas are rejected at nine assets for too few exceedances"
    claims[name] = _too_few(_select(tests, 9, _ELLIPTICAL), tail)
    return claims


def _passes_less_often(larger: pd.DataFrame, smaller: pd.DataFrame) -> Measured:
    """Whether the backtests of the ``larger`` portfolios pass less often than the others."""
    larger_passed = _passed(larger)
    smaller_passed = _passed(smaller)
    note = (
        f"{larger_passed.sum()} of {len(larger)} pass both tests, "
        f"against {smaller_passed.sum()} of {len(smaller)}"
    )
    return Measured(bool(larger_passed.mean() < smaller_passed.mean()), note)


def _strays_further(tests: pd.DataFrame, tail: float) -> Measured:
    """Whether the mean miss of the rate grows from each size of portfolio to the next."""
    by_size = [_select(tests, assets) for assets in _SIZES]
    three, five, nine = (_miss(rows, tail) for rows in by_size)
    portfolios = ", ".join(str(len(rows.index.unique("table"))) for rows in by_size)
    note = (
        f"it misses by {three:.2f}, {five:.2f} and {nine:.2f} percentage points at three, five "
        f"and nine assets (portfolios: {portfolios}), each size on different days"
    )
    return Measured(three < five < nine, note)


def _too_few(tests: pd.DataFrame, tail: float) -> Measured:
    """Whether Kupiec's test rejects every one of the backtests, and for too low a rate."""
    too_few = (tests["Kupiec p"] < _SIGNIFICANCE) & (tests["rate"] < tail)
    rates = " and ".join(f"{rate:.1%}" for rate in tests["rate"])
    return Measured(bool(too_few.all()), f"their rates are {rates}")


def nesting_claims(
    tests: pd.DataFrame,
    copulas: Mapping[int, Mapping[str, Copula]],
    tail: float,
) -> dict[str, Measured]:
    """Whether nested copulas come closer to the rate ``tail`` than the rivals that he names.

    The copulas' counts are often a day or two apart, so a lead must be more than other random
    draws could give. For that, ``tests`` also needs each backtest's ``rate_error``, in the column
    ``rate error``. ``copulas`` has those of each table, by name.
    """
    nested_three = _select(tests, 3, ["NAC"])
    generators = [(table, _generator(copulas[table]["NAC"])) for table, _ in nested_three.index]
    plain_five = [_select(tests, 5, [copula]) for copula in _PLAIN]
    best_plain = min(plain_five, key=lambda rows: _miss(rows, tail))
    return {
        "at three assets a nested copula comes closer to 5% than its generator": _closer(
            nested_three, tests.loc[generators], tail
        ),
        "at five assets the nested copula comes closer to 5% than any other": _closer(
            _select(tests, 5, ["NAC"]), best_plain, tail
        ),
        "at nine assets hierarchical copulas come closer to 5% than elliptical ones": _closer(
            _select(tests, 9, ["HAC Gumbel", "HAC Clayton"]), _select(tests, 9, _ELLIPTICAL), tail
        ),
    }


def _crisis_remark(hits: pd.Series) -> str:
    """The rate in the crisis and outside it, as the end of a note. Empty unless there are both."""
    in_crisis = hits.index.year.isin([2007, 2008])
    if in_crisis.all() or not in_crisis.any():
        return ""
    return (
        ". The thesis does not give its days. On ours, the t copula's rate is "
        f"{hits[in_crisis].mean():.1%} in 2007 and 2008, and {hits[~in_crisis].mean():.1%} "
        "in the other years"
    )


def _select(tests: pd.DataFrame, assets: int, copulas: list[str] | None = None) -> pd.DataFrame:
    """The backtests of the portfolios of one size, with all copulas or only with ``copulas``."""
    rows = tests[tests["assets"] == assets]
    if copulas is None:
        return rows
    return rows[rows.index.get_level_values("model").isin(copulas)]


def _passed(tests: pd.DataFrame) -> pd.Series:
    """For each backtest, whether it passes both of his tests."""
    return (tests[["Kupiec p", "conditional coverage p"]] >= _SIGNIFICANCE).all(axis=1)


def _miss(tests: pd.DataFrame, tail: float) -> float:
    """The mean distance of the exceedance rates from ``tail``, in percentage points."""
    distance = 100 * (tests["rate"] - tail).abs().mean(skipna=False)
    return round(float(distance), 9)  # equal counts must tie, whatever the order of the sum


def _closer(nested: pd.DataFrame, rivals: pd.DataFrame, tail: float) -> Measured:
    """Whether ``nested`` misses the rate by less than ``rivals``, beyond Monte Carlo noise."""
    nested_miss = _miss(nested, tail)
    rival_miss = _miss(rivals, tail)
    noise = 2 * math.hypot(_error_of_miss(nested), _error_of_miss(rivals))
    note = (
        f"the mean miss is {nested_miss:.2f} percentage points, against {rival_miss:.2f}; "
        f"a lead counts if it exceeds two Monte Carlo errors, which is {noise:.2f}"
    )
    return Measured(rival_miss - nested_miss > noise, note)


def _error_of_miss(tests: pd.DataFrame) -> float:
    """The Monte Carlo error of ``_miss``, taking the backtests' draws as independent."""
    return 100 * math.hypot(*tests["rate error"]) / len(tests)


def _generator(nested: Copula) -> str:
    """The family of a nested copula, which is also the name of its plain rival."""
    assert isinstance(nested, Nested)
    return type(nested.family).__name__
