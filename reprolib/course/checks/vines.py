"""The checks of chapter 6."""

from collections import Counter

import numpy as np
from scipy import optimize, stats

import reprolib as rl
from reprolib.course.checks.marking import Choice, Expected, Function, Lesson, Mistake, Number


def _quantile_score(var: float, losses: np.ndarray, level: float) -> np.ndarray:
    return np.maximum(losses - var, 0) + (1 - level) * (var - losses)


def three_days(lesson: Lesson) -> dict[str, Expected]:
    """The mean quantile score of three days, on paper."""
    losses = np.array([5, -10, 30])
    scores = _quantile_score(20, losses, 0.95)
    mistakes = [
        Mistake(
            _quantile_score(20, losses, 0.05).mean(),
            "The two weights are swapped. It is the exceedance that is charged heavily.",
        ),
        Mistake(scores.sum(), "That is the sum. Divide it by the number of days."),
        Mistake(scores[-1] / 3, "The days without an exceedance are charged too."),
        Mistake(
            _quantile_score(20, np.abs(losses), 0.95).mean(),
            "A negative loss is a gain, which lies further from the VaR than a loss of that size.",
        ),
    ]
    return {"mean_score": Number(scores.mean(), mistakes)}


def fifty_stocks(lesson: Lesson) -> dict[str, Expected]:
    """The number of pair copulas in a whole vine, and in a truncated one."""
    stocks = 50
    edges_by_tree = np.arange(stocks - 1, 0, -1)
    twice = Mistake(stocks * (stocks - 1), "That counts each pair twice.")
    all_alike = Mistake(
        3 * (stocks - 1), "Count edges and not nodes. Each tree has one fewer than the tree before."
    )
    first_tree = Mistake(stocks - 1, "That is the first tree alone. Add the later ones.")
    all_nodes = Mistake(stocks * (stocks + 1) / 2, "That counts nodes. A tree has one edge fewer.")
    dropped = Mistake(edges_by_tree[3:].sum(), "Those are the ones that truncation leaves out.")
    return {
        "whole": Number(edges_by_tree.sum(), [twice, first_tree, all_nodes], relative=0),
        "truncated": Number(edges_by_tree[:3].sum(), [all_alike, dropped], relative=0),
    }


def _clayton_h(u: float, v: float, theta: float) -> float:
    return v ** (-theta - 1) * (u**-theta + v**-theta - 1) ** (-1 - 1 / theta)


def _solved_numerically(q: float, v: float, theta: float) -> float:
    """The inverse of Clayton's h-function by a search, which does not show the formula."""
    return optimize.brentq(lambda u: _clayton_h(u, v, theta) - q, 1e-9, 1)


def clayton_inverse(lesson: Lesson) -> dict[str, Expected]:
    """A function for the inverse of Clayton's h-function."""
    mistakes = [
        Mistake(_clayton_h, "That is the h-function itself. Solve it for u."),
        Mistake(
            lambda q, v, theta: _solved_numerically(q, v, theta) ** -theta,
            "That is u to the power of minus theta. One step is left.",
        ),
        Mistake(
            lambda q, v, theta: _solved_numerically(v, q, theta),
            "The roles of q and v are swapped. v is the value that is given.",
        ),
    ]
    cases = {
        "q = 0.5, v = 0.01 and theta = 2": (0.5, 0.01, 2.0),
        "q = 0.2, v = 0.7 and theta = 0.8": (0.2, 0.7, 0.8),
    }
    return {"clayton_h_inverse": Function(_solved_numerically, cases, mistakes)}


def _expected_normal_score(var: float, tail: float) -> float:
    """The mean quantile score of a fixed VaR when losses are standard normal."""
    mean_excess_over_all_days = stats.norm.pdf(var) - var * stats.norm.sf(var)
    return mean_excess_over_all_days + tail * var


def two_analysts(lesson: Lesson) -> dict[str, Expected]:
    """What the quantile score charges for a VaR that is a fifth too low, or too high."""
    true_var = stats.norm.ppf(0.99)
    best = _expected_normal_score(true_var, 0.01)

    def ratio_at(factor: float) -> Number:
        score = _expected_normal_score(factor * true_var, 0.01)
        mistakes = [
            Mistake(score, "That is the mean score. Divide it by that of the true VaR."),
            Mistake(best / score, "The ratio is upside down. No forecast beats the true VaR."),
            Mistake(score / best - 1, "That is the extra penalty. Give the ratio itself."),
        ]
        return Number(score / best, mistakes, absolute=0.006)

    return {"too_low": ratio_at(0.8), "too_high": ratio_at(1.2)}


def six_industries(lesson: Lesson) -> dict[str, Expected]:
    """The hub of a first tree, and how much of the log-likelihood that tree holds."""
    names = ["GE", "HD", "JPM", "MRK", "MSFT", "WMT"]
    prices = rl.load_dataset("snapshot").loc["2003":"2006", names]

    def fraction_in(trees: int, sample: object) -> float:
        whole = rl.Vine(("gaussian",)).fit(sample, method="cml")
        truncated = rl.Vine(("gaussian",), truncation=trees).fit(sample, method="cml")
        return truncated.loglik / whole.loglik

    returns = rl.to_returns(prices)
    first_tree = rl.Vine(("gaussian",), truncation=1).fit(returns, method="cml").summary()
    edges_per_stock = Counter(", ".join(first_tree["pair"]).split(", "))
    ((hub, _),) = edges_per_stock.most_common(1)
    mistakes = [
        Mistake(fraction_in(2, returns), "That is what two trees reach. Keep only the first."),
        Mistake(fraction_in(1, prices), "Fit the vine to the returns, and not to the prices."),
        Mistake(1 / fraction_in(1, returns), "Divide the first tree's by the whole vine's."),
    ]
    return {
        "hub": Choice(hub, names),
        "fraction": Number(fraction_in(1, returns), mistakes, absolute=0.006),
    }


CHECKS = {1: three_days, 2: fifty_stocks, 3: clayton_inverse, 4: two_analysts, 5: six_industries}
