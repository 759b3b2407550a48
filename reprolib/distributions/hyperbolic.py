"""Fitting the generalized hyperbolic family and its named members."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from reprolib.distributions import hyperbolic_kernels
from reprolib.distributions.hyperbolic_law import HyperbolicLaw, mixing_mean
from reprolib.distributions.law import Law, Scaled
from reprolib.distributions.margin import Constant, Estimate, Margin, MarginFit
from reprolib.distributions.stale import refuse_stale
from reprolib.errors import ReprolibError, require_choice
from reprolib.likelihood import Likelihood, rescaled
from reprolib.optimiser import Point

_SHIFT = (
    0.05  # the optimiser moves log(alpha_bar + shift), which stays sensitive near the limits at 0
)
_ANY, _LIMIT = (1e-5, 1e4), (1e-9, 1e-9)
_SPIKE_FLOOR = 0.05
# Ranges of lambda and alpha_bar. Below lambda = 0.5 the variance gamma likelihood is unbounded.
_FAMILIES = {
    "gh": ((-25.0, 25.0), _ANY),
    "hyperbolic": ((1.0, 1.0), _ANY),
    "nig": ((-0.5, -0.5), _ANY),
    "vg": ((0.6, 25.0), _LIMIT),
    "skewed-t": ((-25.0, -1.01), _LIMIT),
}


@dataclass(frozen=True)
class GeneralizedHyperbolic(Margin):
    """``mu + gamma W + sigma sqrt(W) Z`` with W generalized inverse Gaussian of mean 1, as in R's ghyp.

    ``family`` is ``"gh"`` (all five parameters), ``"hyperbolic"`` (lambda 1), ``"nig"`` (lambda -1/2), or a limit
    with ``alpha_bar = 0``: ``"vg"`` (variance gamma) or ``"skewed-t"`` (``nu = -2 lambda``).
    """

    family: str = "gh"

    order_matters = False

    def __post_init__(self) -> None:
        require_choice("generalized hyperbolic family", self.family, _FAMILIES)

    @staticmethod
    def law(
        lam: float, alpha_bar: float, mu: float = 0.0, sigma: float = 1.0, gamma: float = 0.0
    ) -> Law:
        if alpha_bar < 0 or sigma <= 0:
            raise ReprolibError(
                f"alpha_bar must be 0 or more and sigma positive, not {alpha_bar} and {sigma}."
            )
        return Scaled(HyperbolicLaw(lam, alpha_bar, gamma / sigma), mu, sigma)

    @staticmethod
    def from_alpha_delta(
        lam: float, alpha: float, beta: float, delta: float, mu: float = 0.0
    ) -> dict[str, float]:
        """Barndorff-Nielsen's parameters as the arguments of ``law``."""
        if delta < 0 or alpha < abs(beta) * (1 - 1e-12):
            raise ReprolibError(
                f"delta must be 0 or more and alpha at least |beta|, not {delta}, {alpha} and {beta}."
            )
        psi = alpha**2 - beta**2 if alpha > abs(beta) * (1 + 1e-12) else 0.0
        mean = mixing_mean(lam, delta**2, psi)
        return {
            "lam": lam,
            "alpha_bar": delta * psi**0.5,
            "mu": mu,
            "sigma": mean**0.5,
            "gamma": beta * mean,
        }

    @staticmethod
    def to_alpha_delta(
        lam: float, alpha_bar: float, mu: float, sigma: float, gamma: float
    ) -> dict[str, float]:
        chi, psi = HyperbolicLaw(lam, alpha_bar, 0.0).chi_psi
        beta = gamma / sigma**2
        alpha = math.sqrt(psi / sigma**2 + beta**2)
        return {"lam": lam, "alpha": alpha, "beta": beta, "delta": sigma * math.sqrt(chi), "mu": mu}

    def likelihood(self, x: np.ndarray) -> Likelihood:
        centre, unit = float(x.mean()), float(x.std())
        y = rescaled(x, unit, centre)
        lam_range, alpha_bar_range = _FAMILIES[self.family]

        # The mean mu + gamma is a coordinate in place of mu, which trades off against gamma.
        def unpack(vector: np.ndarray) -> tuple[float, float, float, float, float]:
            lam, shifted, mean, log_sigma, gamma = vector.tolist()
            return (
                lam,
                max(math.exp(shifted) - _SHIFT, 1e-9),
                mean - gamma,
                math.exp(log_sigma),
                gamma,
            )

        def objective(vector: np.ndarray) -> tuple[float, np.ndarray]:
            lam, alpha_bar, mu, sigma, gamma = unpack(vector)
            value, *slope = hyperbolic_kernels.loglik(y, lam, alpha_bar, mu, sigma, gamma).tolist()
            by_alpha_bar = 0.0 if alpha_bar_range == _LIMIT else slope[1] * (alpha_bar + _SHIFT)
            return -value, -np.array(
                [slope[0], by_alpha_bar, slope[2], slope[3] * sigma, slope[4] - slope[2]]
            )

        def natural(vector: np.ndarray) -> dict[str, float]:
            lam, alpha_bar, mu, sigma, gamma = unpack(vector)
            params = {"lam": lam, "alpha_bar": alpha_bar, "mu": centre + unit * mu}
            params |= {"sigma": unit * sigma, "gamma": unit * gamma}
            if alpha_bar_range != _LIMIT:
                return params
            near = self.to_alpha_delta(**params)
            return self.from_alpha_delta(
                **near | ({"delta": 0.0} if lam > 0 else {"alpha": abs(near["beta"])})
            )

        def by_day(vector: np.ndarray) -> np.ndarray:
            return self.law(*unpack(vector)).logpdf(y)

        bounds = np.array(
            [lam_range, np.log(np.add(alpha_bar_range, _SHIFT)), (-3, 3), (-3, 3), (-10, 10)]
        )
        lams = dict.fromkeys(np.clip([-2.0, 1.5], *lam_range))
        starts = [np.array([lam, 0, 0, 0, 0]) for lam in lams]
        return Likelihood(
            objective, starts, bounds, natural, len(x), unit, tolerance=1e-9, by_day=by_day
        )

    def estimate(self, x: np.ndarray, previous: Estimate | None = None) -> Estimate:
        refuse_stale(x)
        likelihood = self.likelihood(x)
        starts: list[np.ndarray | Point] | None = None
        if previous and previous.point:
            # The likelihood often peaks on both sides of lambda = 0, so the other side is tried afresh.
            starts = [
                previous.point,
                *(start for start in likelihood.starts if start[0] * previous.params["lam"] <= 0),
            ]
        point, loglik = likelihood.maximise(starts)
        params = likelihood.natural(point.vector)
        if (
            self.family == "gh"
            and -1 < params["lam"] < 0.6
            and params["alpha_bar"] < _SPIKE_FLOOR / 10
        ):
            # This corner holds a spike of unbounded likelihood on one observation, not an estimate.
            bounds = likelihood.bounds.copy()
            bounds[1, 0] = math.log(_SPIKE_FLOOR + _SHIFT)
            point, loglik = replace(likelihood, bounds=bounds).maximise()
        elif (
            previous is None
            and 0.6 <= params["lam"] < 1
            and params["alpha_bar"] < _SPIKE_FLOOR / 10
        ):
            # The density has a cusp at mu, so the likelihood peaks at each observation near it.
            gaps = (np.unique(x) - params["mu"]) / likelihood.unit
            moves = [0.0, *gaps[np.argsort(np.abs(gaps))[:8]]]
            point, loglik = likelihood.maximise(
                [point.vector + move * np.eye(5)[2] for move in moves]
            )
        params = likelihood.natural(point.vector)
        law = HyperbolicLaw(params["lam"], params["alpha_bar"], params["gamma"] / params["sigma"])
        return Estimate(params, loglik, law, Constant(params["mu"], params["sigma"]), point)

    def _fit_class(self) -> type[MarginFit]:
        return HyperbolicFit


class HyperbolicFit(MarginFit):
    model: GeneralizedHyperbolic

    @property
    def n_params(self) -> int:
        return 5 if self.model.family == "gh" else 4

    @property
    def alpha_delta(self) -> pd.Series:
        """The estimate in Barndorff-Nielsen's parameters."""
        return pd.Series(self.model.to_alpha_delta(**self.estimate.params))

    @property
    def shape_triangle(self) -> pd.Series:
        """Steepness ``xi = (1 + alpha_bar)^(-1/2)`` and asymmetry ``chi = xi beta / alpha``: ``|chi| <= xi <= 1``."""
        xi = (1 + self.params["alpha_bar"]) ** -0.5
        return pd.Series(
            {"chi": xi * self.alpha_delta["beta"] / self.alpha_delta["alpha"], "xi": xi}
        )
