"""Running a study, or the part of it that is still missing."""

from collections.abc import Callable, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from nrp_pgm.formats.files import PathLike, naming
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.errors import listing
from nrp_pgm.problem.numbers import whole
from nrp_pgm.runtime.limits import Progress
from nrp_pgm.study import tuning
from nrp_pgm.study.cluster import run_on_dask
from nrp_pgm.study.design import Cell, Design
from nrp_pgm.study.missing import Missing
from nrp_pgm.study.outputs import write_output
from nrp_pgm.study.replication import write_replication
from nrp_pgm.study.results import StudyResults, load_study
from nrp_pgm.study.store import REFERENCE, Store, open_store
from nrp_pgm.study.study_file import read_study
from nrp_pgm.study.tasks import Task
from nrp_pgm.study.workers import Finished, run_locally

MOST_JOBS = 1024


def run_study(
    study: PathLike | Mapping[str, Any],
    out: PathLike,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    log: Callable[[str], None] = lambda _: None,
) -> StudyResults:
    """Run a study, or the part of it that its folder lacks. `write_report` then reports on it.

    Args:
        study: A study file, or a mapping of the same shape.
        out: The study's folder. Each run is stored there as it finishes.
        jobs: The number of local processes; by default, one for each core.
        scheduler: In place of `jobs`, the address of a Dask scheduler whose workers do the runs.
        progress: Called after each run with the share that is done, and a few words.
        log: Called with each remark, such as how many runs are left.

    Returns:
        The results, as `load_study` gives them.

    Example:
        >>> variants = [{"algorithm": ["eda", "random"]}]
        >>> study = {"runs": 2, "problems": [{"source": "example"}], "algorithms": variants}
        >>> run_study(study, "first", jobs=1)
        <StudyResults 'Study': 4 runs, 0 failed>
    """
    from loky import cpu_count

    if jobs is not None and scheduler is not None:
        raise ProblemError("give either jobs or a scheduler: Dask's workers set their own number")
    jobs = cpu_count() if jobs is None else whole(jobs, "jobs", 1, MOST_JOBS)
    design, folder = read_study(study), Path(out)

    def execute(tasks: list[Task]) -> Finished:
        if scheduler:
            return run_on_dask(iter(tasks), scheduler, log)
        return run_locally(iter(tasks), min(jobs, len(tasks)))

    with open_store(folder, writing=True, log=log) as store:
        with naming(folder):
            store.adopt(design)
        write_replication(folder, design, store)
        for instance in design.instances:
            store.admit(design, instance.label)
        runner = _Runner(design, store, execute, progress, log)
        runner.complete([cell for cell in design.cells if not cell.waits])
        if any(cell.waits for cell in design.cells):
            chosen = tuning.winners(results := load_study(folder))
            log(f"The tuning chose {listing([results.names[c] for c in chosen]) or 'nothing'}.")
            runner.complete(store.enter(design, chosen))
        results = load_study(folder)
        write_output(folder / "runs.csv", results.runs)
    return results


class _Runner:
    """Has tasks done, and keeps their outcomes."""

    def __init__(
        self,
        design: Design,
        store: Store,
        execute: Callable[[list[Task]], Finished],
        progress: Progress | None,
        log: Callable[[str], None],
    ) -> None:
        self._design, self._store, self._execute = design, store, execute
        self._progress, self._log = progress, log
        self._missing = Missing(design, store, log)

    def complete(self, cells: list[Cell]) -> None:
        """Do all that the store lacks of some cells."""
        references, runs = self._missing.references(), self._missing.runs(cells)
        planned = sum(cell.runs for cell in cells)
        left = sum(not task.is_replay for task in runs)
        self._log(f"{planned:,} runs: {planned - left:,} already done, {left:,} to go.")
        if references:
            seconds = self._design.reference_time_limit
            self._log(f"Reference fronts to find: {len(references)}, in up to {seconds} s each.")
        if references and self._missing.needs_references:
            self._do(references, planned - left, planned)
            references = []
        runs = self._missing.with_measures(runs)
        if (replays := len(runs) - left) and self._design.analysis.measures:
            self._log(f"Finished runs to replay for their measures: {replays:,}.")
        # In a mixed order the pace is even, so the time left can be told from the pace so far.
        mixed = [runs[i] for i in np.random.default_rng(0).permutation(len(runs))]
        self._do(references + mixed, planned - left, planned)

    def _do(self, tasks: list[Task], made: int, planned: int) -> None:
        """`made` of the `planned` runs are in the store already."""
        failed = replayed = 0
        with closing(self._execute(tasks)) as finished:
            for done, (task, outcome) in enumerate(finished if tasks else (), 1):
                self._store.keep(task, outcome)
                if outcome.get("bound"):
                    self._store.admit(self._design, task.instance)
                if task.is_replay:
                    replayed += 1
                elif task.label != REFERENCE:
                    made += 1
                    failed += "error" in outcome
                elif "error" in outcome:
                    self._log(f"No exact front of {task.instance}: {outcome['error']}")
                if self._progress:
                    words = f"{made:,} of {planned:,} runs"
                    words += f", {failed} failed" if failed else ""
                    words += f", {replayed:,} replayed" if replayed else ""
                    self._progress(done / len(tasks), words)
