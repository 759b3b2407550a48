"""Reads another system's forecasts: a dated table of returns, VaR and perhaps ES."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reprolib.errors import ReprolibError, counted, require_choice
from reprolib.io.reader.dated_table import read_dated_table
from reprolib.io.tables.report import Report, listed, quoted
from reprolib.risk.forecasts import Forecasts

_WORDS = re.compile(r"[^\W\d_]+")
_NUMBER = re.compile(r"\d+(?:[.,_]\d+)?")
_OF_RETURNS = {"return", "returns", "ret", "realized", "realised", "pnl", "pl", "profit", "actual"}
_OF_LOSSES = {"loss", "losses"}
_OF_ES = {"es", "cvar", "tvar", "etl", "shortfall"}
_LOWEST_LEVEL = 0.9  # a lower number in a heading is taken for something else, such as a horizon
_MOST_AGAINST_THE_SIGN = 0.1  # of the days; a VaR of a gain is possible, but rare
# VaR over the quantile of the losses that it forecasts. Percent against fractions gives 100.
_SAME_UNIT = (1 / 15, 15)
_FEWEST_DAYS = 20


@dataclass(frozen=True)
class Choices:
    """What the user has said of the file. Whatever is left out is read from its headings."""

    returns: str | None = None
    losses: str | None = None
    var: str | None = None
    es: str | None = None
    level: float | None = None
    horizon: int = 1


class ReadForecasts(NamedTuple):
    """The forecasts, and how the file was understood."""

    forecasts: Forecasts
    notes: list[str]
    warnings: list[str]


def read_forecasts(path: Path, choices: Choices, options: dict[str, Any]) -> ReadForecasts:
    """VaR and ES may each have either sign. ``options`` say how the file is written."""
    report = Report()
    table = read_dated_table(path, options, report)
    headings = table.headings
    outcome, are_losses = _column_of_outcomes(headings, choices)
    var_columns = _columns_by_level("VaR", choices.var, headings, choices.level)
    if not var_columns and any(_measure(heading) == "VaR" for heading in headings):
        raise ReprolibError(
            f"No VaR of {listed(headings, 20)} has the level {choices.level}. Check --level."
        )
    if not var_columns:
        raise ReprolibError(
            f"No heading says VaR among {listed(headings, 20)}. Name it with --var."
        )
    only_level = next(iter(var_columns)) if len(var_columns) == 1 else None
    es_columns = _columns_by_level("ES", choices.es, headings, choices.level, only_level)
    if es_columns and es_columns.keys() != var_columns.keys():
        raise ReprolibError(
            f"VaR has the levels {listed(var_columns)} and ES has {listed(es_columns)}, but ES is "
            "tested with the VaR of its own level. Choose one level with --level."
        )

    used = [outcome, *var_columns.values(), *es_columns.values()]
    if len(set(used)) < len(used):
        raise ReprolibError("One column cannot play two parts. Check --returns, --var and --es.")
    values = _complete_days(table.numbers(used), report)
    realized = -values[outcome] if are_losses else values[outcome]
    meaning = "losses, with a gain negative" if are_losses else "returns, with a loss negative"
    report.note(f"Read {quoted(outcome)} as {meaning}.")
    var = {
        level: _as_loss("VaR", level, values[name], report) for level, name in var_columns.items()
    }
    es = {level: _as_loss("ES", level, values[name], report) for level, name in es_columns.items()}
    for level, forecast in var.items():
        _require_one_unit(realized, forecast, level)
    if unused := [heading for heading in headings if heading not in used]:
        report.note(f"Not used: {listed(map(quoted, unused), 20)}.")

    forecasts = Forecasts(realized, var, es or None, horizon=choices.horizon)
    return ReadForecasts(forecasts, list(dict.fromkeys(report.notes)), report.warnings)


def _words(heading: str) -> set[str]:
    plain = heading.lower().replace("&", "").replace("p/l", "pl")
    return set(_WORDS.findall(re.sub(r"value.at.risk", "var", plain)))


def _measure(heading: str) -> str:
    """``"VaR"``, ``"ES"``, or nothing."""
    words = _words(heading)
    if words & _OF_ES or {"conditional", "var"} <= words:
        return "ES"
    return "VaR" if "var" in words else ""


def _column_of_outcomes(headings: list[str], choices: Choices) -> tuple[str, bool]:
    """The column of what happened, and whether a loss is positive in it."""
    if named := choices.returns or choices.losses:
        require_choice("column", named, headings)
        return named, choices.losses is not None
    others = [heading for heading in headings if not _measure(heading)]
    found = [heading for heading in others if _words(heading) & (_OF_RETURNS | _OF_LOSSES)]
    if len(found) != 1:
        raise ReprolibError(
            f"Cannot tell which of {listed(map(quoted, found or headings), 20)} is what happened. "
            "Name it with --returns, or with --losses if a loss is positive in it."
        )
    words = _words(found[0])
    return found[0], bool(words & _OF_LOSSES) and not words & {"profit", "gain", "gains"}


def _columns_by_level(
    measure: str,
    named: str | None,
    headings: list[str],
    level: float | None,
    level_of_var: float | None = None,
) -> dict[float, str]:
    """The columns of VaR or of ES. A ``level`` chooses among several, or says that of one."""
    if named:
        require_choice("column", named, headings)
    flag = f"--{measure.lower()}"
    columns: dict[float, str] = {}
    for heading in [named] if named else [each for each in headings if _measure(each) == measure]:
        own_level = _level_in(heading)
        if level and own_level and own_level != level:
            if named:
                raise ReprolibError(
                    f"{quoted(heading)} is not of the level {level}. Check --level."
                )
            continue
        its_level = own_level or level or level_of_var
        if its_level is None:
            raise ReprolibError(
                f"{quoted(heading)} does not say its level. Give it, as in --level 0.99."
            )
        if its_level in columns:
            raise ReprolibError(
                f"Both {quoted(columns[its_level])} and {quoted(heading)} may be {measure} at "
                f"{its_level}. Name one with {flag}."
            )
        columns[its_level] = heading
    return columns


def _level_in(heading: str) -> float | None:
    """Reads 0.99, 99, 97.5, 975, and also a tail probability such as 0.01 or 1%."""
    levels = set()
    for match in _NUMBER.finditer(heading):
        number = float(re.sub("[,_]", ".", match[0]))
        is_a_tail_in_percent = heading[match.end() :].lstrip().startswith("%") and number <= 10
        if is_a_tail_in_percent:
            number = 1 - number / 100
        elif number <= 0.1:
            number = 1 - number
        elif number > 1:
            number /= 100 if number < 100 else 1000
        if _LOWEST_LEVEL <= number < 1:
            levels.add(round(number, 10))
    return levels.pop() if len(levels) == 1 else None


def _complete_days(values: pd.DataFrame, report: Report) -> pd.DataFrame:
    """Blanks at either end are usual. Those in between may hide the very days that went wrong."""
    is_complete = values.notna().all(axis=1)
    if is_complete.sum() < _FEWEST_DAYS:
        raise ReprolibError(
            f"Only {counted(int(is_complete.sum()), 'day')} have both a return and a forecast, and "
            f"a backtest needs at least {_FEWEST_DAYS}."
        )
    is_inside = is_complete.cummax() & is_complete[::-1].cummax()[::-1]
    gaps = values.index[is_inside & ~is_complete]
    if len(gaps):
        days = listed(gaps.strftime("%Y-%m-%d"))
        report.warn(f"Left out {counted(len(gaps), 'day')} with a blank, and not tested: {days}.")
    if not is_inside.all():
        report.note(f"Left out {counted(int((~is_inside).sum()), 'row')} with blanks at the ends.")
    return values[is_complete]


def _as_loss(measure: str, level: float, values: pd.Series, report: Report) -> pd.Series:
    is_negative = (values < 0).sum() > (values > 0).sum()
    losses = -values if is_negative else values
    against = int((losses < 0).sum())
    if against > _MOST_AGAINST_THE_SIGN * len(values):
        raise ReprolibError(
            f"{quoted(values.name)} is positive on some days and negative on {against} others. "
            f"Give {measure} one sign throughout."
        )
    if against:
        first = losses.index[losses < 0][0]
        report.warn(
            f"{quoted(values.name)} has the other sign on {counted(against, 'day')}, first on "
            f"{first:%Y-%m-%d}. It is read as a forecast of a gain there."
        )
    sign = "negative" if is_negative else "positive"
    report.note(f"Read {quoted(values.name)} as {measure} at {100 * level:g}%, with a loss {sign}.")
    return losses


def _require_one_unit(realized: pd.Series, var: pd.Series, level: float) -> None:
    if (realized > 0).all():
        raise ReprolibError(
            f"{quoted(realized.name)} never shows a loss, so it may hold prices. Pass returns or "
            "profits, and name their column with --returns."
        )
    typical_size = np.quantile(realized.abs(), 2 * min(level, 0.99) - 1)
    lowest, highest = _SAME_UNIT
    if not lowest * typical_size <= var.mean() <= highest * typical_size:
        raise ReprolibError(
            f"{quoted(var.name)} averages {var.mean():.4g}, where a large move of "
            f"{quoted(realized.name)} is {typical_size:.4g}. They seem to be in different units, "
            "such as percent and fractions. Put both in one unit."
        )
