"""The one evaluator: every heuristic learns the totals of a release from it, and is counted."""

from typing import Any

from nrp_pgm.front.archive import Archive
from nrp_pgm.front.population import Population
from nrp_pgm.front.releases import as_releases
from nrp_pgm.problem import Problem
from nrp_pgm.problem.graph import Releases
from nrp_pgm.runtime.limits import Limits


class Exhausted(BaseException):
    """The run's evaluations or time are used up.

    Like Ctrl-C it is no `Exception`, so that it passes a part's own error handling.
    """


class Evaluator:
    """Counts evaluations, enforces the limits, and keeps the archive if one is wanted."""

    def __init__(self, problem: Problem, limits: Limits, archive: bool = True) -> None:
        self.problem, self.graph, self.limits = problem, problem.graph, limits
        self.count = 0
        self.archive = Archive(problem) if archive else None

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

    def batch(self, releases: Releases, discarded: int = 0) -> Population:
        """Evaluate releases that are known to be within the allowance, whatever the time.

        `discarded` more were sampled with them and broke an interaction. They count too.
        """
        population = Population.of(self.graph, releases)
        self.count += len(population) + discarded
        if self.archive is not None:
            self.archive.add(population)
        return population
