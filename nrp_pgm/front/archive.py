"""The best releases seen so far."""

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.front.dominance import non_dominated
from nrp_pgm.front.front import Front
from nrp_pgm.front.outline import Outline
from nrp_pgm.front.population import Population, unpack
from nrp_pgm.front.staircase import EFFORT, ROW, SATISFACTION, Staircase, place
from nrp_pgm.problem import Problem
from nrp_pgm.problem.graph import Integers
from nrp_pgm.runtime.kernels import kernel


class Archive:
    """One release for each non-dominated point within the budget."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._width = problem, (len(problem.graph) + 7) // 8
        self._stairs = Staircase.empty(len(problem.graph))

    def add(self, population: Population) -> None:
        """A tie goes to the release that was there first."""
        best = non_dominated(population.effort, population.satisfaction)
        best = best[population.effort[best] <= self._problem.graph.budget]
        stairs = self.with_room(len(best))
        packed = np.packbits(population.releases[best], axis=1)
        _add(stairs, population.effort[best], population.satisfaction[best], packed)

    def with_room(self, points: int) -> Staircase:
        """The archive itself, for a kernel that adds at most so many points."""
        self._stairs = self._stairs.with_room(points)
        return self._stairs

    @property
    def effort(self) -> Integers:
        """Of each point, rising."""
        return self._stairs.points()[:, EFFORT].copy()

    @property
    def nbytes(self) -> int:
        """Of the releases of its front."""
        return len(self) * self._width

    def front(self) -> Front:
        """While nothing within the budget has been seen, that is the empty release alone."""
        effort, satisfaction, packed = self._at(slice(None))
        if not len(self):
            return Front.of_packed(self._problem, packed)
        return Front(self._problem, effort, satisfaction, packed)

    def outline(self) -> Outline:
        return Outline.of_points(self._problem, *self._stairs.points()[:, :ROW].T.copy())

    def population(self, which: Integers | slice = slice(None)) -> Population:
        effort, satisfaction, packed = self._at(which)
        return Population(unpack(self._problem.graph, packed), effort, satisfaction)

    def __len__(self) -> int:
        low, high = self._stairs.gap.tolist()
        return len(self._stairs.steps) - (high - low)

    def _at(self, which: Integers | slice) -> tuple[Integers, Integers, NDArray[np.uint8]]:
        columns = self._stairs.points()[which].T.copy()
        packed = self._stairs.releases.view(np.uint8)[columns[ROW], : self._width]
        return columns[EFFORT], columns[SATISFACTION], packed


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
