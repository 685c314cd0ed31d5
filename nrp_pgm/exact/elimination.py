"""Variable elimination in which every table entry is a front.

The cost is exponential only in the width of the order, and otherwise follows the number of points.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.exact.search import Search, TooHard
from nrp_pgm.exact.sums import Points, Sums
from nrp_pgm.front import Front
from nrp_pgm.problem import Graph
from nrp_pgm.problem.ordering import Step, elimination_order

WIDEST = 20
MOST_COST = 3e12
MOST_RELEASE_BYTES = 2**31

_ENTRY_COST = 500  # handling a table entry, in pairwise sums
_RELEASE_COST = 10  # one node of one point's release

Entries = NDArray[np.object_]  # an axis for each variable; a front, or None where infeasible


@dataclass(frozen=True)
class Plan:
    """How to eliminate one component, and an estimate of the work."""

    nodes: Sequence[int]
    order: list[Step] | None  # None if every order that was tried is too wide
    cost: float  # pairwise sums, erring on the high side
    points: float  # of the component's front, likewise

    @property
    def width(self) -> int:
        return max(len(near) for _, near in self.order) if self.order else WIDEST + 1

    @property
    def is_affordable(self) -> bool:
        return self.cost <= MOST_COST


@dataclass(frozen=True)
class _Size:
    """Enough about a set of nodes to guess the length of their front."""

    nodes: int
    effort: int
    satisfaction: int

    def __add__(self, other: _Size) -> _Size:
        return _Size(
            self.nodes + other.nodes,
            self.effort + other.effort,
            self.satisfaction + other.satisfaction,
        )


class Planner:
    """Estimates the cost of elimination from the graph alone."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        effort_unit = max(int(np.gcd.reduce(graph.effort)), 1)
        self._budget = graph.budget // effort_unit
        efforts = graph.effort // effort_unit
        satisfactions = graph.satisfaction // max(np.gcd.reduce(graph.satisfaction), 1)
        self._sizes = [
            _Size(1, *pair) for pair in zip(efforts.tolist(), satisfactions.tolist(), strict=True)
        ]
        self.plans = sorted(map(self._plan, graph.components()), key=lambda plan: plan.points)

        # Adding up the components and recovering the releases
        so_far, self.cost_of_combining = _Size(0, 0, 0), 0.0
        for plan in self.plans:
            self.cost_of_combining += self._points(so_far) * plan.points
            so_far = sum((self._sizes[node] for node in plan.nodes), so_far)
        self.points = self._points(so_far)
        self.cost_of_combining += self.points * len(graph) * _RELEASE_COST

    @property
    def front_fits(self) -> bool:
        return self.points * len(self._graph) <= 8 * MOST_RELEASE_BYTES

    def check_front_fits(self) -> None:
        if not self.front_fits:
            raise TooHard(
                f"the exact front may have {self.points:,.0f} points, whose releases would take "
                f"over {MOST_RELEASE_BYTES >> 30} GB. Lower the budget; or use 'milp' with a time "
                "limit, or 'banded'"
            )

    def _points(self, size: _Size) -> float:
        # A knapsack with unrelated numbers has fewer than n² points on its front.
        by_count = min(2.0 ** min(size.nodes, 60), size.nodes**2 / 4 + 8)
        return min(size.effort + 1, self._budget + 1, size.satisfaction + 1, by_count)

    def _plan(self, nodes: list[int]) -> Plan:
        graph = self._graph
        links = ((a, b) for a in nodes for b in (*graph.parents[a], *graph.rivals[a]))
        order = elimination_order(nodes, links, WIDEST)
        points = self._points(sum((self._sizes[node] for node in nodes), _Size(0, 0, 0)))
        if order is None:
            return Plan(nodes, None, math.inf, points)
        rank = {variable: position for position, (variable, _) in enumerate(order)}
        buckets: dict[int, list[tuple[_Size, frozenset[int]]]] = defaultdict(list)
        cost = 0.0
        for variable, near in order:
            size, scope = self._sizes[variable], {variable}
            for other, its_scope in sorted(buckets.pop(variable, []), key=lambda t: t[0].nodes):
                scope |= its_scope
                cost += 2 ** len(scope) * self._points(size) * self._points(other)
                cost += 2 ** (len(near) + 1) * _ENTRY_COST
                size += other
            cost += 2 ** (len(near) + 1) * _ENTRY_COST
            if near:
                buckets[min(near, key=rank.__getitem__)].append((size, near))
        return Plan(nodes, order, cost, points)


