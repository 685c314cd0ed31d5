"""`exact`: the right method for a problem, and how hard that will be."""

from contextlib import suppress
from functools import cached_property

import numpy as np

from nrp_pgm.exact.elimination import Planner, describe, eliminate_all, elimination
from nrp_pgm.exact.milp import is_precise, milp
from nrp_pgm.exact.min_cut import Cutting, hull, tangle
from nrp_pgm.exact.search import Search, TooHard
from nrp_pgm.front import Front

# Costs are in the pairwise sums of elimination, a few billion to a second.
_QUICK_COST = 5e8  # less than it takes to load the kernels of min-cut
_CHEAP_COST = 3e9
_STEP_COST = 1.5e7  # of min-cut
_MILP_COST = 1e6  # for each point and node
_MOST_MILP_COST = 2e12
_CHEAP_CELLS = 2e8  # points × nodes, for min-cut

# What slows min-cut: (where it is still easy, where it is still moderate)
_TANGLE = 200, 1500
_EXCLUSIONS = 300, 3000
_FORCED = 120, 300  # the rules of losses and extra costs
_TRIANGLES = 5, 15  # each one loosens its bound, but not that of HiGHS

_FALLBACKS = {"elimination": elimination, "milp": milp}


class Difficulty(Planner):
    """Which method `exact` chooses, and what that will take."""

    @property
    def is_narrow(self) -> bool:
        """Whether elimination is so quick that nothing else is worth a try."""
        return self.front_fits and sum(part.cost for part in self.components) <= _QUICK_COST

    @cached_property
    def fallback(self) -> tuple[str, float] | None:
        """The method that takes over once min-cut has cost as much as it would, and that cost."""
        costs = {}
        if self.front_fits and all(part.is_affordable for part in self.components):
            costs["elimination"] = self.cost
        by_milp = self.points * len(self.graph) * _MILP_COST
        if self._triangles > _TRIANGLES[0] and by_milp <= _MOST_MILP_COST:
            costs |= {"milp": by_milp} if is_precise(self.variables) else {}
        return min(costs.items(), key=lambda pair: pair[1], default=None)

    @property
    def is_cheap(self) -> bool:
        if self.front_fits and self.cost <= _CHEAP_COST:
            return True
        small = self.points * len(self.graph) <= _CHEAP_CELLS
        return small and not self.is_narrow and self._suits_min_cut(level=0)

    @property
    def is_affordable(self) -> bool:
        return self.front_fits and (self.fallback is not None or self._suits_min_cut(level=1))

    def __str__(self) -> str:
        if not self.front_fits:
            return f"too large to hold: up to {self.points:,.0f} points"
        if self.is_cheap:
            verdict = "easy: a few seconds at most"
        elif self.is_affordable:
            verdict = "moderate: seconds to minutes"
        else:
            verdict = "very hard: give a time limit"
        if self.is_narrow:
            return f"{verdict}, by {describe(self.components)}"
        return f"{verdict}, by min-cut" + (f" or else {self.fallback[0]}" if self.fallback else "")

    def advice(self) -> str:
        """The method to use in place of one that cannot finish."""
        if self.is_affordable:
            return "Use 'exact', which can"
        return "Use 'exact' with a time limit, for a front and a bound on what it lacks"

    def _suits_min_cut(self, level: int) -> bool:
        return (
            len(self.graph.exclusions) <= _EXCLUSIONS[level]
            and (self.variables.rules >= 0).all(axis=1).sum() <= _FORCED[level]
            and self._triangles <= _TRIANGLES[level]
            and self._tangle <= _TANGLE[level]
        )

    @cached_property
    def _tangle(self) -> int:
        return tangle(self.graph)

    @cached_property
    def _triangles(self) -> int:
        """Separate sets of three nodes that all exclude each other."""
        rivals, used = list(map(set, self.graph.rivals)), set[int]()
        for a, b in self.graph.exclusions:
            if a != b and used.isdisjoint((a, b)) and (third := rivals[a] & rivals[b] - used):
                used |= {a, b, min(third)}
        return len(used) // 3


def automatic(search: Search) -> Front:
    problem, difficulty = search.problem, Difficulty(search.problem.graph)
    if difficulty.is_narrow:
        with suppress(TooHard):
            front = eliminate_all(search, difficulty.components)
            return front if front.proven else _both(front, hull(problem))
    cutting = Cutting(search)
    if difficulty.fallback and not difficulty.is_narrow:
        method, cost = difficulty.fallback
        if not cutting.run(steps=cost / _STEP_COST):
            with suppress(TooHard):
                search.notes.append(f"{method} took over from min-cut")
                front = _FALLBACKS[method](search)
                return front if front.proven else _both(front, cutting.front())
    cutting.run()
    return cutting.front()


def _both(front: Front, other: Front) -> Front:
    return Front.of_packed(front.problem, np.concatenate((front.packed, other.packed)))
