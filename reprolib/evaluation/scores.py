"""Daily scores that the true VaR, or the true VaR and ES, minimise on average."""

import numpy as np
import pandas as pd

from reprolib.distributions.law import tail_probability
from reprolib.errors import ReprolibError
from reprolib.risk.forecasts import Forecasts


def pinball_loss(forecasts: Forecasts, level: float) -> pd.Series:
    """Each day's score of VaR, in the unit of the returns. With ``tail = 1 - level`` it is::

        (1 - tail) * (loss - VaR)    on the day of an exceedance
        tail * (VaR - loss)          on any other day

    At 99%, a VaR that is too low thus costs 99 times as much as one that is as much too high.
    """
    hits = forecasts.exceedances(level)
    tail = tail_probability(level)
    slope = np.where(hits, tail - 1, tail)
    room_to_spare = forecasts.realized + forecasts.var[level]
    return slope * room_to_spare


def fz0_loss(forecasts: Forecasts, level: float) -> pd.Series:
    """Each day's score of VaR and ES together. With ``tail = 1 - level`` it is::

        max(loss - VaR, 0) / (tail * ES) + VaR / ES + log(ES) - 1

    Differences between models do not depend on the unit of the returns. The score is infinite on a
    day whose ES is infinite or not positive.
    """
    hits = forecasts.exceedances(level)
    if forecasts.es is None:
        raise ReprolibError(
            "The FZ0 loss needs ES forecasts. Pass es= to Forecasts, or use the pinball loss."
        )
    var = forecasts.var[level]
    es = forecasts.es[level].where(forecasts.es[level] > 0, np.inf)
    excess = (-forecasts.realized - var).where(hits, 0.0)
    return excess / (tail_probability(level) * es) + var / es + np.log(es) - 1
