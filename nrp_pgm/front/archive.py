"""The best releases seen so far."""

import numpy as np

from nrp_pgm.front.dominance import non_dominated
from nrp_pgm.front.front import Front
from nrp_pgm.front.population import Population, unpack
from nrp_pgm.problem import Problem


class Archive:
    """One release for each non-dominated point within the budget: the first that reached it."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._effort, self._satisfaction = np.zeros((2, 0), dtype=np.int64)
        self._packed = np.zeros((0, (len(problem.graph) + 7) // 8), dtype=np.uint8)

    def add(self, population: Population) -> None:
        new = population.effort <= self._problem.graph.budget
        if len(self):
            below = self._effort.searchsorted(population.effort, side="right") - 1
            new &= (below < 0) | (population.satisfaction > self._satisfaction[below])
        if new.any():
            effort = np.concatenate((self._effort, population.effort[new]))
            satisfaction = np.concatenate((self._satisfaction, population.satisfaction[new]))
            packed = np.concatenate((self._packed, np.packbits(population.releases[new], axis=1)))
            best = non_dominated(effort, satisfaction)
            self._effort, self._satisfaction = effort[best], satisfaction[best]
            self._packed = packed[best]

    def front(self) -> Front:
        """While nothing within the budget has been seen, that is the empty release alone."""
        if not len(self):
            return Front.of_packed(self._problem, self._packed)
        return Front(self._problem, self._effort, self._satisfaction, self._packed)

    def population(self) -> Population:
        releases = unpack(self._problem.graph, self._packed)
        return Population(releases, self._effort.copy(), self._satisfaction.copy())

    def __len__(self) -> int:
        return len(self._effort)
