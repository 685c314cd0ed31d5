"""The right method for a problem without capacities.

It is `elimination` where that is sure to be quick, and otherwise `min-cut`. Past 5,000 nodes,
`min-cut` always begins. Once it has done as much work as `elimination` or `milp` is expected to
need, that method takes over. Work is counted in steps, and never by the clock.

Where exclusions and losses are dense, the front of `min-cut` stays poor for a long time. So on up
to 5,000 nodes, other releases are found first, in case the run is cut short: those of 300,000
evaluations of `pull`, and a last point from HiGHS.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from nrp_pgm.exact.difficulty import Difficulty
from nrp_pgm.exact.elimination import eliminate_all
from nrp_pgm.exact.milp import milp
from nrp_pgm.exact.min_cut import Cutting, hull
from nrp_pgm.exact.program import Program
from nrp_pgm.exact.search import Search, TooHard
from nrp_pgm.front import Front

_FIRST_STEPS = 20  # of min-cut on a large graph, before another method is thought of
_LOOK_AHEAD_NODES = 100  # of HiGHS's tree


def automatic(search: Search, is_patient: bool = True, lowest_effort: int = 0) -> Front:
    """Unless it `is_patient`, the handover to elimination leaves the overhead out of account.

    Min-cut proves no point before the best one within `lowest_effort`.
    """
    graph = search.problem.graph
    difficulty = Difficulty(graph, pause=search.pause)
    is_narrow = False
    with search.stoppable():
        is_narrow = difficulty.is_narrow
    if is_narrow:
        with _unless_too_hard(search, difficulty):
            front = eliminate_all(search, difficulty.components)
            return front if front.proven else search.best_known(front, hull(search.problem))
    cutting = Cutting(search, lowest_effort)
    fallback = None
    if not (is_narrow or cutting.run(steps=_FIRST_STEPS * difficulty.is_large)):
        with search.stoppable():
            if difficulty.is_conflicted and not difficulty.is_large:
                _look_ahead(search)
            fallback = difficulty.fallback
    if fallback:
        method, cost = fallback
        if method == "elimination" and is_patient:
            cost += difficulty.overhead
        if not cutting.run(steps=cost / difficulty.step_cost):
            with _unless_too_hard(search, difficulty):
                search.notes.append(f"{method} took over from min-cut")
                if method == "milp":
                    front = milp(search)
                else:
                    front = eliminate_all(search, difficulty.components)
                return front if front.proven else search.best_known(front, cutting.front())
    cutting.run()
    front = cutting.front()
    return front if front.proven else search.best_known(front)


def _look_ahead(search: Search) -> None:
    """Among dense conflicts min-cut's front stays poor for long, so get other releases in hand.

    A heuristic spreads them. HiGHS adds the last point, which is the hardest to find, and a bound.
    """
    if search.scout:
        search.in_hand.append(search.scout(search))
    program = Program(search)
    program.most_nodes = _LOOK_AHEAD_NODES
    program.roughly_within(program.budget, seconds=(search.limits.time_limit or math.inf) / 2)


@contextmanager
def _unless_too_hard(search: Search, difficulty: Difficulty) -> Iterator[None]:
    """Min-cut goes on where another method gives up; but not towards a front that is too large."""
    try:
        yield
    except TooHard:
        if not search.is_limited and difficulty.is_too_large(times=1 / 4):
            raise
