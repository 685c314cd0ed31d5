"""The rule for nodes with no satisfaction or no effort. It never makes a release worse.

A *want* is a node that can be worth having for its own sake. Any other node is in only when a want
needs it, and a *free* want is in whenever its gate is open: it has no effort, and takes of no
capacity. An effect can give a node a value or a cost that it does not show, so the rule leaves the
nodes of effects alone.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.problem import Graph
from nrp_pgm.problem.graph import Gates, Releases
from nrp_pgm.runtime.kernels import kernel


class Roles(NamedTuple):
    want: NDArray[np.bool_]
    free: NDArray[np.bool_]

    @classmethod
    def of(cls, graph: Graph, tidy: bool = True) -> "Roles":
        """Without `tidy`, every node is a want and none is free."""
        exempt = np.full(len(graph), not tidy)
        exempt[graph.joints.node] = True
        free = (graph.satisfaction > 0) & (graph.effort == 0) & ~exempt
        free[graph.self_excluding] = False
        if graph.capacities:
            free &= ~graph.capacities.uses.any(axis=1)
        return cls((graph.satisfaction > 0) | exempt, free)

    @property
    def is_plain(self) -> bool:
        """Whether there is nothing to tidy: no work, and nothing that is free."""
        return bool(self.want.all() and not self.free.any())


def tidied(graph: Graph, releases: Releases) -> Releases:
    """A copy that keeps the rule. A release that breaks an interaction stays as it is."""
    releases = np.array(releases, dtype=np.bool_, order="C")
    _tidy(releases, Roles.of(graph), graph.gates)
    return releases


@kernel
def _tidy(releases: Releases, roles: Roles, gates: Gates) -> None:
    """Free wants come first, to keep what they need. Dropping a rival can then let in more."""
    n = releases.shape[1]
    marked = np.empty(n, dtype=np.bool_)
    for x in releases:
        broken = False
        for g in range(len(gates.node)):
            broken |= x[gates.node[g]] & (x[gates.source[g]] != gates.wanted[g])
        if broken:
            continue
        _add_free(x, marked, roles.free, gates)
        for j in range(n):
            marked[j] = x[j] & roles.want[j]
        for g in range(len(gates.node) - 1, -1, -1):
            marked[gates.source[g]] |= gates.wanted[g] & marked[gates.node[g]]
        for j in range(n):
            x[j] = marked[j]
        _add_free(x, marked, roles.free, gates)


@kernel
def _add_free(x: Releases, may: Releases, free: NDArray[np.bool_], gates: Gates) -> None:
    node, source, wanted = gates
    for j in range(len(x)):
        may[j] = free[j]
    for g in range(len(node)):  # an earlier node must not push out a later rival
        may[source[g]] &= wanted[g] | (not x[node[g]])
    g = 0
    for j in range(len(x)):
        is_open = may[j]
        while g < len(node) and node[g] == j:
            is_open &= x[source[g]] == wanted[g]
            g += 1
        x[j] |= is_open
