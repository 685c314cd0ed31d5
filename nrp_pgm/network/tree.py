"""Networks that are learned without the graph: the Chow-Liu tree, and the chain of MIMIC."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.declarations import Declares
from nrp_pgm.front import Population
from nrp_pgm.network.model import Model, shortcut_for
from nrp_pgm.network.network import Counts, k_log_k, m_estimate
from nrp_pgm.network.tables import Probabilities, Table, check_form, effect_tables
from nrp_pgm.problem import Graph, ProblemError
from nrp_pgm.problem.graph import Integers, Releases
from nrp_pgm.problem.numbers import amount
from nrp_pgm.runtime.kernels import kernel

MOST_NODES = 10_000  # every pair of nodes is counted


@dataclass(frozen=True, eq=False, repr=False)
class TreeNetwork(Model):
    """Each node has one parent, except the root. It knows nothing of the interactions.

    Row s of `chosen` and `seen` counts the releases in which the parent is s. The root's
    releases are all in row 1.
    """

    graph: Graph
    order: Integers  # parents first
    parent: Integers  # -1 for the root
    chosen: Counts
    seen: Counts
    m: float

    @property
    def conditional(self) -> Probabilities:
        """P(x = 1 | parent = s), in row s."""
        return m_estimate(self.chosen, self.seen, self.m, 0.5)

    @property
    def theta(self) -> Probabilities:  # type: ignore[override]
        return self.conditional[1]

    @Declares(trusted=True)
    def tables(self, form: str = "evidence") -> list[Table]:
        """There are no indicators, so both forms are the same."""
        check_form(form)
        p, parents = self.conditional, self._parent_names()
        return [
            Table.binary(self.graph.nodes[j], parents[j], p[:, j] if parents[j] else p[1, j])
            for j in self.order
        ] + effect_tables(self.graph)

    @shortcut_for(tables)
    def parents(self) -> list[tuple[str, ...]]:
        return self._parent_names()

    @shortcut_for(tables)
    def draw(self, size: int, rng: np.random.Generator) -> Releases:
        n = len(self.graph)
        p, coins = self.conditional, rng.random((n, size))
        x = np.ones((n + 1, size), dtype=np.bool_)  # the root's parent, -1, is always in
        with_parent, without = coins < p[1, :, None], coins < p[0, :, None]
        for j in self.order:
            x[j] = np.where(x[self.parent[j]], with_parent[j], without[j])
        return x[:-1].T.copy()

    def columns(self) -> dict[str, Any]:
        return {
            "probability": self.theta,
            "chosen": self.chosen[1],
            "open": self.seen[1],
            "parent": [parents[0] if parents else None for parents in self.parents()],
            "probability_without": np.where(self.parent < 0, np.nan, self.conditional[0]),
            "chosen_without": self.chosen[0],
            "without": self.seen[0],
        }

    def _parent_names(self) -> list[tuple[str, ...]]:
        return [() if parent < 0 else (self.graph.nodes[parent],) for parent in self.parent]


@dataclass(frozen=True)
class ChowLiu:
    """The spanning tree of greatest mutual information, with m-estimates as its CPTs."""

    m: float = 2

    def __post_init__(self) -> None:
        amount(self.m, "m")

    @Declares(uses_model=False, keeps_interactions=False, trusted=True)
    def learn(self, model: Model, population: Population) -> TreeNetwork:
        graph, size = model.graph, len(population)
        if len(graph) > MOST_NODES:
            raise ProblemError(f"a tree or a chain is limited to {MOST_NODES:,} requirements")
        x = population.releases.astype(np.float32)
        both = x.T @ x  # counts, so exact whatever the order of the sums
        order, parent = self.structure(both, k_log_k(size))
        ones = both.diagonal()
        with_parent = np.where(parent < 0, ones, both[parent, np.arange(len(graph))])
        parent_in = np.where(parent < 0, size, ones[parent])
        chosen = np.array([ones - with_parent, with_parent], dtype=np.int32)
        seen = np.array([size - parent_in, parent_in], dtype=np.int32)
        return TreeNetwork(graph, order, parent, chosen, seen, self.m)

    def structure(
        self, both: NDArray[np.float32], logs: Probabilities
    ) -> tuple[Integers, Integers]:
        """The order and each node's parent, from how often each pair is in together."""
        return _spanning_tree(both, logs)


@dataclass(frozen=True)
class Chain(ChowLiu):
    """MIMIC (De Bonet, Isbell and Viola, 1997): start at the node of least entropy, and go on to
    the one of least entropy given the last."""

    def structure(
        self, both: NDArray[np.float32], logs: Probabilities
    ) -> tuple[Integers, Integers]:
        return _chain(both, logs)


@kernel
def _chain(both: NDArray[np.float32], k_log_k: Probabilities) -> tuple[Integers, Integers]:
    """Given one parent, the least conditional entropy is the least joint entropy."""
    n, size, i = len(both), len(k_log_k) - 1, -1
    order, parent, waiting = np.zeros(n, np.int64), np.full(n, -1), np.ones(n, dtype=np.bool_)
    for step in range(n):
        best, nearest = -np.inf, -1
        for j in range(n):
            if waiting[j]:
                b = np.int64(both[j, j])
                a, c = (size, b) if i < 0 else (np.int64(both[i, i]), np.int64(both[i, j]))
                joint = k_log_k[c] + k_log_k[a - c] + k_log_k[b - c] + k_log_k[size - a - b + c]
                if joint > best + 1e-9:
                    best, nearest = joint, j
        order[step], parent[nearest], waiting[nearest], i = nearest, i, False, nearest
    return order, parent


@kernel
def _spanning_tree(both: NDArray[np.float32], k_log_k: Probabilities) -> tuple[Integers, Integers]:
    """Prim's algorithm from node 0, on mutual information up to a scale and a shift."""
    n, size = len(both), len(k_log_k) - 1
    order, parent, ones = np.zeros(n, np.int64), np.full(n, -1), np.empty(n, np.int64)
    best, waiting = np.full(n, -np.inf), np.ones(n, dtype=np.bool_)
    for j in range(n):
        ones[j] = both[j, j]
    for step in range(1, n):
        i, nearest = order[step - 1], -1
        waiting[i] = False
        for j in range(n):
            if waiting[j]:
                a, b, c = ones[i], ones[j], np.int64(both[i, j])
                joint = k_log_k[c] + k_log_k[a - c] + k_log_k[b - c] + k_log_k[size - a - b + c]
                apart = k_log_k[a] + k_log_k[size - a] + k_log_k[b] + k_log_k[size - b]
                if joint - apart > best[j] + 1e-9:  # rounding must not decide a tie
                    best[j], parent[j] = joint - apart, i
                if nearest < 0 or best[j] > best[nearest] + 1e-9:
                    nearest = j
        order[step] = nearest
    return order, parent
