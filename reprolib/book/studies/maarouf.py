"""The settings and bookkeeping of chapter 6."""

from dataclasses import replace

import numpy as np
import pandas as pd

from reprolib.book.chapter import Chapter
from reprolib.copulas.vine import Vine
from reprolib.errors import ReprolibError

QUICK_VINE = Vine(
    ("indep", "gaussian", "clayton", "gumbel", "frank"),
    threshold=0.03,
    screen=True,
    quasi_random=True,
)
# The rows of his Table 2: assets, days that fit the margins, days between vines, and whether only t and Gaussian pairs.
TIMING_GRID = {
    1: (3, 750, 25, False),
    2: (10, 750, 25, False),
    3: (10, 500, 50, False),
    4: (10, 500, 25, False),
    5: (10, 750, 50, False),
    6: (10, 750, 50, True),
    7: (20, 750, 25, False),
    8: (30, 750, 25, False),
}


class VineSettings:
    def __init__(
        self, book: Chapter, draws: int | None, truncation: int | None, threshold: float | None
    ) -> None:
        in_full, quick = "all 11", "5, screened, with Sobol draws"
        full = book.setting("pair families", thesis=in_full, standard=quick, smoke=quick) == in_full
        self.vine = replace(Vine() if full else QUICK_VINE, truncation=truncation)
        self.vine = replace(
            self.vine,
            threshold=book.setting(
                "threshold", threshold, thesis=0.0, standard=QUICK_VINE.threshold, smoke=0.0
            ),
        )
        self.draws = book.setting("draws", draws, thesis=100_000, standard=8192, smoke=1024)
        self.timed_rows = book.setting(
            "timed rows", thesis=list(TIMING_GRID), standard=[1, 5, 6], smoke=[1]
        )


def two_years(book: Chapter, returns: pd.DataFrame, window: int, days: int) -> tuple[int, int]:
    """The rows at which the calm and the crisis test period end."""
    if len(returns) < window + days:
        raise ReprolibError(
            f"Too few days: a window of {window} and a test of {days} need {window + days} returns, and there are "
            f"{len(returns)}. Lower the parameters window and test_days, or use a longer period."
        )
    if book.compares:
        ends = (
            returns.index.searchsorted("2016-01-01"),
            returns.index.searchsorted("2008-07-01") + days,
        )
    else:
        ends = (
            len(returns),
            window
            + days
            + returns.mean(axis=1).iloc[window:].rolling(days).std().dropna().argmax(),
        )
    calm, crisis = np.clip(ends, window + days, len(returns))
    return int(calm), int(crisis)


def compare_tree(
    book: Chapter, exhibit: str, edges: pd.DataFrame, roles: dict[str, str], on: pd.DataFrame
) -> float:
    """Sets each printed edge, named ``A-B family tau``, beside ours, and gives the share of them that we have.

    Notebooks of the first edition call this. It measures no errors, as ``compare_trees`` does.
    """
    ours = {frozenset([edge.first, edge.second]): edge for edge in edges.itertuples()}
    found = {}
    for quantity in (name for name in book.printed_quantities(exhibit) if name.endswith(" tau")):
        edge = ours.get(frozenset(roles.get(ticker) for ticker in quantity.split()[0].split("-")))
        family = edge.family.replace("student", "t") if edge else ""
        found[quantity] = (
            (abs(edge.tau), f"our family: {family}") if edge else (np.nan, "not in our tree")
        )
    same_family = sum(
        note == f"our family: {quantity.split()[1]}" for quantity, (_, note) in found.items()
    )
    share = float(np.mean([np.isfinite(tau) for tau, _ in found.values()]))
    found["share of the printed edges in our tree"] = (
        share,
        f"{same_family} of {len(found)} also have the printed family",
    )
    book.compare(exhibit, found, on=on)
    return share
