"""The command line: one module for each command, which only parses and prints.

`--help` stays quick: the names of `nrp_pgm` load at first use, and a command imports any others
inside its function.
"""

import pkgutil
import sys
from importlib import import_module
from typing import Annotated

import typer

from nrp_pgm import __version__
from nrp_pgm.cli._console import reporting


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"nrp-pgm {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Solve and study the bi-objective Next Release Problem. Start with: nrp-pgm solve"""


def build_app() -> typer.Typer:
    """Each public module of this package is a command, and its `command` function runs it."""
    app = typer.Typer(
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    for module in pkgutil.iter_modules(__path__):
        if not module.name.startswith("_"):
            command = import_module(f"{__name__}.{module.name}").command
            app.command(module.name)(reporting(command))
    return app


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # its encoding may lack θ, or the letters of a name
            stream.reconfigure(errors="backslashreplace")
    build_app()(prog_name="nrp-pgm", windows_expand_args=False)  # a * is part of a formula
