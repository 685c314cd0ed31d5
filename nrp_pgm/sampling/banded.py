"""Sampling a banded network, close to the releases that it was learned from."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.front.gates import close_gates
from nrp_pgm.network import BandedNetwork, Model
from nrp_pgm.network.banded import HALF_WIDTHS
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.graph import Integers, Releases
from nrp_pgm.problem.numbers import amount
from nrp_pgm.runtime.kernels import kernel
from nrp_pgm.runtime.streams import scramble, stream_start

Bytes = NDArray[np.uint8]
Floats = NDArray[np.float32]
Nodes = NDArray[np.uint32]


@dataclass(frozen=True)
class BandedSampler:
    """Each offspring is one draw from a network of its own, made from a release and its band.

    The *centre* is a release of the front, drawn with weight 1 / age, and p is the θ of a band
    around it. A node whose gate is closed in the centre gets θ = p. One whose gate is open gets
    the centre's own value x, moved towards p and towards ½:

        θ = x + λ (p − x) + φ (½ − x)

    Its *reach* r is usually near 1, but has a heavy tail, so that a large problem gets large steps.
    In a *blend*, λ makes r × `changes` nodes differ from the centre on average, so the changes fall
    where the band disagrees with it. In a *probe*, λ = 0 and one node is set to its opposite: if
    it goes in, so does all that it needs; if it goes out, each parent follows with probability ½.
    Up to r − 1 more nodes, and at most n / 50, are drawn to go the same way. A *bare* probe gives
    θ = 0 in place of p, so a gate that it opens brings nothing else along. φ adds `noise` changes
    on average, anywhere.
    """

    changes: float = 1.5
    probes: float = 0.5  # the share of offspring that are probes
    bare: float = 0.3  # the share of probes that are bare
    noise: float = 0.3

    def __post_init__(self) -> None:
        for name in ("changes", "probes", "bare", "noise"):
            amount(getattr(self, name), name)

    def sample(self, model: Model, size: int, rng: np.random.Generator) -> Releases:
        if not isinstance(model, BandedNetwork):
            raise ProblemError("the banded sampler needs the banded estimator")
        graph, n = model.graph, len(model.graph)
        weights = np.cumsum(1 / model.age)
        comb = (np.arange(size) + rng.random()) * (weights[-1] / size)  # systematic sampling
        centres = np.searchsorted(weights[:-1], comb)
        widths, kinds, tails = rng.random((3, size))
        half_widths = np.take(HALF_WIDTHS, (widths * len(HALF_WIDTHS)).astype(np.int64))
        reach = 1 / ((1 - tails) * np.sqrt(1 - tails))  # P(reach > r) = r^(-2/3)
        is_probe, bare = kinds < self.probes, kinds < self.probes * self.bare
        changes = (~is_probe * reach * self.changes).astype(np.float32)
        probes = (is_probe * np.minimum(reach, 1 + n // 50)).astype(np.int64)

        front = model.releases
        prior = (model.m * model.theta).astype(np.float32)
        settings = np.array([model.m, min(2 * self.noise / n, 0.1)], np.float32)
        counts = _running_counts(front, *graph.gates)
        releases = _near(
            *counts, prior, centres, half_widths, changes, bare, settings, stream_start(rng)
        )
        _probe(releases, front, centres, probes, *graph.gates, stream_start(rng))
        close_gates(releases, graph.gates)
        return releases


@kernel
def _running_counts(
    front: Releases, node: Nodes, source: Nodes, wanted: NDArray[np.bool_]
) -> tuple[Bytes, Bytes]:
    """Prefix sums of x and of open gates, modulo 256: the difference of two rows is a band."""
    size, n = front.shape
    chosen, opened = np.zeros((size + 1, n), np.uint8), np.zeros((size + 1, n), np.uint8)
    is_open = np.empty(n, dtype=np.bool_)
    for i in range(size):
        for j in range(n):
            is_open[j] = True
        for g in range(len(node)):
            is_open[node[g]] &= front[i, source[g]] == wanted[g]
        chosen_before, chosen_after = chosen[i], chosen[i + 1]
        opened_before, opened_after = opened[i], opened[i + 1]
        for j in range(n):
            chosen_after[j] = chosen_before[j] + np.uint8(front[i, j])
            opened_after[j] = opened_before[j] + np.uint8(is_open[j])
    return chosen, opened


@kernel
def _near(
    chosen: Bytes,
    opened: Bytes,
    prior: Floats,
    centres: Integers,
    half_widths: Integers,
    changes: Floats,
    bare: NDArray[np.bool_],
    settings: Floats,
    start: np.uint64,
) -> Releases:
    """Toss each node's coin with the θ of its offspring."""
    f, n = np.float32, len(prior)
    m, phi = settings[0], settings[1]
    coins, p = np.empty((len(centres), n), dtype=np.bool_), np.empty(n, dtype=f)
    for i, c in enumerate(centres):
        low, high = max(c - half_widths[i], 0), min(c + half_widths[i] + 1, len(chosen) - 1)
        distance = 0  # Σ |p − x| over open gates, in fixed point so that no sum is reordered
        for j in range(n):
            ones, seen = (
                np.uint8(chosen[high, j] - chosen[low, j]),
                np.uint8(opened[high, j] - opened[low, j]),
            )
            p[j] = (f(ones) + prior[j]) / (f(seen) + m)
            x = f(chosen[c + 1, j] != chosen[c, j])
            distance += np.int32(abs(p[j] - x) * f(2**16)) * (opened[c + 1, j] != opened[c, j])
        lam = min(changes[i] * f(2**16) / f(distance + 1), f(0.9))
        for j in range(n):
            x = f(chosen[c + 1, j] != chosen[c, j])
            near = x + lam * (p[j] - x) + phi * (f(0.5) - x)
            theta = near if opened[c + 1, j] != opened[c, j] else p[j] * f(not bare[i])
            bits = np.int32(scramble(start + np.uint64(i * n + j)) >> np.uint64(40))
            coins[i, j] = f(bits) < theta * f(2**24)
    return coins


@kernel
def _probe(
    coins: Releases,
    front: Releases,
    centres: Integers,
    probes: Integers,
    node: Nodes,
    source: Nodes,
    wanted: NDArray[np.bool_],
    start: np.uint64,
) -> None:
    """Set the probed nodes to their opposite, and carry that up the graph."""
    n, counter = np.uint64(front.shape[1]), start
    reached = np.full(front.shape[1], -1)  # the last offspring in which each node was set
    for i, centre in enumerate(centres):
        goes_in = False
        for k in range(probes[i]):
            counter += np.uint64(1)
            target = scramble(counter) % n
            if k == 0:
                goes_in = not front[centre, target]
            if front[centre, target] != goes_in:
                coins[i, target], reached[target] = goes_in, i
        for g in range(len(node) - 1 if probes[i] else -1, -1, -1):
            if reached[node[g]] != i:
                continue
            counter += np.uint64(1)
            if goes_in or (wanted[g] and scramble(counter) >> np.uint64(63)):
                coins[i, source[g]] = goes_in and wanted[g]
                if wanted[g]:
                    reached[source[g]] = i
