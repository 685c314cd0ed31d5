"""The model of `pull`: children first, and conditioned on effort."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import networkx as nx
import numpy as np

from nrp_pgm.front.population import Population, unpack
from nrp_pgm.front.tidy import Roles
from nrp_pgm.network.banded import HALF_WIDTHS, BandedEstimate, BandedNetwork
from nrp_pgm.network.children_first import ChildrenFirstNetwork, required
from nrp_pgm.network.estimators import m_estimate
from nrp_pgm.network.model import Model
from nrp_pgm.network.tables import Probabilities, Table, check_form, effect_tables, joined
from nrp_pgm.problem import Graph
from nrp_pgm.problem.graph import Releases, fresh_name
from nrp_pgm.problem.numbers import Number, amount, whole


class WantNetwork(ChildrenFirstNetwork):
    """Children first, and feasible: a node is not drawn if it would pull in an excluded one."""

    @classmethod
    def learned(
        cls, graph: Graph, releases: Releases, m: float, prior: float | Probabilities
    ) -> WantNetwork:
        """Work that no release holds for its own sake gets θ = 0, whatever the prior."""
        is_open = ~required(releases, graph.gates)
        for node, others in _blockers(graph).items():
            is_open[:, node] &= node not in others and ~releases[:, others].any(axis=1)
        chosen, opened = (x.sum(axis=0, dtype=np.int32) for x in (releases & is_open, is_open))
        drawn = Roles.of(graph).want | (chosen > 0)
        return cls(graph, m_estimate(chosen, opened, m, prior) * drawn, chosen, opened)

    parents = ChildrenFirstNetwork.parents

    def tables(self, form: str = "evidence") -> list[Table]:
        check_form(form)
        return _tables(self, self.theta)


class PullNetwork(BandedNetwork):
    """The bands of `BandedNetwork`, each with a `WantNetwork`."""

    @cached_property
    def overall(self) -> WantNetwork:  # type: ignore[override]
        return WantNetwork.learned(self.graph, self.releases, self.m, 0.5)

    def at(self, effort: Number, half_width: int = HALF_WIDTHS[0]) -> WantNetwork:  # type: ignore[override]
        gaps = np.abs(self.effort - float(amount(effort, "the effort") * self.graph.effort_scale))
        near = np.abs(np.arange(len(gaps)) - gaps.argmin()) <= whole(half_width, "the half-width")
        releases = unpack(self.graph, self.packed[near])
        return WantNetwork.learned(self.graph, releases, self.m, self.theta)

    def tables(self, form: str = "evidence") -> list[Table]:
        check_form(form)
        bands, name = self.bands(), self.band_variable
        theta = np.column_stack([self.at(effort).theta for effort in bands])
        prior = Table(name, (), np.array(list(bands.values())), tuple(bands))
        return [prior, *_tables(self.overall, theta, [name])]

    parents = BandedNetwork.parents
    nbytes = Model.nbytes  # `overall` is made only if it is asked for


@dataclass(frozen=True)
class PullEstimate(BandedEstimate):
    """Learn a `PullNetwork` from the non-dominated releases of the population."""

    m: float = 0.5

    def learn(self, model: Model, population: Population) -> Model:
        return PullNetwork(**vars(super().learn(model, population)))


def _tables(network: WantNetwork, theta: Probabilities, given: Sequence[str] = ()) -> list[Table]:
    """`theta` has an axis for the nodes, and one for each of `given`."""
    graph, tables = network.graph, []
    taken, required_by = {*graph.nodes, *graph.node_of, *given}, network.parents()
    for node, name in reversed(list(enumerate(graph.nodes))):
        own, conditions, others = theta[node], list(given), _blockers(graph).get(node, [])
        if node in others:
            own = 0 * own
        elif others and own.any():
            conditions.append(fresh_name(f"Blocked_{name}", taken))
            tables += joined("OR", conditions[-1], [graph.nodes[j] for j in others], 0, taken)
            own = np.stack((own, 0 * own), axis=-1)
        tables += joined("OR", name, required_by[node], own, taken, conditions)
    return tables + effect_tables(graph)


@lru_cache(maxsize=1)
def _blockers(graph: Graph) -> dict[int, list[int]]:
    """The nodes that are drawn before each, and pull in a rival of what it would pull in.

    A node that can never be chosen is among its own.
    """
    arcs = nx.empty_graph(len(graph), nx.DiGraph)
    arcs.add_edges_from((p, node) for node, parents in enumerate(graph.parents) for p in parents)
    blockers: dict[int, set[int]] = {}
    for pair in graph.exclusions:
        a, b = ({node, *nx.descendants(arcs, node)} for node in pair)
        for own, other in ((a, b), (b, a)):
            # One that is drawn earlier stands for those that require it, so few need be named.
            through = {
                j: max((p for p in graph.parents[j] if p in other), default=-1) for j in other
            }
            for node in own:
                earlier = (j for j in other if through[j] <= node < j)
                blockers.setdefault(node, set()).update([node] if node in other else earlier)
    return {node: sorted(others) for node, others in blockers.items() if others}
