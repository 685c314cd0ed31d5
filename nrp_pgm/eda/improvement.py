"""Improving the offspring before they compete for a place."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from nrp_pgm.declarations import Declares
from nrp_pgm.evaluation import Evaluator
from nrp_pgm.front import Population
from nrp_pgm.front.gates import close_gates, required
from nrp_pgm.problem import Graph
from nrp_pgm.problem.graph import Releases
from nrp_pgm.problem.numbers import whole

_MOST_STEPS, _MOST_CELLS = 10**9, 2**31


class Improvement(Protocol):
    """What an improvement is. A plain function of the same arguments will do too.

    Example:
        >>> def with_the_empty_release(offspring, evaluate):
        ...     return offspring + evaluate([set()])
        >>> problem = nrp.load("example")
        >>> nrp.solve(problem, improvement=with_the_empty_release, generations=1).evaluations
        51
    """

    improve: Callable[..., Population]
    """`improve(offspring)` returns those to go on with. It may also name `rng` and `evaluate`."""


@dataclass(frozen=True)
class LocalSearch:
    """A few steps of Pareto local search from the non-dominated offspring, all of them counted.

    A neighbour has one node reversed, or in half of the cases two. The front that the search ends
    with joins the offspring.

    Args:
        steps: The number of steps.
        neighbours: How many of each release on the front so far are evaluated in a step.

    Example:
        >>> problem = nrp.load("demo")
        >>> nrp.solve(problem, improvement=LocalSearch(), generations=1, seed=1).evaluations > 600
        True
    """

    steps: int = 2
    neighbours: int = 2

    def __post_init__(self) -> None:
        whole(self.steps, "steps", 1, _MOST_STEPS)
        whole(self.neighbours, "neighbours", 1, _MOST_CELLS)

    @Declares(trusted=True)
    def improve(
        self, offspring: Population, evaluate: Evaluator, rng: np.random.Generator
    ) -> Population:
        graph, best = evaluate.graph, offspring.best()
        for _ in range(int(self.steps)):
            cells = int(self.neighbours) * len(best) * len(graph)
            whole(cells, "neighbours × releases × nodes", most=_MOST_CELLS)
            near = reverse_one(graph, best.releases.repeat(int(self.neighbours), axis=0), rng)
            twice = rng.random(len(near)) < 0.5
            near[twice] = reverse_one(graph, near[twice], rng)
            best = (best + evaluate(near).fitting(graph)).best()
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
    for a, b in graph.exclusions:
        changed[:, a] &= ~added[:, b]
        changed[:, b] &= ~added[:, a]
    close_gates(changed, graph.gates)
    return changed
