"""Finding the header row, and the role of each column."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from nrp_pgm.formats.table.sheet import ROWS_SEARCHED, Sheet, as_text, column_letters, folded
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.errors import listing, refuse, suggestion, unknown

LINK_ROLES = ("requires", "precedes", "together_with", "excludes")
SETTINGS = ("problem:format", "problem:name", "problem:budget")
MOST_COLUMNS = 16_384

_HEADINGS = {
    "id": "id, key, issue key, identifier, requirement id, req id, feature id, story id, "
    "item id, work item id, ticket id, issue id",
    "name": "name, title, summary, requirement, feature, story, user story, requirement name",
    "effort": "effort, efforts, cost, costs, story points, storypoints, story point estimate, "
    "points, estimate, estimated effort, effort estimate, original estimate, size",
    "satisfaction": "satisfaction, value, business value, customer value, benefit, profit, score",
    "requires": "requires, depends on, depends, dependson, dependencies, dependency, "
    "blocked by, is blocked by, needs, prerequisites, prerequisite, predecessors, predecessor, "
    "inward issue link (blocks)",
    "precedes": "precedes, blocks, required by, successors, successor, outward issue link (blocks)",
    "together_with": "together with, togetherwith, together, couplings, coupling, coupled with, "
    "combined with, combination",
    "excludes": "excludes, exclusions, exclusion, conflicts with, conflicts, incompatible with",
}
_ROLES = {heading: role for role, some in _HEADINGS.items() for heading in some.split(", ")}


@dataclass(frozen=True)
class Header:
    """The header row, and the columns that play each role.

    A role is a field of a requirement, `value:CLIENT`, `weight:CLIENT` or one of `SETTINGS`.
    Only a link role can have several columns.
    """

    row: int
    columns: dict[str, list[int]]
    notes: list[str]

    def column(self, role: str) -> int | None:
        return self.columns[role][0] if role in self.columns else None

    def text(self, sheet: Sheet, row: int, role: str) -> str:
        """A row's text for a role, or "" if no column has that role."""
        column = self.column(role)
        return "" if column is None else sheet.text(row, column)

    def clients(self, prefix: str) -> dict[str, int]:
        """The column of each client, for the prefix "value:" or "weight:"."""
        return {
            role.removeprefix(prefix): columns[0]
            for role, columns in self.columns.items()
            if role.startswith(prefix)
        }


def role_of(heading: str) -> str | None:
    """The role that a heading has by itself."""
    if len(heading) > 200:
        return None
    key = folded(heading)
    if key in SETTINGS:
        return key
    if client := re.fullmatch(r"(?is)(value|weight)\s*:\s*(\S.*)", heading.strip()):
        return f"{client[1].lower()}:{client[2]}"
    if re.fullmatch(r"c[0-9]+", key):
        return f"value:{key}"
    key = re.sub(r"[_-]", " ", re.sub(r"\.[0-9]+$", "", key))  # pandas numbers repeated headings
    key = re.sub(r"^custom field \((.*)\)$", r"\1", key).rstrip(":* ")
    with_unit = _ROLES.get(re.sub(r" ?[(\[].*[)\]]$", "", key))  # "Effort (days)"
    with_ids = _ROLES.get(re.sub(r" ?\((ids?|keys?)\)$", "", key))  # but not "Dependencies (count)"
    role = with_ids or (with_unit if with_unit not in LINK_ROLES else None)
    numbered = _ROLES.get(re.sub(r" ?[0-9]+$", "", key))  # "Depends on 2"
    return role or (numbered if numbered in LINK_ROLES else None)


def find_header(sheet: Sheet, mapping: Mapping[str, str]) -> tuple[int, int]:
    """The number of roles in the row that has the most, and that row."""
    mapped = {folded(str(heading)) for heading in mapping.values()}
    best = (0, 0)
    filled = ((r, cells) for r, cells in enumerate(sheet.rows) if any(map(as_text, cells)))
    for row, cells in islice(filled, ROWS_SEARCHED):
        texts = [sheet.text(row, column) for column in range(min(len(cells), MOST_COLUMNS))]
        roles = {text if folded(text) in mapped else role_of(text) for text in texts} - {None}
        if len(roles) > best[0]:
            best = (len(roles), row)
    return best


