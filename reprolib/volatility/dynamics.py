"""A fitted ARMA-GARCH recursion, which filters past returns and simulates future ones."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reprolib.volatility import recursion

RISKMETRICS_DECAY = 0.94  # for daily returns

# An exponential response can turn one jump into a volatility of any size, or of none. So a guarded
# forecast is held to these multiples of the smaller and of the larger of two sober estimates: the
# standard deviation of the window, and the EWMA volatility.
_LOWEST_MULTIPLE = 0.4
_HIGHEST_MULTIPLE = 2
_NO_LIMITS = np.array([0, np.inf])


def ewma_coefficients(decay: float) -> np.ndarray:
    """EWMA as a GARCH: its ``(omega, up, down, beta)``."""
    return np.array([0, 1 - decay, 1 - decay, decay])


class _Filtered(NamedTuple):
    """A pass over rescaled returns ``y``. The rest have one more entry, for the day after."""

    y: np.ndarray
    e: np.ndarray
    scale: np.ndarray
    state: np.ndarray


@dataclass(frozen=True)
class Recursion:
    """The dynamics of a GARCH or an EWMA, with known coefficients.

    Attributes
    ----------
    unit : float
        The standard deviation of the estimation window. All the rest applies to returns that are
        divided by it.
    mean, ar_order, variance, exponential, limits
        As the module ``recursion`` describes.
    first_variance : float
        The variance of the first day.
    guarded_from : int or None
        The first day whose scale is a forecast, and is kept near the EWMA volatility.
    """

    unit: float
    mean: np.ndarray
    ar_order: int
    variance: np.ndarray
    exponential: bool
    first_variance: float
    limits: np.ndarray
    guarded_from: int | None = None

    def filter(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The location and the scale of each day of ``x`` and of the day after."""
        past = self._run(x)
        unknown_return = 0.0  # of the day after, whose location does not depend on it
        location = self._expected(np.append(past.y, unknown_return), past.e)
        return self.unit * location, self.unit * past.scale

    def paths(self, x: np.ndarray, innovations: np.ndarray) -> np.ndarray:
        """The returns on the days after ``x``, for innovations shaped (days, draws)."""
        past = self._run(x)
        shocks = recursion.simulate_shocks(
            np.ascontiguousarray(innovations),
            past.scale[-1],
            past.state[-1],
            self.variance,
            self.exponential,
            self.limits,
        )

        # Every path is led by the same last days of the past, as many as the ARMA can reach.
        lead = len(self.mean)
        e = _led_by(past.e[:-1][-lead:], shocks)
        y = _led_by(past.y[-lead:], shocks)
        for day in range(lead, len(y)):
            recent = slice(day - lead + 1, day + 1)
            y[day] += self._expected(y[recent], e[recent])[-1]
        return self.unit * y[lead:]

    def _run(self, x: np.ndarray) -> _Filtered:
        y = x / self.unit
        e = recursion.arma_residuals(y, self.mean, self.ar_order)
        scale, state = recursion.scales(
            e[:-1], self.variance, self.exponential, self.first_variance, self.limits
        )
        if self.guarded_from is not None:
            forecasts = slice(self.guarded_from, None)
            lowest, highest = self._guard_rails(e[:-1])
            scale[forecasts] = np.clip(scale[forecasts], lowest[forecasts], highest[forecasts])
            state[forecasts] = 2 * np.log(scale[forecasts])
        return _Filtered(y=y, e=e, scale=scale, state=state)

    def _guard_rails(self, e: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The lowest and the highest scale that is believed on each day, and on the day after."""
        ewma_scale, _ = recursion.scales(
            e,
            variance=ewma_coefficients(RISKMETRICS_DECAY),
            exponential=False,
            first_variance=self.first_variance,
            limits=_NO_LIMITS,
        )
        window_scale = 1  # since the returns are divided by it
        lowest = _LOWEST_MULTIPLE * np.minimum(ewma_scale, window_scale)
        highest = _HIGHEST_MULTIPLE * np.maximum(ewma_scale, window_scale)
        return lowest, highest

    def _expected(self, y: np.ndarray, e: np.ndarray) -> np.ndarray:
        """Each day's mean under the ARMA.

        It is summed from the lags, since ``y - e`` would let a day's own return into its forecast
        through rounding.
        """
        mu = self.mean[0]
        ar = self.mean[1 : 1 + self.ar_order]
        ma = self.mean[1 + self.ar_order :]
        expected = np.full(y.shape, mu)
        for lag, coefficient in enumerate(ar, start=1):
            expected[lag:] += coefficient * (y[:-lag] - mu)
        for lag, coefficient in enumerate(ma, start=1):
            expected[lag:] += coefficient * e[:-lag]
        return expected


def _led_by(past: np.ndarray, paths: np.ndarray) -> np.ndarray:
    """Paths shaped (days, draws), each with the same ``past`` put before it."""
    draws = paths.shape[1]
    return np.vstack([np.repeat(past[:, None], draws, axis=1), paths])
