"""The models of the arch package, as margins. arch fits, filters and simulates them."""

import copy
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reprolib.distributions.law import Law
from reprolib.distributions.margin import Estimate, Margin, MarginFit
from reprolib.distributions.stale import refuse_stale
from reprolib.errors import FitError, ReprolibError
from reprolib.numerics.optimiser import report_no_convergence

_MEANS_WITH_REGRESSORS = ("arx", "harx", "ls")
_SET_HERE = ("y", "x", "rescale")
# As in Garch: the volatility stays within these multiples of the sample's standard deviation.
_VOLATILITY_LIMITS = np.array([0.1, 20.0])
_WORST_LOSS_PER_DAY = 0.05  # of log-likelihood, against a constant normal distribution


@dataclass(frozen=True, init=False, repr=False)
class Arch(Margin):
    """Any model of the arch package: higher orders, FIGARCH, APARCH, HARCH and the rest.

    It serves wherever ``rl.Garch`` does: in ``rl.roll`` and ``rl.forecast``, over several days,
    and as a margin of ``rl.CopulaModel``. For a GARCH, GJR or EGARCH of order (1, 1), ``rl.Garch``
    is many times faster.

    Parameters
    ----------
    model : class, optional
        One of the mean models of ``arch.univariate``, such as ``ARCHInMean``, for what
        ``arch.arch_model`` cannot build.
    **options
        The keywords of that class, or else those of ``arch.arch_model``: ``vol``, ``p``, ``o``,
        ``q``, ``power``, ``dist``, ``mean`` and ``lags``. With the ``mean`` "ARX", "HARX" or "LS",
        the regressors are the ``covariates`` of the day before.

    Notes
    -----
    **Units.** arch's optimiser needs returns of about size 1. So they are multiplied by the
    nearest power of ten, which for daily fractions is 100, and ``params`` are for those. The
    volatility, VaR, ES and the log-likelihood are in the unit of the returns.

    **Limits.** Forecasts of one day's volatility stay between 0.1 and 20 standard deviations of the
    sample. A fit that is clearly worse than a constant normal distribution counts as failed.

    References
    ----------
    Sheppard, K. and others. arch: autoregressive conditional heteroskedasticity and other tools
    for financial econometrics. doi:10.5281/zenodo.593254.

    Examples
    --------
    >>> returns = rl.to_returns(rl.load_dataset("snapshot")["SP500"].loc["2010":"2019"])
    >>> fit = rl.Arch(vol="FIGARCH", dist="t").fit(returns)
    >>> list(fit.params.index)
    ['mu', 'omega', 'phi', 'd', 'beta', 'nu']
    >>> print(f"{fit.var(0.99):.1%}")
    1.3%
    """

    model: Callable[..., Any] | None
    options: dict[str, Any]

    min_observations = 100

    def __init__(self, model: Callable[..., Any] | None = None, **options: Any) -> None:
        if model is not None and not callable(model):
            raise ReprolibError(
                "rl.Arch takes the keywords of arch.arch_model, as in rl.Arch(vol='FIGARCH'), or "
                f"a class of arch.univariate and its keywords, not a {type(model).__name__}."
            )
        for name in _SET_HERE:
            if name in options:
                raise ReprolibError(
                    f"rl.Arch sets {name} itself, from the returns and the covariates that you "
                    "pass to fit or rl.roll. Leave it out."
                )
        object.__setattr__(self, "model", model)
        object.__setattr__(self, "options", options)
        try:
            self._unfitted(None)
        except (TypeError, ValueError) as error:
            raise ReprolibError(f"arch refuses these options: {error}. Correct them.") from None

    def __repr__(self) -> str:
        arguments = [] if self.model is None else [getattr(self.model, "__name__", "model")]
        for name, value in self.options.items():
            is_of_arch = type(value).__module__.startswith("arch.")  # its repr holds an address
            arguments.append(f"{name}={value}" if is_of_arch else f"{name}={value!r}")
        return f"Arch({', '.join(arguments)})"

    @property
    def uses_covariates(self) -> bool:
        """Whether its mean has regressors."""
        return str(self.options.get("mean", "")).lower() in _MEANS_WITH_REGRESSORS

    @property
    def _has_arma_mean(self) -> bool:
        return bool(np.any(self.options.get("lags", 0)))

    def estimate(
        self,
        x: np.ndarray,
        previous: Estimate | None = None,
        covariates: pd.DataFrame | None = None,
    ) -> Estimate:
        """Fits checked returns. It starts afresh, so that it finds just what arch finds."""
        multiplier = _multiplier(x)
        result = self._fitted(x, covariates)
        if result.convergence_flag:
            report_no_convergence()
        fitted = result.model
        shapes = fitted.distribution.num_params
        if shapes:
            refuse_stale(x)
        y = multiplier * x
        _require_a_sound_fit(result, y)
        params = result.params.to_numpy()
        dynamics: Any = _ArchDynamics(
            model=self,
            params=params,
            multiplier=multiplier,
            backcast=fitted.volatility.backcast(fitted.resids(fitted.starting_values())),
            variance_limits=(_VOLATILITY_LIMITS * y.std()) ** 2,
            mean=float(y.mean()),
        )
        if self.uses_covariates:
            dynamics = _OneDayDynamics(dynamics)
        return Estimate(
            params=result.params.to_dict(),
            loglik=result.loglikelihood + result.nobs * math.log(multiplier),
            law=_ArchLaw(fitted.distribution, params[len(params) - shapes :]),
            dynamics=dynamics,
        )

    def _unfitted(self, y: np.ndarray | None, covariates: pd.DataFrame | None = None) -> Any:
        """arch's model of ``y``. The ``covariates`` may lack the row of its last day."""
        from arch import arch_model  # only here, since it takes long to import

        options = copy.deepcopy(self.options)  # arch changes the objects that it is given
        if y is not None and covariates is not None:
            # The first day has no yesterday. It takes its own row, and is never a forecast.
            yesterdays = np.maximum(np.arange(len(y)) - 1, 0)
            options["x"] = covariates.iloc[yesterdays].reset_index(drop=True)
        return (self.model or arch_model)(y, rescale=False, **options)

    def _fitted(self, x: np.ndarray, covariates: pd.DataFrame | None, robust: bool = False) -> Any:
        unfitted = self._unfitted(_multiplier(x) * x, covariates)
        kind = "robust" if robust else "classic"
        try:
            with warnings.catch_warnings(action="ignore"):  # of trial points; the end is checked
                return unfitted.fit(disp="off", show_warning=False, cov_type=kind)
        except ValueError as error:
            raise FitError(f"arch says: {error}") from None

    def _fit_class(self) -> type[MarginFit]:
        return ArchFit