def read_header(sheet: Sheet, mapping: Mapping[str, str]) -> Header:
    """Give each column its role. `mapping` holds the user's choices, as role: heading."""
    known, row = find_header(sheet, mapping)
    if not known:
        raise ProblemError(
            "this is no backlog: no row has headings such as id, effort and satisfaction. "
            'If the headings differ, map them: --column effort="Dev days"'
        )
    if len(sheet.rows[row]) > MOST_COLUMNS:
        raise ProblemError(f"the table is past the limit of {MOST_COLUMNS:,} columns")
    headings = [sheet.text(row, column) for column in range(len(sheet.rows[row]))]
    faults: list[str] = []
    columns = _assign(headings, mapping, faults)
    present = listing([repr(heading) for heading in headings if heading], 15)

    for role, candidates in columns.items():
        if len(candidates) > 1 and role not in LINK_ROLES:
            both = " and ".join(f"{headings[c]!r} (column {column_letters(c)})" for c in candidates)
            same = len({folded(headings[c]) for c in candidates}) == 1
            mend = "rename one" if same else f'choose: --column {role}="{headings[candidates[0]]}"'
            faults.append(f"{both} could each be the {role}; {mend}")
    for above in range(row):
        roles = {role_of(as_text(cell)) for cell in sheet.rows[above]} - {None}
        if "effort" in roles and len(roles) > 1 and any(map(_has_numbers, sheet.rows[above:row])):
            faults.append(f"row {above + 1} starts another table; put both under one header")
    has_values = any(role.startswith("value:") for role in columns)
    for role, found in (("effort", False), ("satisfaction", has_values)):
        if not found and role not in columns and role not in mapping:
            faults.append(
                f'no column holds the {role}. Name it with --column {role}="HEADING"; '
                f"the headings are {present}"
            )
    refuse([f"{sheet.place(row)}: {fault}" for fault in faults])
    return Header(row, columns, _describe(sheet, row, columns))


def _has_numbers(cells: Sequence[object]) -> bool:
    return any(as_text(cell)[:1].isdigit() for cell in cells)


def _assign(
    headings: list[str], mapping: Mapping[str, str], faults: list[str]
) -> dict[str, list[int]]:
    chosen: dict[str, list[int]] = {}
    for given, heading in mapping.items():
        role = "ignore" if given == "ignore" else role_of(str(given))
        if role is None:
            raise unknown("column role", given, [*_HEADINGS, "value:CLIENT", "ignore"])
        wanted = folded(str(heading))
        chosen[role] = [c for c, text in enumerate(headings) if folded(text) == wanted]
        if not chosen[role]:
            faults.append(f"no column is headed {heading!r}{suggestion(str(heading), headings)}")

    taken = {column for some in chosen.values() for column in some}
    columns = {role: some for role, some in chosen.items() if some and role != "ignore"}
    spellings: dict[str, str] = {}
    for column, heading in enumerate(headings):
        role = role_of(heading)
        if role is None or column in taken or (role in chosen and role not in LINK_ROLES):
            continue
        if not (role.startswith("value:") and "satisfaction" in chosen):
            columns.setdefault(spellings.setdefault(folded(role), role), []).append(column)

    if names := columns.get("name"):  # a name changes no result, so any of several will do
        columns["name"] = [min(names, key=lambda c: folded(headings[c]) != "name")]
    ids = {folded(headings[c]): c for c in columns.get("id", [])}
    if ids.keys() == {"issue key", "issue id"}:  # Jira exports both, and its links use the key
        columns["id"] = [ids["issue key"]]
    return columns


def _describe(sheet: Sheet, row: int, columns: dict[str, list[int]]) -> list[str]:
    roles = {column: role for role, some in columns.items() for column in some}
    used, ignored = [], []
    filled = {
        column
        for cells in sheet.rows[row:]
        for column, cell in enumerate(cells)
        if column not in roles and cell != "" and as_text(cell)
    }
    for column in sorted(roles.keys() | filled):
        heading = sheet.text(row, column) or f"column {column_letters(column)} (no heading)"
        if column not in roles:
            ignored.append(heading)
        else:
            used.append(heading if heading == roles[column] else f"{heading} as {roles[column]}")
    notes = [f"Columns used: {listing(dict.fromkeys(used), 30)}."]
    return notes + [f"Columns ignored: {listing(dict.fromkeys(ignored), 60)}."] * bool(ignored)
