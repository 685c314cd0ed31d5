import math
import statistics

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nrp_pgm as nrp
from nrp_pgm.front.dominance import crowding, layers, non_dominated
from tests.support import dominates

clouds = st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), min_size=1, max_size=30)


@given(clouds, st.sampled_from([1, 2**55]))
def test_layers_are_what_peeling_gives(points, scale):
    effort, satisfaction = np.array(points).T * scale
    expected, left, layer = {}, set(points), 0
    while left:
        top = {p for p in left if not any(dominates(q, p) for q in left)}
        expected |= dict.fromkeys(top, layer)
        left, layer = left - top, layer + 1
    assert layers(effort.copy(), satisfaction.copy()).tolist() == [expected[p] for p in points]
    best = sorted(p for p in expected if expected[p] == 0)
    assert non_dominated(effort, satisfaction).tolist() == [points.index(p) for p in best]


def test_crowding_distance():
    distance = crowding(np.array([10, 0, 2, 5]), np.array([20, 0, 10, 12]))
    assert distance.tolist() == pytest.approx([math.inf, math.inf, 0.5 + 0.6, 0.8 + 0.5])


@given(st.lists(st.lists(st.booleans(), min_size=4, max_size=4), min_size=1, max_size=40))
def test_distinct_keeps_the_first_of_each(rows):
    graph = nrp.Problem([nrp.Requirement(id, 1, 1) for id in "abcd"]).graph
    population = nrp.Population.of(graph, np.array(rows))
    assert list(map(tuple, population.distinct().releases)) == list(dict.fromkeys(map(tuple, rows)))
    assert population.same_releases(population[::-1])
    assert not population.same_releases(population[1:])


@pytest.fixture(scope="module")
def fronts():
    problem = nrp.load("demo", 90)
    return nrp.solve(problem, generations=5, seed=1).front, nrp.solve(problem, "exact").front


def test_hypervolume_is_the_dominated_area(fronts):
    for front in fronts:
        heights = (max((s for e, s in front.points if e <= x), default=0) for x in range(90))
        assert front.hypervolume() == sum(heights)


def test_indicators_follow_their_definitions(fronts):
    ours, exact = fronts
    gaps = [[(e - re, rs - s) for e, s in ours.points] for re, rs in exact.points]
    distances = [min(math.hypot(max(de, 0), max(ds, 0)) for de, ds in row) for row in gaps]
    assert ours.igd_plus(exact) == pytest.approx(statistics.mean(distances))
    assert ours.epsilon(exact) == max(min(map(max, row)) for row in gaps) > 0
    nearest = [
        min(abs(p[0] - q[0]) + abs(p[1] - q[1]) for q in ours.points if q != p) for p in ours.points
    ]
    assert ours.spacing() == pytest.approx(statistics.stdev(nearest))
    assert ours.coincident(exact) == ours.coincident(exact.points) == sum(d == 0 for d in distances)
    assert exact.igd_plus(exact) == exact.epsilon(exact, normalise=True) == 0
    width, height = np.ptp(exact.points, axis=0)
    scaled = max(min(max(de / width, ds / height) for de, ds in row) for row in gaps)
    assert ours.epsilon(exact, normalise=True) == pytest.approx(scaled)


def test_releases_read_as_a_list_of_sets():
    releases = nrp.solve(nrp.load("example"), "exact").front.releases
    assert releases[:2] == [frozenset(), {"r1", "r5"}]
    assert releases == list(releases) != list(releases)[::-1]
    assert releases[-1] == {"r1", "r2", "r4", "r5"}
