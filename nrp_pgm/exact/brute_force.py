"""Every subset of the nodes."""

from nrp_pgm.exact.decisions import MOST_NODES, walk
from nrp_pgm.exact.forecast import difficulty_of
from nrp_pgm.exact.search import Search, TooHard, keeps_capacities
from nrp_pgm.front import Front


@keeps_capacities
def brute_force(search: Search) -> Front:
    graph = search.problem.graph
    size = 2 ** (len(graph) + 1) - 1
    if size > MOST_NODES:
        raise TooHard(
            f"brute-force cannot finish: there are 2^{len(graph)} subsets. "
            + difficulty_of(graph).advice()
        )
    releases = walk(search, graph, prune=False, size=size).releases
    return Front.of(search.problem, releases, proven=search.complete)
