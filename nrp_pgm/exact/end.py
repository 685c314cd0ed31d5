"""The last points of a front, for a plan that has no use for the others.

With capacities, or dense exclusions or losses, a few 0-1 programs find them. Otherwise `min-cut`
works on the efforts near the budget alone. On a crowded front, the fronts of two halves of the
components are matched, which is a proof for about 40 requirements. Longer halves are thinned, and
the plan then has only a bound.
"""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from nrp_pgm.exact.automatic import automatic
from nrp_pgm.exact.branch_and_bound import branch_and_bound
from nrp_pgm.exact.elimination import Component, Eliminator, Planner
from nrp_pgm.exact.forecast import WithCapacities
from nrp_pgm.exact.min_cut import Cutting, start_by_prices
from nrp_pgm.exact.program import OutOfNodes, Program
from nrp_pgm.exact.search import Search, TooHard
from nrp_pgm.exact.trail import Points
from nrp_pgm.front import Front
from nrp_pgm.front.indicators import attained

_MOST_WORK = 6e9  # in pairwise sums: a few seconds
_MOST_POINTS = 2**20  # of a half
_POINTS_IN_ALL = 2**26  # of a half, summed over the components
_STEPS = 4  # of min-cut on a crowded front, with no limit given. Each can take a second
_SIDE_WORK = 5e5  # branchings × nodes, of a solve that a plan can do without, with no limit given


def end_of_front(search: Search, effort: int, count: int, is_crowded: bool) -> Front:
    """The best point within an effort, and those that follow it: `count` of them are enough.

    The front is `proven` if these points are. A crowded one gets a fixed amount of work, unless the
    search has a limit.
    """
    if not is_crowded:
        front = automatic(search, is_patient=False, lowest_effort=effort)
        return replace(_from_the_last_within(front, effort), proven=search.complete)
    cutting = Cutting(search, lowest_effort=effort)
    by_halves = _by_halves(search, effort, count)
    if by_halves.proven:
        return by_halves
    has_ended = cutting.run(math.inf if search.is_limited else _STEPS)
    front = _from_the_last_within(search.best_known(by_halves, cutting.front()), effort)
    return replace(front, proven=has_ended and search.complete)


def end_by_milp(search: Search, effort: int, count: int) -> Front:
    """The best point within an effort, and as many of the next `count` as are quick to prove.

    The front is `proven` if that first point is.
    """
    graph = search.problem.graph
    if graph.capacities and WithCapacities(graph).suits_tree:
        return _by_tree(search, effort)
    start_by_prices(search, effort)
    program, releases = Program(search), []
    try:
        with search.stoppable():
            releases.append(program.best_after_a_bound(effort // program.units[0]))
            program.most_nodes = _side_nodes(search)
            if effort < graph.most_effort:
                releases += islice(
                    program.following(releases[0], effort // program.units[0]), count
                )
    except OutOfNodes:
        search.stop = "branchings"
    except TooHard:
        if program.is_precise:
            raise
        search.stop = "precision"
    if releases and program.is_precise:
        return Front.of(search.problem, [row[: len(graph)] for row in releases], proven=True)
    return _from_the_last_within(search.best_known(), effort)


def most_with_capacities(search: Search, effort: int) -> Front:
    """A release with the most satisfaction within an effort, if that is quick to prove.

    Otherwise it is a good one, and the search's ceilings say how good. It need not be the cheapest.
    """
    if WithCapacities(search.problem.graph).suits_tree:
        return _by_tree(search, effort)
    start_by_prices(search, effort)
    program = Program(search)
    program.most_nodes = _side_nodes(search)
    with search.stoppable():
        program.roughly_within(effort // program.units[0])
    return _from_the_last_within(search.best_known(), effort)


def _by_tree(search: Search, effort: int) -> Front:
    if (front := branch_and_bound(search)).proven:
        return front
    start_by_prices(search, effort)
    return search.best_known(front)


def _side_nodes(search: Search) -> int | None:
    """It is counted and not timed, so that the answers do not depend on the machine."""
    return None if search.is_limited else math.ceil(_SIDE_WORK / len(search.problem.graph))


def _from_the_last_within(front: Front, effort: int) -> Front:
    first = int(front.effort.searchsorted(effort, side="right")) - 1
    return Front.of_packed(front.problem, front.packed[first:])


def _by_halves(search: Search, effort: int, count: int) -> Front:
    """Meet in the middle: each half of the components has a far shorter front than the whole.

    A half that would still grow too long is thinned, and then the result is close but not proven.
    """
    graph = search.problem.graph
    components: list[Component] = []
    with search.stoppable():
        components = Planner(graph, pause=search.pause).components
    if not components:
        return Front.of(search.problem, [set()])
    eliminator = Eliminator(graph, components, search.checkpoint, _MOST_WORK)
    sums = eliminator.sums
    most_points = min(_MOST_POINTS, _POINTS_IN_ALL // len(components))
    left = right = sums.nothing
    left_to_prove = len(components)
    with search.stoppable(), suppress(TooHard):
        for part in eliminator.fronts():
            left, right = sorted((left, right), key=np.size)
            stride = min(math.ceil(left.shape[1] * part.shape[1] / most_points), left.shape[1])
            left = sums.add_all(sums.thinned(left, stride), part)
            if stride == 1:
                left_to_prove -= 1
    of_left, of_right = _best_pairs(left, right, effort, count).T
    packed = sums.releases(left[:, of_left]) | sums.releases(right[:, of_right])
    return Front.of_packed(search.problem, packed, proven=left_to_prove == 0)


def _best_pairs(left: Points, right: Points, effort: int, count: int) -> Points:
    """A row of two positions for the best sum within an effort, and for each of the next sums."""
    pairs = [_cheapest(left, right, _most(left, right, effort))]
    while len(pairs) <= count:
        i, j = pairs[-1]
        if left[1, i] + right[1, j] == left[1, -1] + right[1, -1]:
            break
        i, j = _cheapest(left, right, left[1, i] + right[1, j] + 1)
        pairs.append(_cheapest(left, right, _most(left, right, left[0, i] + right[0, j])))
    return np.array(pairs)


def _most(left: Points, right: Points, effort: int) -> int:
    """The most satisfaction of a sum within an effort."""
    fitting = left[:, left[0] <= effort]
    return int((fitting[1] + attained(right[0], right[1], effort - fitting[0])).max())


def _cheapest(left: Points, right: Points, satisfaction: int) -> tuple[int, int]:
    """The positions of the cheapest sum with at least some satisfaction."""
    of_left = np.flatnonzero(left[1] + right[1, -1] >= satisfaction)
    of_right = right[1].searchsorted(satisfaction - left[1, of_left])
    best = (left[0, of_left] + right[0, of_right]).argmin()
    return of_left[best], of_right[best]
