"""Hit rates and divergences, against sums from the definition."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given

import nrp_pgm as nrp
from nrp_pgm import Requirement
from tests.network.test_mixture import by_definition, mixtures
from tests.support import by_point, distribution, networks


def assert_near(problem, model, p):
    best, truth = nrp.optimal_releases(problem), by_point(problem)
    q = {ids: 1 / len(own) / len(truth) for own in truth.values() for ids in own}
    hit_rate, divergence = best.hit_rate(model), best.divergence(model)
    assert hit_rate.is_exact
    assert divergence.is_exact
    assert hit_rate == pytest.approx(sum(p.get(ids, 0) for ids in q), abs=1e-12)
    if all(p.get(ids, 0) for ids in q):
        expected = sum(q[ids] * math.log(q[ids] / p[ids]) for ids in q)
        assert divergence == pytest.approx(expected, abs=1e-9)
        assert divergence.impossible is None
    else:
        assert divergence == math.inf
        assert divergence.impossible in q
        assert p.get(divergence.impossible, 0) == 0


@given(networks(effects=True))
def test_of_a_network(case):
    problem, network = case
    assert_near(problem, network, distribution(problem, network))


@given(mixtures(most=5))
def test_of_a_mixture(case):
    problem, arguments = case
    assert_near(problem, nrp.Mixture(problem, *arguments), by_definition(problem, *arguments))


def test_of_a_model_that_does_without_the_graph():
    problem = nrp.load("example")
    theta = dict(zip(problem.unlinked.nodes, [0.9, 0.2, 0.4, 0.6, 0.7], strict=True))
    optimal = set().union(*by_point(problem).values())
    p = {ids: math.prod(t if id in ids else 1 - t for id, t in theta.items()) for ids in optimal}
    model = nrp.Network(problem.unlinked, list(theta.values()))
    assert_near(problem, model, p)
    estimate = nrp.optimal_releases(problem).hit_rate(model, samples=2)
    assert not estimate.is_exact


@pytest.mark.parametrize("algorithm", ["eda", "mixture", "tree"])
def test_estimates_lie_within_their_error(algorithm):
    problem = nrp.generate(150, clients=1, seed=1, budget="50%")
    problem = nrp.Problem(
        [*problem.requirements, *(Requirement(f"twin{i}", 3, 4) for i in range(8))],
        problem.clients,
        budget="50%",
    )
    best = nrp.optimal_releases(problem)
    model = nrp.solve(problem, algorithm, evaluations=30_000, seed=1).model
    for exact, estimate in zip(best.nearness(model), best.nearness(model, 1000), strict=True):
        assert exact.is_exact
        assert estimate.samples == 1000
        assert abs(estimate - exact) < 4 * estimate.error < 0.2 * max(exact, 0.5)


def test_a_model_that_draws_one_of_countless_optimal_releases():
    """No sample of the ideal meets that release. Here every release is optimal."""
    problem = nrp.Problem([Requirement(f"r{i}", 1, 1) for i in range(60)])
    best, narrow = nrp.optimal_releases(problem), nrp.Network(problem, [0.999, 0.001] * 30)
    with pytest.warns(UserWarning, match="hit rate is estimated from 20,000 samples"):
        hit_rate = best.hit_rate(narrow)
    assert hit_rate == pytest.approx(1, abs=4 * hit_rate.error)
    assert "± " in str(hit_rate)
    assert pickle.loads(pickle.dumps(hit_rate)).error == hit_rate.error < 0.01
    with pytest.warns(UserWarning, match="divergence is estimated"):
        divergence = best.divergence(nrp.Network(problem, 0.5))
    expected = np.mean([math.log(2**60 / 61 / math.comb(60, k)) for k in range(61)])
    assert divergence == pytest.approx(expected, abs=4 * divergence.error)


def test_each_generation_of_a_history():
    run = nrp.solve(nrp.load("demo", "50%"), "ebna", generations=6, seed=1)
    best = nrp.optimal_releases(run.problem)
    frame = best.by_generation(run.history)
    models = [run.history.model(generation) for generation in range(7)]
    assert frame["hit_rate"].tolist() == [best.hit_rate(model) for model in models]
    assert frame["divergence"].tolist() == [best.divergence(model) for model in models]
    assert not frame["hit_rate_error"].any()
    assert best.by_generation(run, samples=20)["divergence_error"].all()
