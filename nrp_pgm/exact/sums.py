"""Fronts of independent parts, and the two ways to combine them.

`add` is the non-dominated pairwise sum, and `union` the non-dominated union.
"""

from collections.abc import Sequence

import numpy as np

from nrp_pgm.exact.rules import Variables
from nrp_pgm.exact.trail import NOTHING, Pairs, Points, Trail, too_large
from nrp_pgm.front import Front, Population
from nrp_pgm.problem import Problem
from nrp_pgm.runtime.kernels import kernel

MOST_POINTS = 5_000_000

_LOWEST = -(2**63)


class Sums:
    """The fronts of one problem."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self.variables = problem, Variables.of(problem.graph)
        self._trail = Trail(len(self.variables.effort))
        # A sum that is over the budget may yet come back within it, by the savings.
        self._most = problem.graph.budget - int(np.minimum(self.variables.effort, 0).sum())
        self.nothing: Points = np.array([[0], [0], [NOTHING]], dtype=np.int64)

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
        points, pairs = _add(a, b, self._most, self._trail.next_number())
        self._trail.extend(pairs)
        return self._checked(points) if len(pairs) else None

    def add_all(self, total: Points, part: Points) -> Points:
        """`add` for whole parts, whose fronts both start at effort 0."""
        both = self.add(total, part)
        assert both is not None
        return both

    def union(self, a: Points, b: Points) -> Points:
        return self._checked(_union(a, b))

    def front(self, points: Points, proven: bool) -> Front:
        packed = self._trail.releases(points, len(self._problem.graph))
        return Front.of_packed(self._problem, packed, proven)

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
            e, s, t = b[0, j] + effort, b[1, j] + satisfaction, b[2, j] if tag < 0 else tag + j
            j += 1
        if s > best:
            if k and new[0, k - 1] == e:
                k -= 1
            new[0, k], new[1, k], new[2, k], best = e, s, t, s
            k += 1
    return k


@kernel
def _union(a: Points, b: Points) -> Points:
    new = np.empty((3, a.shape[1] + b.shape[1]), dtype=np.int64)
    return new[:, : _merge(a, a.shape[1], b, (0, b.shape[1], 0, 0, -1), new)].copy()


@kernel
def _add(a: Points, b: Points, budget: int, first_number: int) -> tuple[Points, Pairs]:
    na, nb = a.shape[1], b.shape[1]
    low = a[0, 0] + b[0, 0]
    span = min(a[0, na - 1] + b[0, nb - 1], budget) - low + 1
    found, size = np.empty((3, 1), dtype=np.int64), 0  # the third row is i × nb + j for now
    if 0 < span <= min(na * nb, 16 * (na + nb)):
        # The efforts lie close together: keep the best sum for each effort.
        found = np.full((3, span), _LOWEST, dtype=np.int64)
        best, source, end = found[1], found[2], nb
        for i in range(na):
            shift, satisfaction = a[0, i] - low, a[1, i]
            while end and b[0, end - 1] + shift >= span:
                end -= 1
            for j in range(end):
                at = np.uint64(b[0, j] + shift)
                if b[1, j] + satisfaction > best[at]:
                    best[at], source[at] = b[1, j] + satisfaction, i * nb + j
        for e in range(span):
            if size == 0 or best[e] > best[size - 1]:
                found[0, size], best[size], source[size] = low + e, best[e], source[e]
                size += 1
    else:
        # They lie far apart: merge in one shifted copy of b after another.
        spare, end = found.copy(), nb
        for i in range(na):
            while end and b[0, end - 1] + a[0, i] > budget:
                end -= 1
            if spare.shape[1] < size + end:
                spare = np.empty((3, 2 * size + end), dtype=np.int64)
            size = _merge(found, size, b, (0, end, a[0, i], a[1, i], i * nb), spare)
            found, spare = spare, found
            if size > MOST_POINTS:
                break
    points, pairs = np.empty((3, size), dtype=np.int64), np.empty((size, 2), dtype=np.int32)
    for k in range(size):
        pairs[k, 0], pairs[k, 1] = a[2, found[2, k] // nb], b[2, found[2, k] % nb]
        points[0, k], points[1, k], points[2, k] = found[0, k], found[1, k], first_number + k
    return points, pairs
