"""Choosing the releases to learn from."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from nrp_pgm.eda.replacement import Crowding
from nrp_pgm.front import Population
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.numbers import amount, exact, whole


class Selection(Protocol):
    def select(self, population: Population, /) -> Population:
        """The releases to learn from. One may be there several times."""


@dataclass(frozen=True)
class All:
    """The paper's rule: the whole population, which replacement has already chosen."""

    def select(self, population: Population) -> Population:
        return population


@dataclass(frozen=True)
class NonDominated:
    """Every release that no other dominates."""

    def select(self, population: Population) -> Population:
        return population[population.layers() == 0]


@dataclass(frozen=True)
class Truncation:
    """The best `share` of the population: whole layers, then the largest crowding distance."""

    share: float = 0.5

    def __post_init__(self) -> None:
        if not 0 < amount(self.share, "the share") <= 1:
            raise ProblemError(f"the share must be above 0 and at most 1, not {self.share}")

    def select(self, population: Population) -> Population:
        size = math.ceil(exact(self.share) * len(population))
        return Crowding().best(population, size, among=np.arange(len(population)))


@dataclass(frozen=True)
class Tournament:
    """As many winners as there are releases. Of `size` drawn at random, the best layer wins."""

    size: int = 2

    def __post_init__(self) -> None:
        whole(self.size, "the size of a tournament", 1)

    def select(self, population: Population, rng: np.random.Generator) -> Population:
        n = len(population)
        drawn = rng.integers(max(n, 1), size=(n, int(self.size)))
        return population[drawn[np.arange(n), population.layers()[drawn].argmin(axis=1)]]
