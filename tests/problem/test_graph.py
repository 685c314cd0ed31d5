from itertools import product

import numpy as np
import pytest
from hypothesis import given

import nrp_pgm as nrp
from nrp_pgm import Problem, Requirement
from nrp_pgm.front.population import feasible
from nrp_pgm.problem.ordering import elimination_order
from tests.support import feasible_releases, fits, problems


def test_the_papers_example():
    problem = nrp.load("example")
    assert problem.graph.nodes == ("r1+r5", "r3", "r4", "r2")
    assert set(problem.graph.to_networkx().edges) == {
        ("r1+r5", "r3"),
        ("r1+r5", "r4"),
        ("r4", "r2"),
        ("I_r2", "r3"),
        ("I_r3", "r2"),
    }
    assert len(feasible_releases(problem)) == 6


@given(problems())
def test_the_graph_allows_exactly_the_feasible_releases(problem):
    graph = problem.graph
    rows = np.array(list(product([False, True], repeat=len(graph))))
    assert {graph.ids(row) for row in rows[feasible(graph, rows)]} == set(
        feasible_releases(problem)
    )
    assert all(parent < node for node, some in enumerate(graph.parents) for parent in some)


@given(problems())
def test_what_can_never_be_chosen(problem):
    graph, releases = problem.graph, feasible_releases(problem)
    never = {
        n
        for n, ids in zip(graph.nodes, graph.members, strict=True)
        if not any(ids[0] in r for r in releases)
    }
    assert set(problem.never_chosen) == never
    too_dear = {graph.nodes[node] for node in graph.over_budget()}
    within = {graph.nodes[graph.node_of[id]] for r in releases if fits(problem, r) for id in r}
    assert too_dear | never == set(graph.nodes) - within


def test_a_cycle_that_appears_after_merging_is_merged_and_reported():
    graph = Problem(
        [
            Requirement("a", 1, 1, together_with=["c"]),
            Requirement("b", 1, 1, requires=["a"]),
            Requirement("c", 1, 1, requires=["b"]),
            Requirement("d", 1, 1, together_with=["e"]),
            Requirement("e", 1, 1),
        ]
    ).graph
    assert graph.nodes == ("a+b+c", "d+e")
    assert graph.cycles == (("a", "b", "c"),)


def test_a_contradiction_is_a_warning_with_its_cause():
    with pytest.warns(nrp.ProblemWarning, match="'c' can never be chosen: it needs 'a' and 'b'"):
        Problem(
            [
                Requirement("a", 1, 1, excludes=["b"]),
                Requirement("b", 1, 1),
                Requirement("c", 1, 1, requires=["a", "b"]),
            ]
        )


def test_made_up_names_never_collide_with_ids():
    graph = Problem(
        [
            Requirement("a", 1, 1, together_with=["b"]),
            Requirement("b", 1, 1),
            Requirement("a+b", 1, 1, excludes=["I_a+b"]),
            Requirement("I_a+b", 1, 1),
        ]
    ).graph
    assert len(graph.to_networkx()) == 5
    assert graph.members[graph.index("a+b")] == ("a+b",)


def test_a_long_chain_needs_no_recursion():
    chain = [Requirement(str(i), 1, 1, requires=[str(i + 1)]) for i in range(5_000)]
    problem = Problem([*chain, Requirement("5000", 1, 1)], budget=3)
    assert nrp.solve(problem, "exact").front.releases[-1] == {"5000", "4999", "4998"}


def test_elimination_order_finds_the_width():
    ring = [(i, (i + 1) % 9) for i in range(9)]
    assert max(len(near) for _, near in elimination_order(range(9), ring, 5)) == 2
    assert elimination_order(range(9), product(range(9), repeat=2), 5) is None
