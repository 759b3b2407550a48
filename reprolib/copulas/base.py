"""The interface of every copula: a specification, the law it becomes once fitted, and the fit's result."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from reprolib.copulas.dependence import kendall_matrix, pseudo_observations
from reprolib.data.description import looks_like_prices
from reprolib.data.returns import checked_sample
from reprolib.distributions.law import Seed
from reprolib.errors import (
    BoundaryWarning,
    DataWarning,
    ReprolibError,
    require_choice,
    require_count,
    warn,
)
from reprolib.likelihood import with_gradient
from reprolib.optimiser import Objective, Point, minimise
from reprolib.results import FitResult

METHODS = ("ifm", "cml", "tau")
EDGE = 1e-12


def inside(u: np.ndarray) -> np.ndarray:
    """Keeps probabilities off 0 and 1, where quantiles are infinite."""
    return np.clip(u, EDGE, 1 - EDGE)


class CopulaLaw(ABC):
    """A copula with known parameters. Points are rows of ``dim`` probabilities."""

    dim: int

    @abstractmethod
    def _logpdf(self, u: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _cdf(self, u: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _sample(self, size: int, rng: np.random.Generator) -> np.ndarray: ...

    def _sample_given(
        self, columns: list[int], given: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        raise ReprolibError("Conditional sampling needs a Gaussian copula, a t copula or a vine.")

    @abstractmethod
    def tail_dependence(self, i: int = 0, j: int = 1) -> tuple[float, float]:
        """The lower and upper coefficients of a pair of columns."""

    def tau(self, i: int = 0, j: int = 1) -> float:
        """Kendall's tau of a pair of columns; from 200,000 seeded draws where there is no formula."""
        return float(kendall_matrix(self.sample(200_000, seed=0)[:, [i, j]])[0, 1])

    def params(self, names: Sequence[str]) -> dict[str, float]:
        return {}

    def logpdf(self, u: Any) -> Any:
        points = self._points(u)
        return self._logpdf(inside(points)).reshape(np.shape(u)[:-1])[()]

    def pdf(self, u: Any) -> Any:
        return np.exp(self.logpdf(u))

    def cdf(self, u: Any) -> Any:
        points = self._points(u)
        values = np.where(points.min(axis=1) == 0, 0, self._cdf(np.clip(points, 1e-300, 1 - 1e-16)))
        return values.reshape(np.shape(u)[:-1])[()]

    def sample(self, size: int, seed: Seed = None) -> np.ndarray:
        return inside(self._sample(size, np.random.default_rng(seed)))

    def sample_given(self, index: int | Sequence[int], given: Any, seed: Seed = None) -> np.ndarray:
        """Draws in which some columns are fixed.

        Parameters
        ----------
        index : int or sequence of int
            The fixed column or columns, counted from 0.
        given : array_like
            Their probabilities: one value, or one row of values, for each draw.
        seed : int or Generator, optional

        Returns
        -------
        ndarray
            One draw for each row of ``given``.
        """
        columns = np.atleast_1d(index).tolist()
        in_range = all(
            isinstance(column, int) and -self.dim <= column < self.dim for column in columns
        )
        if (
            not columns
            or not in_range
            or len({column % self.dim for column in columns}) < len(columns)
        ):
            raise ReprolibError(
                f"index must name different columns from 0 to {self.dim - 1}, not {index!r}."
            )
        points = np.asarray(given, dtype=float)
        if len(columns) == 1:
            points = points.reshape(-1, 1)
        if points.shape[1:] != (len(columns),) or not ((points >= 0) & (points <= 1)).all():
            raise ReprolibError(
                f"given must hold, for each draw, {len(columns)} value(s) between 0 and 1. They are "
                "probabilities and not returns: 0.01 is a day among the worst 1%."
            )
        columns = [column % self.dim for column in columns]
        return inside(self._sample_given(columns, inside(points), np.random.default_rng(seed)))

    def _points(self, u: Any) -> np.ndarray:
        points = np.asarray(u, dtype=float)
        if points.shape[-1:] != (self.dim,) or not ((points >= 0) & (points <= 1)).all():
            raise ReprolibError(f"Each point must be {self.dim} probabilities between 0 and 1.")
        return points.reshape(-1, self.dim)


