"""Two limits of every VaR: a long position cannot lose more than all, and a sample has an end."""

import math

import pandas as pd

from reprolib.data.description import describe
from reprolib.errors import RiskWarning, warn

BEYOND_EVERYTHING = (
    "The model gives a long position a loss of more than 100%, so the number is cut to 100%. "
    "Do not trust this model here: look for a jump in the latest returns, or a very heavy tail. "
    "If these are not simple returns as fractions, pass kind= or unit=."
)


def at_most_everything(
    loss: float, returns: pd.Series, kind: str | None, unit: str | None
) -> float:
    """A loss on one series, cut to 100% with a warning if these are simple returns."""
    if loss <= 1 or math.isinf(loss):
        return loss
    description = describe(returns.to_frame(), kind, unit)
    if description.kind == "log" or not description.has_known_scale or loss <= description.per_one:
        return loss
    warn(BEYOND_EVERYTHING, RiskWarning)
    return description.per_one


def beyond_the_sample(tail: float, finest_tail: float) -> str:
    """Says so if a law that is made of a sample's values cannot tell this tail probability."""
    if tail >= finest_tail * (1 - 1e-9):
        return ""
    return (
        f"{round(1 / finest_tail)} days never reach the level {1 - tail:g}: historical simulation "
        f"can only repeat the worst of them. Use at least {math.ceil(round(1 / tail, 6))} days, "
        "or a model with a tail, such as rl.PeaksOverThreshold()."
    )


def warn_beyond_the_sample(tail: float, finest_tail: float) -> None:
    """``beyond_the_sample`` as a warning, for callers that go on to give the worst day."""
    if problem := beyond_the_sample(tail, finest_tail):
        warn(problem, RiskWarning)
