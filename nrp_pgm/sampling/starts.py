"""The first population. Any sampler can make it; these ones also keep within the budget."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.network import Model
from nrp_pgm.network.tables import Probabilities
from nrp_pgm.problem import Graph, ProblemError
from nrp_pgm.problem.graph import Integers, Releases
from nrp_pgm.runtime.kernels import kernel
from nrp_pgm.runtime.streams import stream, uniform
from nrp_pgm.sampling.sampler import as_releases


@dataclass(frozen=True)
class Random:
    """Each individual draws one θ for all its nodes, uniform on [0, 1]."""

    def sample(self, model: Model, size: int, rng: np.random.Generator) -> Releases:
        return _within_budget(model.graph, rng.random(size), np.ones(len(model.graph)), rng)


@dataclass(frozen=True)
class PLSWithinBudget:
    """Probabilistic logic sampling that skips a node which no longer fits the budget."""

    def sample(self, model: Model, size: int, rng: np.random.Generator) -> Releases:
        return _within_budget(model.graph, np.ones(size), model.theta, rng)


class Given:
    """Start from known releases, such as `run.front.releases`. `Random` fills the other places."""

    def __init__(self, releases: Iterable[Collection[str]]) -> None:
        self.releases = list(releases)

    def sample(self, model: Model, size: int, rng: np.random.Generator) -> Releases:
        given = as_releases(model.graph, self.releases)
        if len(given) > size:
            raise ProblemError(
                f"{len(given)} releases were given for {size} places; "
                "raise the population, or the evaluations"
            )
        return np.concatenate((given, Random().sample(model, size - len(given), rng)))

    def __repr__(self) -> str:
        return f"Given({len(self.releases)} releases)"


def _within_budget(
    graph: Graph, by_release: Probabilities, by_node: Probabilities, rng: np.random.Generator
) -> Releases:
    """In release i, node j has θ = by_release[i] × by_node[j]."""
    return _draw(by_release, by_node, graph.effort, graph.budget, *graph.gates, stream(rng))


@kernel
def _draw(
    by_release: Probabilities,
    by_node: Probabilities,
    effort: Integers,
    budget: int,
    node: NDArray[np.uint32],
    source: NDArray[np.uint32],
    wanted: NDArray[np.bool_],
    start: np.uint64,
) -> Releases:
    n = len(effort)
    releases = np.empty((len(by_release), n), dtype=np.bool_)
    for i in range(len(by_release)):
        left, g = budget, 0
        for j in range(n):
            coin = uniform(start + np.uint64(i * n + j))
            releases[i, j] = (coin < by_release[i] * by_node[j]) & (effort[j] <= left)
            while g < len(node) and node[g] == j:
                releases[i, j] &= releases[i, source[g]] == wanted[g]
                g += 1
            left -= effort[j] * releases[i, j]
    return releases
