"""Sampling a banded network, close to the releases that it was learned from."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.declarations import Declares
from nrp_pgm.front.gates import close_gates
from nrp_pgm.network import BandedNetwork, Model
from nrp_pgm.network.banded import HALF_WIDTHS
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.problem.graph import Gates, Integers, Releases
from nrp_pgm.problem.numbers import amount
from nrp_pgm.runtime.kernels import fused, kernel
from nrp_pgm.runtime.streams import Stream, new_stream, scramble, stream_start

Bytes = NDArray[np.uint8]
Floats = NDArray[np.float32]

_FIXED_POINT = np.float32(2**16)  # for a sum that must not depend on its order
_MOST_BLEND = np.float32(0.9)  # λ


@dataclass(frozen=True)
class BandedSampler:
    """Each offspring is one draw from a network of its own, made from a release and its band.

    The *centre* is a release of the front, drawn with weight 1 / age, and p is the θ of a band
    around it. A node whose gate is closed in the centre gets θ = p. One whose gate is open gets
    the centre's own value x, moved towards p and towards ½:

        θ = x + λ (p − x) + φ (½ − x)

    A band is the centre and its 4, 16, 64 or 127 neighbours on each side.

    An offspring's *reach* r is usually near 1. It has the heavy tail P(r > t) = t^(−2/3), so that a
    large problem gets some large steps.

    In a *blend*, λ makes r × `changes` nodes differ from the centre on average, so the changes fall
    where the band disagrees with it. In a *probe*, λ = 0 and one node is set to its opposite: if
    it goes in, so does all that it needs; if it goes out, each parent follows with probability ½.
    Up to r − 1 more nodes, and at most n / 50, are drawn to go the same way. A *bare* probe gives
    θ = 0 in place of p, so a gate that it opens brings nothing else along. φ adds `noise` changes
    on average, anywhere.

    Args:
        changes: The nodes that a blend changes on average, at a reach of 1.
        probes: The share of offspring that are probes.
        bare: The share of probes that are bare.
        noise: The further changes in any offspring, on average.

    Example:
        >>> model = nrp.solve(nrp.load("demo"), "banded", generations=5, seed=1).model
        >>> BandedSampler(changes=3).sample(model, 10, np.random.default_rng(1)).shape
        (10, 55)
    """

    changes: float = 1.5
    probes: float = 0.5
    bare: float = 0.3
    noise: float = 0.3

    def __post_init__(self) -> None:
        for name in ("changes", "probes", "bare", "noise"):
            amount(getattr(self, name), name)

    def check_model(self, model: Model, problem: Problem) -> None:
        _banded(model)

    @Declares(trusted=True)
    def sample(self, model: Model, size: int, rng: np.random.Generator) -> Releases:
        """`size` releases that keep the interactions. The model must be a `BandedNetwork`."""
        model = _banded(model)
        front, gates = model.releases, model.graph.gates
        offspring = self._offspring(model, size, rng)
        chosen, opened = _running_counts(front, gates)
        prior = (model.m * model.theta).astype(np.float32)
        bands = _Bands(chosen, opened, prior, np.float32(model.m))
        phi = np.float32(min(2 * self.noise / len(model.graph), 0.1))
        releases = _toss_near(bands, offspring, phi, stream_start(rng))
        _probe(releases, front, offspring, gates, new_stream(rng))
        close_gates(releases, gates)
        return releases

    def _offspring(self, model: BandedNetwork, size: int, rng: np.random.Generator) -> "_Offspring":
        weights = np.cumsum(1 / model.age)
        comb = (np.arange(size) + rng.random()) * (weights[-1] / size)  # systematic sampling
        widths, kinds, tails = rng.random((3, size))
        reach = 1 / ((1 - tails) * np.sqrt(1 - tails))  # P(reach > r) = r^(-2/3)
        is_probe = kinds < self.probes
        most_probed = 1 + len(model.graph) // 50
        return _Offspring(
            centre=np.searchsorted(weights[:-1], comb),
            half_width=np.take(HALF_WIDTHS, (widths * len(HALF_WIDTHS)).astype(np.int64)),
            changes=np.where(is_probe, 0, reach * self.changes).astype(np.float32),
            probed=np.where(is_probe, np.minimum(reach, most_probed), 0).astype(np.int64),
            is_bare=kinds < self.probes * self.bare,
        )


def _banded(model: Model) -> BandedNetwork:
    if not isinstance(model, BandedNetwork):
        raise ProblemError("the banded sampler needs the banded estimator")
    return model


class _Offspring(NamedTuple):
    """How each is to be made."""

    centre: Integers  # a row of the front
    half_width: Integers
    changes: Floats  # 0 in a probe
    probed: Integers  # how many nodes are drawn, and 0 in a blend
    is_bare: NDArray[np.bool_]


class _Bands(NamedTuple):
    """Counts in the first i releases of the front, modulo 256: a band is a difference of rows."""

    chosen: Bytes
    opened: Bytes
    prior: Floats  # m × the θ of the whole front
    m: np.float32


@kernel
def _running_counts(front: Releases, gates: Gates) -> tuple[Bytes, Bytes]:
    """The `chosen` and `opened` of `_Bands`."""
    size, n = front.shape
    chosen = np.zeros((size + 1, n), dtype=np.uint8)
    opened = np.zeros((size + 1, n), dtype=np.uint8)
    is_open = np.empty(n, dtype=np.bool_)
    for i in range(size):
        for j in range(n):
            is_open[j] = True
        for g in range(len(gates.node)):
            is_open[gates.node[g]] &= front[i, gates.source[g]] == gates.wanted[g]
        _add(chosen[i], front[i], chosen[i + 1])
        _add(opened[i], is_open, opened[i + 1])
    return chosen, opened


@fused
def _add(before: Bytes, row: NDArray[np.bool_], after: Bytes) -> None:
    for j in range(len(row)):
        after[j] = before[j] + np.uint8(row[j])


@kernel
def _toss_near(bands: _Bands, offspring: _Offspring, phi: np.float32, start: np.uint64) -> Releases:
    """Toss each node's coin with the θ of its offspring. All is in 32 bits, for speed."""
    n = len(bands.prior)
    coins = np.empty((len(offspring.centre), n), dtype=np.bool_)
    p = np.empty(n, dtype=np.float32)
    for i, centre in enumerate(offspring.centre):
        _band_theta(bands, centre, offspring.half_width[i], p)
        distance = np.int64(0)  # Σ |p − x| over open gates
        for j in range(n):
            x, is_open = _in_centre(bands, centre, j)
            distance += np.int32(abs(p[j] - x) * _FIXED_POINT) * is_open
        blend = min(offspring.changes[i] * _FIXED_POINT / np.float32(distance + 1), _MOST_BLEND)
        if_closed = np.float32(not offspring.is_bare[i])
        for j in range(n):
            x, is_open = _in_centre(bands, centre, j)
            near = x + blend * (p[j] - x) + phi * (np.float32(0.5) - x)
            theta = near if is_open else p[j] * if_closed
            top_bits = np.int32(scramble(start + np.uint64(i * n + j)) >> np.uint64(40))
            coins[i, j] = np.float32(top_bits) < theta * np.float32(2**24)
    return coins


