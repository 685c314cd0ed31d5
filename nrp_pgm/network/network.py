"""The paper's network, with one free number, θ, for each node; and the estimators of θ."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nrp_pgm.declarations import Declares
from nrp_pgm.front import Population
from nrp_pgm.front.gates import close_gates
from nrp_pgm.front.releases import as_releases
from nrp_pgm.inference.flat import Flat
from nrp_pgm.inference.most_probable import Ranking
from nrp_pgm.inference.tables import Probabilities, Table
from nrp_pgm.network import bridge
from nrp_pgm.network.model import Model, shortcut_for
from nrp_pgm.network.tables import gate_tables
from nrp_pgm.problem import Graph, Problem, ProblemError
from nrp_pgm.problem.graph import Releases
from nrp_pgm.problem.numbers import amount
from nrp_pgm.runtime.kernels import kernel
from nrp_pgm.runtime.streams import scramble, stream_start

if TYPE_CHECKING:
    from pgmpy.models import DiscreteBayesianNetwork

Counts = NDArray[np.int32]

BEHIND_THE_GATE = "that it is in when its gate is open"  # what θ means here
WITH_LEARNED_PARENTS = f"{BEHIND_THE_GATE} and any learned parents are in"


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Network(Model):
    """P(x = 1 | open gate) = θ, and P(x = 1 | closed gate) = 0.

    A node's gate is open when its parents are in and no earlier node that it excludes is.

    Args:
        graph: A problem, or its graph.
        theta: One probability for all nodes, or one for each.
        chosen: N(x = 1, open) of each node, if θ was learned.
        opened: N(open). Without both counts `counted` is false, and tables show them as blank.

    Example:
        >>> Network(nrp.load("example"), theta=0.5).marginals().tolist()
        [0.5, 0.25, 0.25, 0.0625]
    """

    graph: Graph
    theta: Probabilities
    chosen: Counts  # N(x = 1, open)
    opened: Counts  # N(open)
    counted: bool

    theta_meaning = BEHIND_THE_GATE

    def __init__(
        self,
        graph: Graph | Problem,
        theta: ArrayLike = 0.5,
        chosen: ArrayLike | None = None,
        opened: ArrayLike | None = None,
    ) -> None:
        graph = graph.graph if isinstance(graph, Problem) else graph
        theta = per_node(graph, theta, np.float64, "theta")
        check_probabilities(graph, theta)
        theta[graph.self_excluding] = 0
        vars(self).update(  # the dataclass is frozen to its users
            graph=graph,
            theta=theta,
            chosen=per_node(graph, 0 if chosen is None else chosen, np.int32, "chosen"),
            opened=per_node(graph, 0 if opened is None else opened, np.int32, "opened"),
            counted=chosen is not None and opened is not None,
        )

    @classmethod
    def from_pgmpy(cls, problem: Problem | Graph, network: DiscreteBayesianNetwork) -> Network:
        """The way back from `to_pgmpy()`, in either form, after its CPTs have been edited."""
        graph = problem.graph if isinstance(problem, Problem) else problem
        return cls(graph, bridge.theta_from_pgmpy(graph, bridge.with_own_names(graph, network)))

    @classmethod
    def learned(
        cls, graph: Graph, releases: Releases, m: float, prior: float | Probabilities
    ) -> Network:
        """The m-estimate from some feasible releases."""
        chosen, opened = count(graph, releases)
        return cls(graph, m_estimate(chosen, opened, m, prior), chosen, opened)

    @classmethod
    def tables_given(
        cls, graph: Graph, theta: Probabilities, form: str, given: Sequence[str]
    ) -> list[Table]:
        """The tables with more parents for every node: `theta` has a further axis for each."""
        return gate_tables(graph, theta, form, [given] * len(graph))

    def count(self, releases: Releases) -> tuple[Counts, Counts]:
        """N(x = 1, open) and N(open) of each node in some feasible releases."""
        return count(self.graph, releases)

    @Declares(trusted=True)
    def tables(self, form: str = "evidence") -> list[Table]:
        return gate_tables(self.graph, self.theta, form)

    @shortcut_for(tables)
    def flat(self) -> Flat:
        return Flat.of_gates(self.graph, self.theta[:, None], np.full((len(self.graph), 0), -1))

    @shortcut_for(tables)
    def draw(self, size: int, rng: np.random.Generator) -> Releases:
        """Toss every node's coin, then clear the nodes whose gate turns out to be closed."""
        releases = toss(self.theta, size, rng)
        close_gates(releases, self.graph.gates)
        return releases

    @shortcut_for(tables)
    def ranking(self) -> Ranking:
        return Ranking(self.graph, self.flat())

    @shortcut_for(tables)
    def parents(self) -> list[tuple[str, ...]]:
        return gate_parents(self.graph)

    def columns(self) -> dict[str, Any]:
        if not self.counted:
            return super().columns()
        return {"probability": self.theta, "chosen": self.chosen, "open": self.opened}


@dataclass(frozen=True)
class MEstimate:
    """The paper's estimator: θ = (N(x = 1, open) + m·p) / (N(open) + m).

    Args:
        m: The number of imagined releases that are added to the counts.
        p: The probability with which they choose a node.

    Example:
        >>> problem = nrp.load("example")
        >>> population = nrp.Population.of(problem, [{"r1", "r5"}, {"r1", "r5", "r4"}])
        >>> float(MEstimate(m=2).learn(nrp.Network(problem), population).theta[0])
        0.75
    """

    m: float = 2
    p: float = 0.5

    def __post_init__(self) -> None:
        amount(self.m, "m")
        _check_share(self.p, "p")

    @Declares(uses_model=False, trusted=True)
    def learn(self, model: Model, population: Population) -> Network:
        chosen, opened = count(model.graph, population.releases)
        return Network(model.graph, m_estimate(chosen, opened, self.m, self.p), chosen, opened)


