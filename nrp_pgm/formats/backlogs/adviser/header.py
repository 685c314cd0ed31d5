"""What to say of a header, and which options would give each role its column."""

import re
from collections.abc import Collection

from nrp_pgm.formats.backlogs.adviser.columns import Candidates
from nrp_pgm.formats.backlogs.reader.grid import Column, Grid
from nrp_pgm.formats.backlogs.reader.headings import LINK_ROLES
from nrp_pgm.formats.backlogs.reader.layout import Layout
from nrp_pgm.formats.backlogs.vocabulary import WORDS
from nrp_pgm.formats.mending import Fault, Mend
from nrp_pgm.formats.sheets.amounts import is_number
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.effects import OBJECTIVES
from nrp_pgm.problem.errors import listing


def check_is_header(grid: Grid) -> None:
    """Refuse a first row that holds data, as no column of such a table is worth proposing."""
    data = [c for c in grid.columns if re.fullmatch(r"([A-Z]+-)?[0-9][0-9.,]*", c.heading)]
    named = (c.hint.topic in OBJECTIVES and len(c.heading) < 25 for c in grid.columns)
    if grid.known < 2 and data and not any(named):
        raise ProblemError(
            f"{grid.place}: there is no header, as this row holds data such as "
            f"{data[0].heading!r}. Add a first row with headings such as id, name, effort and "
            "satisfaction"
        )


def header_faults(layout: Layout) -> list[Fault]:
    """The layout's faults with their mends, and one for a poor column beside a better."""
    grid = layout.grid
    faults = [
        Fault(grid.place, cause, [_best_id(layout)] if role == "id" else [])
        for cause, role in layout.faults
        if role not in OBJECTIVES
    ]
    causes = {role: cause for cause, role in layout.faults}
    unsettled = [o for o in OBJECTIVES if o in causes or _has_gaps(layout, o)]
    if not unsettled:
        return faults
    free = {*layout.free(), *layout.playing(*unsettled)}
    estimated = {row for column in layout.playing("effort") for row in column.texts}
    rows = set(grid.rows) if "effort" in unsettled or not estimated else estimated
    candidates = Candidates(grid, [column for column in grid.columns if column in free], rows)
    for objective in unsettled:
        cause = causes.get(objective) or _doubt(layout.columns[objective][0], objective, candidates)
        if not cause:
            continue
        if objective not in layout.columns:
            cause += _how_to_name(layout, objective)
        if objective == "satisfaction":
            faults.append(Fault(grid.place, cause, [candidates.satisfaction()]))
        elif mend := candidates.effort(has_satisfaction="satisfaction" not in unsettled):
            faults.append(Fault(grid.place, cause, [mend]))
        else:
            return [*faults, Fault(grid.place, _lacks_estimates(grid))]
    return faults


def extras(layout: Layout, rows: Collection[int]) -> list[Mend]:
    """The id of the rows, their name and their links, where a heading is likely but not sure."""
    found: dict[str, list[Column]] = {}
    key = None if "id" in layout.columns else layout.grid.key_among(layout.free())
    if key and all(row in key.texts for row in rows):
        found["id"] = [key]
    for column in layout.free():
        role = column.likely_role() if column.texts else None
        if role == "name" and role not in layout.columns:
            found.setdefault(role, [column])
        elif role and role in LINK_ROLES:
            found.setdefault(role, layout.playing(role)).append(column)
    return [
        Mend(
            f"{listing([repr(c.heading) for c in some])} is read as {role}.",
            columns={role: [layout.grid.label(c) for c in some]},
        )
        for role, some in found.items()
    ]


def _best_id(layout: Layout) -> Mend:
    columns = layout.columns["id"]
    best = max(columns, key=lambda c: (len(set(c.texts.values())), not c.holds_numbers()))
    label = layout.grid.label(best)
    return Mend(f"The id is {label!r}.", columns={"id": label})


def _has_gaps(layout: Layout, objective: str) -> bool:
    """Whether the objective's one column lacks numbers, and no option says how to read it."""
    options = layout.options
    is_ours = "problem:format" in layout.columns
    if is_ours or layout.is_given(objective) or objective in options.missing:
        return False
    texts = layout.columns[objective][0].texts.values()
    if texts and (options.words or options.keep or options.drop or options.missing):
        return False
    return sum(is_number(text) or text in WORDS["dash"] for text in texts) < len(layout.grid.rows)


def _doubt(column: Column, objective: str, candidates: Candidates) -> str | None:
    """Why the column should not be taken for the objective, though it has the heading."""
    ranking = candidates.ranking(objective)
    own = ranking.get(column, 0)
    is_usable = own or any(map(is_number, column.texts.values()))
    if is_usable and 2 * own >= max(ranking.values(), default=0):
        return None
    state = "gives no number for most rows" if column.texts else "is empty"
    return f"{column.heading!r} would be the {objective}, but it {state}"


def _how_to_name(layout: Layout, objective: str) -> str:
    """The headings are listed once, after the last objective that lacks a column."""
    how = f". Name it with --column {objective}=HEADING"
    if objective == "satisfaction":
        how += ", or one for each client with --column value:NAME=HEADING"
    elif "satisfaction" not in layout.columns and not layout.clients("value:"):
        return f"{how}."
    return f"{how}. {_headings(layout.grid)}"


def _lacks_estimates(grid: Grid) -> str:
    cause = "no column holds the effort, so this is no backlog yet: it lacks estimates"
    if empty := [repr(c.heading) for c in grid.columns if c.hint.topic == "effort" and not c.texts]:
        cause += f" (nothing is under {listing(dict.fromkeys(empty), 4)})"
    how = "Add them, or name their column with --column effort=HEADING"
    return f"{cause}. {how}. {_headings(grid)}"


def _headings(grid: Grid) -> str:
    """The headings, with those that hold numbers first."""
    filled = [column for column in grid.columns if column.texts and column.heading]
    numbers = [column for column in filled if column.holds_numbers()]
    numbers.sort(key=lambda column: -column.hint.strength)
    groups = {
        "Columns of numbers": numbers,
        "Other columns" if numbers else "Columns": [c for c in filled if c not in numbers],
    }
    return ". ".join(
        f"{title}: {listing(dict.fromkeys(repr(c.heading[:80]) for c in some), 15)}"
        for title, some in groups.items()
        if some
    )
