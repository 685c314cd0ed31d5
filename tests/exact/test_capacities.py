"""Exact fronts under capacities, against brute force and the references."""

import numpy as np
import pytest
from hypothesis import given, settings

import nrp_pgm as nrp
from nrp_pgm import ProblemError, Requirement
from nrp_pgm.exact import METHODS, Search, capacities, forecast, hull
from nrp_pgm.exact.bounds import ceilings
from nrp_pgm.exact.forecast import difficulty_of
from nrp_pgm.exact.program import is_precise
from nrp_pgm.runtime.limits import Limits
from tests.support import (
    assert_sound,
    problems_in_teams,
    public,
    reference_front,
    true_front,
    xuan_in_teams,
)

ABLE = ["exact", "milp", "branch-and-bound", "brute-force"]


def generated(seed, size=22):
    return nrp.generate(
        size, exclusions=0.1, effects=0.2, resources=3, capacities="35%", budget="40%", seed=seed
    )


@pytest.fixture
def without_the_tree(monkeypatch):
    monkeypatch.setattr(forecast, "_MOST_TREE_DEPTH", 0)


@pytest.mark.parametrize("method", ["exact", "branch-and-bound", "brute-force"])
@given(problems_in_teams(huge=True))
def test_the_trees_equal_the_definition(method, problem):
    run = nrp.solve(problem, method)
    assert run.front.points == true_front(problem)
    assert run.proven
    assert_sound(problem, run.front)


@pytest.mark.parametrize("method", ["exact", "milp"])
@settings(max_examples=80)
@given(problems_in_teams())
def test_highs_equals_the_definition(without_the_tree, method, problem):
    run = nrp.solve(problem, method)
    assert run.front.points == true_front(problem)
    assert run.proven or not is_precise(problem.graph)
    assert_sound(problem, run.front)


@pytest.mark.parametrize("seed", range(4))
def test_filling_the_gaps_equals_the_tree(without_the_tree, seed):
    problem = generated(seed)
    expected = nrp.solve(problem, "branch-and-bound").front
    assert expected.points != nrp.solve(problem.with_capacities(None), "exact").front.points
    assert nrp.solve(problem, "exact").front.points == expected.points
    assert set(hull(problem).points) <= set(expected.points) or problem.graph.exclusions


@pytest.mark.parametrize("method", sorted(METHODS.keys() - set(ABLE)))
def test_a_method_that_cannot_keep_capacities_is_refused(method):
    problem = generated(1, 12)
    with pytest.raises(ProblemError, match=f"{method} cannot keep capacities.* exact, milp"):
        nrp.solve(problem, method)
    ample = problem.with_capacities({"t1": "100%"})
    assert nrp.solve(ample, method).front.points == true_front(ample)


def test_optimal_releases_are_refused():
    for time_limit in (None, 5):
        with pytest.raises(ProblemError, match=r"cannot be counted: .*capacities"):
            nrp.optimal_releases(generated(1), time_limit=time_limit)


@pytest.mark.parametrize("solves", [1, 2, 5, 13, 15, 20])
@pytest.mark.parametrize("time_limit", [None, 1000])
def test_a_search_that_stops_early_has_a_true_bound(without_the_tree, solves, time_limit):
    problem = generated(2, 26).with_budget(None)
    exact = nrp.solve(problem, "branch-and-bound").front
    search = Search(problem, Limits(solves, time_limit))
    front = capacities.exact(search)
    efforts = np.arange(problem.graph.budget + 1)
    assert not front.proven
    assert (front.attained(efforts) <= exact.attained(efforts)).all()
    assert (ceilings(search, efforts) >= exact.attained(efforts)).all()
    assert_sound(problem, front)
    if time_limit and solves > 12:  # the survey is done
        assert front.hypervolume() > 0.97 * exact.hypervolume()


def test_long_numbers_are_not_called_proven(without_the_tree):
    uses = [123_457, 7, 654_323, 11, 333_333]
    requirements = [Requirement(f"r{i}", 1, 9 - i, uses={"web": u}) for i, u in enumerate(uses)]
    problem = nrp.Problem(requirements, capacities={"web": "50%"})
    assert "cannot be proven" in str(difficulty_of(problem.graph))
    run = nrp.solve(problem, "exact")
    assert not run.proven
    assert run.hypervolume_bound >= nrp.solve(problem, "brute-force").front.hypervolume()
    assert_sound(problem, run.front)


@pytest.mark.parametrize("name", ["nrp50-teams", pytest.param("baan", marks=pytest.mark.thorough)])
def test_the_references(name):
    problem = public(name)
    run = nrp.solve(problem, "exact")
    assert run.proven
    assert run.front.points == reference_front(name)
    assert str(difficulty_of(problem.graph)).startswith("easy")


def test_a_large_problem_is_called_hard():
    assert str(difficulty_of(xuan_in_teams().graph)).startswith("very hard")