@dataclass(frozen=True)
class MaximumLikelihood:
    """The plain frequency. A node whose gate was never open keeps its θ.

    Example:
        >>> problem = nrp.load("example")
        >>> nothing = nrp.Population.of(problem, [set()])
        >>> MaximumLikelihood().learn(nrp.Network(problem), nothing).theta.tolist()
        [0.0, 0.5, 0.5, 0.5]
    """

    @Declares(trusted=True)
    def learn(self, model: Model, population: Population) -> Network:
        return Network.learned(model.graph, population.releases, 0, theta_of(model))


@dataclass(frozen=True)
class Incremental:
    """PBIL's rule: move θ a part of the way to the m-estimate.

    Args:
        rate: That part, from 0 to 1.
        m: As for `MEstimate`.

    Example:
        >>> problem = nrp.load("example")
        >>> nothing = nrp.Population.of(problem, [set()])
        >>> float(Incremental(rate=0.5, m=0).learn(nrp.Network(problem), nothing).theta[0])
        0.25
    """

    rate: float = 0.1
    m: float = 2

    def __post_init__(self) -> None:
        _check_share(self.rate, "the rate")
        amount(self.m, "m")

    @Declares(trusted=True)
    def learn(self, model: Model, population: Population) -> Network:
        chosen, opened = count(model.graph, population.releases)
        target = m_estimate(chosen, opened, self.m, 0.5)
        theta = theta_of(model) + self.rate * (target - theta_of(model))
        return Network(model.graph, theta, chosen, opened)


def m_estimate(chosen: Counts, opened: Counts, m: float, p: float | Probabilities) -> Probabilities:
    """θ = (N(x = 1, open) + m·p) / (N(open) + m), and p where there is nothing to go by."""
    if m > 0:
        return (chosen + m * p) / (opened + m)
    return np.where(opened > 0, chosen / np.maximum(opened, 1), p)


def theta_of(model: Any) -> Probabilities:
    """A model of a user's own may have none."""
    if (theta := getattr(model, "theta", None)) is None:
        raise ProblemError(f"this needs the model's θ, and {type(model).__name__} has none")
    return theta


def k_log_k(size: int) -> Probabilities:
    """k log k for each count up to `size`. Entropies and likelihoods are sums of these."""
    counts = np.arange(size + 1, dtype=np.float64)
    return counts * np.log(np.maximum(counts, 1))


def is_gate_network(model: Model) -> TypeGuard[Network]:
    """Whether θ and the graph are all there is to a model. A subclass may have other tables."""
    return getattr(type(model), "tables", None) is Network.tables


def gate_parents(graph: Graph) -> list[tuple[str, ...]]:
    """The nodes that each node requires, and an indicator for each that it excludes."""
    return [
        (*(graph.nodes[p] for p in parents), *(graph.indicators[r] for r in rivals))
        for parents, rivals in zip(graph.parents, graph.rivals, strict=True)
    ]


def toss(theta: Probabilities, size: int, rng: np.random.Generator) -> Releases:
    """`size` rows of independent coins."""
    return _toss((theta * 2.0**53).astype(np.uint64), int(size), stream_start(rng))


def per_node(graph: Graph, values: ArrayLike, dtype: type, what: str) -> NDArray[Any]:
    """A new array with an entry for each node, from one number or from one for each."""
    array: NDArray[Any] = np.empty(len(graph), dtype=dtype)
    try:
        if (shape := np.asarray(values).shape) and shape != array.shape:
            raise ValueError(f"its shape is {shape}")
        array[:] = values
    except (TypeError, ValueError) as error:
        raise ProblemError(
            f"{what} must be a number for each of the {len(graph)} nodes: {error}"
        ) from None
    return array


def check_probabilities(graph: Graph, theta: Probabilities) -> None:
    valid = (theta >= 0) & (theta <= 1)
    if np.count_nonzero(valid) < len(valid):
        node = int(valid.argmin())
        raise ProblemError(f"θ of {graph.nodes[node]!r} is {theta[node]}, which is no probability")


def _check_share(value: object, what: str) -> None:
    if amount(value, what) > 1:
        raise ProblemError(f"{what} must be between 0 and 1, not {value}")


def count(graph: Graph, releases: Releases) -> tuple[Counts, Counts]:
    """N(x = 1, open) and N(open). A gate is seen as sampling saw it: later rivals leave it open."""
    releases = as_releases(graph, releases, by_position=True)
    return _count(releases, *graph.gates)


@kernel
def _count(
    releases: Releases,
    node: NDArray[np.uint32],
    source: NDArray[np.uint32],
    wanted: NDArray[np.bool_],
) -> tuple[Counts, Counts]:
    n = releases.shape[1]
    chosen, opened = np.zeros(n, dtype=np.int32), np.zeros(n, dtype=np.int32)
    is_open = np.empty(n, dtype=np.uint8)
    unwanted = (~wanted).view(np.uint8)  # bytes, as in `close_gates`
    for x in releases.view(np.uint8):
        for j in range(n):
            is_open[j] = 1
        for g in range(len(node)):
            is_open[node[g]] &= x[source[g]] ^ unwanted[g]
        for j in range(n):
            chosen[j] += x[j] & is_open[j]
            opened[j] += is_open[j]
    return chosen, opened


@kernel
def _toss(thresholds: NDArray[np.uint64], size: int, start: np.uint64) -> Releases:
    n = len(thresholds)
    coins = np.empty((size, n), dtype=np.bool_)
    for i in range(size):
        for j in range(n):
            coins[i, j] = scramble(start + np.uint64(i * n + j)) >> np.uint64(11) < thresholds[j]
    return coins
