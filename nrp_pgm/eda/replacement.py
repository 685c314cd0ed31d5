"""Choosing the next population."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from nrp_pgm.front import Population
from nrp_pgm.front.dominance import crowding, layers
from nrp_pgm.problem.graph import Integers


class Replacement(Protocol):
    def replace(
        self, population: Population, offspring: Population, size: int, rng: np.random.Generator, /
    ) -> Population:
        """The next population. All of `offspring` is feasible and within the budget."""


@dataclass(frozen=True)
class Layers:
    """The paper's rule: whole non-dominated layers, then the highest satisfaction.

    Duplicate releases are dropped. A tie goes to the release that was there first.
    """

    def replace(
        self, population: Population, offspring: Population, size: int, rng: np.random.Generator
    ) -> Population:
        merged = population + offspring
        return self.best(merged, size, among=merged.is_first().nonzero()[0])

    def best(self, merged: Population, size: int, among: Integers) -> Population:
        """The best `size` of the releases at some positions."""
        if len(among) <= size:
            return merged[among]
        effort, satisfaction = merged.effort[among], merged.satisfaction[among]
        layer = layers(effort, satisfaction)
        overflowing = np.bincount(layer).cumsum().searchsorted(size, side="right")
        kept, (last,) = layer < overflowing, (layer == overflowing).nonzero()
        ranking = self.rank(effort[last], satisfaction[last])
        kept[last[ranking[: size - np.count_nonzero(kept)]]] = True
        return merged[among[kept]]

    def rank(self, effort: Integers, satisfaction: Integers) -> Integers:
        """The layer that overflows, best first."""
        return (-satisfaction).argsort(kind="stable")


@dataclass(frozen=True)
class Crowding(Layers):
    """NSGA-II's rule: whole non-dominated layers, then the largest crowding distance."""

    def rank(self, effort: Integers, satisfaction: Integers) -> Integers:
        return np.argsort(-crowding(effort, satisfaction), kind="stable")


@dataclass(frozen=True)
class Archive:
    """One release for every non-dominated point, even beyond the population size."""

    def replace(
        self, population: Population, offspring: Population, size: int, rng: np.random.Generator
    ) -> Population:
        return (population + offspring).best()


@dataclass(frozen=True)
class Offspring:
    """No elitism: the offspring take over, unless none of them is within the budget."""

    def replace(
        self, population: Population, offspring: Population, size: int, rng: np.random.Generator
    ) -> Population:
        return offspring if len(offspring) else population
