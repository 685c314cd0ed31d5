"""As much of the front as a plan needs, and what to say if none of it is within the budget."""

from contextlib import suppress
from decimal import ROUND_CEILING, Context
from functools import partial

import numpy as np

from nrp_pgm.choice.forced import Found, Method, Rest, Solver, whole_front
from nrp_pgm.choice.wishes import Impossible, Wishes
from nrp_pgm.exact import TooHard
from nrp_pgm.exact.difficulty import Difficulty
from nrp_pgm.exact.end import end_of_front, end_with_capacities, most_with_capacities
from nrp_pgm.front import Front
from nrp_pgm.problem.numbers import Number, amount

NEXT_POINTS = 3

_MANY_POINTS = 10_000  # a front that is out of reach has far more


def front_past_budget(wishes: Wishes, by: str, solver: Solver) -> Found:
    """The front to the budget and a few points on. All of it may be far harder to find.

    Where even that is out of reach, and under capacities, a plan by satisfaction makes do with the
    front's end.
    """
    graph = wishes.problem.graph
    rest = Rest(wishes)
    if graph.capacities and by == "satisfaction" and rest.bare_effort <= graph.budget:
        end = partial(end_with_capacities, effort=rest.effort_here(graph.budget), count=NEXT_POINTS)
        return solver.solve(rest, graph.most_effort, end)
    efforts = graph.effort[graph.effort > 0]
    margin = 2 * NEXT_POINTS * (int(np.median(efforts)) if len(efforts) else 1)
    if graph.capacities:
        return _widened(solver, rest, margin, whole_front)
    difficulty = Difficulty(rest.up_to(graph.budget + margin).graph)
    if by != "satisfaction" or not difficulty.is_too_large(times=2):
        with suppress(TooHard):
            return _widened(solver, rest, margin, whole_front)
    method = whole_front
    if by == "satisfaction" and rest.bare_effort <= graph.budget:
        effort = rest.effort_here(graph.budget)
        is_crowded = bool(difficulty.crowded)
        method = partial(end_of_front, effort=effort, count=NEXT_POINTS, is_crowded=is_crowded)
    return _widened(solver, rest, graph.budget // _MANY_POINTS + 1, method)


def most_within_budget(wishes: Wishes, solver: Solver) -> tuple[int, int]:
    """The most satisfaction of a release that grants the wishes: at least, and at most."""
    rest, graph = Rest(wishes), wishes.problem.graph
    if graph.capacities and rest.bare_effort <= graph.budget:
        method = partial(most_with_capacities, effort=rest.effort_here(graph.budget))
        found = solver.solve(rest, graph.budget, method)
    else:
        found = front_past_budget(wishes, "satisfaction", solver)
    return int(found.front.attained(np.array([graph.budget]))[0]), found.bound


def _widened(solver: Solver, rest: Rest, margin: int, method: Method) -> Found:
    """Look ever further past the budget, until the next points are there."""
    graph = rest.wishes.problem.graph
    found = solver.solve(rest, graph.budget + margin, method)
    with suppress(TooHard):
        while (
            found.front.proven
            and found.front.effort[0] <= graph.budget < graph.most_effort - margin
            and np.count_nonzero(found.front.effort > graph.budget) < NEXT_POINTS
        ):
            margin *= 8
            further = solver.solve(rest, graph.budget + margin, method)
            if not further.front.proven:
                break
            found = further
    return found


def over_budget(wishes: Wishes, front: Front) -> Impossible:
    """The first point of the front is the cheapest way to grant the wishes, savings included."""
    problem = wishes.problem
    graph = problem.graph
    needed = _budget_for(int(front.effort[0]), graph.effort_scale)
    least = sum(graph.least_effort[list({graph.node_of[id] for id in wishes.inside})].tolist())
    wished, also = wishes.in_words(wishes.inside)
    if front.proven or least == front.effort[0]:
        cause = f"needs a budget of {needed}, not {problem.budget}{also}"
        return Impossible(f"a release with {wished} {cause}", needed)
    cause = f"fits a budget of {needed}, and none within {problem.budget} was found in time"
    return Impossible(f"a release with {wished} {cause}", needed, proven=False)


def _budget_for(effort: int, scale: int) -> Number:
    """The least budget that an effort fits. With decimals, a budget has 15 significant digits."""
    if effort % scale == 0:
        return effort // scale
    return amount(Context(prec=15, rounding=ROUND_CEILING).divide(effort, scale), "the budget")
