"""Any network, given its total effort; and the estimator of `effort-eda`, which allows for that."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from nrp_pgm.declarations import Declares
from nrp_pgm.front import Population
from nrp_pgm.front.population import efforts_of
from nrp_pgm.inference.effort.sums import Sums, sums_of
from nrp_pgm.inference.effort.trellis import TooWide
from nrp_pgm.inference.most_probable import Ranking
from nrp_pgm.inference.tables import Probabilities
from nrp_pgm.network.arcs import Arc
from nrp_pgm.network.model import Logs, Model
from nrp_pgm.network.network import Network, count, m_estimate, theta_of
from nrp_pgm.problem import Graph, ProblemError
from nrp_pgm.problem.graph import Integers, Releases
from nrp_pgm.problem.numbers import Number, amount, exact, whole

if TYPE_CHECKING:
    from nrp_pgm.inference.posterior import Marginals

STRETCHES = 1000
_MOST_STRETCHES = 10**9
_LEAST = 1e-14  # θ stays this far from 0 and 1, so that every release stays possible
_DAMPING = 2
_LONGEST = 100  # step in logit θ


class GivenEffort(Model):
    """A network, given that the total effort is in a range. `model.given_effort` makes one.

    Its samples, probabilities and queries are exact. It is no Bayesian network itself, so its CPTs
    and its pgmpy form are those of `network`.

    Args:
        network: Any model with tables.
        low: The least effort, in the user's units.
        high: The most. By default there is no limit.
        stretches: If given, the effort is first spread evenly over those that the network can reach
            within the budget. Where those are more than so many, neighbours share a *stretch*,
            within which they are as likely as the network makes them.

    Attributes:
        network: The plain network beneath it.

    Example:
        >>> problem = nrp.Problem([nrp.Requirement(id, 1, 1) for id in "abcd"])
        >>> GivenEffort(nrp.Network(problem), 3, 3).marginals().tolist()
        [0.75, 0.75, 0.75, 0.75]
    """

    def __init__(
        self,
        network: Model,
        low: Number = 0,
        high: Number | None = None,
        stretches: int | None = None,
    ) -> None:
        network.require_tables()
        self.network, self.graph = network, network.graph
        self.theta_meaning = f"{network.theta_meaning}, before the effort is given"
        self.low = amount(low, "the least effort")
        self.high = None if high in (None, math.inf) else amount(high, "the most effort")
        self.stretches = stretches if stretches is None else check_stretches(stretches)

    @property
    def theta(self) -> Probabilities:  # type: ignore[override]
        """That of `network`."""
        return self.network.theta

    @property
    def has_probabilities(self) -> bool:
        return True

    def draw(self, size: int, rng: np.random.Generator) -> Releases:
        return self.draw_at(rng.random(size), rng)

    def draw_at(self, quantiles: Probabilities, rng: np.random.Generator) -> Releases:
        """An exact sample at each of some quantiles of the effort, which are from 0 to below 1."""
        return _draw(*self._by_effort(), quantiles, rng)

    def given_effort(self, low: Number, high: Number | None = None) -> GivenEffort:
        other = GivenEffort(self.network, low, low if high is None else high)
        highest = min((top for top in (self.high, other.high) if top is not None), default=None)
        return GivenEffort(
            self.network, max(self.low, other.low), highest, self.stretches
        ).checked()

    def checked(self) -> GivenEffort:
        """Itself, if it has a release and is narrow enough to be drawn from."""
        self._by_effort()
        return self

    def answers(self, *questions: Mapping[str, object]) -> list[Marginals]:
        """Nodes that the effort does not depend on are estimated, if they make it too wide."""
        from nrp_pgm.inference.evidence import from_samples
        from nrp_pgm.inference.posterior import Marginals

        answers = []
        for given in questions:
            try:
                sums, chances = self._by_effort(given, in_full=True)
            except TooWide:
                samples = self._draw_given(given, self._enough(), np.random.default_rng(0))
                answers.append(from_samples(samples, Marginals._field_defaults["cause"]))
                continue
            ones = sums.expected(chances)[0][sums.flat.variable]
            answers.append(Marginals(ones.clip(0, 1), np.zeros(len(ones))))
        return answers

    def logs_by_effort(self, most_cells: int) -> tuple[Sums, Probabilities]:
        """Sums that hold every node, and the logarithm of the probability of each of their efforts.

        With no limit on the effort they end at the budget.
        """
        is_plain = self.stretches is None and (self.low, self.high) == (0, None)
        top = self.graph.budget if is_plain or self.stretches else self._range()[1]
        sums = sums_of(self.graph, self.network.flat(), top, {}, True, most_cells)
        return sums, sums.logs + (0 if is_plain else self._log_factors(sums))

    def ranking(self) -> Ranking:
        return self.network.ranking()._replace(by_effort=self._effort_factors(), logs=self._logs())

    def unconditioned(self) -> Model:
        return self.network

    def learned_arcs(self) -> list[Arc]:
        return self.network.learned_arcs()

    def undirected_links(self) -> list[Arc] | None:
        return self.network.undirected_links()

    def excerpt(self) -> Model:
        return self.network.excerpt()

    def remark(self) -> str:
        spread = ", which is spread evenly over the budget" if self.stretches else ""
        return (
            f"The samples are those of a network given its effort{spread}. The CPTs and θ are the "
            "network's own, before that, so the marginals do not follow from them. θ only ranks: "
            "at a given effort, a release is as likely as its θs make it beside the others of "
            "that effort. So a requirement with a θ near 0 may be in most of the costly samples."
        )

    def columns(self) -> dict[str, Any]:
        return self.network.columns()

    def on(self, graph: Graph) -> GivenEffort:
        return GivenEffort(self.network.on(graph), self.low, self.high, self.stretches)

    def lacks(self, what: str) -> ProblemError:
        return ProblemError(
            f"this needs the model's {what}, and a model given its effort has none; "
            "its `network` has"
        )

    @property
    def nbytes(self) -> int:
        return self.network.nbytes

    def _draw_given(
        self, given: Mapping[str, object], size: int, rng: np.random.Generator
    ) -> Releases:
        return _draw(*self._by_effort(given), rng.random(size), rng)

    def _logs(self) -> Logs:
        (efforts, factors), plain = self._effort_factors(), self.network.scorer()

        def logs(rows: Releases) -> Probabilities:
            own = efforts_of(self.graph, rows)
            at = efforts[:-1].searchsorted(own)
            return np.minimum(np.where(efforts[at] == own, plain(rows) + factors[at], -np.inf), 0)

        return logs

    def _effort_factors(self) -> tuple[Integers, Probabilities]:
        """Some rising efforts, and the logarithm of what a release's probability is multiplied by.

        At any other effort that is 0.
        """
        sums = self._sums()
        factors = self._log_factors(sums)
        return sums.trellis.efforts[factors > -np.inf], factors[factors > -np.inf]

    def _range(self) -> tuple[int, int]:
        """In the graph's units."""
        graph = self.graph
        low = math.ceil(exact(self.low) * graph.effort_scale)
        high = math.inf if self.high is None else exact(self.high) * graph.effort_scale
        return min(low, graph.most_effort + 1), math.floor(min(high, graph.most_effort))

    def _range_in_words(self) -> str:
        if self.high is None:
            return "within the budget" if self.stretches else f"of effort {self.low} or more"
        return f"of effort {self.low}" + ("" if self.low == self.high else f" to {self.high}")

    def _sums(self, evidence: Mapping[int, int] | None = None, in_full: bool = False) -> Sums:
        top = self.graph.budget if self.stretches else self._range()[1]
        return sums_of(self.graph, self.network.flat(), top, evidence or {}, in_full)

    def _log_factors(self, sums: Sums) -> Probabilities:
        """By effort: how much likelier it is here than in the network. `sums` has no evidence."""
        efforts, (low, high) = sums.trellis.efforts, self._range()
        factors = np.where(sums.logs > -np.inf, 0.0, -np.inf)
        if self.stretches:
            factors = stretch_factors(sums, self.graph.budget, self.stretches)[1]
        factors[(efforts < low) | (efforts > high)] = -np.inf
        if (total := np.logaddexp.reduce(factors + sums.logs)) == -np.inf:
            raise ProblemError(f"the model can draw no release {self._range_in_words()}")
        return factors - total

    def _by_effort(
        self, given: Mapping[str, object] | None = None, in_full: bool = False
    ) -> tuple[Sums, Probabilities]:
        """The sums given some ids, and the probability of each of their efforts."""
        from nrp_pgm.inference.evidence import by_node

        sums = self._sums(in_full=in_full)
        factors = self._log_factors(sums)
        if evidence := by_node(self.graph, {} if given is None else given):
            sums = self._sums(evidence, in_full)
        logs = factors + sums.logs
        if logs.max() == -np.inf:
            raise ProblemError(
                "impossible evidence: at that effort, the model gives it probability 0"
            )
        chances = np.exp(logs - logs.max())
        return sums, chances / chances.sum()

    def __repr__(self) -> str:
        return f"{repr(self.network)[:-1]}, given its effort>"


