"""What an index says about time: its dates, their order, and how many rows make a year."""

import warnings

import numpy as np
import pandas as pd

TRADING_DAYS = 252
_DAYS_A_YEAR = 365.25
# Daily rows that come more often than this include weekends, as a cryptocurrency's do.
_MOST_WEEKDAYS = 300
_USUAL_PERIODS = np.array([52, 26, 12, 4, 2, 1])  # weeks, fortnights, months, ... years
_LAYOUTS = {r"\d{4}-\d\d-\d\d": "ISO8601", r"[A-Za-z]{3}-\d\d$": "%b-%y", r"\d{4}M\d\d?$": "%YM%m"}


def dates_of(index: pd.Index) -> pd.DatetimeIndex | None:
    """The dates that an index holds, or None if it holds none.

    They may be timestamps, periods, ``date`` objects, text, numbers such as 20200316, or levels
    of a MultiIndex. Text such as 01/02/2020 is read in the way that spaces the rows best.
    """
    if isinstance(index, pd.DatetimeIndex):
        return index
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if index.empty:
        return None
    if isinstance(index, pd.MultiIndex):
        return _levels_as_dates(index)
    if index.dtype.kind in "iuf":
        return _numbers_as_dates(index)

    readings = [dates for dates in _readings_of_text(index.astype(str)) if dates is not None]
    ordered = [dates for dates in readings if rises(dates) or rises(dates[::-1])]
    # Monthly dates such as 01/02/2020, 01/03/2020 are in order either way, but evenly spaced in one.
    return min(ordered, key=_unevenness) if ordered else next(iter(readings), None)


def rises(dates: pd.DatetimeIndex) -> bool:
    """Whether each date is later than the one before."""
    return bool(dates.is_monotonic_increasing and dates.is_unique)


def periods_per_year(index: pd.Index) -> float | None:
    """How many rows make a year: 252 trading days, 365 days, 52 weeks, 12 months and so on.

    It is None if the index holds no dates.
    """
    dates = dates_of(index)
    if dates is None or dates.nunique() < 2:
        return None
    steps = np.diff(dates.dropna().sort_values().tz_localize(None)) / np.timedelta64(1, "D")
    usual_step = np.median(steps)
    observed = _DAYS_A_YEAR / steps.mean()
    if usual_step < 0.9:  # several rows a day
        return float(observed)
    if usual_step <= 4:
        has_weekends = (dates.day_of_week >= 5).mean() > 0.2
        return 365 if has_weekends and observed > _MOST_WEEKDAYS else TRADING_DAYS
    misfit = np.abs(np.log(_USUAL_PERIODS * usual_step / _DAYS_A_YEAR))
    return float(_USUAL_PERIODS[misfit.argmin()] if misfit.min() < 0.15 else observed)


def _unevenness(dates: pd.DatetimeIndex) -> float:
    steps = np.abs(np.diff(dates) / np.timedelta64(1, "D"))
    return float(steps.std() / steps.mean()) if len(steps) else 0.0


def _levels_as_dates(index: pd.MultiIndex) -> pd.DatetimeIndex | None:
    """One level of dates, or levels of year and month and perhaps day."""
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    if len(levels) in (2, 3) and all(level.dtype.kind in "iu" for level in levels):
        digits = levels[0]
        for level in levels[1:]:
            digits = 100 * digits + level
        return _numbers_as_dates(digits)
    dated = (dates_of(level) for level in levels)
    return next((dates for dates in dated if dates is not None and dates.is_unique), None)


def _numbers_as_dates(index: pd.Index) -> pd.DatetimeIndex | None:
    """YYYYMMDD, YYYYMM, time since 1970, Excel's day numbers or decimal years. Row numbers are none."""
    if isinstance(index, pd.RangeIndex) or index.hasnans:
        return None

    def lies_between(first: float, last: float) -> bool:
        return bool(first <= index.min() and index.max() <= last)

    is_whole = bool((index % 1 == 0).all())
    if is_whole and lies_between(1800_01_01, 2200_12_31):
        return _parsed(index.astype(int).astype(str), format="%Y%m%d")
    if is_whole and lies_between(1800_01, 2200_12):
        return _parsed(index.astype(int).astype(str), format="%Y%m")
    for unit, per_second in [("s", 1), ("ms", 1e3), ("us", 1e6), ("ns", 1e9)]:
        if lies_between(3e8 * per_second, 4e9 * per_second):  # from 1979 to 2096
            return _parsed(index, unit=unit)
    if not is_whole and lies_between(1800, 2200):
        return _parsed((index - 1970) * _DAYS_A_YEAR, unit="D")
    if lies_between(20_000, 60_000):  # from 1954 to 2064
        dates = _parsed(index, unit="D", origin="1899-12-30")
        # Row numbers of this size would fall on weekends too.
        if dates is not None and len(dates) > 10 and (dates.day_of_week < 5).all():
            return dates
    return None


def _readings_of_text(labels: pd.Index) -> list[pd.DatetimeIndex | None]:
    if labels.str.fullmatch(r"\d+").all():
        return [_numbers_as_dates(pd.Index(pd.to_numeric(labels)))]
    for pattern, layout in _LAYOUTS.items():
        if labels.str.match(pattern).all():
            return [_parsed(labels, format=layout, utc=True)]
    # A date has a year and something more. This keeps names such as "May" or "T1" from being one.
    if not labels.str.contains(r"\d\d.*\d|\d.*\d\d").all():
        return []
    orders: list[dict[str, object]] = [{"dayfirst": False}, {"dayfirst": True}]
    readings = [_parsed(labels, utc=True, **order) for order in orders]
    if any(dates is not None and (rises(dates) or rises(dates[::-1])) for dates in readings):
        return readings
    # pandas guesses one layout from the first label, and "May" misleads it. This way is slower.
    orders.append({"yearfirst": True})
    return [_parsed(labels, format="mixed", utc=True, **order) for order in orders]


def _parsed(labels: pd.Index, **options: object) -> pd.DatetimeIndex | None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # pandas remarks on how it guessed
            return pd.DatetimeIndex(pd.to_datetime(labels, **options)).tz_localize(None)
    except (ValueError, OverflowError):
        return None
