"""The best front that is known so far."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.exact.cuts.piece import FREE, IN, Piece
from nrp_pgm.front import Front
from nrp_pgm.front.dominance import non_dominated
from nrp_pgm.front.indicators import attained
from nrp_pgm.problem import Problem
from nrp_pgm.problem.graph import Integers, Releases
from nrp_pgm.runtime.kernels import kernel

_CELLS_AT_ONCE = 2**24


class Known:
    """Points by rising effort, within the budget, and a packed release for each."""

    def __init__(self, problem: Problem, lowest_effort: int) -> None:
        self._lowest_effort = lowest_effort
        self._problem, self._width = problem, (len(problem.graph) + 7) // 8
        self.points = np.zeros((2, 1), dtype=np.int64)
        self._releases = {0: bytes(self._width)}  # by effort

    def __len__(self) -> int:
        return self.points.shape[1]

    @property
    def size(self) -> int:
        """Of the releases, in bytes."""
        return len(self) * self._width

    @property
    def least_wanted(self) -> int:
        """A point with less satisfaction than this is beaten within the lowest effort."""
        return int(attained(self.points[0], self.points[1], self._lowest_effort))

    def corners(self, low: int, high: int) -> tuple[Integers, Integers]:
        """A new point that is wanted, with an effort in this range, is as good as one of these."""
        begin, end = self.points[0].searchsorted((low, high), side="right")
        efforts = np.concatenate((self.points[0, begin:end] - 1, (high,)))
        return efforts, np.maximum(self.points[1, begin - 1 : end] + 1, self.least_wanted)

    def offer(
        self, piece: Piece, totals: Integers, releases: Callable[[Integers], Releases]
    ) -> None:
        """Keep those of a piece's points that are new. `releases` is asked for those alone."""
        effort, satisfaction = totals[0] + piece.origin[0], totals[1] + piece.origin[1]
        known = self.points
        at = known[0].searchsorted(effort, side="right") - 1
        new = ((satisfaction > known[1, at]) & (effort <= self._problem.graph.budget)).nonzero()[0]
        if len(new) == 0:
            return
        begin = at[new].min()
        end = max(known[1].searchsorted(satisfaction[new].max(), side="right"), at[new].max() + 1)
        both = np.concatenate((known[:, begin:end], (effort[new], satisfaction[new])), axis=1)
        kept = non_dominated(*both)
        new = new[kept[kept >= end - begin] - (end - begin)]
        step = max(_CELLS_AT_ONCE // max(len(piece), self._width), 1)
        for some in (new[start : start + step] for start in range(0, len(new), step)):
            packed = np.zeros((len(some), self._width), dtype=np.uint8)
            _pack(releases(some), piece.where, packed)
            self._releases.update(zip(effort[some].tolist(), map(bytes, packed), strict=True))
        # Every point has its release at every moment, in case of Ctrl-C.
        self.points = np.concatenate((known[:, :begin], both[:, kept], known[:, end:]), axis=1)
        for beaten in set(known[0, begin:end].tolist()).difference(both[0, kept].tolist()):
            del self._releases[beaten]

    def front(self, proven: bool = False) -> Front:
        """The end of the search: it gives the releases away."""
        packed = np.empty((len(self), self._width), dtype=np.uint8)
        for row, effort in enumerate(self.points[0].tolist()):
            packed[row] = np.frombuffer(self._releases.pop(effort), dtype=np.uint8)
        return Front.of_packed(self._problem, packed, proven)


@kernel
def _pack(chosen: Releases, where: Integers, packed: NDArray[np.uint8]) -> None:
    """Write releases of a piece as releases of the graph."""
    free, count = np.zeros(len(where), dtype=np.int64), 0
    for node in range(len(where)):
        packed[0, node >> 3] |= (where[node] == IN) << (7 - (node & 7))
        free[count] = node
        count += where[node] >= FREE
    for row in range(len(packed) - 1, -1, -1):
        for byte in range(packed.shape[1]):
            packed[row, byte] = packed[0, byte]
        for node in free[:count]:
            packed[row, node >> 3] |= chosen[row, where[node]] << (7 - (node & 7))
