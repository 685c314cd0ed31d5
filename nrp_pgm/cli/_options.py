"""The arguments that say which problem to load, and how."""

from __future__ import annotations

import inspect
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
Columns = Annotated[
    list[str] | None,
    Option(metavar="ROLE=HEADING", help='Map a table\'s column: effort="Dev days". Repeatable.'),
]
Weights = Annotated[
    list[str] | None, Option(metavar="CLIENT=N", help="A client's weight: ops=2. Repeatable.")
]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The sheet that holds the backlog.")]
Decimal = Annotated[str | None, Option(metavar=".|,", help="The decimal mark of a table.")]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="If not UTF-8, UTF-16 or Windows-1252.")
]
Links = Annotated[
    str | None, Option(metavar="requires|precedes", help="What a MONRP file's lists mean.")
]


@dataclass(frozen=True)
class Reading:
    """The flags that say how to read a file. `reads_a_problem` gives them to a command."""

    column: Columns = None
    weight: Weights = None
    sheet: Sheet = None
    decimal: Decimal = None
    encoding: Encoding = None
    links: Links = None
    effects: Annotated[
        str | None, Option(metavar="SHEET", help="A planning workbook's sheet of effects.")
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
    from nrp_pgm.formats.table.amounts import AmountReader

    numbers = AmountReader([], reading.decimal, point_is_decimal=True)
    weights = {
        client: numbers.read(text, f"the weight of {client!r}")
        for client, text in pairs(reading.weight, "--weight ops=2").items()
    }
    if budget and reading.decimal == ",":
        budget = (
            f"{numbers.read(budget.removesuffix('%'), 'the budget')}{'%' * budget.endswith('%')}"
        )
    return load(
        source,
        budget,
        columns=pairs(reading.column, '--column effort="Dev days"'),
        weights=weights,
        sheet=reading.sheet,
        decimal=reading.decimal,
        encoding=reading.encoding,
        links=reading.links,
        effects=reading.effects,
    )


def pairs(given: list[str] | None, example: str) -> dict[str, str]:
    """Repeated KEY=VALUE options as a mapping."""
    from nrp_pgm.problem import ProblemError

    mapping: dict[str, str] = {}
    for text in given or []:
        key, equals, value = (part.strip() for part in text.partition("="))
        if not equals or not key:
            raise ProblemError(f"cannot read {text!r}; write it as in {example}")
        if mapping.setdefault(key, value) != value:
            raise ProblemError(f"{key!r} is given twice, as {mapping[key]!r} and {value!r}")
    return mapping


def tell_notes(source: str, problem: Problem) -> None:
    """Say how a user's own file was read, and which cycles were merged."""
    from nrp_pgm.cli._console import tell
    from nrp_pgm.datasets.loading import is_named
    from nrp_pgm.problem.errors import listing

    for note in () if is_named(source) else problem.notes:
        tell(note)
    if cycles := problem.graph.cycles:
        groups = listing([f"({listing(cycle)})" for cycle in cycles])
        tell(f"Merged, as they require each other in a cycle: {groups}.")
