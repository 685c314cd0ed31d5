"""A front that is only points: what another program reports when it gives no releases."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NoReturn, Self

import numpy as np

from nrp_pgm.front.dominance import non_dominated
from nrp_pgm.front.front import Front
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.problem.graph import Integers, Releases

if TYPE_CHECKING:
    import pandas as pd


class BareFront(Front):
    """Nothing shows that a release stands behind each point, so it is unchecked."""

    @classmethod
    def of_points(cls, problem: Problem, effort: Integers, satisfaction: Integers) -> Self:
        """The non-dominated ones of some points in the graph's integer units."""
        best = non_dominated(effort, satisfaction)
        return cls(problem, effort[best], satisfaction[best], np.zeros((len(best), 0), np.uint8))

    @property
    def releases(self) -> Sequence[frozenset[str]]:
        self._refuse()

    def id_lists(self) -> Iterator[list[str]]:
        self._refuse()

    def to_array(self) -> Releases:
        self._refuse()

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(self.points, columns=["effort", "satisfaction"])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, BareFront) and self.points == other.points

    def __str__(self) -> str:
        return f"{super().__str__()}, unchecked"

    def _refuse(self) -> NoReturn:
        raise ProblemError("this front holds bare points from another program, with no releases")
