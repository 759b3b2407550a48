"""A chapter's backtests, on the run's workers and cache, with their warnings as text."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from reprolib.book.notebook.display import Screen
from reprolib.book.runner.context import Context
from reprolib.errors import BoundaryWarning
from reprolib.risk.forecasts import Forecasts
from reprolib.risk.one_series import series_name
from reprolib.risk.rolling import plan_backtest, run_together


class Backtests:
    """Runs the backtests of one chapter.

    Attributes
    ----------
    fallbacks : int
        How many of their fits have failed so far, and were replaced by a simpler model.
    unconverged : int
        In how many of their refits the optimiser ran out of steps.
    cautions : list of str
        The warnings that they have given.
    """

    def __init__(self, context: Context, screen: Screen) -> None:
        self._context = context
        self._screen = screen
        self.cautions: list[str] = []
        self.fallbacks = 0
        self.unconverged = 0

    def run(self, cases: list[tuple], cached: bool, options: dict[str, Any]) -> list[Forecasts]:
        """The forecasts for each model, with its returns and perhaps its weights.

        ``options`` are those of ``rl.roll``. Backtests that are not ``cached`` are being timed, so
        their number of workers never changes.
        """
        if not cases:
            return []
        defaults: dict[str, Any] = {"jobs": self._context.jobs}
        if cached:
            defaults = {"jobs": self._context.jobs_now(), "cache": self._context.cache}
        options = defaults | options
        scheduler = options.pop("scheduler", self._context.scheduler)
        progress = options.pop("progress", None)

        plans = []
        titles = []
        for model, *data in cases:
            with _caught() as of_the_input:
                plan = plan_backtest(model, *data, **options)
            plans.append(plan)
            titles.append(f"{type(model).__name__} on {series_name(plan.whole.names)}")
            self._show(titles[-1], of_the_input)
        with _caught() as of_the_run:
            by_plan = run_together(plans, scheduler, progress)
        self._show(", ".join(dict.fromkeys(titles)), of_the_run)

        found = []
        for plan, title, results in zip(plans, titles, by_plan, strict=True):
            with _caught() as of_the_results:
                found.append(plan.forecasts(results))
            self._show(title, of_the_results)
            self._count_troubles(title, found[-1])
        return found

    def _count_troubles(self, title: str, forecasts: Forecasts) -> None:
        unconverged = len(forecasts.unconverged)
        if unconverged:
            self._caution(
                f"{title}. In {unconverged} refits the optimiser ran out of steps before it "
                "converged."
            )
        self.fallbacks += len(forecasts.fallbacks)
        self.unconverged += unconverged

    def _show(self, title: str, caught: list[warnings.WarningMessage]) -> None:
        for warning in caught:
            self._caution(f"{title}. {warning.message}")

    def _caution(self, message: str) -> None:
        """Shows a warning once, as text of the page, so that it reaches the handouts too."""
        if message not in self.cautions:
            self.cautions.append(message)
            self._screen.text(message, "Caution.")


@contextmanager
def _caught() -> Iterator[list[warnings.WarningMessage]]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore", BoundaryWarning)  # the chapters that meet them count them
        yield caught
