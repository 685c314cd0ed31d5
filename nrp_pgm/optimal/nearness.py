"""How near a model p comes to the ideal distribution q.

    hit rate     Σ p(x), over the optimal releases x
    divergence   Σ q(x) log(q(x) / p(x))

Both are sums over all the optimal releases, or estimates where those are too many. Of a model that
can only draw, the hit rate is the share of its samples that are optimal, and that is all.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nrp_pgm.inference.quantity import Quantity
from nrp_pgm.inference.tables import Probabilities
from nrp_pgm.network import Model
from nrp_pgm.network.model import Logs
from nrp_pgm.optimal.ideal import Ideal
from nrp_pgm.problem import Graph, ProblemError
from nrp_pgm.problem.errors import listing
from nrp_pgm.problem.graph import Integers, Releases


class Divergence(Quantity):
    """A divergence, in nats.

    Attributes:
        impossible: If it is infinite, an optimal release that the model cannot draw. Else None.

    Example:
        >>> problem = nrp.Problem([nrp.Requirement("a", 1, 1)])
        >>> nrp.optimal_releases(problem).divergence(nrp.Network(problem, theta=0))
        inf (the model cannot draw the optimal release {a})
    """

    impossible: frozenset[str] | None = None

    def __repr__(self) -> str:
        if math.isnan(self):
            return "nan (the model has no log_probability)"
        if self.impossible is None:
            return super().__repr__()
        ids = listing(sorted(self.impossible), 10)
        return f"inf (the model cannot draw the optimal release {{{ids}}})"


class Nearness(NamedTuple):
    hit_rate: Quantity
    divergence: Divergence


def nearness(ideal: Ideal, model: Model, samples: int | None) -> Nearness:
    """Exact, or estimated from so many samples of each distribution."""
    scorer = _Scorer(ideal, model)
    if not model.has_probabilities:
        return scorer.from_draws(samples)
    return scorer.exactly() if samples is None else scorer.from_samples(samples)


def nodes_in(graph: Graph, other: Graph) -> Integers:
    """For each node of a graph, a node of another graph of the same requirements that holds it."""
    if strangers := sorted(graph.node_of.keys() ^ other.node_of.keys()):
        raise ProblemError(
            f"the model is of another problem: only one of the two has {listing(strangers)}"
        )
    return np.array([other.node_of[ids[0]] for ids in graph.members])


class _Scorer:
    """The model may have other nodes than the problem, as when it does without the graph."""

    def __init__(self, ideal: Ideal, model: Model) -> None:
        self._ideal, self._model = ideal, model
        self._to_model = nodes_in(model.graph, ideal.graph)
        self._to_ideal = nodes_in(ideal.graph, model.graph)
        for ids, node in zip(model.graph.members, self._to_model, strict=True):
            if any(ideal.graph.node_of[id] != node for id in ids):
                raise ProblemError(
                    f"the model is of another problem: only it has {listing(ids)} as one node"
                )
        self._impossible: frozenset[str] | None = None

    def exactly(self) -> Nearness:
        hit_rate = divergence = 0.0
        for releases, points in self._ideal.all_listed():
            log_p, log_q = self._log_p(releases), self._ideal.logs[points]
            hit_rate += np.exp(log_p).sum()
            divergence += (np.exp(log_q) * (log_q - log_p)).sum()
        if hit_rate > 1 + 1e-6:
            raise ProblemError(
                f"the model's log_probability gives the optimal releases {hit_rate:.3g} in all. "
                "The probabilities of all releases must sum to 1"
            )
        return Nearness(
            Quantity(min(hit_rate, 1)), self._infinite() or Divergence(max(divergence, 0))
        )

    def from_samples(self, size: int) -> Nearness:
        """Samples of q miss what p piles on a few releases, and samples of p what it rarely draws.

        So the hit rate takes both, each optimal one with the weight p / (p + q). That is the
        balance heuristic of multiple importance sampling (Veach and Guibas, 1995).
        """
        from scipy.special import expit  # slow to import, and `solve` imports this module

        rng = np.random.default_rng(0)
        releases, points = self._ideal.drawn(size, rng)
        log_ratios = self._log_p(releases) - self._ideal.logs[points]
        from_ideal = Quantity.mean_of(expit(log_ratios))

        drawn = next(self._model.batches(size, rng, size))
        log_q = self._log_q(drawn)
        hits = log_q > -np.inf
        weights = np.zeros(size)
        weights[hits] = expit(self._logs(drawn[hits]) - log_q[hits])
        from_model = Quantity.mean_of(weights)

        unseen = 1 / size  # what one more sample could have added
        error = math.hypot(from_ideal.error, from_model.error, unseen)
        hit_rate = Quantity(min(from_ideal + from_model, 1), error, size)
        return Nearness(hit_rate, self._infinite() or Divergence.mean_of(-log_ratios))

    def from_draws(self, size: int | None) -> Nearness:
        hits = self._log_q(self._model.draws(size)) > -np.inf
        share = Quantity.mean_of(hits.astype(np.float64))
        error = math.hypot(share.error, 1 / len(hits))  # what one more sample could have added
        return Nearness(Quantity(share, error, len(hits)), Divergence(math.nan))

    @cached_property
    def _logs(self) -> Logs:
        return self._model.scorer()

    def _log_q(self, drawn: Releases) -> Probabilities:
        """Of the model's samples, which may part a node of the problem."""
        releases = drawn.take(self._to_ideal, axis=1)
        is_whole = (releases.take(self._to_model, axis=1) == drawn).all(axis=1)
        return np.where(is_whole, self._ideal.log_probability(releases), -np.inf)

    def _log_p(self, optimal: Releases) -> Probabilities:
        """It also notes the first release that the model cannot draw."""
        logs = self._logs(optimal.take(self._to_model, axis=1))
        if self._impossible is None and logs.min() == -np.inf:
            self._impossible = self._ideal.graph.ids(optimal[logs.argmin()])
        return logs

    def _infinite(self) -> Divergence | None:
        if self._impossible is None:
            return None
        divergence = Divergence(math.inf)
        divergence.impossible = self._impossible
        return divergence
