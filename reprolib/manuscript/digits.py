"""How many digits a column of numbers is written with, on a page or on paper."""

import numpy as np
import pandas as pd

LABELS = {"p_value": "p-value", "lam": "λ", "alpha_bar": "ᾱ", "loglik": "log-likelihood"}
# Columns that the CSV files hold as fractions, and that read better in percent.
_SHOWN_IN_PERCENT = {"annual return", "annual volatility", "worst drawdown", "worst day", "rate"}
_SIGNIFICANT_DIGITS = 4  # of a column's largest value
_MOST_DECIMALS = 6


def is_p_value(heading: object) -> bool:
    """Whether a column holds p-values, as the library's headings and the usual ones say."""
    name = _last_level(heading)
    return name.lower() in ("p_value", "p-value", "p value", "pvalue") or name.endswith(" p")


def written_column(column: pd.Series, percent: bool, p_decimals: int = 4) -> pd.Series:
    """A column of numbers as the text that a reader sees. Other columns stay as they are."""
    if column.dtype.kind != "f":
        return column
    if is_p_value(column.name):
        return column.map(lambda value: _p_value(value, p_decimals), na_action="ignore")
    if percent or _last_level(column.name) in _SHOWN_IN_PERCENT:
        return column.map("{:.2%}".format, na_action="ignore")
    return _aligned(column)


def _last_level(heading: object) -> str:
    return str(heading[-1] if isinstance(heading, tuple) else heading)


def _p_value(value: float, decimals: int) -> str:
    smallest = 10.0**-decimals
    if value < smallest:
        return f"< {smallest:.{decimals}f}"
    return f"{value:.{decimals}f}"


def _aligned(column: pd.Series) -> pd.Series:
    """One number of decimals for a column, unless a value would lose its digits to it."""
    decimals = _decimals_for(column[np.isfinite(column)].abs())
    smallest_with_two_digits = 10.0 ** (1 - decimals)

    def written(value: float) -> str:
        if decimals > 0 and 0 < abs(value) < smallest_with_two_digits:
            return f"{value:.3g}"
        return f"{value:,.{decimals}f}"

    return column.map(written, na_action="ignore")


def _decimals_for(sizes: pd.Series) -> int:
    if (sizes % 1 == 0).all():
        return 0
    whole_digits = 1 + np.floor(np.log10(sizes.max()))
    return int(np.clip(_SIGNIFICANT_DIGITS - whole_digits, 1, _MOST_DECIMALS))