@dataclass(frozen=True)
class Conditional:
    """The estimator of `effort-eda`: a step up the likelihood of the releases, given their efforts.

    The plain m-estimate would learn again what the conditioning does already: that a costly
    release holds more. So this compares the releases with what the last model gives at their own
    efforts, which is worked out exactly. For each node, with θ its own,

        gradient = (chosen − θ · open) − the same as the model expects it + m (½ − chosen / open)
        logit θ ← logit θ + rate · gradient / (switches / 2 + |gradient| + 2)

    That is Newton's step for one θ at a time. The variance of a node at a given effort is told by
    its *switches*: how often it comes or goes from one release to the next, in order of effort.

    A node that has no effort, and on which no effort depends, gets the plain m-estimate.

    Args:
        m: The weight of the prior, ½. It keeps a node that never changes from being fixed for good.
        rate: The length of the step.
        stretches: As for `ByEffort`. A release's effort counts as its stretch.

    Example:
        >>> run = nrp.solve(nrp.load("demo"), "effort-eda", estimator=Conditional(), generations=2)
        >>> run.model, run.model.network
        (<Network of 55 nodes, given its effort>, <Network of 55 nodes>)
    """

    m: float = 0.3
    rate: float = 1.4
    stretches: int = STRETCHES

    def __post_init__(self) -> None:
        amount(self.m, "m")
        amount(self.rate, "the rate")
        check_stretches(self.stretches)

    @Declares(trusted=True)
    def learn(self, model: Model, population: Population) -> GivenEffort:
        graph, stretches = model.graph, int(self.stretches)
        last = Network(graph, np.clip(theta_of(model), _LEAST, 1 - _LEAST))
        theta = last.theta.clip(min=_LEAST)
        chosen, opened = count(graph, population.releases)

        sums = sums_of(graph, last.flat(), graph.budget, {})
        stretch, factors = stretch_factors(sums, graph.budget, stretches)
        places = sums.trellis.efforts[:-1].searchsorted(population.effort)
        releases_in = np.bincount(stretch[places] + 1, minlength=len(stretch) + 1)
        _, cells = sums.expected(np.exp(factors + sums.logs) * releases_in[stretch + 1])
        left_out, taken = cells.reshape(-1, 2).T  # behind an open gate

        by_effort = population.releases[population.effort.argsort(kind="stable")]
        switches = (by_effort[1:] != by_effort[:-1]).sum(axis=0)
        gradient = (chosen - theta * opened) - (taken - theta * (taken + left_out))
        gradient += self.m * (0.5 - m_estimate(chosen, opened, 1, 0.5))
        step = self.rate * gradient / (switches / 2 + np.abs(gradient) + _DAMPING)
        odds = theta / (1 - theta) * np.exp(step.clip(-_LONGEST, _LONGEST))

        # The effort says nothing of the other nodes, so the m-estimate is right for them.
        learned = m_estimate(chosen, opened, self.m, 0.5)
        learned[sums.trellis.variable] = (odds / (1 + odds))[sums.trellis.variable]
        network = Network(graph, learned.clip(_LEAST, 1 - _LEAST), chosen, opened)
        return GivenEffort(network, stretches=stretches)


def check_stretches(stretches: object) -> int:
    return whole(stretches, "stretches", 1, _MOST_STRETCHES)


def stretch_factors(sums: Sums, budget: int, most: int) -> tuple[Integers, Probabilities]:
    """By effort: its stretch, or -1; and the logarithm of 1 / the probability of that stretch."""
    reached = np.flatnonzero((sums.logs > -np.inf) & (sums.trellis.efforts <= budget))
    stretch, factors = np.full(len(sums.logs), -1), np.full(len(sums.logs), -np.inf)
    if len(reached):
        own = np.arange(len(reached)) * min(most, len(reached)) // len(reached)
        totals = np.logaddexp.reduceat(sums.logs[reached], np.flatnonzero(np.diff(own, prepend=-1)))
        stretch[reached], factors[reached] = own, -totals[own]
    return stretch, factors


def _draw(
    sums: Sums, chances: Probabilities, quantiles: Probabilities, rng: np.random.Generator
) -> Releases:
    possible = np.flatnonzero(chances)
    return sums.draw(
        possible[chances[possible].cumsum()[:-1].searchsorted(quantiles, "right")], rng
    )
