"""A run's account of what it has evaluated. Every evaluation of every heuristic is counted here."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.evaluation.interactions import Interactions
from nrp_pgm.evaluation.repeats import REPEATS, Seen, are_new, byte_keys, keys_of, meet
from nrp_pgm.evaluation.tidy import tidied
from nrp_pgm.front import Population
from nrp_pgm.front.archive import Archive
from nrp_pgm.front.population import unpack
from nrp_pgm.problem import Graph, Problem, ProblemError
from nrp_pgm.problem.errors import unknown
from nrp_pgm.problem.graph import Integers, Releases
from nrp_pgm.runtime.limits import Limits

Packed = NDArray[np.uint8]

_PATIENCE = 20_000


class Exhausted(BaseException):
    """The run's evaluations or time are used up, or it has nothing new left.

    Like Ctrl-C it is no `Exception`, so that it passes a part's own error handling.
    """


class Log:
    """The releases that were evaluated in one generation, packed.

    Those that are evaluated by difference may be millions, so they are kept only `in_full`.
    """

    MOST_BYTES = 2**27

    def __init__(self, graph: Graph, in_full: bool) -> None:
        self.graph, self.in_full = graph, in_full
        self.is_complete = True
        self.nbytes = 0
        self._packed: list[Packed] = []
        self._handed_back: list[tuple[Packed, Integers, Integers]] = []

    def add(self, packed: Packed) -> None:
        self._packed.append(packed)
        self.nbytes += packed.nbytes

    def packed(self) -> Packed:
        if not self.is_complete:
            raise ProblemError(
                "a search by difference keeps a generation's offspring only in a run that is "
                f"stepped through or measured, and only up to {self.MOST_BYTES >> 20} MB of them"
            )
        return np.concatenate(self._packed or [np.zeros((0, 1), dtype=np.uint8)])

    def everything(self) -> Population:
        return Population.of(self.graph, unpack(self.graph, self.packed()))

    def new_call(self) -> None:
        """The next part is about to be called."""
        self._handed_back = []

    def hand_back(self, evaluated: Population) -> None:
        """That part has been told these totals."""
        packed = np.packbits(evaluated.releases, axis=1)
        self._handed_back.append((packed, evaluated.effort.copy(), evaluated.satisfaction.copy()))

    def handed_back(self) -> Population:
        """All that it has been told."""
        if not self._handed_back:
            return Population.of(self.graph, [])
        packed, effort, satisfaction = map(np.concatenate, zip(*self._handed_back, strict=True))
        return Population(unpack(self.graph, packed), effort, satisfaction)


class Tally:
    """Parts reach this through their `evaluate`.

    Args:
        problem: The problem that is being solved.
        limits: The run's limits on evaluations and time.
        rng: The run's generator, from which a repair takes its coins.
        tidy: Whether each release is tidied first.
        repeats: "skip" if a release that was evaluated before is not to count, or else "count".
        after_call: Called when a part's call for some evaluations has ended.
    """

    def __init__(
        self,
        problem: Problem,
        limits: Limits,
        rng: np.random.Generator,
        tidy: bool = False,
        repeats: str = "count",
        after_call: Callable[[], None] = lambda: None,
    ) -> None:
        self.problem, self.limits, self.rng, self.tidy = problem, limits, rng, tidy
        self._after_call = after_call
        if not isinstance(repeats, str) or repeats not in REPEATS:
            raise unknown("way to treat repeats", repeats, REPEATS)
        self.skips_repeats = repeats == "skip"
        self.seen = Seen.empty(keeps_all=self.skips_repeats)
        self.count = 0
        self.fruitless = 0  # repeats that were skipped since the last new release
        self.notes: list[str] = []
        self.archive: Archive | None = None  # once `keep_archive` has been called
        self.log: Log | None = None  # once `new_log` has been called
        self._amounts = [(array, array.copy()) for array in _amounts_of(problem)]

    def allowance(self, wanted: int) -> int:
        """How many of `wanted` further evaluations may be made."""
        return self.limits.allowance(wanted, self.count)

    @property
    def is_dry(self) -> bool:
        """Whether so many repeats have come in a row that nothing new seems to be left."""
        return self.fruitless >= max(_PATIENCE, self.count // 10)

    def evaluate(
        self, rows: Releases, interactions: Interactions, most: int | None = None
    ) -> Population:
        """Count the rows that are allowed, or `most`, and give their totals on the problem's graph.

        The rows are on the graph of `interactions`. One that is discarded there counts too.
        """
        population, counts, _ = self._evaluate(
            rows, interactions, len(rows) if most is None else most
        )
        return population[counts] if self.skips_repeats else population

    def for_a_part(self, rows: Releases, interactions: Interactions) -> Population:
        """The same on the rows' own graph, with any repeats too. It may end the run."""
        population, _, taken = self._evaluate(rows, interactions, len(rows))
        self.end_call(population)
        if taken < len(rows) or self.is_dry:
            raise Exhausted
        return interactions.for_model(population)

    def are_new(self, rows: Releases, graph: Graph) -> NDArray[np.bool_]:
        """Whether the run has yet to meet each. They all are, unless it skips repeats."""
        if not self.skips_repeats:
            return np.ones(len(rows), dtype=np.bool_)
        return are_new(self.seen, self._keys(np.packbits(rows, axis=1), graph))

    def add(self, counted: int, met: int) -> None:
        """So many evaluations, out of so many releases."""
        self.count += counted
        self.fruitless = 0 if counted else self.fruitless + met

    def end_call(self, handed_back: Population) -> None:
        """A part's call for some evaluations has ended, and it is told these."""
        if self.log is not None:
            self.log.hand_back(handed_back)
        self._after_call()

    def tidied(self, releases: Releases) -> Releases:
        return tidied(self.problem.graph, releases) if self.tidy else releases

    def keep_archive(self) -> Archive:
        """The archive, which is kept from the first call of this on."""
        if self.archive is None:
            self.archive = Archive(self.problem)
        return self.archive

    def new_log(self, in_full: bool) -> Log:
        self.log = Log(self.problem.graph, in_full)
        return self.log

    def check_amounts(self) -> None:
        """After a user's code has run. Had it changed the graph, every later total would be off."""
        if any(array.tobytes() != kept.tobytes() for array, kept in self._amounts):
            for array, kept in self._amounts:
                array[...] = kept
            raise ProblemError(
                "it changed the problem's own amounts, such as graph.effort; change a copy()"
            )

    def _evaluate(
        self, rows: Releases, interactions: Interactions, most: int
    ) -> tuple[Population, NDArray[np.bool_], int]:
        """The releases, whether each one counted, and how many of the rows they came from."""
        graph, most = self.problem.graph, self.allowance(most)
        rows = (rows if self.skips_repeats else rows[:most]).copy()  # the caller may change its own
        feasible, is_kept = interactions.made_feasible(rows, self.rng)
        releases = self.tidied(feasible)
        packed = np.packbits(releases, axis=1)
        keys = own_keys = self._keys(packed, graph)
        if is_kept is not None or (self.skips_repeats and releases is not rows):
            own_keys = self._keys(np.packbits(rows, axis=1), interactions.graph)
        if is_kept is not None:  # a sample that is discarded stands for itself
            keys, kept_keys = own_keys.copy(), keys
            keys[is_kept] = kept_keys

        self.seen = self.seen.with_room(2 * len(keys))
        counts = meet(self.seen, keys, most)
        taken = len(counts)
        self.add(int(np.count_nonzero(counts)), taken)
        if self.skips_repeats:  # so that `are_new` knows a sample before its repair, too
            meet(self.seen, own_keys[:taken], taken)
        counts = counts if is_kept is None else counts[is_kept[:taken]]

        population = Population.of(graph, releases[: len(counts)])
        if self.archive is not None:
            self.archive.add(population)
        if self.log is not None:
            self.log.add(packed[: len(counts)][counts] if self.skips_repeats else packed)
        return population, counts, taken

    def _keys(self, packed: Packed, graph: Graph) -> Integers:
        return keys_of(packed, byte_keys(graph, self.problem.unlinked))


def _amounts_of(problem: Problem) -> list[Integers]:
    arrays = []
    for graph in (problem.graph, problem.unlinked):
        arrays += [graph.effort, graph.satisfaction]
        arrays += [graph.joints.effort, graph.joints.satisfaction] if graph.effects else []
        arrays += [graph.capacities.uses, graph.capacities.most] if graph.capacities else []
    return arrays
