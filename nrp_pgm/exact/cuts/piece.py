"""What is left of a problem once some of its nodes are fixed or merged."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np

from nrp_pgm.exact import rules as constants
from nrp_pgm.exact.rules import Variables
from nrp_pgm.problem import Graph
from nrp_pgm.problem.graph import Integers
from nrp_pgm.runtime.kernels import inner, kernel

# Numba compiles a function anew for each plain number that is passed to it, but not for these.
ZERO, ONE, TWO = cast(list[int], np.arange(3))

# The constants are nodes too, so to fix a node is to merge it with one of them.
OUT, IN, FREE = ZERO, ONE, TWO  # FREE is the first of the others
A, B, C, FLOW = range(4)  # the columns of a rule a ∧ b → c. It is a *link* if b is IN

WHOLE_EFFORT = 2.0**38  # flows are whole numbers, in units that give a piece this much effort


@dataclass(frozen=True)
class Piece:
    amounts: Integers  # a row of efforts and one of satisfactions
    rules: Integers
    where: Integers  # the node that holds each of the graph's nodes
    origin: tuple[int, int] = (0, 0)  # what every release has besides its `amounts`
    unit: float = 1.0  # of flow, for each unit of effort

    @classmethod
    def of(cls, graph: Graph) -> Piece:
        variables = Variables.of(graph)
        amounts = np.pad([variables.effort, variables.satisfaction], ((0, 0), (FREE, 0)))
        rules = np.pad(variables.rules - constants.OUT, ((0, 0), (0, 1)))
        whole = cls(amounts, rules, np.arange(len(graph)) + FREE)
        simplified = whole.merged(np.arange(len(whole)))
        assert simplified is not None  # it has the empty release
        return simplified

    def __len__(self) -> int:
        return self.amounts.shape[1]

    @property
    def size(self) -> int:
        """In bytes."""
        return self.amounts.nbytes + self.rules.nbytes + self.where.nbytes

    @cached_property
    def most(self) -> list[int]:
        """No release has more effort, or more satisfaction, above the origin."""
        return np.maximum(self.amounts, 0).sum(axis=1).tolist()

    @cached_property
    def least(self) -> list[int]:
        return np.minimum(self.amounts, 0).sum(axis=1).tolist()

    @cached_property
    def has_only_links(self) -> bool:
        return bool((self.rules[:, B] == IN).all())

    @property
    def most_flow(self) -> int:
        """On one rule, so that no sum can overflow."""
        return 2**54 // (len(self.rules) + 1)

    def flows(self, factor: float) -> Integers:
        return np.minimum(self.rules[:, FLOW] * factor, self.most_flow).astype(np.int64)

    def fixed(self, node: int, value: int) -> Piece | None:
        leader = np.arange(len(self))
        leader[node] = value
        return self.merged(leader)

    def merged(self, leader: Integers) -> Piece | None:
        """With each node merged into its leader, and all that follows. None if no release is left.

        Dominated releases may be lost, but every point of the front keeps one.
        """
        amounts, rules, label = self.amounts, self.rules, np.arange(len(self))
        while True:
            amounts, rules, label, feasible = _contract(amounts, rules, label, leader)
            if not feasible:
                return None
            leader, merges = _dominance(amounts, rules)
            if 50 * merges < len(leader):
                return Piece(amounts, rules, label[self.where], self.origin, self.unit)

    def rescaled(self) -> Piece:
        """The same piece in the finest units that its own numbers allow."""
        amounts, rules = self.amounts.copy(), self.rules.copy()
        effort, satisfaction = amounts[:, IN].tolist()
        amounts[:, IN] = 0
        unit = WHOLE_EFFORT / max(float(np.abs(amounts[0]).sum(dtype=float)), 1)
        rules[:, FLOW] = self.flows(unit / self.unit)
        origin = self.origin[0] + effort, self.origin[1] + satisfaction
        return replace(self, amounts=amounts, rules=rules, origin=origin, unit=unit)


@inner
def find(leader: Integers, node: int) -> int:
    while leader[node] != node:
        leader[node] = leader[leader[node]]
        node = leader[node]
    return node


@inner
def unite(leader: Integers, a: int, b: int) -> bool:
    """Merge two groups under the lower leader. Returns whether they were two."""
    a, b = find(leader, a), find(leader, b)
    leader[max(a, b)] = min(a, b)
    return a != b


@kernel
def _contract(
    amounts: Integers, rules: Integers, label: Integers, leader: Integers
) -> tuple[Integers, Integers, Integers, bool]:
    """Fix what the rules force, then make one node of each group and one rule of equal ones."""
    n, m = len(leader), len(rules)
    changed, backwards = True, False
    while changed:
        changed, backwards = False, not backwards
        for step in range(m):
            k = m - 1 - step if backwards else step
            a, b = find(leader, rules[k, A]), find(leader, rules[k, B])
            c = find(leader, rules[k, C])
            if (a == b or min(a, b) == IN) and (max(a, b) == IN or c == OUT):
                changed |= unite(leader, max(a, b), c)

    new, size = np.zeros(n, dtype=np.int64), 0
    for node in range(n):
        new[node] = size if leader[node] == node else new[leader[node]]
        size += leader[node] == node
    sums = np.zeros((2, size), dtype=np.int64)
    for node in range(n):
        if new[node] != OUT:
            sums[0, new[node]] += amounts[0, node]
            sums[1, new[node]] += amounts[1, node]
    for node in range(len(label)):
        label[node] = new[label[node]]

    # The rules with the same a and c hash alike, and are chained. Entries are rows plus one.
    kept, count = np.zeros((m, 4), dtype=np.int64), 0
    first, following = np.zeros(m, dtype=np.int64), np.zeros(m, dtype=np.int64)
    for k in range(m):
        a, b, c = new[rules[k, A]], new[rules[k, B]], new[rules[k, C]]
        a, b = max(a, b), IN if a == b else min(a, b)
        if min(a, b) == OUT or c in (IN, a, b):
            continue
        slot = np.uint32(40503 * a + 977 * b + c) % np.uint32(m)
        row = first[slot] - 1
        while row >= 0 and (kept[row, A] != a or kept[row, B] != b or kept[row, C] != c):
            row = following[row] - 1
        if row < 0:
            row, count = count, count + 1
            kept[row, A], kept[row, B], kept[row, C] = a, b, c
            following[row], first[slot] = first[slot], count
        kept[row, FLOW] += rules[k, FLOW]
    return sums, kept[:count], label, leader[IN] == IN


@kernel
def _dominance(amounts: Integers, rules: Integers) -> tuple[Integers, int]:
    """A pure cost is in only when it is forced, and a pure gain whenever it is allowed.

    Where at most one link decides that, the node is merged. Returns the leaders and a count.
    """
    n = amounts.shape[1]
    # What forces each node and what it needs: 0 if nothing, one node, or -1 if it is not so simple
    forced_by, needs = np.zeros(n, dtype=np.int64), np.zeros(n, dtype=np.int64)
    for k in range(len(rules)):
        a, b, c = rules[k, A], rules[k, B], rules[k, C]
        forced_by[c] = a if b == IN and forced_by[c] == 0 else -1
        needs[a] = c if b == IN and needs[a] == 0 else -1
        needs[b] = -1
    leader, merges = np.zeros(n, dtype=np.int64), 0
    for node in range(n):
        leader[node] = node
    for node in range(FREE, n):
        if amounts[0, node] >= 0 and amounts[1, node] <= 0:
            if forced_by[node] >= 0:
                merges += unite(leader, node, forced_by[node])
        elif amounts[0, node] <= 0 and amounts[1, node] >= 0 and needs[node] >= 0:
            merges += unite(leader, node, max(needs[node], IN))
    return leader, merges
