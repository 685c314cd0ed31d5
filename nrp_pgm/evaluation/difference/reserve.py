"""Releases just beneath the front, from which a search under capacities also sets out.

An archive keeps one release for a point, and so forgets those that leave a scarce resource more
room. Where teams are full, the way to a better point leads through just those.

A release that fits but is dominated lies some *shortfall* beneath the archive. The reserve has
cells by band of effort and by *depth*, which is the shortfall in a few steps. For each resource a
cell keeps the release that uses least of it, and of those the best. One more keeps the latest, so
that the search drifts. It reads only the totals of releases. The deepest cells lie one want's mean
satisfaction beneath the front.

A quarter of all starts come from the reserve. Half of those are releases that leave room in a
resource which has kept a better release from fitting. The other half are the cells' latest
releases. Most other starts lie where the archive has lately gained a point.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.evaluation.difference.draft import Draft, write
from nrp_pgm.evaluation.difference.loads import Loads, fullness
from nrp_pgm.evaluation.tidy import Roles
from nrp_pgm.front.archive import Archive
from nrp_pgm.front.indicators import attained
from nrp_pgm.front.packed import Words
from nrp_pgm.problem import Graph
from nrp_pgm.problem.graph import Integers
from nrp_pgm.runtime.kernels import fused, inner, record

ARCHIVED = -1  # in place of a cell

_BANDS, _DEPTHS = 32, 12
_DEEPER = 2**0.5  # times the shortfall, from one depth to the next
_LATEST_FROM = 2  # the first depth at which the latest release is worth a start
_FROM_RESERVE = 1 / 4  # of the starts
_BEYOND = 1.25  # the bands reach so many times the last point's effort, if the budget does
_LEAST_PROMISE = 0.02

_CELL = record(
    is_filled=np.bool_,
    effort=np.int64,
    satisfaction=np.int64,
    shortfall=np.int64,
    load=np.int64,
    fullness=np.float64,
)
_STATE = record(
    span=np.float64,  # of the bands
    deepest=np.float64,  # shortfall: the mean satisfaction of a want in the last release
    offers=np.int64,
)

Weights = NDArray[np.float64]


class Starts(NamedTuple):
    """By rising effort: a cell of the reserve, or else the archived release at that effort."""

    effort: Integers
    cell: Integers


class Reserve(NamedTuple):
    """The cells are [band, depth, resource], laid out flat. The last "resource" is the latest."""

    cells: NDArray[Any]
    releases: Words  # by cell
    blocked: Integers  # [band, resource]: the overloads that kept a release out of the archive
    gained: Integers  # by band: the number of offers at its last new point
    state: NDArray[Any]  # one record

    @classmethod
    def of(cls, graph: Graph) -> Reserve:
        """Without capacities it has no cells."""
        resources = len(graph.capacities.names) if graph.capacities else 0
        cells = _BANDS * _DEPTHS * (resources + 1) if resources else 0
        return cls(
            cells=np.zeros(cells, dtype=_CELL),
            releases=np.zeros((cells, (len(graph) + 63) // 64), dtype=np.uint64),
            blocked=np.zeros((_BANDS, resources), dtype=np.int64),
            gained=np.ones(_BANDS, dtype=np.int64),
            state=np.array([(graph.budget + 1, 0, 1)], dtype=_STATE),
        )

    def starts(self, graph: Graph, archive: Archive, size: int, rng: np.random.Generator) -> Starts:
        """Most are where the archive has lately gained a point. It must have one."""
        self._follow(graph, archive)
        promise = (self.gained / self.gained.max()) ** 1.5 + _LEAST_PROMISE
        by_cell = self._by_cell(promise)
        cells = _spread(by_cell, int(_FROM_RESERVE * size) if by_cell.any() else 0, rng)

        # Half of the weight is spread evenly over the effort, and half over the points.
        span = self.state["span"][0]
        widths = np.diff(archive.effort, append=span) / span
        bands = np.minimum(archive.effort / span * _BANDS, _BANDS - 1).astype(np.int64)
        points = _spread(promise[bands] * (widths + 1 / len(archive)), size - len(cells), rng)

        effort = np.append(archive.effort[points], self.cells["effort"][cells])
        order = effort.argsort(kind="stable")
        return Starts(effort[order], np.append(np.full(len(points), ARCHIVED), cells)[order])

    def _follow(self, graph: Graph, archive: Archive) -> None:
        """Take the archive's scale, and empty the cells that it has left too far beneath it."""
        last = archive.population(slice(-1, None))
        wants = np.count_nonzero(last.releases[0] & Roles.of(graph).want)
        self.state["span"] = min(graph.budget, _BEYOND * last.effort[0]) + 1
        self.state["deepest"] = deepest = last.satisfaction[0] / max(wants, 1)
        best = attained(archive.effort, archive.satisfaction, self.cells["effort"])
        self.cells["shortfall"] = best - self.cells["satisfaction"]
        shortfall = self.cells["shortfall"].reshape(_BANDS, _DEPTHS, -1)
        allowed = deepest / _DEEPER ** np.arange(_DEPTHS)
        self.cells["is_filled"] &= (shortfall <= allowed[:, None]).ravel()

    def _by_cell(self, promise: Weights) -> Weights:
        """Half for those that spare a resource which has blocked the way, and half for the latest.

        Among the latest, the full and shallow ones count most.
        """
        cells = self.cells.reshape(_BANDS, _DEPTHS, -1)
        sparing, latest = np.zeros((2, *cells.shape))
        sparing[:, :, :-1] = np.sqrt(self.blocked)[:, None, :]
        # A cell spares nothing if one with less shortfall has as little load.
        loads = np.where(cells["is_filled"], cells["load"], np.inf)
        least = np.minimum.accumulate(loads[:, ::-1], axis=1)[:, ::-1]
        sparing[:, :-1] *= loads[:, :-1] < least[:, 1:]
        near_a_gain = np.maximum(promise, np.append(0, promise[:-1]))
        latest[:, :, -1] = near_a_gain[:, None] * cells["fullness"][:, :, -1] ** 4
        latest[:, :_LATEST_FROM] = 0
        halves = [weights * cells["is_filled"] for weights in (sparing, latest)]
        return np.sum([half / (half.sum() or 1) for half in halves], axis=0).ravel()


