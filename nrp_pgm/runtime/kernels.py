"""Compiled kernels, and a cache for them that cannot go stale or break a run."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from types import CodeType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache, NullCache

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function with Numba at its first call, and cache it wherever that is possible."""
    return _compiled(function)


def inlined(function: Function) -> Function:
    """A small kernel whose body is copied into the kernels that call it, to spare the call."""
    return _compiled(function, inline="always")


def inner(function: Function) -> Function:
    """A kernel that only kernels may call, and that makes no array.

    It needs no way in from Python and counts no references, so it compiles and is called faster.
    """
    return _compiled(function, _nrt=False, no_cpython_wrapper=True)


def fused(function: Function) -> Function:
    """An `inner` kernel that LLVM always copies into its callers, which then count no references
    to the arrays that they pass. It compiles once, where `inlined` compiles at each call."""
    return _compiled(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def _compiled(function: Function, **options: Any) -> Function:
    options["no_cfunc_wrapper"] = True  # no kernel is passed as a value, so spare its compilation
    compiled: Any = numba.njit(function, nogil=True, error_model="numpy", **options)
    compiled._cache = _Unopened(compiled)
    return cast(Function, compiled)


class _Unopened(NullCache):
    """Finding a cache's folder takes time, so only the kernels that are called look for one."""

    def __init__(self, compiled: Any) -> None:
        self._compiled = compiled

    def load_overload(self, *arguments: Any) -> Any:
        try:
            self._compiled._cache = _Cache(self._compiled.py_func)
        except RuntimeError:  # neither the install nor the user's cache folder can be written
            return None
        return self._compiled._cache.load_overload(*arguments)


class _Cache(FunctionCache):
    """Numba watches only a kernel's own file, but compiles in its callees and their constants."""

    def _index_key(self, *arguments: Any) -> Any:
        ingredients = repr(list(_ingredients(self._py_func, set()))).encode()
        return *super()._index_key(*arguments), hashlib.sha256(ingredients).hexdigest()

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:  # a damaged file can raise anything: forget it, and compile again
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):  # such as a full disk, which only costs the next run some time
            super().save_overload(*arguments)


def _ingredients(function: Any, seen: set[Any]) -> Iterator[object]:
    """The code of a kernel and of all those that it calls, and the constants that they read."""
    seen.add(function)
    codes = [function.__code__]
    for code in codes:
        codes += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
        yield code.co_code, code.co_names, [c for c in code.co_consts if c not in codes]
        for value in map(function.__globals__.get, code.co_names):
            if isinstance(value, numba.core.dispatcher.Dispatcher):
                yield from () if value.py_func in seen else _ingredients(value.py_func, seen)
            elif isinstance(value, int | float | tuple | np.generic | np.ndarray):
                yield value.tobytes() if isinstance(value, np.ndarray) else value
            elif isinstance(value, type):
                yield getattr(value, "_fields", None)
