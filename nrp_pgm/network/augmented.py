"""The interaction graph with learned arcs on top, after the EBNA family."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.declarations import Declares
from nrp_pgm.front import Population
from nrp_pgm.network.flat import Flat
from nrp_pgm.network.model import Model, shortcut_for
from nrp_pgm.network.network import Counts, gate_parents, k_log_k, m_estimate
from nrp_pgm.network.tables import MOST_PARENTS, Probabilities, Table, gate_tables
from nrp_pgm.problem import Graph, ProblemError
from nrp_pgm.problem.graph import Gates, Integers
from nrp_pgm.problem.numbers import amount, whole
from nrp_pgm.runtime.bits import count_ones
from nrp_pgm.runtime.kernels import kernel

Bits = NDArray[np.uint64]  # a bit for each release


@dataclass(frozen=True, eq=False, repr=False)
class AugmentedNetwork(Model):
    """Behind an open gate, a node has a θ for each configuration of its learned parents.

    A closed gate still gives 0, so every sample is feasible. Row j of `extra` lists the learned
    parents of node j, padded with -1. `chosen` and `opened` have a column for each configuration,
    read as a binary number whose highest digit is the first parent.
    """

    graph: Graph
    extra: Integers
    chosen: Counts
    opened: Counts
    m: float

    @property
    def conditional(self) -> Probabilities:
        conditional = m_estimate(self.chosen, self.opened, self.m, 0.5)
        conditional[self.graph.self_excluding] = 0
        return conditional

    @property
    def theta(self) -> Probabilities:  # type: ignore[override]
        return self.conditional[self._all_in]

    def learned_parents(self) -> list[tuple[str, ...]]:
        return [tuple(self.graph.nodes[p] for p in row if p >= 0) for row in self.extra.tolist()]

    @Declares(trusted=True)
    def tables(self, form: str = "evidence") -> list[Table]:
        learned = self.learned_parents()
        theta = [
            row[: 2 ** len(names)].reshape((2,) * len(names))
            for row, names in zip(self.conditional, learned, strict=True)
        ]
        return gate_tables(self.graph, theta, form, learned)

    @shortcut_for(tables)
    def parents(self) -> list[tuple[str, ...]]:
        pairs = zip(self.learned_parents(), gate_parents(self.graph), strict=True)
        return [learned + own for learned, own in pairs]

    @shortcut_for(tables)
    def flat(self) -> Flat:
        return Flat.of_gates(self.graph, self.conditional, self.extra)

    def columns(self) -> dict[str, Any]:
        at = self._all_in
        return {"probability": self.theta, "chosen": self.chosen[at], "open": self.opened[at]}

    @property
    def _all_in(self) -> tuple[Integers, Integers]:
        return np.arange(len(self.graph)), (1 << (self.extra >= 0).sum(axis=1)) - 1


@dataclass(frozen=True)
class GreedyBIC:
    """Give each node up to k more parents from the nodes before it, one at a time.

    On the N releases in which its gate is open, the next parent is the one that most raises

        BIC = log-likelihood − ½ log N × the number of θs

    and none is added if none raises it. Each θ is an m-estimate.
    """

    k: int = 2
    m: float = 2

    def __post_init__(self) -> None:
        amount(self.m, "m")
        if whole(self.k, "k") > MOST_PARENTS:
            raise ProblemError(f"k must be at most {MOST_PARENTS}, not {self.k}")

    @Declares(uses_model=False, trusted=True)
    def learn(self, model: Model, population: Population) -> AugmentedNetwork:
        graph, size, n, k = model.graph, len(population), len(model.graph), int(self.k)
        columns = np.zeros((n + 1, -(-size // 64) * 64), dtype=np.bool_)
        columns[:n, :size], columns[n, :size] = population.releases.T, True
        bits = np.packbits(columns, axis=1).view(np.uint64)
        extra, (chosen, opened) = np.full((n, k), -1), np.zeros((2, n, 2**k), dtype=np.int32)
        _search(bits, graph.gates, k_log_k(size), extra, chosen, opened)
        return AugmentedNetwork(graph, extra, chosen, opened, self.m)


@kernel
def _search(
    bits: Bits,
    gates: Gates,
    k_log_k: Probabilities,
    extra: Integers,
    chosen: Counts,
    opened: Counts,
) -> None:
    """Fill in `extra` and the counts. The last row of `bits` has a bit for every release."""
    n, words, g = len(extra), bits.shape[1], 0
    rows = np.empty((chosen.shape[1], words), dtype=np.uint64)  # the releases of a configuration
    varying, candidates = np.empty(n, dtype=np.int64), 0
    for j in range(n):
        for w in range(words):
            rows[0, w] = bits[n, w]
        while g < len(gates.node) and gates.node[g] == j:
            for w in range(words):
                rows[0, w] &= (
                    bits[gates.source[g], w] if gates.wanted[g] else ~bits[gates.source[g], w]
                )
            g += 1
        for used in range(extra.shape[1] + 1):
            total, fit = 0, 0.0
            for c in range(1 << used):
                seen = ones = 0
                for w in range(words):
                    seen += count_ones(rows[c, w])
                    ones += count_ones(rows[c, w] & bits[j, w])
                opened[j, c], chosen[j, c], total = seen, ones, total + seen
                fit += k_log_k[ones] + k_log_k[seen - ones] - k_log_k[seen]
            best, parent = fit + 0.5 * np.log(max(total, 1)) * (1 << used), -1
            if used == extra.shape[1] or best >= 0:  # no log-likelihood is above 0
                break
            for i in varying[:candidates]:
                fit = 0.0
                for c in range(1 << used):
                    seen = ones = 0
                    for w in range(words):
                        both = rows[c, w] & bits[i, w]
                        seen += count_ones(both)
                        ones += count_ones(both & bits[j, w])
                    fit += k_log_k[ones] + k_log_k[seen - ones] - k_log_k[seen]
                    seen, ones = opened[j, c] - seen, chosen[j, c] - ones
                    fit += k_log_k[ones] + k_log_k[seen - ones] - k_log_k[seen]
                if fit > best + 1e-9:  # rounding must not decide a tie
                    best, parent = fit, i
            if parent < 0:
                break
            extra[j, used] = parent
            for c in range((1 << used) - 1, -1, -1):
                for w in range(words):
                    rows[2 * c + 1, w] = rows[c, w] & bits[parent, w]
                    rows[2 * c, w] = rows[c, w] & ~bits[parent, w]
        ones = 0
        for w in range(words):
            ones += count_ones(bits[j, w])
        if 0 < ones < len(k_log_k) - 1:
            varying[candidates] = j
            candidates += 1
