"""The parameters ``start`` and ``end``, which every chapter has."""

from dataclasses import dataclass
from datetime import date
from typing import Self

import pandas as pd

from reprolib.errors import ReprolibError
from reprolib.io.reader.options import as_day

_FEWEST_PRICES = 2  # they make one return


@dataclass(frozen=True)
class Period:
    """The first and the last day of the prices to use. None sets no limit."""

    start: date | None = None
    end: date | None = None

    @classmethod
    def of(cls, start: object, end: object) -> Self:
        """Reads days, months or years. A month or a year is included as a whole."""
        try:
            period = cls(as_day("start", start or None), as_day("end", end or None))
        except ReprolibError:
            raise ReprolibError(
                "The parameters start and end take a day, a month or a year, such as 2020-01-31, "
                f"2020-01 or 2020, not {' and '.join(repr(day) for day in (start, end) if day)}."
            ) from None
        if period.start and period.end and period.start > period.end:
            raise ReprolibError(f"The start, {start}, is after the end, {end}. Swap them.")
        return period

    def __bool__(self) -> bool:
        return bool(self.start or self.end)

    def of_prices(self, prices: pd.DataFrame) -> pd.DataFrame:
        """The rows within it, of which there may be none."""
        if not self:
            return prices
        start, end = (None if day is None else str(day) for day in (self.start, self.end))
        return prices.loc[start:end]

    def cut(self, prices: pd.DataFrame) -> pd.DataFrame:
        """The rows within it. It is an error if they make no return."""
        within = self.of_prices(prices)
        if self and len(within) < _FEWEST_PRICES:
            raise ReprolibError(
                f"The prices run from {prices.index[0]:%Y-%m-%d} to {prices.index[-1]:%Y-%m-%d}, "
                "and the parameters start and end leave none of them. Choose days in between."
            )
        return within
