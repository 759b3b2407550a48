"""The checks of one series of prices. Each gives its worst finding, or None.

A *move* is a log return, and move ``i`` leads from price ``i`` to price ``i + 1``.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

# A move's surprise is its size in standard deviations of the moves around it.
_DAYS_EACH_SIDE = 20
_DEVIATIONS_PER_MEDIAN = 1.4826  # of a normal variable, whose median size is 0.6745 deviations
_SMALLEST_SUSPECT_MOVE = 0.1
_SURPRISING = 8

# A spike is a surprising or a huge move of which little is left after the next.
_HUGE_MOVE = 1.0  # by a factor of e
_MOST_LEFT_OF_SPIKE = 0.2

# New stocks for each old one. 100 and 1000 may also be a change of unit, as from pence to pounds.
_SPLIT_RATIOS = np.array([1.5, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100, 1000])
_SMALLEST_CHANGE_OF_UNIT = 100
_SMALLEST_SPLIT_MOVE = 0.35  # a 3:2 split is a move of 0.405
_FEWEST_MOVES_FOR_SURPRISE = 5

# A jump fits no split, so it must be larger and more surprising to be worth a warning.
_SMALLEST_JUMP = 0.5
_SURPRISING_FOR_JUMP = 10

# A price recurs if the series leaps to it so many times within so many days.
_FEWEST_VISITS = 3
_DAYS_FOR_VISITS = 30
_SMALLEST_LEAP = 0.05
_LEAP_IN_USUAL_MOVES = 8
_SAME_PRICE = 1e-5  # a relative difference that rounding explains
_MOST_EPISODES_SHOWN = 3

# Prices are stale if they stand still for a week, or on many of their days.
_STALE_DAYS = 5
_MOST_UNCHANGED = 0.25
_FEWEST_TO_COUNT_UNCHANGED = 21

# The steps of independent values have twice their variance, and a price's a small part of it.
_FEWEST_TO_JUDGE_MEMORY = 25
_STEP_VARIANCE_OF_NOISE = 1.3
_NEAR_ONE = 0.01


class Finding(NamedTuple):
    """A defect of a series. ``text`` follows its name, and the severest are shown first."""

    series: object
    severity: float
    text: str


@dataclass(frozen=True)
class Moves:
    """A series' moves between its positive quotes.

    Attributes
    ----------
    prices : Series
    returns : ndarray
        The moves, with their signs.
    sizes : ndarray
        Their absolute values.
    surprises : ndarray
        The sizes in standard deviations of the days around; zero for moves too small to matter.
    is_spike : ndarray of bool
        Whether the move is suspect, and the next one undoes it.
    """

    prices: pd.Series
    returns: np.ndarray
    sizes: np.ndarray
    surprises: np.ndarray
    is_spike: np.ndarray

    @property
    def is_lasting(self) -> np.ndarray:
        """Whether each move is neither a spike nor the way back from one."""
        ends_spike = np.r_[False, self.is_spike[:-1]]
        return ~self.is_spike & ~ends_spike

    @cached_property
    def split_ratios(self) -> np.ndarray:
        """For each move the ratio of the split that it resembles, or zero."""
        ratios = np.zeros(len(self.sizes))
        is_too_short_to_surprise = len(self.sizes) < _FEWEST_MOVES_FOR_SURPRISE
        for move in np.flatnonzero((self.sizes > _SMALLEST_SPLIT_MOVE) & self.is_lasting):
            misfits = np.abs(self.sizes[move] - np.log(_SPLIT_RATIOS))
            ratio = _SPLIT_RATIOS[misfits.argmin()]
            fits = misfits.min() < _split_tolerance(ratio, is_fall=self.returns[move] < 0)
            if fits and (self.surprises[move] > _SURPRISING or is_too_short_to_surprise):
                ratios[move] = ratio
        return ratios

    def largest(self, among: np.ndarray) -> int:
        """The largest of the moves for which ``among`` is true."""
        return int(np.where(among, self.sizes, 0).argmax())

    def describe(self, move: int) -> str:
        """A move in words, to follow the name of the series."""
        before = self.prices.iloc[move]
        after = self.prices.iloc[move + 1]
        day = describe_day(self.prices.index[move + 1])
        return f"goes from {before:.6g} to {after:.6g} on {day}"


def describe_day(label: object) -> str:
    """A row's date, or its label if the rows have no dates."""
    return f"{label:%Y-%m-%d}" if isinstance(label, pd.Timestamp) else f"row {label}"


