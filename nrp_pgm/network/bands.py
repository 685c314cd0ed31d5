"""Bands: a network for each part of the front, and a hidden root that picks one."""

from typing import Protocol, runtime_checkable

import numpy as np

from nrp_pgm.inference.tables import Probabilities
from nrp_pgm.network.model import Model
from nrp_pgm.network.readable import ReadableCpts
from nrp_pgm.problem.graph import Integers, fresh_name
from nrp_pgm.problem.numbers import Number, amount, unscale, whole

MOST_BANDS = 12  # that a summary of a model with bands has


@runtime_checkable
class HasBands(Protocol):
    """All that a view needs to show a model by effort. A user's model may have it too."""

    def at(self, effort: Number) -> Model: ...

    def bands(self, most: int = ...) -> dict[Number, float]: ...


class WithBands(Model):
    """A band has a *centre*, which is one release. A subclass gives `_centres` and `at`."""

    def bands(self, most: int = MOST_BANDS) -> dict[Number, float]:
        """The bands by effort, in at most so many parts: the middle effort and weight of each."""
        efforts, weights = self._centres()
        order = efforts.argsort(kind="stable")
        shares: dict[Number, float] = {}
        for part in np.array_split(order, min(whole(most, "bands", 1), len(order))):
            middle = unscale(int(efforts[part[len(part) // 2]]), self.graph.effort_scale)
            share = len(part) / len(order) if weights is None else float(weights[part].sum())
            shares[middle] = shares.get(middle, 0) + share
        return shares

    def named_bands(self) -> dict[str, float]:
        """The weight of each state of the hidden root, under the name that every view gives it."""
        return {f"band near effort {effort}": weight for effort, weight in self.bands().items()}

    def readable_cpts(self, form: str = "evidence") -> ReadableCpts:
        tables, band, bands = self.checked_tables(form), self.band_variable, self.named_bands()
        if not any(t.variable == band and len(t.states) == len(bands) for t in tables):
            return ReadableCpts(self.graph, tables)  # a subclass has other tables
        return ReadableCpts(self.graph, tables, band=band, bands=bands)

    @property
    def band_variable(self) -> str:
        """The name of the hidden root."""
        return fresh_name("band", {*self.graph.nodes, *self.graph.node_of})

    def _centres(self) -> tuple[Integers, Probabilities | None]:
        """The effort of each band's centre, and each band's weight unless all are equal."""
        raise NotImplementedError

    def _nearest(self, effort: Number) -> int:
        """The band whose centre is nearest to an effort, in the user's units."""
        scaled = amount(effort, "the effort") * self.graph.effort_scale
        return int(np.abs(self._centres()[0] - float(scaled)).argmin())
