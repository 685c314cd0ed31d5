"""A study on Dask. Each thread of a Dask worker hands its runs to a process of its own."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from itertools import chain, islice
from queue import Empty, SimpleQueue
from typing import Any

from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.errors import listing, missing_extra
from nrp_pgm.study.tasks import Task, failure
from nrp_pgm.study.workers import WAKE_SECONDS, Finished

_CENSUS_SECONDS = 2  # workers may join and leave at any time


def run_on_dask(tasks: Iterator[Task], address: str, log: Callable[[str], None]) -> Finished:
    """Dask itself runs a task again when its worker is lost."""
    try:
        from distributed import Client
    except ModuleNotFoundError:
        raise missing_extra("Dask", "cluster") from None

    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ProblemError(
            f"no Dask scheduler answers at {address} ({error}). Start one with: dask scheduler"
        ) from None
    with client:
        try:
            yield from _Cluster(client, address, log).run(tasks)
        except (CancelledError, OSError):
            raise ProblemError(
                f"the scheduler at {address} was lost. Finished runs are kept; run again to resume"
            ) from None


def _portable() -> Callable[..., Any]:
    """A function that travels by value, so that it can be unpacked where nrp_pgm is missing."""

    def nrp_pgm_run(*arguments: Any) -> Any:
        """The outcome of a run; None if there are no arguments; as text, why it cannot be run."""
        try:
            from nrp_pgm.study.workers import perform_apart
        except Exception as error:
            return f"{type(error).__name__}: {error}"
        return perform_apart(*arguments) if arguments else None

    return nrp_pgm_run


class _Cluster:
    def __init__(self, client: Any, address: str, log: Callable[[str], None]) -> None:
        self.client = client
        self.address = address
        self.log = log
        self.call = _portable()
        self.faults: dict[str, str | None] = {}  # for each worker seen, why it cannot be used
        self.threads: dict[str, int] = {}  # of the workers that can
        self.last_census = -float("inf")
        self.waiting = False

    def run(self, tasks: Iterator[Task]) -> Finished:
        from distributed import KilledWorker

        running: dict[Any, Task] = {}
        finished: SimpleQueue[Any] = SimpleQueue()
        while True:
            if time.monotonic() - self.last_census > _CENSUS_SECONDS:
                self.census()
            room = 16 + 4 * sum(self.threads.values()) - len(running)
            for task in islice(tasks, max(0, room)):
                future = self.submit(task)
                running[future] = task
                future.add_done_callback(finished.put)
            if not running:
                return
            try:
                future = finished.get(timeout=WAKE_SECONDS)
            except Empty:
                continue
            task = running.pop(future)
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = failure("the Dask workers that took this run were lost, time after time")
            if isinstance(outcome, str):  # it went to a worker that cannot be used
                tasks = chain([task], tasks)
            else:
                yield task, outcome

    def submit(self, task: Task) -> Any:
        picky = self.threads and any(self.faults.values())
        where = {"workers": list(self.threads), "allow_other_workers": True} if picky else {}
        return self.client.submit(self.call, *task.arguments, pure=False, **where)

    def census(self) -> None:
        """Find the workers that can import this package. It is an error if only others are up."""
        threads = self.client.nthreads()
        if new := [worker for worker in threads if worker not in self.faults]:
            answers = self.client.run(self.call, workers=new, on_error="ignore")
            self.faults |= answers
            for worker, fault in answers.items():
                if fault:
                    self.log(f"The worker {worker} cannot import nrp_pgm, and is not used: {fault}")
        self.threads = {w: count for w, count in threads.items() if not self.faults.get(w)}
        if threads and not self.threads:
            raise ProblemError(
                f"no worker at {self.address} can import nrp_pgm "
                f"({listing({str(self.faults[worker]) for worker in threads})}). Install the same "
                "version of nrp-pgm where the workers run, restart them, and run again to resume"
            )
        if not threads and not self.waiting:
            self.log(f"Waiting for workers. Start them with: dask worker {self.address}")
        self.last_census = time.monotonic()
        self.waiting = not threads
