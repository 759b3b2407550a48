"""Finds what corrupts a risk number in a table of prices. Nothing here changes the prices."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

_MOST_SERIES = 5  # for each kind of finding; the rest are named in one line
_STALE_DAYS = 5
_GAP_DAYS = 14
_SPLIT_RATIOS = np.array([1.5, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100, 1000])


class _Finding(NamedTuple):
    weight: float  # the weightiest are shown first
    text: str


class _Moves(NamedTuple):
    """A series' log returns between its positive quotes."""

    prices: pd.Series
    size: np.ndarray
    surprise: (
        np.ndarray
    )  # in standard deviations of the days around; zero for moves too small to matter
    spike: np.ndarray  # whether the next move undoes this one

    def describe(self, at: int) -> str:
        before, after = self.prices.iloc[at], self.prices.iloc[at + 1]
        return f"goes from {before:.6g} to {after:.6g} on {_day(self.prices.index[at + 1])}"

    def lasting(self) -> np.ndarray:
        return ~self.spike & ~np.r_[False, self.spike[:-1]]


def price_warnings(prices: pd.DataFrame) -> list[str]:
    """One line for each doubt about the prices: the calendar, then each kind of defect, the worst series first.

    Blanks are passed over. A real crash can look like a split, so these are reasons to look, not verdicts.
    """
    quotes = [
        column.astype(float).replace([np.inf, -np.inf], np.nan).dropna()
        for _, column in prices.items()
    ]
    moves = [_moves(column[column > 0]) for column in quotes if (column > 0).sum() > 2]
    return [
        *_calendar(prices.dropna(how="all")),
        *_one_asset(prices),
        *_capped(
            "Prices that are not positive", [(each.name, _not_positive(each)) for each in quotes]
        ),
        *_capped("Possible splits", [(each.prices.name, _split(each)) for each in moves]),
        *_capped("One-day spikes", [(each.prices.name, _spike(each)) for each in moves]),
        *_capped("Extreme jumps", [(each.prices.name, _jump(each)) for each in moves]),
        *_capped("Recurring prices", [(each.prices.name, _recurring(each)) for each in moves]),
        *_capped("Stale prices", [(each.name, _stale(each)) for each in quotes]),
        *_capped("Possible gross returns", [(each.name, _gross_returns(each)) for each in quotes]),
    ]


def _capped(kind: str, findings: list[tuple[object, _Finding | None]]) -> list[str]:
    found = [(" ".join(str(name).split()), finding) for name, finding in findings if finding]
    found.sort(key=lambda pair: -pair[1].weight)
    lines = [f"{name} {finding.text}" for name, finding in found[:_MOST_SERIES]]
    if rest := [name for name, _ in found[_MOST_SERIES:]]:
        lines.append(
            f"{kind} in {len(rest)} more series: {', '.join(rest[:12])}{', ...' if len(rest) > 12 else '.'}"
        )
    return lines


def _day(label: object) -> str:
    return f"{label:%Y-%m-%d}" if isinstance(label, pd.Timestamp) else f"row {label}"


def _others(count: int) -> str:
    return f" ({count - 1} more like it)" if count > 1 else ""


def _calendar(prices: pd.DataFrame) -> list[str]:
    if not isinstance(prices.index, pd.DatetimeIndex) or len(prices) < 3:
        return []
    lines = []
    steps = np.abs(np.diff(prices.index.tz_localize(None)) / np.timedelta64(1, "D"))
    usual = np.median(steps)
    if not 0.9 < usual < 4:
        apart = f"{usual:.0f} days" if usual > 1 else "less than a day"
        lines.append(
            f"The data is not daily: rows are typically {apart} apart, so a one-day VaR would span that time."
        )
    elif steps.max() > _GAP_DAYS:
        at = int(steps.argmax())
        lines.append(
            f"There are no prices between {_day(prices.index[at])} and {_day(prices.index[at + 1])}"
            f"{_others(int((steps > _GAP_DAYS).sum()))}: the move over that gap will count as one day's."
        )
    change = prices.diff()
    frozen = (change.fillna(0) == 0).all(axis=1) & (change.count(axis=1) >= 3)
    if frozen.sum() >= 3 and frozen.mean() > 0.01:
        lines.append(
            f"No price moves on {frozen.sum()} days, the first {_day(frozen.idxmax())}: holidays or weekends carried "
            "forward add returns of zero, which lower the risk."
        )
    return lines


def _one_asset(prices: pd.DataFrame) -> list[str]:
    """Open, high, low and close under headings that no reader knows would pass for a portfolio of four."""
    table = prices.dropna().to_numpy(dtype=float)
    if not 4 <= prices.shape[1] <= 8 or len(table) < 20:
        return []
    above = (table[:, :, None] >= table[:, None, :]).mean(axis=0) > 0.98
    for high, low in np.argwhere(above):
        between = above[high] & above[:, low]
        if between.sum() >= 4 and np.mean(table[:, high] < 1.05 * table[:, low]) > 0.5:
            names = ", ".join(" ".join(str(name).split()) for name in prices.columns[between])
            return [
                f"{names} look like the open, high, low and close of one asset. If so, keep only the close."
            ]
    return []


def _moves(prices: pd.Series) -> _Moves:
    size = np.diff(np.log(prices.to_numpy()))
    # A median, so that the move in question does not hide itself; a local one, so that a crisis is not a defect.
    around = sliding_window_view(
        np.pad(np.where(size == 0, np.nan, np.abs(size)), 20, constant_values=np.nan), 41
    )
    large = np.abs(size) > 0.1
    surprise = np.zeros(len(size))
    surprise[large] = np.abs(size[large]) / (1.4826 * np.nanmedian(around[large], axis=1))
    undone = np.r_[np.abs(size[:-1] + size[1:]) < 0.2 * np.abs(size[:-1]), False]
    spike = undone & ((surprise > 8) | (np.abs(size) > 1))
    return _Moves(prices, size, surprise, spike)


