"""The graph as a search that changes a few wants at a time sees it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nrp_pgm.evaluation.tidy import Roles
from nrp_pgm.problem import Graph
from nrp_pgm.problem.graph import Integers, Releases


@dataclass(frozen=True, eq=False)
class Units:
    """A *unit* is a node with all the work that only it needs, as those come and go together.

    Work that no want needs is in no unit. After the units of nodes comes one for each effect: a
    free want with no nodes, which requires the effect's set.
    """

    graph: Graph
    nodes: list[list[int]]  # the first of each is the one that needs the others
    parents: list[list[int]]
    children: list[list[int]]
    rivals: list[list[int]]
    roles: Roles

    @classmethod
    def of(cls, graph: Graph, tidy: bool) -> Units:
        roles, nodes = Roles.of(graph, tidy), list[list[int]]()
        has_rival = {node for pair in graph.exclusions for node in pair}
        needed_by: list[set[int]] = [set() for _ in graph.nodes]
        unit_of: dict[int, int] = {}
        for node in reversed(range(len(graph))):
            is_shared = len(needed_by[node]) > 1 or (needed_by[node] and node in has_rival)
            if roles.want[node] or is_shared:
                unit_of[node] = len(nodes)
                nodes.append([])
            elif needed_by[node]:
                (unit_of[node],) = needed_by[node]
            else:
                continue
            nodes[unit_of[node]].append(node)
            for parent in graph.parents[node]:
                needed_by[parent].add(unit_of[node])

        parents = [
            sorted({unit_of[parent] for node in own for parent in graph.parents[node]} - {unit})
            for unit, own in enumerate(nodes)
        ]
        parents += [[unit_of[node] for node in effect.nodes] for effect in graph.effects]
        children: list[list[int]] = [[] for _ in parents]
        for unit, own_parents in enumerate(parents):
            for parent in own_parents:
                children[parent].append(unit)
        rivals: list[list[int]] = [[] for _ in parents]
        for a, b in graph.exclusions:
            if a in unit_of and b in unit_of:
                rivals[unit_of[a]].append(unit_of[b])
                rivals[unit_of[b]].append(unit_of[a])
        effects = [True] * len(graph.effects)
        want = [roles.want[own[0]] for own in nodes] + effects
        free = [roles.free[own[0]] and len(own) == 1 for own in nodes] + effects
        roles = Roles(np.array(want, dtype=np.bool_), np.array(free, dtype=np.bool_))
        return cls(graph, nodes, parents, children, rivals, roles)

    def __len__(self) -> int:
        return len(self.parents)

    @cached_property
    def leaders(self) -> Integers:
        """The node that stands for each unit of nodes."""
        return np.array([own[0] for own in self.nodes if own], dtype=np.int64)

    def held(self, releases: Releases) -> Releases:
        """Tidy releases, with a column for each unit."""
        joints = self.graph.joints
        applied = np.logical_and.reduceat(releases[:, joints.node], joints.starts[:-1], axis=1)
        return np.ascontiguousarray(np.hstack((releases.take(self.leaders, axis=1), applied)))
