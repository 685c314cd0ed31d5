"""A graph as a 0-1 program on HiGHS, whose answers are checked in whole numbers."""

import math
import warnings
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.exact.native import in_a_thread, silenced_stdout
from nrp_pgm.exact.rules import IN, Variables, unit_of
from nrp_pgm.exact.search import Search, TooHard
from nrp_pgm.problem import Graph
from nrp_pgm.problem.graph import Integers, Releases

# HiGHS computes in floating point, and accepts values within a tolerance of a whole number.
# It has given wrong answers, with wrong bounds to match, where 8-digit numbers met small ones.
LARGEST_PROVEN = 10**5
LARGEST_COEFFICIENT = 10**8
_LARGEST_WEIGHTED = 10**6

# These programs are settled by a little branching. HiGHS's presolve, restarts, sub-MIP heuristics
# and large pool of cuts cost several times what they save.
_OPTIONS = {
    "mip_rel_gap": 0.0,
    "presolve": False,
    "mip_pool_soft_limit": 1,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
}
_OPTIONS_WITH_CAPACITIES = _OPTIONS | {"presolve": True}  # there it saves several times its cost
ROUGH_GAP = 0.002  # at which a search for a good release, not the best, can stop

_OUT_OF_TIME, _INFEASIBLE = 1, 2  # among SciPy's statuses

Limit = tuple[Integers, int]  # row @ x <= bound

NOT_PRECISE = (
    "not proven, as HiGHS's tolerances cannot settle numbers of more than 5 significant digits"
)


class OutOfNodes(Exception):
    """HiGHS has branched as often as it may."""


def is_precise(graph: Graph) -> bool:
    """Whether the numbers are short enough for HiGHS's answers to be proofs."""
    return _longest_number(graph) < LARGEST_PROVEN


