"""Making releases keep the interactions, by one pass over the graph's gates."""

import numpy as np

from nrp_pgm.problem.graph import Gates, Releases
from nrp_pgm.runtime.kernels import kernel


@kernel
def close_gates(releases: Releases, gates: Gates) -> None:
    """In ancestral order, drop each node whose gate is closed. What is left is feasible."""
    node, source, wanted = gates
    for i in range(len(releases)):
        for g in range(len(node)):
            releases[i, node[g]] &= releases[i, source[g]] == wanted[g]


@kernel
def required(releases: Releases, gates: Gates) -> Releases:
    """The nodes that some node of each release requires, directly or through others."""
    node, source, wanted = gates
    needed = np.zeros(releases.shape, dtype=np.bool_)
    for i in range(len(releases)):
        for g in range(len(node) - 1, -1, -1):  # children first
            is_in = releases[i, node[g]] | needed[i, node[g]]
            needed[i, source[g]] |= wanted[g] & is_in
    return needed
