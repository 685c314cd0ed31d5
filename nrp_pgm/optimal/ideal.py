"""The ideal distribution: a point of the front, and then one of its releases, both uniformly.

Here a release is a row with a column for each node of the graph.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.front import Front, Population
from nrp_pgm.front.indicators import coinciding
from nrp_pgm.front.population import feasible
from nrp_pgm.inference.tables import Probabilities
from nrp_pgm.problem.graph import Integers, Releases

if TYPE_CHECKING:
    from nrp_pgm.exact.cuts.counting import Stretch

_CELLS_AT_ONCE = 2**23
_MOST_KEPT = 2**20  # releases × nodes

Mask = NDArray[np.bool_]  # an entry for each point, or for each node


class Ideal:
    """From the stretches that the counting found. A point may have releases in several."""

    def __init__(self, front: Front, stretches: Sequence[Stretch]) -> None:
        self.front, self.graph = front, front.problem.graph
        self._stretches = stretches
        self.counts = [0] * len(front)
        for points, circuit, _ in stretches:
            for point, count in zip(points.tolist(), circuit.counts, strict=True):
                self.counts[point] += count
        # For each stretch, the share that it has of the releases on each of its points
        self._shares = [
            np.array([n / self.counts[k] for k, n in zip(points, circuit.counts, strict=True)])
            for points, circuit, _ in stretches
        ]
        # The logarithm of the probability of one release, by point
        self.logs = -np.array([math.log(count * len(front)) for count in self.counts])

    def listed(self, among: Mask) -> Iterator[tuple[Releases, Integers]]:
        """All the releases on some points, in batches, with the point of each."""
        at_once = max(_CELLS_AT_ONCE // len(self.graph), 1)
        for points, circuit, where in self._stretches:
            roots = np.flatnonzero(among[points]).tolist()
            for some, ranks in _batches(roots, circuit.counts, at_once):
                yield circuit.listed(some, ranks).take(where, axis=1), points[some]

    def all_listed(self) -> Iterable[tuple[Releases, Integers]]:
        """The same for the whole front. A short list is kept, for the next model to be measured."""
        is_short = sum(self.counts) * len(self.graph) <= _MOST_KEPT
        return [self._kept] if is_short else self.listed(np.ones(len(self.front), dtype=np.bool_))

    @cached_property
    def _kept(self) -> tuple[Releases, Integers]:
        releases, points = zip(*self.listed(np.ones(len(self.front), dtype=np.bool_)), strict=True)
        return np.concatenate(releases), np.concatenate(points)

    def drawn(self, size: int, rng: np.random.Generator) -> tuple[Releases, Integers]:
        """Independent samples with their points. Those that are alike come together."""
        times = rng.multinomial(size, np.concatenate(self._shares) / len(self.front))
        ends = np.cumsum([len(shares) for shares in self._shares])
        releases, on = [], []
        for (points, circuit, where), own in zip(
            self._stretches, np.split(times, ends), strict=False
        ):
            roots = np.repeat(np.arange(len(points)), own)
            releases.append(circuit.drawn(roots, rng).take(where, axis=1))
            on.append(points[roots])
        return np.concatenate(releases), np.concatenate(on)

    def frequencies(self, among: Mask) -> Probabilities:
        """The probability of each node, given that the point is one of these."""
        total = np.zeros(len(self.graph))
        for (points, circuit, where), shares in zip(self._stretches, self._shares, strict=True):
            if among[points].any():
                total += circuit.frequencies(shares * among[points])[where]
        always, _ = self.backbone(among)
        return np.where(always, 1.0, np.minimum(total / among.sum(), 1))

    def backbone(self, among: Mask) -> tuple[Mask, Mask]:
        """The nodes that are in all the releases on some points, and those that are in none."""
        always, never = np.ones((2, len(self.graph)), dtype=np.bool_)
        for points, circuit, where in self._stretches:
            if (roots := among[points]).any():
                always &= np.logical_and.reduce(circuit.always[roots])[where]
                never &= ~np.logical_or.reduce(circuit.ever[roots])[where]
        return always, never

    def log_probability(self, releases: Releases) -> Probabilities:
        """Of any releases: -inf for one that is not optimal."""
        logs = np.full(len(releases), -np.inf)
        rows = np.flatnonzero(feasible(self.graph, releases))
        totals = Population.of(self.graph, releases[rows])
        front = self.front
        points = coinciding(front.effort, front.satisfaction, totals.effort, totals.satisfaction)
        is_optimal = points >= 0
        logs[rows[is_optimal]] = self.logs[points[is_optimal]]
        return logs


def _batches(
    roots: list[int], counts: Sequence[int], size: int
) -> Iterator[tuple[Integers, Integers]]:
    """Every rank of every root, as roots and ranks, fewer than twice `size` at a time."""
    some: list[int] = []
    ranks: list[int] = []
    for root in roots:
        for start in range(0, counts[root], size):
            ranks += range(start, min(start + size, counts[root]))
            some += [root] * (len(ranks) - len(some))
            if len(ranks) >= size:
                yield np.array(some), np.array(ranks)
                some, ranks = [], []
    if ranks:
        yield np.array(some), np.array(ranks)
