"""Non-dominated points by rising effort, with room for more where the last one was put."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.problem.graph import Integers
from nrp_pgm.runtime.kernels import fused

EFFORT, SATISFACTION, ROW = range(3)


class Staircase(NamedTuple):
    """A gap buffer: successive changes are near each other, so few points ever have to move.

    `steps[gap[0] : gap[1]]` hold no points, only the numbers of the unused rows of `releases`.
    """

    steps: Integers
    gap: Integers
    releases: NDArray[np.uint64]  # bit-packed

    @classmethod
    def empty(cls, nodes: int) -> "Staircase":
        releases = np.zeros((0, -(-nodes // 64)), dtype=np.uint64)
        return cls(np.zeros((0, 3), dtype=np.int64), np.zeros(2, dtype=np.int64), releases)

    @property
    def room(self) -> int:
        """For how many more points."""
        return int(self.gap[1] - self.gap[0])

    def points(self) -> Integers:
        return np.concatenate((self.steps[: self.gap[0]], self.steps[self.gap[1] :]))

    def with_room(self, wanted: int) -> "Staircase":
        """This one, or a larger copy, with room for so many more points."""
        if self.room >= wanted:
            return self
        (low, high), size = self.gap, len(self.steps)
        more = wanted + size // 2
        unused = np.zeros((more, 3), dtype=np.int64)
        unused[:, ROW] = np.arange(size, size + more)
        releases = np.zeros((size + more, self.releases.shape[1]), dtype=np.uint64)
        releases[:size] = self.releases
        steps = np.concatenate((self.steps[:high], unused, self.steps[high:]))
        return Staircase(steps, np.array([low, high + more]), releases)


@fused
def step_at(stairs: Staircase, effort: int) -> int:
    """The position of the last point with at most this effort, or -1."""
    steps, low, high = stairs.steps, stairs.gap[0], stairs.gap[1]
    at, length = -1, low + 1
    if high < len(steps) and steps[high, EFFORT] <= effort:
        at, length = high, len(steps) - high
    while length > 1:
        half = length >> 1
        at += half * (steps[np.uint64(at + half), EFFORT] <= effort)
        length -= half
    return at


@fused
def place(stairs: Staircase, effort: int, satisfaction: int) -> tuple[int, bool]:
    """The row for a point's release, or -1 if it is dominated; and whether the point is new.

    There must be room for one more.
    """
    steps, gap, at = stairs.steps, stairs.gap, step_at(stairs, effort)
    if at >= 0 and steps[at, SATISFACTION] >= satisfaction:
        ties = steps[at, SATISFACTION] == satisfaction and steps[at, EFFORT] == effort
        return steps[at, ROW] if ties else -1, False
    low, high = gap[0], gap[1]
    while low > 0 and steps[low - 1, EFFORT] >= effort:
        low, high = low - 1, high - 1
        _swap(steps, low, high)
    while high < len(steps) and steps[high, EFFORT] < effort:
        _swap(steps, low, high)
        low, high = low + 1, high + 1
    while high < len(steps) and steps[high, SATISFACTION] <= satisfaction:
        high += 1
    steps[low, EFFORT], steps[low, SATISFACTION] = effort, satisfaction
    gap[0], gap[1] = low + 1, high
    return steps[low, ROW], True


@fused
def _swap(steps: Integers, a: int, b: int) -> None:
    for k in range(3):
        steps[a, k], steps[b, k] = steps[b, k], steps[a, k]
