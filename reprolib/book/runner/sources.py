"""The prices that one chapter uses, and the truth about whose they are."""

import hashlib
import warnings
from typing import Any

import pandas as pd

from reprolib.book.runner.parameters import split_names
from reprolib.data.datasets import load_dataset, load_part
from reprolib.errors import DataWarning, ReprolibError


class Sources:
    def __init__(
        self,
        data: str,
        dataset: str | None,
        tickers: Any,
        last_days: int | None,
        refresh: bool = False,
    ) -> None:
        self._data = data
        self._dataset = dataset
        self._tickers = split_names(tickers) or None
        self._last_days = last_days
        self._refresh = refresh
        self._loaded: dict[tuple[str, tuple[str, ...]], pd.DataFrame] = {}
        self._singles: list[tuple[str, str]] = []
        self._original: dict[str, bool] = {}
        self.users_own = False
        self.stand_ins: dict[str, str] = {}  # the thesis's ticker, and the series in its place
        self.records: dict[str, dict[str, Any]] = {}
        self.warnings: dict[str, None] = {}

    def _load(self, dataset: str, needed: tuple[str, ...]) -> pd.DataFrame:
        if (dataset, needed) not in self._loaded:
            with warnings.catch_warnings():
                warnings.simplefilter(
                    "ignore", DataWarning
                )  # they are shown in the chapter, from attrs
                if self._dataset or self._tickers:
                    prices = load_dataset(
                        self._dataset or dataset, self._data, self._tickers, refresh=self._refresh
                    )
                else:
                    prices = load_part(dataset, self._data, needed, self._refresh)
            if self._dataset:
                prices.attrs["roles"] = {}
            self._loaded[dataset, needed] = (
                prices.iloc[-self._last_days :] if self._last_days else prices
            )
            self.users_own |= not prices.attrs["roles"]
        return self._loaded[dataset, needed]

    def prices(
        self, dataset: str, tickers: tuple[str, ...], at_least: int = 1, skip: int = 0
    ) -> pd.DataFrame:
        whole = self._load(dataset, tickers)
        roles = whole.attrs["roles"]
        if whole.shape[1] < at_least:
            raise ReprolibError(
                f"This chapter needs at least {at_least} series, and the data has {whole.shape[1]}: "
                f"{', '.join(whole.columns)}. Add some, or choose other chapters with --only."
            )
        if roles:
            roles = {ticker: roles[ticker] for ticker in tickers or roles}
            prices = whole[list(dict.fromkeys(roles.values()))]
        else:
            columns = list(whole.columns[skip % whole.shape[1] :])
            prices = whole[columns[: len(tickers) or None]].dropna()
        for ticker, column in roles.items():
            original = ticker in whole.attrs["original"]
            self._original[column] = self._original.get(column, True) and original
            if not original:
                self.stand_ins[ticker] = column
        for warning in whole.attrs.get("warnings", ()):
            if any(name in warning for name in prices.columns) or not any(
                name in warning for name in whole.columns
            ):
                self.warnings[warning] = None
        self.records[f"{dataset}: {', '.join(prices.columns)}"] = {
            "first": f"{prices.index[0]:%Y-%m-%d}",
            "last": f"{prices.index[-1]:%Y-%m-%d}",
            "rows": len(prices),
            "sha256": hashlib.sha256(prices.to_csv(lineterminator="\n").encode()).hexdigest(),
        }
        # pandas copies attrs at every step, so the lists are left behind.
        prices.attrs = (
            {"roles": roles, "notes": whole.attrs.get("notes", [])} if not tickers else {}
        )
        return prices

    def series(self, dataset: str, ticker: str) -> pd.Series:
        """On the user's own data, each series that a chapter asks for takes the next column."""
        if (dataset, ticker) not in self._singles:
            self._singles.append((dataset, ticker))
        return self.prices(dataset, (ticker,), skip=self._singles.index((dataset, ticker))).iloc[
            :, 0
        ]

    def are_original(self, names: list[str]) -> bool:
        return all(self._original.get(name, False) for name in names)

    def label(self, names: list[str]) -> str:
        """The series really used, marked if they stand in for the study's."""
        listed = (
            ", ".join(names)
            if len(names) <= 14
            else f"{', '.join(names[:5])} and {len(names) - 5} more"
        )
        if self.users_own or self.are_original(names):
            return listed
        return f"{listed} ({'partly ' if any(self._original.get(name) for name in names) else ''}stand-in data)"


def series_names(on: Any) -> list[str]:
    """The names in a Series, a DataFrame, a name, or a list of those."""
    if isinstance(on, pd.DataFrame):
        return [str(name) for name in on.columns]
    if isinstance(on, pd.Series | str):
        return [str(on.name) if isinstance(on, pd.Series) else on]
    return list(dict.fromkeys(name for item in on for name in series_names(item)))
