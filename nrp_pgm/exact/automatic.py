"""The right method for a problem without capacities."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from nrp_pgm.exact.difficulty import Difficulty
from nrp_pgm.exact.elimination import eliminate_all, elimination
from nrp_pgm.exact.milp import milp
from nrp_pgm.exact.min_cut import Cutting, hull
from nrp_pgm.exact.search import Search, TooHard
from nrp_pgm.front import Front

_FALLBACKS: dict[str, Callable[[Search], Front]] = {"elimination": elimination, "milp": milp}


def automatic(search: Search, is_patient: bool = True) -> Front:
    """Unless it `is_patient`, the handover to elimination leaves the overhead out of account."""
    difficulty = Difficulty(search.problem.graph)
    if difficulty.is_narrow:
        with _unless_too_hard(search, difficulty):
            front = eliminate_all(search, difficulty.components)
            return front if front.proven else _both(front, hull(search.problem))
    cutting = Cutting(search)
    if difficulty.fallback and not difficulty.is_narrow:
        method, cost = difficulty.fallback
        if method == "elimination" and is_patient:
            cost += difficulty.overhead
        if not cutting.run(steps=cost / difficulty.step_cost):
            with _unless_too_hard(search, difficulty):
                search.notes.append(f"{method} took over from min-cut")
                front = _FALLBACKS[method](search)
                return front if front.proven else _both(front, cutting.front())
    cutting.run()
    return cutting.front()


@contextmanager
def _unless_too_hard(search: Search, difficulty: Difficulty) -> Iterator[None]:
    """Min-cut goes on where another method gives up; but not towards a front that is too large."""
    try:
        yield
    except TooHard:
        if not search.is_limited and difficulty.is_too_large(times=1 / 4):
            raise


def _both(front: Front, other: Front) -> Front:
    return Front.of_packed(front.problem, np.concatenate((front.packed, other.packed)))
