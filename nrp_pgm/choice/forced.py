"""The front of the releases that grant some wishes, by way of a smaller problem."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.choice.wishes import Wishes
from nrp_pgm.front import Front, Population
from nrp_pgm.front.population import unpack
from nrp_pgm.problem import Effect, Problem, Requirement
from nrp_pgm.problem.graph import Integers, Releases
from nrp_pgm.problem.numbers import LARGEST_TOTAL
from nrp_pgm.problem.requirement import LINKS
from nrp_pgm.runs import Interrupted
from nrp_pgm.runtime.limits import Limits, Progress
from nrp_pgm.solvers import solve

_CELLS_AT_ONCE = 2**24
_LEAST_SECONDS = 1e-9  # a time limit must be above 0


@dataclass(frozen=True)
class Solver:
    """Exact fronts, which all share one time limit."""

    limits: Limits
    progress: Progress | None = None

    def front(self, wishes: Wishes, reach: int, tilt: Integers | None = None) -> Front:
        """The front under some wishes, up to an effort in the graph's units, whatever the budget.

        It always reaches the cheapest such release. Of several releases on one point, it has one
        with the largest sum of `tilt`, which holds a whole number for each requirement.
        """
        problem = wishes.problem.with_budget(None)
        bare = np.array([[ids[0] in wishes.inside for ids in problem.graph.members]])
        if not wishes.free:
            return Front.of(problem, bare, proven=True)
        bare_effort = int(Population.of(problem.graph, bare).effort[0])
        rest = _rest(wishes, max(reach - bare_effort, 0), tilt)
        found = self._solve(rest)
        rows = _whole_releases(wishes, found)
        if not found.proven:  # it may hold no release that grants the wishes
            rows.append(np.packbits(bare, axis=1))
        return Front.of_packed(problem, np.concatenate(rows), found.proven)

    def _solve(self, problem: Problem) -> Front:
        seconds = self.limits.time_limit and max(self.limits.seconds_left, _LEAST_SECONDS)
        try:
            return solve(problem, "exact", time_limit=seconds, progress=self.progress).front
        except Interrupted:
            raise KeyboardInterrupt from None  # its front is not one of the user's problem


def largest_tilt(problem: Problem) -> int:
    """The sum of a tilt up to which the smaller problem's totals stay exact."""
    in_effects = {id for effect in problem.effects for id in effect.when}
    return LARGEST_TOTAL // (_bonus(problem) * (len(in_effects) + 1)) - 2


def _bonus(problem: Problem) -> int:
    """More than any release's satisfaction."""
    graph = problem.graph
    return int(graph.satisfaction.sum()) + sum(abs(e.satisfaction) for e in graph.effects) + 1


def _rest(wishes: Wishes, room: int, tilt: Integers | None) -> Problem:
    """What is left to decide, in the graph's integer units, with `room` for more effort.

    A forced requirement stays only if an undecided effect needs it, as a saving may be larger than
    the rest of its set. It then gets a bonus that outweighs all else.
    """
    problem, figures = wishes.problem, wishes.problem.unlinked
    free = wishes.free
    effects = [
        (effect.when, joint)
        for k, (effect, joint) in enumerate(zip(problem.effects, figures.effects, strict=True))
        if k not in problem.never_applied
        and wishes.outside.isdisjoint(effect.when)
        and not free.isdisjoint(effect.when)
    ]
    kept = {id for when, _ in effects for id in when} - free

    tilts = [0] * len(problem) if tilt is None else tilt.tolist()
    unit = sum(tilts) + 1  # of satisfaction: no tilt can make up for one
    bonus = _bonus(problem)
    rows = zip(figures.effort.tolist(), figures.satisfaction.tolist(), tilts, strict=True)
    requirements = []
    for r, (effort, satisfaction, own_tilt) in zip(problem.requirements, rows, strict=True):
        if r.id in kept:
            requirements.append(Requirement(r.id, effort, (satisfaction + bonus) * unit))
            room += effort
        elif r.id in free:
            needs, with_it, rivals = ([o for o in getattr(r, link) if o in free] for link in LINKS)
            worth = satisfaction * unit + own_tilt
            requirements.append(
                Requirement(
                    r.id, effort, worth, requires=needs, together_with=with_it, excludes=rivals
                )
            )
    changes = [Effect(w, effort=j.effort, satisfaction=j.satisfaction * unit) for w, j in effects]
    return Problem(requirements, budget=room, name=problem.name, effects=changes)


def _whole_releases(wishes: Wishes, found: Front) -> list[NDArray[np.uint8]]:
    """The smaller problem's releases that grant the wishes, as packed rows of the whole one."""
    graph, part = wishes.problem.graph, found.problem.graph
    inside = np.array([ids[0] in wishes.inside for ids in graph.members])
    kept = [node for node, ids in enumerate(part.members) if ids[0] in wishes.inside]
    source = np.array([part.node_of.get(ids[0], -1) for ids in graph.members])
    free = source >= 0

    def whole(releases: Releases) -> Releases:
        granting = releases[releases[:, kept].all(axis=1)]
        return granting.take(source, axis=1) & free | inside

    step = max(1, _CELLS_AT_ONCE // len(graph))
    chunks = (found.packed[start : start + step] for start in range(0, len(found), step))
    return [np.packbits(whole(unpack(part, chunk)), axis=1) for chunk in chunks]
