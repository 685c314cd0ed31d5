"""The interaction graph with its arcs reversed: a chosen node pulls in all that it requires."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from nrp_pgm.front import Population
from nrp_pgm.front.releases import as_rows
from nrp_pgm.network.estimators import m_estimate
from nrp_pgm.network.model import Model
from nrp_pgm.network.network import Counts, toss
from nrp_pgm.network.tables import Probabilities, Table, check_form, effect_tables, joined
from nrp_pgm.problem import Graph
from nrp_pgm.problem.graph import Gates, Releases
from nrp_pgm.runtime.kernels import kernel


@dataclass(frozen=True, eq=False, repr=False)
class ChildrenFirstNetwork(Model):
    """A node is 1 if a chosen node requires it, and otherwise 1 with probability θ.

    It knows no exclusions. `opened` counts the releases that θ was learned from.
    """

    graph: Graph
    theta: Probabilities
    chosen: Counts
    opened: Counts

    def parents(self) -> list[tuple[str, ...]]:
        required_by: list[list[str]] = [[] for _ in self.graph.nodes]
        for name, parents in zip(self.graph.nodes, self.graph.parents, strict=True):
            for parent in parents:
                required_by[parent].append(name)
        return list(map(tuple, required_by))

    def tables(self, form: str = "evidence") -> list[Table]:
        """There are no indicators, so both forms are the same."""
        check_form(form)
        graph, tables = self.graph, list[Table]()
        taken = {*graph.nodes, *graph.node_of}
        for name, parents, theta in zip(graph.nodes, self.parents(), self.theta, strict=True):
            tables += reversed(joined("OR", name, parents, theta, taken))
        return tables[::-1] + effect_tables(graph)

    def draw(self, size: int, rng: np.random.Generator) -> Releases:
        coins = toss(self.theta, size, rng)
        return coins | required(coins, self.graph.gates)

    def columns(self) -> dict[str, Any]:
        return {"probability": self.theta, "chosen": self.chosen, "open": self.opened}


@dataclass(frozen=True)
class Unforced:
    """FEDA's estimator (Pérez-Piqueras, Bermejo and Gámez, 2023): the plain frequency among the
    releases in which nothing forces the node, or among all if there is no such release."""

    ignores_model: ClassVar[bool] = True

    def learn(self, model: Model, population: Population) -> ChildrenFirstNetwork:
        x = as_rows(population.releases)
        free = ~required(x, model.graph.gates)
        free[:, ~free.any(axis=0)] = True
        chosen, opened = (x & free).sum(axis=0, dtype=np.int32), free.sum(axis=0, dtype=np.int32)
        return ChildrenFirstNetwork(model.graph, m_estimate(chosen, opened, 0, 0.5), chosen, opened)


@kernel
def required(releases: Releases, gates: Gates) -> Releases:
    """The nodes that some node of each release requires, directly or through others."""
    needed = np.zeros(releases.shape, dtype=np.bool_)
    for i in range(len(releases)):
        for g in range(len(gates.node) - 1, -1, -1):
            node = gates.node[g]
            needed[i, gates.source[g]] |= gates.wanted[g] & (releases[i, node] | needed[i, node])
    return needed
