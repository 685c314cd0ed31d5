"""The arguments that say which problem to load, and how."""

from __future__ import annotations

import inspect
import re
import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

if TYPE_CHECKING:
    from nrp_pgm.problem import Problem

Source = Annotated[
    str, Argument(metavar="PROBLEM", help="A file, or a name from `nrp-pgm datasets`.")
]
Budget = Annotated[
    str | None, Option(metavar="60|30%", help="An effort, or a share of the total effort.")
]
Seed = Annotated[int | None, Option(metavar="N", help="The same seed gives the same result.")]

_WORD = re.compile(r"(.+?)=\s*([0-9]*[.,]?[0-9]+(?:e-?[0-9]+)?)\s*(?:,|$)")


def _one(metavar: str, help: str) -> Any:
    return Option(metavar=metavar, help=help)


def _many(metavar: str, help: str) -> Any:
    return Option(metavar=metavar, help=f"{help} Repeatable.")


@dataclass(frozen=True)
class Reading:
    """The flags that say how to read a file. `reads_a_problem` gives them to a command."""

    capacity: Annotated[
        list[str] | None,
        _many("NAME=N|N%|none", "The most that a release may use of a team or resource: web=40."),
    ] = None
    column: Annotated[
        list[str] | None,
        _many(
            "ROLE=HEADING", 'Map a column: effort="Dev days", satisfaction="reach*impact" or =1.'
        ),
    ] = None
    weight: Annotated[list[str] | None, _many("CLIENT=N", "A client's weight: ops=2.")] = None
    words: Annotated[
        list[str] | None, _many("[WHERE:]WORD=N,...", "Words as numbers: effort:S=1,M=3,L=5.")
    ] = None
    missing: Annotated[
        list[str] | None, _many("FIGURE=drop|N", "For rows with no estimate: effort=drop.")
    ] = None
    keep: Annotated[list[str] | None, _many("HEADING=VALUE", "Keep only such rows.")] = None
    drop: Annotated[list[str] | None, _many("HEADING=VALUE", "Leave out rows: Status=Done.")] = None
    drop_links: Annotated[
        list[str] | None,
        _many("outside|left-out", "Drop links that leave the file, or lead to rows left out."),
    ] = None
    sheet: Annotated[str | None, _one("NAME", "The sheet that holds the backlog.")] = None
    effects: Annotated[str | None, _one("SHEET", "A planning workbook's sheet of effects.")] = None
    release: Annotated[
        str | None, _one("NAME|N", "Take the capacities of this release of a planning workbook.")
    ] = None
    decimal: Annotated[str | None, _one(".|,", "The decimal mark of a table.")] = None
    encoding: Annotated[str | None, _one("NAME", "If not UTF-8, UTF-16 or Windows-1252.")] = None
    links: Annotated[
        str | None, _one("requires|precedes", "What the links of a MONRP or NEO file mean.")
    ] = None


def reads_a_problem(command: Callable[..., None]) -> Callable[..., None]:
    """Turn a command's keyword `reading` into a flag for each field of `Reading`."""
    own = inspect.signature(command, eval_str=True).parameters
    flags = inspect.signature(Reading, eval_str=True).parameters

    @wraps(command)
    def wrapped(**options: Any) -> None:
        reading = Reading(**{name: options.pop(name) for name in flags})
        command(**options, reading=reading)

    parameters = [p for p in (*own.values(), *flags.values()) if p.name != "reading"]
    wrapped.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapped.__annotations__ = {p.name: p.annotation for p in parameters}
    return wrapped


