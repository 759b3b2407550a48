"""What every fitted model shares: labelled parameters, information criteria and a readable display."""

import html
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd


def labelled(parts: Iterable[tuple[object, Mapping[str, float]]]) -> dict[str, float]:
    """The parameters of several parts in one table, each led by its part's name, as in ``"AAPL mu"``."""
    return {f"{name} {key}": value for name, params in parts for key, value in params.items()}


class FitResult:
    title: str
    params: pd.Series
    loglik: float
    nobs: int

    @property
    def n_params(self) -> int:
        return len(self.params)

    @property
    def aic(self) -> float:
        return 2 * self.n_params - 2 * self.loglik

    def summary(self) -> pd.DataFrame:
        return self.params.to_frame("estimate")

    def _heading(self) -> str:
        quality = (
            f", log-likelihood {self.loglik:.2f}, AIC {self.aic:.2f}"
            if np.isfinite(self.loglik)
            else ""
        )
        return f"{self.title}: {self.nobs} observations{quality}"

    def __repr__(self) -> str:
        return f"{self._heading()}\n{self.summary().to_string(max_rows=30)}"

    def _repr_html_(self) -> str:
        table = self.summary().to_html(float_format="{:.4g}".format, na_rep="none", max_rows=30)
        return f"<p>{html.escape(self._heading())}</p>{table}"
