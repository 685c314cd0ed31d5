"""The optimal releases for a view that can do without them."""

from nrp_pgm.exact import TooHard
from nrp_pgm.exact.difficulty import Difficulty
from nrp_pgm.front import Front
from nrp_pgm.optimal.releases import OptimalReleases, count_releases, refuse_any_obstacle
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.runtime.limits import Progress

_CHEAP_SECONDS = 60  # in case the estimate is far out; the first count also compiles kernels


def optimal_or_reason(
    problem: Problem,
    wanted: OptimalReleases | bool | None,
    front: Front | None = None,
    progress: Progress | None = None,
) -> OptimalReleases | str:
    """The optimal releases, or why there are none. True insists, and None counts if it is cheap.

    `front` is the proven front, if it is at hand.
    """
    if isinstance(wanted, OptimalReleases):
        if wanted.front.problem != problem:
            raise ProblemError("the optimal releases are of another problem, or another budget")
        return wanted
    if not isinstance(wanted, bool | None):
        raise ProblemError(f"optimal must be what optimal_releases returns, not {wanted!r:.60}")
    if wanted is False:
        return "they were not asked for"
    if wanted:
        refuse_any_obstacle(problem)  # a view takes no time limit, so none is advised
        return count_releases(problem, front, None, progress)
    difficulty = Difficulty(problem.graph)
    if obstacle := difficulty.obstacle_to_counting():
        return f"they cannot be counted, as {obstacle}"
    if not difficulty.is_cheap:
        return "counting them may take minutes; --optimal, or optimal=True, insists"
    try:
        return count_releases(problem, front, _CHEAP_SECONDS, progress)
    except TooHard:
        return "counting them proved too hard to do in passing; --optimal, or optimal=True, insists"
