"""Vermeir's portfolio backtest, set up once so that chapter 7 reuses the fits of chapter 5."""

from typing import Any

import pandas as pd

from reprolib.book.chapter import Chapter
from reprolib.copulas.archimedean import Clayton, Gumbel
from reprolib.copulas.base import Copula
from reprolib.copulas.mixture import Mixture
from reprolib.distributions.parametric import SkewT
from reprolib.risk.copula_model import CopulaModel
from reprolib.risk.forecasts import Forecasts
from reprolib.volatility.garch import Garch

_THESIS_REFIT = 10  # the days between two fits in the thesis


class PortfolioBacktest:
    """EGARCH margins with skewed t innovations, joined by a copula, on a moving window.

    Parameters
    ----------
    book : Chapter
        Supplies the profile, the seed and the cache.
    window : int
        The days to which each model is fitted.
    level : float
        The confidence level of VaR and ES, such as 0.99.
    refit_every, draws : int or None
        The days between refits, and the simulated days behind a forecast. None takes the profile's.
    stable : bool or None
        Whether EGARCH is kept from running away, as ``rl.Garch`` describes. The thesis has no
        such constraint. None follows the thesis, except on the user's own series.
    """

    def __init__(
        self,
        book: Chapter,
        window: int,
        level: float,
        refit_every: int | None,
        draws: int | None,
        stable: bool | None = True,
    ) -> None:
        self._book = book
        self._window = window
        self._level = level
        self._refit_every = book.setting(
            "days between refits",
            refit_every,
            thesis=_THESIS_REFIT,
            standard=20,
            smoke=100,
        )
        self.draws = book.setting("draws", draws, thesis=100_000, standard=20_000, smoke=2_000)
        on_own_series = not book.compares
        self.stable = on_own_series if stable is None else stable

    def describe(self) -> None:
        """Tells the reader which EGARCH filter the backtests use."""
        if self.stable:
            text = (
                "EGARCH is kept from running away, as chapter 4 explains. The thesis has no such "
                "constraint: set the parameter stable to False to follow it."
            )
        else:
            text = (
                "EGARCH has no constraint, as in the thesis, so its forecasts can run away "
                "(see chapter 4). For real use, set the parameter stable to True."
            )
        self._book.say(text, "Volatility filter.")

    def model(self, copula: Copula = Mixture(Clayton(), Gumbel())) -> CopulaModel:
        """The thesis's model, or its margins with another ``copula``."""
        margins = Garch(volatility="egarch", mean="zero", innovations=SkewT(), stable=self.stable)
        return CopulaModel(margins, copula, self.draws)

    def run(self, returns: pd.DataFrame, weights: Any = None, **choice: Copula) -> Forecasts:
        """Forecasts for a portfolio with these ``weights``, or equal ones.

        As in the thesis, days at the end that do not fill a block of ten are dropped.
        ``copula=`` replaces the thesis's mixture.
        """
        tested_days = max(len(returns) - self._window, 0)
        left_over = tested_days % _THESIS_REFIT
        return self._book.roll(
            self.model(**choice),
            returns.iloc[: len(returns) - left_over],
            weights,
            window=self._window,
            refit_every=self._refit_every,
            levels=[self._level],
        )
