"""The same network, conditioned on effort."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.front.population import Population, unpack
from nrp_pgm.network.estimators import m_estimate
from nrp_pgm.network.model import Model
from nrp_pgm.network.network import Network, count
from nrp_pgm.network.tables import Probabilities, Table, gate_tables
from nrp_pgm.problem import Graph, ProblemError
from nrp_pgm.problem.graph import Integers, Releases, fresh_name
from nrp_pgm.problem.numbers import Number, amount, unscale, whole

# A band is a release of the front and this many neighbours on each side. The sampler uses them
# all; inspection uses the first. Counts are kept in bytes, so no band may exceed 255 releases.
HALF_WIDTHS = (4, 16, 64, 127)
MOST_BANDS = 12  # states of the band variable in the pgmpy network


@dataclass(frozen=True, eq=False, repr=False)
class BandedNetwork(Model):
    """One θ for the whole front averages cheap releases with dear ones, so keep one per band.

    The model is the front itself, by rising effort. The θ of a band is the m-estimate from its
    releases, with the θ of the whole front as the prior.
    """

    graph: Graph
    effort: Integers
    satisfaction: Integers
    packed: NDArray[np.uint8]  # `numpy.packbits` of the releases
    age: NDArray[np.int32]  # the generations for which each point has been on the front
    m: float

    @classmethod
    def of_packed(
        cls, graph: Graph, packed: NDArray[np.uint8], age: NDArray[np.int32], m: float
    ) -> BandedNetwork:
        front = Population.of(graph, unpack(graph, packed))
        return cls(graph, front.effort, front.satisfaction, packed, age, m)

    @property
    def releases(self) -> Releases:
        return unpack(self.graph, self.packed)

    @cached_property
    def overall(self) -> Network:
        """The network of the whole front."""
        chosen, opened = count(self.graph, self.releases)
        return Network(self.graph, m_estimate(chosen, opened, self.m, 0.5), chosen, opened)

    @property
    def theta(self) -> Probabilities:  # type: ignore[override]
        return self.overall.theta

    def at(self, effort: Number, half_width: int = HALF_WIDTHS[0]) -> Network:
        """The network of the band around the release that is nearest to `effort`."""
        scaled = amount(effort, "the effort") * self.graph.effort_scale
        centre = int(np.abs(self.effort - float(scaled)).argmin())
        half_width = whole(half_width, "the half-width")
        rows = self.packed[max(centre - half_width, 0) : centre + half_width + 1]
        chosen, opened = count(self.graph, unpack(self.graph, rows))
        return Network(self.graph, m_estimate(chosen, opened, self.m, self.theta), chosen, opened)

    def bands(self, most: int = MOST_BANDS) -> dict[Number, float]:
        """The front in equal parts: the effort at the middle of each, and its share of releases."""
        parts = np.array_split(self.effort, min(whole(most, "bands", 1), len(self.effort)))
        scale = self.graph.effort_scale
        return {unscale(int(p[len(p) // 2]), scale): len(p) / len(self.effort) for p in parts}

    @property
    def band_variable(self) -> str:
        return fresh_name("band", {*self.graph.nodes, *self.graph.node_of})

    def tables(self, form: str = "evidence") -> list[Table]:
        """The band is a parent of every node. In state e, the tables are those of `at(e)`."""
        bands, name = self.bands(), self.band_variable
        theta = np.column_stack([self.at(effort).theta for effort in bands])
        prior = Table(name, (), np.array(list(bands.values())), tuple(bands))
        return [prior, *gate_tables(self.graph, theta, form, [[name]] * len(theta))]

    def draw(self, size: int, rng: np.random.Generator) -> Releases:
        bands = self.bands()
        sizes = rng.multinomial(size, list(bands.values()))
        parts = [self.at(effort).draw(k, rng) for effort, k in zip(bands, sizes, strict=True)]
        return rng.permutation(np.concatenate(parts))

    def parents(self) -> list[tuple[str, ...]]:
        return self.overall.parents()

    def columns(self) -> dict[str, Any]:
        return self.overall.columns()

    @property
    def nbytes(self) -> int:
        return super().nbytes + self.overall.nbytes


@dataclass(frozen=True)
class BandedEstimate:
    """Learn a `BandedNetwork` from the non-dominated releases of the population."""

    m: float = 2
    ignores_model: ClassVar[bool] = True  # but for the ages of its points

    def __post_init__(self) -> None:
        if amount(self.m, "m") == 0:
            raise ProblemError(
                "the banded estimator needs m above 0: a gate can stay shut in a band"
            )

    def learn(self, model: Model, population: Population) -> Model:
        front = population.best()
        if len(front) == 0:
            front = Population.of(model.graph, np.zeros((1, len(model.graph)), dtype=np.bool_))
        age = np.ones(len(front), dtype=np.int32)
        if isinstance(model, BandedNetwork):
            was = np.searchsorted(model.effort[:-1], front.effort)
            same = (model.effort[was] == front.effort) & (
                model.satisfaction[was] == front.satisfaction
            )
            age += model.age[was] * same
        packed = np.packbits(front.releases, axis=1)
        return BandedNetwork(model.graph, front.effort, front.satisfaction, packed, age, self.m)
