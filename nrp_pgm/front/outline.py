"""A front without its releases, for the history of a run with thousands of points."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NoReturn

import numpy as np

from nrp_pgm.front.front import Front
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.problem.graph import Integers, Releases

if TYPE_CHECKING:
    import pandas as pd


class Outline(Front):
    """It has every point, so its indicators are true. `packed` has no columns."""

    @classmethod
    def of_points(cls, problem: Problem, effort: Integers, satisfaction: Integers) -> Outline:
        return cls(problem, effort, satisfaction, np.zeros((len(effort), 0), dtype=np.uint8))

    @property
    def releases(self) -> Sequence[frozenset[str]]:
        _refuse()

    def id_lists(self) -> Iterator[list[str]]:
        _refuse()

    def to_array(self) -> Releases:
        _refuse()

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(self.points, columns=["effort", "satisfaction"])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Outline) and self.points == other.points


def _refuse() -> NoReturn:
    raise ProblemError(
        "of a front this large, an earlier generation keeps only the points. For its releases, "
        "step through the run with EDA, and read each generation's front before the next step"
    )