def _split_ratios(moves: _Moves) -> np.ndarray:
    """For each move the split that it resembles, or zero."""
    ratios = np.zeros(len(moves.size))
    for at in np.flatnonzero((np.abs(moves.size) > 0.35) & moves.lasting()):
        size = abs(moves.size[at])
        misfit = np.abs(size - np.log(_SPLIT_RATIOS))
        ratio = _SPLIT_RATIOS[misfit.argmin()]
        # Falls of a third do happen, so a 3:2 split must fit closely; and 2:3 splits hardly exist.
        tolerance = 0.1 if ratio > 2 else 0.06 if ratio == 2 else 0.02 if moves.size[at] < 0 else 0
        if misfit.min() < tolerance and (moves.surprise[at] > 8 or len(moves.size) < 5):
            ratios[at] = ratio
    return ratios


def _split(moves: _Moves) -> _Finding | None:
    ratios = _split_ratios(moves)
    if not ratios.any():
        return None
    at = int(ratios.argmax())
    new, old = (3, 2) if ratios[at] == 1.5 else (int(ratios[at]), 1)
    kind = f"{new}:{old} split" if moves.size[at] < 0 else f"{old}:{new} reverse split"
    kind += " or a change of unit" if new >= 100 else ""
    return _Finding(
        ratios[at],
        f"{moves.describe(at)}{_others(int(np.count_nonzero(ratios)))}, which looks like an unadjusted {kind}. "
        "If it is one, use adjusted prices.",
    )


def _spike(moves: _Moves) -> _Finding | None:
    if not moves.spike.any():
        return None
    at = int((np.abs(moves.size) * moves.spike).argmax())
    return _Finding(
        abs(moves.size[at]),
        f"{moves.describe(at)} and back to {moves.prices.iloc[at + 2]:.6g} the next day"
        f"{_others(int(moves.spike.sum()))}: a one-day spike, which may be a bad price.",
    )


def _jump(moves: _Moves) -> _Finding | None:
    extreme = (
        (np.abs(moves.size) > 0.5)
        & (moves.surprise > 10)
        & moves.lasting()
        & (_split_ratios(moves) == 0)
    )
    if not extreme.any():
        return None
    at = int((np.abs(moves.size) * extreme).argmax())
    return _Finding(
        abs(moves.size[at]),
        f"{moves.describe(at)}{_others(int(extreme.sum()))}. Check that this jump is a real return, and not a rights "
        "issue, a spin-off or a distribution.",
    )


def _recurring(moves: _Moves) -> _Finding | None:
    """A feed that fills its holes with one old quote jumps to that very price again and again."""
    if not moves.size.any():
        return None
    usual = np.median(np.abs(moves.size[moves.size != 0]))
    jumps = np.flatnonzero(np.abs(moves.size) > max(0.05, 8 * usual))
    reached = moves.prices.to_numpy()[jumps + 1]
    episodes: dict[str, str] = {}
    for at, price in zip(jumps, reached, strict=True):
        if np.sum((np.abs(reached / price - 1) < 1e-5) & (jumps >= at) & (jumps < at + 30)) >= 3:
            episodes.setdefault(
                f"{price:.4g}", f"{price:.6g} from {_day(moves.prices.index[at + 1])}"
            )
    if not episodes:
        return None
    shown = ", ".join(list(episodes.values())[:3]) + (", ..." if len(episodes) > 3 else "")
    return _Finding(
        len(episodes),
        f"keeps jumping back to the same price ({shown}), which may be a stale quote.",
    )


def _not_positive(prices: pd.Series) -> _Finding | None:
    bad = prices[prices <= 0]
    if bad.empty:
        return None
    return _Finding(
        len(bad),
        f"has the non-positive price {bad.iloc[0]:g} on {_day(bad.index[0])}{_others(len(bad))}, where a return has "
        "no meaning. Leave out that period or that series.",
    )


def _stale(prices: pd.Series) -> _Finding | None:
    if len(prices) <= _STALE_DAYS:
        return None
    starts = np.flatnonzero(np.r_[True, np.diff(prices.to_numpy()) != 0])
    repeats = np.diff(np.r_[starts, len(prices)]) - 1
    share = repeats.sum() / (len(prices) - 1)
    if repeats.max() >= _STALE_DAYS:
        at, days = starts[repeats.argmax()], int(repeats.max())
        return _Finding(
            days,
            f"stays at {prices.iloc[at]:.6g} from {_day(prices.index[at])} to {_day(prices.index[at + days])}"
            f"{_others(int((repeats >= _STALE_DAYS).sum()))}: stale prices understate the risk.",
        )
    if share > 0.25 and len(prices) > 20:
        return _Finding(
            share, f"does not move on {share:.0%} of its days: stale prices understate the risk."
        )
    return None


def _gross_returns(prices: pd.Series) -> _Finding | None:
    """A price wanders, whereas one plus a return comes straight back to one."""
    values = prices.to_numpy()
    if (
        len(values) < 25
        or abs(np.median(values) - 1) > 0.01
        or np.diff(values).var() <= 1.3 * values.var()
    ):
        return None
    return _Finding(
        1,
        "scatters around 1 with no memory, like gross returns (1 + r). If so, subtract 1 and declare them.",
    )
