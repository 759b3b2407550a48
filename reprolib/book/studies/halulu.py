"""The design of Halulu's study and her way of estimating risk.

The ``compare_`` functions serve notebooks of the first edition. They measure no errors; those in
``reprolib.book.studies.halulu_tables`` do.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reprolib.book.chapter import Chapter
from reprolib.book.studies.halulu_batches import batch_risks, error_as_printed

VARIANTS = ("alone", "with gold", "with oil", "with both")
_PORTFOLIOS = (
    "AAPL ABT",
    "BBY KO TOL",
    "BA K PG UNP",
    "C CMS F MO WMT",
    "AAPL BP DIS GE HD K MCD MMM PG TOL",
)
# For each variant, the tables of Appendix E that describe portfolios 1 to 5.
APPENDIX_E = {
    "alone": ([1], [2, 3], [4, 5], [6, 7], [8]),
    "with gold": ([9, 10], [11, 12], [13, 14], [15, 16], [17, 18, 19]),
    "with oil": ([20, 21], [22, 23], [24, 25], [26, 27], [28, 29]),
    "with both": ([30], [31], [32], [33], [34]),
}


@dataclass(frozen=True)
class Design:
    gold: str
    oil: str
    portfolios: dict[tuple[int, str], list[str]]  # by number and variant
    risk_samples: dict[
        str, pd.DataFrame
    ]  # the two years before each date on which risk is measured
    correlation_samples: dict[str, pd.DataFrame]


def design(returns: pd.DataFrame, roles: dict[str, str], count: int) -> Design:
    """Her portfolios and periods. On other data the last two series play gold and oil."""
    *shares, gold, oil = returns.columns
    if roles:
        holdings = [[roles[ticker] for ticker in portfolio.split()] for portfolio in _PORTFOLIOS]
    else:
        holdings = [
            shares[:size] for size in sorted({min(size, len(shares)) for size in (2, 3, 4, 5, 10)})
        ]
    extras = dict(zip(VARIANTS, ([], [gold], [oil], [gold, oil]), strict=True))
    portfolios = {
        (number, variant): names + extra
        for number, names in enumerate(holdings[:count], 1)
        for variant, extra in extras.items()
    }

    def periods(*first_years: int) -> dict[str, pd.DataFrame]:
        if roles:
            return {
                f"{year}-{year + 1}": returns.loc[str(year) : str(year + 1)] for year in first_years
            }
        days = min(504, len(returns))
        parts = (
            returns.iloc[end - days : end] for end in np.linspace(days, len(returns), 3).astype(int)
        )
        return {f"{part.index[0]:%Y-%m} to {part.index[-1]:%Y-%m}": part for part in parts}

    return Design(gold, oil, portfolios, periods(2002, 2005, 2010), periods(2002, 2005, 2009))


def batched_risk(losses: np.ndarray, levels: list[float]) -> pd.DataFrame:
    """Her estimator: the mean over batches of 1000 draws of each batch's VaR and CVaR, with her "errors"."""
    rows = {}
    for level in levels:
        by_batch = batch_risks(losses, level)
        var, cvar = by_batch.mean()
        var_error, cvar_error = error_as_printed(by_batch.to_numpy())
        rows[level] = {"VaR": var, "VaR error": var_error, "CVaR": cvar, "CVaR error": cvar_error}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("level")


def compare_margins(book: Chapter, table: pd.DataFrame, roles: dict[str, str]) -> None:
    """Tables 6.2 to 6.5, from a table with the columns (law, parameter)."""
    for ticker, name in roles.items():
        row = table.loc[name]
        book.compare(
            "Table 6.2",
            {f"{ticker} {law} AIC": row[law, "AIC"] for law in ("normal", "t", "GH")},
            on=name,
        )
        for exhibit, law in {"Table 6.3": "normal", "Table 6.4": "t", "Table 6.5": "GH"}.items():
            book.compare(exhibit, row[law].drop("AIC").add_prefix(f"{ticker} ").to_dict(), on=name)


def compare_correlations(
    book: Chapter, exhibit: str, matrix: pd.DataFrame, roles: dict[str, str]
) -> None:
    for quantity in book.printed_quantities(exhibit):
        pair = [roles[ticker] for ticker in quantity.split()]
        book.compare(exhibit, {quantity: matrix.at[pair[0], pair[1]]}, on=pair)


def compare_fits(
    book: Chapter, fits: dict[tuple[int, str, str], Any], roles: dict[str, str]
) -> None:
    """Appendix E, from the copula fit of each (portfolio, variant, model). Portfolios not run are left out."""
    for variant, by_portfolio in APPENDIX_E.items():
        for number, tables in enumerate(by_portfolio, 1):
            for exhibit in (f"Table E.{table}" for table in tables):
                for quantity in book.printed_quantities(exhibit):
                    model, what = quantity.split()
                    fit = fits.get((number, variant, model))
                    book.compare(
                        exhibit,
                        {quantity: fit and _fit_value(fit, what, roles)},
                        on=fit and fit.names,
                    )


def aic_as_printed(fit: Any) -> float:
    """She counts one parameter for the correlations, however many there are."""
    return float(2 * (1 + ("nu" in fit.params)) - 2 * fit.loglik)


def _fit_value(fit: Any, what: str, roles: dict[str, str]) -> Any:
    if what == "AIC":
        return aic_as_printed(fit), f"with every parameter counted, {fit.aic:.1f}"
    if what in ("loglik", "nu"):
        return fit.loglik if what == "loglik" else fit.params["nu"]
    i, j = (
        (-2, -1)
        if what == "rho"
        else (fit.names.index(roles[ticker]) for ticker in what.split("-"))
    )
    return fit.law.correlation[i, j]
