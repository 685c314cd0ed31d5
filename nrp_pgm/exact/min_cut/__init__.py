"""Exact fronts by minimum cuts. A wide graph is narrow near any one part of its front.

    piece    the problem, as nodes get fixed and merged
    flow     flows, and the bound and the gap that they give
    hull     the convex hull of a piece
    known    the front so far
    edge     the need: how large a gap a new point can have
    core     the nodes that are still open within that gap, and the one to branch on
    tables   variable elimination on a core, in an `order`
    tree     the search

Those modules are imported only by a run that uses them.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from nrp_pgm.exact.elimination import MOST_RELEASE_BYTES, Planner
from nrp_pgm.exact.search import Search
from nrp_pgm.front import Front
from nrp_pgm.problem import Problem

if TYPE_CHECKING:
    from nrp_pgm.exact.min_cut.tree import Tree


def min_cut(search: Search) -> Front:
    from nrp_pgm.exact.min_cut.tree import Tree

    problem = search.problem
    if not search.is_limited:
        Planner(problem.graph).check_front_fits()
    tree = None
    with search.stoppable():
        tree = Tree(problem)
        search.ceilings = tree.ceilings
        while tree.tasks and tree.known.size <= MOST_RELEASE_BYTES:
            words = f"{len(tree.known):,} points, {len(tree.tasks):,} ranges open"
            search.checkpoint(tree.share_proven() if search.progress else None, words)
            tree.step()
            search.evaluations += 1
        if tree.tasks:
            search.stop = "memory"
    if tree is None:
        return Front.of(problem, np.zeros((1, len(problem.graph)), dtype=np.bool_))
    search.notes.append(
        f"min-cut, with {tree.branchings:,} branching{'s' * (tree.branchings != 1)}"
    )
    return tree.known.front(proven=search.complete)


def hull(problem: Problem) -> Front:
    """The releases at the vertices of the front's convex hull, within the budget.

    With exclusions, losses or extra costs, they are feasible releases near those vertices.
    """
    return sketch(problem).known.front()


def sketch(problem: Problem) -> Tree:
    from nrp_pgm.exact.min_cut.tree import Tree

    tree = Tree(problem)
    tree.sketch()
    return tree
