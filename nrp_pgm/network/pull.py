"""The model of `pull`: a mixture of children-first networks that keep every interaction."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nrp_pgm.declarations import Declares
from nrp_pgm.evaluation.tidy import Roles
from nrp_pgm.front.gates import blockers, required
from nrp_pgm.inference.tables import Probabilities, Table
from nrp_pgm.network.banded import BandedEstimate, BandedNetwork
from nrp_pgm.network.children_first import ChildrenFirstNetwork, node_tables, required_by
from nrp_pgm.network.mixture.model import Mixture
from nrp_pgm.network.model import Model, shortcut_for
from nrp_pgm.network.network import m_estimate
from nrp_pgm.network.tables import check_form, effect_tables
from nrp_pgm.problem import Graph
from nrp_pgm.problem.graph import Releases

_SLOW_NODES = 500


class WantNetwork(ChildrenFirstNetwork):
    """Children first, and feasible: a node is not drawn if it would pull in an excluded one."""

    @classmethod
    def learned(
        cls, graph: Graph, releases: Releases, m: float, prior: float | Probabilities
    ) -> WantNetwork:
        """The m-estimate. Work that no release holds for its own sake gets θ = 0."""
        is_open = ~required(releases, graph.gates)
        for node, others in blockers(graph).items():
            is_open[:, node] &= node not in others and ~releases[:, others].any(axis=1)
        chosen = (releases & is_open).sum(axis=0, dtype=np.int32)
        opened = is_open.sum(axis=0, dtype=np.int32)
        is_drawn = Roles.of(graph).want | (chosen > 0)
        return cls(graph, m_estimate(chosen, opened, m, prior) * is_drawn, chosen, opened)

    @classmethod
    def tables_given(
        cls, graph: Graph, theta: Probabilities, form: str, given: Sequence[str] = ()
    ) -> list[Table]:
        """The tables with more parents for every node: `theta` has a further axis for each."""
        check_form(form)
        children, tables = required_by(graph), []
        taken = {*graph.nodes, *graph.node_of, *given}
        for node in reversed(range(len(graph))):
            tables += node_tables(graph, node, theta[node], children[node], given, taken)
        return tables + effect_tables(graph)

    @Declares(trusted=True)
    def tables(self, form: str = "evidence") -> list[Table]:
        return self.tables_given(self.graph, self.theta, form)

    @shortcut_for(tables)
    def parents(self) -> list[tuple[str, ...]]:
        return required_by(self.graph)


class PullNetwork(BandedNetwork):
    """The bands of `BandedNetwork`, each with a children-first network. `PullEstimate` makes one.

    It describes the front that `pull` has found. The walks of `pull` read its releases, not its θ.

    A node is in if a chosen node requires it. Otherwise a want is drawn with

        θ = (N(in, not required) + m·p) / (N(not required) + m)

    counted over the 9 landmarks around the band's middle. The prior p is the same estimate over all
    the landmarks. Work has θ = 0. A node that would break an exclusion is not drawn or counted.

    Example:
        >>> nrp.solve(nrp.load("demo"), "pull", evaluations=1_000, seed=1).model.at(50)
        <WantNetwork of 55 nodes>
    """

    component = WantNetwork
    theta_meaning = WantNetwork.theta_meaning
    nbytes = Model.nbytes  # `overall` is made only if it is asked for

    def draw(self, size: int, rng: np.random.Generator) -> Releases:
        """From its tables. Any quicker way would change its seeded samples."""
        if len(self.graph) > _SLOW_NODES:
            warnings.warn(
                "pull's network is slow to sample at this size. The sampler 'sparse' draws the "
                "same distribution far faster, and the algorithm 'mixture' is made for sampling",
                stacklevel=2,
            )
        return Model.draw(self, size, rng)

    @shortcut_for(BandedNetwork.tables)
    def as_mixture(self) -> Mixture:
        bands = self.bands()
        theta = [self.at(effort).theta for effort in bands]
        return Mixture(self.graph, theta, list(bands.values()))


@dataclass(frozen=True)
class PullEstimate(BandedEstimate):
    """The estimator of `pull`: a `PullNetwork` of the population's non-dominated releases.

    Args:
        m: The weight of the prior in each band's m-estimate. It must be above 0.

    Example:
        >>> nrp.solve(nrp.load("demo"), estimator=PullEstimate(m=1), generations=1).model
        <PullNetwork of 55 nodes>
    """

    m: float = 0.5

    network = PullNetwork
