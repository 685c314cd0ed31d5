"""Compiled kernels, and a clock that does not count their compilation."""

import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function with Numba at its first call, and cache it wherever that is possible."""
    compile_ = partial(numba.njit, function, nogil=True, error_model="numpy")
    try:
        return cast(Function, compile_(cache=True))
    except RuntimeError:  # neither the install nor the user's cache folder can be written
        return cast(Function, compile_())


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
