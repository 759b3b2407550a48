"""Tests of what Halulu says in words. Each gives its claims with the numbers behind them."""

from collections.abc import Iterable, Mapping

import pandas as pd

from reprolib.book.scoreboard.measured import Measured
from reprolib.book.studies.halulu import Design
from reprolib.book.studies.halulu_batches import BATCH, batch_risks, simulated_losses
from reprolib.book.studies.halulu_coverage import critical_value, passes_as_coded
from reprolib.book.studies.halulu_tables import Fits
from reprolib.copulas.elliptical import TCopula
from reprolib.risk.portfolio_fit import PortfolioFit

Claims = dict[str, tuple[bool, str] | Measured]  # whether each is true, and the evidence
_T_COPULAS = ["t-t", "t-GH"]


def margins(aic: pd.DataFrame) -> Claims:
    """Section 6.3, from the AIC of each series (rows) under each law (columns)."""
    lead = aic["normal"] - aic[["t", "GH"]].min(axis=1)
    note = (
        f"The better of the two has the lower AIC for {(lead > 0).sum()} of {len(lead)} series, "
        f"by {lead.min():.0f} to {lead.max():.0f}"
    )
    return {"t or GH beats the normal law for every series": (bool((lead > 0).all()), note)}


def correlations(overall: pd.DataFrame, by_period: pd.Series, study: Design) -> Claims:
    """Section 7.1, from the whole period's correlations and the shares' mean one with oil."""
    means = overall.drop([study.gold, study.oil]).mean()
    with_gold = means[study.gold]
    with_oil = means[study.oil]
    periods = ", ".join(f"{value:.2f} in {period}" for period, value in by_period.items())
    return {
        "gold is less correlated with shares than oil is": (
            bool(with_gold < with_oil),
            f"Mean correlation {with_gold:.2f} with gold and {with_oil:.2f} with oil",
        ),
        "the correlation of oil with shares rose after 2008": (
            bool(by_period.iloc[-1] > by_period.iloc[:-1].max()),
            f"Mean correlation {periods}",
        ),
    }


def copulas(contest: pd.DataFrame) -> Claims:
    """The ranking of Section 7.2, from the table of fits by portfolio, variant and model."""
    aic = contest["AIC as printed"].unstack("model")
    lead = aic["normal-t"] - aic["t-t"]
    lowest = aic["t-t"] < aic[["normal-t", "t-GH"]].min(axis=1)
    return {
        "a t copula beats the normal copula in every portfolio": (
            bool((lead > 0).all()),
            f"It has the lower AIC in {(lead > 0).sum()} of {len(lead)} portfolios, "
            f"by {lead.min():.0f} to {lead.max():.0f}",
        ),
        "t margins give the lowest copula AIC in every portfolio": (
            bool(lowest.all()),
            f"In {lowest.sum()} of {len(lowest)} portfolios",
        ),
    }


def degrees_of_freedom(fits: Fits) -> Claims:
    """What Section 7.2 says of the t-t model's ν, from the fits by portfolio, variant and model.

    She finds that oil does not lower ν where her own tables have 11.31 fall to 11.24, so that
    claim fails only on a fall that a likelihood ratio test confirms at 5%.
    """
    t_fits = {key[:2]: fit.copula for key, fit in fits.items() if key[2] == "t-t"}
    nu = pd.Series({key: fit.params["nu"] for key, fit in t_fits.items()}).unstack()
    largest = nu.iloc[-1]

    # Her table for the largest portfolio with gold, E.17, has the numbers of portfolio 4.
    experiments = {}
    if 4 in nu.index:
        misplaced = bool(nu.at[4, "with gold"] < largest["alone"])
        experiments["with the fit of portfolio 4 with gold, which Table E.17 prints"] = misplaced

    with_oil = fits[nu.index[-1], "with oil", "t-t"]
    unchanged = TCopula(nu=largest["alone"]).fit(with_oil.uniforms)
    ratio = max(2 * (with_oil.copula.loglik - unchanged.loglik), 0)
    oil_leaves_it = largest["with oil"] >= largest["alone"] or ratio < critical_value(0.95)

    return {
        "the degrees of freedom grow with the number of shares": (
            bool(largest["alone"] > nu["alone"].iloc[0]),
            f"From the smallest portfolio to the largest: {_listed(nu['alone'], '.1f')}",
        ),
        "gold lowers the degrees of freedom of the largest portfolio": Measured(
            bool(largest["with gold"] < largest["alone"]),
            f"{largest['alone']:.2f} alone and {largest['with gold']:.2f} with gold. With gold, "
            f"from the smallest portfolio to the largest: {_listed(nu['with gold'], '.2f')}",
            experiments=experiments,
        ),
        "oil does not lower the degrees of freedom of the largest portfolio": (
            bool(oil_leaves_it),
            f"{largest['alone']:.2f} alone and {largest['with oil']:.2f} with oil; "
            f"the likelihood ratio of the change is {ratio:.2f}",
        ),
    }


def example_accuracy(tests: pd.DataFrame) -> Claims:
    """Table 6.8, from one backtest's tests by level."""
    return {
        f"the t-t model passes her test at {level}": (
            bool(test["accurate"]),
            f"{test['exceedances']} exceedances, {test['expected']:.1f} expected: "
            f"LR {test['LR']:.2f} against {test['critical value']:.2f}",
        )
        for level, test in tests.iterrows()
    }


