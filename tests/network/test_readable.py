import numpy as np
import pytest

import nrp_pgm as nrp
from nrp_pgm import Effect, Problem, Requirement
from nrp_pgm.network import Clusters, DecisionTreeNetwork, GreedyBIC, Mixture, Split
from tests.network.every_kind import KINDS
from tests.network.in_words import assert_gives_the_cpt, clauses
from tests.views.test_structure import PROBLEM as WIDE

TWO = Problem([Requirement("a", 1, 1), Requirement("b", 1, 1, requires=["a"])])


def in_words(model, name, form="evidence"):
    frame = model.cpt(name, form, in_words=True)
    return list(zip(frame.iloc[:, 1], frame.iloc[:, 0], strict=True))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_the_words_give_every_row_of_every_table(kind, seed):
    problem = nrp.generate(
        8, shape="random", implications=0.6, exclusions=0.3, effects=0.2, seed=seed
    )
    model = KINDS[kind](problem.graph, np.random.default_rng(seed))
    cpts = model.readable_cpts()
    assert set(problem.graph.nodes) <= set(cpts.kinds)
    for name in [*cpts.kinds, *filter(None, [cpts.band])]:
        assert_gives_the_cpt(in_words(model, name), model, name)


@pytest.mark.parametrize(
    ("algorithm", "name", "note"),
    [
        ("eda", "top", "AND1_top true means: r0 in, r1 in, "),
        ("mixture", "rival", "Blocked_rival true means: "),
        ("feda", "base", "OR1_base true means: r0 in or r1 in or "),
    ],
)
def test_a_gate_of_any_width_is_one_row(algorithm, name, note):
    model = nrp.solve(WIDE, algorithm, generations=2, seed=1).model
    cpts = model.readable_cpts()
    for variable in cpts.kinds:
        assert_gives_the_cpt(in_words(model, variable), model, variable)
    assert len(cpts.of(name).closed) == 1
    assert any(own.startswith(note) for own in cpts.of(name).notes)


@pytest.mark.parametrize("theta", [0, 1])
def test_a_certain_theta_keeps_its_row_and_its_counts(theta):
    frame = nrp.Network(TWO, theta, 3 * theta, 3).cpt("b", in_words=True)
    assert frame.iloc[0].tolist() == [theta, "a in", 3 * theta, 3]
    assert frame["when"].tolist() == ["a in", "otherwise: a out"]


def test_an_indicator_is_worded_as_its_requirement():
    problem = Problem(
        [Requirement("a", 1, 1, excludes=["b"]), Requirement("b", 1, 1), Requirement("c", 1, 1)],
        effects=[Effect(["a", "c"], effort=1)],
    )
    model = nrp.Network(problem, 0.25)
    assert in_words(model, "a") == [("b out", 0.25), ("otherwise: b in", 0)]
    assert in_words(model, "a", "generative") == [("always", 0.25)]
    assert model.readable_cpts().of("a").notes[0].startswith("b is drawn after a")
    assert model.readable_cpts().of("b").notes == ()
    assert list(model.cpt("I_b", in_words=True)) == ["P(b out)", "when"]
    with pytest.raises(nrp.ProblemError, match="unknown requirement 'd'"):
        model.cpt("d", in_words=True)


@pytest.mark.parametrize("estimator", [GreedyBIC(), nrp.network.ChowLiu()])
def test_each_row_has_the_counts_of_its_own_releases(estimator):
    problem = nrp.generate(8, shape="random", implications=0.3, combinations=0, seed=1)
    graph, rng = problem.graph, np.random.default_rng(1)
    releases = nrp.Network(graph, 0.7).draw(10, rng).repeat(rng.integers(3, 9, 10), axis=0)
    model = estimator.learn(nrp.Network(graph), nrp.Population.of(graph, releases))
    assert model.learned_arcs()
    for j, name in enumerate(graph.nodes):
        for _, when, chosen, opened in model.cpt(name, in_words=True).dropna().to_numpy():
            fits = np.ones(len(releases), dtype=bool)
            for ((parent, (state,)),) in clauses(when):
                fits &= releases[:, graph.index(parent)] == int(state)
                assert (f"{parent}*" in when) == ((parent, name) in model.learned_arcs())
            assert (chosen, opened) == (releases[fits, j].sum(), fits.sum())


def test_a_tree_has_a_row_for_each_leaf_and_clusters_may_differ_in_their_gates():
    problem = Problem([*TWO.requirements, Requirement("c", 1, 1), Requirement("d", 1, 1)])
    tree = Split("c", 0.1, Split("d", 0.2, 0.3))
    model = DecisionTreeNetwork(problem, {"a": 0.5, "b": tree, "c": 0.5, "d": 0.5})
    assert [row.when for row in model.readable_cpts().of("b").rows] == [
        ("a in", "c* out"),
        ("a in", "c* in", "d* out"),
        ("a in", "c* in", "d* in"),
        ("otherwise: a out",),
    ]
    coins = [nrp.network.Table.binary(name, [], 0.4) for name in problem.graph.nodes]
    both = Clusters([model, nrp.network.TableNetwork(problem, coins)], [1, 3])
    assert_gives_the_cpt(in_words(both, "b"), both, "b")


def test_a_band_has_one_name_and_its_weight_in_every_part_of_a_mixture():
    model = Mixture(TWO, [[0.9, 0.9], [0.1, 0.1]], weights=[0.05, 0.95])
    weights = {"band 0 near effort 2": 0.05, "band 1 near effort 0": 0.95}
    assert dict(in_words(model, "band")) == dict(in_words(model.excerpt(), "band")) == weights
    assert in_words(model.at(0), "band") == [("band 1 near effort 0", 1)]
