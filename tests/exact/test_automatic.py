import subprocess
import sys
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import nrp_pgm as nrp
from nrp_pgm.exact import TooHard, trail
from nrp_pgm.exact.cuts import order
from nrp_pgm.exact.difficulty import Difficulty
from nrp_pgm.solvers import cheap_exact_front
from tests.exact.cases import all_equal, value_follows_cost
from tests.support import assert_sound, public

automatic = sys.modules["nrp_pgm.exact.automatic"]


def with_alternatives(problem, groups):
    """The last requirements, in threes of which only one may be in."""
    requirements = list(problem.requirements)
    for i in range(len(requirements) - 3 * groups, len(requirements)):
        rivals = requirements[i - (i - len(requirements)) % 3 : i]
        requirements[i] = replace(requirements[i], excludes=[r.id for r in rivals])
    return nrp.Problem(requirements, problem.clients, problem.budget)


def test_a_narrow_problem_does_not_even_import_the_parts_of_min_cut():
    code = """
import sys, nrp_pgm as nrp
from nrp_pgm.exact.difficulty import Difficulty
print(Difficulty(nrp.load("demo").graph), any("exact.cuts" in name for name in sys.modules))
"""
    said = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert said.stdout.startswith("easy: a few seconds at most, by elimination")
    assert said.stdout.endswith("False\n")


@pytest.mark.parametrize(
    ("name", "budget", "verdict"),
    [
        ("xuan-g4", None, "easy: a few seconds at most, by elimination"),
        ("xuan-m1", "50%", "easy: a few seconds at most, by min-cut"),
        ("xuan-nrp2", None, "moderate: seconds to minutes, by min-cut"),
    ],
)
def test_the_verdicts(name, budget, verdict):
    assert str(Difficulty(public(name, budget).graph)).startswith(verdict)


def test_a_very_hard_problem_still_gives_a_front_and_a_bound():
    problem = nrp.generate(1200, shape="layered", implications=10, exclusions=0, seed=1)
    assert str(Difficulty(problem.graph)).startswith("very hard")
    run = nrp.solve(problem, "exact", evaluations=5)
    assert (run.stop, run.proven) == ("evaluations", False)
    assert 0 < run.front.hypervolume() < run.hypervolume_bound


@pytest.mark.parametrize("fallback", ["elimination", "milp"])
def test_another_method_takes_over_when_min_cut_has_cost_as_much(fallback, monkeypatch):
    problem = with_alternatives(nrp.generate(40, exclusions=0, budget=40, seed=1), groups=7)
    expected = nrp.solve(problem, "split").front.points
    monkeypatch.setattr(order, "WIDEST", 0)
    monkeypatch.setattr("nrp_pgm.exact.difficulty._QUICK_COST", 0)
    monkeypatch.setattr("nrp_pgm.exact.difficulty._MILP_COST", 1e-3 if fallback == "milp" else 1e6)
    assert str(Difficulty(problem.graph)).endswith(f"min-cut or else {fallback}")
    run = nrp.solve(problem, "exact")
    assert run.notes[0] == f"{fallback} took over from min-cut"
    assert (run.front.points, run.proven) == (expected, True)


def test_min_cut_takes_over_when_elimination_runs_out_of_memory(monkeypatch):
    problem = nrp.generate(100, seed=1)
    expected = nrp.solve(problem, "exact").front.points
    monkeypatch.setattr(trail, "_FIRST_SWEEP", 10)
    monkeypatch.setattr(trail, "MOST_BYTES", 1_000)
    run = nrp.solve(problem, "exact")
    assert run.notes[-1].startswith("min-cut")
    assert (run.front.points, run.proven) == (expected, True)


def test_elimination_that_has_no_time_leaves_the_hull():
    problem = nrp.generate(200, seed=1)
    run = nrp.solve(problem, "exact", time_limit=1e-9)
    assert run.stop == "time limit"
    assert run.front.hypervolume() > 0.98 * run.hypervolume_bound
    assert_sound(problem, run.front)


@pytest.mark.parametrize(("size", "seed", "extra"), [(40, 1, 0), (200, 2, 0), (200, 3, 3000)])
def test_a_crowded_front_is_not_called_easy(size, seed, extra):
    problem = value_follows_cost(size, seed, extra)
    assert str(Difficulty(problem.graph)).startswith("too large to hold")
    assert cheap_exact_front(problem) is None


def test_a_trial_counts_the_points_of_a_small_crowded_front():
    problem = value_follows_cost(18)
    difficulty = Difficulty(problem.graph)
    assert difficulty.is_cheap
    assert difficulty.crowded.points == len(nrp.solve(problem, "brute-force").front)


def test_long_numbers_alone_crowd_no_front():
    loose = value_follows_cost(60).requirements
    unrelated = [replace(r, satisfaction=s.effort) for r, s in zip(loose, loose[::-1], strict=True)]
    chained = [loose[0], *(replace(r, requires=[before.id]) for before, r in pairwise(loose))]
    for requirements in (unrelated, chained):
        assert Difficulty(nrp.Problem(requirements, budget="30%").graph).is_cheap


def test_a_crowded_front_that_outgrows_elimination_is_refused(monkeypatch):
    def outgrown(*_):
        raise trail.too_large()

    monkeypatch.setattr(automatic, "eliminate_all", outgrown)
    with pytest.raises(TooHard, match="time limit"):
        nrp.solve(value_follows_cost(), "exact")
    assert nrp.solve(value_follows_cost(), "exact", evaluations=1).stop == "evaluations"


@pytest.mark.thorough
@pytest.mark.parametrize("seed", [6, 7, 10])
def test_min_cut_goes_on_where_elimination_has_many_short_fronts(seed):
    run = nrp.solve(all_equal(seed=seed), "exact")
    assert run.proven
    assert run.notes[0].startswith("min-cut")


@pytest.mark.thorough
def test_elimination_soon_takes_over_where_satisfaction_equals_effort():
    tree = nrp.generate(1500, shape="tree", implications=0.99, combinations=0, exclusions=0, seed=1)
    amounts = np.random.default_rng(1).integers(2, 100, len(tree)).tolist()
    requirements = [
        replace(r, effort=amount, satisfaction=amount, values=None)
        for r, amount in zip(tree.requirements, amounts, strict=True)
    ]
    run = nrp.solve(nrp.Problem(requirements, budget="30%"), "exact", evaluations=5)
    assert (run.notes[0], run.proven) == ("elimination took over from min-cut", True)
