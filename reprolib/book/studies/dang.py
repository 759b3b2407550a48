"""The portfolios of Dang's study, and the five copulas that he tries on each."""

from dataclasses import dataclass

import pandas as pd

from reprolib.copulas.archimedean import Clayton, Gumbel
from reprolib.copulas.base import Copula
from reprolib.copulas.elliptical import GaussianCopula, TCopula
from reprolib.copulas.nested import Nested

MISSING, SUBSTITUTE = (
    "TUC",
    "WMT",
)  # TUC has no prices to be found, and WMT is in none of its portfolios
_SIZES = {3: (1000, 250), 5: (1750, 500), 9: (2550, 250)}  # returns used, and the window
_TABLES = {
    3: "BAC DAL DG",
    4: "AMZN F SHEL",
    5: "BA SPY GS",
    6: "DDD SPY GS",
    7: "AAPL NFLX DDD BA TUC",
    8: "AMZN F GS SHEL SPY",
    9: "DDD TUC F BAC MSFT",
    10: "WMT C WMAR MS ACET",
    11: "SHEL C BAC MS ACUR",
    12: "AAPL DAL ENZN SPY NFLX",
    13: "AAPL WMT NFLX SPY C F AMZN MSFT GS",
    14: "ACET C ACUR BAC MS DDD TUC SHEL SPY",
    15: "WSTL C ACUR BA MS DDD TUC WMAR ENZN",
}
_NESTS_CLAYTON = (4, 5)  # elsewhere the text names Gumbel's generator, or none


@dataclass(frozen=True)
class Portfolio:
    table: int
    prices: pd.DataFrame
    window: int
    substitute: str = ""

    @property
    def dim(self) -> int:
        return self.prices.shape[1]

    @property
    def copulas(self) -> dict[str, Copula]:
        elliptical = {"Gaussian": GaussianCopula(), "t": TCopula()}
        if self.dim > 5:
            nested = {"HAC Gumbel": Nested(Gumbel()), "HAC Clayton": Nested(Clayton())}
            return {**elliptical, **nested, "NAC Clayton": Nested(Clayton(), "full")}
        generator = Clayton() if self.table in _NESTS_CLAYTON else Gumbel()
        return {
            **elliptical,
            "Gumbel": Gumbel(),
            "Clayton": Clayton(),
            "NAC": Nested(generator, "full"),
        }


def portfolios(prices: pd.DataFrame, roles: dict[str, str], most_days: int) -> list[Portfolio]:
    """His, each from the first day on which all its shares trade. On other data, the first 3, 5 and 9 series."""
    if roles:
        holdings = {
            table: [roles[t] for t in text.replace(MISSING, SUBSTITUTE).split()]
            for table, text in _TABLES.items()
        }
    else:
        holdings = {
            table: list(prices.columns[:dim])
            for table, dim in ((3, 3), (7, 5), (13, 9))
            if dim <= prices.shape[1]
        }
    chosen = []
    for table, names in holdings.items():
        days, window = _SIZES[len(names)]
        substitute = (
            f"{roles[SUBSTITUTE]} stands in for {MISSING}"
            if roles and MISSING in _TABLES[table]
            else ""
        )
        chosen.append(
            Portfolio(
                table,
                prices[names].dropna().iloc[: min(days, window + most_days) + 1],
                window,
                substitute,
            )
        )
    return chosen
