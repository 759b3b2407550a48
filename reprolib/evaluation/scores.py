"""Daily scores that the true VaR, or the true VaR and ES, minimise on average."""

import numpy as np
import pandas as pd

from reprolib.distributions.law import tail_probability
from reprolib.errors import ReprolibError
from reprolib.risk.forecasts import Forecasts


def pinball_loss(forecasts: Forecasts, level: float) -> pd.Series:
    """``(share - [r < -VaR]) (r + VaR)``, with share = 1 - level."""
    hits = forecasts.exceedances(level)
    return (tail_probability(level) - hits) * (forecasts.realized + forecasts.var[level])


def fz0_loss(forecasts: Forecasts, level: float) -> pd.Series:
    """``max(loss - VaR, 0) / (share ES) + VaR / ES + log ES - 1``. Differences between models do not depend on units.

    It is infinite on a day whose ES is infinite or not positive.
    """
    hits, var = forecasts.exceedances(level), forecasts.var[level]
    if forecasts.es is None:
        raise ReprolibError(
            "The FZ0 loss needs ES forecasts. Pass es= to Forecasts, or use the pinball loss."
        )
    es = forecasts.es[level].where(forecasts.es[level] > 0, np.inf)
    return (
        hits * (-forecasts.realized - var) / (tail_probability(level) * es)
        + var / es
        + np.log(es)
        - 1
    )