@fused
def _band_theta(bands: _Bands, centre: int, half_width: int, p: Floats) -> None:
    """Fill in `p` with the m-estimate from the releases round a centre."""
    low = max(centre - half_width, 0)
    high = min(centre + half_width + 1, len(bands.chosen) - 1)
    for j in range(len(p)):
        chosen = np.uint8(bands.chosen[high, j] - bands.chosen[low, j])
        opened = np.uint8(bands.opened[high, j] - bands.opened[low, j])
        p[j] = (np.float32(chosen) + bands.prior[j]) / (np.float32(opened) + bands.m)


@fused
def _in_centre(bands: _Bands, centre: int, node: int) -> tuple[np.float32, bool]:
    """A node's value x, and whether its gate is open."""
    x = np.float32(bands.chosen[centre + 1, node] != bands.chosen[centre, node])
    return x, bands.opened[centre + 1, node] != bands.opened[centre, node]


@kernel
def _probe(
    coins: Releases, front: Releases, offspring: _Offspring, gates: Gates, stream: Stream
) -> None:
    """Set the probed nodes to their opposite, and carry that up the graph."""
    n = front.shape[1]
    reached = np.full(n, -1)  # the last offspring in which each node was set
    for i, centre in enumerate(offspring.centre):
        if offspring.probed[i] == 0:
            continue
        goes_in = False
        for k in range(offspring.probed[i]):
            node = _next_word(stream) % np.uint64(n)
            if k == 0:
                goes_in = not front[centre, node]
            if front[centre, node] != goes_in:
                coins[i, node] = goes_in
                reached[node] = i
        for g in range(len(gates.node) - 1, -1, -1):
            if reached[gates.node[g]] != i:
                continue
            source = gates.source[g]
            follows = _next_word(stream) >> np.uint64(63)
            if gates.wanted[g] and (goes_in or follows):  # a parent
                coins[i, source] = goes_in
                reached[source] = i
            elif goes_in:  # a rival
                coins[i, source] = False


@fused
def _next_word(stream: Stream) -> np.uint64:
    stream[0] += np.uint64(1)
    return scramble(stream[0])
