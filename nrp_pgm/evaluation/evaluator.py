"""The one `evaluate`: every heuristic learns the totals of a release from it, and is counted."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from nrp_pgm.evaluation.difference.coins import Circuit
from nrp_pgm.evaluation.difference.ledger import Differences, Ledger
from nrp_pgm.evaluation.difference.reserve import Reserve, Starts
from nrp_pgm.evaluation.difference.units import Units
from nrp_pgm.evaluation.interactions import Interactions
from nrp_pgm.evaluation.tidy import tidied
from nrp_pgm.front import Front, Population
from nrp_pgm.front.archive import Archive
from nrp_pgm.front.releases import as_releases
from nrp_pgm.problem import Graph, Problem, ProblemError
from nrp_pgm.problem.graph import Releases
from nrp_pgm.runtime.limits import Limits

_AT_ONCE = 2**15  # evaluations by difference, between two looks at the clock
_ROOM = 1024  # for new points, at the start of those


class Exhausted(BaseException):
    """The run's evaluations or time are used up.

    Like Ctrl-C it is no `Exception`, so that it passes a part's own error handling.
    """


class Evaluator:
    """The `evaluate` that a part or a whole algorithm is given. A run makes it.

    Attributes:
        problem: The problem that is being solved.
        count: The evaluations of the whole run so far.
        limits: The run's limits on evaluations and time.
        tidy: Whether each release is tidied first. The tidy one is then evaluated and returned.

    Example:
        >>> def two_releases(problem, evaluate, rng):
        ...     print(evaluate([set(), {"r1", "r5"}]), evaluate.count, len(evaluate.front))
        >>> run = nrp.solve(nrp.load("example"), two_releases)
        <Population of 2 releases> 2 2
    """

    def __init__(
        self, problem: Problem, limits: Limits, rng: np.random.Generator, tidy: bool = False
    ) -> None:
        self.problem = problem
        self.limits = limits
        self.tidy = tidy
        self.count = 0
        self.notes: list[str] = []
        self.archive: Archive | None = None  # once `keep_archive` has been called
        self.reserve = Reserve.of(problem.graph)
        self._differences: Differences | None = None  # once `by_difference` has been called
        self._circuits: dict[bool, Circuit] = {}  # likewise, for `by_coins`
        # The run sets these two for the caller: how its releases are read, and who hears of them.
        self.interactions = Interactions(problem, "graph")
        self.listener: Callable[[Population], None] = lambda _: None
        self.recorder: Callable[[Any], None] | None = None  # of a whole algorithm's models
        self._rng = rng

    @property
    def graph(self) -> Graph:
        """The graph whose nodes are the columns of the caller's releases."""
        return self.interactions.graph

    @property
    def front(self) -> Front:
        """The front of all that has been evaluated."""
        return self.keep_archive().front()

    @property
    def has_gone_by_difference(self) -> bool:
        """Whether `by_difference` or `by_coins` has been called."""
        return self._differences is not None or bool(self._circuits)

    def __call__(self, releases: Any) -> Population:
        """Count some releases, and work out their totals.

        When the run's evaluations or time are used up, this does not return: it ends the run,
        after evaluating as many as were still allowed.

        Args:
            releases: Rows of zeros and ones, a DataFrame or sets of ids.

        Returns:
            The releases with their totals, those that do not fit included. To leave those
            out, ask it for `fitting(evaluate.graph)`.
        """
        rows = as_releases(self.graph, releases)
        if self.limits.reached(self.count):
            raise Exhausted
        return self.charge(rows)

    def note(self, text: str) -> None:
        """Add a remark to the result's `notes`, such as an advantage that the search has had."""
        if text not in self.notes:
            self.notes.append(text)

    def record(self, model: Any) -> None:
        """Keep a whole algorithm's model for the history, as the source of what it evaluates next.

        Args:
            model: Whatever an estimator may return. It is copied.

        Example:
            >>> def sample_once(problem, evaluate, rng):
            ...     model = nrp.Network(problem, 0.3)
            ...     evaluate.record(model)
            ...     evaluate(model.draw(100, rng))
            >>> nrp.solve(nrp.load("demo"), sample_once, seed=1).model
            <Network of 55 nodes>
        """
        if self.recorder is None:
            raise ProblemError(
                "evaluate.record is for a whole algorithm; an EDA records its models by itself"
            )
        self.recorder(model)

    def allowance(self, wanted: int) -> int:
        """How many of `wanted` further evaluations may be made."""
        return self.limits.allowance(wanted, self.count)

    def charge(self, releases: Releases) -> Population:
        """Evaluate rows as a call does, whatever the time."""
        allowed = releases[: self.allowance(len(releases))]
        population = self.batch(allowed.copy())  # the caller may go on to change its array
        self.listener(population)
        if len(allowed) < len(releases):
            raise Exhausted
        return self.interactions.for_model(population)

    def batch(self, sampled: Releases) -> Population:
        """Evaluate rows that are within the allowance, and return them on the problem's graph.

        One that is discarded for breaking an interaction counts too.
        """
        return self._counted(self.interactions.made_feasible(sampled, self._rng), len(sampled))

    def tidied(self, releases: Releases) -> Releases:
        return tidied(self.problem.graph, releases) if self.tidy else releases

    def keep_archive(self) -> Archive:
        """The archive, which is kept from the first call of this on."""
        if self.archive is None:
            self.archive = Archive(self.problem)
        return self.archive

    def by_difference(self) -> tuple[Archive, Differences]:
        """Get ready for a kernel that starts from archived releases, and changes a draft.

        It needs a release at every effort, so the first call may evaluate the empty one.
        """
        archive = self.keep_archive()
        if self._differences is None:
            if len(archive) == 0 or archive.effort[0] > 0:
                if self.limits.reached(self.count):
                    raise Exhausted
                self._counted(np.zeros((1, len(self.problem.graph)), dtype=np.bool_), 1)
            self._differences = Differences(Units.of(self.problem.graph, self.tidy))
        return archive, self._differences

    def by_coins(self, draws_work: bool) -> Circuit:
        """Get ready for a kernel that turns the coins of a children-first network.

        Args:
            draws_work: Whether other nodes than the wants have coins.
        """
        if draws_work not in self._circuits:
            self._circuits[draws_work] = Circuit(self.problem.graph, self.tidy, draws_work)
        return self._circuits[draws_work]

    def starts(self, size: int, rng: np.random.Generator) -> Starts | None:
        """Where a search by difference should go on under capacities: the archive and `reserve`.

        None for a problem without capacities, and until the archive has a release.
        """
        graph, archive = self.problem.graph, self.keep_archive()
        if not graph.capacities or len(archive) == 0:
            return None
        return self.reserve.starts(graph, archive, size, rng)

    @contextmanager
    def ledger(self, differences: Differences) -> Iterator[Ledger]:
        """The ledger for one call of either kind of kernel, whose evaluations are then counted."""
        archive = self.keep_archive()
        stairs = archive.with_room(_ROOM)
        ledger = differences.ledger(stairs, self.reserve, self.allowance(_AT_ONCE))
        try:
            yield ledger
        finally:
            self.count += ledger.evaluations

    def _counted(self, releases: Releases, evaluations: int) -> Population:
        population = Population.of(self.problem.graph, self.tidied(releases))
        self.count += evaluations
        if self.archive is not None:
            self.archive.add(population)
        return population
