"""Users' own parts in a study: noticing when they change, and sending them to workers."""

import ast
import inspect
import sys
from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from functools import partial
from pickle import PicklingError
from typing import Any

import cloudpickle

from nrp_pgm.eda import parts
from nrp_pgm.eda.naming import unwrapped
from nrp_pgm.study.design import digest
from nrp_pgm.study.neighbours import is_local, loaded, neighbours, statements_in
from nrp_pgm.study.stable_repr import ordered_repr, stable_repr

BUILT_IN = "built-in"  # our own code changes with the version, which every run records
DEFINITION = " definition"  # ends the name of a setting that holds a `sourceless_fingerprint`
IMPORTS = " imports"  # and of one that holds an `imports_fingerprint`


def code_fingerprint(part: Any, name: str | None = None) -> str:
    """Of a part's state, its definition and what that uses in its module, but not of comments."""
    if isinstance(part, partial):
        function = code_fingerprint(part.func, name)
        return digest([function, stable_repr(part.args), stable_repr(part.keywords)])[:16]
    kind = _kind(part)
    if parts.is_built_in(kind):
        return BUILT_IN
    held = {} if isinstance(part, type) else getattr(part, "__dict__", {})
    if inspect.isfunction(part):
        held = inspect.getclosurevars(part).nonlocals
    state = {key: stable_repr(value) for key, value in held.items()}
    if str(kind.__module__).startswith("nrp_pgm."):  # such as a front to start from
        return digest(state)[:16]
    module = sys.modules.get(kind.__module__)
    statements = _statements(module)
    if statements is None:  # stored studies have this. `sourceless_fingerprint` sees the rest
        functions = filter(inspect.isfunction, (kind, *vars(kind).values()))
        return digest([state, list(map(_bytecode, functions))])[:16]
    return digest([state, list(map(ast.unparse, _used(module, statements, kind, name)))])[:16]


def imports_fingerprint(part: Any, name: str | None = None) -> str | None:
    """Of the files beside its module that a part uses, if any, but not of their comments."""
    kind = _kind(unwrapped(part))
    module = sys.modules.get(kind.__module__)
    if not is_local(module) or (statements := _statements(module)) is None:
        return None
    used = _used(module, statements, kind, name)
    names = {"*"} | {n.id for s in used for n in ast.walk(s) if isinstance(n, ast.Name)}
    linking = [link for s in statements if s not in used for link in _links(s, names)]
    if not (files := neighbours(module, [*used, *linking])):
        return None
    texts = {name: list(map(ast.unparse, statements_in(file))) for name, file in files.items()}
    return digest([list(map(ast.unparse, linking)), texts])[:16]


def unrecorded(settings: Mapping[str, Any], stored: Mapping[str, Any]) -> dict[str, Any]:
    """The fingerprints that stored settings lack, as those of releases before 0.3.0 do."""
    newer = DEFINITION, IMPORTS
    return {k: v for k, v in settings.items() if k.endswith(newer) and k not in stored}


def names_in_source(module_name: str | None) -> set[str] | None:
    """The names that a user's module defines in its file, if any. None for an installed module."""
    module = sys.modules.get(module_name or "")
    is_imported = getattr(module, "__spec__", None) is not None
    if is_imported and module_name not in ("__main__", "builtins") and not is_local(module):
        return None
    return {name for statement in _statements(module) or () for name in _defined(statement)}


def pack(value: Any, own: Iterable[Any] = ()) -> bytes:
    """A value for a worker. Parts that are not installed travel with their code and neighbours."""
    named = (unwrapped(part["name"] if isinstance(part, dict) else part) for part in own)
    modules = {sys.modules.get(getattr(part, "__module__", "")) for part in named}
    local = set(filter(is_local, modules))
    beside = {other for module in local for other in loaded(neighbours(module))}
    try:
        return _packed(value, local | beside)
    except (TypeError, PicklingError):  # a neighbour holds such as a lock: the worker imports it
        return _packed(value, local)


def _packed(value: Any, modules: set[Any]) -> bytes:
    already = cloudpickle.list_registry_pickle_by_value()
    new = [module for module in modules if module.__name__ not in already]
    for module in new:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(value)
    finally:
        for module in new:
            cloudpickle.unregister_pickle_by_value(module)


def _kind(part: Any) -> Any:
    return part if isinstance(part, type) or inspect.isfunction(part) else type(part)


def _used(module: Any, statements: list[ast.stmt], kind: Any, name: str | None) -> list[ast.stmt]:
    """The statements that define a part, and all that it uses of its module."""
    modules = {key for key, value in vars(module).items() if inspect.ismodule(value)}
    wanted = {kind.__qualname__.partition(".")[0], name}
    used: set[ast.stmt] = set()
    while new := [s for s in statements if s not in used and _defined(s) & wanted]:
        used.update(new)
        wanted |= {n.id for s in new for n in ast.walk(s) if isinstance(n, ast.Name)} - modules
    return [statement for statement in statements if statement in used]


def _links(statement: ast.stmt, names: set[str]) -> Iterator[ast.stmt]:
    """What a statement imports under some names, or the statement itself if it assigns to them."""
    if isinstance(statement, ast.ClassDef | ast.FunctionDef):
        return
    if isinstance(statement, ast.Assign) and _defined(statement) & names:  # rates.RATE = 0.5
        yield statement
    for node in ast.walk(statement):
        if isinstance(node, ast.Import | ast.ImportFrom):
            link = copy(node)
            link.names = [a for a in node.names if (a.asname or a.name).split(".")[0] in names]
            yield from [link] if link.names else []


def _statements(module: Any) -> list[ast.stmt] | None:
    try:
        return ast.parse(inspect.getsource(module)).body
    except (OSError, TypeError):  # typed at a prompt
        return None


def _bytecode(function: Any) -> tuple[str, list[str]]:
    code = function.__code__
    return code.co_code.hex(), [ordered_repr(k) for k in code.co_consts if not inspect.iscode(k)]


def _defined(statement: ast.stmt) -> set[str]:
    """The names that a statement defines, or may change."""
    if isinstance(statement, ast.ClassDef | ast.FunctionDef):
        return {statement.name}
    if isinstance(statement, ast.If) and "__name__" in ast.unparse(statement.test):
        return set()
    names = set()
    for node in ast.walk(statement):
        match node:
            case ast.ClassDef() | ast.FunctionDef():
                names.add(node.name)
            case ast.expr() if isinstance(getattr(node, "ctx", None), ast.Store):
                names.add(ast.unparse(node))  # x = …, x[k] = … or x.a = …
            case ast.Expr(value=ast.Call(func=ast.Attribute() as method)):
                names.add(ast.unparse(method))  # x.update(…)
    return {name.partition(".")[0].partition("[")[0] for name in names}
