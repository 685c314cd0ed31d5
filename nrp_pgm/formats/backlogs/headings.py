"""The role that a heading has by itself, and the row that holds the headings."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from nrp_pgm.formats.backlogs.trackers import own_headings, tracker_role
from nrp_pgm.formats.sheets.sheet import ROWS_SEARCHED, Sheet, as_text, folded

LINK_ROLES = ("requires", "precedes", "together_with", "excludes")
SETTINGS = ("problem:format", "problem:name", "problem:budget")
EFFECT_ROLES = ("effect:when", "effect:effort", "effect:satisfaction")
MOST_COLUMNS = 16_384

HEADINGS = {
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
_ROLES = {heading: role for role, some in HEADINGS.items() for heading in some.split(", ")}


@lru_cache(maxsize=4096)
def role_of(heading: str) -> str | None:
    """The role that a heading has by itself."""
    if len(heading) > 200:
        return None
    key = folded(heading)
    if key in SETTINGS or key in EFFECT_ROLES:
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


def find_header(sheet: Sheet, mapping: Mapping[str, Sequence[str]]) -> tuple[int, int]:
    """The header's row, after the number of roles in it.

    It is the row with the most roles. One role alone may be a cell such as "Story", so failing
    two, and any heading that the user named, it is the first row that is about as wide as any.
    """
    named = {
        folded(part)
        for some in mapping.values()
        for text in some
        for part in (text, *re.split(r"[*/]|@[A-Z]+$", text))
    } - {""}
    rows: list[_Row] = []
    filled = ((r, cells) for r, cells in enumerate(sheet.rows) if any(map(as_text, cells)))
    for row, cells in islice(filled, ROWS_SEARCHED):
        columns = (c for c, cell in enumerate(cells[:MOST_COLUMNS]) if cell != "")
        texts = [text for column in columns if (text := sheet.text(row, column))]
        chosen = {text for text in texts if named and len(text) < 1000 and folded(text) in named}
        if rows:  # a number that the user gave is a heading only in the first row
            chosen = {text for text in chosen if not re.fullmatch(r"[0-9.]+", text)}
        rows.append(
            _Row(row, len(texts), chosen, _roles([t for t in texts if len(t) <= 200], chosen))
        )
    if not rows:
        return 0, 0
    best = max(rows, key=_Row.known)
    if best.known() < 2:
        wide = 0.6 * max(row.width for row in rows)
        best = max(rows, key=lambda r: (bool(r.chosen), r.width > wide, bool(r.roles - {"name"})))
    return best.known(), best.number


class _Row(NamedTuple):
    number: int
    width: int
    chosen: set[str]  # the headings that the user named
    roles: set[str]  # of the others

    def known(self) -> int:
        return len(self.chosen | self.roles)


def _roles(texts: Sequence[str], chosen: set[str]) -> set[str]:
    export = own_headings(texts)
    others = (text for text in texts if text not in chosen)
    return set(filter(None, (role_of(t) or (tracker_role(t) if export else None) for t in others)))
