"""Any margins joined by any copula."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reprolib.copulas.base import METHODS, Copula, CopulaEstimate, inside
from reprolib.copulas.dependence import pseudo_observations
from reprolib.copulas.elliptical import GaussianCopula, TCopula
from reprolib.copulas.fundamental import Independence
from reprolib.distributions.empirical import Empirical
from reprolib.distributions.margin import Estimate, Margin
from reprolib.errors import ReprolibError, require_choice, require_count
from reprolib.risk.portfolio_fit import PortfolioFit
from reprolib.risk.simulation import simulate_portfolio, simulated_risk
from reprolib.risk.task import (
    MARGIN_FALLBACK,
    Attempt,
    PortfolioModel,
    Risk,
    Task,
    WindowResult,
    fit_in_turn,
    fit_margin_in_turn,
)
from reprolib.risk.weights import require_each_asset
from reprolib.volatility.joint import JointEstimate, MultivariateFilter, Separate


class _Margins(NamedTuple):
    """The margins of one window, with each fit that fell back: its part, the cause and the fallback."""

    joint: JointEstimate
    fallbacks: list[tuple[str, str, str]]
    converged: bool


@dataclass(frozen=True)
class CopulaModel(PortfolioModel):
    """``margins`` is one margin for every asset, a mapping from each asset to its own, ``rl.Dcc`` or ``rl.GoGarch``.

    ``method`` fits the copula: ``"ifm"`` to the margins' probabilities, ``"cml"`` to the ranks of their residuals,
    ``"tau"`` by inverting Kendall's tau. VaR and ES come from ``draws`` simulated days.
    """

    margins: Margin | Mapping[Any, Margin] | MultivariateFilter
    copula: Copula = TCopula()
    draws: int = 100_000
    method: str = "ifm"

    def __post_init__(self) -> None:
        if isinstance(self.margins, Mapping):
            object.__setattr__(
                self, "margins", {str(name): margin for name, margin in self.margins.items()}
            )
        if not isinstance(self.margins, MultivariateFilter) and not all(
            isinstance(m, Margin) for m in self._specs
        ):
            raise ReprolibError(
                f"margins must be models such as rl.Garch() or rl.StudentT(), not {self.margins!r}."
            )
        if not isinstance(self.copula, Copula):
            raise ReprolibError(
                f"copula must be a copula such as rl.TCopula(), not {self.copula!r}."
            )
        require_count("draws", self.draws, 100)
        require_choice("copula fitting method", self.method, METHODS)

    @property
    def _specs(self) -> list[Any]:
        return list(self.margins.values()) if isinstance(self.margins, Mapping) else [self.margins]

    @property
    def windows_per_task(self) -> int:
        return self.copula.windows_per_task

    @property
    def min_observations(self) -> int:
        return max(spec.min_observations for spec in self._specs)

    @property
    def simulated_draws(self) -> int:
        return self.draws

    @property
    def order_matters(self) -> bool:
        return any(
            isinstance(spec, MultivariateFilter) or spec.order_matters for spec in self._specs
        )

    def margins_of(self, names: list[str]) -> list[Margin]:
        if isinstance(self.margins, Mapping):
            require_each_asset("margins", list(self.margins), pd.Index(names))
            return [self.margins[name] for name in names]
        return self._specs * len(names)

    def uniforms(
        self, joint: JointEstimate, x: np.ndarray, first: int = 0
    ) -> tuple[np.ndarray, np.ndarray]:
        """What the copula is fitted to, and the rows of ``x`` from ``first`` on that it comes from.

        Days on which no price moved are left out. They are holidays, and a copula would read them as lockstep.
        """
        rows = first + np.flatnonzero(x[first:].any(axis=1))
        rows = rows if len(rows) >= 10 else np.arange(first, len(x))
        residuals = joint.residuals(x)[rows]
        if self.method != "ifm":
            return pseudo_observations(residuals), rows
        return inside(
            np.column_stack([law.cdf(z) for law, z in zip(joint.laws, residuals.T, strict=True)])
        ), rows

    def fit(
        self, returns: Any, *, kind: str | None = None, unit: str | None = None
    ) -> PortfolioFit:
        """Fits the margins and then the copula to a table of returns, one column an asset.

        ``kind`` and ``unit`` are as in ``rl.forecast``. The result has ``risk``, ``var``, ``es``,
        ``simulate`` and ``es_contributions``, for the days after the last return.
        """
        return PortfolioFit(self, returns, kind, unit)

    def run(self, task: Task) -> list[WindowResult]:
        spans = list(dict.fromkeys((window.start, window.end) for window in task.windows))
        margins = dict(zip(spans, self._fit_margins(task, spans), strict=True))
        fitted = [margins[window.start, window.end] for window in task.windows]
        copulas = task.cache.remember(
            partial(self._fit_copulas, task, [each.joint for each in fitted]),
            *(type(self), self.margins, self.copula, self.method, task.x, task.names, task.windows),
        )
        results = []
        for window, (joint, fallbacks, converged), attempt in zip(
            task.windows, fitted, copulas, strict=True
        ):
            copula = attempt.estimate
            days = task.days(window)
            samples = simulate_portfolio(
                *(
                    joint,
                    copula.law,
                    task.x[window.start :],
                    days - window.start,
                    task.weights[days],
                ),
                draws=self.draws,
                horizon=task.horizon,
                kind=task.kind,
                rng=task.rng(window),
            )
            risk = self.read_risk(samples, joint, task, days)
            failed = (
                [("copula", attempt.cause, "a Gaussian copula from Kendall's tau")]
                if attempt.cause
                else []
            )
            result = WindowResult(
                risk,
                fallbacks + failed,
                copula=copula.law,
                boundary=copula.boundary,
                converged=converged and attempt.converged,
                finest_tail=joint.finest_tail if task.horizon == 1 else 0.0,
            )
            results.append(result)
        return results

    def read_risk(
        self, samples: np.ndarray, joint: JointEstimate, task: Task, days: np.ndarray
    ) -> Risk:
        """VaR and ES from the simulated returns of each of ``days``, which it reorders."""
        return simulated_risk(
            samples, task.shares, task.realized[days], joint, task.weights[days], task.kind
        )

    def _fit_margins(self, task: Task, spans: list[tuple[int, int]]) -> list[_Margins]:
        x = task.x[: spans[-1][1]]
        if isinstance(self.margins, MultivariateFilter):
            self.margins.require_several(task.names)
            compute = partial(
                fit_in_turn, self.margins.estimate, _historical, [x[a:b] for a, b in spans]
            )
            fits: list[Attempt[JointEstimate]] = task.cache.remember(
                compute, self.margins, x, spans
            )
            return [_margins(attempt.estimate, {"margins": attempt}) for attempt in fits]
        # Each asset is cached by itself, so portfolios and copulas that share it share its fits.
        by_asset: list[list[Attempt[Estimate]]] = [
            task.cache.remember(
                partial(fit_margin_in_turn, margin, [column[a:b] for a, b in spans]),
                margin,
                column,
                spans,
            )
            for margin, column in zip(self.margins_of(task.names), x.T, strict=True)
        ]
        return [
            _margins(
                Separate(tuple(attempt.estimate for attempt in row)),
                dict(zip(task.names, row, strict=True)),
            )
            for row in zip(*by_asset, strict=True)
        ]

    def _fit_copulas(
        self, task: Task, joints: list[JointEstimate]
    ) -> list[Attempt[CopulaEstimate]]:
        copula = self.copula if len(task.names) > 1 else Independence()
        samples = (
            self.uniforms(
                joint, task.x[window.start : window.first], window.copula_start - window.start
            )[0]
            for window, joint in zip(task.windows, joints, strict=True)
        )
        return fit_in_turn(
            lambda u, previous: copula.estimate(u, self.method == "tau", previous),
            lambda u: GaussianCopula().estimate(u, by_tau=True),
            samples,
        )


def _margins(joint: JointEstimate, attempts: Mapping[str, Attempt[Any]]) -> _Margins:
    fallbacks = [
        (part, attempt.cause, MARGIN_FALLBACK)
        for part, attempt in attempts.items()
        if attempt.cause
    ]
    return _Margins(joint, fallbacks, all(attempt.converged for attempt in attempts.values()))


def _historical(x: np.ndarray) -> JointEstimate:
    return Separate(tuple(Empirical().estimate(column) for column in x.T))
