"""`exact`: the right method for a problem, and how hard that will be."""

from functools import cached_property

from nrp_pgm.exact.elimination import Planner, describe, eliminate_all
from nrp_pgm.exact.min_cut import min_cut
from nrp_pgm.exact.search import Search
from nrp_pgm.front import Front
from nrp_pgm.problem import Graph

_QUICK_COST = 5e8  # of elimination: less than it takes to load the kernels of min-cut


class Difficulty(Planner):
    """Which method `exact` chooses, and what that will take."""

    @property
    def is_narrow(self) -> bool:
        return self.front_fits and sum(plan.cost for plan in self.plans) <= _QUICK_COST

    @cached_property
    def tangle(self) -> int:
        from nrp_pgm.exact.min_cut.hull import Hull
        from nrp_pgm.exact.min_cut.piece import Piece

        return Hull(Piece.of(self._graph), 0, self._graph.budget).tangle()

    @property
    def is_cheap(self) -> bool:
        if self.is_narrow:
            return self.cost <= 3e9
        return self.points * len(self._graph) <= 3e8 and self.tangle <= 400

    @property
    def is_affordable(self) -> bool:
        return self.is_narrow or (self.front_fits and self.tangle <= 3000)

    def __str__(self) -> str:
        if not self.front_fits:
            return f"too large to hold: up to {self.points:,.0f} points"
        if self.is_cheap:
            verdict = "easy: a few seconds at most"
        elif self.is_affordable:
            verdict = "moderate: seconds to minutes"
        else:
            verdict = "very hard: give a time limit"
        return f"{verdict}, by {describe(self.plans) if self.is_narrow else 'min-cut'}"


def advice(graph: Graph) -> str:
    """The method to use in place of one that cannot finish."""
    if Difficulty(graph).is_affordable:
        return "Use 'exact', which can"
    return "Use 'exact' with a time limit, for a front and a bound on what it lacks"


def automatic(search: Search) -> Front:
    difficulty = Difficulty(search.problem.graph)
    return eliminate_all(search, difficulty.plans) if difficulty.is_narrow else min_cut(search)