def _multiplier(x: np.ndarray) -> float:
    """The power of ten that brings the standard deviation nearest to 1."""
    return 10.0 ** round(-math.log10(x.std()))


def _require_a_sound_fit(result: Any, y: np.ndarray) -> None:
    """arch's optimiser now and then reports success far from any peak, above all for EGARCH."""
    constant_normal = -(math.log(2 * math.pi * y.var()) + 1) / 2
    if not result.loglikelihood / result.nobs > constant_normal - _WORST_LOSS_PER_DAY:
        raise FitError("arch's optimiser ended at a worse fit than a constant volatility has")


@dataclass(frozen=True)
class _ArchDynamics:
    """A model of arch with known ``params``. All else is for the returns times ``multiplier``."""

    model: Arch
    params: np.ndarray
    multiplier: float
    backcast: Any
    variance_limits: np.ndarray
    mean: float

    def filter(
        self, x: np.ndarray, covariates: pd.DataFrame | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        unknown_return = 0.0  # of the day after, whose location and scale do not depend on it
        y = np.append(self.multiplier * x, unknown_return)
        fixed = self._fixed(y, covariates)
        # A mean with lags says nothing of the first days. They get the sample's mean.
        location = np.nan_to_num(y - np.asarray(fixed.resid), nan=self.mean)
        scale = pd.Series(fixed.conditional_volatility).bfill().to_numpy()
        scale = scale.clip(*np.sqrt(self.variance_limits))
        return location / self.multiplier, scale / self.multiplier

    def paths(self, x: np.ndarray, innovations: np.ndarray) -> np.ndarray:
        days, draws = innovations.shape
        try:
            forecast = self._fixed(self.multiplier * x).forecast(
                horizon=days,
                method="simulation",
                simulations=draws,
                rng=lambda _: innovations.T,
                reindex=False,
            )
        except NotImplementedError:
            raise ReprolibError(
                f"arch cannot simulate several days of {self.model}. Use horizon=1."
            ) from None
        return forecast.simulations.values[-1].T / self.multiplier

    def _fixed(self, y: np.ndarray, covariates: pd.DataFrame | None = None) -> Any:
        unfitted = self.model._unfitted(y, covariates)
        # arch would take its first variance and its limits from all of y, also from later days.
        unfitted.volatility.backcast = lambda _: self.backcast
        unfitted.volatility.variance_bounds = lambda shocks, *_, **__: np.tile(
            self.variance_limits, (len(shocks), 1)
        )
        return unfitted.fix(self.params)


@dataclass(frozen=True)
class _OneDayDynamics:
    """Dynamics with regressors. They have no ``paths``, since later regressors are unknown."""

    dynamics: _ArchDynamics

    def filter(self, x: np.ndarray, covariates: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        return self.dynamics.filter(x, covariates)


@dataclass(frozen=True, repr=False)
class _ArchLaw(Law):
    """One of arch's distributions, with mean 0 and variance 1."""

    distribution: Any
    shapes: np.ndarray

    def _logpdf(self, x: np.ndarray) -> np.ndarray:
        return self.distribution.loglikelihood(self.shapes, x, np.ones(len(x)), individual=True)

    def _cdf(self, x: np.ndarray) -> np.ndarray:
        return self.distribution.cdf(x, self.shapes)

    def _ppf(self, p: np.ndarray) -> np.ndarray:
        return self.distribution.ppf(p, self.shapes)

    def _partial_mean(self, p: np.ndarray) -> np.ndarray:
        return np.array([self.distribution.partial_moment(1, z, self.shapes) for z in self._ppf(p)])

    def _name(self) -> str:
        return self.distribution.name

    def _shape(self) -> dict[str, float]:
        return dict(zip(self.distribution.parameter_names(), self.shapes, strict=True))


class ArchFit(MarginFit):
    """A model of the arch package that has been fitted to one series.

    It has all that a fitted margin has, such as ``params``, ``std_errors``, ``volatility``,
    ``var`` and ``es``. The parameters have arch's names.
    """

    model: Arch

    def plot(self, which: str | None = None, *, ax: Any = None) -> Any:
        """Draws the volatility through time, two checks of the model, and its news impact.

        Parameters
        ----------
        which : {"volatility", "autocorrelation", "qq", "news impact"}, optional
            One panel alone, as for ``rl.Garch``.
        ax : Axes or sequence of Axes, optional
            Where to draw. One Axes gets the volatility, unless ``which`` names another panel.

        Returns
        -------
        Axes or ndarray of Axes
            The panel, or all of them. A model with covariates has no news impact.

        Examples
        --------
        >>> returns = rl.to_returns(rl.load_dataset("snapshot")["SP500"].loc["2015":"2019"])
        >>> rl.Arch(p=2).fit(returns).plot("volatility").get_ylabel()
        'volatility per day (%)'
        """
        from reprolib.plots.volatilities import plot_volatility_fit

        return plot_volatility_fit(self, which, ax)

    def _covariance(self, robust: bool) -> pd.DataFrame:
        return self.model._fitted(self._x, self._covariates, robust).param_cov

    def _remarks(self) -> list[str]:
        multiplier = _multiplier(self._x)
        if multiplier == 1:
            return super()._remarks()
        return [f"The parameters are for the returns times {multiplier:g}.", *super()._remarks()]
