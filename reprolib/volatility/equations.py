"""The three variance equations, each in coordinates where its constraints are a box."""

import math
from typing import Protocol

import numpy as np

from reprolib.distributions.law import Law

_PERSISTENCE = 0.9995
Bounds = list[tuple[float, float]]


class Equation(Protocol):
    exponential: bool
    starts: list[list[float]]

    def bounds(self, stable: bool) -> Bounds: ...

    def coefficients(self, vector: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The recursion's (omega, up, down, beta), and their derivatives with one row per coordinate."""

    def params(self, vector: np.ndarray, unit: float, law: Law) -> dict[str, float]: ...


class Quadratic:
    """Coordinates: omega, the response (to gains and to losses, if asymmetric), and beta's share of what is left."""

    exponential = False

    def __init__(self, asymmetric: bool) -> None:
        self.responses = 2 if asymmetric else 1
        self.starts = [
            [omega, *[alpha] * self.responses, share] for omega, alpha, share in _QUADRATIC_STARTS
        ]

    def bounds(self, stable: bool) -> Bounds:
        return [(1e-6, 5.0), *[(0.0, 0.999)] * self.responses, (0.0, 1.0)]

    def coefficients(self, vector: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        omega, up, down, share = vector[0], vector[1], vector[-2], vector[-1]
        room = _PERSISTENCE - (up + down) / 2
        responses = (
            [[0, 1, 0, -share / 2], [0, 0, 1, -share / 2]]
            if self.responses == 2
            else [[0, 1, 1, -share]]
        )
        return np.array([omega, up, down, share * room]), np.array(
            [[1, 0, 0, 0], *responses, [0, 0, 0, room]]
        )

    def params(self, vector: np.ndarray, unit: float, law: Law) -> dict[str, float]:
        omega, up, down, beta = self.coefficients(vector)[0].tolist()
        asymmetry = {"gamma": down - up} if self.responses == 2 else {}
        return {"omega": omega * unit**2, "alpha": up, **asymmetry, "beta": beta}


class Exponential:
    """Coordinates: omega, alpha, gamma, beta. |z| is centred on 0.8, and ``params`` moves that to the true E|z|."""

    exponential = True
    starts = [[0.0, 0.12, -0.08, 0.97], [0.0, 0.25, -0.03, 0.6]]
    _SLOPES = np.array([[1, 0, 0, 0], [-0.8, 1, 1, 0], [0, 1, -1, 0], [0, 0, 0, 1]])

    def bounds(self, stable: bool) -> Bounds:
        return [
            (-3, 3),
            (0 if stable else -2, 2),
            (-1, 1),
            (0 if stable else -_PERSISTENCE, _PERSISTENCE),
        ]

    def coefficients(self, vector: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return vector @ self._SLOPES, self._SLOPES

    def params(self, vector: np.ndarray, unit: float, law: Law) -> dict[str, float]:
        omega, alpha, gamma, beta = vector.tolist()
        below_zero = law.cdf(0.0)
        mean_size = -2 * float(below_zero * law.tail_mean(below_zero))
        omega += alpha * (mean_size - 0.8) + (1 - beta) * 2 * math.log(unit)
        return {"omega": omega, "alpha": alpha, "gamma": gamma, "beta": beta}


_QUADRATIC_STARTS = [(0.03, 0.08, 0.97), (0.4, 0.15, 0.5)]
EQUATIONS: dict[str, Equation] = {
    "garch": Quadratic(False),
    "gjr": Quadratic(True),
    "egarch": Exponential(),
}
