"""Exact probabilities from a model's tables, by pgmpy's variable elimination."""

from collections.abc import Iterable, Mapping, Sequence

import networkx as nx

from nrp_pgm.network.bridge import pgmpy, to_pgmpy
from nrp_pgm.network.tables import Table
from nrp_pgm.problem import Graph, ProblemError
from nrp_pgm.problem.ordering import elimination_order

_WIDEST = 24  # a table of 2^24 numbers


class Inference:
    """Gives pgmpy only the ancestors of what is asked about, which are all that matter."""

    def __init__(self, tables: Sequence[Table]) -> None:
        self._tables = {table.variable: table for table in tables}
        self._position = {name: position for position, name in enumerate(self._tables)}
        links = nx.Graph((p, t.variable) for t in tables for p in t.parents)
        links.add_nodes_from(self._tables)
        parts = nx.connected_components(links)
        self._part = {name: number for number, part in enumerate(parts) for name in part}

    def probability(self, variable: str, evidence: Mapping[str, int]) -> float:
        """P(variable = 1 | evidence), for evidence that is possible."""
        if variable in evidence:
            return float(evidence[variable])
        evidence = {e: s for e, s in evidence.items() if self._part[e] == self._part[variable]}
        tables = self._ancestry([variable, *evidence])
        if len(tables) > _WIDEST and not self._is_narrow(tables):
            raise ProblemError(f"the network above {variable!r} is too wide for exact inference")
        inference = pgmpy("inference").VariableElimination(to_pgmpy(tables))
        return float(inference.query([variable], evidence, show_progress=False).values[1])

    def is_affected(self, variable: str, evidence: Iterable[str]) -> bool:
        return any(self._part[name] == self._part[variable] for name in evidence)

    def _ancestry(self, variables: list[str]) -> list[Table]:
        found = set(variables)
        while variables:
            new = set(self._tables[variables.pop()].parents) - found
            found |= new
            variables += new
        return [self._tables[name] for name in sorted(found, key=self._position.__getitem__)]

    def _is_narrow(self, tables: list[Table]) -> bool:
        scopes = [[self._position[name] for name in (t.variable, *t.parents)] for t in tables]
        links = ((a, b) for scope in scopes for a in scope for b in scope)
        return elimination_order((scope[0] for scope in scopes), links, _WIDEST) is not None


def checked_evidence(
    graph: Graph, inference: Inference, given: Mapping[str, object]
) -> dict[str, int]:
    """Evidence by node. It is added piece by piece, to name the piece that cannot hold."""
    evidence: dict[str, int] = {}
    told: list[str] = []
    for id, value in given.items():
        if value not in (0, 1):
            raise ProblemError(f"evidence for {id!r} must be 1 (in) or 0 (out), not {value!r}")
        name, state = graph.nodes[graph.index(id)], int(value == 1)
        statement = f"{id!r} is {'in' if state else 'out'}"
        if inference.probability(name, evidence) == 1 - state:
            context = f" when {' and '.join(told)}" if told else ""
            reason = _reason(graph, evidence, name, state)
            raise ProblemError(
                f"impossible evidence: it cannot be that {statement}{context}: {reason}"
            )
        evidence[name] = state
        told.append(statement)
    return evidence


def _reason(graph: Graph, evidence: dict[str, int], name: str, state: int) -> str:
    if name in evidence:
        return f"they go together, as node {name!r}"
    states = {graph.index(other): s for other, s in (evidence | {name: state}).items()}
    needed_by = {node: node for node, s in states.items() if s}
    for node in reversed(range(len(graph))):
        for parent in graph.parents[node] if node in needed_by else ():
            needed_by.setdefault(parent, needed_by[node])

    def need(node: int) -> str:
        return f"{graph.nodes[needed_by[node]]!r} requires {graph.nodes[node]!r}"

    for node in needed_by:
        if states.get(node) == 0:
            return need(node)
    for pair in graph.exclusions:
        if all(node in needed_by for node in pair):
            a, b = (graph.nodes[node] for node in pair)
            clash = f"{a!r} excludes " + ("one of its own members" if a == b else repr(b))
            return ", and ".join([*(need(n) for n in set(pair) if needed_by[n] != n), clash])
    return "the interactions allow it, but the model gives it probability 0"