def and_others(is_case: np.ndarray | pd.Series) -> str:
    """Words to add when a message shows one case and there are more."""
    others = int(is_case.sum()) - 1
    return f" ({others} more like it)" if others > 0 else ""


def moves_of(prices: pd.Series) -> Moves:
    """The moves of positive prices without blanks."""
    returns = np.diff(np.log(prices.to_numpy()))
    sizes = np.abs(returns)
    surprises = _surprises(sizes)
    left_after_next = np.abs(returns[:-1] + returns[1:])
    is_undone = np.r_[left_after_next < _MOST_LEFT_OF_SPIKE * sizes[:-1], False]
    is_suspect = (surprises > _SURPRISING) | (sizes > _HUGE_MOVE)
    return Moves(
        prices=prices,
        returns=returns,
        sizes=sizes,
        surprises=surprises,
        is_spike=is_undone & is_suspect,
    )


def _surprises(sizes: np.ndarray) -> np.ndarray:
    """Each large move in standard deviations, which come from the median size around it.

    A median keeps the move from hiding itself, and a local one keeps a crisis from being a defect.
    """
    nonzero = np.where(sizes == 0, np.nan, sizes)
    padded = np.pad(nonzero, _DAYS_EACH_SIDE, constant_values=np.nan)
    around = sliding_window_view(padded, 2 * _DAYS_EACH_SIDE + 1)
    is_large = sizes > _SMALLEST_SUSPECT_MOVE
    deviations = _DEVIATIONS_PER_MEDIAN * np.nanmedian(around[is_large], axis=1)
    surprises = np.zeros(len(sizes))
    surprises[is_large] = sizes[is_large] / deviations
    return surprises


def _split_tolerance(ratio: float, is_fall: bool) -> float:
    """How far a move may be from a split's, since the market moves on that day too."""
    if ratio > 2:
        return 0.1
    if ratio == 2:
        return 0.06
    # Falls of a third do happen, so a 3:2 split must fit closely. And 2:3 splits hardly exist.
    return 0.02 if is_fall else 0.0


def split(moves: Moves) -> Finding | None:
    """A lasting move by a ratio such as 2:1."""
    ratios = moves.split_ratios
    if not ratios.any():
        return None
    move = int(ratios.argmax())
    larger, smaller = float(ratios[move]).as_integer_ratio()
    if moves.returns[move] < 0:
        kind = f"{larger}:{smaller} split"
    else:
        kind = f"{smaller}:{larger} reverse split"
    if larger >= _SMALLEST_CHANGE_OF_UNIT:
        kind += " or a change of unit"
    text = (
        f"{moves.describe(move)}{and_others(ratios > 0)}, which looks like an unadjusted {kind}. "
        "If it is one, use adjusted prices."
    )
    return Finding(moves.prices.name, severity=ratios[move], text=text)


def spike(moves: Moves) -> Finding | None:
    """A large move that the next one undoes."""
    if not moves.is_spike.any():
        return None
    move = moves.largest(among=moves.is_spike)
    next_price = moves.prices.iloc[move + 2]
    text = (
        f"{moves.describe(move)} and back to {next_price:.6g} the next day"
        f"{and_others(moves.is_spike)}: a one-day spike, which may be a bad price."
    )
    return Finding(moves.prices.name, severity=moves.sizes[move], text=text)


def jump(moves: Moves) -> Finding | None:
    """An extreme and lasting move that fits no split."""
    is_extreme = (moves.sizes > _SMALLEST_JUMP) & (moves.surprises > _SURPRISING_FOR_JUMP)
    is_jump = is_extreme & moves.is_lasting & (moves.split_ratios == 0)
    if not is_jump.any():
        return None
    move = moves.largest(among=is_jump)
    text = (
        f"{moves.describe(move)}{and_others(is_jump)}. Check that this jump is a real return, "
        "and not a rights issue, a spin-off or a distribution."
    )
    return Finding(moves.prices.name, severity=moves.sizes[move], text=text)


