"""Which rows are requirements: the user's filters, finished work, and rows that are no work."""

from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

from nrp_pgm.formats.backlogs.columns import Column, Table
from nrp_pgm.formats.backlogs.layout import Layout
from nrp_pgm.formats.backlogs.trackers import FINISHED, STATUS_HEADINGS, bare, letters, words_of
from nrp_pgm.formats.mending import Mend
from nrp_pgm.formats.options import ReadOptions
from nrp_pgm.formats.sheets.sheet import folded, one_line
from nrp_pgm.problem import ProblemError, Requirement
from nrp_pgm.problem.errors import listing, suggestion

_TICKS = words_of("yes, y, x, true, si, ✓, ✔, ✅")


def filtered(
    table: Table, options: ReadOptions, rows: Sequence[int]
) -> tuple[dict[int, str], list[str]]:
    """The rows that `keep` and `drop` leave out, each with the reason; and warnings."""
    reasons: dict[int, str] = {}
    warnings = []
    for keeps, filters in ((False, options.drop), (True, options.keep)):
        for heading, values in filters.items():
            columns = table.named(heading)
            if not columns:
                raise ProblemError(f"rows cannot be chosen, as {table.no_such(heading)}")
            cells = {row: {_key(c.text(row)) for c in columns} - {""} or {""} for row in rows}
            present = set().union(*cells.values())
            # "Done,Closed" is two values, unless a cell reads so.
            wanted = [
                v for text in values for v in ([text] if _key(text) in present else text.split(","))
            ]
            for value in wanted:
                if _key(value) not in present:
                    hint = suggestion(
                        value, {t for c in columns for t in c.texts.values() if len(t) < 80}
                    )
                    warnings.append(f"no row has {value!r} under {heading!r}{hint or '.'}")
            reason = f"whose {columns[0]} is {'not ' * keeps}{' or '.join(map(repr, wanted))}"
            keys = set(map(_key, wanted))
            for row in rows:
                if keys.isdisjoint(cells[row]) == keeps:
                    reasons.setdefault(row, reason)
    return reasons, warnings


def finished(table: Table) -> dict[int, Column]:
    """The rows that are done or closed, each with the column that says so."""
    found: dict[int, Column] = {}
    statuses = [c for h in STATUS_HEADINGS for c in table.columns if bare(c.heading) == h]
    for column in statuses:
        for row, text in column.texts.items():
            if letters(text) in FINISHED:
                found.setdefault(row, column)
        if "categor" in bare(column.heading) and len(column.texts) == len(table.rows) and found:
            break  # a site may call any step "Resolved", but the category is the same everywhere
    for column in table.columns:
        if bare(column.heading).rstrip("?") in FINISHED:
            found |= {row: column for row, text in column.texts.items() if bare(text) in _TICKS}
    return found


def finished_warning(table: Table, rows: Mapping[int, Column], ids: Mapping[int, str]) -> str:
    drop: dict[str, list[str]] = {}
    for row, column in rows.items():
        drop.setdefault(table.label(column), []).append(one_line(column.text(row)))
    return (
        f"finished or closed work is planned again: {listing([ids[row] for row in rows])}. "
        f"Leave it out with {ReadOptions(drop=drop)}"
    )


def mistaken_results(table: Table, requirements: Sequence[Requirement]) -> list[str]:
    """A warning if the table is a front or a plan, whose rows look like a backlog's."""
    headings = [folded(column.heading) for column in table.columns if column.heading]
    if {"decision", "effort_so_far"} <= set(headings):
        return [
            "this is a plan, not a backlog: it lacks the clients, the effects and the budget. "
            "Give the problem that the plan was made for."
        ]
    points = [(r.effort, r.satisfaction or 0) for r in requirements]
    is_front = (
        headings in (["effort", "satisfaction"], ["effort", "satisfaction", "requirements"])
        and all(e < f and s < t for (e, s), (f, t) in pairwise(points))
        and (points[0][0] == 0 or (len(headings) == 3 and len(points) > 1))
    )
    return [
        "this is a front, not a backlog: each row is a whole release, and is read here as one "
        "requirement. Give the problem that it was found for; to start from it, use solve --init."
    ] * is_front


def dropping(layout: Layout, row: int, among: Collection[int], what: str) -> Mend | None:
    """The filter that leaves out a row, and none but those `among`."""
    table = layout.table
    labels = [column for role in ("id", "name") for column in layout.columns.get(role, [])]
    for column in sorted([*labels, *table.columns[:30]], key=lambda c: not c.text(row)):
        text, label = one_line(column.text(row)), table.label(column)
        alike = (other for other in table.rows if _key(column.text(other)) == _key(text))
        if all(other in among for other in alike):
            return Mend(f"Row {row + 1} is {what}, and is left out.", drop={label: text})
    return None


def _key(text: str) -> str:
    return folded(one_line(text))
