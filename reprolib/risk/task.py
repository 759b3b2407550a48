"""A task is a fixed block of windows: the unit that is warm-started, cached and sent to a worker."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from reprolib.copulas.base import CopulaLaw
from reprolib.data.returns import is_constant
from reprolib.distributions.empirical import Empirical
from reprolib.distributions.margin import Estimate, Margin
from reprolib.errors import FitError
from reprolib.optimiser import watch_convergence
from reprolib.risk.cache import Cache
from reprolib.risk.schedule import Window

T = TypeVar("T")
BY_LEVEL = ("var", "es", "var_se", "es_se")


@dataclass(frozen=True)
class Task:
    x: np.ndarray
    names: list[str]
    weights: np.ndarray  # a row for each row of x, and one more when the day after x is forecast
    realized: np.ndarray  # the portfolio's return over the horizon from each row, used only to place it in its forecast
    windows: list[Window]
    shares: np.ndarray  # 1 - level
    horizon: int
    kind: str
    seed: int
    cache: Cache = Cache()
    bounded: bool = False  # a long position loses at most its weight

    def days(self, window: Window) -> np.ndarray:
        return np.arange(window.first, window.stop, self.horizon)

    def rng(self, window: Window) -> np.random.Generator:
        return np.random.default_rng([self.seed, window.position])

    def key(self) -> tuple:
        return (
            self.x,
            self.names,
            self.weights,
            self.windows,
            self.shares,
            self.horizon,
            self.kind,
            self.seed,
            self.bounded,
        )


@dataclass(frozen=True)
class Risk:
    """One row per forecast; the first four have one column per level."""

    var: np.ndarray
    es: np.ndarray
    var_se: np.ndarray
    es_se: np.ndarray
    pit: np.ndarray
    volatility: np.ndarray
    cut: np.ndarray | None = None  # by level: where a loss was cut to the size of the position

    def scaled(self, factor: float) -> "Risk":
        """The same risk in a unit that is ``factor`` times smaller."""
        return replace(
            self, **{name: factor * getattr(self, name) for name in (*BY_LEVEL, "volatility")}
        )

    def where_cut(self) -> np.ndarray:
        """``cut``, also where nothing was."""
        return np.zeros(self.var.shape, dtype=bool) if self.cut is None else self.cut

    @staticmethod
    def joined(parts: list["Risk"]) -> "Risk":
        """The forecasts of several windows, one after another."""
        names = (*BY_LEVEL, "pit", "volatility")
        arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
        return Risk(**arrays, cut=np.concatenate([part.where_cut() for part in parts]))


@dataclass(frozen=True)
class WindowResult:
    risk: Risk
    fallbacks: list[tuple[str, str, str]] = field(
        default_factory=list
    )  # what failed, why, and what took its place
    params: dict[str, float] = field(default_factory=dict)
    copula: CopulaLaw | None = None
    boundary: str = ""
    converged: bool = True
    finest_tail: float = 0.0  # 1 / n, if the forecast is read off a sample of n days


class PortfolioModel(ABC):
    """What the rolling engine drives."""

    @property
    def windows_per_task(self) -> int:
        return 32

    @property
    @abstractmethod
    def min_observations(self) -> int: ...

    @property
    def simulated_draws(self) -> int:
        return 0

    @property
    def order_matters(self) -> bool:
        """False if a fit would be the same on shuffled days."""
        return True

    @abstractmethod
    def run(self, task: Task) -> list[WindowResult]: ...


class Attempt(NamedTuple, Generic[T]):
    """One window's estimate. If the fit failed, it is the fallback's, and ``cause`` says why."""

    estimate: T
    cause: str = ""
    converged: bool = True


def fit_in_turn(
    fit: Callable[[np.ndarray, Any], T],
    fallback: Callable[[np.ndarray], T],
    samples: Iterable[np.ndarray],
) -> list[Attempt[T]]:
    """Fits each sample starting from the last success. A failure takes the fallback and keeps its cause."""
    results, previous = [], None
    for sample in samples:
        try:
            with watch_convergence() as convergence:
                previous = fit(sample, previous)
            results.append(Attempt(previous, converged=convergence.reached))
        except (FitError, np.linalg.LinAlgError) as error:
            results.append(Attempt(fallback(sample), str(error)))
    return results


MARGIN_FALLBACK = "historical simulation"


def fit_margin_in_turn(margin: Margin, samples: Iterable[np.ndarray]) -> list[Attempt[Estimate]]:
    def fit(sample: np.ndarray, previous: Estimate | None) -> Estimate:
        if is_constant(sample):
            raise FitError("the window is constant")
        return margin.estimate(np.ascontiguousarray(sample), previous)

    return fit_in_turn(fit, Empirical().estimate, samples)
