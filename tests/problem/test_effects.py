import numpy as np
import pytest
from hypothesis import given

import nrp_pgm as nrp
from nrp_pgm import Effect, ProblemError, Requirement
from tests.support import feasible_releases, problems, totals

THREE = [Requirement("cut", 4, 10), Requirement("paste", 6, 5), Requirement("undo", 0, 1)]


@given(problems(effects=True, huge=True))
def test_totals_follow_the_definition(problem):
    releases = feasible_releases(problem)
    for graph in (problem.graph, problem.unlinked):
        rows = np.array([[ids[0] in release for ids in graph.members] for release in releases])
        population = nrp.Population.of(graph, rows)
        efforts, satisfactions = zip(*(totals(problem, ids) for ids in releases), strict=True)
        assert population.effort.tolist() == [e * graph.effort_scale for e in efforts]
        assert population.satisfaction.tolist() == [
            s * graph.satisfaction_scale for s in satisfactions
        ]
        assert (rows @ graph.least_effort <= population.effort).all()
        assert population.effort.max() <= graph.most_effort
    impossible = [
        k for k, e in enumerate(problem.effects) if not any(r >= set(e.when) for r in releases)
    ]
    assert list(problem.never_applied) == impossible


@given(problems(effects=True))
def test_components_keep_their_effects(problem):
    graph = problem.graph
    parts = [graph.subgraph(nodes) for nodes in graph.components()]
    assert sum(len(part.effects) for part in parts) == len(problem.effects)
    assert sum(part.most_effort for part in parts) == graph.most_effort


def test_percentages_add_up_and_do_not_compound():
    effects = [
        Effect(["cut", "paste"], satisfaction="40 %", effort="−2"),
        Effect(["cut", "paste", "undo"], satisfaction="+50%", effort=5),
    ]
    problem = nrp.Problem(THREE, effects=effects)
    assert str(problem.effects[0]) == "cut & paste: effort -2, satisfaction +40%"
    assert nrp.Front.of(problem, np.ones((1, 3), bool)).points == [(13, 16 + 6 + 8)]
    assert (problem.total_effort, problem.with_budget("50%").budget) == (10, 5)
    assert problem.effects_in(["paste", "cut"]) == [problem.effects[0]]


@pytest.mark.parametrize(
    ("effects", "words"),
    [
        ([Effect(["cut", "pste"], effort=1)], "effect 1 .* 'pste'; did you mean 'paste'"),
        ([Effect(["cut", "cut"], effort=1)], "two or more requirements, but has only 'cut'"),
        ([Effect("cut", effort=1)], "must be a list of ids"),
        ([Effect(["cut", "paste"], effort="lots")], "the effort must be a number such as -2"),
        ([Effect(["cut", "paste"], effort=float("nan"))], "finite"),
        ([Effect(["cut", "paste"], effort=True)], "must be a number"),
        ([Effect(["cut", "paste"], effort=-11)], "takes 11 from a set that has only 10"),
        (
            [Effect(["cut", "paste"], effort="-60%"), Effect(["cut", "undo"], effort=-2)],
            "effects 1, 2: .* take 4.4 from 'cut', which has 4",
        ),
        ([("cut", "paste")], "expected an Effect"),
    ],
)
def test_bad_effects(effects, words):
    with pytest.raises(ProblemError, match=words):
        nrp.Problem(THREE, effects=effects)


def test_a_set_that_cannot_be_in_together_is_a_warning():
    rival = Requirement("kiosk", 1, 1, excludes=["cut"])
    with pytest.warns(nrp.ProblemWarning, match=r"effect 1 \(kiosk, cut\) can never apply"):
        nrp.Problem([*THREE, rival], effects=[Effect(["kiosk", "cut"], satisfaction=3)])


def test_the_fifth_argument_may_be_the_effects_or_the_notes():
    both, effect = [nrp.Requirement(id, 2, 1) for id in "ab"], nrp.Effect(("a", "b"), effort=-1)
    assert nrp.Problem(both, (), 3, "pair", [effect]).effects == (effect,)
    noted = nrp.Problem(both, (), 3, "pair", ["a note"], [effect])
    assert (noted.notes, noted.effects) == (("a note",), (effect,))
    for fifth in (effect, [effect, "a note"]):
        with pytest.raises(nrp.ProblemError, match="Effect"):
            nrp.Problem(both, (), 3, "pair", fifth)
