"""Probabilistic logic sampling: draw each node in ancestral order."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.network import BandedNetwork, Model, TreeNetwork
from nrp_pgm.network.tables import Probabilities
from nrp_pgm.problem import Graph
from nrp_pgm.problem.graph import Releases
from nrp_pgm.runtime.kernels import kernel
from nrp_pgm.runtime.streams import scramble, stream


@dataclass(frozen=True)
class PLS:
    """Samples the distribution of `model.to_pgmpy(form="generative")`."""

    def sample(self, model: Model, size: int, rng: np.random.Generator) -> Releases:
        if isinstance(model, TreeNetwork):
            return _from_tree(model, size, rng)
        if isinstance(model, BandedNetwork):
            bands = model.bands()
            sizes = rng.multinomial(size, list(bands.values()))
            parts = [self.sample(model.at(e), k, rng) for e, k in zip(bands, sizes, strict=True)]
            return rng.permutation(np.concatenate(parts))
        return _from_gates(model.graph, model.theta, size, rng)


def _from_gates(
    graph: Graph, theta: Probabilities, size: int, rng: np.random.Generator
) -> Releases:
    """Toss every node's coin, then clear the nodes whose gate turns out to be closed."""
    releases = _toss((theta * 2.0**53).astype(np.uint64), int(size), stream(rng))
    close_gates(releases, *graph.gates)
    return releases


def _from_tree(tree: TreeNetwork, size: int, rng: np.random.Generator) -> Releases:
    p, coins = tree.conditional, rng.random((len(tree.graph), size))
    x = np.ones((len(tree.graph) + 1, size), dtype=np.bool_)  # the root's parent, -1, is always in
    with_parent, without = coins < p[1, :, None], coins < p[0, :, None]
    for j in tree.order:
        x[j] = np.where(x[tree.parent[j]], with_parent[j], without[j])
    return x[:-1].T.copy()


@kernel
def _toss(thresholds: NDArray[np.uint64], size: int, start: np.uint64) -> Releases:
    n = len(thresholds)
    coins = np.empty((size, n), dtype=np.bool_)
    for i in range(size):
        for j in range(n):
            coins[i, j] = scramble(start + np.uint64(i * n + j)) >> np.uint64(11) < thresholds[j]
    return coins


@kernel
def close_gates(
    releases: Releases,
    node: NDArray[np.uint32],
    source: NDArray[np.uint32],
    wanted: NDArray[np.bool_],
) -> None:
    """In ancestral order, drop each node whose gate is closed. What is left is feasible."""
    for i in range(len(releases)):
        for g in range(len(node)):
            releases[i, node[g]] &= releases[i, source[g]] == wanted[g]
