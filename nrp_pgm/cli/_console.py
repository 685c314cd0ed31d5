"""What all commands share: errors, warnings, progress and tables."""

from __future__ import annotations

import os
import re
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, wraps
from typing import TYPE_CHECKING, Any, NoReturn

import typer

import nrp_pgm as nrp

if TYPE_CHECKING:
    from nrp_pgm.runtime.limits import Progress

BAD_INPUT = 2
INTERRUPTED = 130

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Users' text without the control characters that a terminal would obey."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def show(text: str = "") -> None:
    """Print a result to standard output."""
    print(printable(text))


def tell(text: str) -> None:
    """Print a remark to standard error."""
    print(printable(text), file=sys.stderr)


def show_table(headings: Sequence[str], rows: Iterable[Sequence[object]], right: int = 0) -> None:
    """Print a table of plain text, with its first `right` columns aligned to the right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column, heading in enumerate(headings):
        justify: Any = "right" if column < right else "left"
        table.add_column(Text(printable(heading)), justify=justify, overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(str(cell))) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 120)
    with console.capture() as capture:
        console.print(table)
    print("\n".join(line.rstrip() for line in capture.get().splitlines()))


@contextmanager
def progress_bar(title: str) -> Iterator[Progress | None]:
    """A progress callback that draws on standard error; None when that is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("{task.fields[words]}", markup=False),
    )
    console = Console(stderr=True)
    with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(printable(title), total=None, words="")

        def update(done: float | None, words: str) -> None:
            total = None if done is None else 1
            bar.update(task, completed=done, total=total, words=printable(words))

        yield update


def exit_interrupted() -> NoReturn:
    """Leave at once: a solver that Ctrl-C abandoned may still be running in its thread."""
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(INTERRUPTED)


def reporting(command: Callable[..., None]) -> Callable[..., None]:
    """Wrap a command so that bad input exits with a message, and warnings read as sentences."""

    @wraps(command)
    def wrapped(**options: Any) -> None:

        try:
            with warnings.catch_warnings():
                tell_once = cache(tell)
                warnings.showwarning = lambda message, *_, **__: tell_once(f"warning: {message}")
                command(**options)
        except KeyboardInterrupt:
            tell("Interrupted.")
            exit_interrupted()
        except BrokenPipeError:
            raise  # as in `nrp-pgm solve | head`, which Typer ends quietly
        except (nrp.ProblemError, OSError) as error:
            tell(f"error: {error}")
            raise typer.Exit(BAD_INPUT) from None

    return wrapped
