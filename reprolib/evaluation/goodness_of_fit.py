"""Could this copula have made the data? A test of the whole family, by a parametric bootstrap."""

import warnings
from typing import Any

import joblib
import numpy as np
import pandas as pd
from scipy import stats
from threadpoolctl import threadpool_limits

from reprolib.copulas.archimedean import ArchimedeanLaw
from reprolib.copulas.base import Copula, CopulaFit, CopulaLaw
from reprolib.copulas.dependence import pseudo_observations
from reprolib.copulas.vine import VineLaw
from reprolib.errors import FitError, ReprolibError, require_choice, require_count
from reprolib.evaluation.stylized import volatility_clusters
from reprolib.progress import Progress
from reprolib.results import Result

_FEWEST_REPLICATES = 19  # with fewer, no p-value can reach 0.05
_DRAWS_PER_POINT = 10  # where the cdf is simulated
_POINTS_AT_A_TIME = 256  # bounds the memory of comparing every point with every other
_REPLICATES_AT_A_TIME = 20
_MOST_FAILED = 0.1  # of the replicates


class GoodnessOfFit(Result):
    """The outcome of ``rl.goodness_of_fit``.

    Attributes
    ----------
    statistic : float
        The Cramér-von Mises distance between the data and the fitted copula.
    p_value : float
        The chance of a distance this large if the data did come from the family.
    replicates : ndarray
        The distance in each simulated sample.
    fit : CopulaFit
        The family, fitted to the ranks of the data.
    """

    def __init__(
        self, fit: CopulaFit, statistic: float, replicates: np.ndarray, cautions: list[str]
    ) -> None:
        self.fit = fit
        self.statistic = statistic
        self.replicates = replicates
        # The data counts as one more sample, so that no p-value is 0.
        self.p_value = float((1 + np.sum(replicates >= statistic)) / (1 + len(replicates)))
        self._cautions = cautions

    def summary(self) -> pd.DataFrame:
        """The test as one row of a table, which ``pd.concat`` can join with those of others.

        Returns
        -------
        DataFrame
            The ``statistic``, its ``p_value`` and the number of ``replicates``.

        Examples
        --------
        >>> u = rl.Clayton().law(theta=2).sample(200, seed=0)
        >>> list(rl.goodness_of_fit(rl.Clayton(), u, replicates=19).summary().index)
        ['Clayton copula']
        """
        row = {
            "statistic": self.statistic,
            "p_value": self.p_value,
            "replicates": len(self.replicates),
        }
        return pd.DataFrame([row], index=pd.Index([self.fit.law._name], name="family"))

    def _heading(self) -> str:
        return f"Cramér-von Mises test of the {self.fit._heading()}"

    def _remarks(self) -> list[str]:
        reading = "A p-value below 0.05 is evidence that the data does not come from this family."
        return [reading, *self._cautions]


