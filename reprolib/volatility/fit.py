"""A GARCH or an EWMA that has been fitted to one series: what it remembers, and its picture."""

import math
import warnings
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd
from scipy.special import expit

from reprolib.distributions.law import Law
from reprolib.distributions.margin import MarginFit
from reprolib.distributions.remarks import name_in_words
from reprolib.inputs.calendar import period_name
from reprolib.volatility import recursion

# How long a shock to the volatility lasts.


def half_life(persistence: float) -> float:
    """The periods in which something halves, if each period multiplies it by ``persistence``."""
    if abs(persistence) >= 1:
        return math.inf
    if persistence == 0:
        return 0.0
    return math.log(0.5) / math.log(abs(persistence))


def written_half_life(persistence: float, period: str) -> str:
    """The half-life as a sentence has it, such as "11.2 days"."""
    return f"{half_life(persistence):,.1f} {period}s"


# A fitted ARMA-GARCH recursion, which filters past returns and simulates future ones.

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


# Means over the innovations are sums over quantiles, which crowd toward both tails and reach
# probabilities of 1e-7.
_LOGITS = np.linspace(-16, 16, 3201)
_OF_INNOVATIONS = "innovation "  # leads the name of a parameter of a second step
_NEARLY_PERMANENT = 0.999  # from this persistence on, a small error in it doubles the variance


class VolatilityFit(MarginFit):
    """A margin whose volatility moves, fitted to one series."""

    model: Any  # a Garch or an Ewma, which import this module

    @property
    def persistence(self) -> float:
        """The fraction of today's excess variance that is still expected tomorrow.

        ::

            GARCH     alpha + beta
            GJR       alpha + gamma / 2 + beta
            EGARCH    beta, and the excess is that of the logarithm of the variance
            EWMA      1

        GJR's 1/2 is the part of the innovations' variance that comes from falls. For skewed
        innovations their own part takes its place.
        """
        _, up, down, beta = self._recursion.variance.tolist()
        if self._recursion.exponential:
            return beta
        if up == down:
            return up + beta
        z, probabilities = _discretised(self.innovations)
        from_falls = np.average(z < 0, weights=probabilities * z**2)
        return up + float(from_falls) * (down - up) + beta

    @property
    def half_life(self) -> float:
        """The days, or other periods, in which half of an excess variance is expected to fade.

        It is ``log(0.5) / log(persistence)``, and infinite if the persistence is 1 or more.
        """
        return half_life(self.persistence)

    @property
    def long_run_volatility(self) -> float:
        """The level to which the volatility returns: for one period, in the unit of the returns.

        ::

            GARCH, GJR    sqrt(omega / (1 - persistence))
            EGARCH        exp(omega / (1 - beta) / 2)

        EGARCH's is a geometric mean, and so lies below the standard deviation of the returns.
        With innovations that were fitted in a second step, it allows for their own mean and mean
        size. The level is NaN if the persistence is 1 or more, as EWMA's is: there is none.
        """
        persistence = self.persistence
        if persistence >= 1:
            return math.nan
        omega, up, down, _ = self._recursion.variance.tolist()
        if not self._recursion.exponential:
            return self._recursion.unit * math.sqrt(omega / (1 - persistence))
        z, probabilities = _discretised(self.innovations)
        responses = np.where(z > 0, up, down) * np.abs(z)
        log_variance = (omega + np.average(responses, weights=probabilities)) / (1 - persistence)
        return self._recursion.unit * float(np.exp(log_variance / 2))

    def plot(self, which: str | None = None, *, ax: Any = None) -> Any:
        """Draws the volatility through time, two checks of the model, and its news impact.

        Parameters
        ----------
        which : {"volatility", "autocorrelation", "qq", "news impact"}, optional
            One panel alone.

            - ``"volatility"``: each day's volatility, over the size of that day's return.
            - ``"autocorrelation"``: whether large residuals follow large residuals, as large
              returns follow large returns. Under a good model the bars stay in the grey band.
            - ``"qq"``: the residuals' quantiles against those of the innovations. Under a good
              model the points lie on the diagonal.
            - ``"news impact"``: tomorrow's volatility after each possible return today.
        ax : Axes or sequence of Axes, optional
            Where to draw. One Axes gets the volatility, unless ``which`` names another panel.

        Returns
        -------
        Axes or ndarray of Axes
            The panel, or all four.

        Examples
        --------
        >>> returns = rl.to_returns(rl.load_dataset("snapshot")["SP500"].loc["2010":"2019"])
        >>> rl.Garch().fit(returns).plot("volatility").get_ylabel()
        'volatility per day (%)'
        """
        from reprolib.plots.volatilities import plot_volatility_fit

        return plot_volatility_fit(self, which, ax)

    @property
    def _recursion(self) -> Recursion:
        return cast(Recursion, self.estimate.dynamics)

    @property
    def _period(self) -> str:
        return period_name(self.returns.index)

    @property
    def _has_two_steps(self) -> bool:
        """Whether the innovations were fitted afterwards, to the residuals."""
        return any(name.startswith(_OF_INNOVATIONS) for name in self.params.index)

    def _covariance(self, robust: bool) -> pd.DataFrame:
        if not self._has_two_steps:
            return super()._covariance(robust)
        # The first step assumed normal innovations, which this very model denies.
        first_step = super()._covariance(robust=True)
        with warnings.catch_warnings(action="ignore"):  # the fit itself has given them
            second = self.model.innovations.fit(self.residuals.to_numpy())
        names = [f"{_OF_INNOVATIONS}{name}" for name in second.covariance.index]
        second_step = pd.DataFrame(second.covariance.to_numpy(), index=names, columns=names)
        return pd.concat([first_step, second_step])  # how the two vary together is unknown

    def _remarks(self) -> list[str]:
        if not self._has_two_steps:
            return super()._remarks()
        caution = (
            "The innovations were fitted to the residuals afterwards. Their standard errors do "
            "not allow for that first step."
        )
        return [*super()._remarks(), caution]

    def _dynamics_name(self) -> str:
        """The model without its innovations, such as "EGARCH"."""
        raise NotImplementedError

    def _heading(self) -> str:
        innovations = name_in_words(self.model.innovations)
        return f"{self._dynamics_name()} with {innovations} innovations on {self.returns.name}"


