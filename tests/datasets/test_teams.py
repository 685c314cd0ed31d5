"""The data sets with teams, and generated problems that have them."""

import json
from dataclasses import replace

import pytest

import nrp_pgm as nrp
from tests.support import public, reference_front


def test_nrp50_in_teams():
    problem = public("nrp50-teams")
    assert (problem.budget, problem.total_effort, problem.total_satisfaction) == (725, 1417, 6478)
    assert list(problem.capacities.values()) == [150, 150, 200, 75, 150]
    assert problem.usage()["Application Development"] == public("nrp50").total_effort
    assert list(nrp.load("nrp50-teams", release=3).capacities.values()) == [150, 150, 175, 70, 130]


def test_baan():
    problem = public("baan")
    assert (len(problem), len(problem.capacities)) == (100, 17)
    assert problem.budget == sum(problem.capacities.values()) == 3570
    assert nrp.load("baan", 100, capacities={"T17": None}).capacities.keys() == {
        f"t{t}" for t in range(1, 17)
    }


@pytest.mark.parametrize(
    ("name", "evaluations"),
    [("nrp50-teams", 25_000), pytest.param("baan", 1_000_000, marks=pytest.mark.thorough)],
)
def test_pull_finds_nearly_all_of_the_reference_and_never_beats_it(name, evaluations):
    reference = reference_front(name)
    points = nrp.solve(public(name), "pull", evaluations=evaluations, seed=1).front.points
    assert len(set(points) & set(reference)) > 0.9 * len(reference)
    assert all(any(e <= f and s >= t for e, s in reference) for f, t in points)


def test_generated_uses_share_out_the_effort_and_change_nothing_else():
    plain = nrp.generate(40, effects=0.2, budget="50%", seed=3)
    problem = nrp.generate(40, effects=0.2, budget="50%", seed=3, resources=5, capacities="30%")
    assert tuple(replace(r, uses=None) for r in problem.requirements) == plain.requirements
    assert (problem.effects, problem.stated_budget) == (plain.effects, "50%")
    assert all(sum(r.uses.values()) == r.effort for r in problem.requirements)
    assert {sum(map(bool, r.uses.values())) for r in problem.requirements} == {1, 2, 3}
    assert problem.stated_capacities == {f"t{t}": "30%" for t in range(1, 6)}


@pytest.mark.parametrize(
    ("flags", "resources", "capacities"),
    [
        ("--capacity web=40 --capacity api=50%", ("web", "api"), {"web": 40, "api": "50%"}),
        ("--resources web,api --capacity api=3", ("web", "api"), {"api": 3}),
        ("--resources 2 --capacity 9", ("t1", "t2"), {"t1": 9, "t2": 9}),
        ("--resources 1", ("t1",), {}),
    ],
)
def test_the_flags_of_generate(cli, flags, resources, capacities):
    problem = nrp.load(json.loads(cli("generate", "--size", 20, *flags.split()).stdout))
    assert (problem.resources, problem.stated_capacities) == (resources, capacities)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"capacities": "50%"}, "needs their number or their names"),
        ({"resources": 2, "capacities": {"web": 1}}, "unknown resource 'web'"),
        ({"resources": ["a", "a"]}, "different names"),
        ({"resources": 10**9}, "past the limit of 200"),
        ({"resources": -1}, "whole number"),
    ],
)
def test_generate_refuses(options, words):
    with pytest.raises(nrp.ProblemError, match=words):
        nrp.generate(20, **options)
