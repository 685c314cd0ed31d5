"""The binary tree of decisions in ancestral order, which three methods walk."""

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.exact.search import Search
from nrp_pgm.front import Population
from nrp_pgm.front.population import applies
from nrp_pgm.problem import Graph
from nrp_pgm.problem.graph import Integers, Joints, Releases
from nrp_pgm.runtime.kernels import fused, kernel

MOST_NODES = 5e9  # about a minute

_NODES_AT_ONCE = 2**22
_PROBES = 1000


def pruned_size(graph: Graph) -> float:
    """About how many nodes branch and bound generates. It gives up once past `MOST_NODES`.

    It walks the tree level by level, keeping a random sample of the live partial releases.
    """
    rng = np.random.default_rng(0)
    live = np.zeros((1, len(graph)), dtype=np.bool_)
    effort = np.zeros(1, dtype=np.int64)
    nodes = weight = 1.0
    for node, parents in enumerate(graph.parents):
        nodes += 2 * weight * len(live)
        if nodes > MOST_NODES:
            break
        if node in graph.self_excluding:
            continue
        fits = effort + graph.least_effort[node] <= graph.budget
        fits &= live[:, parents].all(axis=1) & ~live[:, graph.rivals[node]].any(axis=1)
        if graph.capacities:
            loads = graph.capacities.loads(live) + graph.capacities.uses[node]
            fits &= (loads <= graph.capacities.most).all(axis=1)
        taken = live[fits]
        taken[:, node] = True
        live = np.r_[live, taken]
        effort = np.r_[effort, effort[fits] + graph.least_effort[node]]
        if len(live) > _PROBES:
            weight *= len(live) / _PROBES
            kept = rng.choice(len(live), _PROBES, replace=False)
            live, effort = live[kept], effort[kept]
    return nodes


def walk(search: Search, graph: Graph, prune: bool, size: float) -> Population:
    """The front. With `prune`, a partial release that cannot be valid is dropped."""
    n = len(graph)
    starts = np.searchsorted(graph.gates.node, np.arange(n + 1))
    front = Population.of(graph, np.zeros((1, n), dtype=np.bool_))
    # The path: the value tried at each depth, and above each depth the totals before effects,
    # the validity, and the least effort that savings could leave.
    tried = np.full(n, -1, dtype=np.int8)
    totals = np.zeros((4, n + 1), dtype=np.int64)
    capacities = None
    if graph.capacities:
        room = np.tile(graph.capacities.most, (n + 1, 1))  # of each capacity, above each depth
        capacities = graph.capacities.uses, room
    depth = 0
    before = search.nodes or 0
    search.nodes = before + 1
    with search.stoppable():
        while depth >= 0:
            search.checkpoint(min((search.nodes - before) / size, 1), f"{search.nodes:,} nodes")
            leaves = search.limits.allowance(_NODES_AT_ONCE, search.evaluations)
            found, depth, nodes, leaves = _walk(
                (graph.effort, graph.satisfaction, graph.least_effort, graph.budget),
                graph.joints,
                (starts, graph.gates.source, graph.gates.wanted),
                (front.effort, front.satisfaction),
                capacities,
                (tried, totals, depth),
                prune,
                leaves,
            )
            front = (front + Population.of(graph, found)).best()
            search.nodes += nodes
            search.evaluations += leaves
    return front


@kernel
def _walk(
    amounts: tuple[Integers, Integers, Integers, int],
    joints: Joints,
    gates: tuple[Integers, NDArray[np.uint32], NDArray[np.bool_]],
    front: tuple[Integers, Integers],
    capacities: tuple[Integers, Integers] | None,
    path: tuple[NDArray[np.int8], Integers, int],
    prune: bool,
    most_leaves: int,
) -> tuple[Releases, int, int, int]:
    """Go on depth first for a while. Returns the releases that beat the front, and the counts."""
    effort, satisfaction, least_effort, budget = amounts
    starts, source, wanted = gates
    front_effort, front_satisfaction = front
    tried, totals, depth = path
    n = len(effort)
    found = np.empty((1024, n), dtype=np.bool_)
    kept = nodes = leaves = near = 0
    while depth >= 0:
        if tried[depth] == 1:
            tried[depth] = -1
            depth -= 1
            continue
        if kept == len(found) or nodes == _NODES_AT_ONCE or leaves == most_leaves:
            break
        tried[depth] += 1
        nodes += 1
        e, s, broken, least = totals[0, depth], totals[1, depth], totals[2, depth], totals[3, depth]
        if tried[depth]:
            e, s, least = e + effort[depth], s + satisfaction[depth], least + least_effort[depth]
            broken |= least > budget
            for g in range(starts[depth], starts[depth + 1]):
                broken |= tried[source[g]] != wanted[g]
        if capacities is not None:
            broken |= _take_room(*capacities, depth, tried[depth])
        if prune and broken:
            continue
        if depth < n - 1:
            depth += 1
            totals[0, depth], totals[1, depth], totals[2, depth] = e, s, broken
            totals[3, depth] = least
            continue
        leaves += 1
        if broken:
            continue
        for k in range(len(joints.effort)):
            if applies(joints, k, tried):
                e, s = e + joints.effort[k], s + joints.satisfaction[k]
        if e <= budget:
            while near + 1 < len(front_effort) and front_effort[near + 1] <= e:
                near += 1
            while front_effort[near] > e:
                near -= 1
            if s > front_satisfaction[near]:
                for j in range(n):
                    found[kept, j] = tried[j]
                kept += 1
    return found[:kept], depth, nodes, leaves


@fused
def _take_room(uses: Integers, room: Integers, depth: int, taken: int) -> bool:
    """Work out the room that a decision leaves. Returns whether it overloads a resource."""
    overloads = False
    for resource in range(uses.shape[1]):
        room[depth + 1, resource] = room[depth, resource] - taken * uses[depth, resource]
        overloads |= room[depth + 1, resource] < 0
    return overloads
