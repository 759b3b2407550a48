"""The interface of a copula family, and the fitting that families share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from reprolib.copulas.dependence import equal_pairs, kendall_matrix, pseudo_observations
from reprolib.copulas.fit import CopulaFit
from reprolib.copulas.law import CopulaLaw, inside
from reprolib.copulas.standard_errors import Equations, equations_in_a_box
from reprolib.errors import (
    BoundaryWarning,
    DataWarning,
    ReprolibError,
    require_choice,
    require_count,
    warn,
)
from reprolib.inputs.description import looks_like_prices
from reprolib.inputs.returns import checked_sample
from reprolib.numerics.likelihood import with_gradient
from reprolib.numerics.optimiser import Objective, Point, minimise

# All that a new family or a user of copulas needs can be imported from here.
__all__ = [
    "METHODS",
    "Copula",
    "CopulaEstimate",
    "CopulaFit",
    "CopulaLaw",
    "ParametricCopula",
    "inside",
]

METHODS = ("ifm", "cml", "tau")
_FEWEST_DAYS = 10  # fewer say next to nothing about dependence
_TOLERANCE = 1e-10  # of the mean log-likelihood


@dataclass(frozen=True)
class CopulaEstimate:
    """What a family's ``estimate`` finds.

    Attributes
    ----------
    law : CopulaLaw
        The fitted distribution.
    point : Point, optional
        Where the optimiser ended. The next window of a backtest starts from there.
    boundary : str
        Why the estimate sits on the edge of its family, if it does.
    """

    law: CopulaLaw
    point: Point | None = None
    boundary: str = ""


class Copula(ABC):
    """A family of copulas, not yet fitted. It is immutable, and takes its dimension from the data.

    A copula is the part of a joint distribution that says how the series move together. By
    Sklar's theorem, any joint distribution function F with margins F_1, ..., F_d is::

        F(x_1, ..., x_d) = C(F_1(x_1), ..., F_d(x_d))

    for some copula C. A new family implements ``estimate``.

    Attributes
    ----------
    windows_per_task : int
        How many windows of a backtest go to a worker together. A slow family has fewer.
    """

    windows_per_task: ClassVar[int] = 32

    @abstractmethod
    def estimate(
        self, u: np.ndarray, by_tau: bool = False, previous: CopulaEstimate | None = None
    ) -> CopulaEstimate:
        """Fits the family to checked probabilities ``u``. Users call ``fit``, which calls this.

        It maximises the likelihood or, with ``by_tau``, inverts Kendall's tau. ``previous`` is the
        estimate of the window before, from which a search may start.
        """

    def fit(self, data: Any, method: str = "ifm") -> CopulaFit:
        """Estimates the copula of several series.

        Parameters
        ----------
        data : DataFrame or array_like
            One row for each day, at least 10, and one column for each series, at least 2.
        method : {"ifm", "cml", "tau"}
            ``"ifm"``, inference functions for margins
                Maximum likelihood on probabilities between 0 and 1, such as fitted margins give.
            ``"cml"``, canonical maximum likelihood
                Maximum likelihood on the ranks of any data. Use this for returns.
            ``"tau"``
                The parameters that give the data's Kendall's tau. It takes any data.

        Returns
        -------
        CopulaFit
            With ``params``, ``loglik``, ``aic``, ``summary()``, ``plot()``, and the fitted
            distribution as ``law``.

        Warns
        -----
        BoundaryWarning
            If the family cannot hold the dependence of the data, as Gumbel's cannot a negative one.

        Notes
        -----
        Probabilities are clipped to lie between 1e-12 and 1 - 1e-12, because quantiles are infinite
        at 0 and 1. That caps a normal score at 7.03 in size. Ranks never come near the clip, but
        ``"ifm"`` with thin-tailed margins can: under a normal margin, a return of 16 standard
        deviations counts as one of 7.03. Such a day then moves the estimate much less than it
        would unclipped. So a Gaussian copula with normal margins, which otherwise gives about
        Pearson's correlation, does not when the data hold such an outlier.

        References
        ----------
        Joe, H. (1997). Multivariate Models and Dependence Concepts. Chapman & Hall.

        Genest, C., Ghoudi, K. and Rivest, L.-P. (1995). A semiparametric estimation procedure of
        dependence parameters in multivariate families of distributions. Biometrika, 82, 543-552.

        Examples
        --------
        >>> prices = rl.load_dataset("snapshot").loc["2015":"2018", ["KO", "PEP"]]
        >>> returns = rl.to_returns(prices)
        >>> gaussian = rl.GaussianCopula().fit(returns, method="cml")
        >>> gaussian.params.round(2)
        rho[KO,PEP]    0.75
        dtype: float64
        >>> rl.TCopula().fit(returns, method="cml").aic < gaussian.aic
        True
        """
        require_choice("copula fitting method", method, METHODS)
        table = checked_sample(data, _FEWEST_DAYS, order_matters=False)
        if table.shape[1] < 2:
            raise ReprolibError("A copula joins two or more series, and one was given.")
        u = _probabilities(table, method)
        estimate = self.estimate(u, by_tau=method == "tau")
        if estimate.boundary:
            warn(estimate.boundary, BoundaryWarning)
        names = [str(name) for name in table.columns]
        return CopulaFit(self, estimate.law, u, names, by_tau=method == "tau")

    def _likelihood_equations(
        self, law: CopulaLaw, u: np.ndarray, names: list[str]
    ) -> Equations | None:
        """What the estimate ``law`` solves. Without them, standard errors come from resampling."""
        return None


def _probabilities(table: pd.DataFrame, method: str) -> np.ndarray:
    """What a copula is fitted to: the table itself for ``"ifm"``, and otherwise its ranks."""
    if method == "ifm":
        u = table.to_numpy()
        if u.min() < 0 or u.max() > 1:
            raise ReprolibError(
                "method='ifm' takes probabilities between 0 and 1. For returns, use method='cml'."
            )
        return inside(u)
    if all(looks_like_prices(series.to_numpy()) for _, series in table.items()):
        warn(
            "These look like prices, whose dependence is not their returns'. Use rl.to_returns.",
            DataWarning,
        )
    return inside(pseudo_observations(table))


class ParametricCopula(Copula):
    """A family whose members are the points of a box of coordinates.

    Its own fit, mixtures and full maximum likelihood all search that box.
    """

    @abstractmethod
    def bounds(self, dim: int) -> np.ndarray:
        """The box for ``dim`` series: a row for each coordinate, with its two ends."""

    @abstractmethod
    def build(self, vector: np.ndarray, dim: int) -> CopulaLaw:
        """The distribution at a point of the box."""

    @abstractmethod
    def invert_tau(self, tau: np.ndarray) -> np.ndarray:
        """The point whose Kendall's tau is closest to the matrix ``tau``."""

    def boundary(self, vector: np.ndarray, dim: int) -> str:
        """A warning if the point is at the limit of what the family can express, or else ``""``."""
        return ""

    def objective(self, u: np.ndarray) -> Objective:
        """What a fit minimises: minus the mean log density of ``u``, with its gradient."""
        dim = u.shape[1]

        def cost(vector: np.ndarray) -> float:
            return -float(self.build(vector, dim)._logpdf(u).mean())

        return with_gradient(cost, self.bounds(dim))

    def estimate(
        self, u: np.ndarray, by_tau: bool = False, previous: CopulaEstimate | None = None
    ) -> CopulaEstimate:
        dim = u.shape[1]
        if by_tau or previous is None or previous.point is None:
            point = Point(self.invert_tau(kendall_matrix(u)))
        else:
            point = previous.point
        if not by_tau:
            point = minimise(self.objective(u), [point], self.bounds(dim), _TOLERANCE)
        return CopulaEstimate(
            law=self.build(point.vector, dim),
            point=point,
            boundary=self.boundary(point.vector, dim),
        )

    def _likelihood_equations(
        self, law: CopulaLaw, u: np.ndarray, names: list[str]
    ) -> Equations | None:
        dim = u.shape[1]
        point = self.estimate(u).point
        if point is None:
            return None
        build = partial(self.build, dim=dim)
        return equations_in_a_box(build, point.vector, self.bounds(dim), u, names)

    def with_tau(self, tau: float, dim: int = 2) -> CopulaLaw:
        """The member of the family in which every pair of series has a given Kendall's tau.

        This is the fair way to compare families: at one tau they differ only in shape.

        Parameters
        ----------
        tau : float
            Between -1 and 1. A family that cannot reach it comes as close as it can.
        dim : int
            The number of series.

        Returns
        -------
        CopulaLaw
            The distribution. A t copula whose ``nu`` was not given gets 8 degrees of freedom.

        Examples
        --------
        >>> rl.Gumbel().with_tau(0.5)
        Gumbel copula of 2 series: theta = 2
        >>> rl.GaussianCopula().with_tau(0.5)
        Gaussian copula of 2 series: rho[0,1] = 0.7071
        """
        require_count("dim", dim, 2)
        if not -1 < tau < 1:
            raise ReprolibError(f"Kendall's tau lies between -1 and 1, not {tau}.")
        return self.build(self.invert_tau(equal_pairs(tau, dim)), dim)
