"""Full maximum likelihood: margins and copula in one optimisation."""

from typing import Any

import numpy as np
import pandas as pd

from reprolib.copulas.base import ParametricCopula, inside
from reprolib.data.returns import checked_returns
from reprolib.distributions.parametric import Parametric
from reprolib.errors import ReprolibError
from reprolib.likelihood import with_gradient
from reprolib.optimiser import minimise
from reprolib.results import FitResult, labelled
from reprolib.risk.copula_model import CopulaModel


class FullFit(FitResult):
    def __init__(self, title: str, params: dict[str, float], loglik: float, nobs: int) -> None:
        self.title, self.params, self.loglik, self.nobs = title, pd.Series(params), loglik, nobs


def fit_full_ml(margin: Parametric, copula: ParametricCopula, returns: Any) -> FullFit:
    """Starts from the two-step (IFM) estimate, with which its ``params`` and ``loglik`` compare directly."""
    if not isinstance(margin, Parametric) or not isinstance(copula, ParametricCopula):
        raise ReprolibError(
            "Full maximum likelihood takes a plain margin such as rl.StudentT() and a single copula."
        )
    table = checked_returns(returns, margin.min_observations)
    two_step, x, names = (
        CopulaModel(margin, copula).fit(table),
        table.to_numpy(),
        list(map(str, table.columns)),
    )
    likelihoods = [margin.likelihood(column) for column in x.T]
    points = [
        *(fit.estimate.point for fit in two_step.margins.values()),
        copula.estimate(two_step.uniforms.to_numpy()).point,
    ]
    start = np.concatenate([point.vector for point in points if point])
    moved = table.index.isin(two_step.uniforms.index)
    cuts = np.cumsum([len(likelihood.bounds) for likelihood in likelihoods])

    def unpack(vector: np.ndarray) -> tuple[list[dict[str, float]], Any]:
        *own, shared = np.split(vector, cuts)
        return [
            each.natural(part) for each, part in zip(likelihoods, own, strict=True)
        ], copula.build(shared, len(names))

    def cost(vector: np.ndarray) -> float:
        margins, joint = unpack(vector)
        pairs = [
            (margin.law(**params), column) for params, column in zip(margins, x.T, strict=True)
        ]
        u = inside(np.column_stack([law.cdf(column) for law, column in pairs]))[moved]
        return -float(
            joint.logpdf(u).sum() + sum(law.logpdf(column).sum() for law, column in pairs)
        ) / len(x)

    bounds = np.vstack(
        [*(likelihood.bounds for likelihood in likelihoods), copula.bounds(len(names))]
    )
    best = minimise(with_gradient(cost, bounds), [start], bounds, 1e-9)
    margins, joint = unpack(best.vector)
    params = labelled(zip(names, margins, strict=True))
    return FullFit(
        f"{copula} with {margin} margins by full ML",
        params | joint.params(names),
        -best.cost * len(x),
        len(x),
    )
