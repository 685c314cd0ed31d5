"""`EDA.measure`, against counts that are made from the definitions."""

import math
from unittest.mock import patch

import numpy as np
import pytest

import nrp_pgm as nrp
from nrp_pgm import ProblemError
from nrp_pgm.eda.measures import BUILT_IN
from tests.support import feasible_releases, fits, totals, true_front

PROBLEM = nrp.generate(size=9, exclusions=0.2, seed=3, budget="50%")
IN_TEAMS = nrp.generate(size=9, resources=2, capacities="40%", seed=3, budget="60%")


def shares_by_hand(problem, generations):
    """Of all the offspring so far, after each generation."""
    front, seen = set(true_front(problem)), []
    for generation in generations:
        seen += [problem.graph.ids(row) for row in generation.offspring.releases]
        fitting = [ids for ids in seen if fits(problem, ids)]
        yield {
            "distinct": len(set(seen)) / len(seen),
            "over_budget": 1 - len(fitting) / len(seen),
            "offspring_hit_rate": sum(totals(problem, ids) in front for ids in fitting) / len(seen),
        }


def nearness_by_hand(problem, model):
    front = true_front(problem)
    within = [ids for ids in feasible_releases(problem) if fits(problem, ids)]
    hit_rate = divergence = 0
    for point in front:
        optimal = [ids for ids in within if totals(problem, ids) == point]
        ideal = 1 / len(front) / len(optimal)
        for log_p in model.log_probability(optimal):
            hit_rate += math.exp(log_p)
            divergence += ideal * (math.log(ideal) - log_p)
    return {"hit_rate": hit_rate, "divergence": divergence}


@pytest.mark.parametrize("problem", [PROBLEM, IN_TEAMS], ids=["budget", "capacities"])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"repeats": "skip", "population": 6},
        {"algorithm": "umda", "interactions": "discard"},
        {"improvement": "local-search"},
        {"algorithm": "pull"},
        {"algorithm": "mixture"},
        {"algorithm": "gomea"},
    ],
    ids=str,
)
def test_the_shares_of_the_offspring(problem, options):
    options = {"evaluations": 400, "seed": 1} | options
    stepped, eda = nrp.EDA(problem, **options), nrp.EDA(problem, **options)
    expected = list(shares_by_hand(problem, stepped))
    measured = eda.measure(list(expected[0]))
    assert measured["generation"].tolist() == list(range(len(expected)))
    assert measured.iloc[:, 2:].to_dict("records") == list(map(pytest.approx, expected))
    plain = nrp.EDA(problem, **options).run()
    assert (eda.result().front, eda.result().evaluations) == (plain.front, plain.evaluations)


@pytest.mark.parametrize("algorithm", ["eda", "ebna", "mimic", "banded", "boa"])
def test_the_measures_of_the_model(algorithm):
    eda = nrp.EDA(PROBLEM, algorithm, generations=3, patience=0, seed=2)
    measured = eda.measure()
    assert list(measured) == ["generation", "evaluations", *BUILT_IN]
    for row, snapshot in zip(measured.to_dict("records"), eda.history, strict=True):
        model, size = snapshot.model, len(snapshot.model.graph)
        every = (np.arange(2**size)[:, None] >> np.arange(size) & 1).astype(bool)
        p = np.exp(model.log_probability(every))
        expected = nearness_by_hand(PROBLEM, model) | {"arcs": len(model.learned_arcs())}
        expected["entropy"] = -(p[p > 0] * np.log(p[p > 0])).sum()
        assert {name: row[name] for name in expected} == pytest.approx(expected)


def test_a_model_that_only_draws_has_a_hit_rate_alone():
    class Nothing:
        graph = PROBLEM.graph

        def draw(self, size, rng):
            return np.zeros((size, len(self.graph)), dtype=bool)

    eda = nrp.EDA(PROBLEM, estimator=lambda model, population: Nothing(), generations=1, seed=1)
    last = eda.measure().iloc[-1]
    assert last["hit_rate"] == 1
    assert last[["divergence", "entropy", "arcs"]].isna().all()


def test_an_own_measure_cannot_change_the_run_or_spend_its_time():
    now = [0.0]

    def meddles(generation):
        cheapest = generation.population.effort.min()
        generation.population.releases[:] = False
        generation.population.effort[:] = 0
        vars(generation.model).clear()
        now[0] += 100
        return cheapest

    options = {"generations": 4, "patience": 0, "time_limit": 50, "seed": 1}
    with (
        patch("nrp_pgm.runtime.limits.clock", lambda: now[0]),
        patch("nrp_pgm.runs.run.clock", lambda: now[0]),
    ):
        measured = (eda := nrp.EDA(PROBLEM, **options)).measure([meddles])
    generations = list(nrp.EDA(PROBLEM, **options))
    assert measured["meddles"].tolist() == [g.population.effort.min() for g in generations]
    assert (eda.result().front, eda.result().seconds) == (generations[-1].front, 0)


def some_at_random(problem, evaluate, rng):
    for _ in range(3000):  # more generations than a history keeps
        evaluate(evaluate.repair(rng.random((1, len(problem))) < 0.4))


@pytest.mark.parametrize("algorithm", ["nsga2", "moead", some_at_random])
@pytest.mark.parametrize("repeats", ["count", "skip"])
def test_a_watch_is_shown_every_evaluation_of_any_heuristic(algorithm, repeats):
    options = {"evaluations": 2500 if callable(algorithm) else 90, "repeats": repeats, "seed": 1}
    options |= {} if callable(algorithm) else {"population": 10}
    shown = []
    run = nrp.solve(PROBLEM, algorithm, watch=shown.append, **options)
    releases = [bytes(row) for generation in shown for row in generation.offspring.releases]
    assert (len(releases), len(set(releases))) == (run.evaluations, run.distinct)
    assert all(len(generation.population) for generation in shown)
    assert run.front == nrp.solve(PROBLEM, algorithm, **options).front


@pytest.mark.parametrize(
    ("measures", "words"),
    [
        (["entropi"], "did you mean 'entropy'"),
        ("entropy", "must be a list"),
        (["arcs", "arcs"], "two measures are called 'arcs'"),
        ([3], "must be a function of a generation"),
        ([lambda: 1], "must be a function of a generation"),
        ([lambda generation: "high"], "must return a number, not 'high'"),
    ],
)
def test_bad_measures(measures, words):
    with pytest.raises(ProblemError, match=words):
        nrp.EDA(PROBLEM, seed=1).measure(measures)


def test_what_cannot_be_measured():
    with pytest.raises(ProblemError, match="cannot be counted"):
        nrp.EDA(IN_TEAMS, seed=1).measure(["divergence"])
    (eda := nrp.EDA(PROBLEM, seed=1)).step()
    with pytest.raises(ProblemError, match="has started"):
        eda.measure()


def test_a_saved_run_keeps_its_count_of_distinct_releases(tmp_path):
    run = nrp.solve(nrp.load("example"), generations=5, patience=0, seed=1)
    nrp.save_run(run, tmp_path / "run.json")
    assert nrp.load_run(tmp_path / "run.json").distinct == run.distinct < run.evaluations
