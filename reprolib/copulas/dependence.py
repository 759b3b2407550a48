"""Measures of dependence in a sample."""

from itertools import combinations
from typing import Any

import numpy as np
from pyvinecopulib.utils import wdm
from scipy import stats


def pseudo_observations(data: Any) -> np.ndarray:
    """Each column's ranks over n + 1; ties share their mean rank."""
    return stats.rankdata(data, axis=0) / (len(data) + 1)


def kendall_matrix(data: Any) -> np.ndarray:
    """Kendall's tau-b of every pair of columns; 0 for a constant column."""
    columns = np.array(np.asarray(data, dtype=float).T, order="C")
    tau = np.eye(len(columns))
    for i, j in combinations(np.flatnonzero(np.ptp(columns, axis=1) > 0), 2):
        tau[i, j] = tau[j, i] = wdm(columns[i], columns[j], "kendall")
    return tau


def mean_off_diagonal(matrix: np.ndarray) -> float:
    return float(matrix[np.triu_indices(len(matrix), 1)].mean())


def tail_concentration(pair: Any, shares: Any) -> tuple[np.ndarray, np.ndarray]:
    """How often the second series is among its lowest, and highest, ``shares`` of days when the first is."""
    u, shares = pseudo_observations(pair), np.asarray(shares, dtype=float)
    lower = (u.max(axis=1)[:, None] <= shares).mean(axis=0) / shares
    upper = (u.min(axis=1)[:, None] >= 1 - shares).mean(axis=0) / shares
    return lower, upper
