"""Fronts of independent parts, and the two ways to combine them.

`add` is the non-dominated pairwise sum, and `union` the non-dominated union.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.exact.rules import Variables
from nrp_pgm.exact.search import Search, TooHard
from nrp_pgm.exact.trail import NOTHING, Pairs, Points, Trail, too_large
from nrp_pgm.front import Front, Population
from nrp_pgm.problem import Graph
from nrp_pgm.runtime.kernels import kernel

MOST_POINTS = 5_000_000

# Work is counted in the pairwise sums of efforts that lie close together, a few billion a second.
CALL_WORK = 25_000  # of one operation, however short its fronts
_MERGE_WORK = 8  # for each point that a merge passes
_POINT_WORK = 30  # for each point that is made
_WORK_AT_ONCE = 2**28  # in one call of a kernel
_WORK_BETWEEN_PAUSES = 2**24

_MOST_CELLS = 2**24  # points × nodes, of a front that was cut short
_CELLS_EACH = 300  # a point costs as much as so many more nodes

_LOWEST = -(2**63)


class Sums:
    """The fronts of one graph. `pause` is called now and then; past `most_work` it gives up."""

    def __init__(
        self, graph: Graph, pause: Callable[[], None], most_work: float = math.inf
    ) -> None:
        self.variables = Variables.of(graph)
        self.nothing: Points = np.array([[0], [0], [NOTHING]], dtype=np.int64)
        self.work = 0
        self._pause_at = _WORK_BETWEEN_PAUSES
        self._nodes, self._pause, self._most_work = len(graph), pause, most_work
        self._trail = Trail(len(self.variables.effort))
        # A sum that is over the budget may yet come back within it, by the savings.
        self._most = graph.budget - int(np.minimum(self.variables.effort, 0).sum())

    def node(self, node: int) -> Points | None:
        """The front of one chosen variable, or None if it cannot fit the budget."""
        effort, satisfaction = self.variables.effort[node], self.variables.satisfaction[node]
        point = np.array([[effort], [satisfaction], [node]], dtype=np.int64)
        return point if effort <= self._most else None

    def part(self, nodes: Sequence[int], front: Population) -> Points:
        """The front of one part, whose columns are `nodes`."""
        columns = np.asarray(nodes)
        rows, chosen = np.nonzero(front.releases)
        # Each release is a chain of pairs: one of its nodes, and the rest of the chain.
        numbers = self._trail.next_number() + np.arange(len(rows))
        rest = np.where(np.diff(rows, prepend=-1) > 0, NOTHING, numbers - 1)
        self._trail.extend(np.column_stack((columns[chosen], rest)).astype(np.int32))
        last = np.full(len(front), NOTHING)
        np.maximum.at(last, rows, numbers)
        return self._checked(np.array([front.effort, front.satisfaction, last], dtype=np.int64))

    def add(self, a: Points, b: Points) -> Points | None:
        """Every release of `a` with every release of `b`; None if none is within the budget."""
        if a is self.nothing or b is self.nothing:
            return b if a is self.nothing else a
        if a.shape[1] > b.shape[1]:
            a, b = b, a
        total, done = None, 0
        while done < a.shape[1]:
            self._count(CALL_WORK)
            points, pairs, done, work = _add(a, done, b, self._most, self._trail.next_number())
            self._trail.extend(pairs)
            self.work += work
            if len(pairs):
                points = self._checked(points)
                total = points if total is None else self.union(total, points)
        return total

    def add_all(self, total: Points, part: Points) -> Points:
        """`add` for whole parts, whose fronts both start at effort 0."""
        both = self.add(total, part)
        assert both is not None
        return both

    def union(self, a: Points, b: Points) -> Points:
        self._count(CALL_WORK + _MERGE_WORK * (a.shape[1] + b.shape[1]))
        return self._checked(_union(a, b))

    def thinned(self, points: Points, stride: int) -> Points:
        """Only the first of each few points."""
        return points if stride == 1 else self._checked(points[:, ::stride].copy())

    def front(self, search: Search, points: Points) -> Front:
        """A long one is thinned if there is no time left to read off all its releases."""
        if search.stop in ("time limit", "interrupted"):
            cells = points.shape[1] * (self._nodes + _CELLS_EACH)
            points = self.thinned(points, math.ceil(cells / _MOST_CELLS))
        return Front.of_packed(search.problem, self.releases(points), search.complete)

    def releases(self, points: Points) -> NDArray[np.uint8]:
        """A packed row for each point."""
        return self._trail.releases(points, self._nodes)

    def _count(self, work: int) -> None:
        self.work += work
        if self.work > self._most_work:
            raise TooHard("the sums of the fronts take more work than was allowed")
        if self.work > self._pause_at:
            self._pause_at = self.work + _WORK_BETWEEN_PAUSES
            self._pause()

    def _checked(self, points: Points) -> Points:
        if points.shape[1] > MOST_POINTS:
            raise too_large()
        return self._trail.watch(points)


@kernel
def _merge(
    old: Points, size: int, b: Points, run: tuple[int, int, int, int, int], new: Points
) -> int:
    """The union of `old[:, :size]` and a shifted run of `b`. Returns its size in `new`."""
    j, end, effort, satisfaction, tag = run
    i, k, best = 0, 0, _LOWEST
    while i < size or j < end:
        if j == end or (i < size and old[0, i] <= b[0, j] + effort):
            e, s, t = old[0, i], old[1, i], old[2, i]
            i += 1
        else:
            e, s = b[0, j] + effort, b[1, j] + satisfaction
            t = b[2, j] if tag < 0 else tag + j
            j += 1
        if s > best:
            if k and new[0, k - 1] == e:
                k -= 1
            new[0, k], new[1, k], new[2, k] = e, s, t
            best = s
            k += 1
    return k


@kernel
def _union(a: Points, b: Points) -> Points:
    new = np.empty((3, a.shape[1] + b.shape[1]), dtype=np.int64)
    return new[:, : _merge(a, a.shape[1], b, (0, b.shape[1], 0, 0, -1), new)].copy()


@kernel
def _add(
    a: Points, begin: int, b: Points, budget: int, first_number: int
) -> tuple[Points, Pairs, int, int]:
    """Add `b` to points of `a`, for a while. Also returns where to go on, and the work."""
    na, nb = a.shape[1], b.shape[1]
    low = a[0, begin] + b[0, 0]
    span = min(a[0, na - 1] + b[0, nb - 1], budget) - low + 1
    found = np.empty((3, 1), dtype=np.int64)  # the third row is i × nb + j for now
    size = work = 0
    i, end = begin, nb
    if 0 < span <= min(na * nb, 16 * (na + nb), 2 * MOST_POINTS):
        # The efforts lie close together: keep the best sum for each effort.
        found = np.full((3, span), _LOWEST, dtype=np.int64)
        best, source = found[1], found[2]
        while i < na and work < _WORK_AT_ONCE:
            shift, satisfaction = a[0, i] - low, a[1, i]
            while end and b[0, end - 1] + shift >= span:
                end -= 1
            for j in range(end):
                at = np.uint64(b[0, j] + shift)
                if b[1, j] + satisfaction > best[at]:
                    best[at], source[at] = b[1, j] + satisfaction, i * nb + j
            work += end
            i += 1
        for e in range(span):
            if size == 0 or best[e] > best[size - 1]:
                found[0, size], best[size], source[size] = low + e, best[e], source[e]
                size += 1
    else:
        # They lie far apart: merge in one shifted copy of b after another.
        spare = found.copy()
        while i < na and work < _WORK_AT_ONCE and size <= MOST_POINTS:
            while end and b[0, end - 1] + a[0, i] > budget:
                end -= 1
            if spare.shape[1] < size + end:
                spare = np.empty((3, 2 * size + end), dtype=np.int64)
            work += _MERGE_WORK * (size + end)
            size = _merge(found, size, b, (0, end, a[0, i], a[1, i], i * nb), spare)
            found, spare = spare, found
            i += 1
    points = np.empty((3, size), dtype=np.int64)
    pairs = np.empty((size, 2), dtype=np.int32)
    for k in range(size):
        pairs[k, 0], pairs[k, 1] = a[2, found[2, k] // nb], b[2, found[2, k] % nb]
        points[0, k], points[1, k], points[2, k] = found[0, k], found[1, k], first_number + k
    return points, pairs, i, work + _POINT_WORK * size
