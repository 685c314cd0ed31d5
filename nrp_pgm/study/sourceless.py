"""A fingerprint of code that no file defines, as in a notebook, and of all that the code uses.

It covers the bytecode, defaults and closure, and the functions, classes and global values that the
code names. Running a cell again is no change. A new minor version of Python is one, and so is a new
value in a list or a `random.Random` that the code uses. What it imports counts by name only. What
it reaches through `eval` or `globals()` is not seen.
"""

import copyreg
import dis
import hashlib
import inspect
import random
from collections.abc import Iterator
from functools import cache, cached_property
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np

from nrp_pgm.study.design import digest
from nrp_pgm.study.own_parts import names_in_source
from nrp_pgm.study.stable_repr import stable_repr

# What Python puts into a class by itself, some of it only at first use
_BOOKKEEPING = {
    *("__annotations__", "__dataclass_fields__", "__dict__", "__doc__", "__firstlineno__"),
    *("__module__", "__slotnames__", "__weakref__", "_abc_impl"),
}
_DECORATORS = ("builtins", "functools", "numba", "numpy")  # whose wrappers hold only caches
_GLOBAL_GENERATORS = random.random.__self__, np.random.rand.__self__  # type: ignore[attr-defined]
_IS_DEFINED_AT_RUN_TIME = 1 << 9  # a flag of a class, which Python's own lack


def sourceless_fingerprint(value: Any) -> str | None:
    """None if the value leads to no such code. It is the same in every process."""
    walk = _Walk()
    fingerprint = walk.text(value)
    return fingerprint[:16] if walk.followed else None


class _Walk:
    """Follows what would be sent to a worker. Code that a file defines counts by its name."""

    def __init__(self) -> None:
        self.followed: set[str | None] = set()  # the modules in which such code was met
        self._depth = 0
        self._names_in_source = cache(names_in_source)
        self._known: dict[int, tuple[str, Any]] = {}  # the value is kept so that its id stays taken

    def text(self, value: Any) -> str:
        if value is None or type(value) in (bool, int, float, complex, str):
            return repr(value)
        if id(value) not in self._known:
            self._known[id(value)] = f"{self._depth} deep", value  # for where it contains itself
            self._depth += 1
            self._known[id(value)] = digest([type(value).__name__, self._content(value)]), value
            self._depth -= 1
        return self._known[id(value)][0]

    def _content(self, value: Any) -> Any:
        if type(value) in (bytes, bytearray):
            return hashlib.sha256(value).hexdigest()
        if type(value) in (set, frozenset):
            return sorted(map(self.text, value))
        return list(map(self.text, self._ingredients(value)))

    def _ingredients(self, value: Any) -> Any:
        if type(value) in (list, tuple):
            return value
        if type(value) in (dict, MappingProxyType):
            return list(value.items())
        if isinstance(value, FunctionType):
            return self._of_function(value)
        if isinstance(value, type):
            return self._of_class(value)
        if isinstance(value, CodeType):
            return _of_code(value)
        if isinstance(value, ModuleType):
            return [value.__name__]
        if isinstance(value, property):
            return [value.fget, value.fset]
        if any(value is generator for generator in _GLOBAL_GENERATORS):
            return []  # each process seeds them anew
        if isinstance(value, np.random.Generator | np.random.RandomState):
            return [stable_repr(value)]
        if type(value).__module__.partition(".")[0] in _DECORATORS and hasattr(
            value, "__wrapped__"
        ):
            return [value.__wrapped__]
        return _of_object(value)

    def _of_function(self, function: FunctionType) -> list[Any]:
        code, namespace = function.__code__, function.__globals__
        module = namespace.get("__name__")  # a decorator may have changed its `__module__`
        closure = [_held(cell) for cell in function.__closure__ or ()]
        if self._has_source(module, code.co_qualname):
            return [module, code.co_qualname, closure]
        self.followed.add(module)
        used = {name: namespace[name] for name in _globals_read(code) if name in namespace}
        return [code, function.__defaults__, function.__kwdefaults__, vars(function), closure, used]

    def _of_class(self, kind: type) -> list[Any]:
        is_pythons_own = not kind.__flags__ & _IS_DEFINED_AT_RUN_TIME
        if is_pythons_own or self._has_source(kind.__module__, kind.__qualname__):
            return [kind.__module__, kind.__qualname__]
        self.followed.add(kind.__module__)
        members = {name: vars(kind)[name] for name in sorted(vars(kind).keys() - _BOOKKEEPING)}
        return [kind.__name__, kind.__bases__, members]

    def _has_source(self, module: str | None, qualified_name: str) -> bool:
        if module in self.followed:  # nothing else watches the helpers of a script's lambda
            return False
        names = self._names_in_source(module)
        return names is None or qualified_name.partition(".")[0] in names


def _of_code(code: CodeType) -> list[Any]:
    """All but its place in a file or cell."""
    stars = code.co_flags & (inspect.CO_VARARGS | inspect.CO_VARKEYWORDS)
    signature = code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount, stars
    names = code.co_names, code.co_varnames, code.co_freevars
    return [code.co_code, code.co_exceptiontable, code.co_consts, names, signature]


def _globals_read(code: CodeType) -> Iterator[str]:
    for instruction in dis.get_instructions(code):
        if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield instruction.argval
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _globals_read(constant)


def _held(cell: Any) -> list[Any]:
    try:
        return [cell.cell_contents]
    except ValueError:  # the variable has no value yet
        return []


def _of_object(value: Any) -> list[Any]:
    """How `copy` would make it again, less what it has only cached."""
    kind = type(value)
    try:
        own_way = copyreg.dispatch_table.get(kind)
        recipe = own_way(value) if own_way else value.__reduce_ex__(4)
    except Exception:  # such as a lock or an open file
        return [kind]
    if isinstance(recipe, str):  # the name of a constant
        return [kind, recipe]
    make, arguments, state, items, pairs = (*recipe, None, None, None)[:5]
    if isinstance(state, dict):
        cached = {k for k in state if isinstance(getattr(kind, str(k), None), cached_property)}
        state = {name: held for name, held in state.items() if name not in cached} or None
    if isinstance(value, set | frozenset):
        arguments = (frozenset(value),)
    return [make, arguments, state, list(items or ()), list(pairs or ())]
