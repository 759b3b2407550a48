"""A copula that has been fitted to data."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from reprolib.copulas.dependence import kendall_matrix
from reprolib.copulas.law import CopulaLaw
from reprolib.copulas.standard_errors import are_ranks, bootstrap_errors, sandwich_errors
from reprolib.results import FitResult

# The sandwich takes a second or so for this many, which a t copula of five series has.
_MOST_ERRORS_UNASKED = 11
_AT_INDEPENDENCE = {"Clayton": 0.0, "Frank": 0.0, "AliMikhailHaq": 0.0, "Gumbel": 1.0, "Joe": 1.0}
_MOST_LETTERS_OF_NAMES = 45  # so that a heading fits on a line


class CopulaFit(FitResult):
    """A copula that has been fitted to several series. A family's ``fit`` returns it.

    Attributes
    ----------
    law : CopulaLaw
        The fitted distribution, with ``sample``, ``cdf``, ``pdf``, ``tau`` and
        ``tail_dependence``.
    params : Series
        The estimates, by name.
    loglik : float
        The log-likelihood of the copula alone, without the margins. Independence has 0.
    aic, bic : float
        Of several copulas that were fitted to the same data, prefer the one with the lowest.
    nobs : int
        The number of days.
    names : list of str
        The series, in the order of the distribution's columns.
    model : Copula
        The family that was fitted.
    title : str
        The model and the series.

    Examples
    --------
    >>> prices = rl.load_dataset("snapshot").loc["2015":"2018", ["KO", "PEP"]]
    >>> fit = rl.TCopula().fit(rl.to_returns(prices), method="cml")
    >>> round(fit.law.tau(), 1)
    0.5
    """

    def __init__(
        self, model: Any, law: CopulaLaw, u: np.ndarray, names: list[str], by_tau: bool = False
    ) -> None:
        self.model = model
        self.law = law
        self.names = names
        self.nobs = len(u)
        self.title = f"{model} on {', '.join(names)}"
        self.params = pd.Series(law.params(names), dtype=float)
        log_densities = law.logpdf(u)
        # A Fréchet bound has no density. It gives infinities of both signs, whose sum is NaN.
        with np.errstate(invalid="ignore"):
            self.loglik = float(log_densities.sum())
        self._uniforms = u
        self._by_tau = by_tau

    @cached_property
    def std_errors(self) -> pd.Series:
        """How much each estimate would vary from sample to sample; NaN for one on its bound.

        If the copula was fitted to ranks, they allow for that first step (Genest, Ghoudi and
        Rivest, 1995). If it was fitted to probabilities, they take those as known, and so do not
        allow for the estimation of the margins. A vine's take its trees and families as given.
        A nested copula, and any fit by Kendall's tau, is refitted to 200 resamples of the days.

        The fit shows them unasked for up to 11 parameters of a plain family or a mixture.

        The days must be independent. Returns whose volatility clusters are not: fit the copula to
        the ``residuals`` of a GARCH.
        """
        if self._equations is None:
            errors = bootstrap_errors(self.model, self._uniforms, self.names, self._by_tau)
            return errors.reindex(self.params.index)
        return pd.Series(sandwich_errors(self._equations, self._uniforms), self.params.index)

    @property
    def p_values(self) -> pd.Series:
        """For a correlation, or a family's ``theta``, Wald's test against independence.

        Other parameters have none. Where independence is the edge of the family, as for Gumbel's,
        the test is conservative.
        """
        return self._p_values(self.std_errors)

    @cached_property
    def _equations(self) -> Any:
        if self._by_tau or self.params.empty:
            return None
        return self.model._likelihood_equations(self.law, self._uniforms, self.names)

    @property
    def _shows_errors(self) -> bool:
        """Whether they are quick enough to be part of every display."""
        is_plain_table = self.law._table(self.names) is None
        is_small = self.n_params <= _MOST_ERRORS_UNASKED
        return is_plain_table and is_small and self._equations is not None

    def _errors_at_hand(self) -> pd.Series | None:
        return self.std_errors if self._shows_errors else None

    def _without_effect(self, parameter: str) -> float:
        if parameter.startswith("rho"):
            return 0.0
        if parameter == "theta":
            family = getattr(self.model, "copula", self.model)  # of a survival copula
            return _AT_INDEPENDENCE.get(type(family).__name__, np.nan)
        return np.nan

    def summary(self) -> pd.DataFrame:
        """The estimates as a table.

        Returns
        -------
        DataFrame
            One row for each parameter, with its ``estimate``. A vine has one row for each edge:

            ``tree``
                The number of the edge's tree, from 1.
            ``pair``, ``given``
                The two series that the edge joins, and those on which they are conditioned.
                Of those, the first four are named; ``law.edges`` has them all.
            ``family``, ``rotation``
                The pair copula, and the degrees by which it is turned: 180 swaps its tails, and
                90 and 270 make its dependence negative.
            ``tau``
                Kendall's tau of the pair copula.
            ``rho``, ``nu``, ``theta``, ``delta``, ``psi1``, ``psi2``
                Its parameters, and NaN for those that its family lacks. A column that no edge
                needs is left out.

        Examples
        --------
        >>> u = rl.Clayton().law(theta=2).sample(2000, seed=0)
        >>> rl.Clayton().fit(u).summary().round(0)
               estimate
        theta       2.0
        """
        table = self.law._table(self.names)
        return super().summary() if table is None else table

    def plot(self, which: str | None = None, *, pair: Any = None, ax: Any = None) -> Any:
        """Draws the data beside the fitted copula, or the trees of a vine or a nested copula.

        Parameters
        ----------
        which : str, optional
            One panel alone. Every fit has the first three.

            ``"data"``
                The probabilities to which the copula was fitted, for two series.
            ``"simulated"``
                As many seeded points from the copula. If it fits, the two clouds look alike.
            ``"tail"``
                How often one series is in a tail when the other is, in the data and in the model.
                The left half is ``P(both <= q) / q`` and the right ``P(both > q) / (1 - q)``. The
                limits at the two ends are the coefficients of tail dependence.
            ``"tree 1"``, ``"tree 2"``, ...
                The trees of a vine, which by default draws its first three.
            ``"tree"``
                The tree of a nested copula, which is its default.
        pair : tuple, optional
            The two series of the first three panels, by name or as columns counted from 0. By
            default the first two, or in a vine the most dependent two. Given a pair, a vine or
            a nested copula draws those panels in place of its trees.
        ax : Axes or sequence of Axes, optional
            Where to draw. One Axes gets the first panel, unless ``which`` names another.

        Returns
        -------
        Axes or ndarray of Axes
            The one panel that was drawn, or a flat array of them all.

        Examples
        --------
        >>> prices = rl.load_dataset("snapshot").loc["2015":"2018", ["KO", "PEP", "JPM"]]
        >>> fit = rl.GaussianCopula().fit(rl.to_returns(prices), method="cml")
        >>> data, simulated, tail = fit.plot()
        >>> fit.plot("tail", pair=("KO", "JPM")).get_title()
        'Tail dependence: KO and JPM'
        """
        from reprolib.plots.copulas import plot_fit

        return plot_fit(self, which, pair, ax)

    @property
    def _unnamed(self) -> bool:
        """Whether the series go by their column numbers, as those of an array do."""
        return self.names == [str(column) for column in range(len(self.names))]

    def _heading(self) -> str:
        series = ", ".join(self.names)
        if self._unnamed or len(series) > _MOST_LETTERS_OF_NAMES:
            series = f"{len(self.names)} series"
        return f"{self.law._name} fitted to {series}"

    def _remarks(self) -> list[str]:
        remarks = [*super()._remarks(), *self.law._remarks(), *self._remarks_on_a_pair()]
        if not self._shows_errors:
            return remarks
        if are_ranks(self._uniforms):
            return [*remarks, "The standard errors allow for the use of ranks."]
        return [*remarks, "The standard errors do not allow for the estimation of the margins."]

    def _remarks_on_a_pair(self) -> list[str]:
        i, j = self.law._default_pair()
        pair_copula = self.law._of_pair(i, j)
        if pair_copula is None:
            tau = self.law.tau(i, j)
            lower, upper = self.law.tail_dependence(i, j)
        else:
            tau = pair_copula.tau()
            lower, upper = pair_copula.tail_dependence()
        observed = kendall_matrix(self._uniforms[:, [i, j]])[0, 1]

        pair = f"{self.names[i]} and {self.names[j]}"
        if self._unnamed:
            pair = f"series {pair}"
        remarks = [
            f"Kendall's tau of {pair}: {tau:z.2f} in the model, {observed:z.2f} in the data."
        ]
        if np.isfinite([lower, upper]).all():  # a nonparametric pair copula has no limits
            remarks.append(
                f"Their tail dependence in the model: {lower:.2f} in the lower tail, "
                f"{upper:.2f} in the upper."
            )
        return remarks

    def __repr__(self) -> str:
        if self.summary().empty:
            return "\n".join([self._heading(), "It has no parameters.", *self._remarks()])
        return super().__repr__()