def load_problem(source: str, budget: str | None, reading: Reading) -> Problem:
    from nrp_pgm.datasets import load
    from nrp_pgm.formats.mending import IN_PYTHON
    from nrp_pgm.formats.sheets.amounts import AmountReader
    from nrp_pgm.problem import ProblemError

    numbers = AmountReader([], reading.decimal, point_is_decimal=True)
    weights = {
        client: numbers.read(text, f"the weight of {client!r}")
        for client, text in pairs(reading.weight, "--weight ops=2").items()
    }
    missing = {
        objective: text if text.isalpha() else numbers.read(text, f"the default {objective}")
        for objective, text in pairs(reading.missing, "--missing effort=drop").items()
    }

    def with_point(limit: str, what: str) -> str:
        if reading.decimal != "," or limit.lower() == "none":
            return limit
        number = numbers.read(limit.removesuffix("%"), what)
        return f"{number}%" if limit.endswith("%") else str(number)

    capacities = {
        name: with_point(text, f"the capacity of {name!r}")
        for name, text in pairs(reading.capacity, "--capacity web=40").items()
    }
    try:
        return load(
            source,
            budget and with_point(budget, "the budget"),
            columns=_lists(reading.column, '--column effort="Dev days"'),
            weights=weights,
            sheet=reading.sheet,
            decimal=reading.decimal,
            encoding=reading.encoding,
            links=reading.links,
            effects=reading.effects,
            words=_words(reading.words),
            missing=missing,
            keep=_lists(reading.keep, "--keep Type=Story"),
            drop=_lists(reading.drop, "--drop Status=Done"),
            drop_links=reading.drop_links,
            capacities=capacities,
            release=reading.release,
        )
    except ProblemError as error:
        raise ProblemError(re.sub(rf"\n{IN_PYTHON}.*", "", str(error))) from None


def pairs(given: list[str] | None, example: str) -> dict[str, str]:
    """Repeated KEY=VALUE options as a mapping."""
    from nrp_pgm.problem import ProblemError

    lists = _lists(given, example)
    for key, values in lists.items():
        if len(values) > 1:
            raise ProblemError(f"{key!r} is given twice, as {values[0]!r} and {values[1]!r}")
    return {key: values[0] for key, values in lists.items()}


def _lists(given: list[str] | None, example: str) -> dict[str, list[str]]:
    """Repeated KEY=VALUE options, where a key may have several values."""
    from nrp_pgm.problem import ProblemError

    lists: dict[str, list[str]] = {}
    for text in given or []:
        key, equals, value = (part.strip() for part in text.partition("="))
        if not equals or not key:
            raise ProblemError(f"cannot read {text!r}; write it as in {example}")
        if value not in lists.setdefault(key, []):
            lists[key].append(value)
    return lists


def _words(given: list[str] | None) -> dict[str, dict[str, float]]:
    """Options such as "effort:S=1,M=3". A word may hold any sign, as it ends at "=NUMBER,"."""
    from nrp_pgm.problem import ProblemError

    scopes: dict[str, dict[str, float]] = {}
    for text in given or []:
        where = re.match(r"[^:=]*:|", text)[0]  # type: ignore[index]
        listed = text.removeprefix(where)
        if not listed or _WORD.sub("", listed):
            raise ProblemError(f"cannot read {text!r}; write it as in --words effort:S=1,M=3,L=5")
        words = {word.strip(): float(n.replace(",", ".")) for word, n in _WORD.findall(listed)}
        scopes.setdefault(where[:-1].strip(), {}).update(words)
    return scopes


def notes_of(problem: Problem, most_columns: int) -> list[str]:
    """The notes that were no warnings. Past so many columns not understood, only their names."""
    from nrp_pgm.formats.mending import NOT_UNDERSTOOD, WARNING
    from nrp_pgm.problem.errors import listing

    rest = [note for note in problem.notes if note.startswith(NOT_UNDERSTOOD)][most_columns:]
    notes = [note for note in problem.notes if not note.startswith(WARNING) and note not in rest]
    if headings := [note.removeprefix(NOT_UNDERSTOOD).partition(" has ")[0] for note in rest]:
        notes.append(f"Not understood either: {listing(headings, 2 * most_columns)}.")
    return notes


def tell_notes(source: str, problem: Problem) -> None:
    """Say how a user's own file was read, and which cycles were merged."""
    from nrp_pgm.cli._console import tell
    from nrp_pgm.datasets.loading import is_named
    from nrp_pgm.problem.errors import listing

    for note in notes_of(problem, most_columns=3):
        if note.startswith("Columns ignored"):
            note = textwrap.shorten(note, 200, placeholder=" … (check lists more).")
        if not is_named(source) or note.startswith(("Assumed", "Left out")):
            tell(note)
    if cycles := problem.graph.cycles:
        groups = listing([f"({listing(cycle)})" for cycle in cycles])
        tell(f"Merged, as they require each other in a cycle: {groups}.")
