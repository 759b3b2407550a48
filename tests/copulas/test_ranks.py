import numpy as np
import pandas as pd
import pytest
from imports import modules_loaded_by
from numpy.testing import assert_array_equal
from pyvinecopulib.utils import wdm
from scipy import stats

import reprolib as rl
from reprolib.copulas.dependence import kendall_matrix


@pytest.mark.parametrize("days", [4, 50, 3000])
@pytest.mark.parametrize("decimals", [0, 1, 12], ids=["many ties", "some ties", "no ties"])
def test_kendalls_tau_is_pyvinecopulibs_to_the_last_bit(days, decimals):
    x, y = (3 * np.random.default_rng(days).normal(size=(2, days))).cumsum(axis=0).round(decimals)
    tau = kendall_matrix(np.column_stack([x, y]))[0, 1]
    assert tau == wdm(x, y, "kendall")
    assert tau == pytest.approx(stats.kendalltau(x, y).statistic)


def test_a_constant_column_has_a_tau_of_zero():
    assert_array_equal(kendall_matrix([[1, 5], [2, 5], [3, 5]]), np.eye(2))


@pytest.mark.parametrize("container", [list, np.array, pd.DataFrame])
def test_pseudo_observations_are_an_array_of_ranks(container):
    u = rl.pseudo_observations(container([[3.0, 1.0], [1.0, 1.0], [2.0, 9.0]]))
    assert type(u) is np.ndarray
    assert_array_equal(u, np.array([[3, 1.5], [1, 1.5], [2, 3]]) / 4)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([[1.0, np.nan], [2.0, 3.0]], "1 missing value.*dropna"),
        (pd.DataFrame({"A": pd.array([1, None]), "B": [1.0, 2.0]}), "1 missing value"),
        (pd.DataFrame({"day": pd.date_range("2020", periods=2), "A": [1, 2]}), "into the index"),
        (["KO", "PEP"], "table of numbers"),
        ([[1, 2], [3]], "table of numbers"),
        (0.5, "table of numbers"),
        ([], "empty"),
    ],
)
def test_what_cannot_be_ranked_is_explained(data, message):
    with pytest.raises(rl.ReprolibError, match=message):
        rl.pseudo_observations(data)


def test_a_copula_that_is_no_vine_loads_neither_pyvinecopulib_nor_matplotlib():
    code = "import reprolib as rl; repr(rl.Clayton().fit(rl.Clayton().law(2).sample(50, seed=0)))"
    assert not {"pyvinecopulib", "matplotlib"} & modules_loaded_by(code)
