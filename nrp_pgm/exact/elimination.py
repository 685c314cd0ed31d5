"""Variable elimination in which every table entry is a front.

The cost is exponential only in the width of the order, and otherwise follows the number of points.
Greedy minimum fill chooses the order.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence, Sized
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.exact.rules import IN, OUT, Rule, Variables, unit_of
from nrp_pgm.exact.search import Search, TooHard
from nrp_pgm.exact.sums import CALL_WORK, Points, Sums
from nrp_pgm.front import Front
from nrp_pgm.problem import Graph
from nrp_pgm.problem.ordering import Step, elimination_order
from nrp_pgm.runtime.limits import Progress

WIDEST = 20
MOST_COST = 3e12
MOST_RELEASE_BYTES = 2**31

_ENTRY_COST = 500  # looking at a table entry, in pairwise sums
_RELEASE_COST = 10  # one node of one point's release
_COMPONENTS_BETWEEN_PAUSES = 256

Entries = NDArray[np.object_]  # an axis for each variable; a front, or None where infeasible
Growth = Callable[[int], float]  # the points of a front, for a number of nodes


def usual_growth(nodes: int) -> float:
    """A knapsack with unrelated numbers has fewer than n² points on its front."""
    return nodes**2 / 4 + 8


@dataclass(frozen=True)
class Component:
    """How to eliminate one component, and an estimate of the work."""

    nodes: Sequence[int]  # its variables
    rules: Sequence[Rule]
    order: list[Step] | None  # None if every order that was tried is too wide
    cost: float  # pairwise sums, erring on the high side
    points: float  # of the component's front, likewise
    pairs: float = math.inf  # of points that are added up: the cost without looking at the tables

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
    """Estimates the cost of elimination from the graph alone. It calls `pause` as it plans."""

    def __init__(
        self, graph: Graph, growth: Growth = usual_growth, pause: Callable[[], None] = lambda: None
    ) -> None:
        self.graph, self._growth, self._pause = graph, growth, pause
        self.variables = Variables.of(graph)
        efforts, satisfactions = np.abs(self.variables[:2])
        self._budget = graph.budget // unit_of(efforts)
        efforts //= unit_of(efforts)
        satisfactions //= unit_of(satisfactions)
        self._amounts = efforts, satisfactions
        self.points = self._points(
            _Size(len(efforts), int(efforts.sum()), int(satisfactions.sum()))
        )

    @cached_property
    def _sizes(self) -> list[_Size]:
        efforts, satisfactions = self._amounts
        return [
            _Size(1, *pair) for pair in zip(efforts.tolist(), satisfactions.tolist(), strict=True)
        ]

    @cached_property
    def components(self) -> list[Component]:
        """One for each component, the smallest first."""
        parts: list[tuple[list[int], list[Rule]]] = [(n, []) for n in self.graph.components()]
        part_of = {node: part for part in parts for node in part[0]}
        for a, b, c in self.variables.rules.tolist():
            if a not in part_of:  # an effect, whose first rule is a link to its set
                part_of[a] = part_of[c]
                part_of[a][0].append(a)
            part_of[a][1].append((a, b, c))
        components = []
        for part in parts:
            components.append(self._component(*part))
            if len(components) % _COMPONENTS_BETWEEN_PAUSES == 0:
                self._pause()
        return sorted(components, key=lambda component: component.points)

    @cached_property
    def cost(self) -> float:
        """Of all the components, of adding up their fronts, and of recovering the releases."""
        of_releases = self.points * len(self.graph) * _RELEASE_COST
        return sum(component.cost for component in self.components) + self._joining + of_releases

    @property
    def pairs(self) -> float:
        """Of points that are added up, in all. No more ties than that can arise."""
        return sum(component.pairs for component in self.components) + self._joining

    @property
    def _joining(self) -> float:
        """The pairwise sums that add up the fronts of the components."""
        so_far, pairs = _Size(0, 0, 0), 0.0
        for component in self.components:
            pairs += self._points(so_far) * component.points
            so_far = sum((self._sizes[node] for node in component.nodes), so_far)
        return pairs

    @property
    def overhead(self) -> float:
        """Of starting an operation for each table entry. With short fronts it dominates."""
        steps = (step for component in self.components for step in component.order or ())
        return CALL_WORK * sum(2 ** (len(near) + 1) for _, near in steps)

    @property
    def front_fits(self) -> bool:
        return self.points * len(self.graph) <= 8 * MOST_RELEASE_BYTES

    def check_front_fits(self) -> None:
        if not self.front_fits:
            raise TooHard(
                f"the exact front may have {self.points:,.0f} points, whose releases would take "
                f"over {MOST_RELEASE_BYTES >> 30} GB. Lower the budget, give 'exact' a time limit, "
                "or use 'banded'"
            )

    def _points(self, size: _Size) -> float:
        by_count = min(2.0 ** min(size.nodes, 60), self._growth(size.nodes))
        return min(size.effort + 1, self._budget + 1, size.satisfaction + 1, by_count)

    def _component(self, nodes: list[int], rules: list[Rule]) -> Component:
        links = (pair for rule in rules for pair in combinations(rule, 2) if min(pair) >= 0)
        order = elimination_order(nodes, links, WIDEST, self._pause)
        points = self._points(sum((self._sizes[node] for node in nodes), _Size(0, 0, 0)))
        if order is None:
            return Component(nodes, rules, None, math.inf, points)
        rank = {variable: position for position, (variable, _) in enumerate(order)}
        buckets: dict[int, list[tuple[_Size, frozenset[int]]]] = defaultdict(list)
        pairs = entries = 0.0
        for variable, near in order:
            size, scope = self._sizes[variable], {variable}
            for other, its_scope in sorted(buckets.pop(variable, []), key=lambda t: t[0].nodes):
                scope |= its_scope
                pairs += 2 ** len(scope) * self._points(size) * self._points(other)
                entries += 2 ** (len(near) + 1)
                size += other
            entries += 2 ** (len(near) + 1)
            if near:
                buckets[min(near, key=rank.__getitem__)].append((size, near))
        return Component(nodes, rules, order, pairs + entries * _ENTRY_COST, points, pairs)


def elimination(search: Search) -> Front:
    planner = Planner(search.problem.graph)
    planner.check_front_fits()
    for component in planner.components:
        if not component.is_affordable:
            width = f"over {WIDEST}" if component.order is None else str(component.width)
            raise TooHard(
                f"elimination cannot finish: a component of {len(component.nodes):,} nodes has "
                f"width {width}. Use 'min-cut' or 'milp', with a time limit if it is large"
            )
    return eliminate_all(search, planner.components)


def describe(components: Sequence[Component]) -> str:
    width = max(component.width for component in components)
    return f"elimination on {counted(components)} (width {width})"


def counted(components: Sized) -> str:
    return "1 component" if len(components) == 1 else f"{len(components):,} components"


def eliminate_all(search: Search, components: Sequence[Component]) -> Front:
    """The front of all the components, or of those that were done before a stop."""
    search.notes.append(describe(components))
    eliminator = Eliminator(search.problem.graph, components, search.checkpoint)
    sums = eliminator.sums
    total = sums.nothing
    with search.stoppable():
        for part in eliminator.fronts():
            total = sums.add_all(total, part)
    return sums.front(search, total)


class Eliminator:
    """Finds the front of each component. It raises `TooHard` after `most_work`."""

    def __init__(
        self,
        graph: Graph,
        components: Sequence[Component],
        checkpoint: Progress = lambda done, words: None,
        most_work: float = math.inf,
    ) -> None:
        self._components, self._checkpoint = components, checkpoint
        self._done = 0.0
        self._rules: dict[int, list[Rule]] = defaultdict(list)  # under their first variable
        self.sums = Sums(graph, self._pause, most_work)

    def fronts(self) -> Iterator[Points]:
        """Of the components that are not too wide."""
        affordable = [component for component in self._components if component.is_affordable]
        whole = sum(component.cost for component in affordable)
        for component in affordable:
            yield self._front(component, share=component.cost / whole)

    def _pause(self) -> None:
        self._checkpoint(self._done, "eliminating")

    def _front(self, component: Component, share: float) -> Points:
        order = component.order or []
        rank = {variable: position for position, (variable, _) in enumerate(order)}
        for rule in component.rules:
            self._rules[min((v for v in rule if v >= 0), key=rank.__getitem__)].append(rule)
        buckets: dict[int, list[tuple[int, list[int], Entries]]] = defaultdict(list)
        for variable, near in order:
            self._pause()
            self._done += share / len(order)
            scope = [variable, *sorted(near, key=rank.__getitem__)]
            table = self._choices(scope)
            nodes = 1
            for size, its_scope, other in sorted(buckets.pop(variable, []), key=lambda t: t[0]):
                aligned = other.reshape([2 if v in its_scope else 1 for v in scope])
                table = _each(self.sums.add, table, aligned)
                nodes += size
            table = _each(self.sums.union, table[:1], table[1:], either=True)
            if near:
                buckets[scope[1]].append((nodes, scope[1:], table))
        return table.item()

    def _choices(self, scope: list[int]) -> Entries:
        """The first variable out or in, wherever the rules within the scope allow it."""
        table = np.empty((2,) * len(scope), dtype=object)
        table[:1].fill(self.sums.nothing)
        table[1:].fill(self.sums.node(scope[0]))
        for a, b, c in (rule for variable in scope for rule in self._rules[variable]):
            broken = {a: 1, b: 1, c: 0}
            if broken.keys() <= {*scope, IN, OUT}:
                table[tuple(broken.get(variable, slice(None)) for variable in scope)] = None
        return table


def _each(
    operation: Callable[[Points, Points], Points | None],
    left: Entries,
    right: Entries,
    either: bool = False,
) -> Entries:
    """Combine two tables entry by entry; with `either`, one feasible side is enough.

    Entries repeat, so each pair is worked out once.
    """
    known: dict[tuple[int, int], Points | None] = {}
    result = np.empty(left.size, dtype=object)  # None at first
    for position, (a, b) in enumerate(np.broadcast(left, right)):
        if a is not None and b is not None:
            if (key := (id(a), id(b))) not in known:
                known[key] = operation(a, b)
            result[position] = known[key]
        elif either:
            result[position] = b if a is None else a
    return result.reshape(left.shape)
