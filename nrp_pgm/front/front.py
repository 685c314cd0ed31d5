"""A front: the distinct non-dominated points, each with one release."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.front import indicators
from nrp_pgm.front.dominance import non_dominated, non_dominated_among
from nrp_pgm.front.indicators import Point, Points
from nrp_pgm.front.population import Population, unpack
from nrp_pgm.front.releases import as_releases
from nrp_pgm.problem import Graph, Problem, ProblemError
from nrp_pgm.problem.display import html_table
from nrp_pgm.problem.graph import Integers, Releases
from nrp_pgm.problem.numbers import Exact, Number, plain, unscale

if TYPE_CHECKING:
    import pandas as pd

_CELLS_AT_ONCE = 2**24


@dataclass(frozen=True, eq=False, repr=False)
class Front:
    """Non-dominated releases within the budget and the capacities, by rising effort.

    Make one with `Front.of`, which works out every total from the release itself. A front may be
    points alone, with no releases: see `of_points`.

    Attributes:
        problem: The problem, with its budget.
        proven: True only for a complete exact front.

    Example:
        >>> problem = nrp.Problem([nrp.Requirement("a", 2, 5), nrp.Requirement("b", 3, 4)])
        >>> front = Front.of(problem, [{"a"}, {"b"}, {"a", "b"}])
        >>> front.points, sorted(front.releases[0]), front.hypervolume()
        ([(2, 5), (5, 9)], ['a'], 15)
    """

    problem: Problem
    effort: Integers  # in the graph's integer units; `points` has the user's
    satisfaction: Integers
    packed: NDArray[np.uint8]  # `numpy.packbits` of a row per point and a column per node
    proven: bool = False
    checked: bool = True  # whether a release is known to stand behind each point

    @classmethod
    def of(cls, problem: Problem, releases: Any, proven: bool = False) -> Front:
        """The front of some feasible releases: sets of ids, or rows with a column for each node.

        Those that do not fit are left out. If none fits, the front is the empty release alone.
        """
        rows = as_releases(problem.graph, releases, by_position=True)
        return cls.of_packed(problem, np.packbits(rows, axis=1), proven)

    @classmethod
    def of_packed(cls, problem: Problem, packed: NDArray[np.uint8], proven: bool = False) -> Front:
        """The same for bit-packed rows, without ever holding them all unpacked."""
        graph = problem.graph
        if packed.shape[1:] != ((len(graph) + 7) // 8,):
            raise ProblemError(f"releases must have a column for each of the {len(graph)} nodes")
        effort, satisfaction = np.empty((2, len(packed)), dtype=np.int64)
        fits = np.empty(len(packed), dtype=np.bool_)
        step = max(1, _CELLS_AT_ONCE // len(graph))
        for start in range(0, len(packed), step):
            rows = slice(start, start + step)
            part = Population.of(graph, unpack(graph, packed[rows]))
            effort[rows], satisfaction[rows] = part.effort, part.satisfaction
            fits[rows] = graph.fits(part.releases, part.effort)
        best = non_dominated_among(effort, satisfaction, fits)
        if len(best) == 0:
            return cls.of(problem, np.zeros((1, len(graph)), dtype=np.bool_))
        return cls(problem, effort[best], satisfaction[best], packed[best], proven)

    @classmethod
    def of_population(cls, problem: Problem, population: Population) -> Front:
        """The same for releases that are already evaluated, and known to fit."""
        best = non_dominated(population.effort, population.satisfaction)
        if len(best) == 0:
            return cls.of(problem, population.releases)
        packed = np.packbits(population.releases.take(best, axis=0), axis=1)
        return cls(problem, population.effort[best], population.satisfaction[best], packed)

    @classmethod
    def of_points(
        cls, problem: Problem, effort: Integers, satisfaction: Integers, checked: bool = False
    ) -> Front:
        """The non-dominated ones of some points in the graph's integer units, with no releases.

        Another program's points are unchecked. Those of a large run's history are `checked`.
        """
        best = non_dominated(effort, satisfaction)
        no_releases = np.zeros((len(best), 0), dtype=np.uint8)
        return cls(problem, effort[best], satisfaction[best], no_releases, checked=checked)

    @property
    def has_releases(self) -> bool:
        """False for a front of points alone."""
        return self.packed.shape[1] > 0

    @property
    def points(self) -> list[Point]:
        """(effort, satisfaction) in the user's units."""
        effort, satisfaction = self._scales
        pairs = zip(self.effort.tolist(), self.satisfaction.tolist(), strict=True)
        return [(unscale(e, effort), unscale(s, satisfaction)) for e, s in pairs]

    @property
    def releases(self) -> Sequence[frozenset[str]]:
        """The requirement ids of each point. Each set is built when it is asked for."""
        return _Releases(self.problem.graph, self._packed_releases())

    def id_lists(self) -> Iterator[list[str]]:
        """The same as lists, in the order of the problem."""
        graph, ids = self.problem.graph, np.array(self.problem.unlinked.nodes, dtype=object)
        nodes = np.array([graph.node_of[id] for id in ids])
        return (ids[unpack(graph, row)[nodes]].tolist() for row in self._packed_releases())

    def to_array(self) -> Releases:
        """A row for each point and a column for each node of the graph."""
        return unpack(self.problem.graph, self._packed_releases())

    def hypervolume(self) -> Number:
        """The area dominated up to (budget, 0); with no budget, up to (total effort, 0)."""
        return self.hypervolume_to(self.problem.limit, 0)

    def hypervolume_to(self, effort: Exact, satisfaction: Exact) -> Number:
        """The area dominated up to any reference point. Integer arithmetic keeps it exact."""
        effort_scale, satisfaction_scale = self._scales
        right, bottom = effort * effort_scale, satisfaction * satisfaction_scale
        inside = (self.effort < math.ceil(right)) & (self.satisfaction > math.floor(bottom))
        efforts = self.effort[inside]
        if len(efforts) == 0:
            return 0
        area = indicators.area(efforts, self.satisfaction[inside], right)
        area -= (right - int(efforts[0])) * bottom
        return plain(Fraction(area, effort_scale * satisfaction_scale))

    def attained(self, efforts: Integers) -> Integers:
        """The best satisfaction within each of some efforts, all in the graph's integer units."""
        return indicators.attained(self.effort, self.satisfaction, efforts)

    def coincident(self, reference: Front | Points) -> int:
        """How many of these points are also points of the reference.

        Only the totals are compared, so take the reference from a problem with the same amounts.
        """
        if isinstance(reference, Front) and reference._scales == self._scales:
            return len(self._integer_points & reference._integer_points)
        return len(set(self.points) & set(_points(reference)))

    def igd_plus(self, reference: Front | Points, normalise: bool = False) -> float:
        """IGD+. `normalise` divides each objective by its range on the reference."""
        return indicators.igd_plus(self.points, _points(reference), normalise)

    def epsilon(self, reference: Front | Points, normalise: bool = False) -> float:
        """Additive ε. `normalise` divides each objective by its range on the reference."""
        return indicators.epsilon(self.points, _points(reference), normalise)

    def spacing(self, normalise: bool = False) -> float:
        """Schott's spacing. `normalise` divides each objective by its range on this front."""
        return indicators.spacing(self.points, normalise)

    def to_frame(self) -> pd.DataFrame:
        """A row for each point: effort, satisfaction and a tuple of requirement ids."""
        import pandas as pd

        frame = pd.DataFrame(self.points, columns=["effort", "satisfaction"])
        if self.has_releases:
            frame["requirements"] = list(map(tuple, self.id_lists()))
        return frame

    def __len__(self) -> int:
        return len(self.effort)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Front):
            return NotImplemented
        if self.points != other.points or self.has_releases != other.has_releases:
            return False
        return not self.has_releases or self.releases == other.releases

    def __str__(self) -> str:
        proven = ", proven exact" if self.proven else ""
        unchecked = "" if self.checked else ", unchecked"
        return f"{len(self)} points, hypervolume {self.hypervolume()}{proven}{unchecked}"

    def __repr__(self) -> str:
        return f"<Front: {self}>"

    def _repr_html_(self) -> str:
        return html_table(f"Front: {self}", self.to_frame())

    def _packed_releases(self) -> NDArray[np.uint8]:
        if self.has_releases:
            return self.packed
        if not self.checked:
            raise ProblemError(
                "this front holds bare points from another program, with no releases"
            )
        raise ProblemError(
            "of a front this large, an earlier generation keeps only the points. For its releases, "
            "step through the run with EDA, and read each generation's front before the next step"
        )

    @property
    def _scales(self) -> tuple[int, int]:
        return self.problem.graph.effort_scale, self.problem.graph.satisfaction_scale

    @property
    def _integer_points(self) -> set[tuple[int, int]]:
        return set(zip(self.effort.tolist(), self.satisfaction.tolist(), strict=True))


class _Releases(Sequence[frozenset[str]]):
    """Reads as a list of sets. Built all at once, those of a large front would take gigabytes."""

    def __init__(self, graph: Graph, packed: NDArray[np.uint8]) -> None:
        self._graph, self._packed = graph, packed

    def __len__(self) -> int:
        return len(self._packed)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return list(_Releases(self._graph, self._packed[index]))
        return self._graph.ids(unpack(self._graph, self._packed[index]))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sequence):
            return NotImplemented
        return len(self) == len(other) and all(a == b for a, b in zip(self, other, strict=True))

    def __repr__(self) -> str:
        shown = [f"frozenset({sorted(ids)})" for ids in self[:10]]
        more = [f"... {len(self) - 10} more"] if len(self) > 10 else []
        return f"[{', '.join(shown + more)}]"


def _points(reference: Front | Points) -> list[Point]:
    try:
        return reference.points if isinstance(reference, Front) else [(e, s) for e, s in reference]
    except (TypeError, ValueError):
        raise ProblemError(
            f"the reference must be points or a front, such as exact.front, not {reference!r:.60}"
        ) from None
