"""An elimination order for a core. A search needs thousands, so this one is compiled."""

from typing import NamedTuple

import numpy as np

from nrp_pgm.exact.cuts.chains import END, Chains, prepend
from nrp_pgm.exact.cuts.piece import FREE, IN, OUT, Indices, Piece
from nrp_pgm.problem.graph import Integers
from nrp_pgm.runtime.kernels import fused, kernel

WIDEST = 14

_GONE = -1  # the degree of a constant, or of a node that is eliminated


class Order(NamedTuple):
    """A step's *scope* is `nodes[start[step] : start[step + 1]]`: its node, then the neighbours.

    The scope of the last step is OUT alone.
    """

    start: Integers
    nodes: Indices

    @property
    def width(self) -> int:
        return int(np.diff(self.start).max()) - 1


class _Cliques(NamedTuple):
    """The nodes of each rule, and then the scope of each step, laid out as in an `Order`."""

    start: Integers
    nodes: Indices
    owner: Indices  # the clique of each place in `nodes`
    places: Chains  # of each node
    is_absorbed: Integers  # by the step that eliminated one of its nodes


def order_of(piece: Piece) -> Order | None:
    """Sweep after sweep, eliminate the nodes with the fewest neighbours. None if too wide."""
    n, m = len(piece), len(piece.rules)
    room = 3 * m + (WIDEST + 2) * n
    nodes, owner = np.empty((2, room), dtype=np.uint32)
    for place, name in enumerate("abc"):
        nodes[place : 3 * m : 3] = piece.rules[name]
    start = 3 * np.arange(m + n)
    cliques = _Cliques(start, nodes, owner, Chains.empty(n, room), np.zeros_like(start))
    if not _least_degree(cliques, m, WIDEST):
        return None
    nodes[start[-2]], start[-1] = OUT, start[-2] + 1
    return Order(start[m:], nodes)


@kernel
def _least_degree(cliques: _Cliques, rules: int, widest: int) -> bool:
    """Add a clique for each step. Returns whether every node has one."""
    start, n = cliques.start, len(cliques.places.first)
    for clique in range(rules):
        _register(cliques, clique)
    degree = np.zeros(n, dtype=np.int64)  # never above the truth
    degree[OUT] = degree[IN] = _GONE
    clique, last, level = rules, rules + n - FREE, 0
    seen = np.zeros(n, dtype=np.int64)
    while clique < last and level <= widest:
        lowest = n
        for node in range(FREE, n):
            if degree[node] == _GONE:
                continue
            if degree[node] <= level:
                degree[node] = _write_scope(cliques, clique, node, degree, seen)
            if degree[node] > level:
                lowest = min(lowest, degree[node])
                continue
            for place in range(start[clique] + 1, start[clique + 1]):
                other = cliques.nodes[place]
                degree[other] = max(degree[other], degree[node]) - 1
                lowest = min(lowest, degree[other])
            degree[node] = _GONE
            _absorb(cliques, node)
            _register(cliques, clique)
            clique += 1
        level = lowest
    return clique == last


@fused
def _register(cliques: _Cliques, clique: int) -> None:
    for place in range(cliques.start[clique], cliques.start[clique + 1]):
        cliques.owner[place] = clique
        prepend(cliques.places, cliques.nodes[place], place)


@fused
def _absorb(cliques: _Cliques, node: int) -> None:
    place = cliques.places.first[node]
    while place != END:
        cliques.is_absorbed[cliques.owner[place]] = True
        place = cliques.places.following[place]


@fused
def _write_scope(cliques: _Cliques, new: int, node: int, degree: Integers, seen: Integers) -> int:
    """Write a node and its neighbours as the next clique. Returns the number of neighbours."""
    start, nodes, places = cliques.start, cliques.nodes, cliques.places
    nodes[start[new]], seen[node] = node, True
    end, following = start[new] + 1, places.first[node]
    places.first[node] = END  # the chain is made anew, without the absorbed cliques
    while following != END:
        place, following = following, places.following[following]
        clique = cliques.owner[place]
        if cliques.is_absorbed[clique]:
            continue
        prepend(places, node, place)
        for at in range(start[clique], start[clique + 1]):
            other = nodes[at]
            if degree[other] != _GONE and not seen[other]:
                nodes[end], seen[other] = other, True
                end += 1
    for at in range(start[new], end):
        seen[nodes[at]] = False
    start[new + 1] = end
    return end - start[new] - 1
