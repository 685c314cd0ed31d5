"""Trying a little, to learn how fast a problem's front grows with its nodes.

With unrelated efforts and satisfactions a formula knows that. Where satisfaction follows effort,
the front is *crowded*: it can have a point for nearly every release.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nrp_pgm.exact.elimination import Eliminator, Growth, Planner, usual_growth
from nrp_pgm.exact.search import TooHard
from nrp_pgm.problem import Graph

_MOST_WORK = 4e8  # in pairwise sums, for all samples together
_NODE_WORK = 1e5  # of planning
_MOST_NODES = 2000
_FEWEST_NODES = 6
_RATIO = 1.25  # of one sample's nodes to the last one's
_BASE = 3  # the growth is measured over so many samples
_CROWDED = 2  # times the usual points


class _Sample(NamedTuple):
    nodes: int
    points: int  # of its front, or of the partial front at which the work ran out
    is_finished: bool


def crowded_growth(graph: Graph) -> Growth | None:
    """The points for a number of nodes, if samples of the graph have far more than is usual."""
    samples = list(_samples(graph))
    finished = [sample for sample in samples if sample.is_finished]
    if len(finished) < 2 or finished[-1].points <= _CROWDED * usual_growth(finished[-1].nodes):
        return None
    base = finished[-1 - _BASE :][0]
    laws = [_power_law(base, finished[-1]), _power_law(base, samples[-1]), usual_growth]
    return lambda nodes: max(law(nodes) for law in laws)


def _power_law(small: _Sample, large: _Sample) -> Growth:
    power = max(math.log(large.points / small.points, large.nodes / small.nodes), 2)
    return lambda nodes: large.points * (nodes / large.nodes) ** power


def _samples(graph: Graph) -> Iterator[_Sample]:
    """Ever larger ones, each with its share of the budget, for as long as the work lasts."""
    order = _shuffled(graph)
    sizes = [len(order)]
    while sizes[-1] > _FEWEST_NODES:
        sizes.append(int(sizes[-1] / _RATIO))
    work_left = _MOST_WORK
    for size in reversed(sizes):
        part = graph.subgraph(order[:size])
        part = replace(part, budget=graph.budget * part.most_effort // graph.most_effort)
        planner = Planner(part)
        work_left -= size * _NODE_WORK
        if planner.cost + planner.overhead > 20 * work_left:  # they err on the high side
            return
        eliminator = Eliminator(part, planner.components, most_work=work_left)
        total = eliminator.sums.nothing
        try:
            for front in eliminator.fronts():
                total = eliminator.sums.add_all(total, front)
        except TooHard:
            yield _Sample(size, total.shape[1], is_finished=False)
            return
        yield _Sample(size, total.shape[1], is_finished=True)
        work_left -= eliminator.sums.work


def _shuffled(graph: Graph) -> list[int]:
    """Nodes in a random order, always the same, in which each follows all that it requires."""
    order: dict[int, None] = {}
    for node in np.random.default_rng(0).permutation(len(graph)).tolist():
        if node not in order and len(order) < _MOST_NODES:
            order |= dict.fromkeys(sorted(graph.needs(node)))
    return list(order)
