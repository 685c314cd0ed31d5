from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from pgmpy.inference import VariableElimination
from sklearn.metrics import mutual_info_score

import nrp_pgm as nrp
from nrp_pgm.network import BandedEstimate, ChowLiu
from nrp_pgm.sampling import PLS
from tests.support import is_open


@pytest.fixture(scope="module")
def banded():
    return nrp.solve(nrp.load("demo"), "banded", seed=1)


def test_a_band_is_the_m_estimate_of_its_releases(banded):
    problem, model = banded.problem, banded.model
    releases = [problem.graph.ids(row) for row in model.releases]

    def estimate(some, node, p):
        seen = [ids for ids in some if is_open(problem, node, ids)]
        return (sum(problem.graph.members[node][0] in ids for ids in seen) + 2 * p) / (
            len(seen) + 2
        )

    expected = [estimate(releases[46:55], j, estimate(releases, j, 0.5)) for j in range(55)]
    assert model.at(model.effort[50]).theta == pytest.approx(expected)


@pytest.mark.parametrize("form", ["evidence", "generative"])
def test_the_band_is_a_parent_in_pgmpy(banded, form):
    model = banded.model
    network = model.to_pgmpy(form)
    assert network.check_model()
    assert set(network.get_children("band")) == set(model.graph.nodes)
    for effort in network.states["band"]:
        theta = network.get_cpds("rota").get_value(rota=1, band=effort, calendar=1)
        assert theta == model.at(effort).theta[model.graph.index("rota")]


def test_a_point_ages_while_it_stays_on_the_front():
    problem = nrp.load("example")
    first = nrp.Population.of(problem.graph, np.array([[0, 0, 0, 0], [1, 1, 0, 0]]))
    second = first + nrp.Population.of(problem.graph, np.array([[1, 0, 0, 0]]))
    model = BandedEstimate().learn(nrp.Network(problem), first)
    assert BandedEstimate().learn(model, second).age.tolist() == [2, 1, 2]


def test_the_tree_has_the_greatest_mutual_information():
    problem, rng = nrp.generate(9, implications=1, seed=2), np.random.default_rng(1)
    x = PLS().sample(nrp.Network(problem, 0.8), 300, rng)
    population = nrp.Population.of(problem.unlinked, x)
    tree = ChowLiu().learn(nrp.Network(problem.unlinked), population)
    pairs = nx.Graph()
    for a, b in combinations(range(9), 2):
        pairs.add_edge(a, b, weight=mutual_info_score(x[:, a], x[:, b]))
    ours = sum(pairs[j][p]["weight"] for j, p in enumerate(tree.parent) if p >= 0)
    assert ours == pytest.approx(nx.maximum_spanning_tree(pairs).size("weight"))
    for j in tree.order[1:]:
        for state in (0, 1):
            column = x[x[:, tree.parent[j]] == state, j]
            assert tree.conditional[state, j] == pytest.approx(
                (column.sum() + 1) / (len(column) + 2)
            )

    network = tree.to_pgmpy()
    assert network.check_model()
    marginals = [VariableElimination(network).query([n]).values[1] for n in tree.graph.nodes]
    assert tree.marginals() == pytest.approx(marginals)
    assert PLS().sample(tree, 40_000, rng).mean(axis=0) == pytest.approx(marginals, abs=0.01)
