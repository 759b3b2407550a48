"""The margin of Choroś's backtest."""

from dataclasses import dataclass

import numpy as np

from reprolib.distributions.margin import Constant, Estimate, Margin
from reprolib.distributions.standard_laws import StudentLaw


@dataclass(frozen=True)
class MomentT(Margin):
    """The sample mean plus the sample deviation times a textbook t, whose variance is ``nu / (nu - 2)`` and not 1."""

    nu: float

    order_matters = False

    def estimate(self, x: np.ndarray, previous: Estimate | None = None) -> Estimate:
        mu, sigma, law = float(x.mean()), float(x.std(ddof=1)), StudentLaw(self.nu)
        loglik = float(law.logpdf((x - mu) / sigma).sum() - len(x) * np.log(sigma))
        return Estimate({"mu": mu, "sigma": sigma}, loglik, law, Constant(mu, sigma))
