"""A heuristic's run while it goes on: its tally, its history, and why it stops."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from nrp_pgm.evaluation import Evaluator
from nrp_pgm.evaluation.by_difference import ByDifference
from nrp_pgm.evaluation.interactions import Interactions
from nrp_pgm.evaluation.tally import Tally
from nrp_pgm.evaluation.tidy import Roles
from nrp_pgm.front import Front, Population
from nrp_pgm.front.indicators import area
from nrp_pgm.network import Model
from nrp_pgm.problem import Problem
from nrp_pgm.problem.numbers import share
from nrp_pgm.runs.generation import Generation, Watch
from nrp_pgm.runs.history import History, Snapshot
from nrp_pgm.runs.result import Interrupted, Result
from nrp_pgm.runs.settings import Settings, check_flag
from nrp_pgm.runtime import interrupts
from nrp_pgm.runtime.compiling import clock
from nrp_pgm.runtime.limits import Progress

NOTHING_NEW = "nothing new"

_NEARLY_NONE = 0.05  # of its evaluations are distinct, in a run that gets a note on its repeats
_ENOUGH = 5_000  # evaluations, for that
_CLEARLY_WORSE = 0.95  # of the best hypervolume that the run had
_OUTLINED = 2**17  # bytes of releases; past that, a search by difference records only the points


class Run:
    """With `archive`, its front is that of all that it evaluated, and else of its population."""

    def __init__(
        self,
        algorithm: str,
        problem: Problem,
        settings: Settings,
        seed: int,
        described: Callable[[], Mapping[str, Any]],
        archive: bool,
        tidy: bool,
        repeats: str,
        after_call: Callable[[], None] = lambda: None,
    ) -> None:
        self.algorithm, self.problem, self.settings, self.seed = algorithm, problem, settings, seed
        self.returns_archive = check_flag(archive, "archive")
        self.rng = np.random.default_rng(seed)
        tidy = check_flag(tidy, "tidy")
        self.tally = Tally(problem, settings.start(), self.rng, tidy, repeats, after_call)
        self.by_difference = ByDifference(self.tally)
        if archive:
            self.tally.keep_archive()
        self.history = History()
        self.last: Snapshot | None = None
        self.stop: str | None = None
        self.watch: Watch | None = None
        self._described = described
        self._seconds = 0.0
        self._unchanged = 0  # generations in a row

    def evaluator(
        self, interactions: Interactions, recorder: Callable[[Any], None] | None = None
    ) -> Evaluator:
        """The `evaluate` for a caller whose releases are on the graph of `interactions`."""
        return Evaluator(self.tally, self.by_difference, interactions, recorder)

    def start_clock(self) -> None:
        self.tally.limits = self.settings.start()

    def resize(self, settings: Settings) -> None:
        """Go on under other limits, on the same clock."""
        self.settings = settings
        self.tally.limits.evaluations = settings.evaluations

    def warn_if_nothing_to_tidy(self) -> None:
        if Roles.of(self.problem.graph).is_plain:
            cause = "this problem has no work without satisfaction, and nothing that is free"
            warn_idle(f"tidy={self.tally.tidy}", cause)

    def record(
        self,
        population: Population | None = None,
        model: Model | None = None,
        unchanged: bool = False,
        generation: int | None = None,
    ) -> Snapshot:
        """End a generation, by default the next one, and see whether that ends the run."""
        count, limits = self.tally.count, self.tally.limits
        if generation is None:
            generation = self.last.generation + 1 if self.last else 0
        snapshot = Snapshot(generation, count, self._front(population), model)
        self.history.record(snapshot)
        self.last, self._seconds = snapshot, limits.seconds
        self._unchanged = self._unchanged + 1 if unchanged else 0
        self.stop = self.settings.stop(limits, generation, count, self._unchanged)
        if self.stop == "evaluations" and generation == 0 and self.settings.population:
            cause = f"the first population used up all {count:,} evaluations"
            warn_idle("every part but the start", cause)
        self._show(snapshot, population)
        return snapshot

    def front_of(self, snapshot: Snapshot) -> Front:
        """With its releases, if the archive still has them."""
        if not snapshot.front.has_releases and snapshot.evaluations == self.tally.count:
            return self.tally.keep_archive().front()
        return snapshot.front

    def report(self, progress: Progress | None) -> None:
        if progress and (last := self.last):
            limits = self.tally.limits
            done = self.settings.share_done(limits, last.generation, last.evaluations)
            progress(done, f"generation {last.generation}")

    def finish(
        self, step: Callable[[], object], progress: Progress | None, watch: Watch | None = None
    ) -> Result:
        """Take steps until the run stops. Ctrl-C raises `Interrupted`, with the result so far."""
        self.watch = watch
        if watch:
            self.tally.new_log(in_full=True)
        with interrupts.deferred():
            try:
                while self.stop is None and not interrupts.pending():
                    step()
                    self.report(progress)
            except KeyboardInterrupt:
                raise Interrupted(replace(self.result(), stop="interrupted")) from None
            return unless_interrupted(self.result())

    def result(self) -> Result:
        """The run up to the last generation that was recorded."""
        tally = self.tally
        last = self.last or Snapshot(0, tally.count, tally.keep_archive().front(), None)
        if not last.front.has_releases:  # Ctrl-C may have left the archive further on
            last = replace(last, evaluations=tally.count, front=tally.keep_archive().front())
        kept = [*(s for s in self.history if s.generation < last.generation), last]
        notes = tally.notes if self.returns_archive else tally.notes + _decline(kept)
        notes = notes + self._on_repeats()
        flags: dict[str, Any] = {"archive": self.returns_archive, "tidy": tally.tidy}
        flags |= {"repeats": "skip"} if tally.skips_repeats else {}
        return Result(
            algorithm=self.algorithm,
            front=last.front,
            evaluations=last.evaluations,
            seconds=self._seconds,
            stop=self.stop or "running",
            seed=self.seed,
            settings={**self._described(), **flags, **self.settings.to_dict()},
            history=History(kept, self.history.stride),
            notes=tuple(notes),
            distinct=tally.count if tally.skips_repeats else min(tally.seen.distinct, tally.count),
        )

    def _show(self, now: Snapshot, population: Population | None) -> None:
        """To the watch, with the clock stopped."""
        tally, since = self.tally, clock()
        if self.watch is None or tally.log is None:
            return
        if population is None:
            population = tally.keep_archive().packed_population()
        model: Any = now.model
        front = partial(self.front_of, now)
        self.watch(Generation(now.generation, now.evaluations, model, population, front, tally.log))
        tally.new_log(in_full=True)
        tally.limits.started += clock() - since

    def _on_repeats(self) -> list[str]:
        if self.stop == NOTHING_NEW:
            return ["it ended early, as it drew nothing but releases that it had evaluated"]
        count, distinct = self.tally.count, self.tally.seen.distinct
        if self.tally.skips_repeats or count < _ENOUGH or distinct >= _NEARLY_NONE * count:
            return []
        about = float(f"{distinct:.2g}")
        return [
            f"nearly all its evaluations were repeats: only about {about:,.0f} of {count:,} were "
            "distinct releases. The option repeats='skip' counts each release once"
        ]

    def _front(self, population: Population | None) -> Front:
        if population is not None and not self.returns_archive:
            return Front.of_population(self.problem, population)
        archive = self.tally.keep_archive()
        if self.by_difference.was_used and archive.nbytes > _OUTLINED:
            return Front.of_points(self.problem, archive.effort, archive.satisfaction, checked=True)
        return archive.front()


def unless_interrupted(result: Result) -> Result:
    """The result; but after Ctrl-C, `Interrupted` is raised with it."""
    if result.stop == "interrupted" or interrupts.pending():
        raise Interrupted(replace(result, stop="interrupted"))
    return result


def warn_idle(what: object, cause: str) -> None:
    """Warn that a part or an option changes nothing."""
    warnings.warn(f"{what} has no effect on the search, as {cause}", stacklevel=3)


def _decline(snapshots: list[Snapshot]) -> list[str]:
    """A note if the last front is clearly worse than one that the run had."""
    last = snapshots[-1].front
    right = last.problem.limit * last.problem.graph.effort_scale
    if right.denominator == 1:  # which makes hundreds of areas several times quicker
        right = right.numerator  # type: ignore[assignment]
    best = max(snapshots, key=lambda s: area(s.front.effort, s.front.satisfaction, right))
    now, then = last.hypervolume(), best.front.hypervolume()
    if now >= _CLEARLY_WORSE * then:
        return []
    return [
        f"the last front has only {share(now, then)} of the hypervolume that generation "
        f"{best.generation} had; turn on the option archive to get the best that was evaluated"
    ]