@dataclass(frozen=True)
class CopulaEstimate:
    law: CopulaLaw
    point: Point | None = None
    boundary: str = ""  # why the estimate sits on the edge of its family, if it does


class Copula(ABC):
    """The immutable specification of a copula family; its dimension comes from the data."""

    windows_per_task: ClassVar[int] = 32

    @abstractmethod
    def estimate(
        self, u: np.ndarray, by_tau: bool = False, previous: CopulaEstimate | None = None
    ) -> CopulaEstimate:
        """Fits checked uniforms by maximum likelihood or, with ``by_tau``, by inverting Kendall's tau."""

    def fit(self, data: Any, method: str = "ifm") -> "CopulaFit":
        """``method`` is ``"ifm"`` (maximum likelihood on the uniforms that fitted margins give), ``"cml"``
        (maximum likelihood on the ranks of any data) or ``"tau"`` (inverting the data's Kendall's tau).
        """
        require_choice("copula fitting method", method, METHODS)
        table = checked_sample(data, 10, order_matters=False)
        if table.shape[1] < 2:
            raise ReprolibError("A copula joins two or more series, and one was given.")
        if method != "ifm" and all(
            looks_like_prices(series.to_numpy()) for _, series in table.items()
        ):
            warn(
                "These look like prices, whose dependence is not their returns'. Use rl.to_returns.",
                DataWarning,
            )
        u = table.to_numpy() if method == "ifm" else pseudo_observations(table)
        if u.min() < 0 or u.max() > 1:
            raise ReprolibError(
                "method='ifm' takes probabilities between 0 and 1. For returns, use method='cml'."
            )
        estimate = self.estimate(inside(u), by_tau=method == "tau")
        if estimate.boundary:
            warnings.warn(estimate.boundary, BoundaryWarning, stacklevel=2)
        return CopulaFit(self, estimate.law, inside(u), [str(name) for name in table.columns])


class CopulaFit(FitResult):
    def __init__(self, model: Copula, law: CopulaLaw, u: np.ndarray, names: list[str]) -> None:
        self.model, self.law, self.names, self.nobs = model, law, names, len(u)
        self.title = f"{model} on {', '.join(names)}"
        self.params = pd.Series(law.params(names), dtype=float)
        self.loglik = float(law.logpdf(u).sum())


class ParametricCopula(Copula):
    """A family whose members are points of a box, which is what mixtures and full maximum likelihood search."""

    @abstractmethod
    def bounds(self, dim: int) -> np.ndarray: ...

    @abstractmethod
    def build(self, vector: np.ndarray, dim: int) -> CopulaLaw: ...

    @abstractmethod
    def invert_tau(self, tau: np.ndarray) -> np.ndarray:
        """The point whose Kendall's tau is closest to the matrix ``tau``."""

    def boundary(self, vector: np.ndarray, dim: int) -> str:
        return ""

    def objective(self, u: np.ndarray) -> Objective:
        dim = u.shape[1]
        return with_gradient(
            lambda vector: -float(self.build(vector, dim)._logpdf(u).mean()), self.bounds(dim)
        )

    def estimate(
        self, u: np.ndarray, by_tau: bool = False, previous: CopulaEstimate | None = None
    ) -> CopulaEstimate:
        dim = u.shape[1]
        warm = None if by_tau or previous is None else previous.point
        point = warm or Point(self.invert_tau(kendall_matrix(u)))
        if not by_tau:
            point = minimise(self.objective(u), [point], self.bounds(dim), 1e-10)
        return CopulaEstimate(
            self.build(point.vector, dim), point, self.boundary(point.vector, dim)
        )

    def with_tau(self, tau: float, dim: int = 2) -> CopulaLaw:
        """The member in which every pair has Kendall's ``tau``, or comes as close to it as the family can."""
        require_count("dim", dim, 2)
        if not -1 < tau < 1:
            raise ReprolibError(f"Kendall's tau lies between -1 and 1, not {tau}.")
        return self.build(self.invert_tau(tau + (1 - tau) * np.eye(dim)), dim)