def accuracy(tests: pd.DataFrame, variant: str) -> Claims:
    """Whether the t copula models pass, from the tests of Table F.1 by variant, model and level."""
    tests = tests.xs(variant).loc[_T_COPULAS]
    passed = tests["accurate"]
    levels = tests.index.get_level_values("level")
    as_coded = all(map(passes_as_coded, tests["exceedances"], tests["forecasts"], levels))
    found = Measured(
        bool(passed.all()),
        f"By her critical values, t-t and t-GH pass {passed.sum()} of {len(passed)} tests",
        experiments={"with the likelihood ratio as Appendix C codes it": as_coded},
    )
    return {f"the t copula models are accurate for portfolio 1 {variant}": found}


def ranking(tests: pd.DataFrame) -> Claims:
    """The ranking of Section 7.3, which goes by the sum of the exceedances in Table F.1."""
    sums = tests.groupby("model")[["exceedances", "expected"]].sum()
    sums = sums.loc[["multinormal", "normal-t", *_T_COPULAS]]
    miss = (sums["exceedances"] - sums["expected"]).abs()
    counts = ", ".join(f"{model} {count}" for model, count in sums["exceedances"].items())
    note = f"Exceedances in all: {counts}; expected {sums['expected'].iloc[0]:.0f}"
    return {
        "the multinormal model is less accurate than every copula model": (
            bool(miss["multinormal"] > miss.drop("multinormal").max()),
            note,
        ),
        "the two t copula models are the most accurate": (
            bool(miss[_T_COPULAS].max() < miss.drop(_T_COPULAS).min()),
            note,
        ),
    }


def daily_var(fit: PortfolioFit, seed: int) -> float:
    """The daily 99% VaR by her estimator: of her risk measures, the one with the least noise."""
    whole_batches = max(fit.model.draws // BATCH, 1)
    losses = simulated_losses(fit, whole_batches * BATCH, horizon=1, seed=seed)
    return float(batch_risks(losses, 0.99)["VaR"].mean())


def diversification(fits: Mapping[tuple[str, int, str, str], PortfolioFit], seed: int) -> Claims:
    """Section 7.4, from the fits by period (in order of time), portfolio, variant and model."""
    var = pd.Series({key[:3]: daily_var(fit, seed) for key, fit in fits.items() if key[3] == "t-t"})
    last_period = var.index[-1][0]
    var = var.unstack()
    change = var.drop(columns="alone").div(var["alone"], axis=0) - 1
    last = change.loc[last_period]
    earlier = change.drop(last_period)
    each = earlier[["with gold", "with oil"]]
    both_best = earlier["with both"] < each.min(axis=1)

    lead = "The daily 99% VaR changes by"
    return {
        "gold lowers the risk of every portfolio": (
            bool((last["with gold"] < 0).all()),
            f"{lead} {_span(last['with gold'])}",
        ),
        "oil changes the risk by less than gold does": (
            bool((last["with oil"].abs() < last["with gold"].abs()).all()),
            f"{lead} {_span(last['with oil'])} with oil, {_span(last['with gold'])} with gold",
        ),
        "gold and oil together lower the risk of every portfolio": (
            bool((last["with both"] < 0).all()),
            f"{lead} {_span(last['with both'])}",
        ),
        "in 2004 and 2007 each commodity lowers the risk of every portfolio": (
            bool((each < 0).all(axis=None)),
            f"{lead} {_span(each['with gold'])} with gold, {_span(each['with oil'])} with oil",
        ),
        "in 2004 and 2007 both together lower it most": (
            bool(both_best.all()),
            f"In {both_best.sum()} of {len(both_best)} cases",
        ),
    }


def oil_among_shares(fits: Fits, returns: pd.DataFrame, seed: int) -> Claims:
    """Whether oil acts like an ordinary share: neither better nor worse than every other one.

    Parameters
    ----------
    fits : mapping
        The fits by portfolio, variant and model.
    returns : DataFrame
        The returns of all the shares, on the days of those fits.
    seed : int
        Fixes the draws.
    """
    ordinary = []
    places = []
    for (number, variant, model), alone in fits.items():
        if (variant, model) != ("alone", "t-t"):
            continue
        held = list(alone.returns.columns)
        with_oil = daily_var(fits[number, "with oil", "t-t"], seed)
        enlarged = [returns[[*held, share]] for share in returns.columns.drop(held)]
        with_share = pd.Series([daily_var(alone.model.fit(sample), seed) for sample in enlarged])
        ordinary.append(with_share.min() <= with_oil <= with_share.max())
        places.append(f"{(with_share < with_oil).sum()} of {len(with_share)}")
    note = f"Shares that lower the daily 99% VaR more than oil, by portfolio: {', '.join(places)}"
    return {"adding oil changes the risk as adding another share does": (all(ordinary), note)}


def _listed(values: Iterable[float], form: str) -> str:
    return ", ".join(format(value, form) for value in values)


def _span(changes: pd.Series) -> str:
    return f"{changes.min():+.0%} to {changes.max():+.0%}"