def _spread(weights: Weights, size: int, rng: np.random.Generator) -> Integers:
    """Positions in order, each about as often as its weight says."""
    ends = weights.cumsum()
    shares = (np.arange(size) + rng.random(size)) / max(size, 1)
    return ends.searchsorted(np.minimum(shares * ends[-1], np.nextafter(ends[-1], 0)), "right")


@fused
def _band(reserve: Reserve, effort: int) -> int:
    return int(min(effort / reserve.state[0].span * _BANDS, _BANDS - 1))


@inner
def note_gain(reserve: Reserve, effort: int) -> None:
    reserve.gained[_band(reserve, effort)] = reserve.state[0].offers


@inner
def note_overload(reserve: Reserve, loads: Loads, effort: int) -> None:
    """Of a release that would else have joined the archive."""
    for resource in range(len(loads.most)):
        is_over = loads.last[resource] > loads.most[resource]
        reserve.blocked[_band(reserve, effort), resource] += is_over


@inner
def offer(
    reserve: Reserve, draft: Draft, loads: Loads, effort: int, satisfaction: int, shortfall: int
) -> None:
    """The draft that was weighed last, which fits but is dominated."""
    state, resources = reserve.state[0], len(loads.most)
    state.offers += 1
    if shortfall > state.deepest:
        return
    depth, allowed = 0, state.deepest / _DEEPER
    while depth < _DEPTHS - 1 and shortfall <= allowed:
        depth, allowed = depth + 1, allowed / _DEEPER
    first = (_band(reserve, effort) * _DEPTHS + depth) * (resources + 1)
    how_full = fullness(loads)
    for resource in range(resources + 1):
        cell = reserve.cells[first + resource]
        load = loads.last[resource] if resource < resources else 0
        is_better = load < cell.load or (load == cell.load and shortfall <= cell.shortfall)
        if is_better or resource == resources or not cell.is_filled:
            cell.is_filled, cell.effort, cell.satisfaction = True, effort, satisfaction
            cell.shortfall, cell.load, cell.fullness = shortfall, load, how_full
            write(draft, reserve.releases[first + resource])
