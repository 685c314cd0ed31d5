"""Runs in processes of their own, so that a crash or a warning belongs to exactly one run."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from itertools import islice
from multiprocessing.util import Finalize
from typing import Any

from nrp_pgm.runtime import compiling
from nrp_pgm.study.tasks import Outcome, Task, failure, perform

# Tasks with their outcomes, in the order of finishing. Closing it stops the work.
Finished = Generator[tuple[Task, Outcome], None, None]

WAKE_SECONDS = 0.2  # on Windows, Ctrl-C is not noticed until a wait ends

_IDLE_SECONDS = 60  # Dask's workers outlive a study, and should not keep its memory
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_starting = threading.Lock()
_thread = threading.local()


class Worker:
    """A process that does one run at a time. It starts when needed, and ends when long idle."""

    def __init__(self, idle_seconds: float | None = None, is_quiet: bool = False) -> None:
        self._is_quiet = is_quiet  # about compiling
        self._idle_seconds = idle_seconds
        self._process: Any = None
        self._closed = False
        # Only we hold the writing end, and the system closes it when we end, however that happens.
        self._lifeline, self._held_end = multiprocessing.Pipe(duplex=False)

    def perform(self, *arguments: Any) -> Outcome:
        """A process may be killed from outside, so a run is blamed only if a second dies too."""
        from loky import BrokenProcessPool

        for _ in range(2):
            try:
                return self._submit(arguments).result()
            except BrokenProcessPool:
                self._process = None
        return failure("the worker process died during this run, and again on a second try")

    def close(self, kill: bool = True) -> None:
        with _starting:
            process, self._closed = self._process, True
        if process:
            process.shutdown(wait=True, kill_workers=kill)

    def _submit(self, arguments: tuple[Any, ...]) -> Future[Outcome]:
        from loky import ProcessPoolExecutor

        with _starting:
            if self._closed:
                raise RuntimeError("the worker is closed")
            self._process = self._process or ProcessPoolExecutor(
                1,
                timeout=self._idle_seconds,
                initializer=_follow_parent,
                initargs=(self._lifeline, self._is_quiet),
                env=_ONE_THREAD,
            )
            return self._process.submit(perform, *arguments)


def run_locally(tasks: Iterator[Task], jobs: int) -> Finished:
    workers = [Worker(is_quiet=number > 0) for number in range(jobs)]
    running: dict[Future[Outcome], tuple[Worker, Task]] = {}

    def feed(worker: Worker) -> None:
        for task in islice(tasks, 1):
            running[threads.submit(worker.perform, *task.arguments)] = worker, task

    with ThreadPoolExecutor(jobs) as threads:
        try:
            for worker in workers:
                feed(worker)
            while running:
                for future in wait(running, WAKE_SECONDS, FIRST_COMPLETED).done:
                    worker, task = running.pop(future)
                    feed(worker)
                    yield task, future.result()
        finally:
            for worker in workers:
                worker.close(kill=bool(running))


def perform_apart(*arguments: Any) -> Outcome:
    """In a thread of a Dask worker: hand a run to that thread's own process."""
    if not hasattr(_thread, "worker"):
        # Dask makes its workers daemons, which may have no children, lest these be orphaned.
        # Ours end with their parent.
        multiprocessing.current_process().daemon = False
        _thread.worker = Worker(_IDLE_SECONDS)
        Finalize(None, _thread.worker.close, exitpriority=20)
    return _thread.worker.perform(*arguments)


def _follow_parent(lifeline: Any, is_quiet: bool) -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()  # nothing is ever sent
        os._exit(1)

    if is_quiet:
        compiling.mute()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
