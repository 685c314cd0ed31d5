"""The interaction graph: the DAG that every algorithm works on."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from nrp_pgm.problem.errors import ProblemError, suggestion

Integers = NDArray[np.int64]
Releases = NDArray[np.bool_]  # a row per release and a column per node

_CELLS_AT_ONCE = 2**22


class Gates(NamedTuple):
    """Every condition on every node: `node` may be 1 only if `source` equals `wanted`.

    Sorted by node, and no source comes after its node, so one pass decides a release.
    """

    node: NDArray[np.uint32]
    source: NDArray[np.uint32]
    wanted: NDArray[np.bool_]


class Joint(NamedTuple):
    """An effect on the graph: a deterministic AND of some nodes, which carries its changes."""

    name: str
    nodes: tuple[int, ...]  # sorted; only one, if the whole set lies in a merged group
    effort: int  # signed, in the graph's integer units
    satisfaction: int
    savings: tuple[int, ...] = ()  # each node's share of a fall in effort, rounded up


class Joints(NamedTuple):
    """All effects as flat arrays: effect k is on `node[starts[k] : starts[k + 1]]`."""

    starts: Integers
    node: Integers
    effort: Integers
    satisfaction: Integers


class Capacities(NamedTuple):
    """The resources that a release could overload, each in integer units of its own."""

    names: tuple[str, ...]
    uses: Integers  # a row for each node, and a column for each resource
    most: Integers  # by resource
    scales: Integers  # its units in one of the user's

    def loads(self, releases: Releases) -> Integers:
        """A row for each release, and a column for each resource."""
        if self.uses.sum(axis=0).max() < 2**53:  # then floats are exact, and far quicker
            return (releases @ self.uses.astype(np.float64)).astype(np.int64)
        return releases @ self.uses


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """Nodes in ancestral order: a node is a requirement, or a merged group such as `a+b`.

    Efforts, satisfactions and the budget are exact integers: the user's numbers times
    `effort_scale` or `satisfaction_scale`. Both scales are 1 when the data has no decimals.
    """

    nodes: tuple[str, ...]
    members: tuple[tuple[str, ...], ...]  # the requirement ids in each node
    parents: tuple[tuple[int, ...], ...]  # the nodes that each node requires
    exclusions: tuple[tuple[int, int], ...]  # (earlier, later); equal if a node excludes itself
    effort: Integers
    satisfaction: Integers
    budget: int  # at most `most_effort`
    effort_scale: int
    satisfaction_scale: int
    cycles: tuple[tuple[str, ...], ...] = ()  # ids that were merged because they form a cycle
    effects: tuple[Joint, ...] = ()  # in the problem's order. Releases have no column for them
    capacities: Capacities | None = None  # None if no release can pass one

    def __len__(self) -> int:
        return len(self.nodes)

    def __repr__(self) -> str:
        links = sum(map(len, self.parents))
        return f"<Graph: {len(self)} nodes, {links} links, {len(self.exclusions)} exclusions>"

    @cached_property
    def node_of(self) -> dict[str, int]:
        """The position of the node that holds each requirement id."""
        return {id: node for node, ids in enumerate(self.members) for id in ids}

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: node for node, name in enumerate(self.nodes)} | self.node_of

    def index(self, name: str) -> int:
        """The position of a node, given its name or the id of a requirement in it."""
        if name not in self._positions:
            hint = suggestion(str(name), self._positions)
            raise ProblemError(f"unknown requirement {name!r}{hint}")
        return self._positions[name]

    @cached_property
    def rivals(self) -> tuple[tuple[int, ...], ...]:
        """The other nodes that each node excludes, earlier and later ones alike."""
        rivals: dict[int, list[int]] = defaultdict(list)
        for earlier, later in self.exclusions:
            if earlier != later:
                rivals[earlier].append(later)
                rivals[later].append(earlier)
        return tuple(tuple(sorted(rivals[j])) if j in rivals else () for j in range(len(self)))

    @cached_property
    def indicators(self) -> dict[int, str]:
        """The name `I_a` of the indicator of each node a that excludes another."""
        taken = set(self._positions)
        return {
            node: fresh_name(f"I_{name}", taken)
            for node, name in enumerate(self.nodes)
            if self.rivals[node]
        }

    @cached_property
    def self_excluding(self) -> Integers:
        """The nodes that exclude one of their own members."""
        return np.array([a for a, b in self.exclusions if a == b], dtype=np.int64)

    @property
    def links(self) -> tuple[Integers, Integers]:
        """The child and the parent of each implication, in the order of `parents`."""
        children = np.repeat(np.arange(len(self)), list(map(len, self.parents)))
        return children, np.fromiter(chain.from_iterable(self.parents), np.int64)

    @cached_property
    def gates(self) -> Gates:
        """The interactions as flat arrays, for the compiled kernels."""
        earlier, later = np.array(self.exclusions, dtype=np.int64).reshape(-1, 2).T
        children, parents = self.links
        node, source = np.append(children, later), np.append(parents, earlier)
        wanted = np.arange(len(node)) < len(children)
        order = np.lexsort((wanted, source, node))
        return Gates(node[order].astype(np.uint32), source[order].astype(np.uint32), wanted[order])

    @cached_property
    def joints(self) -> Joints:
        """The effects as flat arrays, for the compiled kernels."""
        columns = (
            np.cumsum([0, *(len(effect.nodes) for effect in self.effects)]),
            [node for effect in self.effects for node in effect.nodes],
            [effect.effort for effect in self.effects],
            [effect.satisfaction for effect in self.effects],
        )
        return Joints(*(np.array(column, dtype=np.int64) for column in columns))

    @property
    def most_effort(self) -> int:
        """The total effort and all extra costs. No release has more."""
        return int(self.effort.sum()) + sum(max(effect.effort, 0) for effect in self.effects)

    @cached_property
    def least_effort(self) -> Integers:
        """Each node's effort less its share of all savings. No release costs less than the sum."""
        least = self.effort.copy()
        for effect in self.effects:
            if effect.savings:
                least[list(effect.nodes)] -= effect.savings
        return np.maximum(least, 0)

    def fits(self, releases: Releases, effort: Integers) -> NDArray[np.bool_]:
        """Whether each release, with this effort, is within the budget and every capacity."""
        fits = effort <= self.budget
        if self.capacities:
            rows = np.flatnonzero(fits)
            step = max(_CELLS_AT_ONCE // len(self), 1)
            for some in np.split(rows, range(step, len(rows), step)):
                fits[some] = (self.capacities.loads(releases[some]) <= self.capacities.most).all(1)
        return fits

    def needs(self, node: int) -> Iterator[int]:
        """A node and all its ancestors."""
        found, waiting = {node}, [node]
        while waiting:
            yield (node := waiting.pop())
            new = [parent for parent in self.parents[node] if parent not in found]
            found.update(new)
            waiting += new

    def over_budget(self) -> dict[int, int]:
        """The nodes that cannot fit the budget with their ancestors, and the least they need."""
        effort, total = self.least_effort.tolist(), int(self.effort.sum())
        least, most = [0] * len(self), [0] * len(self)  # bounds, to spare most of the walks
        for node, parents in enumerate(self.parents):
            least[node] = effort[node] + max((least[p] for p in parents), default=0)
            most[node] = min(effort[node] + sum(most[p] for p in parents), total)
            if least[node] <= self.budget < most[node]:
                least[node] = most[node] = sum(effort[j] for j in self.needs(node))
        return {node: needed for node, needed in enumerate(least) if needed > self.budget}

    def components(self) -> list[list[int]]:
        """The independent parts of the graph, each as node positions in ancestral order."""
        links = nx.empty_graph(len(self))
        links.add_edges_from(zip(self.gates.node.tolist(), self.gates.source.tolist(), strict=True))
        links.add_edges_from(pair for effect in self.effects for pair in pairwise(effect.nodes))
        return sorted(sorted(part) for part in nx.connected_components(links))

    def subgraph(self, nodes: Iterable[int]) -> Graph:
        """The graph on some nodes, which must include all their parents."""
        kept = sorted(nodes)
        new = {node: position for position, node in enumerate(kept)}
        pairs = [(a, b) for b in kept for a in self.rivals[b] if a < b and a in new]
        pairs += [(a, a) for a in self.self_excluding.tolist() if a in new]
        part = replace(
            self,
            nodes=tuple(self.nodes[node] for node in kept),
            members=tuple(self.members[node] for node in kept),
            parents=tuple(tuple(new[p] for p in self.parents[node]) for node in kept),
            exclusions=tuple(sorted((new[a], new[b]) for a, b in pairs)),
            effort=self.effort[kept],
            satisfaction=self.satisfaction[kept],
            cycles=(),
            effects=tuple(
                effect._replace(nodes=tuple(new[node] for node in effect.nodes))
                for effect in self.effects
                if all(node in new for node in effect.nodes)
            ),
            capacities=self.capacities
            and self.capacities._replace(uses=self.capacities.uses[kept]),
        )
        return replace(part, budget=min(self.budget, part.most_effort))

    def ids(self, release: Releases) -> frozenset[str]:
        """The requirement ids in one row of zeros and ones."""
        nodes = np.flatnonzero(release).tolist()
        return frozenset(id for node in nodes for id in self.members[node])

    def to_networkx(self) -> nx.DiGraph:
        """The transformed graph as the paper draws it, with nodes for indicators and effects."""
        dag = nx.DiGraph()
        dag.add_nodes_from(self.nodes, indicator=False)
        dag.add_nodes_from(self.indicators.values(), indicator=True)
        for node, name in enumerate(self.nodes):
            dag.add_edges_from((self.nodes[parent], name) for parent in self.parents[node])
            dag.add_edges_from((self.indicators[rival], name) for rival in self.rivals[node])
        for effect in self.effects:
            dag.add_node(effect.name, indicator=False, effect=True)
            dag.add_edges_from((self.nodes[node], effect.name) for node in effect.nodes)
        return dag


def fresh_name(name: str, taken: set[str]) -> str:
    """`name`, with primes added until it is not in `taken`, which then gains it."""
    while name in taken:
        name += "'"
    taken.add(name)
    return name
