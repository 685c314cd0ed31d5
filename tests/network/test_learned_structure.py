"""The estimators of `ebna`, `mimic` and `feda`, against slow versions from their definitions."""

from collections import Counter
from math import log

import numpy as np
import pytest

import nrp_pgm as nrp
from nrp_pgm.network import Chain, GreedyBIC, Unforced
from tests.support import is_open


def sample(seed):
    problem = nrp.generate(20, shape="random", implications=0.7, exclusions=0.2, seed=seed)
    eda = nrp.EDA(problem, init="random", population=150, seed=seed)
    return problem, [eda.step() for _ in range(12)][-1].population


def log_likelihood(x, node, parents):
    together, given = (Counter(map(bytes, x[:, some])) for some in ([*parents, node], parents))
    return sum(count * log(count / given[key[:-1]]) for key, count in together.items())


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("k", [0, 2, 3])
def test_parents_are_chosen_greedily_by_bic(seed, k):
    problem, population = sample(seed)
    graph, model = problem.graph, GreedyBIC(k).learn(nrp.Network(problem), population)
    assert (model.extra >= 0).any() == (k > 0)
    for j, name in enumerate(graph.nodes):
        x = population.releases
        x, parents = x[[is_open(problem, j, graph.ids(row)) for row in x]], []

        def bic(some, x=x, j=j):
            return round(log_likelihood(x, j, some) - log(len(x)) / 2 * 2 ** len(some), 7)

        while len(x) and len(parents) < min(k, j):
            best = max(([*parents, i] for i in range(j)), key=bic)
            if bic(best) <= bic(parents):
                break
            parents = best
        assert model.learned_parents()[j] == tuple(graph.nodes[p] for p in parents)
        cpt = model.cpt(name, "generative")
        for row in x[:5]:
            alike = x[(x[:, parents] == row[parents]).all(axis=1), j]
            state = {graph.nodes[p]: row[p] for p in parents}
            at = np.all([cpt[c] == state.get(c, 1) for c in cpt.columns[:-2]], axis=0)
            found = cpt.iloc[:, -1].to_numpy()[at].item()
            assert found == pytest.approx((alike.sum() + 1) / (len(alike) + 2))


@pytest.mark.parametrize("seed", range(4))
def test_the_chain_goes_by_least_conditional_entropy(seed):
    problem, population = sample(seed)
    x, order = population.releases, []
    while left := [j for j in range(x.shape[1]) if j not in order]:
        order.append(max(left, key=lambda j: round(log_likelihood(x, j, order[-1:]), 7)))
    model = Chain().learn(nrp.Network(problem), population)
    assert (model.order.tolist(), model.parent[order].tolist()) == (order, [-1, *order[:-1]])


@pytest.mark.parametrize("seed", range(4))
def test_feda_counts_where_nothing_forces_a_node(seed):
    problem, population = sample(seed)
    graph, x = problem.graph, population.releases[-6:]
    model = Unforced().learn(nrp.Network(problem), population[-6:])
    for j in range(len(graph)):
        children = [child for child, parents in enumerate(graph.parents) if j in parents]
        free = x[~x[:, children].any(axis=1)]
        assert model.theta[j] == pytest.approx((free if len(free) else x)[:, j].mean())


def test_a_node_that_many_require_keeps_small_tables():
    children = [nrp.Requirement(f"r{i}", 1, 1, requires=["base"]) for i in range(20)]
    problem = nrp.Problem([nrp.Requirement("base", 1, 0), *children])
    model = nrp.network.ChildrenFirstNetwork(problem.graph, np.full(21, 0.1), 0, 0)
    assert max(len(table.parents) for table in model.tables()) == 8
    assert model.marginals()[0] == pytest.approx(1 - 0.9**21)
