"""What chapters 5 and 7 share: Vermeir's portfolio backtest, set up once so that the second reuses the first's fits."""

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

_THESIS_REFIT = 10


class PortfolioBacktest:
    def __init__(self, book: Chapter, window: int, level: float, refit_every: int | None, draws: int | None) -> None:
        self._book, self._window, self._level = book, window, level
        self._every = book.setting("days between refits", refit_every, thesis=_THESIS_REFIT, standard=20, smoke=100)
        self.draws = book.setting("draws", draws, thesis=100_000, standard=20_000, smoke=2_000)

    def model(self, copula: Copula = Mixture(Clayton(), Gumbel())) -> CopulaModel:
        return CopulaModel(Garch("egarch", "zero", SkewT()), copula, self.draws)

    def run(self, returns: pd.DataFrame, weights: Any = None, **choice: Copula) -> Forecasts:
        """As in the thesis, days at the end that do not fill a block of ten are dropped."""
        days = len(returns) - max(len(returns) - self._window, 0) % _THESIS_REFIT
        settings = {"window": self._window, "refit_every": self._every, "levels": [self._level]}
        return self._book.roll(self.model(**choice), returns.iloc[:days], weights, **settings)  # type: ignore[arg-type]
