"""How users name a part or an algorithm, with its parameters, and how a run records it."""

import ast
import importlib
import json
import os
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from nrp_pgm.front import Front
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.errors import unknown

_LONGEST_RECORDED = 200  # characters of one parameter


def parsed(given: Any) -> tuple[Any, dict[str, Any]]:
    """A name or an object, and its parameters, from "pls(temperature=2)" or {"name": "pls", …}."""
    if isinstance(given, Mapping):
        if "name" not in given:
            raise ProblemError(
                f'a part with parameters needs a "name", but got {dict(given)!r:.80}'
            )
        target, parameters = parsed(given["name"])
        return target, merged(parameters, {k: v for k, v in given.items() if k != "name"})
    if not isinstance(given, str) or "(" not in given:
        return given, {}
    name, _, rest = given.partition("(")
    try:
        call = ast.parse(f"f({rest}", mode="eval").body
        if not isinstance(call, ast.Call) or not isinstance(call.func, ast.Name) or call.args:
            raise ValueError
        parameters = {word.arg: ast.literal_eval(word.value) for word in call.keywords if word.arg}
        if len(parameters) < len(call.keywords):
            raise ValueError
    except (SyntaxError, ValueError, TypeError, MemoryError, RecursionError):
        raise ProblemError(
            f"cannot read {given!r}: write parameters by name and with literal values, "
            "as in pls(temperature=2) or my_module:MyPart(kind='wide')"
        ) from None
    return name.strip(), parameters


def merged(parameters: Mapping[str, Any], more: Mapping[str, Any]) -> dict[str, Any]:
    for name in parameters.keys() & more.keys():
        if parameters[name] != more[name]:
            raise ProblemError(f"{name} is given twice, as {parameters[name]!r} and {more[name]!r}")
    return {**parameters, **more}


def native(value: Any) -> Any:
    """A NumPy number as Python's own, and anything else as it is."""
    return value.item() if isinstance(value, np.generic) else value


def unwrapped(given: Any) -> Any:
    """The function or class of a `functools.partial`, and anything else as it is."""
    return given.func if isinstance(given, partial) else given


def describe(given: Any, text: Callable[[Any], str] = repr) -> str:
    """A name for a part or an algorithm, for messages and saved settings.

    `text` writes the arguments of a `functools.partial`.
    """
    if isinstance(given, str):
        return given
    if isinstance(given, partial):
        arguments = [_argument(value, text) for value in given.args]
        arguments += [f"{k}={_argument(v, text)}" for k, v in sorted(given.keywords.items())]
        return f"{describe(given.func, text)}({', '.join(arguments)})"
    if isinstance(given, Mapping):
        target, parameters = parsed(given)
        listed = ", ".join(f"{name}={value!r}" for name, value in parameters.items())
        return describe(target) + (f"({listed})" if listed else "")
    if isinstance(given, Front | list | tuple | np.ndarray):
        return f"{len(given)} given releases"
    if hasattr(given, "__qualname__"):
        return given.__name__
    return type(given).__name__ if type(given).__repr__ is object.__repr__ else repr(given)


def unlike_ours(name: str, own: Any, ours: Collection[str]) -> str:
    """With its module, if a user's part or algorithm could be taken for one of ours."""
    if name.partition("(")[0] not in ours:
        return name
    return f"{getattr(unwrapped(own), '__module__', None) or 'own'}.{name}"


def _argument(value: Any, text: Callable[[Any], str]) -> str:
    """By its name, where its `repr` would show where it is in memory."""
    has_address = callable(value) or type(value).__repr__ is object.__repr__
    if has_address:
        return describe(value, text)
    return text(native(value))


def recordable(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The public parameters that are short, plain data, as a saved run would give them back."""
    kept = {}
    for name, value in parameters.items():
        try:
            text = json.dumps(native(value), allow_nan=False)
        except (TypeError, ValueError):
            continue
        if not name.startswith("_") and len(text) <= _LONGEST_RECORDED:
            kept[name] = json.loads(text)
    return kept


def imported(reference: str, folder: os.PathLike[str] | None = None) -> Any:
    """The object that "module:Name" stands for. `folder` and the working one are searched too."""
    module, _, name = reference.partition(":")
    if not all(word.isidentifier() for word in (*module.split("."), name)):
        raise ProblemError(f"write a part of your own as my_module:MyPart, not {reference!r}")
    try:
        with searching([folder or ".", os.getcwd()]):
            found = importlib.import_module(module)
    except Exception as error:
        raise ProblemError(
            f"cannot import {module!r} for {reference!r}: {type(error).__name__}: {error}"
        ) from error
    if not hasattr(found, name):
        raise unknown(f"name in {module!r}:", name, [n for n in vars(found) if n[0] != "_"])
    return getattr(found, name)


@contextmanager
def searching(folders: Iterable[str | os.PathLike[str]]) -> Iterator[None]:
    """Meanwhile, an import also looks in these folders, after all others."""
    added = [path for path in dict.fromkeys(map(os.path.abspath, folders)) if path not in sys.path]
    sys.path += added
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.path[:] = [path for path in sys.path if path not in added]
