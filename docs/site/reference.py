"""The API reference, from the docstrings, and that of the commands, from their help."""

import inspect
import re
from functools import cache
from importlib import import_module
from pathlib import Path

from typer.main import get_command

from nrp_pgm.cli import build_app
from nrp_pgm.eda.parts import BUILT_IN

DOCS = Path(__file__).resolve().parents[1]

# A name that several of them export is listed under the first.
PACKAGES = ["nrp_pgm"] + [
    f"nrp_pgm.{name}"
    for name in (
        *("network", "sampling", "runs", "eda", "algorithms", "evaluation", "front", "problem"),
        *("exact", "optimal", "choice", "study", "views", "formats"),
    )
]


def write(name, text):
    """A generated page."""
    path = DOCS / "generated" / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


def heading(text):
    return f"{text}\n{'=' * len(text)}\n\n"


@cache
def public():
    """The package and the name of each public class and function."""
    found = {}
    for package in PACKAGES:
        module = import_module(package)
        for name in sorted(module.__all__, key=str.lower):
            if callable(thing := getattr(module, name)):
                found.setdefault(thing, (package, name))
    return found


def name_in(file, dotted):
    """The full name of a public thing that a file defines, from "Front.of" or a part's name."""
    first, dot, member = dotted.partition(".")
    parts = [own[first] for own in BUILT_IN.values() if first in own]
    for thing, (package, name) in public().items():
        is_meant = (name == first or (thing in parts and not dot)) and not member.startswith("_")
        if is_meant and Path(inspect.getfile(inspect.unwrap(thing))) == file:
            return f"{package}.{name}{dot}{member}"
    return None


def _write_api(app):
    for thing, (package, name) in public().items():
        members = "   :members:\n   :undoc-members:\n"
        if getattr(thing, "__base__", object) is not object:
            members += "   :show-inheritance:\n"
        entry = (
            f"autoclass:: {name}\n{members}" if inspect.isclass(thing) else f"autofunction:: {name}"
        )
        write(
            f"api/{package}.{name}.rst",
            f"{heading(name)}.. currentmodule:: {package}\n\n.. {entry}\n",
        )
    for package in PACKAGES:
        names = "".join(f"   {name}\n" for home, name in public().values() if home == package)
        table = f".. autosummary::\n   :toctree:\n   :nosignatures:\n\n{names}"
        write(f"api/{package}.rst", f"{heading(package)}.. automodule:: {package}\n\n{table}")


def _formulas(app, what, name, thing, options, lines):
    """In a docstring, an indented block after a paragraph is a formula, to be shown as it is."""
    text = re.sub(r"(?m)^([^\s-].*\n)\n(?=    \S)", r"\1\n::\n\n", "\n".join(lines))
    lines[:] = text.split("\n")


def _commands():
    for name, command in get_command(build_app()).commands.items():
        yield f"\n## {name}\n\n{command.help}\n\n| argument | meaning |\n| --- | --- |\n"
        for option in command.params:
            flags = [flag for flag in (*option.opts, *option.secondary_opts) if flag[0] == "-"]
            usage = (
                " ".join(filter(None, [", ".join(flags), option.metavar])) or option.name.upper()
            )
            is_shown = option.show_default and option.default and option.default is not True
            default = f" Default: `{option.default}`." if is_shown else ""
            cells = (f"`{usage}`", f"{option.help}{default}")
            yield "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |\n"


def _read(app, name, source):
    if name == "reference/commands":
        source[0] += "".join(_commands())
    if name == "reference/api":
        pages = [f"/generated/api/{package}" for package in PACKAGES]
        source[0] += "\n".join(["", "## Every name", "```{toctree}", ":titlesonly:", *pages, "```"])


def setup(app):
    app.connect("builder-inited", _write_api, priority=100)
    app.connect("autodoc-process-docstring", _formulas, priority=100)
    app.connect("source-read", _read)
