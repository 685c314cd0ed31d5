"""A heuristic's run while it goes on: its evaluator, its history, and why it stops."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from nrp_pgm.front import Front, Population
from nrp_pgm.front.evaluator import Evaluator
from nrp_pgm.front.outline import Outline
from nrp_pgm.network import Model
from nrp_pgm.problem import Problem
from nrp_pgm.problem.numbers import share
from nrp_pgm.runs.history import History, Snapshot
from nrp_pgm.runs.result import Interrupted, Result
from nrp_pgm.runs.settings import Settings, check_flag
from nrp_pgm.runtime.limits import Progress

_CLEARLY_WORSE = 0.95  # of the best hypervolume that the run had
_OUTLINED = 2**17  # bytes of releases; past that, a search by difference records only the points
_FROM_HULL = "it started from the hull of min-cut, so this run is no black box"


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
        flags = {"archive": check_flag(archive, "archive"), "tidy": check_flag(tidy, "tidy")}
        self.evaluator = Evaluator(problem, settings.start(), **flags)
        self._archive = self.evaluator.archive
        self.history = History()
        self.last: Snapshot | None = None
        self.stop: str | None = None
        self._described = {**described, **flags, **settings.to_dict()}
        self._seconds, self._unchanged = 0.0, 0

    def start_clock(self) -> None:
        self.evaluator.limits = self.settings.start()

    def record(
        self,
        population: Population | None = None,
        model: Model | None = None,
        unchanged: bool = False,
        generation: int | None = None,
    ) -> Snapshot:
        """End a generation, by default the next one, and see whether that ends the run."""
        evaluator = self.evaluator
        if generation is None:
            generation = self.last.generation + 1 if self.last else 0
        if self._archive is not None:
            is_large = evaluator.differences and self._archive.nbytes > _OUTLINED
            front = self._archive.outline() if is_large else self._archive.front()
        else:
            assert population is not None
            front = Front.of_population(self.problem, population)
        snapshot = Snapshot(generation, evaluator.count, front, model)
        self.history.record(snapshot)
        self.last, self._seconds = snapshot, evaluator.limits.seconds
        self._unchanged = self._unchanged + 1 if unchanged else 0
        self.stop = self.settings.stop(
            evaluator.limits, generation, evaluator.count, self._unchanged
        )
        return snapshot

    def front_of(self, snapshot: Snapshot) -> Front:
        """With its releases, if the archive still has them."""
        is_current = snapshot.evaluations == self.evaluator.count
        if isinstance(snapshot.front, Outline) and is_current and self._archive is not None:
            return self._archive.front()
        return snapshot.front

    def report(self, progress: Progress | None) -> None:
        if progress and (last := self.last):
            done = self.settings.share_done(
                self.evaluator.limits, last.generation, last.evaluations
            )
            progress(done, f"generation {last.generation}")

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """Turn Ctrl-C into `Interrupted`, which holds the result so far."""
        try:
            yield
        except KeyboardInterrupt:
            if self.last is None:
                raise
            raise Interrupted(replace(self.result(), stop="interrupted")) from None

    def result(self) -> Result:
        """The run up to the last generation that was recorded."""
        last = self.last
        assert last is not None
        if isinstance(last.front, Outline):  # Ctrl-C may have left the archive further on
            last = replace(last, evaluations=self.evaluator.count)
            last = replace(last, front=self.front_of(last))
        kept = [*(s for s in self.history if s.generation < last.generation), last]
        notes = (_FROM_HULL,) * (self._described.get("init") == "hull")
        return Result(
            algorithm=self.algorithm,
            front=last.front,
            evaluations=last.evaluations,
            seconds=self._seconds,
            stop=self.stop or "running",
            seed=self.seed,
            settings=self._described,
            history=History(kept, self.history.stride),
            notes=notes if self._archive is not None else notes + _decline(kept, last.front),
        )


def _decline(snapshots: list[Snapshot], last: Front) -> tuple[str, ...]:
    """A note if the last front is clearly worse than one that the run had."""
    limit = float(last.problem.limit * last.problem.graph.effort_scale)

    def area(snapshot: Snapshot) -> float:  # rounded, and many times quicker than the hypervolume
        effort, heights = snapshot.front.effort, snapshot.front.satisfaction.astype(np.float64)
        return (effort[1:] - effort[:-1]) @ heights[:-1] + (limit - effort[-1]) * heights[-1]

    best = max(snapshots, key=area)
    now, then = last.hypervolume(), best.front.hypervolume()
    if now >= _CLEARLY_WORSE * then:
        return ()
    return (
        f"the last front has only {share(now, then)} of the hypervolume that generation "
        f"{best.generation} had; archive=True (--archive) returns the best that was evaluated",
    )
