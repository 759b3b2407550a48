"""What all results share: labelled parameters, information criteria and a readable display."""

import html
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from pandas.plotting import PlotAccessor
from scipy import special

_MOST_ROWS_SHOWN = 30
# These parameters cannot be 0, or 0 is no special value of theirs, so they have no p-value.
_NOT_TESTED = {"sigma", "scale", "location", "nu", "eta", "lam", "alpha_bar", "delta", "weight"}


def labelled(parts: Iterable[tuple[object, Mapping[str, float]]]) -> dict[str, float]:
    """The parameters of several parts together, each led by its part's name: ``"AAPL mu"``."""
    return {f"{name} {key}": value for name, params in parts for key, value in params.items()}


def _written(value: float) -> str:
    """Four significant digits, but never an exponent for an amount of money or a count."""
    if abs(value) >= 1000:
        return f"{value:,.0f}"
    return f"{value:.4g}"


class Result:
    """Shows itself, as a cell's last line or in a terminal, by a heading over its summary."""

    def summary(self) -> Any:
        """The main figures of the result, as a pandas table."""
        raise NotImplementedError

    def _heading(self) -> str:
        """One line that says what this is a result of."""
        raise NotImplementedError

    def _shown_table(self) -> pd.DataFrame:
        return pd.DataFrame(self.summary())

    def _remarks(self) -> list[str]:
        """Sentences that go under the table."""
        return []

    def __repr__(self) -> str:
        table = self._shown_table().to_string(
            float_format=_written, na_rep="-", max_rows=_MOST_ROWS_SHOWN
        )
        return "\n".join([self._heading(), table, *self._remarks()])

    def _repr_html_(self) -> str:
        table = self._shown_table().to_html(
            float_format=_written, na_rep="–", max_rows=_MOST_ROWS_SHOWN, border=0
        )
        heading = f"<p><strong>{html.escape(self._heading())}</strong></p>"
        remarks = "".join(f"<p>{html.escape(remark)}</p>" for remark in self._remarks())
        # These classes keep MathJax from reading a dollar sign in a name as the start of a formula.
        return f'<div class="tex2jax_ignore mathjax_ignore">{heading}{table}{remarks}</div>'


class FitResult(Result):
    """A model that has been fitted to data.

    Attributes
    ----------
    title : str
        The model and the series.
    params : Series
        The estimates, by name.
    loglik : float
        The log-likelihood at the estimates, or NaN if the model has no density.
    nobs : int
        The number of observations.
    """

    title: str
    params: pd.Series
    loglik: float
    nobs: int

    @property
    def n_params(self) -> int:
        """The number of parameters that were estimated."""
        return len(self.params)

    @property
    def aic(self) -> float:
        """Akaike's information criterion, ``2 * n_params - 2 * loglik``.

        Of several models that were fitted to the same data, prefer the one with the lowest.
        """
        return 2 * self.n_params - 2 * self.loglik

    @property
    def bic(self) -> float:
        """Schwarz's Bayesian information criterion, ``n_params * log(n) - 2 * loglik``.

        Here n is the number of observations in the likelihood. Prefer the model with the lowest.
        It charges more for a parameter than ``aic`` does, and so chooses simpler models.
        """
        return self.n_params * math.log(self._observations_in_likelihood) - 2 * self.loglik

    @property
    def _observations_in_likelihood(self) -> int:
        return self.nobs

    def _without_effect(self, parameter: str) -> float:
        """The value that a p-value tests the parameter against, or NaN if there is none."""
        name = parameter.split()[-1]
        if name in _NOT_TESTED:
            return math.nan
        return 1.0 if name == "skew" else 0.0

    def _p_values(self, errors: pd.Series) -> pd.Series:
        """Wald's two-sided tests, given the standard ``errors``."""
        without_effect = [self._without_effect(name) for name in self.params.index]
        distances = (self.params - without_effect) / errors.reindex(self.params.index)
        return 2 * special.ndtr(-distances.abs())

    def _errors_at_hand(self) -> pd.Series | None:
        """The standard errors, if it has any that are quick to compute."""
        return None

    def estimates(self) -> pd.DataFrame:
        """The table to report: each estimate beside its standard error and its p-value.

        The fit shows itself by this table, and ``rl.export`` writes it.

        Returns
        -------
        DataFrame
            ``summary()`` with the columns ``standard error`` and ``p_value``, if the model has
            them. A p-value tests that the parameter has no effect, as ``p_values`` describes.

        Examples
        --------
        >>> rl.Normal().fit(np.tile([-0.01, 0.03], 50)).estimates().round(4)
               estimate  standard error  p_value
        mu         0.01          0.0020      0.0
        sigma      0.02          0.0014      NaN
        """
        errors = self._errors_at_hand()
        if errors is None:
            return self.summary()
        return self.summary().assign(**{"standard error": errors}, p_value=self._p_values(errors))

    def _shown_table(self) -> pd.DataFrame:
        return self.estimates()

    def summary(self) -> pd.DataFrame:
        """The estimates as a table.

        Returns
        -------
        DataFrame
            One row for each parameter.

        Examples
        --------
        >>> draws = rl.Clayton().with_tau(0.5).sample(2000, seed=0)
        >>> rl.Clayton().fit(draws).summary().round(0)
               estimate
        theta       2.0
        """
        return self.params.to_frame("estimate")

    def _heading(self) -> str:
        return self.title

    def _remarks(self) -> list[str]:
        if not np.isfinite(self.loglik):
            return [f"{self.nobs:,} observations."]
        criteria = f"AIC {self.aic:.2f}, BIC {self.bic:.2f}"
        return [f"{self.nobs:,} observations, log-likelihood {self.loglik:.2f}, {criteria}."]


class _ResultPlot(PlotAccessor):
    """pandas' ``plot``, which draws the result's own picture unless asked for another."""

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        if arguments or set(options) - {"ax"}:
            return super().__call__(*arguments, **options)
        return self._parent._draw(options.get("ax"))


class ResultTable(pd.DataFrame):
    """A result that is a DataFrame, and that can also sum itself up and draw itself.

    Whatever pandas derives from it, such as a selection of rows, is a plain DataFrame.
    A subclass implements ``summary`` and ``_draw``, and lists its own attributes in ``_metadata``.
    """

    @property
    def _constructor(self) -> type[pd.DataFrame]:
        return pd.DataFrame

    def _draw(self, ax: Any) -> Any:
        raise NotImplementedError

    @property
    def plot(self) -> PlotAccessor:
        """Draws the result: ``plot()``, or ``plot(ax=ax)`` on Axes of your own.

        It returns the Axes. With any other argument it is pandas' ``DataFrame.plot``.
        """
        return _ResultPlot(self)
