from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom

import nrp_pgm as nrp
from nrp_pgm.eda import PLSWithinBudget, Random
from nrp_pgm.network import BandedEstimate
from nrp_pgm.sampling import PLS, BandedSampler, InexactWarning, MaxProb, PgmpySampler, bounds
from tests.support import distribution, fits, keeps_interactions, networks, public, totals


def rng():
    return np.random.default_rng(1)


def assert_drawn_from(problem, releases, probabilities):
    counts, size = Counter(map(problem.graph.ids, releases)), len(releases)
    assert counts.keys() <= probabilities.keys()
    for ids, p in probabilities.items():
        assert binom.ppf(1e-7, size, min(p, 1)) <= counts[ids] <= binom.isf(1e-7, size, min(p, 1))


@pytest.mark.parametrize(("sampler", "size"), [(PLS(), 10_000), (PgmpySampler(), 1_000)])
@settings(max_examples=30)
@given(networks())
def test_samples_follow_the_distribution(sampler, size, case):
    problem, network = case
    assert_drawn_from(problem, sampler.sample(network, size, rng()), distribution(problem, network))


@pytest.mark.parametrize(
    "sampler", [PLS(), MaxProb(), PgmpySampler(), Random(), PLSWithinBudget(), BandedSampler()]
)
@settings(max_examples=40)
@given(networks())
def test_every_release_is_feasible_and_has_its_totals(sampler, case):
    problem, model = case
    graph = problem.graph
    if isinstance(sampler, BandedSampler):
        model = BandedEstimate().learn(
            model, nrp.Population.of(graph, PLS().sample(model, 9, rng()))
        )
    population = nrp.Population.of(graph, sampler.sample(model, 30, rng()))
    for row, effort, satisfaction in zip(*vars(population).values(), strict=True):
        ids = graph.ids(row)
        assert keeps_interactions(problem, ids)
        true_effort, true_satisfaction = totals(problem, ids)
        assert true_effort * graph.effort_scale == effort
        assert true_satisfaction * graph.satisfaction_scale == satisfaction
        assert fits(problem, ids) or not isinstance(sampler, MaxProb | Random | PLSWithinBudget)


def test_the_pls_start_skips_what_no_longer_fits():
    problem = nrp.Problem(
        [nrp.Requirement("a", 2, 1), nrp.Requirement("b", 2, 1), nrp.Requirement("c", 1, 1)],
        budget=3,
    )
    expected = {"": 1 / 8, "c": 1 / 8, "b": 1 / 8, "bc": 1 / 8, "a": 1 / 4, "ac": 1 / 4}
    releases = PLSWithinBudget().sample(nrp.Network(problem), 20_000, rng())
    assert_drawn_from(problem, releases, {frozenset(ids): p for ids, p in expected.items()})


def test_the_random_start_makes_every_size_equally_likely():
    problem = nrp.Problem([nrp.Requirement(str(i), 1, 1) for i in range(9)])
    sizes = Random().sample(nrp.Network(problem), 40_000, rng()).sum(axis=1)
    assert np.bincount(sizes) / 40_000 == pytest.approx([0.1] * 10, abs=0.01)


def test_pgmpys_sampler_leaves_the_global_generator_alone():
    before = np.random.get_state()  # noqa: NPY002
    PgmpySampler().sample(nrp.Network(nrp.load("example")), 10, rng())
    np.testing.assert_equal(np.random.get_state(), before)  # noqa: NPY002


def assert_most_probable(problem, network, k):
    probabilities = distribution(problem, network)
    best = sorted((p for ids, p in probabilities.items() if p and fits(problem, ids)), reverse=True)
    releases, exact = MaxProb().search(network, k, rng())
    found = list(map(problem.graph.ids, releases))
    assert exact
    assert len(set(found)) == len(found)
    assert [probabilities[ids] for ids in found] == pytest.approx(best[:k])


@settings(max_examples=200)
@given(networks(most=8) | networks(most=6, effects=True), st.integers(1, 12))
def test_maxprob_returns_the_most_probable_within_the_budget(case, k):
    assert_most_probable(*case, k)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("too_wide", [False, True])
def test_maxprob_on_dense_graphs(seed, too_wide, monkeypatch):
    if too_wide:
        monkeypatch.setattr(bounds, "_MOST_ENTRIES", 0)
        monkeypatch.setattr(bounds, "_MINI_BUCKET", 3)
    problem = nrp.generate(
        12, shape="layered", implications=1.2, exclusions=0.1, budget="45%", seed=seed
    )
    theta = np.random.default_rng(seed).uniform(0.3, 1, len(problem.graph))
    assert_most_probable(problem, nrp.Network(problem, theta), 8)


def test_maxprob_says_when_its_frontier_was_too_small():
    network = nrp.Network(
        nrp.generate(150, shape="random", implications=3, budget="20%", seed=1), 0.9
    )
    with pytest.warns(InexactWarning):
        assert len(MaxProb(frontier=20).sample(network, 20, rng())) == 20


def test_maxprob_breaks_ties_by_the_seed():
    network = nrp.Network(nrp.load("demo"))
    a, b, c = (MaxProb().sample(network, 5, np.random.default_rng(s)).tolist() for s in (1, 1, 2))
    assert a == b != c


@pytest.mark.parametrize("budget", [311, 778])
def test_maxprob_is_exact_on_nrp100(budget):
    problem = public("nrp100", budget)
    for network in (nrp.Network(problem), nrp.solve(problem, seed=1).model):
        releases, exact = MaxProb().search(network, 500, rng())
        assert exact
        assert len(np.unique(releases, axis=0)) == 500
