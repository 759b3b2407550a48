"""How long a shock to the volatility lasts."""

import math


def half_life(persistence: float) -> float:
    """The periods in which something halves, if each period multiplies it by ``persistence``."""
    if abs(persistence) >= 1:
        return math.inf
    if persistence == 0:
        return 0.0
    return math.log(0.5) / math.log(abs(persistence))


def written_half_life(persistence: float, period: str) -> str:
    """The half-life as a sentence has it, such as "11.2 days"."""
    return f"{half_life(persistence):,.1f} {period}s"
