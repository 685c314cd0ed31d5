import ctypes
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import nrp_pgm as nrp
from nrp_pgm import ProblemError
from nrp_pgm.exact import METHODS, trail
from nrp_pgm.exact.elimination import Plan
from nrp_pgm.exact.native import silenced_stdout
from tests.support import PAPER, assert_sound, problems, public, reference_front, true_front

ELIMINATED = ["nrp20", "nrp50", "nrp100", "xuan-g4", "xuan-e3", "xuan-e1"]
ELIMINATED += [f"monrp-{name}" for name in ("a4", "c6", "d2", "d3", "e1", "e3", "s4")]


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=150)
@given(problems(most=8))
def test_every_method_equals_the_definition(method, problem):
    run = nrp.solve(problem, method)
    assert run.front.points == true_front(problem)
    assert run.proven
    assert_sound(problem, run.front)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("digits", [0, 2, 5])
def test_methods_agree_on_dense_graphs_with_long_numbers(seed, digits):
    rng = np.random.default_rng(seed)
    base = nrp.generate(18, shape="layered", implications=1.3, exclusions=0.1, seed=seed)
    requirements = [
        replace(
            r,
            effort=round(r.effort + rng.random(), digits),
            values=None,
            satisfaction=round(r.satisfaction + rng.random(), digits),
        )
        for r in base.requirements
    ]
    problem = nrp.Problem(requirements, budget="70%")
    fronts = [nrp.solve(problem, method).front.points for method in METHODS]
    assert all(front == fronts[0] for front in fronts)


def test_a_front_too_large_to_hold_is_refused_before_any_work(monkeypatch):
    monkeypatch.setattr(sys.modules[Plan.__module__], "MOST_RELEASE_BYTES", 500)
    for method in ("exact", "elimination", "split"):
        with pytest.raises(ProblemError, match="may have 201 points"):
            nrp.solve(nrp.load("demo"), method)


def test_milp_refuses_numbers_that_it_could_get_wrong():
    problem = nrp.Problem([nrp.Requirement("a", 1 / 3, 1), nrp.Requirement("b", 1, 1)])
    with pytest.raises(ProblemError, match="8 significant digits"):
        nrp.solve(problem, "milp")


def test_releases_survive_sweeps_of_the_trail(monkeypatch):
    problem = nrp.generate(120, shape="random", implications=1, seed=1)
    expected = nrp.solve(problem, "elimination").front
    monkeypatch.setattr(trail, "_FIRST_SWEEP", 10)
    assert nrp.solve(problem, "elimination").front == expected
    monkeypatch.setattr(trail, "MOST_BYTES", 1_000)
    with pytest.raises(ProblemError, match="outgrown the memory"):
        nrp.solve(problem, "elimination")


def test_exact_chooses_for_each_component_and_says_so(monkeypatch):
    problem = nrp.generate(24, implications=0.6, exclusions=0.1, budget="60%", seed=2)
    expected = nrp.solve(problem, "split").front.points
    monkeypatch.setattr(Plan, "is_affordable", property(lambda plan: len(plan.nodes) < 4))
    run = nrp.solve(problem, "exact")
    assert "elimination on" in run.notes[0]
    assert "milp on" in run.notes[0]
    assert (run.front.points, run.proven) == (expected, True)
    assert_sound(problem, run.front)


def test_nodes_of_the_example():
    problem = nrp.load("example")
    assert nrp.solve(problem, "branch-and-bound").nodes == 23
    assert nrp.solve(problem, "brute-force").nodes == 31


def test_a_limit_on_evaluations_leaves_the_front_unproven():
    problem = nrp.load("example")
    cut, whole = (nrp.solve(problem, "brute-force", evaluations=n) for n in (15, 16))
    assert (cut.evaluations, cut.proven, cut.stop) == (15, False, "evaluations")
    assert (whole.evaluations, whole.proven) == (16, True)


@pytest.mark.parametrize("method", ["brute-force", "branch-and-bound", "split"])
def test_a_method_that_cannot_finish_names_one_that_can(method):
    with pytest.raises(ProblemError, match=rf"{method} cannot finish.*Use 'exact'"):
        nrp.solve(nrp.generate(200, shape="tree", implications=0.99, seed=1), method)


@pytest.mark.parametrize("method", ["elimination", "exact"])
def test_a_wide_graph_is_sent_to_milp(method):
    with pytest.raises(ProblemError, match="'milp'"):
        nrp.solve(nrp.generate(1_000, shape="layered", implications=3, seed=1), method)


@pytest.mark.parametrize("stop", ["evaluations", "interrupted"])
def test_milp_stopped_early_keeps_proven_points_that_are_well_spread(stop):
    problem, calls = nrp.load("demo"), iter(range(25))

    def progress(done, words):
        if stop == "interrupted" and next(calls, None) is None:
            raise KeyboardInterrupt

    try:
        run = nrp.solve(problem, "milp", evaluations=26, progress=progress)
    except nrp.Interrupted as interruption:
        run = interruption.result
    exact = nrp.solve(problem, "elimination").front
    assert (run.stop, run.proven) == (stop, False)
    assert 10 < len(run.front) == run.front.coincident(exact) < len(exact)
    assert run.front.hypervolume() > 0.9 * exact.hypervolume()


def test_what_c_prints_is_silenced(capfd):
    c = ctypes.CDLL(None)
    with silenced_stdout():
        c.puts(b"chatter")
    c.puts(b"result")
    c.fflush(None)
    assert capfd.readouterr().out == "result\n"


@pytest.mark.parametrize(("name", "budget"), PAPER)
def test_the_papers_instances(name, budget):
    problem = public(name, budget)
    for method in (
        "exact",
        "split",
        *["brute-force", "branch-and-bound", "milp"] * (name == "nrp20"),
    ):
        front = nrp.solve(problem, method).front
        assert (front.hypervolume(), len(front)) == PAPER[name, budget]
        assert front.points == reference_front(name, budget)


@pytest.mark.parametrize("name", ELIMINATED)
def test_the_reference_fronts(name):
    problem = public(name)
    front = nrp.solve(problem, "elimination").front
    assert front.points == reference_front(name)
    spread = front.packed[:: len(front) // 20]
    assert_sound(problem, nrp.Front.of_packed(problem, spread))


@pytest.mark.parametrize("budget", [40, pytest.param(None, marks=pytest.mark.slow)])
def test_the_reference_front_of_a_wide_graph(budget):
    problem = public("xuan-nrp1", budget)
    front = nrp.solve(problem, "milp").front
    assert front.points == reference_front("xuan-nrp1", budget)
    assert_sound(problem, front)
