"""Dated weights. The row for a day is held on that day and uses only earlier prices."""

import numpy as np
import pandas as pd

from reprolib.data.returns import checked_prices, to_returns
from reprolib.errors import ReprolibError, require_count


def equal_weights(returns: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(1 / returns.shape[1], returns.index, returns.columns)


def trend_weights(
    prices: pd.DataFrame, fast: int = 50, slow: int = 200, volatility_days: int = 200
) -> pd.DataFrame:
    """Long where the ``fast`` exponential average of the price is above the ``slow`` one, else short.

    Sizes are inverse to the volatility of the last ``volatility_days`` and add up to 1; an asset that has not moved
    gets none. The result starts on the first day with enough history.
    """
    for name, value in (("fast", fast), ("slow", slow), ("volatility_days", volatility_days)):
        require_count(name, value, 2)
    prices = checked_prices(prices)
    warm_up = max(slow, volatility_days) + 1
    if fast >= slow or len(prices) <= warm_up:
        raise ReprolibError(
            f"The trend rule needs fast ({fast}) below slow ({slow}) and more than {warm_up} prices."
        )
    rising = prices.ewm(span=fast, adjust=False).mean() > prices.ewm(span=slow, adjust=False).mean()
    volatility = to_returns(prices).rolling(volatility_days).std().reindex(prices.index)
    raw = (np.where(rising, 1, -1) / volatility.where(volatility > 1e-8)).fillna(0.0)
    return raw.div(raw.abs().sum(axis=1), axis=0).fillna(0.0).shift().iloc[warm_up:]
