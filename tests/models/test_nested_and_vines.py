import pickle
from itertools import product

import numpy as np
import pytest
from from_r import reference, stocks9
from numpy.testing import assert_allclose
from scipy import special

import reprolib as rl
from reprolib.copulas.dependence import kendall_matrix
from reprolib.copulas.vine_sampler import VineSampler

TREE = (1.3, [(2.0, [0, (4.0, [1, 2])]), (2.5, [3, 4])])
FAMILIES = {"clayton": rl.Clayton(), "gumbel": rl.Gumbel()}


def test_nested_cdf_agrees_with_r():
    def tree(node):
        return node["theta"], [*node["leaves"], *map(tree, node.get("children", []))]

    for case in reference("copulas")["nested_cdf"]:
        law = rl.Nested(FAMILIES[case["family"]]).law(tree(case["tree"]))
        assert_allclose(law.cdf(case["points"]), case["cdf"], rtol=1e-8)


@pytest.mark.parametrize("family", FAMILIES.values(), ids=str)
def test_a_known_tree_is_sampled_exactly_and_recovered(family):
    law = rl.Nested(family).law(TREE)
    sample, point = law.sample(40_000, seed=0), np.array([0.5, 0.3, 0.4, 0.6, 0.2])
    assert (sample <= point).all(axis=1).mean() == pytest.approx(law.cdf(point), abs=0.005)
    assert_allclose(sample.mean(axis=0), 0.5, atol=0.006)
    names = list("ABCDE")
    assert rl.Nested(family).fit(sample).law.params(names) == pytest.approx(law.params(names), rel=0.04)


@pytest.mark.parametrize("family", FAMILIES.values(), ids=str)
def test_nested_density_is_the_derivative_of_the_cdf(family):
    law, point = rl.Nested(family).law((1.3, [0, (2.0, [1, (3.0, [2, 3])])])), np.array([0.5, 0.3, 0.4, 0.6])
    signs = np.array(list(product([-1, 1], repeat=4)))
    assert signs.prod(axis=1) @ law.cdf(point + 0.003 * signs) / 0.006**4 == pytest.approx(law.pdf(point), rel=2e-3)


@pytest.mark.parametrize("structure", ["full", "hierarchical"])
def test_the_nesting_condition_is_enforced(structure):
    tree = rl.Nested(rl.Gumbel(), structure).fit(stocks9()[:375], method="cml").law.tree
    assert all(inner.theta >= node.theta for node in tree.walk() for inner in node.walk())
    chain = all(any(isinstance(child, int) for child in node.children) for node in tree.walk())
    assert chain == (structure == "full")
    with pytest.raises(rl.ReprolibError, match="nesting condition"):
        rl.Nested().law((3.0, [0, (2.0, [1, 2])]))


@pytest.fixture(scope="module")
def vine():
    return rl.Vine().fit(stocks9().iloc[:250, :6], method="cml")


@pytest.mark.parametrize(("coarse", "bound"), [(False, 1e-3), (True, 1e-2)])
def test_tabulated_sampler_agrees_with_pyvinecopulib(vine, coarse, bound):
    independent = np.random.default_rng(0).random((5000, 6))
    ours, theirs = VineSampler(vine.law.vine, coarse)(independent), vine.law.vine.inverse_rosenblatt(independent)
    errors = np.abs(special.ndtri(ours) - special.ndtri(theirs))
    assert np.quantile(errors, 0.99) < bound and errors.max() < 30 * bound


def test_a_vine_finds_a_chain_and_its_families():
    sample = rl.GaussianCopula("ar1").with_tau(0.8, 4).sample(600, seed=0)
    law = rl.Vine(("gaussian", "clayton")).fit(sample).law
    first = law.edges(list("ABCD")).query("tree == 1")
    assert sorted("".join(sorted(pair)) for pair in first[["first", "second"]].to_numpy()) == ["AB", "BC", "CD"]
    assert set(first["family"]) == {"gaussian"}
    assert_allclose(kendall_matrix(law.sample(5000, seed=0)), kendall_matrix(sample), atol=0.03)


def test_truncation_and_threshold():
    data, names = stocks9()[:250], list(stocks9())
    truncated = rl.Vine("gaussian", truncation=2, quasi_random=True).fit(data, method="tau").law
    assert truncated.edges(names)["tree"].max() == 2
    assert_allclose(truncated.sample(1024, seed=0).mean(axis=0), 0.5, atol=0.005)
    assert_allclose(truncated.sample_given(4, np.full(5, 0.01), seed=0)[:, 4], 0.01)
    taus = rl.Vine("gaussian", threshold=0.2).fit(data, method="tau").law.edges(names)["tau"].abs()
    assert not taus.between(1e-9, 0.19).any() and (taus == 0).any()


@pytest.mark.parametrize("index", range(6))
def test_conditional_draws_mix_back_to_the_vine(vine, index):
    sample = vine.law.sample_given(index, np.random.default_rng(9).random(20_000), seed=0)
    assert_allclose(kendall_matrix(sample), kendall_matrix(vine.law.sample(20_000, seed=1)), atol=0.025)


def test_a_vine_survives_pickling(vine):
    before = vine.law.sample(10, seed=0)
    assert_allclose(pickle.loads(pickle.dumps(vine.law)).sample(10, seed=0), before)


def test_the_default_families_are_parametric():
    assert "tll" not in rl.Vine().families
    with pytest.raises(rl.ReprolibError, match="Did you mean 'student'"):
        rl.Vine(["studnet"])
