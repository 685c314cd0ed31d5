import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from pgmpy.factors import factor_product
from pgmpy.factors.discrete import TabularCPD
from pgmpy.inference import VariableElimination
from pgmpy.parameter_estimator import DiscreteBayesianEstimator

import nrp_pgm as nrp
from nrp_pgm import Network, Population, Problem, ProblemError, Requirement
from nrp_pgm.network import Incremental, MaximumLikelihood, MEstimate
from nrp_pgm.sampling import PLS, PgmpySampler
from tests.support import distribution, is_open, networks


@given(networks())
def test_pgmpys_joint_is_the_distribution_of_the_definition(case):
    problem, network = case
    assert network.to_pgmpy().check_model()
    generative, nodes = network.to_pgmpy(form="generative"), problem.graph.nodes
    assert generative.check_model()
    joint = factor_product(*(cpd.to_factor() for cpd in generative.cpds))
    joint.marginalize([name for name in joint.variables if name not in nodes])
    expected = distribution(problem, network)
    for states in np.ndindex(joint.values.shape):
        row = [states[joint.variables.index(name)] for name in nodes]
        assert joint.values[states] == pytest.approx(expected.get(problem.graph.ids(row), 0))


def test_the_evidence_form_has_indicators_as_roots():
    network = Network(nrp.load("example"), [0.9, 0.8, 0.7, 0.6]).to_pgmpy()
    assert set(network.get_roots()) == {"r1+r5", "I_r2", "I_r3"}
    infer = VariableElimination(network)
    assert infer.query(["r3"], {"I_r2": 1}).values[1] == pytest.approx(0.9 * 0.8)
    assert infer.query(["r3"], {"I_r2": 0}).values[1] == 0


@given(networks())
def test_counts_and_the_m_estimate_equal_pgmpys(case):
    problem, network = case
    graph = problem.graph
    releases = PLS().sample(network, 40, np.random.default_rng(1))
    learned = MEstimate(m=3, p=0.25).learn(network, Population.of(graph, releases))
    opened = [sum(is_open(problem, j, graph.ids(r)) for r in releases) for j in range(len(graph))]
    assert learned.opened.tolist() == opened

    structure = network.to_pgmpy(form="generative")
    data = pd.DataFrame(releases.astype(int), columns=graph.nodes)
    for node, indicator in graph.indicators.items():
        data[indicator] = 1 - data[graph.nodes[node]]
    counts = {c.variable: np.tile([[2.25], [0.75]], c.values.size // 2) for c in structure.cpds}
    estimator = DiscreteBayesianEstimator(
        {name: [0, 1] for name in structure}, "dirichlet", pseudo_counts=counts
    )
    fitted = {c.variable: c for c in estimator.fit(structure, data[list(structure)]).parameters_}
    for node in set(range(len(graph))) - set(graph.self_excluding):
        assert learned.theta[node] == pytest.approx(fitted[graph.nodes[node]].values.flat[-1])


def test_learning_from_its_own_samples_returns_theta():
    problem, theta = nrp.load("example"), [0.9, 0.4, 0.7, 0.8]
    network = Network(problem, theta)
    population = Population.of(
        problem.graph, PLS().sample(network, 50_000, np.random.default_rng(1))
    )
    assert MEstimate().learn(network, population).theta == pytest.approx(theta, abs=0.01)


def test_maximum_likelihood_and_incremental():
    problem = nrp.load("example")
    network = Network(problem, 0.2)
    population = Population.of(problem.graph, np.array([[1, 1, 0, 0], [1, 0, 0, 0], [0, 0, 0, 0]]))
    assert MaximumLikelihood().learn(network, population).theta.tolist() == [2 / 3, 0.5, 0, 0.2]
    assert Incremental(rate=0.5).learn(network, population).theta == pytest.approx(
        [0.4, 0.35, 0.225, 0.35]
    )


@pytest.mark.parametrize("form", ["evidence", "generative"])
def test_a_node_with_thirty_parents(form):
    ids = [f"p{i}" for i in range(30)]
    problem = Problem(
        [*(Requirement(id, 1, 1) for id in ids), Requirement("x", 1, 1, requires=ids)]
    )
    network = Network(problem, [0.99] * 30 + [0.8])
    exported = network.to_pgmpy(form)
    assert exported.check_model()
    assert max(degree for _, degree in exported.in_degree) == 8
    assert VariableElimination(exported).query(["x"]).values[1] == pytest.approx(0.8 * 0.99**30)
    assert Network.from_pgmpy(problem, exported).theta.tolist() == network.theta.tolist()
    releases = PgmpySampler().sample(network, 200, np.random.default_rng(1))
    assert 80 < Population.of(problem.graph, releases).releases[:, -1].sum() < 160


@given(networks())
def test_the_way_back_from_pgmpy(case):
    problem, network = case
    for form in ("evidence", "generative"):
        assert (
            Network.from_pgmpy(problem, network.to_pgmpy(form)).theta.tolist()
            == network.theta.tolist()
        )


def edited(ones, parents=("I_r2", "r1+r5"), **names):
    network = Network(nrp.load("example")).to_pgmpy()
    values = [[1 - p for p in ones], ones]
    network.add_cpds(TabularCPD("r3", 2, values, list(parents), [2] * len(parents), **names))
    return network


def test_an_edited_cpt_comes_back_whatever_its_order_of_parents_and_states():
    problem = nrp.load("example")
    assert Network.from_pgmpy(problem, edited([0, 0, 0, 0.9])).theta[1] == 0.9
    states = {"r3": ["0", "1"], "I_r2": [1, 0], "r1+r5": [0, 1]}
    assert Network.from_pgmpy(problem, edited([0, 0.7, 0, 0], state_names=states)).theta[1] == 0.7


def test_a_network_without_the_gate_shape_is_refused():
    problem = nrp.load("example")
    with pytest.raises(ProblemError, match=r"'r3': P\(1 \| r1\+r5=0, I_r2=1\) is 0.2"):
        Network.from_pgmpy(problem, edited([0, 0, 0.2, 0.9]))
    with pytest.raises(ProblemError, match="its parents must be"):
        Network.from_pgmpy(problem, edited([0, 0.9], parents=["r1+r5"]))
    with pytest.raises(ProblemError, match="no node of this problem"):
        Network.from_pgmpy(nrp.load("demo"), edited([0, 0, 0, 0.9]))


@pytest.mark.parametrize("theta", [1.5, float("nan"), [0.5, 0.5], "high"])
def test_a_bad_theta_is_refused(theta):
    with pytest.raises(ProblemError, match=r"θ|theta"):
        Network(nrp.load("example"), theta)