class GarchFit(VolatilityFit):
    """A GARCH, GJR or EGARCH that has been fitted to one series.

    It has all that a fitted margin has, such as ``params``, ``std_errors``, ``var`` and ``es``.

    Attributes
    ----------
    volatility : Series
        Each day's ``sigma``, which was known the evening before. Tomorrow's is ``law.scale``.
    residuals : Series
        Each day's innovation z: the return less its mean, over its volatility.
    persistence, half_life, long_run_volatility : float
        How slowly the volatility returns to its long-run level, and that level.

    Examples
    --------
    >>> returns = rl.to_returns(rl.load_dataset("snapshot")["SP500"].loc["2010":"2019"])
    >>> fit = rl.Garch().fit(returns)
    >>> print(f"{fit.persistence:.2f}, {fit.half_life:.0f} days, {fit.long_run_volatility:.1%}")
    0.96, 18 days, 1.0%
    """

    def _dynamics_name(self) -> str:
        name = {"garch": "GARCH", "gjr": "GJR-GARCH", "egarch": "EGARCH"}[self.model.volatility]
        if isinstance(self.model.mean, str):
            return name
        ar_order, ma_order = self.model.mean
        return f"ARMA({ar_order}, {ma_order})-{name}"

    def _remarks(self) -> list[str]:
        return [*super()._remarks(), self._remark_on_memory()]

    def _remark_on_memory(self) -> str:
        persistence = self.persistence
        if persistence >= 1:
            return f"Persistence {persistence:.4f}: the volatility has no long-run level."
        fading = written_half_life(persistence, self._period)
        memory = f"Persistence {persistence:.4f}, half-life {fading}"
        if persistence >= _NEARLY_PERMANENT:
            return f"{memory}: too slow to tell the long-run volatility."
        level = np.format_float_positional(
            self.long_run_volatility, precision=3, fractional=False, trim="-"
        )
        return f"{memory}, long-run volatility {level} a {self._period} (in the returns' unit)."


class EwmaFit(VolatilityFit):
    """An EWMA volatility that has been run over one series.

    It has all that a fitted margin has, such as ``var`` and ``es``.

    Attributes
    ----------
    volatility : Series
        Each day's ``sigma``, which was known the evening before. Tomorrow's is ``law.scale``.
    residuals : Series
        Each day's return over its volatility.
    persistence, half_life, long_run_volatility : float
        1, infinity and NaN: EWMA expects today's volatility to last.
    """

    @property
    def persistence(self) -> float:
        """1, since EWMA expects all of today's variance to last."""
        return 1.0

    def summary(self) -> pd.DataFrame:
        """The estimates as a table, after the decay, which is given and not estimated.

        Returns
        -------
        DataFrame
            A row for the decay, and one for each parameter of the innovations.

        Examples
        --------
        >>> rl.Ewma().fit([0.01, -0.01] * 20).summary()
                       estimate
        decay (given)      0.94
        """
        table = super().summary()
        given = pd.DataFrame({"estimate": {"decay (given)": self.model.decay}})
        if table.empty:
            return given
        return pd.concat([given, table])

    def _dynamics_name(self) -> str:
        return "EWMA"

    def _remarks(self) -> list[str]:
        fading = written_half_life(self.model.decay, self._period)
        memory = f"A return's weight halves in {fading}. Persistence 1: there is no long-run level."
        return [*super()._remarks(), memory]


def _discretised(law: Law) -> tuple[np.ndarray, np.ndarray]:
    """Quantiles of a distribution, and weights in proportion to the probability around each."""
    p = expit(_LOGITS)
    return law.ppf(p), p * (1 - p)
