"""A clock that does not count the compilation of kernels."""

import threading
import time

from numba.core import event


class _CompileTime(threading.local):
    depth = 0
    since = 0.0
    seconds = 0.0


class _Stopwatch(event.Listener):
    """Numba holds its compiler lock while it compiles a kernel or loads one from the cache."""

    def on_start(self, _: event.Event) -> None:
        if _compiling.depth == 0:
            _compiling.since = time.perf_counter()
        _compiling.depth += 1

    def on_end(self, _: event.Event) -> None:
        _compiling.depth -= 1
        if _compiling.depth == 0:
            _compiling.seconds += time.perf_counter() - _compiling.since


_compiling = _CompileTime()
event.register("numba:compiler_lock", _Stopwatch())


def clock() -> float:
    """Wall-clock seconds, less the time that this thread has spent compiling or loading kernels."""
    return time.perf_counter() - _compiling.seconds
