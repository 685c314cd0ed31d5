"""`load`: a problem from a name, a file or a DataFrame."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nrp_pgm.datasets.public import catalogue
from nrp_pgm.formats import ReadOptions, read_frame, read_problem
from nrp_pgm.formats.capacities import Given, with_given
from nrp_pgm.formats.files import PathLike
from nrp_pgm.formats.mending import IN_PYTHON, read_or_propose
from nrp_pgm.formats.problem_json import from_document
from nrp_pgm.formats.sheets.sheet import folded
from nrp_pgm.formats.shell import for_powershell, for_shell
from nrp_pgm.problem import Client, Problem, ProblemError
from nrp_pgm.problem.errors import suggestion, unknown
from nrp_pgm.problem.numbers import Number

if TYPE_CHECKING:
    import pandas as pd

Texts = str | Number | Sequence[str | Number]

BUILT_IN = {
    "example": "the paper's five requirements; the numbers are invented",
    "demo": "an invented backlog for a clinic's booking system",
}


def load(
    source: PathLike | Problem | Mapping[str, Any] | pd.DataFrame = "demo",
    budget: Number | str | None = None,
    *,
    columns: Mapping[str, Texts] | None = None,
    weights: Mapping[str, Number] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    links: str | None = None,
    effects: str | None = None,
    words: Mapping[str, Number | Mapping[str, Number]] | None = None,
    missing: Mapping[str, Number | str] | None = None,
    keep: Mapping[str, Texts] | None = None,
    drop: Mapping[str, Texts] | None = None,
    drop_links: str | Sequence[str] | None = None,
    capacities: Given | None = None,
    release: str | int | None = None,
) -> Problem:
    """A problem from a data set's name, a path, a DataFrame or a parsed JSON problem file.

    A table that needs options is refused, and the error ends with a command that loads it.

    Args:
        source: What to load. A data set's name wins over a file, so write "./demo" for one.
        budget: A number, a share such as "30%", or None for the file's own or no limit.
        columns: The heading for a role in a table, such as {"effort": "Dev days"}, or a list of
            them. An amount may be a formula, "reach*impact", or a number for every row.
        weights: Client weights, which replace those of the file.
        sheet: The workbook sheet that holds the backlog.
        decimal: "." or ",", for a table with numbers such as 1,234.
        encoding: For text that is not UTF-8, UTF-16 or Windows-1252.
        links: "requires" or "precedes": the meaning of the links in a MONRP or NEO file.
        effects: The sheet of a planning workbook that states effects.
        words: {"Low": 1, "High": 3}; or for one objective or heading, {"effort": {"S": 1}}.
        missing: "drop" or a default, for rows with no amount: {"effort": "drop"}.
        keep: The rows to keep, by a column's values: {"Type": "Story"}.
        drop: The rows to leave out: {"Status": ["Done", "Closed"]}.
        drop_links: "outside", for links that leave the file; "left-out", for those to unfinished
            rows that are left out; or both.
        capacities: {"web": 40, "api": "50%"}. They add to the file's own or replace them, by name,
            and None lifts one. With them, a table's column `team` counts.
        release: The release of a planning workbook whose capacities to take, by its heading on the
            sheet `Resources`, or by its number from 1.

    Returns:
        The problem. What was assumed or left out is in its `notes`.

    Example:
        >>> len(nrp.load("example"))
        5
        >>> _ = Path("backlog.csv").write_text("id,size,value\\nlogin,S,3\\nsso,L,4\\n")
        >>> nrp.load("backlog.csv", "50%", words={"S": 1, "L": 5}).budget
        3
    """

    def read(options: ReadOptions) -> Problem:
        problem = _read(source, options)
        if weights:
            problem = _reweighted(problem, weights)
        return problem if budget is None else problem.with_budget(budget)

    options = ReadOptions(
        columns or {}, sheet, decimal, encoding, links, effects,
        words or {}, missing or {}, keep or {}, drop or {}, drop_links,
        {} if capacities is None else capacities, release,
    )  # fmt: skip
    return read_or_propose(read, options, partial(_command, source, budget, weights or {}))


def _command(
    source: object, budget: Number | str | None, weights: Mapping[str, Number], options: ReadOptions
) -> str:
    """What a user would type to load the source so: a call, and for a file a command too."""
    given = options.keywords()
    if weights:
        given["weights"] = dict(weights)
    if budget is not None:
        given["budget"] = budget
    keywords = ", ".join(f"{name}={value!r}" for name, value in given.items())
    if not isinstance(source, str | os.PathLike):
        return f"nrp.load(frame, {keywords})"
    path = os.fspath(source)
    if path.startswith("-") or is_named(path) != is_named(source):
        path = f"./{path}"
    flags = options.flags()
    mark = options.decimal or "."
    for client, weight in weights.items():
        flags += ["--weight", f"{client}={str(weight).replace('.', mark)}"]
    if budget is not None:
        flags += ["--budget", str(budget).replace(".", mark)]
    lines = [f"{IN_PYTHON}nrp.load({path!r}, {keywords})"]
    if own_form := for_powershell([path, *flags]):
        lines += [f"In PowerShell: nrp-pgm check {own_form}", "In cmd.exe:"]
    return "\n".join([*lines, for_shell(["nrp-pgm", "check", path, *flags])])


def is_named(source: object) -> bool:
    """Whether the source is a data set. A name wins over a file, so write ./demo for one."""
    return isinstance(source, str) and (source in BUILT_IN or source in catalogue())


def _read(source: Any, options: ReadOptions) -> Problem:
    if isinstance(source, Problem | Mapping):
        options.allow("a problem in memory")
        problem = source if isinstance(source, Problem) else from_document(source)
        return with_given(problem, options.capacities)
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        return read_frame(source, options)
    if not isinstance(source, str | os.PathLike):
        raise ProblemError(f"load takes a name, a path or a DataFrame, not {source!r:.60}")
    if source in BUILT_IN:
        return read_problem(Path(__file__).parent / "data" / f"{source}.json", options)
    if is_named(source):
        return catalogue()[str(source)].load(options)
    if not os.path.lexists(source):
        hint = suggestion(str(source), [*BUILT_IN, *catalogue()]) or "."
        raise ProblemError(
            f"{source}: no such file or data set{hint} `nrp-pgm datasets` lists the names"
        )
    return read_problem(source, options)


def _reweighted(problem: Problem, weights: Mapping[str, Number]) -> Problem:
    if not isinstance(weights, Mapping):
        raise ProblemError(f"weights must map client ids to numbers, not {weights!r}")
    if not problem.clients:
        raise ProblemError("weights were given, but the problem has no values by client")
    merged = {client.id: client.weight for client in problem.clients}
    spelling = {folded(client): client for client in merged}
    for given, weight in weights.items():
        client = given if given in merged else spelling.get(folded(str(given)))
        if client is None:
            raise unknown("client", given, merged)
        merged[client] = weight
    with warnings.catch_warnings(action="ignore"):  # each was given when the file was read
        return Problem(
            (replace(r, satisfaction=None) if r.values else r for r in problem.requirements),
            (Client(*pair) for pair in merged.items()),
            problem.stated_budget,
            problem.name,
            problem.notes,
            effects=problem.effects,
            capacities=problem.stated_capacities,
        )
