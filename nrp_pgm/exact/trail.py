"""How a point of a partial front remembers its release.

A point holds only a number: that of one variable, or of a pair of earlier numbers. The releases of
the final front are read off this trail at the end.
"""

from weakref import ref

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.exact.search import TooHard
from nrp_pgm.problem.graph import Integers
from nrp_pgm.runtime.kernels import kernel

Points = Integers  # rows of effort, satisfaction and trail number, by rising effort
Pairs = NDArray[np.int32]

NOTHING = -1  # the number of the empty release
MOST_BYTES = 3 * 2**30

_FIRST_SWEEP = 2**24  # pairs


def too_large() -> TooHard:
    return TooHard(
        "the partial fronts have outgrown the memory set aside for them. Round the numbers or "
        "lower the budget; or use 'min-cut' with a time limit, or 'banded'"
    )


class Trail:
    """Numbers below `n` are variables. Pairs that no living front leads to are swept out."""

    def __init__(self, n: int) -> None:
        self._n = n
        self._size = 0
        self._sweep_at = _FIRST_SWEEP
        self._pieces: list[Pairs] = []
        self._living: list[ref[Points]] = []

    def next_number(self) -> int:
        """The number of the next pair. Asking for it may renumber the living fronts."""
        if self._size > self._sweep_at:
            self._sweep()
        return self._n + self._size

    def extend(self, pairs: Pairs) -> None:
        self._pieces.append(pairs)
        self._size += len(pairs)

    def watch(self, points: Points) -> Points:
        """Keep the numbers of a new front valid for as long as it is in use."""
        self._living.append(ref(points))
        return points

    def releases(self, points: Points, nodes: int) -> NDArray[np.uint8]:
        """The release of each point, as the packed bits of the first few variables."""
        return _releases(points[2], self._whole(), self._n, nodes)

    def _whole(self) -> Pairs:
        whole = np.empty((self._size, 2), dtype=np.int32)
        end = self._size
        while self._pieces:  # freed piece by piece, so that the trail is not held twice
            pairs = self._pieces.pop()
            whole[end - len(pairs) : end] = pairs
            end -= len(pairs)
        self._pieces = [whole]
        return whole

    def _sweep(self) -> None:
        whole = self._whole()
        living = [points for watched in self._living if (points := watched()) is not None]
        self._living = list(map(ref, living))
        renumbered = np.zeros(self._n + self._size + 1, dtype=np.int32)  # NOTHING is the last
        for points in living:
            renumbered[points[2]] = 1
        self._size = _compact(whole, renumbered, self._n)
        for points in living:
            points[2] = renumbered[points[2]]
        self._pieces = [whole[: self._size].copy()]
        self._sweep_at = self._size + max(_FIRST_SWEEP, self._size // 2)
        if 8 * self._size + sum(points.nbytes for points in living) > MOST_BYTES:
            raise too_large()


@kernel
def _compact(trail: Pairs, renumbered: NDArray[np.int32], n: int) -> int:
    """Keep the marked pairs and all that they lead to. The marks become the new numbers."""
    for k in range(len(trail) - 1, -1, -1):
        if renumbered[n + k]:
            renumbered[trail[k, 0]] = renumbered[trail[k, 1]] = 1
    for number in range(NOTHING, n):
        renumbered[number] = number
    size = 0
    for k in range(len(trail)):
        if renumbered[n + k]:
            trail[size, 0], trail[size, 1] = renumbered[trail[k, 0]], renumbered[trail[k, 1]]
            renumbered[n + k] = n + size
            size += 1
    return size


@kernel
def _releases(numbers: Integers, trail: Pairs, n: int, nodes: int) -> NDArray[np.uint8]:
    """Each release is the one before it, changed only where their trails differ."""
    packed = np.zeros((len(numbers), (nodes + 7) // 8), dtype=np.uint8)
    stack = np.empty((8 * n + 8, 2), dtype=np.int64)
    for row, number in enumerate(numbers):
        stack[0, 0], stack[0, 1] = number, NOTHING
        if row:
            stack[0, 1] = numbers[row - 1]
            for byte in range(packed.shape[1]):
                packed[row, byte] = packed[row - 1, byte]
        depth = 1
        while depth:
            depth -= 1
            if stack[depth, 0] == stack[depth, 1]:
                continue
            for side in range(2):
                top = stack[depth, side]
                stack[depth, side] = stack[depth + 1, side] = NOTHING
                if top >= n:
                    stack[depth + 1, side] = trail[top - n, 0]
                    stack[depth, side] = trail[top - n, 1]
                elif 0 <= top < nodes:
                    packed[row, top >> 3] ^= np.uint8(128 >> (top & 7))
            depth += 2
    return packed
