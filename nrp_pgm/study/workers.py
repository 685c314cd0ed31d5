"""Where tasks run: local processes, or the workers of a Dask scheduler.

Both are generators of (task, outcome) in the order of finishing. Closing one stops its work.
"""

import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from itertools import islice
from typing import Any

from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.errors import missing_extra
from nrp_pgm.study.tasks import Outcome, Task, failure, perform

Finished = Generator[tuple[Task, Outcome], None, None]

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_DIED = "the worker process died during this run"


def run_locally(tasks: Iterator[Task], jobs: int) -> Finished:
    """Each worker has one task at a time, so a crash costs exactly the run that caused it."""
    from loky import BrokenProcessPool, ProcessPoolExecutor

    workers: list[Any] = [None] * jobs
    running: dict[Future[Outcome], tuple[int, Task]] = {}

    def feed(slot: int) -> None:
        for task in islice(tasks, 1):
            workers[slot] = workers[slot] or ProcessPoolExecutor(
                1, initializer=_follow_parent, initargs=(os.getpid(),), env=_ONE_THREAD
            )
            running[workers[slot].submit(perform, *task.arguments)] = slot, task

    try:
        for slot in range(jobs):
            feed(slot)
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                slot, task = running.pop(future)
                try:
                    outcome = future.result()
                except BrokenProcessPool:
                    outcome, workers[slot] = failure(_DIED), None
                feed(slot)
                yield task, outcome
    finally:
        for worker in filter(None, workers):
            worker.shutdown(wait=True, kill_workers=bool(running))


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the study, and end when it does, even if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def run_on_dask(tasks: Iterator[Task], address: str, log: Callable[[str], None]) -> Finished:
    """Dask itself runs a task again when its worker is lost."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ModuleNotFoundError:
        raise missing_extra("Dask", "cluster") from None

    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ProblemError(
            f"no Dask scheduler answers at {address} ({error}). Start one with: dask scheduler"
        ) from None
    with client:
        running: dict[Any, Task] = {}
        finished = as_completed(loop=client.loop)
        threads, counted = 0, -60.0
        if not client.nthreads():
            log(f"Waiting for workers. Start them with: dask worker {address}")
        try:
            while True:
                if time.monotonic() - counted > 5:  # workers may join at any time
                    threads, counted = sum(client.nthreads().values()), time.monotonic()
                for task in islice(tasks, max(0, 16 + 4 * threads - len(running))):
                    future = client.submit(perform, *task.arguments, pure=False)
                    running[future] = task
                    finished.add(future)
                if not running:
                    return
                future = next(finished)
                try:
                    outcome = future.result()
                except KilledWorker:
                    outcome = failure(_DIED)
                yield running.pop(future), outcome
        except (CancelledError, OSError):
            raise ProblemError(
                f"the scheduler at {address} was lost. Finished runs are kept; run again to resume"
            ) from None
