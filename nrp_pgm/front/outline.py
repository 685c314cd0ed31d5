"""A front without its releases, for the history of a run with thousands of points."""

from typing import NoReturn

from nrp_pgm.front.bare import BareFront
from nrp_pgm.front.front import Front
from nrp_pgm.problem import ProblemError


class Outline(BareFront):
    """It has every point that the run had, so its indicators are true."""

    __str__ = Front.__str__

    def _refuse(self) -> NoReturn:
        raise ProblemError(
            "of a front this large, an earlier generation keeps only the points. For its releases, "
            "step through the run with EDA, and read each generation's front before the next step"
        )
