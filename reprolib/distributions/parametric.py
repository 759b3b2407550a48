"""Normal, t, skewed t, skewed normal and GED: margins by themselves, or the innovations of a GARCH model."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from reprolib.distributions import kernels
from reprolib.distributions.law import Law, Scaled
from reprolib.distributions.margin import Constant, Estimate, Margin
from reprolib.distributions.stale import WithStaleDays, refuse_stale, stale_days
from reprolib.distributions.standard_laws import GedLaw, NormalLaw, SkewedLaw, StudentLaw
from reprolib.errors import ReprolibError, require_choice
from reprolib.likelihood import Likelihood, rescaled
from reprolib.optimiser import Point


class Parametric(Margin):
    """A location-scale family with up to two shape parameters: tail weight ``nu`` and Fernández-Steel ``skew``."""

    order_matters = False
    kernel: ClassVar[int] = kernels.GAUSS
    nu_range: ClassVar[tuple[float, float, float] | None] = None  # lowest, start, highest
    skewed: ClassVar[bool] = False

    @abstractmethod
    def innovation_law(self, **shape: float) -> Law:
        """The member with mean 0 and variance 1."""

    def law(self, mu: float = 0.0, sigma: float = 1.0, **shape: float) -> Law:
        """The member with the given parameters, named as in a fit's ``params``."""
        if sigma <= 0 or min(shape.values(), default=1) <= 0:
            raise ReprolibError(
                f"sigma and the shape parameters must be positive, not {sigma} and {shape}."
            )
        return Scaled(self._standard_law(**shape), mu, sigma)

    def shape_bounds(self) -> list[tuple[float, float]]:
        lowest, _, highest = self.nu_range or (1.0, 1.0, 1.0)
        return [(1 / highest, 1 / lowest), (-1.5, 1.5) if self.skewed else (0.0, 0.0)]

    def shape_start(self) -> list[float]:
        return [1 / self.nu_range[1] if self.nu_range else 1.0, 0.0]

    def shape_params(self, shape: np.ndarray) -> dict[str, float]:
        nu = {"nu": float(1 / shape[0])} if self.nu_range else {}
        return nu | ({"skew": math.exp(shape[1])} if self.skewed else {})

    def _standard_law(self, **shape: float) -> Law:
        return self.innovation_law(**shape)

    def _plain_kernel(self) -> tuple[int, list[tuple[float, float]]]:
        return self.kernel, self.shape_bounds()

    def days_set_apart(self, x: np.ndarray) -> np.ndarray:
        """True on the stale days that this family must not be fitted to. Only a free tail is harmed."""
        return stale_days(x) if self.nu_range else np.zeros(len(x), dtype=bool)

    def likelihood(self, x: np.ndarray) -> Likelihood:
        x = x[~self.days_set_apart(x)]
        centre, unit = float(x.mean()), float(x.std())
        y = rescaled(x, unit, centre)
        kernel, shape_bounds = self._plain_kernel()

        def objective(vector: np.ndarray) -> tuple[float, np.ndarray]:
            sigma = math.exp(vector[1])
            z = (y - vector[0]) / sigma
            total, by_z, by_shape = kernels.innovation_loglik(kernel, vector[2:], z)
            gradient = np.array([by_z.sum() / sigma, by_z @ z + len(y), -by_shape[0], -by_shape[1]])
            return vector[1] - total / len(y), gradient / len(y)

        def natural(vector: np.ndarray) -> dict[str, float]:
            mu, sigma = centre + unit * float(vector[0]), unit * math.exp(vector[1])
            return {"mu": mu, "sigma": sigma, **self.shape_params(vector[2:])}

        def by_day(vector: np.ndarray) -> np.ndarray:
            return self.law(vector[0], math.exp(vector[1]), **self.shape_params(vector[2:])).logpdf(
                y
            )

        bounds = np.array([(-5, 5), (-12, 3), *shape_bounds], dtype=float)
        return Likelihood(
            objective,
            [np.array([0, 0, *self.shape_start()])],
            bounds,
            natural,
            len(x),
            unit,
            by_day=by_day,
        )

    def estimate(self, x: np.ndarray, previous: Estimate | None = None) -> Estimate:
        if self.nu_range:
            refuse_stale(x)
        likelihood = self.likelihood(x)
        point, loglik = likelihood.maximise(
            [previous.point] if previous and previous.point else None
        )
        params = likelihood.natural(point.vector)
        law = self._standard_law(**self.shape_params(point.vector[2:]))
        dynamics = Constant(params["mu"], params["sigma"])
        estimate = Estimate(params, loglik, law, dynamics, point)
        stale = self.days_set_apart(x)
        if not stale.any():
            return estimate
        stale_residual = (x[stale][0] - dynamics.location) / dynamics.scale
        return estimate.with_law(WithStaleDays(law, float(stale_residual), float(stale.mean())), x)


