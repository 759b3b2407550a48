"""What a copula and its fit say about themselves."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import reprolib as rl
from reprolib.copulas.dependence import kendall_matrix

CHAIN = rl.GaussianCopula().law([[1, 0.7, 0.5], [0.7, 1, 0.6], [0.5, 0.6, 1]])
U = pd.DataFrame(CHAIN.sample(400, seed=0), columns=["A", "B", "C"])
MIXTURE = rl.Mixture(rl.Clayton(), rl.Gumbel())


@pytest.mark.parametrize(
    ("law", "text"),
    [
        (rl.Frank().law(-3), "Frank copula of 2 series: theta = -3"),
        (rl.Survival(rl.Gumbel()).with_tau(0.5), "Survival Gumbel copula of 2 series: theta = 2"),
        (rl.TCopula(nu=4).with_tau(0.5, 30), "t copula of 30 series: 435 parameters, nu = 4"),
        (rl.Countermonotone().law(), "Countermonotone copula of 2 series"),
        (
            rl.Nested().law((1.5, [0, (3, [1, 2])])),
            "Nested Gumbel copula of 3 series: 2 nodes, theta from 1.5 to 3",
        ),
    ],
    ids=["frank", "survival", "t", "bound", "nested"],
)
def test_a_distribution_names_its_family_and_parameters(law, text):
    assert repr(law) == text


def test_a_fit_gives_tau_and_tail_dependence():
    fit = rl.Clayton().fit(U)
    theta = fit.params["theta"]
    observed = stats.kendalltau(U["A"], U["B"]).statistic
    assert repr(fit).startswith("Clayton copula fitted to A, B, C\n")
    assert f"A and B: {theta / (theta + 2):.2f} in the model, {observed:.2f} in the" in repr(fit)
    assert f"{2 ** (-1 / theta):.2f} in the lower tail, 0.00 in the upper" in repr(fit)


def test_a_mixture_shows_all_its_weights():
    fit = MIXTURE.fit(U)
    weight = fit.params["Clayton weight"]
    assert f"Weights: {weight:.2f} Clayton, {1 - weight:.2f} Gumbel." in repr(fit)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("family", [rl.Independence(), rl.Comonotone(), rl.Countermonotone()])
def test_a_copula_without_parameters_says_so(family):
    fit = family.fit(U[["A", "B"]], method="cml")
    assert "It has no parameters." in repr(fit)
    assert f"{family.direction:.2f} in the model" in fit._repr_html_()


def gaussian_rho(x, y):
    def cost(rho):
        return -stats.multivariate_normal(cov=[[1, rho], [rho, 1]]).logpdf(np.c_[x, y]).sum()

    return optimize.minimize_scalar(cost, bounds=(-0.99, 0.99)).x


def test_a_vines_summary_agrees_with_a_vine_built_by_hand():
    a, b, c = special.ndtri(U.to_numpy()).T
    rho_ab = gaussian_rho(a, b)
    rho_cb = gaussian_rho(c, b)
    a_given_b = (a - rho_ab * b) / np.sqrt(1 - rho_ab**2)
    c_given_b = (c - rho_cb * b) / np.sqrt(1 - rho_cb**2)
    by_hand = {"AB": rho_ab, "BC": rho_cb, "AC": gaussian_rho(a_given_b, c_given_b)}

    table = rl.Vine(families=["gaussian"]).fit(U).summary()
    assert list(table) == ["tree", "pair", "given", "family", "rotation", "tau", "rho"]
    assert list(table["tree"]) == [1, 1, 2]
    assert list(table["given"]) == ["", "", "B"]
    pairs = ["".join(sorted(pair.split(", "))) for pair in table["pair"]]
    assert_allclose(table["rho"], [by_hand[pair] for pair in pairs], atol=1e-3)
    assert_allclose(table["tau"], 2 / np.pi * np.arcsin(table["rho"]))


@pytest.mark.parametrize(
    ("family", "parameters"),
    [
        ("indep", []),
        ("student", ["rho", "nu"]),
        ("clayton", ["theta"]),
        ("bb7", ["theta", "delta"]),
        ("tawn", ["theta", "psi1", "psi2"]),
        ("tll", []),
    ],
)
def test_a_vines_summary_names_the_parameters_of_its_families(family, parameters):
    fit = rl.Vine(family).fit(U.iloc[:100, :2])
    assert list(fit.summary().columns[6:]) == parameters
    assert family in repr(fit)
    assert "nan" not in repr(fit)


def test_the_docstring_of_vine_lists_every_family():
    families = [*rl.Vine().families, "tawn", "tll"]
    assert [name for name in families if f'``"{name}"``' not in rl.Vine.__doc__] == []


@pytest.mark.parametrize(
    "family", [rl.TCopula(), rl.Survival(rl.Joe()), MIXTURE, rl.Nested(), rl.Vine("clayton")]
)
@pytest.mark.filterwarnings("ignore::reprolib.BoundaryWarning")
def test_the_copula_of_a_pair_is_that_of_its_two_columns(family):
    # A negative link makes the vine rotate a pair, so that the order of its columns matters.
    law = family.fit(U.assign(A=1 - U["A"])).law
    for i, j in [(0, 1), (1, 0), (2, 1)]:
        draws = law.sample(20_000, seed=0)[:, [i, j]]
        pair = law._of_pair(i, j)
        point = [0.2, 0.9]
        assert pair.cdf(point) == pytest.approx((draws <= point).all(axis=1).mean(), abs=0.009)
        own_draws = pair.sample(20_000, seed=1)
        assert_allclose(kendall_matrix(own_draws), kendall_matrix(draws), atol=0.025)


def test_fit_clips_probabilities_as_its_docstring_says():
    def rho_with_outlier(score):
        u = np.vstack([U[["A", "B"]], special.ndtr([score, -score])])
        return rl.GaussianCopula().fit(u).params.iloc[0]

    assert rho_with_outlier(16) == rho_with_outlier(7.04)
    assert rho_with_outlier(16) < rho_with_outlier(7.02)
