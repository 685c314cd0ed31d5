"""The convex hull of a piece: its vertices are releases, and its edges bound all the others."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.exact.cuts.flow import APART, FAR, excesses, margin, network, push, store
from nrp_pgm.exact.cuts.piece import FREE, IN, OUT, WHOLE_EFFORT, A, B, C, Piece
from nrp_pgm.problem.graph import Integers, Releases
from nrp_pgm.runtime.kernels import kernel

Floats = NDArray[np.float64]

# Prices stay within this factor of the piece's average, which keeps every worth below 2^51.
_PRICE_RANGE = 2.0**12


class Hull:
    """The edges of a piece's hull over a range of efforts, from left to right.

    Edge k is at `prices[k]`, has the top `tops[k]`, and is the best bound below the effort
    `ends[k]`. The last one is all but level, and has no end.
    """

    def __init__(self, piece: Piece, low: int, high: int) -> None:
        self.piece = piece = piece.rescaled()
        amounts, rules, origin = piece.amounts, piece.rules, piece.origin[0]
        average = WHOLE_EFFORT / max(piece.most[1] - piece.least[1], 1)
        self.price_range = average / _PRICE_RANGE, average * _PRICE_RANGE
        start, arcs, place = network(rules, len(piece))
        self._rank, ends, prices, first = _blocks(
            (start, arcs),
            amounts[1],
            -excesses(amounts, rules, 0.0, piece.unit),
            ((low - origin) * piece.unit, (high + 1 - origin) * piece.unit),
            self.price_range,
        )
        store(rules, arcs, place)
        self.prices, self._first = prices, first
        ends = np.ceil(ends / piece.unit - 1e-3).clip(piece.least[0], piece.most[0] + 1)
        self.ends = ends.astype(np.int64) + origin
        self.ends[-1] = 2**63 - 1
        costs = -excesses(amounts, rules, 0.0, piece.unit)
        self.tops = _tops(amounts[1], costs, prices) + margin(piece)

    def vertices(self) -> tuple[Integers, Integers]:
        """The totals of releases at or near the vertices, and the first that each node is in."""
        return _vertices(self.piece.amounts, self.piece.rules, self._rank)

    def block(self, edge: int) -> Releases:
        """Which of the graph's nodes come in along an edge."""
        return self._rank[self.piece.where] == self._first + edge

    def tangle(self) -> int:
        """The most links that a block on the edges has beyond those of a tree."""
        child, b, parent = self.piece.rules[:, :3].T
        within = self._rank[child][(b == IN) & (self._rank[child] == self._rank[parent])]
        nodes = np.bincount(self._rank)
        spare = np.bincount(within, minlength=len(nodes)) - nodes + 1
        return int(spare[self._first : self._first + len(self.prices) - 1].max(initial=0))

    def edges(self, efforts: Integers) -> Integers:
        return self.ends.searchsorted(efforts, side="right")

    def floors(self, price: float | Floats, efforts: Integers, satisfactions: Integers) -> Floats:
        """The least that a release is worth if it is as good as each of these points."""
        piece = self.piece
        efforts = np.minimum(efforts - piece.origin[0], piece.most[0])
        satisfactions = np.maximum(satisfactions - piece.origin[1], piece.least[1])
        floors = price * satisfactions - piece.unit * efforts
        floors[(satisfactions > piece.most[1]) | (efforts < piece.least[0])] = np.inf
        return floors

    def above(self, efforts: Integers, satisfactions: Integers) -> Floats:
        """How far the hull is above some points, in satisfaction."""
        edges = self.edges(efforts)
        prices = self.prices[edges]
        return (self.tops[edges] - self.floors(prices, efforts, satisfactions)) / prices

    def ceilings(self, efforts: Integers) -> Integers:
        """No release has more satisfaction than this within each of these efforts."""
        piece, edges = self.piece, self.edges(efforts)
        spent = piece.unit * np.minimum(efforts - piece.origin[0], piece.most[0])
        above = ((self.tops[edges] + spent) / self.prices[edges]).clip(piece.least[1], 2.0**62)
        return np.minimum(np.floor(above).astype(np.int64), piece.most[1]) + piece.origin[1]


