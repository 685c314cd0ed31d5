"""Networks that are learned without the graph: the Chow-Liu tree, and the chain of MIMIC."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.declarations import Declares
from nrp_pgm.front import Population
from nrp_pgm.inference.tables import Probabilities, Table
from nrp_pgm.network.model import Model, shortcut_for
from nrp_pgm.network.network import Counts, k_log_k, m_estimate
from nrp_pgm.network.readable import ReadableCpts
from nrp_pgm.network.tables import check_form, effect_tables
from nrp_pgm.problem import Graph, ProblemError
from nrp_pgm.problem.graph import Integers, Releases
from nrp_pgm.problem.numbers import amount
from nrp_pgm.runtime.kernels import fused, kernel

Pairs = NDArray[np.float32]  # how many releases hold both of two nodes

MOST_NODES = 10_000  # every pair of nodes is counted
_TIE = 1e-9  # scores that are closer differ only by rounding


@dataclass(frozen=True, eq=False, repr=False)
class TreeNetwork(Model):
    """Each node has one parent, except the root. It knows nothing of the interactions.

    `ChowLiu` and `Chain` make one.

    Args:
        graph: The interaction graph, of which only the nodes are used.
        order: The nodes, parents first.
        parent: That of each node, and -1 for the root.
        chosen: N(x = 1, parent = s) of each node, in row s. The root's releases are all in row 1.
        seen: N(parent = s), likewise.
        m: The weight of the prior, ½, in each m-estimate.

    Example:
        >>> model = nrp.solve(nrp.load("example"), "tree", generations=2, seed=1).model
        >>> sorted(map(len, model.parents()))
        [0, 1, 1, 1, 1]
    """

    graph: Graph
    order: Integers
    parent: Integers
    chosen: Counts
    seen: Counts
    m: float

    theta_meaning = "that it is in when its parent is in"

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
        conditional, parents = self.conditional, self._parent_names()
        tables = []
        for j in self.order:
            ones = conditional[:, j] if parents[j] else conditional[1, j]
            tables.append(Table.binary(self.graph.nodes[j], parents[j], ones))
        return tables + effect_tables(self.graph)

    @shortcut_for(tables)
    def readable_cpts(self, form: str = "evidence") -> ReadableCpts:
        first_rows = np.where(self.parent < 0, 1, 0)
        counts = [(self.chosen[row:, j], self.seen[row:, j]) for j, row in enumerate(first_rows)]
        return ReadableCpts(self.graph, self.tables(form), counts)

    @shortcut_for(tables)
    def parents(self) -> list[tuple[str, ...]]:
        return self._parent_names()

    @shortcut_for(tables)
    def draw(self, size: int, rng: np.random.Generator) -> Releases:
        n = len(self.graph)
        without, with_parent = rng.random((n, size)) < self.conditional[:, :, None]
        x = np.ones((n + 1, size), dtype=np.bool_)  # the root's parent, -1, is always in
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
    """The spanning tree of greatest mutual information. `learn` returns a `TreeNetwork`.

    Args:
        m: The weight of the prior, ½, in the m-estimates of its CPTs.

    Example:
        >>> nrp.solve(nrp.load("demo"), "tree", estimator=ChowLiu(m=1), generations=2).model
        <TreeNetwork of 60 nodes>
    """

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
        ones = both.diagonal().astype(np.int64)
        order, parent = self.structure(ones, both, k_log_k(size))
        with_parent = np.where(parent < 0, ones, both[parent, np.arange(len(graph))])
        parent_in = np.where(parent < 0, size, ones[parent])
        chosen = np.array([ones - with_parent, with_parent], dtype=np.int32)
        seen = np.array([size - parent_in, parent_in], dtype=np.int32)
        return TreeNetwork(graph, order, parent, chosen, seen, self.m)

    def structure(
        self, ones: Integers, both: Pairs, logs: Probabilities
    ) -> tuple[Integers, Integers]:
        """The order and each node's parent, from the counts of nodes and pairs, and k log k."""
        return _spanning_tree(ones, both, logs)


@dataclass(frozen=True)
class Chain(ChowLiu):
    """MIMIC (De Bonet, Isbell and Viola, 1997). `learn` returns a `TreeNetwork` with no branch.

    It starts at the node of least entropy, and goes on to the one of least entropy given the last.

    Args:
        m: The weight of the prior, ½, in the m-estimates of its CPTs.

    Example:
        >>> model = nrp.solve(nrp.load("demo"), "mimic", estimator=Chain(m=1), generations=2).model
        >>> bool((model.parent[model.order[1:]] == model.order[:-1]).all())
        True
    """

    def structure(
        self, ones: Integers, both: Pairs, logs: Probabilities
    ) -> tuple[Integers, Integers]:
        return _chain(ones, both, logs)


@kernel
def _chain(ones: Integers, both: Pairs, k_log_k: Probabilities) -> tuple[Integers, Integers]:
    """Given one parent, the least conditional entropy is the least joint entropy."""
    n, size = len(both), len(k_log_k) - 1
    order = np.zeros(n, dtype=np.int64)
    parent = np.full(n, -1)
    waiting = np.ones(n, dtype=np.bool_)
    last = -1
    for step in range(n):
        best, nearest = -np.inf, -1
        for j in range(n):
            if not waiting[j]:
                continue
            if last < 0:  # as if the root's parent were in every release
                fit = _joint_fit(k_log_k, size, ones[j], ones[j])
            else:
                fit = _joint_fit(k_log_k, ones[last], ones[j], int(both[last, j]))
            if fit > best + _TIE:
                best, nearest = fit, j
        order[step] = nearest
        parent[nearest] = last
        waiting[nearest] = False
        last = nearest
    return order, parent


@kernel
def _spanning_tree(
    ones: Integers, both: Pairs, k_log_k: Probabilities
) -> tuple[Integers, Integers]:
    """Prim's algorithm from node 0, on mutual information up to a scale and a shift."""
    n, size = len(both), len(k_log_k) - 1
    order = np.zeros(n, dtype=np.int64)
    parent = np.full(n, -1)
    waiting = np.ones(n, dtype=np.bool_)
    best = np.full(n, -np.inf)  # the most information that each node shares with one in the tree
    for step in range(1, n):
        last = order[step - 1]
        waiting[last] = False
        fit_of_last = k_log_k[ones[last]] + k_log_k[size - ones[last]]
        nearest = -1
        for j in range(n):
            if not waiting[j]:
                continue
            apart = fit_of_last + k_log_k[ones[j]] + k_log_k[size - ones[j]]
            information = _joint_fit(k_log_k, ones[last], ones[j], int(both[last, j])) - apart
            if information > best[j] + _TIE:
                best[j] = information
                parent[j] = last
            if nearest < 0 or best[j] > best[nearest] + _TIE:
                nearest = j
        order[step] = nearest
    return order, parent


@fused
def _joint_fit(k_log_k: Probabilities, first: int, second: int, both: int) -> float:
    """Minus the joint entropy of two nodes with these counts, up to a scale and a shift."""
    neither = len(k_log_k) - 1 - first - second + both
    return k_log_k[both] + k_log_k[first - both] + k_log_k[second - both] + k_log_k[neither]
