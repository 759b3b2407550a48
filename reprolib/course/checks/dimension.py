"""The checks of chapter 10."""

import numpy as np
from scipy import stats

import reprolib as rl
from reprolib.course.checks.marking import Expected, Function, Lesson, Mistake, Number

_TWENTY = "JPM XOM KO MRK BAC CVX PEP PFE AAPL MSFT WMT HD JNJ LLY PG UNH GE AMD BBY RRC"


def _equal_correlations(size: int, rho: float) -> np.ndarray:
    matrix = np.full((size, size), rho)
    np.fill_diagonal(matrix, 1)
    return matrix


def fifty_stocks(lesson: Lesson) -> dict[str, Expected]:
    """The number of pairs, and the volatility that diversification leaves."""
    size = 50
    variance = 2**2 * _equal_correlations(size, 0.25).mean()
    miscounts = [
        Mistake(size * (size - 1), "That counts each pair twice."),
        Mistake(size * (size + 1) / 2, "That includes each stock's correlation with itself."),
    ]
    mistakes = [
        Mistake(variance, "That is the variance. Take its root."),
        Mistake(2 / np.sqrt(size), "That holds for uncorrelated stocks. The pairs add to it."),
        Mistake(2 * np.sqrt(0.25), "That is the limit for endlessly many stocks. Keep the 1 / d."),
    ]
    return {
        "correlations": Number(size * (size - 1) / 2, miscounts, relative=0),
        "volatility": Number(np.sqrt(variance), mistakes, absolute=0.006),
    }


def one_step_of_dcc(lesson: Lesson) -> dict[str, Expected]:
    """Tomorrow's correlation, after a day on which two stocks part."""

    def next_q(residuals: list[float]) -> np.ndarray:
        return 0.95 * _equal_correlations(2, 0.5) + 0.05 * np.outer(residuals, residuals)

    def correlation(q: np.ndarray) -> float:
        return float(q[0, 1] / np.sqrt(q[0, 0] * q[1, 1]))

    q = next_q([-3, 1])
    mistakes = [
        Mistake(q[0, 1], "That is the entry of Q. It has still to be rescaled."),
        Mistake(q[0, 1] / q[0, 0], "Divide by the root of the product of both diagonal entries."),
        Mistake(correlation(next_q([3, 1])), "The innovations have opposite signs."),
        Mistake(
            correlation(q - 0.05 * _equal_correlations(2, 0.5)),
            "That leaves out the long-run level, which has the weight 1 - a - b.",
        ),
    ]
    return {"correlation": Number(correlation(q), mistakes, absolute=0.006)}


def _variance(weights: np.ndarray, volatilities: np.ndarray, correlations: np.ndarray) -> float:
    scaled = weights * volatilities
    return float(scaled @ correlations @ scaled)


def var_from_a_matrix(lesson: Lesson) -> dict[str, Expected]:
    """A function for the normal VaR of a portfolio."""

    def right(w: np.ndarray, sigma: np.ndarray, matrix: np.ndarray, level: float) -> float:
        return float(stats.norm.ppf(level) * np.sqrt(_variance(w, sigma, matrix)))

    no_root = Mistake(
        lambda w, sigma, matrix, level: stats.norm.ppf(level) * _variance(w, sigma, matrix),
        "VaR is a multiple of the volatility, and not of the variance.",
    )
    no_pairs = Mistake(
        lambda w, sigma, matrix, level: right(w, sigma, np.eye(len(w)), level),
        "That leaves out the pairs, as if the assets were uncorrelated.",
    )
    wrong_tail = Mistake(
        lambda w, sigma, matrix, level: right(w, sigma, matrix, 1 - level),
        "VaR is a positive loss. Take the normal quantile at the level, not at 1 - level.",
    )
    two = (np.array([0.5, 0.5]), np.array([0.02, 0.01]), _equal_correlations(2, 0.5), 0.99)
    correlations = np.array([[1, 0.6, -0.2], [0.6, 1, 0.1], [-0.2, 0.1, 1]])
    three = (np.array([0.5, 0.3, 0.2]), np.array([0.01, 0.03, 0.02]), correlations, 0.95)
    cases = {"two assets at 99%": two, "three assets at 95%": three}
    return {"matrix_var": Function(right, cases, [no_root, no_pairs, wrong_tail])}


def counted_twice(lesson: Lesson) -> dict[str, Expected]:
    """How often a VaR is exceeded when the correlations were applied twice."""
    quantile = stats.norm.ppf(0.95)

    def rate_with(size: int) -> Number:
        matrix = _equal_correlations(size, 0.35)
        inflation = np.sqrt((matrix @ matrix).sum() / matrix.sum())
        by_entry = np.sqrt((matrix * matrix).sum() / matrix.sum())
        mistakes = [
            Mistake(inflation, "That is how much too high VaR is. How often is it exceeded?"),
            Mistake(stats.norm.sf(quantile * by_entry), "Multiply the matrices with @, not *."),
            Mistake(
                stats.norm.sf(quantile * inflation**2), "Compare volatilities, and not variances."
            ),
        ]
        return Number(stats.norm.sf(quantile * inflation), mistakes, relative=0.05, absolute=6e-5)

    return {"rate_with_3": rate_with(3), "rate_with_9": rate_with(9)}


def least_variance(lesson: Lesson) -> dict[str, Expected]:
    """The volatility of two portfolios after the days that chose them, against that on those."""
    prices = rl.load_dataset("snapshot")[_TWENTY.split()].loc["2005":"2006"]
    returns = rl.to_returns(prices).to_numpy()
    fitted = returns[:50]
    later = returns[50:300]
    ones = np.ones(returns.shape[1])

    def ratio_of(weights: np.ndarray) -> Number:
        # Scaling the weights would change both volatilities alike.
        ratio = (later @ weights).std(ddof=1) / (fitted @ weights).std(ddof=1)
        mistakes = [
            Mistake(1 / ratio, "Divide the later volatility by the earlier one."),
            Mistake(ratio**2, "That is the ratio of the variances."),
        ]
        return Number(ratio, mistakes, relative=0.012)

    return {
        "least_variance": ratio_of(np.linalg.solve(np.cov(fitted.T), ones)),
        "equal_weights": ratio_of(ones),
    }


CHECKS = {
    1: fifty_stocks,
    2: one_step_of_dcc,
    3: var_from_a_matrix,
    4: counted_twice,
    5: least_variance,
}
