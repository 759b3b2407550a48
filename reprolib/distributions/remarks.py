"""The sentences in which a fitted distribution tells what it means for risk."""

import math

import pandas as pd

from reprolib.data.calendar import TRADING_DAYS, periods_per_year
from reprolib.distributions.law import Law, tail_probability
from reprolib.distributions.plausible import beyond_the_sample, cut_to_everything
from reprolib.errors import ReprolibError

_LEVEL = 0.99
_PERIOD_NAMES: dict[float | None, str] = {
    365: "day",
    TRADING_DAYS: "day",
    52: "week",
    26: "fortnight",
    12: "month",
    4: "quarter",
    1: "year",
}


def period_name(index: pd.Index) -> str:
    """The time from one row to the next, such as "day", or "period" if the index does not tell."""
    return _PERIOD_NAMES.get(periods_per_year(index), "period")


def written_loss(loss: float, returns: pd.Series, kind: str | None, unit: str | None) -> str:
    """A loss as the fit's methods give it. It neither warns nor raises, so a repr may use it."""
    if math.isinf(loss):
        return "infinite"
    try:
        possible_loss = cut_to_everything(loss, returns, kind, unit)
    except ReprolibError:  # the declared unit does not suit the values, so no limit is known
        possible_loss = loss
    if possible_loss < loss:
        return f"{possible_loss:g} (cut to a loss of 100%)"
    if abs(loss) >= 1000:  # money, which needs no exponent
        return f"{loss:,.0f}"
    return f"{loss:.4g}"


def risk_remark(law: Law, returns: pd.Series, kind: str | None, unit: str | None) -> str:
    """The VaR and ES of ``law``, the distribution of the return that follows ``returns``."""
    if beyond_the_sample(tail_probability(_LEVEL), law.finest_tail):
        return f"These are too few for a {_LEVEL:.0%} VaR or ES."
    var = written_loss(law.var(_LEVEL), returns, kind, unit)
    es = written_loss(law.es(_LEVEL), returns, kind, unit)
    return (
        f"Next {period_name(returns.index)}: {_LEVEL:.0%} VaR {var} and ES {es}, "
        "as losses in the unit of the returns."
    )
