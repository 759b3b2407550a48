"""Stress tests, against formulas and against the simulated days that are near the stress."""

import numpy as np
import pytest
import pyvinecopulib as pv
from numpy.testing import assert_allclose
from scipy import stats

import reprolib as rl
from reprolib.copulas.vine import VineLaw

RETURNS = rl.to_returns(rl.load_dataset("snapshot"))[["JPM", "BAC", "XOM", "KO"]].iloc[-1000:]
CORRELATION = RETURNS.corr().to_numpy()


def near(draws, fixed, half_width):
    """The draws whose fixed columns have nearly these ranks."""
    keep = np.ones(len(draws), dtype=bool)
    for column, probability in fixed.items():
        low, high = np.quantile(
            draws[:, column], [probability - half_width, probability + half_width]
        )
        keep &= (low < draws[:, column]) & (draws[:, column] < high)
    return draws[keep]


def assert_alike(exact, nearby, columns):
    for column in columns:
        assert stats.ks_2samp(exact[:3000, column], nearby[:3000, column]).pvalue > 0.001


@pytest.mark.parametrize("nu", [4, np.inf])
def test_elliptical_copulas_give_the_textbook_conditional_law(nu):
    copula = rl.GaussianCopula() if np.isinf(nu) else rl.TCopula(nu=nu)
    known = stats.t.ppf([0.01, 0.05], nu)
    scores = stats.t.ppf(
        copula.law(CORRELATION).sample_given([2, 0], np.tile([0.01, 0.05], (200_000, 1)), 0), nu
    )
    fixed = [2, 0]
    free = [1, 3]
    inverse = np.linalg.inv(CORRELATION[np.ix_(fixed, fixed)])
    across = CORRELATION[np.ix_(free, fixed)]
    widening = 1 if np.isinf(nu) else (nu + known @ inverse @ known) / nu
    assert_allclose(scores[:, fixed], np.broadcast_to(known, (200_000, 2)), rtol=1e-4)
    assert_allclose(scores[:, free].mean(axis=0), across @ inverse @ known, atol=0.015)
    covariance = widening * (CORRELATION[np.ix_(free, free)] - across @ inverse @ across.T)
    assert_allclose(np.cov(scores[:, free].T), covariance, rtol=0.03, atol=0.01)


@pytest.mark.parametrize("fixed", [{1: 0.1, 2: 0.2}, {0: 0.1, 3: 0.2}, {0: 0.8, 2: 0.3}], ids=str)
def test_a_vine_is_stressed_on_neighbours_and_on_distant_assets(fixed):
    def pair(family, parameter, rotation=0):
        return pv.Bicop(family=family, parameters=np.array([[parameter]]), rotation=rotation)

    kinds = pv.families
    trees = [
        [pair(kinds.clayton, 2.0), pair(kinds.gumbel, 1.8), pair(kinds.clayton, 1.0, 90)],
        [pair(kinds.frank, 3.0), pair(kinds.gumbel, 1.4, 270)],
        [pair(kinds.gaussian, 0.4)],
    ]
    vine = pv.Vinecop.from_structure(structure=pv.DVineStructure([1, 2, 3, 4]), pair_copulas=trees)
    law = VineLaw(4, vine)
    stressed = law.sample_given(list(fixed), np.tile(list(fixed.values()), (20_000, 1)), seed=0)
    assert_allclose(stressed[:, list(fixed)], np.tile(list(fixed.values()), (20_000, 1)))
    assert_alike(
        stressed, near(law.sample(1_000_000, seed=1), fixed, 0.02), set(range(4)) - set(fixed)
    )


@pytest.mark.parametrize(
    "margins", [rl.Garch(), rl.Dcc(), rl.GoGarch()], ids=lambda margins: type(margins).__name__
)
@pytest.mark.parametrize(
    "given, half_width", [({"JPM": 0.01}, 0.002), ({"XOM": 0.05, "JPM": 0.1}, 0.015)], ids=str
)
def test_a_stress_falls_on_the_assets_that_were_named(margins, given, half_width):
    fit = rl.CopulaModel(margins).fit(RETURNS)
    free = fit.simulate(600_000, seed=1)
    stressed = fit.simulate(20_000, given=given)
    for name, probability in given.items():
        assert stressed[name].std() < 1e-9
        assert stressed[name].mean() == pytest.approx(free[name].quantile(probability), rel=0.02)
    fixed = {RETURNS.columns.get_loc(name): probability for name, probability in given.items()}
    assert_alike(
        stressed.to_numpy(), near(free.to_numpy(), fixed, half_width), set(range(4)) - set(fixed)
    )


def test_the_days_after_a_stress_are_stormier():
    fit = rl.CopulaModel(rl.Dcc(), draws=5000).fit(RETURNS)
    mild, severe = (fit.simulate(horizon=5, given=[("JPM", p)])["JPM"] for p in (0.5, 0.001))
    assert severe.mean() < -0.04 and severe.std() > 1.2 * mild.std()


def test_a_stress_that_the_model_cannot_believe_comes_with_a_warning():
    close = pv.Bicop(family=pv.families.gaussian, parameters=np.array([[0.9]]))
    chain = pv.Vinecop.from_structure(
        structure=pv.DVineStructure([1, 2, 3], trunc_lvl=1), pair_copulas=[[close, close]]
    )
    with pytest.warns(rl.RiskWarning, match="worth only"):
        VineLaw(3, chain).sample_given([0, 2], np.tile([0.001, 0.999], (1000, 1)), seed=0)


@pytest.mark.parametrize(
    "given, message",
    [
        ({"JMP": 0.01}, "Did you mean 'JPM'"),
        ({"JPM": -0.05}, "probabilities"),
        ("JPM", "probabilities"),
        ([("JPM", 0.01), ("JPM", 0.02)], "twice"),
    ],
)
def test_a_wrong_stress_is_refused(given, message):
    with pytest.raises(rl.ReprolibError, match=message):
        rl.CopulaModel(rl.Normal()).fit(RETURNS).simulate(given=given)


@pytest.mark.parametrize(
    "index, given", [(0, [-0.05]), (2, [0.5]), ([0, 0], [[0.1, 0.2]]), ([0, 1], [0.1, 0.2, 0.3])]
)
def test_a_copula_takes_only_probabilities_of_its_own_columns(index, given):
    with pytest.raises(rl.ReprolibError, match="between 0 and 1|different columns"):
        rl.GaussianCopula().law(0.5).sample_given(index, given)
