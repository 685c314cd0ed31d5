"""The best releases seen so far."""

from typing import cast

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.front.dominance import non_dominated_among
from nrp_pgm.front.front import Front
from nrp_pgm.front.packed import PackedRows
from nrp_pgm.front.population import Population, unpack
from nrp_pgm.front.staircase import EFFORT, ROW, SATISFACTION, Staircase, place
from nrp_pgm.problem import Problem
from nrp_pgm.problem.graph import Integers, Releases
from nrp_pgm.runtime.kernels import kernel


class Archive:
    """One release for each non-dominated point of those that fit, by rising effort."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._width = (len(problem.graph) + 7) // 8  # of a packed release, in bytes
        self._stairs = Staircase.empty(len(problem.graph))
        self._columns: Integers | None = None  # the points without their gap, until they change
        self._rows: PackedRows | None = None  # their releases, likewise

    def add(self, population: Population) -> None:
        """Offer some releases. A tie goes to the release that was there first."""
        fits = self._problem.graph.fits(population.releases, population.effort)
        best = non_dominated_among(population.effort, population.satisfaction, fits)
        packed = np.packbits(population.releases[best], axis=1)
        self.add_packed(population.effort[best], population.satisfaction[best], packed)

    def add_packed(
        self, effort: Integers, satisfaction: Integers, packed: NDArray[np.uint8]
    ) -> None:
        """The same for releases that fit, as `numpy.packbits` gives them."""
        _add(self.with_room(len(effort)), effort, satisfaction, packed)

    def with_room(self, points: int) -> Staircase:
        """The archive itself, for one call of a kernel that adds at most so many points."""
        self._columns = self._rows = None
        self._stairs = self._stairs.with_room(points)
        return self._stairs

    @property
    def effort(self) -> Integers:
        return self._column(EFFORT)

    @property
    def satisfaction(self) -> Integers:
        return self._column(SATISFACTION)

    @property
    def nbytes(self) -> int:
        """The size of its releases."""
        return len(self) * self._width

    def front(self) -> Front:
        """While nothing that fits has been seen, that is the empty release alone."""
        packed = self._packed(slice(None))
        if len(self) == 0:
            return Front.of_packed(self._problem, packed)
        return Front(self._problem, self.effort.copy(), self.satisfaction.copy(), packed)

    def population(self, which: Integers | slice = slice(None)) -> Population:
        """The releases at some positions."""
        releases = unpack(self._problem.graph, self._packed(which))
        return Population(releases, self.effort[which].copy(), self.satisfaction[which].copy())

    def packed_population(self) -> Population:
        """All its releases, which stay packed until they are read."""
        if self._rows is None:
            words = self._stairs.releases.take(self._column(ROW), axis=0)
            self._rows = PackedRows(words, len(self._problem.graph))
        return Population(cast(Releases, self._rows), self.effort.copy(), self.satisfaction.copy())

    def is_same_as(self, population: Population) -> bool:
        """Whether a population is just what `packed_population` gives now."""
        return (
            population.releases is self._rows
            and np.array_equal(population.effort, self.effort)
            and np.array_equal(population.satisfaction, self.satisfaction)
        )

    def __len__(self) -> int:
        return len(self._stairs.steps) - self._stairs.room

    def _column(self, column: int) -> Integers:
        if self._columns is None:
            self._columns = self._stairs.points().T.copy()
        return self._columns[column]

    def _packed(self, which: Integers | slice) -> NDArray[np.uint8]:
        rows = self._column(ROW)[which]
        return self._stairs.releases.view(np.uint8)[rows, : self._width]


@kernel
def _add(
    stairs: Staircase, effort: Integers, satisfaction: Integers, packed: NDArray[np.uint8]
) -> None:
    for i in range(len(effort)):
        row, is_new = place(stairs, effort[i], satisfaction[i])
        if is_new:
            release = stairs.releases[row].view(np.uint8)
            for byte in range(packed.shape[1]):
                release[byte] = packed[i, byte]
