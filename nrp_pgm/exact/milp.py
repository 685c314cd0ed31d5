"""Integer programming on HiGHS, for graphs too wide to eliminate.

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

from nrp_pgm.exact.native import interruptibly, silenced_stdout
from nrp_pgm.exact.search import Search, TooHard
from nrp_pgm.front import Front, Population
from nrp_pgm.problem import Graph
from nrp_pgm.problem.graph import Integers, Releases

# HiGHS computes in floating point, and accepts values within a tolerance of a whole number.
LARGEST_COEFFICIENT = 10**8
_LARGEST_WEIGHTED = 10**7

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


def milp(search: Search) -> Front:
    releases = milp_releases(search, search.problem.graph)
    return Front.of(search.problem, releases, proven=search.complete)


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


def milp_releases(search: Search, graph: Graph) -> Releases:
    """The releases of the front, by rising effort; after a stop, those proven so far."""
    program = _Program(search, graph)
    found: dict[int, Releases] = {0: np.zeros(len(graph), dtype=np.bool_)}
    boxes: list[tuple[int, _Box]] = []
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
            found[effort] = release
        return effort, int(program.satisfaction @ release)

    with search.stoppable():
        _, floor = keep(program.best_within(0))
        effort, ceiling = keep(program.best_within(int(program.effort.sum())))
        add(_Box(0, effort - 1, floor, ceiling, "hull"))
        while boxes:
            program.status = 1 - unexplored / program.budget, f"{len(found):,} points proven"
            box = heapq.heappop(boxes)[1]
            unexplored -= width(box)
            if box.split == "hull":
                if (release := program.above_the_line(box)) is None:
                    add(replace(box, split="middle"))
                    continue
                probe, _ = effort, satisfaction = keep(release)
                left = right = "hull"
            else:
                probe = box.low + (width(box) if box.split == "end" else (width(box) + 1) // 2)
                effort, satisfaction = keep(program.best_within(probe))
                # Where half of a box was empty, one probe at its end often settles the rest.
                left, right = "middle", "middle" if satisfaction > box.floor else "end"
            add(_Box(box.low, effort - 1, box.floor, satisfaction, left))
            add(_Box(probe, box.high, satisfaction, box.ceiling, right))
    return Population.of(graph, np.array(list(found.values()))).best().releases


class _Program:
    """The 0-1 program of a graph, in units that make its numbers as small as they can be."""

    def __init__(self, search: Search, graph: Graph) -> None:
        from scipy.optimize import LinearConstraint
        from scipy.sparse import coo_array

        self._search, self.status = search, (0.0, "starting")
        unit = max(int(np.gcd.reduce(graph.effort)), 1)
        self.effort, self.budget = graph.effort // unit, graph.budget // unit
        self.satisfaction = graph.satisfaction // max(np.gcd.reduce(graph.satisfaction), 1)
        if max(self.effort.max(), self.satisfaction.max()) > LARGEST_COEFFICIENT:
            raise TooHard(
                "milp cannot prove a front when numbers have more than 8 significant digits. "
                "Round them, or use 'elimination' or 'banded'"
            )
        # An implication is x_child − x_parent ≤ 0, and an exclusion x_a + x_b ≤ 1.
        node, source, wanted = graph.gates
        rows = np.tile(np.arange(len(node)), 2)
        signs = np.r_[np.ones(len(node)), np.where(wanted, -1.0, 1.0)]
        matrix = coo_array((signs, (rows, np.r_[node, source])), shape=(len(node), len(graph)))
        self._interactions = (
            [LinearConstraint(matrix.tocsr(), ub=1.0 - wanted)] if len(node) else []
        )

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
        largest = satisfaction * int(self.satisfaction.max()) + effort * int(self.effort.max())
        return largest <= _LARGEST_WEIGHTED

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
                raise TooHard(f"HiGHS failed ({solution.message}). Use 'elimination' or 'banded'")
            self._search.evaluations += 1
            release: NDArray[np.bool_] = solution.x > 0.5
            if all(row @ release <= bound for row, bound in limits):
                if objective @ release - solution.mip_dual_bound < 1 - 1e-6:
                    return release
                raise TooHard(
                    "HiGHS is too imprecise for these numbers. Round them, or use 'banded'"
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
            return interruptibly(solve)
