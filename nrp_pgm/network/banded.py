"""A mixture of networks, each learned from a stretch of the front."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.declarations import Declares
from nrp_pgm.front.dominance import non_dominated
from nrp_pgm.front.population import Population, unpack
from nrp_pgm.inference.tables import Probabilities, Table
from nrp_pgm.network.bands import WithBands
from nrp_pgm.network.model import Model, shortcut_for
from nrp_pgm.network.network import BEHIND_THE_GATE, Network
from nrp_pgm.problem import Graph, ProblemError
from nrp_pgm.problem.graph import Integers, Releases
from nrp_pgm.problem.numbers import Number, amount, whole

# A band is a release of the front and this many neighbours on each side. The sampler uses them
# all; inspection uses the first. Counts are kept in bytes, so no band may exceed 255 releases.
HALF_WIDTHS = (4, 16, 64, 127)


@dataclass(frozen=True, eq=False, repr=False)
class BandedNetwork(WithBands):
    """One θ for the whole front averages cheap releases with dear ones, so keep one per band.

    The model is the front itself, by rising effort. The θ of a band is the m-estimate from its
    releases, with the θ of the whole front as the prior. `BandedEstimate` makes one.

    In its tables, `band` is a parent of every node. Its states are up to 12 efforts, spread evenly
    over the points. Queries are of that network, and `theta` is that of the whole front.

    Example:
        >>> model = nrp.solve(nrp.load("demo"), "banded", generations=20, seed=1).model
        >>> bool(model.at(10).marginals().sum() < model.at(100).marginals().sum())
        True
    """

    graph: Graph
    effort: Integers
    satisfaction: Integers
    packed: NDArray[np.uint8]  # `numpy.packbits` of the releases
    age: NDArray[np.int32]  # the generations for which each point has been on the front
    m: float

    # The kind of network in each band, which has the class methods `learned` and `tables_given`
    component: ClassVar[Any] = Network
    theta_meaning = BEHIND_THE_GATE

    @classmethod
    def of_packed(
        cls, graph: Graph, packed: NDArray[np.uint8], age: NDArray[np.int32], m: float
    ) -> BandedNetwork:
        """From the releases alone, as a saved run holds them."""
        front = Population.of(graph, unpack(graph, packed))
        return cls(graph, front.effort, front.satisfaction, packed, age, m)

    @property
    def releases(self) -> Releases:
        """The front, with a column for each node."""
        return unpack(self.graph, self.packed)

    @cached_property
    def overall(self) -> Model:
        """The network of the whole front."""
        return self.component.learned(self.graph, self.releases, self.m, 0.5)

    @property
    def theta(self) -> Probabilities:  # type: ignore[override]
        """That of the whole front."""
        return self.overall.theta

    def at(self, effort: Number, half_width: int = HALF_WIDTHS[0]) -> Model:
        """The network of one band.

        Args:
            effort: In the user's units. The band's centre is the release that is nearest to it.
            half_width: The number of releases on each side of the centre.
        """
        centre = self._nearest(effort)
        half_width = whole(half_width, "the half-width")
        band = self.packed[max(centre - half_width, 0) : centre + half_width + 1]
        return self.component.learned(self.graph, unpack(self.graph, band), self.m, self.theta)

    def on(self, graph: Graph) -> BandedNetwork:
        """With the totals that its releases have there. Those that are then dominated go."""
        totals = Population.of(graph, self.releases)
        best = non_dominated(totals.effort, totals.satisfaction)
        return replace(
            self,
            graph=graph,
            effort=totals.effort[best],
            satisfaction=totals.satisfaction[best],
            packed=self.packed[best],
            age=self.age[best],
        )

    @Declares(trusted=True)
    def tables(self, form: str = "evidence") -> list[Table]:
        """The band is a parent of every node. In state e, the tables are those of `at(e)`."""
        bands, name = self.bands(), self.band_variable
        theta = np.column_stack([self.at(effort).theta for effort in bands])
        prior = Table(name, (), np.array(list(bands.values())), tuple(bands))
        return [prior, *self.component.tables_given(self.graph, theta, form, [name])]

    @shortcut_for(tables)
    def draw(self, size: int, rng: np.random.Generator) -> Releases:
        bands = self.bands()
        sizes = rng.multinomial(size, list(bands.values()))
        parts = [self.at(effort).draw(k, rng) for effort, k in zip(bands, sizes, strict=True)]
        return rng.permutation(np.concatenate(parts))

    @shortcut_for(tables)
    def parents(self) -> list[tuple[str, ...]]:
        return self.overall.parents()

    def columns(self) -> dict[str, Any]:
        return self.overall.columns()

    @property
    def nbytes(self) -> int:
        return super().nbytes + self.overall.nbytes

    def _centres(self) -> tuple[Integers, None]:
        return self.effort, None


@dataclass(frozen=True)
class BandedEstimate:
    """The estimator of `banded`: a `BandedNetwork` of the population's non-dominated releases.

    Args:
        m: The weight of the prior in each band's m-estimate. It must be above 0.

    Example:
        >>> nrp.solve(nrp.load("demo"), estimator=BandedEstimate(m=1), generations=1).model
        <BandedNetwork of 55 nodes>
    """

    m: float = 2

    network: ClassVar[type[BandedNetwork]] = BandedNetwork

    def __post_init__(self) -> None:
        if amount(self.m, "m") == 0:
            raise ProblemError(
                "the banded estimator needs m above 0: a gate can stay shut in a band"
            )

    @Declares(uses_model=False, uses_dominated=False, trusted=True)  # the model gives only ages
    def learn(self, model: Model, population: Population) -> Model:
        front = population.best()
        if len(front) == 0:
            front = Population.of(model.graph, [set()])
        age = np.ones(len(front), dtype=np.int32)
        if isinstance(model, BandedNetwork):
            before = np.searchsorted(model.effort[:-1], front.effort)
            same_effort = model.effort[before] == front.effort
            same_satisfaction = model.satisfaction[before] == front.satisfaction
            age += np.where(same_effort & same_satisfaction, model.age[before], 0)
        packed = np.packbits(front.releases, axis=1)
        return self.network(model.graph, front.effort, front.satisfaction, packed, age, self.m)
