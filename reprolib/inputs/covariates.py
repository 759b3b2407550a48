"""Covariates: other series that a model may read beside the returns, such as the day's range."""

from typing import Any

import pandas as pd

from reprolib.errors import ReprolibError
from reprolib.inputs.calendar import on_the_clock_of
from reprolib.inputs.returns import as_table, describe_row


def checked_covariates(covariates: Any, days: pd.Index, model: Any) -> pd.DataFrame | None:
    """The covariates on the ``days`` of the returns, with their rows numbered from 0.

    A dated table may have other days too. It is an error if the ``model`` would ignore the
    covariates, or if it needs some and there are none.
    """
    if covariates is None:
        if model.uses_covariates:
            raise ReprolibError(
                f"{model} needs covariates. Pass them as covariates= to fit, rl.roll or "
                "rl.forecast."
            )
        return None
    if not model.uses_covariates:
        raise ReprolibError(
            f"{model} would ignore the covariates. Leave them out, or use a model that has "
            "uses_covariates = True: one of your own, or rl.Arch(mean='ARX')."
        )
    if isinstance(covariates, pd.Series | pd.DataFrame):
        covariates = _on_days(covariates, days)
    table = as_table(covariates, "covariates")
    if len(table) != len(days):
        raise ReprolibError(
            f"There are {len(table)} rows of covariates for {len(days)} returns. Give one row "
            "for each return, or a table with dates."
        )
    return table.reset_index(drop=True)


def _on_days(covariates: Any, days: pd.Index) -> Any:
    if covariates.index.has_duplicates:
        raise ReprolibError("The covariates repeat a day. Keep one row for each.")
    covariates = on_the_clock_of(covariates, days)
    lacking = days[~days.isin(covariates.index)]
    if len(lacking):
        raise ReprolibError(
            f"The covariates have no row {describe_row(lacking[0])}, which has a return. Leave "
            "such days out of the returns, or carry the last value forward with "
            ".reindex(returns.index, method='ffill')."
        )
    return covariates.loc[days]


def rows_of(covariates: pd.DataFrame | None, start: int, stop: int | None) -> pd.DataFrame | None:
    """The rows ``start:stop``, numbered from 0 again. Without covariates there are none."""
    if covariates is None:
        return None
    return covariates.iloc[start:stop].reset_index(drop=True)