def recurring_price(moves: Moves) -> Finding | None:
    """A feed that fills its holes with one old quote leaps to that very price again and again."""
    if not moves.sizes.any():
        return None
    usual_move = np.median(moves.sizes[moves.sizes != 0])
    leaps = np.flatnonzero(moves.sizes > max(_SMALLEST_LEAP, _LEAP_IN_USUAL_MOVES * usual_move))
    prices_reached = moves.prices.to_numpy()[leaps + 1]
    episodes: dict[str, str] = {}  # the first for each rounded price
    for leap, price in zip(leaps, prices_reached, strict=True):
        is_same_price = np.abs(prices_reached / price - 1) < _SAME_PRICE
        is_soon = (leaps >= leap) & (leaps < leap + _DAYS_FOR_VISITS)
        if np.sum(is_same_price & is_soon) >= _FEWEST_VISITS:
            day = describe_day(moves.prices.index[leap + 1])
            episodes.setdefault(f"{price:.4g}", f"{price:.6g} from {day}")
    if not episodes:
        return None

    shown = list(episodes.values())[:_MOST_EPISODES_SHOWN]
    if len(episodes) > _MOST_EPISODES_SHOWN:
        shown.append("...")
    text = f"keeps jumping back to the same price ({', '.join(shown)}), which may be a stale quote."
    return Finding(moves.prices.name, severity=len(episodes), text=text)


def not_positive(prices: pd.Series) -> Finding | None:
    """A price of zero or less."""
    is_bad = prices <= 0
    bad = prices[is_bad]
    if bad.empty:
        return None
    text = (
        f"has the non-positive price {bad.iloc[0]:g} on {describe_day(bad.index[0])}"
        f"{and_others(is_bad)}, where a return has no meaning. "
        "Leave out that series, or choose a period with start= and end= (--start, --end)."
    )
    return Finding(prices.name, severity=len(bad), text=text)


def stale_prices(prices: pd.Series) -> Finding | None:
    """A price that stands still for days on end, or on many of its days."""
    if len(prices) <= _STALE_DAYS:
        return None
    # The series is cut into runs of one price, and each run repeats its first day so many times.
    run_starts = np.flatnonzero(np.r_[True, np.diff(prices.to_numpy()) != 0])
    repeats = np.diff(np.r_[run_starts, len(prices)]) - 1

    longest = int(repeats.max())
    if longest >= _STALE_DAYS:
        start = run_starts[repeats.argmax()]
        first_day = describe_day(prices.index[start])
        last_day = describe_day(prices.index[start + longest])
        text = (
            f"stays at {prices.iloc[start]:.6g} from {first_day} to {last_day}"
            f"{and_others(repeats >= _STALE_DAYS)}: stale prices understate the risk."
        )
        return Finding(prices.name, severity=longest, text=text)

    unchanged = repeats.sum() / (len(prices) - 1)
    if unchanged > _MOST_UNCHANGED and len(prices) >= _FEWEST_TO_COUNT_UNCHANGED:
        text = f"does not move on {unchanged:.0%} of its days: stale prices understate the risk."
        return Finding(prices.name, severity=unchanged, text=text)
    return None


def gross_returns(prices: pd.Series) -> Finding | None:
    """A price wanders, whereas one plus a return comes straight back to one."""
    values = prices.to_numpy()
    if len(values) < _FEWEST_TO_JUDGE_MEMORY or abs(np.median(values) - 1) > _NEAR_ONE:
        return None
    if np.diff(values).var() <= _STEP_VARIANCE_OF_NOISE * values.var():
        return None
    text = (
        "scatters around 1 with no memory, like gross returns (1 + r). "
        "If so, subtract 1 and declare them."
    )
    return Finding(prices.name, severity=1, text=text)
