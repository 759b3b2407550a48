"""Which days each fit sees and which days it forecasts."""

import math
from dataclasses import dataclass
from typing import Self

from reprolib.errors import ReprolibError, require_count

_SHORTEST_WINDOW = 10  # no model can be fitted to fewer days


@dataclass(frozen=True)
class Window:
    """One refit of a backtest, in row numbers. Every range leaves out its end.

    Attributes
    ----------
    position : int
        Its place among the refits, counted from 0. It seeds the window's random draws.
    start, end : int
        The margins are fitted to the rows ``start:end``.
    copula_start : int
        The copula is fitted to the residuals of the rows ``copula_start:first``.
    first, stop : int
        The forecasts are for the rows ``first:stop``.
    """

    position: int
    start: int
    end: int
    copula_start: int
    first: int
    stop: int

    @classmethod
    def after(cls, days: int, horizon: int) -> Self:
        """The window that is fitted to all of ``days`` rows, and forecasts the next ``horizon``."""
        return cls(position=0, start=0, end=days, copula_start=0, first=days, stop=days + horizon)

    def shifted(self, rows: int) -> "Window":
        """The same window in a table whose row numbers are higher by ``rows``."""
        return Window(
            position=self.position,
            start=self.start + rows,
            end=self.end + rows,
            copula_start=self.copula_start + rows,
            first=self.first + rows,
            stop=self.stop + rows,
        )


def schedule(
    days: int,
    window: int,
    refit_every: int = 1,
    copula_window: int | None = None,
    copula_refit_every: int | None = None,
    horizon: int = 1,
    first_forecast: int | None = None,
    expanding: bool = False,
) -> list[Window]:
    """The windows of a backtest on ``days`` returns: one for each refit of the copula.

    ``first_forecast`` is a row, by default the first after one window. The other arguments are
    those of ``rl.roll``. Refit intervals round up to whole horizons.
    """
    copula_expands = expanding and copula_window is None
    if copula_window is None:
        copula_window = window
    if copula_refit_every is None:
        copula_refit_every = refit_every
    require_count("window", window, _SHORTEST_WINDOW)
    require_count("copula_window", copula_window, _SHORTEST_WINDOW)
    require_count("refit_every", refit_every)
    require_count("copula_refit_every", copula_refit_every)
    require_count("horizon", horizon)
    _require_nesting(window, refit_every, copula_window, copula_refit_every)
    if days < window + horizon:
        raise ReprolibError(
            f"Too few days: a window of {window} and a horizon of {horizon} need "
            f"{window + horizon} returns, and there are {days}. "
            "Shorten the window or use a longer period."
        )

    if first_forecast is None:
        first_forecast = window
    _require_room(first_forecast, days, window, horizon)

    margin_step = horizon * math.ceil(refit_every / horizon)
    copula_step = horizon * math.ceil(copula_refit_every / horizon)
    last_stop = days - (days - first_forecast) % horizon  # an incomplete last period is left out
    windows: list[Window] = []
    for end in range(first_forecast, last_stop, margin_step):
        margins_expire = min(end + margin_step, last_stop)
        for first in range(end, margins_expire, copula_step):
            refit = Window(
                position=len(windows),
                start=0 if expanding else end - window,
                end=end,
                copula_start=0 if copula_expands else first - copula_window,
                first=first,
                stop=min(first + copula_step, margins_expire),
            )
            windows.append(refit)
    return windows


def _require_room(first_forecast: int, days: int, window: int, horizon: int) -> None:
    """A window must fit before the first forecast, and a horizon after it."""
    if first_forecast < window:
        raise ReprolibError(
            f"Only {first_forecast} returns come before start, and the window needs {window}. "
            "Start later, shorten the window, or pass earlier returns too."
        )
    if first_forecast + horizon > days:
        raise ReprolibError("There is nothing to forecast from start on. Start earlier.")


def _require_nesting(
    window: int, refit_every: int, copula_window: int, copula_refit_every: int
) -> None:
    """The copula's windows must lie inside the margins'. The Greek letters are Maarouf's."""
    if copula_window > window:
        raise ReprolibError(
            f"copula_window (Ψ = {copula_window}) is longer than window (Γ = {window}), but the "
            "copula is fitted to the margins' residuals. Shorten copula_window."
        )
    if copula_refit_every > refit_every:
        raise ReprolibError(
            f"copula_refit_every (κ = {copula_refit_every}) is longer than refit_every "
            f"(γ = {refit_every}), but new margins need a new copula. Shorten copula_refit_every."
        )
