"""The book's default model."""

from reprolib.distributions.parametric import SkewT, StudentT
from reprolib.distributions.threshold import PeaksOverThreshold
from reprolib.errors import require_count
from reprolib.risk.average import Average
from reprolib.risk.copula_model import CopulaModel
from reprolib.volatility.dcc import Dcc
from reprolib.volatility.garch import Ewma, Garch

_MOST_FOR_DCC = 15


def recommended_model(n_assets: int = 1) -> Average:
    """The model that chapter 11 chose on data up to 2015. Give it a window of about 1000 days.

    It averages three models of the portfolio's own returns: EGARCH with a skewed t, GJR with Pareto tails, and EWMA
    with Pareto tails. For 2 to 15 assets a fourth joins them: DCC on the assets, with a t copula. Past 15, DCC costs
    far more than the other three together.
    """
    require_count("n_assets", n_assets)
    tails = PeaksOverThreshold()
    members = [
        Garch("egarch", "zero", SkewT()),
        Garch("gjr", innovations=tails),
        Ewma(innovations=tails),
    ]
    if not 2 <= n_assets <= _MOST_FOR_DCC:
        return Average(*members)
    return Average(*members, CopulaModel(Dcc(Garch("gjr", innovations=StudentT())), draws=10_000))