@dataclass(frozen=True)
class Normal(Parametric):
    """The normal law. On a portfolio's returns this is the variance-covariance method.

    The variance is the sum of squares over ``n - ddof``: 0 gives maximum likelihood, 1 the sample variance.
    """

    ddof: int = 0

    def __post_init__(self) -> None:
        require_choice("ddof", self.ddof, [0, 1])

    def innovation_law(self, **shape: float) -> Law:
        return NormalLaw(**shape)

    def estimate(self, x: np.ndarray, previous: Estimate | None = None) -> Estimate:
        mu, sigma = float(x.mean()), float(x.std(ddof=self.ddof))
        loglik = -(len(x) * (math.log(2 * math.pi * sigma**2) + 1) - self.ddof) / 2
        point = Point(np.array([0, 0, *self.shape_start()]))
        return Estimate({"mu": mu, "sigma": sigma}, loglik, NormalLaw(), Constant(mu, sigma), point)


@dataclass(frozen=True)
class StudentT(Parametric):
    """Student's t. Fitted by itself, ``sigma`` is its scale and not its deviation, so ``nu`` may fall below 2."""

    kernel = kernels.UNIT_STUDENT
    nu_range = (2.1, 7.0, 200.0)

    def innovation_law(self, **shape: float) -> Law:
        return _unit_student(**shape)

    def _standard_law(self, **shape: float) -> Law:
        return StudentLaw(**shape)

    def _plain_kernel(self) -> tuple[int, list[tuple[float, float]]]:
        return kernels.STUDENT, [(1 / 200, 1 / 0.6), (0.0, 0.0)]


@dataclass(frozen=True)
class SkewT(Parametric):
    """The standardised Fernández-Steel skewed t; ``skew`` below 1 leans to losses.

    It is Hansen's skewed t with ``lambda = (skew^2 - 1) / (skew^2 + 1)``.
    """

    kernel = kernels.UNIT_STUDENT
    nu_range = (2.1, 7.0, 200.0)
    skewed = True

    def innovation_law(self, **shape: float) -> Law:
        return SkewedLaw(_unit_student(shape["nu"]), shape["skew"]).standardised()


@dataclass(frozen=True)
class SkewNormal(Parametric):
    """The standardised Fernández-Steel skewed normal."""

    skewed = True

    def innovation_law(self, **shape: float) -> Law:
        return SkewedLaw(NormalLaw(), **shape).standardised()


@dataclass(frozen=True)
class Ged(Parametric):
    """The generalized error distribution: normal at ``nu = 2``, Laplace at ``nu = 1``."""

    kernel = kernels.POWER
    nu_range = (0.6, 1.5, 10.0)

    def innovation_law(self, **shape: float) -> Law:
        return GedLaw(**shape)


def _unit_student(nu: float) -> Law:
    if nu <= 2:
        raise ReprolibError(f"A t law has a variance only for nu above 2, not {nu}.")
    return StudentLaw(nu).with_unit_variance()
