"""Which days each fit sees and which days it forecasts."""

from dataclasses import dataclass, replace

from reprolib.errors import ReprolibError, require_count


@dataclass(frozen=True)
class Window:
    """Row numbers; every range leaves out its end."""

    position: int
    start: int  # the margins are fitted to start:end
    end: int
    copula_start: int  # the copula is fitted to the residuals of copula_start:first
    first: int  # forecasts are for first:stop
    stop: int

    def shifted(self, rows: int) -> "Window":
        moved = ("start", "end", "copula_start", "first", "stop")
        return replace(self, **{name: getattr(self, name) + rows for name in moved})


def schedule(
    days: int,
    window: int,
    refit_every: int = 1,
    copula_window: int | None = None,
    copula_refit_every: int | None = None,
    horizon: int = 1,
) -> list[Window]:
    """The nested windows of a backtest on ``days`` returns. Refit intervals round up to whole horizons."""
    copula_window = window if copula_window is None else copula_window
    copula_refit_every = refit_every if copula_refit_every is None else copula_refit_every
    require_count("window", window, 10)
    require_count("copula_window", copula_window, 10)
    for name, value in (
        ("refit_every", refit_every),
        ("copula_refit_every", copula_refit_every),
        ("horizon", horizon),
    ):
        require_count(name, value)
    if copula_window > window:
        raise ReprolibError(
            f"copula_window (Ψ = {copula_window}) is longer than window (Γ = {window}), but the copula is fitted to "
            "the margins' residuals. Shorten copula_window."
        )
    if copula_refit_every > refit_every:
        raise ReprolibError(
            f"copula_refit_every (κ = {copula_refit_every}) is longer than refit_every (γ = {refit_every}), but new "
            "margins need a new copula. Shorten copula_refit_every."
        )
    if days < window + horizon:
        raise ReprolibError(
            f"Too few days: a window of {window} and a horizon of {horizon} need {window + horizon} returns, "
            f"and there are {days}. Shorten the window or use a longer period."
        )
    outer, inner = (-(-every // horizon) * horizon for every in (refit_every, copula_refit_every))
    last = days - (days - window) % horizon
    spans = [
        (end, first)
        for end in range(window, last, outer)
        for first in range(end, min(end + outer, last), inner)
    ]
    return [
        Window(
            position,
            end - window,
            end,
            first - copula_window,
            first,
            min(first + inner, end + outer, last),
        )
        for position, (end, first) in enumerate(spans)
    ]
