"""What all exact methods share: limits, counts, progress and stopping early."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from nrp_pgm.front import Front
from nrp_pgm.front.indicators import area
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.problem.graph import Integers
from nrp_pgm.problem.numbers import Number, plain
from nrp_pgm.runtime.limits import Limits, Progress

# For some rising efforts, a satisfaction that no release within each of them can pass
Ceilings = Callable[[Integers], Integers]

_STRIPS = 2**15  # of effort, in which the area under the ceilings is summed


class TooHard(ProblemError):
    """A method cannot finish on this problem. The message names one that can."""


class _Stopped(Exception):
    pass


@dataclass
class Search:
    """One run of an exact method. `stop` stays "complete" unless something cuts it short."""

    problem: Problem
    limits: Limits = field(default_factory=Limits)
    progress: Progress | None = None
    stop: str = "complete"
    evaluations: int = 0  # complete releases that were looked at
    nodes: int | None = None
    notes: list[str] = field(default_factory=list)
    ceilings: Ceilings | None = None  # if the method knows better ones than the convex hull

    @property
    def is_limited(self) -> bool:
        return self.limits.time_limit is not None or self.limits.evaluations is not None

    @property
    def complete(self) -> bool:
        return self.stop == "complete"

    def hypervolume_bound(self, front: Front) -> Number:
        """What the exact hypervolume cannot exceed, given the front that the method returned."""
        if front.proven:
            return front.hypervolume()
        graph = self.problem.graph
        # A strip is as high as the ceiling at its last effort. The last one runs on to the limit.
        even = [graph.budget * strip // _STRIPS for strip in range(_STRIPS + 1)]
        starts = np.union1d(even, front.effort)
        lasts = np.append(starts[1:] - 1, graph.budget)
        heights = (self.ceilings or self.hull_ceilings)(lasts)
        under = area(starts, heights, self.problem.limit * graph.effort_scale)
        bound = Fraction(under, graph.effort_scale * graph.satisfaction_scale)
        return plain(bound) if plain(bound) >= bound else math.nextafter(bound, math.inf)

    def hull_ceilings(self, efforts: Integers) -> Integers:
        from nrp_pgm.exact.min_cut import started

        return started(self.problem).ceilings(efforts)

    def checkpoint(self, done: float | None, words: str) -> None:
        """Call before more work: reports progress, and leaves `stoppable` at a limit."""
        if reached := self.limits.reached(self.evaluations):
            self.stop = reached
            raise _Stopped
        if self.progress:
            self.progress(done, words)

    @contextmanager
    def stoppable(self) -> Iterator[None]:
        """A limit or Ctrl-C ends the block early, and the method returns what it has."""
        try:
            yield
        except _Stopped:
            pass
        except KeyboardInterrupt:
            self.stop = "interrupted"
