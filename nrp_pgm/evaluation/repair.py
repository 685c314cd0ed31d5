"""From *selections*, which have a column for each requirement and may break any interaction, to
feasible releases with a column for each node."""

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.front import feasible
from nrp_pgm.front.gates import close_gates
from nrp_pgm.front.releases import as_rows
from nrp_pgm.problem import Problem
from nrp_pgm.problem.graph import Gates, Releases
from nrp_pgm.runtime.kernels import kernel
from nrp_pgm.runtime.streams import stream_start, uniform


class Repair:
    def __init__(self, problem: Problem) -> None:
        graph = self._graph = problem.graph
        self._node_of = np.array([graph.node_of[id] for id in problem.unlinked.nodes], np.uint32)
        self._first_member = np.array([problem.unlinked.node_of[ids[0]] for ids in graph.members])

    def by_requirement(self, releases: Releases) -> Releases:
        return releases.take(self._node_of, axis=1)

    def by_node(self, selections: Releases) -> Releases:
        """The way back, for selections that split no merged group."""
        return selections.take(self._first_member, axis=1)

    def discard(self, selections: Releases) -> Releases:
        """Only the selections that break no interaction."""
        releases = self.by_node(selections)
        keeps_groups = (self.by_requirement(releases) == selections).all(axis=1)
        return releases[keeps_groups & feasible(self._graph, releases)]

    def repair(self, selections: Releases, rng: np.random.Generator) -> Releases:
        """Every selection, made feasible. One that already is stays as it is.

        A coin decides for each whether to add what is missing or to drop what lacks it, so that
        a search can move both ways. Of two that exclude each other, a coin drops one.
        """
        adds = rng.random(len(selections)) < 0.5
        releases = np.repeat(~adds[:, None], len(self._graph), axis=1)
        gates = self._graph.gates
        _mend(as_rows(selections), adds, self._node_of, gates, stream_start(rng), releases)
        close_gates(releases, gates)
        return releases


@kernel
def _mend(
    selections: Releases,
    adds: NDArray[np.bool_],
    node_of: NDArray[np.uint32],
    gates: Gates,
    start: np.uint64,
    releases: Releases,
) -> None:
    """Merge the groups, add what is missing where `adds` says so, and settle the exclusions."""
    node, source, wanted = gates
    for i, add in enumerate(adds):
        x = releases[i]
        for r, j in enumerate(node_of):  # a group is in if any, or if all, of its members are
            x[j] = (x[j] | selections[i, r]) if add else (x[j] & selections[i, r])
        for g in range(len(node) - 1, -1, -1):
            if wanted[g]:
                x[source[g]] |= add & x[node[g]]
            elif x[node[g]] and x[source[g]]:
                heads = uniform(start + np.uint64(i * len(node) + g)) >= 0.5
                x[node[g] if heads else source[g]] = False