@kernel
def _blocks(
    links: tuple[Integers, Integers],
    satisfaction: Integers,
    cost: Integers,
    window: tuple[float, float],
    price_range: tuple[float, float],
) -> tuple[Integers, Floats, Floats, int]:
    """Cut each set of nodes at its own price until nothing splits off, within a window of efforts.

    Returns each node's block, the ends and prices of the blocks in the window, and the first one.
    `cost` is effort after the flows, and follows them.
    """
    (start, arcs), n = links, len(cost)
    order, stops = np.zeros(n, dtype=np.int64), np.zeros(n + 1, dtype=np.int64)
    excess, height = np.zeros(n, dtype=np.int64), np.zeros(n, dtype=np.int64)
    rank, lines = np.zeros(n, dtype=np.int64), np.zeros((2, n))
    for node in range(n):
        order[node], height[node] = node, APART
    begin, depth, stops[0] = FREE, 0, n
    reached, blocks, edges, first = cost[IN], 0, 0, 1
    while begin < n:
        nodes = order[begin : stops[depth]]
        run = rise = taken = 0
        for node in nodes:
            run, rise = run + cost[node], rise + satisfaction[node]
        price = min(max(run / rise if rise > 0 else np.inf, price_range[0]), price_range[1])
        before = reached + run < window[0] and len(nodes) < n - FREE
        inside = not before and (reached <= window[1] or edges == 0)
        if inside and len(nodes) > 1:
            for node in nodes:
                excess[node] = int(price * satisfaction[node]) - cost[node]
            push(start, arcs, excess, nodes, height)
            for at in range(len(nodes)):
                node = nodes[at]
                cost[node] = int(price * satisfaction[node]) - excess[node]
                if height[node] == FAR:
                    nodes[at], nodes[taken], taken = nodes[taken], node, taken + 1
                height[node] = APART
        if 0 < taken < len(nodes):
            depth += 1
            stops[depth] = begin + taken
            continue
        begin, depth, reached, blocks = stops[depth], depth - 1, reached + run, blocks + 1
        for node in nodes:
            rank[node] = blocks
        if inside:
            first = first if edges else blocks
            lines[0, edges] = max(reached, lines[0, edges - 1]) if edges else reached
            lines[1, edges], edges = price, edges + 1
    lines[1, edges] = price_range[1]
    return rank, lines[0, : edges + 1], lines[1, : edges + 1], first


@kernel
def _tops(satisfaction: Integers, cost: Integers, prices: Floats) -> Integers:
    tops = np.zeros(len(prices), dtype=np.int64)
    for edge in range(len(prices)):
        top = -cost[IN]
        for node in range(FREE, len(cost)):
            top += max(int(prices[edge] * satisfaction[node]) - cost[node], 0)
        tops[edge] = top
    return tops


@kernel
def _vertices(amounts: Integers, rules: Integers, blocks: Integers) -> tuple[Integers, Integers]:
    """Move nodes between blocks until every first few blocks together keep all the rules."""
    n, never = len(blocks), 1
    rank = np.zeros(n, dtype=np.int64)
    for node in range(n):
        rank[node], never = blocks[node], max(never, blocks[node] + 1)
    for k in range(len(rules)):  # an effect comes with its set
        rank[rules[k, C]] = min(rank[rules[k, C]], max(rank[rules[k, A]], rank[rules[k, B]]))
    rank[OUT], changed = never, True
    while changed:  # otherwise the later of a and b waits for c
        changed = False
        for k in range(len(rules)):
            later = rules[k, A] if rank[rules[k, A]] >= rank[rules[k, B]] else rules[k, B]
            if rank[later] < rank[rules[k, C]]:
                rank[later], changed = rank[rules[k, C]], True
    totals = np.zeros((2, never), dtype=np.int64)
    for row in range(2):
        for node in range(n):
            if rank[node] < never:
                totals[row, rank[node]] += amounts[row, node]
        for vertex in range(1, never):
            totals[row, vertex] += totals[row, vertex - 1]
    return totals, rank
