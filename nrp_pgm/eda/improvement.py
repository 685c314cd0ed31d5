"""Improving the offspring before they compete for a place."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from nrp_pgm.front import Population
from nrp_pgm.network.children_first import required
from nrp_pgm.network.network import close_gates
from nrp_pgm.problem import Graph
from nrp_pgm.problem.graph import Releases
from nrp_pgm.problem.numbers import whole


class Improvement(Protocol):
    improve: Callable[..., Population]
    """`improve(offspring)`: the offspring to go on with. It may also name `rng` and `evaluate`."""


@dataclass(frozen=True)
class LocalSearch:
    """A few steps of Pareto local search from the non-dominated offspring, all of them counted.

    A step evaluates `neighbours` of each release on the front so far. A neighbour has one node
    reversed, or in half of the cases two. The front that it ends with joins the offspring.
    """

    steps: int = 2
    neighbours: int = 2

    def __post_init__(self) -> None:
        whole(self.steps, "steps", 1)
        whole(self.neighbours, "neighbours", 1)

    def improve(self, offspring: Population, evaluate: Any, rng: np.random.Generator) -> Population:
        graph, best = evaluate.graph, offspring.best()
        for _ in range(int(self.steps)):
            near = reverse_one(graph, best.releases.repeat(int(self.neighbours), axis=0), rng)
            twice = rng.random(len(near)) < 0.5
            near[twice] = reverse_one(graph, near[twice], rng)
            found = evaluate(near)
            best = (best + found[found.effort <= graph.budget]).best()
        return (offspring + best).distinct()


def reverse_one(graph: Graph, releases: Releases, rng: np.random.Generator) -> Releases:
    """Each release with one random node reversed, and then made feasible.

    A node comes in with all that it requires, and drives out their rivals. Whatever requires a node
    that went out goes too.
    """
    target = np.arange(len(graph)) == rng.integers(len(graph), size=(len(releases), 1))
    added = target & ~releases
    added |= required(added, graph.gates)
    changed = releases & ~target | added
    for own, rival in (pair for a, b in graph.exclusions for pair in ((a, b), (b, a))):
        changed[:, rival] &= ~added[:, own]
    close_gates(changed, *graph.gates)
    return changed
