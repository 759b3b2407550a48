"""Arithmetic on logarithms, which keeps Archimedean densities accurate in high dimensions and near the corners."""

import math

import numpy as np

from reprolib.compiled import compiled


def log1mexp(a: np.ndarray | float) -> np.ndarray:
    """``log(1 - exp(-a))`` for positive a."""
    with np.errstate(divide="ignore"):
        return np.where(np.less(a, 0.7), np.log(-np.expm1(-a)), np.log1p(-np.exp(-a)))


def softplus(x: np.ndarray) -> np.ndarray:
    """``log(1 + exp(x))``."""
    return np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))


@compiled()
def log_row_sums(terms: np.ndarray) -> np.ndarray:
    result = np.empty(len(terms))
    for i in range(len(terms)):
        top, total = -1e308, 0.0
        for term in terms[i]:
            top = max(top, term)
        for term in terms[i]:
            total += math.exp(term - top)
        result[i] = top + math.log(total) if total > 0 else -np.inf
    return result


@compiled()
def log_triangle(
    order: int, first: float, by_n: float, by_k: float, lift: float, lift_by_k: float
) -> np.ndarray:
    """``log c[order, 1:]``, where ``c[1, 1] = first`` and

        c[n+1, k] = (by_n n + by_k k) c[n, k] + (lift + lift_by_k k) c[n, k-1].

    The derivatives of the Gumbel, Frank and Joe generators are polynomials with such coefficients, none negative.
    """
    row, log_size = np.zeros(order + 1), 0.0
    row[1] = first
    for n in range(1, order):
        size = 0.0
        for k in range(n + 1, 0, -1):
            row[k] = (by_n * n + by_k * k) * row[k] + (lift + lift_by_k * k) * row[k - 1]
            size += row[k]
        for k in range(1, n + 2):
            row[k] /= size
        log_size += math.log(size)
    for k in range(1, order + 1):
        row[k] = math.log(row[k]) + log_size if row[k] > 0 else -np.inf
    return row[1:]


def log_polynomial(log_coefficients: np.ndarray, log_x: np.ndarray) -> np.ndarray:
    """The log of ``c[0] x + c[1] x^2 + ...``."""
    return log_row_sums(log_coefficients + log_x[:, None] * np.arange(1, len(log_coefficients) + 1))
