"""Is one model's lower loss more than noise?"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from arch.bootstrap import MCS
from arch.covariance.kernel import Bartlett
from scipy import stats

from reprolib.errors import ReprolibError, require_choice
from reprolib.evaluation.outcome import Outcome, undefined
from reprolib.evaluation.scores import fz0_loss, pinball_loss
from reprolib.risk.forecasts import Forecasts

_LOSSES = {"fz0": fz0_loss, "pinball": pinball_loss}


def diebold_mariano(first: pd.Series, second: pd.Series) -> Outcome:
    """A two-sided test that two daily losses have the same mean; a negative statistic favours the first.

    The variance is Newey and West's, with ``n^(1/3)`` lags.
    """
    difference = np.asarray(first, dtype=float) - np.asarray(second, dtype=float)
    if not np.isfinite(difference).all():
        return undefined("a loss is infinite")
    if np.ptp(difference) == 0:
        return undefined("the losses differ by a constant")
    variance = np.asarray(
        Bartlett(difference, bandwidth=round(len(difference) ** (1 / 3))).cov.long_run
    ).item()
    z = difference.mean() / np.sqrt(variance / len(difference))
    return Outcome(float(z), float(2 * stats.norm.sf(abs(z))))


def confidence_set(losses: pd.DataFrame, seed: int = 0, resamples: int = 1000) -> pd.Series:
    """Each model's p-value for belonging to the best: Hansen, Lunde and Nason's set, on 10-day stationary blocks."""
    finite = losses.loc[:, np.isfinite(losses).all()]
    # arch cannot rank identical columns, so each distinct one is entered once.
    twins = {
        name: next(other for other in finite if finite[other].equals(finite[name]))
        for name in finite
    }
    distinct = finite[list(dict.fromkeys(twins.values()))]
    p_values = pd.Series(1.0, distinct.columns)
    if distinct.shape[1] > 1:
        procedure = MCS(distinct, size=0.1, reps=resamples, block_size=10, method="r", seed=seed)
        procedure.compute()
        p_values = procedure.pvalues["Pvalue"]
    return pd.Series({name: p_values[twins[name]] if name in twins else 0.0 for name in losses})


def compare(
    models: Mapping[str, Forecasts], level: float, loss: str = "fz0", seed: int = 0
) -> pd.DataFrame:
    """Ranks models by mean ``loss`` (``"fz0"`` or ``"pinball"``) on the days they share, best first.

    ``DM p`` tests each against the best; models with ``MCS p`` of 0.1 or more form the 90% confidence set.
    """
    require_choice("loss", loss, _LOSSES)
    losses = pd.concat(
        {name: _LOSSES[loss](each, level) for name, each in models.items()}, axis=1, join="inner"
    )
    if len(losses) < 20:
        raise ReprolibError(
            f"The models share {len(losses)} days, too few to compare. Forecast the same period."
        )
    realized = np.array([each.realized[losses.index] for each in models.values()])
    if not np.allclose(realized, realized[0], rtol=1e-4, atol=1e-4 * realized[0].std()):
        raise ReprolibError(
            "The models forecast different returns. Compare them on one series or portfolio."
        )
    means = losses.mean().sort_values(kind="stable")
    against_best = {
        name: diebold_mariano(losses[name], losses[means.index[0]]).p_value for name in means.index
    }
    table = {
        "mean loss": means,
        "DM p": pd.Series(against_best),
        "MCS p": confidence_set(losses, seed),
    }
    return pd.DataFrame(table).loc[means.index].rename_axis("model")
