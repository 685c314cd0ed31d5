"""`exact`: the right method for each component, and how hard that will be."""

from nrp_pgm.exact.elimination import Plan, Planner, describe, eliminate_all
from nrp_pgm.exact.milp import milp_releases
from nrp_pgm.exact.search import Search, TooHard
from nrp_pgm.exact.sums import Sums
from nrp_pgm.front import Front
from nrp_pgm.problem import Graph

_CHEAP_COST = 3e9  # of elimination: a few seconds at most
_MILP_COST = 1e6  # for each point and node, in the units of elimination's cost
_MOST_MILP_WORK = 2e6  # points × nodes: an hour or so


class Difficulty(Planner):
    """Which components to eliminate and which to leave to the MILP, and what that will take."""

    def __init__(self, graph: Graph) -> None:
        super().__init__(graph)
        self.narrow = [plan for plan in self.plans if _prefers_elimination(plan)]
        self.wide = [plan for plan in self.plans if not _prefers_elimination(plan)]

    @property
    def is_cheap(self) -> bool:
        cost = sum(plan.cost for plan in self.narrow) + self.cost_of_combining
        return not self.wide and cost <= _CHEAP_COST

    @property
    def is_affordable(self) -> bool:
        work = sum(plan.points * len(plan.nodes) for plan in self.wide)
        return self.front_fits and work <= _MOST_MILP_WORK

    @property
    def methods(self) -> str:
        """What `exact` chooses."""
        chosen = [describe(self.narrow)] if self.narrow else []
        chosen += [f"milp on a wide component of {len(plan.nodes):,} nodes" for plan in self.wide]
        return "; ".join(chosen)

    def __str__(self) -> str:
        if not self.front_fits:
            return f"too large to hold: up to {self.points:,.0f} points"
        if self.wide:
            verdict = (
                "hard: expect minutes" if self.is_affordable else "very hard: give a time limit"
            )
        else:
            verdict = (
                "easy: a few seconds at most" if self.is_cheap else "moderate: seconds to minutes"
            )
        return f"{verdict}, by {self.methods}"


def _prefers_elimination(plan: Plan) -> bool:
    by_milp = plan.points * len(plan.nodes) * _MILP_COST
    return plan.is_affordable and plan.cost <= max(_CHEAP_COST, by_milp)


def advice(graph: Graph) -> str:
    """The method to use in place of one that cannot finish."""
    if Difficulty(graph).is_affordable:
        return "Use 'exact', which can"
    return "Use 'milp' with a time limit, for part of the exact front"


def automatic(search: Search) -> Front:
    graph, limits = search.problem.graph, search.limits
    difficulty = Difficulty(graph)
    difficulty.check_front_fits()
    if not difficulty.is_affordable and not (limits.time_limit or limits.evaluations):
        raise TooHard(
            f"the exact front would take hours ({difficulty.methods}). Give a time limit for a "
            "part of it, use 'milp' to let it run, or use 'banded' for an approximation"
        )
    search.notes.append(difficulty.methods)
    sums = Sums(search.problem)
    total = eliminate_all(search, sums, difficulty.narrow)
    # All wide components go into one program, so that a time limit leaves none of them out.
    if difficulty.wide and search.complete:
        nodes = sorted(node for plan in difficulty.wide for node in plan.nodes)
        total = sums.add_all(total, sums.part(nodes, milp_releases(search, graph.subgraph(nodes))))
    return sums.front(total, proven=search.complete)
