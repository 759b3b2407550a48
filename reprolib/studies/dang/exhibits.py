"""The tables and the pictures of Dang's study."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import pandas as pd
from matplotlib.figure import Figure

from reprolib.distributions.margin import MarginFit
from reprolib.evaluation.backtests import verdict_table
from reprolib.plots import backtesting, dependence, distributions, style
from reprolib.risk.forecasts import Forecasts

# A portfolio of Dang's study, and the tables that describe the study and its backtests.

_GENERATOR_COLUMNS = ["parameter", "generator ψ(t)", "inverse ψ⁻¹(u)", "frailty V"]
_GENERATORS = {
    "Clayton": ("θ > 0", "(1 + t)^(−1/θ)", "u^(−θ) − 1", "gamma"),
    "Frank": (
        "θ > 0",
        "−ln(1 − (1 − exp(−θ)) exp(−t)) / θ",
        "−ln((1 − exp(−θu)) / (1 − exp(−θ)))",
        "logarithmic",
    ),
    "Gumbel": ("θ ≥ 1", "exp(−t^(1/θ))", "(−ln u)^θ", "positive stable"),
}


@dataclass(frozen=True)
class Portfolio:
    """One of his portfolios, with the prices on which it is backtested.

    Attributes
    ----------
    table : int
        The number of the thesis's table that has its results.
    prices : DataFrame
        One column for each stock.
    window : int
        The days to which each model is fitted.
    substitute : str
        Says which series stands in for the stock that has no prices. Empty if none does.
    """

    table: int
    prices: pd.DataFrame
    window: int
    substitute: str = ""

    @property
    def dim(self) -> int:
        """The number of assets."""
        return self.prices.shape[1]


def generator_table() -> pd.DataFrame:
    """His Table 1: each Archimedean family's range above two dimensions, generator and frailty."""
    table = pd.DataFrame.from_dict(_GENERATORS, orient="index", columns=_GENERATOR_COLUMNS)
    return table.rename_axis("family")


def describe_sample(prices: pd.DataFrame, window: int, note: str) -> dict[str, object]:
    """One row of his Table 2, for the portfolio with these ``prices`` and this ``window``."""
    assets = prices.shape[1]
    return {
        "assets": assets,
        "shares": " ".join(prices),
        "proportions": ":".join(["1"] * assets),
        "from": f"{prices.index[1]:%Y-%m-%d}",
        "returns": len(prices) - 1,
        "window": window,
        "note": note,
    }


def backtest_table(
    runs: Mapping[int, dict[str, Forecasts]], portfolios: Mapping[int, Portfolio], level: float
) -> pd.DataFrame:
    """His Tables 3 to 15 in one: the count and both of his tests, for every backtest.

    Parameters
    ----------
    runs : mapping
        For each table, the forecasts of each copula.
    portfolios : mapping
        The portfolio of each table.
    level : float
        The confidence level of VaR.

    Returns
    -------
    DataFrame
        One row for each table and copula. Besides the columns of a ``verdict_table`` it has the
        number of ``assets``, the exceedance ``rate`` and the portfolio's ``substitute``.
    """
    his_tests = ["Kupiec", "conditional coverage"]
    verdicts = {table: verdict_table(each, level, his_tests) for table, each in runs.items()}
    tests = pd.concat(verdicts, names=["table"])
    of_rows = [portfolios[table] for table in tests.index.get_level_values("table")]
    tests.insert(0, "assets", [each.dim for each in of_rows])
    tests.insert(4, "rate", tests["exceedances"] / tests["days"])
    tests["substitute"] = [each.substitute for each in of_rows]
    return tests


def counts_by_first_year(hits: pd.Series, days: pd.Index, window: int, tested: int) -> pd.Series:
    """The count of exceedances that a sample would give, for each year in which it could begin.

    A forecast uses only the window before it, so one long backtest holds all the shorter ones.

    Parameters
    ----------
    hits : Series
        Whether each day of the long backtest was an exceedance.
    days : DatetimeIndex
        The days of all its returns, those of the first window included.
    window, tested : int
        A sample is ``window`` days that are only fitted, and then ``tested`` days.

    Returns
    -------
    Series
        By year. A sample begins on the year's first day with a return.
    """
    counts = {}
    for year in days.year.unique():
        first = int((days.year == year).argmax())
        tested_days = days[first + window : first + window + tested]
        if len(tested_days) == tested:
            counts[year] = hits[tested_days].sum()
    return pd.Series(counts, dtype="Int64")


# The pictures of Dang's study that the public plots do not draw.

_CRITICAL = 1.96  # standard errors, for a band that holds 95% of correct models
_BAND_LABEL = "95% if correct"
_MARKERS = "osD^v<>P"  # one for each of his eight copulas
_COLOURS = [*style.COLOURS, "#777777"]
_STEP = 0.08  # between the markers of one table, so that equal rates do not hide each other


