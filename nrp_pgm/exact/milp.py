"""Integer programming on HiGHS, for any graph.

It always splits the largest unexplored box of the objective plane, so stopping early leaves a
well-spread set of points, each of them proven to be on the exact front.
"""

import heapq
import warnings
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.exact.min_cut import started
from nrp_pgm.exact.native import in_a_thread, silenced_stdout
from nrp_pgm.exact.rules import IN, Variables, unit_of
from nrp_pgm.exact.search import Search, TooHard
from nrp_pgm.front import Front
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


@dataclass(frozen=True, order=True)
class _Box:
    """A new point could have effort in (low, high] and satisfaction in (floor, ceiling)."""

    low: int
    high: int
    floor: int
    ceiling: int
    # Where to split it. "hull": at a point above the line between its corners, which needs no
    # limit on effort and so is far easier to find. Else at its "middle", or at its "end".
    split: str


def is_precise(variables: Variables) -> bool:
    """Whether the numbers are short enough for HiGHS's answers to be proofs."""
    return all(np.abs(row).max() // unit_of(row) < LARGEST_PROVEN for row in variables[:2])


def milp(search: Search) -> Front:
    graph = search.problem.graph
    program = _Program(search, graph)
    found: dict[int, Releases] = {0: np.zeros(len(graph), dtype=np.bool_)}
    boxes: list[tuple[int, _Box]] = []
    before = None  # the boxes as they were when the last step began
    unexplored = 0

    def width(box: _Box) -> int:
        return min(box.high, program.budget) - box.low

    def add(box: _Box) -> None:
        nonlocal unexplored
        if width(box) > 0 and box.ceiling - box.floor > 1:
            heapq.heappush(boxes, (-width(box) * (box.ceiling - box.floor), box))
            unexplored += width(box)

    def keep(release: Releases) -> tuple[int, int]:
        effort = int(program.effort @ release)
        if effort <= program.budget:
            found[effort] = release[: len(graph)]
        return effort, int(program.satisfaction @ release)

    with search.stoppable():
        _, floor = keep(program.best_within(0))
        effort, ceiling = keep(program.best_within(int(program.effort.clip(min=0).sum())))
        add(_Box(0, effort - 1, floor, ceiling, "hull"))
        while boxes:
            program.status = 1 - unexplored / program.budget, f"{len(found):,} points"
            before = list(boxes)
            box = heapq.heappop(boxes)[1]
            unexplored -= width(box)
            if box.split == "hull":
                if (release := program.above_the_line(box)) is None:
                    add(replace(box, split="middle"))
                    continue
                effort, satisfaction = keep(release)
                probe = effort
                left = right = "hull"
            else:
                probe = box.low + (width(box) if box.split == "end" else (width(box) + 1) // 2)
                effort, satisfaction = keep(program.best_within(probe))
                # Where half of a box was empty, one probe at its end often settles the rest.
                left = "middle"
                right = "middle" if satisfaction > box.floor else "end"
            add(_Box(box.low, effort - 1, box.floor, satisfaction, left))
            add(_Box(probe, box.high, satisfaction, box.ceiling, right))
    if not program.is_precise:
        search.notes.append(
            "not proven, as HiGHS's tolerances cannot settle numbers of more than 5 significant "
            "digits. 'min-cut' can"
        )
    front = Front.of(
        search.problem, np.array(list(found.values())), search.complete and program.is_precise
    )
    if before and program.is_precise:
        search.ceilings = partial(_ceilings, front, program.units, [box for _, box in before])
    return front


def _ceilings(
    front: Front, units: tuple[int, int], boxes: list[_Box], efforts: Integers
) -> Integers:
    """Outside the boxes the front is exact, and within them the convex hull bounds it too."""
    most = front.attained(efforts)
    for box in boxes:
        above = most[efforts.searchsorted(box.low * units[0], side="right") :]
        np.maximum(above, (box.ceiling - 1) * units[1], out=above)
    return np.minimum(most, started(front.problem).ceilings(efforts))


class _Program:
    """The 0-1 program of a graph, in units that make its numbers as small as they can be."""

    def __init__(self, search: Search, graph: Graph) -> None:
        from scipy.optimize import LinearConstraint
        from scipy.sparse import coo_array

        self._search = search
        self.status = 0.0, "starting"
        variables = Variables.of(graph)
        effort, satisfaction, rules = variables
        self.units = unit_of(effort), unit_of(satisfaction)
        self.effort = effort // self.units[0]
        self.budget = graph.budget // self.units[0]
        self.satisfaction = satisfaction // self.units[1]
        self._largest = int(np.abs(self.effort).max()), int(np.abs(self.satisfaction).max())
        self.is_precise = is_precise(variables)
        if max(self._largest) > LARGEST_COEFFICIENT:
            raise TooHard(
                "milp cannot work with numbers of more than 8 significant digits. "
                "Round them, or use 'min-cut'"
            )
        # A rule is a + b − c ≤ 1, with its constants on the right.
        rows, places = np.nonzero(rules >= 0)
        signs = np.where(places == 2, -1.0, 1.0)
        matrix = coo_array((signs, (rows, rules[rows, places])), shape=(len(rules), len(effort)))
        most = 1.0 - (rules[:, 1] == IN)
        self._interactions = [LinearConstraint(matrix.tocsr(), ub=most)] if len(rules) else []

    def best_within(self, effort: int) -> Releases:
        """The most satisfaction within an effort, and of those the least effort."""
        within = (self.effort, effort)
        if self._can_weigh(effort + 1, 1):
            return self._minimise(self.effort - (effort + 1) * self.satisfaction, [within])
        most = self._minimise(-self.satisfaction, [within])
        as_good = (-self.satisfaction, -int(self.satisfaction @ most))
        return self._minimise(self.effort, [within, as_good])

    def above_the_line(self, box: _Box) -> Releases | None:
        """The release that lies furthest above the diagonal of a box, if any does."""
        run, rise = box.high + 1 - box.low, box.ceiling - box.floor
        if not self._can_weigh(run, rise):
            return None
        objective = rise * self.effort - run * self.satisfaction
        release = self._minimise(objective, [])
        return release if objective @ release < rise * box.low - run * box.floor else None

    def _can_weigh(self, satisfaction: int, effort: int) -> bool:
        return satisfaction * self._largest[1] + effort * self._largest[0] <= _LARGEST_WEIGHTED

    def _minimise(self, objective: Integers, limits: list[tuple[Integers, int]]) -> Releases:
        """The optimum subject to `row @ x <= bound` for each limit, checked in whole numbers."""
        from scipy.optimize import LinearConstraint

        largest = max(np.abs(row).max() for row in (objective, *(row for row, _ in limits)))
        options = _OPTIONS | {"mip_feasibility_tolerance": min(1e-6, 0.1 / max(largest, 1))}
        constraints = [LinearConstraint(row, ub=bound) for row, bound in limits]
        while True:
            self._search.checkpoint(*self.status)
            solution = self._highs(objective, constraints, options)
            if solution.status == 1:  # out of time, which the checkpoint will find
                continue
            if solution.status != 0:
                raise TooHard(f"HiGHS failed ({solution.message}). Use 'min-cut'")
            self._search.evaluations += 1
            release: NDArray[np.bool_] = solution.x > 0.5
            if all(row @ release <= bound for row, bound in limits):
                if objective @ release - solution.mip_dual_bound < 1 - 1e-6:
                    return release
                raise TooHard(
                    "HiGHS is too imprecise for these numbers. Round them, or use 'min-cut'"
                )
            # Rounding took it past a limit: rule out this one release, and solve again.
            constraints.append(LinearConstraint(2.0 * release - 1, ub=release.sum() - 1))

    def _highs(self, objective: Integers, constraints: list[Any], options: dict[str, float]) -> Any:
        from scipy import optimize

        solve = partial(
            optimize.milp,
            objective,
            integrality=1,
            bounds=optimize.Bounds(0, 1),
            constraints=self._interactions + constraints,
            options=options | {"time_limit": max(self._search.limits.seconds_left, 1e-3)},
        )
        with silenced_stdout(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Unrecognized options")  # SciPy passes them on
            return in_a_thread(solve)
