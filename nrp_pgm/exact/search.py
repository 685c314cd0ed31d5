"""What all exact methods share: limits, counts, progress and stopping early."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from nrp_pgm.problem import Graph, Problem, ProblemError
from nrp_pgm.problem.graph import Integers
from nrp_pgm.runtime.limits import Limits, Progress

# For some rising efforts, a satisfaction that no release within each of them can pass
Ceilings = Callable[[Integers], Integers]
Method = TypeVar("Method", bound=Callable[..., Any])


class TooHard(ProblemError):
    """A method cannot finish on this problem. The message names one that can."""


def flat_ceiling(effort: int, satisfaction: int, efforts: Integers) -> Integers:
    """The ceilings that a bound within one effort gives."""
    return np.where(efforts <= effort, satisfaction, np.iinfo(np.int64).max)


def keeps_capacities(method: Method) -> Method:
    """Mark a method that keeps the capacities. `solve` gives no other a problem that has any."""
    vars(method)["keeps_capacities"] = True
    return method


class OnlyGraph(Problem):
    """A part or a relaxation of a problem, for the exact methods, which read only its graph."""

    def __init__(self, graph: Graph) -> None:
        self._set(graph=graph)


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
