"""Trading strategies side by side."""

from collections.abc import Mapping
from typing import Any

from reprolib.errors import ReprolibError
from reprolib.plots.curves import require_all_dated_or_none
from reprolib.plots.results.strategies import plot_strategies
from reprolib.strategy.performance import Performance


def strategies(
    performances: Mapping[Any, Performance] | Performance,
    which: str | None = None,
    *,
    ax: Any = None,
) -> Any:
    """Draws the wealth, the drawdown and the leverage of several strategies.

    Each starts with a capital of 1 on its own first day, so trade them over the same days for a
    fair comparison. The axis of wealth is logarithmic once the wealth ranges more than fourfold.

    Parameters
    ----------
    performances : mapping or Performance
        Results of ``rl.trade`` by name, or one alone.
    which : {"wealth", "drawdown", "leverage"}, optional
        One panel alone.
    ax : Axes or sequence of Axes, optional
        Where to draw. One Axes gets the wealth, unless ``which`` names another panel.

    Returns
    -------
    Axes or ndarray of Axes
        The panel, or all three.

    Examples
    --------
    >>> returns = rl.to_returns(rl.load_dataset("snapshot")["SP500"].loc["2019":])
    >>> performances = {"all in": rl.trade(returns, [1.0]), "half in": rl.trade(returns, [0.5])}
    >>> [ax.get_title() for ax in rl.plots.strategies(performances)]
    ['Value of 1 invested', 'Drawdown', 'Leverage']
    """
    if isinstance(performances, Performance):
        return performances.plot(which, ax=ax)
    named = performances if isinstance(performances, Mapping) else {"strategy": performances}
    if not named:
        raise ReprolibError("There is no strategy to draw. Pass a result of rl.trade.")
    for performance in named.values():
        if not isinstance(performance, Performance):
            raise ReprolibError(
                "strategies takes results of rl.trade by name, such as "
                f"{{'hold': rl.trade(returns, weights)}}, not {type(performance).__name__}."
            )
    require_all_dated_or_none([performance.returns for performance in named.values()])
    title = "Strategies compared" if len(named) > 1 else str(next(iter(named)))
    return plot_strategies(title, named, which, ax)
