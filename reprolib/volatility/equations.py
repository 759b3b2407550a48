"""The three variance equations, each in coordinates in which its constraints are a box."""

import math
from typing import Protocol

import numpy as np

from reprolib.distributions.law import Law

HIGHEST_PERSISTENCE = 0.9995  # at 1 the variance would have no long-run level
Bounds = list[tuple[float, float]]


class Equation(Protocol):
    """A variance equation as the optimiser sees it, for returns of variance 1.

    Attributes
    ----------
    exponential : bool
        Whether the equation is for the logarithm of the variance.
    starts : list
        The coordinates to search from: a variance with a long memory, and one with a short one.
    """

    exponential: bool
    starts: list[list[float]]

    def bounds(self, stable: bool) -> Bounds:
        """The range of each coordinate. ``stable`` is as for ``Garch``."""

    def coefficients(self, coordinates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The recursion's (omega, up, down, beta), and their derivatives, a row a coordinate."""

    def params(self, coordinates: np.ndarray, unit: float, law: Law) -> dict[str, float]:
        """The reported parameters, for returns of deviation ``unit`` and innovations ``law``."""


class Quadratic:
    """GARCH, or GJR if it is ``asymmetric``.

    The coordinates are omega, the response to a shock (in GJR one to gains and one to losses), and
    ``filled``: the fraction that beta takes of the room below the highest persistence.
    """

    exponential = False
    _OMEGA_BOUNDS = (1e-6, 5.0)  # positive, and at most a few times the variance of the sample
    _RESPONSE_BOUNDS = (0.0, 0.999)  # leaves some room for beta
    _FILLED_BOUNDS = (0.0, 1.0)

    def __init__(self, asymmetric: bool) -> None:
        self.asymmetric = asymmetric
        self._response_count = 2 if asymmetric else 1
        self.starts = [
            self._start(omega=0.03, response=0.08, filled=0.97),
            self._start(omega=0.4, response=0.15, filled=0.5),
        ]

    def _start(self, omega: float, response: float, filled: float) -> list[float]:
        responses = [response] * self._response_count
        return [omega, *responses, filled]

    def bounds(self, stable: bool) -> Bounds:
        responses = [self._RESPONSE_BOUNDS] * self._response_count
        return [self._OMEGA_BOUNDS, *responses, self._FILLED_BOUNDS]

    def coefficients(self, coordinates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        omega, *responses, filled = coordinates.tolist()
        up = responses[0]
        down = responses[-1]
        room = HIGHEST_PERSISTENCE - (up + down) / 2
        beta = filled * room

        by_omega = [1, 0, 0, 0]
        if self.asymmetric:
            by_responses = [[0, 1, 0, -filled / 2], [0, 0, 1, -filled / 2]]
        else:
            by_responses = [[0, 1, 1, -filled]]
        by_filled = [0, 0, 0, room]
        return np.array([omega, up, down, beta]), np.array([by_omega, *by_responses, by_filled])

    def params(self, coordinates: np.ndarray, unit: float, law: Law) -> dict[str, float]:
        variance, _ = self.coefficients(coordinates)
        omega, up, down, beta = variance.tolist()
        params = {"omega": omega * unit**2, "alpha": up}
        if self.asymmetric:
            params["gamma"] = down - up
        params["beta"] = beta
        return params


class Exponential:
    """EGARCH, whose coordinates are omega, alpha, gamma and beta.

    The search centres ``|z|`` on a fixed number, so that the recursion does not depend on the shape
    of the innovations. ``params`` moves the centre to their true ``E|z|``.
    """

    exponential = True
    starts = [[0.0, 0.12, -0.08, 0.97], [0.0, 0.25, -0.03, 0.6]]
    _CENTRE = 0.8  # about E|z| of a normal variable
    _SLOPES = np.array(
        [
            [1, 0, 0, 0],  # by omega
            [-_CENTRE, 1, 1, 0],  # by alpha
            [0, 1, -1, 0],  # by gamma
            [0, 0, 0, 1],  # by beta
        ]
    )

    def bounds(self, stable: bool) -> Bounds:
        # With a negative alpha or beta the filter can run away. The other ends are merely far off.
        omega = (-3, 3)
        alpha = (0 if stable else -2, 2)
        gamma = (-1, 1)
        beta = (0 if stable else -HIGHEST_PERSISTENCE, HIGHEST_PERSISTENCE)
        return [omega, alpha, gamma, beta]

    def coefficients(self, coordinates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        # Written out, since a product of matrices rounds differently on different processors.
        omega, alpha, gamma, beta = coordinates.tolist()
        variance = [omega - self._CENTRE * alpha, alpha + gamma, alpha - gamma, beta]
        return np.array(variance), self._SLOPES

    def params(self, coordinates: np.ndarray, unit: float, law: Law) -> dict[str, float]:
        omega, alpha, gamma, beta = coordinates.tolist()
        # The innovations have mean 0, so their negative side holds half of E|z|.
        below_zero = law.cdf(0.0)
        mean_size = -2 * float(below_zero * law.tail_mean(below_zero))
        change_of_centre = alpha * (mean_size - self._CENTRE)
        change_of_unit = (1 - beta) * 2 * math.log(unit)
        omega += change_of_centre + change_of_unit
        return {"omega": omega, "alpha": alpha, "gamma": gamma, "beta": beta}


EQUATIONS: dict[str, Equation] = {
    "garch": Quadratic(asymmetric=False),
    "gjr": Quadratic(asymmetric=True),
    "egarch": Exponential(),
}
