"""The files beside a user's module that it imports. They are found by reading, not by running."""

import ast
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from importlib.util import resolve_name
from itertools import accumulate
from pathlib import Path
from typing import Any


def is_local(module: Any) -> bool:
    """Whether a module is a user's file, and not installed."""
    file = getattr(module, "__file__", None)
    installed = (sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib"))
    if file is None or module.__name__.partition(".")[0] == "nrp_pgm":
        return False
    return not any(Path(file).is_relative_to(folder) for folder in installed)


def home_of(module: Any) -> Path:
    """The folder from which a local module is imported."""
    file = Path(module.__file__).absolute()
    return file.parents[module.__name__.count(".") + (file.stem == "__init__")]


def neighbours(module: Any, statements: Iterable[ast.stmt] | None = None) -> dict[str, Path]:
    """By name, the files in a local module's home that it imports, and that these import in turn.

    With `statements`, only their imports count as the module's.
    """
    home, own = home_of(module), Path(module.__file__).absolute()
    first = statements_in(own) if statements is None else statements
    waiting = [module.__name__, *imported_names(first, module.__package__)]
    found: dict[str, Path] = {}
    while waiting:
        for name in accumulate(waiting.pop().split("."), "{}.{}".format):  # with its packages
            file = _file_of(name, home)
            if file and file != own and name not in found:
                found[name] = file
                package = name if file.stem == "__init__" else name.rpartition(".")[0]
                waiting += imported_names(statements_in(file), package)
    return dict(sorted(found.items()))


def loaded(files: dict[str, Path]) -> list[Any]:
    """Those of some `neighbours` that this process has imported."""
    modules = filter(is_local, map(sys.modules.get, files))
    return [module for module in modules if module]


def statements_in(file: Path) -> list[ast.stmt]:
    """Empty if it is not Python, as an import that is never reached may name."""
    try:
        return _parsed(file.read_bytes())
    except (OSError, SyntaxError, ValueError):
        return []


def imported_names(statements: Iterable[ast.stmt], package: str | None = None) -> Iterator[str]:
    """All that may be modules. In `from a import b`, both `a` and `a.b` may be."""
    for node in (node for statement in statements for node in ast.walk(statement)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):  # a relative import, outside any package
                base = resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{base}.{alias.name}" for alias in node.names)


@lru_cache(maxsize=256)
def _parsed(source: bytes) -> list[ast.stmt]:
    return ast.parse(source).body


def _file_of(name: str, home: Path) -> Path | None:
    if name.partition(".")[0] == "nrp_pgm":
        return None
    stem = home.joinpath(*name.split("."))
    return next((f for f in (stem / "__init__.py", stem.with_suffix(".py")) if f.is_file()), None)
