"""The book's default model."""

from reprolib.distributions.parametric import SkewT, StudentT
from reprolib.distributions.threshold import PeaksOverThreshold
from reprolib.errors import require_count
from reprolib.risk.average import Average
from reprolib.risk.copula_model import CopulaModel
from reprolib.volatility.dcc import Dcc
from reprolib.volatility.garch import Ewma, Garch

_MOST_ASSETS_FOR_DCC = 15  # with more, DCC costs far more than the other members together
_DCC_DRAWS = 10_000  # few will do, since the average divides their error by four


def recommended_model(n_assets: int = 1) -> Average:
    """The model that chapter 11 chose on data up to 2015. Give it a window of about 1000 days.

    It is the average of three models of the portfolio's own returns: EGARCH with a skewed t
    distribution, GJR with Pareto tails, and EWMA with Pareto tails. For 2 to 15 assets a fourth
    joins them: DCC on the assets, with a t copula.

    Parameters
    ----------
    n_assets : int
        The number of assets in the portfolio.

    Returns
    -------
    Average
        A model for ``rl.forecast`` and ``rl.roll``, or to ``fit``.

    Examples
    --------
    >>> returns = rl.to_returns(rl.load_dataset("snapshot")["SP500"].dropna()).iloc[-1000:]
    >>> rl.forecast(rl.recommended_model(), returns)[["VaR", "ES"]].round(2)
            VaR    ES
    level
    0.99   0.04  0.05
    """
    require_count("n_assets", n_assets)
    pareto_tails = PeaksOverThreshold()
    members = [
        Garch("egarch", mean="zero", innovations=SkewT()),
        Garch("gjr", innovations=pareto_tails),
        Ewma(innovations=pareto_tails),
    ]
    if not 2 <= n_assets <= _MOST_ASSETS_FOR_DCC:
        return Average(*members)
    dcc = Dcc(margins=Garch("gjr", innovations=StudentT()))
    return Average(*members, CopulaModel(dcc, draws=_DCC_DRAWS))
