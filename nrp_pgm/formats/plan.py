"""A plan as JSON, CSV or a workbook."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from nrp_pgm.choice import Plan, Step, Why
from nrp_pgm.choice.rows import release_rows
from nrp_pgm.choice.teams import resource_rows
from nrp_pgm.formats.files import PathLike, check_target, naming, write_atomically
from nrp_pgm.formats.json_text import dump_json
from nrp_pgm.formats.sheets.csv_text import write_csv
from nrp_pgm.formats.sheets.id_lists import join_ids
from nrp_pgm.formats.sheets.workbook import MOST_CELL_TEXT, write_xlsx
from nrp_pgm.problem import Problem, ProblemError

FORMAT = 2

_IN_CSV = ("problem", "budget", "by", "proven")
_LISTS = ("resources", "coverage", "effects", "next_points", "why")

Record = Mapping[str, Any]


def save_plan(plan: Plan, path: PathLike, why: Iterable[Why] = ()) -> None:
    """Write a row for each requirement, in or out, in an order in which they can be built.

    Args:
        plan: What `choose` returns.
        path: Its ending picks the format: .xlsx, .csv or .json. All but CSV also hold the rest of
            the plan.
        why: Answers of `plan.why`, to save with it.

    Example:
        >>> plan = nrp.choose(nrp.load("example"), budget=7)
        >>> save_plan(plan, "plan.json", [plan.why("r4")])
    """
    if not isinstance(plan, Plan):
        raise ProblemError(f"expected a plan from choose(), not {plan!r:.60}")
    suffix = check_target(path, WRITERS)
    whole = document(plan, why)
    with naming(path):
        content = WRITERS[suffix](whole)
    write_atomically(path, content)


def document(plan: Plan, why: Iterable[Why] = ()) -> dict[str, Any]:
    problem = plan.problem
    resources = resource_rows(problem, plan.requirements, plan.gains())
    return {
        "format": FORMAT if problem.resources else 1,  # the oldest that holds it
        "kind": "plan",
        "problem": problem.name,
        "budget": problem.budget,
        "by": plan.by,
        "include": problem.in_order(plan.include),
        "exclude": problem.in_order(plan.exclude),
        **_release(plan),
        **({"resources": resources} if resources else {}),
        "notes": [*plan.notes, *problem.notes],
        "effects": [
            {"when": list(e.when), "effort": e.effort, "satisfaction": e.satisfaction}
            for e in plan.effects
        ],
        "next_points": [
            _changes(problem, step) | {"extra_satisfaction": step.extra_satisfaction}
            for step in plan.next_points
        ],
        "why": [_answer(problem, answer) for answer in why],
        "rows": release_rows(problem, plan.requirements, plan.include | plan.exclude),
    }


def _release(plan: Plan) -> dict[str, Any]:
    bound = {} if plan.proven else {"satisfaction_bound": plan.satisfaction_bound}
    return {
        "proven": plan.proven,
        "effort": plan.effort,
        "satisfaction": plan.satisfaction,
        **bound,
        "requirements": plan.problem.in_order(plan.requirements),
        "coverage": plan.coverage,
    }


def _changes(problem: Problem, change: Step | Why) -> dict[str, Any]:
    return {
        "enters": problem.in_order(change.enters),
        "leaves": problem.in_order(change.leaves),
        "extra_effort": change.extra_effort,
    }


def _answer(problem: Problem, why: Why) -> dict[str, Any]:
    return {
        "id": why.id,
        "decision": "in" if why.chosen else "out",
        **_changes(problem, why),
        "satisfaction_lost": why.satisfaction_lost,
        "reason": why.reason,
        "budget_needed": why.budget_needed,
        "proven": why.proven,
        "alternative": why.alternative and _release(why.alternative),
    }


def _csv(whole: Record) -> bytes:
    """One table, so what describes the whole plan stands in every row."""
    about = {f"plan:{key}": whole[key] for key in (*_IN_CSV, "format")}
    return write_csv(_table([row | about for row in whole["rows"]]))


def _xlsx(whole: Record) -> bytes:
    lists = {key: whole.get(key, []) for key in _LISTS} | {
        "coverage": [{"client": id, "coverage": part} for id, part in whole["coverage"].items()],
        "why": [{k: v for k, v in why.items() if k != "alternative"} for why in whole["why"]],
    }
    if names := {row["id"]: row["name"] for row in whole["rows"] if row["name"]}:
        for key in ("next_points", "why"):
            lists[key] = [record | _names(record, names) for record in lists[key]]
    keys = (*_IN_CSV, "effort", "satisfaction", "satisfaction_bound", "format")
    summary = [(key, whole[key]) for key in keys if key in whole]
    summary += [("note", note) for note in whole["notes"]]
    sheets = {"plan": whole["rows"], "summary": [{"about": k, "value": v} for k, v in summary]}
    tables = {name: _table(rows) for name, rows in (sheets | lists).items() if rows}
    return write_xlsx({name: [list(map(_fitted, row)) for row in t] for name, t in tables.items()})


def _names(change: Record, names: Mapping[str, str]) -> dict[str, str]:
    return {
        f"{key}_by_name": "; ".join(names.get(id, id) for id in change[key])
        for key in ("enters", "leaves")
    }


def _table(records: Sequence[Record]) -> list[list[object]]:
    return [list(records[0]), *([_cell(value) for value in r.values()] for r in records)]


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return join_ids(value) if isinstance(value, list | tuple) else value


def _fitted(cell: object) -> object:
    """A list of thousands of ids is cut to what a cell holds, and says so."""
    if isinstance(cell, str) and len(cell) > MOST_CELL_TEXT:
        return f"{cell[: MOST_CELL_TEXT - 50]}… (cut short; JSON holds all of it)"
    return cell


WRITERS: dict[str, Callable[[Record], str | bytes]] = {
    ".xlsx": _xlsx,
    ".csv": _csv,
    ".json": dump_json,
}
