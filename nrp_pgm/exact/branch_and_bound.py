"""Decide each node in ancestral order, and drop what breaks an interaction or a limit."""

from nrp_pgm.exact.decisions import MOST_NODES, pruned_size, walk
from nrp_pgm.exact.forecast import difficulty_of
from nrp_pgm.exact.search import Search, TooHard, keeps_capacities
from nrp_pgm.front import Front


@keeps_capacities
def branch_and_bound(search: Search) -> Front:
    graph = search.problem.graph
    size = pruned_size(graph)
    if size > MOST_NODES:
        raise TooHard(
            f"branch-and-bound cannot finish: its tree has over {MOST_NODES:,.0f} nodes. "
            + difficulty_of(graph).advice()
        )
    releases = walk(search, graph, prune=True, size=size).releases
    return Front.of(search.problem, releases, proven=search.complete)
