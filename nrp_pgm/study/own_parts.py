"""Users' own parts in a study: noticing when they change, and sending them to workers."""

import ast
import inspect
import sys
import sysconfig
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import cloudpickle

from nrp_pgm.study.plan import digest


def code_fingerprint(part: Any, name: str | None = None) -> str:
    """Of a part's definition and what it uses in its module. Comments and other parts are not."""
    kind = part if isinstance(part, type) else type(part)
    plain = {} if isinstance(part, type) else getattr(part, "__dict__", {})
    state = {key: repr(v) for key, v in plain.items() if " at 0x" not in repr(v)}
    try:
        statements = ast.parse(inspect.getsource(sys.modules[kind.__module__])).body
    except (OSError, TypeError, KeyError):  # typed at a prompt
        methods = (f.__code__ for f in vars(kind).values() if inspect.isfunction(f))
        constants = [
            (c.co_code.hex(), [repr(k) for k in c.co_consts if not inspect.iscode(k)])
            for c in methods
        ]
        return digest([state, constants])[:16]
    wanted, used = {kind.__qualname__.partition(".")[0], name}, set()
    while new := [s for s in statements if s not in used and _defined(s) & wanted]:
        used.update(new)
        wanted |= {n.id for s in new for n in ast.walk(s) if isinstance(n, ast.Name)}
    return digest([state, [ast.unparse(s) for s in statements if s in used]])[:16]


def pack(value: Any, parts: Iterable[Any] = ()) -> bytes:
    """A value for a worker. Parts that are not installed travel with their code."""
    modules = {sys.modules.get(getattr(part, "__module__", "")) for part in parts}
    already = cloudpickle.list_registry_pickle_by_value()
    local = [m for m in modules if m and m.__name__ not in already and _is_local(m)]
    for module in local:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(value)
    finally:
        for module in local:
            cloudpickle.unregister_pickle_by_value(module)


def _is_local(module: Any) -> bool:
    file = getattr(module, "__file__", None)
    installed = (sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib"))
    if file is None or module.__name__.partition(".")[0] == "nrp_pgm":
        return False
    return not any(Path(file).is_relative_to(folder) for folder in installed)


def _defined(statement: ast.stmt) -> set[str]:
    if isinstance(statement, ast.ClassDef | ast.FunctionDef):
        return {statement.name}
    names = (node for node in ast.walk(statement) if isinstance(node, ast.Name))
    is_assignment = isinstance(statement, ast.Assign | ast.AnnAssign | ast.AugAssign)
    return {name.id for name in names if is_assignment and isinstance(name.ctx, ast.Store)}
