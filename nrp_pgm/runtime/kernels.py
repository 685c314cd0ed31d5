"""The decorators that compile a function with Numba.

With the environment variable `NUMBA_DISABLE_JIT=1` nothing is compiled, and a debugger can step
through every kernel. The results are the same.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from nrp_pgm.runtime.cache import attach_cache
from nrp_pgm.runtime.compiling import announce

try:
    from numba.core.cpu import CPUTargetOptions as KnownOptions
except ImportError:
    KnownOptions = object  # type: ignore[misc,assignment]

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function at its first call, and cache it wherever that is possible."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return np.errstate(all="ignore")(function)  # integers wrap round, as in compiled code
    options = _if_known(no_cfunc_wrapper=True)  # no kernel is passed as a value
    compiled = numba.njit(function, nogil=True, error_model="numpy", **options)
    attach_cache(compiled)
    announce(compiled)
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """A function that is compiled as a part of the kernels that call it.

    It counts no references, so it is called faster, but it must neither make nor return an array.
    From Python it runs as plain Python.
    """
    return register_jitable(error_model="numpy", **_if_known(_nrt=False))(function)


def fused(function: Function) -> Function:
    """An `inner` function whose body is copied into its callers, which spares the call."""
    options = _if_known(_nrt=False, forceinline=True)
    return register_jitable(error_model="numpy", **options)(function)


def record(**fields: type) -> np.dtype[Any]:
    """The type of an array's elements with named fields, as in `steps[k].node`, compiled or not."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def _if_known(**options: bool) -> dict[str, Any]:
    """Those of some undocumented options that this Numba has. They only save time."""
    return {name: value for name, value in options.items() if hasattr(KnownOptions, name)}