def _longest_number(graph: Graph) -> int:
    rows = [*Variables.of(graph)[:2], *(graph.capacities.uses.T if graph.capacities else ())]
    return max(int(np.abs(row).max()) // unit_of(row) for row in rows)


class Program:
    """In units that make its numbers as small as they can be. A release lists every variable."""

    def __init__(self, search: Search) -> None:
        from scipy.optimize import LinearConstraint
        from scipy.sparse import coo_array

        self._search, graph = search, search.problem.graph
        self.status = 0.0, "starting"
        self.most_nodes: int | None = None  # of one solve, which then raises `OutOfNodes`
        effort, satisfaction, rules = Variables.of(graph)
        self.units = unit_of(effort), unit_of(satisfaction)
        self.effort = effort // self.units[0]
        self.budget = graph.budget // self.units[0]
        self.satisfaction = satisfaction // self.units[1]
        self._largest = int(np.abs(self.effort).max()), int(np.abs(self.satisfaction).max())
        self.is_precise = is_precise(graph)
        self._options = _OPTIONS_WITH_CAPACITIES if graph.capacities else _OPTIONS
        self._advice = "Round them" if graph.capacities else "Round them, or use 'min-cut'"
        if _longest_number(graph) > LARGEST_COEFFICIENT:
            raise TooHard(
                f"milp cannot work with numbers of more than 8 significant digits. {self._advice}"
            )
        # A rule is a + b − c ≤ 1, with its constants on the right.
        rows, places = np.nonzero(rules >= 0)
        signs = np.where(places == 2, -1.0, 1.0)
        matrix = coo_array((signs, (rows, rules[rows, places])), shape=(len(rules), len(effort)))
        most = 1.0 - (rules[:, 1] == IN)
        self._interactions = [LinearConstraint(matrix.tocsr(), ub=most)] if len(rules) else []
        self._capacities: list[Limit] = []
        if capacities := graph.capacities:
            for uses, capacity in zip(capacities.uses.T, capacities.most.tolist(), strict=True):
                row = np.pad(uses, (0, len(effort) - len(uses)))  # an effect uses nothing
                self._capacities.append((row // unit_of(row), capacity // unit_of(row)))

    def best_within(self, effort: int) -> Releases:
        """The most satisfaction within an effort, and of those the least effort."""
        within = (self.effort, effort)
        if self._can_weigh(effort + 1, 1):
            return self._optimum(self.effort - (effort + 1) * self.satisfaction, [within])
        most = self._optimum(-self.satisfaction, [within])
        as_good = (-self.satisfaction, -int(self.satisfaction @ most))
        return self._optimum(self.effort, [within, as_good])

    def cheapest_above(self, satisfaction: int) -> Releases | None:
        """The release of the front's next point after some satisfaction, if there is one."""
        better = (-self.satisfaction, -satisfaction - 1)
        span = int(self.satisfaction.clip(min=0).sum()) - satisfaction
        if span > 0 and self._can_weigh(1, span):
            return self._minimise(span * self.effort - self.satisfaction, [better])
        cheapest = self._minimise(self.effort, [better])
        return None if cheapest is None else self.best_within(int(self.effort @ cheapest))

    def above_the_line(self, start: tuple[int, int], end: tuple[int, int]) -> Releases | None:
        """The release that lies furthest above the line through two points, if any does."""
        run, rise = end[0] - start[0], end[1] - start[1]
        if not self._can_weigh(run, rise):
            return None
        objective = rise * self.effort - run * self.satisfaction
        release = self._optimum(objective, [])
        return release if objective @ release < rise * start[0] - run * start[1] else None

    def roughly_within(
        self, effort: int, seconds: float = math.inf, gap: float = 0
    ) -> tuple[Releases | None, int | None]:
        """A good release within an effort, and a bound on the best, as far as the limits allow."""
        self._search.checkpoint(*self.status)
        limits = [(self.effort, effort), *self._capacities]
        solution = self._highs(-self.satisfaction, limits, seconds, mip_rel_gap=gap)
        self._search.evaluations += 1
        release = None if solution.x is None else solution.x > 0.5
        if release is not None and not _keeps(release, limits):
            release = None
        bound = solution.get("mip_dual_bound")
        if bound is None or not (self.is_precise and math.isfinite(bound)):
            return release, None
        return release, math.floor(1e-6 - bound)

    def _can_weigh(self, satisfaction: int, effort: int) -> bool:
        return satisfaction * self._largest[1] + effort * self._largest[0] <= _LARGEST_WEIGHTED

    def _optimum(self, objective: Integers, limits: list[Limit]) -> Releases:
        """Under limits that some release is known to keep."""
        if (release := self._minimise(objective, limits)) is None:
            raise self._too_imprecise()
        return release

    def _minimise(self, objective: Integers, limits: list[Limit]) -> Releases | None:
        """None if no release keeps the limits."""
        limits = [*limits, *self._capacities]
        while True:
            self._search.checkpoint(*self.status)
            solution = self._highs(objective, limits, math.inf)
            if self.most_nodes and solution.status not in (0, _INFEASIBLE):
                raise OutOfNodes
            if solution.status == _OUT_OF_TIME:  # which the checkpoint will find
                continue
            if solution.status not in (0, _INFEASIBLE):
                raise TooHard(f"HiGHS failed on these numbers ({solution.message}). {self._advice}")
            self._search.evaluations += 1
            if solution.status == _INFEASIBLE:
                return None
            release: NDArray[np.bool_] = solution.x > 0.5
            if _keeps(release, limits):
                if objective @ release - solution.mip_dual_bound < 1 - 1e-6:
                    return release
                raise self._too_imprecise()
            # Rounding took it past a limit: rule out this one release, and solve again.
            limits.append((2 * release.astype(np.int64) - 1, int(release.sum()) - 1))

    def _too_imprecise(self) -> TooHard:
        return TooHard(f"HiGHS is too imprecise for these numbers. {self._advice}")

    def _highs(
        self, objective: Integers, limits: list[Limit], seconds: float, **options: float
    ) -> Any:
        from scipy import optimize

        largest = max(np.abs(row).max() for row in (objective, *(row for row, _ in limits)))
        options["mip_feasibility_tolerance"] = min(1e-6, 0.1 / max(largest, 1))
        options["time_limit"] = max(min(seconds, self._search.limits.seconds_left), 1e-3)
        if self.most_nodes:
            options["node_limit"] = self.most_nodes
        constraints = [optimize.LinearConstraint(row, ub=bound) for row, bound in limits]
        solve = partial(
            optimize.milp,
            objective,
            integrality=1,
            bounds=optimize.Bounds(0, 1),
            constraints=self._interactions + constraints,
            options=self._options | options,
        )
        with silenced_stdout(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Unrecognized options")  # SciPy passes them on
            return in_a_thread(solve)


def _keeps(release: Releases, limits: list[Limit]) -> bool:
    return all(row @ release <= bound for row, bound in limits)
