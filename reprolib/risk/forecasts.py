"""Forecasts of VaR and ES beside what then happened."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from reprolib.data.returns import as_table, describe_row
from reprolib.distributions.law import tail_probability
from reprolib.errors import ReprolibError, require_count, unknown
from reprolib.risk.own_returns import over_the_horizon
from reprolib.risk.task import Risk

FALLBACK_COLUMNS = ["day", "part", "cause", "fallback"]


def level_list(levels: Any) -> list[float]:
    listed: list[Any] = [levels] if isinstance(levels, Real | str) else list(levels)
    for level in listed or [None]:
        tail_probability(level)
    return list(dict.fromkeys(map(float, listed)))


def risk_table(risk: Risk, levels: list[float]) -> pd.DataFrame:
    columns = {
        "VaR": risk.var[0],
        "ES": risk.es[0],
        "VaR se": risk.var_se[0],
        "ES se": risk.es_se[0],
    }
    return pd.DataFrame(columns, pd.Index(levels, name="level"))


class Forecasts:
    """Each row is the day a forecast is for; over a longer ``horizon``, the first day of the period.

    ``var`` and ``es`` are positive losses with one column per level. To backtest forecasts made elsewhere, pass
    ``Forecasts(realized, var={0.99: series}, es={0.99: series})``; ``realized`` may cover more days than they do.
    ``pit`` (the forecast cdf at the realized return) and ``volatility`` are optional and sharpen the ES tests.

    Over a longer ``horizon``, ``realized_per`` says what a row of ``realized`` covers: the whole ``"period"``, or one
    ``"day"``. Days are then compounded, by their ``kind`` and ``unit`` as in ``rl.forecast``. That rebalances a
    portfolio daily, so for a short position that is held, pass its return over each period.

    ``roll`` also fills ``var_se`` and ``es_se`` (Monte Carlo standard errors), ``fallbacks`` (one row per failed
    fit), ``unconverged`` (the refits at which the optimiser ran out of steps), and for each refit ``params`` (of a
    single margin) or ``copulas`` (the fitted laws).
    """

    def __init__(
        self,
        realized: Any,
        var: Any,
        es: Any = None,
        *,
        pit: Any = None,
        volatility: Any = None,
        horizon: int = 1,
        realized_per: str | None = None,
        kind: str | None = None,
        unit: str | None = None,
    ) -> None:
        require_count("horizon", horizon)
        realized = pd.Series(realized)
        self.var = as_table(_by_level("var", var, realized.index), "VaR forecasts")
        days = self.var.index
        if len(days) == 0:
            raise ReprolibError("There are no forecasts.")
        realized = over_the_horizon(realized, self.var, horizon, realized_per, kind, unit)
        self.realized = (
            as_table(_on_days("realized", realized, days)).iloc[:, 0].rename(realized.name)
        )
        self.es = (
            None
            if es is None
            else _on_days("es", _by_level("es", es, realized.index), days).astype(float)
        )
        self.pit = None if pit is None else _on_days("pit", pd.Series(pit, _own(pit, days)), days)
        self.volatility = None
        if volatility is not None:
            self.volatility = _on_days(
                "volatility", pd.Series(volatility, _own(volatility, days)), days
            )
        self.horizon = horizon
        self.var_se: pd.DataFrame | None = None
        self.es_se: pd.DataFrame | None = None
        self.fallbacks = pd.DataFrame(columns=FALLBACK_COLUMNS)
        self.unconverged = days[:0]
        self.params = pd.DataFrame()
        self.copulas = pd.Series(dtype=object)
        self._check()

    def _check(self) -> None:
        if (self.var < 0).to_numpy().mean() > 0.9:
            raise ReprolibError(
                "VaR must be a positive loss, and these forecasts are negative. Change their sign."
            )
        if self.pit is not None and not self.pit.between(0, 1).all():
            raise ReprolibError("pit must hold probabilities between 0 and 1.")
        if self.es is None:
            return
        if set(self.es.columns) != set(self.levels):
            raise ReprolibError(
                f"es has the levels {list(self.es.columns)} and var has {self.levels}. Make them agree."
            )
        self.es = self.es[self.levels]
        for row, column in np.argwhere((self.es < self.var - 1e-9 * self.var.abs()).to_numpy())[:1]:
            raise ReprolibError(
                f"ES is below VaR {describe_row(self.var.index[row])} at level {self.levels[column]}. "
                "Both are positive losses, and ES is the larger."
            )

    @property
    def levels(self) -> list[float]:
        return list(self.var.columns)

    def exceedances(self, level: float) -> pd.Series:
        """True on the days whose loss was larger than VaR."""
        if level not in self.levels:
            raise unknown("level", level, self.levels)
        return -self.realized > self.var[level]

    def between(self, start: Any = None, end: Any = None) -> "Forecasts":
        """The forecasts for the days from ``start`` to ``end``, both included."""
        part = Forecasts(
            self.realized, self.var.loc[start:end], horizon=self.horizon, realized_per="period"
        )
        for name in ("es", "pit", "volatility", "var_se", "es_se", "params", "copulas"):
            if (value := getattr(self, name)) is not None and len(value):
                setattr(part, name, value.loc[start:end])
        part.fallbacks = self.fallbacks[self.fallbacks["day"].isin(part.var.index)]
        part.unconverged = self.unconverged[self.unconverged.isin(part.var.index)]
        return part

    def to_frame(self) -> pd.DataFrame:
        tables = {"VaR": self.var, "ES": self.es}
        named = [
            table.add_prefix(f"{name} ") for name, table in tables.items() if table is not None
        ]
        return pd.concat([self.realized.rename("realized"), *named], axis=1)

    def __len__(self) -> int:
        return len(self.realized)

    def __repr__(self) -> str:
        periods = f"{len(self)} periods of {self.horizon} day(s)"
        trouble = f"{len(self.fallbacks)} fallbacks, {len(self.unconverged)} unconverged fits"
        return f"Forecasts({periods}, levels {self.levels}, {trouble})"

    def _repr_html_(self) -> str:
        return f"<p>{self!r}</p>{self.to_frame().to_html(max_rows=6, float_format='{:.4g}'.format)}"


def _own(values: Any, days: pd.Index) -> pd.Index | None:
    if isinstance(values, pd.Series):
        return None
    if np.ndim(values) and len(values) != len(days):
        raise ReprolibError(
            f"There are {len(values)} forecasts for {len(days)} days. Give one a day, or a dated series."
        )
    return days


def _by_level(name: str, table: Any, days: pd.Index) -> pd.DataFrame:
    if not isinstance(table, Mapping | pd.DataFrame):
        raise ReprolibError(f"{name} must say its level, as in {name}={{0.99: series}}.")
    columns = [pd.Series(table[level], _own(table[level], days)) for level in table]
    return pd.concat(columns, axis=1, keys=level_list(list(table.keys())))


def _on_days(name: str, values: Any, days: pd.Index) -> Any:
    if values.index.has_duplicates:
        raise ReprolibError(f"{name} repeats a day. Keep one row for each.")
    aligned = values.reindex(days)
    if (blank := pd.DataFrame(aligned).isna().any(axis=1)).any():
        raise ReprolibError(
            f"{name} has no value {describe_row(days[blank][0])}, which has a VaR forecast. Align them."
        )
    return aligned