def goodness_of_fit(
    copula: Copula,
    data: Any,
    replicates: int = 1000,
    *,
    method: str = "cml",
    seed: int = 0,
    jobs: int = 1,
    progress: bool | None = None,
) -> GoodnessOfFit:
    """Tests whether any member of a family of copulas could have made the data.

    AIC says which of several families fits best. This says whether that one fits at all. With
    ``U[i]`` the ranks of day i over ``n + 1``, ``C_n`` their empirical distribution function and
    ``C`` the fitted copula, the statistic is the Cramér-von Mises distance::

        S = sum((C_n(U[i]) - C(U[i]))^2)

    To learn how large S is by chance, samples are drawn from ``C``. Each is ranked, fitted and
    measured just as the data was.

    Parameters
    ----------
    copula : copula
        The family, such as ``rl.TCopula()``.
    data : DataFrame or array_like
        One row a day and one column a series. Only the ranks matter. The days must be independent,
        so pass the ``residuals`` of a GARCH and not the returns.
    replicates : int
        The number of simulated samples. With 1,000, a p-value near 0.05 is good to 0.007.
    method : {"cml", "tau"}
        Fits by maximum likelihood on the ranks, or by inverting Kendall's tau.
    seed : int
        Fixes the simulations.
    jobs : int
        The number of processes, or -1 for all cores. It never changes the numbers.
    progress : bool, optional
        Whether to show a bar, as in ``rl.roll``.

    Returns
    -------
    GoodnessOfFit
        With ``statistic``, ``p_value``, the ``fit`` and ``summary()``.

    Notes
    -----
    Tied values, as on days when a price stood still, are given to the simulated samples too
    (Kojadinovic, 2017). For a vine, and for more than two series unless the family is Archimedean,
    ``C`` is read off ten draws for each day. That costs a little power, and keeps the size.

    References
    ----------
    Genest, C., Rémillard, B. and Beaudoin, D. (2009). Goodness-of-fit tests for copulas: a review
    and a power study. Insurance: Mathematics and Economics 44, 199-213.

    Kojadinovic, I. (2017). Some copula inference procedures adapted to the presence of ties.
    Computational Statistics and Data Analysis 112, 24-41.

    Examples
    --------
    Data from a Clayton copula does not pass as Gumbel's. No simulated sample is as far off.

    >>> u = rl.Clayton().law(theta=2).sample(300, seed=0)
    >>> rl.goodness_of_fit(rl.Gumbel(), u, replicates=99).p_value
    0.01
    """
    if not isinstance(copula, Copula):
        raise ReprolibError(
            "goodness_of_fit takes a family such as rl.TCopula() and then the data, not a "
            f"{type(copula).__name__}."
        )
    require_choice("method", method, ["cml", "tau"])
    require_count("replicates", replicates, _FEWEST_REPLICATES)
    require_count("seed", seed, 0)
    if jobs != -1:
        require_count("jobs", jobs)
    fit = copula.fit(data, method)
    values = np.asarray(data, dtype=float)
    statistic = _distance(fit.law, _highest_ranks(values), np.random.default_rng([seed, 0]))

    numbers = np.arange(1, replicates + 1)
    batches = np.split(numbers, numbers[_REPLICATES_AT_A_TIME - 1 : -1 : _REPLICATES_AT_A_TIME])
    simulate = joblib.delayed(_simulated_distances)
    calls = (simulate(fit, values, method == "tau", seed, batch) for batch in batches)
    distances: list[float] = []
    with Progress("Goodness of fit", replicates, "replicates", progress) as bar:
        for found in joblib.Parallel(jobs, return_as="generator")(calls):
            distances += found
            bar.advance(len(found))

    succeeded = np.array(distances)[np.isfinite(distances)]
    failed = replicates - len(succeeded)
    if failed > _MOST_FAILED * replicates:
        raise FitError(
            f"{copula} could not be fitted to {failed} of {replicates} simulated samples, so there "
            "is no p-value. Use more days or a simpler family."
        )
    cautions = []
    if failed:
        cautions.append(f"{failed} simulated samples could not be fitted, and are left out.")
    if any(volatility_clusters(column) for column in values.T):
        cautions.append(
            "Large moves cluster in this data, and the test assumes independent days, so it may "
            "reject too often. Test the residuals of a GARCH."
        )
    return GoodnessOfFit(fit, statistic, succeeded, cautions)


def _simulated_distances(
    fit: CopulaFit, values: np.ndarray, by_tau: bool, seed: int, numbers: np.ndarray
) -> list[float]:
    """The statistic in the replicates with these ``numbers``, or NaN where the fit fails."""
    # A sample that takes its values from the sorted data has the same ties.
    in_order = np.sort(values, axis=0)
    distances = []
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        for number in numbers:
            rng = np.random.default_rng([seed, number])
            places = fit.law.sample(len(values), rng).argsort(axis=0).argsort(axis=0)
            sample = np.take_along_axis(in_order, places, axis=0)
            try:
                law = fit.model.estimate(pseudo_observations(sample), by_tau).law
                distances.append(_distance(law, _highest_ranks(sample), rng))
            except (FitError, np.linalg.LinAlgError):
                distances.append(np.nan)
    return distances


def _highest_ranks(values: np.ndarray) -> np.ndarray:
    """Ranks over ``n + 1``. Tied values all take the highest, as a distribution function does."""
    return stats.rankdata(values, method="max", axis=0) / (len(values) + 1)


def _distance(law: CopulaLaw, u: np.ndarray, rng: np.random.Generator) -> float:
    has_a_quick_cdf = isinstance(law, ArchimedeanLaw) or law.dim == 2
    if has_a_quick_cdf and not isinstance(law, VineLaw):
        fitted = law.cdf(u)
    else:
        fitted = _fraction_below(law.sample(_DRAWS_PER_POINT * len(u), rng), u)
    return float(np.sum((_fraction_below(u, u) - fitted) ** 2))


def _fraction_below(sample: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The empirical distribution function of the ``sample`` at each of the ``points``."""
    by_series = np.ascontiguousarray(sample.T)
    counts = []
    for first in range(0, len(points), _POINTS_AT_A_TIME):
        some = points[first : first + _POINTS_AT_A_TIME]
        is_below = np.ones((len(some), len(sample)), dtype=bool)
        for values, limits in zip(by_series, some.T, strict=True):
            is_below &= values <= limits[:, None]
        counts.append(np.count_nonzero(is_below, axis=1))
    return np.concatenate(counts) / len(sample)
