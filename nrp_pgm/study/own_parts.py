"""Users' own parts in a study: noticing when they change, and sending them to workers."""

import ast
import inspect
import re
import sys
import sysconfig
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from nrp_pgm.eda import parts
from nrp_pgm.study.design import digest

BUILT_IN = "built-in"  # our own code changes with the version, which every run records


def code_fingerprint(part: Any, name: str | None = None) -> str:
    """Of a part's definition and what it uses in its module. Comments and other parts are not."""
    if isinstance(part, partial):
        return digest([code_fingerprint(part.func, name), spelt(part.args), spelt(part.keywords)])[
            :16
        ]
    kind = part if isinstance(part, type) or inspect.isfunction(part) else type(part)
    if kind in {built_in for some in parts.BUILT_IN.values() for built_in in some.values()}:
        return BUILT_IN
    plain = {} if isinstance(part, type) else getattr(part, "__dict__", {})
    if inspect.isfunction(part):
        plain = inspect.getclosurevars(part).nonlocals
    state = {key: spelt(value) for key, value in plain.items()}
    try:
        statements = ast.parse(inspect.getsource(sys.modules[kind.__module__])).body
    except (OSError, TypeError, KeyError):  # typed at a prompt
        methods = (f.__code__ for f in (kind, *vars(kind).values()) if inspect.isfunction(f))
        constants = [
            (c.co_code.hex(), [repr(k) for k in c.co_consts if not inspect.iscode(k)])
            for c in methods
        ]
        return digest([state, constants])[:16]
    modules = {
        key for key, value in vars(sys.modules[kind.__module__]).items() if inspect.ismodule(value)
    }
    wanted, used = {kind.__qualname__.partition(".")[0], name}, set()
    while new := [s for s in statements if s not in used and _defined(s) & wanted]:
        used.update(new)
        wanted |= {n.id for s in new for n in ast.walk(s) if isinstance(n, ast.Name)} - modules
    return digest([state, [ast.unparse(s) for s in statements if s in used]])[:16]


def pack(value: Any, own: Iterable[Any] = ()) -> bytes:
    """A value for a worker. Parts that are not installed travel with their code."""
    named = (
        part["name"] if isinstance(part, dict) else getattr(part, "func", part) for part in own
    )
    modules = {sys.modules.get(getattr(part, "__module__", "")) for part in named}
    already = cloudpickle.list_registry_pickle_by_value()
    local = [m for m in modules if m and m.__name__ not in already and _is_local(m)]
    for module in local:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(value)
    finally:
        for module in local:
            cloudpickle.unregister_pickle_by_value(module)


def spelt(value: Any) -> str:
    """A value in full, and the same in every process."""
    with np.printoptions(threshold=sys.maxsize, floatmode="unique"):
        text = repr(sorted(map(repr, value)) if isinstance(value, set | frozenset) else value)
    return re.sub(" at 0x[0-9a-f]+", "", text)


def _is_local(module: Any) -> bool:
    file = getattr(module, "__file__", None)
    installed = (sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib"))
    if file is None or module.__name__.partition(".")[0] == "nrp_pgm":
        return False
    return not any(Path(file).is_relative_to(folder) for folder in installed)


def _defined(statement: ast.stmt) -> set[str]:
    """The names that a statement defines, or may change."""
    if isinstance(statement, ast.ClassDef | ast.FunctionDef):
        return {statement.name}
    if isinstance(statement, ast.If) and "__name__" in ast.unparse(statement.test):
        return set()
    changed: list[ast.AST] = []
    for node in ast.walk(statement):
        if isinstance(getattr(node, "ctx", None), ast.Store):  # x = …, x[k] = … or x.a = …
            changed.append(node)
        elif isinstance(node, ast.Expr) and isinstance(
            getattr(node.value, "func", None), ast.Attribute
        ):
            changed.append(node.value.func)  # type: ignore[attr-defined]  # x.update(…)
    names = {
        node.name
        for node in ast.walk(statement)
        if isinstance(node, ast.ClassDef | ast.FunctionDef)
    }
    return names | {ast.unparse(node).partition(".")[0].partition("[")[0] for node in changed}
