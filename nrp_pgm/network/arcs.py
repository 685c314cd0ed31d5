"""Arcs between nodes: those that a model has learned, and those that a user requires or forbids."""

from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from nrp_pgm.network.tables import MOST_PARENTS
from nrp_pgm.problem import Graph, ProblemError
from nrp_pgm.problem.graph import Integers

Arc = tuple[str, str]  # a parent and its child
Arcs = tuple[Arc, ...]


def learned_among(graph: Graph, pairs: Iterable[tuple[int, int]]) -> list[Arc]:
    """Some (parent, child) positions by name, in order, without those that an interaction joins."""
    return [
        (graph.nodes[parent], graph.nodes[child])
        for parent, child in sorted(set(pairs))
        if is_learned(graph, parent, child)
    ]


def is_learned(graph: Graph, parent: int, child: int) -> bool:
    """Whether no interaction joins the ends of an arc."""
    is_implication = parent in graph.parents[child] or child in graph.parents[parent]
    return not is_implication and parent not in graph.rivals[child]


def as_arcs(given: Any, what: str) -> Arcs:
    """Pairs of ids, as a user may list them."""
    fault = (
        f'{what} must list (parent, child) pairs of ids, such as [("a", "b")], not {given!r:.60}'
    )
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise ProblemError(fault)
    pairs = list(given)
    for pair in pairs:
        is_pair = isinstance(pair, list | tuple | np.ndarray) and len(pair) == 2
        if not is_pair or not all(isinstance(id, str) for id in pair):
            raise ProblemError(fault)
    return tuple(sorted({(str(parent), str(child)) for parent, child in pairs}))


class ArcRules(NamedTuple):
    """Required and forbidden arcs on one graph, as arrays. `arc_rules` makes them."""

    required: Integers  # row j has the parents that node j must learn, padded with -1
    forbidden: Integers  # a row for each: the parent and the child
    order: Integers  # the nodes, after their gates' sources and their required parents


@lru_cache(maxsize=2)
def arc_rules(graph: Graph, required: Arcs, forbidden: Arcs) -> ArcRules:
    """Refuses rules that contradict each other, or the interactions."""
    gates = set(zip(graph.gates.source.tolist(), graph.gates.node.tolist(), strict=True))
    gates -= {(node, node) for node in graph.self_excluding.tolist()}
    wanted, unwanted = _positions(graph, required), _positions(graph, forbidden)
    _refuse(graph, wanted & unwanted, "is both required and forbidden")
    _refuse(graph, gates & unwanted, "comes from an interaction, so it cannot be forbidden")

    arcs = nx.DiGraph(sorted(gates | wanted))
    arcs.add_nodes_from(range(len(graph)))
    if not nx.is_directed_acyclic_graph(arcs):
        cycle = [graph.nodes[parent] for parent, _ in nx.find_cycle(arcs)]
        raise ProblemError(
            f"the required arcs and the interactions form a cycle: {' → '.join([*cycle, cycle[0]])}"
        )
    parents: list[list[int]] = [[] for _ in graph.nodes]
    for parent, child in sorted(wanted - gates):
        if child not in graph.self_excluding:  # which is never in, whatever its parents are
            parents[child].append(parent)
    most = max(parents, key=len)
    if len(most) > MOST_PARENTS:
        name = graph.nodes[parents.index(most)]
        raise ProblemError(f"{name!r} has {len(most)} required parents; the most is {MOST_PARENTS}")
    return ArcRules(
        required=np.array([own + [-1] * (len(most) - len(own)) for own in parents], np.int64),
        forbidden=np.array(sorted(unwanted), dtype=np.int64).reshape(-1, 2),
        order=np.array(list(nx.lexicographical_topological_sort(arcs))),
    )


def _positions(graph: Graph, arcs: Arcs) -> set[tuple[int, int]]:
    for parent, child in arcs:
        if graph.index(parent) == graph.index(child):
            node = graph.nodes[graph.index(child)]
            raise ProblemError(f"both ends of the arc {parent} → {child} are the node {node!r}")
    return {(graph.index(parent), graph.index(child)) for parent, child in arcs}


def _refuse(graph: Graph, arcs: Collection[tuple[int, int]], fault: str) -> None:
    if arcs:
        parent, child = min(arcs)
        raise ProblemError(f"the arc {graph.nodes[parent]} → {graph.nodes[child]} {fault}")
