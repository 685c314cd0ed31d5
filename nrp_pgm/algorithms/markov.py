"""`markov`: the Markovian optimisation algorithm.

After Shakya and Santana (2008). The model is undirected and local: it knows each node's
*neighbours*, and how often the node went with each of their states. There is no joint table to
draw from, so each sample is the end of a Gibbs chain, at a temperature that falls over the run.

Ours: a chain visits the nodes in order, where the paper picks them at random. Selection and
replacement are by layer and crowding. The samples are repaired.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import ceil, log

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.algorithms.kit import (
    MOST_PARENTS,
    Arc,
    Declares,
    Graph,
    Integers,
    Model,
    Population,
    Probabilities,
    Problem,
    ProblemError,
    Releases,
    amount,
    check_pairs,
    kernel,
    learned_among,
    m_estimate,
    mutual_information,
    scramble,
    stream_start,
    whole,
)

_M = 0.5  # the weight of the prior, where there is no cooling
_MOST_SWEEPS = 100_000


@dataclass(frozen=True, eq=False, repr=False)
class Neighbourhoods(Model):
    """Each node's chance of being in, given its neighbours. `MOA` makes one.

    A sample starts as fair coins. Each sweep draws every node again, given its neighbours as they
    then are. The chances need not be those of any one joint distribution, so it has no tables.

    Args:
        graph: The interaction graph, of which only the nodes are used.
        neighbours: Row j lists those of node j, padded with -1.
        chances: A row for each node, and a column for each state of its neighbours, read as a
            binary number whose lowest digit is the first neighbour.
        sweeps: Of each chain.

    Example:
        >>> nrp.solve(nrp.load("demo"), "markov", generations=2, seed=1).model
        <Neighbourhoods of 55 nodes>
    """

    graph: Graph
    neighbours: Integers
    chances: Probabilities
    sweeps: int

    def __post_init__(self) -> None:
        n, k = len(self.graph), self.neighbours.shape[-1]
        whole(self.sweeps, "sweeps", 1, _MOST_SWEEPS)
        if (
            self.neighbours.shape != (n, k)
            or ((self.neighbours < -1) | (self.neighbours >= n)).any()
        ):
            raise ProblemError("each node needs a row of neighbours, which are nodes or -1")
        if self.chances.shape != (n, 2**k) or not ((self.chances >= 0) & (self.chances <= 1)).all():
            raise ProblemError("each node needs a probability for each state of its neighbours")

    def draw(self, size: int, rng: np.random.Generator) -> Releases:
        chains = rng.integers(2, size=(len(self.graph), size), dtype=np.uint8)
        thresholds = (self.chances * 2.0**53).astype(np.uint64)
        _sweep(chains, self.neighbours, thresholds, int(self.sweeps), stream_start(rng))
        return chains.T.astype(np.bool_, order="C")

    def learned_arcs(self) -> list[Arc]:
        """The pairs of neighbours."""
        node, slot = np.nonzero(self.neighbours >= 0)
        pairs = np.sort([node, self.neighbours[node, slot]], axis=0)
        return learned_among(self.graph, zip(*pairs.tolist(), strict=True))


@dataclass(frozen=True)
class MOA:
    """Link the pairs of nodes with much mutual information, and count each node with its links.

    With p the share of the releases that have some states, and at the temperature
    T = 1 / (cooling × generation), the chance that a node is in is

        exp(p(in, neighbours) / T) / (exp(p(in, neighbours) / T) + exp(p(out, neighbours) / T))

    So the first samples are nearly fair coins, and later ones ever more what most releases have.

    Args:
        k: The most neighbours of a node, up to 8. The strongest links come first.
        threshold: A link needs so many times the mean mutual information of all pairs.
        cooling: How quickly the temperature falls. With None there is none: a chance is the
            m-estimate of P(in | neighbours), with m = ½. That is better in a short run, where fair
            coins waste evaluations, but worse on bundles.
        sweeps: Of each chain. By default 4 ln n, for n nodes.

    Example:
        >>> run = nrp.solve(nrp.load("demo"), "markov", estimator=MOA(k=1), generations=2, seed=1)
        >>> ends = [node for link in run.model.learned_arcs() for node in link]
        >>> len(ends) == len(set(ends))
        True
    """

    k: int = 6
    threshold: float = 1.5
    cooling: float | None = 0.5
    sweeps: int | None = None

    def __post_init__(self) -> None:
        whole(self.k, "k", 0, MOST_PARENTS)
        amount(self.threshold, "the threshold")
        if self.cooling is not None:
            amount(self.cooling, "the cooling")
        if self.sweeps is not None:
            whole(self.sweeps, "sweeps", 1, _MOST_SWEEPS)

    def check_model(self, model: Model, problem: Problem) -> None:
        check_pairs(len(model.graph))

    @Declares(uses_model=False, keeps_interactions=False, trusted=True)
    def learn(self, model: Model, population: Population, generation: int) -> Neighbourhoods:
        releases, n, k = population.releases, len(model.graph), int(self.k)
        information = mutual_information(releases)
        least = self.threshold * information.sum() / max(n * (n - 1), 1)
        first, second = np.nonzero(np.triu(information > least))
        strongest = (-information[first, second]).argsort(kind="stable")
        neighbours = np.full((n, k), -1)
        _link(first[strongest], second[strongest], neighbours)

        without, chosen = _count(releases, neighbours)
        if self.cooling is None:
            chances = m_estimate(chosen, chosen + without, _M, 0.5)
        else:
            lead = (chosen - without) / max(len(releases), 1)  # p(in, …) − p(out, …)
            chances = (1 + np.tanh(lead * self.cooling * generation / 2)) / 2
        sweeps = self.sweeps or max(ceil(4 * log(n)), 1)
        return Neighbourhoods(model.graph, neighbours, chances, int(sweeps))


@kernel
def _link(first: Integers, second: Integers, neighbours: Integers) -> None:
    """Make each pair neighbours in turn, if both still have room."""
    n, k = neighbours.shape
    count = np.zeros(n, dtype=np.int64)
    for pair in range(len(first)):
        a, b = first[pair], second[pair]
        if count[a] < k and count[b] < k:
            neighbours[a, count[a]], neighbours[b, count[b]] = b, a
            count[a] += 1
            count[b] += 1


@kernel
def _count(releases: Releases, neighbours: Integers) -> Integers:
    """The releases that have a node out and in, by node and state of its neighbours."""
    n, k = neighbours.shape
    counts = np.zeros((2, n, 2**k), dtype=np.int64)
    for x in releases:
        for node in range(n):
            state = 0
            for slot in range(k):
                if neighbours[node, slot] >= 0:
                    state |= int(x[neighbours[node, slot]]) << slot
            counts[np.int64(x[node]), node, state] += 1
    return counts


@kernel
def _sweep(
    chains: NDArray[np.uint8],
    neighbours: Integers,
    thresholds: NDArray[np.uint64],
    sweeps: int,
    counter: np.uint64,
) -> None:
    """Gibbs sampling in all chains at once. A chain is a column."""
    n, size = chains.shape
    state = np.empty(size, dtype=np.uint8)
    for _ in range(sweeps):
        for node in range(n):
            for i in range(size):
                state[i] = 0
            for slot, other in enumerate(neighbours[node]):
                for i in range(size if other >= 0 else 0):
                    state[i] |= chains[other, i] << slot
            for i in range(size):
                coin = scramble(counter + np.uint64(i)) >> np.uint64(11)
                chains[node, i] = coin < thresholds[node, state[i]]
            counter += np.uint64(size)
