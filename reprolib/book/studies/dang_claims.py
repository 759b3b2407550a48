"""Dang's claims, each tried on backtests of his own design.

``tests`` has one row for each table and copula, and the columns ``assets``, ``rate``,
``Kupiec p`` and ``conditional coverage p``.
"""

from collections.abc import Iterable, Mapping

import pandas as pd

from reprolib.book.dang import Portfolio
from reprolib.book.scoreboard.measured import Measured
from reprolib.copulas.archimedean import ArchimedeanLaw, Clayton
from reprolib.copulas.nested import Nested
from reprolib.risk.forecasts import Forecasts

_SIGNIFICANCE = 0.05
_ELLIPTICAL = ["Gaussian", "t"]
_PLAIN = [*_ELLIPTICAL, "Gumbel", "Clayton"]
_HIERARCHICAL = ["HAC Gumbel", "HAC Clayton"]
_SIZES = {3: "three", 5: "five", 9: "nine"}
_LOWEST_THETA = Clayton.generator.theta_range[0]


def negative_share(forecasts: Forecasts) -> float:
    """The share of a Clayton backtest's refits in which the estimate turns negative.

    Our fit stops at independence, the lower end of the family. It ends there when the likelihood
    is still rising toward negative values, so those are the refits that are counted.
    """
    at_the_end = [
        # The optimiser works on another scale, and does not return the bound to the last bit.
        isinstance(law, ArchimedeanLaw) and law.generator.theta < 2 * _LOWEST_THETA
        for law in forecasts.copulas
    ]
    return sum(at_the_end) / len(at_the_end)


def skewed_t_claim(aic: pd.DataFrame) -> Measured:
    """Whether the skewed t has the lowest AIC in every row of a table with one column a law."""
    lead = aic.drop(columns="skewed t").min(axis=1, skipna=False) - aic["skewed t"]
    leads = ", ".join(f"{points:,.0f}" for points in lead)
    return Measured(bool((lead > 0).all()), f"its AIC is lower than the next law's by {leads}")


def clayton_claims(shares: Mapping[int, float]) -> dict[str, Measured]:
    """Whether Clayton's estimate turns negative for the portfolios where his does, and no others.

    ``shares`` has the ``negative_share`` of each table. One negative estimate is enough to stop
    a backtest that does not allow for it.
    """

    def note(tables: Iterable[int]) -> str:
        listed = ", ".join(f"{shares[table]:.1%}" for table in tables)
        return f"it is negative in {listed} of their refits"

    without_result = (3, 6, 10, 12)
    with_result = (4, 5, 8, 11)
    return {
        "Clayton's estimate turns negative in Tables 3, 6, 10 and 12": Measured(
            all(shares[table] > 0 for table in without_result), note(without_result)
        ),
        "Clayton's estimate stays positive in Tables 4, 5, 8 and 11": Measured(
            all(shares[table] == 0 for table in with_result), note(with_result)
        ),
    }


def adequacy_claims(tests: pd.DataFrame) -> dict[str, Measured]:
    """Whether copulas without nesting pass both tests at three assets, and at five."""
    claims = {}
    for assets in (3, 5):
        passed = _passed(_select(tests, assets, _PLAIN))
        name = f"most elliptical and Archimedean copulas pass at {_SIZES[assets]} assets"
        note = f"{passed.sum()} of {len(passed)} backtests pass both tests"
        claims[name] = Measured(bool(passed.mean() > 0.5), note)
    return claims


def dimension_claims(tests: pd.DataFrame, tail: float) -> dict[str, Measured]:
    """Whether accuracy falls from three assets to five and nine: in tests passed, and in the rate.

    ``tail`` is the exceedance rate of a correct model.
    """
    passed = {assets: _passed(_select(tests, assets)) for assets in _SIZES}
    claims = {}
    for fewer, more in ((3, 5), (5, 9)):
        name = f"backtests pass less often at {_SIZES[more]} assets than at {_SIZES[fewer]}"
        note = (
            f"{passed[more].sum()} of {len(passed[more])} pass both tests, "
            f"against {passed[fewer].sum()} of {len(passed[fewer])}"
        )
        claims[name] = Measured(bool(passed[more].mean() < passed[fewer].mean()), note)

    three, five, nine = (_miss(_select(tests, assets), tail) for assets in _SIZES)
    portfolios_of_nine = _select(tests, 9).index.get_level_values("table").nunique()
    claims["the exceedance rate strays further from 5% at each larger size"] = Measured(
        three < five < nine,
        f"it misses by {three:.2f}, {five:.2f} and {nine:.2f} percentage points at three, five "
        f"and nine assets (portfolios of nine with all their own shares: {portfolios_of_nine})",
    )

    elliptical = _select(tests, 9, _ELLIPTICAL)
    too_few = (elliptical["Kupiec p"] < _SIGNIFICANCE) & (elliptical["rate"] < tail)
    rates = " and ".join(f"{rate:.1%}" for rate in elliptical["rate"])
    claims["elliptical copulas are rejected at nine assets for too few exceedances"] = Measured(
        bool(too_few.all()), f"their rates are {rates}"
    )
    return claims


def nesting_claims(
    tests: pd.DataFrame,
    portfolios: Mapping[int, Portfolio],
    tail: float,
) -> dict[str, Measured]:
    """Whether nested copulas come closer to the rate ``tail`` than the rivals that he names."""
    nested_three = _select(tests, 3, ["NAC"])
    generators = [(table, _generator(portfolios[table])) for table, _ in nested_three.index]
    best_plain = min(_miss(_select(tests, 5, [copula]), tail) for copula in _PLAIN)
    return {
        "at three assets a nested copula comes closer to 5% than its generator": _closer(
            _miss(nested_three, tail), _miss(tests.loc[generators], tail)
        ),
        "at five assets the nested copula comes closer to 5% than any other": _closer(
            _miss(_select(tests, 5, ["NAC"]), tail), best_plain
        ),
        "at nine assets hierarchical copulas come closer to 5% than elliptical ones": _closer(
            _miss(_select(tests, 9, _HIERARCHICAL), tail),
            _miss(_select(tests, 9, _ELLIPTICAL), tail),
        ),
    }


def _select(tests: pd.DataFrame, assets: int, copulas: list[str] | None = None) -> pd.DataFrame:
    rows = tests[tests["assets"] == assets]
    if copulas is None:
        return rows
    return rows[rows.index.get_level_values("model").isin(copulas)]


def _passed(tests: pd.DataFrame) -> pd.Series:
    return (tests[["Kupiec p", "conditional coverage p"]] >= _SIGNIFICANCE).all(axis=1)


def _miss(tests: pd.DataFrame, tail: float) -> float:
    """The mean distance of the exceedance rates from ``tail``, in percentage points."""
    distance = 100 * (tests["rate"] - tail).abs().mean(skipna=False)
    return round(float(distance), 9)  # equal counts must tie, whatever the order of the sum


def _closer(nested: float, rival: float) -> Measured:
    note = f"the mean miss is {nested:.2f} percentage points, against {rival:.2f}"
    return Measured(nested < rival, note)


def _generator(portfolio: Portfolio) -> str:
    nested = portfolio.copulas["NAC"]
    assert isinstance(nested, Nested)
    return type(nested.family).__name__
