"""Exact fronts by minimum cuts. A wide graph is narrow near any one part of its front.

    find the convex hull by minimum cuts; its vertices start the known front
    while some edge of a hull is above the known front:
        take the edge that is furthest above it
        need = how far beneath the edge a new point could be
        fix each node, and merge each link, whose other choice costs more than the need
        if what is left, the core, is narrow:  eliminate on it, which finds every new point
        else:  fix one node in, then out, and find the hull of each branch

Hull. At a price ρ, the release with the largest ρ·satisfaction − effort is a maximum-weight
closure, which is one minimum cut. A set of nodes is cut at its own ratio until nothing splits off.
It is then a *block*, and one edge of the hull.

Core. A few short augmenting paths show whether a node's other choice falls short of the edge by
more than the need. Work that only one request needs is merged with it at once.

Elimination. It drops every entry that falls short by more than the need, so its tables are sparse.
At first the known front is poor, so it starts with a smaller allowance, and raises that.

Branching. Past a width of 14, or when the tables grow large, it takes the node of the block with
the largest (losses among its ancestors) × (gains among its descendants).

A gain or a saving is a child of its set. An exclusion, a loss or an extra cost enters the bound by
a Lagrange multiplier, and is a hard rule in the core.

Totals are exact integers. Flows are integers too, scaled anew in each branch so that they cannot
overflow, and the need has a margin for their rounding.

Its parts are in `cuts`, which only a run that uses them imports.
"""

from __future__ import annotations

import math
import weakref
from functools import partial
from typing import TYPE_CHECKING

from nrp_pgm.exact.elimination import MOST_RELEASE_BYTES, Planner
from nrp_pgm.exact.search import Ceilings, Search
from nrp_pgm.front import Front
from nrp_pgm.problem import Graph, Problem

if TYPE_CHECKING:
    from nrp_pgm.exact.cuts.branching import Tree

# Points × nodes that a front may keep if it is cut short, for each second of its search. Checking
# its releases then takes a small part of that time.
_CELLS_A_SECOND = 2**26


def min_cut(search: Search) -> Front:
    cutting = Cutting(search)
    cutting.run()
    return cutting.front()


class Cutting:
    """A run of min-cut, which can pause.

    It proves the points from the best one within `lowest_effort`, in the graph's integer units, up
    to the budget. Earlier points are feasible and no more, so then the front is not `proven` even
    when the search is `complete`. The ceilings hold at every effort.
    """

    def __init__(self, search: Search, lowest_effort: int = 0) -> None:
        from nrp_pgm.exact.cuts.branching import Tree

        self._is_whole = lowest_effort == 0
        if self._is_whole and not search.is_limited:
            Planner(search.problem.graph).check_front_fits()
        self._search = search
        most_vertices = _CELLS_A_SECOND / len(search.problem.graph)
        # The search keeps the tree for its ceilings. A circle would hold its memory too long.
        pause = partial(Search.pause, weakref.proxy(search))
        self._tree = Tree(search.problem, lowest_effort, pause, most_vertices)
        with search.stoppable():
            self._tree.start()
        if self._tree.has_hull:
            search.bounds.append(self._tree.ceilings)

    def run(self, steps: float = math.inf) -> bool:
        """Go on for some steps. Returns whether that was the end, by proof or by a limit."""
        search, tree = self._search, self._tree
        with search.stoppable():
            while tree.tasks and search.complete:
                if steps <= 0:
                    return False
                words = f"{len(tree.known):,} points, {len(tree.tasks):,} ranges open"
                search.checkpoint(tree.share_proven() if search.progress else None, words)
                tree.step()
                search.evaluations += 1
                steps -= 1
                if tree.tasks and tree.known.nbytes > MOST_RELEASE_BYTES:
                    search.stop = "memory"
        return True

    def front(self) -> Front:
        search, tree = self._search, self._tree
        plural = "" if tree.branchings == 1 else "s"
        search.notes.append(f"min-cut with {tree.branchings:,} branching{plural}")
        most_points = None
        if search.stop in ("time limit", "interrupted"):
            cells = _CELLS_A_SECOND * max(search.limits.seconds, 1)
            most_points = math.ceil(cells / len(search.problem.graph))
        return tree.known.front(search.complete and self._is_whole, most_points)


def hull(problem: Problem) -> Front:
    """The releases at the vertices of the front's convex hull, within the budget.

    With exclusions, losses or extra costs, they are feasible releases near those vertices.
    With capacities, they are those of the hull without them that fit.
    """
    return started(problem).known.front()


def hull_ceilings(problem: Problem) -> Ceilings:
    """Those of the convex hull, which is found only when they are asked for."""
    return lambda efforts: started(problem).ceilings(efforts)


def start_by_prices(search: Search, effort: int) -> None:
    """Give a search good releases up to an effort, and a bound within it. Both keep capacities."""
    from nrp_pgm.exact.cuts import priced

    priced.start(search, effort)


def tangle(graph: Graph) -> int:
    """How far from a tree the worst block within the budget is. The search grows with it."""
    from nrp_pgm.exact.cuts.hull import PieceHull
    from nrp_pgm.exact.cuts.piece import Piece

    return PieceHull(Piece.of(graph), 0, graph.budget).tangle()


def started(problem: Problem) -> Tree:
    """A search that has the hull, and nothing more yet."""
    from nrp_pgm.exact.cuts.branching import Tree

    tree = Tree(problem)
    tree.start()
    return tree
