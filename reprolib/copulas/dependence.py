"""Measures of dependence in a sample."""

__lazy_modules__ = ["scipy"]

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from reprolib.errors import ReprolibError
from reprolib.numerics.compiled import compiled
from reprolib.numerics.sharing import shared


def pseudo_observations(data: Any) -> np.ndarray:
    """Turns each series into its ranks, scaled to lie between 0 and 1.

    Ranks forget how large a series' moves are, and keep which days were its worst and its best.
    What is left is how the series move together, which is what a copula describes::

        u[t] = rank of x[t] among the n values of its series / (n + 1)

    Dividing by ``n + 1`` keeps the largest value below 1, where quantiles are infinite.

    Parameters
    ----------
    data : DataFrame, Series or array_like
        One row for each day and one column for each series, in any unit, with no missing value.
        Give returns and not prices.

    Returns
    -------
    ndarray
        Of the same shape as ``data``, without its labels. A value near 0 is one of the series'
        lowest: for returns, a large loss. Equal values get the mean of their ranks.

    References
    ----------
    Genest, C., Ghoudi, K. and Rivest, L.-P. (1995). A semiparametric estimation procedure of
    dependence parameters in multivariate families of distributions. Biometrika, 82, 543-552.

    Examples
    --------
    >>> returns = pd.DataFrame({"A": [0.01, -0.03, 0.02], "B": [0.00, -0.09, -0.01]})
    >>> rl.pseudo_observations(returns)
    array([[0.5 , 0.75],
           [0.25, 0.25],
           [0.75, 0.5 ]])
    """
    values = _rankable(data)
    return stats.rankdata(values, axis=0) / (len(values) + 1)


def _rankable(data: Any) -> np.ndarray:
    """The data as an array of numbers, or an error that says what is wrong with them."""
    not_numbers = (
        "Only a table of numbers can be ranked, with a row for each day and a column for each "
        "series. Move dates into the index, and leave out any text."
    )
    try:
        values = np.asarray(data)
        if values.dtype == object:
            values = np.where(pd.isna(values), np.nan, values).astype(float)
    except (TypeError, ValueError):
        raise ReprolibError(not_numbers) from None
    if values.dtype.kind not in "biuf" or values.ndim == 0:
        raise ReprolibError(not_numbers)
    if values.size == 0:
        raise ReprolibError("There is nothing to rank: the data are empty.")
    missing = int(np.isnan(values).sum())
    if missing:
        raise ReprolibError(
            f"The data have {missing:,} missing value(s), which have no rank. "
            "Keep the days that all series share, with .dropna()."
        )
    return values


@compiled()
def _dense_ranks(values: np.ndarray, order: np.ndarray) -> tuple[np.ndarray, int]:
    """Ranks 1, 2, ... that equal values share, and the number of pairs of days that are not tied.

    ``order`` lists the days from the lowest value to the highest.
    """
    ranks = np.empty(len(values), dtype=np.int64)
    rank = 0
    days_below = 0
    untied_pairs = 0
    for position in range(len(order)):
        if position == 0 or values[order[position]] != values[order[position - 1]]:
            rank += 1
            days_below = position
        ranks[order[position]] = rank
        untied_pairs += days_below
    return ranks, untied_pairs


@compiled()
def _net_concordance(x_ranks: np.ndarray, x_order: np.ndarray, y_ranks: np.ndarray) -> int:
    """The pairs of days that x and y put in the same order, less those that they put in opposite.

    The days are visited by rising x. A Fenwick tree counts the days of lower x by their rank in
    y, so the whole takes ``n log n`` steps.
    """
    days = len(x_order)
    tree = np.zeros(days + 1, dtype=np.int64)
    count_at_rank = np.zeros(days + 1, dtype=np.int64)
    counted = 0
    net = 0
    for day in x_order:
        while x_ranks[x_order[counted]] < x_ranks[day]:
            node = y_ranks[x_order[counted]]
            count_at_rank[node] += 1
            while node <= days:
                tree[node] += 1
                node += node & -node
            counted += 1

        concordant = 0
        node = y_ranks[day] - 1
        while node > 0:
            concordant += tree[node]
            node -= node & -node
        discordant = counted - concordant - count_at_rank[y_ranks[day]]
        net += concordant - discordant
    return net


def kendall_matrix(data: Any) -> np.ndarray:
    """Kendall's tau-b of every pair of columns. It is 0 for a column that is constant or has gaps.

    Over all pairs of days, ``tau = (concordant - discordant) / sqrt(untied in x * untied in y)``.
    """
    columns = np.array(np.asarray(data, dtype=float).T, order="C")
    return shared(lambda: _kendall_matrix(columns), None, "Kendall's tau", columns).copy()


def _kendall_matrix(columns: np.ndarray) -> np.ndarray:
    varying = np.flatnonzero(np.ptp(columns, axis=1) > 0).tolist()
    orders = np.argsort(columns, axis=1)
    ranks = {}
    untied = {}
    for i in varying:
        ranks[i], untied[i] = _dense_ranks(columns[i], orders[i])

    tau = np.eye(len(columns))
    for position, i in enumerate(varying):
        for j in varying[position + 1 :]:
            net = _net_concordance(ranks[i], orders[i], ranks[j])
            tau[i, j] = tau[j, i] = net / math.sqrt(untied[i] * untied[j])
    return tau


def equal_pairs(value: float | np.ndarray, dim: int) -> np.ndarray:
    """The matrix with ones on its diagonal and ``value`` for every pair."""
    return value + (1 - value) * np.eye(dim)


def mean_off_diagonal(matrix: np.ndarray) -> float:
    """The mean over all pairs of a symmetric matrix, such as one of correlations."""
    return float(matrix[np.triu_indices(len(matrix), 1)].mean())


def tail_concentration(pair: Any, shares: Any) -> tuple[np.ndarray, np.ndarray]:
    """How often one series is in a tail on the days when the other is.

    Parameters
    ----------
    pair : array_like
        Two columns.
    shares : array_like
        Tail probabilities q, such as 0.05 for the worst and the best 5% of days.

    Returns
    -------
    lower, upper : ndarray
        ``P(both ranks <= q) / q`` and ``P(both ranks >= 1 - q) / q``.
    """
    u = pseudo_observations(pair)
    tails = np.asarray(shares, dtype=float)
    both_low = u.max(axis=1)[:, None] <= tails
    both_high = u.min(axis=1)[:, None] >= 1 - tails
    return both_low.mean(axis=0) / tails, both_high.mean(axis=0) / tails