def densities(
    samples: Mapping[str, pd.Series], fits: Mapping[str, Mapping[str, MarginFit]]
) -> Figure:
    """His Figures 2 and 4 to 6: four ``samples`` by title, each under its named ``fits``."""
    figure, axes = style.panels("The normal, skewed normal and skewed t distributions", 2, 2, 5.4)
    for ax, (title, sample) in zip(axes, samples.items(), strict=True):
        laws = {name: fit.law for name, fit in fits[title].items()}
        distributions.densities(ax, sample, laws, title, scale=1, label="value")
    return figure


def simulated_residuals(scenarios: Mapping[str, pd.DataFrame]) -> Figure:
    """His Figure 7: a column for each copula's ``scenarios`` of three stocks, a row for a pair."""
    days = len(next(iter(scenarios.values())))
    title = f"{days} decorrelated residuals simulated from each fitted copula, pair by pair"
    figure, axes = style.panels(title, 3, len(scenarios), 7.8, sharex=True, sharey=True)
    for column, (name, simulated) in zip(axes.reshape(3, -1).T, scenarios.items(), strict=True):
        for ax, pair in zip(column, combinations(simulated.columns, 2), strict=True):
            dependence.scatter(ax, simulated[list(pair)], name, pair)
    return figure


def one_backtest(title: str, forecasts: Forecasts, level: float) -> Figure:
    """One of his Figures 8, 9, 12 and 13: each day's loss and its VaR at ``level``."""
    figure, ax = style.panels(title, height=3.4)
    backtesting.exceedances(ax, forecasts, level, "", es=False, fit_view=True)
    return figure


def four_backtests(titled: Sequence[tuple[str, Forecasts]], level: float) -> Figure:
    """Those four figures in one, as the notebooks before edition 4 draw them."""
    figure, axes = style.panels("Four of the backtests", 2, 2, 5.8)
    for ax, (title, forecasts) in zip(axes, titled, strict=True):
        backtesting.exceedances(ax, forecasts, level, title, es=False, fit_view=True)
    return figure


def rates_by_table(tests: pd.DataFrame, level: float) -> Figure:
    """Each copula's exceedance rate in each of his tables, over the range of a correct model.

    ``tests`` is a ``backtest_table`` at the confidence ``level``.
    """
    tables = tests.groupby("table").first()
    half_width = tables["days"].map(lambda days: _half_width(level, days))
    figure, ax = style.panels("Exceedance rates of every portfolio and copula", height=4)
    bottom = 100 * (1 - level) - half_width
    ax.bar(
        tables.index, 2 * half_width, bottom=bottom, color=style.GREY, alpha=0.3, label=_BAND_LABEL
    )
    for k, (name, rates) in enumerate(tests["rate"].unstack("model").items()):
        shift = _STEP * (k - (len(_MARKERS) - 1) / 2)
        places = rates.index + shift
        ax.plot(places, 100 * rates, _MARKERS[k], markersize=4.5, color=_COLOURS[k], label=name)

    labels = []
    for table, row in tables.iterrows():
        star = "*" if row["substitute"] else ""
        labels.append(f"{table}{star}\n({row['assets']})")
    ax.set_xticks(tables.index, labels)
    xlabel = "table of the thesis (number of stocks)"
    if any(tables["substitute"]):
        xlabel += "; * another stock stands in for TUC"
    ax.set(xlabel=xlabel, ylabel="exceedance rate (%)", ylim=(0, None))
    figure.legend(loc="outside right center")
    return figure


def rates_by_size(experiment: pd.DataFrame, level: float, days: int) -> Figure:
    """For each model a panel: the exceedance rate against the number of assets.

    ``experiment`` has a ``rate`` for each ``model``, number of ``assets`` and ``draw``. Every one
    of them is from a backtest of ``days`` days at the confidence ``level``.
    """
    models = experiment.index.unique("model")
    title = "Exceedance rate by number of assets, on the same days"
    figure, _ = style.panels(title, 1, len(models), 3.4, sharey=True)
    right = 100 * (1 - level)
    noise = _half_width(level, days)
    for ax, name in zip(figure.axes, models, strict=True):
        rates = 100 * experiment["rate"].xs(name).droplevel("draw")
        ax.axhspan(right - noise, right + noise, color=style.GREY, alpha=0.3, label=_BAND_LABEL)
        ax.plot(rates, "o", markersize=4, label="one portfolio")
        ax.plot(rates.groupby("assets").mean(), label="mean")
        ax.set(title=name, xlabel="assets", ylabel="exceedance rate (%)")
        ax.set_xticks(rates.index.unique())
    figure.axes[0].legend()
    return figure


def _half_width(level: float, days: int) -> float:
    """How far chance can move the rate of a correct model, in percentage points."""
    return 100 * _CRITICAL * math.sqrt(level * (1 - level) / days)
