"""A heuristic's run while it goes on: its evaluator, its history, and why it stops."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from nrp_pgm.evaluation import Evaluator
from nrp_pgm.evaluation.tidy import Roles
from nrp_pgm.front import Front, Population
from nrp_pgm.front.indicators import area
from nrp_pgm.network import Model
from nrp_pgm.problem import Problem
from nrp_pgm.problem.numbers import share
from nrp_pgm.runs.history import History, Snapshot
from nrp_pgm.runs.result import Interrupted, Result
from nrp_pgm.runs.settings import Settings, check_flag
from nrp_pgm.runtime import interrupts
from nrp_pgm.runtime.limits import Progress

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
        described: Mapping[str, Any],
        archive: bool,
        tidy: bool,
    ) -> None:
        self.algorithm, self.problem, self.settings, self.seed = algorithm, problem, settings, seed
        self.returns_archive = check_flag(archive, "archive")
        self.rng = np.random.default_rng(seed)
        self.evaluator = Evaluator(problem, settings.start(), self.rng, check_flag(tidy, "tidy"))
        if archive:
            self.evaluator.keep_archive()
        self.history = History()
        self.last: Snapshot | None = None
        self.stop: str | None = None
        self._described = {**described, "archive": bool(archive), "tidy": bool(tidy)}
        self._seconds = 0.0
        self._unchanged = 0  # generations in a row

    def start_clock(self) -> None:
        self.evaluator.limits = self.settings.start()

    def resize(self, settings: Settings) -> None:
        """Go on under other limits, on the same clock."""
        self.settings = settings
        self.evaluator.limits.evaluations = settings.evaluations

    def warn_if_nothing_to_tidy(self) -> None:
        roles = Roles.of(self.problem.graph)
        if roles.want.all() and not roles.free.any():
            cause = "this problem has no work without satisfaction, and nothing that is free"
            warn_idle(f"tidy={self.evaluator.tidy}", cause)

    def record(
        self,
        population: Population | None = None,
        model: Model | None = None,
        unchanged: bool = False,
        generation: int | None = None,
    ) -> Snapshot:
        """End a generation, by default the next one, and see whether that ends the run."""
        count, limits = self.evaluator.count, self.evaluator.limits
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
        return snapshot

    def front_of(self, snapshot: Snapshot) -> Front:
        """With its releases, if the archive still has them."""
        if not snapshot.front.has_releases and snapshot.evaluations == self.evaluator.count:
            return self.evaluator.front
        return snapshot.front

    def report(self, progress: Progress | None) -> None:
        if progress and (last := self.last):
            limits = self.evaluator.limits
            done = self.settings.share_done(limits, last.generation, last.evaluations)
            progress(done, f"generation {last.generation}")

    def finish(self, step: Callable[[], object], progress: Progress | None) -> Result:
        """Take steps until the run stops. Ctrl-C raises `Interrupted`, with the result so far."""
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
        evaluator = self.evaluator
        last = self.last or Snapshot(0, evaluator.count, evaluator.front, None)
        if not last.front.has_releases:  # Ctrl-C may have left the archive further on
            last = replace(last, evaluations=evaluator.count, front=evaluator.front)
        kept = [*(s for s in self.history if s.generation < last.generation), last]
        notes = evaluator.notes if self.returns_archive else evaluator.notes + _decline(kept)
        return Result(
            algorithm=self.algorithm,
            front=last.front,
            evaluations=last.evaluations,
            seconds=self._seconds,
            stop=self.stop or "running",
            seed=self.seed,
            settings=self._described | self.settings.to_dict(),
            history=History(kept, self.history.stride),
            notes=tuple(notes),
        )

    def _front(self, population: Population | None) -> Front:
        if population is not None and not self.returns_archive:
            return Front.of_population(self.problem, population)
        archive = self.evaluator.keep_archive()
        if self.evaluator.has_gone_by_difference and archive.nbytes > _OUTLINED:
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
