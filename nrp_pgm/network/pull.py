"""The model of `pull`: a mixture of children-first networks that keep every interaction."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import networkx as nx
import numpy as np

from nrp_pgm.declarations import Declares
from nrp_pgm.evaluation.tidy import Roles
from nrp_pgm.front.gates import required
from nrp_pgm.network.banded import BandedEstimate, BandedNetwork
from nrp_pgm.network.children_first import ChildrenFirstNetwork, required_by
from nrp_pgm.network.model import Model, shortcut_for
from nrp_pgm.network.network import m_estimate
from nrp_pgm.network.tables import Probabilities, Table, check_form, effect_tables, joined
from nrp_pgm.problem import Graph
from nrp_pgm.problem.graph import Releases, fresh_name


class WantNetwork(ChildrenFirstNetwork):
    """Children first, and feasible: a node is not drawn if it would pull in an excluded one."""

    @classmethod
    def learned(
        cls, graph: Graph, releases: Releases, m: float, prior: float | Probabilities
    ) -> WantNetwork:
        """The m-estimate. Work that no release holds for its own sake gets θ = 0."""
        is_open = ~required(releases, graph.gates)
        for node, others in blockers(graph).items():
            is_open[:, node] &= node not in others and ~releases[:, others].any(axis=1)
        chosen = (releases & is_open).sum(axis=0, dtype=np.int32)
        opened = is_open.sum(axis=0, dtype=np.int32)
        is_drawn = Roles.of(graph).want | (chosen > 0)
        return cls(graph, m_estimate(chosen, opened, m, prior) * is_drawn, chosen, opened)

    @classmethod
    def tables_given(
        cls, graph: Graph, theta: Probabilities, form: str, given: Sequence[str] = ()
    ) -> list[Table]:
        """The tables with more parents for every node: `theta` has a further axis for each."""
        check_form(form)
        children, tables = required_by(graph), []
        taken = {*graph.nodes, *graph.node_of, *given}
        for node in reversed(range(len(graph))):
            name, own, conditions = graph.nodes[node], theta[node], list(given)
            others = blockers(graph).get(node, [])
            if node in others:
                own = np.zeros_like(own)
            elif others and own.any():
                blocked = fresh_name(f"Blocked_{name}", taken)
                tables += joined("OR", blocked, [graph.nodes[j] for j in others], 0, taken)
                conditions.append(blocked)
                own = np.stack((own, np.zeros_like(own)), axis=-1)
            tables += joined("OR", name, children[node], own, taken, conditions)
        return tables + effect_tables(graph)

    @Declares(trusted=True)
    def tables(self, form: str = "evidence") -> list[Table]:
        return self.tables_given(self.graph, self.theta, form)

    @shortcut_for(tables)
    def parents(self) -> list[tuple[str, ...]]:
        return required_by(self.graph)


class PullNetwork(BandedNetwork):
    """The bands of `BandedNetwork`, each with a children-first network. `PullEstimate` makes one.

    It describes the front that `pull` has found. The walks of `pull` read its releases, not its θ.

    Example:
        >>> nrp.solve(nrp.load("demo"), "pull", evaluations=1_000, seed=1).model.at(50)
        <WantNetwork of 55 nodes>
    """

    component = WantNetwork
    draw = Model.draw  # from its tables, which is how its seeded samples have always come
    nbytes = Model.nbytes  # `overall` is made only if it is asked for


@dataclass(frozen=True)
class PullEstimate(BandedEstimate):
    """The estimator of `pull`: a `PullNetwork` of the population's non-dominated releases.

    Args:
        m: The weight of the prior in each band's m-estimate. It must be above 0.

    Example:
        >>> nrp.solve(nrp.load("demo"), estimator=PullEstimate(m=1), generations=1).model
        <PullNetwork of 55 nodes>
    """

    m: float = 0.5

    network = PullNetwork


@lru_cache(maxsize=1)
def blockers(graph: Graph) -> dict[int, list[int]]:
    """The nodes that are drawn before each, and pull in a rival of what it would pull in.

    A node that can never be chosen is among its own.
    """
    arcs = nx.empty_graph(len(graph), nx.DiGraph)
    arcs.add_edges_from((p, node) for node, parents in enumerate(graph.parents) for p in parents)
    found: dict[int, set[int]] = {}
    for pair in graph.exclusions:
        first, second = ({node, *nx.descendants(arcs, node)} for node in pair)
        for side, other_side in ((first, second), (second, first)):
            # One that is drawn earlier stands for those that require it, so few need be named.
            last_parent = {
                j: max((p for p in graph.parents[j] if p in other_side), default=-1)
                for j in other_side
            }
            for node in side:
                earlier = [j for j in other_side if last_parent[j] <= node < j]
                found.setdefault(node, set()).update([node] if node in other_side else earlier)
    return {node: sorted(others) for node, others in found.items() if others}