def elimination(search: Search) -> Front:
    planner = Planner(search.problem.graph)
    planner.check_front_fits()
    plans = planner.plans
    for plan in plans:
        if not plan.is_affordable:
            width = f"over {WIDEST}" if plan.order is None else str(plan.width)
            raise TooHard(
                f"elimination cannot finish: a component of {len(plan.nodes):,} nodes has width "
                f"{width}. Use 'milp', with a time limit if it is large"
            )
    search.notes.append(describe(plans))
    sums = Sums(search.problem)
    total = eliminate_all(search, sums, plans)
    return sums.front(total, proven=search.complete)


def describe(plans: Sequence[Plan]) -> str:
    components = f"{len(plans):,} component{'s' * (len(plans) > 1)}"
    return f"elimination on {components} (width {max(plan.width for plan in plans)})"


def eliminate_all(search: Search, sums: Sums, plans: Sequence[Plan]) -> Points:
    """The front of some components together, or of those that were done before a stop."""
    total, done, whole = sums.nothing, 0.0, sum(plan.cost for plan in plans)
    with search.stoppable():
        for plan in plans:
            part = _Elimination(search, sums, done / whole, plan.cost / whole).run(plan.order or [])
            total, done = sums.add_all(total, part), done + plan.cost
    return total


class _Elimination:
    def __init__(self, search: Search, sums: Sums, done: float, share: float) -> None:
        self.search, self.sums, self.graph = search, sums, search.problem.graph
        self.done, self.share = done, share

    def run(self, order: list[Step]) -> Points:
        rank = {variable: position for position, (variable, _) in enumerate(order)}
        buckets: dict[int, list[tuple[int, list[int], Entries]]] = defaultdict(list)
        for variable, near in order:
            self.search.checkpoint(self.done, "eliminating")
            self.done += self.share / len(order)
            scope = [variable, *sorted(near, key=rank.__getitem__)]
            table, nodes = self.choices(scope), 1
            for size, its_scope, other in sorted(buckets.pop(variable, []), key=lambda t: t[0]):
                aligned = other.reshape([2 if v in its_scope else 1 for v in scope])
                table, nodes = self.each(self.sums.add, table, aligned), nodes + size
            table = self.each(self.sums.union, table[:1], table[1:], either=True)
            if near:
                buckets[scope[1]].append((nodes, scope[1:], table))
        return table.item()

    def choices(self, scope: list[int]) -> Entries:
        """The first variable out or in, wherever the interactions within the scope allow it."""
        graph, axis = self.graph, {variable: position for position, variable in enumerate(scope)}
        table = np.empty((2,) * len(scope), dtype=object)
        table[:1].fill(self.sums.nothing)
        table[1:].fill(None if scope[0] in graph.self_excluding else self.sums.node(scope[0]))
        for child in scope:
            for others, forbidden in ((graph.parents[child], 0), (graph.rivals[child], 1)):
                for other in _common(others, axis):
                    where: list[int | slice] = [slice(None)] * len(scope)
                    where[axis[child]], where[axis[other]] = 1, forbidden
                    table[tuple(where)] = None
        return table

    def each(
        self,
        operation: Callable[[Points, Points], Points | None],
        left: Entries,
        right: Entries,
        either: bool = False,
    ) -> Entries:
        """Combine two tables entry by entry; with `either`, one feasible side is enough.

        Entries repeat, so each pair is worked out once.
        """
        known: dict[tuple[int, int], Points | None] = {}
        result = np.empty(left.size, dtype=object)
        for position, (a, b) in enumerate(np.broadcast(left, right)):
            if a is None or b is None:
                result[position] = (b if a is None else a) if either else None
                continue
            if (key := (id(a), id(b))) not in known:
                if a.size * b.size > 100_000:
                    self.search.checkpoint(self.done, "eliminating")
                known[key] = operation(a, b)
            result[position] = known[key]
        return result.reshape(left.shape)


def _common(ordered: Sequence[int], few: dict[int, int]) -> list[int]:
    """The members of `few` that are in a sorted list, which may be long at a hub."""
    return [v for v in few if (at := bisect_left(ordered, v)) < len(ordered) and ordered[at] == v]
