"""Peaks over threshold: generalized Pareto tails on an empirical body."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import integrate, stats

from reprolib.data.returns import checked_sample, only_series
from reprolib.distributions.extreme_laws import ParetoTail, extreme_cost
from reprolib.distributions.law import Law, tail_probability
from reprolib.distributions.margin import Constant, Estimate, Margin, MarginFit
from reprolib.errors import FitError, ReprolibError
from reprolib.likelihood import Likelihood, rescaled, with_gradient
from reprolib.optimiser import Point

_FEWEST_EXCESSES = 10


def excess_likelihood(values: np.ndarray, threshold: float) -> Likelihood:
    excesses = values[values > threshold] - threshold
    if len(excesses) < _FEWEST_EXCESSES:
        raise FitError(
            f"only {len(excesses)} values pass the threshold for losses, and {_FEWEST_EXCESSES} are needed; "
            "lower the threshold or use more days"
        )
    unit = float(excesses.mean())
    y = rescaled(excesses, unit)
    return Likelihood(
        with_gradient(
            lambda vector: extreme_cost(y, 0.0, np.exp(vector[0]), vector[1], maxima=False)
        ),
        [np.array([0.0, 0.1])],
        np.array(
            [(-10, 3), (-0.5, 4)]
        ),  # below shape -0.5 maximum likelihood loses its usual properties
        lambda vector: {"scale": unit * float(np.exp(vector[0])), "shape": float(vector[1])},
        len(y),
        unit,
        by_day=lambda vector: stats.genpareto.logpdf(y, vector[1], scale=np.exp(vector[0])),
    )


@dataclass(frozen=True)
class SplicedLaw(Law):
    losses: ParetoTail
    gains: ParetoTail
    body: np.ndarray  # from one threshold to the other, rising

    @property
    def has_mean(self) -> bool:
        return max(self.losses.shape, self.gains.shape) < 1

    @property
    def _body_shares(self) -> np.ndarray:
        return np.linspace(self.losses.rate, 1 - self.gains.rate, len(self.body))

    def _cdf(self, x: np.ndarray) -> np.ndarray:
        p = np.interp(x, self.body, self._body_shares)
        low, high = x < self.body[0], x > self.body[-1]
        p[low], p[high] = self.losses.survival(-x[low]), 1 - self.gains.survival(x[high])
        return p

    def _ppf(self, p: np.ndarray) -> np.ndarray:
        x = np.interp(p, self._body_shares, self.body)
        low, high = p < self.losses.rate, 1 - p < self.gains.rate
        x[low], x[high] = -self.losses.level(p[low]), self.gains.level(1 - p[high])
        return x

    def _partial_mean(self, p: np.ndarray) -> np.ndarray:
        in_tail = np.minimum(p, self.losses.rate)
        shares = self._body_shares
        at_knots = integrate.cumulative_trapezoid(self.body, shares, initial=0)
        knot = np.maximum(np.searchsorted(shares, p) - 1, 0)
        body = (
            at_knots[knot]
            + np.maximum(p - shares[knot], 0)
            * (self.body[knot] + np.interp(p, shares, self.body))
            / 2
        )
        return body - in_tail * self.losses.mean_beyond(in_tail)

    def sampler(self) -> Callable[[np.ndarray], np.ndarray]:
        return self._ppf


@dataclass(frozen=True)
class PeaksOverThreshold(Margin):
    """A generalized Pareto law for the losses beyond their ``quantile`` (linearly interpolated), and one for gains.

    ``params`` and ``loglik`` describe the losses. Between the thresholds the law is the sample's own. So it is
    for the gains if too few of them pass their threshold, as in data that holds losses only.
    """

    quantile: float = 0.9

    order_matters = False

    def __post_init__(self) -> None:
        if tail_probability(self.quantile) == 0.5:
            raise ReprolibError("The threshold's quantile must be above 0.5.")

    def likelihood(self, x: np.ndarray) -> Likelihood:
        return excess_likelihood(-x, float(np.quantile(-x, self.quantile)))

    def _tail(self, values: np.ndarray) -> tuple[ParetoTail, Point, float]:
        threshold = float(np.quantile(values, self.quantile))
        likelihood = excess_likelihood(values, threshold)
        point, loglik = likelihood.maximise()
        tail = ParetoTail(
            threshold, likelihood.observations / len(values), **likelihood.natural(point.vector)
        )
        return tail, point, loglik

    def estimate(self, x: np.ndarray, previous: Estimate | None = None) -> Estimate:
        unit = float(x.std())
        z = rescaled(x, unit)
        losses, point, loglik = self._tail(-z)
        try:
            gains, _, _ = self._tail(z)
            inside = np.sort(z[(z > -losses.threshold) & (z < gains.threshold)])
        except FitError:
            gains = ParetoTail(
                threshold=float(z.max()), rate=0.0, scale=1.0, shape=0.0
            )  # an empty tail
            inside = np.sort(z[z >= -losses.threshold])
        law = SplicedLaw(
            losses, gains, np.concatenate([[-losses.threshold], inside, [gains.threshold]])
        )
        loglik -= losses.rate * len(x) * np.log(unit)
        return Estimate(
            {"scale": unit * losses.scale, "shape": losses.shape},
            loglik,
            law,
            Constant(0, unit),
            point,
        )

    def _fit_class(self) -> type[MarginFit]:
        return ThresholdFit


class ThresholdFit(MarginFit):
    model: PeaksOverThreshold

    @property
    def threshold(self) -> float:
        return float(np.quantile(-self.returns, self.model.quantile))

    @property
    def excesses(self) -> pd.Series:
        """How far each loss beyond the threshold went past it."""
        return -self.returns[-self.returns > self.threshold] - self.threshold

    @property
    def excess_law(self) -> Any:
        """The fitted GPD as a frozen scipy distribution."""
        return stats.genpareto(self.params["shape"], scale=self.params["scale"])


def threshold_diagnostics(returns: Any, thresholds: Sequence[float]) -> pd.DataFrame:
    """By loss threshold: mean excess, GPD shape and modified scale (scale - shape * threshold), with standard errors.

    Above a good threshold the first is linear and the other two are flat.
    """
    losses = -only_series(checked_sample(returns, _FEWEST_EXCESSES, order_matters=False)).to_numpy()
    rows = {}
    for threshold in thresholds:
        excesses = losses[losses > threshold] - threshold
        likelihood = excess_likelihood(losses, threshold)
        vector = likelihood.maximise()[0].vector
        params, covariance = likelihood.natural(vector), likelihood.covariance(vector).to_numpy()
        contrast = np.array([1, -threshold])
        rows[threshold] = {
            "excesses": len(excesses),
            "mean excess": excesses.mean(),
            "mean excess se": stats.sem(excesses),
            "shape": params["shape"],
            "shape se": np.sqrt(covariance[1, 1]),
            "modified scale": params["scale"] - params["shape"] * threshold,
            "modified scale se": np.sqrt(contrast @ covariance @ contrast),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("threshold")
