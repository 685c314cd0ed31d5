"""The one evaluator: every heuristic learns the totals of a release from it, and is counted."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from nrp_pgm.front.archive import Archive
from nrp_pgm.front.differences import Differences, Ledger
from nrp_pgm.front.population import Population
from nrp_pgm.front.releases import as_releases
from nrp_pgm.front.tidy import tidied
from nrp_pgm.front.units import Units
from nrp_pgm.problem import Problem
from nrp_pgm.problem.graph import Releases
from nrp_pgm.runtime.limits import Limits

_AT_ONCE = 2**15  # evaluations by difference, between two looks at the clock
_ROOM = 1024  # for new points, at the start of those


class Exhausted(BaseException):
    """The run's evaluations or time are used up.

    Like Ctrl-C it is no `Exception`, so that it passes a part's own error handling.
    """


class Evaluator:
    """Counts evaluations, enforces the limits, and keeps the archive if one is wanted.

    With `tidy`, each release is tidied first, and the tidy one is evaluated and returned.
    """

    def __init__(
        self, problem: Problem, limits: Limits, archive: bool = True, tidy: bool = False
    ) -> None:
        self.problem, self.graph, self.limits = problem, problem.graph, limits
        self.count, self.tidy = 0, tidy
        self.archive = Archive(problem) if archive else None
        self.differences: Differences | None = None  # once a sampler has asked for them

    def __call__(self, releases: Any) -> Population:
        """Releases in any of a sampler's forms, with their totals, even if over the budget.

        Past a limit it raises `Exhausted`, after evaluating as many as were still allowed.
        """
        rows = as_releases(self.graph, releases)
        population = self.batch(rows[: self.admit(len(rows))].copy())
        if len(population) < len(rows):
            raise Exhausted
        return population

    def allowance(self, wanted: int) -> int:
        """How many of `wanted` further evaluations may be made."""
        return self.limits.allowance(wanted, self.count)

    def admit(self, wanted: int) -> int:
        """The same, but raises `Exhausted` if none may be made or the time is up."""
        if self.limits.reached(self.count):
            raise Exhausted
        return self.allowance(wanted)

    def tidied(self, releases: Releases) -> Releases:
        return tidied(self.graph, releases) if self.tidy else releases

    def batch(self, releases: Releases, discarded: int = 0) -> Population:
        """Evaluate releases that are known to be within the allowance, whatever the time.

        `discarded` more were sampled with them and broke an interaction. They count too.
        """
        population = Population.of(self.graph, self.tidied(releases))
        self.count += len(population) + discarded
        if self.archive is not None:
            self.archive.add(population)
        return population

    def keep_archive(self) -> Archive:
        """From now on, for a search that needs one, whatever front the run is to return."""
        if self.archive is None:
            self.archive = Archive(self.problem)
        return self.archive

    def by_difference(self) -> tuple[Archive, Differences]:
        """Get ready for a kernel that starts from archived releases, and changes a draft.

        It needs a release at every effort, so the first call may evaluate the empty one.
        """
        archive = self.keep_archive()
        if self.differences is None:
            if 0 not in archive.effort[:1]:
                self(np.zeros((1, len(self.graph)), dtype=np.bool_))
            self.differences = Differences(Units.of(self.graph, self.tidy))
        return archive, self.differences

    @contextmanager
    def ledger(self) -> Iterator[Ledger]:
        """For one call of such a kernel, whose evaluations are then counted."""
        archive, differences = self.by_difference()
        ledger = differences.ledger(archive.with_room(_ROOM), self.allowance(_AT_ONCE))
        try:
            yield ledger
        finally:
            self.count += ledger.evaluations
