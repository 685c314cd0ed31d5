"""What a study's store still lacks, as tasks: reference fronts, runs, and measures of runs."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

from nrp_pgm import exact
from nrp_pgm.eda.measures import NEED_THE_FRONT, OF_NEARNESS
from nrp_pgm.optimal.releases import count_releases, refuse_any_obstacle
from nrp_pgm.problem import ProblemError
from nrp_pgm.study.design import Cell, Design, Measure
from nrp_pgm.study.own_parts import pack
from nrp_pgm.study.replay import limits_of_replay
from nrp_pgm.study.store import REFERENCE, Store
from nrp_pgm.study.tasks import Task


class Missing:
    def __init__(self, design: Design, store: Store, log: Callable[[str], None]) -> None:
        self._design, self._store, self._log = design, store, log
        self._instances = {instance.label: instance for instance in design.instances}
        self._problems = {label: pack(own.problem) for label, own in self._instances.items()}
        self._folders = tuple(sorted(map(os.fspath, design.sources.homes)))
        self._best = cache(self._find_best)
        self._has_tried_references = False
        self.needs_references = not NEED_THE_FRONT.isdisjoint(design.analysis.measures)

    def references(self) -> list[Task]:
        """Each is tried once, however often this is asked."""
        seconds = self._design.reference_time_limit
        call, tasks = pack(("exact", {"time_limit": seconds})), []
        for label, problem in self._problems.items() if not self._has_tried_references else ():
            if (attempt := self._store.next_attempt(label, seconds)) is not None:
                tasks.append(Task(label, REFERENCE, attempt, 0, problem, call))
        self._has_tried_references = True
        return tasks

    def runs(self, cells: list[Cell]) -> list[Task]:
        """The runs that are to be made, and replays of those that lack a measure."""
        finished, measured, tasks = self._store.finished(), self._store.measured(), []
        for cell in cells:
            where, call = cell.instance.label, _call(cell, {})
            is_exact = isinstance(cell.algorithm, str) and cell.algorithm in exact.METHODS
            wanted = () if is_exact or cell.outside else self._design.measures
            for run in range(1, cell.runs + 1):
                key = where, cell.label, run
                lacking = tuple(m for m in wanted if (*key, m.name) not in measured)
                stored = finished.get(key)
                if stored and not lacking:
                    continue
                limits = limits_of_replay(stored) if stored else {}
                own_call = _call(cell, limits) if limits else call
                task = Task(*key, cell.seed(run), self._problems[where], own_call, lacking)
                tasks.append(replace(task, folders=self._folders, is_replay=bool(stored)))
        return tasks

    def with_measures(self, tasks: list[Task]) -> list[Task]:
        """The same, with all that their measures need. One that cannot be taken is left out."""
        ready, packed = [], dict[tuple[str, ...], bytes]()
        for task in tasks:
            best, impossible = None, set[str]()
            if any(measure.name in NEED_THE_FRONT for measure in task.measures):
                best, impossible = self._best(task.instance)
            measures = tuple(m for m in task.measures if m.name not in impossible)
            if (names := tuple(m.name for m in measures)) not in packed:
                packed[names] = _functions(measures)
            if measures or not task.is_replay:
                ready.append(replace(task, measures=measures, functions=packed[names], best=best))
        return ready

    def _find_best(self, label: str) -> tuple[bytes | None, set[str]]:
        """An instance's exact front and optimal releases, and the measures that must go without."""
        instance, optimal = self._instances[label], None
        if (front := self._store.exact_front(instance)) is None:
            self._log(f"No hit rate or divergence on {label}, as its exact front is not proven.")
            return None, set(NEED_THE_FRONT)
        if set(OF_NEARNESS) & set(self._design.analysis.measures):
            try:
                refuse_any_obstacle(instance.problem)
                seconds = self._design.reference_time_limit or None
                optimal = count_releases(instance.problem, front, seconds, None)
            except exact.TooHard as error:
                self._log(f"No hit rate or divergence of the models on {label}: {error}.")
        return pack((front, optimal)), set() if optimal else set(OF_NEARNESS)


def _call(cell: Cell, limits: dict[str, Any]) -> bytes:
    own = [cell.algorithm, *cell.options.values()]
    return _for_a_worker(cell.label, (cell.algorithm, {**cell.options, **limits}), own)


def _functions(measures: tuple[Measure, ...]) -> bytes:
    functions = {measure.name: measure.function for measure in measures}
    return _for_a_worker("a measure", functions, list(functions.values()))


def _for_a_worker(what: str, value: Any, own: list[Any]) -> bytes:
    try:
        return pack(value, own)
    except Exception as error:
        raise ProblemError(f"{what} cannot be sent to a worker: {error}") from None
